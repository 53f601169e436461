"""Loads under each failure, against a plain networkx version that routes everything afresh."""

import dataclasses

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import baselines
from pymoo_resnet import Demand, InputError, Link, Network, Node
from pymoo_resnet.analysis import single_failures, solve, stress
from pymoo_resnet.problems import SCNDP
from tests.cases import backbone, seeds


def assert_as_plain(found, plain):
    loads, shares, lost = (np.array(values) for values in zip(*plain.values(), strict=True))
    assert found.failures.failure.tolist() == list(plain)
    assert np.allclose(found.failures.utilisation, shares.max(axis=1)) and np.allclose(found.failures.lost, lost)
    assert np.allclose(found.links[["load", "peak_load"]].T, [loads[0], loads.max(axis=0)])
    assert np.allclose(found.links.utilisation, shares.max(axis=0)) and found.utilisation == pytest.approx(shares.max())
    worst = [list(plain).index(name) for name in found.links.worst_failure]
    assert np.allclose(shares[worst, np.arange(len(worst))], shares.max(axis=0))
    assert found.failures.overloaded.map(len).tolist() == (shares > 1 + 1e-9).sum(axis=1).tolist()
    for name, row in list(zip(plain, loads, strict=True))[::3]:
        assert np.allclose(found.under(name).load, row)


@settings(max_examples=40, deadline=None)
@given(seeds, st.sampled_from([1, 3, 50]), st.booleans(), st.sampled_from([None, ["gold"], []]))
def test_loads_are_those_of_routing_afresh_with_ties_circuits_groups_and_failed_nodes(seed, most, undirected, classes):
    network = backbone(seed, max_metric=most)
    found = stress(network, link_model="undirected" if undirected else None, protected_classes=classes)
    assert_as_plain(found, baselines.stress(network, undirected=undirected, protected=classes))


def test_over_64_nodes_and_128_failures_with_lengths_that_tie_only_within_rounding():
    network = backbone(1, 70, 40, odd=False)
    links = [dataclasses.replace(link, metric=link.metric * 0.1) for link in network.links]
    network = network.replace(links=links, demands=[demand for demand in network.demands if demand.target % 9 == 0])
    assert_as_plain(stress(network), baselines.stress(network))


def ring(**values):
    links = [Link(a, b, **{"capacity": 100} | values) for a, b in ("ab", "bc", "cd", "da")]
    return Network(map(Node, "abcd"), links, [Demand("a", "b", 60)])


def test_growth_both_ways_and_the_kinds_of_failure():
    found = stress(ring(), growth=1.5, both_ways=True, link_model="undirected", failures="nodes")
    assert (found.utilisation, found.max_growth) == pytest.approx((1.8, 1 / 1.8))
    assert found.failures.failure.tolist() == ["no failure", "node a", "node b", "node c", "node d"]
    assert "each metric is taken as 1" in found.defaults[0] and "lengths" in stress(ring(length=3)).defaults[0]


def test_traffic_that_is_cut_off_is_named_with_a_pointer_to_improve():
    network = ring().replace(nodes=map(Node, "abcde"))
    network = network.replace(links=[*network.links, Link("d", "e", capacity=9)], demands=[Demand("a", "e", 5)])
    lost = stress(network).failures.query("lost > 0")
    assert lost[["failure", "lost", "cut_off"]].values.tolist() == [["link d-e", 5, ["e"]], ["node d", 5, ["e"]]]
    assert "`improve`" in repr(stress(network))
    assert [(f.name, f.lost) for f in single_failures(network) if f.is_harmful] == [("d-e", [0]), ("d", [0])]


def test_single_failures_judges_a_network_without_traffic_by_what_stays_connected():
    assert [f.name for f in single_failures(nx.path_graph(3)) if f.is_harmful] == ["0-1", "1-2", "1"]


def test_planned_links_carry_nothing_and_a_design_keeps_its_units():
    links = [dataclasses.replace(link, existing=link.source != "a") for link in ring().links]
    assert stress(ring().replace(links=links)).links.load.tolist() == [60, 60, 60]
    design = solve(SCNDP("scndp/10", routing="shortest-path"), evals=200).designs[0]
    links = stress(design.__class__(**vars(design) | {"network": with_lengths(design)}), failures=()).links
    assert np.allclose(links.utilisation, [link.utilisation for link in design.links])


def with_lengths(design):
    network = design.network
    return network.replace(
        links=[Link(e.source, e.target, length=network.distance(e.source, e.target)) for e in design.links]
    )


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"links": [Link("a", "b")]}, {}, "no capacity.*link a-b"),
        ({"links": [Link("a", "b", capacity=1), Link("b", "c", capacity=1, metric=2)]}, {}, "none: link a-b"),
        ({"demands": []}, {}, "no demands"),
        ({"demands": [Demand("a", "b", replicas=["c"])]}, {}, "replicas.*a->b"),
        ({"demands": [Demand("a", "b", max_hops=2)]}, {}, "hop limits.*a->b"),
        ({}, {"protected_classes": ["gold"]}, "no demand is of the class gold"),
        ({}, {"failures": ["ducts"]}, "risk group"),
        ({}, {"growth": 0}, "growth"),
    ],
)
def test_what_cannot_be_routed_is_refused_by_name(changes, options, cause):
    with pytest.raises(InputError, match=cause):
        stress(ring().replace(**changes), **options)


def test_a_metric_must_be_positive():
    with pytest.raises(InputError, match="metric of link a-b"):
        Link("a", "b", metric=0)
