"""What titles such as "From Bus" or "Lat Z" say about the two ends of a link. All titles here are simplified."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

SOURCE, TARGET = range(2)
# Words that go together, for the first end and the second.
_FAMILIES = (
    ("source src origin", "target dst dest destination"),
    ("from", "to"),
    ("start", "end"),
    ("a", "b z"),
    ("1", "2"),
    ("u", "v"),
    ("near", "far"),
    ("von", "nach"),
)
# These say nothing alone: "Local Name" is a site's, unless "Remote Name" stands beside it.
_PAIRED_FAMILIES = (("0", "1"), ("f", "t"), ("local", "remote neighbor neighbour peer"))
_PLACE = "site|node|city|location|loc|pop|router|substation|station|bus|facility|office|clli|junction|hub|tower"
_EQUIPMENT = "device|hostname|host|switch|equipment"
_NEUTRAL = "endpoint|end|id|name|point|code|side|termination|terminal|circuit|number"
_FILLER = f"(?:{_PLACE}|{_EQUIPMENT}|{_NEUTRAL}){{0,4}}"
_AXES = {
    "latitude": "latitude|lat",
    "longitude": "longitude|long|lon|lng",
    "x": "easting|xcoord|x",
    "y": "northing|ycoord|y",
}


class End(NamedTuple):
    side: int
    family: tuple[str, str]
    wording: str  # the rest of the title


def _end_in(title: str, families: Sequence[tuple[str, str]]) -> End | None:
    for family in sorted(families, key=lambda family: "end" in family):  # "A End" is of A's family
        for side, words in enumerate(family):
            for word in words.split():
                filler = "" if word in ("u", "v") else _FILLER
                if found := re.fullmatch(f"({filler}){word}({filler})", title):
                    return End(side, family, found[1] + found[2])
    return None


@lru_cache(maxsize=4096)
def end_of(title: str) -> End | None:
    """The end that a title suggests by itself. A bare A or 1 says nothing, and Circuit 1 is no end."""
    end = _end_in(title, _FAMILIES) if len(title) > 1 or title in ("u", "v") else None
    return None if end and end.wording.removesuffix("id") == "circuit" else end


@lru_cache(maxsize=256)
def ends_among(titles: tuple[str, ...]) -> tuple[End | None, ...]:
    """The end that each title suggests, beside the others."""
    paired = [_end_in(title, _PAIRED_FAMILIES) if len(title) > 1 else None for title in titles]
    found = set(paired)
    return tuple(
        end if end and end._replace(side=1 - end.side) in found else end_of(title)
        for title, end in zip(titles, paired, strict=True)
    )


def names_place(end: End) -> bool:
    return bool(re.search(_PLACE, end.wording)) and not names_equipment(end)


def names_equipment(end: End) -> bool:
    return bool(re.search(_EQUIPMENT, end.wording))


def evident_ends(titles: tuple[str, ...]) -> tuple[int, int] | None:
    """The positions of two titles that are ends whatever their values. Places come before equipment.

    Examples
    --------
    >>> evident_ends(("uid", "frombus", "tobus")), evident_ends(("name1", "name2"))
    ((1, 2), None)
    """
    ends = {end: position for position, end in reversed(list(enumerate(ends_among(titles)))) if end}
    pairs = []
    for end, position in ends.items():
        other = ends.get(end._replace(side=TARGET))
        is_vague = end.family[SOURCE] in ("a", "0", "1", "f", "local") and end.wording in ("", "id", "name", "code")
        if end.side == SOURCE and other is not None and not is_vague:
            pairs.append((not names_place(end), not names_equipment(end), position, other))
    return min(pairs)[2:] if pairs else None


@lru_cache(maxsize=256)
def end_positions(titles: tuple[str, ...]) -> tuple[dict[str, int], ...]:
    """For each end, the position of the title of each axis. It is empty unless both ends have both axes.

    Examples
    --------
    >>> end_positions(("lata", "lona", "latb", "lonb"))
    ({'longitude': 1, 'latitude': 0}, {'longitude': 3, 'latitude': 2})
    """
    for axes in (("longitude", "latitude"), ("x", "y")):
        sides: tuple[dict[str, int], ...] = ({}, {})
        for axis in axes:
            for position, title in enumerate(titles):
                for found in re.finditer(_AXES[axis], title):
                    if end := _end_in(title[: found.start()] + title[found.end() :], _FAMILIES):
                        sides[end.side].setdefault(axis, position)
        if all(len(side) == len(axes) for side in sides):
            return sides
    return ()
