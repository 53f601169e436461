"""GeoJSON (RFC 7946). Points are sites, and a line joins the sites at its ends."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pymoo_resnet.errors import InputError, number
from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.distances import EARTH_RADIUS_KM, great_circle
from pymoo_resnet.network.graphs import node_link_builder
from pymoo_resnet.network.readers.records import as_list, as_record
from pymoo_resnet.network.text_values import is_absent
from pymoo_resnet.network.units import kind_of_crs
from pymoo_resnet.network.vocabulary import match_fields

Point = tuple[float, float]
Distance = Callable[[Point, Point], float]
OWN_MEMBER = "pymoo_resnet"  # in our exports, it holds the values of the whole network
_NEAR = 0.02  # a line's end is at a site within this share of the line's length
_NEAR_KM = 1.0  # but no further than this, on the globe


def is_geojson(data: Mapping[str, Any]) -> bool:
    return data.get("type") in ("FeatureCollection", "Feature")


def as_point(given: Any, where: str) -> Point:
    """A third number, the altitude, is left out."""
    if not isinstance(given, list) or len(given) < 2:
        raise InputError(f"{where}: a position must be a list of two or three numbers, not {given!r:.60}")
    with located(where):
        return number(given[0], "a coordinate", low=-math.inf), number(given[1], "a coordinate", low=-math.inf)


def as_line(given: Any, where: str) -> list[Point]:
    if len(points := as_list(given, f"{where}: the coordinates")) < 2:
        raise InputError(f"{where}: a line needs two positions or more")
    return [as_point(point, where) for point in points]


def length_along(line: Sequence[Point], distance: Distance = great_circle) -> float:
    return math.fsum(itertools.starmap(distance, itertools.pairwise(line)))


def _lines(geometry: Mapping[str, Any], where: str, distance: Distance) -> Iterator[list[Point]]:
    """Parts that follow on from each other, as at the date line, are one line."""
    parts = [geometry.get("coordinates")] if geometry["type"] == "LineString" else geometry.get("coordinates")
    line: list[Point] = []
    for part in (as_line(part, where) for part in as_list(parts, f"{where}: the coordinates")):
        if line and distance(line[-1], part[0]) > 1e-6:
            yield line
            line = []
        line += part
    yield from [line] if line else []


class _Sites:
    """Finds the site at the end of a line, and adds a junction where there is none."""

    def __init__(self, builder: NetworkBuilder, places: Mapping[Hashable, Point], is_geographic: bool) -> None:
        from scipy.spatial import KDTree  # slow to import

        self.builder, self.ids, self.is_geographic = builder, list(places), is_geographic
        self.tree = KDTree([self._in_space(point) for point in places.values()]) if places else None
        self.junctions: dict[tuple[float, ...], Hashable] = {}

    def _in_space(self, point: Point) -> list[float]:
        if not self.is_geographic:
            return list(np.clip(point, -1e100, 1e100))
        lon, lat = map(math.radians, point)
        return [
            EARTH_RADIUS_KM * c for c in (math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat))
        ]

    def at(self, point: Point, length: float, where: str) -> Hashable:
        reach = min(_NEAR * length, _NEAR_KM) if self.is_geographic else _NEAR * length
        gap, nearest = self.tree.query(self._in_space(point)) if self.tree else (math.inf, 0)
        if gap <= reach:
            if gap > reach / 100:
                self.builder.report("these lines end close to a site, and are joined to it", where.rpartition(", ")[2])
            return self.ids[nearest]
        if (key := tuple(round(axis, 6) for axis in point)) not in self.junctions:
            name = self.junctions[key] = f"junction {len(self.junctions) + 1}"
            self.builder.add("node", where, {"id": name, "name": name, "pos": point})
            self.builder.report("where a line ends at no site, a node is added", name)
        return self.junctions[key]


def _add_site(builder: NetworkBuilder, feature: Mapping[str, Any], point: Point, where: str, position: int) -> Hashable:
    values = dict(as_record(feature.get("properties"), f"{where}: properties"))
    keys = match_fields("node", tuple(values))
    own = values.get(str(keys.get("id")), feature.get("id"))
    key = own if isinstance(own, str | int) else f"feature {position}"
    name = values.get(str(keys.get("name")))
    values = {
        k: v for k, v in values.items() if k not in (keys.get(axis) for axis in ("longitude", "latitude", "x", "y"))
    }
    builder.add("node", where, values | {"id": key, "name": key if name in (None, "") else name, "pos": point})
    return key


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


def read_geojson(data: Mapping[str, Any], origin: str, notes: Sequence[str]) -> NetworkBuilder:
    if OWN_MEMBER in data:
        return _read_export(data, origin, notes)
    builder, places, routes = NetworkBuilder(origin, notes), {}, []
    crs = as_record(as_record(data.get("crs"), f"{origin}: crs").get("properties"), f"{origin}: crs").get("name")
    with located(origin):  # files from before RFC 7946 may name another system
        builder.coordinates = "geographic" if crs is None else kind_of_crs(crs)
    builder.name, builder.is_multigraph, builder.may_mix_units = str(data.get("name") or ""), True, True
    distance: Distance = great_circle if builder.coordinates == "geographic" else math.dist
    features = [data] if data["type"] == "Feature" else as_list(data.get("features"), f"{origin}: features")
    for position, given in enumerate(features):
        feature = as_record(given, where := f"{origin}, features[{position}]")
        geometry = as_record(feature.get("geometry"), f"{where}: geometry")
        if geometry.get("type") == "Point":
            point = as_point(geometry.get("coordinates"), where)
            places[_add_site(builder, feature, point, where, position)] = point
        elif geometry.get("type") in ("LineString", "MultiLineString"):
            values = as_record(feature.get("properties"), f"{where}: properties")
            routes.append((where, values, list(_lines(geometry, where, distance))))
        else:
            builder.report("features that are no point or line are not used", f"features[{position}]")
    sites = _Sites(builder, places, builder.coordinates == "geographic")
    for where, values, lines in routes:
        keys = match_fields("link", tuple(values))
        kept = {key: value for key, value in values.items() if key not in (keys.get("source"), keys.get("target"))}
        has_length = "length" in keys and len(lines) == 1 and not is_absent(values[str(keys["length"])])
        for line in lines:
            length = length_along(line, distance)
            source, target = (sites.at(end, length, where) for end in (line[0], line[-1]))
            builder.add("link", where, kept | {"source": source, "target": target})
            if not has_length:
                builder.records["link"][-1][1]["drawn_length"] = length
        if len(lines) > 1:
            builder.report("lines in separate parts give a link for each", where.rpartition(", ")[2])
    builder.notes.append(
        "each line is a link between the sites at its ends, as long as the line unless it has a length"
    )
    return builder
