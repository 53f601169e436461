"""The lines of a map, each as one run of positions."""

import itertools
import math
from dataclasses import dataclass, field

from pymoo_resnet.network.geometry.features import Feature, Line
from pymoo_resnet.network.geometry.surfaces import Plane

_REACH_SHARE = 0.02
TOUCHING = 1e-6  # a gap this small comes from rounding


@dataclass(slots=True)
class Route:
    feature: Feature
    points: Line
    steps: list[float]  # from each point to the next
    length: float
    share: float = 1.0  # of the feature's length
    sites: list[int | None] = field(default_factory=lambda: [None, None])  # at its ends, where these are settled
    is_named: bool = False  # it names both ends
    end_keys: tuple[str, ...] = ()  # the values that hold those names

    @property
    def ends(self) -> Line:
        return self.points[:1] + self.points[-1:]

    def reach(self, surface: Plane) -> float:
        """How far its ends may be from where they belong, unless the user says: long lines are drawn less exactly."""
        return min(_REACH_SHARE * self.length, surface.most_reach)

    def reverse(self) -> None:
        self.points = self.points[::-1]
        self.steps = self.steps[::-1]


def _runs(parts: list[Line], surface: Plane) -> list[Line]:
    """Parts that follow on from each other, as at the date line, are one line, in whatever order they are listed."""
    runs: list[Line] = []
    for part in parts:
        if runs and surface.distance(runs[-1][-1], part[0]) <= TOUCHING:
            runs[-1] += part
        else:
            runs.append(list(part))
    if len(runs) < 2:
        return runs
    import shapely  # slow to import

    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(runs)))
    return [list(line.coords) for line in merged] if 0 < len(merged) < len(runs) else runs


def routes_of(feature: Feature, surface: Plane) -> list[Route]:
    runs = _runs(feature.lines, surface)
    steps = list(map(surface.steps, runs))
    lengths = list(map(math.fsum, steps))
    total = math.fsum(lengths)
    return [
        Route(feature, run, own_steps, length, length / total if total else 1 / len(runs))
        for run, own_steps, length in zip(runs, steps, lengths, strict=True)
    ]


def as_one_route(routes: list[Route], surface: Plane) -> Route:
    """A line that names its ends is one link, whatever gaps its drawing has."""
    if len(routes) == 1:
        return routes[0]
    points = list(itertools.chain.from_iterable(route.points for route in routes))
    return Route(routes[0].feature, points, surface.steps(points), math.fsum(route.length for route in routes))
