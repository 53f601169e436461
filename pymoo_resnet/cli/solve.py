"""Design a network, and write the result, its table, pictures and report."""

import argparse

import numpy as np

from pymoo_resnet.analysis import Result
from pymoo_resnet.cli import console, flags, inputs, output, remedies, searching
from pymoo_resnet.errors import InputError
from pymoo_resnet.markup import text_table
from pymoo_resnet.problems.base import PROBLEMS
from pymoo_resnet.problems.listed_links import with_listed_links
from pymoo_resnet.runs.wording import bound_text

_MOST_ROWS = 25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", choices=list(PROBLEMS))
    parser.add_argument("network", help="a file, a folder of tables, or a name such as sndlib/polska")
    searching.add_search_flags(parser)
    parser.add_argument("--bound", type=float, metavar="SECONDS", help="then prove lower bounds for this long")
    inputs.add_network_flags(parser)
    flags.add_problem_flags(parser)


def run(args: argparse.Namespace) -> int:
    flags.refuse_unused(args, [args.problem])
    console.require_folder(args.out, output.FILES)
    with console.compile_notice():
        network = inputs.read_network(args.network, args)
        problem_type = PROBLEMS[args.problem]
        network, options = with_listed_links(network, inputs.options_for(problem_type, network, args))
        problem = None
        problem_type.options_type(**options)  # a bad value needs no other remedy than its message
        try:
            problem = problem_type(network, **options)
            result = searching.search(problem, args)
        except InputError as error:
            if problem is not None and not isinstance(error, searching.NoDesignError):
                raise
            offers = [remedies.offer(remedy, args) for remedy in problem_type.remedies(network, options)]
            raise InputError("\n".join([str(error), *offers])) from None
    files = output.draw(result, args.out, result.knee())
    print(_report(result))
    if result.knee().recovery == "ecmp":
        from pymoo_resnet.cli import upgrade  # it needs the pictures' package, which is slow to import

        print(upgrade.describe(result, result.knee()))
    print(f"Wrote {', '.join(files)} to {args.out}")
    return 0


def _report(result: Result) -> str:
    (header, rows), knee = result.table(), result.position("knee")
    spread = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).round().astype(int)
    shown = [rows[i] for i in sorted({*spread.tolist(), knee})]
    some = f", {len(shown)} of them shown" if len(shown) < len(rows) else ""
    summary = f"{len(rows)} design{'s' if len(rows) > 1 else ''}{some}; {searching.effort(result)}"
    if len(rows) > 1:
        summary += f"\nThe knee, which is the best compromise, is design {knee}: design.png shows it"
    return "\n".join([text_table(header, shown), summary, *(bound_text(b, result) for b in result.bounds)])
