"""Compare algorithms by hypervolume. Run it again to resume."""

import argparse
import warnings
from collections import Counter
from pathlib import Path

from pymoo_resnet import suite
from pymoo_resnet.algorithms.catalogue import ALGORITHM_NAMES
from pymoo_resnet.analysis import Study, compare, load_study
from pymoo_resnet.cli import console, flags, inputs, output
from pymoo_resnet.errors import InputError, listing, one_of
from pymoo_resnet.files import write_atomically
from pymoo_resnet.problems.base import PROBLEMS, NetworkProblem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="PROBLEM:NETWORK", help="such as masndp:masndp/polska")
    parser.add_argument("--suite", metavar="GROUP", help="in place of cases: papers, small, medium or large")
    parser.add_argument("--baselines", action="store_true", help="add the suite's stored runs, and take their limit")
    names = f"of {', '.join(ALGORITHM_NAMES)}"
    parser.add_argument("--algorithms", nargs="+", default=["memetic", "nsga2", "spea2"], metavar="A", help=names)
    parser.add_argument("--seeds", type=int, default=10, metavar="N", help="by default 10")
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--time", type=float, metavar="SECONDS", help="for each run")
    limit.add_argument("--evals", type=int, metavar="N", help="for each run")
    parser.add_argument("--control", metavar="A", help="test the other algorithms against this one")
    parser.add_argument(
        "--indicator",
        choices=("hypervolume", "igd_plus", "epsilon"),
        default="hypervolume",
        help="for tests and ranks; by default hypervolume",
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="runs at once; by default they fill the cores")
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="for each run; by default 1")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="make the runs on this Dask cluster")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    _add_model_flags(parser)


def _cases(args: argparse.Namespace) -> dict[str, tuple[str, ...]]:
    cases = {case: case.partition(":")[::2] for case in args.cases}
    for case, (kind, source) in cases.items():
        if kind not in PROBLEMS or not source:
            raise InputError(f"{case!r} is not PROBLEM:NETWORK, with a problem among {', '.join(PROBLEMS)}")
    flags.refuse_unused(args, [kind for kind, _ in cases.values()])
    return dict(cases)


def _add_model_flags(parser: argparse.ArgumentParser) -> None:
    inputs.add_network_flags(parser)
    flags.add_problem_flags(parser)


def _refuse_model_flags(args: argparse.Namespace) -> None:
    model = argparse.ArgumentParser()
    _add_model_flags(model)
    changed = [name for name, default in vars(model.parse_args([])).items() if getattr(args, name) != default]
    if changed:
        raise InputError(f"the suite's problems are fixed, so --suite takes no {listing(map(flags.as_flag, changed))}")


def _problems(args: argparse.Namespace) -> dict[str, NetworkProblem]:
    if args.suite is not None:
        _refuse_model_flags(args)
        return suite.get_problems(args.suite)
    problems = {case: inputs.build_problem(kind, source, args) for case, (kind, source) in _cases(args).items()}
    for case, problem in problems.items():
        for note in (*problem.network.notes, *problem.defaults):
            console.say(f"{'WARNING' if note in problem.network.warnings else 'note'} on {case}: {note}")
    return problems


def _baselines(args: argparse.Namespace) -> Study | None:
    if not args.baselines:
        return None
    if args.suite is None:
        raise InputError("--baselines needs --suite")
    stored = suite.baselines(args.suite)
    if args.time is not None or args.evals not in (None, stored.limit[1]):
        raise InputError(f"the baselines ran for {stored.limit[1]:g} evaluations: leave the limit out to use the same")
    return stored


def _algorithms(args: argparse.Namespace, stored: Study | None) -> dict[str, str]:
    """The algorithms to run, by their names in the tables. None takes the name of a baseline."""
    taken = list(dict.fromkeys(name for _, name, _ in stored.runs)) if stored else []
    listed = [name for names in args.algorithms for name in names.split(",")]
    if repeated := [name for name, count in Counter(listed).items() if count > 1]:
        raise InputError(f"--algorithms repeats {listing(repeated)}")
    algorithms = {f"{name} (new)" if name in taken else name: name for name in listed}
    if args.control is not None:
        one_of(args.control, "--control", [*algorithms, *taken])
    return algorithms


