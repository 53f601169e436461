"""What an annealer may offer Memetic besides walks: a way to recombine an elite, and planners."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from pymoo_resnet.kernels.walk import Walk


class EliteMember(NamedTuple):
    """The best design of a walk that has cooled."""

    x: np.ndarray
    cost: float
    traits: np.ndarray
    goal: Any  # of that walk


@runtime_checkable
class EliteGuide(Protocol):
    """An annealer whose walks seldom leave the basin that they start in, and so gain from starts that differ."""

    @property
    def founders(self) -> int:
        """How many walks from random designs fill the elite, before others start from it."""

    def traits(self, x: np.ndarray) -> np.ndarray:
        """The few decisions that fix a design's basin. Members of the elite differ in them."""

    def elite_costs(self, X: np.ndarray) -> np.ndarray:
        """What the elite ranks designs by. It is infinite for one that may not join."""

    def recombine(
        self, goal: Any, mother: EliteMember, father: EliteMember, rng: np.random.Generator
    ) -> tuple[np.ndarray, Any]:
        """A design to start from, and the `goal`, which together lead a walk to the traits of both members."""


class Planner(Protocol):
    """A search beside the walks, which remembers what it has learnt and tries to lower the first objective."""

    starts_after: float  # the effort of each walker, until which walks gain faster
    grace: float  # the effort for which it keeps its full share without a find
    needs_feasible_front: bool

    def warm_up(self, x: np.ndarray) -> None:
        """Load the kernels, with the design `x`."""

    def plan(self, front: Sequence[np.ndarray], walk: Walk) -> tuple[list[np.ndarray], int, float]:
        """Within the walk's limits, work on undercutting the `front`, whose best in the first objective is first.

        Return the designs found, the evaluations and the effort.
        """


@runtime_checkable
class PlannerSource(Protocol):
    """An annealer that has planners. Each is among its `special_moves`."""

    def make_planners(self) -> list[Planner]:
        """New ones, for those of its moves that run."""
