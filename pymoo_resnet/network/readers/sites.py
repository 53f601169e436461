"""Joining the links of one source to the sites of another."""

import dataclasses
import itertools
from collections.abc import Hashable
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder, Records, located
from pymoo_resnet.network.components import Node
from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.placing import fit_degrees
from pymoo_resnet.network.geometry.sites import Site, Sites, as_name
from pymoo_resnet.network.geometry.surfaces import Globe, Plane
from pymoo_resnet.network.inventory import settle_inventory, take_states_as_statuses
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.status import OUT_OF_USE, stages
from pymoo_resnet.network.text_values import is_absent, parse_value


def with_sites_of(builder: NetworkBuilder, request: Request) -> Request:
    """The request with the builder's nodes as its sites. What a network does not keep of them goes beside it."""
    listed = [(where, dict(values)) for where, values in builder.records["node"]]  # building takes their statuses
    sites = _without_findings_on_statuses(builder.build(request.coordinates), listed)
    take_states_as_statuses([values for _, values in listed])
    is_out = [stage in OUT_OF_USE for stage in stages([values.get("status") for _, values in listed])]
    kept = [record for record, out in zip(listed, is_out, strict=True) if not out]
    left_out = list(itertools.compress(listed, is_out))
    retired = _retired_nodes(builder, left_out, sites, request)
    by_name = {node.name: values for node, (_, values) in zip((*sites.nodes, *retired), kept + left_out, strict=False)}
    return dataclasses.replace(
        request,
        sites=sites,
        retired_sites=retired,
        site_ids={name: values.get("id") for name, values in by_name.items()},
        site_statuses={name: values["status"] for name, values in by_name.items() if "status" in values},
    )


def _without_findings_on_statuses(sites: Network, listed: Records) -> Network:
    """The source of the links reports these, since it gets the sites with their statuses."""
    alone = NetworkBuilder("")
    alone.records["node"] = [(where, dict(values)) for where, values in listed]
    settle_inventory(alone)
    repeated = alone.all_notes()
    return sites.replace(
        notes=[note for note in sites.notes if note not in repeated],
        warnings=[doubt for doubt in sites.warnings if doubt not in repeated],
    )


def _retired_nodes(builder: NetworkBuilder, records: Records, sites: Network, request: Request) -> list[Node]:
    """Each under a name that no other site has, so that a link to it is not taken for a link to its successor."""
    try:
        places = _places(builder, records, sites.coordinates, request.coordinates)
    except InputError:  # a damaged value does no harm in a site that is left out
        places = [None] * len(records)
    nodes, taken = [], {str(node.name) for node in sites.nodes}
    for (where, values), place in zip(records, places, strict=True):
        name = next((key for field in ("name", "id") if (key := as_name(values.get(field))) is not None), where)
        if str(name) in taken:
            name = next(free for n in itertools.count(1) if (free := f"{name} (retired {n})") not in taken)
        taken.add(str(name))
        label = as_name(values.get("label"))
        nodes.append(Node(name, pos=place, label=None if label is None else str(label)))
    return nodes


def _places(
    builder: NetworkBuilder, records: Records, coordinates: str, wanted: str | None = None
) -> list[Point | None]:
    """Of these nodes of the builder, if they can be compared with those of the sites."""
    alone = NetworkBuilder(builder.origin)
    alone.crs, alone.coordinates = builder.crs, builder.coordinates
    for position, (where, values) in enumerate(records):
        axes: dict[str, Any] = {key: values[key] for key in values.keys() - {"id", "name", "label", "status", "state"}}
        alone.add_fields("node", where, {"name": position, **axes})
    if all(values.keys().isdisjoint(("pos", "x", "longitude")) for _, values in records):
        return [None] * len(records)
    network = alone.build(wanted)
    places = [node.pos for node in network.nodes]
    could_be_degrees = coordinates == "geographic" and fit_degrees([place for place in places if place])
    return places if network.coordinates == coordinates or could_be_degrees else [None] * len(places)


def _site_of(sites: Sites, name: Hashable, place: Point | None) -> int | None:
    """A name comes before a label or an id."""
    called = sites.called(name)
    if named := [site for site in called if str(sites.listed[site].name) == str(name)]:
        return sites.given(name, place) if place else named[0]
    if len(set(called)) > 1 and place is None:
        raise InputError(f"several sites are called {name!r}. Rename them, or refer to them by an id column")
    return sites.given(name, place)


def join_to_sites(builder: NetworkBuilder, request: Request) -> None:
    """Put the request's sites in place of the builder's nodes, which find theirs by name, label, id or place."""
    if (network := request.sites) is None:
        return
    sites = Sites(Globe() if network.coordinates == "geographic" else Plane(), request)
    by_id: dict[str, Any] = {}
    by_name: dict[str, Any] = {}
    own_nodes = builder.records["node"]
    for (where, values), place in zip(own_nodes, _places(builder, own_nodes, network.coordinates), strict=True):
        with located(where):
            own_id, name = (parse_value(field, values.get(field)) for field in ("id", "name"))
            site = _site_of(sites, own_id if name is None else name, place)
            site = _site_of(sites, values["label"], None) if site is None and values.get("label") else site
        by_id[str(own_id)] = by_name[str(name)] = name or own_id if site is None else sites.listed[site]
        if site is None:
            builder.report("these nodes are none of the sites, and are left out", own_id if name is None else name)

    def site_name(given: Any) -> Any:
        key = parse_value("source", given)
        found = by_id.get(str(key), by_name.get(str(key), key))
        if found is key and (site := _site_of(sites, key, None)) is not None:
            found = sites.listed[site]
        if isinstance(found, Site):
            return found.name
        if is_absent(given):  # a missing end has a rule of its own
            return given
        raise InputError(f"the node {found!r:.60} is not among the sites, or is retired")

    for where, values in (*builder.records["link"], *builder.records["demand"]):
        with located(where):
            values.update({end: site_name(values[end]) for end in ("source", "target") if values.get(end) is not None})
            if isinstance(replicas := parse_value("replicas", values.get("replicas")), list):
                values["replicas"] = list(map(site_name, replicas))
    builder.records["node"] = []
    for given in sites.listed:
        builder.add("node", given.where, {**given.values, "name": given.name, "pos": given.place})
    builder.coordinates, builder.crs = network.coordinates, None
    builder.length_unit = builder.length_unit or network.length_unit
    builder.metric = builder.metric or network.metric
