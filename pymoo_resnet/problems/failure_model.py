"""From a network, and defaults for what it lacks, to the chances that its parts work."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pymoo_resnet.errors import InputError, listing, number, positive, probability, yes_or_no
from pymoo_resnet.kernels.reliability.parts import Groups, Parts, Reliability
from pymoo_resnet.network import Circuit, Link, Network
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.problems.link_table import LinkTable
from pymoo_resnet.problems.options import AMOUNT, PROBABILITY, Form, Options, fill_in, flag, option

DEFAULT_LINK_RELIABILITY = 0.99
DEFAULT_NODE_RELIABILITY = 1.0
DEFAULT_REPAIR_HOURS = 12
HOURS_A_YEAR = 8760
MINUTES_A_YEAR = 60 * HOURS_A_YEAR


class FailureOptions(Options):
    link_reliability: float = option(DEFAULT_LINK_RELIABILITY, "For links that have none.", PROBABILITY)
    node_reliability: float = option(DEFAULT_NODE_RELIABILITY, "For nodes that have none.", PROBABILITY)
    cut_rate: float | None = option(
        None,
        "Cuts a year for each 1,000 km. A link that has no reliability then gets one from its length.",
        Form(number, "CUTS", float),
    )
    repair_hours: float | None = option(
        None, f"The time to mend a cut; {DEFAULT_REPAIR_HOURS} if not given.", AMOUNT._replace(metavar="HOURS")
    )
    group_reliability: float | None = option(
        None, "For risk groups that have none. By default it is `link_reliability`.", PROBABILITY
    )


class Assumptions(NamedTuple):
    """The options that say how a network fails."""

    link_reliability: float = DEFAULT_LINK_RELIABILITY
    node_reliability: float = DEFAULT_NODE_RELIABILITY
    cut_rate: float | None = None
    repair_hours: float | None = None
    group_reliability: float | None = None
    all_terminal: bool = False
    terminals: Iterable[Hashable] | None = None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> "Assumptions":
        return cls(**{name: options[name] for name in cls._fields if name in options})

    def check(self) -> None:
        probability(self.link_reliability, "link_reliability")
        probability(self.node_reliability, "node_reliability")
        if isinstance(self.group_reliability, Mapping):
            raise InputError("group_reliability is one number: give each group its own by network.replace(...)")
        if self.group_reliability is not None:
            probability(self.group_reliability, "group_reliability")
        if self.cut_rate is not None:
            number(self.cut_rate, "cut_rate")
        if self.repair_hours is not None and positive(self.repair_hours, "repair_hours") and self.cut_rate is None:
            raise InputError(f"repair_hours has no effect without a rate of cuts ({flag('cut_rate')})")


class FailureModel(NamedTuple):
    parts: Parts
    groups: Sequence[Hashable]  # the names of `parts.groups`
    notes: Sequence[str]  # a sentence for each default that was applied

    @property
    def is_plain(self) -> bool:
        """Whether links fail independently, and all working nodes must be connected."""
        return not (self.groups or self.parts.has_terminals)

    def link_down(self, *, with_groups: bool = True) -> np.ndarray:
        """The chance that each link is down. With groups it is right only if its circuits share none."""
        parts, down = self.parts, 1 - self.parts.circuit_up
        if with_groups and self.groups:
            spared = np.ones(len(down))
            circuits = np.arange(len(down)).repeat(np.diff(parts.groups.start))
            np.multiply.at(spared, circuits, 1 - parts.groups.down[parts.groups.member_of])
            down = down + parts.circuit_up * (1 - spared)
        return np.multiply.reduceat(down, parts.first_circuit[:-1]) if len(down) else down

    def link_up(self) -> np.ndarray:
        """The chance that one of each link's circuits works, but for risk groups."""
        first = self.parts.first_circuit
        return np.where(np.diff(first) == 1, self.parts.circuit_up[first[:-1]], 1 - self.link_down(with_groups=False))

    def of_links(self, links: np.ndarray) -> "FailureModel":
        """The model of some of its links, which are numbered anew."""
        parts, groups = self.parts, self.parts.groups
        first_circuit, circuits = _gather(parts.first_circuit, links)
        start, places = _gather(groups.start, circuits)
        groups = Groups(start, groups.member_of[places], groups.down)
        return self._replace(
            parts=parts._replace(first_circuit=first_circuit, circuit_up=parts.circuit_up[circuits], groups=groups)
        )

    def as_independent(self) -> Reliability:
        return Reliability(self.parts.node_up, self.link_up())


