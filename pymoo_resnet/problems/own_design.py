"""Scoring a user's own design, which need not keep the problem's limits."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network import Network
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.breaches import breaches, link_names
from pymoo_resnet.problems.capacity import CapacityUnderFailure
from pymoo_resnet.problems.carrying import has_same_links, routes_by_demand
from pymoo_resnet.problems.design import Design, DesignLink, Route
from pymoo_resnet.problems.routes import RoutesProblem
from pymoo_resnet.problems.today import unlimited
from pymoo_resnet.problems.topology import TopologyProblem
from pymoo_resnet.problems.upgrades import MOST_GENE

AnyProblem = TypeVar("AnyProblem", bound=NetworkProblem)
_LEAST_UTILISATION = 0.01  # a front that ends here offers any capacity that a planner would buy


def score_design(problem: NetworkProblem, listed: Network, routes: Sequence[Route], notes: list[str]) -> Design:
    """The design that has the `listed` links or the `routes`. Its details gain "notes" and "breaches"."""
    design = _decoded(problem, listed, routes, notes)
    broken = breaches(problem, design)
    details = {**design.details, "notes": notes, "breaches": broken}
    return dataclasses.replace(design, network=problem.network, feasible=not broken, details=details)


def _eased(problem: AnyProblem, options: Mapping[str, Any], cause: object) -> AnyProblem:
    """The same problem with other options, for a design that its own genes cannot express."""
    if problem.is_customised:
        raise InputError(f"{cause}, and a problem with added terms scores only the designs that it could choose")
    return type(problem)(problem.network, **{**problem.options, **options})


@singledispatch
def _decoded(problem: NetworkProblem, listed: Network, routes: Sequence[Route], notes: list[str]) -> Design:
    return problem.decode(problem.encode(listed.to_networkx()))


def _lists_all_links(problem: TopologyProblem, listed: Network, existing: Mapping[Any, Any]) -> bool:
    """Whether it is a whole design, and not only the links to add."""
    graph = nx.empty_graph(problem.network.index)
    graph.add_edges_from((link.source, link.target) for link in listed.links)
    names_them_all = all(graph.has_edge(*pair) for pair in existing)
    return names_them_all or any(link.existing for link in listed.links) or nx.is_connected(graph)


def _with_existing_links(problem: TopologyProblem, listed: Network, notes: list[str]) -> list[DesignLink]:
    """The existing links, and then the new ones."""
    built = (problem.links[position] for position in np.flatnonzero(problem.is_existing).tolist())
    existing = {frozenset((link.source, link.target)): link for link in built}
    is_whole, may_double = _lists_all_links(problem, listed, existing), "doubling" in problem.options
    kept = {pair: DesignLink(link.source, link.target, existing=True) for pair, link in existing.items()}
    unlisted, new = dict(kept), []
    for link in listed.links:
        pair, wanted = (
            frozenset((link.source, link.target)),
            DesignLink(link.source, link.target, capacity=link.capacity),
        )
        unlisted.pop(pair, None)
        if pair not in existing:
            new.append(wanted)
        elif not may_double:
            kept[pair] = dataclasses.replace(wanted, existing=True)
        elif not is_whole or len(link.every_circuit()) > len(existing[pair].every_circuit()):
            new.append(wanted)
            notes.append(f"{link_names(problem.network, [link])} exists, so it is taken as a second circuit")
    if not is_whole:
        notes.append(f"its links are added to the {len(existing)} that exist")
    elif unlisted:
        notes.append(f"existing links are kept, though it lacks {link_names(problem.network, unlisted.values())}")
    return [*kept.values(), *new]


def _require_joined(design: Design) -> None:
    graph = nx.empty_graph(design.network.index)
    graph.add_edges_from((link.source, link.target) for link in design.links)
    largest = max(nx.connected_components(graph), key=len)
    if apart := [design.network.label(node) for node in graph if node not in largest]:
        raise InputError(f"its links do not reach {listing(apart, 5)}")


@_decoded.register
def _topology(problem: TopologyProblem, listed: Network, routes: Sequence[Route], notes: list[str]) -> Design:
    design = Design(problem.network, {}, _with_existing_links(problem, listed, notes))
    _require_joined(design)
    if any(link.cost is not None or link.length is not None or link.reliability is not None for link in listed.links):
        notes.append("the links' prices, lengths and reliabilities are the result's, as for its own designs")
    try:
        if has_same_links(problem, x := problem.encode(design), design):
            return problem.decode(x)
        cause: object = "it lacks a required link, or doubles one that may not be doubled"
    except InputError as error:
        cause = error
    new = [(link.source, link.target) for link in design.links if not link.existing]
    options = unlimited(problem.options, problem.options_type, candidates=new)
    free = {"doubling": True, "budget": None, "min_resilience": None, "max_cost": math.inf}
    eased = _eased(problem, options | {name: value for name, value in free.items() if name in options}, cause)
    return eased.decode(eased.encode(design))


@_decoded.register
def _routes(problem: RoutesProblem, listed: Network, routes: Sequence[Route], notes: list[str]) -> Design:
    if not routes:
        raise InputError(
            f"a design of the {problem.key} problem is its routes, and this has none. Give a result, or an export "
            "with its routes: .json, .geojson, .graphml, .xlsx or a folder of tables"
        )
    demands = problem.network.demands
    matched = routes_by_demand(demands, routes)
    if unserved := [demand for demand, route in zip(demands, matched, strict=True) if route is None]:
        raise InputError(f"it has no route for {listing(unserved, 5)}")
    if len(routes) > len(demands):
        notes.append(f"{len(routes) - len(demands)} of its routes serve no demand of the result, and are left out")
    try:
        return problem.decode(problem.encode(matched))
    except InputError as error:
        eased = _eased(problem, {"max_hops": len(problem.network.nodes), "max_path_length": None}, error)
        return eased.decode(eased.encode(matched))


@_decoded.register
def _metrics(problem: CapacityUnderFailure, listed: Network, routes: Sequence[Route], notes: list[str]) -> Design:
    graph, eased = listed.to_networkx(), problem
    try:
        x = problem.encode(graph)
    except InputError as error:
        options: dict[str, Any] = {"max_utilisation": None, "min_utilisation": _LEAST_UTILISATION}
        today = {frozenset((e.source, e.target)): m for e, m in zip(problem.links, problem.todays_metrics, strict=True)}
        if any(link.metric not in (None, today.get(frozenset((link.source, link.target)))) for link in listed.links):
            options |= {"keep_metrics": False, "max_metric": MOST_GENE}
        eased = _eased(problem, options | {"max_metric_changes": None}, error)
        x = eased.encode(graph)
    design = eased.decode(x)
    stated = {frozenset((link.source, link.target)): link.capacity for link in listed.links}
    raised = [
        link
        for link in design.links
        if (capacity := stated.get(frozenset((link.source, link.target)))) is not None
        and not math.isclose(capacity, link.capacity or 0)
    ]
    if raised:
        notes.append(f"capacities are raised to today's or to the next on offer: {link_names(problem.network, raised)}")
    if len(stated) < len(design.links):
        notes.append(f"the {len(design.links) - len(stated)} links that it does not list stay as they are today")
    return design
