"""Which lines of a map meet, and where: ends that nearly meet are joined, and lines are split at nodes along them."""

import bisect
import heapq
import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.routes import TOUCHING, Route
from pymoo_resnet.network.geometry.sites import NEAR_METRES, SAME_PLACE_METRES
from pymoo_resnet.network.geometry.surfaces import Plane, as_array

_NEIGHBOURS = 8  # the nearest nodes that an end is tried against
# A gap is not closed if the lines already lead round it in this many times its width. That keeps short links.
_DETOUR = 4


class Stop(NamedTuple):
    """A node on a route, at a distance along it."""

    along: float
    node: int


class Gap(NamedTuple):
    """From a node to another node, or to a spot `along` a route."""

    width: float
    node: int
    other: int
    along: float = math.nan


class Drawing:
    """Nodes are numbers: first the sites, then a junction for each other place where a line ends.

    A `tolerance` holds for every gap. Without one, a gap may be as wide as a line's own reach if it would otherwise
    leave the line hanging or the map in pieces, and else only as wide as a slip of the hand.
    """

    def __init__(
        self, routes: Sequence[Route], sites: Sequence[Point | None], surface: Plane, tolerance: float | None
    ) -> None:
        from scipy.cluster.hierarchy import DisjointSet  # slow to import

        self.routes, self.surface, self.tolerance = routes, surface, tolerance
        self.n_sites = len(sites)
        self.places = list(sites)
        self.stops = self._ends_as_stops()
        # A site with no place is in no gap, so any position will do for it.
        self._in_space = surface.in_space(as_array([place or (0, 0) for place in self.places])).tolist()
        self.joined: list[Gap] = []
        self.splits: list[Gap] = []
        nodes = range(len(self.places))
        self.leader = list(nodes)  # the node that each has become part of
        self._members = [[node] for node in nodes]
        self._visits: list[list[tuple[int, float]]] = [[] for _ in nodes]  # route, and distance along it
        self._route_reach = [route.reach(surface) for route in routes]
        self._reach = [math.inf] * len(nodes)
        self._shortest_step = [math.inf] * len(nodes)  # at most the way along a line to the next node
        self.pieces = DisjointSet(nodes)
        neighbours: list[set[int]] = [set() for _ in nodes]
        for index, (first, last) in enumerate(self.stops):
            self.pieces.merge(first.node, last.node)
            for stop, other in ((first, last), (last, first)):
                self._visits[stop.node].append((index, stop.along))
                self._reach[stop.node] = min(self._reach[stop.node], self._route_reach[index])
                self._note_step(stop.node, last.along)
                neighbours[stop.node].add(other.node)
        self._is_loose = [node >= self.n_sites and len(neighbours[node] - {node}) < 2 for node in nodes]
        self._segments = _Segments(routes) if not all(route.is_named for route in routes) else None

    def _ends_as_stops(self) -> list[list[Stop]]:
        at = {place: site for site, place in reversed(list(enumerate(self.places))) if place}
        stops = []
        for route in self.routes:
            nodes = []
            for side, site in enumerate(route.sites):
                if site is None:
                    site = at.setdefault(route.ends[side], len(self.places))
                    if site == len(self.places):
                        self.places.append(route.ends[side])
                nodes.append(site)
            stops.append([Stop(0.0, nodes[0]), Stop(route.length, nodes[1])])
        return stops

    def connect(self, passed_by: Collection[int] = ()) -> None:
        """Close the gaps. No line is split at the sites `passed_by`."""
        if self._segments is None:
            return
        is_set = self.tolerance is not None
        reach = np.array([self.tolerance] * len(self.routes) if is_set else self._route_reach) + TOUCHING
        for width, node, other in zip(*self._near_pairs(reach.max()), strict=True):
            if self.leader[node] != self.leader[other]:  # most pairs have become one node by way of others
                self._join(Gap(width, node, other))
        first_width: dict[int, float] = {}
        # Where ends meet exactly, a dead end beside a line is meant, and joining it would make up a ring.
        inexactness = 2 * max((gap.width for gap in self.joined), default=0.0)
        for gap in self.gaps_to_routes(reach):
            if gap.node not in passed_by:
                self._split(gap, first_width, inexactness)

    def _placed_leaders(self) -> tuple[np.ndarray, np.ndarray]:
        placed = {node: place for node, place in enumerate(self.places) if place and self.leader[node] == node}
        return np.array(list(placed), dtype=int), as_array(list(placed.values()))

    def gaps_between_nodes(self, reach: float) -> list[Gap]:
        """From each junction to the nodes near it, narrowest first."""
        return list(map(Gap, *self._near_pairs(reach)))

    def _near_pairs(self, reach: float) -> tuple[list[float], list[int], list[int]]:
        """The widths and the two nodes of those gaps."""
        from scipy.spatial import KDTree

        nodes, places = self._placed_leaders()
        points, is_site = self.surface.in_space(places), nodes < self.n_sites
        junctions, found = nodes[~is_site], []
        if not len(junctions):
            return [], [], []
        for among, count in ((is_site, 1), (~is_site, _NEIGHBOURS + 1)):
            if among.any():
                tree = KDTree(points[among])
                widths, nearest = tree.query(points[~is_site], range(1, count + 1), distance_upper_bound=reach)
                row, column = np.nonzero(np.isfinite(widths))
                found.append((widths[row, column], junctions[row], nodes[among][nearest[row, column]]))
        width, node, other = map(np.concatenate, zip(*found, strict=True))
        pair = np.maximum(node, other) * len(self.places) + np.minimum(node, other)
        once = np.unique(pair, return_index=True)[1]
        once = once[node[once] != other[once]]
        order = once[np.argsort(width[once], kind="stable")]
        return width[order].tolist(), node[order].tolist(), other[order].tolist()

    def gaps_to_routes(self, reach: np.ndarray) -> list[Gap]:
        """From nodes to the routes that pass within their own `reach`, narrowest first."""
        if (segments := self._segments) is None:
            return []
        nodes, places = self._placed_leaders()
        found = self.surface.passes(places, segments.starts, segments.ends, reach[segments.route])
        node, route = nodes[found.point], segments.route[found.segment]
        along = segments.along[found.segment] + found.share * segments.length[found.segment]
        length = np.array([each.length for each in self.routes])[route]
        is_inside = np.minimum(along, length - along) > found.gap + TOUCHING  # or else it is beside an end
        # A line that names its ends runs past other sites, but a spur may still end on it.
        is_named = np.array([each.is_named for each in self.routes])[route]
        kept = is_inside & ~(is_named & (node < self.n_sites))
        return sorted(map(Gap, *(values[kept].tolist() for values in (found.gap, node, route, along))))

    def _allowed(self, are_apart: bool, reaches: Sequence[float], loose_reach: float) -> float:
        if self.tolerance is not None:
            return self.tolerance + TOUCHING
        slip = min(*reaches, NEAR_METRES * self.surface.metre)
        return max(slip, loose_reach, max(filter(math.isfinite, reaches)) if are_apart else 0) + TOUCHING

    def _join(self, gap: Gap) -> None:
        kept, moved = self.leader[gap.node], self.leader[gap.other]
        if kept > moved:
            kept, moved = moved, kept
        if moved < self.n_sites:
            return
        if gap.other < self.n_sites:
            allowed = self._allowed(True, [self._reach[gap.node]], 0)
        else:
            pair = gap.node, gap.other
            loose_reach = max(self._reach[node] if self._is_loose[node] else 0 for node in pair)
            allowed = self._allowed(not self.pieces.connected(*pair), [self._reach[node] for node in pair], loose_reach)
        if gap.width > allowed or self._is_near(moved, {kept: 0.0}, _DETOUR * gap.width):
            return
        # Every end must be near the node that it joins, or a row of ends would chain far places together.
        if gap.width > TOUCHING and self._spread(kept, moved) > allowed:
            return
        for member in self._members[moved]:
            self.leader[member] = kept
        self._members[kept] += self._members[moved]
        self._visits[kept] += self._visits[moved]
        self._note_step(kept, self._shortest_step[moved])
        self.pieces.merge(kept, moved)
        self.joined.append(Gap(gap.width, kept, moved))

    def _spread(self, kept: int, moved: int) -> float:
        """From a node to the furthest member of another, measured as gaps are."""
        return max(math.dist(self._in_space[kept], self._in_space[member]) for member in self._members[moved])

    def _split(self, gap: Gap, first_width: dict[int, float], inexactness: float) -> None:
        stops, node = self.stops[gap.other], gap.node
        after = bisect.bisect(stops, (gap.along,))
        beside = stops[after - 1 : after + 1]
        if min(abs(stop.along - gap.along) for stop in beside) <= gap.width + TOUCHING:
            return  # it is beside a stop, and not along the route
        route_reach = self._route_reach[gap.other]
        is_loose = self._is_loose[node] and len(self._members[node]) == 1
        loose_reach = min(self._reach[node], route_reach, inexactness) if is_loose and node not in first_width else 0
        allowed = self._allowed(False, [self._reach[node], route_reach], loose_reach)
        if not self.pieces.connected(node, stops[0].node):
            allowed = max(allowed, self._allowed(True, [route_reach], 0))
        # A line that is drawn twice is split twice.
        is_as_near = gap.width <= first_width.get(node, -math.inf) + SAME_PLACE_METRES * self.surface.metre
        if gap.width > allowed and not is_as_near:
            return
        goals: dict[int, float] = {}
        for stop in beside:
            goal = self.leader[stop.node]
            goals[goal] = min(goals.get(goal, math.inf), abs(stop.along - gap.along))
        if self._is_near(node, goals, _DETOUR * gap.width):
            return
        stops.insert(after, Stop(gap.along, node))
        for goal, step in goals.items():
            self._note_step(goal, step)
            self._note_step(node, step)
        self._visits[node].append((gap.other, gap.along))
        self.pieces.merge(node, stops[0].node)
        first_width.setdefault(node, gap.width)
        self.splits.append(gap)

    def _note_step(self, node: int, step: float) -> None:
        self._shortest_step[node] = min(self._shortest_step[node], step)

    def _is_near(self, start: int, goals: dict[int, float], limit: float) -> bool:
        """Whether the lines lead from `start` to one of the `goals`, with the distance left from it, within `limit`."""
        if start not in goals and self._shortest_step[start] > limit:
            return False
        queue, seen = [(0.0, start)], set()
        while queue:
            distance, node = heapq.heappop(queue)
            if distance + goals.get(node, math.inf) <= limit:
                return True
            if node not in seen:
                seen.add(node)
                for step, neighbour in self._steps(node):
                    if distance + step <= limit:
                        heapq.heappush(queue, (distance + step, neighbour))
        return False

    def _steps(self, node: int) -> Iterator[tuple[float, int]]:
        for route, along in self._visits[node]:
            stops = self.stops[route]
            at = bisect.bisect(stops, (along,))
            for stop in stops[max(at - 1, 0) : at + 2]:
                yield abs(stop.along - along), self.leader[stop.node]


class _Segments:
    """The straight pieces of all routes, as arrays."""

    def __init__(self, routes: Sequence[Route]) -> None:
        starts = [point for route in routes for point in route.points[:-1]]
        ends = [point for route in routes for point in route.points[1:]]
        self.starts, self.ends = as_array(starts), as_array(ends)
        self.route = np.repeat(np.arange(len(routes)), [len(route.steps) for route in routes])
        self.length = np.array([step for route in routes for step in route.steps])
        sums = (itertools.accumulate(route.steps[:-1], initial=0.0) for route in routes if route.steps)
        self.along = np.fromiter(itertools.chain.from_iterable(sums), float)
