"""Fitting MA-SNDP's demands into capacities that are chosen beforehand, and leave almost no room.

A walk at fixed prices stalls with a few links just too full. So each link has its own price for overload, which rises
for as long as it is overloaded, until the demands that have another way take it. Routers of chips know this as
negotiated congestion.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from pymoo_resnet.kernels.arrays import integers
from pymoo_resnet.kernels.routes.ledger import ROUNDING, Ledger, lane_loads
from pymoo_resnet.kernels.routes.masndp import Tariffs
from pymoo_resnet.kernels.routes.masndp_search import COLD, DENSITY_CAP, anneal
from pymoo_resnet.kernels.routes.rerouting import make_scratch
from pymoo_resnet.kernels.walk import Finds, Walk, make_trace

if TYPE_CHECKING:
    from pymoo_resnet.problems.masndp import MASNDP

_STEPS_A_DEMAND = 1.3  # in a round, after which the prices change
_RISE = 1.15  # of an overloaded link's price, in a round
_LEAST_PRICE, _CLOSED_PRICE = 0.02, 100.0  # the mean is 1
_FOR_ANY_LOAD = 0.2  # the share of its price that a link charges within its capacity, which keeps routes short
_TEMPERATURE = 0.03  # as the price of this share of a mean demand
_DENSITY_PENALTY = 0.3
_PATIENCE = 70  # rounds, within a search
_DRIFT = 1e-9  # relative: what running sums of loads and costs may be off by
# Overloads, in mean demands.
_A_PATH_TOO_MANY = 0.2  # counts as much as one path over the cap on NFail
_NEARLY = 0.15  # halves the patience
_MOST_SHED = 2.0  # a search tries no capacities that its design passes by more


def _overload_tariffs(capacity: np.ndarray, volume: float) -> Tariffs:
    """Each link has one step without limit. The kernel's temperature goes by the cost, so its price sets that."""
    n_links, price = len(capacity), np.where(capacity > 0, 1.0, _CLOSED_PRICE)
    stairs = np.zeros((2 * n_links, 2))
    stairs[1::2] = 2 * volume, _TEMPERATURE * volume / COLD / n_links
    start, period = 2 * np.arange(n_links + 1), np.zeros((n_links, 2))
    return Tariffs(start, stairs, period, _FOR_ANY_LOAD * price, np.column_stack([capacity, price]))


def pack(problem: "MASNDP", walk: Walk, capacity: np.ndarray, patience: float) -> tuple[np.ndarray | None, int]:
    """A design within `capacity` and the walk's cap on NFail, or None, and the evaluations that this took.

    It starts from a copy of the walk's design, and keeps to its limits. It gives up after `patience` rounds without a
    new least overload, and sooner the larger that is.
    """
    routing, ledger, x, most_nfail = problem.routing, problem.make_ledger(), walk.x.copy(), walk.goal[DENSITY_CAP]
    tariffs, scratch = _overload_tariffs(capacity, routing.volume.sum()), make_scratch(routing, ledger)
    goal = np.array([most_nfail, _DENSITY_PENALTY, False, 0.0, 0.0, COLD, 0.0])
    packing = walk._replace(x=x, goal=goal, heat=0.0, effort=math.inf, trace=make_trace(x))
    no_finds = Finds(np.zeros((1, 3)), np.empty((1, 3)), packing.trace.X, integers(1))  # none costs under 0
    price, is_open, unit = tariffs.linear[:, 1], capacity > 0, routing.volume.mean()
    a_round, evals, least, idle = 1 + math.ceil(_STEPS_A_DEMAND * len(routing.source)), 0, math.inf, 0
    while is_open.any() and idle <= patience / (1 + least / _NEARLY) and evals < walk.max_evals and not walk.stop[0]:
        packing = packing._replace(max_evals=min(a_round, walk.max_evals - evals))
        evals += anneal(routing, tariffs, ledger, scratch, packing, no_finds)
        load = lane_loads(ledger, len(capacity)).max(axis=0)
        overload = np.maximum((load - capacity * ROUNDING) / unit - _DRIFT, 0)
        excess = overload.sum() + _A_PATH_TOO_MANY * np.maximum(ledger.density - most_nfail, 0).sum()
        if not excess:
            return x, evals
        least, idle = (excess, 0) if excess < least else (least, idle + 1)
        price[overload > 0] *= _RISE
        price[is_open] = np.maximum(price[is_open] / price[is_open].mean(), _LEAST_PRICE)
        tariffs.routing_cost[:] = _FOR_ANY_LOAD * price
    return None, evals


def _nearest_capacities(problem: "MASNDP", ledger: Ledger, record: float) -> np.ndarray | None:
    """Capacities that cost less than `record` and than the booked design's, if that overloads them only a little.

    Links go down a step, beginning with those that save most for what they have to shed. A design that passes a top
    level has only to fit, if there is no record yet.
    """
    lanes, unit = lane_loads(ledger, len(problem.links)), problem.routing.volume.mean()
    load = lanes.max(axis=0)
    capacity, price, floor, floor_price = problem.steps_for(load[None])[0].T * (load > _DRIFT * unit)
    if record == math.inf and (load > problem.most_capacity * ROUNDING).any():
        return capacity
    cost = price.sum() + lanes.sum(axis=0) @ problem.tariffs.routing_cost
    saving, shed = price - floor_price, load - floor
    links = np.flatnonzero(saving > 0)
    links = links[(shed[links] / saving[links]).argsort(kind="stable")]
    to_save = cost - min(record, cost) * (1 - _DRIFT)
    count = int(np.searchsorted(saving[links].cumsum(), to_save)) + 1
    if count > len(links) or shed[links[:count]].sum() > _MOST_SHED * unit:
        return None
    capacity[links[:count]] = floor[links[:count]]
    return capacity


def pack_for_a_record(problem: "MASNDP", walk: Walk, ledger: Ledger, finds: Finds) -> int:
    """After a stretch of `walk`, which left its design in `ledger`, try for a cheaper one than any that is known.

    If that works, it is a find, and the walk goes on from there. Return the evaluations.
    """
    cost, nfail, _ = np.vstack([finds.known, finds.F[: finds.size[0]]]).T
    record = cost[nfail <= walk.goal[DENSITY_CAP]].min(initial=math.inf)
    if (capacity := _nearest_capacities(problem, ledger, record)) is None:
        return 0
    x, evals = pack(problem, walk, capacity, _PATIENCE)
    if x is not None:
        row = min(finds.size[0], len(finds.X) - 1)
        finds.X[row], finds.size[0], walk.x[:] = x, row + 1, x
    return evals
