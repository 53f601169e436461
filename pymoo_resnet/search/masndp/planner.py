"""A search for cheaper MA-SNDP designs that chooses the capacities first, and the routes afterwards.

A walk changes a few links at a time. Where links are nearly full, the next cheaper design may differ in eight. So the
planner proposes levels that keep the inequalities that it knows, looks for a new one that they break, and packs the
demands into those that pass. Each failure leaves an inequality behind, as in Benders decomposition.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.routes.link_loads import ROUNDING
from pymoo_resnet.kernels.routes.resizing import LevelChoices, resize
from pymoo_resnet.kernels.walk import Walk
from pymoo_resnet.problems.masndp import MASNDP
from pymoo_resnet.search.masndp.inequalities import Inequalities, Separation
from pymoo_resnet.search.masndp.packing import Packing

_LEVELS_EACH_WAY = 3
_TAKES_THE_CHEAPER = 0.8  # going up the front, the chance that a design is the one to undercut
_RADII = 4, 18  # steps from that design, over all links
_MOVES = 50_000  # in a proposal
_PACKING_PATIENCE = 200
_MARGIN = 1e-3  # in mean demands: how far an inequality is set past capacities that could not be packed
# Efforts.
_PER_MOVE, _PER_MOVE_AND_ROW = 30, 0.05
_SWEEPS_TO_PACK, _SWEEPS_TO_SEPARATE = 4, 0.8  # in a round. A sweep reroutes each demand once


def levels_around(problem: MASNDP, capacity: np.ndarray, unit: float) -> LevelChoices:
    """The levels of each link near its `capacity`. Capacity is counted in `unit`s."""
    least = np.finfo(float).tiny
    middle = problem.steps_for(capacity[None])[0, :, :2].T * (capacity > 0)
    levels = [middle]
    for _ in range(_LEVELS_EACH_WAY):
        lowest, highest = levels[0][0], levels[-1][0]
        below, above = problem.steps_for(np.array([lowest, highest * ROUNDING**2 + least])).transpose(0, 2, 1)
        levels.insert(0, np.array([below[2], np.where(below[2] < lowest, below[3], math.inf)]))
        levels.append(np.array([above[0], np.where(above[0] > highest, above[1], math.inf)]))
    capacities, prices = np.stack(levels, axis=2)
    return LevelChoices(capacities / unit, prices)


class _Proposal(NamedTuple):
    """Capacities that are to undercut the design `x`, with NFail at most `cap`."""

    x: np.ndarray
    cap: float
    separation: Separation


class CapacityPlanner:
    """It works in short rounds, so that it can stop with the walkers and go on in the next generation."""

    starts_after = 2e8
    grace = 3e9
    needs_feasible_front = True

    def __init__(self, problem: MASNDP, sweep: float) -> None:
        self.problem, self.sweep, self.unit = problem, sweep, problem.routing.volume.mean()
        self.known, self._cheapest = Inequalities(problem.routing), np.empty(0)
        self._proposal: _Proposal | None = None
        self._packing: Packing | None = None

    def warm_up(self, x: np.ndarray) -> None:
        self._propose([x], streams(None, 1)[0], moves=0)

    def plan(self, front: Sequence[np.ndarray], walk: Walk) -> tuple[list[np.ndarray], int, float]:
        self._follow_cheapest(front[0])
        finds, evals, effort, n_demands = list[np.ndarray](), 0, 0.0, len(self.problem.routing.source)
        while effort < walk.effort and evals + n_demands <= walk.max_evals and not walk.stop[0]:
            proposal, packing = self._proposal, self._packing
            if packing and not packing.is_over:
                evals += packing.advance(walk._replace(max_evals=walk.max_evals - evals))
                effort += _SWEEPS_TO_PACK * self.sweep
            elif packing and packing.fits:
                self._start_rebalancing(packing.x)
                finds.append(packing.x)
                break  # the front has to take it in first
            elif packing:
                self._give_up_packing()
            elif proposal is None:
                self._proposal = self._propose(front, walk.rng, _MOVES)
                evals, effort = evals + 1, effort + _MOVES * (_PER_MOVE + _PER_MOVE_AND_ROW * len(self.known.needs))
            elif not proposal.separation.is_over:
                proposal.separation.advance(walk.rng)
                evals, effort = evals + n_demands, effort + _SWEEPS_TO_SEPARATE * self.sweep
            elif proposal.separation.shortfall > 0:
                self._learn(proposal.separation.weights, proposal.separation.need, math.inf)
            else:
                capacity = proposal.separation.capacity * self.unit
                self._packing = Packing(self.problem, proposal.x, capacity, _PACKING_PATIENCE, proposal.cap)
        return finds, evals, effort

    def _capacity(self, x: np.ndarray) -> np.ndarray:
        return self.problem.usable_capacity(x)

    def _nfail(self, x: np.ndarray) -> float:
        return self.problem.own_values(x[None])[0][0, 1]

    def _follow_cheapest(self, cheapest: np.ndarray) -> None:
        """A cheapest design with new capacities makes the work at hand stale."""
        if not np.array_equal(capacity := self._capacity(cheapest), self._cheapest):
            self._cheapest = capacity
            self.known.add_tight_cuts(capacity / self.unit)
            self._start_rebalancing(cheapest)

    def _start_rebalancing(self, x: np.ndarray) -> None:
        """Drop the proposal at hand. If NFail counts, begin to pack `x` into its own capacities with a lower one."""
        self._proposal = self._packing = None
        if not self.problem.options.single_objective and (nfail := self._nfail(x)):
            self._packing = Packing(self.problem, x, self._capacity(x), _PACKING_PATIENCE, nfail - 1)

    def _propose(self, front: Sequence[np.ndarray], rng: np.ndarray, moves: int) -> _Proposal | None:
        """For the cheapest design, or now and then for another one under its NFail."""
        draws = np.random.default_rng(int(rng[0]))
        position = min(draws.geometric(_TAKES_THE_CHEAPER), len(front)) - 1
        x, cap = front[position], self._nfail(front[position]) if position else math.inf
        capacity, holds = self._capacity(x), self.known.caps >= cap
        choices, links = levels_around(self.problem, capacity, self.unit), np.arange(len(capacity))
        levels, best = np.full((2, len(links)), _LEVELS_EACH_WAY)
        weights = np.ascontiguousarray(self.known.weights[holds].T, np.float32)
        slack = self.known.slack(capacity / self.unit)[holds].astype(np.float32)
        if not resize(choices, weights, slack, levels, best, draws.integers(*_RADII), moves, rng):
            return None
        return _Proposal(x, cap, Separation(self.known, choices.capacity[links, best]))

    def _give_up_packing(self) -> None:
        """Split flows may fit a proposal, but whole demands seem not to. So an inequality is set just past it."""
        self._packing = None
        if self._proposal:
            _, cap, separation = self._proposal
            self._learn(separation.weights, (separation.weights * separation.capacity).sum() + _MARGIN, cap)

    def _learn(self, weights: np.ndarray, need: float, cap: float) -> None:
        self.known.forget_loose(self._cheapest / self.unit)
        self.known.add(weights, need, cap)
        self._proposal = None
