"""Making a topology cheaper by solving a region of it exactly, with the rest held fixed.

An integer program chooses the region's links among near pairs, and gains the cuts that its solutions leave too weak.
Regions grow for as long as they are solved quickly. Where most links exist, one soon covers the whole network, and
then more pairs count as near, until that gains nothing.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from pymoo_resnet.kernels.topology.neighbours import make_neighbours
from pymoo_resnet.kernels.walk import Walk
from pymoo_resnet.problems import TopologyProblem
from pymoo_resnet.problems.limits import circuit_weights, violated_cuts
from pymoo_resnet.search.topology.base import CheapestTopologyPlanner

if TYPE_CHECKING:
    from pymoo_resnet.search.milp.program import Program

_NEAREST, _OTHER_NEIGHBOURS = 16, 4
_FIRST_SIZE, _LEAST_SIZE = 24, 8  # of a region: the new links that it may replace
_GROWTH = 2
_LEAST_ALLOWANCE = 2e8  # of effort for one region. It may also take as much as all before it did
_MOST_BRANCHES = 200  # in one solve
_PER_SOLVE, _PER_ITERATION, _PER_CUT = 8e6, 1e5, 3e5  # efforts


class RegionPlanner(CheapestTopologyPlanner):
    grace = 1e8

    def __init__(self, problem: TopologyProblem, enough: float) -> None:
        super().__init__(problem, enough)
        self._size, self._spent, self._is_settled = _FIRST_SIZE, 0.0, False
        self._take_as_near(_NEAREST)

    def _take_as_near(self, n_nearest: int) -> None:
        candidates, self._n_nearest = self.problem.candidates, n_nearest
        self._neighbours = make_neighbours(candidates, n_nearest, _OTHER_NEIGHBOURS)
        nodes, slots = np.nonzero(self._neighbours >= 0)
        self._near_links = np.unique(candidates.link_at[nodes, self._neighbours[nodes, slots]])

    def warm_up(self, x: np.ndarray) -> None:
        self._program(self._near_links[:1], self._near_links[:0])

    def _search(self, walk: Walk) -> tuple[np.ndarray | None, int, float]:
        """One region. Each solve counts as an evaluation."""
        if self._is_settled or self.least == math.inf:
            return None, 0, 0.0
        candidates = self.problem.candidates
        built = np.flatnonzero(self.cheapest)
        new = built[candidates.floor[built] == 0]
        inside = self._draw_region(new, np.random.default_rng(int(walk.rng[0])))
        near = self._near_links[inside[candidates.graph.ends[self._near_links]].all(axis=1)]
        free = np.union1d(near[candidates.floor[near] == 0], new[inside[candidates.graph.ends[new]].any(axis=1)])
        allowance = max(_LEAST_ALLOWANCE, self._spent)
        topology, solves, effort = self._solve(free, np.setdiff1d(built, free), walk._replace(effort=allowance))
        self._spent += effort
        if topology is None:
            self._size = max(self._size // _GROWTH, _LEAST_SIZE)
        elif inside.all():
            was_in_vain = self._n_nearest > _NEAREST and topology is self.cheapest
            self._is_settled = was_in_vain or self._n_nearest >= candidates.graph.degree.max()
            if not self._is_settled:
                self._take_as_near(self._n_nearest * _GROWTH)
        elif effort < allowance / _GROWTH:
            self._size *= _GROWTH
        return topology, solves, effort

    def _draw_region(self, new_links: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Whether each node is inside. It spreads from a random node until it holds enough of the `new_links`."""
        n_nodes = len(self._neighbours)
        if len(new_links) <= self._size:
            return np.ones(n_nodes, bool)
        new_degree = np.bincount(self.problem.link_ends[new_links].ravel(), minlength=n_nodes)
        reached = {int(rng.integers(n_nodes)): None}
        order, inside, link_ends = list(reached), np.zeros(n_nodes, bool), 0
        for node in order:  # which grows meanwhile
            inside[node] = True
            if (link_ends := link_ends + new_degree[node]) >= 2 * self._size:
                break
            found = [other for other in self._neighbours[node].tolist() if other >= 0 and other not in reached]
            reached |= dict.fromkeys(found)
            order += found
        return inside

    def _program(self, free: np.ndarray, fixed: np.ndarray) -> "Program":
        """A variable for each `free` link, with its cost, enough links at each node, and the limits."""
        from pymoo_resnet.search.milp.program import Program

        candidates, program = self.problem.candidates, Program()
        ends, rules, n_nodes = candidates.graph.ends, candidates.rules, len(self._neighbours)
        weights, needed = circuit_weights(candidates)
        built = program.variables(len(free))
        program.add_cost(built, candidates.cost[free])
        has = np.bincount(ends[fixed].ravel(), weights[fixed].repeat(2), n_nodes)
        program.require((ends[free], built[:, None], weights[free, None]), low=needed - has)
        if self.problem.is_limited:
            ports = rules.max_degree - np.bincount(ends[fixed].ravel(), minlength=n_nodes)
            program.require((ends[free], built[:, None], 1), high=ports.clip(max=len(free)))
            program.require((0, built, 1), high=min(rules.max_links - len(fixed), len(free)))
        return program

    def _solve(self, free: np.ndarray, fixed: np.ndarray, walk: Walk) -> tuple[np.ndarray | None, int, float]:
        """The cheapest topology of the `fixed` links and some `free` ones, or None if the walk's limits come first."""
        if not len(free):
            return self.cheapest, 0, 0.0
        candidates, program = self.problem.candidates, self._program(free, fixed)
        among, topology = np.union1d(free, fixed), np.zeros_like(self.cheapest)
        to_beat = candidates.cost[free][self.cheapest[free] > 0].sum()
        topology[fixed], solves, effort = 1, 0, 0.0
        while cuts := list(violated_cuts(candidates, topology > 0, among)):
            if effort >= walk.effort or solves >= walk.max_evals:
                return None, solves, effort
            for links, weights, needed in cuts:
                is_free = np.isin(links, free, assume_unique=True)
                variables = free.searchsorted(links[is_free]).astype(np.int32)
                program.require((0, variables, weights[is_free]), low=needed - weights[~is_free].sum())
            solved = program.search(_MOST_BRANCHES, walk.stop)
            solves, effort = solves + 1, effort + _PER_SOLVE + _PER_ITERATION * solved.iterations + _PER_CUT * len(cuts)
            if not solved.is_optimal or solved.values is None:
                return None, solves, effort
            topology[free] = solved.values > 0.5
            if candidates.cost[free] @ topology[free] >= to_beat * (1 - 1e-12):  # more cuts can only raise it
                return self.cheapest, solves, effort
        return topology, solves, effort
