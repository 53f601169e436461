"""Links' routing metrics and demands' service classes, through readers and exports."""

import json

import networkx as nx
import pytest

from pymoo_resnet import InputError, load_network
from pymoo_resnet.network import Demand, Link, Network, Node, save_network
from pymoo_resnet.problems import CapacityUnderFailure

SUFFIXES = [".json", ".geojson", ".graphml", ".xlsx", ""]


@pytest.fixture
def table(tmp_path):
    def written(text, name="plan.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def metrics(network):
    return [link.metric for link in network.links]


@pytest.mark.parametrize("title", ["metric", "IGP metric", "OSPF cost", "IS-IS Metric", "igp_cost", "OSPF metric"])
def test_a_metric_is_known_by_its_titles_and_is_no_price(table, title):
    tabled = load_network(table(f"from;to;{title}\na;b;10\nb;c;2,5\nc;a;\n"))
    graph = load_network(nx.Graph([("a", "b", {title: 10}), ("b", "c", {title: "2.5"}), ("c", "d")]))
    for network in (tabled, graph):
        assert metrics(network) == [10, 2.5, None]
        assert network.metric is None
        assert all(link.cost is None for link in network.links)


def test_a_weight_is_a_metric_only_on_request(table):
    path = table("from,to,weight\na,b,3\n")
    assert metrics(load_network(path)) == [None]
    assert metrics(load_network(path, columns={"metric": "weight"})) == [3]


@pytest.mark.parametrize("value", ["0", "-1", "high"])
def test_a_bad_metric_names_its_link(table, value):
    with pytest.raises(InputError, match="line 3: the metric of link b-c must be"):
        load_network(table(f"from,to,metric\na,b,1\nb,c,{value}\n"))


def test_a_metric_that_is_never_a_number_is_left_out_with_a_warning(table):
    tabled = load_network(table("from,to,metric\na,b,latency\nb,c,loss\n"))
    for network in (tabled, load_network(nx.Graph([(1, 2, {"metric": True}), (2, 3, {"metric": False})]))):
        assert metrics(network) == [None, None]
        assert any("not used as routing metrics" in warning for warning in network.warnings)


@pytest.mark.parametrize("parallel_links", ["independent", "merge"])
@pytest.mark.parametrize("second", ["a,b", "b,a"])
def test_the_least_of_a_links_metrics_is_kept(table, second, parallel_links):
    network = load_network(table(f"from,to,metric\na,b,20\n{second},10\n"), parallel_links=parallel_links)
    assert metrics(network) == [10]
    assert any("a-b has 10 and 20" in warning for warning in network.warnings)


def test_a_planned_circuit_does_not_change_todays_metric(table):
    assert metrics(load_network(table("from,to,metric,status\na,b,20,active\na,b,10,planned\n"))) == [20]


@pytest.mark.parametrize("title", ["service_class", "Class", "CoS", "Class of Service", "tier"])
def test_a_second_file_keeps_its_classes(table, title):
    demands = table(f"from,to,volume,{title}\na,b,1,Gold\nb,a,2,n/a\na,b,3,1\n", "more.csv")
    network = load_network(table("from,to\na,b\n"), demands=demands)
    assert [demand.service_class for demand in network.demands] == ["Gold", None, "1"]


def test_a_tier_does_not_make_links_demands(table):
    assert len(load_network(table("from,to,tier\na,b,core\nb,c,access\n")).links) == 2


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_exports_keep_metrics_and_classes(tmp_path, suffix):
    nodes = [Node(name, pos=(x, x * x)) for x, name in enumerate("abc")]
    links = [Link("a", "b", metric=7), Link("b", "c", metric=0.125), Link("a", "c")]
    demands = [Demand("a", "c", service_class=name) for name in ("gold", None, 1, "1", "none", "=A1", ("af", 4))]
    network = Network(nodes, links, demands, metric="EUC_2D")
    assert load_network(save_network(network, tmp_path / f"saved{suffix}")) == network


def test_one_table_holds_both_metrics_and_a_distance_rule(tmp_path):
    network = Network([Node("a"), Node("b")], [Link("a", "b", metric=7)], metric="ATT")
    assert load_network(save_network(network, tmp_path / "saved.csv")) == network


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_designs_export_has_its_metrics_and_capacities(tmp_path, suffix):
    links = [Link(a, b, metric=5, capacity=1, modules=((4, 1),)) for a, b in ("ab", "bc", "ca")]
    problem = CapacityUnderFailure(Network([Node(name) for name in "abc"], links, [Demand("a", "b", 3)]))
    x = problem.examples(1)[0]
    x[:3], x[3:] = (2, 9, 4), problem.xu[3:]
    design = problem.decode(x)
    loaded = load_network(save_network(design, tmp_path / f"saved{suffix}"))
    assert metrics(loaded) == [2, 9, 4]
    assert [link.capacity for link in loaded.links] == [link.capacity for link in design.links] != [1, 1, 1]


def test_the_links_of_one_drawn_route_share_its_metric(table):
    def feature(kind, coordinates, **properties):
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    places = [[10, 0], [10.1, 0], [10.4, 0]]
    features = [feature("Point", place, name=name) for name, place in zip("abc", places, strict=True)]
    features.append(feature("LineString", places, ospf_cost=40))
    path = table(json.dumps({"type": "FeatureCollection", "features": features}), "map.geojson")
    assert metrics(load_network(path)) == pytest.approx([10, 30])
