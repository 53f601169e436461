"""Annealing for SCNDP, on a weighted sum of the logarithms of cost and delay.

Once flows are known, each link's best type follows on its own. So a step changes the topology, routes it, and
resizes every link by marginal gain. Only a resized design that promises to be accepted is routed again, which
makes its value the one that the problem itself gives.
"""

import math
from typing import NamedTuple

import numpy as np

from pymoo_resnet.kernels.arrays import copy
from pymoo_resnet.kernels.flow_deviation import Flows, Traffic, make_flows, route_greedily, route_shortest
from pymoo_resnet.kernels.graph import arcs, is_biconnected, load_links
from pymoo_resnet.kernels.jit import inner, kernel
from pymoo_resnet.kernels.random import below, exponential, uniform
from pymoo_resnet.kernels.scndp import assess, list_links, smallest_sufficient
from pymoo_resnet.kernels.topology import GENE, Candidates, Draft, make_draft
from pymoo_resnet.kernels.topology_edits import Edit, make_edit, propose, undo
from pymoo_resnet.kernels.walk import Finds, Walk, goes_on, offer

DELAY_WEIGHT, TOTAL_VOLUME = range(2)  # the entries of a goal


class Scratch(NamedTuple):
    draft: Draft
    edit: Edit
    flows: Flows
    current: np.ndarray  # the design before a step


def make_scratch(candidates: Candidates, traffic: Traffic) -> Scratch:
    current = np.empty(len(candidates.cost), GENE)
    return Scratch(
        make_draft(candidates), make_edit(candidates), make_flows(traffic, candidates.graph), current
    )


@inner
def _energy(walk: Walk, cost: float, queue: float, overload: float) -> float:
    weight = walk.goal[DELAY_WEIGHT]
    if overload:
        return 1e3 + overload
    return (1 - weight) * math.log(cost + 1e-300) + weight * math.log(queue + 1e-300)


@inner
def _resize(
    candidates: Candidates,
    traffic: Traffic,
    flows: Flows,
    x: np.ndarray,
    links: np.ndarray,
    queue_price: float,
) -> tuple[float, float, int]:
    """Give each link the type of least price plus priced queue at its flow. Return cost, queue and the changes."""
    cost, queue, changes = 0.0, 0.0, 0
    for link in links:
        flow, least = flows.flow[link], np.inf
        best = first = smallest_sufficient(candidates, traffic, link, flow)
        for gene in range(first, candidates.n_types + 1 if traffic.deviate else first):
            value = traffic.price[link, gene] + queue_price * flow / (traffic.rate[link, gene] - flow)
            if value < least:
                best, least = gene, value
        changes, x[link] = changes + (best != x[link]), best
        cost, queue = (
            cost + traffic.price[link, best],
            queue + flow / max(traffic.rate[link, best] - flow, 1e-3 * flow, 1e-300),
        )
    return cost, queue, changes


@inner
def _nudge_types(candidates: Candidates, scratch: Scratch, x: np.ndarray, rng: np.ndarray) -> None:
    """Move one link, or all at one node, up or down: routes follow capacity, so this shifts traffic."""
    graph, node = scratch.draft.graph, below(rng, len(scratch.draft.nodes))
    only = graph.start[node] + below(rng, graph.degree[node]) if uniform(rng) < 0.85 else -1
    change = (1 if uniform(rng) < 0.5 else -1) * (1 + int(3 * uniform(rng) ** 3))
    for arc in arcs(graph, node):
        if only in (arc, -1):
            link = graph.link[arc]
            x[link] = min(max(x[link] + change, 1, np.int64(candidates.floor[link])), candidates.n_types)


@inner
def _score(
    candidates: Candidates, traffic: Traffic, scratch: Scratch, walk: Walk, finds: Finds
) -> tuple[float, float, float]:
    """Evaluate the walk's design as the problem does, and offer it. Return its energy, cost and queue."""
    cost, queue, overload = assess(
        candidates, traffic, scratch.flows, walk.x, scratch.draft.links, not traffic.deviate
    )
    if not overload:
        offer(finds, walk.x, cost, queue / walk.goal[TOTAL_VOLUME], 0.0, walk.rng)
    return _energy(walk, cost, queue, overload), cost, queue


@kernel
def anneal(candidates: Candidates, traffic: Traffic, scratch: Scratch, walk: Walk, finds: Finds) -> int:
    """Walk, offer what is found, and return the number of designs routed."""
    x, rng, graph, flows, room = walk.x, walk.rng, scratch.draft.graph, scratch.flows, scratch.draft.links
    weight, n_nodes = walk.goal[DELAY_WEIGHT], len(graph.degree)
    temperature = (
        (rng[1 + 1] * 1e-6)
        * ((rng[1 + 0] * 1e-6) / (rng[1 + 1] * 1e-6)) ** walk.heat
        / n_nodes
        * min(1.0, 0.05 + 3 * (1 - weight))
    )
    load_links(graph, x)
    energy, cost, queue = _score(candidates, traffic, scratch, walk, finds)
    effort, evals = 0.0, 1
    while goes_on(walk, effort, evals):
        copy(x, scratch.current)
        scratch.edit.size[0], effort = 0, effort + 400 + len(x) / 10
        if evals > 1 and uniform(rng) < (rng[1 + 2] * 1e-6):
            _nudge_types(candidates, scratch, x, rng)
        elif evals > 1 and not propose(candidates, graph, x, scratch.edit, rng):
            continue
        if is_biconnected(graph, scratch.draft.search):
            limit, links = energy + temperature * exponential(rng), list_links(traffic, flows, x, room)
            routing_effort = (35 + n_nodes / 4) * n_nodes * (n_nodes + len(links)) / 3 + 130 * len(
                traffic.source
            )
            if not (traffic.deviate and route_greedily(traffic, flows, links)):
                route_shortest(traffic, flows, links)
            evals, effort = evals + 1, effort + routing_effort
            queue_price = (
                weight
                / (1 - weight)
                * cost
                / (queue + 1e-300)
                * math.exp((rng[1 + 3] * 1e-6) * (uniform(rng) - 0.5))
            )
            if scratch.edit.size[0] or uniform(rng) < 0.7:
                new_cost, new_queue, _ = _resize(candidates, traffic, flows, x, links, queue_price)
                promising = _energy(walk, new_cost, new_queue, 0.0) < limit + (rng[1 + 4] * 1e-6) / n_nodes
            else:
                promising = True
            if promising or energy > 1e3:
                new_energy, new_cost, new_queue = _score(candidates, traffic, scratch, walk, finds)
                evals, effort = evals + 1, effort + 2.5 * routing_effort
                if new_energy <= limit:
                    energy, cost, queue = new_energy, new_cost, new_queue
                    continue
        undo(graph, x, scratch.edit)
        copy(scratch.current, x)
    return evals
