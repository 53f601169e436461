"""No bound exceeds the brute-force optimum."""

import dataclasses
import math

import networkx as nx
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from benchmarks.baselines import masndp_objectives, paths_objectives
from pymoo_resnet import InputError, Link, load_network
from pymoo_resnet.analysis import exact_front, lower_bounds, solve, with_bounds
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths
from tests.cases import SMALL, all_routings, all_topologies, front, routed_network, seeds, sites

INSTANT = 1e-9


@settings(max_examples=15)
@given(seeds, st.booleans(), st.sampled_from(["link", "node"]), st.sampled_from([None, 3]))
def test_masndp_bounds_and_front_are_those_of_brute_force(seed, modules, disjoint, max_hops):
    network = routed_network(seed, 5, 1, 3, modules=modules)
    try:
        problem = MASNDP(network, disjoint=disjoint, max_hops=max_hops)
    except InputError:
        reject()
    expected = front(masndp_objectives(network, routes) for routes in all_routings(network, disjoint, max_hops))
    best = [expected[0][0], expected[-1][1]]
    assert [(b.lower, b.proven) for b in lower_bounds(problem)] == [(pytest.approx(value), True) for value in best]
    assert all(
        b.lower <= value + 1e-9 and not b.proven
        for b, value in zip(lower_bounds(problem, time=INSTANT), best, strict=True)
    )
    assert front(design.objectives.values() for design in exact_front(problem).designs) == expected


@settings(max_examples=25)
@given(seeds, st.sampled_from(["largest", "dedicated"]))
def test_paths_bound_is_the_least_cost_at_zero_overlap(seed, backup):
    network = routed_network(seed, 5, 2, 2, capacity=4)
    values = (paths_objectives(network, routes, backup=backup) for routes in all_routings(network, "link"))
    least, problem = (
        min((v["cost"] for v in values if v["fits"]), default=math.inf),
        ResilientPaths(network, backup=backup),
    )
    (bound,) = lower_bounds(problem)
    assert bound.proven and bound.lower == pytest.approx(least)
    assert lower_bounds(problem, time=INSTANT)[0].lower <= least


@settings(max_examples=10)
@given(seeds, st.sampled_from([None, [(0, 1), (1, 2), (0, 2)]]))
def test_topology_bound_is_the_cheapest_design(seed, existing):
    problem, capacitated = ResilienceUnderCost(sites(5, seed), existing=existing, budget=1), SCNDP(sites(4, seed))
    least = problem.inspect(problem.genomes(all_topologies(problem)))[0].min()
    (bound,) = lower_bounds(problem)
    assert (
        bound.proven
        and bound.lower == pytest.approx(least)
        and lower_bounds(problem, time=INSTANT)[0].lower <= least + 1e-9
    )
    F, G = capacitated.evaluate(all_topologies(capacitated, 2), return_values_of=["F", "G"])
    assert 0 < lower_bounds(capacitated)[0].lower <= F[(G <= 0).all(axis=1), 0].min() + 1e-9


def test_cuts_rule_out_a_cut_node():
    bowtie = [Link(*ends, cost=1) for ends in ((0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2))]
    (bound,) = lower_bounds(ResilienceUnderCost(sites(5, 0, [*bowtie, Link(0, 4, cost=50)])))
    assert bound.lower == 54 and nx.is_biconnected(bound.design.to_networkx())


def test_a_result_shows_its_gap():
    (proven,) = with_bounds(solve(SMALL["paths"](), evals=500)).bounds
    assert proven == {"objective": "cost", "lower": 12, "best": 12, "gap": 0, "proven": True}
    ncost, _ = with_bounds(solve(SMALL["masndp"](), evals=500), time=0.5).bounds
    assert not ncost["proven"] and 0 < ncost["gap"] == 1 - ncost["lower"] / ncost["best"] < 0.9


@pytest.mark.parametrize(
    "options", [{"backup": "shared"}, {"count_ends": True}, {"disjoint": "risk", "allow_unprotected": True}]
)
def test_an_option_that_is_not_covered_is_refused(options):
    with pytest.raises(InputError, match="do not cover"):
        lower_bounds(MASNDP(routed_network(0), **options))


def test_instances_too_large_for_an_exact_front_are_refused():
    with pytest.raises(InputError, match="too large to enumerate"):
        exact_front(ResilientPaths(load_network("paths/ta2")))
    with pytest.raises(InputError, match="too large to prove"):
        exact_front(SMALL["masndp"](), time=0.05)


@settings(max_examples=8)
@given(seeds, st.floats(1, 2), st.booleans())
def test_no_design_within_the_budget_fails_less_than_its_bound(seed, slack, all_terminal):
    network, options = sites(5, seed), {"all_terminal": all_terminal, "link_reliability": 0.9}
    problem = ResilienceUnderCost(network, budget=slack * ResilienceUnderCost(network).cheapest_cost(), **options)
    values = problem.evaluate(all_topologies(problem), return_as_dictionary=True, return_values_of=["G", "failure"])
    least = values["failure"][(values["G"] <= 0).all(axis=1)].min()
    _, bound = lower_bounds(problem, failure=True)
    assert bound.budget == problem.budget and 0 < bound.lower <= least * (1 + 1e-9)


def test_the_scndp_bound_counts_the_capacity_that_the_traffic_needs():
    network = sites(4, 0)
    heavy = SCNDP(network.replace(demands=[dataclasses.replace(demand, volume=22) for demand in network.demands]))
    F, G = heavy.evaluate(all_topologies(heavy, 2), return_values_of=["F", "G"])
    least = F[(G <= 0).all(axis=1), 0].min()
    assert max(1.5 * lower_bounds(SCNDP(network))[0].lower, 0.8 * least) < lower_bounds(heavy)[0].lower <= least + 1e-6
