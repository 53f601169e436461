"""What kind of coordinates a source has, and one unit for its positions and lengths."""

import dataclasses
import math
import statistics
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.components import Node
from pymoo_resnet.network.distances import Point, great_circle
from pymoo_resnet.network.projection import is_on_globe, km_in_axis_unit, to_degrees
from pymoo_resnet.network.quantities import Quantity, Values, with_circuits
from pymoo_resnet.network.units import KM, METRE, Unit, converted, known_length_unit, length_of_size, length_unit

if TYPE_CHECKING:
    from pymoo_resnet.network.builder import NetworkBuilder

# A cable's length over the straight way between its ends, if both are in one unit: as a rule, and at the extremes.
_USUAL_DETOUR, _POSSIBLE_DETOUR = (0.9, 3), (0.3, 30)
# A length equals a great circle within this share. Rounded positions and other figures of the Earth need the room.
_EQUAL_WITHIN = 0.02


class Sites(NamedTuple):
    """Nodes, with the kind and the unit of their positions, as far as those are known."""

    nodes: list[Node]
    coordinates: str | None
    unit: Unit | None = None

    def moved(self, move: Callable[[np.ndarray], np.ndarray]) -> "Sites":
        places = iter(move(np.array([node.pos for node in self.nodes if node.pos]).reshape(-1, 2)).tolist())
        return self._replace(nodes=[dataclasses.replace(n, pos=next(places)) if n.pos else n for n in self.nodes])

    def places(self) -> dict[Hashable, Point]:
        return {node.name: node.pos for node in self.nodes if node.pos}


def length_in(into: Unit, length: Any, unit: Unit = KM) -> Any:
    """A length that is in `unit` unless it has its own. What is no length is left for its owner to refuse."""
    if isinstance(length, Quantity):
        return converted(length.value, length.unit or unit, into)
    return converted(length, unit, into) if unit is not into and _is_length(length) else length


def _is_length(value: Any) -> bool:
    is_number = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    return is_number and 0 < (value if isinstance(value, int) else float(value)) < 1e300


def _detours(
    links: Sequence[Values], places: Mapping[Hashable, Point], distance: Callable[[Point, Point], float]
) -> list[float]:
    """Each link's own length over the straight way between its ends."""
    placed = (link for link in links if link["source"] in places and link["target"] in places)
    pairs = ((length_in(KM, link.get("length")), link) for link in placed)
    known = ((km, distance(places[e["source"]], places[e["target"]])) for km, e in pairs if _is_length(km))
    return [length / straight for length, straight in known if straight]


def _fitting(sizes: Mapping[Unit, float], detours: Sequence[float]) -> Unit | None:
    """The first unit whose size makes the detours those of a cable."""
    median = statistics.median(detours) if detours else math.nan
    ranges = (_USUAL_DETOUR, _POSSIBLE_DETOUR)
    return next((unit for low, high in ranges for unit, size in sizes.items() if low < median * size < high), None)


def _by_crs(builder: "NetworkBuilder", sites: Sites, stated: str | None) -> Sites:
    """The sites on the globe, if their CRS has a place there. Its unit is kept, since lengths may be in it."""
    unit = None if (km := km_in_axis_unit(builder.crs)) is None else length_of_size(km)
    if not is_on_globe(builder.crs):
        return sites._replace(coordinates=sites.coordinates or "planar", unit=sites.unit or unit)
    if stated == "planar":
        return sites
    is_in_range = _fit_the_globe(list(sites.places().values()))
    if unit is not None and (sites.coordinates == "geographic" or (stated == "geographic" and is_in_range)):
        return sites._replace(coordinates="geographic", unit=unit)  # these positions are not the projected ones
    scale = float(sites.unit.size / unit.size) if unit and sites.unit else 1
    scale = 1 if math.isclose(scale, 1, rel_tol=1e-4) else scale  # a title says "ft" for either kind of foot
    placed = sites.moved(lambda xy: to_degrees(builder.crs, xy * scale))
    if placed.nodes != sites.nodes:
        builder.notes.append(f"the positions are turned from the crs {builder.crs!s:.60} into longitude and latitude")
    return Sites(placed.nodes, "geographic", unit)


def _fit_the_globe(positions: Sequence[Point]) -> bool:
    return all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)


