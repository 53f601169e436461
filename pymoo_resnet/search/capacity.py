"""Local search for capacity under failure: each walk gets a ceiling on utilisation."""

from functools import cached_property, partial

import numpy as np

from pymoo_resnet.kernels.capacity import metric_search
from pymoo_resnet.kernels.capacity.metric_search import PER_ROUTED_ARC, Choices, Goal
from pymoo_resnet.problems.capacity import CapacityUnderFailure
from pymoo_resnet.search.annealer import Aim, Annealer, Kernel
from pymoo_resnet.search.starts import Sample, first_designs

_FRONT_SIZE, _EXACT_FRONT_SIZE = 200, 1000
_SHORTEST, _LONGEST = 15, 3000  # coolings, in steps for each link
_ROUTINGS_PER_STEP = 3
TUNING = [1.5, 0.1, 1, 0.5, 0.5, 0.5, 0.15, 0.18, 0.6, 0.2, 0.5, 1, 1, 0.15, 0.15]


@first_designs.register
def _first_designs(problem: CapacityUnderFailure, count: int, sample: Sample, rng: np.random.Generator) -> np.ndarray:
    """The exact front under today's metrics, and random designs."""
    most = _EXACT_FRONT_SIZE if problem.is_settled else _FRONT_SIZE
    return np.vstack([problem.upgrades(problem.as_it_stands(), most), sample(count)])


class CapacityAnnealer(Annealer):
    solves = CapacityUnderFailure
    problem: CapacityUnderFailure

    keeps_designs_valid = True

    @property
    def front_size(self) -> int:
        return _EXACT_FRONT_SIZE if self.problem.is_settled else _FRONT_SIZE

    @property
    def patience(self) -> float:
        return TUNING[11]

    def cooling_efforts(self) -> tuple[float, float]:
        traffic = self.problem.routed.traffic
        step = _ROUTINGS_PER_STEP * PER_ROUTED_ARC * len(traffic.lane) * len(traffic.targets)
        sweep = step * max(len(self.problem.free_links), 1)
        return _SHORTEST * sweep * TUNING[12], _LONGEST * sweep

    @cached_property
    def _step_price(self) -> float:
        """The mean price of the first step that a link can buy, or 1 if none can."""
        problem = self.problem
        X = problem.genomes([np.r_[problem.usual_genes, problem.steps.lowest + more] for more in (0, 1)], clip=True)
        prices = np.diff(problem.bought(X)[1], axis=0)
        return float(prices[prices > 0].mean()) if prices.any() else 1.0

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        problem, heat = self.problem, rng.uniform(TUNING[10], 1)
        if problem.options.max_utilisation is not None:
            return Aim(
                Goal(problem.options.max_utilisation, 0.0, 0.0, self._step_price, np.array(TUNING)), front[:, 0], heat
            )
        utilisation, lowest = front[:, 1], float(problem.least_ceiling)
        highest = max(float(utilisation.max()), lowest)
        ceiling = lowest * (highest / lowest) ** rng.random()
        goal = Goal(ceiling, lowest, highest, self._step_price, np.array(TUNING))
        return Aim(goal, np.abs(utilisation - ceiling), heat)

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
