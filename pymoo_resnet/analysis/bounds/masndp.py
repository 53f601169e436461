"""MA-SNDP as a mixed-integer program: bounds on NCost and NFail, and the exact front."""

import itertools
import math
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pymoo_resnet.analysis.bounds import flows, levels
from pymoo_resnet.analysis.bounds.prover import Prover, Target, prover_for
from pymoo_resnet.analysis.bounds.purchases import add_cut_sets, add_purchases, start_purchases
from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.problems import MASNDP, Design
from pymoo_resnet.search.milp.conditioning import NEGLIGIBLE
from pymoo_resnet.search.milp.program import Program

_BEFORE_LEVELS = 0.1  # of the time. It settles tiny instances, and is what counts if the time is short
_TIME_FOR_NFAIL = 1 / 8
_SAME_COST = 1 - 2e-9  # a bound this near a cost proves it


def formulate(
    problem: MASNDP,
    *,
    exact: bool,
    objective: str = "ncost",
    most_nfail: float = math.inf,
    start: np.ndarray | None = None,
) -> tuple[Program, np.ndarray]:
    """The program and its flow variables. Unless it is `exact`, flows may split. `start` is a feasible genome."""
    program, routing = Program(), problem.routing if exact else flows.merged(problem.routing, problem.is_bidirected)
    flow, bought = flows.add_flows(program, routing, exact=exact), add_purchases(program, problem)
    volume, total = routing.volume.reshape(-1, 1, 1, 1), routing.volume.sum()
    lane = flows.lanes(routing, problem.is_bidirected)
    supplied = lane[bought.link, : 1 + problem.is_bidirected]
    useful_size = np.minimum(bought.size, total)  # no link carries a demand twice
    program.require((lane, flow, volume), (supplied, bought.variables[:, None], -useful_size[:, None]), high=0)
    is_tiny = routing.volume <= NEGLIGIBLE * total
    for i, link in enumerate(problem.priced_links):  # capacity alone does not make these demands pay for a link
        own = bought.link == i
        if len(users := flow[is_tiny | bool(link.modules), :, i]):
            rows = np.arange(len(users)).reshape(-1, 1, 1)
            program.require((rows, users, 1), (rows, bought.variables[own & bought.opens], -1), high=0)
        if link.modules and not link.capacity and bought.is_whole and routing.volume.all():
            program.require((0, bought.variables[own], np.where(bought.opens[own], 1, -1)), high=0)
    if start is not None:
        start_purchases(program, problem, bought, start)
        if exact:
            program.start_from(flow, flows.arcs_of(routing, start))
    if objective == "ncost":
        program.add_cost(flow, volume * problem.tariffs.routing_cost[:, None])
        program.add_cost(bought.variables, bought.price)
        add_cut_sets(program, problem, bought)
    if objective == "nfail" or most_nfail < math.inf:
        heads, nfail = flows.arc_ends(routing)[1], program.variables(1, upper=most_nfail)
        program.add_cost(nfail, objective == "nfail")
        every_node = np.arange(len(problem.network.nodes))
        program.require((heads, flow[:, 0], ~routing.is_target[:, heads]), (every_node, nfail, -1), high=0)
    return program, flow


def _optimum(problem: MASNDP, deadline: float, **model: Any) -> tuple[float, np.ndarray | None]:
    program, flow = formulate(problem, exact=True, **model)
    solved = program.solve(deadline)
    return solved.lower, flows.optimal_genome(problem.routing, solved, flow)


def least_ncost(problem: MASNDP, deadline: float, start: np.ndarray | None) -> tuple[float, np.ndarray | None]:
    """A lower bound, and the cheapest genome found, if any."""
    if not (flows.fits(problem.routing) and levels.suits(problem)):
        return _by_flows(problem, deadline, start)
    lower, x = _by_flows(problem, time.time() + _BEFORE_LEVELS * (deadline - time.time()), start)
    if x is not None or lower == math.inf or time.time() >= deadline:
        return lower, x
    by_levels, x = levels.least_ncost(problem, deadline, start)
    return max(lower, by_levels), x


