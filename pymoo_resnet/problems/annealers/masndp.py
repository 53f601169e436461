"""Local search for MA-SNDP: each walk gets a cap on NFail.

What sets a design's cost is each link's capacity, and routes crossed from two designs fit neither's. So a guided walk
crosses the capacities: while it is hot, those that both parents bought are cheaper, and those that neither did dearer.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pymoo_resnet.kernels.routes import masndp_search
from pymoo_resnet.kernels.routes.masndp_search import PER_REROUTE, PER_WEIGHED_LINK, RESERVE
from pymoo_resnet.kernels.routes.rerouting import make_scratch
from pymoo_resnet.kernels.walk import Finds, Walk
from pymoo_resnet.problems.annealers.base import Aim, Annealer, Kernel, Parent
from pymoo_resnet.problems.annealers.packing import pack_for_a_record
from pymoo_resnet.problems.annealers.planning import CapacityPlanner

if TYPE_CHECKING:
    from pymoo_resnet.problems.masndp import MASNDP

_GOAL_SIZE = masndp_search.RAMP + 1
# Coolings, in reroutes for each demand. The longest has as many as there are demands, within a range: small instances
# gain more from many coolings, and large ones from thorough ones.
_SHORTEST, _LONGEST_RANGE = 50, (100, 800)
_LEAST_HEAT, _LEAST_HEAT_IF_SMALL = 0.9, 0.7
_GUIDED_ABOVE = 0.65  # heat
_DISCOUNT = 0.45  # on the steps that both parents bought, and the surcharge on those that neither did
_MUTATED, _MUTATION = 0.06, 0.5  # the share of links that get a random factor instead, and its log-spread
_INHERITS = 0.5  # the share of guided walks that go about it as a parent's did, since that has worked on this instance
_MOST_FOUNDERS = 6
_BRIEFEST = 0.6  # of the longest cooling
_RESERVE_RANGE = -0.7, 1.1  # in demands. A draw below 0 is no reserve
# The share of hot walks that refit the links, by the number of links a node. A sparse network needs nearly all of them.
_LINKS_A_NODE, _REFITS = (1.5, 1.9), (0.25, 0.8)
# Packing and planning pay where the choice is the links' levels, and not which links to open.
_PACKED_LINKS_A_NODE = 1.75
_PACKED_DEMANDS, _PLANNED_SIZE = 100, 5e4  # on larger instances the time is better spent on more walks
_REFITTED_SIZE = 1e5  # demands times links. On larger instances fewer do, since a run has time for few refits
_BOLDNESS, _WARMTH, _RAMP = (0.015, 0.2), (0.17, 0.5), (0.3, 0.9)  # ranges, drawn from in their logarithms
_FIRST_PENALTY, _FIRST_SQUEEZE_PENALTY = 0.3, 0.1  # for each path over the cap; the walk adapts it
# Kinds of cap, by the upper end of their range of a uniform draw. The rest have none.
_BELOW_LOWEST, _AT_LOWEST, _WITHIN_FRONT = 0.1, 0.2, 0.4
_DEEPEST_CUT = 0.3  # of a cap below the lowest NFail, as a share of that
# A squeeze is a short, cold walk that fits a more even routing into one design's capacities.
_SQUEEZES = 0.4  # their share of the walks
_SQUEEZE_LENGTH = 2  # shortest coolings
_SQUEEZES_LOWEST = 0.15  # the chance that the design is the one of lowest NFail
_SQUEEZE_MANNER = 0.0, 0.0, 0.15, 0.15  # no reserve and no refits; then its warmth and ramp
_DEEPEST_SQUEEZE = 0.85  # of that design's NFail


@dataclass
class MASNDPAnnealer(Annealer):
    problem: "MASNDP"

    front_size = 100
    finds_per_walk = 8
    temperatures = 8
    needs_elite = True
    patience = 0.4

    @property
    def _size(self) -> int:
        return len(self.problem.routing.source) * len(self.problem.routing.length)

    @property
    def _links_a_node(self) -> float:
        return len(self.problem.routing.length) / len(self.problem.routing.graph.degree)

    @property
    def founders(self) -> int:
        """A run on a large instance has time for few walks, so each had better build on the last."""
        return int(np.clip(_REFITTED_SIZE / self._size / 2, 1, _MOST_FOUNDERS))

    @property
    def _sweep(self) -> float:
        """The effort of rerouting each demand once."""
        routing = self.problem.routing
        return len(routing.source) * (PER_REROUTE + PER_WEIGHED_LINK * len(routing.length))

    def cycle_efforts(self) -> tuple[float, float]:
        return _SHORTEST * self._sweep, np.clip(len(self.problem.routing.source), *_LONGEST_RANGE) * self._sweep

    def planner(self) -> CapacityPlanner | None:
        """Its inequalities hold for dedicated backups on undirected links, and it prices only the levels."""
        problem = self.problem
        fits_model = problem.options.backup == "dedicated" and not problem.is_bidirected
        fits_tariffs = self._can_pack and not problem.tariffs.routing_cost.any()
        suits = fits_model and fits_tariffs and self._size <= _PLANNED_SIZE
        return CapacityPlanner(problem, self._sweep) if suits else None

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        least_heat = _LEAST_HEAT_IF_SMALL if self.founders == _MOST_FOUNDERS else _LEAST_HEAT
        cost, heat = front[:, 0], rng.uniform(least_heat, 1)
        most_effort = rng.uniform(_BRIEFEST, 1) * self.cycle_efforts()[1]
        if self.problem.options.single_objective:
            return Aim(np.array([np.inf, 0.0, False, *self._draw_manner(rng)]), cost, heat, most_effort)
        if rng.random() < _SQUEEZES:
            return _squeeze(front, rng)._replace(most_effort=_SQUEEZE_LENGTH * self.cycle_efforts()[0])
        nfail = front[:, 1]
        cap = _draw_cap(nfail, rng)
        distance = cost + np.maximum(nfail - cap, 0) * cost.max()
        return Aim(np.array([cap, _FIRST_PENALTY, True, *self._draw_manner(rng)]), distance, heat, most_effort)

    def _draw_manner(self, rng: np.random.Generator) -> tuple[float, float, float, float]:
        """The reserve, boldness, warmth and ramp of a goal. No one setting suits every tariff, so walks differ."""
        reserve = max(0.0, rng.uniform(*_RESERVE_RANGE))
        share = np.interp(self._links_a_node, _LINKS_A_NODE, _REFITS)
        refits = rng.random() < share * min(1.0, _REFITTED_SIZE / self._size)
        boldness, warmth, ramp = (np.exp(rng.uniform(*np.log(ends))) for ends in (_BOLDNESS, _WARMTH, _RAMP))
        return reserve, boldness * refits, warmth, ramp

    def traits(self, x: np.ndarray) -> np.ndarray:
        return self.problem.link_traffic(x[None]).capacity[0]

    def guided(self, goal: np.ndarray, mother: Parent, father: Parent, rng: np.random.Generator) -> np.ndarray:
        """The goal, followed by the price of each step of the tariffs as the walk is to see it."""
        start, (capacity, price) = self.problem.tariffs.start, self.problem.tariffs.stairs.T
        link, n_links = np.arange(len(start) - 1).repeat(np.diff(start)), len(start) - 1
        bought = np.array([mother.traits, father.traits])[:, link]
        in_both, in_neither = capacity <= bought.min(axis=0), capacity > bought.max(axis=0)
        factor = 1 - _DISCOUNT * in_both + _DISCOUNT * in_neither
        is_mutated, mutation = rng.random(n_links) < _MUTATED, rng.lognormal(0, _MUTATION, n_links)
        climb = (np.diff(price, prepend=0) * np.where(is_mutated[link], mutation[link], factor)).cumsum()
        guided = np.r_[goal, climb - climb[start[link]]]
        if rng.random() < _INHERITS:
            guided[RESERVE:_GOAL_SIZE] = father.goal[RESERVE:_GOAL_SIZE]
        return guided

    def can_resume(self, goal: np.ndarray) -> bool:
        return len(goal) >= _GOAL_SIZE

    def _bind_kernel(self) -> Kernel:
        problem, ledger = self.problem, self.problem.make_ledger()
        scratch = make_scratch(problem.routing, ledger)

        def run(walk: Walk, finds: Finds) -> int:
            tariffs, guided_prices = problem.tariffs, walk.goal[_GOAL_SIZE:]
            if len(guided_prices) and walk.heat > _GUIDED_ABOVE:
                tariffs = tariffs._replace(stairs=np.column_stack([tariffs.stairs[:, 0], guided_prices]))
                finds = finds._replace(known=np.zeros((1, finds.F.shape[1])))  # nothing is found at false prices
            evals = masndp_search.anneal(problem.routing, tariffs, ledger, scratch, walk, finds)
            if walk.heat <= _GUIDED_ABOVE and len(problem.routing.source) <= _PACKED_DEMANDS and self._can_pack:
                evals += pack_for_a_record(problem, walk._replace(max_evals=walk.max_evals - evals), ledger, finds)
            return evals

        return run

    @property
    def _can_pack(self) -> bool:
        """A user's terms have to see each design on the way, and capacity that is sold by the unit has no steps."""
        problem = self.problem
        if problem.is_customised or problem.is_bulky or problem.tariffs.linear.any():
            return False
        return self._links_a_node < _PACKED_LINKS_A_NODE and bool(problem.routing.volume.any())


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
