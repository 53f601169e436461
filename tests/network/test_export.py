"""Export then load gives the same network, and other programs can read the files safely."""

import csv
import json
from types import SimpleNamespace

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pymoo_resnet import Demand, InputError, Link, LinkType, Network, Node, load_network
from pymoo_resnet.network import save_network
from pymoo_resnet.network.export import csv_text
from pymoo_resnet.network.graphs import from_node_link, to_node_link

AWKWARD = [
    *("007", "7", 7, -7, "-7", "'7", 7.5, (1, ("a", 2)), "", " a", "a", "NA", "Łódź", "a\r\nb", "\x00"),
    *("=1+1", "'=1", "@a", "+a", "-a", '"q"', "a,b", "a|b", "[1]", "json:7", "<&>", "#a", "name", "\ud800"),
    *("_x0041_", "''=1", "true"),
]
TEXTS = st.sampled_from([name for name in AWKWARD if isinstance(name, str)]) | st.text(max_size=4)
NAMES = st.sampled_from(AWKWARD) | TEXTS
AMOUNTS = st.integers(1, 10**20) | st.floats(1e-9, 1e20) | st.just(1.234)
CHANCES = st.none() | st.floats(0, 1)
TARIFFS = st.lists(st.tuples(AMOUNTS, AMOUNTS), max_size=2)


@st.composite
def networks(draw):
    kind = draw(st.sampled_from([NAMES, st.integers(-9, 9), st.integers(0, 9).map(str)]))
    names = draw(st.lists(kind, min_size=2, max_size=5, unique=True))
    name, place = st.sampled_from(names), st.none() | st.tuples(st.floats(-180, 180), st.floats(-90, 90))
    amounts = dict.fromkeys(("length", "cost", "capacity", "setup_cost", "routing_cost"), st.none() | AMOUNTS)
    lists = {"levels": TARIFFS, "modules": TARIFFS, "risk_groups": st.lists(NAMES, max_size=2)}
    values = st.fixed_dictionaries({**amounts, **lists, "reliability": CHANCES, "existing": st.booleans()})
    pairs = draw(st.lists(st.permutations(names).map(lambda ends: ends[:2]), max_size=4, unique_by=frozenset))
    hops = st.none() | st.integers(1, 9)
    demand = st.builds(Demand, name, name, AMOUNTS, replicas=st.lists(name, max_size=2), max_hops=hops)
    return Network(
        [Node(each, pos=draw(place), reliability=draw(CHANCES)) for each in names],
        [Link(*pair, **draw(values)) for pair in pairs],
        draw(st.lists(demand, max_size=3)),
        link_types=draw(st.lists(st.builds(LinkType, AMOUNTS, AMOUNTS, AMOUNTS), max_size=2)),
        name=draw(TEXTS),
        coordinates=draw(st.sampled_from(["planar", "geographic"])),
        packet_bits=draw(st.none() | AMOUNTS),
    )


@given(network=networks())
def test_export_then_load_gives_the_same_network(network, tmp_path):
    assert from_node_link(json.loads(json.dumps(to_node_link(network), allow_nan=False))) == network
    for name in ("n.json", "n.geojson", "n.graphml", "folder"):
        assert load_network(save_network(network, tmp_path / name)) == network


@given(network=networks())
@settings(max_examples=10, phases=[Phase.generate])  # each is read by a process of its own, so shrinking is slow
def test_a_workbook_gives_the_same_network(network, tmp_path):
    assert load_network(save_network(network, tmp_path / "n.xlsx")) == network


@given(network=networks())
def test_one_table_holds_sites_or_links(network, tmp_path):
    sites = network.replace(links=(), demands=(), link_types=())
    ends = dict.fromkeys(end for link in network.links for end in (link.source, link.target))
    links = sites.replace(nodes=map(Node, ends), links=network.links) if ends else sites
    for each in (sites, links):
        assert load_network(save_network(each, tmp_path / "n.csv")) == each


@pytest.mark.parametrize("name", ["n.json", "n.geojson", "n.graphml", "n.xlsx", "n.csv", "folder"])
def test_awkward_names_read_back_unchanged(name, tmp_path):
    links = [Link(a, b, risk_groups=(b,)) for a, b in nx.utils.pairwise(AWKWARD)]
    network = Network(map(Node, AWKWARD), links)
    assert load_network(save_network(network, tmp_path / name)) == network


