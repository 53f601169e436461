"""Local search for capacity under failure: each walk gets a ceiling on utilisation.

Good metrics lie in narrow basins that differ in many links, and a hot walk tends to end in a wide and poorer one. So
walks are short, start from random metrics, and then recombine an elite. A child takes one region of the network from
one parent and the rest from the other, since a metric makes sense only beside its neighbours.
"""

from functools import cached_property, partial

import numpy as np

from pymoo_resnet.kernels.capacity import metric_search
from pymoo_resnet.kernels.capacity.metric_search import PER_ROUTED_ARC, Choices, Goal
from pymoo_resnet.problems.capacity import CapacityUnderFailure
from pymoo_resnet.search.annealer import Aim, Annealer, Kernel
from pymoo_resnet.search.protocols import EliteMember
from pymoo_resnet.search.starts import Sample, first_designs

_FRONT_SIZE, _EXACT_FRONT_SIZE = 200, 1000
_ROUTINGS_PER_STEP = 3  # what a step takes on average, in routings of the intact network
# A cooling lasts between these numbers of sweeps, which are a step for each link. The longer, the hotter it starts.
_BRIEF, _THOROUGH, _LEAST_HEAT = 35, 250, 0.5
# A run on a small instance has time for many walks: more of them found the elite, and more are brief.
_FOUNDING_EFFORT, _FOUNDERS, _EVENLY_MIXED = 2e7, (2, 16), 8
_POLISHES, _POLISH_LENGTH = (
    0.7,
    3,
)  # on a front: the share of cold walks, which suit metrics to a ceiling, and their sweeps


@first_designs.register
def _first_designs(problem: CapacityUnderFailure, count: int, sample: Sample, rng: np.random.Generator) -> np.ndarray:
    """The exact front under today's metrics, and random designs."""
    most = _EXACT_FRONT_SIZE if problem.is_settled else _FRONT_SIZE
    return np.vstack([problem.upgrades(problem.as_it_stands(), most), sample(count)])


class CapacityAnnealer(Annealer):
    """It is also an `EliteGuide`."""

    solves = CapacityUnderFailure
    problem: CapacityUnderFailure

    keeps_designs_valid = True
    temperatures = 4
    crossover_chance = 0.0

    @property
    def front_size(self) -> int:
        return _EXACT_FRONT_SIZE if self.problem.is_settled else _FRONT_SIZE

    @property
    def _sweep(self) -> float:
        """The effort of a step for each link."""
        traffic = self.problem.routed.traffic
        step = _ROUTINGS_PER_STEP * PER_ROUTED_ARC * len(traffic.lane) * len(traffic.targets)
        return step * max(len(self.problem.free_links), 1)

    def cooling_efforts(self) -> tuple[float, float]:
        """Each aim sets its own length."""
        return _THOROUGH * self._sweep, _THOROUGH * self._sweep

    @cached_property
    def _step_price(self) -> float:
        """The mean price of the first step that a link can buy, or 1 if none can."""
        problem = self.problem
        X = problem.genomes([np.r_[problem.usual_genes, problem.steps.lowest + more] for more in (0, 1)], clip=True)
        prices = np.diff(problem.bought(X)[1], axis=0)
        return float(prices[prices > 0].mean()) if prices.any() else 1.0

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        thoroughness = rng.random() ** (self.founders / _EVENLY_MIXED) ** 2
        heat = _LEAST_HEAT + (1 - _LEAST_HEAT) * thoroughness
        effort = self._sweep * _BRIEF * (_THOROUGH / _BRIEF) ** thoroughness
        lowest = float(self.problem.least_ceiling)
        if self.problem.options.max_utilisation is not None:
            return Aim(Goal(lowest, 0.0, 0.0, self._step_price), front[:, 0], heat, effort)
        if rng.random() < _POLISHES:
            heat, effort = 0.0, self._sweep * _POLISH_LENGTH
        utilisation = front[:, 1]
        highest = max(float(utilisation.max()), lowest)
        ceiling = lowest * (highest / lowest) ** rng.random()
        return Aim(Goal(ceiling, lowest, highest, self._step_price), np.abs(utilisation - ceiling), heat, effort)

    def bind_kernel(self) -> Kernel:
        problem, routed = self.problem, self.problem.routed
        choices = Choices(
            usual=problem.usual_genes,
            fixed=problem.todays_metrics if problem.keeps_metrics else np.empty(0),
            is_optional=~problem.is_built,
            free=problem.free_links,
            max_metric=problem.max_metric,
            max_changes=problem.max_changes,
            least_lost=problem.least_stranded,
        )
        scratch = metric_search.make_scratch(routed.traffic, routed.failure_arrays, problem.gene)
        return partial(metric_search.anneal, routed.traffic, routed.failure_arrays, problem.steps, choices, scratch)

    @property
    def founders(self) -> int:
        return int(np.clip(_FOUNDING_EFFORT / self._sweep, *_FOUNDERS))

    def traits(self, x: np.ndarray) -> np.ndarray:
        """The capacities, since many different metrics route alike."""
        return self.problem.fitted(x, self.problem.least_ceiling)[0, len(self.problem.links) :]

    def elite_costs(self, X: np.ndarray) -> np.ndarray:
        """On a front, all are priced for its dear end."""
        F, violation = self.problem.own_values(self.problem.fitted(X, self.problem.least_ceiling))
        return np.where(violation <= 0, F[:, 0], np.inf)

    def recombine(
        self, goal: Goal, mother: EliteMember, father: EliteMember, rng: np.random.Generator
    ) -> tuple[np.ndarray, Goal]:
        x, links = mother.x.copy(), self._draw_region(rng)
        x[links] = father.x[links]
        return self.problem.made_valid(self.problem.genomes(x), rng)[0], goal

    def _draw_region(self, rng: np.random.Generator) -> np.ndarray:
        """Half of the links, grown at random from one node."""
        ends, is_reached = self.problem.link_ends, np.zeros(len(self.problem.network.nodes), bool)
        border = ends.ravel()
        while len(border) and 2 * np.count_nonzero(is_reached[ends].any(axis=1)) < len(ends):
            is_reached[rng.choice(border)] = True
            touched = ends[is_reached[ends].any(axis=1)]
            border = touched[~is_reached[touched]]
        return np.flatnonzero(is_reached[ends].any(axis=1))
