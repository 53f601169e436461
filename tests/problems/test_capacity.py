"""Capacity under failure, against plain routing and enumeration."""

import dataclasses
import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks import baselines
from pymoo_resnet import Demand, InputError, Link, Network, Node
from pymoo_resnet.analysis import check_result, load_result, solve, stress
from pymoo_resnet.operators import default_operators
from pymoo_resnet.problems import CapacityUnderFailure
from pymoo_resnet.runs.infeasible import NoDesignWarning
from tests.cases import backbone, front, seeds


@cache
def cheapest_modules(modules, lacking):
    return 0 if lacking <= 1e-9 else min(price + cheapest_modules(modules, lacking - size) for size, price in modules)


def needed(network):
    """The capacity at which each link is just full in its worst scenario."""
    shares = np.max([shares for _, shares, _ in baselines.stress(network).values()], axis=0)
    return shares * [link.capacity for link in network.links]


def plain_cost(network, capacities):
    return sum(cheapest_modules(e.modules, c - e.capacity) for e, c in zip(network.links, capacities, strict=True))


def with_metrics(network, metrics):
    return network.replace(
        links=[dataclasses.replace(e, metric=m) for e, m in zip(network.links, metrics, strict=True)]
    )


@settings(max_examples=15, deadline=None)
@given(seeds)
def test_any_genes_score_as_their_design_does_and_repair_buys_no_worse_for_no_more(seed):
    network, rng = backbone(seed), np.random.default_rng(seed)
    problem = CapacityUnderFailure(network)
    x = rng.integers(problem.xl, np.minimum(problem.xu, 25) + 1)
    design = problem.decode(x)
    assert design.objectives["cost"] == pytest.approx(plain_cost(network, [link.capacity for link in design.links]))
    plain = baselines.stress(design.to_network())
    assert design.objectives["utilisation"] == pytest.approx(max(max(shares) for _, shares, _ in plain.values()))
    assert np.array_equal(problem.encode(design), x) and np.array_equal(problem.encode(design.to_networkx()), x)
    cost, utilisation = problem.evaluate(default_operators(problem)["repair"]._do(problem, x[None], random_state=rng))[
        0
    ]
    assert cost <= design.objectives["cost"] and utilisation <= max(design.objectives["utilisation"], 0.5) + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_with_todays_metrics_the_cost_and_the_whole_front_are_exact_without_a_search(seed):
    network = backbone(seed)
    peaks = needed(network)
    (design,) = solve(CapacityUnderFailure(network, keep_metrics=True, max_utilisation=0.8), time=60).designs
    assert design.objectives["cost"] == pytest.approx(plain_cost(network, peaks / 0.8))
    ceilings = {peak / capacity for peak in peaks for capacity in range(10, 500, 5)}
    costs = {u: plain_cost(network, peaks / u) for u in ceilings if u > 0.5}
    result = solve(CapacityUnderFailure(network, keep_metrics=True), time=60)
    found = front(design.objectives.values() for design in result.designs)
    assert [point for point in found if point[1] > 0.5] == [
        point for point in front((cost, u) for u, cost in costs.items()) if point[0] < found[-1][0]
    ]
    assert result.run["seconds"] < 30


@pytest.mark.parametrize(("seed", "most_changes"), [(0, None), (1, None), (2, 1)])
def test_the_search_finds_the_cheapest_of_all_metrics(seed, most_changes):
    network = backbone(seed, 4, 1, odd=False)
    today = [link.metric for link in network.links]
    allowed = (m for m in itertools.product((1, 2, 3), repeat=5) if np.not_equal(m, today).sum() <= (most_changes or 5))
    least = min(plain_cost(network, needed(with_metrics(network, metrics)) / 0.5) for metrics in allowed)
    problem = CapacityUnderFailure(network, max_utilisation=0.5, max_metric=3, max_metric_changes=most_changes)
    assert solve(problem, evals=3000).designs[0].objectives["cost"] == pytest.approx(least)


