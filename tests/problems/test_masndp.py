"""MASNDP against a plain evaluation under every option, and the demands that it refuses."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.baselines import are_disjoint, link_cost, masndp_objectives
from pymoo_resnet import Demand, InputError, Link, Network, Node, load_network
from pymoo_resnet.analysis import single_failures
from pymoo_resnet.operators import CCESampling, RouteMutation
from pymoo_resnet.problems import MASNDP
from tests.cases import assert_sound_routes, routed_network, routes_of, seeds, sound_pairs

LEVELS = [(10, 1)]
disjointness = st.sampled_from(["link", "node", "risk", "node+risk"])
options = st.fixed_dictionaries(
    {
        "disjoint": disjointness,
        "backup": st.sampled_from(["dedicated", "shared"]),
        "max_hops": st.sampled_from([None, 4]),
        "count_ends": st.booleans(),
        "count_backups": st.booleans(),
    }
)


def ring(*demands, **tariff):
    return Network([Node(i) for i in range(3)], [Link(i, (i + 1) % 3, **tariff) for i in range(3)], demands)


@settings(max_examples=120)
@given(seeds, options, st.booleans())
def test_objectives_match_plain_python_and_designs_survive_what_they_promise(seed, options, modules):
    network = routed_network(seed, n_demands=6, modules=modules)
    problem = MASNDP(network, allow_unprotected=True, **options)
    X = RouteMutation()._do(
        problem, CCESampling()._do(problem, 3, random_state=seed), random_state=np.random.default_rng(seed)
    )
    for x, f in zip(X, problem.evaluate(X, return_values_of=["F"]), strict=True):
        design = problem.decode(x)
        assert design.feasible and f == pytest.approx(masndp_objectives(network, routes_of(design), **options))
        for failure in single_failures(design):
            if failure.kind == "link" or failure.kind[:4] in options["disjoint"]:
                assert set(failure.lost) <= set(design.details["unprotected"]) or failure.kind == "node"
                assert not failure.overloaded or failure.kind == "node"


@given(seeds, st.sampled_from([(5, 3), (60, 4), (70, 20)]), st.sampled_from([None, 3]))
def test_the_papers_model_is_right_within_a_word_and_past_it_whatever_the_genes(seed, size, max_hops):
    network, rng = routed_network(seed, *size, n_demands=2), np.random.default_rng(seed)
    problem, graph = MASNDP(network), network.to_networkx()
    if max_hops:  # on one demand alone, so that the genome keeps room for longer paths
        problem.routing.max_hops[0] = max_hops
    for x in CCESampling()._do(problem, 6, random_state=rng):
        if rng.random() < 0.5:
            x[rng.choice(np.flatnonzero(x))] = rng.integers(len(network.links) + 1)
        elif rng.random() < 0.3:
            x.reshape(4, -1)[3] = x.reshape(4, -1)[2]
        walks = [walk_of(network, network.demands[i // 2].source, genes) for i, genes in enumerate(x.reshape(4, -1))]
        routes = list(zip(walks[::2], walks[1::2], strict=True))
        is_sound = all(
            all(nx.is_simple_path(graph, walk) and walk[-1] in demand.destinations for walk in pair)
            and are_disjoint(network, *pair, "link")
            for demand, pair in zip(network.demands, routes, strict=True)
        )
        if is_sound and max(map(len, walks[:2])) - 1 <= (max_hops or math.inf):
            assert problem.evaluate(x) == pytest.approx(masndp_objectives(network, routes))
        else:
            with pytest.raises(InputError, match="row 0"):
                problem.evaluate(x)


def walk_of(network, source, genes):
    """The nodes along a path's genes, or none if its links do not join up."""
    nodes = [source]
    for gene in itertools.takewhile(bool, genes):
        ends = {network.links[gene - 1].source, network.links[gene - 1].target}
        if nodes[-1] not in ends:
            return []
        nodes += ends - {nodes[-1]}
    return nodes


@given(seeds, st.sampled_from(["dedicated", "shared"]))
def test_node_disjoint_unicast_survives_every_node(seed, backup):
    problem = MASNDP(routed_network(seed, anycast=False), disjoint="node", backup=backup)
    design = problem.decode(CCESampling()._do(problem, 1, random_state=seed)[0])
    assert not any(failure.is_harmful for failure in single_failures(design) if failure.kind != "risk group")


@settings(max_examples=100)
@given(seeds, disjointness, st.sampled_from([None, 3]))
def test_a_demand_is_left_unprotected_only_if_it_has_no_pair(seed, disjoint, max_hops):
    network = routed_network(seed, n_nodes=7, extra=2)
    problem = MASNDP(network, disjoint=disjoint, max_hops=max_hops, allow_unprotected=True)
    for demand, route in zip(network.demands, problem.decode(problem.shortest_pairs()).routes, strict=True):
        assert (route.backup is not None) == bool(sound_pairs(network, demand, disjoint, max_hops))


