"""Polygons that stand for sites, as the outline of a building or a campus does."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.features import Feature
from pymoo_resnet.network.geometry.routes import Route, routes_of
from pymoo_resnet.network.geometry.surfaces import Plane, as_array

_WIDEST_METRES = 2000  # a wider polygon is a region


def polygon_sites(features: Sequence[Feature], surface: Plane) -> dict[int, Point]:
    """By a feature's position, a point inside each polygon that is a site.

    It is small, and holds neither a point nor a whole line. If the map has lines, one ends in it.
    """
    positions = [
        at for at, feature in enumerate(features) if feature.outlines and not (feature.points or feature.lines)
    ]
    if not positions:
        return {}
    import shapely  # slow to import

    points = shapely.STRtree(shapely.points(as_array([point for feature in features for point in feature.points])))
    line_ends = [end for feature in features for route in routes_of(feature, surface) for end in route.ends]
    ends, sites = shapely.STRtree(shapely.points(as_array(line_ends))), {}
    for at in positions:
        area = _area(features[at])
        west, south, east, north = area.bounds
        if surface.distance((west, south), (east, north)) > _WIDEST_METRES * surface.metre:
            continue
        lines = ends.query(area, "intersects") // 2
        is_reached = len(lines) == len(set(lines)) > 0 or not line_ends
        if is_reached and not len(points.query(area, "intersects")):
            sites[at] = area.centroid.coords[0]
    return sites


def _area(feature: Feature) -> Any:
    """The hull, which is valid however the outline is drawn."""
    import shapely

    return shapely.convex_hull(shapely.multipoints(np.concatenate([as_array(ring) for ring in feature.outlines])))


def end_in_polygons(routes: Sequence[Route], polygons: dict[int, Feature]) -> None:
    """Settle the open ends that lie in the polygon of a site."""
    if not polygons:
        return
    import shapely

    drawn, sites = [route for route in routes if route.points], list(polygons)
    ends = shapely.points(as_array([end for route in drawn for end in route.ends]))
    for end, polygon in shapely.STRtree(list(map(_area, polygons.values()))).query(ends, "intersects").T.tolist():
        if drawn[end // 2].sites[end % 2] is None:
            drawn[end // 2].sites[end % 2] = sites[polygon]
