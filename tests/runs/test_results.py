"""Results are stored whole, and checked when they come back."""

import json
import math
from pathlib import Path

import networkx as nx
import pytest
from pymoo.optimize import minimize

from pymoo_resnet import Demand, InputError, load_network
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.analysis import Result, check_network, check_result, load_result, single_failures, solve
from pymoo_resnet.network import save_network
from pymoo_resnet.problems import ResilienceUnderCost, ResilientPaths
from tests.cases import RELEASED, SMALL

STORED = Path(__file__).parents[1] / "stored" / "format-1"


@pytest.mark.parametrize("kind", SMALL)
def test_a_result_reloads_reruns_and_exports(kind, tmp_path):
    result = solve(SMALL[kind](), evals=1500, seed=4)
    loaded = load_result(result.save(tmp_path / "result.json"))
    assert loaded == result and loaded.rerun().designs == result.designs
    assert not check_result(tmp_path, designs=1).errors
    assert len(result.save(tmp_path / "front.csv").read_text().splitlines()) == 1 + len(result.designs)
    for name in ("design.json", "design.graphml", "design"):
        assert load_network(save_network(result.designs[0], tmp_path / name)) == result.designs[0].to_network()


@pytest.mark.parametrize("kind", RELEASED)
def test_results_of_format_1_open_whole(kind):
    result = load_result(STORED / f"{kind}.json")
    data = json.loads((STORED / f"{kind}.json").read_text())
    assert [dict(design.objectives) for design in result.designs] == [
        design["objectives"] for design in data["designs"]
    ]
    assert result.run == data["run"] and not check_result(result).errors


def test_names_of_any_kind_and_infinite_options_come_back(tmp_path):
    graph = nx.relabel_nodes(nx.complete_graph(4), {0: ("rack", 1), 1: "1", 2: 1, 3: "<b>$5</b>"})
    problem = ResilienceUnderCost(
        graph, fixed_cost=1, cost_per_length=0, max_cost=math.inf, existing=[(("rack", 1), "1")]
    )
    result = Result.from_pymoo(minimize(problem, Memetic(), ("n_gen", 3), seed=1))
    assert load_result(result.save(tmp_path / "r.json")) == result
    assert "&lt;b&gt;$5" in result.designs[0]._repr_html_() and "<b>$5" not in result.network._repr_html_()


def tampered(tmp_path, kind, change):
    data = json.loads((STORED / f"{kind}.json").read_text())
    change(data)
    (tmp_path / "result.json").write_text(json.dumps(data))
    return tmp_path


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("resilience", lambda d: d["designs"][0]["objectives"].update(resilience=0.999), "resilience is"),
        ("resilience", lambda d: d["designs"][0]["links"].pop(), "breaks a constraint"),
        ("scndp", lambda d: d["designs"][0]["routes"].reverse(), "not a path of the design"),
        ("masndp", lambda d: d["designs"][0]["links"][0].update(capacity=1), "capacities"),
        ("masndp", lambda d: (r := d["designs"][0]["routes"][0]).update(backup=r["working"]), "breaks a constraint"),
        ("paths", lambda d: d["designs"][0]["objectives"].update(sharing=99), "stored as 99"),
    ],
)
def test_check_finds_what_was_tampered_with(kind, change, message, tmp_path):
    assert message in repr(check_result(tampered(tmp_path, kind, change)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format=3), "format 3.*upgrade"),
        (lambda d: d.pop("format"), "not a result"),
        (lambda d: d.pop("network"), "'network' is missing"),
        (lambda d: d.update(problem="os.system"), "problem 'os.system': import its class"),
        (lambda d: d.update(designs=[3]), "damaged"),
        (lambda d: d["options"].update(colour=1), "options do not fit"),
    ],
)
def test_a_damaged_or_newer_result_gets_a_clear_error(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        check_result(tampered(tmp_path, "paths", change))


def test_ctrl_c_keeps_the_designs_so_far():
    def interrupt(algorithm):
        if algorithm.n_gen > 3:
            raise KeyboardInterrupt

    result = solve(SMALL["masndp"](), time=600, progress=interrupt)
    assert result.designs and result.run["interrupted"]


def test_failures_show_lost_demands_and_overloaded_links():
    graph = nx.Graph(["ab", "ac", "cb", "ad", "db"])
    nx.set_edge_attributes(graph, 1, "capacity")
    graph["a"]["b"].update(capacity=2, risk_groups=["duct"])
    graph["a"]["c"]["risk_groups"] = ["duct"]
    problem = ResilientPaths(load_network(graph).replace(demands=[Demand("a", "b")] * 2))
    design = problem.decode(problem.encode([(["a", "b"], ["a", "c", "b"])] * 2))
    harm = {(f.kind, f.name): (f.lost, len(f.overloaded)) for f in single_failures(design) if f.is_harmful}
    assert design.feasible and harm == {("link", "a-b"): ([], 2), ("risk group", "duct"): ([0, 1], 0)}


def test_two_triangles_are_not_survivable_and_a_self_loop_adds_nothing():
    apart = check_network(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)))
    assert not apart.survivable and float(apart.resilience) == 0 and "Components: 2" in repr(apart)
    looped = check_network(nx.Graph(["ab", "bc", "ca", "cd", "dd"], demands=[{"source": "a", "target": "d"}]))
    assert (looped.bridges, looped.cut_nodes, looped.survivable) == ([("c", "d")], ["c"], False)
    assert "bridge c-d" in looped.unprotectable[0] and check_network(nx.cycle_graph(3)).survivable