@pytest.mark.parametrize(("algorithm", "ceiling"), [("memetic", 0.8), ("memetic", None), ("nsga2", None)])
def test_a_metric_changes_only_where_that_gains_something(algorithm, ceiling):
    network = backbone(5, odd=False)
    designs = solve(CapacityUnderFailure(network, max_utilisation=ceiling), algorithm, evals=1500).designs
    design = max(designs, key=lambda design: design.details["metric_changes"])
    metrics = [link.metric for link in design.links]
    changed = [i for i, link in enumerate(network.links) if link.metric != metrics[i]]
    assert len(changed) == design.details["metric_changes"] > 0
    for i in changed:
        peaks = needed(with_metrics(network, [*metrics[:i], network.links[i].metric, *metrics[i + 1 :]]))
        assert plain_cost(network, peaks / (ceiling or design.objectives["utilisation"])) > design.objectives["cost"]


def with_a_candidate(setup_cost):
    """A ring whose traffic from a to c would fit a direct link."""
    ring = [Link(a, b, capacity=10, metric=2, modules=[(10, 10)], existing=True) for a, b in ("ab", "bc", "cd", "da")]
    direct = Link("a", "c", capacity=100, metric=1, setup_cost=setup_cost)
    return Network(map(Node, "abcd"), [*ring, direct], [Demand("a", "c", 60)])


@pytest.mark.parametrize("keep_metrics", [True, False])
@pytest.mark.parametrize(("setup_cost", "cost", "n_links"), [(30, 30, 5), (500, 80, 4)])
def test_a_candidate_is_built_where_it_pays(setup_cost, cost, n_links, keep_metrics):
    problem = CapacityUnderFailure(
        with_a_candidate(setup_cost), max_utilisation=1, failures=(), keep_metrics=keep_metrics
    )
    (design,) = solve(problem, evals=500).designs
    assert (design.objectives["cost"], len(design.links)) == (cost, n_links)
    assert stress(design).utilisation == design.objectives["utilisation"]


def test_traffic_is_not_left_without_a_path_to_save_money():
    network = with_a_candidate(30)
    spur = Link("c", "e", capacity=9, metric=1, cost=7)
    network = network.replace(nodes=map(Node, "abcde"), links=[*network.links, spur], demands=[Demand("a", "e", 5)])
    problem = CapacityUnderFailure(network, max_utilisation=1)
    assert solve(problem, evals=300).designs[0].objectives["cost"] == 7
    assert not problem.decode(np.zeros(problem.n_var, int)).feasible


def test_levels_and_a_tariff_for_links_that_have_none():
    links = [Link("a", "b", capacity=10, levels=[(40, 5), (100, 9)]), Link("b", "c", length=2)]
    network = Network(map(Node, "abc"), links, [Demand("a", "c", 36)])
    problem = CapacityUnderFailure(network, max_utilisation=0.8, modules=[(20, 3)], per_length=True)
    assert [(link.capacity, link.cost) for link in problem.upgrade_for(0.8).links] == [(100, 9), (60, 18)]
    with pytest.raises(InputError, match="no tariff for link b-c"):
        CapacityUnderFailure(network)
    with pytest.warns(NoDesignWarning, match="too full.*a-b"):
        assert not solve(CapacityUnderFailure(network, max_utilisation=0.3, modules=[(20, 3)]), evals=200).designs


def test_a_stored_result_keeps_its_options_and_a_wrong_metric_is_found(tmp_path):
    problem = CapacityUnderFailure(backbone(3), growth=1.3, protected_classes="gold", failures=["link"])
    solve(problem, evals=400).save(tmp_path / "result.json")
    stored = load_result(tmp_path / "result.json")
    design = stored.designs[-1]
    assert not check_result(stored).errors and stress(design).utilisation == pytest.approx(
        design.objectives["utilisation"]
    )
    wrong = dataclasses.replace(design, links=[dataclasses.replace(design.links[0], metric=99), *design.links[1:]])
    assert "metric" in check_result(dataclasses.replace(stored, designs=[wrong])).errors[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_utilisation": 80}, "0.8, or 80%"),
        ({"max_utilisation": 0.8, "min_utilisation": 0.4}, "not both"),
        ({"keep_metrics": True, "max_metric": 5}, "keep_metrics"),
    ],
)
def test_contradictory_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        CapacityUnderFailure(backbone(0), **options)
