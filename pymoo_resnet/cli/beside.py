"""What `report --beside` says of a user's own design."""

from collections.abc import Sequence

import numpy as np

from pymoo_resnet.analysis import Result
from pymoo_resnet.markup import amount_text, text_table
from pymoo_resnet.problems import Design, Objective
from pymoo_resnet.problems.failure_model import MINUTES_A_YEAR
from pymoo_resnet.runs.choosing import guiding, losses

_MOST_ROWS = 6
_ROUNDING = 1e-9


def _figures(design: Design, measures: Sequence[Objective]) -> dict[str, str]:
    figures = {}
    for measure in measures:
        if measure.complement:
            figures["minutes down a year"] = amount_text(design.complement_of(measure) * MINUTES_A_YEAR)
        else:
            figures[measure.label] = amount_text(design.objectives[measure.name])
    return figures


def describe(result: Result, own: Design) -> str:
    """Its figures, beside those of the front's designs that beat it in what the search was asked for."""
    objectives = guiding(result.problem.objectives)
    theirs, mine = losses(result.designs, objectives), losses([own], objectives)
    is_level = np.isclose(theirs, mine, rtol=_ROUNDING, atol=0)
    better = np.flatnonzero(((theirs < mine) | is_level).all(axis=1) & ~is_level.all(axis=1))
    shown = better[np.linspace(0, len(better) - 1, min(len(better), _MOST_ROWS)).round().astype(int)].tolist()
    measures = result.description.labelled(result.measures)
    rows = [["yours", *_figures(own, measures).values()]]
    rows += [[str(number), *_figures(result.designs[number], measures).values()] for number in shown]
    names = " and ".join(objective.name for objective in objectives)
    if len(better):
        some = f"; {len(shown)} are shown" if len(shown) < len(better) else ""
        verdict = f"Yours is beaten in {names} by {len(better)} of the front's {len(result.designs)} designs{some}"
    else:
        equal = np.flatnonzero(is_level.all(axis=1))
        verdict = f"No design of the front beats yours in {names}" + (
            f": it equals design {equal[0]}" if len(equal) else ""
        )
    breaches = [f"Yours breaks a limit: {breach}" for breach in own.details["breaches"]]
    return "\n".join([text_table(["design", *_figures(own, measures)], rows), verdict, *breaches])
