"""New links are as crooked as the network's own."""

import dataclasses
import pickle

import pytest

from pymoo_resnet import Demand, Link, Network, Node
from pymoo_resnet.analysis import check_result, load_result, resilience, solve
from pymoo_resnet.problems import SCNDP, improvement

NODES = [Node(name, pos=pos) for name, pos in zip("abcd", [(0, 0), (300, 0), (300, 400.4), (0, 400.4)], strict=True)]


def chain(*lengths):
    return Network(NODES, [Link(*pair, length=n) for pair, n in zip(("ab", "bc", "cd"), lengths, strict=True)])


CROOKED = chain(330, 500.5, 900)


@pytest.mark.parametrize(
    ("network", "factor", "is_noted"),
    [
        (CROOKED, 1.25, True),
        (chain(300_000, 400_400, 300_000), 1000, True),
        (chain(300, 400, 300), 1, False),
        (chain(None, None, None), 1, False),
        (chain(600, None, None), 1, True),
    ],
)
def test_the_default_is_the_median(network, factor, is_noted):
    problem = improvement(network)
    assert problem.options["route_factor"] == factor
    assert any("--route-factor" in note for note in problem.defaults) == is_noted


def test_it_sets_price_failures_reach_and_exports():
    problem = improvement(CROOKED, cut_rate=2, max_link_length=550)
    design = problem.decode(problem.encode([("a", "d")]))
    ring = CROOKED.replace(links=[*CROOKED.links, Link("a", "d", length=500.5)])
    assert design.objectives["cost"] == pytest.approx(500.5)
    assert design.objectives["resilience"] == pytest.approx(resilience(ring, cut_rate=2).value, abs=1e-14)
    assert design.to_networkx().edges["a", "d"]["length"] == pytest.approx(500.5)
    assert not any({link.source, link.target} == {"a", "c"} for link in problem.links)  # 500 if it were straight


def test_an_existing_link_keeps_its_length_beside_a_second_circuit():
    problem = improvement(chain(None, None, None), route_factor=2)
    link = problem.decode(problem.encode([("a", "b")] * 2)).to_network().links[0]
    assert [circuit.length for circuit in link.every_circuit()] == [300, 600]


def test_scndp_pays_for_the_longer_route():
    network = CROOKED.replace(demands=[Demand("a", "c", 1)])
    problem = SCNDP(network, link_types=[(10_000, 0, 1)], existing="all", candidates="all")
    assert problem.decode(problem.cheapest_topology).objectives["cost"] == pytest.approx(500.5)


def test_what_was_stored_keeps_its_factor_and_without_one_is_straight(tmp_path):
    for given, factor in ((None, 1.25), (1, 1)):
        problem = improvement(CROOKED, max_new_links=1, route_factor=given)
        assert pickle.loads(pickle.dumps(problem)).options == problem.options
        result = solve(problem, evals=100)
        assert result.options["route_factor"] == factor
        if given:
            result = dataclasses.replace(result, options=problem.__getstate__()["options"])
            assert "route_factor" not in result.options
        stored = load_result(result.save(tmp_path / "result.json"))
        assert stored.problem.options["route_factor"] == factor
        assert not check_result(stored).errors
