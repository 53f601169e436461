"""Annealing for resilient paths, on a weighted sum of the objectives.

Sharing rewards long backups that run together, which no shortest-path search finds. So besides best
responses the walk has detours, which backups can take together, and lets one backup follow another.
"""

from typing import NamedTuple

import numpy as np

from pymoo_resnet.kernels.arrays import copy, fill, integers
from pymoo_resnet.kernels.disjoint import Finder, find_path, make_finder, suurballe
from pymoo_resnet.kernels.graph import across
from pymoo_resnet.kernels.jit import inner, kernel
from pymoo_resnet.kernels.ledger import (
    DEDICATED,
    Ledger,
    book,
    book_all,
    extra_reserve,
    load_on,
    scenarios_hit,
)
from pymoo_resnet.kernels.paths import LinkTerms, objectives
from pymoo_resnet.kernels.random import below, bits, exponential, uniform
from pymoo_resnet.kernels.route_variation import swap_roles
from pymoo_resnet.kernels.routes import (
    BACKUP,
    GENE,
    SOUND,
    Routing,
    hops,
    inspect_pair,
    pair_of,
    path_of,
)
from pymoo_resnet.kernels.trail import BARRED, begin, follow_path, head, reach, step_at_random, store
from pymoo_resnet.kernels.walk import Finds, Walk, goes_on, offer

# A goal has the weight of each objective, the cost of a typical link, and 1 if the sum itself is the objective.
COST, OVERLAP, SHARING, SPARE, UNIT, IS_SUM = range(6)
_HOT, _COLD = 1.0, 0.08  # temperatures, in links


class Scratch(NamedTuple):
    finder: Finder
    is_goal: np.ndarray
    stretch: np.ndarray  # genes of a part of a path
    changed: np.ndarray  # demands
    saved: np.ndarray  # their paths
    overlap: np.ndarray  # of each demand


def make_scratch(routing: Routing) -> Scratch:
    n_nodes, n_demands = len(routing.graph.degree), len(routing.source)
    saved = np.empty((n_demands, 2 * routing.slots), GENE)
    marks = np.zeros(n_nodes, bool), np.zeros(n_nodes, GENE)
    return Scratch(make_finder(routing), *marks, integers(n_demands), saved, integers(n_demands))


@inner
def _weigh(
    routing: Routing, terms: LinkTerms, ledger: Ledger, weight: np.ndarray, walk: Walk, demand: int, role: int
) -> None:
    """Weigh each link by what it would add to the energy in this `role`, with noise, and at least a little."""
    goal, volume, other = walk.goal, routing.volume[demand], path_of(routing, walk.x, demand, 1 - role)
    hit = (
        scenarios_hit(routing, ledger, other, demand)
        if role == BACKUP and ledger.rule != DEDICATED
        else ledger.hit[:0]
    )
    noise = goal[UNIT] * (1e-3 + uniform(walk.rng) ** 2) / 65536
    for link in range(len(weight)):
        added, marginal = volume, goal[COST] * terms.cost[link]
        if role == BACKUP:
            added = extra_reserve(ledger, hit, link, volume)
            marginal += goal[SPARE] * added - 2 * goal[SHARING] * ledger.users[BACKUP, link]
        marginal += 100 * goal[UNIT] * (load_on(ledger, link) + added > terms.capacity[link] and added > 0)
        weight[link] = max(marginal, 0.0) + noise * np.int64(1 + (bits(walk.rng) >> np.uint64(48)))
    for gene in other[: hops(other)]:
        weight[gene - 1] += goal[OVERLAP]


@inner
def _node_at(routing: Routing, demand: int, path: np.ndarray, position: int) -> int:
    node = routing.source[demand]
    for gene in path[:position]:
        node = across(routing.graph, gene - 1, node)
    return node


@inner
def _position_of(routing: Routing, demand: int, path: np.ndarray, wanted: int) -> int:
    node, position = routing.source[demand], 0
    while node != wanted:
        if position == len(path) or not path[position]:
            return -1
        node, position = across(routing.graph, path[position] - 1, node), position + 1
    return position


