"""Generated instances depend on the seed alone, and can be solved."""

import networkx as nx
import pytest

from pymoo_resnet import InputError, load_network
from pymoo_resnet.network import generate_masndp, generate_mesh, generate_paths, generate_resilience, generate_scndp


@pytest.mark.parametrize(
    "generate",
    [
        lambda seed: generate_mesh(12, seed=seed),
        lambda seed: generate_resilience(6, seed=seed),
        lambda seed: generate_scndp(6, 4, seed=seed),
        lambda seed: generate_paths(generate_mesh(8), 3, seed=seed),
        lambda seed: generate_masndp(generate_mesh(8), 5, 2, seed=seed),
    ],
)
def test_the_seed_fixes_the_instance_and_is_noted(generate, noted):
    assert generate(1) == generate(1) != generate(2)
    assert noted(generate(1), "generated with seed 1")


@pytest.mark.parametrize("n_nodes", [3, 10, 70])
def test_a_mesh_is_biconnected(n_nodes):
    graph = generate_mesh(n_nodes).to_networkx()
    assert len(graph) == n_nodes
    assert nx.is_biconnected(graph)


def test_demands_do_not_cross_a_bridge():
    network = generate_paths(load_network(nx.barbell_graph(3, 0)), 20)
    assert len(network.demands) == 20
    assert all((demand.source < 3) == (demand.target < 3) for demand in network.demands)


def test_the_top_level_carries_all_traffic():
    network = generate_masndp(generate_mesh(8), 30, 5)
    assert sum(bool(demand.replicas) for demand in network.demands) == 5
    assert min(link.levels[-1][0] for link in network.links) >= sum(d.volume for d in network.demands)


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="n_nodes must be at least 3"):
        generate_mesh(2)
    with pytest.raises(InputError, match="no demand can be protected"):
        generate_paths(load_network(nx.path_graph(4)), 1)
