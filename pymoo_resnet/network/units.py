"""Units of length, rate and money: their spellings, their sizes, and where a title names one."""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Hashable
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from pymoo_resnet.errors import InputError, positive
from pymoo_resnet.network.components import Tariff

if TYPE_CHECKING:
    from pymoo_resnet.network.model import Network


class Unit(NamedTuple):
    """`size` is in the unit `base`. Only units of one base convert into each other."""

    symbol: str
    base: str
    size: Fraction = Fraction(1)


KM = Unit("km", "km")
METRE = Unit("m", "km", Fraction(1, 1000))
BITS = Unit("bit/s", "bit/s")
PACKETS = Unit("packets/s", "packets/s")

_LENGTHS = {
    ("km", "1"): "km kms kilometre kilometer",
    ("m", "0.001"): "m metre meter mtr",
    ("cm", "0.00001"): "cm centimetre centimeter",
    ("mm", "0.000001"): "mm millimetre millimeter",
    ("mi", "1.609344"): "mi mile statutemile",
    ("nmi", "1.852"): "nmi nm nauticalmile",
    ("yd", "0.0009144"): "yd yard",
    ("ft", "0.0003048"): "ft foot feet '",
    ("kft", "0.3048"): "kft kilofoot kilofeet",
    ("ftUS", "6/19685"): "ftus usft ussurveyfoot ussurveyfeet",
    ("in", "0.0000254"): "in inch inches",
}
_LENGTH_BY_WORD = {
    spelling: Unit(symbol, "km", Fraction(size))
    for (symbol, size), words in _LENGTHS.items()
    for word in words.split()
    for spelling in (word, word + "s" * (len(word) > 2 or word == "yd"))
}
_PREFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12, "P": 10**15}
_PREFIX = r"(?P<prefix>kilo|mega|giga|tera|peta|[kmgtp]|)"
_PER_SECOND = r"(?:ps|(?:/|per|_)?s(?:ec(?:ond)?)?)"
_BIT_RATE = re.compile(rf"{_PREFIX}(?P<what>bits?|bytes?|b){_PER_SECOND}", re.IGNORECASE)
_SHORT_BIT_RATE = re.compile(r"(?P<prefix>[kmgt])(?:e|be|ige?|igs|bits?|b|)|(?P<word>giga|mega)bits?", re.I)
_PACKET_RATE = re.compile(rf"{_PREFIX}(?:pps|(?:packets?|pkts?){_PER_SECOND})", re.IGNORECASE)
_POWER = re.compile(r"(?P<prefix>[kmgt]?)(?P<what>w|va)", re.IGNORECASE)
# What else is counted as capacity or traffic. Each converts to nothing but itself.
_COUNTED = re.compile(
    r"(erlang|wavelength|lambda|channel|slot|fib(?:re|er)|strand|core|pair|circuit|unit|call|trip|vehicle|passenger"
    r"|tonne|amp)s?|erl|e1|t1|ds[013]|vc-?(?:12|[34])|odu[0-4]|[gt]hz|k?a|pu|(?:veh|pax|m3|l|t)/(?:s|h|d|day)"
    r"|[kmgtp]b(?:/(?:h|day|month))?"
)
_LINE_RATES = {"e1": 2.048, "e3": 34.368, "t1": 1.544, "ds1": 1.544, "t3": 44.736, "ds3": 44.736, "fe": 100.0}
_LINE_RATES |= dict.fromkeys(("ge", "gbe", "gige"), 1000.0)
_CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "$": "$", "¥": "¥", "₹": "INR", "zł": "PLN", "kr": "kr", "us$": "USD"}
_CURRENCY_WORDS = {"euro": "EUR", "euros": "EUR", "dollar": "$", "dollars": "$", "pounds": "GBP"}
_CURRENCY_CODES = "EUR USD GBP CHF JPY CNY INR CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR SGD HKD KRW"
_CURRENCIES = _CURRENCY_SIGNS | _CURRENCY_WORDS | {code.casefold(): code for code in _CURRENCY_CODES.split()}
_OTHER_TITLE_UNITS = ("%", "pct", "percent", "deg", "degrees", "dd", "dms")

