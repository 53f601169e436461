"""Longitudes and latitudes that are written with minutes, seconds or a hemisphere."""

import re

from pymoo_resnet.errors import InputError


class Angle(float):
    """A coordinate whose spelling shows that it is in degrees."""

    __slots__ = ()


_NUMBER = r"\d{1,7}(?:[.,]\d{1,20})?"
_SIDE = r"north|south|east|west|[nsew]"
_DEGREE_MARK = r"(?:[°º˚*:]|deg(?:rees?)?|d|-(?=\d))"
_MINUTE_MARK = r"(?:['\u2032\u2019\u2018\u00b4`:]|min(?:utes?)?|(?P<letters>m)|-(?=\d))"
# An s marks seconds only where an m has marked minutes. Elsewhere it is the south.
_SECOND_MARK = r"""(?:["\u2033\u201d\u201c]|['\u2032\u2019\u00b4]{2}|sec(?:onds?)?|(?(letters)s|(?!)))"""
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[-+])? ?(?P<degrees>{_NUMBER})(?!\d) ?{_DEGREE_MARK}? ?"
    rf"(?:(?P<minutes>{_NUMBER})(?!\d) ?{_MINUTE_MARK}? ?(?:(?P<seconds>{_NUMBER}) ?{_SECOND_MARK}? ?)?)?"
    rf"(?P<after>{_SIDE})?",
    re.IGNORECASE,
)
_DOTTED = re.compile(r"(?<![\d.,])(\d{1,3})\.(\d\d)\.(?=\d\d)")
_PACKED = re.compile(r"(\d{2,3})(\d\d(?:\.\d+)?)|(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)")  # DDMM or DDMMSS, as in aviation
_SIDES = {"latitude": "ns", "y": "ns", "longitude": "ew", "x": "ew"}
_LONGEST = 100  # characters


def _match(text: str) -> re.Match[str] | None:
    spaced = " ".join(text.replace("\N{MINUS SIGN}", "-").split())
    return _ANGLE.fullmatch(_DOTTED.sub(r"\1 \2 ", spaced)) if len(text) <= _LONGEST else None


def _side(found: re.Match[str]) -> str:
    return ((found["before"] or "")[:1] + (found["after"] or "")[:1]).casefold()


def parse_angle(text: str, field: str) -> Angle | None:
    """The degrees that `text` spells for a longitude or latitude, or None if it is no angle.

    Examples
    --------
    >>> parse_angle("50°06'00\\"N", "latitude"), parse_angle("W 3 30", "longitude")
    (50.1, -3.5)
    """
    if (found := _match(text)) is None:
        return None
    side = _side(found)
    parts = [found[name].replace(",", ".") for name in ("degrees", "minutes", "seconds") if found[name]]
    if len(parts) == 1 and side and (packed := _PACKED.fullmatch(parts[0])):
        parts = [part for part in packed.groups() if part]
    if len(side) > 1 or side not in _SIDES[field]:
        raise InputError(f"{field} {text!r} must have the hemisphere {' or '.join(_SIDES[field].upper())}")
    if found["sign"] == "-" and side in ("n", "e"):
        raise InputError(f"{field} {text!r} has a sign and a hemisphere that contradict each other")
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        raise InputError(f"{field} {text!r} must have whole degrees, and minutes and seconds up to 60")
    degrees = sum(float(part) * 60 ** (2 - place) for place, part in enumerate(parts)) / 3600
    degrees = float(parts[0]) if len(parts) == 1 else degrees
    return Angle(-degrees if found["sign"] == "-" or side in ("s", "w") else degrees)


def parse_position(text: str) -> list[Angle | None] | None:
    """The longitude and latitude in text whose two hemispheres say which is which, or else None."""
    text = text.strip("() ")
    for gap in re.finditer(r"[\s,;/]+|(?<=[NSEW])(?=\d)", text if len(text) <= _LONGEST else ""):
        halves = text[: gap.start()], text[gap.end() :]
        by_side = {_side(found): half for half in halves if (found := _match(half))}
        east, north = by_side.get("e") or by_side.get("w"), by_side.get("n") or by_side.get("s")
        if east and north:
            return [parse_angle(east, "longitude"), parse_angle(north, "latitude")]
    return None
