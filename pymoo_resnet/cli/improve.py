"""Find the few links that would make a network most available, or the cheapest that reach a target."""

import argparse

from pymoo_resnet.analysis import Result
from pymoo_resnet.cli import console, flags, inputs, output, searching
from pymoo_resnet.markup import amount_text, text_table
from pymoo_resnet.problems import Design, ResilienceUnderCost, improvement
from pymoo_resnet.problems.failure_model import MINUTES_A_YEAR

_SET_BY_THE_COMMAND = ("existing", "max_cost", "count_new_links", "budget")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", help="a file, a folder of tables, or a name such as topozoo/Geant2012")
    parser.add_argument("--budget", type=float, metavar="C", help="the most that the new links may cost")
    searching.add_search_flags(parser)
    inputs.add_network_flags(parser)
    taken = [name for name in ResilienceUnderCost.options_type.names() if name not in _SET_BY_THE_COMMAND]
    flags.add_flags_of(parser, ResilienceUnderCost, taken, defaults={"connectivity": "connected"})


def run(args: argparse.Namespace) -> int:
    console.require_folder(args.out, output.FILES)
    with console.compile_notice():
        network = inputs.read_network(args.network, args)
        problem = improvement(network, **inputs.options_for(ResilienceUnderCost, network, args))
        result = searching.search(problem, args, is_settled=problem.meets_target_today)
        report = _report(result, problem)
    files = output.draw(result, args.out, best_by_count(result)[-1])
    print(report, searching.effort(result), f"Wrote {', '.join(files)} to {args.out}", sep="\n")
    return 0


def _new_links(design: Design) -> int:
    return sum(not link.existing for link in design.links)


def best_by_count(result: Result) -> list[Design]:
    """For each number of new links, the design that fails least, if it beats all that have fewer."""
    best: list[Design] = []
    for design in sorted(result.designs, key=lambda d: (_new_links(d), d.details["failure"], d.objectives["cost"])):
        if not best or design.details["failure"] < best[-1].details["failure"]:
            best.append(design)
    return best


def _minutes(failure: float) -> str:
    return amount_text(failure * MINUTES_A_YEAR)


def _to_build(design: Design) -> str:
    existing = {frozenset((link.source, link.target)) for link in design.links if link.existing}
    label = design.network.label
    new = [(link.source, link.target) for link in design.links if not link.existing]
    return ", ".join(
        f"{label(a)} - {label(b)}{' (a second circuit)' if frozenset((a, b)) in existing else ''}" for a, b in new
    )


def _report(result: Result, problem: ResilienceUnderCost) -> str:
    best = best_by_count(result)
    today = best[0] if not _new_links(best[0]) else problem.decode(problem.candidates.floor)
    failure, designs = today.details["failure"], [design for design in best if _new_links(design)]
    what = "the terminals are apart" if problem.failures.parts.has_terminals else "the network is split"
    lines = [f"Today: {what} for {_minutes(failure)} minutes a year (availability {100 * (1 - failure):.7g}%)"]
    if problem.has_target:
        target = f"the target of {_minutes(problem.max_failure)} minutes a year"
        if not designs:
            return "\n".join([*lines, f"That meets {target}: nothing needs to be built"])
        lines.append(f"The cheapest design found that meets {target}:")
    if not designs:
        return "\n".join([*lines, "No new link within the limits would lessen that"])
    rows = [
        [_new_links(d), f"{d.objectives['cost']:.6g}", _minutes(d.details["failure"]), result.designs.index(d)]
        for d in designs
    ]
    table = text_table(["new links", "cost", "minutes down a year", "design"], rows).split("\n")
    lines += [f"{line}  {links}" for line, links in zip(table, ["build", *map(_to_build, designs)], strict=True)]
    if any(design.details["method"] != "exact" for design in (today, *designs)):
        lines.append("Some of these are estimates: result.json has their intervals")
    return "\n".join(lines)
