"""The least chance of failure that a budget can buy.

One argument counts the links that survive, and the other the nodes that lose all theirs. Both hold whatever else
fails too. So the bound is close for dense designs with reliable nodes. It is loose for sparse ones, which more often
lose a whole chain of nodes than a single one.
"""

import math
import time

import numpy as np
from scipy import stats

from pymoo_resnet.analysis.bounds.program import Program
from pymoo_resnet.analysis.bounds.topology import require_rules
from pymoo_resnet.problems import ResilienceUnderCost
from pymoo_resnet.problems.limits import circuit_weights

_MOST_LINKS = 50_000
_RANGE, _TANGENTS = 12.0, 49  # tangents to a node's chance of isolation reach e to this power on either side of typical
_SURE = 1e-30  # a link that fails less often counts as failing this often, and then what that adds is taken off
_MARGIN = 1 - 1e-6  # for the solver's tolerances


def _affordable(problem: ResilienceUnderCost, budget: float) -> tuple[Program, np.ndarray]:
    program = Program()
    built = program.variables(len(problem.links))
    require_rules(program, problem, built[:, None])
    if math.isfinite(budget):
        unit = 1 / (budget or 1)
        program.require((0, built, problem.candidates.cost * unit), high=budget * unit + 1e-9)
    return program, built


def _most_links(problem: ResilienceUnderCost, budget: float, deadline: float) -> int:
    program, built = _affordable(problem, budget)
    program.add_cost(built, -1.0)
    return int(np.clip(1e-6 - program.solve(deadline, relaxed=True).lower, 0, len(built)))


def _too_few_survive(problem: ResilienceUnderCost, down: np.ndarray, n_links: int) -> float:
    """Fewer links survive than it takes to join the working nodes, even if all are as reliable as the best.

    Each failed node takes a link with it, and in a 2-node-connected design they take one more between them.
    """
    up, chances = problem.failures.parts.node_up, np.ones(1)
    for works in up:
        chances = np.convolve(chances, [works, 1 - works])
    failed = np.arange(len(up) - 1)  # with fewer than two working nodes, nothing can be split
    left = (n_links - failed - (failed > 0) * (problem.options.connectivity == "2-node")).clip(0)
    return float(chances[failed] @ stats.binom.sf(left - (len(up) - failed - 1), left, down.min()))


def _expected_isolations(
    problem: ResilienceUnderCost, down: np.ndarray, budget: float, n_links: int, deadline: float
) -> float:
    """A lower bound on the expected number of nodes that work while all their links are down."""
    ends, up = problem.link_ends, problem.failures.parts.node_up
    hazard, nodes = -np.log(np.maximum(down, _SURE)), np.arange(len(up))
    program, built = _affordable(problem, budget)
    strength, chance = (program.variables(len(up), upper=np.inf, integer=False) for _ in range(2))
    program.require((ends, built[:, None], hazard[:, None]), (nodes, strength, -1), low=0, high=0)
    step = float(np.median(hazard))
    typical = step * math.floor(2 * n_links / len(up))
    if step and np.ptp(hazard) < 1e-9 * step:  # a node's strength is then a whole number of steps
        points = typical + step * np.arange(-math.ceil(_RANGE / step), math.ceil(_RANGE / step) + 1)[-_TANGENTS:]
    else:
        points = typical + np.linspace(-_RANGE, _RANGE, _TANGENTS)
    for point in points[np.abs(points - typical) <= _RANGE]:
        height = math.exp(typical - point)
        program.require((nodes, chance, 1), (nodes, strength, height), low=height * (1 + point))
    program.add_cost(chance, up)
    lower = max(program.solve(deadline, relaxed=True).lower, program.solve(deadline).lower, 0.0)
    return max(lower * math.exp(-typical) * _MARGIN - len(up) * _SURE, 0.0) if math.isfinite(lower) else math.inf


def _some_node_is_isolated(problem: ResilienceUnderCost, down: np.ndarray, expected: float) -> float:
    """Janson's inequality. Only neighbours' isolations depend on each other, through the link between them."""
    up, (weights, needed) = problem.failures.parts.node_up, circuit_weights(problem.candidates)
    degrees = np.arange(max(1, needed // weights.max()), len(up) * 2)
    most, least = down.max(), down[down > 0].min(initial=1.0)
    overlap = min((degrees * most**degrees).max() / least, degrees[-1] * most ** (degrees[0] - 1))
    alone = sum(up[node] * np.delete(1 - up, node).prod() for node in range(len(up)))  # which counts as connected
    return float(-math.expm1(-expected / (1 + overlap)) - alone)


def least_failure(problem: ResilienceUnderCost, budget: float, deadline: float) -> float:
    """No design within `budget` fails less often. With terminals, only their own failures are counted."""
    parts = problem.failures.parts
    if parts.has_terminals:
        return float(1 - parts.node_up[parts.is_terminal].prod())
    if len(problem.links) > _MOST_LINKS or time.time() >= deadline:
        return 0.0
    down = problem.failures.link_down(with_groups=False)
    n_links = _most_links(problem, budget, deadline)
    expected = _expected_isolations(problem, down, budget, n_links, deadline)
    return max(_too_few_survive(problem, down, n_links), _some_node_is_isolated(problem, down, expected), 0.0)
