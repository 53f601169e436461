"""From the routes of a drawing to circuits: one for each stretch between two nodes, however often it is drawn."""

import bisect
import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.geometry.drawing import Drawing
from pymoo_resnet.network.geometry.routes import Route
from pymoo_resnet.network.geometry.sites import SAME_PLACE_METRES, as_name
from pymoo_resnet.network.geometry.surfaces import Plane
from pymoo_resnet.network.quantities import Quantity
from pymoo_resnet.network.status import stage_in_words
from pymoo_resnet.network.text_values import TARIFF_FIELDS, is_absent, parse_value
from pymoo_resnet.network.units import KM
from pymoo_resnet.network.vocabulary import ID_FIELDS, match_fields

_ADDED_UP = ("length", "cost", "setup_cost", "routing_cost", "metric")
_COMPARED_SPOTS = 16
_MOST_COMPARED = 16  # parallel stretches that one is compared with


@dataclass(slots=True)
class Stretch:
    """A part of a route, which starts at a distance `along` it. Its `values` are its own share of the route's."""

    route: Route
    source: int
    target: int
    along: float
    length: float
    values: dict[str, Any]
    id: Hashable = None  # of its circuit

    def stated(self, field: str) -> Any:
        key = match_fields("link", tuple(self.values)).get(field)
        return None if key is None or is_absent(value := self.values[str(key)]) else value


def _scaled(value: Any, share: float) -> Any:
    """What is no amount is left for the builder to refuse, and a price for each km holds for each part."""
    if isinstance(value, Quantity):
        return value if value.per and value.per.base == KM.base else value._replace(value=value.value * share)
    return value * share if _is_number(value) else value


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 1e300


def _shared(values: Mapping[str, Any], share: float) -> dict[str, Any]:
    """The values of a part: in series, the parts have the length, cost, metric and reliability of the whole."""
    part = dict(values)
    for field, key in match_fields("link", tuple(values)).items() if share < 1 else ():
        value = values[str(key)]
        if field in _ADDED_UP:
            value = _scaled(parse_value(field, value), share)
        elif field == "reliability" and _is_number(value := parse_value(field, value)):
            whole = 100 if value > 1 else 1
            value = whole * (value / whole) ** share
        elif field in TARIFF_FIELDS and isinstance(value := parse_value(field, value), list):
            value = [[*p[:-1], _scaled(p[-1], share)] if isinstance(p, list) and p else p for p in value]
        part[str(key)] = value
    return part


def _values(route: Route, length: float) -> dict[str, Any]:
    feature = route.feature
    keys = match_fields("link", tuple(feature.values))
    ends = (*route.end_keys, keys.get("source"), keys.get("target"))
    values = {key: value for key, value in feature.values.items() if key not in ends}
    with located(feature.where):
        return _shared(values, route.share * (length / route.length if route.length else 1))


def stretches(drawing: Drawing) -> Iterator[Stretch]:
    ends = [drawing.leader[stop.node] for stops in drawing.stops for stop in stops]
    visits = dict.fromkeys(ends, 0)
    for node in ends:
        visits[node] += 1
    for route, stops in zip(drawing.routes, drawing.stops, strict=True):
        spots = [(stop.along, drawing.leader[stop.node]) for stop in stops]
        start = spots[0][1]
        if start == spots[-1][1] >= drawing.n_sites and visits[start] == 2 and len(spots) > 3:
            # Where the pen happened to start a ring is no node.
            spots = [*spots[1:-1], (spots[1][0] + route.length, spots[1][1])]
        for (along, source), (further, target) in itertools.pairwise(spots):
            yield Stretch(route, source, target, along, further - along, _values(route, further - along))


class _Shapes:
    """Evenly spaced spots along stretches, by which their shapes are compared."""

    def __init__(self, surface: Plane) -> None:
        self.surface = surface
        self._marks: dict[int, list[float]] = {}

    def _spot(self, stretch: Stretch, share: float) -> Point:
        points = stretch.route.points
        if (marks := self._marks.get(id(points))) is None:
            marks = self._marks[id(points)] = list(itertools.accumulate(stretch.route.steps, initial=0.0))
        along = stretch.along + stretch.length * share
        along -= marks[-1] if along > marks[-1] * (1 + 1e-9) else 0  # round a ring
        at = min(bisect.bisect(marks, along), len(marks) - 1)
        share_of_segment = (along - marks[at - 1]) / ((marks[at] - marks[at - 1]) or 1)
        return self.surface.between(points[at - 1], points[at], share_of_segment)

    def are_alike(self, first: Stretch, second: Stretch) -> bool:
        """Whether they differ by no more than their ends do."""
        if not (first.route.points and second.route.points):
            return first.route.points == second.route.points

        def gap(share: float) -> float:
            same_share = share if first.source == second.source else 1 - share
            return self.surface.distance(self._spot(first, share), self._spot(second, same_share))

        allowed = 2 * max(gap(0), gap(1)) + SAME_PLACE_METRES * self.surface.metre
        return all(gap(step / _COMPARED_SPOTS) <= allowed for step in range(1, _COMPARED_SPOTS))


