"""The least cost that meets a target for resilience."""

import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.ga import GA

from pymoo_resnet import InputError, load_network
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.analysis import check_result, compare, load_result, resilience, solve, with_bounds
from pymoo_resnet.cli import main
from pymoo_resnet.operators import LocalSearch, default_operators
from pymoo_resnet.problems import ResilienceUnderCost, improvement
from pymoo_resnet.problems.target import TARGET
from pymoo_resnet.runs.infeasible import NoDesignWarning
from tests.cases import seeds

MODELS = [
    {"link_reliability": 0.9},
    {"link_reliability": 0.999, "connectivity": "connected"},
    {"link_reliability": 0.95, "node_reliability": 0.98, "connectivity": "2-link"},
    {"link_reliability": 0.9, "terminals": [0, 3], "connectivity": "connected"},
    {"link_reliability": 0.9, "max_degree": 3, "connectivity": "connected"},
    {"link_reliability": 0.9, "existing": [(0, 1), (1, 2), (2, 3)], "max_new_links": 4, "doubling": False},
]


def priced(graph, seed=0):
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: int(rng.integers(1, 100)) for edge in graph.edges}, "cost")
    return load_network(graph)


def every_design(network, options):
    """The costs and failures of all valid designs, by a problem that has no target."""
    problem = ResilienceUnderCost(network, max_cost=math.inf, **options)
    X = problem.genomes(list(itertools.product((0, 1), repeat=problem.n_var)))
    F, failure = problem.evaluate(X[problem.inspect(X)[1]], return_values_of=["F", "failure"])
    return F[:, 0], failure


@settings(max_examples=12)
@given(seeds, st.sampled_from(MODELS), st.booleans())
def test_memetic_finds_the_optimum_of_an_enumeration(seed, options, has_duct):
    graph = nx.complete_graph(5)
    if has_duct:
        nx.set_edge_attributes(graph, {(0, 1): ["duct"], (0, 2): ["duct"], (3, 4): ["duct"]}, "risk_groups")
    network = priced(graph, seed)
    cost, failure = every_design(network, options)
    allowed = 1.001 * np.random.default_rng(seed).choice(failure)
    problem = ResilienceUnderCost(network, min_resilience=1 - allowed, **options)
    (design,) = solve(problem, evals=6000, seed=seed).designs
    assert design.objectives["cost"] == cost[failure <= problem.max_failure].min()


@pytest.mark.parametrize("nines", [5, 14])
def test_the_violation_is_the_logarithm_of_the_failure_over_that_allowed(nines):
    down = 2.0 ** -round(nines * math.log2(10) / 2 + 2)  # a power of two, so that 1 - down is exact
    target = float("0." + "9" * nines)
    problem = ResilienceUnderCost(priced(nx.complete_graph(4)), link_reliability=1 - down, min_resilience=target)
    F, G = problem.evaluate(problem.encode(nx.cycle_graph(4)))
    failure = 6 * down**2 - 8 * down**3 + 3 * down**4
    assert F.shape == (1,) and problem.max_cost == math.inf
    assert G[0] == pytest.approx(math.log(math.log1p(-failure) / math.log1p(-(10.0**-nines))), abs=1e-8)


@pytest.mark.parametrize("text", ["0.99999", "99.999%", "5.256min", "5.256 minutes/year"])
def test_a_target_may_be_a_probability_a_percentage_or_downtime(text):
    assert TARGET.parse(text) == pytest.approx(0.99999, abs=2e-16)


@pytest.mark.parametrize("text", ["0min", "600000min", "5h", "min"])
def test_other_text_is_no_target(text):
    with pytest.raises(InputError, match="downtime"):
        TARGET.parse(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_resilience": 99.999}, "99.999%"),
        ({"min_resilience": 1}, "below 1"),
        ({"min_resilience": 0.9, "budget": 100}, "use max_cost"),
        ({"min_resilience": 0.9, "count_new_links": True}, "use max_new_links"),
        ({"min_resilience": 0.999, "link_reliability": 0.9}, "every candidate link, and reaches 0.995814 "),
        ({"min_resilience": 0.99, "node_reliability": 0.99, "terminals": [0, 1]}, "at most 0.9801 "),
    ],
)
def test_what_cannot_be_asked_or_met_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        ResilienceUnderCost(priced(nx.complete_graph(4)), **options)


@pytest.mark.parametrize("limit", [{"max_degree": 3}, {"max_new_links": 6}, {"max_cost": 250}])
def test_a_target_beyond_the_limits_ends_with_the_best_within_them(limit):
    network, options = priced(nx.complete_graph(5)), {"link_reliability": 0.9}
    cost, failure = every_design(network, options | {name: limit[name] for name in limit.keys() - {"max_cost"}})
    least = failure[cost <= limit.get("max_cost", math.inf)].min()
    problem = ResilienceUnderCost(network, min_resilience=0.9994, **options, **limit)
    with pytest.warns(NoDesignWarning, match=rf"reaches \S+ \({least * 525_600:,.6g} minutes.*{next(iter(limit))}"):
        assert not solve(problem, evals=6000).designs


