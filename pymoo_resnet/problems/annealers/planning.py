"""A search for cheaper MA-SNDP designs that chooses the capacities first, and the routes afterwards.

A walk changes a few links at a time. Where links are nearly full, the next cheaper design may differ in eight. So the
planner proposes levels that keep the inequalities that it knows, weighs them to find one that they break, and packs the
demands into those that pass. Each failure leaves an inequality behind, as in Benders decomposition.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.routes.ledger import ROUNDING
from pymoo_resnet.kernels.routes.resizing import Menu, resize
from pymoo_resnet.kernels.walk import Walk
from pymoo_resnet.problems.annealers.base import Planner
from pymoo_resnet.problems.annealers.inequalities import Inequalities, Weighing
from pymoo_resnet.problems.annealers.packing import Packing

if TYPE_CHECKING:
    from pymoo_resnet.problems.masndp import MASNDP

_LEVELS_EACH_WAY = 3
_RADII = 4, 18  # steps from the cheapest design, over all links
_MOVES = 50_000  # in a proposal
_PACKING_PATIENCE = 200
_MARGIN = 1e-3  # in mean demands: how far an inequality is set past capacities that could not be packed
# Efforts.
_PER_MOVE, _PER_MOVE_AND_ROW = 30, 0.05
_SWEEPS_TO_PACK, _SWEEPS_TO_WEIGH = 4, 0.8  # in a round. A sweep reroutes each demand once


def menu_around(problem: "MASNDP", capacity: np.ndarray, unit: float) -> Menu:
    """The levels of each link near its `capacity`. The menu counts capacity in `unit`s."""
    least = np.finfo(float).tiny
    middle = problem.steps_for(capacity[None])[0, :, :2].T * (capacity > 0)
    levels = [middle]
    for _ in range(_LEVELS_EACH_WAY):
        lowest, highest = levels[0][0], levels[-1][0]
        below, above = problem.steps_for(np.array([lowest, highest * ROUNDING**2 + least])).transpose(0, 2, 1)
        levels.insert(0, np.array([below[2], np.where(below[2] < lowest, below[3], math.inf)]))
        levels.append(np.array([above[0], np.where(above[0] > highest, above[1], math.inf)]))
    capacities, prices = np.stack(levels, axis=2)
    return Menu(capacities / unit, prices)


class CapacityPlanner(Planner):
    """It works in short rounds, so that it can stop with the walkers and go on in the next generation."""

    def __init__(self, problem: "MASNDP", sweep: float) -> None:
        self.problem, self.sweep, self.unit = problem, sweep, problem.routing.volume.mean()
        self.known, self._centre = Inequalities(problem.routing), np.empty(0)
        self._weighing: Weighing | None = None
        self._packing: Packing | None = None

    def warm_up(self, x: np.ndarray) -> None:
        self._move_to(x)
        self._propose(streams(None, 1)[0], moves=0)

    def plan(self, walk: Walk) -> tuple[list[np.ndarray], int, float]:
        self._move_to(walk.x)
        finds, evals, effort, n_demands = list[np.ndarray](), 0, 0.0, len(self.problem.routing.source)
        while effort < walk.effort and evals + n_demands <= walk.max_evals and not walk.stop[0]:
            if self._packing and not self._packing.is_over:
                evals += self._packing.advance(walk._replace(max_evals=walk.max_evals - evals))
                effort += _SWEEPS_TO_PACK * self.sweep
            elif self._packing and self._packing.fits:
                finds.append(self._packing.x)
                self._even_out(self._packing.x)
                self._move_to(finds[-1])
            elif self._packing:
                self._give_up_packing()
            elif self._weighing is None:
                self._weighing = self._propose(walk.rng, _MOVES)
                evals, effort = evals + 1, effort + _MOVES * (_PER_MOVE + _PER_MOVE_AND_ROW * len(self.known.needs))
            elif not self._weighing.is_over:
                self._weighing.advance(walk.rng)
                evals, effort = evals + n_demands, effort + _SWEEPS_TO_WEIGH * self.sweep
            elif self._weighing.shortfall > 0:
                self._learn(self._weighing.weights, self._weighing.need)
            else:
                self._packing = Packing(self.problem, self._x, self._weighing.capacity * self.unit, _PACKING_PATIENCE)
        return finds, evals, effort

    def _move_to(self, x: np.ndarray) -> None:
        """Plan around `x` from now on, unless it has the same capacities as the design before."""
        capacity = self.problem.link_traffic(x[None]).capacity[0]
        if not np.array_equal(capacity, self._centre):
            self._x, self._centre, self._menu = x, capacity, menu_around(self.problem, capacity, self.unit)
            self.known.add_tight_cuts(capacity / self.unit)
            self._even_out(x)

    def _even_out(self, x: np.ndarray) -> None:
        """Drop the proposal at hand. If NFail counts, begin to pack `x` into its own capacities with a lower one."""
        self._weighing = self._packing = None
        if not self.problem.options.single_objective and (nfail := self.problem.own_values(x[None])[0][0, 1]):
            capacity = self.problem.link_traffic(x[None]).capacity[0]
            self._packing = Packing(self.problem, x, capacity, _PACKING_PATIENCE, nfail - 1)

    def _give_up_packing(self) -> None:
        """Split flows may fit a proposal, but whole demands seem not to. So an inequality is set just past it."""
        self._packing = None
        if weighing := self._weighing:
            self._learn(weighing.weights, (weighing.weights * weighing.capacity).sum() + _MARGIN)

    def _propose(self, rng: np.ndarray, moves: int) -> Weighing | None:
        links, radius = np.arange(len(self._centre)), _RADII[0] + int(rng[0]) % (_RADII[1] - _RADII[0])
        levels, best = np.full((2, len(links)), _LEVELS_EACH_WAY)
        weights = np.ascontiguousarray(self.known.weights.T, np.float32)
        slack = self.known.slack(self._centre / self.unit).astype(np.float32)
        if not resize(self._menu, weights, slack, levels, best, radius, moves, rng):
            return None
        return Weighing(self.known, self._menu.capacity[links, best])

    def _learn(self, weights: np.ndarray, need: float) -> None:
        self.known.forget_loose(self._centre / self.unit)
        self.known.add(weights, need)
        self._weighing = None
