"""GeoJSON (RFC 7946)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pymoo_resnet.errors import InputError, number
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.features import Feature, Layer, NestedEnd
from pymoo_resnet.network.geometry.records import map_builder
from pymoo_resnet.network.geometry.sites import as_name
from pymoo_resnet.network.graphs import node_link_builder
from pymoo_resnet.network.readers.ends import end_of
from pymoo_resnet.network.readers.records import as_list, as_record
from pymoo_resnet.network.readers.request import Request

OWN_MEMBER = "pymoo_resnet"  # in our exports, it holds the values of the whole network


def is_geojson(data: Mapping[str, Any]) -> bool:
    return data.get("type") in ("FeatureCollection", "Feature", "GeometryCollection", "MultiLineString")


def as_point(given: Any, where: str) -> Point:
    """A third number, the altitude, is left out."""
    if not isinstance(given, list) or len(given) < 2:
        raise InputError(f"{where}: a position must be a list of two or three numbers, not {given!r:.60}")
    what = f"{where}: a coordinate"
    return number(given[0], what, low=-math.inf), number(given[1], what, low=-math.inf)


def as_line(given: Any, where: str) -> list[Point]:
    if len(points := as_list(given, f"{where}: the coordinates")) < 2:
        raise InputError(f"{where}: a line needs two positions or more")
    return [as_point(point, where) for point in points]


def _add_geometry(feature: Feature, given: Any) -> None:
    where = feature.where
    geometry = as_record(given, f"{where}: geometry")
    kind = str(geometry.get("type"))
    if kind == "GeometryCollection":
        for member in as_list(geometry.get("geometries"), f"{where}: geometries"):
            _add_geometry(feature, member)
        return
    coordinates = geometry.get("coordinates")
    parts = as_list(coordinates, f"{where}: the coordinates") if kind.startswith("Multi") else [coordinates]
    for part in (part for part in parts if part != []):  # which is an empty shape
        if kind in ("Point", "MultiPoint"):
            feature.points.append(as_point(part, where))
        elif kind in ("LineString", "MultiLineString"):
            feature.lines.append(as_line(part, where))
        elif kind in ("Polygon", "MultiPolygon"):
            rings = as_list(part, f"{where}: the coordinates")
            feature.outlines += [as_line(ring, where) for ring in rings[:1] if ring]


def as_feature(given: Any, where: str) -> Feature:
    record = as_record(given, where)
    feature = Feature(where, as_record(record.get("properties"), f"{where}: properties"), record.get("id"))
    _add_geometry(feature, record.get("geometry"))
    for key, value in feature.values.items():
        if isinstance(value, dict) and value.keys() & {"id", "name"} and end_of(key):
            location = value.get("location")
            position = location.get("coordinates") if isinstance(location, dict) else None
            place = [as_point(position, where)] if position else []
            feature.nested_ends[key] = NestedEnd(as_name(value.get("id")), value.get("name"), place)
    return feature


def geojson_layer(data: Mapping[str, Any], origin: str) -> Layer:
    # Files from before RFC 7946 may name another system.
    crs = as_record(as_record(data.get("crs"), f"{origin}: crs").get("properties"), f"{origin}: crs")
    listed: list[Any] = [data if data["type"] == "Feature" else {"geometry": data}]
    if data["type"] == "FeatureCollection":
        listed = as_list(data.get("features"), f"{origin}: features")
    features = [as_feature(given, f"{origin}, features[{position}]") for position, given in enumerate(listed)]
    system = crs.get("name", f"EPSG:{crs['code']}" if "code" in crs else None)
    return Layer(origin, features, None if system is None else str(system), str(data.get("name") or ""))


def _read_export(data: Mapping[str, Any], origin: str, notes: Sequence[str]) -> NetworkBuilder:
    """Our own links name their ends, so nodes that share a place, or have none, stay apart."""
    nodes, links = [], []
    for position, given in enumerate(as_list(data.get("features"), f"{origin}: features")):
        feature = as_record(given, where := f"{origin}, features[{position}]")
        geometry, values = (as_record(feature.get(key), f"{where}: {key}") for key in ("geometry", "properties"))
        if geometry.get("type") == "Point":
            nodes.append({"pos": as_point(geometry.get("coordinates"), where), **values})
        elif geometry or "source" in values:
            links.append(values)
        else:
            nodes.append(dict(values))
    return node_link_builder({"graph": data[OWN_MEMBER], "nodes": nodes, "edges": links}, origin, notes)


def read_geojson(data: Mapping[str, Any], origin: str, notes: Sequence[str], request: Request) -> NetworkBuilder:
    if OWN_MEMBER in data:
        return _read_export(data, origin, notes)
    return map_builder([geojson_layer(data, origin)], origin, notes, request)
