"""Local search for MA-SNDP: each walk gets a cap on NFail."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pymoo_resnet.kernels.routes import masndp_search
from pymoo_resnet.kernels.routes.masndp_search import PER_REROUTE, PER_WEIGHED_LINK
from pymoo_resnet.kernels.routes.rerouting import make_scratch
from pymoo_resnet.problems.annealers.base import Aim, Annealer, Kernel

if TYPE_CHECKING:
    from pymoo_resnet.problems.masndp import MASNDP

_SHORTEST, _LONGEST = 50, 800  # coolings, in reroutes for each demand
_LEAST_HEAT = 0.8
_RESERVE_RANGE = -0.7, 1.1  # in demands. A draw below 0 is no reserve
_REFITS = 0.8  # the share of hot walks that refit the links
_REFITTED_SIZE = 1e5  # demands times links. On larger instances fewer do, since a run has time for few refits
_BOLDNESS, _WARMTH, _RAMP = (0.015, 0.2), (0.15, 0.4), (0.15, 0.8)  # ranges, drawn from in their logarithms
_FIRST_PENALTY, _FIRST_SQUEEZE_PENALTY = 0.3, 0.1  # for each path over the cap; the walk adapts it
# Kinds of cap, by the upper end of their range of a uniform draw. The rest have none.
_BELOW_LOWEST, _AT_LOWEST, _WITHIN_FRONT = 0.15, 0.35, 0.7
_DEEPEST_CUT = 0.3  # of a cap below the lowest NFail, as a share of that
# A squeeze is a short, cold walk that fits a more even routing into one design's capacities.
_SQUEEZES = 0.7  # their share of the walks
_SQUEEZE_LENGTH = 4  # shortest coolings
_SQUEEZES_LOWEST = 0.15  # the chance that the design is the one of lowest NFail
_SQUEEZE_MANNER = 0.0, 0.0, _WARMTH[0], _RAMP[0]  # no reserve, and no refits
_DEEPEST_SQUEEZE = 0.85  # of that design's NFail


@dataclass
class MASNDPAnnealer(Annealer):
    problem: "MASNDP"

    front_size = 100
    finds_per_walk = 8
    needs_elite = True

    def cycle_efforts(self) -> tuple[float, float]:
        routing = self.problem.routing
        sweep = len(routing.source) * (PER_REROUTE + PER_WEIGHED_LINK * len(routing.length))
        return _SHORTEST * sweep, _LONGEST * sweep

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        cost, heat = front[:, 0], rng.uniform(_LEAST_HEAT, 1)
        if self.problem.options.single_objective:
            return Aim(np.array([np.inf, 0.0, False, *self._draw_manner(rng)]), cost, heat)
        if rng.random() < _SQUEEZES:
            return _squeeze(front, rng)._replace(most_effort=_SQUEEZE_LENGTH * self.cycle_efforts()[0])
        nfail = front[:, 1]
        cap = _draw_cap(nfail, rng)
        distance = cost + np.maximum(nfail - cap, 0) * cost.max()
        return Aim(np.array([cap, _FIRST_PENALTY, True, *self._draw_manner(rng)]), distance, heat)

    def _draw_manner(self, rng: np.random.Generator) -> tuple[float, float, float, float]:
        """The reserve, boldness, warmth and ramp of a goal. No one setting suits every tariff, so walks differ."""
        routing, reserve = self.problem.routing, max(0.0, rng.uniform(*_RESERVE_RANGE))
        refits = rng.random() < _REFITS * min(1.0, _REFITTED_SIZE / (len(routing.source) * len(routing.length)))
        boldness, warmth, ramp = (np.exp(rng.uniform(*np.log(ends))) for ends in (_BOLDNESS, _WARMTH, _RAMP))
        return reserve, boldness * refits, warmth, ramp

    def traits(self, x: np.ndarray) -> np.ndarray:
        return self.problem.link_loads(x[None])[0]

    def can_resume(self, goal: np.ndarray) -> bool:
        return len(goal) > masndp_search.RAMP

    def _bind_kernel(self) -> Kernel:
        problem, ledger = self.problem, self.problem.make_ledger()
        scratch = make_scratch(problem.routing, ledger)
        return partial(masndp_search.anneal, problem.routing, problem.tariffs, ledger, scratch)


def _draw_cap(nfail: np.ndarray, rng: np.random.Generator) -> float:
    kind, lowest = rng.random(), nfail.min()
    if kind < _BELOW_LOWEST:
        return max(0, lowest - 1 - int(_DEEPEST_CUT * lowest * rng.random() ** 2))
    if kind < _AT_LOWEST:
        return lowest
    if kind < _WITHIN_FRONT:
        return np.floor(lowest + (np.ptp(nfail) + 1) * rng.random() ** 1.5)
    return np.inf


def _squeeze(front: np.ndarray, rng: np.random.Generator) -> Aim:
    """The walk is cold, or it would lose the design's capacities."""
    cost, nfail = front.T
    chosen = int(len(front) * rng.random() ** 2)  # more often a cheap one
    if rng.random() < _SQUEEZES_LOWEST:
        chosen = nfail.argmin()
    next_lower = nfail[nfail < nfail[chosen]].max(initial=_DEEPEST_SQUEEZE * nfail.min())
    cap = rng.integers(int(min(next_lower, nfail[chosen] - 1)), nfail[chosen])
    return Aim(
        np.array([max(cap, 0), _FIRST_SQUEEZE_PENALTY, True, *_SQUEEZE_MANNER]), np.abs(cost - cost[chosen]), heat=0.0
    )