def _gather(starts: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the ranges between `starts`, the `chosen` ones end to end: where each then starts, and their members."""
    sizes = starts[chosen + 1] - starts[chosen]
    new_starts = np.concatenate([[0], sizes.cumsum()])
    return new_starts, np.arange(new_starts[-1]) + (starts[chosen] - new_starts[:-1]).repeat(sizes)


def failure_model(network: Network, assumed: Assumptions, links: Sequence[Link] | None = None) -> FailureModel:
    """The model of the network's links, or of other `links` between its nodes."""
    assumed.check()
    notes: list[str] = []
    if yes_or_no(assumed.all_terminal, "all_terminal"):
        node_up = np.ones(len(network.nodes))
    else:
        given = [node.reliability for node in network.nodes]
        node_up = fill_in(given, assumed.node_reliability, "node_reliability", notes)
    has_terminals = bool(network.terminals or assumed.terminals is not None)
    if links is None and not (network.has_circuits_or_groups or has_terminals):
        no_terminals, first_circuit, no_groups = _plain_layout(len(network.nodes), len(network.links))
        circuit_up = _circuit_reliabilities(network, LinkTable.of(network, network.links), assumed, notes)
        return FailureModel(Parts(node_up, no_terminals, False, first_circuit, circuit_up, no_groups), (), notes)
    circuits, first_circuit = LinkTable.of(network, network.links if links is None else links).circuits()
    circuit_up = _circuit_reliabilities(network, circuits, assumed, notes)
    groups, names = _groups(network, circuits, assumed, notes)
    is_terminal = _terminals(network, assumed)
    return FailureModel(Parts(node_up, is_terminal, has_terminals, first_circuit, circuit_up, groups), names, notes)


@lru_cache(maxsize=8)
def _plain_layout(n_nodes: int, n_links: int) -> tuple[np.ndarray, np.ndarray, Groups]:
    """No terminals, one circuit a link, and no groups."""
    no_groups = Groups(np.zeros(n_links + 1, np.int64), np.empty(0, np.int64), np.empty(0))
    return np.zeros(n_nodes, bool), np.arange(n_links + 1), no_groups


def _circuit_reliabilities(network: Network, circuits: LinkTable, assumed: Assumptions, notes: list[str]) -> np.ndarray:
    given = circuits.column("reliability")
    if assumed.cut_rate is None:
        return fill_in(given, assumed.link_reliability, "link_reliability", notes)
    up, hours = np.array(given, dtype=float), assumed.repair_hours or DEFAULT_REPAIR_HOURS
    lacking = np.flatnonzero(np.isnan(up))
    km = circuits.lengths(lacking) * network.km_per_length
    up[lacking] = 1 / (1 + assumed.cut_rate * km / 1000 * hours / HOURS_A_YEAR)
    unit = "" if network.unit_of_length else ", and lengths are taken as km"
    # Candidates count among the links here, so their number would mean nothing to the network's owner.
    which = "no link has a reliability of its own, so each is"
    if len(lacking) < len(up):
        which = f"{len(up) - len(lacking)} links have a reliability of their own, and any other is"
    notes.append(
        f"{which} cut {assumed.cut_rate:g} times a "
        f"year for each 1,000 km. A repair takes {hours:g} hours ({flag('repair_hours')}){unit}"
    )
    return up


def _groups(
    network: Network, circuits: LinkTable, assumed: Assumptions, notes: list[str]
) -> tuple[Groups, list[Hashable]]:
    """The risk groups that can fail."""
    names = list(dict.fromkeys(group for circuit in circuits.described.values() for group in circuit.risk_groups))
    if names:
        default = assumed.link_reliability if assumed.group_reliability is None else assumed.group_reliability
        up = fill_in([network.group_reliability.get(name) for name in names], default, "group_reliability", notes)
        names, down = [name for name, works in zip(names, up, strict=True) if works < 1], 1 - up[up < 1]
    if not names:
        return _plain_layout(0, len(circuits))[2], []
    numbers = {name: position for position, name in enumerate(names)}
    members = [[numbers[name] for name in groups if name in numbers] for groups in circuits.column("risk_groups")]
    flat = np.array([group for groups in members for group in groups], np.int64)
    return Groups(np.cumsum([0, *map(len, members)]), flat, down), names


def _terminals(network: Network, assumed: Assumptions) -> np.ndarray:
    is_terminal = np.zeros(len(network.nodes), bool)
    if assumed.terminals is not None or network.terminals:
        names = network.terminals if assumed.terminals is None else as_tuple(assumed.terminals, "terminals")
        if unknown := [name for name in names if not isinstance(name, Hashable) or name not in network.index]:
            raise InputError(f"these terminals are no nodes of the network: {listing(map(repr, unknown))}")
        is_terminal[[network.index[name] for name in names]] = True
        if is_terminal.sum() < 2:
            raise InputError(f"terminals must be at least two nodes, not {listing(names) or 'none'}")
    return is_terminal


def with_assumptions(network: Network, assumed: Assumptions) -> Network:
    """The network with every reliability filled in, so that it fails alike under any defaults."""
    model, links = failure_model(network, assumed), []
    for link, first in zip(network.links, model.parts.first_circuit.tolist(), strict=False):
        circuits: list[Circuit] = link.every_circuit()
        ups = model.parts.circuit_up[first : first + len(circuits)].tolist()
        links.append(
            link.of_circuits([dataclasses.replace(c, reliability=up) for c, up in zip(circuits, ups, strict=True)])
        )
    ups = model.parts.node_up.tolist()
    nodes = [dataclasses.replace(node, reliability=up) for node, up in zip(network.nodes, ups, strict=True)]
    default = assumed.link_reliability if assumed.group_reliability is None else assumed.group_reliability
    groups = {group: network.group_reliability.get(group, default) for link in links for group in link.risk_groups}
    terminals = network.terminals if assumed.terminals is None else tuple(assumed.terminals)
    return network.replace(nodes=nodes, links=links, group_reliability=groups, terminals=terminals)


def stored_assumptions(network: Network, assumed: Assumptions) -> dict[str, Any]:
    """For a design's details: what differs from the defaults, with terminals by position."""
    stored = {name: value for name, value in assumed._asdict().items() if value != Assumptions._field_defaults[name]}
    if assumed.terminals is not None:
        stored["terminals"] = [network.index[name] for name in assumed.terminals]
    return stored


def restored_assumptions(network: Network, stored: Mapping[str, Any]) -> Assumptions:
    assumed = Assumptions.among(stored)
    if "terminals" in stored:
        return assumed._replace(terminals=[network.nodes[position].name for position in stored["terminals"]])
    return assumed
