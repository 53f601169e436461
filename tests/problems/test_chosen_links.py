"""Forbidden and required links, against every design of a small network."""

import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest

from pymoo_resnet import Demand, InputError, Link, Network, Node, load_network
from pymoo_resnet.analysis import check_result, load_result, resilience, solve, with_bounds
from pymoo_resnet.analysis.bounds.topology import cheapest_topology
from pymoo_resnet.cli import main
from pymoo_resnet.network import save_network
from pymoo_resnet.problems import SCNDP, ResilienceUnderCost, improvement
from pymoo_resnet.runs.result import todays_network

PLACES = dict(zip("abcde", [(0, 0), (40, 3), (70, 31), (33, 62), (-9, 37)], strict=True))
SITES = Network([Node(name, pos=pos) for name, pos in PLACES.items()])
CHAIN = SITES.replace(links=[Link(*pair) for pair in ("ab", "bc", "cd", "de")])
TRAFFIC = SITES.replace(demands=[Demand("a", "d", 1), Demand("b", "e", 2)])
TYPES = [(10_000, 5, 1), (40_000, 9, 2)]
CHOICE = {"forbidden": [("e", "a")], "required": [("a", "c")]}


def built(design):
    return {"".join(sorted((link.source, link.target))) for link in design.links if not link.existing}


def price(pairs):
    return sum(math.dist(PLACES[a], PLACES[b]) for a, b in pairs)


def allowed_sets(most):
    others = [a + b for a, b in itertools.combinations(PLACES, 2) if a + b not in ("ae", "ac")]
    return [("ac", *more) for count in range(most) for more in itertools.combinations(others, count)]


def cheapest_ring():
    graphs = {pairs: nx.Graph(map(tuple, pairs)) for pairs in allowed_sets(6)}
    return min((pairs for pairs, graph in graphs.items() if len(graph) == 5 and nx.is_biconnected(graph)), key=price)


def test_an_improvement_has_the_front_that_enumeration_gives(tmp_path):
    points = set()
    for pairs in allowed_sets(3):
        graph = nx.MultiGraph([*((e.source, e.target) for e in CHAIN.links), *map(tuple, pairs)])
        points.add((round(price(pairs), 6), round(-resilience(graph).value, 12), len(pairs)))
    front = {p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points)}
    solve(improvement(CHAIN, max_new_links=3, **CHOICE), evals=3000, seed=1).save(tmp_path / "result.json")
    result = load_result(tmp_path / "result.json")
    found = [design.objectives for design in result.designs]
    assert {(round(f["cost"], 6), round(-f["resilience"], 12), f["new_links"]) for f in found} >= front
    assert all("ac" in built(design) and "ae" not in built(design) for design in result.designs)
    assert not check_result(result).errors
    assert todays_network(result).design.objectives["resilience"] == pytest.approx(0.99**4)


@pytest.mark.parametrize("algorithm", ["memetic", "nsga2", "paper"])
@pytest.mark.parametrize("kind", ["resilience", "scndp"])
def test_every_algorithm_keeps_to_them(kind, algorithm):
    if kind == "scndp":
        problem, fixed = SCNDP(TRAFFIC, link_types=TYPES, max_new_links=6, **CHOICE), 25
    else:
        limit = {"budget": 400} if algorithm == "paper" else {}
        problem, fixed = ResilienceUnderCost(SITES, max_new_links=6, **limit, **CHOICE), 0
    result = solve(pickle.loads(pickle.dumps(problem)), algorithm, evals=600, seed=1)
    assert all("ac" in built(d) and "ae" not in built(d) and len(d.links) <= 6 for d in result.designs)
    assert not check_result(result).errors
    if algorithm == "memetic":
        least = price(cheapest_ring()) + fixed
        assert result.designs[0].objectives["cost"] == pytest.approx(least)
        assert with_bounds(result, time=5).bounds[0]["lower"] == pytest.approx(least)


def test_the_bound_pays_for_required_links_where_no_other_is_needed():
    problem = improvement(CHAIN, **CHOICE)
    assert cheapest_topology(problem, problem.link_costs, math.inf, None)[0] == pytest.approx(price(["ac"]))


def test_a_target_that_is_met_today_still_buys_a_required_link():
    problem = improvement(CHAIN, min_resilience=0.9, **CHOICE)
    assert not problem.meets_target_today
    assert [built(design) for design in solve(problem, evals=300).designs] == [{"ac"}]


def test_a_required_link_beside_an_existing_one_is_a_second_circuit():
    problem = improvement(CHAIN, candidates=[("a", "e")], required=[("b", "a")], doubling=False)
    design = problem.decode(problem.encode([]))
    assert design.objectives == pytest.approx({"cost": price(["ab"]), "resilience": 0.9999 * 0.99**3, "new_links": 1})
    assert problem.decode(problem.encode(design.to_networkx())) == design


