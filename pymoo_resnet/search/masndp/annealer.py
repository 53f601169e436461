"""Local search for MA-SNDP: each walk gets a cap on NFail.

What sets a design's cost is each link's capacity, and routes crossed from two designs fit neither's. So the elite is
recombined by capacities: while a walk is hot, those that both parents bought are cheaper, and those that neither did
dearer.
"""

import numpy as np

from pymoo_resnet.kernels.routes import masndp_search
from pymoo_resnet.kernels.routes.masndp_search import PER_REROUTE, PER_WEIGHED_LINK, Goal, Tuning, make_goal
from pymoo_resnet.kernels.routes.rerouting import make_scratch
from pymoo_resnet.kernels.walk import Finds, Walk
from pymoo_resnet.problems.masndp import MASNDP
from pymoo_resnet.search.annealer import Aim, Annealer, Kernel
from pymoo_resnet.search.masndp.planner import CapacityPlanner
from pymoo_resnet.search.protocols import EliteMember, Planner

# Coolings, in reroutes for each demand. The longest has as many as there are demands, within a range: small instances
# gain more from many coolings, and large ones from thorough ones.
_SHORTEST, _LONGEST_RANGE = 50, (100, 800)
_BRIEFEST = 0.6  # of the longest cooling
_LEAST_HEAT, _LEAST_HEAT_IF_SMALL = 0.9, 0.7

# The ranges that a walk's `Tuning` is drawn from. All but the reserve are drawn in their logarithms.
_RESERVES = -0.7, 1.1  # a draw below 0 is no reserve
_REFIT_TEMPERATURES, _STEP_TEMPERATURES, _SMOOTHINGS, _LOAD_PRICES = (0.015, 0.2), (0.17, 0.5), (0.3, 0.9), (0.02, 0.2)
# The share of hot walks that refit the links, by the number of links a node. A sparse network needs nearly all its
# links, so it has little to refit.
_LINKS_A_NODE, _REFITS = (1.5, 1.9), (0.25, 0.95)
_REFITTED_SIZE = 1e5  # demands times links. On larger instances fewer walks refit, since a refit takes long

# Above this heat, a walk sees prices biased towards its parents' capacities.
_BIASED_ABOVE = 0.65
_BIAS = 0.45  # the discount on the steps that both parents bought, and the surcharge on those that neither did
_MUTATED, _MUTATION = 0.06, 0.5  # the share of links that get a random factor instead, and its log-spread
_INHERITS_TUNING = 0.5  # the chance of taking a parent's tuning, which has worked on this instance
_MOST_FOUNDERS = 6

_PLANNED_LINKS_A_NODE = 1.75  # planning pays where the choice is the links' levels, and not which links to open
_PLANNED_SIZE = 5e4  # on larger instances the time is better spent on more walks

# Kinds of cap on NFail, by the upper end of their range of a uniform draw. The other walks have none.
_BELOW_LOWEST, _AT_LOWEST, _WITHIN_FRONT = 0.1, 0.2, 0.4
_DEEPEST_CUT = 0.3  # of a cap below the lowest NFail, as a share of that
_FIRST_PENALTY = 0.3  # for each path over the cap

# Rebalancing is a short, cold walk that lowers one design's NFail within the capacities that it has.
_REBALANCES = 0.4  # the share of such walks
_REBALANCING_LENGTH = 2  # in shortest coolings
_REBALANCES_LOWEST = 0.15  # the chance that the design is the one of lowest NFail
_REBALANCING = Tuning(step_temperature=0.15, smoothing=0.15)
_FIRST_REBALANCING_PENALTY = 0.1
_LOWEST_REBALANCED = 0.85  # the lowest cap, as a share of the front's lowest NFail


