"""Columns and attributes that are not used, though they look as if they change what the records mean."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from pymoo_resnet.network.findings import Log
from pymoo_resnet.network.status import Stage, stage_in_words
from pymoo_resnet.network.units import BITS, length_unit, rate_unit
from pymoo_resnet.network.vocabulary import ID_FIELDS

_STATUS_TITLE = re.compile(r"\b(status|lifecycle|retired|decommissioned|planned|inactive|disabled|deleted)$|^status\b")
_UNIT_TITLE = re.compile(r"(?<!business )(?<!rack )\b(units?|uom)$")
_ID_TITLE = re.compile(r"\b(id|uid|uuid|guid|identifier|ref|reference|code)$")
_QUANTITIES = {"length", "drawn_length", "capacity", "volume", "modules", "levels", "x", "pos"}
_REMEDIES = {
    "a status": "If they are, name one status (--column status=HEADER)",
    "a unit": "If they are, name them length_unit, capacity_unit or volume_unit (--column FIELD=HEADER)",
    "an id": "If they are, name one id for sites, or circuit_id for links (--column FIELD=HEADER)",
}


@lru_cache(maxsize=1024)
def _title_suggests(title: Hashable) -> str | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", str(title)[:80]).replace("Uo M", "UoM")
    words = " ".join(re.findall(r"[^\W_]+", spaced)).casefold()
    patterns = {"a status": _STATUS_TITLE, "a unit": _UNIT_TITLE, "an id": _ID_TITLE}
    return next((what for what, pattern in patterns.items() if pattern.search(words)), None)


def is_id_title(title: Hashable) -> bool:
    return _title_suggests(title) == "an id"


def _is_unit(text: str) -> bool:
    """In capitals, MI, IN and MM are more often a state, a country or a kind of fibre."""
    rate = rate_unit(text)
    return bool((length_unit(text) and text.islower()) or (rate and rate.base == BITS.base and len(text) > 3))


def _looks_like(kind: str, title: Hashable, values: Sequence[Any], used: Collection[str]) -> str | None:
    suggested = _title_suggests(title)
    texts = {value for value in values if isinstance(value, str) and value}
    if texts and len(values) > 1 and all(map(_is_unit, texts)):
        suggested = suggested or "a unit"
    if "status" not in used:
        stages = [stage_in_words(text) for text in texts]
        has_unbuilt = Stage.RETIRED in stages or Stage.PLANNED in stages
        if suggested == "a status" or (has_unbuilt and 2 * stages.count(Stage.UNKNOWN) <= len(stages)):
            return "a status"
    if suggested == "a unit" and not _QUANTITIES.isdisjoint(used):
        return suggested
    needs_id = kind in ("node", "link") and not any(field in used for field in ID_FIELDS)
    if suggested == "an id" and needs_id and 2 * len(set(map(str, values))) >= len(values):
        return suggested
    return None


def warn_of_unused(log: Log, kind: str, unused: Mapping[Hashable, Sequence[Any]], used: Collection[str]) -> None:
    """`unused` has the values under each title, and `used` the fields that the records do have."""
    for title, values in unused.items() if kind in ("node", "link", "demand") else ():
        if what := _looks_like(kind, title, values, used):
            log.warn(f"these {kind} columns or attributes look like {what}, but are not used. {_REMEDIES[what]}", title)
