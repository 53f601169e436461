"""Arc-flow models of two disjoint paths for each protected demand, and one for each other."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pymoo_resnet.kernels.routes.genome import NODE_DISJOINT, Routing
from pymoo_resnet.search.milp.program import Program, Solved

MAX_VARIABLES = 600_000  # past this, HiGHS would not even solve the relaxation in useful time


def fits(routing: Routing) -> bool:
    return 4 * len(routing.source) * len(routing.length) <= MAX_VARIABLES


def arc_ends(routing: Routing) -> tuple[np.ndarray, np.ndarray]:
    """Tails and heads, by link and direction."""
    return routing.graph.ends, routing.graph.ends[:, ::-1]


def merged(routing: Routing, is_bidirected: bool) -> Routing:
    """For flows that may split: one demand for all that have the same ends and protection, with their volumes added."""
    source, is_target = routing.source.copy(), routing.is_target.copy()
    if not is_bidirected:  # a demand and its reverse then load the same links
        turned = np.flatnonzero((is_target.sum(axis=1) == 1) & (is_target.argmax(axis=1) < source))
        source[turned] = is_target[turned].argmax(axis=1)
        is_target[turned] = np.arange(is_target.shape[1]) == routing.source[turned, None]
    kinds = np.c_[source, is_target, routing.protected]
    _, first, group = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    return routing._replace(
        source=source[first],
        is_target=is_target[first],
        protected=routing.protected[first],
        volume=np.bincount(group.ravel(), routing.volume),
    )


def lanes(routing: Routing, is_bidirected: bool) -> np.ndarray:
    """By link and direction, the number of the capacity that an arc uses: the link's, or that direction's own."""
    n_links = len(routing.length)
    return np.arange(2 * n_links).reshape(-1, 2) if is_bidirected else np.arange(n_links).repeat(2).reshape(-1, 2)


def add_flows(program: Program, routing: Routing, *, exact: bool, names_paths: bool = True) -> np.ndarray:
    """Variables by demand, role, link and direction. No path gains by passing a target, so none leaves one.

    Unless `exact`, there is one role, with a unit of flow for each path. It may split, and has no limits.
    An exact model that need not say which path is the working one has one role too, if no path has a limit.
    """
    (tails, heads), is_target = arc_ends(routing), routing.is_target
    (n_demands, n_nodes), n_links = is_target.shape, len(tails)
    limits_hops, limits_length = (routing.max_hops < n_nodes - 1).any(), routing.max_distance < np.inf
    roles = 2 if exact and (names_paths or limits_hops or limits_length) else 1
    usable = ~is_target[:, tails] & (heads != routing.source[:, None, None])
    units = np.c_[np.ones(n_demands), routing.protected] if roles == 2 else 1.0 + routing.protected[:, None]
    upper = usable[:, None] & (units > 0)[:, :, None, None]
    flow = program.variables((n_demands, roles, n_links, 2), upper=upper, integer=exact)
    path = np.arange(n_demands * roles).reshape(n_demands, roles, 1, 1)
    supply = (np.arange(n_nodes) == routing.source[:, None])[:, None] * units[:, :, None]
    free = np.where(is_target[:, None], np.inf, 0)
    program.require(
        (path * n_nodes + tails, flow, 1), (path * n_nodes + heads, flow, -1), low=supply - free, high=supply + free
    )
    if exact:  # split flows in opposite directions cancel, so their own upper limits suffice
        program.require((path // roles * n_links + np.arange(n_links)[:, None], flow, 1), high=1)
    if routing.rules & NODE_DISJOINT:
        program.require((path // roles * n_nodes + heads, flow, 1), high=1 + is_target)
    if exact and limits_hops:
        program.require((path, flow, 1), high=routing.max_hops.repeat(2))
    if exact and limits_length:
        share = np.minimum(routing.distance / routing.max_distance, 2)  # any share above 1 rules a link out
        program.require((path, flow, share[:, None]), high=1)
    return flow


def genome_of(routing: Routing, chosen: np.ndarray) -> np.ndarray:
    """Follow the `chosen` arcs of an exact model from each source, and drop any loops."""
    (tails, heads), x = arc_ends(routing), np.zeros_like(routing.fallback).reshape(-1, 2, routing.slots)
    for demand, role in np.ndindex(len(chosen), 2):
        if role and not routing.protected[demand]:
            continue
        if role < chosen.shape[1]:  # otherwise the backup takes the arcs that the working path has left
            arcs = list(zip(*np.nonzero(chosen[demand, role]), strict=True))
        nodes, genes = [routing.source[demand]], list[int]()
        while not routing.is_target[demand, nodes[-1]]:
            arcs.remove(arc := next(arc for arc in arcs if tails[arc] == nodes[-1]))
            nodes, genes = [*nodes, heads[arc]], [*genes, arc[0] + 1]
            kept = nodes.index(heads[arc])
            nodes, genes = nodes[: kept + 1], genes[:kept]
        x[demand, role, : len(genes)] = genes
    return x.ravel()


def arcs_of(routing: Routing, x: np.ndarray) -> np.ndarray:
    """The values that the variables of an exact model have for the genome `x`: the inverse of `genome_of`."""
    paths, ends = x.reshape(-1, routing.slots), routing.graph.ends
    arcs, node = np.zeros((len(paths), len(ends), 2)), routing.source.repeat(2)
    for genes in paths.T:
        going = np.flatnonzero(genes)
        links = genes[going] - 1
        direction = (ends[links, 0] != node[going]).astype(int)
        arcs[going, links, direction], node[going] = 1, ends[links, 1 - direction]
    return arcs.reshape(-1, 2, len(ends), 2)


def optimal_genome(routing: Routing, solved: Solved, flow: np.ndarray) -> np.ndarray | None:
    return genome_of(routing, solved.values[flow] > 0.5) if solved.is_optimal and solved.values is not None else None


def distances(routing: Routing, weight: np.ndarray) -> np.ndarray:
    """From each demand's source to its nearest target."""
    n_nodes, (sources, row) = len(routing.graph.degree), np.unique(routing.source, return_inverse=True)
    matrix = sparse.csr_array((weight + 1e-300, tuple(routing.graph.ends.T.astype(np.int32))), shape=(n_nodes, n_nodes))
    return np.where(routing.is_target, csgraph.dijkstra(matrix, directed=False, indices=sources)[row], np.inf).min(
        axis=1
    )
