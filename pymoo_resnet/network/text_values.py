"""The numbers, flags and lists that files hold as text."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

from pymoo_resnet.errors import InputError, number, whole
from pymoo_resnet.network.angles import parse_angle, parse_position
from pymoo_resnet.network.names import json_value, name_from_json
from pymoo_resnet.network.quantities import FINDERS, MEASURES, UNIT_FIELDS, Quantity, is_tariff, unknown_unit
from pymoo_resnet.network.units import is_unit, known_rate_unit, line_rate, money_unit, priced_per

NAME_FIELDS = ("id", "name", "source", "target")
LIST_FIELDS = ("risk_groups", "replicas", "terminals")
TARIFF_FIELDS = ("levels", "modules")
SMALL_FIELDS = ("longitude", "latitude", "reliability")  # below 1000, so any mark is a decimal mark

_MOST_CIRCUITS = 1000
_ABSENT = {"", "-", "na", "n/a", "#n/a", "null", "none", "nan"}
_FLAGS = dict.fromkeys(("true", "yes", "y", "x", "1", "1.0"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "0.0"), False)
_PLAIN = re.compile(r"[-+]?(\d{1,300}(\.\d*)?|\.\d+)([eE][-+]?\d{1,3})?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}\s'\u2019]\d{{3}})+([{mark}]\d*)?") for mark, other in (".,", ",.")
}


_WITH_UNIT = re.compile(
    r"(?P<before>[^\d\s.,+\u2212-]{1,4})?? ?(?:(?P<times>\d{1,4}) ?[x*\u00d7] ?)?"
    r"(?P<number>[-+\u2212]?[.,]?\d(?:[\d.,'\u2019 ]*\d)?(?:e[-+]?\d{1,3})?\.?)(?:,-)? ?(?P<after>[^\d\s.,].*)?",
    re.IGNORECASE,
)
_TIMES = re.compile(r"(?:(\d{1,4}) ?[x*\u00d7] ?)?(.*)", re.IGNORECASE)
_SCALES = {"k": 1e3, "m": 1e6}  # of a price
_LONGEST_QUANTITY = 80  # characters
_MEGABITS = known_rate_unit("Mbit/s")


def _spaced(text: str) -> str:
    return " ".join(text.split()) if len(text) <= _LONGEST_QUANTITY else ""


def readings(text: str, marks: str) -> dict[str, str]:
    """The plain number in `text`, under each of the decimal `marks` with which it is one. It may have a known unit."""
    if found := _plain_readings(text, marks):
        return found
    parts = _WITH_UNIT.fullmatch(_spaced(text))
    if parts is None or (parts["before"] and not money_unit(parts["before"])):
        return {}
    # After a number, one letter is more often part of a name, as in 12A.
    is_known = not (unit := parts["after"]) or (is_unit(unit) and (len(unit) > 1 or unit in "mkMGT"))
    return _plain_readings(parts["number"], marks) if is_known else {}


def _plain_readings(text: str, marks: str) -> dict[str, str]:
    bare = text.replace("\N{MINUS SIGN}", "-").strip("$€£° \N{NO-BREAK SPACE}")
    found = {}
    for mark in marks:
        digits = re.sub(rf"[^-+\d{mark}]", "", bare) if _GROUPED[mark].fullmatch(bare) else bare
        if (mark == "." or "." not in digits) and _PLAIN.fullmatch(plain := digits.replace(mark, ".")):
            found[mark] = plain
    return found


def _number(text: str, what: str, marks: str) -> float:
    if marks and not text.isdecimal():
        options = set(_plain_readings(text, marks).values())
    else:
        options = {text} if _PLAIN.fullmatch(text) else set()
    if not options:
        raise InputError(f"{what} must be a number, not {text!r:.60}")
    if len(options) > 1:
        raise InputError(
            f"{what} {text!r} could be {' or '.join(sorted(options))}. "
            "Name the decimal mark with --decimal . or --decimal ,"
        )
    plain = options.pop()
    return int(plain) if plain.lstrip("+-").isdecimal() else float(plain)


def _price(parts: re.Match[str], value: float, field: str) -> Quantity:
    after = parts["after"] or ""
    per = priced_per(after)
    after = re.split(r"/|\bper\b", after)[0].strip() if per else after
    if after.casefold() in _SCALES:
        value, after = value * _SCALES[after.casefold()], ""
    marks = [mark for mark in (parts["before"], after) if mark]
    units = [money_unit(mark) for mark in marks]
    if None in units:
        raise InputError(f"{field} must be a number, perhaps with a currency, not {parts.string!r:.60}")
    unit = units[-1] if units else None
    if unit and unit.size != 1:  # so that a cell's thousands do not set the unit of other cells
        value, unit = value * int(unit.size), money_unit(unit.base)
    return Quantity(value, unit, per)


def _quantity(text: str, field: str, marks: str, what: str) -> float | Quantity:
    """A number, with its unit if it has one."""
    measure, spaced = MEASURES[field], _spaced(text)
    if _PLAIN.fullmatch(text):
        return _number(text, what, marks)
    if measure == "rate" and (named := _TIMES.fullmatch(spaced)) and (megabits := line_rate(named[2])):
        return Quantity(int(named[1] or 1) * megabits, _MEGABITS)
    parts = _WITH_UNIT.fullmatch(spaced)
    if parts is None or (measure != "money" and (parts["before"] or not parts["after"])):
        return _number(text, what, marks)
    if parts["times"] and measure != "rate":
        return _number(text, what, marks)
    value = _number(parts["number"], what, marks) * int(parts["times"] or 1)
    if measure == "money":
        return _price(parts, value, what) if parts["before"] or parts["after"] else value
    if (unit := FINDERS[measure](parts["after"])) is None:
        raise InputError(f"{what} must be a number, not {text!r:.60}: {unknown_unit(parts['after'], field)}")
    return Quantity(value, unit)


def _entry(pair: Any, field: str, marks: str) -> list[Any]:
    """A tariff's capacity and cost."""
    sides = zip(pair, ("capacity", "cost"), strict=True)
    what = f"each value in {field}"
    return [_quantity(side.strip(), name, marks, what) if isinstance(side, str) else side for side, name in sides]


