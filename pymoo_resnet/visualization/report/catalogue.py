"""Designs as lists of numbers. A link or a path that many designs have is stored once."""

import operator
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.problems.design import Path, as_link, links_by_pair
from pymoo_resnet.visualization.build_list import length_between
from pymoo_resnet.visualization.ground import Ground
from pymoo_resnet.visualization.purchases import Purchases
from pymoo_resnet.visualization.utilisation import Installed, installed_links, is_routed_by_metrics

_identity = operator.attrgetter("source", "target", "existing", "cost", "capacity", "metric")
_NUMBERS_A_LINK = 14  # what a new entry adds to the file, in units of one node of a path
_NUMBERS_A_LOAD, _NUMBERS_A_PATH = 3, 3


class Catalogue:
    """The pairs of nodes, the links between them, and the paths that the designs so far refer to by position.

    Attributes
    ----------
    size
        Roughly how many small numbers it and those designs hold.
    """

    def __init__(self, ground: Ground, options: Mapping[str, Any] | None = None) -> None:
        self.ground, self.network = ground, ground.network
        self.pairs: list[dict[str, Any]] = []
        self.links: list[dict[str, Any]] = []
        self.paths: list[list[int]] = []
        self.groups = list(dict.fromkeys(group for link in self.network.links for group in link.risk_groups))
        self.size = 0
        self._purchases = Purchases(self.network, options)
        self._given = {frozenset((link.source, link.target)): link for link in self.network.links}
        self._group_numbers = {group: number for number, group in enumerate(self.groups)}
        self._pair_numbers: dict[frozenset[Hashable], int] = {}
        self._link_numbers: dict[tuple[Any, ...], int] = {}
        self._path_numbers: dict[Path | None, int | None] = {None: None}

    def pair(self, source: Hashable, target: Hashable) -> int:
        if (ends := frozenset((source, target))) not in self._pair_numbers:
            self._pair_numbers[ends] = len(self.pairs)
            self.pairs.append(
                {
                    "ends": [self.network.index[source], self.network.index[target]],
                    "length": length_between(self.network, source, target, self._given.get(ends)),
                    "line": self.ground.line(source, target),
                }
            )
        return self._pair_numbers[ends]

    @cached_property
    def _installed(self) -> dict[frozenset[Hashable], Installed]:
        return installed_links(self.network)

    def _routing_values(self, link: DesignLink) -> dict[str, Any]:
        """`left` is the share of its capacity that each of its risk groups leaves."""
        ends = frozenset((link.source, link.target))
        joint = as_link([link], self._given.get(ends), has_traffic=True)
        circuits = joint.every_circuit()
        left = {
            self._group_numbers[group]: sum(group not in circuit.risk_groups for circuit in circuits) / len(circuits)
            for group in joint.risk_groups
        }
        today = self._installed.get(ends, Installed())
        return {"metric": link.metric, "left": left, "today": today._asdict()}

    def _add_link(self, link: DesignLink, design: Design, built: Sequence[DesignLink]) -> int:
        """`circuits` and `groups` are of all that joins its ends, with the existing link that it may double.

        `built` holds the design's links between those ends.
        """
        ends, has_routes = frozenset((link.source, link.target)), bool(design.routes)
        doubled = [] if link.existing else [e for e in built if e.existing]
        circuits, groups, by_circuit = 1 + len(doubled), [], {}
        if (given := self._given.get(ends)) and (given.circuits or given.risk_groups):
            joint = as_link([*doubled, link], given, has_routes)
            parts = joint.every_circuit()
            circuits = len(parts)
            by_circuit = {"circuitGroups": [[self._group_numbers[g] for g in part.risk_groups] for part in parts]}
            groups = [g for g in joint.risk_groups if has_routes or all(g in part.risk_groups for part in parts)]
        pair = self.pair(link.source, link.target)
        if link.length is not None and not doubled:  # its route is longer than the straight line
            self.pairs[pair]["length"] = link.length
        self.links.append(
            {
                "pair": pair,
                "length": link.length,
                "existing": link.existing,
                "doubles": bool(doubled),
                "cost": link.cost,
                "capacity": link.capacity,
                "circuits": circuits,
                "groups": [self._group_numbers[group] for group in groups],
                **by_circuit,
                **self._purchases.of(link, design, doubles=bool(doubled))._asdict(),
                **(self._routing_values(link) if is_routed_by_metrics(design) else {}),
            }
        )
        self._link_numbers[_identity(link)] = len(self.links) - 1
        self.size += _NUMBERS_A_LINK
        return len(self.links) - 1

    def _path_list(self, paths: list[Path | None]) -> list[int | None]:
        numbers, node_number = self._path_numbers, self.network.index.__getitem__
        for path in [path for path in paths if path not in numbers]:
            if path is not None and path not in numbers:
                numbers[path] = len(self.paths)
                self.paths.append(list(map(node_number, path)))
                self.size += len(path) + _NUMBERS_A_PATH
        self.size += len(paths)
        return [numbers[path] for path in paths]

    def add(self, design: Design) -> dict[str, Any]:
        """The design's links, loads and paths."""
        numbers = list(map(self._link_numbers.get, map(_identity, design.links)))
        by_pair = links_by_pair(design) if None in numbers else {}
        for position, link in enumerate(design.links):
            if numbers[position] is None:
                numbers[position] = self._add_link(link, design, by_pair[frozenset((link.source, link.target))])
        entry: dict[str, Any] = {"links": numbers}
        self.size += len(design.links)
        if "metric_changes" in design.details:
            entry["metricChanges"] = design.details["metric_changes"]
        if any(link.load is not None for link in design.links):
            entry["loads"] = [link.load for link in design.links]
            self.size += _NUMBERS_A_LOAD * len(design.links)
        if routes := list(design.routes):
            entry["working"] = self._path_list([route.working for route in routes])
            if any(route.backup for route in routes):
                entry["backup"] = self._path_list([route.backup for route in routes])
        return entry
