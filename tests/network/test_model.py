"""A network is consistent, measures its links, and survives copying."""

import copy
import math
import pickle

import pytest

from pymoo_resnet import Demand, InputError, Link, Network, Node, load_network

A, B = Node("a"), Node("b")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Network([]), "no nodes"),
        (lambda: Network(["a"]), "must be Node objects"),
        (lambda: Network([A, A]), "used twice: a"),
        (lambda: Network([A], [Link("a", "b")]), "link a-b names the unknown node 'b'"),
        (lambda: Network([A, B], [], [Demand("a", "b", replicas=("c",))]), "unknown node 'c'"),
        (lambda: Network([A, B], [Link("a", "b"), Link("b", "a")]), "listed twice"),
        (lambda: Network([A], coordinates="polar"), "one of"),
        (lambda: Network([A], packet_bits=0), "above 0"),
        (lambda: Network([Node("a", pos=(10, 95))], coordinates="geographic"), "no .longitude, latitude"),
    ],
)
def test_an_inconsistent_network_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("here", "there", "degrees"),
    [((0, 0), (0, 90), 90), ((179, 0), (-179, 0), 2), ((0, 60), (180, 60), 60), ((10, 20), (-170, -20), 180)],
)
def test_geographic_lengths_follow_the_great_circle(here, there, degrees):
    network = Network([Node("a", pos=here), Node("b", pos=there)], coordinates="geographic")
    assert network.distance("a", "b") == pytest.approx(6371.0088 * math.radians(degrees))


def test_missing_coordinates_are_named_only_when_a_length_is_needed():
    network = Network([Node("a", pos=(0, 0)), B, Node("c")], [Link("a", "b", length=0), Link("a", "c")])
    assert network.length(network.links[0]) == 0
    with pytest.raises(InputError, match="no coordinates: b, c"):
        network.length(network.links[1])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda network: pickle.loads(pickle.dumps(network))])
def test_a_copy_is_equal_and_keeps_the_notes(duplicate):
    network = load_network("masndp/polska")
    ends = network.ends.tolist()
    twin = duplicate(network)
    assert (twin, twin.notes, twin.ends.tolist()) == (network, network.notes, ends)


def test_names_are_escaped_in_html():
    assert "<td>&lt;i&gt;</td>" in Network([Node("<i>")])._repr_html_()
