"""Find the few links that would make a network most available, or the cheapest that reach a target."""

import argparse
import dataclasses
import itertools
from collections.abc import Iterable, Sequence

from pymoo_resnet.analysis import Result, resilience
from pymoo_resnet.cli import console, flags, inputs, output, searching
from pymoo_resnet.markup import amount_text, text_table
from pymoo_resnet.problems import Design, ResilienceUnderCost, improvement
from pymoo_resnet.problems.failure_model import MINUTES_A_YEAR
from pymoo_resnet.runs.result import todays_network

_SET_BY_THE_COMMAND = ("existing", "max_cost", "count_new_links", "budget")
_MOST_BUYS = 6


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
        result = searching.search(problem, args)
        report = _report(result, problem)
    files = output.draw(result, args.out, result.knee())
    print(report, searching.effort(result), f"Wrote {', '.join(files)} to {args.out}", sep="\n")
    return 0


def _new_links(design: Design) -> int:
    return sum(not link.existing for link in design.links)


def _cost(design: Design) -> float:
    return design.objectives["cost"]


def _failure(design: Design) -> float:
    return float(design.details["failure"])


def _bend(first: Design, middle: Design, last: Design) -> float:
    """Twice the area of their triangle in cost and downtime. It is positive if `middle` lies below the others' line."""
    first_cost, second_cost = _cost(middle) - _cost(first), _cost(last) - _cost(middle)
    first_gain, second_gain = _failure(first) - _failure(middle), _failure(middle) - _failure(last)
    return first_gain * second_cost - second_gain * first_cost


def best_buys(result: Result) -> list[Design]:
    """A few corners of the lower convex hull of cost and downtime, where each minute costs more than the last.

    The knee is always among them. Today's network is not.
    """
    hull: list[Design] = []
    for design in sorted(result.designs, key=lambda design: (_cost(design), _failure(design))):
        if hull and _failure(design) >= _failure(hull[-1]):
            continue
        while len(hull) > 1 and _bend(hull[-2], hull[-1], design) < 0:
            hull.pop()
        hull.append(design)
    knee = result.knee()
    hull = sorted([knee, *(design for design in hull if _cost(design) != _cost(knee))], key=_cost)
    while sum(_new_links(design) > 0 for design in hull) > _MOST_BUYS:
        inner = [place for place in range(1, len(hull) - 1) if hull[place] is not knee]
        del hull[min(inner, key=lambda place: _bend(*hull[place - 1 : place + 2]))]
    return [design for design in hull if _new_links(design)]


def best_by_count(result: Result) -> list[Design]:
    """For each number of new links, the design that fails least, if it beats all that have fewer."""
    best: list[Design] = []
    for design in sorted(result.designs, key=lambda d: (_new_links(d), _failure(d), _cost(d))):
        if not best or _failure(design) < _failure(best[-1]):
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


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], designs: Sequence[Design]) -> list[str]:
    """With the links to build in a last column, which is aligned to the left."""
    lines = text_table(header, rows).split("\n")
    return [f"{line}  {links}" for line, links in zip(lines, ["build", *map(_to_build, designs)], strict=True)]


def _cost_unit(result: Result) -> str | None:
    """None where the input has prices of its own, whose currency it does not name."""
    label = result.description.labels.get("cost", "")
    return label.partition("(")[2].removesuffix(")") or None


def _cost_title(result: Result, what: str = "cost") -> str:
    return f"{what} ({unit})" if (unit := _cost_unit(result)) else what


def _totals(result: Result, design: Design) -> list[object]:
    return [result.position(design), _new_links(design), amount_text(_cost(design)), _minutes(_failure(design))]


def _totals_header(result: Result) -> list[str]:
    return ["design", "new links", _cost_title(result), "minutes down a year"]


def _totals_table(result: Result, designs: Sequence[Design]) -> list[str]:
    return _table(_totals_header(result), [_totals(result, design) for design in designs], designs)


def _steps_table(result: Result, today: Design, buys: Sequence[Design]) -> list[str]:
    rows = []
    for before, design in itertools.pairwise([today, *buys]):
        saved = (_failure(before) - _failure(design)) * MINUTES_A_YEAR
        price = amount_text((_cost(design) - _cost(before)) / saved) if saved > 0 else None
        rows.append([*_totals(result, design), amount_text(saved), price])
    return _table([*_totals_header(result), "minutes saved", _cost_title(result, "cost a minute")], rows, buys)


def _recommendation(result: Result, today: Design) -> str:
    knee, unit = result.knee(), _cost_unit(result)
    cost = amount_text(_cost(knee))
    price = f"For {cost} {unit}" if unit == result.network.unit_of_length and unit else f"At a cost of {cost}"
    return (
        f"Recommended: design {result.position(knee)}, the best compromise. {price}, downtime goes from "
        f"{_minutes(_failure(today))} to {_minutes(_failure(knee))} minutes a year. design.png and report.html show it"
    )


def _in_pieces(problem: ResilienceUnderCost) -> Design:
    """Today's links, where they do not join all the nodes and so are no design of the problem."""
    least = problem.decode(problem.candidates.floor)  # which has the required links too
    today = dataclasses.replace(least, links=[link for link in least.links if link.existing])
    details = {**today.details, "failure": resilience(today).failure}
    return dataclasses.replace(today, objectives={**today.objectives, "cost": 0.0}, details=details)


def _report(result: Result, problem: ResilienceUnderCost) -> str:
    known = todays_network(result)
    today = known.design if known and known.design else _in_pieces(problem)
    failure, by_count = _failure(today), [design for design in best_by_count(result) if _new_links(design)]
    what = "the terminals are apart" if problem.failures.parts.has_terminals else "the network is split"
    lines = [f"Today: {what} for {_minutes(failure)} minutes a year (availability {100 * (1 - failure):.7g}%)"]
    if problem.has_target:
        target = f"the target of {_minutes(problem.max_failure)} minutes a year"
        if not by_count:
            return "\n".join([*lines, f"That meets {target}: nothing needs to be built"])
        lines += [f"The cheapest design found that meets {target}:", *_totals_table(result, by_count)]
    elif not by_count:
        return "\n".join([*lines, "No new link within the limits would lessen that"])
    else:
        lines.append("Best buys. Each row saves minutes a year over the row above, or over today, at a cost a minute:")
        lines += [*_steps_table(result, today, best_buys(result)), _recommendation(result, today)]
        lines += ["The least downtime for each number of new links:", *_totals_table(result, by_count)]
    if any(design.details["method"] != "exact" for design in (today, *result.designs)):
        lines.append("Some of the designs' downtimes are estimates: result.json has their intervals")
    return "\n".join(lines)
