"""Bringing the layers of a map onto one surface."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.features import Layer
from pymoo_resnet.network.geometry.surfaces import Globe, Plane, as_array
from pymoo_resnet.network.projection import is_on_globe, km_in_axis_unit, to_degrees
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.units import length_of_size

_MOST_COORDINATE = 1e100  # squares of distances must stay finite


def fit_degrees(points: Sequence[Point]) -> bool:
    return bool((np.abs(as_array(points)) <= (360, 90)).all())


def _kind(layer: Layer) -> str:
    """One of "degrees", "projected" and "local"."""
    if layer.crs is None:
        return "degrees" if fit_degrees(layer.positions()) else "local"
    with located(layer.where):
        if not is_on_globe(layer.crs):
            return "local"
        return "degrees" if km_in_axis_unit(layer.crs) is None else "projected"


def _in_degrees(crs: Any, points: list[Point]) -> list[Point]:
    return [(lon, lat) for lon, lat in to_degrees(crs, as_array(points)).tolist()] if points else []


def _onto_globe(layer: Layer, kind: str, builder: NetworkBuilder, request: Request) -> None:
    if kind == "local":
        raise InputError(
            f"{layer.where}: the positions are no longitudes and latitudes, and no projection is named. Save the map "
            "with its coordinate system (a Shapefile's is its .prj file), or read it with --coordinates planar"
        )
    if layer.lacks_crs and request.coordinates is None:
        doubt = "no coordinate system is named, and positions are taken as degrees (--coordinates settles it) in"
        builder.warn(doubt, layer.where)
    if layer.crs is not None:
        with located(layer.where):
            layer.move(partial(_in_degrees, layer.crs))
    if kind == "projected" and (km := km_in_axis_unit(layer.crs)):
        builder.report(
            "projected positions are turned into degrees, and lengths measured on the globe, in", layer.where
        )
        unit = length_of_size(km)
        if unit not in builder.map_units and any(feature.lines for feature in layer.features):
            builder.map_units.append(unit)
    if layer.crs is not None and not fit_degrees(layer.positions()):
        raise InputError(f"{layer.where}: some positions lie outside the range of its coordinate system")


def place_layers(layers: Sequence[Layer], builder: NetworkBuilder, request: Request) -> Plane:
    """The surface that the layers share with any sites given beside them. On the globe, positions become degrees."""
    layers = [layer for layer in layers if any(any(feature.positions()) for feature in layer.features)]
    kinds = [_kind(layer) for layer in layers]
    sites = request.sites
    places = [node.pos for node in sites.nodes if node.pos] if sites else []
    has_planar_sites = bool(sites and places and sites.coordinates == "planar")
    if has_planar_sites and "degrees" in kinds and not fit_degrees(places):
        raise InputError(
            f"{builder.origin}: the map is in degrees, but the sites have planar positions. Give them a crs"
        )
    is_local = any(kind == "local" and layer.crs is not None for layer, kind in zip(layers, kinds, strict=True))
    if is_local or request.coordinates == "planar" or (has_planar_sites and "degrees" not in kinds):
        if len({str(layer.crs) for layer in layers}) > 1:
            raise InputError(f"{builder.origin}: the layers have different coordinate systems, and share no plane")
        if sites and places and not has_planar_sites:
            raise InputError(f"{builder.origin}: the sites are in degrees, but the map has no place on the globe")
        if any((np.abs(as_array(layer.positions())) > _MOST_COORDINATE).any() for layer in layers):
            raise InputError(f"{builder.origin}: some coordinates are larger than {_MOST_COORDINATE:g}")
        return Plane()
    if has_planar_sites:
        builder.warn("the sites' x and y are taken as longitude and latitude, to match the map", builder.origin)
    for layer, kind in zip(layers, kinds, strict=True):
        _onto_globe(layer, kind, builder, request)
    return Globe()
