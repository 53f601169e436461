"""Inventories as their owners export them: statuses, ids, ends that are no sites, and files known by their content."""

import json

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pymoo_resnet import InputError, Link, Network, Node, load_network
from pymoo_resnet.network import save_network
from pymoo_resnet.network.vocabulary import match_fields


def pairs(network):
    return [f"{link.source}-{link.target}" for link in network.links]


def circuits(network):
    return [len(link.every_circuit()) for link in network.links]


def warned(network, words):
    return any(words in warning for warning in network.warnings)


@pytest.fixture
def folder(tmp_path):
    def write_and_load(options=(), **tables):
        for name, content in tables.items():
            (tmp_path / f"{name}.csv").write_text(content)
        return load_network(tmp_path, **dict(options))

    return write_and_load


@pytest.mark.parametrize("title", ["Status", "status__name", "Circuit Status", "LIFECYCLE", "State"])
def test_retired_links_are_left_out_and_planned_ones_are_candidates(title, read):
    rows = "a,b,In-Service,5\nb,c,Planned (Q3 2027),6\nc,d,DECOMMISSIONED,gone\nc,a,,7\n"
    network = read("n.csv", f"from,to,{title},length\n{rows}")
    assert pairs(network) == ["a-b", "b-c", "c-a"] and list(network.index) == ["a", "b", "c"]
    assert [link.existing for link in network.links] == [True, False, True] and not network.warnings


def test_a_status_that_is_unknown_or_doubtful_is_warned_of(read):
    network = read("n.csv", "from,to,status\na,b,amber\nb,c,offline\nb,d,Active - retired\n")
    assert pairs(network) == ["a-b", "b-d"]
    assert warned(network, "'amber', 'Active - retired'") and warned(network, "b-c is offline")


def test_one_and_zero_are_a_status_unless_other_codes_stand_beside_them(read):
    assert pairs(read("n.csv", "fbus,tbus,br_status\n1,2,1\n2,3,0\n")) == ["1-2"]
    coded = read("n.csv", "fbus,tbus,br_status\n1,2,2\n2,3,0\n")
    assert pairs(coded) == ["1-2", "2-3"] and warned(coded, "not known")


def test_a_state_of_a_country_is_no_status(read):
    network = read("n.csv", "name,state,lat,lon\nTulsa,OK,36,-96\nDallas,TX,33,-97\nReno,NV,39,-120\n")
    assert len(network.nodes) == 3 and not network.warnings


def test_the_status_of_sites_and_demands(folder):
    network = folder(
        sites="id,name,status\n1,a,active\n2,b,active\n3,c,retired\n4,d,planned\n",
        links="from,to\n1,2\n2,3\n2,4\n",
        demands="from,to,volume,status\n1,2,5,live\n2,1,,cancelled\n1,3,7,live\n1,4,8,planned\n",
    )
    assert pairs(network) == ["a-b", "b-d"] and [link.existing for link in network.links] == [True, False]
    assert [demand.volume for demand in network.demands] == [5, 8] and warned(network, "at a retired site")


def test_the_status_of_demands_in_a_file_of_their_own(tmp_path):
    (tmp_path / "d.csv").write_text("from,to,volume,status\n0,1,5,live\n1,2,6,ceased\n0,2,7,amber\n")
    network = load_network(nx.path_graph(3), demands=tmp_path / "d.csv")
    assert [demand.volume for demand in network.demands] == [5, 7] and warned(network, "amber")


def test_a_graphs_status_may_be_a_record():
    graph = nx.cycle_graph(3)
    graph.edges[0, 1]["status"] = {"value": "decommissioned", "label": "Decommissioned"}
    assert pairs(load_network(graph)) == ["0-2", "1-2"]


