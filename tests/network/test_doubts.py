"""Each sign that a network is not what its owner means gets a warning, and a sound network gets none."""

import networkx as nx
import pytest

from pymoo_resnet import Demand, Link, LinkType, Network, Node, load_network
from pymoo_resnet.network.doubts import with_doubts

TOWNS = [Node("a", pos=(10, 50)), Node("b", pos=(10, 51))]  # 111 km apart


def doubts(network):
    return " ".join(with_doubts(network).warnings)


@pytest.mark.parametrize(
    "name", ["sndlib/polska", "topozoo/Abilene", "resilience/konak10", "scndp/10", "masndp/polska"]
)
def test_a_sound_network_has_no_warning(name):
    assert not doubts(load_network(name))


def test_pieces_and_sites_without_links_are_warned_of_until_they_are_mended():
    graph = nx.Graph([(0, 1), (2, 3)])
    graph.add_node(4)
    network = load_network(graph).with_notes(["a note"], ["another doubt"])
    assert "2 sites with 0, 2 sites with 2" in doubts(network) and "mark them retired: 4" in doubts(network)
    assert with_doubts(network) is network
    mended = with_doubts(network.replace(links=[*network.links, Link(1, 2), Link(3, 4)]))
    assert mended.warnings == ("another doubt",) and not any("pieces" in note for note in mended.notes)
    assert not doubts(Network(TOWNS))


@pytest.mark.parametrize(("length", "is_odd"), [(69, True), (111, False), (300, False), (111_000, True)])
def test_lengths_against_positions(length, is_odd):
    network = Network(TOWNS, [Link("a", "b", length=length)], coordinates="geographic")
    assert ("lengths contradict positions" in doubts(network)) == is_odd


def test_planar_lengths_on_another_scale_than_the_positions():
    assert "typically 111 times" in doubts(Network(TOWNS, [Link("a", "b", length=111)]))


@pytest.mark.parametrize(
    ("link", "settings", "is_odd"),
    [
        ({"capacity": 10}, {}, True),
        ({"capacity": 1000}, {}, False),
        ({"capacity": 1000}, {"packet_bits": 1000}, True),
        ({"capacity": 1000}, {"packet_bits": 1000, "rate_unit": "Mbit/s"}, False),
        ({"capacity": 10}, {"link_types": [LinkType(1000)]}, False),
        ({"capacity": 10, "modules": [(10, 1)]}, {}, False),
        ({"levels": [(10, 1)]}, {}, True),
        ({}, {}, False),
    ],
)
def test_traffic_against_the_capacity_that_a_link_has_or_can_get(link, settings, is_odd):
    network = Network(TOWNS, [Link("a", "b", **link)], [Demand("a", "b", 5000)], **settings)
    assert ("traffic is far beyond" in doubts(network)) == is_odd


@pytest.mark.parametrize(
    ("title", "cells", "what"),
    [
        ("Billing Status", ("x", "y"), "a status"),
        ("Zustand", ("aktiv", "stillgelegt"), "a status"),
        ("Einheit", ("km", "mi"), "a unit"),
        ("Carrier Ref", ("K1", "K2"), "an id"),
        ("Owner", ("K1", "K2"), None),
        ("Business Unit", ("North", "South"), None),
    ],
)
def test_an_unused_column_that_may_change_the_meaning(title, cells, what, read):
    network = read("n.csv", f"from,to,length,{title}\na,b,1,{cells[0]}\nb,c,2,{cells[1]}\n")
    assert [f"look like {what}" in warning and title in warning for warning in network.warnings] == [True] * bool(what)


def test_an_unused_attribute_that_may_be_a_status():
    assert "LinkLabel" in doubts(load_network(nx.Graph([(0, 1, {"LinkLabel": "Under construction"})])))
