"""MA-SNDP's protected classes, headroom and shorter working paths, against brute force."""

import dataclasses
import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest

from benchmarks.baselines import are_disjoint, masndp_objectives
from pymoo_resnet import Demand, InputError, Link, Network, Node, load_network
from pymoo_resnet.analysis import check_result, load_result, lower_bounds, solve
from pymoo_resnet.cli import main
from pymoo_resnet.network import save_network
from pymoo_resnet.problems import MASNDP
from tests.problems.test_sndlib_models import model_file

PAIRS = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (3, 4)]  # node 4 hangs by a bridge
TARIFFS = [{"levels": ((5, 2), (10, 3), (30, 7))}, {"modules": ((5, 2), (15, 5)), "capacity": 5, "setup_cost": 1}]


def mixed_network(seed, tariff):
    rng = np.random.default_rng(seed)
    links = [Link(a, b, length=int(rng.integers(1, 9)), **tariff) for a, b in PAIRS]
    listed = (0, 2, "gold"), (1, 3, "Gold"), (0, 2, "bronze"), (1, 4, "bronze")
    demands = [Demand(a, b, int(rng.integers(1, 7)), service_class=name) for a, b, name in listed]
    return Network([Node(name) for name in range(5)], links, demands)


def scaled(network, share):
    """Headroom is the same as more traffic, where nothing is paid by volume."""
    return network.replace(demands=[dataclasses.replace(d, volume=d.volume / share) for d in network.demands])


def least_cost(network, classes):
    choices = []
    for demand in network.demands:
        paths = list(nx.all_simple_paths(nx.Graph(PAIRS), demand.source, demand.target))
        pairs = [pair for pair in itertools.combinations(paths, 2) if are_disjoint(network, *pair, "link")]
        choices.append(pairs if demand.service_class.casefold() in classes else [(path, None) for path in paths])
    return min(masndp_objectives(network, routes)[0] for routes in itertools.product(*choices))


@pytest.mark.parametrize("tariff", TARIFFS)
@pytest.mark.parametrize(("classes", "share"), [(["gold"], None), (["gold"], 0.8), ([], 0.6)])
def test_search_and_bound_reach_the_optimum_of_brute_force(tariff, classes, share):
    network = mixed_network(1, tariff)
    problem = MASNDP(network, protected_classes=classes, max_utilisation=share, single_objective=True)
    least = least_cost(scaled(network, share or 1), classes)
    result = solve(problem, evals=3000, seed=1)
    assert result.designs[0].objectives["ncost"] == least
    assert lower_bounds(problem)[0].lower == pytest.approx(least)
    assert not check_result(result).errors
    for link in result.designs[0].links:
        assert link.capacity % 5 == 0
        assert link.utilisation == link.load / link.capacity <= (share or 1) + 1e-9


@pytest.mark.parametrize("algorithm", ["nsga2", "cce-nsga2", "cde-nsga2"])
def test_only_protected_classes_get_a_backup(algorithm):
    network = mixed_network(2, TARIFFS[1])
    problem = MASNDP(network, protected_classes="gold", backup="shared")
    for design in solve(problem, algorithm, evals=700, seed=1).designs:
        assert [route.backup is not None for route in design.routes] == [True, True, False, False]
        routes = [(route.working, route.backup) for route in design.routes]
        expected = masndp_objectives(network, routes, backup="shared", disjoint="link")
        assert tuple(design.objectives.values()) == expected


def test_a_protected_class_behind_a_bridge_is_refused():
    with pytest.raises(InputError, match="1->4: every path crosses the bridge"):
        MASNDP(mixed_network(0, TARIFFS[0]), protected_classes=["bronze"])


def test_linear_capacity_is_bought_with_its_headroom():
    network = Network([Node(0), Node(1)], [Link(0, 1, capacity=4, modules=((10, 30),))], [Demand(0, 1, 5)])
    problem = MASNDP(network, protected_classes=[], max_utilisation=0.5, capacity_model="linear")
    design = problem.decode(problem.shortest_pairs())
    assert (design.objectives["ncost"], design.links[0].capacity, design.links[0].load) == (18, 10, 5)
    assert lower_bounds(problem)[0].lower == pytest.approx(18)


