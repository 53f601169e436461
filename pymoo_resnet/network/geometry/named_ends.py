"""The ends that lines name in their values. These come before the drawing."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import lru_cache

from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.features import Feature
from pymoo_resnet.network.geometry.routes import Route, as_one_route, routes_of
from pymoo_resnet.network.geometry.sites import Site, Sites, as_name
from pymoo_resnet.network.geometry.surfaces import Plane, as_array
from pymoo_resnet.network.readers.ends import ENDS, Column, are_a_period, ends_among, holds_dates
from pymoo_resnet.network.vocabulary import match_fields

Pair = tuple[str, str]
_SAMPLE = 2000  # lines that are enough to judge a pair of titles
_FAR_SHARE = 0.25  # of a line's length: an end that is further from a place is not drawn there


@lru_cache(maxsize=256)
def _titled_pairs(keys: tuple[str, ...]) -> tuple[Pair, ...]:
    """The pairs of titles that suggest two ends, with the usual one first."""
    usual = tuple(match_fields("link", keys).get(end) for end in ENDS)
    titled = [(key, end) for key, end in zip(keys, ends_among(keys), strict=True) if end]
    first, second = ([key for key, end in titled if end.side == side][:8] for side in range(2))
    pairs = [(str(usual[0]), str(usual[1]))] if None not in usual else []
    return tuple(dict.fromkeys([*pairs, *itertools.product(first, second)]))


def _name(feature: Feature, key: str) -> Hashable:
    nested = feature.nested_ends.get(key)
    return as_name(feature.values[key]) if nested is None else as_name(nested.name) if nested.id is None else nested.id


def _agreement(pair: Pair, routes: Sequence[Route], surface: Plane) -> float:
    """How often lines that share a name meet, and lines that meet share a name. Dates, ports and marks do neither."""
    by_name: dict[Hashable, Route] = {}
    by_place: dict[Point, set[Hashable]] = {}
    agree = []
    for route in (route for route in routes if route.points):
        names = {_name(route.feature, key) for key in pair} - {None}
        for name in names:
            if (other := by_name.setdefault(name, route)) is not route and len(names) == 2:
                gap = min(itertools.starmap(surface.distance, itertools.product(route.ends, other.ends)))
                agree.append(gap <= _FAR_SHARE * max(route.length, other.length))
        for place in set(route.ends) if len(names) == 2 else ():
            if place in by_place:
                agree.append(bool(names & by_place[place]))
            by_place.setdefault(place, names)
    return sum(agree) / len(agree) if agree else 1.0


def _merit(pair: Pair, routes: Sequence[Route], sites: Sites) -> tuple[float, float] | None:
    """The share of its names that are sites, and its agreement with the drawing. None if it holds no ends."""
    if any(key in route.feature.nested_ends for route in routes for key in pair):
        return 2.0, 1.0
    names = [[_name(route.feature, key) for route in routes] for key in pair]
    stated = [name for side in names for name in side if name is not None]
    if not stated or names[0] == names[1]:
        return None
    known = sum(bool(sites.called(name)) for name in stated) / len(stated)
    agreement = _agreement(pair, routes, sites.surface)
    cells = [["" if name is None else str(name) for name in side] for side in names]
    columns = [Column(0, key, side, frozenset(side) - {""}) for key, side in zip(pair, cells, strict=True)]
    if known <= 0.5 and (agreement <= 0.5 or any(map(holds_dates, columns)) or are_a_period(columns)):
        return None
    return known, agreement


def _choose_pair(pairs: Sequence[Pair], routes: Sequence[Route], sites: Sites) -> Pair | None:
    merits = {pair: merit for pair in pairs if (merit := _merit(pair, routes[:_SAMPLE], sites))}
    return max(merits, key=merits.__getitem__, default=None)


def _orient(route: Route, sites: Sites) -> None:
    """Turn a line that is drawn from its target to its source."""
    forth, back = (
        sum(sites.gap(site, end) for site, end in zip(route.sites, ends, strict=False) if site is not None)
        for ends in (route.ends, route.ends[::-1])
    )
    if back < forth:
        route.reverse()


def _place_sites(routes: Sequence[Route], sites: Sites) -> None:
    """A site that is only a name lies where its lines meet, or else at the end that is left for it."""
    distance = sites.surface.distance
    lines_at: dict[int, list[Route]] = defaultdict(list)
    for route in routes:
        for site in set(route.sites):
            if site is not None and sites.listed[site].place is None:
                lines_at[site].append(route)
    for site, (first, *others) in lines_at.items():
        others = [other for other in others if set(other.sites) != set(first.sites)][:4]
        if others:
            misses = [sum(min(distance(end, own) for own in other.ends) for other in others) for end in first.ends]
            side = first.sites.index(site) if misses[0] == misses[1] else misses.index(min(misses))
            sites.listed[site].place = first.ends[side]
    for route in routes:
        _orient(route, sites)
        for site, end in zip(route.sites, route.ends, strict=True):
            if site is not None and sites.listed[site].place is None:
                sites.listed[site].place = end


class _Resolver:
    """Finds the site that a name stands for."""

    def __init__(self, sites: Sites, builder: NetworkBuilder, tolerance: float | None) -> None:
        from scipy.spatial import KDTree  # slow to import

        self.sites, self.builder, self.tolerance = sites, builder, tolerance
        self.placed = [index for index, site in enumerate(sites.listed) if site.place]
        self.tree = KDTree(sites.surface.in_space(as_array([site.place for site in sites.listed if site.place])))
        self.has_sites = bool(sites.listed)
        self.new: dict[str, int] = {}

    def resolve(self, route: Route) -> None:
        route.sites = [self._known(route, key) for key in route.end_keys]
        for side, key in enumerate(route.end_keys):
            name = _name(route.feature, key)
            if route.sites[side] is None and name is not None:
                route.sites[side] = self._unknown(route, side, name)
        route.is_named = None not in route.sites

    def _known(self, route: Route, key: str) -> int | None:
        if key in route.feature.nested_ends:
            return self.sites.add_nested(route.feature.nested_ends[key], route.feature.where)
        name = _name(route.feature, key)
        if not self.has_sites or str(name) in self.new:
            return self.new.get(str(name)) if name is not None else None
        called = self.sites.called(name)
        if len(called) > 1 and route.points:
            return min(called, key=lambda site: min(self.sites.gap(site, end) for end in route.ends))
        return next(iter(called), None)

    def _unknown(self, route: Route, side: int, name: Hashable) -> int:
        if self.placed and route.points:
            _orient(route, self.sites)
            surface = self.sites.surface
            gap, nearest = self.tree.query(surface.in_space(as_array(route.ends))[side])
            if gap <= (route.reach(surface) if self.tolerance is None else self.tolerance):
                self.builder.report("these ends name no site, and are taken to be the site where they are drawn", name)
                return self.placed[nearest]
        if self.has_sites:
            self.builder.warn("these ends name none of the sites, and become nodes of their own", name)
        if str(name) not in self.new:
            self.new[str(name)] = self.sites.add(Site(route.feature.where, None, name, None))
        return self.new[str(name)]


def named_routes(
    features: Sequence[Feature], sites: Sites, builder: NetworkBuilder, tolerance: float | None
) -> list[Route]:
    """The routes of the features, with the sites that they name. A feature with no line needs to name both."""
    surface = sites.surface
    parts = [routes_of(feature, surface) or [Route(feature, [], [], 0.0)] for feature in features]
    wholes = [as_one_route(routes, surface) for routes in parts]
    groups: dict[tuple[Pair, ...], list[Route]] = defaultdict(list)
    for route in wholes:
        groups[_titled_pairs(tuple(route.feature.values))].append(route)
    for pairs, group in groups.items():
        if pair := _choose_pair(pairs, group, sites):
            builder.report("lines join the ends that they name in", " and ".join(map(repr, pair)))
            for route in group:
                route.end_keys = pair
        elif pairs and any(_name(route.feature, key) is not None for route in group for key in pairs[0]):
            rule = "these values do not fit the drawing as names of ends, so the drawing alone counts"
            builder.report(rule, " and ".join(map(repr, pairs[0])))
    resolver, routes = _Resolver(sites, builder, tolerance), []
    for whole, own_parts in zip(wholes, parts, strict=True):
        if whole.end_keys:
            resolver.resolve(whole)
        if whole.is_named or (whole.points and len(own_parts) == 1):
            routes.append(whole)
        elif whole.points:
            builder.report("lines in separate parts give a link for each", whole.feature.label)
            routes += own_parts
        else:
            builder.report("features that are no point or line are not used", whole.feature.label)
    named = [route for route in routes if route.points and route.sites != [None, None]]
    _place_sites(named, sites)
    for route in named:
        gaps = (sites.gap(site, end) for site, end in zip(route.sites, route.ends, strict=True) if site is not None)
        if max(gaps) > max(_FAR_SHARE * route.length, surface.most_reach if surface.metre < 1 else 0):
            builder.warn("these lines are drawn far from the ends that they name", route.feature.label)
    return routes
