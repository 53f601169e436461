"""Make the suite's reference fronts, scales and baselines. docs/suite.md gives the commands in order.

Each run is kept in the work folder as it ends, and is never made twice. Files are replaced in one step.
So any step may be killed, and goes on when it is started again.
"""

import argparse
import contextlib
import dataclasses
import itertools
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.algorithm import Algorithm

from pymoo_resnet import InputError
from pymoo_resnet.algorithms import Memetic, make_algorithm
from pymoo_resnet.analysis import Study, exact_front, load_study
from pymoo_resnet.kernels.threads import using_threads
from pymoo_resnet.operators import LocalSearch, default_operators
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.runs.running import front_of, nondominated
from pymoo_resnet.runs.study.indicators import REFERENCE, Scale
from pymoo_resnet.runs.study.runs import Run
from pymoo_resnet.runs.study.scale import scale_of
from pymoo_resnet.runs.study.storage import read_run, write_run
from pymoo_resnet.runs.study.tasks import Task, as_payload, perform
from pymoo_resnet.suite import get_problem, hypervolume
from pymoo_resnet.suite.checksum import checksum
from pymoo_resnet.suite.instances import GROUPS, INSTANCES, VERSION
from pymoo_resnet.suite.loading import BASELINE_GROUPS
from pymoo_resnet.suite.references import Reference, baselines_path, read_reference, reference_path, write_reference

BASELINES = ("nsga2", "spea2", "smsemoa", "memetic", "paper")
BASELINE_SEEDS, BASELINE_LIMIT = 11, ("n_eval", 20_000)
MOST_BASELINE_POINTS = 100  # of a shipped front. Its scores are those of the whole front
SEARCHES = ("memetic", "nsga2-local", "memetic-resumed")
# Each job has seeds of its own, so that a check is fresh and a search repeats no baseline.
FIRST_SEARCH_SEED, FIRST_CHECK_SEED = 1000, 2000
MOST_POINTS = 3000  # of a reference front
WEAK_SEEDS, WEAK_LIMIT = 3, ("n_eval", 1000)  # the runs of NSGA-II that a scale must give more than 0
LEAST_SPAN = 0.1  # from ideal to nadir, as a share of the ideal, in an objective that is scored linearly
MOST_FRESH_SCORE = 1.002


@cache
def built(name: str) -> NetworkProblem:
    return INSTANCES[name].build(name)


@cache
def checksum_of(name: str) -> str:
    return checksum(built(name).network, INSTANCES[name].options)


def stored(name: str) -> Reference | None:
    """The reference, unless there is none for the instance as it is now."""
    reference = read_reference(name) if reference_path(name).exists() else None
    return reference if reference and reference.checksum == checksum_of(name) else None


def required(name: str) -> Reference:
    if (reference := stored(name)) is None:
        raise InputError(f"{name} has no reference front yet: run the step `search`")
    return reference


def algorithm_for(name: str, algorithm: str) -> Algorithm:
    problem = built(name)
    if algorithm == "memetic-resumed":
        return Memetic(sampling=required(name).X, pop_size=MOST_POINTS)
    if algorithm == "nsga2-local":
        operators = default_operators(problem)
        return NSGA2(**operators | {"mutation": LocalSearch(mutation=operators["mutation"])})
    return make_algorithm(algorithm, problem)


def run(name: str, algorithm: str, seed: int, limit: tuple[str, float], threads: int = 1) -> Run:
    """One run, in this process."""
    payload = as_payload(built(name), algorithm_for(name, algorithm))
    _, outcome = perform(Task(key="", setup="", payload=payload, termination=limit, seed=seed, threads=threads))
    if isinstance(outcome, str):
        raise RuntimeError(f"{algorithm} failed on {name} with seed {seed}: {outcome}")
    return dataclasses.replace(outcome, setup=None)


def run_folder(work: Path, job: str, algorithm: str, name: str) -> Path:
    """A run's place depends on the instance, but on no scale and no code."""
    return work / job / algorithm / f"{name}-{checksum_of(name)}"


def run_once(path: Path, name: str, algorithm: str, seed: int, limit: tuple[str, float]) -> None:
    if read_run(path) is None:
        started = time.process_time()
        write_run(path, run(name, algorithm, seed, limit))
        print(f"{name} {algorithm} seed {seed}: {time.process_time() - started:.1f} s", flush=True)


def kept_runs(work: Path, name: str) -> Iterator[Run]:
    paths = sorted(work.glob(f"{run_folder(Path(), '*', '*', name)}/*.npz"))
    return filter(None, map(read_run, paths))


