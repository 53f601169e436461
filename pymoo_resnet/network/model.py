"""The network that every problem starts from."""

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, listing, one_of, positive, probability
from pymoo_resnet.markup import html_table
from pymoo_resnet.network.components import Circuit, Demand, Link, LinkType, Node, as_tuple
from pymoo_resnet.network.distances import METRICS, great_circle
from pymoo_resnet.network.units import known_length_unit, known_rate_unit
from pymoo_resnet.released import restore_fields

_RATE_FIELDS = ("capacity", "levels", "modules", "volume", "load")


@dataclass(frozen=True, repr=False)
class Network:
    """Nodes, links and traffic. It is immutable: `replace` gives a changed copy.

    `load_network` makes one from a file, a name or a networkx graph. `notes` say which rules were applied
    to read it, and take no part in comparisons. The first of them are its `warnings`: signs that it may not be what its
    owner means. `group_reliability` gives the chance that each risk group works. If there are `terminals`, resilience
    is about those nodes alone. `metric` names a rule of TSPLIB for distances.

    `rate_unit`, such as "Gbit/s", is the unit of the links' capacities and tariffs and of the demands' volumes, if it
    is known. `length_unit` is that of lengths, distances and planar positions, if it is known. On the globe, None
    stands for km: `unit_of_length` allows for that.

    If it `has_plans`, a status said that the links which are not marked `existing` are not built yet.

    Examples
    --------
    >>> network = Network([Node("a", pos=(0, 0)), Node("b", pos=(3, 4))], [Link("a", "b")])
    >>> network.length(network.links[0])
    5.0
    """

    nodes: Sequence[Node]
    links: Sequence[Link] = ()
    demands: Sequence[Demand] = ()
    _: KW_ONLY
    link_types: Sequence[LinkType] = ()
    name: str = ""
    coordinates: str = "planar"
    packet_bits: float | None = None
    notes: Sequence[str] = field(default=(), compare=False)
    group_reliability: Mapping[Hashable, float] = field(default_factory=dict, hash=False)
    terminals: Sequence[Hashable] = ()
    metric: str | None = None
    warnings: Sequence[str] = field(default=(), compare=False)
    rate_unit: str | None = None
    length_unit: str | None = None
    has_plans: bool = field(default=False, compare=False)

    __setstate__ = restore_fields

    def __getstate__(self) -> dict[str, Any]:
        """A stored study knows its network by this state, so the fields that releases lack count only where set."""
        unset = [key for key in ("warnings", "rate_unit", "length_unit", "has_plans") if not getattr(self, key)]
        return {key: value for key, value in vars(self).items() if key not in unset}

    def __post_init__(self) -> None:
        kinds = {"nodes": Node, "links": Link, "demands": Demand, "link_types": LinkType, "notes": str, "warnings": str}
        for group, kind in kinds.items():
            object.__setattr__(self, group, tuple(getattr(self, group)))
            for part in getattr(self, group):
                if not isinstance(part, kind):
                    raise InputError(f"{group} must be {kind.__name__} objects, not {part!r}")
        one_of(self.coordinates, "coordinates", ("planar", "geographic"))
        one_of(self.metric, "the distance rule", [None, *METRICS])
        if self.length_unit is not None:
            unit = known_length_unit(self.length_unit).symbol
            object.__setattr__(self, "length_unit", None if (self.coordinates, unit) == ("geographic", "km") else unit)
        if self.rate_unit is not None:
            object.__setattr__(self, "rate_unit", known_rate_unit(self.rate_unit).symbol)
        if self.packet_bits is not None:
            object.__setattr__(self, "packet_bits", positive(self.packet_bits, "packet_bits"))
        if not isinstance(self.group_reliability, Mapping):
            raise InputError(f"group_reliability must give each group a number, not {self.group_reliability!r:.60}")
        chances = {g: probability(p, f"the reliability of risk group {g}") for g, p in self.group_reliability.items()}
        object.__setattr__(self, "group_reliability", chances)
        object.__setattr__(self, "terminals", tuple(dict.fromkeys(as_tuple(self.terminals, "terminals"))))
        self._check_nodes()
        self._check_references()

    def _check_nodes(self) -> None:
        if not self.nodes:
            raise InputError("the network has no nodes")
        if repeated := [name for name, n in Counter(node.name for node in self.nodes).items() if n > 1]:
            raise InputError(f"node names are used twice: {listing(repeated)}")
        if self.coordinates == "geographic":
            for node in self.nodes:
                if node.pos and not (abs(node.pos[0]) <= 360 and abs(node.pos[1]) <= 90):
                    raise InputError(f"{node} is at {node.pos}, which is no (longitude, latitude)")

    def _check_references(self) -> None:
        mentions: list[tuple[object, tuple[Hashable, ...]]] = [(e, (e.source, e.target)) for e in self.links]
        mentions += [(demand, (demand.source, *demand.destinations)) for demand in self.demands]
        for part, names in [*mentions, ("terminals", tuple(self.terminals))]:
            for name in names:
                if name not in self.index:
                    raise InputError(f"{part} names the unknown node {name!r}")
        seen = set()
        for link in self.links:
            if (pair := frozenset((link.source, link.target))) in seen:
                raise InputError(f"{link} is listed twice")
            seen.add(pair)

    @cached_property
    def index(self) -> dict[Hashable, int]:
        """Each node's position in `nodes`, by name."""
        return {node.name: position for position, node in enumerate(self.nodes)}

    @cached_property
    def ends(self) -> np.ndarray:
        """The positions in `nodes` of each link's two ends, one row a link."""
        pairs = [(self.index[link.source], self.index[link.target]) for link in self.links]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def has_circuits_or_groups(self) -> bool:
        return any(link.circuits or link.risk_groups for link in self.links)

    @property
    def unit_of_length(self) -> str | None:
        """That of lengths and distances, if it is known."""
        return self.length_unit or ("km" if self.coordinates == "geographic" else None)

    @property
    def has_km(self) -> bool:
        """Whether lengths are known to be in km."""
        return self.unit_of_length == "km"

    @property
    def km_per_length(self) -> float:
        """What turns a length into km. A length of no known unit is taken as km."""
        return float(known_length_unit(self.length_unit or "km").size)

    def title_with_unit(self, field: str) -> str:
        """The title of a table's column, such as "capacity (Gbit/s)"."""
        unit = self.rate_unit if field in _RATE_FIELDS else None
        unit = self.unit_of_length if field == "length" else unit
        return f"{field} ({unit})" if unit else field

    def replace(self, **changes: Any) -> "Network":
        """A copy with the given fields changed."""
        return dataclasses.replace(self, **changes)

    def with_notes(self, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> "Network":
        """A copy with more notes and warnings. None is listed twice, and the warnings stay first among the notes."""
        doubts = tuple(dict.fromkeys((*self.warnings, *warnings)))
        twin = copy.copy(self)  # which spares a large network its checks
        vars(twin).update(warnings=doubts, notes=tuple(dict.fromkeys((*doubts, *self.notes, *notes))))
        return twin

    def as_built(self) -> "Network":
        """The network without the links and circuits that a status calls planned."""
        if not self.has_plans:
            return self
        links = [link.existing_part() for link in self.links if link.existing]
        return self.replace(links=links, has_plans=False).with_notes(["what is only planned is not counted here"])

    def distance(self, source: Hashable, target: Hashable) -> float:
        """The straight distance between two nodes, or the great circle if they are geographic."""
        here, there = (self.nodes[self.index[name]].pos for name in (source, target))
        if here is None or there is None:
            unplaced = listing(node.name for node in self.nodes if node.pos is None)
            raise InputError(
                f"link {source}-{target} needs a length, and these nodes have no coordinates: {unplaced}. "
                "Give the nodes a pos or the links a length (--default-length fills the gaps)"
            )
        return self._distance_rule(here, there)

    def distances(self, ends: np.ndarray) -> np.ndarray:
        """The `distance` for each row of `ends`, which holds two positions in `nodes`."""
        places = [node.pos for node in self.nodes]
        for pair in ends[np.array([place is None for place in places])[ends].any(axis=1)][:1]:
            self.distance(*(self.nodes[end].name for end in pair))  # which says what is missing
        # numpy's hypot and sine differ from math's in the last digit, which a rule that rounds would magnify.
        here, there = (map(places.__getitem__, column) for column in ends.T.tolist())
        return np.fromiter(map(self._distance_rule, here, there), float, len(ends))

    @property
    def _distance_rule(self) -> Callable[[Any, Any], float]:
        if self.metric is not None:
            return METRICS[self.metric]
        if self.coordinates == "planar":
            return math.dist
        size = self.km_per_length
        return great_circle if size == 1 else lambda here, there: great_circle(here, there) / size

    def label(self, name: Hashable) -> str:
        """What tables and pictures call a node."""
        return self.nodes[self.index[name]].label or str(name)

    def length(self, link: Link) -> float:
        """The link's own length, or else the distance between its ends."""
        return self.distance(link.source, link.target) if link.length is None else link.length

    def to_networkx(self) -> nx.Graph:
        """A graph with every attribute that has a value. `load_network` reads it back."""
        graph = nx.Graph(**self.graph_attributes())
        graph.add_nodes_from((node.name, attributes(node, "name")) for node in self.nodes)
        graph.add_edges_from((e.source, e.target, attributes(e, "source", "target")) for e in self.links)
        return graph

    def graph_attributes(self) -> dict[str, Any]:
        """The attributes that belong to the whole graph, as `to_networkx` gives them."""
        given = {
            "name": self.name,
            "coordinates": self.coordinates,
            "packet_bits": self.packet_bits,
            "link_types": [attributes(kind) for kind in self.link_types],
            "demands": [attributes(demand) for demand in self.demands],
            "group_reliability": dict(self.group_reliability),
            "terminals": list(self.terminals),
            "distance_rule": self.metric,
            "rate_unit": self.rate_unit,
            "length_unit": self.length_unit,
        }
        return {key: value for key, value in given.items() if value}

    def __deepcopy__(self, memo: dict[int, Any]) -> "Network":
        return self  # immutable, and pymoo copies the problem for each generation of a history

    def __repr__(self) -> str:
        counts = f"{len(self.nodes)} nodes, {len(self.links)} links, {len(self.demands)} demands"
        return f"Network({self.name!r}: {counts})"

    def _repr_html_(self) -> str:
        parts: Sequence[Node | Link] = self.links or self.nodes
        rows = [attributes(part) for part in parts]
        header = list(dict.fromkeys(key for row in rows for key in row))
        titles = list(map(self.title_with_unit, header))
        table = html_table(repr(self), titles, ([row.get(key) for key in header] for row in rows))
        return table + (html_table("Notes", [], ([note] for note in self.notes)) if self.notes else "")


def attributes(part: Node | Link | Circuit | Demand | LinkType, *leave_out: str) -> dict[str, Any]:
    """The fields of a part that have a value, with its collections as lists."""
    found = {}
    for key, value in vars(part).items():
        is_name = key in ("name", "source", "target") or (key == "service_class" and value is not None)
        is_unset = value is None or (value is False and not isinstance(part, Circuit))
        if key in leave_out or (not is_name and (is_unset or value == ())):
            continue
        if key in ("levels", "modules"):
            value = [list(pair) for pair in value]
        elif key == "circuits":
            value = [attributes(circuit) for circuit in value]
        key = "display_name" if key == "label" else key  # many formats take a label for the name itself
        found[key] = list(value) if isinstance(value, tuple) and not is_name else value
    return found
