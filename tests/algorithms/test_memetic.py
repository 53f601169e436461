"""Memetic finds the fronts that brute force finds."""

import itertools
import math

import numpy as np
import pytest
from pymoo.optimize import minimize

from benchmarks.baselines import masndp_objectives, paths_objectives
from pymoo_resnet import Demand, Link, Network, Node
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.algorithms.memetic.elite import Elite
from pymoo_resnet.analysis import exact_front, solve
from pymoo_resnet.network import generate_resilience
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths
from pymoo_resnet.search.protocols import EliteMember
from tests.cases import SMALL, all_routings, all_topologies, front, is_valid_topology, routed_network, sites


def found(problem, evals):
    return front(np.atleast_2d(minimize(problem, Memetic(), ("n_eval", evals), seed=1).F))


def enumerated(problem, n_types=1):
    F, G = problem.evaluate(all_topologies(problem, n_types), return_values_of=["F", "G"])
    return front(F[(G <= 0).all(axis=1)])


@pytest.mark.parametrize("options", [{}, {"budget": 330}, {"max_cost": math.inf}, {"existing": [(0, 1), (2, 4)]}])
def test_resilience(options):
    problem = ResilienceUnderCost(sites(5, 2), link_reliability=0.9, **options)
    assert found(problem, 60_000) == enumerated(problem)


@pytest.mark.parametrize(("n_nodes", "seed"), [(4, 0), (4, 1), (5, 0)])
def test_scndp(n_nodes, seed):
    problem = SCNDP(sites(n_nodes, seed))
    assert found(problem, 300_000 if n_nodes == 5 else 30_000) == enumerated(problem, 2)


@pytest.mark.parametrize(
    "options",
    [{}, {"backup": "shared"}, {"disjoint": "node", "count_ends": True}, {"max_hops": 3, "count_backups": True}],
)
@pytest.mark.parametrize("seed", range(3))
def test_masndp(seed, options):
    network = routed_network(seed, 5, 2, 3, modules=seed == 2)
    routings = all_routings(network, options.get("disjoint", "link"), options.get("max_hops"))
    assert found(MASNDP(network, **options), 30_000) == front(
        masndp_objectives(network, r, **options) for r in routings
    )


@pytest.mark.parametrize("options", [{}, {"spare_capacity": True, "backup": "shared"}, {"disjoint": "node"}])
@pytest.mark.parametrize(("seed", "capacity"), [(0, None), (1, None), (2, 5)])
def test_paths_and_its_enumerator(seed, capacity, options):
    network = routed_network(seed, 6, 3, 2, capacity=capacity, anycast=False)
    problem, plain = ResilientPaths(network, **options), all_routings(network, options.get("disjoint"))

    def minimised(values):
        return [-values[o.name] if o.maximised else values[o.name] for o in problem.objectives]

    expected = front(minimised(values) for r in plain if (values := paths_objectives(network, r, **options))["fits"])
    assert found(problem, 30_000) == expected == front(minimised(d.objectives) for d in exact_front(problem).designs)


def test_it_beats_the_published_design_at_the_tightest_budget():
    res = minimize(ResilienceUnderCost("resilience/konak20", budget=6000), Memetic(), ("n_eval", 200_000), seed=1)
    assert -res.F[0] > 0.28751


def test_small_cuts_alone_guide_it_close_to_the_exact_search():
    network = generate_resilience(14, seed=3)
    exact = ResilienceUnderCost(network, budget=7000)
    guided = minimize(ResilienceUnderCost(network, budget=7000, max_states=1), Memetic(), ("n_eval", 60_000), seed=1)
    assert -exact.evaluate(guided.X)[0][0] > 0.98 * -minimize(exact, Memetic(), ("n_eval", 60_000), seed=1).F[0]


def test_a_search_space_of_one_design_ends():
    problem = ResilienceUnderCost(sites(4, 0, [Link(i, (i + 1) % 4) for i in range(4)]))
    assert len(minimize(problem, Memetic(), ("n_eval", 10**6), seed=1).X) == 1


def test_with_too_small_a_budget_the_least_infeasible_design_is_the_cheapest():
    problem = ResilienceUnderCost("resilience/konak10", budget=100)
    res = minimize(problem, Memetic(return_least_infeasible=True), ("n_gen", 3), seed=1)
    assert is_valid_topology(problem, res.X) and problem.decode(res.X).objectives["cost"] == problem.cheapest_cost()


def test_a_full_archive_keeps_its_ends():
    problem = SMALL["scndp"]()
    first, later = (minimize(problem, Memetic(pop_size=12), ("n_gen", n), seed=1).F for n in (2, 8))
    assert len(later) == 12 and (later.min(axis=0) <= first.min(axis=0)).all()


def test_the_elite_keeps_one_design_for_each_set_of_traits_and_starts_afresh_when_it_stalls():
    def member(cost, *traits):
        return EliteMember(np.zeros(1), cost, np.array(traits), np.zeros(1))

    elite = Elite()
    for new in (member(5, 1, 1), member(4, 1, 1), member(6, 1, 2), member(7, 1, 2)):
        elite.add(new)
    assert [kept.cost for kept in elite.members] == [4, 6]
    sizes = [elite.add(member(9, trait, 0)) or len(elite.members) for trait in range(200)]
    assert max(sizes) == 16 and 0 in sizes


@pytest.mark.thorough
def test_with_links_of_one_price_it_finds_the_mcgee_graph():
    prices = {"budget": 36, "fixed_cost": 1, "cost_per_length": 0}
    problem = ResilienceUnderCost(Network(map(Node, range(24))), link_reliability=0.9, **prices)
    (design,) = solve(problem, evals=400_000).designs
    assert design.objectives["resilience"] == pytest.approx(0.972846898721, abs=1e-11)


def test_it_closes_links_whose_set_up_costs_more_than_their_detours():
    links = [Link(a, b, modules=[(1000, 1)], setup_cost=99) for a, b in itertools.combinations(range(8), 2)]
    network = Network(map(Node, range(8)), links, [Demand(link.source, link.target) for link in links])
    assert solve(MASNDP(network, single_objective=True), evals=30_000).designs[0].objectives["ncost"] == 8 * 100
