"""Checking a stored result: its objectives recomputed, and its designs put through every single failure."""

import math
import os
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pymoo_resnet.analysis.failures import Failure, single_failures
from pymoo_resnet.analysis.services import Availability, availability
from pymoo_resnet.errors import InputError, listing, whole
from pymoo_resnet.markup import Report
from pymoo_resnet.problems import Design, Objective
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.released import restore_fields
from pymoo_resnet.runs.result import Result, load_result

_MOST_LINES = 8  # harmful failures shown for one design
_WORST_DEMANDS = 3
_MOST_DEMANDS = 5000
_UNSEEN = 15  # failures: a simulation that should see more than this does see one


@dataclass(frozen=True, repr=False)
class ResultCheck(Report):
    """What `check_result` found. It prints as a report.

    Attributes
    ----------
    errors
        A sentence for each design that is invalid, and for each value that is stored wrongly.
    failures
        For each design that was audited, by its position: every single failure and its harm.
    unchecked
        The added terms that could not be recomputed, for want of the problem that has them.
    availability
        For each design that was audited, that of its demands, if there are between 1 and 5,000.
    """

    result: Result
    errors: Sequence[str]
    failures: Mapping[int, Sequence[Failure]]
    unchecked: Sequence[str] = ()
    availability: Mapping[int, Availability] = field(default_factory=dict)

    __setstate__ = restore_fields

    def __repr__(self) -> str:
        designs = self.result.designs
        verdict = f"{len(self.errors)} errors" if self.errors else "all designs are valid and their objectives right"
        if self.unchecked:
            verdict += f", but for the added terms {listing(self.unchecked)}, which were not recomputed"
        lines = [f"{self.result!r}: {verdict}", *(f"  {error}" for error in self.errors)]
        if self.unchecked:
            lines.append("  To check those too, call check_result(result, problem=...) with the problem that has them")
        if len(self.failures) < len(designs):
            lines.append(
                f"Single failures, for {len(self.failures)} of the {len(designs)} designs (--designs sets how many):"
            )
        if self.result.options.get("protected_classes") is not None:
            lines.append("The loss of a demand outside the protected classes is not counted here")
        for position, failures in self.failures.items():
            failures = self._of_protected(designs[position], failures)
            harmful = sorted((f for f in failures if f.is_harmful), key=lambda f: (-len(f.lost), -len(f.overloaded)))
            tried, failed = Counter(f.kind for f in failures), Counter(f.kind for f in harmful)
            survived = ", ".join(f"{count - failed[kind]} of {count} {kind}" for kind, count in tried.items())
            lines.append(f"{position}: {designs[position]!r} survives {survived} failures")
            lines += [f"    {f.kind} {f.name}: {self._harm(f)}" for f in harmful[:_MOST_LINES]]
            if len(harmful) > _MOST_LINES:
                lines.append(f"    and {len(harmful) - _MOST_LINES} more")
            if position in self.availability:
                lines.append(textwrap.indent(self.availability[position].summary(_WORST_DEMANDS), "    "))
        notes = dict.fromkeys(note for table in self.availability.values() for note in table.defaults)
        lines += [f"note: for availability, {note}" for note in notes]
        return "\n".join(lines)

    def _of_protected(self, design: Design, failures: Sequence[Failure]) -> Sequence[Failure]:
        if self.result.options.get("protected_classes") is None or not design.routes:
            return failures
        has_backup = [route.backup is not None for route in design.routes]
        return [failure._replace(lost=[i for i in failure.lost if has_backup[i]]) for failure in failures]

    def _harm(self, failure: Failure) -> str:
        demands = [self.result.network.demands[position] for position in failure.lost]
        parts: dict[str, Sequence[object]] = {
            "cuts off": list(failure.cut_off),
            "loses": [f"{demand.source}->{demand.target}" for demand in demands],
            "overloads": [f"{a}-{b}" for a, b in failure.overloaded],
        }
        return "; ".join(f"{verb} {listing(names, 4)}" for verb, names in parts.items() if names)


