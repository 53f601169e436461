"""Options that list links by a file or a network, and not as bare pairs of nodes.

Such links bring their prices, lengths and ducts. Those go into the problem's network, and the option keeps the pairs.
So a result holds all that was read, and needs no second file to be run again. Links that are marked as
required or forbidden join those options too.
"""

import dataclasses
import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network import Link, Network, load_network
from pymoo_resnet.network.components import BUILD_MARKS
from pymoo_resnet.network.doubts import with_doubts
from pymoo_resnet.network.model import attributes
from pymoo_resnet.network.readers.links import read_links
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.units import in_length_unit, in_rate_unit
from pymoo_resnet.problems.options import CHOSEN_PAIRS, as_pairs

LISTING_OPTIONS = ("existing", "candidates", "required", "forbidden")
Pair = frozenset[Hashable]


def lists_links(value: Any) -> bool:
    return isinstance(value, str | os.PathLike | Network | nx.Graph) and value != "all"


def with_listed_links(network: Network, options: Mapping[str, Any]) -> tuple[Network, dict[str, Any]]:
    """The network with the links that the options list, and the options with pairs in their place."""
    options = dict(options)
    marked: dict[str, list[tuple[Hashable, Hashable]]] = {mark: [] for mark in BUILD_MARKS}
    if any(link.has_build_mark for link in network.links):
        if not _sources(options.get("existing")):
            network = marked_as_existing(network, options.get("existing"))
            options["existing"] = None
        network = _without_marks(network, marked)
    for name in LISTING_OPTIONS:
        value = options.get(name)
        if not (sources := _sources(value)):
            continue
        options[name] = [pair for pair in value if not lists_links(pair)] if isinstance(value, list) else []
        for source in sources:
            listed = _load(network, source, name)
            if name in BUILD_MARKS:
                listed = _rows_for(listed, name)
            options[name] += [(link.source, link.target) for link in listed.links]
            network = _joined(network, _without_marks(listed, marked), name, options)
    for mark, pairs in marked.items():
        if pairs:
            given = () if options.get(mark) is None else CHOSEN_PAIRS.check(options[mark], mark)
            options[mark] = list(dict.fromkeys([*given, *pairs]))
    return network, options


def _rows_for(listed: Network, mark: str) -> Network:
    """If a file of required links marks some as required, those alone are meant. Likewise for forbidden ones."""
    rows = [link for link in listed.links if getattr(link, mark)]
    if not 0 < len(rows) < len(listed.links):
        return listed
    note = f"of the {len(listed.links)} links listed for `{mark}`, only the {len(rows)} that are marked so are used"
    return listed.replace(links=rows).with_notes([note])


def _without_marks(network: Network, marked: Mapping[str, list[tuple[Hashable, Hashable]]]) -> Network:
    """The network without its links' marks of required and forbidden, whose pairs are added to `marked`."""
    if not any(link.has_build_mark for link in network.links):
        return network
    links, built = [], []
    for link in network.links:
        if link.required and all(circuit.existing for circuit in link.every_circuit()):
            built.append(link)
        elif link.required:
            marked["required"].append((link.source, link.target))
        if link.forbidden:
            marked["forbidden"].append((link.source, link.target))
        links.append(dataclasses.replace(link, required=False, forbidden=False) if link.has_build_mark else link)
    notes = [f"these links are marked as required, and exist already: {listing(built)}"] if built else []
    return network.replace(links=links).with_notes(notes)


def _sources(value: Any) -> list[Any]:
    """The files and networks in an option's value, which may be a list of those and of pairs."""
    return [part for part in (value if isinstance(value, list) else [value]) if lists_links(part)]


def _joined(network: Network, listed: Network, option: str, options: dict[str, Any]) -> Network:
    """The network with one option's `listed` links. The other `options` are changed so that they mean what they did."""
    if option == "forbidden":
        return network.with_notes(listed.notes, listed.warnings)
    if not network.links and options.get("candidates") is None:
        options["candidates"] = "all"  # as they were while the network had no links
    if option != "existing":
        network = marked_as_existing(network, options.get("existing"))
        options["existing"] = None
    return _merged(network, listed, are_new=option != "existing", replace_plans=option == "required")


