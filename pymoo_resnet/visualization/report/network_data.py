"""The report of a network as it is, as plain data. It has the page of a result, without the front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_resnet.analysis.network_check import NetworkCheck, check_network
from pymoo_resnet.analysis.traffic import Stress, has_capacities_and_traffic, stress
from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.markup import amount_text
from pymoo_resnet.network import Network
from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.problems.design import CapacityRule
from pymoo_resnet.problems.routed_traffic import TrafficOptions
from pymoo_resnet.runs.result import versions
from pymoo_resnet.visualization.ground import Ground
from pymoo_resnet.visualization.report.catalogue import Catalogue
from pymoo_resnet.visualization.report.downtime import ranked_demands, ranked_parts
from pymoo_resnet.visualization.report.result_data import describe_network_of, listed_options


@dataclass(frozen=True)
class Findings:
    """What is known of a network: its loads under failure, or its connectivity, or both."""

    loads: Stress | None = None
    connectivity: NetworkCheck | None = None
    why_no_loads: str = ""
    options: Mapping[str, Any] | None = None  # those that were given


def examine(network: Network, traffic: Mapping[str, Any], reliabilities: Mapping[str, Any]) -> Findings:
    traffic = {name: value for name, value in traffic.items() if value is not None}
    TrafficOptions(**traffic)  # a bad option is refused, while a network that cannot be routed still gets a report
    loads, why_no_loads = None, "the network does not have both capacities and traffic"
    if has_capacities_and_traffic(network):
        try:
            loads, why_no_loads = stress(network, **traffic), ""
        except InputError as error:
            why_no_loads = str(error)
    if traffic and loads is None:
        network = network.with_notes([f"no traffic was routed, so these options had no effect: {listing(traffic)}"])
    connectivity = check_network(network, **reliabilities) if loads is None or reliabilities else None
    return Findings(loads, connectivity, why_no_loads, {**traffic, **reliabilities})


def _loaded_design(found: Stress) -> Design:
    """As in any design, a link's load is the capacity that would be just full at its worst."""
    table, per_load = found.links, found.routed.capacity_per_load
    shares = np.where(table.capacity > 0, table.utilisation, 0)
    loads = np.maximum(table.peak_load.to_numpy(), shares * table.capacity.to_numpy() / per_load).tolist()
    links = [
        DesignLink(link.source, link.target, capacity=link.capacity, load=load, metric=metric, existing=True)
        for link, load, metric in zip(found.network.links, loads, found.metrics.tolist(), strict=True)
    ]
    rule = CapacityRule(is_bidirected=found.routed.traffic.is_bidirected, capacity_per_load=per_load)
    return Design(found.network, {}, links, details={"traffic": found.options}, recovery="ecmp", capacity_rule=rule)


def _load_sentences(found: Stress) -> list[str]:
    table = found.failures
    n_overloading = sum(map(bool, table.overloaded[1:]))
    sentences = [
        f"At worst, {found.worst_case()}.",
        f"With no failure, the fullest link is {table.utilisation[0]:.1%} full.",
        f"Of {len(table) - 1:,} single failures, {n_overloading:,} overload a link.",
    ]
    if any(table.overloaded):
        sentences.append(
            f"To fit, the traffic would have to shrink by {1 - found.max_growth:.1%}. "
            "pymoo-resnet solve capacity finds the cheapest upgrade."
        )
    elif found.utilisation:
        sentences.append(f"The traffic can grow by {max(found.max_growth - 1, 0):.1%} before the first overload.")
    if n_losing := int((table.lost > 0).sum()):
        sentences.append(
            f"Traffic is cut off in {n_losing} of {len(found.scenarios)} scenarios, which no capacity can mend. "
            "pymoo-resnet improve finds links that do."
        )
    return sentences


def _connectivity_sentences(found: NetworkCheck) -> list[str]:
    label = found.network.label
    causes: dict[str, Sequence[Any]] = {
        "links": [f"{label(a)} \N{EN DASH} {label(b)}" for a, b in found.bridges],
        "nodes": list(map(label, found.cut_nodes)),
        "risk groups": found.fatal_groups,
    }
    sentences = []
    if found.survivable:
        sentences.append("The network stays connected after any one link or node fails.")
    if len(found.components) > 1:
        sentences.append(f"The network is in {len(found.components)} pieces before anything fails.")
    sentences += [f"Each of these {kind} splits it alone: {listing(names)}." for kind, names in causes.items() if names]
    estimated = "" if found.resilience.method == "exact" else ", by an estimate"
    return [*sentences, f"Its downtime is {amount_text(found.resilience.downtime)} minutes a year{estimated}."]


def describe_findings(findings: Findings) -> dict[str, Any]:
    loads, connectivity = findings.loads, findings.connectivity
    rankings: dict[str, Any] = {}
    if loads is not None:
        design, summary, notes = _loaded_design(loads), _load_sentences(loads), list(loads.defaults)
    elif connectivity is not None:
        links = [DesignLink(link.source, link.target, existing=True) for link in connectivity.network.links]
        design, notes = Design(connectivity.network, {}, links, recovery="none"), []
        summary = [f"This report judges connectivity only, and no loads: {findings.why_no_loads}."]
        rankings["parts"] = ranked_parts(connectivity.importance, design)
        if connectivity.availability is not None:
            rankings["demands"] = ranked_demands(connectivity.availability)
    network = design.network
    if connectivity is not None:
        summary += _connectivity_sentences(connectivity)
        notes += [*connectivity.network.notes, *connectivity.resilience.defaults]
    catalogue = Catalogue(Ground(network))
    entry = {"number": 0, **catalogue.add(design), **rankings}
    counts = {"nodes": network.nodes, "links": network.links, "demands": network.demands}
    return {
        **describe_network_of(network, design, catalogue, [*network.notes, *notes]),
        "title": network.name or "The network",
        "subtitle": " · ".join(["The network as it is", *(f"{len(parts):,} {kind}" for kind, parts in counts.items())]),
        "summary": summary,
        "hasFront": False,
        "measures": [],
        "plotted": [],
        "bounds": [],
        "hasReliabilities": True,
        "designs": [entry],
        "opened": 0,
        "candidates": [],
        "options": listed_options({**(findings.options or {}), **(loads.options if loads else {})}),
        "versions": versions(),
    }