def thinned(problem: NetworkProblem, F: np.ndarray) -> np.ndarray:
    """The rows to keep of a front. The one that adds least hypervolume goes, one at a time."""
    rows = np.arange(len(F))
    if len(rows) > MOST_POINTS:
        points = Scale(problem.objectives, F.min(axis=0), F.max(axis=0)).normalise(F)
        is_extreme = np.isin(rows, points.argmin(axis=0))
        while len(rows) > MOST_POINTS:
            added = moocore.hv_contributions(points[rows], ref=np.full(problem.n_obj, REFERENCE))
            rows = np.delete(rows, np.where(is_extreme[rows], np.inf, added).argmin())
    return rows


def merge(name: str, fronts: Sequence[tuple[np.ndarray, np.ndarray]], *, is_exact: bool = False) -> None:
    """Add the designs of `fronts`, each an X and an F, to the reference. It keeps its scale, if it has one."""
    problem, old = built(name), stored(name)
    fronts = [(X, F) for X, F in ([(old.X, old.F)] if old else []) + list(fronts) if len(F)]
    if not fronts:
        raise InputError(f"no design of {name} is known yet: search for longer")
    X, F = (np.vstack(arrays) for arrays in zip(*fronts, strict=True))
    X, F = front_of(problem, problem.genomes(X[nondominated(F)]))
    proven = fronts[-1][1] if is_exact else old.F if old and old.is_exact else None
    if proven is not None and not (proven.shape == F.shape and np.allclose(proven, F, rtol=1e-9, atol=0)):
        raise RuntimeError(f"a design of {name} beats the front that was proven exact")
    rows = thinned(problem, F) if proven is None else np.arange(len(F))
    X, F = X[rows], F[rows]
    ideal, nadir = (old.ideal, old.nadir) if old else scale_ends(name, F)
    write_reference(name, Reference(X, F, ideal, nadir, proven is not None, checksum_of(name)))


def merge_kept_runs(work: Path, name: str) -> None:
    merge(name, [(kept.X, kept.F) for kept in kept_runs(work, name)])


