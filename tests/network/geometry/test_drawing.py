"""Which nodes and circuits a drawing stands for."""

import json
import math
import re

import networkx as nx
import pytest

from benchmarks.samples import feature_collection
from pymoo_resnet import InputError
from pymoo_resnet.network import limits

METRE = 1 / 111_195.08  # in degrees, at the equator


def site(name, x, y, **values):
    return "Point", (x, y), {"name": name, **values}


def line(*points, **values):
    return "LineString", points, values


def metres(*points):
    return [(x * METRE, y * METRE) for x, y in points]


def circuits(network):
    return {"-".join(sorted(map(str, (e.source, e.target)))): len(e.every_circuit()) for e in network.links}


@pytest.fixture
def draw(read):
    return lambda *shapes, crs=None, **options: read("m.geojson", feature_collection(shapes, crs), **options)


A, B, C = site("A", 0, 0), site("B", 1, 0), site("C", 4, 0)


def test_named_ends_come_before_the_drawing(draw):
    network = draw(A, B, C, line((1, 0), (4, 0), **{"A-End": "a", "Z-End": "C"}))
    assert circuits(network) == {"A-C": 1}


def test_names_alone_give_sites_whichever_way_lines_are_drawn(draw):
    network = draw(line((1, 0), (0, 0), u=1.0, v=2), line((1, 0), (1, 1), u=2, v=3))
    assert {node.name: node.pos for node in network.nodes} == {1: (0, 0), 2: (1, 0), 3: (1, 1)}


@pytest.mark.parametrize("values", [("2020-01-0{}", "2021-01-0{}"), ("port {}", "slot {}")])
def test_dates_and_ports_name_no_ends(values, draw):
    lines = [line((i, 0), (i + 1, 0), start=values[0].format(i), end=values[1].format(i)) for i in range(1, 4)]
    assert nx.is_connected(draw(*lines).to_networkx())


def test_nested_ends_are_told_apart_by_id(draw):
    ends = [{"id": f"n{i}", "name": "Joint", "location": {"coordinates": [i, 0]}} for i in range(3)]
    network = draw(*(line((i + 0.1, 0), (i + 0.9, 0), start=ends[i], end=ends[i + 1]) for i in range(2)))
    assert circuits(network) == {"Joint-Joint (2)": 1, "Joint (2)-Joint (3)": 1}


def test_a_split_line_shares_its_amounts(draw):
    network = draw(A, B, C, line((0, 0), (4, 0), length="800000 m", cost="40", reliability="99%", capacity=10))
    assert [(e.length, e.cost, e.capacity) for e in network.links] == [
        pytest.approx((200, 10, 10)),
        pytest.approx((600, 30, 10)),
    ]
    assert math.prod(link.reliability for link in network.links) == pytest.approx(0.99)


def test_a_spur_splits_a_line_and_a_crossing_does_not(draw):
    network = draw(line((0, 0), (4, 0)), line((1, 1), (1, 9 * METRE)), line((3, 1), (3, -1)))
    assert sorted(map(len, nx.connected_components(network.to_networkx()))) == [2, 4]


@pytest.mark.parametrize("latitude", [60, 60.094])  # straight in degrees, and the great circle
def test_a_site_is_on_a_long_segment_however_that_is_shown(latitude, draw):
    network = draw(site("A", 0, 60), site("B", 5, latitude), site("C", 10, 60), line((0, 60), (10, 60)))
    assert circuits(network) == {"A-B": 1, "B-C": 1}


def test_in_an_exact_drawing_a_dead_end_beside_a_line_makes_no_ring(draw):
    corners = (0, 0), (4, 0), (3, 1), (2, 500 * METRE)
    assert nx.is_tree(draw(*(line(a, b) for a, b in nx.utils.pairwise(corners))).to_networkx())


def test_a_line_is_split_across_the_date_line(draw):
    network = draw(site("A", 179, 0), site("B", -179.5, 0), site("C", -179, 0), line((179, 0, 5), (-179, 0, 9)))
    assert [round(link.length) for link in network.links] == [167, 56]


def test_a_loop_through_sites_is_a_ring(draw):
    network = draw(A, B, line((0, 1), (0, 0), (1, 0), (1, 1), (0, 1), circuit_id="ring"))
    assert (len(network.nodes), circuits(network)) == (2, {"A-B": 2})


