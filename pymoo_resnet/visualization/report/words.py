"""What the report calls an objective. A problem labels it as "term (unit)", or if it is a count as "term (meaning)"."""

import re
from typing import Any

from pymoo_resnet.problems import Objective

_MONEY = "currency"
_LABEL = re.compile(r"(.+) \((.+)\)")


def words_for(measure: Objective, length_unit: str | None, *, is_first: bool) -> dict[str, Any]:
    """Its `title`, with the field's words before a paper's term, its values' `unit`, and an axis `label`."""
    term, gloss = found.groups() if (found := _LABEL.fullmatch(measure.label)) else (measure.label, "")
    is_cost = measure.name == "cost" or (is_first and gloss == _MONEY)
    words = {"title": measure.label, "unit": "", "label": measure.label, "isCost": is_cost, "isMoney": gloss == _MONEY}
    unit, _, remark = gloss.partition(", ")
    if gloss == _MONEY and is_cost and term != "cost":
        return words | {"title": f"cost ({term})", "label": f"cost in {_MONEY} ({term})"}
    if gloss in (_MONEY, "probability"):
        return words | {"title": term}
    if gloss and measure.is_count:
        return words | dict.fromkeys(("title", "label"), f"{gloss} ({term})")
    if unit in (length_unit, "s", "links", "links built"):
        return words | {"title": f"{term} {remark}".strip(), "unit": unit}
    return words