def _load(network: Network, source: Any, option: str) -> Network:
    if isinstance(source, str | os.PathLike):
        if not os.path.exists(source):
            forms = 'pairs of nodes, "all"' if option in ("existing", "candidates") else "pairs of nodes"
            raise InputError(f"{option} must be {forms} or a file of links, and there is no file {source}")
        listed = read_links(network, Path(source), Request())
    else:
        listed = load_network(source)
    ends = dict.fromkeys(end for link in listed.links for end in (link.source, link.target))
    if unknown := [end for end in ends if end not in network.index]:
        raise InputError(f"the links in {option} name nodes that the network lacks: {listing(unknown)}")
    return in_length_unit(in_rate_unit(listed, network.rate_unit), network.unit_of_length)


def marked_as_existing(network: Network, existing: Any) -> Network:
    """The network with the `existing` links marked, which tells them from the links that are about to join it.

    A link that is marked as required or forbidden is not built yet, so "all" leaves it out.
    """
    if existing is None:
        return network
    links = {_pair(link): link for link in network.links}
    pairs = as_pairs(existing, "existing")
    if pairs == "all":
        to_come = [link for link in network.links if link.has_build_mark and not link.existing]
        if unclear := [link for link in to_come if len(link.circuits) > 1]:
            raise InputError(
                f"these links are required or forbidden, and have several circuits: {listing(unclear)}. "
                "Mark the links and circuits that exist, in a column `existing`"
            )
        pairs = [(link.source, link.target) for link in network.links if not link.has_build_mark]
    else:
        links = {frozenset(pair): Link(*pair) for pair in pairs} | links
    for pair in map(frozenset, pairs):
        circuits = [dataclasses.replace(circuit, existing=None) for circuit in links[pair].circuits]
        links[pair] = dataclasses.replace(links[pair], existing=True, circuits=tuple(circuits))
    return network.replace(links=links.values())


def _pair(link: Link) -> Pair:
    return frozenset((link.source, link.target))


def _merged(network: Network, listed: Network, *, are_new: bool, replace_plans: bool) -> Network:
    links, replaced = {_pair(link): link for link in network.links}, []
    for link in listed.links:
        known, values = links.setdefault(_pair(link), link), attributes(link, "source", "target")
        changes = {name: getattr(link, name) for name in values if getattr(link, name) != getattr(known, name)}
        if changes and are_new and known.existing and not link.existing:
            links[_pair(link)] = _with_planned_circuits(known.existing_part() if replace_plans else known, link)
        elif changes:
            links[_pair(link)] = dataclasses.replace(known, **changes)
            replaced += [f"{name} of {known}" for name in changes if name in attributes(known)]
    notes, warnings = list(listed.notes), list(listed.warnings)
    if replaced:
        notes.append(f"the listed links' values take the place of the network's: {listing(replaced)}")
    if are_new and (several := [link for link in listed.links if len(link.circuits) > 1]):
        warnings.append(f"several rows for one pair are circuits that are bought together, or not: {listing(several)}")
    if listed.demands:
        notes.append(f"the {len(listed.demands)} demands beside the listed links are not used")
    merged = network.replace(
        links=links.values(),
        group_reliability=_group_reliability(network, listed),
        rate_unit=network.rate_unit or listed.rate_unit,
    )
    return with_doubts(merged.with_notes(notes, warnings))


def _with_planned_circuits(built: Link, offered: Link) -> Link:
    """The `built` link with the `offered` one beside it. What the first once cost is no price for the second."""
    circuits = [dataclasses.replace(each, cost=None) if each.existing else each for each in built.every_circuit()]
    return built.of_circuits(circuits + offered.every_circuit())


def _group_reliability(network: Network, listed: Network) -> dict[Hashable, float]:
    chances = dict(network.group_reliability)
    for group, chance in listed.group_reliability.items():
        if chances.setdefault(group, chance) != chance:
            raise InputError(f"the risk group {group} has one reliability in the network, and another beside the links")
    return chances
