"""The cheapest 2-node-connected design, by cut generation (Grötschel, Monma and Stoer)."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from pymoo_resnet.analysis.bounds.program import Program
from pymoo_resnet.problems import SCNDP
from pymoo_resnet.problems.topology import TopologyProblem


def _violated_cuts(graph: nx.Graph, ends: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Sets of links, and how many a design needs of each: two out of any set, and one without any one node."""
    removals = [[node] for node in nx.articulation_points(graph)] if nx.is_connected(graph) else [[]]
    for removed in removals:
        survives = ~np.isin(ends, removed).any(axis=1)
        for part in nx.connected_components(nx.restricted_view(graph, removed, [])):
            yield np.flatnonzero(survives & (np.isin(ends, list(part)).sum(axis=1) == 1)), 2 - len(removed)


def cheapest_topology(problem: TopologyProblem, deadline: float) -> tuple[float, np.ndarray | None]:
    """A lower bound on the cost, and the topology that attains it if the search ends in time."""
    ends, floor, n_nodes = problem.candidates.graph.ends, problem.candidates.floor, len(problem.network.nodes)
    cost = problem.candidates.cost
    if isinstance(problem, SCNDP):  # a larger type may be the cheaper one
        cost = np.where(floor, 0, problem.traffic.price[:, 1:].min(axis=1))
    # Each node pays half of at least its two cheapest links.
    lower = (
        sum(
            np.sort(cost[links])[:2].sum()
            for links in np.split(problem.candidates.graph.link, problem.candidates.graph.start[1:])
        )
        / 2
    )
    program = Program()
    built = program.variables(len(ends))
    program.add_cost(built, cost)
    program.require((ends, built[:, None], 1), low=2)
    program.require((0, built[floor > 0], 1), low=np.count_nonzero(floor))
    while True:
        solved = program.solve(deadline)
        lower = max(lower, solved.lower)
        if not solved.is_optimal or solved.values is None:
            return lower, None
        chosen = solved.values > 0.5
        graph = nx.empty_graph(n_nodes)
        graph.add_edges_from(ends[chosen].tolist())
        if nx.is_biconnected(graph):
            return float(cost[chosen].sum()), chosen
        for links, needed in _violated_cuts(graph, ends):
            program.require((0, built[links], 1), low=needed)
