"""The local search of a problem, as `Memetic` and `LocalSearch` use it.

A walk changes one design at random, and keeps the changes that bring it nearer a goal, such as a budget. While it
is hot it also keeps some that do not. An annealer sets the goals, and runs the problem's kernel. It knows only the
problem's own objectives.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from pymoo_resnet.kernels.arrays import integers
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.walk import Finds, Walk, make_trace

if TYPE_CHECKING:
    from pymoo_resnet.problems.base import NetworkProblem

Kernel = Callable[[Walk, Finds], int]
Runner = Callable[[Walk], tuple[np.ndarray, int]]
FRONT_SIZE = 400
SHORTEST_STRETCH = 2e6
_OFFERED_OBJECTIVES = 3
_FINDS_IF_BULKY = 1


class Aim(NamedTuple):
    """Where a walk is to go, and how it starts."""

    goal: np.ndarray
    distance: np.ndarray  # of each design of the front from meeting the goal
    heat: float  # at 0 the walk polishes the nearest design
    most_effort: float = np.inf  # at 0 it lasts one generation


class Parent(NamedTuple):
    """The best design of a walk that has cooled."""

    x: np.ndarray
    cost: float  # the first objective
    traits: np.ndarray
    goal: np.ndarray  # of that walk


class Planner:
    """A search beside the walks, which remembers what it has learnt and tries to lower the first objective."""

    def warm_up(self, x: np.ndarray) -> None:
        """Load the kernels, with the design `x`."""
        raise NotImplementedError

    def plan(self, front: Sequence[np.ndarray], walk: Walk) -> tuple[list[np.ndarray], int, float]:
        """Within the walk's limits, work on undercutting the `front`, whose best in the first objective is first.

        Return the designs found, the evaluations and the effort.
        """
        raise NotImplementedError


class Annealer:
    """Sets goals for walks on one kind of problem, and runs them. Effort is in rough nanoseconds."""

    problem: "NetworkProblem"

    finds_per_walk: ClassVar[int] = 32
    crosses: ClassVar[float] = 0.5  # the chance that a hot walk starts from a crossover
    temperatures: ClassVar[int] = 12  # the fewest that a cooling has
    needs_elite: ClassVar[bool] = False  # walks seldom leave the valley of the first objective that they start in

    @property
    def front_size(self) -> int:
        """How many designs are worth keeping."""
        return FRONT_SIZE

    @property
    def patience(self) -> float:
        """The most that a cooling lasts, as a share of the run so far."""
        return 1.0

    @property
    def shortest_stretch(self) -> float:
        """The least effort of a walker in a generation."""
        return SHORTEST_STRETCH

    @property
    def founders(self) -> int:
        """How many walks from random designs fill an elite, before others start from it."""
        return 1

    def cycle_efforts(self) -> tuple[float, float]:
        """The shortest and the longest cooling that are of use."""
        raise NotImplementedError

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        """A random goal on or next to the `front` of F values."""
        raise NotImplementedError

    def traits(self, x: np.ndarray) -> np.ndarray:
        """For the elite: the few decisions that set a design's valley."""
        raise NotImplementedError

    def guided(self, goal: np.ndarray, mother: Parent, father: Parent, rng: np.random.Generator) -> np.ndarray:
        """The `goal`, for a walk that is drawn to the traits of two members of the elite."""
        raise NotImplementedError

    def planner(self) -> Planner | None:
        """A new one, if it suits the instance."""
        return None

    def can_resume(self, goal: np.ndarray) -> bool:
        """False for a goal in the layout of an earlier release, whose walk is then dropped."""
        return True

    def warm_up(self, x: np.ndarray) -> None:
        """Load the kernels, with a walk from the design `x` that is stopped at once."""
        run, rng, has_stopped = self.runner(self._example_front()), streams(None, 1)[0], np.ones(1, bool)
        for goal in self._example_goals():
            run(Walk(x.copy(), goal, 1.0, 0.0, 0, rng, has_stopped, make_trace(x)))

    def _example_front(self) -> np.ndarray:
        return np.ones((1, len(self.problem.own_objectives)))

    def _example_goals(self) -> list[np.ndarray]:
        """One for each kernel that a walk may need."""
        return [self.aim(self._example_front(), np.random.default_rng(0)).goal]

    def _bind_kernel(self) -> Kernel:
        """The annealing kernel, with the problem's arrays and new scratch."""
        raise NotImplementedError

    def as_known(self, front: np.ndarray) -> np.ndarray:
        """`front` with the columns that the kernel gives to `offer`."""
        return front

    def runner(self, front: np.ndarray) -> Runner:
        """A function for one thread, which runs a walk.

        It returns the designs found that may join the feasible `front`, and the number of evaluations.
        """
        known, columns, kernel = np.zeros((len(front), _OFFERED_OBJECTIVES)), self.as_known(front), self._bind_kernel()
        known[:, : columns.shape[1]] = columns
        n_finds = _FINDS_IF_BULKY if self.problem.is_bulky else self.finds_per_walk

        def run(walk: Walk) -> tuple[np.ndarray, int]:
            rows = np.empty((n_finds, len(walk.x)), walk.x.dtype)
            finds = Finds(known, np.empty((len(rows), _OFFERED_OBJECTIVES)), rows, integers(1))
            evals = kernel(walk, finds)
            return rows[: finds.size[0]], evals

        return run