def _by_flows(problem: MASNDP, deadline: float, start: np.ndarray | None) -> tuple[float, np.ndarray | None]:
    """A lower bound, and the genome that attains it if found. Flows that may split come first: they branch less."""
    tariffs, routing, unit_price = problem.tariffs, problem.routing, []
    for i, (first, last) in enumerate(itertools.pairwise(tariffs.start)):
        steps = np.vstack([tariffs.stairs[first:last], tariffs.period[i]])
        unit_price.append(min((price / size for size, price in steps if size), default=0))
    weight = np.array(unit_price) / (1 + problem.is_bidirected) + tariffs.routing_cost
    lower = float((routing.volume * (1 + routing.protected)) @ flows.distances(routing, weight))
    if not flows.fits(routing):
        return lower, None
    lower = max(lower, formulate(problem, exact=False, start=start)[0].solve(deadline).lower)
    exact, x = _optimum(problem, deadline, start=start) if time.time() < deadline else (lower, None)
    return max(lower, exact), x


def least_nfail(problem: MASNDP, deadline: float, start: np.ndarray | None) -> tuple[float, np.ndarray | None]:
    """As `least_ncost`. Without a solver, the fewest transits that the demands need, spread over all nodes."""
    hops = flows.distances(problem.routing, np.ones(len(problem.network.links)))
    lower, x = (
        _optimum(problem, deadline, objective="nfail", start=start) if flows.fits(problem.routing) else (0.0, None)
    )
    return float(np.ceil(max(lower, np.maximum(hops - 1, 0).sum() / len(problem.network.nodes)) - 1e-6)) + 0.0, x


def _cheapest_design(problem: MASNDP, most_nfail: float, deadline: float) -> np.ndarray | None:
    """The genome of least NCost within `most_nfail`, or None if there is none.

    HiGHS overlooks an overload that is within its tolerances. So each of its designs is evaluated, and if it is not as
    good as the program took it to be, it is excluded and the program is solved again.
    """
    too_hard = InputError("the instance is too large to prove its front in the time given")
    if not flows.fits(problem.routing):
        raise too_hard
    program, flow = formulate(problem, exact=True, most_nfail=most_nfail)
    best, upper = None, math.inf
    while True:
        solved = program.solve(deadline)
        x = flows.optimal_genome(problem.routing, solved, flow)
        if x is not None and (design := problem.decode(x)).feasible and design.objectives["ncost"] < upper:
            best, upper = x, design.objectives["ncost"]
        if max(solved.lower, 0.0) >= upper * _SAME_COST:
            return best
        if x is None:
            raise too_hard
        arcs = flow[flows.arcs_of(problem.routing, x) > 0]
        program.require((0, arcs, 1), high=len(arcs) - 1)


def masndp_front(problem: MASNDP, deadline: float) -> list[np.ndarray]:
    """The cheapest design, then the cheapest with a lower NFail than that, and so on."""
    front, most = list[np.ndarray](), math.inf
    while most >= 0 and not (front and problem.n_obj == 1):
        if (x := _cheapest_design(problem, most, deadline)) is None:
            break
        front.append(x)
        most = problem.decode(x).objectives["nfail"] - 1
    return front


class MASNDPProver(Prover[MASNDP]):
    def targets(self, designs: Sequence[Design], *, failure: bool) -> list[Target]:
        ncost = Target("ncost", partial(least_ncost, self.problem), 1 - _TIME_FOR_NFAIL)
        nfail = Target("nfail", partial(least_nfail, self.problem), _TIME_FOR_NFAIL)
        return [ncost] if self.problem.options.single_objective else [nfail, ncost]

    def refused_options(self) -> list[str]:
        options = self.problem.options
        is_asked = {
            "risk-disjoint paths": "risk" in (options.disjoint or ""),
            "shared backup capacity": options.backup == "shared",
            "count_ends": options.count_ends,
            "count_backups": options.count_backups,
        }
        return [name for name, asked in is_asked.items() if asked]

    def exact_front(self, deadline: float) -> tuple[list[np.ndarray], str]:
        self.require_covered()
        if added := [*self.problem.added_objectives, *self.problem.added_constraints]:
            raise InputError(f"the exact front of MA-SNDP cannot honour the added terms {listing(added)}: use Memetic")
        return masndp_front(self.problem, deadline), "milp"


prover_for.register(MASNDP, MASNDPProver)
