"""From the records of any source to a `Network`: the one place where the rule for each oddity is applied."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.components import Demand, Link, LinkType, Node, as_tuple
from pymoo_resnet.network.graph_values import listed_records, named_numbers
from pymoo_resnet.network.inventory import report_unused, settle_inventory
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.lookup import lookup, resolve
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.parallel import join_parallel
from pymoo_resnet.network.text_values import is_absent, parse_value
from pymoo_resnet.network.units import kind_of_crs, look_like_degrees, look_like_metres
from pymoo_resnet.network.vocabulary import km_in_unit, match_fields

Values = dict[str, Any]


@contextmanager
def located(where: str) -> Iterator[None]:
    """Start the message of any `InputError` with the place in the input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


class NetworkBuilder:
    """Records as a source lists them, each with its place there. `build` makes them a network.

    A node record has an `id` that links refer to, a `name`, or both. A link record may have an `id` of its own, and a
    `drawn_length`, in km on the globe and else in the unit of the coordinates, which then is its length.
    """

    def __init__(self, origin: str, notes: Iterable[str] = ()) -> None:
        self.origin = origin
        self.notes = list(notes)
        self.name = ""
        self.coordinates: str | None = None
        self.infer_coordinates = False  # for a format whose x and y may be degrees
        self.packet_bits: Any = None
        self.terminals: Any = None
        self.metric: Any = None
        self.crs: Any = None
        self.rate_unit: Any = None  # that of the rates which name none
        self.length_unit: Any = None  # that of the lengths and planar positions which name none
        self.may_mix_units = False  # its lengths need not be in km just because it is geographic
        self.km_in_length_unit: float | None = None  # if a title names the unit of the links' lengths
        self.directed = False
        self.is_multigraph = False  # it says so, and then a link listed in both directions is two circuits
        self.demands_use_names = False  # for a format whose ids mean nothing outside its links
        self.records: dict[str, list[tuple[str, Values]]] = defaultdict(list)
        self._oddities: dict[str, dict[str, None]] = defaultdict(dict)
        self._doubts: dict[str, dict[str, None]] = defaultdict(dict)

    def report(self, rule: str, *cases: object) -> None:
        """Note that `rule` was applied. Each rule gets one note, which lists its cases."""
        for case in cases:
            self._oddities[rule][str(case)] = None

    def warn(self, doubt: str, *cases: object) -> None:
        """As `report`, for a sign that the network may not be what its owner means."""
        for case in cases:
            self._doubts[doubt][str(case)] = None

    def pass_findings_to(self, other: "NetworkBuilder") -> None:
        """For a builder that takes over this one's records."""
        for rule, cases in self._oddities.items():
            other.report(rule, *cases)
        for doubt, cases in self._doubts.items():
            other.warn(doubt, *cases)

    def all_warnings(self) -> list[str]:
        return [f"{doubt}: {listing(cases)}" for doubt, cases in self._doubts.items()]

    def all_notes(self) -> list[str]:
        return (
            self.all_warnings() + self.notes + [f"{rule}: {listing(cases)}" for rule, cases in self._oddities.items()]
        )

    def add(self, kind: str, where: str, given: Any) -> None:
        """List a node, link, demand or link type, by its attributes under any of their usual names."""
        if not isinstance(given, Mapping):
            raise InputError(f"{where}: a {kind} must be a set of named values, not {given!r:.60}")
        keys = match_fields(kind, tuple(given))
        if len(keys) < len(given):
            report_unused(self, kind, given, keys)
        if "length" in keys:
            self.km_in_length_unit = km_in_unit(keys["length"])
        self.add_fields(kind, where, {field: given[key] for field, key in keys.items()})

    def add_fields(self, kind: str, where: str, values: Values) -> None:
        """As `add`, for values under the names of their fields."""
        check_count(kind, len(self.records[kind]) + 1, where)
        self.records[kind].append((where, values))

    def add_graph_attributes(self, given: Mapping[str, Any], where: str) -> None:
        """Take what belongs to the whole graph. A format without lists may hold them as JSON text."""
        self.name = "" if given.get("name") is None else str(given["name"])
        self.coordinates, self.packet_bits = given.get("coordinates"), given.get("packet_bits")
        self.rate_unit, self.length_unit = given.get("rate_unit"), given.get("length_unit")
        for kind, key in (("demand", "demands"), ("link type", "link_types")):
            with located(where):
                records = listed_records(given.get(key), key)
            check_count(kind, len(records), where)
            for position, record in enumerate(records):
                self.add(kind, f"{where}, {key}[{position}]", record)
        self.terminals, self.metric, self.crs = given.get("terminals"), given.get("distance_rule"), given.get("crs")
        with located(where):
            chances = named_numbers(given.get("group_reliability"))
        for group, works in chances:
            self.add("risk group", f"{where}, group_reliability", {"group": group, "reliability": works})

    def build(self, coordinates: str | None = None, parallel_links: str = "independent") -> Network:
        """The network. `coordinates` overrides what the source says or implies."""
        settle_inventory(self)
        with located(self.origin):
            by_crs = None if is_absent(self.crs) else kind_of_crs(self.crs)
        nodes, ids, implied = self._nodes(prefers_x_y=by_crs == "planar")
        coordinates = coordinates or self.coordinates or by_crs or implied or self._inferred_coordinates(nodes)
        names = lookup((node.name, node.name) for node in nodes)
        links, circuit_ids = self._links([ids, names], nodes if coordinates == "geographic" else [])
        with located(self.origin):
            links = join_parallel(links, self, as_circuits=parallel_links == "independent", ids=circuit_ids)
        lookups = [names, ids] if self.demands_use_names else [ids, names]
        demands, group_reliability = self.demands(lookups), self._group_reliability(links)
        link_types = []
        for where, values in self._parsed("link type", "capacity"):
            with located(where):
                link_types.append(LinkType(**values))
        with located(self.origin):
            terminals = parse_value("terminals", self.terminals) or ()
            return Network(
                nodes,
                links,
                demands,
                link_types=link_types,
                name=self.name,
                coordinates=coordinates,
                packet_bits=parse_value("packet_bits", self.packet_bits),
                group_reliability=group_reliability,
                metric=self.metric,
                rate_unit=self.rate_unit,
                length_unit=self.length_unit,
                terminals=[resolve(key, lookups) for key in as_tuple(terminals, "terminals")],
                notes=self.all_notes(),
                warnings=self.all_warnings(),
            )

    def _parsed(self, kind: str, *needed: str) -> Iterator[tuple[str, Values]]:
        for where, given in self.records[kind]:
            with located(where):
                parsed = {field: parse_value(field, value) for field, value in given.items()}
                if missing := [field for field in needed if parsed.get(field) is None]:
                    raise InputError(f"the {kind} has no {' and no '.join(missing)}")
                if "volume" in given and parsed["volume"] is None:
                    raise InputError(f"the demand's volume must be a number, not {given['volume']!r}")
            yield where, {field: value for field, value in parsed.items() if value is not None}

    def _nodes(self, *, prefers_x_y: bool) -> tuple[list[Node], dict[Hashable, Any], str | None]:
        """The nodes, their names by id, and the kind of coordinates that their attributes imply."""
        records = list(self._parsed("node"))
        fields = {field for _, values in records for field in values}
        axes = ("longitude", "latitude") if "pos" not in fields and "latitude" in fields else ("x", "y")
        axes = ("x", "y") if prefers_x_y and "x" in fields else axes
        labels = [values.get("name", values.get("id")) for _, values in records]
        nodes, named, ids = [], [], set()
        for (where, values), label, name in zip(records, labels, self._distinct(labels), strict=True):
            with located(where):
                if "id" in values and values["id"] in ids:
                    raise InputError(f"the node id {values['id']!r} is used twice")
                pos = [values[axis] for axis in axes] if all(axis in values for axis in axes) else None
                shown = None if values.get("label") in (name, "") else values.get("label")
                nodes.append(Node(name, pos=values.get("pos", pos), reliability=values.get("reliability"), label=shown))
            ids.add(values.get("id"))
            named.append((values.get("id", label), name))
        unplaced = (node.name for node in nodes if node.pos is None)
        self.report("these nodes have no coordinates, which matters only where a length is needed", *unplaced)
        return nodes, lookup(named), "geographic" if "latitude" in axes else None

    def _distinct(self, labels: Sequence[Hashable]) -> Iterator[Hashable]:
        taken, uses = set(labels), Counter[Hashable]()
        for label in labels:
            uses[label] += 1
            if uses[label] == 1 or label is None:
                yield label
                continue
            while (name := f"{label} ({uses[label]})") in taken:
                uses[label] += 1
            taken.add(name)
            self.report("nodes that repeat a label stay distinct, and are numbered", name)
            yield name

    def _links(
        self, lookups: Sequence[Mapping[Hashable, Any]], on_globe: Sequence[Node]
    ) -> tuple[list[Link], list[Any]]:
        """A link for each record, and its own id or None."""
        if self.directed:
            self.notes.append("the graph is directed, and its links are read as undirected")
        links, drawn_lengths, ids = {}, {}, []
        for position, (where, values) in enumerate(self._parsed("link", "source", "target")):
            with located(where):
                source, target = (resolve(values.pop(end), lookups) for end in ("source", "target"))
                if source == target:
                    self.report("self-loops add no connectivity, and are dropped at", source)
                else:
                    ids.append(values.pop("id", None))
                    if "drawn_length" in values:
                        drawn_lengths[position] = values.pop("drawn_length")
                    links[position] = Link(source, target, **values)
        factor = self._km_in_length_unit(list(links.values()), on_globe)
        for position, link in links.items():
            if position in drawn_lengths:
                links[position] = dataclasses.replace(link, length=drawn_lengths[position])
            elif factor != 1 and link.length:
                links[position] = dataclasses.replace(link, length=link.length * factor)
        return list(links.values()), ids

    def _km_in_length_unit(self, links: Sequence[Link], on_globe: Sequence[Node]) -> float:
        """Great circles are in km, so the links' own lengths must be too."""
        places = {node.name: node.pos for node in on_globe if node.pos}
        if not places or self.km_in_length_unit == 1:
            return 1.0
        if self.km_in_length_unit is not None:
            self.notes.append("the links' lengths are converted to km, the unit of distances on the globe")
            return self.km_in_length_unit
        if not look_like_metres(links, places):
            return 1.0
        if self.coordinates is not None and not self.may_mix_units:  # as a result or an export states it
            self.notes.append("the links' lengths look like metres, but distances on the globe are in km: convert them")
            return 1.0
        self.notes.append(
            "the links' lengths are about a thousand times the distances in km, and are converted from metres"
        )
        return 1e-3

    def _group_reliability(self, links: Sequence[Link]) -> dict[Hashable, float]:
        named = dict.fromkeys(group for link in links for group in link.risk_groups)
        groups, chances = lookup((group, group) for group in named), dict[Hashable, float]()
        for where, values in self._parsed("risk group", "group"):
            name = values["group"]
            known = groups.get(name, groups.get(str(name)))
            if known is None:
                self.report("these risk groups have a reliability but no link", name)
            group = name if known is None else known
            with located(where):
                if (
                    "reliability" in values
                    and chances.setdefault(group, values["reliability"]) != values["reliability"]
                ):
                    raise InputError(f"the risk group {group} has two reliabilities")
        return chances

    def demands(self, lookups: Sequence[Mapping[Hashable, Any]]) -> list[Demand]:
        demands, seen = [], set()
        for where, values in self._parsed("demand", "source", "target"):
            with located(where):
                source, target = (resolve(values.pop(end), lookups) for end in ("source", "target"))
                replicas = [resolve(key, lookups) for key in as_tuple(values.pop("replicas", ()), "replicas")]
                demands.append(Demand(source, target, replicas=tuple(replicas), **values))
            if "volume" not in values:
                self.report("demands without a volume get the volume 1", f"{source}->{target}")
            if (source, target) in seen:
                self.report("repeated demands are kept, each with its own route", f"{source}->{target}")
            seen.add((source, target))
        return demands

    def _inferred_coordinates(self, nodes: Sequence[Node]) -> str:
        positions = [node.pos for node in nodes if node.pos]
        if not (self.infer_coordinates and positions):
            if look_like_degrees(positions):
                self.notes.append(
                    "x and y could be degrees, but are taken as planar; --coordinates geographic reads them as "
                    "longitude and latitude"
                )
            return "planar"
        if any(abs(x) > 180 or abs(y) > 90 for x, y in positions):
            kind, reason = "planar", "some lie outside the range of degrees"
        elif all(x % 1 == 0 == y % 1 for x, y in positions):
            kind, reason = "planar", "all are whole numbers, like pixels"
        else:
            kind, reason = "geographic", "all fit longitude and latitude"
        self.notes.append(f"the coordinates are taken as {kind}, since {reason}; --coordinates overrides this")
        return kind
