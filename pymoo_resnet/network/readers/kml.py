"""KML, as Google Earth saves it.

It is read without GDAL, which parses the whole file again for each folder, and changes the titles of ExtendedData, or
drops the values, depending on its build.
"""

import re
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.features import Feature, Layer
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.readers.geojson import as_point
from pymoo_resnet.network.readers.text import Text
from pymoo_resnet.network.readers.tree import Element

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_POSITION = re.compile(rf"({_NUMBER}),({_NUMBER})(?:,{_NUMBER})?")
_LONGEST_POSITION = 200  # characters
_SHAPES = ("Point", "LineString", "LinearRing", "Track", "Polygon")


def _within(element: Element, *tags: str) -> list[Element]:
    """The outermost elements with these tags, at any depth."""
    found = []
    for child in element.children:
        if child.tag in tags:
            found.append(child)
        elif child.children:
            found += _within(child, *tags)
    return found


def _point(position: str, where: str) -> Point:
    if len(position) > _LONGEST_POSITION or not (axes := _POSITION.fullmatch(position)):
        raise InputError(f"{where}: a position must be longitude,latitude, not {position!r:.60}")
    return as_point([float(axes[1]), float(axes[2])], where)


def _points(shape: Element, where: str) -> list[Point]:
    """Of a polygon, those of its first ring."""
    listed = next((element.text for element in _within(shape, "coordinates")), "")
    positions = ",".join(map(str.strip, listed.split(","))).split()
    positions += [",".join(element.text.split()) for element in shape.find("coord")]
    return [_point(position, where) for position in positions]


def _values(placemark: Element) -> dict[str, Any]:
    values: dict[str, Any] = {key: found for key in ("name", "description") if (found := placemark.text_at(key))}
    for data in _within(placemark, "Data", "SimpleData"):
        value = data.text_at("value") if data.tag == "Data" else data.text
        values[data.attributes.get("name", "")] = value or values.get(data.attributes.get("name", ""))
    return values


def _feature(placemark: Element, text: Text) -> Feature:
    feature = Feature(text.at(placemark.line), _values(placemark), placemark.attributes.get("id"))
    for shape in _within(placemark, *_SHAPES):
        points = _points(shape, text.at(shape.line))
        if shape.tag == "Point":
            feature.points += points[:1]
        elif shape.tag == "Polygon" and points:
            feature.outlines.append(points)
        elif len(points) > 1:
            feature.lines.append(points)
    return feature


def kml_layer(root: Element, text: Text, notes: list[str]) -> Layer:
    if links := [str(link.line) for link in _within(root, "NetworkLink")]:
        notes.append(f"{text.path.name}: network links are not followed, as on line {links[0]}")
    placemarks = _within(root, "Placemark")
    if links and not placemarks:
        raise InputError(f"{text.path}: the file only has network links, which are not followed. Save their places")
    check_count("feature", len(placemarks), str(text.path))
    features = [_feature(placemark, text) for placemark in placemarks]
    return Layer(str(text.path), features, name=root.text_at("Document", "name") or "")
