"""The report of a network as it is, as plain data. It has the page of a result, without the front."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_resnet.analysis.network_check import NetworkCheck
from pymoo_resnet.analysis.traffic import Stress
from pymoo_resnet.errors import listing
from pymoo_resnet.markup import amount_text
from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.problems.design import CapacityRule
from pymoo_resnet.runs.result import versions
from pymoo_resnet.visualization.ground import Ground
from pymoo_resnet.visualization.report.catalogue import Catalogue
from pymoo_resnet.visualization.report.downtime import ranked_demands, ranked_parts
from pymoo_resnet.visualization.report.result_data import describe_network_of, listed_options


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
    sentences = [f"{line}." for line in found.summary()]
    if found.is_overloaded:
        sentences.append("pymoo-resnet solve capacity finds the cheapest upgrade.")
    if n_losing := int((found.failures.lost > 0).sum()):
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
    downtime = f"Its downtime is {amount_text(found.resilience.downtime)} minutes a year"
    if found.resilience.method != "exact":
        downtime += ", by an estimate"
    if found.resilience.defaults:
        downtime += ", with the reliabilities that were assumed"
    return [*sentences, f"{downtime}."]


def describe_stress(found: Stress) -> dict[str, Any]:
    return _describe(_loaded_design(found), _load_sentences(found), found.defaults, found.options)


def describe_check(found: NetworkCheck) -> dict[str, Any]:
    """With the loads, if there are any, and otherwise with the parts and demands ranked by downtime."""
    sentences, notes = _connectivity_sentences(found), [*found.network.notes, *found.resilience.defaults]
    options = dict(found.options or {})
    if (loads := found.stress) is not None:
        sentences, notes = [*_load_sentences(loads), *sentences], [*loads.defaults, *notes]
        return _describe(_loaded_design(loads), sentences, notes, options | loads.options)
    links = [DesignLink(link.source, link.target, existing=True) for link in found.network.links]
    design = Design(found.network, {}, links, recovery="none")
    rankings = {"parts": ranked_parts(found.importance, design)}
    if found.availability is not None:
        rankings["demands"] = ranked_demands(found.availability)
    scope = f"This report judges connectivity only, and no loads: {found.why_no_stress}."
    return _describe(design, [scope, *sentences], notes, options, **rankings)


def _describe(
    design: Design, summary: list[str], notes: Sequence[str], options: dict[str, Any], **rankings: Any
) -> dict[str, Any]:
    network = design.network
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
        "options": listed_options(options),
        "versions": versions(),
    }
