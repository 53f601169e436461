"""The operators that suit a problem."""

from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.operators.base import GenomeDuplicateElimination
from pymoo_resnet.operators.routes import CCESampling, RouteCrossover, RouteMutation, RouteRepair
from pymoo_resnet.operators.topology import EarSampling, TopologyCrossover, TopologyMutation, TopologyRepair
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.routes import RoutesProblem
from pymoo_resnet.problems.topology import TopologyProblem


def default_operators(problem: NetworkProblem) -> dict[str, Any]:
    """Keyword arguments for any of pymoo's genetic algorithms.

    They are new `sampling`, `crossover`, `mutation`, `repair` and `eliminate_duplicates` objects.
    """
    chosen: tuple[Any, ...]
    if isinstance(problem, TopologyProblem):
        chosen = EarSampling(), TopologyCrossover(), TopologyMutation(), TopologyRepair()
    elif isinstance(problem, RoutesProblem):
        chosen = CCESampling(), RouteCrossover(), RouteMutation(), RouteRepair()
    else:
        raise InputError(f"default_operators takes one of this package's problems, not {type(problem).__name__}")
    roles = ("sampling", "crossover", "mutation", "repair", "eliminate_duplicates")
    return dict(zip(roles, (*chosen, GenomeDuplicateElimination()), strict=True))
