"""Connectivity, a limit on new links, and the search for the best few."""

import itertools
import json
import shlex

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pymoo_resnet import InputError, Link
from pymoo_resnet.analysis import check_result, load_result, lower_bounds, resilience, solve
from pymoo_resnet.cli import main
from pymoo_resnet.problems import SCNDP, ResilienceUnderCost, improvement
from tests.cases import seeds, sites
from tests.problems.test_limits import offspring

CONNECTIVITIES = ["2-node", "2-link", "connected"]


def holds(links, n_nodes, connectivity):
    graph = nx.MultiGraph((link.source, link.target) for link in links)
    graph.add_nodes_from(range(n_nodes))
    if connectivity == "2-node":
        return nx.is_biconnected(nx.Graph(graph))
    return nx.is_connected(graph) and (connectivity == "connected" or not nx.has_bridges(graph))


def forest(n_nodes, seed, n_links):
    return sites(
        n_nodes, seed, [Link(a, b) for a, b in list(nx.random_labeled_tree(n_nodes, seed=seed).edges)[:n_links]]
    )


@given(
    seeds, st.sampled_from(CONNECTIVITIES), st.sampled_from([None, 7, 9]), st.sampled_from([ResilienceUnderCost, SCNDP])
)
def test_operators_keep_the_connectivity_and_the_limit_on_new_links(seed, connectivity, most, kind):
    problem = kind(forest(8, seed, 5), existing="all", candidates="all", connectivity=connectivity, max_new_links=most)
    for x in offspring(problem, np.random.default_rng(seed)):
        links = problem.decode(x).links
        assert holds(links, 8, connectivity) and sum(not link.existing for link in links) <= (most or 99)


@given(seeds, st.sampled_from(CONNECTIVITIES))
def test_the_bound_and_the_refusal_match_brute_force(seed, connectivity):
    options = {"existing": "all", "candidates": "all", "connectivity": connectivity, "max_cost": np.inf}
    network = forest(5, seed, 3)
    links = ResilienceUnderCost(network, max_new_links=9, **options).links
    old, new = [link for link in links if link.existing], [link for link in links if not link.existing]
    for count in itertools.count():
        if valid := [added for added in itertools.combinations(new, count) if holds([*old, *added], 5, connectivity)]:
            break
    (bound,) = lower_bounds(ResilienceUnderCost(network, max_new_links=count, **options))
    assert bound.lower == pytest.approx(min(sum(map(network.length, added)) for added in valid))
    with pytest.raises(InputError, match=f"needs at least {count} new links"):
        ResilienceUnderCost(network, max_new_links=count - 1, **options)


@pytest.mark.parametrize(
    "options", [{}, {"node_reliability": 0.999}, {"terminals": [0, 5, 8]}, {"link_reliability": 1 - 1e-9}]
)
def test_the_best_links_for_each_count_are_those_of_brute_force(options):
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (3, 4), (4, 5), (5, 6), (6, 4), (6, 7), (1, 8)])
    nx.set_edge_attributes(graph, {(0, 1): ["duct"], (2, 3): ["duct"]} if "terminals" in options else {}, "risk_groups")
    problem = improvement(graph, max_new_links=3, **options)
    new, designs = np.flatnonzero(problem.candidates.floor == 0), solve(problem, evals=30_000).designs
    for count in range(4):
        X = np.array([np.isin(np.arange(problem.n_var), added) for added in itertools.combinations(new, count)])
        least = problem.evaluate(X, return_as_dictionary=True)["failure"].min()
        found = min(d.details["failure"] for d in designs if d.objectives["new_links"] <= count)
        assert found == pytest.approx(least, rel=0.003, abs=0)


def test_every_algorithm_ranks_failures_that_a_resilience_cannot_show():
    problem = ResilienceUnderCost(sites(7, 1), all_terminal=True, link_reliability=1 - 1e-7, max_cost=np.inf)
    for algorithm in ("memetic", "nsga2"):
        failures = [design.details["failure"] for design in solve(problem, algorithm, evals=3000).designs]
        assert failures == sorted(failures, reverse=True) and sum(failure < 1e-17 for failure in failures) > 5


def test_a_design_too_wide_to_sweep_is_ranked_by_its_rare_failures():
    grid = nx.grid_2d_graph(7, 7, periodic=True)
    problem = ResilienceUnderCost(grid, link_reliability=0.9999, max_states=50, fixed_cost=1, cost_per_length=0)
    X = np.ones((2, problem.n_var), int)
    X[1, 0] = 0
    assert problem.evaluate(X, return_as_dictionary=True)["failure"] == pytest.approx([49e-16, 2e-12], rel=0.15, abs=0)


def test_improve_prints_today_and_each_count_and_its_result_checks(tmp_path, capsys):
    assert main(["improve", "topozoo/Abilene", "--max-new-links", "2", "--evals", "5000", "--out", str(tmp_path)]) == 0
    today, *_, one, two, _, _ = capsys.readouterr().out.splitlines()
    assert f"{resilience('topozoo/Abilene').downtime:.4g} minutes" in today
    assert (one.split()[1], one.count(" - "), two.split()[1], two.count(" - ")) == ("1", 1, "2", 2)
    result = load_result(tmp_path)
    assert result.designs[0].objectives["cost"] == 0 and not check_result(result).errors


def test_a_file_may_list_its_own_candidates_and_a_planned_second_circuit(tmp_path):
    rows = ["from,to,existing,cost", "a,b,yes,", "b,c,yes,", "a,c,no,7", "b,c,no,2"]
    (tmp_path / "links.csv").write_text("\n".join(rows))
    designs = solve(improvement(tmp_path / "links.csv"), evals=500).designs
    assert [(d.objectives["cost"], len(d.links)) for d in designs] == [(0, 2), (2, 3), (7, 3), (9, 4)]
    assert [resilience(design).failure for design in designs] == pytest.approx([d.details["failure"] for d in designs])


def test_without_prices_or_coordinates_a_link_costs_one_and_it_says_so():
    problem = improvement(nx.path_graph(4))
    assert set(problem.link_costs) == {0, 1} and any("costs 1" in note for note in problem.network.notes)


@pytest.mark.parametrize(
    "words",
    [
        pytest.param("topozoo/Geant2012", marks=pytest.mark.thorough),
        "topozoo/Geant2012 --existing all --candidates all --budget 500",
        "tree.json --link-reliability=0.9",
        "topozoo/Abilene --max-degree 1",
    ],
)
def test_every_refusal_offers_commands_that_work(words, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tree.json").write_text(json.dumps(nx.node_link_data(nx.star_graph(4), edges="edges")))
    assert main(["solve", "resilience", *words.split(), "--evals", "200"]) == 2
    commands = [line for line in capsys.readouterr().err.splitlines() if line.startswith("  pymoo-resnet ")]
    assert [command.split()[1] for command in commands] == ["solve", "improve"]
    assert [main(shlex.split(command)[1:]) for command in commands] == [0, 0]


@pytest.mark.parametrize("name", ["Abilene", "Arpanet19719"])
def test_the_best_two_new_links_of_a_real_backbone_are_those_of_enumeration(name):
    problem = improvement(f"topozoo/{name}", max_new_links=2)
    pairs = np.array(list(itertools.combinations(np.flatnonzero(~problem.is_existing), 2)))
    X = np.zeros((len(pairs), problem.n_var), int)
    np.put_along_axis(X, pairs, 1, axis=1)
    least = problem.evaluate(X, return_as_dictionary=True)["failure"].min()
    assert min(design.details["failure"] for design in solve(problem, evals=20_000).designs) == pytest.approx(least)
