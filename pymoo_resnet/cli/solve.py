"""Design a network, and write the result, its table, pictures and report."""

import argparse
import itertools

import numpy as np

from pymoo_resnet.analysis import Result
from pymoo_resnet.cli import console, flags, inputs, output, remedies, searching
from pymoo_resnet.errors import InputError
from pymoo_resnet.markup import MOST_ROWS, amount_text, text_table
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
    if result.knee().pictures[0] == "routes":
        print(_routes(result))
    if result.knee().recovery == "ecmp":
        from pymoo_resnet.cli import upgrade  # it needs the pictures' package, which is slow to import

        print(upgrade.describe(result, result.knee()))
    print(f"Wrote {', '.join(files)} to {args.out}")
    return 0


def _routes(result: Result) -> str:
    """The knee's paths for the first demands, with their lengths if every link has one."""
    design, network = result.knee(), result.network
    try:
        lengths = {frozenset((link.source, link.target)): network.length(link) for link in network.links}
    except InputError:
        lengths = {}
    rows, nodes = [], []
    for route in itertools.islice(design.routes, MOST_ROWS):
        for role, path in route.paths().items():
            row: list[object] = [role, len(path) - 1]
            if lengths:
                row.append(amount_text(sum(lengths[frozenset(step)] for step in itertools.pairwise(path))))
            rows.append(row)
            nodes.append(" > ".join(map(network.label, path)))
    table = text_table(["path", "links", *([network.title_with_unit("length")] if lengths else [])], rows).split("\n")
    lines = [f"{line}  {through}" for line, through in zip(table, ["nodes", *nodes], strict=True)]
    if len(design.routes) > MOST_ROWS:
        lines.append(f"These are the first {MOST_ROWS} of {len(design.routes):,} demands: report.html has them all")
    if lengths and result.options.get("link_cost") != "length" and all(link.cost is None for link in network.links):
        lines.append("The cost counts links, however long they are. --link-cost length finds the shortest paths")
    return "\n".join(["The paths of that design:", *lines])


def _report(result: Result) -> str:
    (header, rows), knee = result.table(), result.position("knee")
    spread = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).round().astype(int)
    shown = [rows[i] for i in sorted({*spread.tolist(), knee})]
    some = f", {len(shown)} of them shown" if len(shown) < len(rows) else ""
    summary = f"{len(rows)} design{'s' if len(rows) > 1 else ''}{some}; {searching.effort(result)}"
    if len(rows) > 1:
        summary += f"\nThe knee, which is the best compromise, is design {knee}: design.png shows it"
    return "\n".join([text_table(header, shown), summary, *(bound_text(b, result) for b in result.bounds)])
