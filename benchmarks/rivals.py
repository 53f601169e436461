"""The algorithms that Memetic is compared with, each set up to do its best."""

import numpy as np
from pymoo.core.algorithm import Algorithm

from pymoo_resnet.algorithms import HGA, PRM, ParetoEA, binh_algorithm, make_algorithm
from pymoo_resnet.algorithms.stock import stock_algorithm
from pymoo_resnet.operators import LocalSearch, default_operators
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.search.starts import first_designs

ENDLESS = 10**6  # runs of PRM: the limit of the comparison ends them
POP_SIZES = {"resilience": 60, "scndp": 20, "paths": 10, "masndp": 300}  # of the papers' algorithms


def paper(problem: NetworkProblem, starts: np.ndarray | None = None) -> Algorithm:
    """The paper's algorithm, which uses all the time that it is given: PRM pools runs, and ParetoEA never gives up."""
    make_algorithm("paper", problem)  # which refuses a problem from no paper, and a front for HGA
    if problem.key == "resilience":
        return HGA(sampling=starts)
    if problem.key == "scndp":
        return ParetoEA(g_stop=None, sampling=starts)
    if problem.key == "paths":
        return PRM(n_runs=ENDLESS, sampling=starts)
    algorithm = binh_algorithm("ga" if problem.n_obj == 1 else "nsga2")
    if starts is not None:
        algorithm.initialization.sampling = starts
    return algorithm


def paper_from_our_start(problem: NetworkProblem) -> Algorithm:
    """Its first designs are made as Memetic's are, and off the clock."""
    make_algorithm("paper", problem)  # which refuses as in `paper`
    rng, sampling = np.random.default_rng(0), default_operators(problem)["sampling"]
    return paper(
        problem,
        first_designs(problem, POP_SIZES[problem.key], lambda n: sampling._do(problem, n, random_state=rng), rng),
    )


def with_local_search(problem: NetworkProblem) -> Algorithm:
    """NSGA-II, or GA for one objective."""
    operators = default_operators(problem)
    operators["mutation"] = LocalSearch(mutation=operators["mutation"])
    return stock_algorithm("ga" if problem.n_obj == 1 else "nsga2", 100, operators, problem)


PAPERS = {"paper": paper, "paper, from Memetic's start": paper_from_our_start}
