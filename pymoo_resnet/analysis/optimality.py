"""How far designs can be from optimal: lower bounds through HiGHS, and exact fronts of small instances.

HiGHS and scipy are slow to import, so the models are loaded only when they are used.
"""

import dataclasses
import math
import time as clock
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymoo_resnet.analysis.enumeration import enumerate_front
from pymoo_resnet.errors import InputError, listing, positive
from pymoo_resnet.problems import MASNDP, SCNDP, Design, ResilienceUnderCost, ResilientPaths
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.runs.result import Result

_TOLERANCE = 1e-6  # relative: the solver's own
_TIME_FOR_NFAIL = 1 / 8
_TIME_FOR_TOPOLOGY = 0.15, 0.5  # shares of the time: before the traffic of SCNDP, and before failures
_BUDGETS = 4  # along a front
_LEFT_OUT = ("max_delay",)


@dataclass(frozen=True)
class Bound:
    """No design has `objective` below `lower`, which is infinite if there is no design at all.

    For resilient paths the bound is on designs without overlap. If the solver finished, `design` attains it.
    `leaves_out` names the added constraints and the limits that the model lacks. The bound holds with them too,
    but may be far from tight. A bound on "failure", which is 1 - resilience, is on the designs within its `budget`.
    `found` is the best design that the solver had when it stopped, whether or not it is optimal.
    """

    objective: str
    lower: float
    design: Design | None = None
    leaves_out: tuple[str, ...] = ()
    budget: float | None = None
    found: Design | None = None

    @property
    def proven(self) -> bool:
        """Whether `lower` is known to be the optimum itself."""
        return self.design is not None or self.lower == math.inf


def require_covered(problem: object) -> None:
    """Refuse the options that the models leave out."""
    if not isinstance(problem, ResilienceUnderCost | SCNDP | ResilientPaths | MASNDP):
        raise InputError(f"bounds are for the four problems of the papers, not for {type(problem).__name__}")
    if None in problem.columns().own_F:
        raise InputError(f"the bounds are on the problem's own objectives, which {type(problem).__name__} has changed")
    options, uncovered = problem.options, []
    if "risk" in (options.get("disjoint") or ""):
        uncovered.append("risk-disjoint paths")
    has_capacities = isinstance(problem, MASNDP) or (isinstance(problem, ResilientPaths) and problem.is_capacitated)
    if options.get("backup") == "shared" and has_capacities:
        uncovered.append("shared backup capacity")
    if isinstance(problem, MASNDP):
        uncovered += [name for name in ("count_ends", "count_backups") if options[name]]
        if not problem.routing.protected.all():
            uncovered.append("unprotected demands")
    if uncovered:
        raise InputError(f"the bounds do not cover {' or '.join(uncovered)}")


def _is_only_over_budget(problem: NetworkProblem, x: np.ndarray) -> bool:
    """The cheapest design bounds the cost whatever the budget."""
    return isinstance(problem, ResilienceUnderCost) and not problem.added_values(problem.genomes(x))[1][0]


def _covers(problem: NetworkProblem, design: Design) -> bool:
    return not (isinstance(problem, ResilientPaths) and design.objectives["overlap"])


def _start(problem: NetworkProblem, designs: Sequence[Design], objective: str) -> np.ndarray | None:
    """The genome of the best known design, for the solver to prune by."""
    usable = [design for design in designs if design.feasible and _covers(problem, design)]
    return problem.encode(min(usable, key=lambda design: design.objectives[objective])) if usable else None


def _budgets(problem: ResilienceUnderCost, designs: Sequence[Design]) -> list[float]:
    """The problem's own, or the costs of a few designs along the front."""
    costs = sorted(design.objectives["cost"] for design in designs)
    if problem.budget is not None or not costs:
        return [min(problem.max_cost, float(problem.candidates.cost.sum()))]
    return sorted({costs[i] for i in np.linspace(0, len(costs) - 1, _BUDGETS).round().astype(int)})


def _failure_bounds(problem: ResilienceUnderCost, designs: Sequence[Design], deadline: float) -> list[Bound]:
    from pymoo_resnet.analysis.bounds.resilience import least_failure

    bounds, budgets = [], _budgets(problem, designs)
    for done, budget in enumerate(budgets):
        own_deadline = clock.time() + (deadline - clock.time()) / (len(budgets) - done)
        lower = least_failure(problem, budget, own_deadline)
        bounds.append(Bound("failure", lower, None, tuple(problem.added_constraints), budget))
    return bounds


