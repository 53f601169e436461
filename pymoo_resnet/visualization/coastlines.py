"""The outlines of the land, from Natural Earth (public domain). tools/make_coastlines.py made the file."""

from functools import cache
from pathlib import Path

import numpy as np

FILE = Path(__file__).with_name("coastlines.npz")
STEPS_A_DEGREE = 50
CREDIT = "Coastlines: Natural Earth"
_STEPS_ACROSS = 3000  # finer detail than this share of the area's width is dropped


@cache
def _outlines() -> list[np.ndarray]:
    with np.load(FILE) as data:
        return np.split(data["steps"].T.cumsum(axis=0) / STEPS_A_DEGREE, data["sizes"].cumsum()[:-1])


def land_within(low: np.ndarray, high: np.ndarray) -> list[np.ndarray]:
    """Closed outlines, cut off at the box between two corners of (longitude, latitude), which may pass 180 degrees."""
    grain, found = max(1, round((high - low).max() * STEPS_A_DEGREE / _STEPS_ACROSS)) / STEPS_A_DEGREE, []
    for outline in _outlines():
        (west, south), (east, north) = outline.min(axis=0), outline.max(axis=0)
        if north < low[1] or south > high[1]:
            continue
        for turn in range(int(np.ceil((low[0] - east) / 360)), int(np.floor((high[0] - west) / 360)) + 1):
            points = np.clip(np.rint((outline + np.array([360 * turn, 0])) / grain) * grain, low, high)
            if len(points := _without_idle_points(points)) > 3:
                found.append(points)
    return found


def _without_idle_points(points: np.ndarray) -> np.ndarray:
    """Drop repeats, and the points inside a level or upright stretch, as along the box's edge."""
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    stays = np.diff(points, axis=0) == 0
    is_idle = np.zeros(len(points), bool)
    is_idle[1:-1] = (stays[:-1] & stays[1:]).any(axis=1)
    return points[~is_idle]
