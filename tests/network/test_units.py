"""A quantity means the same in whatever unit, spelling and place its source names it."""

import csv
import pickle

import networkx as nx
import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_resnet import InputError, load_network
from pymoo_resnet.analysis import resilience
from pymoo_resnet.network import Demand, Link, LinkType, Network, Node, save_network
from pymoo_resnet.network.distances import great_circle
from pymoo_resnet.network.projection import to_degrees
from pymoo_resnet.network.rates import in_packets
from pymoo_resnet.network.units import in_length_unit, in_rate_unit
from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.visualization.build_list import build_list

KM_IN = {"km": 1, "m": 0.001, "ft": 0.0003048, "kft": 0.3048, "miles": 1.609344, "nmi": 1.852, "yd": 0.0009144}
MEGABITS_IN = {"kbps": 0.001, "Mb/s": 1, "Gbit/s": 1000, "Tbps": 1e6, "MB/s": 8}
PLACES = {"a": (13.4, 52.5), "b": (11.6, 48.1), "c": (8.7, 50.1)}


@pytest.fixture
def link(read):
    """The link in a table of one row, and its network."""

    def of(title, cell):
        network = read("links.tsv", f"from\tto\t{title}\na\tb\t{cell}\n")
        return network.links[0], network

    return of


def folder(path, **tables):
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("title", "cell", "km"),
    [
        ("Length_m", "1500", 1.5),
        ("Length [ft]", "10000", 3.048),
        ("length in metres", "250", 0.25),
        ("Distance/km", "7", 7),
        ("LengthKm", "7", 7),
        ("LENGTH (MILES)", "10", 16.09344),
        ("Length (nautical miles)", "10", 18.52),
        ("Length (approx., in m)", "500", 0.5),
        ("Length (1000 ft)", "10", 3.048),
        ("Length", "87km", 87),
        ("Length", "1.200,5 m", 1.2005),
        ("Length (km)", "500 m", 0.5),
        ("Length\tLength Unit", "2\tkft", 0.6096),
        ("Length\tUoM", "1000\tYards", 0.9144),
    ],
)
def test_a_length_becomes_km(link, title, cell, km):
    found, network = link(title, cell)
    assert (found.length, network.length_unit) == (pytest.approx(km), "km")


@pytest.mark.parametrize(
    ("title", "cell", "megabits"),
    [
        ("Bandwidth", "100G", 100_000),
        ("Bandwidth", "10 GbE", 10_000),
        ("Bandwidth", "2.5Gbps", 2500),
        ("Bandwidth", "2x100G", 200_000),
        ("Bandwidth", "STM-16", 2488.32),
        ("Bandwidth", "4 x OC-48", 9953.28),
        ("Bandwidth", "10GBASE-LR", 10_000),
        ("Bandwidth", "100 MB/s", 800),
        ("CAPACITY (MB/S)", "100", 100),
        ("Capacity (Kbps)", "64000", 64),
        ("Capacity\tunit", "3\tTbps", 3e6),
    ],
)
def test_a_rate_keeps_its_size(link, title, cell, megabits):
    assert in_rate_unit(link(title, cell)[1], "Mbit/s").links[0].capacity == pytest.approx(megabits)


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("Length (furlongs)", "3", "unknown unit 'furlongs'"),
        ("Length", "3 cubits", "unknown unit 'cubits'"),
        ("Length\tlength_unit", "3\tverst", "unknown unit 'verst'"),
        ("Capacity (km)", "3", "unknown unit 'km'"),
        ("Capacity\tModules", "3 MW\t10G:1", "cannot be converted"),
        ("Cost (USD)\tSetup cost", "3\t€4", "currencies: EUR, USD"),
    ],
)
def test_a_unit_that_cannot_be_settled_is_named(link, title, cell, cause):
    with pytest.raises(InputError, match=cause):
        link(title, cell)


def test_a_remark_is_no_unit(link):
    _, network = link("Length (approx.)\tCapacity (used)", "3\t4")
    assert network == Network(network.nodes, [Link("a", "b", length=3, capacity=4)]) and not network.warnings
    assert "'per survey' of length" in link("Length (per survey)", "3")[1].warnings[0]


def test_tariffs_prices_and_circuits_are_converted(link):
    found, network = link("Capacity (Gbps)\tModules\tRouting cost (€/Mbps)", "10\t100 Mbps:€5k, 400G:9000 EUR\t2")
    assert (found.modules, found.routing_cost, network.rate_unit) == (((0.1, 5000), (400, 9000)), 2000, "Gbit/s")
    circuits = [{"length": 500}, {"length": "2 km"}]
    graph = nx.Graph([("a", "b", {"length (m)": 500, "circuits": circuits, "availability (%)": 99.9})])
    found = load_network(graph).links[0]
    assert ([circuit.length for circuit in found.circuits], found.reliability) == ([0.5, 2], 0.999)
    assert circuits == [{"length": 500}, {"length": "2 km"}]


