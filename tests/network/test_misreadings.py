"""Inputs that invite a wrong guess are read rightly, or refused with the cause."""

import json

import networkx as nx
import numpy as np
import pytest

from pymoo_resnet import InputError, Link, Network, Node, load_network
from pymoo_resnet.network import save_network

RING = [("Ash", "Elm"), ("Elm", "Oak"), ("Oak", "Ash")]


def table(header, row):
    return "\n".join([header, *(row.format(a=a, b=b, i=i) for i, (a, b) in enumerate(RING, start=1))]) + "\n"


def pairs(parts):
    return [(part.source, part.target) for part in parts]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Name,Site A,Site Z", "c{i},{a},{b}"),
        ("Circuit,A End PoP,B End PoP", "c{i},{a},{b}"),
        ("Source,Node 1,Node 2", "survey,{a},{b}"),
        ("Start,End,Near End,Far End", "2020-01-0{i},3/4/2031,{a},{b}"),
        ("site,destination", "{a},{b}"),
        ("From,From Name,To,To Name", "{a},{a} Road,{b},{b} Road"),
        ("From,To,Bandwidth,In service", "{a},{b},10,yes"),
    ],
)
def test_links_under_unusual_titles(header, row, read, noted):
    network = read("t.csv", table(header, row))
    assert pairs(network.links) == RING and noted(network, "read as links", "source from")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Site,From,To", "{a},1 Mar 202{i},31.12.2030"),
        ("Site,From,To", "{a},202{i},203{i}"),
        ("Name,Lat,Lon,Start,End", "{a},5{i}.5,1{i}.5,day {i},later"),
        ("Name,Parent", "{a},{b}"),
    ],
)
def test_sites_with_columns_that_sound_like_ends(header, row, read):
    network = read("t.csv", table(header, row))
    assert (list(network.index), network.links) == (["Ash", "Elm", "Oak"], ())


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("Name,Here,There", "c{i},{a},{b}", {"source": "Here", "target": "there"}),
        ("From,To,Site A,Site B", "{a},{b},P{i},P1", {"source": "From", "target": "To"}),
        ("Kabel,Anfang,Ziel", "c{i},{a},{b}", {"links.source": "Anfang", "link.target": "Ziel"}),
        ("Service,From,To,Bandwidth,km", "s{i},{a},{b},5,7", {"capacity": "Bandwidth"}),
    ],
)
def test_what_is_ambiguous_is_refused_until_columns_are_named(header, row, columns, read):
    with pytest.raises(InputError, match=rf"(?s)(?=.*--column)(?=.*{next(iter(columns.values()))})"):
        read("t.csv", table(header, row))
    assert pairs(read("t.csv", table(header, row), columns=columns).links) == RING


def test_named_columns_are_never_ignored(read):
    with pytest.raises(InputError, match="has the column 'Metres'"):
        read("t.csv", table("from,to", "{a},{b}"), columns={"length": "Metres"})
    with pytest.raises(InputError, match="cannot hold 'colour'"):
        read("t.csv", table("from,to", "{a},{b}"), columns={"colour": "to"})


def test_services_are_demands(read):
    network = read("t.csv", table("Order,Client,A End,Z End,Bandwidth,Price", "o{i},Bank,{a},{b},{i},90"))
    assert pairs(network.demands) == RING and not network.links


@pytest.mark.parametrize("last", ["TOTAL,,6", "Grand total:,,6", ",,6", "Summe,,6"])
def test_a_total_is_no_record(last, read, noted):
    network = read("t.csv", table("from,to,km", "{a},{b},{i}") + last + "\n")
    assert pairs(network.links) == RING and noted(network, "total is skipped in line 5")


def test_a_site_may_be_called_total(read):
    assert "Total" in read("t.csv", table("name,x,y", "{a},{i},{i}") + "Total,9,1\n").index


def test_lengths_on_the_globe_are_in_km(tmp_path, noted):
    graph = nx.Graph([("a", "b", {"length": 1300})], crs="EPSG:4326")
    graph.add_nodes_from([("a", {"x": 10, "y": 0}), ("b", {"x": 10.01, "y": 0})])
    network = load_network(graph)
    assert (network.coordinates, network.links[0].length) == ("geographic", 1.3) and noted(network, "from metres")
    assert load_network(save_network(network, tmp_path / "again.json")) == network
    (tmp_path / "nodes.csv").write_text("name,lat,lon\na,0,0\nb,0,1\n")
    (tmp_path / "links.csv").write_text("from,to,Distance (miles)\na,b,100\n")
    assert load_network(tmp_path).links[0].length == pytest.approx(160.9344)
    graph.graph["crs"] = "+proj=utm +zone=32"
    assert (load_network(graph).length_unit, load_network(graph).links[0].length) == ("m", 1300)


def test_json_names_become_labels_and_positions_may_stand_for_nodes(read, tmp_path):
    data = {"nodes": [{"id": "n1", "name": "Ash"}, {"id": "n2"}], "links": [{"source": 1, "target": 0}]}
    network = read("d3.json", json.dumps(data))
    assert pairs(network.links) == [("n2", "n1")]
    for each in (network, *(load_network(save_network(network, tmp_path / n)) for n in ("a.json", "a.graphml", "a"))):
        assert {name: each.label(name) for name in each.index} == {"n1": "Ash", "n2": "n2"}


def test_nan_is_no_value_but_a_demand_needs_its_volume():
    graph = nx.Graph([(1, 2, {"cost": np.nan, "risk_groups": np.nan, "length": np.float32(0.1)})])
    graph.nodes[1]["pos"] = (np.nan, np.nan)
    assert load_network(graph) == load_network(nx.Graph([(1, 2, {"length": 0.1})]))
    for volume in ("n/a", None, np.nan):
        graph.graph["demands"] = [{"source": 1, "target": 2, "volume": volume}]
        with pytest.raises(InputError, match="volume must be a number"):
            load_network(graph)


@pytest.mark.parametrize(
    ("page", "names"), [("cp932", ("さいたま", "札幌")), ("cp949", ("서울", "부산")), ("gb2312", ("北京", "上海"))]
)
def test_east_asian_text_asks_for_its_encoding(page, names, read):
    content = f"from,to\n{names[0]},{names[1]}\n".encode(page)
    with pytest.raises(InputError, match=f"{page}.*--encoding"):
        read("t.csv", content)
    assert tuple(read("t.csv", content, encoding=page).index) == names


@pytest.mark.parametrize("name", ["sndlib/ta1", "topozoo/VtlWavenet2008"])
def test_named_copies_say_what_they_may_lack(name, noted):
    assert noted(load_network(name), "may be missing", "original")


def test_a_column_with_a_known_title_is_no_end_though_it_holds_a_sites_name(tmp_path):
    nodes, link = [Node("true"), Node("'=1")], Link("true", "'=1", existing=True)
    assert load_network(save_network(Network(nodes, [link]), tmp_path / "n.xlsx")).links == (link,)