_QUANTITY_WORD = "length|dist|distance|capacity|bandwidth|speed|rate|traffic|demand|volume|cost|price"
_JOINED = re.compile(rf"(.*(?:{_QUANTITY_WORD}))(?:in)??([a-z/]{{1,14}})", re.IGNORECASE)
_BREAK = re.compile(r"[\s_/,:.-]+(?:in[\s_]+)?", re.IGNORECASE)
_PRICE = re.compile(r"cost|price", re.IGNORECASE)
_PER = re.compile(r"(?:/|per)[\s_]*(?=[a-z])", re.IGNORECASE)


def _squeezed(text: str) -> str:
    return re.sub(r"[\s.]|(?<=[a-z]{2})[_-](?=[a-z]{2})", "", unicodedata.normalize("NFKC", text[:80]))


@lru_cache(maxsize=1024)
def length_unit(text: str) -> Unit | None:
    """The unit of length that `text` spells, if any."""
    return _LENGTH_BY_WORD.get(_squeezed(text).casefold())


def known_length_unit(text: object) -> Unit:
    if not isinstance(text, str) or (unit := length_unit(text)) is None:
        raise InputError(f"{text!r:.60} is no known unit of length, such as km, m, mi or ft")
    return unit


def length_of_size(km: float) -> Unit:
    """The unit that is this long, as a CRS gives it."""
    known = (unit for unit in _LENGTH_BY_WORD.values() if math.isclose(unit.size, km, rel_tol=1e-9))
    return next(known, Unit(f"{km * 1000:.7g} m", KM.base, Fraction(km)))


def _prefixed(prefix: str, symbol: str, base: str, size: int = 1) -> Unit:
    """People write m for mega, and nothing here is measured in thousandths."""
    letter = next(known for known in _PREFIXES if known.casefold() == prefix[:1].casefold())
    return Unit(letter + symbol, base, Fraction(_PREFIXES[letter] * size))


@lru_cache(maxsize=1024)
def rate_unit(text: str) -> Unit | None:
    """The unit of capacity or traffic that `text` spells, if any.

    Examples
    --------
    >>> [rate_unit(text).symbol for text in ("Mb/s", "MB/s", "MBPS", "GbE", "MVA")]
    ['Mbit/s', 'MB/s', 'Mbit/s', 'Gbit/s', 'MVA']
    """
    word = _squeezed(text)
    if found := _BIT_RATE.fullmatch(word):
        # A capital B is a byte, unless all is in capitals.
        if found["what"].casefold().startswith("byte") or (found["what"] == "B" and not word.isupper()):
            return _prefixed(found["prefix"], "B/s", BITS.base, 8)
        return _prefixed(found["prefix"], BITS.symbol, BITS.base)
    if (found := _SHORT_BIT_RATE.fullmatch(word)) and word[1:] != "B":  # GB is an amount, and no rate
        return _prefixed(found["prefix"] or found["word"], BITS.symbol, BITS.base)
    if found := _PACKET_RATE.fullmatch(word):
        return _prefixed(found["prefix"], PACKETS.symbol, PACKETS.base)
    if found := _POWER.fullmatch(word):
        return _prefixed(found["prefix"], found["what"].upper(), "W")  # planners set MW against ratings in MVA
    if found := _COUNTED.fullmatch(word.casefold()):
        symbol = f"{found[1].replace('fiber', 'fibre')}s" if found[1] else word
        return Unit(symbol, symbol.casefold())
    return None


