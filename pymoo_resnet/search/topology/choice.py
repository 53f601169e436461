"""Which planners of the cheapest topology an annealer runs."""

from collections.abc import Collection

from pymoo_resnet.problems import TopologyProblem
from pymoo_resnet.search.protocols import Planner
from pymoo_resnet.search.topology.regions import RegionPlanner
from pymoo_resnet.search.topology.tours import TourPlanner

PLANNERS = {"tours": TourPlanner, "regions": RegionPlanner}


def suits_planner(problem: TopologyProblem, name: str) -> bool:
    return problem.suits_tours if name == "tours" else not problem.is_floor_valid


def make_planners(problem: TopologyProblem, moves: Collection[str], enough: float = 0.0) -> list[Planner]:
    return [kind(problem, enough) for name, kind in PLANNERS.items() if name in moves]
