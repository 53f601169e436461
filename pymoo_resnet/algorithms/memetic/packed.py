"""Populations of very large genomes. Most of their genes are 0, so only the others are kept."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_resnet.algorithms.base import evaluate
from pymoo_resnet.kernels.threads import share_tasks
from pymoo_resnet.problems.base import NetworkProblem


class PackedIndividual(Individual):
    """Its X is a new array each time that it is read."""

    @property
    def X(self) -> np.ndarray:
        size, is_set, values = self._packed
        x = np.zeros(size, values.dtype)
        x[np.unpackbits(is_set, count=size).view(bool)] = values
        return x

    @X.setter
    def X(self, x: np.ndarray) -> None:
        is_set = x != 0
        self._packed = len(x), np.packbits(is_set), x[is_set]


def packed(
    problem: NetworkProblem, rows: Sequence[np.ndarray], change: Callable[[np.ndarray], np.ndarray] = np.asarray
) -> Population:
    """The designs, evaluated after a `change` to X. No array ever holds them all."""
    members = [PackedIndividual() for _ in rows]

    def fill(index: int) -> None:
        member, X = members[index], change(rows[index][None])
        member.X = X[0]
        for name, values in evaluate(problem, X).items():
            member.set(name, values[0])
        member.evaluated.update("FGH")

    share_tasks(fill, len(rows))
    return Population.create(*members)


class Rows(Sequence[np.ndarray]):
    """The X of each member of a population, read only when it is asked for."""

    def __init__(self, pop: Population) -> None:
        self._pop = pop

    def __len__(self) -> int:
        return len(self._pop)

    def __getitem__(self, index: Any) -> Any:
        return self._pop[index].get("X")