@lru_cache(maxsize=1024)
def line_rate(text: str) -> float | None:
    """The Mbit/s of an interface that is known by its name, such as STM-16, OC-48, E1 or 1000BASE-T."""
    word = re.sub(r"[\s_-]", "", text[:80].casefold())
    if found := re.fullmatch(r"(stm|oc|sts)(\d{1,4})c?", word):
        return int(found[2]) * (15552 if found[1] == "stm" else 5184) / 100
    if found := re.fullmatch(r"(\d{1,4}(?:\.\d)?)(g?)base[a-z\d]*", word):
        return float(found[1]) * (1000 if found[2] else 1)
    return _LINE_RATES.get(word)


@lru_cache(maxsize=1024)
def money_unit(text: str) -> Unit | None:
    """The currency that `text` spells, perhaps in thousands or millions. Its base is a code, or a shared sign."""
    word = _squeezed(text).casefold()
    if code := _CURRENCIES.get(word):
        return Unit(code, code)
    for prefix, size in (("k", 10**3), ("M", 10**6)):
        for rest in (word.removeprefix(prefix.casefold()), word.removesuffix(prefix.casefold())):
            if code := _CURRENCIES.get(rest):
                return Unit(prefix + code, code, Fraction(size))
    return None


def is_unit(text: str) -> bool:
    return bool(length_unit(text) or rate_unit(text) or money_unit(text))


def converted(value: Any, unit: Unit, into: Unit, packet_bits: Any = None) -> Any:
    """A number or an array in another unit. `packet_bits` converts between bits and packets."""
    bases = {unit.base, into.base}
    if bases == {BITS.base, PACKETS.base} and packet_bits is not None:
        bits = positive(packet_bits, "packet_bits")
        if unit.base == PACKETS.base:
            return converted(converted(value, unit, PACKETS) * bits, BITS, into)
        return converted(converted(value, unit, BITS) / bits, PACKETS, into)
    if len(bases) > 1:
        remedy = "Give packet_bits, or use" if bases == {BITS.base, PACKETS.base} else "Use"
        raise InputError(f"the unit {unit.symbol} cannot be converted to {into.symbol}. {remedy} one kind of unit")
    # Multiplying and dividing by whole numbers keeps 800 Mbit/s at exactly 0.8 Gbit/s.
    times, over = _ratio(unit.size.as_integer_ratio(), into.size.as_integer_ratio())
    return value if times == over else value * times / over


@lru_cache(maxsize=1024)
def _ratio(size: tuple[int, int], other: tuple[int, int]) -> tuple[float, float]:
    times, over = (Fraction(*size) / Fraction(*other)).as_integer_ratio()
    return float(times), float(over)


def priced_per(text: str) -> Unit | None:
    """The length or rate that a price is for, as in "EUR/km" or "cost per Mbps"."""
    for found in _PER.finditer(text):
        rest = re.split(r"[()\[\],]", text[found.end() :])[0].strip()
        first_word = re.split(r"[\s_/]", rest)[0]
        if unit := length_unit(rest) or rate_unit(rest) or length_unit(first_word) or rate_unit(first_word):
            return unit
    return None


def _split_suffix(title: str) -> tuple[str, str | None]:
    """A known unit at the end of a title."""
    for found in _BREAK.finditer(title):
        name, rest = title[: found.start()], title[found.end() :]
        if not name:
            continue
        # "Site A" and "Fibre pairs" end in no unit.
        rate = rate_unit(rest)
        is_clear = rate and rate.base == BITS.base and len(rest) > 2
        follows_quantity = re.search(rf"({_QUANTITY_WORD})$", name, re.IGNORECASE) and len(rest) > 1
        if length_unit(rest) or money_unit(rest) or is_clear or (rate and follows_quantity):
            return name, rest
        if rest.casefold() in _OTHER_TITLE_UNITS:
            return name, rest
    if (joined := _JOINED.fullmatch(title)) and (length_unit(joined[2]) or (len(joined[2]) > 1 and is_unit(joined[2]))):
        return joined[1], joined[2]
    if len(title) > 1 and title[-1] in "%€£$":
        return title[:-1], title[-1]
    return title, title if length_unit(title) or (len(title) > 2 and _BIT_RATE.fullmatch(title)) else None