def _noise(probability: Objective, design: Design, fresh: Design) -> float:
    """How far two estimates of a probability may differ by chance."""
    noise = 5 * math.hypot(*(d.details.get("standard_error", 0) for d in (design, fresh)))
    if design.complement_of(probability) == 0:  # a plain simulation that saw no failure has no standard error
        noise += _UNSEEN / design.details.get("samples", math.inf)
    return noise


def _errors(problem: NetworkProblem, design: Design) -> list[str]:
    fresh = problem.recompute_design(design)
    errors = [] if fresh.feasible else ["it breaks a constraint"]
    probabilities = [measure for measure in problem.measures if measure.complement]
    noise = {measure.name: _noise(measure, design, fresh) for measure in probabilities}
    for name, value in fresh.objectives.items():
        stored = design.objectives.get(name, math.nan)
        if not math.isclose(stored, value, rel_tol=1e-8, abs_tol=noise.get(name, 1e-12)):
            errors.append(f"{name} is {value:.10g}, but is stored as {stored:.10g}")
    for measure in (each for each in probabilities if each.complement in design.details):
        chance, kept = fresh.complement_of(measure), design.complement_of(measure)
        if not math.isclose(kept, chance, rel_tol=1e-6, abs_tol=noise[measure.name]):
            errors.append(f"its chance of {measure.complement} is {chance:.6g}, but is stored as {kept:.6g}")
    for name, values_now in fresh.constraints.items():
        before = np.ravel(design.constraints.get(name, math.nan))
        if before.size != np.size(values_now) or not np.allclose(before, values_now, rtol=1e-8, atol=1e-12):
            errors.append(f"{name} is {values_now}, but is stored as {design.constraints.get(name)}")
    return errors + _link_errors(design, fresh)


def _link_errors(design: Design, fresh: Design) -> list[str]:
    stored, right = ({(frozenset((e.source, e.target)), e.existing): e for e in d.links} for d in (design, fresh))
    if {key: e.capacity for key, e in stored.items()} != {key: e.capacity for key, e in right.items()}:
        return ["its links or their capacities are not those that it needs"]
    errors = []
    for key, link in right.items():
        for name in ("cost", "reliability", "load", "utilisation", "metric"):
            value, kept = getattr(link, name), getattr(stored[key], name)
            if kept is not None and (
                value is None or not math.isclose(kept, value, rel_tol=1e-8, abs_tol=0 if value else 1e-9)
            ):
                errors.append(f"the {name} of link {link.source}-{link.target} is {value}, but is stored as {kept}")
    return errors


def _problem_for(result: Result, given: NetworkProblem | None) -> tuple[NetworkProblem, tuple[str, ...]]:
    """The problem to check with, and the terms that it lacks."""
    if given is not None:
        return result.require_solved_by(given), ()
    if result.terms and "problem" not in vars(result):  # it was loaded, not solved here
        return result.problem_without_terms(), tuple(result.terms)
    return result.problem, ()


def check_result(
    result: Result | str | os.PathLike[str], *, designs: int | None = 10, problem: NetworkProblem | None = None
) -> ResultCheck:
    """Recompute every design's objectives, and fail each link, node and risk group in turn.

    Failures are tried on as many `designs`, spread evenly along the front; None means all. A stored result
    holds no code, so its added terms are recomputed only if you pass the `problem` that has them.
    """
    result = result if isinstance(result, Result) else load_result(result)
    problem, unchecked = _problem_for(result, problem)
    errors, readable = [], []
    for position, design in enumerate(result.designs):
        try:
            errors += [f"design {position}: {error}" for error in _errors(problem, design)]
            readable.append(position)
        except InputError as error:
            errors.append(f"design {position}: {error}")
    count = len(readable) if designs is None else min(whole(designs, "designs", low=0), len(readable))
    chosen = [readable[i] for i in np.linspace(0, len(readable) - 1, count).round().astype(int)]
    if not result.designs:
        errors.append("the result holds no design")
    failures = {position: single_failures(result.designs[position]) for position in chosen}
    has_demands = 0 < len(result.network.demands) <= _MOST_DEMANDS
    tables = {position: availability(result.designs[position]) for position in chosen if has_demands}
    return ResultCheck(result, errors, failures, unchecked, tables)
