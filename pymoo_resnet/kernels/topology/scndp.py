"""Cost and Kleinrock delay of capacitated topologies, and the choice of link types that suffice."""

import numpy as np

from pymoo_resnet.kernels.arrays import fill
from pymoo_resnet.kernels.graph import attach
from pymoo_resnet.kernels.jit import inner, kernel, view
from pymoo_resnet.kernels.random import below
from pymoo_resnet.kernels.topology.flow_deviation import Flows, Traffic, improve, route_greedily, route_shortest
from pymoo_resnet.kernels.topology.genome import Candidates, count_full_ends, count_links

_NEARLY_FULL = 0.999  # the utilisation at which a saturated link's delay is reckoned, to keep it finite
_SPLITTER = 2.0**10 + 1


@view
def list_links(traffic: Traffic, flows: Flows, x: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Load design `x` into `flows`, and return its links, listed in `room`."""
    fill(flows.graph.degree, 0)
    count = 0
    for link in range(len(x)):
        if x[link]:
            attach(flows.graph, link)
            flows.rate[link], room[count], count = traffic.rate[link, x[link]], link, count + 1
    return room[:count]


@inner
def smallest_sufficient(candidates: Candidates, traffic: Traffic, link: int, flow: float) -> int:
    gene = max(1, candidates.floor[link])
    while gene < candidates.n_types and flow >= traffic.rate[link, gene]:
        gene += 1
    return gene


@inner
def _rounded(value: float) -> float:
    """To 13 digits, by Veltkamp's split. Otherwise the order of a sum could make an idle link seem to save delay."""
    scaled = value * _SPLITTER
    return scaled - (scaled - value)


@inner
def measure(traffic: Traffic, flows: Flows, x: np.ndarray, links: np.ndarray) -> tuple[float, float, float]:
    """The cost, the mean number of packets queued (delay times total volume), and the overload."""
    cost, queue, overload = 0.0, 0.0, 0.0
    for link in links:
        rate = flows.rate[link]
        flow = max(flows.flow[link], 0.0)
        if flow >= rate:
            overload, flow = overload + flow / rate - _NEARLY_FULL, _NEARLY_FULL * rate
        cost, queue = cost + traffic.price[link, x[link]], queue + flow / (rate - flow)
    return cost, _rounded(queue), overload


@inner
def assess(
    candidates: Candidates, traffic: Traffic, flows: Flows, x: np.ndarray, room: np.ndarray, repair: bool
) -> tuple[float, float, float]:
    """Route and `measure` design `x`. With `repair`, first resize it if it cannot carry its shortest paths either.

    A repaired design is routed again from the start, so that it scores as it will whenever it is met again.
    """
    links = list_links(traffic, flows, x, room)
    routed = traffic.deviate and route_greedily(traffic, flows, links)
    if not routed:
        if not route_shortest(traffic, flows, links):  # the design is not even connected
            return measure(traffic, flows, x, links)[0], len(links) / (1 - _NEARLY_FULL), float(len(links))
        routed = measure(traffic, flows, x, links)[2] == 0
        if repair and not (routed and traffic.deviate):
            for link in links:
                x[link] = smallest_sufficient(candidates, traffic, link, flows.flow[link])
                flows.rate[link] = traffic.rate[link, x[link]]
            if traffic.deviate and not route_greedily(traffic, flows, links):
                route_shortest(traffic, flows, links)
            routed = measure(traffic, flows, x, links)[2] == 0
    if routed and traffic.deviate:
        improve(traffic, flows, links)
    return measure(traffic, flows, x, links)


@kernel
def evaluate_rows(
    candidates: Candidates,
    traffic: Traffic,
    flows: Flows,
    room: np.ndarray,
    X: np.ndarray,
    repair: bool,
    values: np.ndarray,
) -> None:
    """`flows` is left with the routing of the last row."""
    for row in range(len(X)):
        values[row, 0], values[row, 1], values[row, 2] = assess(candidates, traffic, flows, X[row], room, repair)


@kernel
def choose_types(
    candidates: Candidates, traffic: Traffic, flows: Flows, room: np.ndarray, X: np.ndarray, rngs: np.ndarray
) -> None:
    """Section 2.4: give each link a random type that carries its share of the shortest paths."""
    for row in range(len(X)):
        links = list_links(traffic, flows, X[row], room)
        route_shortest(traffic, flows, links)
        for link in links:
            least = smallest_sufficient(candidates, traffic, link, flows.flow[link])
            X[row, link] = least + below(rngs[row], 1 + (candidates.n_types - least) * traffic.deviate)


@kernel
def load_rows(
    candidates: Candidates, traffic: Traffic, flows: Flows, room: np.ndarray, X: np.ndarray, loads: np.ndarray
) -> None:
    """The flow on each link of each row. `loads` starts as zeros."""
    for row in range(len(X)):
        assess(candidates, traffic, flows, X[row], room, False)
        for link in list_links(traffic, flows, X[row], room):
            loads[row, link] = max(flows.flow[link], 0.0)


@inner
def _best_upgrade(
    candidates: Candidates, traffic: Traffic, flows: Flows, x: np.ndarray, links: np.ndarray
) -> tuple[int, float]:
    """The link whose next type shortens the queue most for its price, or -1, and the packets that it saves."""
    best, most_saved, best_value = -1, 0.0, 0.0
    for link in links:
        gene, flow = x[link], flows.flow[link]
        if gene < candidates.n_types:
            saved = flow / (traffic.rate[link, gene] - flow) - flow / (traffic.rate[link, gene + 1] - flow)
            value = saved / max(traffic.price[link, gene + 1] - traffic.price[link, gene], 1e-100)
            if value > best_value:
                best, most_saved, best_value = link, saved, value
    return best, most_saved


@inner
def _best_shortcut(candidates: Candidates, traffic: Traffic, flows: Flows, x: np.ndarray) -> int:
    """The direct link, within the limits, for the demand that loads the others most, or -1."""
    best, most = -1, 0.0
    if count_links(flows.graph) < candidates.rules.max_links:
        for demand in range(len(traffic.source)):
            link = candidates.link_at[traffic.source[demand], traffic.target[demand]]
            burden = traffic.volume[demand] * flows.hops[demand]
            if link >= 0 and not x[link] and burden > most and not count_full_ends(candidates.rules, flows.graph, link):
                best, most = link, burden
    return best


@kernel
def hasten_rows(candidates: Candidates, traffic: Traffic, flows: Flows, room: np.ndarray, X: np.ndarray) -> None:
    """Bring each row within the limit on delay, as far as larger types and then direct links can."""
    for row in range(len(X)):
        x, has_changed = X[row], True
        while has_changed:
            _, queue, overload = assess(candidates, traffic, flows, x, room, False)
            if overload or queue <= traffic.max_queue:
                break
            links, has_changed = list_links(traffic, flows, x, room), False
            while queue > traffic.max_queue:
                link, saved = _best_upgrade(candidates, traffic, flows, x, links)
                if link < 0:
                    break
                x[link] += 1
                queue, has_changed = queue - saved, True
            if not has_changed:
                link = _best_shortcut(candidates, traffic, flows, x)
                if link >= 0:
                    x[link], has_changed = candidates.n_types, True