def test_a_forbidden_link_that_exists_stays_single():
    problem = improvement(CHAIN, forbidden=[("b", "a"), ("a", "e")])
    assert [link.existing for link in problem.links if {link.source, link.target} == {"a", "b"}] == [True]
    assert any("so they stay" in note and "a-b" in note for note in problem.defaults)
    for design in ([("a", "e")], [("a", "b"), ("a", "b")]):
        with pytest.raises(InputError, match="is forbidden"):
            problem.encode(design)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forbidden": [("c", "a")]}, "both required and forbidden: link a-c"),
        ({"forbidden": [("a", "z")]}, "unknown node 'z'"),
        ({"forbidden": "all"}, "pairs of nodes or a file"),
        ({"forbidden": [("e", end) for end in "abc"]}, "not forbidden cannot be 2-node-connected"),
        ({"budget": 50}, "required links alone cost 76.5"),
        ({"max_new_links": 0}, "there are 1, and the limit is 0"),
        ({"max_new_links": 4}, "at least 5 new links with the 1 required.*limit is 4"),
        ({"max_link_length": 60}, "required link a-c is 76.5"),
        ({"max_degree": 2, "existing": [("a", "b"), ("a", "e")]}, "node a has 3 links that exist or are required"),
    ],
)
def test_contradictions_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        ResilienceUnderCost(SITES, required=[("a", "c")], **options)


def test_scndp_has_no_second_circuits():
    with pytest.raises(InputError, match="no second circuit: link a-b"):
        SCNDP(TRAFFIC, link_types=TYPES, existing=[("a", "b")], required=[("a", "b")])


def test_flags_add_up_and_a_file_brings_its_price(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_network(CHAIN, "chain.json")
    (tmp_path / "must.csv").write_text("from,to,price,srlg\na,c,7,bridge\nd,e,11,\n")
    (tmp_path / "never.csv").write_text("from,to\nb,e\n")
    words = "--required must.csv --required b:d --forbidden a:e,a:d --forbidden never.csv --max-new-links 4"
    assert main(["improve", "chain.json", *words.split(), "--evals", "300", "--out", "out"]) == 0
    result = load_result("out")
    assert result.designs[0].objectives["cost"] == pytest.approx(18 + price(["bd"]))
    assert all({"ac", "de", "bd"} <= built(d) and not {"ae", "ad", "be"} & built(d) for d in result.designs)
    assert not check_result(result).errors


def test_existing_adds_to_the_links_of_an_improvement():
    for more in ([("a", "e")], SITES.replace(links=[Link("a", "e")])):
        assert improvement(CHAIN, existing=more).is_existing.sum() == 5


MARKED = "from,to,cost,required,forbidden\na,b,,,\nb,c,,no,\nc,d,,,\nd,e,,,\na,c,7,yes,\na,e,1,,x\n"


@pytest.mark.parametrize("suffix", ["json", "graphml", "xlsx"])
def test_columns_of_the_links_become_options(tmp_path, suffix):
    (tmp_path / "links.csv").write_text(MARKED)
    network = SITES.replace(links=load_network(tmp_path / "links.csv").links)
    save_network(network, tmp_path / f"network.{suffix}")
    problem = improvement(tmp_path / f"network.{suffix}", forbidden=[("b", "e")])
    assert problem.options["required"] == (("a", "c"),)
    assert problem.options["forbidden"] == (("b", "e"), ("a", "e"))
    assert problem.is_existing.sum() == 4
    assert problem.decode(problem.encode([])).objectives["cost"] == 7
    assert pickle.loads(pickle.dumps(problem)).links == problem.links


def test_columns_of_a_file_of_candidates(tmp_path):
    (tmp_path / "quotes.csv").write_text("from,to,cost,must build,forbidden\na,b,7,yes,\na,e,1,,yes\nb,e,3,,\n")
    for option, costs in (("candidates", [3, 7]), ("required", [7])):
        problem = improvement(CHAIN, **{"candidates": [], option: tmp_path / "quotes.csv"})
        assert sorted(problem.link_costs[~problem.is_existing]) == costs
        assert problem.link_costs[problem.is_required].tolist() == [7]


def test_a_link_that_is_marked_as_existing_and_required_is_just_kept():
    problem = improvement(
        SITES.replace(links=[Link("a", "b", existing=True, required=True), *CHAIN.links[1:]]), candidates="all"
    )
    assert not problem.n_required
    assert any("exist already: link a-b" in note for note in problem.network.notes)


def test_a_column_of_that_name_with_another_meaning_is_left_out(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,Required (Gbps)\na,b,40\nb,c,100\n")
    network = load_network(tmp_path / "links.csv")
    assert not any(link.required for link in network.links)
    assert any("is yes or no" in warning for warning in network.warnings)
