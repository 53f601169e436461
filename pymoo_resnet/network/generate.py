"""Seeded instances of the papers' kinds. Each says in its notes that it is generated."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Hashable

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, whole
from pymoo_resnet.network.components import Demand, Link, LinkType, Node
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.rates import in_packets

_LINE_RATES = (9_600, 19_200, 56_000, 100_000, 230_400, 460_800, 921_600, 1_843_200)
_LEVEL_STEPS = (1, 2, 4, 6, 8, 12, 16, 24, 32, 48)
_ECONOMY_OF_SCALE = 0.7  # price grows as capacity to this power
_MAX_METRIC, _NODES_A_DUCT = 20, 6
_SENT_BY_A_NODE, _FILLED = 400, 0.7  # in Gbit/s, and the share of a link that is used while nothing has failed


def _note(what: str, seed: int) -> str:
    return f"{what} generated with seed {seed}: a stand-in, not a paper's own data"


def _sites(n_nodes: int, side: float, rng: np.random.Generator) -> list[Node]:
    positions = rng.uniform(0, side, (whole(n_nodes, "n_nodes", low=3), 2)).round(1)
    return [Node(name, pos=tuple(pos)) for name, pos in enumerate(positions.tolist(), start=1)]


def _protectable_pairs(network: Network, count: int, rng: np.random.Generator) -> list[tuple[Hashable, Hashable]]:
    """Ordered pairs with two link-disjoint paths, none repeated until all are used."""
    graph = network.to_networkx()
    graph.remove_edges_from(list(nx.bridges(graph)))
    groups = (sorted(group, key=network.index.__getitem__) for group in nx.connected_components(graph))
    pairs = [pair for group in groups for pair in itertools.permutations(group, 2)]
    if not pairs:
        raise InputError("no two nodes of the topology have disjoint paths, so no demand can be protected")
    return [pairs[i] for i in np.resize(rng.permutation(len(pairs)), count)]


def generate_mesh(n_nodes: int, *, seed: int = 0) -> Network:
    """A 2-node-connected planar backbone with about 1.6 links a node, as in SNDlib's networks."""
    from scipy.spatial import Delaunay  # slow to import, and needed here alone

    network = Network(_sites(n_nodes, 1000, np.random.default_rng(seed)))
    graph = nx.Graph()
    for triangle in Delaunay([node.pos for node in network.nodes]).simplices + 1:
        nx.add_cycle(graph, triangle.tolist())
    for a, b in sorted(graph.edges, key=lambda pair: -network.distance(*pair)):
        if graph.number_of_edges() > 1.6 * n_nodes and min(graph.degree[a], graph.degree[b]) > 2:
            graph.remove_edge(a, b)
            if not nx.is_biconnected(graph):
                graph.add_edge(a, b)
    links = [Link(a, b) for a, b in graph.edges]
    return network.replace(links=links, name=f"mesh-{n_nodes}", notes=[_note("topology", seed)])


def generate_resilience(n_nodes: int, *, seed: int = 0) -> Network:
    """Sites with the density, reliabilities and link prices of Konak and Smith (2005)."""
    rng = np.random.default_rng(seed)
    sites = _sites(n_nodes, 100 * (whole(n_nodes, "n_nodes", low=3) / 20) ** 0.5, rng)
    ups = rng.choice([0.85, 0.9, 0.95, 0.98], n_nodes, p=[0.15, 0.15, 0.6, 0.1])
    network = Network([dataclasses.replace(site, reliability=up) for site, up in zip(sites, ups, strict=True)])
    links = [
        Link(a, b, cost=100 + 10 * network.distance(a, b), reliability=0.9)
        for a, b in itertools.combinations(network.index, 2)
    ]
    return network.replace(links=links, name=f"resilience-{n_nodes}", notes=[_note("sites", seed)])


def generate_scndp(sites: int | Network, n_demands: int | None = None, *, seed: int = 0) -> Network:
    """An SCNDP instance with eight link types.

    Parameters
    ----------
    sites
        A number of random sites, any two of which may be linked, or a network. A network keeps its links
        as candidates and its demands as packets/s, and the link types are scaled to carry them.
    n_demands
        How many random pairs send 5 packets/s, where there are no demands yet. By default, all pairs.
    """
    rng = np.random.default_rng(seed)
    network = sites if isinstance(sites, Network) else Network(_sites(sites, 1000, rng), name=f"scndp-{sites}")
    packet_bits = network.packet_bits or 1000
    network = in_packets(network, packet_bits)
    demands = list(network.demands)
    if not demands:
        pairs = list(itertools.combinations(network.index, 2))
        count = len(pairs) if n_demands is None else whole(n_demands, "n_demands")
        demands = [Demand(pairs[i][0], pairs[i][1], 5) for i in np.sort(np.resize(rng.permutation(len(pairs)), count))]
    scale = max(1, int(np.ceil(sum(d.volume for d in demands) * packet_bits / _LINE_RATES[-1])))
    link_types = [
        LinkType(rate * scale, round(400 * size**0.5), round(size**_ECONOMY_OF_SCALE, 2))
        for rate in _LINE_RATES
        for size in [rate / _LINE_RATES[0]]
    ]
    notes = [*network.notes, _note("link types" if network.demands else "demands and link types", seed)]
    return network.replace(demands=demands, link_types=link_types, packet_bits=packet_bits, notes=notes)


