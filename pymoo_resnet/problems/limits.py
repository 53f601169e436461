"""A first topology within the limits on ports and new links, or why there is none. The question is NP-hard."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.kernels.topology.genome import CONNECTED, CONNECTIVITIES, TWO_LINK, TWO_NODE, Candidates
from pymoo_resnet.network import Network
from pymoo_resnet.problems.candidates import WORDING
from pymoo_resnet.problems.options import flag

_SECONDS = 30  # for the integer program


class Cut(NamedTuple):
    """A design's links among `links`, each counted `weights` times, must be at least `needed`."""

    links: np.ndarray
    weights: np.ndarray
    needed: int


def circuit_weights(candidates: Candidates) -> tuple[np.ndarray, int]:
    """What each link counts for in a cut between nodes, and what every such cut needs."""
    connectivity = candidates.rules.connectivity
    return 1 + candidates.is_doubled * (connectivity == TWO_LINK), 1 if connectivity == CONNECTED else 2


def violated_cuts(candidates: Candidates, chosen: np.ndarray, among: np.ndarray | None = None) -> Iterator[Cut]:
    """Cuts that the `chosen` links leave too weak (Grötschel, Monma and Stoer). They list only links `among` those."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    among = np.arange(len(chosen)) if among is None else among
    (weights, needed), n_nodes = circuit_weights(candidates), len(candidates.link_at)
    ends, weights, chosen = candidates.graph.ends[among], weights[among], chosen[among]
    for removed, dropped in _weak_points(candidates, ends[chosen], weights[chosen]):
        survives = (ends != removed).all(axis=1)
        kept = ends[chosen][survives[chosen] & ~dropped]
        part_of = csgraph.connected_components(coo_array((np.ones(len(kept)), kept.T), (n_nodes,) * 2), False)[1]
        crossing = np.flatnonzero(survives & (part_of[ends[:, 0]] != part_of[ends[:, 1]]))
        parts, least = np.unique(part_of[np.arange(n_nodes) != removed]), needed - (removed >= 0)
        for part in parts[: len(parts) if len(parts) > 2 else len(parts) - 1]:  # two parts have one cut
            links = crossing[(part_of[ends[crossing]] == part).any(axis=1)]
            if weights[links] @ chosen[links] < least:
                yield Cut(among[links], weights[links], least)


def _weak_points(candidates: Candidates, ends: np.ndarray, weights: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Ways in which a design falls apart: without a node or -1, and without those of its links that are marked."""
    graph, no_links = nx.empty_graph(len(candidates.link_at)), np.zeros(len(ends), bool)
    graph.add_edges_from(ends.tolist())
    if not nx.is_connected(graph):
        return [(-1, no_links)]
    if candidates.rules.connectivity == TWO_NODE:
        return [(node, no_links) for node in nx.articulation_points(graph)]
    if candidates.rules.connectivity == CONNECTED:
        return []
    pairs = list(map(frozenset, ends.tolist()))
    circuits = Counter(np.repeat(np.array(pairs, object), weights).tolist())  # parallel circuits are no bridge
    bridges = {frozenset(pair) for pair in nx.bridges(graph)}
    is_bridge = np.array([pair in bridges and circuits[pair] == 1 for pair in pairs])
    return [(-1, is_bridge)] if is_bridge.any() else []


def require_ports(network: Network, candidates: Candidates, n_required: int = 0) -> None:
    """Refuse a limit on ports that some node plainly cannot keep."""
    ends, rules, n_nodes = candidates.graph.ends, candidates.rules, len(network.nodes)
    least, is_fixed = 2 if rules.connectivity == TWO_NODE else 1, candidates.floor > 0
    is_only_way = (candidates.graph.degree[ends] <= least).any(axis=1)
    has_links = "has {} links that exist or are required" if n_required else "has {} links already"
    needs = {
        has_links: np.bincount(ends[is_fixed].ravel(), minlength=n_nodes),
        "needs {} links to be 2-node-connected": np.full(n_nodes, least),
        "needs {} links, for its neighbours have no others": np.bincount(
            ends[is_fixed | is_only_way].ravel(), minlength=n_nodes
        ),
    }
    for reason, degree in needs.items():
        if degree.max() > rules.max_degree:
            node, limit = network.nodes[int(degree.argmax())], rules.max_degree
            raise InputError(f"{node} {reason.format(degree.max())}, and the limit is {limit} ({flag('max_degree')})")