@inner
def _detour(
    routing: Routing, scratch: Scratch, demand: int, path: np.ndarray, rng: np.ndarray
) -> tuple[int, int]:
    """Leave `path` by a few random steps and rejoin it later. Keep the detour in `stretch`; return its ends."""
    graph, trail, length = routing.graph, scratch.finder.trail, hops(path)
    leave = below(rng, length)
    rejoin = leave + 1 + int((length - leave) * uniform(rng) ** 3)
    begin(trail, routing.source[demand])
    follow_path(graph, trail, path[:leave])
    fill(scratch.is_goal, False)
    first = node = head(trail)
    for i in range(leave, length):
        node = across(graph, path[i] - 1, node)
        scratch.is_goal[node] = i + 1 >= rejoin
    while step_at_random(graph, trail, scratch.is_goal, False, rng) and not scratch.is_goal[head(trail)]:
        if uniform(rng) < 0.5:
            break
    if not reach(graph, trail, scratch.finder.weight, scratch.is_goal, routing.slots):
        return -1, -1
    last = head(trail)
    fill(scratch.stretch, 0)
    for i in range(leave, trail.size[0]):
        scratch.stretch[i - leave] = trail.links[i] + 1
    follow_path(graph, trail, path[_position_of(routing, demand, path, last) :])
    return (first, last) if store(trail, path, routing.max_hops[demand]) else (-1, -1)


