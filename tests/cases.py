"""Small instances, Hypothesis strategies and brute-force searches that several test files use."""

import itertools
import math

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from benchmarks import baselines
from pymoo_resnet import Circuit, Demand, Link, LinkType, Network, Node
from pymoo_resnet.problems import MASNDP, SCNDP, CapacityUnderFailure, ResilienceUnderCost, ResilientPaths

seeds = st.integers(0, 2**32 - 1)
TYPES = [LinkType(20_000, 100, 1), LinkType(90_000, 220, 3)]
SMALL = {
    "resilience": lambda: ResilienceUnderCost("resilience/konak10"),
    "scndp": lambda: SCNDP("scndp/10"),
    "paths": lambda: ResilientPaths("paths/grosan13"),
    "masndp": lambda: MASNDP("masndp/polska"),
    "capacity": lambda: CapacityUnderFailure("capacity/polska"),
}
RELEASED = [kind for kind in SMALL if kind != "capacity"]  # those that stored files exist for
SINGLE = {
    "resilience": lambda: ResilienceUnderCost("resilience/konak10", budget=5000),
    "paths": lambda: ResilientPaths("paths/grosan13", weights=(1, 1, 1)),
    "masndp": lambda: MASNDP("masndp/polska", single_objective=True),
    "capacity": lambda: CapacityUnderFailure("capacity/polska", max_utilisation=0.8),
}


def biconnected_graph(n_nodes, extra, rng):
    graph = nx.cycle_graph(rng.permutation(n_nodes).tolist())
    absent = sorted(map(sorted, nx.non_edges(graph)))
    graph.add_edges_from(absent[i] for i in rng.permutation(len(absent))[:extra])
    return graph


def sites(n_nodes, seed, links=(), **fields):
    """Random sites with reliabilities, all-pairs traffic and two link types."""
    rng = np.random.default_rng(seed)
    nodes = [Node(i, pos=rng.uniform(0, 100, 2), reliability=rng.uniform(0.8, 1)) for i in range(n_nodes)]
    demands = [Demand(a, b, int(rng.integers(1, 7))) for a, b in itertools.combinations(range(n_nodes), 2)]
    return Network(nodes, links, demands, **{"link_types": TYPES, "packet_bits": 1000} | fields)


def routed_network(seed, n_nodes=6, extra=3, n_demands=4, *, modules=False, anycast=True, capacity=None):
    """A random 2-node-connected network with tariffs, costs, risk groups and demands."""
    rng = np.random.default_rng(seed)
    links = []
    for a, b in biconnected_graph(n_nodes, extra, rng).edges:
        steps = [(int(rng.integers(2, 9)), int(rng.integers(1, 20))) for _ in range(2)]
        tariff = {"levels": [*steps, (100, 60)]}
        if modules:
            tariff = {
                "modules": steps,
                "capacity": int(rng.integers(3)),
                "setup_cost": int(rng.integers(5)),
                "routing_cost": 0.5,
            }
        if capacity:
            tariff = {"capacity": int(rng.integers(capacity, 2 * capacity))}
        groups = ["duct"] if len(links) == 0 or rng.random() < 0.2 else []
        links.append(Link(a, b, cost=int(rng.integers(1, 6)), risk_groups=groups, **tariff))
    demands = []
    for _ in range(n_demands):
        source, target, replica = rng.permutation(n_nodes)[:3].tolist()
        demands.append(
            Demand(source, target, rng.integers(1, 9) / 2, replicas=[replica] * (anycast and rng.random() < 0.3))
        )
    return Network([Node(i) for i in range(n_nodes)], links, demands)


def backbone(seed, n_nodes=7, extra=3, *, max_metric=3, odd=True):
    """Capacities, modules and traffic. An `odd` one also has a spur, an island, circuits, ducts and two classes."""
    rng = np.random.default_rng(seed)
    graph = biconnected_graph(n_nodes, extra, rng)
    if odd:
        graph.add_edges_from([(0, n_nodes), (n_nodes + 1, n_nodes + 2)])
    links = []
    for a, b in graph.edges:
        ducts = [[name for name in ("east", "west") if odd and rng.random() < 0.2] for _ in range(3)]
        circuits = [Circuit(risk_groups=groups) for groups in ducts[: rng.choice([0, 0, 2, 3]) * odd]]
        values = {"metric": int(rng.integers(1, max_metric + 1)), "capacity": 10 * int(rng.integers(1, 4))}
        values |= {"modules": [(10, int(rng.integers(3, 9))), (25, 12)], "circuits": circuits}
        links.append(Link(a, b, risk_groups=() if circuits else ducts[0], **values))
    pairs = [pair for pair in itertools.permutations(graph, 2) if rng.random() < 0.4] + [(0, 1), (1, 0)]
    classes = itertools.cycle(["gold", "bronze"] if odd else [None])
    demands = [Demand(a, b, rng.integers(1, 20) / 2, service_class=next(classes)) for a, b in pairs]
    return Network(map(Node, sorted(graph)), links, demands)


def sound_pairs(network, demand, disjoint, max_hops=None):
    paths = list(nx.all_simple_paths(network.to_networkx(), demand.source, set(demand.destinations), max_hops))
    return [pair for pair in itertools.product(paths, paths) if baselines.are_disjoint(network, *pair, disjoint)]


def all_routings(network, disjoint, max_hops=None):
    return itertools.product(*(sound_pairs(network, demand, disjoint, max_hops) for demand in network.demands))


def all_topologies(problem, n_types=1):
    """Every 2-node-connected row of X, as networkx judges it."""
    rows = []
    for present in itertools.product((0, 1), repeat=problem.n_var):
        if is_valid_topology(problem, present):
            rows += itertools.product(*(range(1, n_types + 1) if gene else [0] for gene in present))
    return np.array(rows)


def is_valid_topology(problem, x):
    graph = nx.empty_graph(problem.network.index)
    graph.add_edges_from((link.source, link.target) for link, gene in zip(problem.links, x, strict=True) if gene)
    return nx.is_biconnected(graph) and all(gene for link, gene in zip(problem.links, x, strict=True) if link.existing)


def routes_of(design):
    return [(route.working, route.backup) for route in design.routes]


def assert_sound_routes(problem, X):
    network, graph = problem.network, problem.network.to_networkx()
    for x in X:
        design = problem.decode(x)
        assert np.array_equal(problem.encode(design), x)
        for demand, (working, backup) in zip(network.demands, routes_of(design), strict=True):
            for path in (working, backup):
                assert nx.is_simple_path(graph, path) and path[0] == demand.source and path[-1] in demand.destinations
                assert len(path) - 1 <= (problem.options["max_hops"] or math.inf)
            assert baselines.are_disjoint(network, working, backup, problem.options["disjoint"])


def front(points):
    """The distinct minimal points, by comparing each with those before it."""
    kept = []
    for point in sorted({tuple(round(float(value), 9) for value in point) for point in points}):
        if math.isfinite(sum(point)) and not any(
            all(a <= b for a, b in zip(other, point, strict=True)) for other in kept
        ):
            kept.append(point)
    return kept
