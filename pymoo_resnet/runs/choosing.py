"""Choosing one design of a front."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pymoo_resnet.errors import InputError, listing, number, one_of
from pymoo_resnet.problems import Design, Objective
from pymoo_resnet.problems.objectives import comparable, signs
from pymoo_resnet.runs.running import nondominated

RARE = 0.1  # a chance of failure
_TIE = 1e-9
_FULL = 1 + 1e-6  # a utilisation


def is_near_one(measure: Objective, designs: Sequence[Design]) -> bool:
    """Whether it is a probability, and always so close to 1 that it is best read by its number of nines."""
    return bool(measure.complement) and all(0 < design.complement_of(measure) < RARE for design in designs)


def _require_designs(designs: Sequence[Design]) -> None:
    if not designs:
        raise InputError("the result has no designs to choose from")


def _shortfalls(designs: Sequence[Design], measures: Sequence[Objective]) -> np.ndarray:
    """Each objective on the scale on which it is drawn, from 0 at the front's best value to 1 at its worst."""
    F = np.array([[design.objectives[measure.name] for measure in measures] for design in designs]) * signs(measures)
    scaled = comparable(F, measures)
    for column, measure in enumerate(measures):
        if is_near_one(measure, designs):
            scaled[:, column] = np.log([design.complement_of(measure) for design in designs])
    spans = np.ptp(scaled, axis=0)
    return (scaled - scaled.min(axis=0)) / np.where(spans > 0, spans, 1)


def guiding(measures: Sequence[Objective]) -> Sequence[Objective]:
    """The objectives that are a reason to prefer a design."""
    return [measure for measure in measures if measure.guides_choice] or measures


def losses(designs: Sequence[Design], measures: Sequence[Objective]) -> np.ndarray:
    """By design and objective, a value of which less is better. For a probability it is the precise complement."""
    return np.array([[_badness(design, m)[1 if m.complement else 0] for m in measures] for design in designs])


def knee_position(designs: Sequence[Design], measures: Sequence[Objective]) -> int:
    """The design whose shortfalls have the least sum. In two objectives it lies farthest from the line of the ends.

    On a front that does not bulge towards the ideal, that would be an end. The least largest shortfall decides there.
    A design that overloads a link is no compromise, if another overloads none.
    Only the objectives that guide the choice count, and only the designs that nothing beats in those.
    """
    _require_designs(designs)
    fitting = [i for i, design in enumerate(designs) if all((link.utilisation or 0) <= _FULL for link in design.links)]
    if 0 < len(fitting) < len(designs):
        return fitting[knee_position([designs[i] for i in fitting], measures)]
    measures = guiding(measures)
    unbeaten = np.sort(nondominated(losses(designs, measures)))
    shortfalls = _shortfalls([designs[i] for i in unbeaten], measures)
    if len(unbeaten) == 2:  # there is no compromise, and the cheaper one often protects nothing
        return int(unbeaten[1])
    sums, varies = shortfalls.sum(axis=1), shortfalls.any(axis=0)
    is_end = (shortfalls[:, varies] == 0).any(axis=1)
    if sums.min() < sums[is_end].min(initial=math.inf) - _TIE:
        return int(unbeaten[sums.argmin()])
    return int(unbeaten[np.lexsort((sums, shortfalls.max(axis=1)))[0]])


def _badness(design: Design, measure: Objective) -> tuple[float, float]:
    """Less is better. Probabilities that round to the same number still differ in their complements."""
    value = design.objectives[measure.name]
    return -value if measure.maximised else value, design.complement_of(measure) if measure.complement else 0


def _within(designs: Sequence[Design], measure: Objective, limit: float, earlier: Sequence[str]) -> list[Design]:
    worst_allowed = -limit if measure.maximised else limit
    if kept := [design for design in designs if _badness(design, measure)[0] <= worst_allowed]:
        return kept
    nearest = min(designs, key=lambda design: _badness(design, measure)).objectives[measure.name]
    among = f" within the limit on {listing(earlier)}" if earlier else ""
    side = "at least" if measure.maximised else "at most"
    raise InputError(f"no design{among} has {measure.name} {side} {limit:.12g}: the nearest has {nearest:.12g}")


def best_design(
    designs: Sequence[Design], measures: Sequence[Objective], objective: str | None, limits: Mapping[str, float]
) -> Design:
    """See `Result.best`."""
    _require_designs(designs)
    by_name, applied = {measure.name: measure for measure in measures}, list[str]()
    if objective is None:
        objective = next((name for name in by_name if name not in limits), measures[0].name)
    order = [by_name[one_of(objective, "the objective", by_name)], *measures]
    for name, limit in limits.items():
        measure = by_name[one_of(name, "the name of a limit", by_name)]
        designs = _within(designs, measure, number(limit, f"the limit on {name}", low=-math.inf), applied)
        applied.append(name)
    return min(designs, key=lambda design: [_badness(design, measure) for measure in order])
