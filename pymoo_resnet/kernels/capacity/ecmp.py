"""Shortest-path routing in which each node splits its traffic evenly among its next hops (ECMP).

The intact network is routed once for each destination. A failure then changes only the nodes that had a shortest path
over a failed link, so only those are routed again, and only for the destinations whose traffic it touches.

A lane is one direction of a link: 2 x link from its first end, and one more from its second.
"""

from typing import NamedTuple

import numpy as np

from pymoo_resnet.kernels.arrays import copy, fill, integers
from pymoo_resnet.kernels.graph import Graph, arcs
from pymoo_resnet.kernels.jit import bundle, inline, inner, kernel, trailing_zeros

TIE = 1 + 1e-9  # paths whose lengths are within this factor are equally short
_OUTSIDE, _WAITING, _SETTLED = range(3)  # the states of a node while it is routed
_NOISE = 1e-13  # of all traffic: what is left on a link after its load has been taken off


@bundle
class Traffic(NamedTuple):
    graph: Graph
    lane: np.ndarray  # by arc
    link_arcs: np.ndarray  # each link's two arcs
    targets: np.ndarray  # the nodes that traffic goes to
    volume: np.ndarray  # by destination, as a position in `targets`, and by source
    protected: np.ndarray  # the part of that which counts after a failure
    is_bidirected: bool  # a link's load is that of its fuller lane, and not the sum of both
    noise: float


def make_traffic(
    graph: Graph, targets: np.ndarray, volume: np.ndarray, protected: np.ndarray, *, is_bidirected: bool
) -> Traffic:
    lane = 2 * graph.link + (graph.neighbour == graph.ends[graph.link, 0])
    link_arcs = lane.argsort().reshape(-1, 2)
    graph = Graph(*(array.astype(np.uint32) for array in graph))  # an unsigned index needs no test of its sign
    lane, link_arcs = lane.astype(np.uint32), link_arcs.astype(np.uint32)
    return Traffic(graph, lane, link_arcs, targets, volume, protected, is_bidirected, _NOISE * float(volume.sum()))


@bundle
class Failures(NamedTuple):
    """Failure f hits the `links` from `start[f]` to `start[f + 1]`."""

    start: np.ndarray
    links: np.ndarray
    share: np.ndarray  # of each one's capacity that is left. At 0 it is down
    node: np.ndarray  # that fails, or -1


@bundle
class Routing(NamedTuple):
    """The intact network under some metrics. The first axis is the destination, unless it is said otherwise."""

    distance: np.ndarray
    place: np.ndarray  # of each node that reaches the destination. Traffic moves to higher places
    node_at: np.ndarray  # each place
    neighbours: np.ndarray  # laid out as arcs: a node's next arcs from the front, those that send to it from the back
    n_next: np.ndarray
    n_senders: np.ndarray
    sent: np.ndarray  # the protected traffic that a node sends to each next hop
    tail: np.ndarray  # by link and destination: the end that has the link as a next hop, or -1
    stranded: np.ndarray  # protected traffic with no path
    lanes: np.ndarray  # the load of all traffic, and that of protected traffic, by lane


def make_routing(traffic: Traffic) -> Routing:
    (n_targets, n_nodes), n_links = traffic.volume.shape, len(traffic.link_arcs)
    place, node_at, n_next, n_senders = np.empty((4, n_targets, n_nodes), np.uint32)
    return Routing(
        distance=np.empty((n_targets, n_nodes)),
        place=place,
        node_at=node_at,
        neighbours=np.empty((n_targets, 2 * n_links), np.uint32),
        n_next=n_next,
        n_senders=n_senders,
        sent=np.empty((n_targets, n_nodes)),
        tail=np.empty((n_links, n_targets), np.int32),
        stranded=np.empty(n_targets),
        lanes=np.empty((2, 2 * n_links)),
    )


@bundle
class Scratch(NamedTuple):
    weight: np.ndarray  # by arc: its link's metric, or infinity while that is down
    state: np.ndarray  # this and those below are by node
    distance: np.ndarray
    held: np.ndarray  # the traffic that it holds, or if it is outside the change in that
    n_next: np.ndarray
    rerouted: np.ndarray  # a list of nodes, as the next two are
    frontier: np.ndarray
    order: np.ndarray
    next_arcs: np.ndarray  # laid out as arcs
    changed: np.ndarray  # a bit for each place whose node holds another amount than before
    lanes: np.ndarray


