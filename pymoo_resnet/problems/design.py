"""A design in the user's terms: their node names, and objectives with their natural signs and units."""

import dataclasses
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from pymoo_resnet import released
from pymoo_resnet.errors import one_of, yes_or_no
from pymoo_resnet.markup import html_table
from pymoo_resnet.network import Circuit, Link, Network
from pymoo_resnet.problems.failure_model import restored_assumptions, with_assumptions
from pymoo_resnet.problems.objectives import Objective

Path = tuple[Hashable, ...]
RECOVERIES = ("backup", "reroute", "ecmp", "none")
MAPS = ("topology", "loads", "routes")  # the ways in which `plot_design` draws
FURTHER_PICTURES = ("density",)


class CapacityRule(NamedTuple):
    """How a link's load is set against its capacity."""

    is_bidirected: bool = False  # the capacity serves each direction, and not both together
    has_queues: bool = False  # a full link is overloaded already, since its queue has no bound
    capacity_per_load: float = 1  # what one unit of load takes, such as the bits of a packet
    capacity_unit: str | None = None
    load_unit: str | None = None


_UNDECLARED_RULE = CapacityRule()


@dataclass(frozen=True)
class DesignLink:
    """A link that a design builds or uses.

    `load` is in the demands' unit, and `utilisation` is the share of `capacity` that it takes. `cost` is what
    the design pays for the link. What a problem does not model is None. A new link that doubles an existing one is
    listed beside it. It has a `length` only where a route factor keeps the network from telling it.
    """

    source: Hashable
    target: Hashable
    _: KW_ONLY
    cost: float | None = None
    capacity: float | None = None
    load: float | None = None
    utilisation: float | None = None
    reliability: float | None = None
    existing: bool = False
    metric: float | None = None
    length: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.existing, bool):
            object.__setattr__(self, "existing", yes_or_no(self.existing, "existing"))

    def values(self) -> dict[str, Any]:
        """The attributes that have a value, without the ends."""
        every = {key: value for key, value in vars(self).items() if key not in ("source", "target")}
        return {key: value for key, value in every.items() if value is not None and value is not False}


@dataclass(frozen=True)
class Route:
    """A demand's paths, as nodes from its source on. `backup` is None if the demand is not protected."""

    working: Path
    backup: Path | None = None

    def paths(self) -> dict[str, Path]:
        """The paths that it has, under "working" and "backup"."""
        return {role: path for role, path in vars(self).items() if path is not None}


