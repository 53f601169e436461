"""The rules of docs/papers.md that the tests of operators and of whole runs do not already hold."""

import itertools

import networkx as nx
import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize

from pymoo_resnet import Demand, Link, load_network
from pymoo_resnet import operators as ops
from pymoo_resnet.algorithms import HGA, PRM, ParetoEA, binh_algorithm, make_algorithm
from pymoo_resnet.algorithms.base import scored
from pymoo_resnet.analysis import solve
from pymoo_resnet.kernels.topology import pareto_ea
from pymoo_resnet.network import generate_masndp, generate_mesh
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths
from tests.cases import SINGLE, SMALL, routes_of, sites


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def started(algorithm, problem):
    algorithm.setup(problem, seed=1)
    algorithm.next()
    return algorithm


def changed_paths(problem, before, after):
    """By design, demand and role."""
    return (before != after).reshape(len(before), len(problem.network.demands), 2, -1).any(axis=3)


def one_demand(paths):
    graph = nx.compose_all(map(nx.path_graph, paths))
    return ResilientPaths(load_network(graph).replace(demands=[Demand(paths[0][0], paths[0][-1])]))


def test_prm_pools_hold_different_paths_and_first_solutions_come_from_them(rng):
    problem, pool = ResilientPaths("paths/ta2"), ops.PathPool()
    X, pools = ops.RandomWalkSampling(pool)._do(problem, 20, random_state=rng), pool.paths(problem)
    for own, genes in zip(pools, X.reshape(20, len(pools), 2, -1).swapaxes(0, 1), strict=True):
        assert len(np.unique(own, axis=0)) == 10
        assert {path.tobytes() for pair in genes for path in pair} <= {path.tobytes() for path in own}


def test_prm_rebuilds_one_working_path_and_one_backup_into_other_paths(rng):
    problem = SMALL["paths"]()
    X = ops.RandomWalkSampling()._do(problem, 200, random_state=rng)
    changed = changed_paths(problem, X, ops.RebuildMutation()._do(problem, X, random_state=rng))
    assert (changed.sum(axis=1) == 1).all()


def test_prm_exchanges_one_path_of_each_demand_for_another(rng):
    problem, pool = SMALL["paths"](), ops.PathPool(3)
    X = ops.RandomWalkSampling(pool)._do(problem, 200, random_state=rng)
    changed = changed_paths(problem, X, ops.PoolMutation(pool)._do(problem, X, random_state=rng))
    assert (changed.sum(axis=2) == 1).all()


def test_prm_pairs_only_solutions_that_can_be_combined(rng):
    north, south = [0, 1, 9], [0, 2, 9]
    problem = one_demand([north, south])
    X = np.array([problem.encode([(path, path)]) for path in (north, south, north, south, south)])
    for _ in range(10):
        first, second = ops.CommonNodeCrossover().couples(problem, X, rng)
        assert len(first) == 2 and np.array_equal(X[first], X[second])


def test_prm_keeps_the_solution_that_dominates_and_either_of_two_that_do_not():
    algorithm = started(PRM(pop_size=60), SMALL["paths"]())
    X, old = algorithm.pop.get("X"), np.tile([5.0, 5, 5], (60, 1))
    new = np.repeat([[4.0, 5, 5], [6, 5, 5], [4, 6, 5]], 20, axis=0)
    algorithm.pop, algorithm._stage = scored(X, {"F": old}), 1
    algorithm._advance(scored(X, {"F": new}))
    better, worse, neither = (algorithm.pop.get("F") != old).any(axis=1).reshape(3, 20).sum(axis=1)
    assert (better, worse) == (20, 0) and 3 < neither < 17


@pytest.mark.thorough
def test_prm_pooled_as_in_its_paper_reaches_no_overlap_on_europe_but_cannot_between_neighbours():
    least = {
        name: min(design.objectives["overlap"] for design in solve(ResilientPaths(name), "prm-pooled").designs)
        for name in ("paths/europe", "paths/cost266")
    }
    assert least == {"paths/europe": 0, "paths/cost266": 1}


def test_prm_pooled_keeps_what_earlier_runs_found_and_draws_new_pools():
    problem, pools = ResilientPaths("paths/ta2"), set()
    res = minimize(problem, PRM(n_runs=3), seed=1, callback=lambda a: pools.add(a.pool.paths(problem).tobytes()))
    first = minimize(problem, PRM(), seed=1)
    assert len(pools) == 3 and all((f >= res.F).all(axis=1).any() for f in first.F)