def test_two_routes_are_two_circuits_and_a_reversed_one_is_not(draw):
    network = draw(A, B, line((0, 0), (1, 0)), line((1, 0), (0, 0)), line((1, 0), (0.5, 0.1), (0, 0)))
    assert circuits(network) == {"A-B": 2}


@pytest.mark.parametrize(("title", "count"), [("Circuit ID", 2), ("id", 1)])
def test_only_the_ids_of_circuits_tell_arcs_apart(title, count, draw):
    network = draw(A, B, line((0, 0), (1, 0), **{title: "x"}), line((1, 0), (0, 0), **{title: "y"}))
    assert circuits(network) == {"A-B": count}


def test_what_is_retired_splits_no_line(draw):
    shapes = A, C, site("B", 1, 0, status="retired"), line((0, 0), (4, 0)), line((2, 0), (2, 1), status="retired")
    network = draw(*shapes)
    assert (len(network.nodes), circuits(network)) == (2, {"A-C": 1})


@pytest.mark.parametrize("tolerance", [None, 100])
def test_short_links_survive(tolerance, draw):
    corners = metres((-90_000, 0), (0, 0), (30, 0), (30, 30), (90_000, 30))
    network = draw(*(line(a, b) for a, b in nx.utils.pairwise(corners)), tolerance=tolerance)
    assert (len(network.nodes), len(network.links)) == (5, 4)


def test_a_row_of_ends_is_not_chained_into_one_node(draw):
    network = draw(*(line(*metres((80 * i, 0), (9000 * i, 9000))) for i in range(10)), tolerance=100)
    assert len(network.nodes) >= 15


def test_the_advised_tolerance_is_the_smallest_that_joins(draw):
    shapes = line(*metres((0, 0), (9000, 0))), line(*metres((4000, 1234), (4000, 9000)))
    assert any(re.search(r"2 pieces.*--tolerance 1300 ", doubt) for doubt in draw(*shapes).warnings)
    joined = [nx.is_connected(draw(*shapes, tolerance=limit).to_networkx()) for limit in (1200, 1300)]
    assert joined == [False, True]


def test_other_shapes(read, noted):
    square = [[(3.999, -0.001), (4.001, -0.001), (4.001, 0.001), (3.999, 0.001), (3.999, -0.001)]]
    region = [[(-1, -1), (9, -1), (9, 9), (-1, -1)]]
    parts = [[(2, 0), (3.9995, 0)], [(2, 0), (0, 0)], []]
    shapes = [A, A, ("MultiPoint", [(1, 0)], {"name": "B"}), ("Polygon", square, {"name": "C"})]
    data = json.loads(feature_collection([*shapes, ("Polygon", region, {}), ("LineString", [], {})]))
    members = [{"type": "MultiLineString", "coordinates": parts}]
    data["features"].append({"geometry": {"type": "GeometryCollection", "geometries": members}})
    network = read("m.geojson", json.dumps(data))
    assert (len(network.nodes), circuits(network)) == (3, {"A-B": 1, "B-C": 1})
    assert noted(network, "not used", "features[4]", "features[5]")


def test_pieces_past_the_limit_on_nodes_are_one_link(draw, monkeypatch):
    monkeypatch.setitem(limits.MAX_COUNT, "node", 5)
    network = draw(A, B, *(line((i / 10, 0), ((i + 1) / 10, 0)) for i in range(10)))
    assert [(e.source, e.target, round(e.length)) for e in network.links] == [("A", "B", 111)]


def test_metres_with_no_system_are_refused_unless_called_planar(draw):
    shape = line((500_000, 0), (500_300, 400))
    with pytest.raises(InputError, match="no projection is named"):
        draw(shape)
    assert draw(shape, coordinates="planar").links[0].length == 500


def test_columns_can_be_named(draw):
    shape = line((0, 0), (1, 0), **{"hither": "X", "yon": "Y", "Glass (m)": 120_000})
    (link,) = draw(shape, columns={"source": "hither", "target": "yon", "length": "Glass (m)"}).links
    assert (link.source, link.target, link.length) == ("X", "Y", 120)