@given(
    st.lists(st.tuples(st.integers(2, 30), st.integers(1, 40)), min_size=1, max_size=3),
    st.integers(0, 300),
    st.integers(0, 9),
)
def test_modules_cost_their_cheapest_mix(modules, volume, installed):
    network = ring(Demand(0, 1, volume), modules=modules, capacity=installed, setup_cost=3)
    problem = MASNDP(network)
    assert problem.decode(problem.shortest_pairs()).objectives["ncost"] == 3 * link_cost(network.links[0], volume)


def test_modules_repeat_for_a_huge_load():
    problem = MASNDP(ring(Demand(0, 1, 10**9 + 1), modules=[(1, 2), (10, 5)]))
    assert problem.decode(problem.shortest_pairs()).objectives["ncost"] == 3 * (5 * 10**8 + 2)


def test_fractions_that_sum_to_a_boundary_fit_that_level():
    problem = MASNDP(ring(Demand(0, 1, 0.1), Demand(0, 1, 0.2), levels=[(0.3, 1), (1, 50)]))
    assert problem.decode(problem.shortest_pairs()).objectives["ncost"] == 3


def test_a_load_past_the_top_level_violates_the_constraint():
    problem = MASNDP(ring(Demand(0, 1, 11), levels=LEVELS))
    assert problem.evaluate(problem.shortest_pairs())[1][0] > 0
    assert not MASNDP(ring(Demand(0, 1, 10), levels=LEVELS)).has_constraints()


def test_anycast_from_a_replica_needs_no_link():
    problem = MASNDP(ring(Demand(0, 1, replicas=[0]), levels=LEVELS))
    design = problem.decode(CCESampling()._do(problem, 1)[0])
    assert routes_of(design) == [((0,), (0,))] and design.objectives == {"ncost": 0, "nfail": 0}


def test_trap_topology_is_solved():
    network = load_network("sndlib/cost266").replace(demands=[Demand("Copenhagen", "Krakow")])
    graph = network.to_networkx()
    graph.remove_edges_from(nx.utils.pairwise(nx.shortest_path(graph, "Copenhagen", "Krakow", "length")))
    assert not nx.has_path(graph, "Copenhagen", "Krakow")
    problem = MASNDP(network, levels=LEVELS, per_length=True)
    assert_sound_routes(problem, [problem.shortest_pairs(), *CCESampling()._do(problem, 20, random_state=0)])


def test_every_demand_that_cannot_be_protected_is_named_with_its_cut():
    graph = nx.Graph(["ab", "bc", "ca", "cd", "de", "ec", "ef"])
    network = load_network(graph).replace(demands=[Demand(*ends) for ends in ("af", "df", "ad", "ab")])
    with pytest.raises(InputError, match=r"a->f, d->f: .* bridge e-f\n  a->d: .* cut node c\n.*--allow-unprotected"):
        MASNDP(network, levels=LEVELS, disjoint="node")
    problem = MASNDP(network, levels=LEVELS, allow_unprotected=True)
    design = problem.decode(problem.shortest_pairs())
    assert [route.backup is None for route in design.routes] == [True, True, False, False]
    assert design.details["unprotected"] == [0, 1] and np.array_equal(problem.encode(design), problem.shortest_pairs())


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (ring(Demand(0, 1)), {}, "no tariff for link 0-1.*--levels"),
        (ring(levels=LEVELS), {}, "no demands"),
        (ring(Demand(0, 1), levels=LEVELS, modules=LEVELS), {}, "both levels and modules"),
        (ring(Demand(0, 1), levels=LEVELS), {"disjoint": "risk"}, "no link has risk_groups"),
        (ring(Demand(0, 1), levels=LEVELS), {"max_hops": 1}, "within 1 hops"),
        (ring(Demand(0, 1), levels=LEVELS), {"backup": "largest"}, "backup must be one of"),
        (ring(Demand(0, 1)), {"levels": [(1, math.nan)]}, "finite"),
    ],
)
def test_bad_input_names_its_cause(network, options, message):
    with pytest.raises(InputError, match=message):
        MASNDP(network, **options)


def test_genes_that_are_no_paths_and_paths_that_are_no_routes_are_refused():
    problem = MASNDP(ring(Demand(0, 1), levels=LEVELS))
    with pytest.raises(InputError, match="two simple paths for demand 0->1"):
        problem.evaluate(np.full(problem.n_var, 2))
    with pytest.raises(InputError, match="not a simple path"):
        problem.encode([([0, 1], [0, 2])])
    with pytest.raises(InputError, match="disjoint"):
        problem.evaluate(problem.encode([([0, 1], [0, 1])]))