def lower_bounds(
    problem: NetworkProblem, *, time: float = 60, designs: Sequence[Design] = (), failure: bool = False
) -> list[Bound]:
    """Prove lower bounds within about `time` seconds. A time-out still gives valid ones.

    For resilience and SCNDP the bound is on the cost of the cheapest design, for resilient paths on the least cost at
    zero overlap, and for MA-SNDP on NCost, and on NFail if that is an objective.

    Parameters
    ----------
    designs
        Known designs. The solver starts from the best of them.
    failure
        For resilience, also bound the chance of failure: within the budget, or at the costs of a few `designs`.
    """
    from pymoo_resnet.analysis.bounds import masndp, paths, scndp, topology

    require_covered(problem)
    started, deadline = clock.time(), clock.time() + positive(time, "the time for bounds")
    left_out = (*problem.added_constraints, *(name for name in _LEFT_OUT if problem.options.get(name) is not None))

    def bound(objective: str, lower: float, x: np.ndarray | None) -> Bound:
        if x is None or not ((design := problem.decode(x)).feasible or _is_only_over_budget(problem, x)):
            return Bound(objective, float(lower), None, left_out)
        value = design.objectives[objective]
        if math.isclose(value, lower, rel_tol=_TOLERANCE, abs_tol=0 if value else 1e-9):
            return Bound(objective, value, design, left_out, found=design)
        return Bound(objective, float(lower), None, left_out, found=design)

    if isinstance(problem, MASNDP):
        nfail: list[Bound] = []
        if not problem.options.single_objective:
            found = masndp.least_nfail(problem, started + time * _TIME_FOR_NFAIL, _start(problem, designs, "nfail"))
            nfail.append(bound("nfail", *found))
        return [bound("ncost", *masndp.least_ncost(problem, deadline, _start(problem, designs, "ncost"))), *nfail]
    start = _start(problem, designs, "cost")
    if isinstance(problem, ResilientPaths):
        return [bound("cost", *paths.least_disjoint_cost(problem, deadline, start))]
    if isinstance(problem, SCNDP):
        lower, x = topology.cheapest_topology(problem, started + time * _TIME_FOR_TOPOLOGY[0], start)
        bare = bound("cost", lower, x)
        return [bare if bare.proven else bound("cost", max(lower, scndp.least_cost(problem, deadline, start)), None)]
    assert isinstance(problem, ResilienceUnderCost)
    share = _TIME_FOR_TOPOLOGY[1] if failure else 1
    cost = bound("cost", *topology.cheapest_topology(problem, started + time * share, start))
    return [cost, *(_failure_bounds(problem, designs, deadline) if failure else ())]


def _best(problem: NetworkProblem, designs: Sequence[Design], bound: Bound) -> float | None:
    """The least value of the bound's objective among the designs that it is about."""
    if bound.budget is not None:
        return min((d.details["failure"] for d in designs if d.objectives["cost"] <= bound.budget), default=None)
    if bound.objective not in (objective.name for objective in problem.objectives):
        return None
    return min((d.objectives[bound.objective] for d in designs if _covers(problem, d)), default=None)


def with_bounds(result: Result, *, time: float = 60, failure: bool = False) -> Result:
    """The result with its `bounds`: for each, the best value in the front, the gap, and whether that is optimal.

    The gap is (best - lower) / best. A design that the solver finds on the way joins the front if it belongs.
    With `failure`, a result of the resilience problem also gets bounds on the chance of failure.
    """
    problem, records = result.problem, list[dict[str, object]]()
    bounds = lower_bounds(problem, time=time, designs=result.designs, failure=failure)
    merged = Result.of(problem, [*result.designs, *(bound.found for bound in bounds if bound.found)])
    for bound in bounds:
        best = _best(problem, merged.designs, bound)
        gap = None if best is None else max(0.0, 1 - bound.lower / best) if best else 0.0
        proven = bound.proven if gap is None else gap <= _TOLERANCE
        lower = bound.lower if math.isfinite(bound.lower) else None
        records.append({"objective": bound.objective, "lower": lower, "best": best, "gap": gap, "proven": proven})
        if bound.budget is not None:
            records[-1]["budget"] = bound.budget
        if bound.leaves_out:
            records[-1]["leaves_out"] = list(bound.leaves_out)
    bounded = dataclasses.replace(result, designs=merged.designs, bounds=tuple(records))
    vars(bounded)["problem"] = problem
    return bounded


def exact_front(problem: ResilientPaths | MASNDP, *, time: float = 60) -> Result:
    """Every optimal trade-off of a small instance, with one design each.

    Resilient paths are enumerated, and an instance that is too large is refused at once. MA-SNDP takes a
    mixed-integer program for each point, and is refused if they take over `time` seconds in all. Enumeration
    honours added terms; the programs cannot, and refuse them.
    """
    if isinstance(problem, ResilientPaths):
        return Result.of(problem, map(problem.decode, enumerate_front(problem)), algorithm="enumeration")
    if not isinstance(problem, MASNDP):
        raise InputError(f"exact fronts are for ResilientPaths and MASNDP, not for {type(problem).__name__}")
    from pymoo_resnet.analysis.bounds.masndp import masndp_front

    require_covered(problem)
    if added := [*problem.added_objectives, *problem.added_constraints]:
        raise InputError(f"the exact front of MA-SNDP cannot honour the added terms {listing(added)}: use Memetic")
    rows = masndp_front(problem, clock.time() + positive(time, "the time for the front"))
    return Result.of(problem, map(problem.decode, rows), algorithm="milp")
