"""Local search for resilience: each walk gets a budget."""

from functools import partial

import numpy as np

from pymoo_resnet.kernels.topology import resilience_search, short_cycles
from pymoo_resnet.kernels.topology.resilience_search import LARGE, NEEDS_FIRST_HAZARD, Goal, make_goal
from pymoo_resnet.kernels.walk import Finds, Walk
from pymoo_resnet.problems.resilience import ResilienceUnderCost
from pymoo_resnet.problems.topology import TopologyProblem
from pymoo_resnet.search.annealer import Aim, Annealer, Kernel
from pymoo_resnet.search.protocols import Planner
from pymoo_resnet.search.starts import Sample, first_designs
from pymoo_resnet.search.topology.choice import PLANNERS, make_planners, suits_planner

_POLISHES = 0.9  # the share of walks along a front that are brief and cold, to fill its gaps
_POLISH_SPREAD = 0.01  # a polish starts from a design whose cost is about this near its budget
_LEAST_HEAT = 0.3
_LONGEST_FOR_ONE, _LONGEST_FOR_FRONT = 60, 20  # coolings, as multiples of the shortest
_GROWTH = 1.3  # a front with no end is aimed at up to this multiple of its dearest design
_PAST_CHEAP_END, _PAST_DEAR_END = 0.01, 0.04  # how far budgets reach past a front, as shares of its range
_FIRST_STEP = 0.1  # beyond a front of one design, as a share of the way to its end
_LARGE_FRONT = 120  # designs of a large network, which are slow to evaluate well
_MOST_FOR_SHORTEST = 3e8
_WIDE_GAP, _GAP_FILLS = 0.025, 0.7  # of a large front's range of cost, and the share of walks that fill one
_PER_NEW_LINK_AND_NODE = 1e5  # the effort of the shortest cooling, if links are few
_UNBUDGETED = 0.6  # under a limit on new links, the share of walks that want the best at any cost
_HIGH_BIAS = 0.6  # the power of a uniform draw, which favours more links: they are harder to place
_ADDITIONS = 0.85  # the share of steps that move one new link, where the existing ones span the network
_ADDITIONS_IF_LARGE = 0.2
_CHAIN_STEPS = 0.4  # their share of the steps, in a design that is all chains
_SHORT_CYCLE_WALKS = 0.25  # the share of hot walks that only rid a design of short cycles, where links cost the same
_LEAST_UNDERCUT, _MOST_UNDERCUT = 1e-3, 3e-2  # under a target; each walk draws its own, evenly in the logarithm


@first_designs.register
def _first_designs(problem: ResilienceUnderCost, count: int, sample: Sample, rng: np.random.Generator) -> np.ndarray:
    """Under a target, one of them meets it."""
    X = first_designs.dispatch(TopologyProblem)(problem, count, sample, rng)
    if not problem.has_target or problem.sufficient_topology is None:
        return X
    return np.vstack([X, problem.sufficient_topology])


