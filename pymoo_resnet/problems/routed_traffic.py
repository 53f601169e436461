"""A network's traffic as its routers would carry it, intact and after each single failure."""

import statistics
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pymoo_resnet.errors import InputError, listing, one_of
from pymoo_resnet.kernels.capacity import ecmp
from pymoo_resnet.kernels.graph import make_graph
from pymoo_resnet.kernels.threads import share_rows
from pymoo_resnet.network import Link, Network
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.problems.options import AMOUNT, SHARE, SWITCH, Form, Options, choice, option
from pymoo_resnet.problems.service_classes import CLASSES, PROTECTED_CLASSES_HELP, is_protected

FAILURE_KINDS = ("link", "node", "risk group")
_MOST_CELLS = 40_000_000  # destinations times nodes and links. The routing then takes about 1 GB
_MOST_REMEMBERED = 1_000_000  # peak loads
_LISTED = 5


def _as_kinds(value: Any, what: str) -> tuple[str, ...]:
    named = set()
    for name in (value,) if isinstance(value, str) else as_tuple(value, what):
        word = str(name).casefold().replace("_", " ").replace("-", " ").removesuffix("s")
        named.add(one_of("risk group" if word in ("group", "srlg") else word, f"each of {what}", FAILURE_KINDS))
    return tuple(kind for kind in FAILURE_KINDS if kind in named)


def _read_growth(text: str) -> float:
    return 1 + SHARE.parse(text) if text.endswith("%") else float(text)


class TrafficOptions(Options):
    growth: float = option(
        1, "A factor on every volume. The flag takes 1.3, or 30%.", AMOUNT._replace(metavar="G", parse=_read_growth)
    )
    failures: Iterable[str] = option(
        FAILURE_KINDS,
        'The kinds of single failure to allow for, among "link", "node" and "risk group".',
        Form(_as_kinds, "KIND,...|none", CLASSES.parse),
    )
    both_ways: bool = option(False, "Send each demand's volume from its target to its source as well.", SWITCH)
    link_model: str = option(
        "bidirected",
        'A "bidirected" link has its capacity in each direction. An "undirected" one\'s holds both together.',
        choice(("undirected", "bidirected")),
    )
    protected_classes: Sequence[Hashable] | None = option(None, PROTECTED_CLASSES_HELP, CLASSES)


class Failure(NamedTuple):
    kind: str
    name: str
    shares: dict[int, float]  # by link that it hits, the share of the capacity that is left
    node: int = -1

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


def _failures(network: Network, ends: np.ndarray, kinds: Iterable[str]) -> Iterator[Failure]:
    links, label = network.links, network.label
    if "link" in kinds:
        for position, link in enumerate(links):
            left = 1 - 1 / (len(link.circuits) or 1)
            yield Failure("link", f"{label(link.source)}-{label(link.target)}", {position: left})
    if "node" in kinds:
        at_node: list[dict[int, float]] = [{} for _ in network.nodes]
        for position, (a, b) in enumerate(ends.tolist()):
            at_node[a][position] = at_node[b][position] = 0.0
        yield from (Failure("node", label(name), at_node[node], node) for name, node in network.index.items())
    if "risk group" in kinds:
        groups: dict[Hashable, dict[int, float]] = {}
        for position, link in enumerate(links):
            circuits = link.every_circuit() if link.risk_groups else []
            for group in link.risk_groups:
                left = sum(group not in circuit.risk_groups for circuit in circuits) / len(circuits)
                groups.setdefault(group, {})[position] = left
        yield from (Failure("risk group", str(group), shares) for group, shares in groups.items())


def _as_arrays(failures: Sequence[Failure]) -> ecmp.Failures:
    return ecmp.Failures(
        start=np.cumsum([0, *(len(failure.shares) for failure in failures)]),
        links=np.array([link for failure in failures for link in failure.shares], np.int64),
        share=np.array([share for failure in failures for share in failure.shares.values()], float),
        node=np.array([failure.node for failure in failures], np.int64),
    )


def todays_metrics(links: Sequence[Link], is_built: np.ndarray, notes: list[str]) -> np.ndarray:
    """Each link's metric, or what stands in for it."""
    if lacking := [position for position, link in enumerate(links) if link.metric is None]:
        if len(lacking) == len(links):
            return _metrics_from_lengths(links, notes)
        if built := [links[position] for position in lacking if is_built[position]]:
            raise InputError(f"other links have a metric, but these have none: {listing(built, _LISTED)}")
        notes.append(f"{len(lacking)} links that are not built yet have no metric, and start at the median of the rest")
    usual = statistics.median_low([link.metric for link in links if link.metric is not None] or [1])
    return np.array([usual if link.metric is None else link.metric for link in links], float)


def _metrics_from_lengths(links: Sequence[Link], notes: list[str]) -> np.ndarray:
    lengths = np.array([link.length for link in links], float)
    if np.isnan(lengths).any() or not lengths.any():
        notes.append("no link has a metric, and not all have a length, so each metric is taken as 1")
        return np.ones(len(links))
    notes.append("no link has a metric, so their lengths are taken as the metrics")
    if lengths.all():
        return lengths
    notes.append("a metric must be positive, so a link of length 0 takes the least of the others")
    return np.maximum(lengths, lengths[lengths > 0].min())


