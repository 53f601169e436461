"""The limits of a problem that a design breaks, in words."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import singledispatch

import networkx as nx
import numpy as np

from pymoo_resnet.errors import listing
from pymoo_resnet.network import Link, Network
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.candidates import WORDING
from pymoo_resnet.problems.capacity import CapacityUnderFailure
from pymoo_resnet.problems.carrying import candidate_between
from pymoo_resnet.problems.design import Design, DesignLink, links_by_pair
from pymoo_resnet.problems.options import flag
from pymoo_resnet.problems.routes import RoutesProblem
from pymoo_resnet.problems.topology import TopologyProblem

_LISTED = 5
_ROUNDING = 1 + 1e-9
_CEILINGS = {"budget": "cost", "max_cost": "cost", "max_delay": "delay", "max_utilisation": "utilisation"}


def link_names(network: Network, links: Iterable[Link | DesignLink]) -> str:
    return listing((f"{network.label(link.source)} - {network.label(link.target)}" for link in links), _LISTED)


def breaches(problem: NetworkProblem, design: Design) -> list[str]:
    """A sentence for each. The design may have been decoded by the same problem with its limits eased."""
    found = [*_of_the_layout(problem, design), *_of_the_objectives(problem, design)]
    found += [f"it breaks the constraint {name}" for name, values in design.constraints.items() if np.max(values) > 0]
    if found or design.feasible:
        return found
    return [f"it is not feasible: {problem._rule()}, within the problem's constraints"]


def _of_the_objectives(problem: NetworkProblem, design: Design) -> Iterator[str]:
    limits, values = dict(problem.options), design.objectives
    if limits.get("budget") is None:
        limits["max_cost"] = getattr(problem, "max_cost", None)  # with its default
    for option, name in _CEILINGS.items():
        if (limit := limits.get(option)) is not None and values.get(name, -math.inf) > limit * _ROUNDING:
            yield f"its {name} of {values[name]:.6g} is over the limit of {limit:.6g} ({flag(option)})"
    if (target := limits.get("min_resilience")) is not None and values["resilience"] < target:
        yield f"its resilience of {values['resilience']:.9g} is below {target:.9g} ({flag('min_resilience')})"


def _overloads(design: Design) -> Iterator[str]:
    if overloaded := [link for link in design.links if (link.utilisation or 0) > _ROUNDING]:
        yield f"it overloads {link_names(design.network, overloaded)}"


@singledispatch
def _of_the_layout(problem: NetworkProblem, design: Design) -> Iterator[str]:
    return iter(())


@_of_the_layout.register
def _of_a_topology(problem: TopologyProblem, design: Design) -> Iterator[str]:
    network, options = problem.network, problem.options
    new = [link for link in design.links if not link.existing]
    positions = [candidate_between(problem, link.source, link.target) for link in new]
    if barred := [link for link, at in zip(new, positions, strict=True) if at < 0 or problem.is_existing[at]]:
        yield f"it builds links that are forbidden, too long or no candidates: {link_names(network, barred)}"
    required = np.flatnonzero(problem.is_required).tolist()
    if lacking := [problem.links[position] for position in required if position not in positions]:
        yield f"it lacks required links: {link_names(network, lacking)}"
    if options.max_new_links is not None and len(new) > options.max_new_links:
        yield f"it has {len(new)} new links, over the limit of {options.max_new_links} ({flag('max_new_links')})"
    degrees = Counter(end for link in design.links for end in (link.source, link.target))
    if full := [network.label(node) for node, degree in degrees.items() if degree > (options.max_degree or math.inf)]:
        yield f"it has over {options.max_degree} links at {listing(full, _LISTED)} ({flag('max_degree')})"
    if not _is_connected_enough(design, options.connectivity):
        yield f"it is not {WORDING[options.connectivity]} ({flag('connectivity')})"
    yield from _overloads(design)


def _is_connected_enough(design: Design, connectivity: str) -> bool:
    pairs, graph = links_by_pair(design), nx.empty_graph(design.network.index)
    graph.add_edges_from(map(tuple, pairs))
    if connectivity == "2-node":
        return bool(nx.is_biconnected(graph))
    doubled = {frozenset((link.source, link.target)) for link in design.network.links if len(link.circuits) > 1}
    doubled |= {pair for pair, links in pairs.items() if len(links) > 1}
    has_bridge = connectivity == "2-link" and any(frozenset(bridge) not in doubled for bridge in nx.bridges(graph))
    return nx.is_connected(graph) and not has_bridge


@_of_the_layout.register
def _of_routes(problem: RoutesProblem, design: Design) -> Iterator[str]:
    network, routing = problem.network, problem.routing
    distances = {frozenset((e.source, e.target)): d for e, d in zip(problem.links, routing.distance, strict=True)}
    many_hops, too_long, sharing = [], [], []
    for demand, most_hops, route in zip(network.demands, routing.max_hops, design.routes, strict=True):
        paths = [[frozenset(step) for step in itertools.pairwise(path)] for path in route.paths().values()]
        if max(map(len, paths)) > most_hops:
            many_hops.append(demand)
        if max(sum(distances[step] for step in path) for path in paths) > routing.max_distance:
            too_long.append(demand)
        if route.backup and (disjoint := problem.options.disjoint):
            shares_a_node = "node" in disjoint and set(route.working[1:-1]) & set(route.backup[1:-1])
            if shares_a_node or set(paths[0]) & set(paths[1]):
                sharing.append(demand)
    if many_hops:
        yield f"a path has too many links for {listing(many_hops, _LISTED)} ({flag('max_hops')})"
    if too_long:
        yield f"a path is too long for {listing(too_long, _LISTED)} ({flag('max_path_length')})"
    if sharing:
        yield f"the two paths are not disjoint for {listing(sharing, _LISTED)} ({flag('disjoint')})"
    yield from _overloads(design)


@_of_the_layout.register
def _of_metrics(problem: CapacityUnderFailure, design: Design) -> Iterator[str]:
    changes = design.details["metric_changes"]
    if problem.keeps_metrics:
        if changes:
            yield f"it changes {changes} of the metrics, which were to be kept ({flag('keep_metrics')})"
        return
    if changes > problem.max_changes:
        yield f"it changes {changes} metrics, over the limit of {problem.max_changes} ({flag('max_metric_changes')})"
    if high := [link for link in design.links if (link.metric or 0) > problem.max_metric]:
        yield f"the metric is over {problem.max_metric} on {link_names(problem.network, high)} ({flag('max_metric')})"
