"""Going on from the designs of an earlier result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.initialization import Initialization
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from pymoo_resnet.errors import InputError
from pymoo_resnet.operators import default_operators
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.carrying import carry, renamed
from pymoo_resnet.problems.objectives import total_violation


@runtime_checkable
class HasDesigns(Protocol):
    """A `Result`, which a later layer defines."""

    @property
    def designs(self) -> Sequence[Design]: ...


@dataclass(frozen=True)
class EarlierDesigns:
    """An earlier result's designs in this problem's genes. Those that stay infeasible are still places to start."""

    X: np.ndarray
    is_feasible: np.ndarray
    counts: dict[str, int]  # of the designs that are "unchanged", "repaired" and "unusable"

    @classmethod
    def of(cls, problem: NetworkProblem, result: HasDesigns) -> "EarlierDesigns":
        problem, designs = problem.unpenalised(), result.designs
        if not designs:
            raise InputError("the result to start from has no designs")
        carried = [one for design in designs if (one := carry(problem, renamed(design, problem.network)))]
        if not carried:
            raise InputError(
                f"no design of the result to start from has links or routes that this {problem.key} problem can use: "
                "is it of another network, or of another problem?"
            )
        X = problem.genomes([one.x for one in carried])
        is_sound = problem.own_values(X)[1] <= 0
        if not is_sound.all():
            repair = default_operators(problem)["repair"]
            X[~is_sound] = repair._do(problem, X[~is_sound], random_state=np.random.default_rng(0))
        is_feasible = total_violation(*problem.evaluate(X, return_values_of=["G", "H"])) == 0
        unchanged = int((is_feasible & is_sound & [one.is_intact for one in carried]).sum())
        usable = int(is_feasible.sum())
        counts = {"unchanged": unchanged, "repaired": usable - unchanged, "unusable": len(designs) - usable}
        return cls(X, is_feasible, counts)

    def spread(self, count: int) -> np.ndarray:
        """At most `count` rows from all along the earlier front, with the feasible ones first."""
        chosen: list[int] = []
        for rows in (np.flatnonzero(self.is_feasible), np.flatnonzero(~self.is_feasible)):
            places = np.linspace(0, len(rows) - 1, min(len(rows), count - len(chosen)))
            chosen += rows[places.round().astype(int)].tolist()
        return self.X[chosen]

    def note(self) -> str:
        return (
            "the search goes on from an earlier result. Of its designs, {unchanged} are used as they were, "
            "{repaired} were repaired, and {unusable} could not be"
        ).format(**self.counts)


class _EarlierFirst(Sampling):
    """The earlier designs, and as many from another sampling as it takes to fill the population."""

    def __init__(self, earlier: EarlierDesigns, other: Sampling) -> None:
        super().__init__()
        self.earlier, self.other = earlier, other

    def _do(self, problem: Problem, n_samples: int, *args: Any, **kwargs: Any) -> np.ndarray:
        X = self.earlier.spread(n_samples)
        if len(X) == n_samples:
            return X
        return np.vstack([X, self.other.do(problem, n_samples - len(X), *args, **kwargs).get("X")])


def start_from(algorithm: Algorithm, earlier: EarlierDesigns, problem: NetworkProblem) -> None:
    """Make an algorithm that is not yet set up begin with the `earlier` designs."""
    if isinstance(first := getattr(algorithm, "initialization", None), Initialization):
        other = first.sampling if isinstance(first.sampling, Sampling) else default_operators(problem)["sampling"]
        first.sampling = _EarlierFirst(earlier, other)
    elif hasattr(algorithm, "sampling"):
        algorithm.sampling = earlier
    else:
        raise InputError(f"{type(algorithm).__name__} has no sampling, so it cannot start from a result")
