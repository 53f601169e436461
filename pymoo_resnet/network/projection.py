"""Positions in a coordinate reference system (CRS), as longitude and latitude."""

import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from pymoo_resnet.errors import InputError

if TYPE_CHECKING:
    import pyproj

# Degrees of a datum that lies this close to WGS 84, about 2 m, are kept as they are written.
_SAME_PLACE_DEGREES = 2e-5
# Outside its domain a projection may give a finite place, which does not project back to within this many metres.
_ROUND_TRIP_METRES = 1000


def _system(crs: object) -> "pyproj.CRS":
    """The horizontal part of a CRS."""
    import pyproj  # slow to import

    try:
        system = pyproj.CRS.from_user_input(crs if isinstance(crs, str | int | dict | pyproj.CRS) else str(crs))
        return system.sub_crs_list[0] if system.is_compound else system
    except (pyproj.exceptions.ProjError, ValueError, TypeError):
        raise InputError(f"the crs {crs!r:.60} is not known. Correct it, or leave it out") from None


def is_on_globe(crs: object) -> bool:
    """Whether `to_degrees` can place a CRS, such as "EPSG:32632". A building's or a drawing's own grid has no place."""
    system = _system(crs)
    return bool(system.is_geographic or system.is_projected)


def km_in_axis_unit(crs: object) -> float | None:
    """The size of the unit of x and y, if they are lengths in a unit that the CRS names."""
    system = _system(crs)
    if system.is_geographic or not system.axis_info or system.axis_info[0].unit_name.casefold() == "unknown":
        return None
    return float(system.axis_info[0].unit_conversion_factor) / 1000


@lru_cache(maxsize=16)
def _transformer(definition: str) -> "pyproj.Transformer":
    import pyproj

    return pyproj.Transformer.from_crs(definition, "EPSG:4326", always_xy=True)


def _there_and_back(system: "pyproj.CRS", xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    import pyproj

    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)  # PROJ would fetch datum grids
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a grid would be more exact
            transformer = _transformer(system.to_wkt())
            degrees = transformer.transform(xy[:, 0], xy[:, 1])
            return np.column_stack(degrees), np.column_stack(transformer.transform(*degrees, direction="INVERSE"))
    except pyproj.exceptions.ProjError:
        raise InputError(f"the crs {system.name!r:.60} cannot be turned into longitude and latitude") from None
    finally:
        pyproj.network.set_network_enabled(was_online)


def to_degrees(crs: object, xy: np.ndarray) -> np.ndarray:
    """Longitude and latitude in WGS 84 for each row of `xy`.

    As in GIS files, a row has its easting or longitude first, whatever order the CRS itself defines.

    Raises
    ------
    InputError
        If the CRS is unknown or has no place on the globe, or a point lies outside it.

    Examples
    --------
    >>> to_degrees("EPSG:32632", np.array([[500_000, 0]])).round(6).tolist()
    [[9.0, 0.0]]
    """
    system, xy = _system(crs), np.asarray(xy, dtype=float).reshape(-1, 2)
    if not is_on_globe(system):
        raise InputError(f"the crs {system.name!r:.60} has no place on the globe")
    if not len(xy):
        return xy
    degrees, back = _there_and_back(system, xy)
    with np.errstate(invalid="ignore", over="ignore"):
        is_inside = (np.abs(degrees) <= (360, 90)).all(axis=1)
        if system.is_projected:
            missed_metres = np.abs(back - xy).max(axis=1) * system.axis_info[0].unit_conversion_factor
            is_inside &= missed_metres < _ROUND_TRIP_METRES
    if not is_inside.all():
        x, y = xy[np.argmin(is_inside)]
        raise InputError(f"the position ({x:.10g}, {y:.10g}) lies outside the crs {system.name!r:.60}")
    is_same_place = system.is_geographic and np.abs(degrees - xy).max() < _SAME_PLACE_DEGREES
    return xy if is_same_place else degrees
