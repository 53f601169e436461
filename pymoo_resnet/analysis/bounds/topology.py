"""The cheapest valid topology, by cut generation (Grötschel, Monma and Stoer)."""

import numpy as np

from pymoo_resnet.problems.limits import circuit_weights, violated_cuts
from pymoo_resnet.problems.topology import TopologyProblem
from pymoo_resnet.search.milp.program import Program


def require_rules(program: Program, problem: TopologyProblem, built: np.ndarray) -> None:
    """Existing and required links, the limits, and enough links at each node. `built` has a row for each link."""
    ends, is_open = problem.candidates.graph.ends[:, :, None], problem.candidates.floor == 0
    weights, needed = circuit_weights(problem.candidates)
    program.require((ends, built[:, None], weights[:, None, None]), low=needed)
    if problem.options.max_degree is not None:
        program.require((ends, built[:, None], 1), high=problem.options.max_degree)
    if problem.options.max_new_links is not None:
        program.require((0, built[is_open], 1), high=problem.options.max_new_links - problem.n_required)
    program.require((0, built[~is_open], 1), low=np.count_nonzero(~is_open))


def cheapest_topology(
    problem: TopologyProblem, cost: np.ndarray, deadline: float, start: np.ndarray | None
) -> tuple[float, np.ndarray | None]:
    """With this `cost` for each link: a lower bound, and the topology that attains it if the search ends in time."""
    ends, floor = problem.candidates.graph.ends, problem.candidates.floor
    weights, needed = circuit_weights(problem.candidates)
    fewest = needed // weights.max()
    # Each node pays half of at least its cheapest links.
    lower = (
        sum(
            np.sort(cost[links])[:fewest].sum()
            for links in np.split(problem.candidates.graph.link, problem.candidates.graph.start[1:])
        )
        / 2
    )
    if problem.is_floor_valid:
        return float(cost[problem.is_required].sum()), floor > 0
    program = Program()
    built = program.variables(len(ends))
    program.add_cost(built, cost)
    require_rules(program, problem, built[:, None])
    if start is not None:
        program.start_from(built, start > 0)
    while True:
        solved = program.solve(deadline)
        lower = max(lower, solved.lower)
        if not solved.is_optimal or solved.values is None:
            return lower, None
        chosen = solved.values > 0.5
        if not (cuts := list(violated_cuts(problem.candidates, chosen))):
            return lower, chosen
        for cut in cuts:
            program.require((0, built[cut.links], cut.weights), low=cut.needed)
