"""Node names in JSON and in table cells, written so that they read back unchanged."""

import json
import math
import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.limits import check_nesting

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")  # as Python prints one, so 007 is text
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_EXACT = "json:"
TOTAL = re.compile(  # the label of a row that sums others up
    r"((grand |sub[- ]?|row |column )?totals?( (all )?(sites|nodes|links|demands|traffic|length|km|cost))?"
    r"|sum|summe|gesamt|insgesamt|totale|totaal|razem|suma|average|mean|合計|总计|합계|итого)\W*",
    re.IGNORECASE,
)
_NO_SITE = re.compile(  # what people and programs write where there is none
    r"[-\u2010-\u2015?_.]+|(?i:#?n[/.] ?a\.?|none|null|nil|tb[acd]|unknown|unassigned|undefined"
    r"|not (applicable|available))|NaN|nan|NAN|<NA>"
)
# As makers name interfaces: Gi0/1, et-0/0/0, eth0, Port 3. It may follow the name of its device.
_PORT = re.compile(
    r"(?:(?P<device>.*?[^\s:>])[\s:>]+)??"
    r"(?:(?:[a-z]*ethernet|[a-z]*gige?|gi|ge|xe|et|te|fa|fo|hu|eth|serial|se|pos)[- ]?\d+(?:/\d+)+(?:[.:]\d+)?"
    r"|(?:ethernet|eth|ether|swp|port ?)\d+)",
    re.IGNORECASE,
)


def device_of(name: str) -> str | None:
    """The device in a name such as "sw1:Gi0/1". It is empty for a bare port, and None for any other name."""
    found = _PORT.fullmatch(name) if len(name) < 120 and name[-1:].isdigit() else None
    return found and (found["device"] or "")


def is_no_site(name: object) -> bool:
    """Whether an end stands for no site, as N/A does."""
    return isinstance(name, str) and len(name) < 20 and bool(_NO_SITE.fullmatch(name))


def name_to_json(name: Hashable) -> Any:
    """One name as a JSON value. Tuples become lists, and what JSON has no type for becomes text.

    Examples
    --------
    >>> name_to_json(("rack", np.int64(7)))
    ['rack', 7]
    """
    plain = name.item() if isinstance(name, np.generic) else name
    if isinstance(plain, tuple):
        return [name_to_json(item) for item in plain]
    if plain is None or isinstance(plain, str | int) or (isinstance(plain, float) and math.isfinite(plain)):
        return plain
    return str(plain)


def name_from_json(value: Any, depth: int = 0) -> Hashable:
    """The name that `name_to_json` wrote as `value`. `depth` counts the lists around it."""
    if isinstance(value, list):
        check_nesting(depth, "a name")
        return tuple(name_from_json(item, depth + 1) for item in value)
    try:
        hash(value)
    except TypeError:
        raise InputError(f"a name must be text, a number or a list of these, not {value!r:.60}") from None
    return value


def json_value(text: str) -> Any:
    """The value of JSON that is held in a cell or an attribute."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{text!r:.60} is not valid JSON") from None


def _is_formula(text: str) -> bool:
    # Looking past apostrophes keeps the guard reversible, and leaves 's-Hertogenbosch alone.
    bare = text.lstrip("'")
    risky = bare.startswith(("\t", "\r")) or bare.lstrip().startswith(("=", "+", "-", "@"))
    return risky and not _NEGATIVE_NUMBER.fullmatch(bare)


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if _is_formula(text) else text


def unguard_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _is_formula(cell) else cell


def name_from_cell(cell: str, numbered: bool = False) -> Hashable:
    """The name in a cell. `numbered` says that every node's name is a plain whole number."""
    if cell.startswith(_EXACT):
        return name_from_json(json_value(cell.removeprefix(_EXACT)))
    if cell.startswith("'") and INTEGER.fullmatch(cell[1:]):
        return cell[1:]
    return int(cell) if numbered and INTEGER.fullmatch(cell) else cell


def name_to_cell(name: Hashable, numbered: bool = False) -> str:
    """The plainest cell that `name_from_cell` reads as `name`."""
    value = name_to_json(name)
    if numbered:
        return str(value)
    is_plain = is_plain_text(value) and not value.startswith(_EXACT) and not TOTAL.fullmatch(value)
    if is_plain and name_from_cell(value) == value and not is_no_site(value) and not device_of(value):
        return f"'{value}" if INTEGER.fullmatch(value) else value
    return _EXACT + json.dumps(value)


def is_plain_text(value: Any) -> bool:
    """Whether `value` is text that neither trimming nor a file format can change."""
    return isinstance(value, str) and value != "" and value.isprintable() and value == value.strip()
