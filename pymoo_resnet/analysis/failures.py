"""Failing each link, node and risk group of a design in turn."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from pymoo_resnet.kernels.ledger import ROUNDING
from pymoo_resnet.problems import Design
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


def links_on(path: Sequence[Hashable]) -> list[Pair]:
    return [frozenset(step) for step in itertools.pairwise(path)]


def _scenarios(design: Design, graph: nx.Graph) -> Iterator[tuple[str, str, list[Hashable], set[Pair]]]:
    for a, b in graph.edges:
        yield "link", f"{a}-{b}", [], {frozenset((a, b))}
    for node in graph:
        yield "node", str(node), [node], set(map(frozenset, graph.edges(node)))
    for group, links in risk_groups(design.network).items():
        yield "risk group", str(group), [], set(map(frozenset, links))


def single_failures(design: Design) -> list[Failure]:
    """What each single failure does to a design.

    A demand whose working path is hit moves to its backup. In SCNDP, which has none, it takes the shortest
    surviving path, and a link is overloaded once its queue has no bound. A design without routes is judged by
    what stays connected.
    """
    network, graph = design.network, design.to_networkx()
    restores = "delay" in design.objectives
    room = {frozenset((e.source, e.target)): e for e in design.links if e.capacity is not None}
    packet_bits = design.details.get("packet_bits", 1)
    if restores:
        nx.set_edge_attributes(
            graph, {(e.source, e.target): network.length(e) for e in design.to_network().links}, "length"
        )
    number = defaultdict[Pair, int](itertools.count().__next__)

    def numbered(path: Sequence[Hashable] | None) -> list[int] | None:
        return None if path is None else [number[link] for link in links_on(path)]

    on_working = [numbered(route.working) or [] for route in design.routes]
    on_backup = [numbered(route.backup) for route in design.routes]
    working, users = defaultdict[int, float](float), defaultdict[int, set[int]](set)
    for position, path in enumerate(on_working):
        for link in path:
            working[link] += network.demands[position].volume
            users[link].add(position)

    def harm(
        nodes: list[Hashable], links: set[Pair]
    ) -> tuple[list[Hashable], list[int], list[tuple[Hashable, Hashable]]]:
        remains = nx.restricted_view(graph, nodes, [tuple(link) for link in links])
        if not design.routes:
            largest = max(nx.connected_components(remains), key=len)
            return [node for node in remains if node not in largest], [], []
        loads, failed = working.copy(), {number[link] for link in links}
        lost, trees = [], {}
        for position in sorted(set().union(*(users[link] for link in failed))):
            demand = network.demands[position]
            for link in on_working[position]:
                loads[link] -= demand.volume
            if demand.source in nodes or all(end in nodes for end in demand.destinations):
                continue
            if restores and demand.source not in trees:
                trees[demand.source] = nx.single_source_dijkstra_path(remains, demand.source, weight="length")
            spare = numbered(trees[demand.source].get(demand.target)) if restores else on_backup[position]
            if spare is None or not failed.isdisjoint(spare):
                lost.append(position)
                continue
            for link in spare:
                loads[link] += demand.volume
        margin = 1 / ROUNDING if restores else ROUNDING
        full = (e for pair, e in room.items() if loads[number[pair]] * packet_bits > (e.capacity or 0) * margin + 1e-9)
        return [], lost, [(e.source, e.target) for e in full]

    return [Failure(kind, name, *harm(nodes, links)) for kind, name, nodes, links in _scenarios(design, graph)]
