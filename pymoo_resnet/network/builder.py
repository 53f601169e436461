"""From the records of any source to a `Network`: the one place where the rule for each oddity is applied."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, TypeVar

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.angles import Angle
from pymoo_resnet.network.components import BUILD_MARKS, Demand, Link, LinkType, Node, as_tuple
from pymoo_resnet.network.graph_values import listed_records, named_numbers
from pymoo_resnet.network.inventory import report_unused, settle_inventory
from pymoo_resnet.network.lengths import Sites, settle_coordinates, settle_lengths
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.lookup import lookup, resolve
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.parallel import join_parallel
from pymoo_resnet.network.projection import km_in_axis_unit
from pymoo_resnet.network.quantities import UNIT_FIELDS, Quantity, attach_units, titles_with_units
from pymoo_resnet.network.rates import settle_prices, settle_rates
from pymoo_resnet.network.text_values import is_absent, parse_value
from pymoo_resnet.network.units import Unit, converted
from pymoo_resnet.network.vocabulary import match_fields

Part = TypeVar("Part")
Values = dict[str, Any]
Records = list[tuple[str, Values]]  # each with its place in the source
Lookups = Sequence[Mapping[Hashable, Any]]
IN_TITLES = "units_in_titles"  # a record's key for what the titles of its fields say of their units


class located:
    """Start the message of any `InputError` with the place in the input.

    Each record enters several of these, and a generator under `contextmanager` is much slower.
    """

    def __init__(self, where: str) -> None:
        self.where = where

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{self.where}: {error}") from None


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
        self.map_units: list[Unit] = []  # of the systems that a map's lines had, before they were put on the globe
        self.rate_unit: Any = None  # that of the rates which name none
        self.length_unit: Any = None  # that of the lengths which name none
        self.default_units: dict[str, Any] = {}  # the source's own capacity_unit and volume_unit
        self.states_coordinates = False  # as our exports do, whose lengths are never second-guessed
        self.has_plans = False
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
        self.add_fields(kind, where, {field: given[key] for field, key in keys.items()}, keys)

    def add_fields(self, kind: str, where: str, values: Values, titles: Mapping[str, Hashable] | None = None) -> None:
        """As `add`, for values under the names of their fields. Their `titles` in the source may name units."""
        check_count(kind, len(self.records[kind]) + 1, where)
        if titles and (in_titles := titles_with_units(tuple(titles.items()))):
            values[IN_TITLES] = in_titles
        self.records[kind].append((where, values))

    def add_graph_attributes(self, given: Mapping[str, Any], where: str) -> None:
        """Take what belongs to the whole graph. A format without lists may hold them as JSON text."""
        self.name = "" if given.get("name") is None else str(given["name"])
        self.coordinates, self.packet_bits = given.get("coordinates"), given.get("packet_bits")
        self.states_coordinates = self.coordinates is not None
        self.rate_unit = parse_value("unit", given.get("rate_unit"))
        self.length_unit = parse_value("unit", given.get("length_unit", given.get("distance_unit")))
        self.default_units = {key: given.get(key) for key in ("capacity_unit", "volume_unit")}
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
        self.crs = self._crs()
        sites, ids = self._sites()
        names = lookup((node.name, node.name) for node in sites.nodes)
        lookups = [names, ids] if self.demands_use_names else [ids, names]
        link_records = self._link_records([ids, names])
        demand_records = list(self._parsed("demand", "source", "target"))
        type_records = list(self._parsed("link type", "capacity"))
        of_links, of_demands, of_types = map(_values, (link_records, demand_records, type_records))
        with located(self.origin):
            packet_bits = parse_value("packet_bits", self.packet_bits)
            sites = settle_coordinates(self, sites, of_links, coordinates)
            nodes, length_unit = settle_lengths(self, sites, of_links, of_types)
            rate_unit = settle_rates(self, of_links, of_demands, of_types, packet_bits)
            settle_prices(self, of_links, of_types)
        self._drop_unrelated_metrics(of_links)
        self._drop_unrelated_marks(of_links)
        circuit_ids = [values.pop("id", None) for values in of_links]
        links = _made(Link, link_records)
        with located(self.origin):
            links = join_parallel(links, self, as_circuits=parallel_links == "independent", ids=circuit_ids)
        demands, group_reliability = self._demands(demand_records, lookups), self._group_reliability(links)
        link_types = _made(LinkType, type_records)
        with located(self.origin):
            terminals = parse_value("terminals", self.terminals) or ()
            return Network(
                nodes,
                links,
                demands,
                link_types=link_types,
                name=self.name,
                coordinates=sites.coordinates or "planar",
                packet_bits=packet_bits,
                group_reliability=group_reliability,
                metric=self.metric,
                rate_unit=rate_unit,
                length_unit=length_unit,
                terminals=[resolve(key, lookups) for key in as_tuple(terminals, "terminals")],
                notes=self.all_notes(),
                warnings=self.all_warnings(),
                has_plans=self.has_plans,
            )

    def build_demands(self, lookups: Lookups, packet_bits: float | None) -> tuple[list[Demand], str | None]:
        """The demands alone, for another source's nodes, and the unit of their volumes."""
        records = list(self._parsed("demand", "source", "target"))
        with located(self.origin):
            unit = settle_rates(self, [], _values(records), [], packet_bits)
        return self._demands(records, lookups), unit

    def _parsed(self, kind: str, *needed: str) -> Iterator[tuple[str, Values]]:
        """The records without their absent values. A value that has a unit is a `Quantity`."""
        defaults = {"length_unit": self.length_unit, "capacity_unit": self.rate_unit, "volume_unit": self.rate_unit}
        defaults |= {key: unit for key, unit in self.default_units.items() if not is_absent(unit)}
        # A link type's capacity is in bit/s, whatever the links' is in.
        defaults = {key: unit for key, unit in defaults.items() if unit is not None and kind != "link type"}
        doubt = partial(self.warn, "these words are taken as remarks, and not as units")
        for where, given in self.records[kind]:
            with located(where):
                parsed = {field: parse_value(field, value) for field, value in given.items()}
                if missing := [field for field in needed if parsed.get(field) is None]:
                    raise InputError(f"the {kind} has no {' and no '.join(missing)}")
                if "volume" in given and parsed["volume"] is None:
                    raise InputError(f"the demand's volume must be a number, not {given['volume']!r}")
                values = {field: value for field, value in parsed.items() if value is not None}
                in_titles = values.pop(IN_TITLES, {})
                if in_titles or defaults or "circuits" in values or not values.keys().isdisjoint(UNIT_FIELDS):
                    attach_units(values, in_titles, defaults, doubt)
            yield where, values

    def _crs(self) -> Any:
        """The source's CRS, or else the one that its nodes name, in a column or in a title such as "X (EPSG:25832)"."""
        named = dict[str, None]()
        for _, values in self.records["node"]:
            in_title = re.search(r"EPSG[: ]?(\d+)", values.get(IN_TITLES, {}).get("x", ""), re.IGNORECASE)
            if not is_absent(crs := values.get("crs", in_title and f"EPSG:{in_title[1]}")):
                named[str(crs)] = None
        if len(named) > 1:
            raise InputError(f"{self.origin}: the nodes are in several systems: {listing(named)}. Convert them to one")
        return next(iter(named), None) if is_absent(self.crs) else self.crs

    def _sites(self) -> tuple[Sites, dict[Hashable, Any]]:
        """The nodes with what their attributes imply of their positions, and their names by id."""
        records = list(self._parsed("node"))
        fields = {field for _, values in records for field in values}
        axes = ("longitude", "latitude") if "pos" not in fields and "latitude" in fields else ("x", "y")
        with located(self.origin):
            if self.crs is not None and "x" in fields and km_in_axis_unit(self.crs):
                axes = ("x", "y")
        labels = [values.get("name", values.get("id")) for _, values in records]
        nodes, named, ids = [], [], set()
        unit, are_degrees = None, "latitude" in axes
        for (where, values), label, name in zip(records, labels, self._distinct(labels), strict=True):
            with located(where):
                if "id" in values and values["id"] in ids:
                    raise InputError(f"the node id {values['id']!r} is used twice")
                pos: Any = [values[axis] for axis in axes] if all(axis in values for axis in axes) else None
                pos = values.get("pos", pos)
                if isinstance(pos, list):
                    are_degrees |= any(isinstance(axis, Angle) for axis in pos)
                    unit = unit or next((axis.unit for axis in pos if isinstance(axis, Quantity)), None)
                    pos = [_axis_in(axis, unit) for axis in pos]
                shown = None if values.get("label") in (name, "") else values.get("label")
                nodes.append(Node(name, pos=pos, reliability=values.get("reliability"), label=shown))
            ids.add(values.get("id"))
            named.append((values.get("id", label), name))
        unplaced = (node.name for node in nodes if node.pos is None)
        self.report("these nodes have no coordinates, which matters only where a length is needed", *unplaced)
        return Sites(nodes, "geographic" if are_degrees else None, unit), lookup(named)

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

    def _link_records(self, lookups: Lookups) -> Records:
        """Those that join two nodes, with the nodes' names as their ends."""
        if self.directed:
            self.notes.append("the graph is directed, and its links are read as undirected")
        records = []
        for where, values in self._parsed("link", "source", "target"):
            with located(where):
                values |= {end: resolve(values[end], lookups) for end in ("source", "target")}
            if values["source"] == values["target"]:
                self.report("self-loops add no connectivity, and are dropped at", values["source"])
            else:
                records.append((where, values))
        return records

    def _drop_unrelated_marks(self, links: Sequence[Values]) -> None:
        """A `required` that is yes or no on no link means something else, such as a capacity."""
        for mark in BUILD_MARKS:
            given = [values[mark] for values in links if mark in values]
            if given and not any(value in (True, False) for value in given):
                self.warn(f"no link's `{mark}` is yes or no, so these values are not used", *map(str, given))
                for values in links:
                    values.pop(mark, None)

    def _drop_unrelated_metrics(self, links: Sequence[Values]) -> None:
        """A `metric` that is a number on no link means something else, such as what was measured."""
        given = [values["metric"] for values in links if "metric" in values]
        if not any(isinstance(value, Real) and not isinstance(value, bool) for value in given):
            doubt = "no link's metric is a number, so these values are not used as routing metrics"
            self.warn(doubt, *(f"{value!r:.40}" for value in given))
            for values in links:
                values.pop("metric", None)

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

    def _demands(self, records: Records, lookups: Lookups) -> list[Demand]:
        demands, seen = [], set()
        for where, values in records:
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


def _values(records: Records) -> list[Values]:
    return [values for _, values in records]


def _made(kind: Callable[..., Part], records: Records) -> list[Part]:
    parts = []
    for where, values in records:
        with located(where):
            parts.append(kind(**values))
    return parts


def _axis_in(axis: Any, unit: Unit | None) -> Any:
    return converted(axis.value, axis.unit, unit) if isinstance(axis, Quantity) and axis.unit and unit else axis
