"""The links that a topology may use, and why they may allow no design at all."""

import dataclasses
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Literal

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network import Link, Network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.link_table import LinkTable, pair_keys
from pymoo_resnet.problems.near_pairs import NEAREST, every_pair, near_pairs
from pymoo_resnet.problems.options import flag

Pairs = Iterable[tuple[Hashable, Hashable]] | Literal["all"] | None
Links = Pairs | NetworkSource  # as a user may list them

MAX_NODES = 10_000  # a table of the link between each two nodes then takes 800 MB
MAX_NODES_FOR_EVERY_PAIR = 1000  # stored genomes depend on it
WORDING = {"2-node": "2-node-connected", "2-link": "2-link-connected", "connected": "connected"}
_ROUNDING = 1 + 1e-12
_SPARSE = 4  # links a node


def is_sparse(network: Network) -> bool:
    """Whether its links are few enough to be a real network's, and to be drawn under a design."""
    return len(network.links) <= _SPARSE * len(network.nodes)


def named_links(network: Network, pairs: Iterable[tuple[Hashable, Hashable]]) -> dict[frozenset[Hashable], Link]:
    """For each pair, the network's link or else a bare one."""
    given, found = {frozenset((link.source, link.target)): link for link in network.links}, {}
    for a, b in pairs:
        if unknown := [end for end in (a, b) if not isinstance(end, Hashable) or end not in network.index]:
            raise InputError(f"link {a}-{b} names the unknown node {unknown[0]!r}")
        # The network's own names, in place of equal ones of another type, such as numpy's integers.
        a, b = (network.nodes[network.index[end]].name for end in (a, b))
        found[frozenset((a, b))] = given.get(frozenset((a, b))) or Link(a, b)
    return found


def candidate_links(
    network: Network,
    existing: Pairs,
    candidates: Pairs,
    notes: list[str],
    *,
    doubling: bool,
    required: Iterable[tuple[Hashable, Hashable]] = (),
) -> LinkTable:
    """A pair that has a link gets a second, new one if it is `required`, or with `doubling` if it is a candidate."""
    given = {frozenset((link.source, link.target)): link for link in network.links}
    named = partial(named_links, network)
    wanted = named(required)
    kept = given if existing == "all" else {k: e for k, e in given.items() if e.existing} | named(existing or ())
    kept_ends = LinkTable.of(network, list(kept.values())).ends
    if candidates == "all" or (candidates is None and not given):
        links = LinkTable(network, _any_pair(network, kept_ends, notes), {}).with_links(network.links, replacing=True)
    else:
        links = LinkTable.of(network, network.links if candidates is None else list(named(candidates).values()))
    links = links.with_links(list(wanted.values()), replacing=True)
    built, twins = [], []
    for (pair, link), is_candidate in zip(kept.items(), links.rows_of(kept_ends) >= 0, strict=True):
        circuits = link.every_circuit() if link.circuits and link.existing and existing != "all" else []
        if planned := [circuit for circuit in circuits if not circuit.existing]:
            if doubling or pair in wanted:
                twins.append(link.of_circuits(planned))
            if len(planned) == len(circuits):
                raise InputError(f"{link} is marked as existing, but none of its circuits is")
            link = link.of_circuits([circuit for circuit in circuits if circuit.existing])
        elif pair in wanted or (doubling and candidates is not None and is_candidate):
            twins.append(Link(link.source, link.target, length=link.length, reliability=link.reliability))
        built.append(dataclasses.replace(link, existing=True))
    return links.with_links(built, replacing=True).with_links(twins, replacing=False)


def _any_pair(network: Network, existing: np.ndarray, notes: list[str]) -> np.ndarray:
    """Every pair of node positions or, of a large network, those that good designs are made of."""
    n_nodes = len(network.nodes)
    if n_nodes <= MAX_NODES_FOR_EVERY_PAIR:
        return every_pair(n_nodes)
    if unplaced := [node.name for node in network.nodes if node.pos is None]:
        raise InputError(
            f"every pair of {n_nodes:,} nodes is too many candidates. Past {MAX_NODES_FOR_EVERY_PAIR:,} nodes near "
            f"pairs are taken, but these nodes have no coordinates: {listing(unplaced, 5)}. "
            f"Give them a pos, or list the pairs that may be linked ({flag('candidates')})"
        )
    pairs = near_pairs(network, existing)
    own = ", the network's links" if network.links else ""
    mending = ", pairs that join the existing links' leaves and remote nodes" if len(existing) else ""
    notes.append(
        f"every pair of {n_nodes:,} nodes is too many, so the candidates are {len(pairs):,} pairs: each node's "
        f"{NEAREST} nearest neighbours{own}{mending} and a triangulation ({flag('candidates')})"
    )
    return pairs