def _too_few_links(candidates: Candidates, further: int, n_required: int, where: str = "") -> InputError:
    """A design needs `further` links than the existing and the required ones."""
    allowed = candidates.rules.max_links - np.count_nonzero(candidates.floor) + n_required
    needed = f"{further + n_required} new links" + (f" with the {n_required} required" if n_required else "")
    return InputError(
        f"a {WORDING[CONNECTIVITIES[candidates.rules.connectivity]]} design needs at least {needed}{where}, "
        f"and the limit is {allowed} ({flag('max_new_links')})"
    )


def require_links(network: Network, candidates: Candidates, n_required: int = 0) -> None:
    """Refuse a limit on new links that cannot join the parts, or give each node the links that it lacks."""
    (weights, needed), is_fixed = circuit_weights(candidates), candidates.floor > 0
    ends, graph = candidates.graph.ends[is_fixed], nx.empty_graph(len(network.nodes))
    graph.add_edges_from(ends.tolist())
    lacking = np.maximum(needed - np.bincount(ends.ravel(), weights[is_fixed].repeat(2), len(graph)), 0)
    least = max(nx.number_connected_components(graph) - 1, int(np.ceil(lacking.sum() / 2 / weights.max())))
    if len(ends) + least > candidates.rules.max_links:
        weak = listing((network.nodes[node].name for node in np.flatnonzero(lacking).tolist()), 6)
        raise _too_few_links(candidates, least, n_required, f", as at {weak}" if weak else "")


def exact_topology(network: Network, candidates: Candidates, n_required: int = 0) -> np.ndarray:
    """A valid topology, by an integer program that minimises what is over the limits and adds cuts as needed."""
    from scipy import optimize, sparse  # slow to import, and seldom needed

    ends, rules, n_nodes = candidates.graph.ends, candidates.rules, len(network.nodes)
    n_links, deadline, (weights, needed) = len(ends), time.time() + _SECONDS, circuit_weights(candidates)
    # The variables are the links, then each node's ports over the limit, and last the links over the limit.
    at_node = sparse.csr_array((np.ones(2 * n_links), (ends.ravel(), np.arange(n_links).repeat(2))))
    counted = sparse.vstack([at_node, np.ones((1, n_links))])
    limits = np.minimum(np.r_[np.full(n_nodes, rules.max_degree), rules.max_links], n_links)
    rows = [
        optimize.LinearConstraint(sparse.hstack([counted, -sparse.eye_array(n_nodes + 1)]), ub=limits),
        optimize.LinearConstraint(sparse.hstack([at_node * weights, sparse.csr_array((n_nodes, n_nodes + 1))]), needed),
    ]
    cost = np.r_[np.zeros(n_links), np.full(n_nodes, n_nodes), 1]
    bounds = optimize.Bounds(np.r_[candidates.floor > 0, np.zeros(n_nodes + 1)], np.where(cost, np.inf, 1))
    presolve = True
    while (seconds := deadline - time.time()) > 0:
        options = {"time_limit": seconds, "presolve": presolve}
        solved = optimize.milp(cost, constraints=rows, bounds=bounds, integrality=1, options=options)
        if presolve and not (solved.success and solved.fun < 0.5):
            presolve = False  # presolve can lose solutions, so a refusal needs a run without it
            continue
        if not solved.success:
            break
        chosen, is_over = np.split(solved.x[:-1] > 0.5, [n_links])
        if is_over.any():
            crowded = listing(network.nodes[node].name for node in np.flatnonzero(is_over).tolist())
            raise InputError(
                f"no design keeps to {rules.max_degree} links a node: the one that comes nearest needs more at "
                f"{crowded} ({flag('max_degree')})"
            )
        if solved.x[-1] > 0.5:
            raise _too_few_links(candidates, int(chosen.sum() - np.count_nonzero(candidates.floor)), n_required)
        if not (cuts := list(violated_cuts(candidates, chosen))):
            return chosen
        for cut in cuts:
            row = sparse.csr_array((cut.weights, (np.zeros_like(cut.links), cut.links)), shape=(1, len(cost)))
            rows.append(optimize.LinearConstraint(row, lb=cut.needed))
    raise InputError(
        f"no design within the limits was found in {_SECONDS} s, though there may be one: allow more ports "
        f"({flag('max_degree')}), new links ({flag('max_new_links')}) or candidates"
    )
