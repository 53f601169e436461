"""Run every algorithm and operator on odd instances: `python -m tests.passes.oddities [--seeds A:B] [FAMILY ...]`.

With NUMBA_BOUNDSCHECK=1, a kernel that reads past an array fails its run. So does one that is compiled or loaded
once the clock has started: each run is made in a forked process that has loaded only what building its problem needs.
"""

import argparse
import itertools
import multiprocessing
import sys
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numba
import numpy as np
from numba.core import event
from pymoo.algorithms.moo.nsga2 import NSGA2

from pymoo_resnet import InputError, operators
from pymoo_resnet.algorithms import HGA, Memetic, ParetoEA, binh_algorithm, make_algorithm
from pymoo_resnet.algorithms.catalogue import ALGORITHM_NAMES
from pymoo_resnet.analysis import availability, importance, resilience, stress
from pymoo_resnet.operators import LocalSearch, default_operators
from pymoo_resnet.problems import CapacityUnderFailure, TopologyProblem
from pymoo_resnet.runs import running
from tests.passes.odd_instances import FAMILIES, SIZES, Dice, odd_problem

_PATIENCE = 600  # seconds for one run, which may have to compile
_TOPOLOGY_OPERATORS = {
    "sampling": [operators.EarSampling, partial(operators.EarSampling, greed=1.0)],
    "crossover": [operators.TopologyCrossover],
    "mutation": [operators.TopologyMutation, LocalSearch],
    "repair": [operators.TopologyRepair],
}
_METRIC_OPERATORS = {
    "sampling": [operators.MetricSampling],
    "crossover": [operators.MetricCrossover],
    "mutation": [operators.MetricMutation, LocalSearch],
    "repair": [operators.CapacityRepair],
}
_ROUTES_OPERATORS = {
    "sampling": [operators.CCESampling, partial(operators.CCESampling, greed=0.8), operators.RandomWalkSampling],
    "crossover": [
        operators.RouteCrossover,
        operators.OnePointCrossover,
        operators.PathCrossover,
        operators.CCECrossover,
        operators.CommonNodeCrossover,
    ],
    "mutation": [
        operators.RouteMutation,
        partial(operators.CCEMutation, prob=1.0),
        operators.RebuildMutation,
        operators.PoolMutation,
        LocalSearch,
    ],
    "repair": [operators.RouteRepair],
}


def operators_for(problem):
    if isinstance(problem, CapacityUnderFailure):
        return _METRIC_OPERATORS
    return _TOPOLOGY_OPERATORS if isinstance(problem, TopologyProblem) else _ROUTES_OPERATORS


class LateKernels(event.Listener):
    """numba takes its compiler's lock to load a kernel too. This notes our lines that made it do so."""

    def __init__(self):
        self.callers = set()

    def on_start(self, started):
        ours = [frame for frame in traceback.extract_stack() if "/pymoo_resnet/" in frame.filename]
        self.callers.add(" > ".join(frame.name for frame in ours if "/compiler/" not in frame.filename))

    def on_end(self, ended):
        pass


def search(problem, make, limit):
    """Run as `solve` does. Any algorithm but Memetic may refuse a problem before it starts."""
    try:
        algorithm = make()
        running.start(problem, algorithm, limit, seed=1)
    except InputError:
        if make is Memetic:
            raise
        return
    with event.install_listener("numba:compiler_lock", late := LateKernels()):
        running.finish(algorithm, lambda _: None)
    assert not late.callers, f"kernels were loaded after the clock had started: {sorted(late.callers)}"
    for x in running.best_rows(algorithm)[:2]:
        problem.decode(x)


def use_operators(problem, dice):
    """Each operator that takes the problem, on sampled designs and on repaired noise."""
    kinds, rng = operators_for(problem), dice.rng
    noise = rng.integers(problem.xu + 1, size=(4, problem.n_var))
    uses = [problem.own_values, problem.used_links, problem.link_traffic, problem.availabilities]
    uses += [lambda X: problem.decode(X[0]), lambda X: problem.path_sums(X, 1, problem.link_lengths)]
    if isinstance(problem, TopologyProblem):
        uses += [problem.inspect, problem.repair_types]
        uses += [partial(problem.repair, rng=rng), partial(problem.choose_types, rng=rng)]
    for X in (noise, np.zeros_like(noise), np.tile(problem.xu.astype(int), (4, 1))):
        for make in kinds["repair"] + kinds["mutation"]:
            with suppress(InputError):  # genes that are no design may be refused
                make()._do(problem, X.copy(), random_state=rng)
        for make in kinds["crossover"]:
            with suppress(InputError):
                make()._do(problem, X.reshape(2, 2, -1).copy(), random_state=rng)
        for use, given in itertools.product(uses, (X, X + 100, X[:, 1:], X.astype(problem.gene) - 1)):
            with suppress(InputError):
                use(given.copy())
    for make in kinds["sampling"]:
        with suppress(InputError):
            X = kinds["repair"][0]()._do(problem, make()._do(problem, 4, random_state=rng), random_state=rng)
            for crossover, mutation in itertools.product(kinds["crossover"], kinds["mutation"][:-1]):
                with suppress(InputError):
                    children = crossover()._do(problem, X.reshape(2, 2, -1).copy(), random_state=rng)[0]
                    problem.evaluate(mutation()._do(problem, children, random_state=rng))


