"""Many links as arrays. Most candidates are only a pair of nodes, and need no object until someone asks for one."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pymoo_resnet.network import Link, Network

_BARE = Link(0, 1)


class LinkTable(Sequence[Link]):
    """Links between a network's nodes. It reads and compares as a tuple of them.

    Attributes
    ----------
    ends
        The positions in `network.nodes` of each link's two ends, one row a link.
    described
        By row, the links that may have attributes. The others are bare: they have only their ends.
    route_factor
        The length of a new link that states none, over the straight distance between its ends.
    """

    def __init__(
        self, network: Network, ends: np.ndarray, described: Mapping[int, Link], route_factor: float = 1.0
    ) -> None:
        self.network, self.ends, self.described = network, ends, dict(sorted(described.items()))
        self.route_factor = route_factor

    @classmethod
    def of(cls, network: Network, links: Sequence[Link]) -> "LinkTable":
        if isinstance(links, cls):
            return links
        if links is network.links:
            return cls(network, network.ends, dict(enumerate(links)))
        ends = [(network.index[link.source], network.index[link.target]) for link in links]
        return cls(network, np.array(ends, np.int64).reshape(-1, 2), dict(enumerate(links)))

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index]
        return tuple(map(self._link, rows)) if isinstance(rows, range) else self._link(rows)

    def __iter__(self) -> Iterator[Link]:
        return map(self._link, range(len(self)))

    def _link(self, row: int) -> Link:
        if row in self.described:
            return self.described[row]
        link, (source, target) = object.__new__(Link), self.ends[row].tolist()  # checks would take ten times as long
        vars(link).update(vars(_BARE), source=self.network.nodes[source].name, target=self.network.nodes[target].name)
        return link

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LinkTable | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Sequence[Link]) -> tuple[Link, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[Link]) -> tuple[Link, ...]:
        return (*other, *self)

    def __repr__(self) -> str:
        return repr(tuple(self))

    def column(self, attribute: str) -> list[Any]:
        """That attribute of each link."""
        values = [getattr(_BARE, attribute)] * len(self)
        for row, link in self.described.items():
            values[row] = getattr(link, attribute)
        return values

    def lengths(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """For each of these rows, its own length or else the distance, which for a new link is times `route_factor`."""
        lengths = np.full(len(self), np.nan)
        lengths[list(self.described)] = np.array([link.length for link in self.described.values()], float)
        lengths = lengths[rows]
        is_lacking = np.isnan(lengths)
        lengths[is_lacking] = self.network.distances(self.ends[rows][is_lacking])
        if self.route_factor != 1:
            lengths[is_lacking & ~np.array(self.column("existing"), bool)[rows]] *= self.route_factor
        return lengths

    def with_route_factor(self, route_factor: float) -> "LinkTable":
        return LinkTable(self.network, self.ends, self.described, route_factor)

    def is_new_among(self, pairs: np.ndarray) -> np.ndarray:
        """Whether each link is a new one between one of these pairs of node positions."""
        keys, wanted = (pair_keys(ends, len(self.network.nodes)) for ends in (self.ends, pairs))
        is_among = np.isin(keys, wanted)
        is_among[[row for row, link in self.described.items() if link.existing]] = False
        return is_among

    def where(self, is_kept: np.ndarray) -> "LinkTable":
        new_row = is_kept.cumsum() - 1
        described = {int(new_row[row]): link for row, link in self.described.items() if is_kept[row]}
        return LinkTable(self.network, self.ends[is_kept], described, self.route_factor)

    def with_links(self, links: Sequence[Link], *, replacing: bool) -> "LinkTable":
        """With `links` at the end or, if `replacing`, each in the place of its pair where that is here already."""
        added = LinkTable.of(self.network, links).ends
        rows = self.rows_of(added) if replacing else np.full(len(added), -1)
        is_new = rows < 0
        rows[is_new] = len(self) + np.arange(is_new.sum())
        ends = np.vstack([self.ends, added[is_new]])
        ends[rows] = added
        described = self.described | dict(zip(rows.tolist(), links, strict=True))
        return LinkTable(self.network, ends, described, self.route_factor)

    def rows_of(self, pairs: np.ndarray) -> np.ndarray:
        """The first row that joins each pair of node positions, either way round, or -1."""
        if not (len(self) and len(pairs)):
            return np.full(len(pairs), -1)
        keys, wanted = (pair_keys(ends, len(self.network.nodes)) for ends in (self.ends, pairs))
        order = keys.argsort(kind="stable")
        rows = order[keys.searchsorted(wanted, sorter=order).clip(max=len(keys) - 1)]
        return np.where(keys[rows] == wanted, rows, -1)

    def circuits(self) -> tuple["LinkTable", np.ndarray]:
        """A link for each circuit, and where each link's circuits start."""
        counts = np.ones(len(self), np.int64)
        counts[list(self.described)] = [len(link.circuits) or 1 for link in self.described.values()]
        first, described = np.r_[0, counts.cumsum()], dict[int, Link]()
        for row, link in self.described.items():
            circuits = [link.of_circuits([each]) for each in link.every_circuit()] if link.circuits else [link]
            described.update(enumerate(circuits, int(first[row])))
        return LinkTable(self.network, self.ends.repeat(counts, axis=0), described, self.route_factor), first


def pair_keys(ends: np.ndarray, n_nodes: int) -> np.ndarray:
    """A number for each pair of node positions, which is the same either way round."""
    return np.minimum(*ends.T).astype(np.int64) * n_nodes + np.maximum(*ends.T)
