"""What each of Memetic's parts is worth: the same runs with that part turned off."""

import statistics
from collections.abc import Callable
from functools import cache

import networkx as nx
import numpy as np

from benchmarks.common import Table, one_to_a_core
from pymoo_resnet import Network, Node
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.analysis import solve
from pymoo_resnet.network import generate_mesh
from pymoo_resnet.problems import MASNDP, ResilienceUnderCost
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.runs.study.scale import scale_of
from pymoo_resnet.suite import get_problems

SEEDS = 4
SECONDS, SECONDS_FOR_ROUTES = 1, 3  # MA-SNDP's elite and planner come into play after a second or two
SECONDS_FOR_PLANNER = 10  # on its own case
MOST_PROBLEMS = 3  # of the suite, for one part


def _equal_prices(n_nodes: int, n_links: int, **options: float) -> ResilienceUnderCost:
    sites = Network(map(Node, range(n_nodes)))
    return ResilienceUnderCost(sites, budget=n_links, fixed_cost=1, cost_per_length=0, **options)


def _tree() -> ResilienceUnderCost:
    mesh = generate_mesh(300, seed=1)
    tree = nx.minimum_spanning_tree(nx.Graph((e.source, e.target, {"weight": mesh.length(e)}) for e in mesh.links))
    return ResilienceUnderCost(mesh.replace(links=()), existing=tree.edges, max_cost=np.inf)


def _few_ports() -> MASNDP:
    return MASNDP("masndp/germany").with_constraint("ports", lambda batch: batch.degree - 4)


# The suite has no instance of the kinds that these parts are for. Each case has the figure that it is judged by.
OWN_CASES: dict[str, tuple[str, Callable[[], NetworkProblem], str]] = {
    "tours": ("300 sites", lambda: ResilienceUnderCost(generate_mesh(300, seed=1).replace(links=())), "cost"),
    "regions": ("a tree on 300 sites", _tree, "cost"),
    "chains": ("100 nodes, 105 links", lambda: _equal_prices(100, 105), "failure"),
    "short_cycles": ("30 nodes, 45 links", lambda: _equal_prices(30, 45, link_reliability=0.9), "failure"),
    "planner": ("masndp/germany", lambda: MASNDP("masndp/germany"), "ncost"),
    "breeder": ("masndp/germany, 4 ports", _few_ports, "ncost"),
    "bulk_rerouting": ("masndp/germany, 4 ports", _few_ports, "ncost"),
}


@cache
def _suite() -> dict[str, NetworkProblem]:
    return {name: problem for name, problem in get_problems().items() if not problem.has_exact_front}


def _seconds(problem: NetworkProblem) -> float:
    return SECONDS_FOR_ROUTES if isinstance(problem, MASNDP) else SECONDS


def _hypervolume(name: str, without: tuple[str, ...], seed: int) -> float:
    problem = _suite()[name]
    designs = solve(problem, Memetic(without=without), time=_seconds(problem), seed=seed).designs
    return scale_of(problem).hypervolume(np.reshape([problem.rank_of(each) for each in designs], (-1, problem.n_obj)))


def _least_figure(part: str, without: tuple[str, ...], seed: int) -> float:
    _, make, figure = OWN_CASES[part]
    seconds = SECONDS_FOR_PLANNER if part == "planner" else SECONDS_FOR_ROUTES
    designs = solve(make(), Memetic(without=without), time=seconds, seed=seed).designs
    return min(({**design.details, **design.objectives}[figure] for design in designs), default=np.inf)


@cache
def _median(score: Callable[..., float], case: str, without: tuple[str, ...]) -> float:
    return statistics.median(one_to_a_core(score, ((case, without, seed) for seed in range(SEEDS))))


def _problems_by_part() -> dict[str, list[str]]:
    """For each part, problems of the suite on which it runs, spread over the suite's order."""
    found: dict[str, list[str]] = {}
    for name, problem in _suite().items():
        for part in Memetic().setup(problem).parts.names:
            found.setdefault(part, []).append(name)
    for part, names in found.items():
        places = np.linspace(0, len(names) - 1, min(MOST_PROBLEMS, len(names))).round().astype(int)
        found[part] = [names[place] for place in places]
    return found


def measure() -> Table:
    rows: Table = []
    problems = _problems_by_part()
    for part in problems | OWN_CASES:
        row: dict[str, object] = {"without": f"`{part}`", "hypervolume": "", "it loses most on": "", "its own case": ""}
        changes = {
            name: _median(_hypervolume, name, (part,)) - _median(_hypervolume, name, ())
            for name in problems.get(part, ())
        }
        if changes:
            worst = min(changes, key=changes.__getitem__)
            row["hypervolume"] = f"{statistics.mean(changes.values()):+z.3f}"
            row["it loses most on"] = f"{worst} ({changes[worst]:+z.3f})"
        if part in OWN_CASES:
            case, _, figure = OWN_CASES[part]
            ratio = _median(_least_figure, part, (part,)) / _median(_least_figure, part, ())
            row["its own case"] = f"{case}: " + (f"{figure} {ratio - 1:+z.2%}" if ratio < np.inf else "no design")
        rows.append(row)
    return rows
