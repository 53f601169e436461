"""Konak and Smith's mutations.

Each leaves a cycle through the same nodes as one that it found, so the design stays 2-node-connected
without a check. A design that need not be 2-node-connected may have no cycle, so there any link may go or move.
"""

import numpy as np

from pymoo_resnet.kernels.arrays import fill
from pymoo_resnet.kernels.graph import arcs, load_links
from pymoo_resnet.kernels.jit import inner, kernel
from pymoo_resnet.kernels.random import below, shuffle
from pymoo_resnet.kernels.topology.genome import (
    TWO_NODE,
    Candidates,
    Draft,
    count_full_ends,
    count_links,
    excess,
    holds_together,
    put,
)

MOVES = ("exchange1", "exchange2", "exchange3", "remove", "add", "retype")
EXCHANGE1, EXCHANGE2, EXCHANGE3, REMOVE, ADD, RETYPE = range(len(MOVES))
_TRIES = 12  # random cycles, before a move counts as not applicable


@inner
def _random_cycle(draft: Draft, rng: np.ndarray) -> tuple[int, int]:
    """Walk until stuck, and close the walk. The cycle is `draft.nodes[first:stop]`; `rank` gives positions."""
    graph, path, rank = draft.graph, draft.nodes, draft.search.rank
    fill(rank, -1)
    node, stop = below(rng, len(path)), 0
    while node >= 0:
        path[stop], rank[node] = node, stop
        stop, node, seen = stop + 1, -1, 0
        for arc in arcs(graph, path[stop - 1]):
            if rank[graph.neighbour[arc]] < 0:
                seen += 1
                if below(rng, seen) == 0:
                    node = graph.neighbour[arc]
    first, seen = stop - 1, 0
    for arc in arcs(graph, path[stop - 1]):
        if rank[graph.neighbour[arc]] < stop - 2:
            seen += 1
            if below(rng, seen) == 0:
                first = rank[graph.neighbour[arc]]
    return first, stop


@inner
def _random_chord(candidates: Candidates, draft: Draft, first: int, stop: int, rng: np.ndarray) -> int:
    """A removable link between two nodes of the cycle that is not on the cycle, or -1."""
    graph, chord, seen = draft.graph, -1, 0
    for position in range(first, stop):
        for arc in arcs(graph, draft.nodes[position]):
            apart = draft.search.rank[graph.neighbour[arc]] - position
            if 1 < apart < stop - first - 1 and not candidates.floor[graph.link[arc]]:
                seen += 1
                if below(rng, seen) == 0:
                    chord = graph.link[arc]
    return chord


@inner
def _move_chord(candidates: Candidates, draft: Draft, x: np.ndarray, replace: bool, rng: np.ndarray) -> bool:
    """Remove a chord of a random cycle. With `replace`, another chord takes its place and its type."""
    first, stop = _random_cycle(draft, rng)
    chord = _random_chord(candidates, draft, first, stop, rng)
    if chord < 0:
        return False
    if replace:
        node = draft.nodes[first + below(rng, stop - first)]
        arc = candidates.graph.start[node] + below(rng, candidates.graph.degree[node])
        new = candidates.graph.link[arc]
        if x[new] or draft.search.rank[candidates.graph.neighbour[arc]] < first:
            return False
        return _replace(candidates, draft, x, chord, new)
    put(draft.graph, x, chord, 0)
    return True


@inner
def _replace(candidates: Candidates, draft: Draft, x: np.ndarray, old: int, new: int) -> bool:
    """Build link `new`, unless it is -1, with the type of `old`, and remove that. Undo it if a rule is broken."""
    gene = np.int64(x[old])
    if new >= 0:
        put(draft.graph, x, new, gene)
    put(draft.graph, x, old, 0)
    is_connected = candidates.rules.connectivity == TWO_NODE or holds_together(candidates, draft)
    if is_connected and not excess(candidates.rules, draft.graph):
        return True
    if new >= 0:
        put(draft.graph, x, new, 0)
    put(draft.graph, x, old, gene)
    return False