def test_no_cell_is_a_formula_and_numbers_stay_numbers():
    text = csv_text(["=h"], [["=1"], ["+1"], ["-a"], ["@a"], ["\t1"], [" =1"], [-1], [np.float64(-2.5)], ["-3"]])
    cells = [cell for (cell,) in csv.reader(text.splitlines())]
    assert cells == ["'=h", "'=1", "'+1", "'-a", "'@a", "'\t1", "' =1", "-1", "-2.5", "-3"]


@pytest.fixture
def design():
    network = Network([Node("a"), Node("=b")], [Link("a", "=b", capacity=10)], [Demand("a", "=b", 4)])
    graph = network.to_networkx()
    graph.edges["a", "=b"].update(load=np.int64(4), cost=99.5, utilisation=0.4)
    graph.nodes["a"]["transit"] = 0
    graph.graph.update(objectives={"cost": np.float64(99.5)}, routes=[{"working": ["a", "=b"]}])
    return SimpleNamespace(to_network=lambda: network, to_networkx=lambda: graph)


@pytest.mark.parametrize("name", ["d.json", "d.geojson", "d.graphml", "d.xlsx", "folder"])
def test_a_design_loads_as_its_network(name, design, tmp_path):
    assert load_network(save_network(design, tmp_path / name)) == design.to_network()


def test_networkx_reads_a_designs_values(design, tmp_path):
    graphml = nx.read_graphml(save_network(design, tmp_path / "d.graphml"))
    data = json.loads(save_network(design, tmp_path / "d.json").read_text())
    for graph in (graphml, nx.node_link_graph(data, edges="edges")):
        assert graph.edges["a", "=b"] == {"capacity": 10, "load": 4, "design_cost": 99.5, "utilisation": 0.4}
        assert graph.nodes["a"] == {"transit": 0}
    assert json.loads(graphml.graph["routes"]) == data["graph"]["routes"] == [{"working": ["a", "=b"]}]
    assert json.loads(graphml.graph["objectives"]) == data["graph"]["objectives"] == {"cost": 99.5}


def test_a_designs_folder_has_loads_and_routes(design, tmp_path):
    tables = {path.stem: path.read_text("utf-8-sig").split() for path in save_network(design, tmp_path).iterdir()}
    assert tables["links"] == ["source,target,capacity,load,design_cost,utilisation", "a,'=b,10,4,99.5,0.4"]
    assert tables["routes"] == ["demand,working", "1,a|=b"]
    assert tables["objectives"] == ["cost", "99.5"]


@pytest.mark.parametrize(
    ("name", "message"), [("d.csv", "would lose the demands and the routes"), ("d.pdf", "suffix must be")]
)
def test_a_refused_export_leaves_the_old_file(name, message, design, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=message):
        save_network(design, tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_another_reader_finds_text_and_numbers_in_a_workbook_and_no_formula(design, tmp_path):
    book = openpyxl.load_workbook(save_network(design, tmp_path / "d.xlsx"))
    assert list(book["links"].values)[1] == ("a", "=b", 10, 4, 99.5, 0.4)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert book["links"]["B2"].quotePrefix and list(book["routes"].values)[1] == (1, "a|=b")


def test_a_cell_that_a_workbook_would_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"the sheet nodes would pass .* 32,767 characters"):
        save_network(Network([Node("n" * 40_000)]), tmp_path / "n.xlsx")


def test_geojson_is_cut_at_the_date_line_and_is_read_without_our_own_member(tmp_path):
    nodes = [Node("Suva", pos=(170, 0)), Node("Apia", pos=(190, 10))]
    network = Network(nodes, [Link("Suva", "Apia", length=2500)], coordinates="geographic")
    path = save_network(network, tmp_path / "n.geojson")
    assert load_network(path) == network
    data = json.loads(path.read_text())
    assert data["features"][2]["geometry"]["coordinates"] == [[[170, 0], [180, 5]], [[-180, 5], [-170, 10]]]
    del data["pymoo_resnet"]  # as a GIS drops it
    path.write_text(json.dumps(data))
    assert load_network(path).links == network.links


def test_planar_geojson_does_not_pass_for_degrees(tmp_path):
    path = save_network(
        Network([Node("a", pos=(0, 0)), Node("b", pos=(3, 4))], [Link("a", "b")]), tmp_path / "n.geojson"
    )
    path.write_text(path.read_text().replace("pymoo_resnet", "other"))
    assert load_network(path).links[0].length == 5
