"""The routes of a large design, as two arrays. As tuples of names they would take ten times the memory."""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import overload

import numpy as np

from pymoo_resnet.kernels.routes.genome import Routing
from pymoo_resnet.network import Network
from pymoo_resnet.problems.design import Route


class PackedRoutes(Sequence[Route]):
    """It reads and compares as a tuple of routes, and makes each `Route` when that is asked for.

    Attributes
    ----------
    sizes
        For each demand, the number of nodes on its working path and on its backup. That is 0 if it has no backup.
    nodes
        The nodes of all those paths in turn, as positions in the network's `nodes`.
    """

    def __init__(self, network: Network, sizes: np.ndarray, nodes: np.ndarray) -> None:
        self._names: tuple[Hashable, ...] = tuple(network.index)
        self.sizes, self.nodes = sizes.astype(np.uint32), nodes.astype(np.min_scalar_type(len(self._names)))
        self._starts = np.r_[0, sizes.ravel().cumsum(dtype=np.int64)]

    @classmethod
    def of_genes(cls, network: Network, routing: Routing, x: np.ndarray) -> "PackedRoutes":
        genes, both_ends = x.reshape(-1, routing.slots), np.r_[0, network.ends.sum(axis=1)]
        is_link = genes > 0
        sizes = 1 + np.where(is_link.all(axis=1), routing.slots, is_link.argmin(axis=1))  # the first 0 ends a path
        sizes[1::2] *= routing.protected
        nodes, paths = np.empty(sizes.sum(), np.int64), np.flatnonzero(sizes)
        places, here = (sizes.cumsum() - sizes)[paths], routing.source[paths // 2]
        for step in range(sizes.max()):
            nodes[places + step] = here
            goes_on = sizes[paths] > step + 1
            paths, places = paths[goes_on], places[goes_on]
            here = both_ends[genes[paths, min(step, routing.slots - 1)]] - here[goes_on]
        return cls(network, sizes.reshape(-1, 2), nodes)

    @classmethod
    def of(cls, network: Network, routes: Sequence[Route]) -> "PackedRoutes":
        if isinstance(routes, PackedRoutes):
            return routes
        paths = [path for route in routes for path in (route.working, route.backup or ())]
        nodes = np.fromiter(map(network.index.__getitem__, itertools.chain.from_iterable(paths)), np.int64)
        return cls(network, np.fromiter(map(len, paths), np.int64).reshape(-1, 2), nodes)

    def steps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each step of each path: the path, as twice its demand plus 1 for a backup, and the step's two nodes."""
        paths = np.arange(self.sizes.size, dtype=np.int32).repeat(self.sizes.ravel())
        goes_on = paths[:-1] == paths[1:]
        return paths[1:][goes_on], self.nodes[:-1][goes_on], self.nodes[1:][goes_on]

    def __len__(self) -> int:
        return len(self.sizes)

    @overload
    def __getitem__(self, position: int) -> Route: ...
    @overload
    def __getitem__(self, position: slice) -> tuple[Route, ...]: ...
    def __getitem__(self, position: int | slice) -> Route | tuple[Route, ...]:
        chosen = range(len(self))[position]
        return tuple(map(self._route, chosen)) if isinstance(chosen, range) else self._route(chosen)

    def _route(self, demand: int) -> Route:
        start, middle, end = self._starts[2 * demand : 2 * demand + 3].tolist()
        names = tuple(map(self._names.__getitem__, self.nodes[start:end].tolist()))
        return Route(names[: middle - start], names[middle - start :] or None)

    def __iter__(self) -> Iterator[Route]:
        return map(self._route, range(len(self)))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, PackedRoutes) and other._names == self._names:
            return np.array_equal(self.sizes, other.sizes) and np.array_equal(self.nodes, other.nodes)
        return tuple(self) == tuple(other) if isinstance(other, tuple | PackedRoutes) else NotImplemented

    def __repr__(self) -> str:
        return f"<{len(self):,} routes>"


def count_nodes(routes: Sequence[Route]) -> int:
    """On all the paths together."""
    if isinstance(routes, PackedRoutes):
        return len(routes.nodes)
    return sum(len(route.working) + len(route.backup or ()) for route in routes)