def _tariff(text: str, field: str, marks: str) -> list[list[Any]]:
    entries = []
    for piece in re.split("[|;]", re.sub(" ?: ?", ":", " ".join(text.split()))):
        # Between entries, a space is followed by a capacity. Within one, it is followed by a unit.
        entries += re.split(r",? (?=[-+.\d]|[A-Za-z]+-?\d)", piece.strip()) if piece.count(":") > 1 else [piece]
    pairs = [entry.split(":") for entry in entries if entry.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{field} must be capacity:cost pairs such as 155:100|622:300, not {text!r:.60}")
    return [_entry(pair, field, marks) for pair in pairs]


def _coordinate(text: str, field: str, marks: str) -> float | Quantity:
    is_degrees = field in SMALL_FIELDS
    may_be_angle = not _PLAIN.fullmatch(text) and (is_degrees or re.search("[°º]|^[NSEW]|[NSEW]$", text))
    if may_be_angle and (angle := parse_angle(text, field)) is not None:
        return angle
    if is_degrees:
        return _number(text.replace(",", ".") if text.count(",") == 1 else text, field, ".")
    return _quantity(text, field, marks, field)


def _numbers(text: str, field: str) -> list[float]:
    """The numbers in text such as "(3, 4)" or "[3. 4.]"."""
    return [_number(item, f"each value in {field}", "") for item in re.findall(r"[^\s,;()\[\]]+", text)]


def is_absent(value: Any) -> bool:
    """Whether a value stands for none. Blank cells that have been through pandas are NaN."""
    if isinstance(value, str):
        return value.strip().casefold() in _ABSENT
    return value is None or (isinstance(value, float | np.floating) and math.isnan(value))


def _circuits(value: Any) -> Any:
    """A list of records, or their number."""
    if isinstance(value, list) and len(value) == 1 and not isinstance(value[0], dict):  # as GML gives a number
        value = value[0]
    if isinstance(value, str):
        value = json_value(value) if value.startswith("[") else parse_value("the number of circuits", value)
    if isinstance(value, int | float | np.number):
        count = whole(number(value, "the number of circuits", high=_MOST_CIRCUITS), "the number of circuits")
        return [{}] * count if count > 1 else None
    if isinstance(value, list | tuple) and all(isinstance(record, dict) for record in value):
        return [_circuit(record) for record in value]
    return value


def _circuit(record: dict[Any, Any]) -> dict[Any, Any]:
    parsed = {field: parse_value(field, given) for field, given in record.items()}
    return {field: value for field, value in parsed.items() if value is not None}


def _service_class(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():  # as pandas holds a column of numbers that has a blank
        return int(value)
    return None if isinstance(value, str) and not value.strip() else name_from_json(value)


def split_list(text: str) -> list[str]:
    return [item.strip() for item in re.split("[|;,]", text) if item.strip()]


def parse_value(field: str, value: Any, marks: str = "") -> Any:
    """The value of a field, parsed if it is text. None stands for a value that is absent.

    A length, rate or price that is written with its unit gives a `Quantity`.
    `marks` are the decimal marks that a table may use. Without any, numbers are plain, as in code.

    Examples
    --------
    >>> parse_value("reliability", "99.9%"), parse_value("cost", "1.250,5", marks=",")
    (0.999, 1250.5)
    """
    if field in (*NAME_FIELDS, "group"):
        return None if field == "name" and not isinstance(value, str) and is_absent(value) else name_from_json(value)
    if not isinstance(value, str) and is_absent(value):
        return None
    if field in (*UNIT_FIELDS, "status", "crs"):
        return None if is_absent(value) else value
    if field == "label":
        return value
    if field == "service_class":
        return _service_class(value)
    if field == "circuits":
        return _circuits(value)
    if isinstance(value, np.ndarray):
        value = list(value) if value.ndim == 1 and value.dtype == np.float32 else value.tolist()
    if field in LIST_FIELDS:
        if isinstance(value, str):
            value = json_value(value) if value.startswith("[") else split_list(value)
        if isinstance(value, set | frozenset):  # whose order changes from run to run
            value = sorted(value, key=repr)
        return [name_from_json(item) for item in value] if isinstance(value, list | tuple) else value
    if field == "pos" and isinstance(value, list | tuple):
        if value and any(map(is_absent, value)):
            return None
        return [parse_value("each value in pos", axis) if isinstance(axis, str) else axis for axis in value]
    if field in TARIFF_FIELDS and isinstance(value, list | tuple):  # networkx writes each pair to GML as text
        pairs = [_numbers(pair, field) if isinstance(pair, str) else pair for pair in value]
        return [_entry(pair, field, "") for pair in pairs] if is_tariff(pairs) else pairs
    if not isinstance(value, str):
        return value
    text = value.strip()
    if is_absent(text) or (field == "max_hops" and text.casefold() == "unlimited"):
        return None
    if field == "metric" and not (_plain_readings(text, marks) if marks else _PLAIN.fullmatch(text)):
        return text  # whether that is an error depends on the other links' metrics
    if field in ("existing", "required", "forbidden"):
        return _FLAGS.get(text.casefold(), text)
    if field == "pos":
        return parse_position(text) or _numbers(text, field)
    if field in TARIFF_FIELDS:
        return parse_value(field, json_value(text)) if text.startswith("[") else _tariff(text, field, marks)
    if field in ("longitude", "latitude", "x", "y"):
        return _coordinate(text, field, marks)
    if field in MEASURES:
        return _quantity(text, field, marks, field)
    if field in SMALL_FIELDS and text.count(",") == 1:
        text, marks = text.replace(",", "."), "."
    if field == "reliability" and text.endswith("%"):
        # In binary, 99.9 / 100 is not 0.999.
        return float(Decimal(repr(_number(text[:-1].strip(), field, "."))) / 100)
    return _number(text, field, "." if field in SMALL_FIELDS else marks)