@inner
def _reverse(stretch: np.ndarray) -> None:
    length = hops(stretch)
    for i in range(length // 2):
        stretch[i], stretch[length - 1 - i] = stretch[length - 1 - i], stretch[i]


@inner
def _graft(routing: Routing, scratch: Scratch, demand: int, path: np.ndarray, first: int, last: int) -> None:
    """Take `stretch` from node `first` to node `last`, which both lie on `path`, in place of what is there."""
    i, j = _position_of(routing, demand, path, first), _position_of(routing, demand, path, last)
    if i > j:
        _reverse(scratch.stretch)
    begin(scratch.finder.trail, routing.source[demand])
    for part in (path[: min(i, j)], scratch.stretch[:], path[max(i, j) :]):
        follow_path(routing.graph, scratch.finder.trail, part)
    store(scratch.finder.trail, path, routing.max_hops[demand])
    if i > j:
        _reverse(scratch.stretch)


@inner
def _follow_another(routing: Routing, scratch: Scratch, x: np.ndarray, demand: int, rng: np.ndarray) -> None:
    """Make the backup run along much of another, in either direction."""
    graph, trail, weight, leader = (
        routing.graph,
        scratch.finder.trail,
        scratch.finder.weight,
        below(rng, len(routing.source)),
    )
    lead, limit = path_of(routing, x, leader, BACKUP), routing.max_hops[demand]
    length = hops(lead)
    i = int(length * uniform(rng) ** 3)
    j = length - int((length - i) * uniform(rng) ** 3)
    fill(scratch.stretch, 0)
    copy(lead[i:j], scratch.stretch)
    backwards = uniform(rng) < 0.5
    node = _node_at(routing, leader, lead, j if backwards else i)
    if backwards:
        _reverse(scratch.stretch)
    begin(trail, routing.source[demand])
    fill(scratch.is_goal, False)
    scratch.is_goal[node] = True
    for gene in scratch.stretch[: j - i]:
        node = across(graph, gene - 1, node)
        if trail.position[node] < 0:
            trail.position[node] = BARRED
    if reach(graph, trail, weight, scratch.is_goal, limit):
        follow_path(graph, trail, scratch.stretch[:])
        for node in range(len(trail.position)):
            if routing.is_target[demand, node] and 0 <= trail.position[node] < trail.size[0]:
                trail.size[0] = trail.position[node]  # the lead passed our target
        if reach(graph, trail, weight, routing.is_target[demand], limit):
            store(trail, path_of(routing, x, demand, BACKUP), limit)


@inner
def _take_out(
    routing: Routing, ledger: Ledger, scratch: Scratch, x: np.ndarray, demand: int, count: int
) -> int:
    scratch.changed[count] = demand
    copy(pair_of(routing, x, demand), scratch.saved[count])
    book(routing, ledger, x, demand, -1)
    return count + 1


@inner
def _respond(
    routing: Routing, terms: LinkTerms, ledger: Ledger, finder: Finder, walk: Walk, demand: int, role: int
) -> None:
    _weigh(routing, terms, ledger, finder.weight, walk, demand, role)
    find_path(
        routing,
        finder,
        demand,
        path_of(routing, walk.x, demand, role),
        path_of(routing, walk.x, demand, 1 - role),
    )


@inner
def _move(routing: Routing, terms: LinkTerms, ledger: Ledger, scratch: Scratch, walk: Walk) -> int:
    """Take some demands out of the ledger and change their paths. Return how many."""
    x, rng, finder = walk.x, walk.rng, scratch.finder
    demand, kind = below(rng, len(routing.source)), uniform(rng)
    count, role = _take_out(routing, ledger, scratch, x, demand, np.int64(0)), np.int64(uniform(rng) < 0.8)
    _weigh(routing, terms, ledger, finder.weight, walk, demand, role)
    if kind < 0.04:
        swap_roles(routing, x, demand)
    elif kind < 0.1:
        if not suurballe(routing, finder, x, demand):
            copy(scratch.saved[0], pair_of(routing, x, demand))
    elif kind < 0.3:
        find_path(routing, finder, demand, path_of(routing, x, demand, role), finder.saved[:0])
    elif kind < 0.5 and role == BACKUP:
        _follow_another(routing, scratch, x, demand, rng)
    else:
        first, last = _detour(routing, scratch, demand, path_of(routing, x, demand, role), rng)
        for other in range(len(routing.source) if first >= 0 and role == BACKUP and kind < 0.8 else 0):
            path = path_of(routing, x, other, BACKUP)
            if (
                other != demand
                and min(_position_of(routing, other, path, first), _position_of(routing, other, path, last))
                >= 0
            ):
                count = _take_out(routing, ledger, scratch, x, other, count)
                _graft(routing, scratch, other, path, first, last)
    for changed in scratch.changed[:count]:
        verdict, overlap = inspect_pair(routing, finder.stamps, x, changed)
        if verdict != SOUND or uniform(rng) < (0.8 if overlap > scratch.overlap[changed] else 0.5 / count):
            _respond(routing, terms, ledger, finder, walk, changed, 1 - role)
    return count


@kernel
def anneal(
    routing: Routing, terms: LinkTerms, ledger: Ledger, scratch: Scratch, walk: Walk, finds: Finds
) -> int:
    """Walk, offer what is found, and return the number of designs evaluated."""
    x, goal, stamps, mean_volume = walk.x, walk.goal, scratch.finder.stamps, 1e-300
    overlap, energy, effort, evals = book_all(routing, ledger, stamps, x)[2], np.inf, 0.0, 0
    for demand in range(len(routing.source)):
        scratch.overlap[demand] = inspect_pair(routing, stamps, x, demand)[1]
        mean_volume += routing.volume[demand] / len(routing.source)
    temperature, penalty = goal[UNIT] * _COLD * (_HOT / _COLD) ** walk.heat, 30 * goal[UNIT] / mean_volume
    while goes_on(walk, effort, evals):
        count = _move(routing, terms, ledger, scratch, walk) if evals else 0
        new_overlap, sound = overlap, True
        for demand in scratch.changed[:count]:
            verdict, shared = inspect_pair(routing, stamps, x, demand)
            new_overlap, sound = new_overlap + shared - scratch.overlap[demand], sound and verdict == SOUND
            book(routing, ledger, x, demand, 1)
        overload, cost, sharing, spare = objectives(terms, ledger)
        value = (
            goal[COST] * cost + goal[OVERLAP] * new_overlap - goal[SHARING] * sharing + goal[SPARE] * spare
        )
        evals, effort = evals + 1, effort + (1 + 0.5 * count) * (1600 + 25 * len(terms.cost))
        if sound and not overload and goal[IS_SUM]:
            offer(finds, x, value, 0.0, 0.0, walk.rng)
        elif sound and not overload:
            offer(finds, x, cost, float(new_overlap), spare if goal[SPARE] else -float(sharing), walk.rng)
        value += penalty * (overload + mean_volume * (overload > 0))
        if sound and value - energy <= temperature * exponential(walk.rng):
            energy, overlap = value, new_overlap
            for demand in scratch.changed[:count]:
                scratch.overlap[demand] = inspect_pair(routing, stamps, x, demand)[1]
            continue
        for i in range(count):
            book(routing, ledger, x, scratch.changed[i], -1)
            copy(scratch.saved[i], pair_of(routing, x, scratch.changed[i]))
            book(routing, ledger, x, scratch.changed[i], 1)
    return evals
