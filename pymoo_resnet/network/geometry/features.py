"""What a map holds, whatever its format."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pymoo_resnet.network.distances import Point

Line = list[Point]


@dataclass(slots=True)
class NestedEnd:
    """A node that a line describes in full, as the spans of OFDS do."""

    id: str | int | None
    name: Any
    place: list[Point]  # one position, or none


@dataclass(slots=True)
class Feature:
    """`where` is its place in the input. `id` is the one that the format gives it, apart from its `values`."""

    where: str
    values: Mapping[str, Any]
    id: Any = None
    points: list[Point] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    outlines: list[Line] = field(default_factory=list)  # of polygons
    nested_ends: dict[str, NestedEnd] = field(default_factory=dict)  # by their key in `values`

    @property
    def label(self) -> str:
        """What a note calls it."""
        return self.where.rpartition(", ")[2]

    def positions(self) -> list[list[Point]]:
        return [self.points, *self.lines, *self.outlines, *(end.place for end in self.nested_ends.values())]


@dataclass
class Layer:
    """Features with one coordinate reference system. With no `crs`, positions are longitude and latitude."""

    where: str
    features: list[Feature]
    crs: Any = None
    name: str = ""
    lacks_crs: bool = False  # its format has no default system, and it names none

    def positions(self) -> list[Point]:
        return [point for feature in self.features for points in feature.positions() for point in points]

    def move(self, convert: Callable[[list[Point]], list[Point]]) -> None:
        """Replace all positions, in one call to `convert`."""
        moved = iter(convert(self.positions()))
        for feature in self.features:
            for points in feature.positions():
                points[:] = [next(moved) for _ in points]
