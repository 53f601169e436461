"""All that the report of a result shows, as plain data."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pymoo_resnet.analysis import Result
from pymoo_resnet.kernels.capacity import ecmp, purchases
from pymoo_resnet.kernels.routes.link_loads import ROUNDING
from pymoo_resnet.network import Network
from pymoo_resnet.problems import Design, Objective
from pymoo_resnet.problems.candidates import is_sparse
from pymoo_resnet.problems.description import length_unit
from pymoo_resnet.problems.routed_traffic import TrafficOptions
from pymoo_resnet.problems.service_classes import is_protected
from pymoo_resnet.released import options_today
from pymoo_resnet.runs.choosing import is_near_one
from pymoo_resnet.runs.result import todays_network
from pymoo_resnet.runs.wording import bound_text
from pymoo_resnet.visualization.coastlines import CREDIT
from pymoo_resnet.visualization.fronts import beside_name, network_name, plotted_measures
from pymoo_resnet.visualization.ground import Ground
from pymoo_resnet.visualization.report.catalogue import Catalogue
from pymoo_resnet.visualization.report.downtime import downtimes, scores_downtime
from pymoo_resnet.visualization.report.words import words_for
from pymoo_resnet.visualization.utilisation import is_percentage, is_routed_by_metrics

_MOST_NUMBERS = 2_800_000  # in the catalogue and the designs; each takes about a byte of the file


def _by_priority(count: int, first: list[int]) -> Iterator[int]:
    """Some positions `first`, then the ends, and then ever finer halves, so that any start of it is evenly spread."""
    yield from (*first, 0, count - 1)
    gaps = deque([(0, count - 1)])
    while gaps:
        low, high = gaps.popleft()
        if high - low > 1:
            yield (middle := (low + high) // 2)
            gaps += (low, middle), (middle, high)


def _in_full(result: Result, catalogue: Catalogue, first: list[int]) -> dict[int, dict[str, Any]]:
    """The links and routes of as many designs as fit, by number. The routes of the others are not touched."""
    entries: dict[int, dict[str, Any]] = {}
    growth = 0
    for number in _by_priority(len(result.designs), first):
        if entries and catalogue.size + growth > _MOST_NUMBERS:
            break
        if number not in entries:
            before = catalogue.size
            entries[number] = catalogue.add(result.designs[number])
            growth = catalogue.size - before
    return entries


def _summary(design: Design, measures: Sequence[Objective]) -> dict[str, Any]:
    probabilities = [measure for measure in measures if measure.complement and measure.name in design.objectives]
    return {
        "values": {name: value if math.isfinite(value) else None for name, value in design.objectives.items()},
        "complements": {measure.name: design.complement_of(measure) for measure in probabilities},
        "feasible": design.feasible,
        "standardError": design.details.get("standard_error"),
    }


def _map(ground: Ground) -> dict[str, Any]:
    network, unplaced = ground.network, len(ground.network.nodes) - ground.n_placed
    land = [outline.round(2).T.tolist() for outline in ground.land()]
    remarks = [f"{CREDIT}."] if land else []
    if unplaced:
        remarks.append(
            f"{unplaced} of the {len(network.nodes)} nodes have no coordinates, and are placed by their links."
        )
    return {"aspect": ground.aspect, "land": land, "remarks": remarks, "points": ground.points.tolist()}


def _demands(network: Network) -> list[list[Any]]:
    index = network.index
    return [[index[d.source], [index[name] for name in d.destinations], d.volume] for d in network.demands]


def _traffic_rules(design: Design) -> dict[str, Any]:
    """What the design declares, and `single_failures` follows too."""
    rule = design.capacity_rule
    return {
        "recovery": design.recovery,
        "isBidirected": rule.is_bidirected,
        "hasQueues": rule.has_queues,
        "capacityPerLoad": rule.capacity_per_load,
        "capacityUnit": rule.capacity_unit,
        "loadUnit": rule.load_unit,
        "rounding": ROUNDING,
    }


def _routing(design: Design, ceiling: float | None) -> dict[str, Any]:
    """What `stress` assumes of a design that is routed by metrics."""
    options = TrafficOptions(**design.details.get("traffic", {}))
    return {
        "growth": options.growth,
        "bothWays": options.both_ways,
        "failures": options.failures,
        "isProtected": is_protected(design.network.demands, options.protected_classes, []).astype(int).tolist(),
        "ceiling": ceiling,
        "tie": ecmp.TIE,
        "rounding": purchases.ROUNDING**2,
    }


def _subtitle(result: Result) -> str:
    run, network = result.run, result.network
    parts = [result.description.title, f"{len(network.nodes):,} nodes"]
    forms = {"algorithm": "{}", "seed": "seed {}", "evaluations": "{:,} evaluations"}
    parts += [form.format(run[key]) for key, form in forms.items() if run.get(key) is not None]
    if run.get("interrupted"):
        parts.append("interrupted")
    return " · ".join(parts)


def listed_options(options: Mapping[str, Any]) -> list[list[str]]:
    given = ((name, value) for name, value in options.items() if value not in (None, ()))
    return [[name, f"{value!s:.200}"] for name, value in given]


def _today(result: Result, catalogue: Catalogue) -> dict[str, Any] | None:
    """Its `number` is its place on the front, if it is one of the designs."""
    if (today := todays_network(result)) is None:
        return None
    if today.design is None:
        return {"name": today.name, "remark": today.remark}
    number = next((number for number, design in enumerate(result.designs) if design is today.design), None)
    return {
        "name": today.name,
        "number": number,
        "isBuilt": all(link.existing for link in today.design.links),
        **_summary(today.design, result.measures),
        **catalogue.add(today.design),
    }


def describe_network_of(
    network: Network, design: Design, catalogue: Catalogue, notes: Iterable[str], ceiling: float | None = None
) -> dict[str, Any]:
    """What all the designs of a report share with this one. `ceiling` is the most utilisation that was allowed."""
    return {
        "nodes": [network.label(name) for name in network.index],
        "groups": list(map(str, catalogue.groups)),
        "demands": _demands(network),
        "pairs": catalogue.pairs,
        "links": catalogue.links,
        "paths": catalogue.paths,
        "map": _map(catalogue.ground),
        "lengthUnit": length_unit(network),
        "rules": _traffic_rules(design),
        "routing": _routing(design, ceiling) if is_routed_by_metrics(design) else None,
        "defaults": [note for note in dict.fromkeys(notes) if note not in network.warnings],
        "warnings": list(network.warnings),
    }


def _measure(measure: Objective, result: Result, *, is_first: bool) -> dict[str, Any]:
    designs = result.designs
    forms = {"isNearOne": is_near_one(measure, designs), "isPercentage": is_percentage(measure.name, designs[0])}
    return measure._asdict() | forms | words_for(measure, result.network.unit_of_length, is_first=is_first)


def describe_result(result: Result, opened: int, beside: Design | None = None) -> dict[str, Any]:
    network, shown, knee = result.network, result.designs[opened], result.position("knee")
    measures = result.description.labelled(result.measures)
    catalogue = Catalogue(Ground.under(shown), options_today(result.options))
    candidates = [catalogue.pair(link.source, link.target) for link in network.links] if is_sparse(network) else []
    today = _today(result, catalogue)
    own = beside and {"name": beside_name(beside), **_summary(beside, measures), **catalogue.add(beside)}
    entries = _in_full(result, catalogue, [opened, knee])
    for number, found in downtimes(result, {n: result.designs[n] for n in entries}, opened).items():
        entries[number] |= found
    return {
        **describe_network_of(network, shown, catalogue, result.defaults, result.options.get("max_utilisation")),
        "hasFront": True,
        "title": network_name(result) or "An unnamed network",
        "subtitle": _subtitle(result),
        "measures": [_measure(measure, result, is_first=measure is measures[0]) for measure in measures],
        "plotted": [measure.name for measure in plotted_measures(result)],
        "hasReliabilities": result.description.has_reliabilities,
        "scoresDowntime": scores_downtime(result),
        "designs": [{"number": n, **_summary(d, measures), **entries.get(n, {})} for n, d in enumerate(result.designs)],
        "opened": opened,
        "knee": knee,
        "today": today,
        "beside": own,
        "bounds": [{**bound, "text": bound_text(bound, result)} for bound in result.bounds],
        "candidates": candidates,
        "options": listed_options(result.options),
        "versions": dict(result.versions),
    }
