"""The least cost of an SCNDP design that carries its traffic: link types, flows that may split, and cut sets.

A large type is so cheap for each unit that the linear relaxation buys a sliver of it everywhere. Rounded cut-set
inequalities (Bienstock and Günlük, 1996) rule that out, and are added in rounds before the integer program starts.
"""

import time
from collections.abc import Sequence

import numpy as np

from pymoo_resnet.analysis.bounds.prover import Prover, Target, prover_for
from pymoo_resnet.analysis.bounds.rounding import round_up
from pymoo_resnet.analysis.bounds.topology import cheapest_topology, require_rules
from pymoo_resnet.problems import SCNDP, Design
from pymoo_resnet.problems.cuts import as_matrix, tight_sets
from pymoo_resnet.problems.limits import circuit_weights
from pymoo_resnet.search.milp.conditioning import NEGLIGIBLE
from pymoo_resnet.search.milp.program import Program

_MOST_VARIABLES = 300_000
_CUTS_A_ROUND = 60
_MOST_DIVISORS = 8
_VIOLATED = 1e-3  # a share of an inequality's right side
_STALLED = 3e-4  # the relative gain of a round, below which branching takes over
_FOR_ROUNDS = 0.5  # of the time
_FOR_TOPOLOGY = 0.15  # of the time, before traffic is considered


def _usable(problem: SCNDP) -> tuple[np.ndarray, np.ndarray]:
    """The volumes, and the most that each link carries with each type, in units of the mean volume or near it.

    A flow stays below its link's rate. With whole volumes, it is also a multiple of their greatest common divisor.
    Volumes that HiGHS could not tell from 0 are left out, which can only lower the bound.
    """
    volume, rate = problem.traffic.volume, problem.traffic.rate[:, 1:]
    volume = np.where(volume < NEGLIGIBLE * volume.max(), 0, volume)
    if (volume == volume.round()).all() and volume.max() < 2**53:
        divisor = np.gcd.reduce(volume.astype(np.int64))
        rate = divisor * (np.ceil(rate / divisor) - 1)
    return volume / volume.mean(), np.minimum(rate, volume.sum()) / volume.mean()


def _add_flows(program: Program, problem: SCNDP, types: np.ndarray, volume: np.ndarray, room: np.ndarray) -> None:
    """A commodity for each source, whose flow on a link is also at most its own volume for each link bought."""
    traffic, ends, n_nodes = problem.traffic, problem.link_ends, len(problem.network.nodes)
    sources, commodity = np.unique(traffic.source, return_inverse=True)
    supply = np.zeros((len(sources), n_nodes))
    np.add.at(supply, (commodity, traffic.source), volume)
    np.add.at(supply, (commodity, traffic.target), -volume)
    flow = program.variables((len(sources), len(ends), 2), upper=np.inf, integer=False)
    of_source, link = np.arange(len(sources)).reshape(-1, 1, 1), np.arange(len(ends))[:, None]
    leaving, entering = of_source * n_nodes + ends, of_source * n_nodes + ends[:, ::-1]
    program.require((leaving, flow, 1), (entering, flow, -1), low=supply, high=supply)
    program.require((link, flow, 1), (link, types, -room), high=0)
    rows = of_source * len(ends) + link
    program.require((rows, flow, 1), (rows, types, -np.minimum(room, supply.max(axis=1)[:, None, None])), high=0)


