"""Fitting MA-SNDP's demands into capacities that are chosen beforehand, and leave almost no room.

A walk at fixed prices stalls with a few links just too full. So each link has its own price for overload, which rises
for as long as it is overloaded, until the demands that have another way take it. Routers of chips know this as
negotiated congestion.
"""

import math

import numpy as np

from pymoo_resnet.kernels.arrays import integers
from pymoo_resnet.kernels.routes.link_loads import ROUNDING, lane_loads
from pymoo_resnet.kernels.routes.masndp import Tariffs
from pymoo_resnet.kernels.routes.masndp_search import COLD, anneal, make_goal
from pymoo_resnet.kernels.routes.rerouting import make_scratch
from pymoo_resnet.kernels.walk import Finds, Walk, make_trace
from pymoo_resnet.problems.masndp import MASNDP

_STEPS_A_DEMAND = 1.3  # in a round, after which the prices change
_RISE = 1.15  # of an overloaded link's price, in a round
_LEAST_PRICE, _CLOSED_PRICE = 0.02, 100.0  # the mean is 1
_FOR_ANY_LOAD = 0.2  # the share of its price that a link charges within its capacity, which keeps routes short
_TEMPERATURE = 0.03  # as the price of this share of a mean demand
_NFAIL_PENALTY = 0.3  # for each path over the cap
_DRIFT = 1e-9  # relative: what running sums of loads and costs may be off by
# These two are overloads, in mean demands.
_A_PATH_TOO_MANY = 0.2  # what one path over the cap on NFail counts as
_NEARLY = 0.15  # while the least overload is this, the patience is halved


def _overload_tariffs(capacity: np.ndarray, volume: float) -> Tariffs:
    """Each link has one step without limit. The kernel's temperature goes by the cost, so its price sets that."""
    n_links, price = len(capacity), np.where(capacity > 0, 1.0, _CLOSED_PRICE)
    stairs = np.zeros((2 * n_links, 2))
    stairs[1::2] = 2 * volume, _TEMPERATURE * volume / COLD / n_links
    start, period = 2 * np.arange(n_links + 1), np.zeros((n_links, 2))
    return Tariffs(start, stairs, period, _FOR_ANY_LOAD * price, np.column_stack([capacity, price]))


class Packing:
    """Fits a copy of `x` into `capacity`, with NFail at most `most_nfail`.

    It gives up after `patience` rounds without a new least overload, and sooner the larger that is.
    """

    def __init__(
        self, problem: MASNDP, x: np.ndarray, capacity: np.ndarray, patience: float, most_nfail: float = math.inf
    ) -> None:
        self.routing, self.x, self.capacity, self.patience = problem.routing, x.copy(), capacity, patience
        self._loads, self._tariffs = problem.make_link_loads(), _overload_tariffs(capacity, self.routing.volume.sum())
        self._scratch, self._trace = make_scratch(self.routing, self._loads), make_trace(x)
        self._goal = make_goal(nfail_cap=most_nfail, nfail_penalty=_NFAIL_PENALTY)
        self._no_finds = Finds(np.zeros((1, 3)), np.empty((1, 3)), self._trace.X, integers(1))  # none costs under 0
        self._least_excess, self._idle = math.inf, 0

    @property
    def fits(self) -> bool:
        return not self._least_excess

    @property
    def is_over(self) -> bool:
        return self.fits or not self.capacity.any() or self._idle > self.patience / (1 + self._least_excess / _NEARLY)

    def advance(self, walk: Walk) -> int:
        """A round, with the walk's random numbers, stop flag and limit on evaluations. Return the evaluations."""
        routing, tariffs, loads = self.routing, self._tariffs, self._loads
        most_evals = min(1 + math.ceil(_STEPS_A_DEMAND * len(routing.source)), walk.max_evals)
        a_round = Walk(self.x, self._goal, 0.0, math.inf, most_evals, walk.rng, walk.stop, self._trace)
        evals = anneal(routing, tariffs, loads, self._scratch, a_round, self._no_finds)
        load = lane_loads(loads, len(self.capacity)).max(axis=0)
        overload = np.maximum((load - self.capacity * ROUNDING) / routing.volume.mean() - _DRIFT, 0)
        excess = overload.sum() + _A_PATH_TOO_MANY * np.maximum(loads.density - self._goal.nfail_cap, 0).sum()
        self._idle = 0 if excess < self._least_excess else self._idle + 1
        self._least_excess = min(excess, self._least_excess)
        price, is_open = tariffs.linear[:, 1], self.capacity > 0
        price[overload > 0] *= _RISE
        price[is_open] = np.maximum(price[is_open] / price[is_open].mean(), _LEAST_PRICE)
        tariffs.routing_cost[:] = _FOR_ANY_LOAD * price
        return evals


def pack(
    problem: MASNDP, walk: Walk, capacity: np.ndarray, patience: float, most_nfail: float = math.inf
) -> tuple[np.ndarray | None, int]:
    """A design within `capacity` and `most_nfail`, or None, and the evaluations that this took."""
    packing, evals = Packing(problem, walk.x, capacity, patience, most_nfail), 0
    while not packing.is_over and evals < walk.max_evals and not walk.stop[0]:
        evals += packing.advance(walk._replace(max_evals=walk.max_evals - evals))
    return packing.x if packing.fits else None, evals