@pytest.mark.parametrize(("algorithm", "problem"), [(HGA, SINGLE["resilience"]), (ParetoEA, SMALL["scndp"])])
def test_konak_and_smiths_ears_prefer_cheap_links(algorithm, problem, rng):
    problem = problem()
    greedy, blind = (
        problem.inspect(sampling._do(problem, 40, random_state=rng))[0].mean()
        for sampling in (algorithm().sampling, ops.EarSampling(greed=0))
    )
    assert greedy < 0.85 * blind


def test_uniform_crossover_takes_each_link_from_either_parent(rng):
    problem = ResilienceUnderCost(sites(6, 0))
    ring, whole = problem.encode(nx.cycle_graph(6)), np.ones(problem.n_var, int)
    children = ops.TopologyCrossover()._do(problem, np.array([[ring] * 400, [whole] * 400]), random_state=rng)[0]
    assert children[:, ring > 0].all() and children[:, ring == 0].mean(axis=0) == pytest.approx(0.5, abs=0.1)


def test_crossover_is_repaired_with_the_parents_cheapest_links(rng):
    cheap, dear = [(0, 1), (1, 2), (2, 3), (3, 0)], [(0, 2), (1, 3)]
    links = [Link(*ends, cost=1 if ends in cheap else 9) for ends in cheap + dear]
    problem = ResilienceUnderCost(sites(4, 0, links))
    mother, father = problem.encode(cheap), problem.encode([(0, 1), (2, 3), *dear])
    children = ops.TopologyCrossover()._do(problem, np.array([[mother] * 800, [father] * 800]), random_state=rng)[0]
    inherited_dear = 0.5  # each dear link's chance, which repair must not add to
    assert children[:, mother == 0].mean() == pytest.approx(inherited_dear, abs=0.04)
    assert children[:, father == 0].mean() > 0.8


def test_hga_mates_each_design_with_the_fitter_of_two_others():
    algorithm = started(HGA(), SINGLE["resilience"]())
    mates = np.array([algorithm._choose_mates(30) for _ in range(200)])
    assert (mates != np.arange(30)).all() and mates.mean() == pytest.approx(30 / 3, abs=1)


@pytest.mark.parametrize(("variant", "each"), [("B", 2), ("D", 1)])
def test_hga_crosses_and_perturbs_each_design_and_variant_d_only_perturbs(variant, each):
    algorithm = started(HGA(variant=variant), ResilienceUnderCost("resilience/konak20", budget=9000))
    assert len(algorithm.ask()) == each * len(algorithm.pop)


def test_hga_variant_c_exchanges_one_link_at_most(rng):
    problem = SINGLE["resilience"]()
    X = ops.EarSampling()._do(problem, 100, random_state=rng)
    most = {v: (HGA(variant=v).mutation._do(problem, X, random_state=rng) > X).sum(axis=1).max() for v in "AC"}
    assert most == {"A": 3, "C": 1}


def test_hga_simulates_again_only_a_feasible_design_that_may_be_the_best():
    algorithm = started(HGA(k1=2000, k2=6000), SINGLE["resilience"]())
    X = np.tile(algorithm.pop[0].X, (4, 1))
    F, G = np.array([[-0.5], [-0.49], [-0.4], [-0.9]]), np.array([[0], [0], [0], [1.0]])
    best, *new = scored(X, {"F": F, "G": G, "standard_error": np.full(4, 0.01)})
    algorithm._best, algorithm.n_rigorous = best, 0
    algorithm.problem.simulate = lambda *_: np.array([0.61])
    algorithm._challenge_best(Population.create(*new))
    assert [each.f for each in new] == pytest.approx([-0.58, -0.4, -0.9]) and algorithm.n_rigorous == 1
    assert algorithm._best is new[0] and new[0].get("standard_error") == pytest.approx((0.58 * 0.42 / 8000) ** 0.5)


@pytest.mark.parametrize(("theta", "order"), [(1, [0.8, 0.7]), (2, [0.7, 0.8])])
def test_hga_fitness_is_equation_6(theta, order):
    algorithm = HGA()
    algorithm.theta = theta
    pop = scored(np.zeros((2, 1)), {"F": np.array([[-0.7], [-0.8]]), "G": np.array([[0], [0.1]])})
    assert (-algorithm._by_fitness(pop).get("f")).tolist() == order


