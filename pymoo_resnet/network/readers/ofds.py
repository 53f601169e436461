"""Packages of the Open Fibre Data Standard: networks of nodes and spans."""

from collections.abc import Mapping, Sequence
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.geometry.surfaces import Globe
from pymoo_resnet.network.readers.geojson import as_line, as_point
from pymoo_resnet.network.readers.records import as_key, as_list, as_record


def is_ofds(data: Mapping[str, Any]) -> bool:
    return "networks" in data or "spans" in data


def _add_nodes(builder: NetworkBuilder, network: Mapping[str, Any], place: str, prefix: str) -> None:
    for position, given in enumerate(as_list(network.get("nodes"), f"{place}nodes")):
        node = as_record(given, where := f"{place}nodes[{position}]")
        key, location = as_key(node.get("id"), f"{where}: id"), as_record(node.get("location"), f"{where}: location")
        point = as_point(location.get("coordinates"), where) if location else None
        builder.add(
            "node",
            where,
            {
                "id": f"{prefix}{key}",
                "name": node.get("name") or f"{prefix}{key}",
                "pos": point,
                "status": node.get("status"),
            },
        )


def _add_spans(builder: NetworkBuilder, network: Mapping[str, Any], place: str, prefix: str) -> None:
    listed = enumerate(as_list(network.get("spans"), f"{place}spans"))
    spans = {f"{place}spans[{position}]": as_record(span, f"{place}spans[{position}]") for position, span in listed}
    for where, span in spans.items():
        if span.get("start") is None or span.get("end") is None:
            raise InputError(f"{where}: the span needs a start and an end node")
        source, target = (f"{prefix}{as_key(span[key], f'{where}: {key}')}" for key in ("start", "end"))
        length, route = span.get("fibreLength"), as_record(span.get("route"), f"{where}: route")
        if length is None and route:
            length = Globe().length(as_line(route.get("coordinates"), where))
        values = {"source": source, "target": target, "length (km)": length, "capacity (Gbps)": span.get("capacity")}
        builder.add("link", where, values | {"status": span.get("status")})
        builder.directed |= span.get("directed") is True


def read_ofds(data: Mapping[str, Any], origin: str, notes: Sequence[str]) -> NetworkBuilder:
    builder = NetworkBuilder(origin, notes)
    builder.coordinates, builder.is_multigraph = "geographic", True
    networks = as_list(data["networks"], f"{origin}: networks") if "networks" in data else [data]
    for position, given in enumerate(networks):
        network = as_record(given, f"{origin}, networks[{position}]")
        # An id holds within its network only.
        place, prefix = f"{origin}, networks[{position}].", f"{position + 1}/" if len(networks) > 1 else ""
        _add_nodes(builder, network, place, prefix)
        _add_spans(builder, network, place, prefix)
        builder.name = builder.name or str(network.get("name") or "")
    builder.notes.append(
        "of the OFDS fields, names, locations, status, lengths in km and capacities in Gbit/s are used"
    )
    if len(networks) > 1:
        builder.notes.append(f"the package's {len(networks)} networks are read side by side, and share no node")
    return builder
