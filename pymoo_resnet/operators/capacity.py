"""Operators on the metrics and capacities of a routed network. Valid parents give valid offspring."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from pymoo_resnet.errors import probability
from pymoo_resnet.kernels.capacity.purchases import NO_CEILING
from pymoo_resnet.operators.base import RandomState, expect, vary_repeats
from pymoo_resnet.operators.defaults import GenomeOperators, genome_operators
from pymoo_resnet.problems.capacity import CapacityUnderFailure

_REACH = 0.3  # the mean size of a change, as a share of the gene
_TOGGLES = 0.5  # the share of changes to a candidate link that leave it out
_MOSTLY_DRAWN = 4  # the share of a sample's metrics that are drawn is uniform up to this, so in most it is all
_RESPENDS = 0.4  # on a front, the share of mutations that change what a design spends


class MetricSampling(Sampling):
    """Today's metrics, with a random share of them drawn anew, and the capacities for a random ceiling."""

    def _do(
        self, problem: CapacityUnderFailure, n_samples: int, *args: Any, random_state: RandomState = None, **kwargs: Any
    ) -> np.ndarray:
        X = expect(self, problem, CapacityUnderFailure).as_it_stands().repeat(n_samples, axis=0)
        rng, shape = np.random.default_rng(random_state), (n_samples, len(problem.links))
        drawn = ((problem.max_metric + 1) ** rng.random(shape)).astype(int).clip(max=problem.max_metric)
        drawn *= problem.is_built | (rng.random(shape) < _TOGGLES)
        is_drawn = rng.random(shape) < _MOSTLY_DRAWN * rng.random((n_samples, 1))
        X[:, : shape[1]][is_drawn] = drawn[is_drawn]
        X = problem.made_valid(problem.genomes(X), rng)
        if problem.options.max_utilisation is not None:
            return vary_repeats(problem, problem.repair(X, rng), MetricMutation(), rng)
        highest = problem.link_traffic(problem.fitted(X, NO_CEILING)).utilisation.max(axis=1)
        spans = np.maximum(highest / problem.least_ceiling, 1)
        X = problem.fitted(X, problem.least_ceiling * spans ** rng.random(n_samples))
        return vary_repeats(problem, X, MetricMutation(), rng)


class MetricCrossover(Crossover):
    """Uniform crossover, in which a link takes its metric and its capacity from the same parent."""

    def __init__(self, *, prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=probability(prob, "prob"))

    def _do(
        self, problem: CapacityUnderFailure, X: np.ndarray, *args: Any, random_state: RandomState = None, **kwargs: Any
    ) -> np.ndarray:
        rng, n_links = np.random.default_rng(random_state), len(expect(self, problem, CapacityUnderFailure).links)
        is_mothers = np.tile(rng.random((X.shape[1], n_links)) < 0.5, 2)
        return problem.made_valid(np.where(is_mothers, problem.genomes(X[0]), problem.genomes(X[1])), rng)[None]


class MetricMutation(Mutation):
    """Change one link's metric a little, or build a candidate or leave it out. On a front, some also buy or sell."""

    def __init__(self, *, prob: float = 1.0) -> None:
        super().__init__(prob=probability(prob, "prob"))

    def _do(
        self, problem: CapacityUnderFailure, X: np.ndarray, *args: Any, random_state: RandomState = None, **kwargs: Any
    ) -> np.ndarray:
        X, rng = expect(self, problem, CapacityUnderFailure).genomes(X), np.random.default_rng(random_state)
        rows, free = np.arange(len(X)), problem.free_links
        if len(free):
            links = rng.choice(free, len(X))
            genes = _nudged(X[rows, links], 1, problem.max_metric, rng)
            is_left_out = ~problem.is_built[links] & (problem.keeps_metrics | (rng.random(len(X)) < _TOGGLES))
            X[rows, links] = np.where(X[rows, links] > 0, genes * ~is_left_out, problem.usual_genes[links])
        if problem.options.max_utilisation is None or not len(free):
            rows = rows[rng.random(len(X)) < _RESPENDS] if len(free) else rows
            links = rng.integers(len(problem.links), size=len(rows))
            steps = X[rows, len(problem.links) + links]
            X[rows, len(problem.links) + links] = _nudged(
                steps, problem.steps.lowest[links], problem.steps.highest[links], rng
            )
        return problem.made_valid(problem.genomes(X), rng)


def _nudged(genes: np.ndarray, low: Any, high: Any, rng: np.random.Generator) -> np.ndarray:
    """Each a little higher or lower. One at an end of its range moves away from it."""
    sign = np.select([genes <= low, genes >= high], [1, -1], rng.choice([-1, 1], len(genes)))
    return np.clip(genes + sign * (1 + np.floor(genes * _REACH * rng.exponential(size=len(genes)))), low, high)


class CapacityRepair(Repair):
    """Make any integer vector a valid design, whose capacities suit its metrics.

    Under `max_utilisation` each link buys what that needs. On a front, the design's cost is spent where it lowers the
    worst utilisation most. The loads that this takes are kept for the evaluation.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self, problem: CapacityUnderFailure, X: np.ndarray, random_state: RandomState = None, **kwargs: Any
    ) -> np.ndarray:
        return expect(self, problem, CapacityUnderFailure).repair(problem.genomes(X, clip=True), random_state)


@genome_operators.register
def _default_operators(problem: CapacityUnderFailure) -> GenomeOperators:
    return MetricSampling(), MetricCrossover(), MetricMutation(), CapacityRepair()
