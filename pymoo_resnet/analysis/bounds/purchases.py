"""What MA-SNDP's links buy, as variables of a program, and the inequalities that cuts give for them."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from pymoo_resnet.analysis.bounds.rounding import round_up
from pymoo_resnet.problems import MASNDP
from pymoo_resnet.problems.cuts import must_cross
from pymoo_resnet.search.milp.conditioning import NEGLIGIBLE
from pymoo_resnet.search.milp.program import Program

_MOST_CUTS = 50
_MOST_SETS = 8000  # of one size, among which cuts are sought
_MOST_DIVISORS = 2


class Purchases(NamedTuple):
    """One entry for each thing that a link can buy: a level, its opening, or copies of a module."""

    variables: np.ndarray
    link: np.ndarray
    size: np.ndarray
    price: np.ndarray
    opens: np.ndarray  # a link is used if, and only if, it buys one of these
    is_whole: bool  # no module can be bought in fractions


def add_purchases(program: Program, problem: MASNDP) -> Purchases:
    """For each link a choice among its levels, or whether it is used and how many it has of each module.

    Modules may be bought in fractions under the linear model, and if some are too small for HiGHS to count.
    """
    tariffs, parts, total = problem.tariffs, [], problem.routing.volume.sum()
    smallest = min((size for link in problem.priced_links for size, _ in link.modules), default=math.inf)
    is_whole = problem.options.capacity_model != "linear" and smallest * problem.usable_share >= NEGLIGIBLE * total
    for i, link in enumerate(problem.priced_links):
        if link.modules:
            sizes, prices = np.array([(link.capacity or 0, link.setup_cost or 0), *link.modules], dtype=float).T
            sizes *= problem.usable_share
            if is_whole:
                modules = program.variables(len(link.modules), upper=np.ceil(total / sizes[1:]))
            else:  # in units of the total volume
                modules = program.variables(len(link.modules), integer=False)
                prices[1:] *= total / sizes[1:]
                sizes[1:] = total
            variables = np.r_[program.variables(1), modules]
        else:  # HiGHS proves far more with a variable for each level than with one for each step up
            sizes, prices = tariffs.stairs[tariffs.start[i] + 1 : tariffs.start[i + 1]].T
            variables = program.variables(len(sizes))
            program.require((0, variables, 1), high=1)
        opens = np.arange(len(sizes)) < (1 if link.modules else len(sizes))
        parts.append((variables, np.full(len(sizes), i), sizes, prices, opens))
    variables, links, sizes, prices, opens = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Purchases(variables, links, sizes, prices, opens, is_whole)


def start_purchases(program: Program, problem: MASNDP, bought: Purchases, x: np.ndarray) -> None:
    """Start from what the design `x` buys. The solver works out the mix of a link's several modules."""
    used, capacity = problem.used_links(x[None])[0], problem.usable_capacity(x)
    has_modules = np.array([bool(link.modules) for link in problem.priced_links])[bought.link]
    is_chosen = used[bought.link] & (has_modules | (bought.size == capacity[bought.link]))
    program.start_from(bought.variables[bought.opens], is_chosen[bought.opens])


def small_cuts(problem: MASNDP) -> list[np.ndarray]:
    """Node sets that are connected, as is the rest. Cuts of few links give the strongest inequalities."""
    graph, sets = nx.Graph(problem.network.ends.tolist()), list[frozenset[int]]()
    layer = {frozenset([node]) for node in graph}
    while layer and len(layer) < _MOST_SETS and 2 * len(next(iter(layer))) <= len(graph):
        sets += sorted(layer, key=sorted)
        layer = {
            inside | {other} for inside in layer for node in inside for other in graph[node] if other not in inside
        }
    cuts: list[np.ndarray] = []
    for inside in sorted(sets, key=lambda nodes: sum(other not in nodes for node in nodes for other in graph[node])):
        if len(cuts) < _MOST_CUTS and nx.is_connected(graph.subgraph(set(graph) - inside)):
            cuts.append(np.isin(np.arange(len(problem.network.nodes)), list(inside)))
    return cuts


def require_capacity(program: Program, bought: Purchases, sizes: np.ndarray, needed: float) -> None:
    """The `sizes` of what is bought add up to `needed`. For whole purchases, so do those sizes rounded."""
    counts = sizes > 0
    variables, sizes = bought.variables[counts], np.minimum(sizes[counts], needed if bought.is_whole else math.inf)
    program.require((0, variables, sizes), low=needed)
    divisors = np.unique(sizes[sizes < needed]) if bought.is_whole else sizes[:0]
    for divisor in divisors[:_MOST_DIVISORS]:
        rounded, least = round_up(sizes, needed, divisor)
        program.require((0, variables, rounded), low=least)


def add_cut_sets(program: Program, problem: MASNDP, bought: Purchases) -> None:
    """A protected demand crosses a cut twice. No link carries a demand twice, so capacity past that is of no help."""
    routing, n_paths = problem.routing, 1 + problem.routing.protected
    for inside in small_cuts(problem):
        is_across = (inside[routing.graph.ends].sum(axis=1) == 1)[bought.link]
        directions = must_cross(routing, inside, problem.is_bidirected)
        if most_paths := max(n_paths[crosses].max(initial=0) for crosses in directions):
            program.require((0, bought.variables[is_across & bought.opens], 1), low=most_paths)
        if volume := max(routing.volume[crosses].sum() for crosses in directions):
            sizes = np.where(bought.is_whole | bought.opens, np.minimum(bought.size, volume), bought.size)
            needed = max((routing.volume * n_paths)[crosses].sum() for crosses in directions)
            require_capacity(program, bought, sizes * is_across, needed)
