"""Saying why a search found no feasible design."""

import numpy as np

from pymoo_resnet.errors import listing
from pymoo_resnet.problems import MASNDP, SCNDP, Design, ResilienceUnderCost
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.objectives import EQUALITY_TOLERANCE, total_violation


class NoDesignWarning(UserWarning):
    """A search ended with no feasible design."""


def why_nothing(problem: NetworkProblem, X: np.ndarray) -> str:
    """What the nearest of the infeasible rows of `X` breaks."""
    if not len(X):
        return "no design was found. Search for longer"
    x = X[total_violation(*problem.evaluate(X, return_values_of=["G", "H"])).argmin()]
    nearest, reasons = problem.decode(x), []
    if broken := _broken_constraints(problem, nearest):
        reasons.append(f"no design was found that keeps the added constraints: the nearest has {listing(broken)}")
    if problem.own_values(x[None])[1][0] > 0 or not broken:
        reasons.append(_own_reason(problem, nearest))
    return "; ".join(reasons)


def _broken_constraints(problem: NetworkProblem, design: Design) -> list[str]:
    equalities, broken = problem.added_constraints[len(problem.columns().added_G()) :][: problem.n_eq_constr], []
    for name, values in design.constraints.items():
        worst = np.abs(values).max() if name in equalities else np.max(values)
        if worst > (EQUALITY_TOLERANCE if name in equalities else 0):
            broken.append(f"{name} = {worst:.6g}, which must be {'0' if name in equalities else 'at most 0'}")
    return broken


def _own_reason(problem: NetworkProblem, nearest: Design) -> str:
    if isinstance(problem, ResilienceUnderCost):
        cheapest = problem.decode(problem.cheapest_topology)
        links = listing((f"{link.source}-{link.target}" for link in cheapest.links), 60)
        missed = ". This algorithm missed it: search for longer, or use memetic" if cheapest.feasible else ""
        return (
            f"no design was found within the budget of {problem.max_cost:.10g}. The cheapest design found costs "
            f"{cheapest.objectives['cost']:.10g}, has resilience {cheapest.objectives['resilience']:.6g}, "
            f"and uses the links {links}{missed}"
        )
    if isinstance(problem, MASNDP) and (cut := problem.narrow_cut()):
        return cut
    overloaded = [f"{link.source}-{link.target}" for link in nearest.links if (link.utilisation or 0) > 1]
    if isinstance(problem, SCNDP) and problem.has_delay_limit and not overloaded:
        return (
            f"no design was found with a delay of at most {problem.options.max_delay:g} s: the nearest has "
            f"{nearest.objectives['delay']:.4g} s. Search for longer, or offer larger link types"
        )
    if problem.is_constrained:
        return "no design was found whose violation is at most 0. Search for longer"
    where = f": the nearest overloads {listing(overloaded, 5)}" if overloaded else ""
    return f"no design was found that fits the links' capacities{where}. Search for longer, or offer more capacity"
