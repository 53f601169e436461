"""What the command line and the report say about a result's bounds."""

from collections.abc import Mapping
from typing import Any

from pymoo_resnet.markup import amount_text
from pymoo_resnet.problems.failure_model import MINUTES_A_YEAR
from pymoo_resnet.runs.result import Result


def _chance_text(failure: float) -> str:
    return f"{failure:.4g}, or {amount_text(failure * MINUTES_A_YEAR)} minutes a year"


def bound_text(bound: Mapping[str, Any], result: Result) -> str:
    """One of a result's `bounds`, as a sentence."""
    what, at_zero = bound["objective"], result.description.bounds_at_zero
    is_chance = any(measure.complement == what for measure in result.measures)
    if is_chance:
        what = f"a chance of {what}"
    if at_zero:
        what = f"{what} at zero {at_zero}"
    within = "" if bound.get("budget") is None else f" that costs at most {bound['budget']:.10g}"
    if "withheld" in bound:
        return f"No bound is given on {what}: {bound['withheld']}"
    if bound["lower"] is None:
        if at_zero:
            return f"There is no {what}: {at_zero} cannot be avoided (proven)"
        return f"There is no design{within} (proven)"
    text = _chance_text if is_chance else "{:.10g}".format
    found = "" if bound["best"] is None else f"; the best found is {text(bound['best'])}"
    gap = "" if bound["gap"] is None else f", a gap of {bound['gap']:.2%}"
    verdict = "proven optimal" if bound["proven"] else "not proven optimal"
    if "leaves_out" in bound:
        verdict += f"; the bound leaves out {', '.join(bound['leaves_out'])}"
    return f"No design{within} has {what} below {text(bound['lower'])}{found}{gap} ({verdict})"
