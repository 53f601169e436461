"""SNDlib's link and capacity models against plain Python and brute force, its model files, and narrow cuts."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.baselines import link_cost
from pymoo_resnet import Demand, InputError, Link, Network, Node
from pymoo_resnet.analysis import check_result, load_result, lower_bounds, single_failures, solve
from pymoo_resnet.cli import main
from pymoo_resnet.network import save_network
from pymoo_resnet.problems import MASNDP, sndlib_options
from tests.cases import all_routings, routed_network, routes_of, seeds

MODEL = {
    "LINK_MODEL": "BIDIRECTED",
    "DEMAND_MODEL": "DIRECTED",
    "LINK_CAPACITY_MODEL": "EXPLICIT_LINK_CAPACITIES",
    "ROUTING_MODEL": "SINGLE_PATH",
    "ADMISSIBLE_PATH_MODEL": "ALL_PATHS",
    "HOP_LIMIT_MODEL": "IGNORE_HOP_LIMITS",
    "SURVIVABILITY_MODEL": "ONE_PLUS_ONE_PROTECTION",
    "FIXED_CHARGE_MODEL": "NO",
}


def model_file(folder, **changes):
    lines = (f"{key} = {value}" for key, value in (MODEL | changes).items() if value)
    (path := folder / "model.txt").write_text("\n".join(["?SNDlib native format; type: model", *lines]))
    return path


def triangle(*demands, **tariff):
    return Network([Node(i) for i in range(3)], [Link(i, (i + 1) % 3, **tariff) for i in range(3)], demands)


def bidirected_cost(network, routes):
    flow, total = Counter(), 0
    for demand, pair in zip(network.demands, routes, strict=True):
        flow.update(dict.fromkeys((step for path in pair for step in itertools.pairwise(path)), demand.volume))
    for link in network.links:
        if max(both := (flow[link.source, link.target], flow[link.target, link.source])):
            total += link_cost(link, max(both)) + min(both) * (link.routing_cost or 0)
    return total


@given(seeds, st.booleans(), st.sampled_from(["dedicated", "shared"]))
def test_a_bidirected_link_holds_its_fuller_direction_through_every_link_failure(seed, modules, backup):
    network = routed_network(seed, n_demands=6, modules=modules)
    problem = MASNDP(network, link_model="bidirected", backup=backup)
    for design in map(problem.decode, problem.examples(2)):
        ncost, dedicated = design.objectives["ncost"], bidirected_cost(network, routes_of(design))
        assert ncost == pytest.approx(dedicated) if backup == "dedicated" else ncost <= dedicated + 1e-9
        assert sum(link.cost for link in design.links) == pytest.approx(ncost)
        assert not any(failure.is_harmful for failure in single_failures(design) if failure.kind == "link")


@settings(max_examples=8)
@given(seeds, st.booleans())
def test_bidirected_bound_and_search_reach_the_optimum_of_brute_force(seed, modules):
    network = routed_network(seed, 5, 1, 3, modules=modules)
    problem = MASNDP(network, link_model="bidirected", single_objective=True)
    least = min(bidirected_cost(network, routes) for routes in all_routings(network, "link"))
    result = solve(problem, evals=3000)
    (bound,) = lower_bounds(problem, designs=result.designs)
    assert bound.proven and [bound.lower, result.designs[0].objectives["ncost"]] == pytest.approx([least, least])


@pytest.mark.parametrize(("model", "each"), [("modular", 7 + 3), ("explicit", 20), ("single", 3 * 4), ("linear", 7)])
def test_each_capacity_model_prices_a_load_of_fifteen(model, each):
    network = triangle(Demand(0, 1, 15), modules=[(4, 3), (10, 7), (40, 20)], capacity=1)
    problem = MASNDP(network, capacity_model=model, single_objective=True)
    assert problem.decode(problem.shortest_pairs()).objectives["ncost"] == pytest.approx(3 * each)
    assert lower_bounds(problem)[0].lower == pytest.approx(3 * each)


def test_set_up_costs_and_hop_limits_can_be_left_out():
    network = triangle(Demand(0, 1, 1, max_hops=1), modules=[(4, 3)], setup_cost=10)
    with pytest.raises(InputError, match="within 1 hops"):
        MASNDP(network)
    problems = (MASNDP(network, ignore_hop_limits=True, ignore_setup_costs=is_free) for is_free in (False, True))
    assert [problem.evaluate(problem.shortest_pairs())[0] for problem in problems] == [39, 9]


def test_the_model_that_was_taken_is_noted():
    notes = MASNDP(triangle(Demand(0, 1), modules=[(4, 3)])).defaults
    assert any("undirected links, modular capacities" in note for note in notes)


def test_a_model_file_sets_the_options_of_the_command(tmp_path):
    network = triangle(Demand(0, 1, 4), Demand(1, 0, 3), modules=[(4, 3), (8, 5)], setup_cost=10)
    words = ["solve", "masndp", save_network(network, tmp_path / "net.json"), "--sndlib-model", model_file(tmp_path)]
    assert main([*map(str, words), "--evals", "50", "--out", str(tmp_path)]) == 0
    result = load_result(tmp_path)
    assert result.designs[0].objectives["ncost"] == 9 and not check_result(result).errors
    assert sndlib_options(words[-1]).items() <= result.options.items()
    assert main([*map(str, words), "--link-model", "undirected", "--out", str(tmp_path)]) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ROUTING_MODEL": "CONTINUOUS"}, "CONTINUOUS: demands that split"),
        ({"SURVIVABILITY_MODEL": "SHARED_PATH_PROTECTION"}, "does not model:.*\n.*SHARED_PATH"),
        ({"LINK_MODEL": "SIDEWAYS"}, "line 2.*is one of"),
        ({"FIXED_CHARGE_MODEL": None}, "lacks FIXED_CHARGE_MODEL"),
        ({"DEMAND_MODEL": "UNDIRECTED"}, "undirected demands need undirected links"),
    ],
)
def test_what_a_model_file_asks_in_vain_is_named(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sndlib_options(model_file(tmp_path, **changes))


def test_a_cut_that_is_too_small_is_named(tmp_path, capsys):
    halves = [Link(a, b, capacity=99) for side in ("abc", "xyz") for a, b in itertools.combinations(side, 2)]
    links = [*halves, Link("a", "x", capacity=5), Link("b", "y", capacity=5)]
    network = Network(map(Node, "abcxyz"), links, [Demand("c", "z", 3), Demand("z", "c", 3)])
    assert MASNDP(network, link_model="bidirected").narrow_cut() is None
    assert main(["solve", "masndp", str(save_network(network, tmp_path / "net.json")), "--out", str(tmp_path)]) == 2
    assert "Only a-x, b-y join" in capsys.readouterr().err


@settings(max_examples=25)
@given(seeds, st.sampled_from(["undirected", "bidirected"]))
def test_a_cut_is_named_only_if_no_design_fits(seed, link_model):
    network = routed_network(seed, 5, 1, 3, capacity=4)
    problem = MASNDP(network, link_model=link_model)
    X = np.array([problem.encode(routes) for routes in all_routings(network, "link")])
    least_overload = problem.evaluate(X, return_values_of=["G"]).min(initial=math.inf)
    assert problem.narrow_cut() is None or least_overload > 0
