"""The models again in plain Python and networkx. Tests check the kernels against them, and benchmarks time them."""

import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import networkx as nx

from pymoo_resnet import Demand, Link, Network

Path = Sequence[Hashable]
Routes = Sequence[tuple[Path, Path | None]]


def brute_force_failure(graph: nx.Graph, number: Callable[[float], Any] = float) -> Any:
    """The probability that the working nodes are not connected, summed over every state."""
    total = number(0)
    for nodes_up in itertools.product((True, False), repeat=len(graph)):
        alive = [node for node, up in zip(graph, nodes_up, strict=True) if up]
        links = list(graph.subgraph(alive).edges(data="reliability"))
        works = [number(p) for _, p in graph.nodes(data="reliability")] + [number(p) for *_, p in links]
        if len(alive) < 2 or not all(p if up else 1 - p for p, up in zip(works, nodes_up, strict=False)):
            continue
        for links_up in itertools.product((True, False), repeat=len(links)):
            parts = nx.utils.UnionFind(alive)
            for a, b, _ in itertools.compress(links, links_up):
                parts.union(a, b)
            if len({parts[node] for node in alive}) > 1:
                total += math.prod(p if up else 1 - p for p, up in zip(works, nodes_up + links_up, strict=True))
    return total


def graphillion_reliability(links: Sequence[tuple[int, int]], n_nodes: int, works: Sequence[float]) -> float:
    """All-terminal reliability, with nodes numbered from 0. Graphillion orders the links itself."""
    from graphillion import GraphSet

    GraphSet.set_universe(links)
    return GraphSet.reliability(dict(zip(links, works, strict=True)), list(range(n_nodes)))


def networkx_monte_carlo(graph: nx.Graph, samples: int, seed: int = 0) -> float:
    draw, successes = random.Random(seed).random, 0
    nodes, links = list(graph.nodes(data="reliability")), list(graph.edges(data="reliability"))
    for _ in range(samples):
        state = nx.Graph()
        state.add_nodes_from(node for node, works in nodes if draw() < works)
        state.add_edges_from([(a, b) for a, b, works in links if draw() < works and a in state and b in state])
        successes += len(state) < 2 or nx.is_connected(state)
    return successes / samples


def networkx_flow_deviation(graph: nx.Graph, demands: Sequence[tuple[Any, Any, float]]) -> float | None:
    """The mean delay, on links with a `rate` and a tie-breaking `tilt`. None if no initial flow is found."""

    def weigh(link: dict[str, float]) -> None:
        link["weight"] = link["tilt"] * link["rate"] / (link["rate"] - link["flow"]) ** 2

    def send(path: Path, volume: float) -> None:
        for a, b in itertools.pairwise(path):
            graph[a][b]["flow"] += volume

    def queue(links: Any) -> float:
        return sum(e["flow"] / (e["rate"] - e["flow"]) if e["flow"] < e["rate"] else math.inf for e in links)

    every, paths, moved = [link for *_, link in graph.edges(data=True)], [], True
    for link in every:
        link["flow"] = 0.0
        weigh(link)
    for source, target, volume in demands:
        with_room = lambda a, b, e, v=volume: e["weight"] if e["flow"] + v < e["rate"] else None  # noqa: E731
        try:
            paths.append(nx.bidirectional_dijkstra(graph, source, target, with_room)[1])
        except nx.NetworkXNoPath:
            return None
        send(paths[-1], volume)
        for a, b in itertools.pairwise(paths[-1]):
            weigh(graph[a][b])
    while moved:
        moved, trees = False, {}
        for link in every:
            weigh(link)
        for k, (source, target, volume) in enumerate(demands):
            if source not in trees:
                trees[source] = nx.single_source_dijkstra_path(graph, source)
            old, new = paths[k], trees[source][target]
            if new != old:
                touched = [graph[a][b] for a, b in set(map(tuple, map(sorted, _steps(old) + _steps(new))))]
                before = queue(touched)
                send(old, -volume)
                send(new, volume)
                if queue(touched) < before - 1e-12:
                    paths[k], moved = new, True
                else:
                    send(new, -volume)
                    send(old, volume)
    return queue(every) / sum(volume for *_, volume in demands)


def _steps(path: Path | None) -> list[frozenset[Hashable]]:
    return [frozenset(step) for step in itertools.pairwise(path or ())]


def _links(network: Network) -> dict[frozenset[Hashable], Link]:
    return {frozenset((link.source, link.target)): link for link in network.links}


def exposure(network: Network, path: Path, disjoint: str | None) -> set[Any]:
    """What a path depends on, of the things that `disjoint` protects against. Its ends are left out."""
    exposed: set[Any] = set(_steps(path))
    if "node" in (disjoint or ""):
        exposed |= {("node", node) for node in path[1:-1]}
    if "risk" in (disjoint or ""):
        exposed |= {("group", group) for step in _steps(path) for group in _links(network)[step].risk_groups}
    return exposed


def are_disjoint(network: Network, working: Path, backup: Path, disjoint: str | None) -> bool:
    passes_an_end = "node" in (disjoint or "") and (working[-1] in backup[1:-1] or backup[-1] in working[1:-1])
    shared = exposure(network, working, disjoint) & exposure(network, backup, disjoint)
    return not disjoint or not (shared or passes_an_end)


