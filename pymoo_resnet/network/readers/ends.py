"""Which two columns of a table hold the ends of its links or demands. Titles suggest, and the values decide."""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network import end_titles
from pymoo_resnet.network.end_titles import SOURCE, TARGET, End, names_equipment, names_place
from pymoo_resnet.network.names import device_of
from pymoo_resnet.network.text_values import readings
from pymoo_resnet.network.vocabulary import INVENTORY_FIELDS, match_fields, simplified

ENDS = ("source", "target")
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?([-/.]\d\d?.*)?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})( .*)?|\d\d?/\d{4}|\d\d?:\d\d.*"
    r"|(\d\d?[-. ]+)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[-., ]+(\d\d?[, ]+)?(\d\d|\d{4})",
    re.IGNORECASE,
)
_ANGLE = re.compile(r"[NSEW]? ?-?[\d.,]+ ?[°º][\d.,'\"\u2019\u201d\u2032\u2033 ]*[NSEW]?")
_YEAR = re.compile(r"(19[5-9]|20\d)\d")
_ALIKE = 0.3  # the share of a column's names that another must hold to be the other end


class Column(NamedTuple):
    position: int
    title: str
    cells: Sequence[str]
    names: frozenset[str]  # its distinct values
    end: End | None = None  # what its title suggests


def end_of(title: str) -> End | None:
    return end_titles.end_of(simplified(title))


def ends_among(header: Sequence[str]) -> tuple[End | None, ...]:
    return end_titles.ends_among(tuple(map(simplified, header)))


def mostly(answers: Sequence[bool]) -> bool:
    return 2 * sum(answers) > len(answers)


def holds_dates(column: Column) -> bool:
    return 2 * sum(bool(_DATE.fullmatch(name[:60])) for name in column.names) > len(column.names)


def _share_in(column: Column, names: Collection[str]) -> float:
    return sum(name in names for name in column.names) / max(len(column.names), 1)


def _is_text(column: Column) -> bool:
    return not all(readings(name.rstrip("%"), ".,") or _ANGLE.fullmatch(name[:60]) for name in column.names)


def look_like_ends(first: Column, second: Column) -> bool:
    """They name the same places, and never one place in the same row."""
    is_shared = max(_share_in(first, second.names), _share_in(second, first.names)) >= _ALIKE
    differ = all(a and b and a != b for a, b in zip(first.cells, second.cells, strict=True))
    return is_shared and differ and _is_text(first) and not holds_dates(first)


def _is_equipment(column: Column) -> bool:
    return column.end is not None and names_equipment(column.end)


def _are_ports(pair: Sequence[Column], devices: Sequence[Column] | None) -> bool:
    """They are named as ports are, or else one of the `devices` in the same rows has several of them."""
    if all(mostly([device_of(name) == "" for name in column.names]) for column in pair):
        return True
    if devices is None or any(_is_equipment(c) or (c.end and names_place(c.end)) for c in pair):
        return False
    held = {
        both for a, b in zip(devices, pair, strict=True) for both in zip(a.cells, b.cells, strict=True) if all(both)
    }
    return len(held) > len({device for device, _ in held})


def _narrowed(pairs: list[tuple[Column, Column]], sites: Collection[str]) -> list[tuple[Column, Column]]:
    """Each test that some pairs pass rules the others out."""

    def family(column: Column) -> object:
        return column.end and column.end.family

    def wording(column: Column) -> object:
        return column.end and column.end.wording

    devices = next((pair for pair in pairs if all(map(_is_equipment, pair))), None)
    for test in (
        lambda a, b: min(_share_in(a, sites), _share_in(b, sites)) > 0.5,
        lambda a, b: _is_equipment(a) == _is_equipment(b),
        lambda a, b: devices is None or wording(a) == wording(b),
        lambda a, b: bool(a.names and b.names) and a.cells != b.cells,  # cables within one site join its devices
        lambda a, b: not _are_ports((a, b), devices),
        lambda a, b: not _is_equipment(a),  # the sites that hold the devices
        lambda a, b: not a.names.isdisjoint(b.names),
        lambda a, b: family(a) == family(b),
    ):
        if len(pairs) > 1:
            pairs = [pair for pair in pairs if test(*pair)] or pairs
    return pairs


def _say_the_same(pair: Sequence[Column], other: Sequence[Column]) -> bool:
    """As ids and names of the same nodes do."""
    matches = {both for a, b in zip(pair, other, strict=True) for both in zip(a.cells, b.cells, strict=True)}
    return len(matches) == len({a for a, _ in matches}) == len({b for _, b in matches})


def _refuse(pairs: Sequence[Sequence[Column]]) -> InputError:
    options = " or ".join(" and ".join(repr(column.title) for column in pair) for pair in pairs[:4])
    return InputError(f"the ends could be the columns {options}. Name them: --column source=... --column target=...")


def choose_ends(
    columns: Sequence[Column], placed: Mapping[str, int], sites: Collection[str]
) -> tuple[Column, Column] | None:
    """The two ends, or None if the table has none. `placed` has those that the user named."""
    usable = [column for column in columns if column.title and not holds_dates(column)]
    titled = [[c for c in usable if c.end and c.end.side == side] for side in (SOURCE, TARGET)]
    sides = [[columns[placed[end]]] if end in placed else titled[side] for side, end in enumerate(ENDS)]
    pairs = _narrowed([(a, b) for a, b in itertools.product(*sides) if a is not b], sites)
    if all(end in placed for end in ENDS):
        return pairs[0] if pairs else None
    if len(pairs) > 1:
        usual = match_fields("link", tuple(column.title for column in columns))
        pairs.sort(key=lambda pair: [column.title for column in pair] != [usual.get(end) for end in ENDS])
        is_exact = tuple(column.title for column in pairs[0]) == ENDS
        if not is_exact and not all(_say_the_same(pairs[0], other) for other in pairs[1:]):
            raise _refuse(pairs)
    known = match_fields("link", tuple(column.title for column in columns))
    fields = [title for field, title in known.items() if field not in INVENTORY_FIELDS]
    untitled = [c for c in usable if c.title not in fields and c not in sides[SOURCE] and c not in sides[TARGET]]
    by_values = [(a, b) for a in sides[SOURCE] for b in untitled] + [(a, b) for a in untitled for b in sides[TARGET]]
    by_values = [pair for pair in by_values if look_like_ends(*pair) or _are_sites(pair, sites)]
    if pairs and (not pairs[0][0].names.isdisjoint(pairs[0][1].names) or _are_sites(pairs[0], sites) or not by_values):
        return pairs[0]
    if pairs or len(by_values) > 1:
        raise _refuse(pairs[:1] + by_values)
    return by_values[0] if by_values else None


def _are_sites(pair: Sequence[Column], sites: Collection[str]) -> bool:
    return all(_share_in(column, sites) == 1 for column in pair) and (
        all(column.end for column in pair) or _is_text(pair[0])
    )


def are_a_period(pair: Sequence[Column]) -> bool:
    """Years from and to."""
    years = all(_YEAR.fullmatch(name) for column in pair for name in column.names)
    return years and all(a <= b for a, b in zip(pair[0].cells, pair[1].cells, strict=True) if a and b)


def titles(columns: Sequence[Column]) -> str:
    return listing((repr(column.title) for column in columns if column.title), 20)
