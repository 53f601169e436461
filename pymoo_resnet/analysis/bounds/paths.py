"""The least cost of resilient paths at zero overlap."""

import numpy as np

from pymoo_resnet.analysis.bounds import flows
from pymoo_resnet.analysis.bounds.program import Program, scale_for
from pymoo_resnet.problems import ResilientPaths


def least_disjoint_cost(
    problem: ResilientPaths, deadline: float, start: np.ndarray | None
) -> tuple[float, np.ndarray | None]:
    """A lower bound, which is infinite if overlap cannot be avoided, and the genome that attains it if found."""
    routing, (cost, capacity) = problem.routing, problem.link_terms
    lower = 2 * float(flows.distances(routing, cost).sum())
    if not flows.fits(routing):
        return lower, None
    program = Program()
    flow = flows.add_flows(program, routing, exact=True)
    program.add_cost(flow, cost[:, None])
    if start is not None:
        program.start_from(flow, flows.arcs_of(routing, start))
    if problem.is_capacitated:
        unit = scale_for(routing.volume)
        link, volume = np.arange(len(cost))[:, None], routing.volume[:, None, None] * unit
        reserve = program.variables((len(cost), 1), upper=np.inf, integer=False)
        # One row a link sums the backups. One a link and demand takes their largest.
        group = np.arange(len(volume))[:, None, None] * (problem.options.backup == "largest")
        rows = group * len(cost) + link
        program.require((rows, flow[:, 1], volume), (np.unique(rows).reshape(-1, len(cost), 1), reserve, -1), high=0)
        program.require((link, flow[:, 0], volume), (link, reserve, 1), high=capacity * unit)
    solved = program.solve(deadline)
    return max(lower, solved.lower), flows.optimal_genome(routing, solved, flow)