@dataclass(frozen=True, repr=False)
class Design:
    """What `problem.decode` returns, and `problem.encode` takes.

    Attributes
    ----------
    routes
        In the order of the network's demands.
    feasible
        Whether it meets every constraint.
    constraints
        The value, or the values, of each constraint that a user has added. It holds where they are at most 0.
    details
        What else the problem reports, such as the method and standard error of a resilience.
    recovery
        What traffic does after a failure: it moves to its "backup" path, or takes the shortest way that is left
        ("reroute"), or is all routed afresh by the links' metrics ("ecmp").
        With "none", the design is judged by what stays connected.
    pictures
        Those that suit it. The first is how `plot_design` draws it: its "topology", its "loads" or its "routes".
        "density" may follow.
    capacity_rule
        How a link's load is set against its capacity, and the units of both.
    """

    network: Network = field(compare=False)
    objectives: Mapping[str, float]
    links: Sequence[DesignLink]
    routes: Sequence[Route] = ()
    _: KW_ONLY
    feasible: bool = True
    constraints: Mapping[str, float | tuple[float, ...]] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    recovery: str = ""
    pictures: tuple[str, ...] = ()
    capacity_rule: CapacityRule = _UNDECLARED_RULE

    def __post_init__(self) -> None:
        """`decode` passes what the problem declares. In other designs, it follows from what they hold."""
        vars(self)["feasible"] = yes_or_no(self.feasible, "feasible")
        recovery = self.recovery or released.recovery_of(self)
        first, *further = self.pictures or released.pictures_of(self)
        vars(self)["recovery"] = one_of(recovery, "a design's recovery", RECOVERIES)
        vars(self)["pictures"] = (
            one_of(first, "a design's first picture", MAPS),
            *(one_of(name, "a design's further picture", FURTHER_PICTURES) for name in further),
        )
        if self.capacity_rule is _UNDECLARED_RULE:
            vars(self)["capacity_rule"] = CapacityRule(**released.capacity_rule_of(self))
        if (unit := self.network.rate_unit) and self.capacity_rule.capacity_unit is None:
            vars(self)["capacity_rule"] = self.capacity_rule._replace(capacity_unit=unit, load_unit=unit)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        released.restore_fields(self, state)
        self.__post_init__()

    def complement_of(self, objective: Objective) -> float:
        """1 minus the value of an objective that has a `complement`. NaN if the design lacks that objective."""
        return self.details.get(objective.complement or "", 1 - self.objectives.get(objective.name, math.nan))

    def to_network(self) -> Network:
        """The network with this design's links alone, at the capacities bought and the reliabilities assumed."""
        given = {frozenset((link.source, link.target)): link for link in self.network.links}
        has_traffic = bool(self.routes) or self.recovery == "ecmp"
        links = [as_link(built, given.get(pair), has_traffic) for pair, built in links_by_pair(self).items()]
        network = self.network.replace(links=links, has_plans=False)
        if "assumed" in self.details:
            return with_assumptions(network, restored_assumptions(network, self.details["assumed"]))
        if (default := self.details.get("node_reliability")) is not None:
            nodes = [dataclasses.replace(n, reliability=default) if n.reliability is None else n for n in network.nodes]
            return network.replace(nodes=nodes)
        return network

    def to_networkx(self) -> nx.Graph:
        """A graph of the design's links and their values, with `objectives` and `routes` in `graph.graph`."""
        graph = self.to_network().to_networkx()
        for link in self.links:
            edge, values = graph.edges[link.source, link.target], link.values()
            if "circuits" in edge:
                values = {key: value for key, value in values.items() if key not in ("reliability", "existing")}
            edge.update(values)
        graph.graph["objectives"] = dict(self.objectives)
        if self.constraints:
            graph.graph["constraints"] = dict(self.constraints)
        if self.routes:
            graph.graph["routes"] = [{k: list(p) for k, p in route.paths().items()} for route in self.routes]
        return graph

    def __repr__(self) -> str:
        objectives = ", ".join(f"{name}={value:.10g}" for name, value in self.objectives.items())
        return f"Design({objectives}, {len(self.links)} links{'' if self.feasible else ', infeasible'})"

    def _repr_html_(self) -> str:
        columns = list(dict.fromkeys(key for link in self.links for key in link.values()))
        label = self.network.label
        rows = ([label(e.source), label(e.target), *(getattr(e, key) for key in columns)] for e in self.links)
        html = html_table(repr(self), ["source", "target", *map(self.network.title_with_unit, columns)], rows)
        if self.routes:
            roles = list(dict.fromkeys(role for route in self.routes for role in route.paths()))
            paths = ([" > ".join(map(label, path)) for path in route.paths().values()] for route in self.routes)
            html += html_table("Routes", roles, paths)
        return html


def links_by_pair(design: Design) -> dict[frozenset[Hashable], list[DesignLink]]:
    """What the design has between each pair of nodes: one link, or an existing one and then its double."""
    has_doubles = len({frozenset((link.source, link.target)) for link in design.links}) < len(design.links)
    pairs: dict[frozenset[Hashable], list[DesignLink]] = {}
    for link in sorted(design.links, key=lambda link: not link.existing) if has_doubles else design.links:
        pairs.setdefault(frozenset((link.source, link.target)), []).append(link)
    return pairs


def as_link(built: Sequence[DesignLink], given: Link | None, has_traffic: bool) -> Link:
    """What a design has between two nodes, as a link of a network. `given` is the input's link there."""
    first, *doubles = built
    link = given or Link(first.source, first.target)
    known = {key: value for key, value in first.values().items() if key in vars(link)}
    if has_traffic:  # there, a network's `cost` means something other than the price paid
        known.pop("cost", None)
    if link.circuits:
        known.pop("reliability", None)  # each circuit has its own
        if first.existing and link.existing:
            link = link.of_circuits([circuit for circuit in link.every_circuit() if circuit.existing])
    link = dataclasses.replace(link, **known)
    for double in doubles:
        link = _doubled(link, double, given)
    return link


def _doubled(link: Link, built: DesignLink, given: Link | None) -> Link:
    """`link` with a new circuit beside it, which is the network's own planned one if it has any."""
    planned = [c for c in given.every_circuit() if not c.existing] if given and given.existing else []
    new = planned or [Circuit(length=link.length, cost=built.cost, reliability=built.reliability, existing=False)]
    if built.length is not None:
        new = [dataclasses.replace(circuit, length=built.length) for circuit in new]
    return link.of_circuits([*link.every_circuit(), *new])