def pieces_of(network: Network, is_used: np.ndarray) -> np.ndarray:
    """For each node, a number that it shares with those that the used links join it to."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    a, b = network.ends[is_used].astype(np.int32).T
    graph = coo_array((np.ones(len(a)), (a, b)), shape=(len(network.nodes),) * 2)
    return csgraph.connected_components(graph, directed=False)[1]


def built_links(network: Network) -> np.ndarray:
    """Whether each link exists today. All do, unless only some are marked so."""
    is_marked = np.array([link.existing for link in network.links], bool)
    return is_marked if is_marked.any() else ~is_marked


class RoutedTraffic:
    """The demands and failures of a network, as the kernels take them.

    Attributes
    ----------
    is_protected
        For each demand, whether it counts after a failure.
    capacity_per_load
        What one unit of load takes of a capacity: 1, or the bits of a packet.
    """

    def __init__(self, network: Network, options: TrafficOptions, notes: list[str]) -> None:
        _require_traffic(network)
        self.network, self.capacity_per_load = network, 1.0
        if network.packet_bits and not network.rate_unit:
            self.capacity_per_load = network.packet_bits
            notes.append(f"volumes are taken as packets/s of {network.packet_bits:g} bits, and capacities as bit/s")
        self.is_protected = is_protected(network.demands, options.protected_classes, notes)
        self.traffic = self._lay_out(options)
        self.failures = list(_failures(network, network.ends, options.failures))
        self.failure_arrays = _as_arrays(self.failures)
        self._remembered: dict[bytes, np.ndarray] = {}

    def _lay_out(self, options: TrafficOptions) -> ecmp.Traffic:
        network, index, demands = self.network, self.network.index, self.network.demands
        sources = np.array([index[demand.source] for demand in demands])
        targets = np.array([index[demand.target] for demand in demands])
        volumes = np.array([demand.volume for demand in demands], float) * options.growth * self.capacity_per_load
        protected, n_nodes = volumes * self.is_protected, len(index)
        if not np.isfinite(volumes.sum()):
            raise InputError("the demands' volumes, times the growth, are too large to add up")
        self.demand_ends, self.has_volume = np.c_[sources, targets], volumes > 0
        if options.both_ways:
            sources, targets = np.r_[sources, targets], np.r_[targets, sources]
            volumes, protected = np.tile(volumes, 2), np.tile(protected, 2)
        has_traffic = np.bincount(targets, minlength=n_nodes) > 0
        destinations, rows = np.flatnonzero(has_traffic), has_traffic.cumsum()[targets] - 1
        if len(destinations) * (n_nodes + len(network.links)) > _MOST_CELLS:
            raise InputError(
                f"traffic to {len(destinations):,} destinations over {n_nodes:,} nodes and {len(network.links):,} "
                f"links is too much to route: destinations times nodes and links may be {_MOST_CELLS:,}"
            )
        matrices = (
            np.bincount(rows * n_nodes + sources, each, len(destinations) * n_nodes).reshape(-1, n_nodes)
            for each in (volumes, protected)
        )
        graph = make_graph(n_nodes, network.ends)
        return ecmp.make_traffic(graph, destinations, *matrices, is_bidirected=options.link_model == "bidirected")

    def peaks(self, metrics: np.ndarray) -> np.ndarray:
        """For each row of `metrics`, the capacity at which each link is just full in its worst scenario.

        Recent rows are remembered, since many designs of a front share their metrics, and a repair precedes a score.
        """
        keys, remembered = [row.tobytes() for row in metrics], self._remembered
        known = {key: peaks for key in keys if (peaks := remembered.get(key)) is not None}
        if new := {key: row for row, key in enumerate(keys) if key not in known}:
            rows, found = metrics[list(new.values())], np.empty((len(new), metrics.shape[1]))
            share_rows(lambda some: self._route(rows[some], found[some]), len(rows))
            known |= zip(new, found, strict=True)
            if len(remembered) * metrics.shape[1] > _MOST_REMEMBERED:
                remembered.clear()
            remembered |= known
        return np.array([known[key] for key in keys]).reshape(metrics.shape)

    def _route(self, metrics: np.ndarray, peaks: np.ndarray) -> None:
        traffic, loads = self.traffic, np.empty(metrics.shape[1])
        routing, scratch = ecmp.make_routing(traffic), ecmp.make_scratch(traffic)
        ecmp.peak_rows(traffic, self.failure_arrays, routing, scratch, loads, metrics, peaks)


def _require_traffic(network: Network) -> None:
    if not network.links:
        raise InputError("the network has no links to carry traffic")
    if not any(demand.volume for demand in network.demands):
        raise InputError(
            "the network has no demands with a volume: give a traffic matrix (--demands), or send one volume between "
            "all pairs (--all-pairs)"
        )
    if refused := [demand for demand in network.demands if demand.replicas or demand.max_hops]:
        raise InputError(
            f"routing by metrics knows neither replicas nor hop limits, which these have: {listing(refused, _LISTED)} "
            "(--plain-demands drops them)"
        )