def _merge(kept: Stretch, twin: Stretch, builder: NetworkBuilder) -> None:
    own = match_fields("link", tuple(kept.values))
    for field, key in match_fields("link", tuple(twin.values)).items():
        mine, theirs = kept.stated(field), twin.stated(field)
        if mine is None:
            kept.values.pop(str(own.get(field)), None)
            kept.values[str(key)] = theirs
        elif field == "risk_groups" and theirs is not None and mine != theirs:
            with located(twin.route.feature.where):
                groups = [parse_value(field, value) for value in (mine, theirs)]
            kept.values[str(own[field])] = [g for each in groups for g in (each if isinstance(each, list) else [each])]
        elif field not in ID_FIELDS and theirs is not None and mine != theirs and not _are_close(mine, theirs):
            rule = "where merged links disagree, the first value is kept"
            builder.report(rule, f"{field} of {kept.route.feature.label}")


def _are_close(mine: Any, theirs: Any) -> bool:
    if isinstance(mine, Quantity) and isinstance(theirs, Quantity) and mine.unit == theirs.unit:
        mine, theirs = mine.value, theirs.value
    return _is_number(mine) and _is_number(theirs) and abs(mine - theirs) <= 1e-6 * mine


def _give_ids(found: Sequence[Stretch]) -> None:
    """As in a table, a mere `link_id` is no circuit's id if most lines share theirs, or if all come once each way."""
    arcs = Counter((stretch.source, stretch.target) for stretch in found)
    are_arcs = all(arcs[target, source] == count for (source, target), count in arcs.items())
    general = {id(stretch.route): as_name(stretch.stated("link_id")) for stretch in found}
    given = [key for key in general.values() if key is not None]
    is_telling = not are_arcs and 2 * len(set(given)) >= len(given)
    for stretch in found:
        stretch.id = as_name(stretch.stated("circuit_id"))
        if stretch.id is None and is_telling:
            stretch.id = general[id(stretch.route)]


def without_repeats(found: Sequence[Stretch], surface: Plane, builder: NetworkBuilder) -> list[Stretch]:
    """A stretch that is drawn again, the other way or under the same id, is one circuit."""
    _give_ids(found)
    shapes, kept = _Shapes(surface), []
    unpaired: dict[frozenset[int], list[Stretch]] = defaultdict(list)
    for stretch in found:
        parallel = unpaired[frozenset((stretch.source, stretch.target))]
        own_id, label = stretch.id, stretch.route.feature.label
        alike = [
            other
            for other in parallel[-_MOST_COMPARED:]
            if other.route is not stretch.route
            and stage_in_words(other.stated("status")) is stage_in_words(stretch.stated("status"))
            and (own_id is None or other.id in (None, own_id))
            and shapes.are_alike(other, stretch)
        ]
        repeats = (o for o in alike if o.source != stretch.source or (own_id is not None and o.id == own_id))
        if twin := next(repeats, None):
            builder.report("a line that is drawn again in reverse, or under the same id, is one circuit", label)
            _merge(twin, stretch, builder)
            if own_id is None or twin.id != own_id:
                parallel[:] = [other for other in parallel if other is not twin]
            continue
        if alike and stretch.source != stretch.target:
            doubt = "these lines lie on another, and count as circuits that fail independently (--parallel-links merge)"
            builder.warn(doubt, label)
        parallel.append(stretch)
        kept.append(stretch)
    return kept


def without_bends(found: Sequence[Stretch], n_sites: int) -> list[Stretch]:
    """Join the two stretches at each junction that has no third, if they state the same values and no amounts."""
    at: dict[int, list[Stretch]] = defaultdict(list)
    for stretch in found:
        at[stretch.source].append(stretch)
        at[stretch.target].append(stretch)
    dropped = set()
    for node, meeting in at.items():
        if node < n_sites or len(meeting) != 2:
            continue
        first, second = meeting
        ends = [stretch.target if stretch.source == node else stretch.source for stretch in meeting]
        fields = {field for stretch in meeting for field in match_fields("link", tuple(stretch.values))}
        fields -= set(ID_FIELDS)
        has_amounts = any(first.stated(field) is not None for field in (*_ADDED_UP, *TARIFF_FIELDS, "reliability"))
        if ends[0] == ends[1] or has_amounts or any(first.stated(field) != second.stated(field) for field in fields):
            continue
        first.source, first.target = ends
        first.length += second.length
        at[ends[1]][:] = [first if stretch is second else stretch for stretch in at[ends[1]]]
        dropped.add(id(second))
    return [stretch for stretch in found if id(stretch) not in dropped]