def scale_ends(name: str, F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The front's best and worst values, with the worst put out where the front is narrow."""
    objectives, ideal = built(name).objectives, F.min(axis=0)
    is_linear = np.array([not (objective.logarithmic or objective.complement) for objective in objectives])
    is_count = np.array([objective.is_count for objective in objectives])
    least_span = np.maximum(LEAST_SPAN * np.abs(ideal) * is_linear, is_count)
    nadir = np.maximum(F.max(axis=0), ideal + least_span)
    scale = Scale(objectives, ideal, nadir)
    for seed in range(WEAK_SEEDS):
        if len(weak := run(name, "nsga2", seed, WEAK_LIMIT).F):
            most_balanced = weak[scale.normalise(weak).max(axis=1).argmin()]
            nadir = np.maximum(nadir, most_balanced)
    return ideal, nadir


def search(args: argparse.Namespace) -> None:
    """Search each problem with several algorithms, and merge what they find into its reference front."""
    for seed in range(args.first_seed, args.first_seed + args.seeds):
        for name, algorithm in itertools.product(args.problems, args.algorithms):
            if not ((reference := stored(name)) and reference.is_exact):
                path = run_folder(args.work, "search", algorithm, name) / f"{args.time:g}s-{seed}.npz"
                run_once(path, name, algorithm, seed, ("time", args.time))
                found = read_run(path)
                if reference or len(found.F):
                    merge(name, [(found.X, found.F)])


def prove(args: argparse.Namespace) -> None:
    """Compute the exact front of each problem that allows it within the time."""
    for name in args.problems:
        if (reference := stored(name)) and reference.is_exact:
            continue
        problem = built(name)
        try:
            designs = exact_front(problem, time=args.time).designs
        except InputError as refusal:
            print(f"{name}: {refusal}", flush=True)
            continue
        merge(name, [front_of(problem, np.array([problem.encode(design) for design in designs]))], is_exact=True)
        print(f"{name}: exact, with {len(designs)} points", flush=True)


def scales(args: argparse.Namespace) -> None:
    """Set each ideal and nadir point from the reference front as it is now. `pack` must follow."""
    for name in args.problems:
        merge_kept_runs(args.work, name)
        reference = required(name)
        ideal, nadir = scale_ends(name, reference.F)
        write_reference(name, reference._replace(ideal=ideal, nadir=nadir))
        print(f"{name}: {len(reference.F)} points, from {ideal} to {nadir}", flush=True)


def baseline_names(name: str, algorithms: Sequence[str]) -> list[str]:
    """With "paper" spelt out. It is left out if there is none, or if it gives one design and no front."""
    if INSTANCES[name].group not in BASELINE_GROUPS:
        return []
    names = [algorithm for algorithm in algorithms if algorithm != "paper"]
    if "paper" in algorithms:
        with contextlib.suppress(InputError):
            make_algorithm("paper", built(name))
            names.append(built(name).paper_algorithm)
    return names


def baselines(args: argparse.Namespace) -> None:
    """Make the baselines' runs, all those of one seed before the next. Only the work folder changes."""
    for seed, name in itertools.product(range(args.seeds), args.problems):
        for algorithm in baseline_names(name, args.algorithms):
            path = run_folder(args.work, "baselines", algorithm, name) / f"{seed}.npz"
            run_once(path, name, algorithm, seed, BASELINE_LIMIT)


def baseline_study(work: Path, name: str) -> Study:
    """The finished runs on one problem, on its current scale."""
    problem, runs = get_problem(name), {}
    for algorithm in baseline_names(name, BASELINES):
        paths = run_folder(work, "baselines", algorithm, name).glob("*.npz")
        for seed, path in sorted((int(path.stem), path) for path in paths):
            if finished := read_run(path):
                runs[name, algorithm, seed] = finished
    return Study(
        limit=BASELINE_LIMIT,
        objectives={name: problem.result_description(problem.network, problem.options).labelled(problem.objectives)},
        runs=runs,
        failures={},
        defaults={name: [*problem.network.notes, *problem.defaults]},
        scales={name: scale_of(problem)},
        suite_version=VERSION,
    )


def pack(args: argparse.Namespace) -> None:
    """Merge all kept runs into the reference fronts, then score the finished baselines and ship them."""
    for name in args.problems:
        merge_kept_runs(args.work, name)
        if INSTANCES[name].group not in BASELINE_GROUPS:
            continue
        study = baseline_study(args.work, name)
        has_shipped_runs = baselines_path(name).exists() and load_study(baselines_path(name)).runs
        if study.runs or not has_shipped_runs:
            study.save_compact(baselines_path(name), most_points=MOST_BASELINE_POINTS)
            print(f"{name}: {len(study.runs)} runs", flush=True)
        else:
            print(f"{name}: {args.work} has no baselines, so the shipped ones stay as they are", flush=True)


def check(args: argparse.Namespace) -> None:
    """Fail if a fresh run of Memetic on all cores, as a user would make it, clearly beats a reference front."""
    beaten = []
    for name, seed in itertools.product(args.problems, range(args.first_seed, args.first_seed + args.seeds)):
        fresh = run(name, "memetic", seed, ("time", args.time), threads=os.cpu_count() or 1)
        score = hypervolume(get_problem(name), fresh.F)
        print(f"{name} seed {seed}: {score:.4f}", flush=True)
        if score > MOST_FRESH_SCORE:
            beaten.append(name)
    if beaten:
        sys.exit(f"Memetic scored above {MOST_FRESH_SCORE} on {', '.join(dict.fromkeys(beaten))}")


def parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    steps = parser.add_subparsers(required=True)

    def add(step: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        options = steps.add_parser(step.__name__, help=step.__doc__, description=step.__doc__)
        options.set_defaults(step=step)
        choices = [*GROUPS, *INSTANCES]
        options.add_argument("--problems", nargs="+", default=GROUPS, choices=choices, metavar="NAME_OR_GROUP")
        options.add_argument("--work", type=Path, default=Path("out/suite"), help="the folder of the raw runs")
        return options

    options = add(search)
    options.add_argument("--algorithms", nargs="+", default=SEARCHES, help="the defaults, or make_algorithm's names")
    options.add_argument("--seeds", type=int, default=3)
    options.add_argument("--first-seed", type=int, default=FIRST_SEARCH_SEED)
    options.add_argument("--time", type=float, default=30, help="seconds for each run")
    add(prove).add_argument("--time", type=float, default=60, help="seconds for each problem")
    add(scales)
    options = add(baselines)
    options.add_argument("--algorithms", nargs="+", default=BASELINES, choices=BASELINES)
    options.add_argument("--seeds", type=int, default=BASELINE_SEEDS)
    add(pack)
    options = add(check)
    options.add_argument("--seeds", type=int, default=1)
    options.add_argument("--first-seed", type=int, default=FIRST_CHECK_SEED)
    options.add_argument("--time", type=float, default=10, help="seconds for each run")
    args = parser.parse_args(words)
    args.problems = [name for name, instance in INSTANCES.items() if {name, instance.group} & set(args.problems)]
    return args


if __name__ == "__main__":
    arguments = parse(None)
    try:
        with using_threads(1):
            arguments.step(arguments)
    except InputError as error:
        sys.exit(str(error))
