"""Seeded random problems with every oddity that a network may have, and any mix of options."""

import itertools

import numpy as np

from pymoo_resnet import Circuit, Demand, Link, LinkType, Network, Node
from pymoo_resnet.problems import MASNDP, SCNDP, CapacityUnderFailure, ResilienceUnderCost, ResilientPaths, improvement

SIZES = (2, 3, 4, 6, 9, 14, 24, 66)  # bit sets hold 64 nodes, and 24 can be too wide for an exact resilience
GROUPS = ("duct", "bridge", "river")


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def distinct(self, count, n_nodes):
        return self.rng.permutation(n_nodes)[:count].tolist()

    def some(self, probability=0.25, **choices):
        """A few of the named options, each with one of its values."""
        return {name: self.pick(*values) for name, values in choices.items() if self.chance(probability)}


def node_pairs(dice, n_nodes):
    """A path, a ring, a ring with chords or a full mesh."""
    pairs = {(node, node + 1) for node in range(n_nodes - 1)}
    if dice.chance(0.85):
        pairs.add((0, n_nodes - 1))
    n_chords = dice.pick(0, n_nodes // 2, n_nodes, 3 * n_nodes)
    return sorted(pairs | {tuple(sorted(dice.distinct(2, n_nodes))) for _ in range(n_chords)})


def odd_network(dice, n_nodes, link_fields, *, has_anycast=False, **fields):
    has_groups, has_circuits, has_one_place = dice.chance(0.4), dice.chance(0.3), dice.chance(0.1)
    nodes = [
        Node(name, pos=(0, 0) if has_one_place and name < 3 else dice.rng.uniform(0, 100, 2))
        if dice.chance(0.7)
        else Node(name, pos=dice.rng.uniform(0, 100, 2), reliability=dice.pick(1.0, 0.999, 0.8))
        for name in range(n_nodes)
    ]
    links = []
    for pair in node_pairs(dice, n_nodes):
        values = dice.some(0.1, reliability=(0.0, 0.5, 1 - 1e-9, 1.0), cost=(0, 1, 1e6), length=(0, 1))
        if has_groups and dice.chance(0.3):
            values["risk_groups"] = GROUPS[: dice.pick(1, 2)] if dice.chance(0.5) else GROUPS[2:]
        if has_circuits and dice.chance(0.3):
            values["circuits"] = [Circuit(**dice.some(reliability=(0.9,))) for _ in range(dice.pick(2, 3))]
        links.append(Link(*pair, **values | link_fields()))
    demands = []
    for _ in range(dice.pick(1, 2, n_nodes, min(4 * n_nodes, 70))):
        source, target, *replicas = dice.distinct(dice.pick(2, 3, 4) if has_anycast else 2, n_nodes)
        hop_limit = dice.some(0.05, max_hops=(n_nodes, n_nodes // 2 + 1))
        demands.append(Demand(source, target, dice.pick(0, 0.5, 1, 1, 3, 7), replicas=replicas, **hop_limit))
    return Network(nodes, links, demands, **fields)


def topology_options(dice, network):
    n_nodes, pairs = len(network.nodes), [(link.source, link.target) for link in network.links]
    return {"connectivity": dice.pick("2-node", "2-node", "2-link", "connected")} | dice.some(
        0.2,
        existing=("all", pairs[::2], pairs[:1]),
        candidates=("all", list(itertools.combinations(range(min(n_nodes, 5)), 2)) + pairs[5:]),
        max_new_links=(0, 1, 3, n_nodes, n_nodes + 2),
        max_degree=(2, 3, 5),
        max_link_length=(70, 110),
    )


def failure_options(dice, n_nodes):
    return dice.some(
        0.2,
        link_reliability=(0.5, 0.9, 1 - 1e-7, 1.0),
        node_reliability=(0.95,),
        cut_rate=(2,),
        group_reliability=(0.9, 1.0),
        all_terminal=(True,),
        terminals=(dice.distinct(2, n_nodes), dice.distinct(4, n_nodes)),
        max_states=(1, 3, 50),
    )


def resilience(dice, n_nodes):
    share_existing, has_one_price = dice.pick(0, 0, 0.3, 0.9), dice.chance(0.2)
    price = {"cost": 1} if has_one_price else {}
    network = odd_network(dice, n_nodes, lambda: {"existing": dice.chance(share_existing)} | price)
    options = topology_options(dice, network) | failure_options(dice, n_nodes) | {"samples": 200}
    options |= dice.some(doubling=(True, False), count_new_links=(True,), fixed_cost=(10,), cost_per_length=(0, 2))
    limit = 2 * n_nodes if has_one_price else 90 * n_nodes
    target = {"min_resilience": dice.pick(0.1, 0.9, 0.999)}
    return ResilienceUnderCost, network, options | dice.pick({}, {"budget": limit}, {"max_cost": limit}, target)


def improving(dice, n_nodes):
    share_existing = dice.pick(0, 0, 0.8)
    network = odd_network(dice, n_nodes, lambda: {"existing": dice.chance(share_existing)})
    options = dice.some(max_new_links=(1, 3), budget=(0, 150), doubling=(True, False), max_degree=(4,))
    options |= dice.some(connectivity=("2-link", "2-node")) | {"samples": 200}
    return improvement, network, options | failure_options(dice, n_nodes)


def scndp(dice, n_nodes):
    types = [LinkType(10_000, 1, 1), LinkType(50_000, 2, 2), LinkType(400_000, 3, 3)][-dice.pick(1, 2, 3, 3) :]
    share_existing = dice.pick(0, 0.3, 0.9)

    def link_fields():
        capacities = dice.some(0.8, capacity=(5_000, 10_000, 50_000, 400_000, 1e6))
        return {"existing": True} | capacities if dice.chance(share_existing) else {}

    network = odd_network(dice, n_nodes, link_fields, link_types=types)
    options = dice.some(0.3, routing=("shortest-path",), packet_bits=(100, 2000), max_delay=(0.05, 10))
    return SCNDP, network, topology_options(dice, network) | options


def routes_options(dice, n_nodes):
    return dice.some(
        0.3,
        disjoint=("link", "node", "risk", "node+risk"),
        max_hops=(1, 2, n_nodes // 2 + 1, n_nodes + 3),
        max_path_length=(150, 40 * n_nodes),
    )


def paths(dice, n_nodes):
    share_limited = dice.pick(0, 0.5, 1)
    network = odd_network(
        dice, n_nodes, lambda: dice.some(share_limited, capacity=(0, 8, 60, 300)), has_anycast=dice.chance(0.3)
    )
    options = dice.some(
        0.35,
        backup=("dedicated", "shared"),
        spare_capacity=(True,),
        weights=((1, 1, 1), (0, 1, 0)),
        link_cost=(0, "length"),
    )
    return ResilientPaths, network, routes_options(dice, n_nodes) | options


def masndp(dice, n_nodes):
    steps = [(2, 3), (8, 7), (40, 20), (900, 60)]
    kinds = dice.pick(("levels",), ("modules",), ("levels", "modules", None))

    def link_fields():
        kind = dice.pick(*kinds)
        tariff = {kind: dice.pick(steps, steps, steps[:3], steps[3:])} if kind else {}
        return tariff | dice.some(0.15, capacity=(0, 5, 1000), setup_cost=(0, 9), routing_cost=(0.5,))

    network = odd_network(dice, n_nodes, link_fields, has_anycast=dice.chance(0.5))
    switches = "single_objective", "count_ends", "count_backups", "per_length", "ignore_setup_costs"
    options = dice.some(
        0.3,
        backup=("shared",),
        link_model=("bidirected",),
        capacity_model=("explicit", "single", "linear"),
        **dict.fromkeys((*switches, "ignore_hop_limits"), (True,)),
    )
    options |= {dice.pick("levels", "modules"): steps, "allow_unprotected": dice.chance(0.5)}
    return MASNDP, network, routes_options(dice, n_nodes) | options


def capacity(dice, n_nodes):
    steps, has_metrics, has_plans = [(2, 3), (8, 7), (40, 20)], dice.chance(0.7), dice.chance(0.4)

    def link_fields():
        tariff = dice.pick({"modules": steps}, {"modules": [(5, 0)]}, {"levels": [*steps, (900, 60)]}, {})
        fields = tariff | dice.some(0.7, capacity=(0, 5, 1000), setup_cost=(0, 9))
        return fields | {
            "metric": dice.pick(1, 2, 7.5) if has_metrics else None,
            "existing": has_plans and dice.chance(0.7),
        }

    options = dice.some(
        0.3, failures=((), "node"), link_model=("undirected",), both_ways=(True,), protected_classes=((),)
    )
    options |= dice.pick({}, {"keep_metrics": True}, {"max_metric": 3}, {"max_metric_changes": 2})
    options |= dice.some(0.5, max_utilisation=(0.8,))
    return CapacityUnderFailure, odd_network(dice, n_nodes, link_fields), options | {"modules": steps}


FAMILIES = {"resilience": resilience, "improvement": improving, "scndp": scndp, "paths": paths, "masndp": masndp}
FAMILIES |= {"capacity": capacity}


def odd_problem(family, seed):
    """It raises InputError if the draw admits no design. The seeds take the sizes in turn."""
    dice = Dice(seed)
    make, network, options = FAMILIES[family](dice, SIZES[seed[0] % len(SIZES)])
    problem = make(network, **options)
    if dice.chance(0.2):
        problem = problem.with_constraint("ports", lambda batch: batch.degree - 4)
    if dice.chance(0.15):
        problem = problem.with_objective("longest", lambda batch: (batch.used * batch.length).max(axis=1))
    if family in ("paths", "masndp") and dice.chance(0.15):
        problem = problem.with_constraint("up", lambda batch: 0.5 - batch.availability + 0 * batch.working_hops)
    if family in ("scndp", "paths", "masndp", "capacity") and dice.chance(0.1):
        problem = problem.with_constraint("load", lambda batch: batch.load - 200)
    return problem