def analyse(network):
    for analysis in (
        partial(resilience, samples=500, max_memory_mb=1),
        partial(resilience, samples=500, method="monte-carlo"),
        *([importance] if len(network.nodes) < 15 else []),
        availability,
        stress,
    ):
        with suppress(InputError):
            analysis(network)


def jobs(problem, dice):
    """By name. Memetic and the papers' algorithms meet every instance, and the others take turns."""

    def nsga2_with(**chosen):
        return NSGA2(pop_size=6, **default_operators(problem) | {role: make() for role, make in chosen.items()})

    kinds = operators_for(problem)
    mixed = {role: dice.pick(*makers) for role, makers in kinds.items()}
    algorithms = {
        "memetic": (Memetic, 20_000 if len(problem.network.nodes) < 15 else 2000),
        "memetic from a design": (lambda: Memetic(pop_size=6, sampling=problem.examples(1)), 300),
        "memetic with operators": (lambda: Memetic(**{role: make() for role, make in mixed.items()}), 300),
        "local search": (partial(nsga2_with, mutation=partial(LocalSearch, steps=20, prob=0.3)), 200),
        "mixed operators": (partial(nsga2_with, **mixed), 30),
    }
    papers = {
        "resilience": [partial(HGA, mu_min=4, mu_max=6, k1=50, k2=200, final_samples=500, exact=dice.chance(0.5))],
        "scndp": [partial(ParetoEA, mu_0=4, mu_min=4, mu_max=6, batch=50)],
        "paths": [partial(make_algorithm, dice.pick("prm", "prm-pooled"), problem)],
        "masndp": [
            partial(binh_algorithm, "ga" if problem.n_obj == 1 else dice.pick("nsga2", "spea2"), encoding, pop_size=10)
            for encoding in ("cce", "cde")
        ],
    }
    algorithms |= {f"paper {number}": (make, 200) for number, make in enumerate(papers.get(problem.key, ()))}
    name = dice.pick(*ALGORITHM_NAMES[ALGORITHM_NAMES.index("paper") + 1 :])
    algorithms[name] = partial(make_algorithm, name, problem), 220
    return {
        **{name: partial(search, problem, make, ("n_eval", evals)) for name, (make, evals) in algorithms.items()},
        "memetic against the clock": partial(search, problem, Memetic, ("time", 0.2)),
        "operators": partial(use_operators, problem, dice),
        "analyses": partial(analyse, problem.network),
    }


def succeeds(name, job):
    """Whether `job` ends well in a copy of this process."""
    process = multiprocessing.get_context("fork").Process(target=job, name=name)
    process.start()
    process.join(_PATIENCE)
    process.kill()
    process.join()
    if process.exitcode:
        print(f"FAILED {name}: exit status {process.exitcode}", flush=True)
    return not process.exitcode


def check_instance(family, seed):
    for attempt in range(100):
        with suppress(InputError):  # most draws admit a design
            problem = odd_problem(family, (seed, attempt))
            break
    else:
        sys.exit(f"no {family} instance was accepted")
    outcomes = [succeeds(f"{family} {seed}, {name}", job) for name, job in jobs(problem, Dice(seed)).items()]
    sys.exit(not all(outcomes))


def passes(case):
    numba.njit(lambda: None)()  # numba sets itself up once, and not in each copy
    return succeeds("{} {}".format(*case), partial(check_instance, *case))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--seeds", default=f"0:{len(SIZES)}", metavar="FIRST:END")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    cases = [(family, seed) for seed in range(*map(int, args.seeds.split(":"))) for family in args.families]
    with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("fork")) as pool:
        failed = list(pool.map(passes, cases)).count(False)
    print(f"{failed} of {len(cases)} instances fail")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
