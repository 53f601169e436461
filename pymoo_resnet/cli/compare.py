"""Compare algorithms by hypervolume. Run it again to resume."""

import argparse
from pathlib import Path

from pymoo_resnet.algorithms.catalogue import ALGORITHM_NAMES
from pymoo_resnet.analysis import Study, compare
from pymoo_resnet.cli import console, flags, inputs, output
from pymoo_resnet.errors import InputError
from pymoo_resnet.files import write_atomically
from pymoo_resnet.problems.base import PROBLEMS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="+", metavar="PROBLEM:NETWORK", help="such as masndp:masndp/polska")
    names = f"of {', '.join(ALGORITHM_NAMES)}"
    parser.add_argument("--algorithms", nargs="+", default=["memetic", "nsga2", "spea2"], metavar="A", help=names)
    parser.add_argument("--seeds", type=int, default=10, metavar="N", help="by default 10")
    limit = parser.add_mutually_exclusive_group(required=True)
    limit.add_argument("--time", type=float, metavar="SECONDS", help="for each run")
    limit.add_argument("--evals", type=int, metavar="N", help="for each run")
    parser.add_argument("--jobs", type=int, metavar="N", help="runs at once; by default they fill the cores")
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="for each run; by default 1")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="make the runs on this Dask cluster")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    inputs.add_network_flags(parser)
    flags.add_problem_flags(parser)


def run(args: argparse.Namespace) -> int:
    cases = {case: case.partition(":")[::2] for case in args.cases}
    for case, (kind, source) in cases.items():
        if kind not in PROBLEMS or not source:
            raise InputError(f"{case!r} is not PROBLEM:NETWORK, with a problem among {', '.join(PROBLEMS)}")
    flags.refuse_unused(args, [kind for kind, _ in cases.values()])
    console.require_folder(args.out, [output.REPORT])
    with console.compile_notice():
        problems = {case: inputs.build_problem(kind, source, args) for case, (kind, source) in cases.items()}
        for case, problem in problems.items():
            for note in (*problem.network.notes, *problem.defaults):
                console.say(f"note on {case}: {note}")
        study = compare(
            problems,
            [name for names in args.algorithms for name in names.split(",")],
            seeds=args.seeds,
            time=args.time,
            evals=args.evals,
            out=args.out,
            n_jobs=args.jobs,
            threads=args.threads,
            client=args.scheduler,
        )
    if study.runs:
        with output.font_notice():
            _write(study, args.out)
    study.explore().save(args.out / output.REPORT)
    print(study, f"The runs, tables, pictures and {output.REPORT} are in {args.out}", sep="\n")
    return int(bool(study.failures))


def _write(study: Study, folder: Path) -> None:
    from pymoo_resnet.visualization import plot_anytime, plot_attainment  # slow to import
    from pymoo_resnet.visualization.canvas import render

    for name, table in {"summary": study.summary(), "runs": study.table(), "tests": study.tests()}.items():
        study.to_csv(folder / f"{name}.csv", table)
    study.to_latex(folder / "summary.tex")
    for number, (problem, objectives) in enumerate(study.objectives.items(), start=1):
        write_atomically(folder / f"anytime-{number}.png", render(plot_anytime, study, problem))
        if len(objectives) > 1:
            write_atomically(folder / f"attainment-{number}.png", render(plot_attainment, study, problem))
