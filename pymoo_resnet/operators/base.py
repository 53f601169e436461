"""What operators of both genomes share."""

import zlib
from typing import Any, TypeVar

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population

from pymoo_resnet.errors import InputError

P = TypeVar("P")


def expect(user: object, problem: Any, kind: type[P]) -> P:
    """`problem`, if it is of the kind that an operator or algorithm works on."""
    if not isinstance(problem, kind):
        fitting = " or ".join(leaf.__name__ for leaf in _leaves(kind))
        raise InputError(f"{type(user).__name__} works on {fitting}, not on {type(problem).__name__}")
    return problem


def _leaves(kind: type) -> list[type]:
    return [kind] if "key" in vars(kind) else [leaf for sub in kind.__subclasses__() for leaf in _leaves(sub)]


class GenomeDuplicateElimination(DuplicateElimination):
    """Drop offspring whose genes equal another's, in time linear in the population.

    pymoo's default measures the distance between every two designs, which takes most of a run here.
    """

    def _do(self, pop: Population, other: Population | None, is_duplicate: np.ndarray) -> np.ndarray:
        seen: dict[int, list[np.ndarray]] = {}
        for individual in () if other is None else other:
            seen.setdefault(_fingerprint(individual), []).append(individual.X)
        for position, individual in enumerate(pop):
            alike = seen.setdefault(_fingerprint(individual), [])
            is_duplicate[position] = any(np.array_equal(individual.X, x) for x in alike)
            if other is None:
                alike.append(individual.X)
        return is_duplicate


def _fingerprint(individual: Any) -> int:
    """A checksum of the genes. pymoo compares a population with each batch of offspring, so it is kept."""
    x, known = individual.X, individual.data.get("fingerprint")
    if known is None or known[0] is not x:
        known = individual.data["fingerprint"] = x, zlib.crc32(np.ascontiguousarray(x, dtype=np.int16).data)
    return known[1]