class ResilienceAnnealer(Annealer):
    solves = ResilienceUnderCost
    problem: ResilienceUnderCost

    keeps_designs_valid = True
    special_moves = ("additions", "chains", "short_cycles", *PLANNERS)

    def suits(self, move: str) -> bool:
        if move in PLANNERS:
            return suits_planner(self.problem, move)
        if move == "chains":
            return not self.problem.candidates.floor.any()
        if move == "short_cycles":
            return self.problem.has_even_costs and not self.problem.has_target
        return bool(self.problem.candidates.floor.any()) or self._n_nodes > LARGE

    @property
    def front_size(self) -> int:
        return _LARGE_FRONT if self._n_nodes > LARGE else super().front_size

    @property
    def _n_nodes(self) -> int:
        return len(self.problem.network.nodes)

    @property
    def _is_for_a_front(self) -> bool:
        return len(self.problem.own_objectives) > 1

    def cooling_efforts(self) -> tuple[float, float]:
        n_nodes, new_links = self._n_nodes, self.problem.options.max_new_links
        shortest = min(1e3 * n_nodes**2 * (20 + n_nodes), _MOST_FOR_SHORTEST)
        if new_links is not None:
            shortest = min(shortest, _PER_NEW_LINK_AND_NODE * max(new_links, 1) * n_nodes)
        return shortest, shortest * (_LONGEST_FOR_FRONT if self._is_for_a_front else _LONGEST_FOR_ONE)

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        aim = self._aim_at_a_goal(front, rng)
        if "short_cycles" in self.moves and aim.heat and rng.random() < _SHORT_CYCLE_WALKS:
            return aim._replace(goal=short_cycles.Goal(aim.goal.budget), heat=1.0, may_cross=False)
        return aim

    def _aim_at_a_goal(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        problem, heat = self.problem, rng.uniform(_LEAST_HEAT, 1)
        if self._n_nodes > LARGE and problem.options.max_new_links is None:
            heat *= LARGE / self._n_nodes  # no run is long enough to cool so large a design from hot
        if problem.budget is not None:
            return Aim(self._goal(problem.budget), front[:, 0], heat)
        if problem.has_target:
            return Aim(self._goal_for_target(rng), front[:, 0], heat)
        if problem.options.count_new_links:
            return self._aim_at_a_count(front, heat, rng)
        if problem.options.max_new_links is not None and rng.random() < _UNBUDGETED:
            return Aim(self._goal(problem.max_cost), front[:, 1], heat)
        return self._aim_at_a_cost(front, heat, rng)

    def _aim_at_a_cost(self, front: np.ndarray, heat: float, rng: np.random.Generator) -> Aim:
        problem = self.problem
        cost, top = front[:, 0], min(problem.max_cost, problem.candidates.cost.sum())
        span = (top if np.isfinite(problem.max_cost) else _GROWTH * cost.max()) - cost.min()
        # Powers of a uniform draw favour the cheap end, where the front is steepest.
        edges = np.sort(np.r_[cost, cost.min() + span])
        if self._n_nodes > LARGE and np.diff(edges).max() > _WIDE_GAP * span and rng.random() < _GAP_FILLS:
            # The front has a wide gap in cost. A walk that adds links to the design below the gap passes designs that
            # fill it.
            before, after = edges[np.diff(edges).argmax() :][:2]
            return Aim(self._goal(after), np.abs(cost - before), heat=0.0, most_effort=0.0)
        if rng.random() < _POLISHES or self._n_nodes > 2 * LARGE:
            budget = cost.min() + span * rng.random() ** 2
            distance = np.abs(cost - budget * rng.normal(1, _POLISH_SPREAD))
            return Aim(self._goal(budget), distance, heat=0.0, most_effort=0.0)
        if len(front) > 1:
            place = (1 + _PAST_CHEAP_END + _PAST_DEAR_END) * rng.random() ** 1.5 - _PAST_CHEAP_END
            budget = cost.min() + span * place
        else:
            budget = cost[0] + min(top, 2 * cost[0] or top) * rng.uniform(0, _FIRST_STEP)
        budget = max(min(budget, top), 0.0)
        return Aim(self._goal(budget), np.where(cost <= budget, front[:, 1], cost), heat)

    def _aim_at_a_count(self, front: np.ndarray, heat: float, rng: np.random.Generator) -> Aim:
        """A number of new links, most often with no thought of cost."""
        (cost, value, count), most = front.T, self.problem.options.max_new_links
        most = count.max() + 1 if most is None else min(most, count.max() + max(1, count.max()))
        wanted = max(np.ceil(most * rng.random() ** _HIGH_BIAS), count.min())
        budget, is_within = self.problem.max_cost, count <= wanted
        if rng.random() >= _UNBUDGETED:
            budget = min(budget, cost[is_within].max() * rng.random() ** 2)
            is_within &= cost <= max(budget, cost[is_within].min())
        return Aim(self._goal(budget, wanted), np.where(is_within, value, np.inf), heat)

    def _goal_for_target(self, rng: np.random.Generator) -> Goal:
        undercut = _LEAST_UNDERCUT * (_MOST_UNDERCUT / _LEAST_UNDERCUT) ** rng.random()
        return self._goal(self.problem.max_cost)._replace(target=self.problem.max_log_hazard, undercut=undercut)

    def _goal(self, budget: float, new_links: float = np.inf) -> Goal:
        problem, existing = self.problem, np.count_nonzero(self.problem.is_existing)
        most_links = min(existing + new_links, problem.candidates.rules.max_links)
        additions = _ADDITIONS * min(existing / (self._n_nodes - 1), 1) ** 2
        if self._n_nodes > LARGE:
            additions = max(additions, _ADDITIONS_IF_LARGE)
        return make_goal(
            budget=budget,
            most_links=most_links,
            counts_cost=self._is_for_a_front,
            counts_links=problem.options.count_new_links,
            additions=additions if "additions" in self.moves else 0.0,
            chains=_CHAIN_STEPS if "chains" in self.moves else 0.0,
        )

    def as_known(self, front: np.ndarray) -> np.ndarray:
        """Resilience, cost, and the number of all links. Under a target, the shortfall from it and the cost."""
        if self.problem.has_target:
            return np.c_[np.zeros(len(front)), front]
        if self.problem.options.count_new_links:
            return np.c_[front[:, 1], front[:, 0], front[:, 2] + np.count_nonzero(self.problem.is_existing)]
        return front[:, ::-1]

    def make_planners(self) -> list[Planner]:
        """Under a budget they only have to reach it."""
        return make_planners(self.problem, self.moves, enough=self.problem.budget or 0.0)

    def bind_kernel(self) -> Kernel:
        problem, parts = self.problem, self.problem.failures.parts
        scratch = resilience_search.make_scratch(
            problem.candidates, parts, problem.failure_odds, problem.options.max_states
        )
        anneal = partial(resilience_search.anneal, problem.candidates, parts, scratch)

        def run(walk: Walk, finds: Finds) -> int:
            if isinstance(walk.goal, Goal):
                if (evals := anneal(walk, finds)) != NEEDS_FIRST_HAZARD:
                    return evals
                goal = walk.goal._replace(first_hazard=problem.estimated_log_hazard(walk.x))
                return anneal(walk._replace(goal=goal), finds)
            unranked = finds._replace(known=finds.known[:0])  # remoteness cannot be held against the front
            own_scratch = short_cycles.make_scratch(problem.candidates)
            return short_cycles.anneal(problem.candidates, own_scratch, walk, unranked)

        return run

    def _example_goals(self) -> list[Goal | short_cycles.Goal]:
        goal = self._goal(np.inf)
        return [goal, short_cycles.Goal(goal.budget)] if "short_cycles" in self.moves else [goal]
