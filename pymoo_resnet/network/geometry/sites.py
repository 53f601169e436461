"""The sites of a map, and how a name, an id or a place leads to one."""

import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.features import Feature, NestedEnd
from pymoo_resnet.network.geometry.surfaces import Plane, as_array
from pymoo_resnet.network.model import attributes
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.text_values import is_absent
from pymoo_resnet.network.vocabulary import match_fields

SAME_PLACE_METRES = 1.0
NEAR_METRES = 50.0  # about how closely a hand places a mark on a map
_PLACED_BY = ("id", "name", "pos", "longitude", "latitude", "x", "y")


def as_name(value: Any) -> str | int | None:
    """A value that can name a node. A GIS often holds whole numbers as reals."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float) or is_absent(value):
        return None
    return value if isinstance(value, int) else str(value).strip()


def _folded(name: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


@dataclass(slots=True)
class Site:
    where: str
    id: Hashable
    name: Hashable
    place: Point | None
    values: Mapping[str, Any] = field(default_factory=dict)


class Sites:
    """Sites by their position in `listed`. Those that were given beside the file come first."""

    def __init__(self, surface: Plane, request: Request) -> None:
        self.surface = surface
        self.listed: list[Site] = []
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._folded: dict[str, list[int]] = defaultdict(list)
        self._by_id: dict[str, int] = {}
        for node in (*request.sites.nodes, *request.retired_sites) if request.sites else ():
            values = attributes(node, "name", "pos")
            if node.name in request.site_statuses:
                values["status"] = request.site_statuses[node.name]
            self.add(Site("the sites", request.site_ids.get(node.name), node.name, node.pos, values), [node.label])
        self.n_given = len(self.listed)
        self._reach = (NEAR_METRES if request.tolerance is None else request.tolerance) * surface.metre
        self._placed = [index for index, site in enumerate(self.listed) if site.place]
        if self._placed:
            from scipy.spatial import KDTree  # slow to import

            self._tree = KDTree(surface.in_space(as_array([site.place for site in self.listed if site.place])))

    def add(self, site: Site, aliases: Iterable[Hashable] = ()) -> int:
        self.listed.append(site)
        self._answer_to(len(self.listed) - 1, site.id, site.name, *aliases)
        return len(self.listed) - 1

    def _answer_to(self, index: int, own_id: Hashable, *names: Hashable) -> None:
        if own_id is not None:
            self._by_id.setdefault(str(own_id), index)
        for key in {str(key) for key in (own_id, *names) if key is not None}:
            self._exact[key].append(index)
            self._folded[_folded(key)].append(index)

    def called(self, key: Hashable) -> list[int]:
        """The sites with this name, label or id. Case and spacing count only where they tell sites apart."""
        return [] if key is None else self._exact.get(str(key)) or self._folded.get(_folded(key), [])

    def gap(self, index: int, place: Point | None) -> float:
        """It is 0 where a position is missing, since nothing then speaks against the site."""
        own = self.listed[index].place
        return self.surface.distance(own, place) if own and place else 0.0

    def given(self, name: Hashable, place: Point | None) -> int | None:
        """The site, of those given beside the file, that has this name or else is at this place."""
        if not self.n_given:
            return None
        named = [index for index in self.called(name) if index < self.n_given]
        if not named or self._is_shared(name):
            if place and self._placed:
                gap, nearest = self._tree.query(self.surface.in_space(as_array([place]))[0])
                if gap <= self._reach:
                    named.append(self._placed[nearest])
            if not named:
                return None
        return min(named, key=lambda index: (self.gap(index, place), self.listed[index].name != name))

    def _is_shared(self, name: Hashable) -> bool:
        """Sites that repeat a name were numbered when they were read."""
        return bool(self.called(f"{name} (2)"))

    def add_point(self, feature: Feature, place: Point, position: int) -> tuple[int, bool]:
        """The site of a point, and whether it is new. One with the name and place of another repeats it."""
        keys = match_fields("node", tuple(feature.values))
        stated_id, name, label = (feature.values.get(str(keys.get(key))) for key in ("id", "name", "label"))
        own_id = stated_id if "id" in keys else feature.id
        own_id = as_name(own_id) if isinstance(own_id, float) else own_id if isinstance(own_id, str | int) else None
        name = None if name == "" else as_name(name) if isinstance(name, float) else name
        known = self.given(own_id if name is None else name, place)
        for index in self.called(own_id if name is None else name)[-8:] if known is None else ():
            is_another = stated_id is not None and self.listed[index].id != own_id
            if self.gap(index, place) <= SAME_PLACE_METRES * self.surface.metre and not is_another:
                known = index
        if known is not None:
            self._answer_to(known, own_id, name)
            self.listed[known].place = self.listed[known].place or place
            return known, False
        if name is None:
            name = f"feature {position}" if own_id is None else own_id
        used = {keys.get(key) for key in _PLACED_BY}
        values = {key: value for key, value in feature.values.items() if key not in used}
        return self.add(Site(feature.where, own_id, name, place, values), [as_name(label)]), True

    def add_nested(self, end: NestedEnd, where: str) -> int | None:
        """Its id says which node it is, since real files give many nodes one name."""
        place, name = next(iter(end.place), None), as_name(end.name)
        if end.id is not None and str(end.id) in self._by_id:
            return self._by_id[str(end.id)]
        known = self.given(end.id if name is None else name, place)
        if known is None:
            alike = (index for index in self.called(name)[:8] if end.id is None or self.listed[index].id is None)
            known = min(alike, key=lambda index: self.gap(index, place), default=None)
        if known is not None:
            self._answer_to(known, end.id)
            return known
        if end.id is None and name is None:
            return None
        return self.add(Site(where, end.id, end.id if name is None else name, place))