def make_scratch(traffic: Traffic) -> Scratch:
    n_nodes, n_arcs = len(traffic.graph.degree), len(traffic.lane)
    n_next, rerouted, frontier, order = np.zeros((4, n_nodes), np.uint32)
    return Scratch(
        weight=np.empty(n_arcs),
        state=np.zeros(n_nodes, np.uint8),
        distance=np.empty(n_nodes),
        held=np.zeros(n_nodes),
        n_next=n_next,
        rerouted=rerouted,
        frontier=frontier,
        order=order,
        next_arcs=np.zeros(n_arcs, np.uint32),
        changed=integers(n_nodes // 64 + 1).view(np.uint64),
        lanes=np.empty(n_arcs),
    )


@inline
def _take_nearest(frontier: np.ndarray, size: int, distance: np.ndarray) -> int:
    """The frontier of a sparse network is so short that a heap would be slower."""
    best, least = 0, np.inf
    for i in range(size):
        reached = distance[frontier[i]]
        best, least = (i, reached) if reached < least else (best, least)
    node = frontier[best]
    frontier[best] = frontier[size - 1]
    return node


@inner
def _find_paths(traffic: Traffic, routing: Routing, scratch: Scratch, t: int) -> int:
    """Dijkstra's algorithm from destination `t`. Return the lowest place that is taken."""
    graph, distance, frontier, state = traffic.graph, routing.distance[t], scratch.frontier, scratch.state
    neighbours, n_senders = routing.neighbours[t], routing.n_senders[t]
    fill(distance, np.inf)
    distance[traffic.targets[t]], frontier[0], size, place = 0.0, traffic.targets[t], 1, len(distance)
    while size:
        node = _take_nearest(frontier, size, distance)
        size, place, n_next = size - 1, place - 1, 0
        state[node], routing.place[t, node], routing.node_at[t, place], n_senders[node] = _SETTLED, place, node, 0
        for arc in arcs(graph, node):
            other, weight = graph.neighbour[arc], scratch.weight[arc]
            if state[other] != _SETTLED:
                frontier[size] = other
                size += (distance[other] == np.inf) & (weight < np.inf)
                distance[other] = min(distance[other], distance[node] + weight)
            elif distance[other] + weight <= distance[node] * TIE:
                n_senders[other] += 1
                neighbours[graph.start[other] + graph.degree[other] - n_senders[other]] = node
                neighbours[graph.start[node] + n_next], routing.tail[graph.link[arc], t] = arc, node
                n_next += 1
        routing.n_next[t, node] = n_next
    fill(state, _OUTSIDE)
    return place


@inner
def route(traffic: Traffic, routing: Routing, scratch: Scratch, metrics: np.ndarray) -> float:
    """Route the intact network, and return the traffic that has no path. A link of infinite metric is absent."""
    graph, held, lost = traffic.graph, scratch.distance, 0.0
    set_metrics(traffic, scratch, metrics)
    fill(routing.lanes[0], 0.0)
    fill(routing.lanes[1], 0.0)
    for link in range(len(metrics)):
        fill(routing.tail[link], -1)
    for t in range(np.uint32(len(traffic.targets))):
        first, sent = _find_paths(traffic, routing, scratch, t), routing.sent[t]
        copy(traffic.volume[t], held)
        copy(traffic.protected[t], sent)
        for place in range(first, len(held) - 1):
            node = routing.node_at[t, place]
            n_next = routing.n_next[t, node]
            of_all, of_protected = held[node] / n_next, sent[node] / n_next
            sent[node] = of_protected
            for slot in range(graph.start[node], graph.start[node] + n_next):
                arc = routing.neighbours[t, slot]
                held[graph.neighbour[arc]] += of_all
                sent[graph.neighbour[arc]] += of_protected
                routing.lanes[0, traffic.lane[arc]] += of_all
                routing.lanes[1, traffic.lane[arc]] += of_protected
        routing.stranded[t] = 0.0
        for node in range(len(held) if first else 0):
            if routing.distance[t, node] == np.inf:
                lost += traffic.volume[t, node]
                routing.stranded[t] += traffic.protected[t, node]
    return lost


@inline
def set_metrics(traffic: Traffic, scratch: Scratch, metrics: np.ndarray) -> None:
    for arc in range(len(scratch.weight)):
        scratch.weight[arc] = metrics[traffic.graph.link[arc]]


@inline
def _hand_on(routing: Routing, scratch: Scratch, t: int, node: int, volume: float) -> None:
    """Change what a node holds that keeps its next hops."""
    place = routing.place[t, node]
    scratch.held[node] += volume
    scratch.changed[place >> 6] |= np.uint64(1) << np.uint64(place & 63)


@inline
def _list_rerouted(
    traffic: Traffic, failures: Failures, routing: Routing, scratch: Scratch, t: int, failure: int
) -> int:
    """List the nodes that have a shortest path over a link that is down, and count them."""
    graph, state, rerouted, count = traffic.graph, scratch.state, scratch.rerouted, 0
    for entry in range(failures.start[failure], failures.start[failure + 1]):
        tail = routing.tail[failures.links[entry], t]
        if tail >= 0 and not failures.share[entry] and not state[tail]:
            state[tail], rerouted[count], count = _WAITING, tail, count + 1
    done = 0
    while done < count:
        node, done = rerouted[done], done + 1
        end = graph.start[node] + graph.degree[node]
        for slot in range(end - routing.n_senders[t, node], end):
            sender = routing.neighbours[t, slot]
            if not state[sender]:
                state[sender], rerouted[count], count = _WAITING, sender, count + 1
    return count


@inline
def _take_off(traffic: Traffic, routing: Routing, scratch: Scratch, t: int, count: int) -> int:
    """Take the rerouted nodes' traffic off the lanes. Those beside a node that keeps its paths form the frontier."""
    graph, size = traffic.graph, 0
    for node in scratch.rerouted[:count]:
        for slot in range(graph.start[node], graph.start[node] + routing.n_next[t, node]):
            arc = routing.neighbours[t, slot]
            scratch.lanes[traffic.lane[arc]] -= routing.sent[t, node]
            if not scratch.state[graph.neighbour[arc]]:
                _hand_on(routing, scratch, t, graph.neighbour[arc], -routing.sent[t, node])
        least = np.inf
        for arc in arcs(graph, node):
            other = graph.neighbour[arc]
            least = min(least, np.inf if scratch.state[other] else routing.distance[t, other] + scratch.weight[arc])
        scratch.distance[node], scratch.held[node], scratch.frontier[size] = least, traffic.protected[t, node], node
        size += least < np.inf
    return size


@inline
def _find_detours(traffic: Traffic, routing: Routing, scratch: Scratch, t: int, size: int) -> int:
    """Dijkstra's algorithm among the rerouted nodes. Return how many of them have a path."""
    graph, state, distance, count = traffic.graph, scratch.state, scratch.distance, 0
    while size:
        node = _take_nearest(scratch.frontier, size, distance)
        state[node], scratch.order[count], size, count, n_next = _SETTLED, node, size - 1, count + 1, 0
        for arc in arcs(graph, node):
            other, weight = graph.neighbour[arc], scratch.weight[arc]
            if state[other] == _WAITING:
                scratch.frontier[size] = other
                size += (distance[other] == np.inf) & (weight < np.inf)
                distance[other] = min(distance[other], distance[node] + weight)
            else:
                beyond = distance[other] if state[other] else routing.distance[t, other]
                scratch.next_arcs[graph.start[node] + n_next] = arc
                n_next += beyond + weight <= distance[node] * TIE
        scratch.n_next[node] = n_next
    return count


@inline
def _put_on(traffic: Traffic, routing: Routing, scratch: Scratch, t: int, count: int) -> None:
    """Send the rerouted nodes' traffic on its detours, and pass the changes on to the destination."""
    graph, held, changed = traffic.graph, scratch.held, scratch.changed
    for position in range(count - 1, -1, -1):
        node = scratch.order[position]
        sent = held[node] / scratch.n_next[node]
        for slot in range(graph.start[node], graph.start[node] + scratch.n_next[node]):
            arc = scratch.next_arcs[slot]
            scratch.lanes[traffic.lane[arc]] += sent
            if scratch.state[graph.neighbour[arc]]:
                held[graph.neighbour[arc]] += sent
            else:
                _hand_on(routing, scratch, t, graph.neighbour[arc], sent)
    for word in range(len(changed)):
        while changed[word]:
            node = routing.node_at[t, 64 * word + np.int64(trailing_zeros(changed[word]))]
            changed[word] &= changed[word] - np.uint64(1)
            more, n_next = held[node], routing.n_next[t, node]
            held[node] = 0.0
            if abs(more) > traffic.noise / len(held):  # a detour that rejoins the old path changes nothing beyond
                for slot in range(graph.start[node], graph.start[node] + n_next):
                    arc = routing.neighbours[t, slot]
                    scratch.lanes[traffic.lane[arc]] += more / n_next
                    _hand_on(routing, scratch, t, graph.neighbour[arc], more / n_next)


@inline
def _touches(failures: Failures, routing: Routing, t: int, failure: int) -> bool:
    for entry in range(failures.start[failure], failures.start[failure + 1]):
        tail = routing.tail[failures.links[entry], t]
        if tail >= 0 and not failures.share[entry] and routing.sent[t, tail]:
            return True
    return False


@inline
def _set_weight(traffic: Traffic, scratch: Scratch, link: int, weight: float) -> None:
    scratch.weight[traffic.link_arcs[link, 0]], scratch.weight[traffic.link_arcs[link, 1]] = weight, weight


@inner
def fail(
    traffic: Traffic, failures: Failures, routing: Routing, scratch: Scratch, metrics: np.ndarray, failure: int
) -> float:
    """Leave the loads after a failure in `scratch.lanes`, and return the traffic that it leaves without a path."""
    failed_node, lost = failures.node[failure], 0.0
    copy(routing.lanes[1], scratch.lanes)
    for entry in range(failures.start[failure], failures.start[failure + 1]):
        if not failures.share[entry]:
            _set_weight(traffic, scratch, failures.links[entry], np.inf)
    for t in range(np.uint32(len(traffic.targets))):
        stranded = routing.stranded[t]
        if stranded and failed_node >= 0 and routing.distance[t, failed_node] == np.inf:
            stranded = max(stranded - traffic.protected[t, failed_node], 0.0)
        if _touches(failures, routing, t, failure):
            count = _list_rerouted(traffic, failures, routing, scratch, t, failure)
            size = _take_off(traffic, routing, scratch, t, count)
            _put_on(traffic, routing, scratch, t, _find_detours(traffic, routing, scratch, t, size))
            for node in scratch.rerouted[:count]:
                stranded += traffic.protected[t, node] * ((scratch.state[node] == _WAITING) & (node != failed_node))
                scratch.state[node], scratch.held[node] = _OUTSIDE, 0.0
        lost += stranded * (traffic.targets[t] != failed_node)  # a failed node's own traffic vanishes
    for link in failures.links[failures.start[failure] : failures.start[failure + 1]]:
        _set_weight(traffic, scratch, link, metrics[link])
    return lost


@inner
def link_loads(traffic: Traffic, lanes: np.ndarray, loads: np.ndarray) -> None:
    for link in range(len(loads)):
        forth, back = lanes[2 * link], lanes[2 * link + 1]
        load = max(forth, back) if traffic.is_bidirected else forth + back
        loads[link] = load if load > traffic.noise else 0.0


@inline
def scale_by_shares(failures: Failures, failure: int, loads: np.ndarray) -> None:
    """A link that has lost some circuits needs as much more capacity in all."""
    for entry in range(failures.start[failure], failures.start[failure + 1]):
        link, share = failures.links[entry], failures.share[entry]
        loads[link] = loads[link] / share if share else 0.0


@kernel
def route_intact(traffic: Traffic, routing: Routing, scratch: Scratch, metrics: np.ndarray, loads: np.ndarray) -> float:
    lost = route(traffic, routing, scratch, metrics)
    link_loads(traffic, routing.lanes[0], loads)
    return lost


@kernel
def route_failures(
    traffic: Traffic,
    failures: Failures,
    routing: Routing,
    scratch: Scratch,
    metrics: np.ndarray,
    first: int,
    loads: np.ndarray,
    lost: np.ndarray,
) -> None:
    """A row of `loads` for each failure from the `first` on. `routing`, from `route_intact`, is only read."""
    set_metrics(traffic, scratch, metrics)
    for row in range(len(loads)):
        lost[row] = fail(traffic, failures, routing, scratch, metrics, first + row)
        link_loads(traffic, scratch.lanes, loads[row])


@kernel
def peak_rows(
    traffic: Traffic,
    failures: Failures,
    routing: Routing,
    scratch: Scratch,
    loads: np.ndarray,
    metrics: np.ndarray,
    peaks: np.ndarray,
) -> None:
    """For each row of `metrics`, the capacity that each link needs to be just full in its worst scenario."""
    for row in range(len(metrics)):
        route(traffic, routing, scratch, metrics[row])
        link_loads(traffic, routing.lanes[0], peaks[row])
        for failure in range(len(failures.node)):
            fail(traffic, failures, routing, scratch, metrics[row], failure)
            link_loads(traffic, scratch.lanes, loads)
            scale_by_shares(failures, failure, loads)
            for link in range(len(loads)):
                peaks[row, link] = max(peaks[row, link], loads[link])