def test_a_wide_design_is_not_passed_on_a_lucky_estimate():
    network, options = priced(nx.complete_graph(12)), {"link_reliability": 0.6, "max_states": 1}
    designs = [nx.random_regular_graph(6, 12, seed=seed) for seed in range(20)]
    truth = np.array([resilience(design, link_reliability=0.6).value for design in designs])
    problem = ResilienceUnderCost(network, min_resilience=truth.max() + 1e-6, samples=2000, **options)
    X = np.array([problem.encode(design) for design in designs])
    decoded = [problem.decode(x) for x in X]
    assert any(design.objectives["resilience"] > problem.options.min_resilience for design in decoded)
    assert (problem.evaluate(X)[1] > 0).all() and not any(design.feasible for design in decoded)


def test_the_search_improves_designs_that_are_too_wide_for_an_exact_value():
    options = {"link_reliability": 0.7, "max_states": 1, "samples": 2000, "min_resilience": 0.98}
    problem = ResilienceUnderCost(priced(nx.complete_graph(12)), **options)
    (design,) = solve(problem, evals=10_000).designs
    assert design.details["method"] == "monte-carlo" and resilience(design).value >= 0.98
    assert design.objectives["cost"] < problem.decode(problem.sufficient_topology).objectives["cost"]


def test_other_algorithms_and_terms_keep_the_target():
    network = priced(nx.complete_graph(5))
    cost, failure = every_design(network, {"link_reliability": 0.9})
    problem = ResilienceUnderCost(network, link_reliability=0.9, min_resilience=0.99)
    least = cost[failure <= 0.01].min()
    polishing = GA(pop_size=10, **default_operators(problem) | {"mutation": LocalSearch()})
    for algorithm in ("ga", polishing):
        assert solve(problem, algorithm, evals=800).designs[0].objectives["cost"] == least
    dearer = problem.with_constraint("dearer", lambda batch: least + 1 - batch.objectives["cost"])
    assert solve(dearer, evals=3000).designs[0].objectives["cost"] == cost[(failure <= 0.01) & (cost > least)].min()


def test_a_result_is_stored_checked_rerun_and_bounded(tmp_path):
    problem = ResilienceUnderCost(priced(nx.complete_graph(6)), link_reliability=0.9, min_resilience=0.99)
    result = solve(pickle.loads(pickle.dumps(problem)), evals=2000)
    stored = load_result(with_bounds(result, time=2, failure=True).save(tmp_path / "result.json"))
    assert not check_result(stored).errors and stored.rerun().designs == result.designs
    on_cost = stored.bounds[0]
    assert on_cost["lower"] < on_cost["best"] and not on_cost["proven"]
    assert on_cost["leaves_out"] == ["min_resilience"]
    assert len(compare(problem, ["memetic", "ga"], seeds=1, evals=200, n_jobs=1).runs) == 2


def test_an_improvement_has_no_default_limit_and_keeps_a_given_one():
    ring = nx.cycle_graph(14)
    (design,) = solve(improvement(ring, min_resilience=0.9999), evals=5000).designs
    assert sum(not link.existing for link in design.links) == 7  # each node needs a third link
    with pytest.warns(NoDesignWarning, match="costs 6,"):
        solve(improvement(ring, min_resilience=0.9999, budget=6), evals=2000)


def test_a_target_that_is_met_today_builds_nothing():
    result = solve(improvement(nx.cycle_graph(14), min_resilience=0.9), evals=5000)
    assert all(link.existing for link in result.designs[0].links)
    assert any("meets the target already" in note for note in result.defaults) and result.run["evaluations"] < 100


def test_a_target_that_is_met_today_builds_nothing_whatever_designs_the_search_starts_from():
    problem = improvement(nx.cycle_graph(8), min_resilience=0.9)
    result = solve(problem, Memetic(sampling=np.ones((1, problem.n_var), int)), evals=3000)
    assert result.designs[0].objectives["cost"] == 0


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--min-resilience 99.99%", 0, "The cheapest design found that meets the target of 52.56 minutes"),
        ("--min-resilience 5000min", 0, "nothing needs to be built"),
        ("--min-resilience 5000min --algorithm ga", 0, "nothing needs to be built"),
        ("--min-resilience 99.999% --max-new-links 1", 2, "ease the limit on max_new_links"),
    ],
)
def test_improve_says_what_the_target_takes(flags, status, words, tmp_path, capsys):
    assert main(["improve", "topozoo/Abilene", *flags.split(), "--evals", "2000", "--out", str(tmp_path)]) == status
    assert words in "".join(capsys.readouterr())
    assert (tmp_path / "report.html").exists() == (status == 0)