@pytest.mark.parametrize(("budget", "factor"), [(1, 2), (10**6, 0.5)])
def test_hga_doubles_its_penalty_while_most_designs_overspend_and_else_halves_it(budget, factor):
    res = minimize(ResilienceUnderCost("resilience/konak10", budget=budget), HGA(), ("n_gen", 4), seed=1)
    assert res.algorithm.theta == factor**3


def test_pareto_ea_makes_half_its_designs_by_crossover():
    problem = SCNDP(sites(7, 0))
    ring = np.array([(link.target - link.source) % 7 in (1, 6) for link in problem.links], int)
    parents, crossed = np.array([2 * ring, np.full(problem.n_var, 2)]), 0
    for seed in range(100):
        res = minimize(problem, ParetoEA(sampling=parents, batch=1), ("n_eval", 3), seed=seed)
        crossed += (res.algorithm._archive.X[-1] != parents).sum(axis=1).min() > 1 and (
            res.algorithm._archive.X[-1][ring > 0] == 2
        ).all()
    assert 35 < crossed < 65


def test_pareto_ea_prunes_where_the_front_is_crowded():
    costs, lonely = np.r_[np.linspace(0, 0.02, 30), np.linspace(0.1, 1, 10)], []
    for seed in range(10):
        arrays = np.zeros((41, 1), np.int8), np.zeros((40, 3)), np.zeros(2, np.int64)
        archive, stream = pareto_ea.Archive(*arrays, 20, 40, 0.05, 9), np.array([seed], np.uint64)
        for cost in costs:
            pareto_ea.admit(archive, np.zeros(1, np.int8), np.array([cost, 1 - cost, 0]), stream)
        lonely.append((archive.values[:20, 0] > 0.05).sum())
    assert np.mean(lonely) > 7  # random removal would leave 5


def test_find_other_ways_takes_the_shortest_path_and_then_deletes_a_link_of_the_last():
    problem = SMALL["masndp"]()
    tables, routing = ops.PathDatabase(n_working=3).tables(problem), problem.routing
    graph, lengths = nx.Graph(), np.r_[0, routing.length]
    graph.add_weighted_edges_from(zip(*routing.graph.ends.T, routing.length, strict=True))
    for demand, (source, is_target) in enumerate(zip(routing.source, routing.is_target, strict=True)):
        paths = tables.working[demand, : tables.n_working[demand]]
        shortest = min(nx.shortest_path_length(graph, source, target, "weight") for target in np.flatnonzero(is_target))
        assert lengths[paths[0]].sum() == pytest.approx(shortest)
        assert all(set(earlier) - set(later) for earlier, later in itertools.combinations(paths, 2))
        for working, backups, count in zip(paths, tables.backup[demand], tables.n_backup[demand], strict=False):
            assert count and not (set(working) & set(backups[:count].flat)) - {0}


def test_cce_mutation_gives_one_demand_a_new_pair(rng):
    problem = SMALL["masndp"]()
    X = ops.CCESampling()._do(problem, 50, random_state=rng)
    changed = changed_paths(problem, X, ops.CCEMutation()._do(problem, X, random_state=rng))
    assert (changed.any(axis=2).sum(axis=1) == 1).all() and changed.all(axis=2).any()


def test_cce_crosses_a_third_at_one_point_and_a_third_by_paths(rng):
    problem = SMALL["masndp"]()
    mother, father = ops.CCESampling()._do(problem, 2, random_state=rng)
    children = ops.CCECrossover()._do(problem, np.array([[mother] * 600, [father] * 600]), random_state=rng)[0]
    working, backup = changed_paths(problem, np.tile(mother, (600, 1)), children).any(axis=1).T
    assert [working.mean(), (backup & ~working).mean()] == pytest.approx([0.33, 0.33], abs=0.06)


@pytest.mark.parametrize("name", ["cce-nsga2", "cde-spea2"])
def test_binh_algorithms_have_the_papers_settings(name):
    algorithm = make_algorithm(name, SMALL["masndp"]())
    assert (algorithm.pop_size, algorithm.termination.n_max_gen) == (300, 300)
    assert algorithm.mating.mutation.prob.value == 0.03


@pytest.mark.parametrize("encoding", ["cce", "cde"])
def test_both_encodings_beat_the_shortest_pairs_on_a_new_instance(encoding):
    problem = MASNDP(generate_masndp(generate_mesh(11, seed=5), 50, 5, seed=5))
    shortest = problem.decode(problem.shortest_pairs())
    best = solve(problem, binh_algorithm(encoding=encoding, n_gen=40)).designs[0]
    assert best.objectives["ncost"] < shortest.objectives["ncost"] and routes_of(best) != routes_of(shortest)
