"""One link for each pair of nodes, from records that may be parallel or listed in both directions."""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, Protocol

from pymoo_resnet.network.components import Circuit, Link
from pymoo_resnet.network.model import attributes

_OF_A_CIRCUIT = tuple(Circuit.__dataclass_fields__)
_BOTH_WAYS = "a link listed in both directions is one link, and gives no redundancy"


class Source(Protocol):
    directed: bool
    is_multigraph: bool

    def report(self, rule: str, *cases: object) -> None: ...

    def warn(self, doubt: str, *cases: object) -> None: ...


def _by_id(records: Sequence[Link], ids: Sequence[Hashable], source: Source) -> list[Link]:
    """Where all records of a pair of nodes have ids, one record for each id, and all in the direction of the first."""
    pairs: dict[frozenset[Hashable], list[tuple[Hashable, Link]]] = defaultdict(list)
    for key, link in zip(ids, records, strict=True):
        pairs[frozenset((link.source, link.target))].append((key, link))
    links = []
    for listed in pairs.values():
        if len(listed) == 1 or any(key is None for key, _ in listed):
            links += [link for _, link in listed]
            continue
        by_id: dict[Hashable, list[Link]] = defaultdict(list)
        for key, link in listed:
            by_id[key].append(link)
        first = listed[0][1]
        for key, same in by_id.items():
            circuits = _of_one_id(key, same, source)
            links += [dataclasses.replace(link, source=first.source, target=first.target) for link in circuits]
    return links


def _of_one_id(key: Hashable, records: Sequence[Link], source: Source) -> list[Link]:
    first, distinct = records[0], list(dict.fromkeys(records))
    name = f"{key} ({first.source}-{first.target})"
    if len(distinct) < len(records):
        source.warn("a circuit that is listed again counts once. If they are several, give each its own id", name)
    forth = [link for link in distinct if link.source == first.source]
    back = [link for link in distinct if link.source != first.source]
    if max(len(forth), len(back)) > 1:
        source.warn("rows with one id and different values count as several circuits. If they are one, keep one", name)
    if back:
        source.report(_BOTH_WAYS, f"{first.source}-{first.target}")
    return [_both_ways(a, b, source) if a and b else a or b for a, b in itertools.zip_longest(forth, back)]


def join_parallel(
    records: Sequence[Link], source: Source, *, as_circuits: bool, ids: Sequence[Hashable] = ()
) -> list[Link]:
    """Parallel records become a link's circuits, or else are merged as if they were one.

    Records with different `ids` are different circuits, whichever end comes first, unless they are a graph's arcs.
    """
    if not (source.directed or source.is_multigraph) and any(key is not None for key in ids):
        records = _by_id(records, ids, source)
    ignores_direction = as_circuits and source.is_multigraph and not source.directed
    arcs: dict[tuple[Hashable, Hashable], list[Link]] = defaultdict(list)
    for link in records:
        is_reversed = ignores_direction and (link.target, link.source) in arcs
        arcs[(link.target, link.source) if is_reversed else (link.source, link.target)].append(link)
    links: dict[tuple[Hashable, Hashable], Link] = {}
    for (a, b), parallel in arcs.items():
        link = _in_parallel(parallel, source, as_circuits) if len(parallel) > 1 else parallel[0]
        if not as_circuits and link.circuits:
            link = dataclasses.replace(link, circuits=(), reliability=link.every_circuit()[0].reliability)
        if (b, a) in links:
            source.report(_BOTH_WAYS, f"{b}-{a}")
            links[b, a] = _both_ways(links[b, a], link, source)
        else:
            links[a, b] = link
    return list(links.values())


def _in_parallel(records: Sequence[Link], source: Source, as_circuits: bool) -> Link:
    built = [link for link in records if link.existing] or records  # a planned circuit adds no capacity yet
    installed = [link.capacity for link in built if link.capacity is not None]
    capacity, name = sum(installed) if installed else None, f"{records[0].source}-{records[0].target}"
    metric = _least_metric(built, source) or _least_metric(records, source)
    if not as_circuits:
        source.report("parallel links are merged into one with their total capacity, and give no redundancy", name)
        return _merged(records, source, capacity=capacity, metric=metric)
    rule = "parallel links are circuits that fail independently, with their total capacity (--parallel-links merge)"
    source.report(rule, name)
    circuits = [circuit for link in records for circuit in link.every_circuit()]
    return _merged(records, source, *_OF_A_CIRCUIT, capacity=capacity, metric=metric).of_circuits(circuits)


def _both_ways(forth: Link, back: Link, source: Source) -> Link:
    """The first circuit of one direction is the first of the other, and so on."""
    if not (forth.circuits or back.circuits):
        return _merged([forth, back], source)
    circuits = []
    for pair in itertools.zip_longest(forth.every_circuit(), back.every_circuit()):
        alone = [forth.of_circuits([circuit]) for circuit in pair if circuit]
        circuits += _merged(alone, source).every_circuit()
    return _merged([forth, back], source, *_OF_A_CIRCUIT).of_circuits(circuits)


def _least_metric(records: Sequence[Link], source: Source) -> float | None:
    metrics = {link.metric for link in records if link.metric is not None}
    if len(metrics) > 1:
        source.warn(
            "a link has one metric for all its circuits and both directions, so the least is kept. "
            "Routers would load them unevenly",
            f"{records[0].source}-{records[0].target} has {' and '.join(map(str, sorted(metrics)))}",
        )
    return min(metrics, default=None)


def _merged(records: Sequence[Link], source: Source, *leave_out: str, **settled: Any) -> Link:
    first = records[0]
    settled["modules"] = tuple(dict.fromkeys(module for link in records for module in link.modules))
    settled["risk_groups"] = tuple(group for link in records for group in link.risk_groups)
    if "metric" not in settled:
        settled["metric"] = _least_metric(records, source)
    values: dict[str, Any] = {}
    for link in records:
        for field, value in attributes(link, "source", "target", "circuits", *leave_out, *settled).items():
            if values.setdefault(field, value) != value:
                source.report("where merged links disagree, the first value is kept", f"{field} of {first}")
    return dataclasses.replace(first, **values, **settled)
