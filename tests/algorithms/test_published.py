"""The papers' algorithms follow their papers."""

import itertools

import numpy as np
import pytest
from pymoo.optimize import minimize

from pymoo_resnet.algorithms import HGA, PRM, ParetoEA, binh_algorithm
from pymoo_resnet.problems import ResilienceUnderCost
from tests.cases import SINGLE, SMALL, assert_sound_routes, front, is_valid_topology, sites


@pytest.mark.parametrize("variant", "ABCD")
def test_hga_variants_keep_valid_populations_of_varying_size(variant):
    problem, pops = SINGLE["resilience"](), []
    res = minimize(problem, HGA(variant=variant, g_max=2500), seed=1, callback=lambda a: pops.append(a.pop.get("X")))
    assert set(map(len, pops[1:])) <= set(range(50, 76)) and len(set(map(len, pops))) > 5
    assert any(len(np.unique(X, axis=0)) < len(X) for X in pops) == (variant == "B")
    assert all(is_valid_topology(problem, x) for x in pops[-1])
    assert 0 < res.algorithm.n_rigorous < 0.3 * res.algorithm.evaluator.n_eval
    error = res.opt[0].get("standard_error")
    assert abs(res.F[0] - problem.evaluate(res.X)[0][0]) < 4 * error < 0.002


def test_hga_on_exact_values_reports_them():
    problem = SINGLE["resilience"]()
    res = minimize(problem, HGA(exact=True, g_max=1000), seed=1)
    assert problem.evaluate(res.X)[0] == res.F and res.algorithm.n_rigorous == 0


def test_hga_keeps_its_penalty_finite_and_survives_estimates_without_variance():
    hopeless = minimize(
        ResilienceUnderCost(sites(6, 0), budget=1), HGA(mu_min=4, mu_max=4, k1=64), ("n_gen", 60), seed=1
    )
    assert hopeless.F is None and hopeless.algorithm.theta == 2**30
    perfect = ResilienceUnderCost(sites(4, 0), budget=1e4, all_terminal=True, link_reliability=1)
    assert minimize(perfect, HGA(), seed=1).F == [-1]


def test_pareto_ea_does_not_depend_on_its_batch_and_keeps_the_x_that_it_scored():
    problem = SMALL["scndp"]()
    one, many = (minimize(problem, ParetoEA(batch=batch), ("n_eval", 400), seed=1) for batch in (1, 5000))
    assert np.array_equal(one.X, many.X) and many.algorithm.evaluator.n_eval == 400
    assert np.array_equal(problem.evaluate(many.X)[0], many.F) and len(front(many.pop.get("F"))) == len(many.pop)


def test_pareto_ea_prunes_to_mu_min_and_stops_when_nothing_joins():
    sizes, algorithm = [], ParetoEA(mu_min=8, mu_max=14, g_stop=12, batch=1)
    res = minimize(SMALL["scndp"](), algorithm, ("n_eval", 3000), seed=1, callback=lambda a: sizes.append(len(a.pop)))
    assert max(sizes) == 13 and (13, 8) in set(itertools.pairwise(sizes))
    assert res.algorithm.evaluator.n_eval < 3000 and len(set(sizes[-12:])) == 1


def test_prm_makes_fifteen_iterations_of_three_stages():
    problem = SMALL["paths"]()
    res = minimize(problem, PRM(), seed=1)
    assert res.algorithm.evaluator.n_eval == 10 + 15 * 30 and len(res.pop) == 10
    assert_sound_routes(problem, res.pop.get("X"))


def test_prm_never_loses_its_best_weighted_sum():
    best = []
    minimize(SINGLE["paths"](), PRM(), seed=1, callback=lambda a: best.append(a.pop.get("F").min()))
    assert best == sorted(best, reverse=True) and best[-1] < best[0]


@pytest.mark.parametrize("encoding", ["cce", "cde"])
@pytest.mark.parametrize("base", ["nsga2", "spea2", "ga"])
def test_binh_algorithms_improve_with_sound_routes(base, encoding):
    problem, costs = (SINGLE if base == "ga" else SMALL)["masndp"](), []
    res = minimize(
        problem,
        binh_algorithm(base, encoding, pop_size=20, n_gen=15, greed=0),
        seed=1,
        callback=lambda a: costs.append(a.opt.get("F")[:, 0].min()),
    )
    assert len(costs) == 15 and costs[-1] < costs[0]
    assert_sound_routes(problem, res.pop.get("X")[:3])