def link_loads(network: Network, routes: Routes, backup: str, disjoint: str | None) -> tuple[Counter, Counter]:
    """The working load and the backup load of each used link."""
    working, reserve, scenarios = Counter(), Counter(), defaultdict(Counter)
    for position, (demand, (first, second)) in enumerate(zip(network.demands, routes, strict=True)):
        for link in _steps(first):
            working[link] += demand.volume
        for scenario in (
            exposure(network, first, disjoint) if backup == "shared" else [backup == "largest" and position]
        ):
            for link in _steps(second):
                scenarios[scenario][link] += demand.volume
    for needs in scenarios.values():
        for link, volume in needs.items():
            reserve[link] = max(reserve[link], volume)
    return working, reserve


@cache
def _cheapest_mix(modules: tuple[tuple[float, float], ...], load: float) -> float:
    return 0 if load <= 1e-9 else min(price + _cheapest_mix(modules, load - size) for size, price in modules)


def link_cost(link: Link, load: float) -> float:
    """Infinite past the top level."""
    if link.modules:
        price = _cheapest_mix(link.modules, load - (link.capacity or 0))
    else:
        steps = link.levels + (((link.capacity, 0),) if link.capacity else ())
        price = min((price for capacity, price in steps if capacity >= load - 1e-9), default=math.inf)
    return price + (link.setup_cost or 0) + load * (link.routing_cost or 0)


def masndp_objectives(network: Network, routes: Routes, **options: Any) -> tuple[float, int]:
    working, reserve = link_loads(network, routes, options.get("backup", "dedicated"), options.get("disjoint"))
    links, density = _links(network), Counter()
    for pair in routes:
        for path in filter(None, pair if options.get("count_backups") else pair[:1]):
            density.update(path if options.get("count_ends") else path[1:-1])
    cost = sum(link_cost(links[step], working[step] + reserve[step]) for step in {*working, *reserve})
    return cost, max(density.values(), default=0)


def paths_objectives(network: Network, routes: Routes, **options: Any) -> dict[str, float]:
    working, reserve = link_loads(network, routes, options.get("backup", "largest"), options.get("disjoint"))
    links, pairs = _links(network), [(set(_steps(first)), set(_steps(second))) for first, second in routes]
    return {
        "cost": sum(links[step].cost for pair in pairs for path in pair for step in path),
        "overlap": sum(len(first & second) for first, second in pairs),
        "sharing": sum(len(a[1] & b[1]) for a, b in itertools.permutations(pairs, 2)),
        "spare": sum(reserve.values()),
        "fits": all(
            e.capacity is None or working[step] + reserve[step] <= e.capacity + 1e-9 for step, e in links.items()
        ),
    }


def complete_graph_failure(n_nodes: int, works: Fraction) -> Fraction:
    """Gilbert's recurrence (1959), in exact arithmetic: over the size of the first node's component."""
    failure = [Fraction(0), Fraction(0)]
    for n in range(2, n_nodes + 1):
        terms = (math.comb(n - 1, k - 1) * (1 - failure[k]) * (1 - works) ** (k * (n - k)) for k in range(1, n))
        failure.append(sum(terms, Fraction(0)))
    return failure[n_nodes]


def ecmp_loads(demands: Iterable[Demand], graph: nx.Graph) -> tuple[Counter, float]:
    """The load by directed pair when each node splits evenly among its next hops in `graph`, and the lost volume."""
    loads, lost, by_target = Counter(), 0.0, {}
    for demand in demands:
        if demand.source in graph and demand.target in graph:
            by_target.setdefault(demand.target, Counter())[demand.source] += demand.volume
    for target, held in by_target.items():
        distance = nx.single_source_dijkstra_path_length(graph, target, weight="metric")
        lost += sum(volume for source, volume in held.items() if source not in distance)
        for node in sorted(distance.keys() - {target}, key=distance.get, reverse=True):
            ways = {other: distance[other] + link["metric"] for other, link in graph[node].items()}
            hops = [other for other, way in ways.items() if math.isclose(way, distance[node], rel_tol=1e-9)]
            for hop in hops:
                loads[node, hop] += held[node] / len(hops)
                held[hop] += held[node] / len(hops)
    return loads, lost


def stress(network: Network, *, undirected: bool = False, protected: set | None = None) -> dict[str, tuple]:
    """By scenario: each link's load, each link's utilisation, and the lost volume. All is routed afresh each time."""
    ends = [(link.source, link.target) for link in network.links]
    circuits = [link.every_circuit() for link in network.links]
    scenarios: dict[str, tuple[list, list[float]]] = {"no failure": ([], [1.0] * len(ends))}
    for failed, (a, b) in enumerate(ends):
        scenarios[f"link {a}-{b}"] = [], [1 - (i == failed) / len(each) for i, each in enumerate(circuits)]
    for node in network.index:
        scenarios[f"node {node}"] = [node], [float(node not in pair) for pair in ends]
    for group in dict.fromkeys(group for link in network.links for group in link.risk_groups):
        left = [sum(group not in circuit.risk_groups for circuit in each) / len(each) for each in circuits]
        scenarios[f"risk group {group}"] = [], left
    kept = [demand for demand in network.demands if protected is None or demand.service_class in protected]
    found = {}
    for name, (nodes, shares) in scenarios.items():
        graph = nx.empty_graph(node for node in network.index if node not in nodes)
        for link, share in zip(network.links, shares, strict=True):
            if share:
                graph.add_edge(link.source, link.target, metric=link.metric)
        arcs, lost = ecmp_loads(network.demands if name == "no failure" else kept, graph)
        loads = [(sum if undirected else max)((arcs[a, b], arcs[b, a])) for a, b in ends]
        rooms = [link.capacity * share for link, share in zip(network.links, shares, strict=True)]
        found[name] = loads, [load and load / room for load, room in zip(loads, rooms, strict=True)], lost
    return found