class MASNDPAnnealer(Annealer):
    """It is also an `EliteGuide` and a `PlannerSource`."""

    solves = MASNDP
    problem: MASNDP

    keeps_designs_valid = True
    special_moves = ("refits", "rebalancing", "planner")
    front_size = 100
    finds_per_walk = 8
    temperatures = 8
    patience = 0.4

    def suits(self, move: str) -> bool:
        if move == "planner":
            return self._suits_planner
        if move == "rebalancing":
            return not self.problem.options.single_objective
        return True

    @property
    def _size(self) -> int:
        return len(self.problem.routing.source) * len(self.problem.routing.length)

    @property
    def _links_a_node(self) -> float:
        return len(self.problem.routing.length) / len(self.problem.routing.graph.degree)

    @property
    def _sweep(self) -> float:
        """The effort of rerouting each demand once."""
        routing = self.problem.routing
        return len(routing.source) * (PER_REROUTE + PER_WEIGHED_LINK * len(routing.length))

    def cooling_efforts(self) -> tuple[float, float]:
        return _SHORTEST * self._sweep, np.clip(len(self.problem.routing.source), *_LONGEST_RANGE) * self._sweep

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        cost = front[:, 0]
        heat = rng.uniform(_LEAST_HEAT_IF_SMALL if self.founders == _MOST_FOUNDERS else _LEAST_HEAT, 1)
        shortest, longest = self.cooling_efforts()
        most_effort = rng.uniform(_BRIEFEST, 1) * longest
        if self.problem.options.single_objective:
            return Aim(make_goal(tuning=self._draw_tuning(rng)), cost, heat, most_effort)
        if "rebalancing" in self.moves and rng.random() < _REBALANCES:
            return _aim_to_rebalance(front, rng)._replace(most_effort=_REBALANCING_LENGTH * shortest)
        nfail = front[:, 1]
        cap = _draw_cap(nfail, rng)
        goal = make_goal(nfail_cap=cap, nfail_penalty=_FIRST_PENALTY, counts_nfail=True, tuning=self._draw_tuning(rng))
        return Aim(goal, cost + np.maximum(nfail - cap, 0) * cost.max(), heat, most_effort)

    def _draw_tuning(self, rng: np.random.Generator) -> Tuning:
        """No one tuning suits every tariff, so walks differ."""
        reserve = max(0.0, rng.uniform(*_RESERVES))
        share = np.interp(self._links_a_node, _LINKS_A_NODE, _REFITS) * min(1.0, _REFITTED_SIZE / self._size)
        refits = "refits" in self.moves and rng.random() < share
        ranges = _REFIT_TEMPERATURES, _STEP_TEMPERATURES, _SMOOTHINGS, _LOAD_PRICES
        for_refits, for_steps, smoothing, load_price = (np.exp(rng.uniform(*np.log(ends))) for ends in ranges)
        return Tuning(reserve, for_refits if refits else 0.0, for_steps, smoothing, load_price)

    def bind_kernel(self) -> Kernel:
        problem, loads = self.problem, self.problem.make_link_loads()
        scratch = make_scratch(problem.routing, loads)

        def run(walk: Walk, finds: Finds) -> int:
            tariffs = problem.tariffs
            if len(walk.goal.biased_prices) and walk.heat > _BIASED_ABOVE:
                tariffs = tariffs._replace(stairs=np.column_stack([tariffs.stairs[:, 0], walk.goal.biased_prices]))
                finds = finds._replace(known=np.zeros((1, finds.F.shape[1])))  # nothing is found at false prices
            return masndp_search.anneal(problem.routing, tariffs, loads, scratch, walk, finds)

        return run

    @property
    def founders(self) -> int:
        """A run on a large instance has time for few walks, so each had better build on the last."""
        return int(np.clip(_REFITTED_SIZE / self._size / 2, 1, _MOST_FOUNDERS))

    def traits(self, x: np.ndarray) -> np.ndarray:
        return self.problem.usable_capacity(x)

    def elite_costs(self, X: np.ndarray) -> np.ndarray:
        F, violation = self.problem.own_values(X)
        return np.where(violation <= 0, F[:, 0], np.inf)

    def recombine(
        self, goal: Goal, mother: EliteMember, father: EliteMember, rng: np.random.Generator
    ) -> tuple[np.ndarray, Goal]:
        start = self.problem.tariffs.start
        capacity, price = self.problem.tariffs.stairs.T
        n_links = len(start) - 1
        link = np.arange(n_links).repeat(np.diff(start))  # of each step of the tariffs
        bought = np.array([mother.traits, father.traits])[:, link]
        in_both, in_neither = capacity <= bought.min(axis=0), capacity > bought.max(axis=0)
        factor = 1 - _BIAS * in_both + _BIAS * in_neither
        is_mutated, mutation = rng.random(n_links) < _MUTATED, rng.lognormal(0, _MUTATION, n_links)
        running_sum = (np.diff(price, prepend=0) * np.where(is_mutated[link], mutation[link], factor)).cumsum()
        tuning = father.goal.tuning if rng.random() < _INHERITS_TUNING else goal.tuning
        return mother.x, goal._replace(tuning=tuning, biased_prices=running_sum - running_sum[start[link]])

    @property
    def _suits_planner(self) -> bool:
        """Its inequalities hold for dedicated backups on undirected links, and it prices only the levels."""
        problem = self.problem
        if problem.is_customised or problem.has_large_genome:  # a user's terms have to see each design on the way
            return False
        fits_model = problem.options.backup == "dedicated" and not problem.is_bidirected
        fits_tariffs = not problem.tariffs.linear.any() and not problem.tariffs.routing_cost.any()
        fits_size = self._links_a_node < _PLANNED_LINKS_A_NODE and self._size <= _PLANNED_SIZE
        return fits_model and fits_tariffs and fits_size and bool(problem.routing.volume.any())

    def make_planners(self) -> list[Planner]:
        return [CapacityPlanner(self.problem, self._sweep)] if "planner" in self.moves else []


def _draw_cap(nfail: np.ndarray, rng: np.random.Generator) -> float:
    kind, lowest = rng.random(), nfail.min()
    if kind < _BELOW_LOWEST:
        return max(0, lowest - 1 - int(_DEEPEST_CUT * lowest * rng.random() ** 2))
    if kind < _AT_LOWEST:
        return lowest
    if kind < _WITHIN_FRONT:
        return np.floor(lowest + (np.ptp(nfail) + 1) * rng.random() ** 1.5)
    return np.inf


def _aim_to_rebalance(front: np.ndarray, rng: np.random.Generator) -> Aim:
    """The walk is cold, or it would lose the design's capacities."""
    cost, nfail = front.T
    chosen = int(len(front) * rng.random() ** 2)  # more often a cheap one
    if rng.random() < _REBALANCES_LOWEST:
        chosen = nfail.argmin()
    next_lower = nfail[nfail < nfail[chosen]].max(initial=_LOWEST_REBALANCED * nfail.min())
    cap = max(rng.integers(int(min(next_lower, nfail[chosen] - 1)), nfail[chosen]), 0)
    goal = make_goal(nfail_cap=cap, nfail_penalty=_FIRST_REBALANCING_PENALTY, counts_nfail=True, tuning=_REBALANCING)
    return Aim(goal, np.abs(cost - cost[chosen]), heat=0.0)