def test_a_retired_line_of_a_map_leaves_no_node_behind(read):
    lines = {"active": [[0, 0], [2, 0]], "retired": [[1, 0], [1, 1]]}
    features = [
        {"type": "Feature", "properties": {"Status": status}, "geometry": {"type": "LineString", "coordinates": line}}
        for status, line in lines.items()
    ]
    network = read("n.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    assert (len(network.nodes), len(network.links)) == (2, 1)


def test_a_planned_circuit_adds_no_capacity(read):
    (link,) = read("n.csv", "cid,from,to,capacity,status\n1,a,b,10,active\n2,b,a,100,planned\n").links
    assert link.capacity == 10 and [circuit.existing for circuit in link.every_circuit()] == [True, False]


@pytest.mark.parametrize("end", ["N/A", "n/a", "\N{EM DASH}", "-", "TBD", "None", "NaN", ""])
def test_an_end_that_is_no_site(end, read):
    network = read("n.csv", f"Circuit ID,Side A,Side Z\nW1,1,2\nT1,1,{end}\nT2,2,{end}\n")
    assert list(network.index) == [1, 2] and warned(network, "T2")


def test_a_listed_site_or_a_plausible_name_stays(read, folder, tmp_path):
    assert pairs(read("n.txt", "from,to\nNA,EU\n")) == ["NA-EU"]
    assert pairs(folder(sites="name\nNone\nTurin\n", links="from,to\nNone,Turin\n")) == ["None-Turin"]
    names = ["N/A", "-", "sw1:eth0", "sw1:eth1", "sw2 Gi0/1"]
    network = Network(map(Node, names), [Link(*pair) for pair in nx.utils.pairwise(names)])
    assert load_network(save_network(network, tmp_path / "out.csv")) == network


@given(rows=st.lists(st.tuples(st.permutations("abc"), st.integers(1, 2)), min_size=1, max_size=6))
def test_each_circuit_id_is_one_circuit_whichever_end_comes_first(rows, read):
    table = "".join(f"C{n},{a},{b}\n" + f"C{n},{b},{a}\n" * (ways - 1) for n, ((a, b, _), ways) in enumerate(rows))
    assert sum(circuits(read("n.csv", f"Circuit ID,from,to\n{table}"))) == len(rows)


def test_numbered_arcs_are_one_link_both_ways(read):
    arcs = read("n.csv", "link_id,from,to,length\n1,a,b,5\n2,b,a,5\n3,b,c,6\n4,c,b,6\n")
    assert circuits(arcs) == [1, 1] and warned(arcs, "once each way")
    assert circuits(read("n.csv", "link_id,from,to\n1,a,b\n2,b,a\n3,b,c\n")) == [2, 1]
    assert circuits(load_network(nx.DiGraph([(0, 1, {"id": 1}), (1, 0, {"id": 2}), (1, 2, {"id": 3})]))) == [1, 1]


def test_a_repeated_row_is_one_circuit(read):
    network = read("n.csv", "Cable ID,from,to,capacity\nC1,a,b,10\nC1,a,b,10\n")
    assert circuits(network) == [1] and network.links[0].capacity == 10 and warned(network, "listed again")


@pytest.mark.parametrize("title", ["PoP ID", "Bus ID", "Site Code", "CLLI", "Kürzel"])
def test_links_refer_to_the_column_that_holds_their_ends(title, folder):
    network = folder(sites=f"{title},Name,Racks\n3,a,1\n1,b,1\n2,c,4\n", links="From,To\n3,1\n1,2\n")
    assert pairs(network) == ["a-b", "b-c"] and not network.warnings


def test_a_code_that_several_nodes_share_is_no_id(folder):
    assert pairs(folder(sites="Name,Site Code\nr1,X\nr2,X\n", links="From,To\nr1,r2\n")) == ["r1-r2"]


@pytest.mark.parametrize(
    "table",
    [
        "side_a_device,side_a_name,side_b_device,side_b_name\na,1,b,1\nb,2,c,1\n",
        "Termination A,Termination B,Device A,Device B\nup,down,a,b\nup,down,b,c\n",
        "Device A,Site A,Device B,Site B\nr1,a,r2,b\nr3,b,r4,c\n",
        "Device A,Site A,Device B,Site B\na,hq,b,hq\nb,hq,c,hq\n",
        "A End,Z End\na:Gi0/1,b:Gi0/1\nb et-0/0/2,c et-0/0/1\n",
        "Local Device,Local Port,Remote Device,Remote Port\na,1,b,1\nb,2,c,1\n",
        "name,circuit_termination_a__location__name,circuit_termination_z__location__name\nx,a,b\ny,b,c\n",
        "UID,From Bus,To Bus,R,X,B\nA1,a,b,1,2,3\nA2,b,c,1,2,3\n",
        "name,bus0,bus1\nx,a,b\ny,b,c\n",
    ],
)
def test_the_ends_are_sites_or_devices_and_never_ports(table, read):
    assert pairs(read("n.csv", table)) == ["a-b", "b-c"]


def test_ends_among_attributes():
    assert match_fields("link", ("From Bus", "To Bus")) == {"source": "From Bus", "target": "To Bus"}
    assert match_fields("link", ("NAME_1", "NAME_2", "Start Date", "End Date")) == {}


def test_the_coordinates_of_both_ends_give_the_sites(read, folder):
    table = "Site A;Lat A;Lon A;Site B;Lat B;Lon B\na;50,5;10;b;51;11\nb;51;11;c;52;12\nc;40;12;a;50,5;10\n"
    network = read("n.txt", table)
    assert [node.pos for node in network.nodes] == [(10, 50.5), (11, 51), (12, 52)]
    assert network.coordinates == "geographic" and warned(network, "several positions")
    assert folder(sites="name\na\nb\nc\n", links=table) == network
    unnamed = read("n.txt", "lat1,lon1,lat2,lon2\n50,10,51,11\n51.0,11.0,52,12\n")
    assert pairs(unnamed) == ["(50, 10)-(51, 11)", "(51, 11)-(52, 12)"]


def test_files_are_known_by_their_content(folder, noted):
    network = folder(
        pops="PoP,Lat,Lon\na,50,10\nb,51,11\n",
        export="Circuit ID,Side A,Side Z\nW1,a,b\n",
        forecast="from,to,traffic\na,b,4\n",
        contacts="name,id\nAda,1\n",
    )
    assert pairs(network) == ["a-b"] and network.nodes[0].pos == (10, 50) and network.demands[0].volume == 4
    assert noted(network, "not read", "contacts.csv") and not network.warnings
    with pytest.raises(InputError, match="both list links"):
        folder(quotes="from,to,cost\na,b,4\n")
    assert pairs(folder(links="from,to\nb,a\n")) == ["b-a"]


def test_rows_of_a_list_that_look_like_a_matrix(read):
    network = read("n.csv", "source,target,length,existing\n7,1,2,true\n1,2,3,\n2,7,4,\n")
    assert pairs(network) == ["7-1", "1-2", "2-7"]
    demands = read("n.csv", "source,target,volume,max_hops\nc,a,9,1\na,1,4,\n1,c,5,\n").demands
    assert [demand.volume for demand in demands] == [9, 4, 5]


def test_columns_of_angles_are_no_ends(read):
    rows = "a,52°31'N,52°32'N\nb,52°32'N,52°31'N\n"
    assert list(read("n.csv", f"name,surveyed,recorded\n{rows}").index) == ["a", "b"]


def test_sndlib_nodes_may_have_empty_lists_of_hardware(read):
    network = read("n.txt", "NODES (\n A ( 1.5 2 ) () ()\n B ( 3 4 ) ( ) ( )\n)\nLINKS (\n)\nDEMANDS (\n)\n")
    assert [node.pos for node in network.nodes] == [(1.5, 2), (3, 4)]