class _CutSets:
    """Finds inequalities that fractional link types break."""

    def __init__(self, problem: SCNDP, volume: np.ndarray, room: np.ndarray) -> None:
        self.ends, self.room, n_nodes = problem.link_ends, room, len(problem.network.nodes)
        pairs = np.column_stack([problem.traffic.source, problem.traffic.target])
        self.traffic = as_matrix(n_nodes, pairs, volume)
        self.circuits, self.links_needed = circuit_weights(problem.candidates)
        sizes = np.unique(room[room > 0])
        self.divisors = np.unique(sizes[np.linspace(0, len(sizes) - 1, min(len(sizes), _MOST_DIVISORS)).astype(int)])

    def _sets(self, bought: np.ndarray) -> np.ndarray:
        """Node sets that are short of links, of capacity, or of capacity in pieces of each divisor."""
        n_nodes = len(self.traffic)
        weights = [(np.minimum(self.room, most) * bought).sum(axis=1) for most in self.divisors]
        found = [tight_sets(as_matrix(n_nodes, self.ends, weight), self.traffic)[0] for weight in weights]
        found.append(tight_sets(as_matrix(n_nodes, self.ends, bought.sum(axis=1)), 1 - np.eye(n_nodes))[0])
        return np.unique(np.vstack([*found, np.eye(n_nodes, dtype=bool)]), axis=0)

    def violated(self, bought: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The most violated inequalities, each as its coefficients by link and type, and its right side."""
        sets = self._sets(bought)
        is_across = sets[:, self.ends[:, 0]] != sets[:, self.ends[:, 1]]
        volume = np.maximum(((sets @ self.traffic) * ~sets).sum(axis=1), 1e-3)[:, None]
        links, kinds = np.nonzero(bought > 1e-9)
        amounts, sizes = is_across[:, links] * bought[links, kinds], self.room[links, kinds]
        met = [(amounts @ self.circuits[links]) / self.links_needed]
        for divisor in self.divisors:
            rounded, least = round_up(sizes, volume, divisor)
            met.append((rounded * amounts).sum(axis=1) / np.maximum(least[:, 0], 1))
        has_traffic = volume[:, 0] > 1e-3
        shares = np.where([np.ones(len(sets), bool), *[has_traffic] * len(self.divisors)], met, np.inf)
        cuts = []
        for cut in shares.min(axis=0).argsort(kind="stable")[:_CUTS_A_ROUND]:
            if shares[kind := shares[:, cut].argmin(), cut] < 1 - _VIOLATED:
                by_count = np.broadcast_to(self.circuits[:, None], self.room.shape), self.links_needed
                row, right = round_up(self.room, volume[cut, 0], self.divisors[kind - 1]) if kind else by_count
                cuts.append((row * is_across[cut, :, None], float(right)))
        return cuts


def least_cost(problem: SCNDP, deadline: float, start: np.ndarray | None) -> float:
    """A lower bound, which is infinite if no design carries the traffic."""
    candidates, n_links = problem.candidates, len(problem.links)
    if 2 * n_links * len(np.unique(problem.traffic.source)) > _MOST_VARIABLES:
        return 0.0
    program, (volume, room) = Program(), _usable(problem)
    genes = np.arange(1, candidates.n_types + 1)
    types = program.variables(room.shape, upper=genes >= candidates.floor[:, None])
    program.add_cost(types, problem.traffic.price[:, 1:])
    program.require((np.arange(n_links)[:, None], types, 1), high=1)
    require_rules(program, problem, types)
    _add_flows(program, problem, types, volume, room)
    if start is not None:
        program.start_from(types, genes == start[:, None])
    cut_sets, lower, rows = _CutSets(problem, volume, room), 0.0, np.empty(0, int)
    end_of_rounds = time.time() + _FOR_ROUNDS * (deadline - time.time())
    while True:
        solved = program.solve(deadline, relaxed=True)
        gain, lower = solved.lower - lower, max(lower, solved.lower)
        if solved.values is None or solved.duals is None:
            return lower
        if len(rows):  # cuts that no longer bind would slow every later solve
            is_idle = solved.duals[rows] == 0
            program.remove(rows[is_idle])
            rows = rows[0] + np.arange(np.count_nonzero(~is_idle))
        if (
            gain < _STALLED * lower
            or time.time() > end_of_rounds
            or not (cuts := cut_sets.violated(solved.values[types]))
        ):
            return max(lower, program.solve(deadline).lower)
        for coefficients, least in cuts:
            rows = np.r_[rows, program.require((0, types, coefficients), low=least)]


class SCNDPProver(Prover[SCNDP]):
    def targets(self, designs: Sequence[Design], *, failure: bool) -> list[Target]:
        return [Target("cost", self._least_cost)]

    def ignored_options(self) -> list[str]:
        return ["max_delay"] if self.problem.has_delay_limit else []

    def _least_cost(self, deadline: float, start: np.ndarray | None) -> tuple[float, np.ndarray | None]:
        """The cheapest topology settles the question if its cheapest types carry the traffic."""
        problem, floor = self.problem, self.problem.candidates.floor
        prices = problem.traffic.price[:, 1:]
        cheapest_type = np.where(problem.is_existing, floor, 1 + prices.argmin(axis=1))  # a larger one may be cheaper
        cost = np.where(problem.is_existing, 0, prices.min(axis=1))
        lower, built = cheapest_topology(problem, cost, time.time() + _FOR_TOPOLOGY * (deadline - time.time()), start)
        if built is not None and problem.decode(x := built * cheapest_type).feasible:
            return lower, x
        return max(lower, least_cost(problem, deadline, start)), None


prover_for.register(SCNDP, SCNDPProver)
