"""Failing each link, node and risk group of a design in turn."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from pymoo_resnet.analysis.traffic import has_capacities_and_traffic, stress
from pymoo_resnet.kernels.routes.link_loads import ROUNDING
from pymoo_resnet.network import Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.problems.protection import risk_groups

Pair = frozenset[Hashable]


class Failure(NamedTuple):
    """One failure and its harm. Demands that start or must end at a failed node are not counted as lost."""

    kind: str  # "link", "node" or "risk group"
    name: str
    cut_off: Sequence[Hashable]  # nodes outside the largest surviving part, for designs without routes
    lost: Sequence[int]  # positions in the network's demands
    overloaded: Sequence[tuple[Hashable, Hashable]]

    @property
    def is_harmful(self) -> bool:
        return bool(self.cut_off or self.lost or self.overloaded)


def _scenarios(design: Design, graph: nx.Graph) -> Iterator[tuple[str, str, list[Hashable], set[Pair]]]:
    """Without routes, one circuit of several does no harm. With routes, a link's whole capacity is at stake."""
    by_circuit = not design.routes
    for a, b, circuits in graph.edges(data="circuits", default=()):
        yield "link", f"{a}-{b}", [], set() if by_circuit and len(circuits) > 1 else {frozenset((a, b))}
    for node in graph:
        yield "node", str(node), [node], set(map(frozenset, graph.edges(node)))
    built = risk_groups(design.to_network(), circuits=by_circuit)
    for group in risk_groups(design.network):
        yield "risk group", str(group), [], set(map(frozenset, built.get(group, ())))


def _cut_off(remains: nx.Graph) -> list[Hashable]:
    largest = max(nx.connected_components(remains), key=len)
    return [node for node in remains if node not in largest]


def _harmless_parts(graph: nx.Graph) -> tuple[set[Hashable], set[Pair]]:
    """The nodes and the links without any one of which the graph is still connected."""
    if not nx.is_connected(graph):
        return set(), set()
    links = set(map(frozenset, graph.edges)) - set(map(frozenset, nx.bridges(graph)))
    return set(graph) - set(nx.articulation_points(graph)), links


class _Rerouting:
    """A design's paths as matrices of demands by lanes, so that a failure moves all its demands at once.

    A link is one lane, or if it is bidirected one for each direction.
    """

    def __init__(self, design: Design, graph: nx.Graph) -> None:
        self.design, self.demands, rule = design, design.network.demands, design.capacity_rule
        self.reroutes = design.recovery == "reroute"
        self.column = {frozenset((e.source, e.target)): i for i, e in enumerate(design.links)}
        self.lanes = 2 if rule.is_bidirected else 1  # for each link
        self.volume = np.array([demand.volume for demand in self.demands], dtype=float)
        self.working = self._matrix([route.working for route in design.routes])
        self.backup = self._matrix([route.backup for route in design.routes])
        self.users, self.load = self.working.T.tocsr(), self.volume @ self.working
        capacity = np.array([np.inf if e.capacity is None else e.capacity for e in design.links]).repeat(self.lanes)
        margin = 1 / ROUNDING if rule.has_queues else ROUNDING
        self.most_load = (capacity * margin + 1e-9) / rule.capacity_per_load
        if self.reroutes:
            lengths = {(e.source, e.target): design.network.length(e) for e in design.to_network().links}
            nx.set_edge_attributes(graph, lengths, "length")

    def _columns(self, links: Iterable[Pair]) -> list[int]:
        """Every lane of these links."""
        built = [self.column[link] for link in links if link in self.column]
        return [self.lanes * link + lane for link in built for lane in range(self.lanes)]

    def _lanes_on(self, path: Sequence[Hashable]) -> list[int]:
        steps = [(a, self.column.get(frozenset((a, b)))) for a, b in itertools.pairwise(path)]
        links, has_two = self.design.links, self.lanes == 2
        return [self.lanes * i + (has_two and tail != links[i].source) for tail, i in steps if i is not None]

    def _matrix(self, paths: Sequence[Sequence[Hashable] | None]) -> csr_array:
        rows = [self._lanes_on(path or ()) for path in paths]
        columns = np.fromiter(itertools.chain.from_iterable(rows), int)
        starts = np.cumsum([0, *map(len, rows)])
        return csr_array(
            (np.ones(len(columns)), columns, starts), shape=(len(rows), self.lanes * len(self.design.links))
        )

    def harm(
        self, remains: nx.Graph, nodes: list[Hashable], links: set[Pair]
    ) -> tuple[list[int], list[tuple[Hashable, Hashable]]]:
        """The demands lost and the links overloaded."""
        failed = self._columns(links)
        hit = np.unique(self.users[failed].indices)
        gone = set(nodes)
        moved = [
            i for i in hit.tolist() if not (self.demands[i].source in gone or gone >= set(self.demands[i].destinations))
        ]
        if self.reroutes:
            sources = {self.demands[i].source for i in moved}
            trees = {source: nx.single_source_dijkstra_path(remains, source, weight="length") for source in sources}
            paths = [trees[self.demands[i].source].get(self.demands[i].target) for i in moved]
            spare = self._matrix(paths)
        else:
            paths, spare = [self.design.routes[i].backup for i in moved], self.backup[moved]
        survives = np.array([path is not None for path in paths], bool) & (spare[:, failed].sum(axis=1) == 0)
        load = self.load - self.volume[hit] @ self.working[hit] + (self.volume[moved] * survives) @ spare
        full = (self.design.links[i] for i in np.unique(np.flatnonzero(load > self.most_load) // self.lanes).tolist())
        return list(itertools.compress(moved, ~survives)), [(e.source, e.target) for e in full]


def _routed_afresh(source: Design | Network) -> list[Failure]:
    found = stress(source)
    return [
        Failure(failure.kind, failure.name, *found.cut_off_in(scenario), found.overloaded_in(scenario))
        for scenario, failure in enumerate(found.routed.failures, start=1)
    ]


def single_failures(design: Design | NetworkSource) -> list[Failure]:
    """What each single failure does to a design or a network.

    A demand whose working path is hit moves to its backup. If the design's `recovery` is "reroute", as in SCNDP, it
    takes the shortest surviving path. A link with a queue is overloaded once it is full. A design without routes is
    judged by what stays connected. So is a network, unless it has capacities and traffic: that is routed as by
    `stress`, as a design of `CapacityUnderFailure` is.
    """
    if not isinstance(design, Design):
        network = load_network(design).as_built()
        if has_capacities_and_traffic(network):
            return _routed_afresh(network)
        design = Design(network, {}, [DesignLink(link.source, link.target) for link in network.links], recovery="none")
    if design.recovery == "ecmp":
        return _routed_afresh(design)
    graph, failures = design.to_networkx(), []
    rerouting = _Rerouting(design, graph) if design.routes else None
    harmless_nodes, harmless_links = _harmless_parts(graph)
    for kind, name, nodes, links in _scenarios(design, graph):
        remains = nx.restricted_view(graph, nodes, [tuple(link) for link in links])
        if rerouting:
            failures.append(Failure(kind, name, [], *rerouting.harm(remains, nodes, links)))
        elif nodes[0] in harmless_nodes if nodes else len(links) == 1 and links <= harmless_links:
            failures.append(Failure(kind, name, [], [], []))
        else:
            failures.append(Failure(kind, name, _cut_off(remains), [], []))
    return failures