def _are_great_circles(sites: Sites, links: Sequence[Values]) -> bool:
    """Whether most of the links' own lengths equal their great circles, in km or in metres."""
    if not _fit_the_globe(list((places := sites.places()).values())):
        return False
    detours = np.array(_detours(links, places, great_circle))
    return any(2 * np.sum(np.abs(detours * size - 1) < _EQUAL_WITHIN) > len(detours) for size in (1, 1e-3))


def _inferred(builder: "NetworkBuilder", sites: Sites, links: Sequence[Values]) -> Sites:
    positions = list(sites.places().values())
    if sites.unit or not positions:
        return sites._replace(coordinates="planar")
    if builder.metric is None and any("length" in link for link in links):
        for order, step in (("longitude and latitude", 1), ("latitude and longitude", -1)):
            turned = sites if step == 1 else sites.moved(np.fliplr)
            if _are_great_circles(turned, links):
                builder.notes.append(
                    f"the coordinates are taken as {order} in degrees, since the links' lengths equal their great "
                    "circles; --coordinates overrides this"
                )
                return turned._replace(coordinates="geographic")
    are_whole = all(x % 1 == 0 == y % 1 for x, y in positions)
    if not builder.infer_coordinates:
        if _fit_the_globe(positions) and not are_whole:
            builder.notes.append(
                "x and y could be degrees, but are taken as planar; --coordinates geographic reads them as "
                "longitude and latitude"
            )
        return sites._replace(coordinates="planar")
    if not _fit_the_globe(positions):
        kind, reason = "planar", "some lie outside the range of degrees"
    elif are_whole:
        kind, reason = "planar", "all are whole numbers, like pixels"
    else:
        kind, reason = "geographic", "all fit longitude and latitude"
    builder.notes.append(f"the coordinates are taken as {kind}, since {reason}; --coordinates overrides this")
    return sites._replace(coordinates=kind)


def settle_coordinates(builder: "NetworkBuilder", sites: Sites, links: Sequence[Values], wanted: str | None) -> Sites:
    """The sites with their kind of coordinates: the user's, the source's, its CRS's, or what the values imply."""
    if builder.crs is not None:
        # A projected map is planar too, so only the user's word keeps it off the globe.
        sites = _by_crs(builder, sites, wanted or ("geographic" if builder.coordinates == "geographic" else None))
        return sites._replace(coordinates=wanted or sites.coordinates)
    if known := wanted or builder.coordinates or sites.coordinates:
        return sites._replace(coordinates=known)
    return _inferred(builder, sites, links)


def _bare_unit(builder: "NetworkBuilder", sites: Sites, bare: Sequence[Values], plane: Unit | None) -> Unit:
    """The unit of the lengths that name none, as the distances between their ends show it."""
    if sites.coordinates != "geographic":
        sizes = {unit: float(unit.size / plane.size) for unit in (plane, KM, METRE)} if plane else {}
        return _fitting(sizes, _detours(bare, sites.places(), math.dist) if plane else []) or plane or KM
    detours = _detours(bare, sites.places(), great_circle)
    if of_crs := [sites.unit] if sites.unit and builder.crs is not None else builder.map_units:
        unit = _fitting({unit: float(unit.size) for unit in (*of_crs, KM, METRE)}, detours) or of_crs[0]
        if bare and len(of_crs) > 1:
            builder.warn("the layers' systems differ in unit, and all lengths with none are taken as", unit.symbol)
        return unit
    unit = _fitting({METRE: float(METRE.size)}, detours) or KM
    if unit != KM and builder.states_coordinates:  # a stored result's figures must stay
        builder.notes.append("the links' lengths look like metres, but distances on the globe are in km: convert them")
        return KM
    return unit


def _unit_of_plane(builder: "NetworkBuilder", sites: Sites, stated: Sequence[Values], usual: Unit) -> Unit:
    """The unit of planar positions that name none, as the lengths that have one show it."""
    if builder.metric is not None:
        return usual
    detours = _detours(stated, sites.places(), math.dist)
    unit = _fitting({unit: 1 / float(unit.size) for unit in (usual, KM, METRE)}, detours)
    if unit is None and detours:
        builder.warn("the positions have no unit and do not fit the lengths, but are taken as", "km")
    return unit or KM


