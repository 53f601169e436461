"""ResilientPaths against a plain evaluation and min-cost flow."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.optimize import minimize

from benchmarks.baselines import paths_objectives
from pymoo_resnet import Demand, InputError, Link, Network, Node, load_network
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.network import generate_paths, network_names
from pymoo_resnet.operators import RandomWalkSampling
from pymoo_resnet.problems import ResilientPaths
from tests.cases import routed_network, routes_of, seeds


@settings(max_examples=100)
@given(
    seeds, st.sampled_from(["largest", "dedicated", "shared"]), st.sampled_from([None, "link", "node"]), st.booleans()
)
def test_objectives_and_capacity_match_plain_python(seed, backup, disjoint, spare):
    network = routed_network(seed, capacity=5)
    problem = ResilientPaths(network, backup=backup, disjoint=disjoint, spare_capacity=spare)
    for x in RandomWalkSampling()._do(problem, 3, random_state=np.random.default_rng(seed)):
        design = problem.decode(x)
        plain = paths_objectives(network, routes_of(design), backup=backup, disjoint=disjoint)
        F, G = problem.evaluate(x, return_values_of=["F", "G"])
        assert list(F) == pytest.approx(
            [plain["cost"], *[plain["overlap"]] * (not disjoint), plain["spare"] if spare else -plain["sharing"]]
        )
        assert design.feasible == plain["fits"] == (G <= 0).all()


def test_weighted_sum_and_one_demand_change_the_objectives():
    network = load_network("paths/grosan13")
    weighted = ResilientPaths(network, weights=(1, 2, 3))
    routes = [([1, 3, 4, 5], [1, 3, 11, 6, 5]), ([8, 9, 12, 13], [8, 11, 6, 13])]
    assert weighted.evaluate(weighted.encode(routes)) == [13 + 2 * 1 - 3 * 2]
    assert [o.name for o in ResilientPaths(network.replace(demands=network.demands[:1])).objectives] == [
        "cost",
        "overlap",
    ]


@pytest.mark.parametrize("name", [name for name in network_names() if name.startswith("sndlib/")])
def test_zero_overlap_cost_is_the_min_cost_flow(name):
    topology = load_network(name)
    links = [Link(e.source, e.target, cost=1 + round(topology.length(e))) for e in topology.links]
    for demand in generate_paths(topology, 3, seed=1).demands:
        flow = nx.DiGraph(nx.Graph((e.source, e.target, {"weight": e.cost, "capacity": 1}) for e in links))
        nx.set_node_attributes(flow, {demand.source: -2, demand.target: 2}, "demand")
        F = minimize(
            ResilientPaths(topology.replace(links=links, demands=[demand])), Memetic(), ("n_eval", 200), seed=1
        ).F
        assert F[F[:, 1] == 0, 0].tolist() == [nx.min_cost_flow_cost(flow)]


@pytest.mark.parametrize(
    ("demand", "options", "message"),
    [
        (Demand("a", "z"), {}, "a->z: no path leads"),
        (Demand("a", "z"), {"disjoint": "link"}, "a->z: no path leads"),
        (Demand("a", "a"), {}, "source is the destination in demand a->a"),
        (Demand("a", "c", 6), {}, "a->c: no path has the capacity"),
        (Demand("a", "c"), {"max_hops": 1}, "a->c: no path is within the hop limit"),
        (Demand("a", "c"), {"disjoint": "link"}, "a->c: .* bridge a-b"),
        (Demand("a", "c"), {"weights": (1, 1)}, "three numbers"),
    ],
)
def test_bad_input_names_the_demand(demand, options, message):
    network = Network([Node(name) for name in "abcz"], [Link("a", "b"), Link("b", "c", capacity=5)], [demand])
    with pytest.raises(InputError, match=message):
        ResilientPaths(network, **options)
