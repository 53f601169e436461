"""Topology operators keep designs 2-node-connected, as networkx judges it."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pymoo_resnet import InputError, Link
from pymoo_resnet.operators import EarSampling, TopologyCrossover, TopologyMutation, TopologyRepair
from pymoo_resnet.problems import SCNDP, ResilienceUnderCost
from tests.cases import SMALL, biconnected_graph, is_valid_topology, seeds, sites


@st.composite
def problems(draw):
    """Restricted candidates, some of which exist. A few instances pass 64 nodes."""
    n_nodes, rng = draw(st.sampled_from([3, 4, 6, 9, 12, 70])), np.random.default_rng(draw(seeds))
    graph = biconnected_graph(n_nodes, draw(st.integers(0, 30)), rng)
    network = sites(n_nodes, 0, [Link(a, b, existing=rng.random() < 0.1) for a, b in graph.edges])
    network = network.replace(demands=network.demands[:9])
    return SCNDP(network) if draw(st.booleans()) else ResilienceUnderCost(network, budget=1)


@given(problems(), seeds)
def test_every_operator_gives_valid_designs_and_leaves_its_input_alone(problem, seed):
    rng = np.random.default_rng(seed)
    X = np.vstack([EarSampling(greed=greed)._do(problem, 3, random_state=rng) for greed in (0, None)])
    before = X.copy()
    children = TopologyCrossover()._do(problem, np.array([X, X[::-1]]), random_state=rng)[0]
    assert not children[(X == 0) & (X[::-1] == 0)].any()
    mutants = [TopologyMutation(move)._do(problem, children, random_state=rng) for move in TopologyMutation().moves]
    repaired = TopologyRepair()._do(problem, rng.integers(-9, 4, X.shape) * 1000, random_state=rng)
    assert all(is_valid_topology(problem, x) for x in np.vstack([X, children, *mutants, repaired]))
    assert np.array_equal(X, before) and np.array_equal(TopologyRepair()._do(problem, X) > 0, X > 0)


@pytest.mark.parametrize(
    ("move", "change"),
    {
        "add": (1, 0, 0),
        "remove": (0, 1, 0),
        "exchange1": (1, 1, 0),
        "exchange2": (2, 2, 0),
        "exchange3": (3, 3, 0),
        "retype": (0, 0, 1),
    }.items(),
)
def test_each_move_adds_removes_and_retypes_as_it_says(move, change):
    problem = SMALL["scndp"]()
    graph = nx.cycle_graph(range(1, 11))
    graph.add_edges_from([(1, 5), (2, 8)])
    nx.set_edge_attributes(graph, 56_000, "capacity")
    x = problem.encode(graph)
    X = TopologyMutation(move)._do(problem, np.tile(x, (50, 1)), random_state=np.random.default_rng(0))
    changes = [(sum((y > 0) & (x == 0)), sum((y == 0) & (x > 0)), sum((y != x) & (y * x > 0))) for y in X]
    assert set(changes) <= {change, (0, 0, 0)} and changes.count(change) > 25


def test_sampled_link_types_carry_the_traffic():
    problem = SCNDP("scndp/15")
    assert not problem.evaluate(EarSampling(greed=0)._do(problem, 30, random_state=0))[1].any()


def test_an_operator_of_the_other_genome_is_refused():
    with pytest.raises(InputError, match=r"EarSampling works on .*SCNDP.*, not on MASNDP"):
        EarSampling()._do(SMALL["masndp"](), 1)