@inner
def _move_any_link(candidates: Candidates, draft: Draft, x: np.ndarray, replace: bool, rng: np.ndarray) -> bool:
    """Remove a random new link. With `replace`, another link from one of its ends takes its place."""
    graph, old, seen = draft.graph, -1, 0
    for node in range(len(graph.degree)):
        for arc in arcs(graph, node):
            if not candidates.floor[graph.link[arc]]:
                seen += 1
                if below(rng, seen) == 0:
                    old = graph.link[arc]
    if old < 0 or not replace:
        return old >= 0 and _replace(candidates, draft, x, old, -1)
    node = graph.ends[old, below(rng, 2)]
    new = candidates.graph.link[candidates.graph.start[node] + below(rng, candidates.graph.degree[node])]
    return not x[new] and _replace(candidates, draft, x, old, new)


@inner
def _exchange(candidates: Candidates, draft: Draft, x: np.ndarray, count: int, rng: np.ndarray) -> bool:
    """Cut a cycle at ab and cd and join ac and bd, or cut it at ab, cd and ef and join ad, cf and eb."""
    first, stop = _random_cycle(draft, rng)
    cycle, size = draft.nodes[first:stop], stop - first
    if size < 2 * count:
        return False
    cuts, old, new = draft.search.low, draft.search.via, draft.search.cursor
    found = 0
    for position in range(size):  # a uniform choice of `count` positions, in order
        if below(rng, size - position) < count - found:
            cuts[found] = position
            found += 1
    for i in range(count):
        here, there = cuts[i], cuts[(i + 1) % count]
        old[i] = candidates.link_at[cycle[here], cycle[(here + 1) % size]]
        a, b = (here + i, there + i) if count == 2 else (here, there + 1)
        new[i] = candidates.link_at[cycle[a % size], cycle[b % size]]
        if new[i] < 0 or x[new[i]] or candidates.floor[old[i]] or not x[old[i]]:
            return False
    for i in range(count):
        put(draft.graph, x, new[i], np.int64(x[old[i]]))
        put(draft.graph, x, old[i], 0)
    return True


@inner
def _set_random_gene(candidates: Candidates, draft: Draft, x: np.ndarray, built: bool, rng: np.ndarray) -> bool:
    """Give another type to a random link, among those that are `built` or among those that are not."""
    if not built and count_links(draft.graph) >= candidates.rules.max_links:
        return False
    count = 0
    for link in range(len(x)):
        if built:
            is_open = x[link] > 0 and max(1, candidates.floor[link]) < candidates.n_types
        else:
            is_open = x[link] == 0 and not count_full_ends(candidates.rules, draft.graph, link)
        if is_open:
            draft.links[count] = link
            count += 1
    if not count:
        return False
    link = draft.links[below(rng, count)]
    least = max(1, candidates.floor[link])
    gene = least + below(rng, candidates.n_types - least + 1 - built)
    put(draft.graph, x, link, gene + (built and gene >= x[link]))
    return True


@inner
def mutate(candidates: Candidates, draft: Draft, x: np.ndarray, moves: np.ndarray, rng: np.ndarray) -> None:
    """Apply the first of `moves`, in random order, that can be applied."""
    load_links(draft.graph, x)
    shuffle(rng, moves)
    for move in moves:
        if move >= ADD:
            if _set_random_gene(candidates, draft, x, move == RETYPE, rng):
                return
            continue
        for _ in range(_TRIES):
            if move in (EXCHANGE2, EXCHANGE3):
                is_done = _exchange(candidates, draft, x, move + 1, rng)
            elif candidates.rules.connectivity == TWO_NODE:
                is_done = _move_chord(candidates, draft, x, move == EXCHANGE1, rng)
            else:
                is_done = _move_any_link(candidates, draft, x, move == EXCHANGE1, rng)
            if is_done:
                return


@kernel
def mutate_rows(candidates: Candidates, draft: Draft, X: np.ndarray, moves: np.ndarray, rngs: np.ndarray) -> None:
    """`moves` has a row for each row of `X`."""
    for row in range(len(X)):
        mutate(candidates, draft, X[row], moves[row], rngs[row])
