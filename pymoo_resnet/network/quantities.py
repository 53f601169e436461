"""Which unit each value of a record has: that of its cell, of a column beside it, of its title, or of its source."""

import itertools
import math
import re
from collections.abc import Callable, Hashable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from pymoo_resnet.errors import InputError, number
from pymoo_resnet.network.angles import Angle
from pymoo_resnet.network.units import Unit, length_unit, money_unit, priced_per, rate_unit, split_title

Values = dict[str, Any]


class Quantity(NamedTuple):
    """A number with its unit. A price may have no `unit`, and may be `per` a length or a rate."""

    value: float
    unit: Unit | None
    per: Unit | None = None


MEASURES = {
    **dict.fromkeys(("length", "x", "y", "pos"), "length"),
    **dict.fromkeys(("capacity", "volume", "levels", "modules"), "rate"),
    **dict.fromkeys(("cost", "setup_cost", "routing_cost", "fixed_cost", "cost_per_length"), "money"),
}
FINDERS: dict[str, Callable[[str], Unit | None]] = {"length": length_unit, "rate": rate_unit, "money": money_unit}
_COLUMN_OF = {
    **dict.fromkeys(("length", "x", "y", "pos"), "length_unit"),
    **dict.fromkeys(("capacity", "levels", "modules"), "capacity_unit"),
    "volume": "volume_unit",
}
UNIT_FIELDS = ("length_unit", "capacity_unit", "volume_unit", "unit")
_AXES = ("x", "y", "pos")
_EXAMPLES = {"length": "km, m, mi or ft", "rate": "Mbit/s, Gbit/s or packets/s", "money": "EUR or $"}

# Brackets hold remarks as well as units. These words are remarks, though some are as short as a unit.
_REMARK = re.compile(
    r"\w{2,}(ed|ing|al|able|ate|ive)|approx|est|avg|ave|min|max|net|raw|new|old|sum|opt|req|up|in|out|tx|rx|gis|gps"
    r"|air|ca|[a-z](-| to | ?-?> ?)[a-z]|[abz]|peak|mean|average|gross|route|road|fib(re|er)|cable|otdr"
    r"|today|now|current|calc|free|as.built|duplex|both ways|one.way|each way|per direction|(19|20)\d\d",
    re.IGNORECASE,
)
# An abbreviation, a plural, a quotient, or the name of a unit that we do not convert.
_LIKE_A_UNIT = re.compile(
    r"[^\W\d]{1,3}|[^\W\d]+s|[^\W\d]+ ?(/| per ) ?[^\W\d]+"
    r"|furlong|league|chain|fathom|cubit|parsec|light.?year|smoot|verst|pixel|\w*(met(re|er)|bit|byte|baud)",
    re.IGNORECASE,
)
_MULTIPLE = re.compile(r"[x\u00d7]? ?((?:1|2\.5|25|4|8)0*) ?([^\W\d].*)")  # as in "1000 km", but no year


def unknown_unit(text: object, field: str) -> InputError:
    return InputError(f"the {field} has the unknown unit {text!r:.60}. Use one such as {_EXAMPLES[MEASURES[field]]}")


@lru_cache(maxsize=1024)
def unit_among(text: str, measure: str) -> Quantity | None:
    """What 1 stands for under words such as "approx., in km" or "1000 ft"."""
    find = FINDERS[measure]
    for phrase in (part.strip() for part in re.split("[,;:]", text)):
        if unit := find(phrase):
            return Quantity(1, unit)
        multiple = _MULTIPLE.fullmatch(phrase)
        words = re.split(r"[\s_/]+" if measure == "money" else r"[\s_]+", multiple[2] if multiple else phrase)
        pairs = [f"{first} {second}" for first, second in itertools.pairwise(words)]
        alone = [word for word in words if word == "m" or (len(word) > 1 and word.casefold() != "in") or multiple]
        if unit := next(filter(None, map(find, (*pairs, *(words if measure == "money" else alone)))), None):
            return Quantity(float(multiple[1]) if multiple else 1, unit)
    return None


@lru_cache(maxsize=1024)
def _stated_in(text: str, field: str) -> tuple[Quantity | None, bool]:
    """The unit in a title's brackets or in a column of any units, and whether that text leaves a doubt."""
    measure = MEASURES[field]
    is_remark = bool(_REMARK.fullmatch(text.rstrip("."))) and not (len(text) > 1 and FINDERS[measure](text))
    one = None if is_remark else unit_among(text, measure)
    if measure == "money":
        per = priced_per(text)
        return Quantity(1, one and one.unit, per) if one or per else None, False
    if one or is_remark or field in _AXES:
        return one, False
    if _LIKE_A_UNIT.fullmatch(text.rstrip(".")):
        raise unknown_unit(text, field)
    return None, True