def has_planned_circuits(network: Network) -> bool:
    """Whether some pair has a circuit that exists and one that may be built."""
    return any(len({c.existing for c in link.every_circuit()}) > 1 for link in network.links if link.circuits)


def require_size(network: Network, connectivity: str) -> None:
    least, n_nodes = 3 if connectivity == "2-node" else 2, len(network.nodes)
    if not least <= n_nodes <= MAX_NODES:
        raise InputError(
            f"a {WORDING[connectivity]} design needs at least {'three' if least == 3 else 'two'} nodes, and at most "
            f"{MAX_NODES:,} are supported; the network has {n_nodes}"
        )


def pair_ends(network: Network, pairs: Iterable[tuple[Hashable, Hashable]]) -> np.ndarray:
    """The positions in `network.nodes` of each pair's ends."""
    return LinkTable.of(network, list(named_links(network, pairs).values())).ends


def without_forbidden(
    network: Network, links: LinkTable, connectivity: str, forbidden: np.ndarray, notes: list[str]
) -> LinkTable:
    """The existing `links`, and the new ones that join none of the `forbidden` pairs of node positions."""
    kept = links.where(~links.is_new_among(forbidden))
    if cause := _why_not_connected(network, kept, connectivity):
        raise InputError(
            f"the links that are not forbidden cannot be {WORDING[connectivity]}: {cause} ({flag('forbidden')})"
        )
    if staying := [kept[row] for row in kept.rows_of(forbidden).tolist() if row >= 0]:
        notes.append(f"these forbidden links exist already, so they stay, with no second circuit: {listing(staying)}")
    return kept


def within_reach(
    network: Network, links: LinkTable, connectivity: str, max_length: float, required: np.ndarray, notes: list[str]
) -> LinkTable:
    """The existing `links`, and the new ones that are at most `max_length` long, as the `required` pairs must be."""
    is_kept = np.array(links.column("existing"), bool)
    new = np.flatnonzero(~is_kept)
    is_kept[new] = links.lengths(new) <= max_length * _ROUNDING
    if len(too_long := np.flatnonzero(links.is_new_among(required) & ~is_kept)):
        raise InputError(
            f"the required {links[too_long[0]]} is {links.lengths(too_long)[0]:.6g} long, and the limit is "
            f"{max_length:g} ({flag('max_link_length')})"
        )
    kept = links.where(is_kept)
    if cause := _why_not_connected(network, kept, connectivity):
        raise InputError(
            f"the links that are at most {max_length:g} long cannot be {WORDING[connectivity]}: {cause} "
            f"({flag('max_link_length')})"
        )
    if len(kept) < len(links):
        notes.append(
            f"{len(links) - len(kept)} of {len(links)} candidate links are over {max_length:g} long, and are left out"
        )
    return kept


def require_connected(network: Network, links: LinkTable, connectivity: str) -> None:
    if cause := _why_not_connected(network, links, connectivity):
        less = "" if connectivity == "connected" else ', or ask for less (connectivity="connected")'
        raise InputError(
            f"the candidate links cannot be {WORDING[connectivity]}: {cause}. Keep the links and allow every pair "
            f'(existing="all", candidates="all"; --existing all --candidates all){less}'
        )


def _why_not_connected(network: Network, links: LinkTable, connectivity: str) -> str | None:
    n_nodes = len(network.nodes)
    keys, counts = np.unique(pair_keys(links.ends, n_nodes), return_counts=True)
    if n_nodes > 2 and len(keys) == n_nodes * (n_nodes - 1) // 2:
        return None  # every pair is among them, and that graph is slow to build
    graph, names = nx.empty_graph(network.index), list(network.index)
    graph.add_edges_from((names[a], names[b]) for a, b in links.ends.tolist())
    doubled = {frozenset(names[end] for end in divmod(key, n_nodes)) for key in keys[counts > 1].tolist()}
    doubled |= {frozenset((e.source, e.target)) for e in links.described.values() if len(e.circuits) > 1}
    if not nx.is_connected(graph):
        largest = max(nx.connected_components(graph), key=len)
        return f"they do not reach {listing(name for name in network.index if name not in largest)}"
    if connectivity == "2-node" and (cut_nodes := list(nx.articulation_points(graph))):
        return f"every design falls apart without the cut node {listing(cut_nodes)}"
    if connectivity == "2-link" and (bridges := [e for e in nx.bridges(graph) if frozenset(e) not in doubled]):
        return f"every design falls apart without the bridge {listing(f'{a}-{b}' for a, b in bridges)}"
    return None