def test_link_types_are_in_bits_and_priced_by_the_km(tmp_path):
    tables = {"links": "from,to,length (mi),capacity\na,b,1,2M\n", "demands": "from,to,volume (pps)\na,b,5\n"}
    network = load_network(folder(tmp_path, link_types="speed (Mbps),cost per mile\n2,16.09344\n", **tables))
    assert (network.link_types[0].capacity, network.link_types[0].cost_per_length) == (2e6, pytest.approx(10))
    assert (network.links[0].capacity, network.demands[0].volume, network.rate_unit) == (2e6, 5, None)


def test_bits_become_packets():
    network = Network([Node("a"), Node("b")], [Link("a", "b", capacity=2)], [Demand("a", "b", 1)], rate_unit="Mbps")
    packets = in_packets(network, 1000)
    assert (packets.links[0].capacity, packets.demands[0].volume, packets.rate_unit) == (2e6, 1000, None)
    with pytest.raises(InputError, match="not in MW"):
        in_packets(network.replace(rate_unit="MW"), 1000)


@pytest.mark.parametrize(
    ("demands", "volume", "is_doubtful"),
    [
        ("from,to,Traffic (Mbps)\na,b,800\n", 0.8, False),
        ("Traffic matrix in Mbit/s\n,a,b\na,0,800\nb,0,0\n", 0.8, False),
        (",a,b\na,0,800M\nb,0 M,0\n", 0.8, False),
        ("from,to,Traffic\na,b,8\n", 8, True),
    ],
)
def test_demands_take_the_unit_of_the_links(tmp_path, demands, volume, is_doubtful):
    folder(tmp_path, links="from,to,Capacity (Gbps)\na,b,10\n", demands=demands)
    for network in (load_network(tmp_path), load_network(tmp_path / "links.csv", demands=tmp_path / "demands.csv")):
        assert ([demand.volume for demand in network.demands], network.rate_unit) == ([volume], "Gbit/s")
        assert any("no unit" in warning for warning in network.warnings) == is_doubtful


@pytest.mark.parametrize(("name", "corner"), [("m.csv", "Distance (miles)"), ("m.csv", "mi"), ("road_miles.csv", "")])
def test_a_matrix_names_its_unit(read, name, corner):
    assert read(name, f"{corner},a,b\na,0,10\nb,10,0\n").links[0].length == pytest.approx(16.09344)


@pytest.mark.parametrize(
    "latitude",
    [
        *("33°51'36\"S", "33º 51\u2032 36\u2033 S", "S 33° 51.6'", "33 51 36 S", "-33:51:36", "33d51m36sS", "33.86S"),
        *("335136S", "33-51-36S", "33.51.36S", "33°51'36,0''s", "33 deg 51' 36\" South", "-33.86°"),
    ],
)
def test_each_spelling_of_an_angle(latitude):
    graph = nx.Graph()
    graph.add_node("a", lat=latitude, lon="0°30'W")
    assert load_network(graph).nodes[0].pos == pytest.approx((-0.5, -33.86))


def test_hemispheres_say_which_axis_is_which(read):
    network = read("sites.tsv", "name\tposition\na\t50°06'N 11°30'E\n")
    assert (network.coordinates, network.nodes[0].pos) == ("geographic", (11.5, 50.1))
    with pytest.raises(InputError, match="hemisphere N or S"):
        read("sites.csv", "name,lat,lon\na,11E,50\n")


def test_positions_are_degrees_where_the_lengths_are_their_great_circles(tmp_path, noted):
    graph = nx.Graph([(a, b, {"dist": round(great_circle(PLACES[a], PLACES[b]))}) for a, b in ("ab", "bc")])
    nx.set_node_attributes(graph, PLACES, "pos")
    assert load_network(graph).coordinates == "geographic" and noted(load_network(graph), "great circles")
    planar = load_network(graph, coordinates="planar")
    assert load_network(save_network(planar, tmp_path / "kept.json")).coordinates == "planar"


def test_planar_positions_follow_the_lengths_into_km(tmp_path):
    folder(tmp_path, nodes="name,x,y\na,0,0\nb,3000,4000\nc,0,4000\n", links="from,to,length (m)\na,b,5500\nb,c,\n")
    network = load_network(tmp_path)
    assert [network.length(link) for link in network.links] == [5.5, 3]


def test_a_graph_in_the_unit_of_its_crs_keeps_its_figures():
    project = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    graph = nx.Graph([("a", "b", {"length": 600_000}), ("b", "c")], crs="EPSG:3857")
    nx.set_node_attributes(graph, {name: project(*place) for name, place in PLACES.items()}, "pos")
    network, straight = load_network(graph), great_circle(PLACES["b"], PLACES["c"])
    assert [network.length(link) for link in network.links] == pytest.approx([600_000, 1000 * straight])
    assert (network.km_per_length, network.nodes[0].pos) == (0.001, pytest.approx(PLACES["a"]))
    in_km = in_length_unit(network, "km")
    assert [in_km.length(link) for link in in_km.links] == pytest.approx([600, straight])


