"""A first pair of paths for each demand. Where quick searches find none, a MILP does, or the fault is named."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.routes.disjoint import make_finder, shortest_pairs
from pymoo_resnet.kernels.routes.genome import LINK_DISJOINT, NODE_DISJOINT, RISK_DISJOINT, Routing
from pymoo_resnet.kernels.threads import share_tasks
from pymoo_resnet.network import Demand, Network

_DEMANDS_A_TASK = 1000


def path_genes(routing: Routing, links: Sequence[int]) -> list[int]:
    return [link + 1 for link in links] + [0] * (routing.slots - len(links))


def find_fallback(network: Network, routing: Routing, disjoint: str | None) -> dict[int, str]:
    """Fill `routing.fallback`. Mark the demands that cannot be protected, and return the cause for each.

    Demands that cannot be carried at all are refused.
    """
    found = np.zeros(len(routing.source), bool)
    pairs = routing.fallback.reshape(len(found), 2, -1)

    def search() -> list[int]:
        x, waiting = routing.fallback.copy(), np.flatnonzero(~found)
        blocks = np.array_split(waiting, 1 + len(waiting) // _DEMANDS_A_TASK)
        rngs = streams(None, len(blocks))
        share_tasks(lambda i: shortest_pairs(routing, make_finder(routing), blocks[i], x, found, rngs[i]), len(blocks))
        routing.fallback[:] = x
        return np.flatnonzero(~found).tolist()

    if not (stuck := search()):
        return {}
    _require_one_path(network, routing, stuck)
    stuck = [demand for demand in stuck if routing.protected[demand]]
    nodes, groups = (bool(routing.rules & rule) for rule in (NODE_DISJOINT, RISK_DISJOINT))
    causes = cuts_at_fault(network, stuck, nodes=nodes, groups=groups) if routing.rules else {}
    for demand in (demand for demand in stuck if demand not in causes):
        if paths := exact_pair(routing, demand):
            found[demand], pairs[demand] = True, [path_genes(routing, path) for path in paths]
        else:
            causes[demand] = f"there are no two {disjoint}-disjoint paths{_limits_on(routing, demand)}"
    routing.protected[list(causes)] = False
    refused = {}
    for demand in search():  # the one path has to keep a limit on hops and one on length together
        if paths := exact_pair(routing._replace(rules=0), demand):
            pairs[demand] = [path_genes(routing, paths[0]), path_genes(routing, [])]
        else:
            refused[demand] = f"there is no path{_limits_on(routing, demand)}"
    if refused:
        raise InputError(f"these demands cannot be carried:{grouped(network, refused)}")
    return causes


def _limits_on(routing: Routing, demand: int) -> str:
    limits = []
    if routing.max_hops[demand] < len(routing.graph.degree) - 1:
        limits.append(f"{routing.max_hops[demand]} hops")
    if routing.max_distance < np.inf:
        limits.append(f"a length of {routing.max_distance:g}")
    return f" within {' and '.join(limits)}" if limits else ""


def _require_one_path(network: Network, routing: Routing, demands: Sequence[int]) -> None:
    graph, reasons = nx.empty_graph(len(network.nodes)), {}
    graph.add_weighted_edges_from(zip(*network.ends.T.tolist(), routing.distance.tolist(), strict=True))
    for demand in demands:
        source, targets = int(routing.source[demand]), np.flatnonzero(routing.is_target[demand]).tolist()
        hops, lengths = (nx.shortest_path_length(graph, source, weight=weight) for weight in (None, "weight"))
        if not (reached := [target for target in targets if target in hops]):
            reasons[demand] = "no path leads to the destination"
        elif min(hops[target] for target in reached) > routing.max_hops[demand]:
            reasons[demand] = "no path is within the hop limit"
        elif (shortest := min(lengths[target] for target in reached)) > routing.max_distance:
            reasons[demand] = f"the shortest path is {shortest:.6g} long, and the limit is {routing.max_distance:g}"
    if reasons:
        raise InputError(f"these demands cannot be carried:{grouped(network, reasons)}")


def _single_failures(network: Network, nodes: bool, groups: bool, circuits: bool) -> Iterator[tuple[str, nx.Graph]]:
    """Each failure that may split the network, and the graph that it leaves. The first is no failure at all."""
    graph = nx.Graph((link.source, link.target) for link in network.links)
    graph.add_nodes_from(network.index)
    yield "no path leads to the destination", graph
    for a, b in bridges(network) if circuits else nx.bridges(graph):
        yield f"every path crosses the bridge {a}-{b}", nx.restricted_view(graph, [], [(a, b)])
    for node in nx.articulation_points(graph) if nodes else ():
        yield f"every path passes the cut node {node}", nx.restricted_view(graph, [node], [])
    for group, links in risk_groups(network, circuits=circuits).items() if groups else ():
        yield f"every path crosses the risk group {group}", nx.restricted_view(graph, [], links)


def bridges(network: Network) -> list[tuple[Hashable, Hashable]]:
    """The links of one circuit whose loss splits the network."""
    graph = nx.empty_graph(network.index)
    graph.add_edges_from((link.source, link.target, {"is_single": len(link.circuits) < 2}) for link in network.links)
    return [(a, b) for a, b in nx.bridges(graph) if graph.edges[a, b]["is_single"]]


def risk_groups(network: Network, *, circuits: bool = False) -> dict[Hashable, list[tuple[Hashable, Hashable]]]:
    """The links in each group. With `circuits`, only those that have no circuit outside it."""
    groups: dict[Hashable, list[tuple[Hashable, Hashable]]] = {}
    for link in network.links:
        for group in link.risk_groups:
            members = groups.setdefault(group, [])
            if not (circuits and link.circuits) or all(group in each.risk_groups for each in link.every_circuit()):
                members.append((link.source, link.target))
    return groups


def cuts_at_fault(
    network: Network, demands: Sequence[int], *, nodes: bool, groups: bool, circuits: bool = False
) -> dict[int, str]:
    """For each of the numbered `demands` that a single failure cuts off, a phrase that names one such failure.

    With `circuits`, a link of several survives the loss of one.
    """
    causes: dict[int, str] = {}
    for cause, remains in _single_failures(network, nodes, groups, circuits):
        if len(causes) == len(demands):
            break
        part = {node: i for i, component in enumerate(nx.connected_components(remains)) for node in component}
        for number in demands:
            if number not in causes and _is_cut_off(network.demands[number], part):
                causes[number] = cause
    return causes


def _is_cut_off(demand: Demand, part: dict[Hashable, int]) -> bool:
    """Losing one of its own ends is not held against a demand: both paths may end at the same node."""
    ends_survive = demand.source in part and all(node in part for node in demand.destinations)
    return ends_survive and all(part[node] != part[demand.source] for node in demand.destinations)


def grouped(network: Network, causes: Mapping[int, str]) -> str:
    """A line for each cause, with all its demands."""
    by_cause: dict[str, list[str]] = {}
    for number in sorted(causes):
        demand = network.demands[number]
        by_cause.setdefault(causes[number], []).append(f"{demand.source}->{demand.target}")
    return "".join(f"\n  {', '.join(names)}: {cause}" for cause, names in by_cause.items())


def exact_pair(routing: Routing, demand: int) -> list[list[int]] | None:
    """Two paths of links under limits or risk groups, or None if there are none. The question is NP-hard."""
    from scipy import optimize, sparse  # slow to import, and seldom needed

    ends, is_target, source = routing.graph.ends, routing.is_target[demand], routing.source[demand]
    tails, heads = np.r_[ends[:, 0], ends[:, 1]], np.r_[ends[:, 1], ends[:, 0]]
    n_arcs, n_groups = len(tails), int(routing.risks[:, 1].max(initial=0)) + 1

    def indicator(columns: np.ndarray, width: int) -> sparse.csr_array:
        return sparse.eye_array(width, format="csr")[columns]

    # The variables are each path's arcs, and for each risk group whether it belongs to the working path.
    leaving, entering = (indicator(nodes, len(is_target)).T.tocsr() for nodes in (tails, heads))
    on_link, inner = indicator(np.arange(n_arcs) % len(ends), len(ends)).T.tocsr(), np.flatnonzero(~is_target)
    flow, supply, count = (leaving - entering)[inner], inner == source, sparse.csr_array(np.ones((1, n_arcs)))
    limit, risky = routing.max_hops[demand], on_link[routing.risks[:, 0]]
    group, cap = indicator(routing.risks[:, 1], n_groups), 1 if routing.rules & RISK_DISJOINT else 2
    reach = sparse.csr_array(np.tile(routing.distance / routing.max_distance, (1, 2)).clip(max=2))
    rows: list[tuple[list[Any], Any, Any]] = [
        ([flow, None, None], supply, supply),
        ([None, flow, None], supply, supply),
        ([count, None, None], 0, limit),
        ([None, count, None], 0, limit),
        ([reach, None, None], 0, 1),
        ([None, reach, None], 0, 1),
        ([on_link, on_link, None], 0, 1 if routing.rules & LINK_DISJOINT else 2),
        ([entering[inner], entering[inner], None], 0, 1 if routing.rules & NODE_DISJOINT else 2),
        ([risky, None, -group], -1, cap - 1),
        ([None, risky, group], 0, cap),
    ]
    heights = [next(block for block in blocks if block is not None).shape[0] for blocks, _, _ in rows]
    low, high = (np.concatenate([np.full(h, r[k]) for r, h in zip(rows, heights, strict=True)]) for k in (1, 2))
    allowed = ~is_target[tails] & (heads != source)
    constraints = [optimize.LinearConstraint(sparse.block_array([blocks for blocks, _, _ in rows]), low, high)]
    cost, bounds = np.r_[np.ones(2 * n_arcs), np.zeros(n_groups)], np.r_[allowed, allowed, np.ones(n_groups)]
    while True:
        # Presolve can lose solutions where lengths span many decades, and a refusal must be true.
        solved = optimize.milp(
            cost, constraints=constraints, bounds=optimize.Bounds(0, bounds), integrality=1, options={"presolve": False}
        )
        if solved.x is None:
            return None
        paths = []
        for chosen in solved.x[: 2 * n_arcs].reshape(2, -1) > 0.5:
            arc_from, node, arcs = {tails[arc]: arc for arc in np.flatnonzero(chosen)}, source, []
            while not is_target[node]:
                arcs.append(arc_from[node])
                node = heads[arc_from[node]]
            paths.append(np.array(arcs, int))
        too_long = [arcs for arcs in paths if routing.distance[arcs % len(ends)].sum() > routing.max_distance]
        if not too_long:
            return [(arcs % len(ends)).tolist() for arcs in paths]
        for role in range(2):  # the solver's tolerance let this path through, so it is ruled out by name
            row = np.zeros(len(cost))
            row[role * n_arcs + too_long[0]] = 1
            constraints.append(optimize.LinearConstraint(row, ub=len(too_long[0]) - 1))
