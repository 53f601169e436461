"""Measuring on the globe, in km, or on a plane, in the unit of its coordinates."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymoo_resnet.network.distances import EARTH_RADIUS_KM, Point, great_circle

_KM_IN_DEGREE = math.radians(EARTH_RADIUS_KM)
_NEAR_POLE = 89.9
_SEGMENTS_AT_ONCE = 20_000


class Passes(NamedTuple):
    """Pairs of a point and a segment that passes near it. The nearest spot lies a `share` of the way along."""

    point: np.ndarray
    segment: np.ndarray
    gap: np.ndarray
    share: np.ndarray


def _gap_to_origin(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    steps = ends - starts
    shares = np.clip(-(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-300), 0, 1)
    return np.linalg.norm(starts + shares[:, None] * steps, axis=1), shares


def _turned(degrees: np.ndarray) -> np.ndarray:
    return (degrees + 180) % 360 - 180


class Plane:
    """A plane that is nowhere on Earth. A tolerance in metres counts in the unit of its coordinates."""

    coordinates = "planar"
    metre = 1.0
    unit = "units"
    most_reach = math.inf

    def distance(self, here: Point, there: Point) -> float:
        return math.dist(here, there)

    def steps(self, line: Sequence[Point]) -> list[float]:
        """The length of each segment."""
        return list(itertools.starmap(self.distance, itertools.pairwise(line)))

    def length(self, line: Sequence[Point]) -> float:
        return math.fsum(self.steps(line))

    def in_space(self, points: np.ndarray) -> np.ndarray:
        """Positions whose straight distances are the true ones, at short range."""
        return points

    def between(self, start: Point, end: Point, share: float) -> Point:
        return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])

    def in_words(self, gap: float) -> str:
        return f"{gap / self.metre:,.{0 if gap >= 10 * self.metre else 2}f} {self.unit}"

    def passes(self, points: np.ndarray, starts: np.ndarray, ends: np.ndarray, reach: np.ndarray) -> Passes:
        """Where a segment comes within its own `reach` of a point."""
        import shapely  # slow to import

        tree, found = shapely.STRtree(shapely.points(self._copies(points))), []
        for first in range(0, max(len(starts), 1), _SEGMENTS_AT_ONCE):
            chunk = slice(first, first + _SEGMENTS_AT_ONCE)
            drawn, margin = self._drawn(starts[chunk], ends[chunk], reach[chunk])
            segment, point = tree.query(shapely.linestrings(drawn), "dwithin", margin)
            segment, point = segment + first, point % max(len(points), 1)
            gap, share = self._gaps(points[point], starts[segment], ends[segment])
            found.append([column[gap <= reach[segment]] for column in (point, segment, gap, share)])
        return Passes(*map(np.concatenate, zip(*found, strict=True)))

    def _copies(self, points: np.ndarray) -> np.ndarray:
        return points

    def _drawn(self, starts: np.ndarray, ends: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each segment for the index, and a margin around it that holds all points within reach."""
        return np.stack([starts, ends], axis=1), reach

    def _gaps(self, points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _gap_to_origin(starts - points, ends - points)


class Globe(Plane):
    coordinates = "geographic"
    metre = 1e-3
    unit = "m"
    most_reach = 1.0

    def distance(self, here: Point, there: Point) -> float:
        return great_circle(here, there)

    def in_space(self, points: np.ndarray) -> np.ndarray:
        lon, lat = np.radians(points).T
        return EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def between(self, start: Point, end: Point, share: float) -> Point:
        eastward = (end[0] - start[0] + 180) % 360 - 180
        return start[0] + share * eastward, start[1] + share * (end[1] - start[1])

    def _copies(self, points: np.ndarray) -> np.ndarray:
        """A segment across the date line runs off the map, so each point also stands to either side of it."""
        lon, lat = _turned(points[:, 0]), points[:, 1]
        return np.concatenate([np.column_stack([lon + turn, lat]) for turn in (0, -360, 360)])

    def _drawn(self, starts: np.ndarray, ends: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        drawn = np.stack([starts, ends], axis=1)
        eastward = _turned(ends[:, 0] - starts[:, 0])
        drawn[:, 0, 0] = _turned(starts[:, 0])
        drawn[:, 1, 0] = drawn[:, 0, 0] + eastward
        latitude = np.radians(np.minimum(np.abs(drawn[:, :, 1]).max(axis=1), _NEAR_POLE))
        span = np.hypot(eastward, ends[:, 1] - starts[:, 1])
        bow = np.abs(np.radians(eastward)) * span * np.sin(latitude) / 3  # of the great circle, at most, in degrees
        return drawn, reach / _KM_IN_DEGREE / np.cos(latitude) * 1.01 + bow

    def _gaps(self, points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A segment is straight in degrees in a GIS, on Mercator's map on the web, and a great circle in Google Earth.

        A file does not say which its author saw, so the nearest of the three counts.
        """
        west = _turned(starts[:, 0] - points[:, 0])
        east = west + _turned(ends[:, 0] - starts[:, 0])
        first, second = (_views(points[:, 1], lon, end[:, 1]) for lon, end in ((west, starts), (east, ends)))
        gaps, shares = np.stack([_gap_to_origin(*view) for view in zip(first, second, strict=True)], axis=1)
        gaps = np.nan_to_num(gaps, nan=np.inf)
        nearest = gaps.argmin(axis=0), np.arange(len(points))
        return gaps[nearest], shares[nearest]


def _views(centre: np.ndarray, eastward: np.ndarray, latitude: np.ndarray) -> list[np.ndarray]:
    """Positions in km from a centre: in plate carrée, in Mercator's projection, and in the gnomonic one."""
    centre, lon, lat = np.radians(centre), np.radians(eastward), np.radians(latitude)
    stretched = np.arcsinh(np.tan(lat)) - np.arcsinh(np.tan(centre))
    depth = np.sin(centre) * np.sin(lat) + np.cos(centre) * np.cos(lat) * np.cos(lon)
    depth = np.where(depth > 0.01, depth, np.nan)  # the gnomonic projection shows one hemisphere
    northward = np.cos(centre) * np.sin(lat) - np.sin(centre) * np.cos(lat) * np.cos(lon)
    views = (
        (np.cos(centre) * lon, lat - centre),
        (np.cos(centre) * lon, np.cos(centre) * stretched),
        (np.cos(lat) * np.sin(lon) / depth, northward / depth),
    )
    return [EARTH_RADIUS_KM * np.column_stack(view) for view in views]


def as_array(points: Sequence[Point]) -> np.ndarray:
    return np.array(points, dtype=float).reshape(-1, 2)
