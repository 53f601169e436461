"""The operators that suit a problem."""

from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.operators.base import GenomeDuplicateElimination
from pymoo_resnet.operators.topology import EarSampling, TopologyCrossover, TopologyMutation, TopologyRepair
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.topology import TopologyProblem


def default_operators(problem: NetworkProblem) -> dict[str, Any]:
    """Keyword arguments for any of pymoo's genetic algorithms.

    They are new `sampling`, `crossover`, `mutation`, `repair` and `eliminate_duplicates` objects.
    """
    if isinstance(problem, TopologyProblem):
        chosen = EarSampling(), TopologyCrossover(), TopologyMutation(), TopologyRepair()
    else:
        raise InputError(
            f"default_operators takes one of this package's problems, not {type(problem).__name__}"
        )
    roles = ("sampling", "crossover", "mutation", "repair", "eliminate_duplicates")
    return dict(zip(roles, (*chosen, GenomeDuplicateElimination()), strict=True))