@lru_cache(maxsize=4096)
def split_title(title: Hashable) -> tuple[str, str | None]:
    """A title's name, and its unit or whatever else it has in brackets.

    A price for each km or Mbit/s is another quantity than a price, so its name says so.

    Examples
    --------
    >>> [split_title(title) for title in ("Length [ft]", "LengthKm", "Site A", "Cost per mile")]
    [('Length', 'ft'), ('Length', 'Km'), ('Site A', None), ('cost per length', 'Cost per mile')]
    """
    text = unicodedata.normalize("NFKC", str(title)[:80]).strip()
    if _PRICE.search(text) and (per := priced_per(text)):
        if per.base == KM.base:
            return "cost per length", text
        return "routing cost" if "routing" in text.casefold() else "cost per rate", text
    outside, *inside = (part.strip() for part in re.split(r"[()\[\]]", text))
    name, unit = _split_suffix(outside)
    return name, ", ".join(part for part in (unit, *inside) if part) or None


def _with_rates(network: "Network", unit: Unit, into: Unit, packet_bits: float | None) -> "Network":
    def rate(value: float) -> float:
        return float(converted(value, unit, into, packet_bits))

    def tariff(pairs: Tariff) -> Tariff:
        return tuple((rate(capacity), cost) for capacity, cost in pairs)

    links = [
        dataclasses.replace(
            link,
            capacity=link.capacity and rate(link.capacity),
            levels=tariff(link.levels),
            modules=tariff(link.modules),
            routing_cost=link.routing_cost and converted(link.routing_cost, into, unit, packet_bits),
        )
        for link in network.links
    ]
    demands = [dataclasses.replace(demand, volume=rate(demand.volume)) for demand in network.demands]
    return network.replace(links=links, demands=demands, rate_unit=into.symbol)


def known_rate_unit(text: object) -> Unit:
    if not isinstance(text, str) or (unit := rate_unit(text)) is None:
        raise InputError(f"{text!r:.60} is no known unit of capacity or traffic, such as Mbit/s or Gbit/s")
    return unit


def in_rate_unit(network: "Network", unit: str | None, *, packet_bits: float | None = None) -> "Network":
    """The network with its capacities, tariffs and volumes in `unit`. Where either has no unit, no figure changes.

    Raises
    ------
    InputError
        If the unit is unknown, or measures something else than the network's does.
    """
    if unit is None or unit == network.rate_unit:
        return network
    if network.rate_unit is None:
        return network.replace(rate_unit=unit)
    bits = packet_bits or network.packet_bits
    return _with_rates(network, known_rate_unit(network.rate_unit), known_rate_unit(unit), bits)


def in_length_unit(network: "Network", unit: str | None) -> "Network":
    """The network with its lengths and planar positions in `unit`. Where either has no unit, no figure changes."""
    if unit is None or unit == network.unit_of_length:
        return network
    if network.unit_of_length is None:
        return network.replace(length_unit=unit)
    old, new = known_length_unit(network.unit_of_length), known_length_unit(unit)

    def resized(part: Any, **changes: Any) -> Any:
        return dataclasses.replace(part, length=part.length and converted(part.length, old, new), **changes)

    nodes = network.nodes
    if network.coordinates == "planar":
        places = (node.pos and (converted(node.pos[0], old, new), converted(node.pos[1], old, new)) for node in nodes)
        nodes = [dataclasses.replace(node, pos=pos) for node, pos in zip(nodes, places, strict=True)]
    links = [resized(link, circuits=tuple(map(resized, link.circuits))) for link in network.links]
    types = [dataclasses.replace(t, cost_per_length=converted(t.cost_per_length, new, old)) for t in network.link_types]
    return network.replace(nodes=nodes, links=links, link_types=types, length_unit=unit)