def _settle_prices_per_length(
    builder: "NetworkBuilder", link_types: Sequence[Values], bare: Unit, into: Unit | None
) -> None:
    """`bare` is the length that a price is for if it names none. `into` is None if the lengths have no unit."""
    for kind in (kind for kind in link_types if "cost_per_length" in kind):
        price = kind["cost_per_length"]
        value, money, per = price if isinstance(price, Quantity) else Quantity(price, None)
        if into is None and per is not None and per != KM:
            builder.warn("the lengths have no unit, and are taken to have that of cost_per_length", per.symbol)
        if into is not None and (unit := per or bare) != into and _is_length(value):
            value = converted(value, into, unit)
            builder.report(f"cost_per_length is converted to a price per {into.symbol}, from one per", unit.symbol)
        kind["cost_per_length"] = Quantity(value, money) if money else value


def _usual_unit(parts: Sequence[Values]) -> Unit | None:
    units = (part["length"].unit for part in parts if isinstance(part["length"], Quantity))
    counts = Counter(unit.symbol for unit in units if unit)
    return known_length_unit(min(counts, key=lambda symbol: (-counts[symbol], symbol))) if counts else None


def _positions_in(builder: "NetworkBuilder", sites: Sites, unit: Unit, into: Unit) -> list[Node]:
    if unit == into or not sites.places():
        return sites.nodes
    if builder.metric is not None:
        raise InputError(f"the distance rule {builder.metric} rounds, so the positions cannot leave {unit.symbol}")
    builder.notes.append(f"the positions are taken to be in {unit.symbol}, and are converted to {into.symbol}")
    return sites.moved(lambda xy: converted(xy, unit, into)).nodes


def settle_lengths(
    builder: "NetworkBuilder", sites: Sites, links: Sequence[Values], link_types: Sequence[Values]
) -> tuple[list[Node], str | None]:
    """Turn the records' lengths into plain numbers. Return the nodes, and the network's unit of length if it has one.

    That is km, but for two kinds of source whose figures stay: our own export, and a graph such as OSMnx's, whose
    lengths name no unit since they have that of its CRS.
    """
    drawn = [(link, link.pop("drawn_length")) for link in links if "drawn_length" in link]
    for link, _ in drawn:
        link.pop("length", None)
    parts = [part for link in links for part in with_circuits(link) if part.get("length") is not None]
    stated = [link for link in links if isinstance(link.get("length"), Quantity)]
    bare = [link for link in links if _is_length(link.get("length"))]
    own = known_length_unit(builder.length_unit) if builder.states_coordinates and builder.length_unit else None
    usual, is_planar = _usual_unit(parts), sites.coordinates != "geographic"

    plane = (sites.unit or own or (usual and _unit_of_plane(builder, sites, stated, usual))) if is_planar else None
    bare_unit = _bare_unit(builder, sites, bare, plane)
    is_in_unit_of_crs = builder.crs is not None and bare and not usual and bare_unit == sites.unit
    into = own or (bare_unit if is_in_unit_of_crs and length_unit(bare_unit.symbol) else KM)
    has_unit = bool(plane or not is_planar or builder.length_unit)

    if bare and usual:
        ends = (f"{link['source']}-{link['target']}" for link in bare)
        builder.warn(f"these lengths have no unit where others have one, and are taken as {bare_unit.symbol}", *ends)
    elif bare and bare_unit == into != KM:
        builder.notes.append(f"the links' lengths are in the unit of the crs, {into.symbol}, which the network keeps")
    elif bare and bare_unit == METRE and not is_planar:
        builder.notes.append(
            "the links' lengths are about a thousand times the distances in km, and are converted from metres"
        )
    elif bare and bare_unit != into:
        builder.report(f"lengths with no unit are converted to {into.symbol}, as the positions imply", bare_unit.symbol)
    for part in parts:
        if isinstance(length := part["length"], Quantity) and length.unit and length.unit.symbol != into.symbol:
            builder.report(f"the links' lengths are converted to {into.symbol}, from", length.unit.symbol)
        part["length"] = length_in(into, length, bare_unit)
    for link, length in drawn:
        link["length"] = length_in(into, length, plane or KM)
    priced = own or ((usual or bare_unit) if is_planar else into)
    _settle_prices_per_length(builder, link_types, priced, into if has_unit else None)
    return _positions_in(builder, sites, plane or into, into), into.symbol if has_unit else None