def run(args: argparse.Namespace) -> int:
    from pymoo_resnet.runs.study.tables import StudyWarning  # slow to import
    from pymoo_resnet.visualization.report import page_of

    if bool(args.cases) == (args.suite is not None):
        raise InputError("give either cases as PROBLEM:NETWORK, or --suite")
    stored = _baselines(args)
    if stored is None and args.time is None and args.evals is None:
        raise InputError("give --time or --evals")
    algorithms = _algorithms(args, stored)
    console.require_folder(args.out, [output.REPORT])
    with console.compile_notice():
        own = compare(
            _problems(args),
            algorithms,
            seeds=args.seeds,
            time=args.time,
            evals=args.evals if stored is None else int(stored.limit[1]),
            out=args.out,
            n_jobs=args.jobs,
            threads=args.threads,
            client=args.scheduler,
        )
    study = load_study(args.out)  # with the runs of earlier calls
    study = study if stored is None else study.merged(stored)
    with console.collected(StudyWarning) as notes, output.font_notice():
        if study.runs:
            _write_tables(study, args.control, args.indicator, args.out)
            _write_pictures(study, args.indicator, args.out)
        write_atomically(args.out / output.REPORT, page_of(study, control=args.control))
    _print(study, args.control, args.indicator)
    for note in dict.fromkeys(notes):
        console.say(f"note: {note}")
    print(f"The runs, tables, pictures and {output.REPORT} are in {args.out}")
    return int(bool(own.failures))


def _print(study: Study, control: str | None, indicator: str) -> None:
    from pymoo_resnet.runs.study.tables import StudyWarning

    # The same tables have been written, and their warnings noted.
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        print(study.heading())
        if study.runs:
            tables = [study.summary(control, indicator=indicator)]
            tables += [study.ranks(control, indicator=indicator)] if len(study.objectives) > 1 else []
            for table in tables:
                print(table.to_string(index=False, float_format="{:.5g}".format, na_rep=""), end="\n\n")
    failures = dict.fromkeys((problem, name, reason) for (problem, name, _), reason in study.failures.items())
    for problem, name, reason in failures:
        print(f"failed: {name} on {problem}: {reason}")


def _write_tables(study: Study, control: str | None, indicator: str, folder: Path) -> None:
    tables = {
        "runs": study.table(),
        "summary": study.summary(control, indicator=indicator),
        "tests": study.tests(control, indicator=indicator),
        "ranks": study.ranks(control, indicator=indicator),
        "ecdf": study.ecdf(),
    }
    for name, table in tables.items():
        study.to_csv(folder / f"{name}.csv", table)
    study.to_latex(folder / "summary.tex", control=control, indicator=indicator)
    study.to_latex(folder / "wide.tex", layout="wide", control=control, indicator=indicator)


def _write_pictures(study: Study, indicator: str, folder: Path) -> None:
    from pymoo_resnet.visualization import plot_anytime, plot_attainment  # slow to import
    from pymoo_resnet.visualization.canvas import render
    from pymoo_resnet.visualization.studies import DIAGRAM_FILES, diagram_files

    diagrams = diagram_files(study, indicator)
    output.write_all(folder, diagrams)
    for name in set(DIAGRAM_FILES) - set(diagrams):  # an earlier call's would contradict the tables
        (folder / name).unlink(missing_ok=True)
    for number, (problem, objectives) in enumerate(study.objectives.items(), start=1):
        write_atomically(folder / f"anytime-{number}.png", render(plot_anytime, study, problem))
        if len(objectives) > 1:
            write_atomically(folder / f"attainment-{number}.png", render(plot_attainment, study, problem))
