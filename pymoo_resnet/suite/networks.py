"""The suite's networks outside `papers`: topologies from topohub, with seeded demands and tariffs.

Any change here changes an instance, which only a new version of the suite may do.
"""

import dataclasses
import itertools

import networkx as nx

from pymoo_resnet.network import Link, Network, generate_capacity, generate_masndp, generate_paths, generate_scndp
from pymoo_resnet.network.named import named_network

_SEED = 0
_CANDIDATES_METRIC = 10


def core(name: str) -> Network:
    """The largest part of a named topology that no single failure splits."""
    network = named_network(name)
    kept = max(nx.biconnected_components(network.to_networkx()), key=len)
    nodes = [node for node in network.nodes if node.name in kept]
    links = [link for link in network.links if {link.source, link.target} <= kept]
    return network.replace(nodes=nodes, links=links)


def _shortcuts(network: Network, count: int) -> list[Link]:
    """The closest pairs of nodes that are two links apart."""
    graph = network.to_networkx()
    pairs = nx.difference(nx.power(graph, 2), graph).edges
    in_order = sorted(sorted(map(network.index.__getitem__, pair)) for pair in pairs)
    unbuilt = [Link(network.nodes[a].name, network.nodes[b].name) for a, b in in_order]
    return sorted(unbuilt, key=lambda link: round(network.length(link)))[:count]


def _with_candidates(network: Network, candidates: list[Link]) -> Network:
    return network.replace(links=[*(dataclasses.replace(link, existing=True) for link in network.links), *candidates])


def with_shortcuts(name: str, count: int) -> Network:
    """A topology whose links exist, with `count` candidates."""
    network = named_network(name)
    return _with_candidates(network, _shortcuts(network, count))


def for_scndp(name: str, n_demands: int) -> Network:
    return generate_scndp(core(name), n_demands, seed=_SEED)


def for_paths(name: str, n_demands: int, capacity: float | None = None) -> Network:
    """Unit demands. A link costs its length, rounded."""
    network = generate_paths(core(name), n_demands, seed=_SEED)
    links = [dataclasses.replace(link, cost=round(network.length(link)), capacity=capacity) for link in network.links]
    return network.replace(links=links)


def for_masndp(name: str, n_unicast: int, n_anycast: int, n_levels: int | None = None) -> Network:
    """With only the `n_levels` smallest of the ten levels on offer, a routing can overload a link."""
    network = generate_masndp(core(name), n_unicast, n_anycast, seed=_SEED)
    return network.replace(links=[dataclasses.replace(link, levels=link.levels[:n_levels]) for link in network.links])


def for_capacity(name: str) -> Network:
    return generate_capacity(core(name), seed=_SEED)


def for_capacity_with_classes(name: str) -> Network:
    """Every third demand is bronze, and the others are gold."""
    network = for_capacity(name)
    classes = itertools.cycle(("gold", "gold", "bronze"))
    return network.replace(demands=[dataclasses.replace(each, service_class=next(classes)) for each in network.demands])


def for_capacity_with_shortcuts(name: str, count: int) -> Network:
    """A candidate's modules are priced by length, as the other links' are. Setting it up costs one small module."""
    network, candidates = for_capacity(name), []
    for link in _shortcuts(network, count):
        price = round(1000 + 3 * network.length(link))
        modules = (100, price), (400, 3 * price)
        candidates.append(dataclasses.replace(link, cost=price, metric=_CANDIDATES_METRIC, modules=modules))
    return _with_candidates(network, candidates)
