"""One unit for all of a network's capacities and traffic, and one currency for its prices."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.quantities import MEASURES, Quantity, Values, is_tariff, with_circuits
from pymoo_resnet.network.units import BITS, KM, PACKETS, Unit, converted, in_rate_unit, known_rate_unit

if TYPE_CHECKING:
    from pymoo_resnet.network.builder import NetworkBuilder

_PRICES = [field for field, measure in MEASURES.items() if measure == "money"]
_SHARED_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN", "¥": "JPY CNY", "kr": "SEK NOK DKK"}


class _Slot(NamedTuple):
    """Where a value is kept, so that it can be replaced."""

    field: str
    holder: Any
    key: Any

    @property
    def value(self) -> Any:
        return self.holder[self.key]

    @property
    def unit(self) -> Unit | None:
        return self.value.unit if isinstance(self.value, Quantity) else None

    def put(self, value: float) -> None:
        self.holder[self.key] = value


def _slots(records: Sequence[Values], *fields: str) -> list[_Slot]:
    return [_Slot(field, values, field) for values in records for field in fields if values.get(field) is not None]


def _tariff_slots(links: Sequence[Values], side: int) -> Iterator[_Slot]:
    for field, link, _ in _slots(links, "levels", "modules"):
        if is_tariff(link[field]):
            yield from (_Slot(field, pair, side) for pair in link[field])


def _usual_unit(slots: Sequence[_Slot]) -> Unit | None:
    """The commonest unit, or the smallest of those that tie, so that the order of the records does not matter."""
    counts = Counter(slot.unit.symbol for slot in slots if slot.unit)
    units = [known_rate_unit(symbol) for symbol in counts]
    return min(units, key=lambda unit: (-counts[unit.symbol], unit.size, unit.symbol), default=None)


def _convert(builder: "NetworkBuilder", slots: Sequence[_Slot], into: Unit, packet_bits: Any) -> None:
    changed, bare = dict[tuple[str, str], None](), dict[str, None]()
    for slot in slots:
        if (unit := slot.unit) is not None:
            slot.put(converted(slot.value.value, unit, into, packet_bits))
            changed[slot.field, unit.symbol] = None
        elif not (isinstance(slot.value, int | float) and slot.value == 0):
            bare[slot.field] = None
    others = (f"{field} in {symbol}" for field, symbol in changed if symbol != into.symbol)
    builder.report(f"these rates are converted to {into.symbol}", *others)
    builder.warn(f"these rates have no unit where others have one, and are taken as {into.symbol}", *bare)


def _are_bits_and_packets(capacities: Sequence[_Slot], volumes: Sequence[_Slot]) -> bool:
    """Whether the units are those of SCNDP, whose links carry bits and whose demands send packets."""
    of_links, of_demands = ({slot.unit and slot.unit.base for slot in slots} for slots in (capacities, volumes))
    fits = of_links <= {None, BITS.base} and of_demands <= {None, PACKETS.base}
    return fits and bool(of_links and of_demands and (of_links | of_demands) - {None})


def settle_rates(
    builder: "NetworkBuilder",
    links: Sequence[Values],
    demands: Sequence[Values],
    link_types: Sequence[Values],
    packet_bits: Any,
) -> str | None:
    """Turn the records' rates into plain numbers, and return their unit: the source's own, or else the links'."""
    capacities, volumes = [*_slots(links, "capacity"), *_tariff_slots(links, 0)], _slots(demands, "volume")
    _convert(builder, [slot for slot in _slots(link_types, "capacity") if slot.unit], BITS, packet_bits)
    if builder.rate_unit is None and link_types and _are_bits_and_packets(capacities, volumes):
        _convert(builder, capacities, BITS, packet_bits)
        _convert(builder, volumes, PACKETS, packet_bits)
        _settle_routing_costs(builder, links, PACKETS, packet_bits)
        return None
    of_volumes = _usual_unit(volumes)
    unit = _usual_unit(capacities) or of_volumes if builder.rate_unit is None else known_rate_unit(builder.rate_unit)
    if unit is not None:
        _convert(builder, [*capacities, *volumes], unit, packet_bits)
    is_per_rate = [isinstance(slot.value, Quantity) and slot.value.per for slot in _slots(links, "routing_cost")]
    if unit and of_volumes not in (None, unit) and not all(is_per_rate):
        builder.warn(f"these prices name no rate, and are taken as per {unit.symbol}", "routing_cost")
    _settle_routing_costs(builder, links, unit, packet_bits)
    return unit.symbol if unit else None


def _settle_routing_costs(builder: "NetworkBuilder", links: Sequence[Values], unit: Unit | None, bits: Any) -> None:
    for slot in _slots(links, "routing_cost"):
        if isinstance(price := slot.value, Quantity) and price.per:
            if unit is None:
                builder.warn("the traffic has no unit, and is taken to have that of routing_cost", price.per.symbol)
            slot.holder[slot.key] = Quantity(converted(price.value, unit or price.per, price.per, bits), price.unit)


def settle_prices(builder: "NetworkBuilder", links: Sequence[Values], link_types: Sequence[Values]) -> None:
    """Turn the records' prices into plain numbers. No rate of exchange is known, so they must be in one currency."""
    parts = [*(part for link in links for part in with_circuits(link)), *link_types]
    slots = [slot for slot in (*_slots(parts, *_PRICES), *_tariff_slots(links, 1)) if isinstance(slot.value, Quantity)]
    units = {slot.unit.symbol: slot.unit for slot in slots if slot.unit}
    named = {unit.base for unit in units.values()}
    named -= {sign for sign, codes in _SHARED_SIGNS.items() if named & set(codes.split())}
    if len(named) > 1:
        raise InputError(f"the prices are in several currencies: {listing(sorted(named))}. Convert them to one")
    sizes = {unit.size for unit in units.values()}
    for slot in slots:
        value, unit, per = slot.value
        if per:
            what = "length" if per.base == KM.base else "rate"
            builder.warn(f"these prices are per {per.symbol}, but are not multiplied by a {what}", slot.field)
        slot.put(value * int(unit.size / min(sizes)) if unit else value)
    if len(sizes) > 1:
        smallest = min(units.values(), key=lambda unit: unit.size)
        builder.notes.append(f"the prices are converted to {smallest.symbol}")


def in_packets(network: Network, packet_bits: float) -> Network:
    """The network as SCNDP takes one that has no `rate_unit`: capacities in bit/s, and volumes in packets/s.

    Raises
    ------
    InputError
        If its unit is no rate of bits or packets.
    """
    if network.rate_unit is None:
        return network
    unit = known_rate_unit(network.rate_unit)
    if unit.base not in (BITS.base, PACKETS.base):
        raise InputError(f"packet delays need capacities and traffic in bit/s or packets/s, not in {unit.symbol}")
    demands = [dataclasses.replace(d, volume=converted(d.volume, unit, PACKETS, packet_bits)) for d in network.demands]
    links = in_rate_unit(network, BITS.symbol, packet_bits=packet_bits).links
    note = f"rates in {unit.symbol} are converted: capacities to bit/s, and traffic to packets of {packet_bits:g} bits"
    return network.replace(links=links, demands=demands, rate_unit=None).with_notes([note])