@pytest.mark.parametrize(
    ("crs", "cause"),
    [("EPSG:0", "not known"), ('LOCAL_CS["site",UNIT["metre",1]]', "no place"), ("EPSG:32632", "lies outside")],
)
def test_positions_with_no_place_are_refused(crs, cause):
    with pytest.raises(InputError, match=cause):
        to_degrees(crs, np.array([[1e9, 1e9]]))


@pytest.mark.parametrize("suffix", [".json", ".graphml", ".geojson", ".xlsx", ""])
@pytest.mark.parametrize(("coordinates", "unit"), [("planar", "km"), ("geographic", "m")])
def test_units_come_back_from_each_export(tmp_path, suffix, coordinates, unit):
    network = Network(
        [Node(name, pos=place) for name, place in PLACES.items()],
        [Link("a", "b", length=600, capacity=10, modules=[(100, 5)], routing_cost=2), Link("b", "c")],
        [Demand("a", "c", 0.8)],
        link_types=[LinkType(1e9, 1, 2)],
        coordinates=coordinates,
        rate_unit="Gbit/s",
        length_unit=unit,
    )
    assert load_network(save_network(network, tmp_path / f"saved{suffix}")) == network
    assert load_network(network.to_networkx()) == network == pickle.loads(pickle.dumps(network))


def test_a_network_without_units_is_pickled_as_the_releases_did():
    assert not {"rate_unit", "length_unit", "warnings"} & Network([Node("a")]).__getstate__().keys()


def test_tables_show_the_units(link):
    network = link("Length (m)\tCapacity (Gbps)", "500\t10")[1]
    design = Design(network, {"cost": 1}, [DesignLink("a", "b", capacity=10, load=2)])
    assert build_list(design)[0][3:] == ["length (km)", "capacity (Gbit/s)", "load (Gbit/s)"]
    assert "capacity (Gbit/s)" in network._repr_html_() and "load (Gbit/s)" in design._repr_html_()
    assert design.capacity_rule.capacity_unit == "Gbit/s"


PROJECTIONS = {
    code: pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    for code in ("EPSG:4326", "EPSG:3857", "EPSG:25832", "EPSG:3035", "+proj=utm +zone=32 +units=us-ft")
}


def _written(field, value, unit, place):
    if place == "title":
        return {f"{field} ({unit})": value}
    return {field: f"{value!r} {unit}"} if place == "cell" else {field: value, f"{field}_unit": unit}


def _as_tables(graph, path):
    sites = [{"name": name, f"x ({graph.graph['crs']})": at["x"], "y": at["y"]} for name, at in graph.nodes.items()]
    links = [{"from": a, "to": b, **values} for a, b, values in graph.edges(data=True)]
    for name, rows in (("nodes", sites), ("links", links)):
        with open(path / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)
    return path


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 1000),
    crs=st.sampled_from(list(PROJECTIONS)),
    length=st.sampled_from(list(KM_IN)),
    rate=st.sampled_from(list(MEGABITS_IN)),
    place=st.sampled_from(["title", "cell", "column"]),
)
def test_each_unit_and_projection_gives_the_same_network(tmp_path_factory, seed, crs, length, rate, place):
    rng = np.random.default_rng(seed)
    places = dict(zip("abcde", rng.uniform((7, 48), (13, 54), (5, 2)).tolist(), strict=True))
    plain, written = nx.MultiGraph(coordinates="geographic"), nx.MultiGraph(crs=crs)
    for name, at in places.items():
        plain.add_node(name, pos=at)
        written.add_node(name, **dict(zip("xy", PROJECTIONS[crs](*at), strict=True)))
    for a, b in ("ab", "ab", "bc", "cd", "de"):
        km, megabits = great_circle(places[a], places[b]) * rng.uniform(1, 1.5), rng.uniform(10, 1e5)
        plain.add_edge(a, b, length=km, capacity=megabits)
        values = _written("length", km / KM_IN[length], length, place)
        written.add_edge(a, b, **values, **_written("capacity", megabits / MEGABITS_IN[rate], rate, place))
    for graph in (plain, written):
        graph.add_edge("e", "a")  # as long as its great circle

    def figures(network):
        circuits = [circuit.length or network.length(e) for e in network.links for circuit in e.every_circuit()]
        capacities = [link.capacity or 0 for link in in_rate_unit(network, "Mbit/s").links]
        return [*circuits, *capacities, resilience(network, cut_rate=2).downtime]

    sources = [written, _as_tables(written, tmp_path_factory.mktemp("tables"))] if "EPSG" in crs else [written]
    for source in sources:
        assert figures(load_network(source)) == pytest.approx(figures(load_network(plain)), rel=1e-6)