def _named(text: object, field: str) -> Quantity:
    """The unit in a place that holds nothing else."""
    if not isinstance(text, str) or (one := unit_among(text, MEASURES[field])) is None:
        raise unknown_unit(text, field)
    return one


def _given(value: Any, one: Quantity, field: str) -> Any:
    """`value` in the unit `one`, unless it has its own."""
    if isinstance(value, Quantity):
        return Quantity(value.value, value.unit or one.unit, value.per or one.per)
    if isinstance(value, Angle):
        return value
    if field == "pos":
        return [_given(axis, one, "x") for axis in value] if isinstance(value, list | tuple) else value
    if field in ("levels", "modules"):
        return [[_given(size, one, "capacity"), cost] for size, cost in value] if is_tariff(value) else value
    return one._replace(value=number(value, f"the {field}", low=-math.inf) * one.value)


def is_tariff(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(type(pair) in (list, tuple) and len(pair) == 2 for pair in value)


def _under_title(field: str, value: Any, text: str) -> Any:
    """A reliability or a coordinate, as its title qualifies it."""
    word = text.casefold().strip("° ")
    if type(value) not in (int, float) or not abs(value) < 1e9:
        return value
    if field == "reliability" and value > 1 and re.search("%|pct|per ?cent", word):
        return float(Decimal(repr(value)) / 100)  # in binary, 99.9 / 100 is not 0.999
    if field in ("longitude", "latitude") and word in ("w", "west", "s", "south"):
        return -abs(value)
    if field in ("longitude", "latitude") and word in ("rad", "radians"):
        return math.degrees(value)
    return Angle(value) if field in _AXES and word in ("", "deg", "degrees") else value


@lru_cache(maxsize=256)
def titles_with_units(titles: tuple[tuple[str, Hashable], ...]) -> dict[str, str]:
    """From each field's title to the text in it that may be a unit, for the titles that have any."""
    return {field: text for field, title in titles if (text := split_title(title)[1])}


def _fields_of_any_unit(text: str, values: Values) -> list[str]:
    """The fields that a column titled just "unit" is about: those of the first measure that its text fits."""
    for measure, find in FINDERS.items():
        if find(text) and (fields := [field for field in values if MEASURES.get(field) == measure]):
            return fields
    return []


def attach_units(
    values: Values, in_titles: Mapping[str, str], defaults: Mapping[str, Any], doubt: Callable[[str], None]
) -> None:
    """Make a `Quantity` of each of a parsed record's values that has a unit, and take out the fields that name units.

    `defaults` are the source's own `UNIT_FIELDS`. `doubt` is told of text that may or may not be a unit.
    """
    columns = {field: values.pop(field) for field in UNIT_FIELDS if field in values}
    any_unit = str(columns.get("unit", "")).strip()
    served = _fields_of_any_unit(any_unit, values) if any_unit else []
    for field, value in values.items():
        column, one = _COLUMN_OF.get(field, ""), None
        if field in in_titles:
            value = values[field] = _under_title(field, value, in_titles[field])
        if field not in MEASURES:
            continue
        if column in columns:
            one = _named(columns[column], field)
        elif field in served:
            one = _named(any_unit, field)
        else:
            is_foreign = any_unit and not any(find(any_unit) for find in FINDERS.values())
            for text in filter(None, (in_titles.get(field), any_unit if is_foreign and column else None)):
                one, is_doubtful = _stated_in(text, field)
                if is_doubtful:
                    doubt(f"{text!r} of {field}")
                if one:
                    break
        if one is None and column in defaults and field not in _AXES:
            one = _named(defaults[column], field)
        if one is not None:
            values[field] = _given(value, one, field)
    for circuit in values["circuits"] if isinstance(values.get("circuits"), list) else ():
        if isinstance(circuit, dict) and circuit:  # a circuit's values are in the units of its link's
            circuit.update({key: text for key, text in columns.items() if key not in circuit})
            attach_units(circuit, in_titles, defaults, doubt)


def with_circuits(link: Values) -> list[Values]:
    """A link's record, and those of its circuits."""
    circuits = link.get("circuits")
    return [link, *(each for each in circuits if isinstance(each, dict))] if isinstance(circuits, list) else [link]