def test_a_cut_without_headroom_is_named():
    network = Network([Node(0), Node(1)], [Link(0, 1, capacity=10)], [Demand(0, 1, 9)])
    assert MASNDP(network, protected_classes=[]).narrow_cut() is None
    cut = MASNDP(network, protected_classes=[], max_utilisation=0.8).narrow_cut()
    assert "they hold 8, at a max_utilisation of 0.8" in cut


def test_the_new_options_are_in_the_state_only_if_they_are_set():
    assert not {"protected_classes", "max_utilisation"} & set(MASNDP("masndp/polska").__getstate__()["options"])
    problem = MASNDP("masndp/polska", protected_classes=[], max_utilisation=0.5)
    assert pickle.loads(pickle.dumps(problem)).options == problem.options


def test_an_sndlib_model_without_survivability_gives_single_paths(tmp_path):
    path = save_network(mixed_network(0, TARIFFS[1]), tmp_path / "network.json")
    model = model_file(tmp_path, SURVIVABILITY_MODEL="NO_SURVIVABILITY")
    flags = ["--sndlib-model", str(model), "--max-utilisation", "80%", "--evals", "300", "--out", str(tmp_path / "out")]
    assert main(["solve", "masndp", str(path), *flags]) == 0
    result = load_result(tmp_path / "out" / "result.json")
    assert all(route.backup is None for route in result.designs[0].routes)
    assert result.problem.options.max_utilisation == 0.8
    assert not check_result(result).errors


def no_worse(problem, new, old):
    (F, G), (old_F, old_G) = (problem.evaluate(x, return_values_of=["F", "G"]) for x in (new, old))
    return (old_F + 1e-9 >= F).all() and G.clip(0).sum() <= old_G.clip(0).sum()


@pytest.mark.parametrize("has_lengths", [True, False])
@pytest.mark.parametrize("has_term", [False, True])
@pytest.mark.parametrize("options", [{}, {"backup": "shared"}, {"single_objective": True}])
def test_a_longer_working_path_stays_only_where_a_swap_would_be_worse(options, has_term, has_lengths):
    network = MASNDP("masndp/polska").network
    if not has_lengths:
        links = [dataclasses.replace(link, length=None) for link in network.links]
        network = network.replace(nodes=[Node(node.name) for node in network.nodes], links=links)
    problem = MASNDP(network.replace(demands=network.demands[::3]), **options)
    if has_term:
        problem = problem.with_objective("first backups", lambda batch: batch.backup_hops[:, :8].sum(axis=1))
    swapped_all = problem.shortest_pairs().reshape(-1, 2, problem.routing.slots)[:, ::-1].ravel()
    X = np.array([swapped_all, *problem.examples(2)])
    simplified = problem.simplified(X)
    assert (simplified != X).any()

    def length(path):
        return sum(network.length(network.links[gene - 1]) if has_lengths else 1 for gene in path if gene)

    for old, new in zip(X, simplified, strict=True):
        assert no_worse(problem, new, old)
        pairs = new.reshape(-1, 2, problem.routing.slots)
        for demand, (working, backup) in enumerate(pairs):
            if length(backup) < length(working) and not math.isclose(length(backup), length(working)):
                swapped = pairs.copy()
                swapped[demand] = backup, working
                assert not no_worse(problem, swapped.ravel(), new)


def test_a_check_does_not_hold_the_loss_of_unprotected_demands_against_a_design():
    network = load_network("masndp/polska")
    demands = [
        dataclasses.replace(d, service_class="gold" if i % 2 else "bronze") for i, d in enumerate(network.demands)
    ]
    result = solve(MASNDP(network.replace(demands=demands), protected_classes="gold"), evals=200)
    assert "survives 18 of 18 link" in repr(check_result(result, designs=1))
