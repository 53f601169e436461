"""The manual's table of stock algorithms and problems."""

import networkx as nx
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from pymoo_resnet import Demand, InputError, load_network
from pymoo_resnet.algorithms import make_algorithm
from pymoo_resnet.algorithms.stock import STOCK, stock_algorithm
from pymoo_resnet.analysis import check_result, solve
from pymoo_resnet.operators import default_operators
from pymoo_resnet.problems import MASNDP, ResilienceUnderCost
from tests.cases import SINGLE, SMALL, is_valid_topology


@pytest.mark.parametrize("kind", SMALL)
@pytest.mark.parametrize("name", STOCK)
def test_each_cell_gives_valid_designs_and_repeats_from_its_seed(name, kind):
    if (name, kind) == ("ga", "scndp"):
        with pytest.raises(InputError, match="one objective"):
            make_algorithm(name, SMALL[kind]())
        return
    problem = (SINGLE if name == "ga" else SMALL)[kind]()
    first, second = (
        solve(problem, stock_algorithm(name, 15, default_operators(problem), problem), evals=75, seed=1)
        for _ in range(2)
    )
    assert first.designs and first.designs == second.designs
    assert not check_result(first, designs=1).errors


@pytest.mark.parametrize("kind", ["resilience", "scndp"])
@pytest.mark.parametrize("stock", [NSGA2, SPEA2, GA])
def test_every_topology_that_an_unchanged_algorithm_makes_is_biconnected(stock, kind):
    problem, made = SINGLE["resilience"]() if stock is GA else SMALL[kind](), []
    operators = default_operators(problem) | {"repair": None}
    minimize(
        problem, stock(pop_size=20, **operators), ("n_gen", 8), seed=1, callback=lambda a: made.extend(a.off.get("X"))
    )
    assert len(made) > 150 and all(is_valid_topology(problem, x) for x in made)


@pytest.mark.parametrize("name", [name for name in STOCK if name != "ga"])
def test_each_ends_on_an_instance_with_few_designs_and_one_best(name):
    problem = MASNDP(load_network(nx.cycle_graph(4)).replace(demands=[Demand(0, 2), Demand(1, 3)]), levels=[(9, 1)])
    assert [dict(d.objectives) for d in solve(problem, name, evals=250).designs] == [{"ncost": 4, "nfail": 1}]


@pytest.mark.parametrize("kind", SMALL)
def test_a_first_population_has_no_repeats(kind):
    problem = SMALL[kind]()
    assert len(np.unique(default_operators(problem)["sampling"]._do(problem, 200, random_state=0), axis=0)) == 200


def test_pymoos_float_operators_get_a_clear_error():
    with pytest.raises(InputError, match="default_operators"):
        minimize(SMALL["resilience"](), NSGA2(), ("n_gen", 2))


def test_the_remedies_for_moead_and_rvea():
    problem = SINGLE["resilience"]()
    X = np.array([problem.cheapest_topology, np.ones(problem.n_var, int)])
    plain, penalised = problem.evaluate(X)[0], problem.penalised().evaluate(X)
    assert penalised[0] == plain[0] and penalised[1] > 1 and problem.has_constraints()
    with pytest.raises(InputError, match="evaluation limit"):
        solve(SMALL["paths"](), "rvea", time=1)


def test_moead_does_not_depend_on_the_unit_of_cost():
    def fronts(price):
        problem = ResilienceUnderCost("sndlib/polska", candidates="all", cost_per_length=price)
        return [design.objectives["resilience"] for design in solve(problem, "moead", evals=600).designs]

    # Unscaled, cost would outweigh resilience at the first price, and count for little at the second.
    assert fronts(1) == fronts(2**-24) != []


def test_names_ignore_case_and_punctuation():
    problem = SMALL["masndp"]()
    assert [type(make_algorithm(name, problem)) for name in ("NSGA-II", "CCE_SPEA2", "paper")] == [NSGA2, SPEA2, NSGA2]
    with pytest.raises(InputError, match="choices are"):
        make_algorithm("tabu", problem)
