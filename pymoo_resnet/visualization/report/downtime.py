"""Each part's and each demand's share in the downtime, for as many designs as can be had quickly.

The work is estimated from a design's size and is not timed, so a result always gives the same report.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pymoo_resnet.analysis import Result, availability, importance
from pymoo_resnet.analysis.reliability import Importance
from pymoo_resnet.analysis.services import Availability
from pymoo_resnet.errors import InputError
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.failure_model import Assumptions, failure_model
from pymoo_resnet.released import options_today

_SHOWN = 10
_SECONDS_FOR_ALL, _SECONDS_FOR_ONE = 0.4, 1.5
_SECONDS_A_CALL = 3e-3
_SECONDS_A_STEP = 2e-6  # of a sweep, over one part of a sparse design
_SECONDS_A_HOP = 2e-5
_SPARSE = 1.5  # links a node; each half a link more makes a sweep about ten times as slow


def _sweep_seconds(design: Design) -> float:
    n_nodes, n_links = len(design.network.nodes), len(design.links)
    return _SECONDS_A_STEP * (n_nodes + n_links) * 100 ** min(max(n_links / n_nodes - _SPARSE, 0), 5)


def _seconds_for_parts(design: Design) -> float:
    return _SECONDS_A_CALL + _sweep_seconds(design) * (len(design.network.nodes) + len(design.links))


def _seconds_for_demands(design: Design) -> float:
    hops = 2 * len(design.network.nodes) ** 0.5
    each = _SECONDS_A_HOP * hops if design.recovery == "backup" else _sweep_seconds(design)
    return _SECONDS_A_CALL + each * len(design.network.demands)


def _affordable(designs: Mapping[int, Design], opened: int, seconds: Callable[[Design], float]) -> list[int]:
    """All the designs, or the one that the report opens on, or none."""
    if sum(map(seconds, designs.values())) <= _SECONDS_FOR_ALL:
        return list(designs)
    return [opened] if seconds(designs[opened]) <= _SECONDS_FOR_ONE else []


def _labelled(component: str, design: Design) -> str:
    """A part as the rest of the report calls it: by its nodes' labels, where `importance` uses their names."""
    label = design.network.label
    for link in design.links:
        name = f"link {link.source}-{link.target}"
        if component == name or component.startswith(f"{name}, circuit "):
            return f"link {label(link.source)} \N{EN DASH} {label(link.target)}{component.removeprefix(name)}"
    return next((f"node {label(node.name)}" for node in design.network.nodes if str(node) == component), component)


def ranked_parts(parts: Sequence[Importance], design: Design) -> dict[str, Any]:
    top = [part for part in parts[:_SHOWN] if part.gain > 0]
    return {
        "rows": [[_labelled(part.component, design), part.gain] for part in top],
        "estimated": any(part.method != "exact" for part in top),
    }


def _new_defaults(design: Design, noted: Sequence[str], assumed: dict[str, Any]) -> Sequence[str]:
    """What the availabilities assume beyond the defaults of a result that does not score downtime."""
    if "assumed" in design.details:  # the design fills those in itself, so `availability` had none to note
        return failure_model(design.network, Assumptions(**assumed)).notes
    return noted


def ranked_demands(table: Availability, defaults: Sequence[str] = ()) -> dict[str, Any]:
    worst = sorted(range(len(table)), key=lambda position: -table[position].unavailability)[:_SHOWN]
    return {
        "rows": [[position, table[position].unavailability] for position in worst],
        "estimated": any(table[position].method != "exact" for position in worst),
        "defaults": list(defaults),
    }


def _demands(design: Design, assumed: dict[str, Any], *, notes_defaults: bool) -> dict[str, Any]:
    table = availability(design, **{k: v for k, v in assumed.items() if k not in ("all_terminal", "terminals")})
    return ranked_demands(table, _new_defaults(design, table.defaults, assumed) if notes_defaults else ())


def scores_downtime(result: Result) -> bool:
    """Whether the problem itself computes a chance of failure. Its defaults then say how often parts fail."""
    return any(measure.complement in result.designs[0].details for measure in result.measures)


def downtimes(result: Result, designs: Mapping[int, Design], opened: int) -> dict[int, dict[str, Any]]:
    """For each of the `designs`, by number: its "parts" and its "demands", where they are affordable."""
    found: dict[int, dict[str, Any]] = {number: {} for number in designs}
    assumed = Assumptions.among(options_today(result.options))._asdict()
    if is_scored := scores_downtime(result):
        for number in _affordable(designs, opened, _seconds_for_parts):
            found[number]["parts"] = ranked_parts(importance(designs[number], **assumed), designs[number])
    if result.network.demands and result.description.has_reliabilities:
        for number in _affordable(designs, opened, _seconds_for_demands):
            try:
                found[number]["demands"] = _demands(designs[number], assumed, notes_defaults=not is_scored)
            except InputError as error:  # the search did not need the reliabilities, so nothing has checked them
                found[number]["demands"] = {"rows": [], "estimated": False, "defaults": [f"Not computed: {error}"]}
    return found