def generate_paths(topology: Network, n_demands: int, *, seed: int = 0) -> Network:
    """Unit demands on a topology whose links each cost 1, as in Grosan, Abraham and Hassainen."""
    pairs = _protectable_pairs(topology, whole(n_demands, "n_demands"), np.random.default_rng(seed))
    return topology.replace(
        links=[dataclasses.replace(link, cost=1) for link in topology.links],
        demands=[Demand(*pair) for pair in pairs],
        notes=[*topology.notes, _note("demands", seed)],
    )


def generate_masndp(topology: Network, n_unicast: int, n_anycast: int = 0, *, seed: int = 0) -> Network:
    """A test set of the kind in Binh et al.: random demands, two servers, and ten levels a link.

    The top level carries all the traffic at once, so every routing fits.
    """
    rng = np.random.default_rng(seed)
    count = whole(n_unicast, "n_unicast", low=0) + whole(n_anycast, "n_anycast", low=0)
    (server, replica), *pairs = _protectable_pairs(topology, count + 1, rng)
    demands = [Demand(*pair, int(rng.integers(1, 21))) for pair in pairs[:n_unicast]]
    graph = topology.to_networkx()
    graph.remove_edges_from(list(nx.bridges(graph)))
    served = nx.node_connected_component(graph, server) - {server, replica}
    clients = sorted(served, key=topology.index.__getitem__)
    for client in rng.integers(len(clients), size=n_anycast):
        demands.append(Demand(clients[client], server, int(rng.integers(10, 41)), replicas=(replica,)))
    unit = 10 * int(np.ceil(max(1, sum(d.volume for d in demands)) / _LEVEL_STEPS[-1] / 10))

    def priced(link: Link) -> Link:
        placed = all(topology.nodes[topology.index[end]].pos for end in (link.source, link.target))
        base = 100 + (topology.length(link) if placed else link.length or 0)
        levels = tuple((unit * step, round(base * step**_ECONOMY_OF_SCALE)) for step in _LEVEL_STEPS)
        return dataclasses.replace(link, levels=levels, modules=(), capacity=None)

    notes = [*topology.notes, _note("demands and tariffs", seed)]
    return topology.replace(
        links=[priced(link) for link in topology.links], demands=demands, notes=notes, rate_unit=None
    )


def generate_capacity(topology: Network, *, seed: int = 0) -> Network:
    """An IP backbone on a topology that has lengths or positions, sized for its traffic but not for failures.

    Traffic between all pairs is in proportion to two random weights of their nodes. Metrics grow with length, up to
    20. Capacity comes in modules of 100 and 400 Gbit/s, and a few pairs of neighbouring links share a duct.
    """
    rng, names = np.random.default_rng(seed), list(topology.index)
    lengths = np.array([topology.length(link) for link in topology.links])
    metrics = np.ceil(_MAX_METRIC * lengths / (lengths.max() or 1)).clip(1).astype(int).tolist()
    graph = nx.Graph()
    graph.add_weighted_edges_from((e.source, e.target, w) for e, w in zip(topology.links, metrics, strict=True))
    if len(graph) < len(names) or not nx.is_connected(graph):
        raise InputError("the topology must be connected")
    weights = rng.lognormal(0, 0.5, len(names))
    volumes = np.outer(weights, weights) * rng.lognormal(0, 0.3, (len(names),) * 2) * _SENT_BY_A_NODE / len(names)
    demands, loads = [], Counter[tuple[Hashable, Hashable]]()
    for source, row in zip(names, volumes.round(2).clip(0.01).tolist(), strict=True):
        paths = nx.single_source_dijkstra_path(graph, source)
        for target, volume in zip(names, row, strict=True):
            if source != target:
                demands.append(Demand(source, target, volume))
                loads.update(dict.fromkeys(itertools.pairwise(paths[target]), volume))
    hubs, ducts = [name for name in names if graph.degree[name] > 3], dict[frozenset[Hashable], list[str]]()
    for number, hub in enumerate(rng.permutation(len(hubs))[: len(names) // _NODES_A_DUCT], start=1):
        for other in list(graph[hubs[hub]])[:2]:
            ducts.setdefault(frozenset((hubs[hub], other)), []).append(f"duct {number}")
    links = []
    for link, length, metric in zip(topology.links, lengths.tolist(), metrics, strict=True):
        a, b, price = link.source, link.target, round(1000 + 3 * length)
        capacity = 100 * max(1, math.ceil(max(loads[a, b], loads[b, a]) / _FILLED / 100))
        modules, groups = ((100, price), (400, 3 * price)), tuple(ducts.get(frozenset((a, b)), ()))
        links.append(Link(a, b, length=length, metric=metric, capacity=capacity, modules=modules, risk_groups=groups))
    notes = [*topology.notes, _note("traffic, metrics, capacities, tariffs and ducts", seed)]
    return topology.replace(links=links, demands=demands, notes=notes, rate_unit="Gbit/s")
