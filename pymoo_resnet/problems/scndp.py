"""Survivable capacitated network design (Konak and Smith, 2004)."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.threads import share_rows
from pymoo_resnet.kernels.topology import scndp
from pymoo_resnet.kernels.topology.flow_deviation import Flows, Traffic, make_flows
from pymoo_resnet.network import LinkType, Network
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.network.rates import in_packets
from pymoo_resnet.problems.base import Scores, overloaded_links
from pymoo_resnet.problems.batch import LinkTraffic
from pymoo_resnet.problems.candidates import Links, Pairs, has_planned_circuits
from pymoo_resnet.problems.description import Description
from pymoo_resnet.problems.design import CapacityRule, Design, Route
from pymoo_resnet.problems.link_prices import note_free_links
from pymoo_resnet.problems.objectives import Objective
from pymoo_resnet.problems.options import AMOUNT, Form, choice, fill_in, flag, option, read_records
from pymoo_resnet.problems.today import Today, existing_links, unlimited
from pymoo_resnet.problems.topology import TopologyOptions, TopologyProblem

_DEFAULT_PACKET_BITS = 1000
_MAX_TYPES = 100
_COST, _QUEUE = range(2)  # the first columns that kernels report


def _as_link_types(given: Any, what: str) -> tuple[tuple[float, ...], ...]:
    kinds = []
    for kind in as_tuple(given, what):
        if not isinstance(kind, LinkType):
            if len(values := as_tuple(kind, "each link type")) != 3:
                raise InputError(f"a link type is (capacity, fixed cost, cost per length), not {kind!r}")
            kind = LinkType(*values)
        kinds.append(tuple(vars(kind).values()))
    return tuple(kinds)


class SCNDPOptions(TopologyOptions):
    routing: str = option(
        "flow-deviation",
        'Or "shortest-path" by length, for which repair sets the smallest sufficient types.',
        choice(("flow-deviation", "shortest-path")),
    )
    link_types: Sequence[tuple[float, float, float]] = option(
        (),
        "In place of the network's. A type is a `LinkType`, or its capacity, fixed cost and cost per length.",
        Form(_as_link_types, "CAPACITY:FIXED:PER_LENGTH,...", read_records),
    )
    packet_bits: float | None = option(
        None,
        f"The mean packet size, in place of the network's or else {_DEFAULT_PACKET_BITS}.",
        AMOUNT._replace(metavar="BITS"),
    )
    max_delay: float | None = option(
        None,
        "Find the cheapest design whose mean delay is at most this many seconds: cost is the one objective.",
        AMOUNT._replace(metavar="SECONDS"),
    )


class SCNDP(TopologyProblem):
    """Choose links and their types, for the least cost and the least mean packet delay.

    Volumes are in packets/s, capacities in bit/s and delay in seconds. A network in other units is converted.
    Each demand takes one path. A design
    that cannot carry its traffic violates the constraint. An existing link's `capacity`, or else the smallest
    type, is free; a larger type is not.

    Parameters
    ----------
    network
        With demands and link types. Its links are the candidates; with none, every pair of nodes is one.
    {options}

    Attributes
    ----------
    link_types
        By rising capacity: gene g stands for `link_types[g - 1]`.
    """

    key = "scndp"
    title = "Cost and delay (SCNDP)"
    recovery = "reroute"
    pictures = ("loads",)
    paper_algorithm = "pareto-ea"
    one_objective_option = "max_delay"
    options_type = SCNDPOptions
    options: SCNDPOptions
    own_measures = (
        Objective("cost", "cost (currency)", logarithmic=True),
        Objective("delay", "mean packet delay (s)", logarithmic=True),
    )

    def __init__(
        self,
        network: NetworkSource,
        *,
        routing: str = SCNDPOptions.routing,
        link_types: Sequence[LinkType | tuple[float, float, float]] = (),
        packet_bits: float | None = None,
        existing: Links = None,
        candidates: Links = None,
        max_degree: int | None = None,
        max_link_length: float | None = None,
        max_delay: float | None = None,
        connectivity: str = SCNDPOptions.connectivity,
        max_new_links: int | None = None,
        forbidden: Links = None,
        required: Links = None,
        route_factor: float | None = None,
    ) -> None:
        super().__init__(network, **SCNDPOptions.pick(locals()))

    def _build(self) -> None:
        given = [LinkType(*kind) for kind in self.options.link_types]
        self.link_types = sorted(given or self.network.link_types, key=lambda kind: kind.capacity)
        self._check_input()
        known_bits = self.options.packet_bits or self.network.packet_bits
        self.packet_bits = float(fill_in([known_bits], _DEFAULT_PACKET_BITS, "packet_bits", self.defaults)[0])
        self.network = in_packets(self.network, self.packet_bits)
        self.capacity_rule = CapacityRule(
            has_queues=True, capacity_per_load=self.packet_bits, capacity_unit="bit/s", load_unit="packets/s"
        )
        self._choose_links()
        self._refuse_second_circuits()
        if has_planned_circuits(self.network):
            self.defaults.append("circuits that are planned beside existing ones are left out: a link has one type")
        self._describe_traffic()
        self._require_room()
        self.own_objectives = self.own_measures
        if self.has_delay_limit:
            self._require_time()
            self.own_objectives = self.own_measures[:1]
        smallest = self.traffic.rate[np.arange(len(self.links)), np.maximum(self.candidates.floor, 1)]
        self._declare_topology(constrained=self.has_delay_limit or self.traffic.volume.sum() >= smallest.min())

    @property
    def has_delay_limit(self) -> bool:
        return self.options.max_delay is not None

    def _check_input(self) -> None:
        demands = self.network.demands
        if not any(demand.volume for demand in demands):
            raise InputError(
                "the network has no demands with a volume: add some, or send one between all pairs (--all-pairs)"
            )
        if refused := [demand for demand in demands if demand.replicas or demand.max_hops]:
            raise InputError(
                f"SCNDP models neither replicas nor hop limits, which these have: {listing(refused)} "
                "(--plain-demands drops them)"
            )
        if not 1 <= len(self.link_types) <= _MAX_TYPES:
            raise InputError(
                f"SCNDP needs 1 to {_MAX_TYPES} link types, and has {len(self.link_types)} ({flag('link_types')})"
            )
        for smaller, larger in itertools.pairwise(self.link_types):
            if smaller.capacity == larger.capacity:
                raise InputError(f"two link types have the capacity {larger.capacity}: keep one")

    def _refuse_second_circuits(self) -> None:
        is_built = self._table.where(self.is_existing).rows_of(self.link_ends[self.is_required]) >= 0
        if doubled := [self.links[i] for i in np.flatnonzero(self.is_required)[is_built]]:
            raise InputError(
                f"these required links exist already, and SCNDP builds no second circuit: {listing(doubled)} "
                f"({flag('required')})"
            )

    def _describe_traffic(self) -> None:
        network = self.network
        types = np.array([(0, 0, 0), *(tuple(vars(t).values()) for t in self.link_types)], float)
        length = self.link_lengths
        self._capacity = np.tile(types[:, 0], (len(length), 1))
        price, floor = types[:, 1] + length[:, None] * types[:, 2], np.zeros(len(length), int)
        existing = np.flatnonzero(self.is_existing).tolist()
        installed = [self.links[i].capacity or None for i in existing]
        if None in installed:
            self.defaults.append(
                f"{installed.count(None)} existing links have no capacity, and count as the smallest type"
            )
        for i, capacity in zip(existing, installed, strict=True):
            # What is installed takes the place of the largest type that it makes pointless.
            floor[i] = max(1, np.searchsorted(types[:, 0], capacity or 0, side="right") - 1)
            self._capacity[i, floor[i]], price[i, floor[i]] = capacity or types[1, 0], 0
        note_free_links(self.links, (price[:, 1] == 0) & (length == 0) & ~self.is_existing, self.defaults)
        self._lay_out(price[np.arange(len(length)), np.maximum(floor, 1)], floor, len(self.link_types))
        tilt = 1 + 1e-7 * np.random.default_rng(0).random(len(length))
        volume = np.array([demand.volume for demand in network.demands], dtype=float)
        self.traffic = Traffic(
            source=np.array([network.index[demand.source] for demand in network.demands]),
            target=np.array([network.index[demand.target] for demand in network.demands]),
            volume=volume,
            rate=self._capacity / self.packet_bits,
            price=price,
            length=np.maximum(length, 1e-6 * (length.mean() or 1)) * tilt,
            tilt=tilt,
            deviate=self.options.routing == "flow-deviation",
            max_queue=float((self.options.max_delay or np.inf) * volume.sum()),
        )

    def _require_room(self) -> None:
        """Refuse traffic that plainly no design carries: one demand, or all that ends at one node."""
        traffic, most = self.traffic, self.traffic.rate.max(axis=1)
        crosses = traffic.source != traffic.target
        if heavy := [d for d, c in zip(self.network.demands, crosses, strict=True) if c and d.volume >= most.max()]:
            raise InputError(
                f"no design can carry {listing(heavy)}: the largest link type takes under {most.max():g} packets/s"
            )
        n_nodes = len(self.network.nodes)
        offered = np.bincount(np.r_[traffic.source, traffic.target], np.tile(traffic.volume * crosses, 2), n_nodes)
        room = np.bincount(self.candidates.graph.ends.ravel(), most.repeat(2), n_nodes)
        room = np.minimum(room, self.candidates.rules.max_degree * most.max())
        for node in np.flatnonzero(offered >= room).tolist():
            raise InputError(
                f"no design can carry the {offered[node]:g} packets/s at {self.network.nodes[node]}: "
                f"its links take under {room[node]:g} with the largest type"
            )

    def _require_time(self) -> None:
        """Refuse a delay that no design meets even if each demand has the largest links, and the fewest, to itself."""
        traffic, graph = self.traffic, nx.Graph(self.link_ends.tolist())
        hops_from = {source: nx.single_source_shortest_path_length(graph, source) for source in set(traffic.source)}
        hops = np.array([hops_from[a][b] for a, b in zip(traffic.source, traffic.target, strict=True)])
        delay = hops / np.where(hops > 0, traffic.rate.max() - traffic.volume, 1)
        if delay @ traffic.volume > traffic.max_queue:
            raise InputError(
                f"no design has a mean delay below {np.average(delay, weights=traffic.volume):.4g} s, and the limit "
                f"is {self.options.max_delay:g} ({flag('max_delay')}). Even alone on the largest links, "
                f"{self.network.demands[int(delay.argmax())]} takes {delay.max():.4g} s"
            )

    def _scratch(self) -> tuple[Flows, np.ndarray]:
        return make_flows(self.traffic, self.candidates.graph), np.empty(self.n_var, np.int64)

    def _assess(self, X: np.ndarray, *, repair: bool) -> np.ndarray:
        values = np.empty((len(X), 3))
        share_rows(
            lambda rows: scndp.evaluate_rows(
                self.candidates, self.traffic, *self._scratch(), X[rows], repair, values[rows]
            ),
            len(X),
        )
        return values

    def interpret(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F and the violation, from the cost, queue and overload that kernels report."""
        cost, queue, overload = values.T
        if not self.has_delay_limit:
            return np.column_stack([cost, queue / self.traffic.volume.sum()]), overload
        lateness = queue / self.traffic.max_queue - 1
        return cost[:, None], np.where(overload > 0, overload + np.maximum(lateness, 0), lateness)

    def _score(self, X: np.ndarray) -> Scores:
        return Scores(*self.interpret(self._assess(X, repair=False)), self._find_broken(X))

    def link_traffic(self, X: np.ndarray) -> LinkTraffic:
        X = self._for_kernels(X)
        load = np.zeros(X.shape)
        share_rows(
            lambda rows: scndp.load_rows(self.candidates, self.traffic, *self._scratch(), X[rows], load[rows]), len(X)
        )
        capacity = self._capacity[np.arange(self.n_var), X]
        return LinkTraffic(load, capacity, load * self.packet_bits / np.where(X > 0, capacity, 1))

    def choose_types(self, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        X = self._for_kernels(X)
        scndp.choose_types(self.candidates, self.traffic, *self._scratch(), X, streams(rng, len(X)))
        return self.repair_types(X) if self.has_delay_limit else X

    def repair_types(self, X: np.ndarray) -> np.ndarray:
        X = self._for_kernels(X)
        is_late = self._assess(X, repair=True)[:, _QUEUE] > self.traffic.max_queue
        if self.has_delay_limit and self.traffic.deviate:  # shortest paths leave no choice of types
            late = X[is_late]
            share_rows(
                lambda rows: scndp.hasten_rows(self.candidates, self.traffic, *self._scratch(), late[rows]), len(late)
            )
            X[is_late] = late
        return X

    def _gene_for(self, link: int, capacity: float | None) -> int:
        least = max(1, int(self.candidates.floor[link]))
        offered = self._capacity[link, least:].tolist()
        if capacity is None and self.links[link].existing:
            return least
        if capacity not in offered:
            raise InputError(f"{self.links[link]} needs a capacity among {listing(offered)}, not {capacity}")
        return least + offered.index(capacity)

    def _decode(self, x: np.ndarray) -> Design:
        """With its routes, and each link's flow and utilisation."""
        (flows, room), values, traffic = self._scratch(), np.empty((1, 3)), self.traffic
        flows.hops.fill(-1)
        scndp.evaluate_rows(self.candidates, traffic, flows, room, x[None], False, values)
        if (flows.hops < 0).any():
            raise InputError(f"the design has no path for {self.network.demands[int(flows.hops.argmin())]}")
        names, both_ends = list(self.network.index), self.candidates.graph.ends.sum(axis=1)
        nodes = np.empty((len(flows.hops), flows.hops.max() + 1), int)
        nodes[:, 0] = traffic.target
        for hop in range(flows.hops.max()):
            going = flows.hops > hop
            nodes[going, hop + 1] = both_ends[flows.path[going, hop]] - nodes[going, hop]
        routes = tuple(
            Route(tuple([names[node] for node in row[hops::-1]]))
            for row, hops in zip(nodes.tolist(), flows.hops.tolist(), strict=True)
        )
        links = []
        for i in np.flatnonzero(x).tolist():
            load, capacity = max(float(flows.flow[i]), 0.0), float(self._capacity[i, x[i]])
            terms = {"cost": float(traffic.price[i, x[i]]), "utilisation": load * self.packet_bits / capacity}
            whole = int(capacity) if capacity.is_integer() else capacity
            links.append(self._design_link(x, i, capacity=whole, load=load, **terms))
        objectives = {"cost": float(values[0, _COST]), "delay": float(values[0, _QUEUE] / traffic.volume.sum())}
        feasible = bool(self.inspect(x[None])[1][0] and self.interpret(values)[1][0] <= 0)
        details = {"packet_bits": self.packet_bits}
        return Design(self.network, objectives, tuple(links), routes, feasible=feasible, details=details)

    def recompute_design(self, design: Design) -> Design:
        """Stored routes need not be those that it would choose now, so their delay counts and their loads stay."""
        fresh = super().recompute_design(design)
        stored = {frozenset((link.source, link.target)): link for link in design.links}
        links = []
        for link in fresh.links:
            kept = stored.get(frozenset((link.source, link.target)), link)
            links.append(dataclasses.replace(link, load=kept.load, utilisation=kept.utilisation))
        objectives = {**fresh.objectives, "delay": self._delay_of_routes(design)}
        return dataclasses.replace(fresh, objectives=objectives, links=tuple(links))

    def _delay_of_routes(self, design: Design) -> float:
        """Kleinrock's delay on the design's own routes."""
        demands, flows = self.network.demands, {frozenset((e.source, e.target)): 0.0 for e in design.links}
        if len(design.routes) != len(demands):
            raise InputError(f"it has {len(design.routes)} routes for {len(demands)} demands")
        for demand, route in zip(demands, design.routes, strict=True):
            links = [frozenset(step) for step in itertools.pairwise(route.working)]
            joins_its_ends = route.working[:1] + route.working[-1:] == (demand.source, demand.target)
            if not joins_its_ends or not flows.keys() >= set(links):
                raise InputError(f"{list(route.working)} is not a path of the design for {demand}")
            for link in links:
                flows[link] += demand.volume
        queue = 0.0
        for built in design.links:
            flow = flows[frozenset((built.source, built.target))]
            rate = (built.capacity or math.inf) / self.packet_bits
            queue += flow / (rate - flow) if flow < rate else math.inf
        return queue / sum(demand.volume for demand in demands)

    @classmethod
    def result_description(cls, network: Network, options: Mapping[str, Any]) -> Description:
        """No option sets a reliability, so unless the network states some, downtimes would rest on defaults alone."""
        circuits = (circuit for link in network.links for circuit in link.every_circuit())
        chances = [*(node.reliability for node in network.nodes), *(circuit.reliability for circuit in circuits)]
        is_stated = any(chance is not None for chance in chances)
        return super().result_description(network, options)._replace(has_reliabilities=is_stated)

    @classmethod
    def todays_network(cls, network: Network, options: Mapping[str, Any], designs: Sequence[Design]) -> Today | None:
        def problem_over(candidates: Pairs) -> SCNDP:
            return SCNDP(network, **unlimited(options, SCNDPOptions, candidates=candidates, max_delay=None))

        return existing_links(designs, problem_over)

    def why_infeasible(self, nearest: Design) -> str:
        if not self.has_delay_limit or overloaded_links(nearest):
            return super().why_infeasible(nearest)
        return (
            f"no design was found with a delay of at most {self.options.max_delay:g} s: the nearest has "
            f"{nearest.objectives['delay']:.4g} s. Search for longer, or offer larger link types"
        )
