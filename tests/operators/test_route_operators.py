"""Route operators keep pairs sound, and do what their papers say."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from pymoo_resnet import Demand, InputError, load_network
from pymoo_resnet import operators as ops
from pymoo_resnet.problems import MASNDP, ResilientPaths
from tests.cases import SMALL, assert_sound_routes, routed_network, routes_of, seeds


def breed(crossover, problem, first, second, count=200):
    parents = np.array([[first] * count, [second] * count])
    return crossover._do(problem, parents, random_state=np.random.default_rng(0))


@given(seeds, st.sampled_from([None, "link", "node", "risk", "node+risk"]), st.sampled_from([None, 4]))
def test_every_operator_gives_sound_pairs_and_leaves_its_input_alone(seed, disjoint, max_hops):
    try:
        problem = ResilientPaths(routed_network(seed, 7, 5), disjoint=disjoint, max_hops=max_hops)
    except InputError:
        reject()
    rng, database = np.random.default_rng(seed), ops.PathDatabase()
    samplings = ops.CCESampling(), ops.CDESampling(database), ops.RandomWalkSampling()
    X = np.vstack([sampling._do(problem, 1, random_state=rng) for sampling in samplings])
    before, made = X.copy(), [X]
    for kind in (
        ops.RouteCrossover,
        ops.OnePointCrossover,
        ops.PathCrossover,
        ops.CCECrossover,
        ops.CommonNodeCrossover,
    ):
        made += list(kind()._do(problem, np.array([X, np.roll(X, 1, axis=0)]), random_state=rng))
    for mutation in (
        ops.RouteMutation(),
        ops.CCEMutation(),
        ops.CDEMutation(database),
        ops.RebuildMutation(),
        ops.PoolMutation(),
    ):
        made.append(mutation._do(problem, X, random_state=rng))
    for repair in (ops.RouteRepair(), ops.CDERepair(database)):
        made.append(repair._do(problem, rng.integers(-2, 20, X.shape), random_state=rng))
    assert_sound_routes(problem, np.vstack(made))
    assert np.array_equal(X, before) and np.array_equal(ops.RouteRepair()._do(problem, X), X)


def test_default_mutation_reaches_every_simple_path_and_the_papers_walk_does_not():
    graph = nx.complete_graph(5)
    problem, rng = ResilientPaths(load_network(graph).replace(demands=[Demand(0, 4)])), np.random.default_rng(0)
    X = ops.RandomWalkSampling()._do(problem, 2000, random_state=rng)
    assert {path for x in X[:50] for path in routes_of(problem.decode(x))[0]} == {(0, 4)}
    X = np.unique(ops.RouteMutation()._do(problem, X, random_state=rng), axis=0)
    assert {path for x in X for path in routes_of(problem.decode(x))[0]} == set(
        map(tuple, nx.all_simple_paths(graph, 0, 4))
    )


@pytest.mark.parametrize(
    ("first", "second", "children"),
    [
        ([2, 7, 9, 4, 3, 8, 1, 5], [2, 8, 11, 9, 6, 5], ((2, 7, 9, 6, 5), (2, 8, 1, 5))),
        (
            [1, 7, 3, 2, 9, 8, 10, 12, 13, 11, 6, 5],
            [1, 2, 3, 11, 6, 5],
            ((1, 7, 3, 11, 6, 5), (1, 2, 9, 8, 10, 12, 13, 11, 6, 5)),
        ),
    ],
    ids=["section 3.2.3", "section 4.1.1"],
)
def test_common_node_crossover_gives_the_worked_examples(first, second, children):
    graph = nx.compose_all(map(nx.path_graph, (first, second, [first[0], 5])))
    problem = ResilientPaths(load_network(graph).replace(demands=[Demand(first[0], 5)]))
    offspring = breed(
        ops.CommonNodeCrossover(), problem, *(problem.encode([([first[0], 5], path)]) for path in (first, second))
    )
    found = {tuple(problem.decode(x).routes[0].backup for x in pair) for pair in offspring.swapaxes(0, 1)}
    assert children in found and len(found) <= len(set(first) & set(second)) - 2


def test_path_crossover_takes_the_other_backup_unless_it_clashes():
    problem = MASNDP(load_network(nx.complete_graph(4)).replace(demands=[Demand(0, 1)]), levels=[(9, 1)])
    parents = problem.encode([([0, 1], [0, 2, 1])]), problem.encode([([0, 2, 1], [0, 3, 1])])
    children = [routes_of(problem.decode(x)) for x in breed(ops.PathCrossover(), problem, *parents, 1)[:, 0]]
    assert children == [[((0, 1), (0, 3, 1))], [((0, 2, 1), (0, 3, 1))]]


def test_one_point_crossover_swaps_whole_demands_after_one_point():
    problem = SMALL["masndp"]()
    first, second = ops.CCESampling()._do(problem, 2, random_state=0)
    cuts = np.arange(1, 77) * problem.n_var // 77
    expected = {(np.r_[first[:c], second[c:]].tobytes(), np.r_[second[:c], first[c:]].tobytes()) for c in cuts}
    found = {
        (a.tobytes(), b.tobytes()) for a, b in breed(ops.OnePointCrossover(), problem, first, second).swapaxes(0, 1)
    }
    assert found <= expected and len(found) > 30


def test_cde_stays_in_its_database_and_mutates_one_demand():
    problem, database, rng = SMALL["masndp"](), ops.PathDatabase(n_working=2, n_backup=2), np.random.default_rng(0)
    X = ops.CDESampling(database)._do(problem, 60, random_state=rng)
    mutants = ops.CDEMutation(database)._do(problem, X, random_state=rng)
    repaired = ops.CDERepair(database)._do(problem, ops.CCESampling()._do(problem, 60))
    by_demand = np.vstack([X, mutants, repaired]).reshape(180, 77, -1).swapaxes(0, 1)
    assert max(len(np.unique(pairs, axis=0)) for pairs in by_demand) == 4
    changed = (mutants != X).reshape(60, 77, -1).any(axis=2).sum(axis=1)
    assert changed.max() == 1 and changed.mean() > 0.9
    assert np.array_equal(ops.CDERepair(database)._do(problem, mutants), mutants)


def test_walks_do_not_stall_among_dead_ends():
    comb = nx.path_graph(120)
    comb.add_edges_from((node, (node, tooth)) for node in range(120) for tooth in range(3))
    problem = ResilientPaths(load_network(comb).replace(demands=[Demand(0, 119)]))
    assert problem.decode(ops.RandomWalkSampling()._do(problem, 1)[0]).routes[0].working == tuple(range(120))
