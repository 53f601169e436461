"""Signs, in a network as a whole, that it is not what its owner means. Each check takes linear time."""

import copy
import math
import statistics
from collections.abc import Iterator

import numpy as np

from pymoo_resnet.errors import listing
from pymoo_resnet.network.components import Link
from pymoo_resnet.network.model import Network

# Each warning starts with one of these, by which a later check finds it and takes it back.
_PIECES = "the network is in pieces"
_UNLINKED = "some sites have no link"
_LENGTHS = "lengths contradict positions"
_TRAFFIC = "traffic is far beyond the capacity"

# No route is shorter than the straight way, and few are several times as long.
_SHORTEST, _LONGEST = 0.8, 5
# But a site may be placed at the centre of its town, and a route between neighbours may go round a region.
_MISPLACED_KM, _DETOUR_KM = 10, 200
_OVERLOAD = 100  # times the capacity
_MODULES_BOUGHT = 100  # modules can be repeated, so a link counts as this many of its largest


def _connection(network: Network) -> Iterator[str]:
    if not network.links:  # a list of sites, between which any link may be built
        return
    from scipy.sparse import coo_array, csgraph  # slow to import

    n_nodes = len(network.nodes)
    ends = network.ends.astype(np.int32)
    graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(n_nodes, n_nodes))
    _, piece_of = csgraph.connected_components(graph, directed=False)
    _, first_nodes, sizes = np.unique(piece_of, return_index=True, return_counts=True)
    names = [network.label(network.nodes[node].name) for node in first_nodes]
    pieces = sorted(zip(sizes.tolist(), names, strict=True), key=lambda piece: -piece[0])
    if len(linked := [f"{size} sites with {name}" for size, name in pieces if size > 1]) > 1:
        yield (
            f"{_PIECES}, {len(linked)} in all, that no link joins. Look for missing links, for a site with two "
            f"spellings, and on a map for lines that do not meet: {listing(linked, 6)}"
        )
    if alone := [name for size, name in pieces if size == 1]:
        yield f"{_UNLINKED}. Add their links, or remove them or mark them retired: {listing(alone)}"


def _lengths(network: Network) -> Iterator[str]:
    is_placed = {node.name for node in network.nodes if node.pos}
    measured = [
        (link, link.length, network.distance(link.source, link.target))
        for link in network.links
        if link.length and link.source in is_placed and link.target in is_placed
    ]
    ratios = [length / straight for _, length, straight in measured if straight]
    if not ratios:
        return
    usual = statistics.median(ratios)
    is_scaled = not _SHORTEST <= usual <= _LONGEST
    if network.has_km:
        odd = [
            f"{link.source}-{link.target} is {length:.4g} km for a straight {straight:.4g}"
            for link, length, straight in measured
            if not _SHORTEST * straight - _MISPLACED_KM <= length <= _LONGEST * straight + _DETOUR_KM
        ]
        if odd:
            remedy = "Check the lengths' unit, the sites' positions, and that latitude and longitude are not swapped"
            yield f"{_LENGTHS}. {remedy}: {listing(odd, 6)}"
            return
    if is_scaled:
        yield (
            f"{_LENGTHS}: links are typically {usual:.3g} times as long as the straight way. "
            "Give both in one unit, or say what the positions are (--coordinates)"
        )


def _most_capacity(link: Link, largest_type: float) -> float:
    """What the link has and can get. It is infinite if nothing says so."""
    level = max((capacity for capacity, _ in link.levels), default=0)
    module = max((capacity for capacity, _ in link.modules), default=0)
    return (link.capacity or 0) + max(level, _MODULES_BOUGHT * module, largest_type) or math.inf


def _traffic(network: Network) -> Iterator[str]:
    """However it is routed, a site's own traffic has to pass the site's links."""
    if not network.demands:
        return
    largest_type = max((kind.capacity for kind in network.link_types), default=0)
    capacity, traffic = [0.0] * len(network.nodes), [0.0] * len(network.nodes)
    for link in network.links:
        most = _most_capacity(link, largest_type)
        for end in (link.source, link.target):
            capacity[network.index[end]] += most
    if not network.links:
        capacity = [largest_type * (len(network.nodes) - 1)] * len(network.nodes)
    # With a packet size, volumes that have no unit of their own are in packets/s.
    per_volume = 1 if network.rate_unit else network.packet_bits or 1
    for demand in network.demands:
        if demand.source not in demand.destinations:
            for end in (demand.source,) if demand.replicas else (demand.source, demand.target):
                traffic[network.index[end]] += demand.volume * per_volume
    overloaded = [
        f"{load / most:,.0f} times at {network.label(node.name)}"
        for node, load, most in zip(network.nodes, traffic, capacity, strict=True)
        if most and load >= _OVERLOAD * most
    ]
    if overloaded:
        remedy = "Name the unit of each, as in Capacity (Gbps) and Traffic (Mbps)"
        yield f"{_TRAFFIC} of a site's links. {remedy}: {listing(overloaded, 6)}"


def with_doubts(network: Network) -> Network:
    """The network with a warning for each sign that it shows now, in place of those that an earlier call gave it."""
    found = [*_connection(network), *_lengths(network), *_traffic(network)]
    earlier = [note for note in network.notes if note.startswith((_PIECES, _UNLINKED, _LENGTHS, _TRAFFIC))]
    if found == earlier and set(found) <= set(network.warnings):
        return network
    twin = copy.copy(network)  # which spares a large network its checks
    for field in ("notes", "warnings"):
        vars(twin)[field] = tuple(note for note in getattr(network, field) if note not in earlier)
    return twin.with_notes(warnings=found)
