"""Designs of an earlier problem as rows of X for this one, whose limits, options or candidates may differ."""

import dataclasses
import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.kernels.capacity import purchases
from pymoo_resnet.network import Demand, Network
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.capacity import CapacityUnderFailure
from pymoo_resnet.problems.design import Design, Path, Route
from pymoo_resnet.problems.routes import RoutesProblem
from pymoo_resnet.problems.topology import TopologyProblem


class Carried(NamedTuple):
    """A design as a row of X. It may break a rule or a limit of its new problem."""

    x: np.ndarray
    is_intact: bool  # nothing of the design was dropped, added or changed


def own_names(network: Network, names: Sequence[Hashable]) -> dict[Hashable, Hashable]:
    """The network's name for each of `names`. One file may give as a number what another gives as text."""
    by_text = {str(name): name for name in network.index}
    return {name: name if name in network.index else by_text.get(str(name), name) for name in names}


def renamed(design: Design, network: Network) -> Design:
    """`design` with its nodes named as in `network`."""
    names = own_names(network, list(design.network.index))
    if all(old == new for old, new in names.items()):
        return design
    links = [dataclasses.replace(link, source=names[link.source], target=names[link.target]) for link in design.links]
    routes = [Route(*(tuple(names[node] for node in path) for path in r.paths().values())) for r in design.routes]
    return dataclasses.replace(design, links=links, routes=routes)


def routes_by_demand(demands: Sequence[Demand], routes: Sequence[Route]) -> list[Route | None]:
    """For each demand, the first route left that joins its ends. So demands may have come, gone or moved."""
    waiting: dict[Path, deque[tuple[int, Route]]] = defaultdict(deque)
    for number, route in enumerate(routes):
        waiting[route.working[:1] + route.working[-1:]].append((number, route))
    matched: list[Route | None] = []
    for demand in demands:
        queues = [queue for end in demand.destinations if (queue := waiting[demand.source, end])]
        matched.append(min(queues, key=lambda queue: queue[0][0]).popleft()[1] if queues else None)
    return matched


def candidate_between(problem: TopologyProblem, source: Hashable, target: Hashable) -> int:
    """The position of the newest of `problem.links` between two nodes, or -1."""
    index = problem.network.index
    return int(problem.candidates.link_at[index[source], index[target]]) if {source, target} <= index.keys() else -1


def has_same_links(problem: NetworkProblem, x: np.ndarray, design: Design) -> bool:
    used = (problem.links[position] for position in np.flatnonzero(problem.used_links(x[None])[0]).tolist())
    return Counter(frozenset((link.source, link.target)) for link in used) == Counter(
        frozenset((link.source, link.target)) for link in design.links
    )


@singledispatch
def carry(problem: NetworkProblem, design: Design) -> Carried | None:
    """As much of `design` as this problem can express, or None if that is nothing."""
    try:
        return Carried(problem.encode(design), is_intact=True)
    except InputError:
        return None


@carry.register
def _carry_topology(problem: TopologyProblem, design: Design) -> Carried | None:
    offered, retyped, seen = [], [], set()
    for link in design.links:
        if (position := candidate_between(problem, link.source, link.target)) < 0:
            continue
        if position in seen and position not in problem.twins:  # a second circuit that may no longer be built
            continue
        seen.add(position)
        try:
            problem._gene_for(position, link.capacity)
            offered.append(link)
        except InputError:  # its type is no longer offered
            retyped.append(position)
    if not offered and not retyped:
        return None
    x = problem.encode(dataclasses.replace(design, links=offered))
    x[retyped] = problem.candidates.n_types
    return Carried(x, is_intact=not retyped and has_same_links(problem, x, design))


@carry.register
def _carry_routes(problem: RoutesProblem, design: Design) -> Carried | None:
    """A path that is missing, or can no longer be taken, gives way to the problem's fallback."""
    demands, routing = problem.network.demands, problem.routing
    pairs = {frozenset((link.source, link.target)) for link in problem.links}
    earlier = routes_by_demand(demands, design.routes)
    if not any(earlier):
        return None

    def can_take(path: Path, demand: Demand) -> bool:
        fits = 0 < len(path) <= routing.slots + 1 and path[-1] in demand.destinations
        return fits and all(frozenset(step) in pairs for step in itertools.pairwise(path))

    routes = []
    for demand, route, fallback in zip(demands, earlier, problem._routes(routing.fallback), strict=True):
        kept = {role: path for role, path in (route.paths() if route else {}).items() if can_take(path, demand)}
        routes.append(Route(**{role: kept.get(role, path) for role, path in fallback.paths().items()}))
    return Carried(problem.encode(routes), is_intact=routes == earlier)


@carry.register
def _carry_metrics(problem: CapacityUnderFailure, design: Design) -> Carried | None:
    """A metric that is no longer allowed goes back to today's."""
    positions = {frozenset((link.source, link.target)): i for i, link in enumerate(problem.links)}
    known = {positions[pair]: e for e in design.links if (pair := frozenset((e.source, e.target))) in positions}
    if not known:
        return None
    x, wanted = np.r_[problem.usual_genes * problem.is_built, problem.steps.lowest], np.zeros(len(positions))
    has_its_metrics = True
    for position, link in known.items():
        wanted[position] = link.capacity or 0
        try:
            x[position] = problem._metric_gene(position, link.metric)
        except InputError:
            x[position], has_its_metrics = problem.usual_genes[position], False
    X = problem.genomes(x)
    purchases.buy_rows(problem.steps, wanted[None], np.array([np.nan]), np.ones(1), X)
    has_its_capacities = np.allclose(problem.bought(X)[0][0], wanted)
    return Carried(X[0], is_intact=has_its_metrics and has_its_capacities and has_same_links(problem, X[0], design))
