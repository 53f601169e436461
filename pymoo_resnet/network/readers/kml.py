"""KML, as Google Earth saves it.

GDAL reads the shapes, from a flat copy that holds nothing else. It would parse the whole file again for each folder,
and it changes the titles of ExtendedData, or drops the values, depending on its build. So these are read here.
"""

import re
from collections.abc import Iterator
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.geometry.features import Layer
from pymoo_resnet.network.readers.geojson import as_feature
from pymoo_resnet.network.readers.gis import read_layers
from pymoo_resnet.network.readers.text import Text
from pymoo_resnet.network.readers.tree import Element

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_POSITION = re.compile(rf"{_NUMBER},{_NUMBER}(?:,{_NUMBER})?")
_SHAPES = {
    "Point": "<Point>{}</Point>",
    "LineString": "<LineString>{}</LineString>",
    "LinearRing": "<LineString>{}</LineString>",
    "Track": "<LineString>{}</LineString>",
    "Polygon": "<Polygon><outerBoundaryIs><LinearRing>{}</LinearRing></outerBoundaryIs></Polygon>",
}


def _within(element: Element, *tags: str) -> Iterator[Element]:
    """The outermost elements with these tags, at any depth."""
    for child in element.children:
        yield from [child] if child.tag in tags else _within(child, *tags)


def _shapes(placemark: Element, text: Text) -> Iterator[str]:
    for shape in _within(placemark, *_SHAPES):
        listed = next((element.text for element in _within(shape, "coordinates")), "")
        positions = ",".join(part.strip() for part in listed.split(",")).split()
        positions += [",".join(element.text.split()) for element in shape.find("coord")]
        if wrong := next((position for position in positions if not _POSITION.fullmatch(position[:200])), None):
            raise InputError(f"{text.at(shape.line)}: a position must be longitude,latitude, not {wrong!r:.60}")
        if shape.tag == "Polygon" and positions:
            positions += positions[:1] * 3  # which closes a ring, however short
        if len(positions) >= (1 if shape.tag == "Point" else 2):
            yield _SHAPES[shape.tag].format(f"<coordinates>{' '.join(positions)}</coordinates>")


def _values(placemark: Element) -> dict[str, Any]:
    values: dict[str, Any] = {key: found for key in ("name", "description") if (found := placemark.text_at(key))}
    for data in _within(placemark, "Data", "SimpleData"):
        value = data.text_at("value") if data.tag == "Data" else data.text
        values[data.attributes.get("name", "")] = value or values.get(data.attributes.get("name", ""))
    return values


def kml_layer(root: Element, text: Text, notes: list[str]) -> Layer:
    if links := [str(link.line) for link in _within(root, "NetworkLink")]:
        notes.append(f"{text.path.name}: network links are not followed, as on line {links[0]}")
    placemarks = list(_within(root, "Placemark"))
    if links and not placemarks:
        raise InputError(f"{text.path}: the file only has network links, which are not followed. Save their places")
    owners, flat = [], []
    for position, placemark in enumerate(placemarks):
        for shape in _shapes(placemark, text):
            owners.append(position)
            flat.append(f"<Placemark>{shape}</Placemark>\n")
    shapes: list[list[Any]] = [[] for _ in placemarks]
    if flat:
        copy = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{"".join(flat)}</Document></kml>'
        layers = read_layers(str(text.path), {".kml": copy.encode()}, ["LIBKML", "KML"], notes)
        found = [feature["geometry"] for layer in layers for feature in layer["features"]]
        if len(found) != len(owners) or None in found:
            raise InputError(f"{text.path}: some shapes are damaged")
        for owner, geometry in zip(owners, found, strict=True):
            shapes[owner].append(geometry)
    features = []
    for placemark, geometries in zip(placemarks, shapes, strict=True):
        geometry = {"type": "GeometryCollection", "geometries": geometries}
        record = {"id": placemark.attributes.get("id"), "properties": _values(placemark), "geometry": geometry}
        features.append(as_feature(record, text.at(placemark.line)))
    return Layer(str(text.path), features, name=root.text_at("Document", "name") or "")
