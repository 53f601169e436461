"""Our algorithms behave as pymoo's own do."""

import copy
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination

from pymoo_resnet import InputError
from pymoo_resnet.algorithms import HGA, PRM, Memetic, ParetoEA, binh_algorithm
from pymoo_resnet.operators import default_operators
from tests.cases import SINGLE, SMALL, front

CASES = {
    **{f"memetic-{kind}": (make, Memetic) for kind, make in SMALL.items()},
    "memetic-budget": (SINGLE["resilience"], Memetic),
    "hga": (SINGLE["resilience"], lambda **options: HGA(mu_min=8, mu_max=12, k2=5000, **options)),
    "pareto-ea": (SMALL["scndp"], lambda **options: ParetoEA(batch=100, **options)),
    "prm": (SMALL["paths"], PRM),
    "prm-weighted": (SINGLE["paths"], PRM),
}
RESUME = """
import pickle, sys
from pymoo.termination import get_termination
algorithms = pickle.load(sys.stdin.buffer)
for algorithm in algorithms:
    algorithm.termination = get_termination("n_gen", 10)
pickle.dump([algorithm.run() for algorithm in algorithms], sys.stdout.buffer)
"""


@pytest.fixture(params=CASES)
def case(request):
    problem, algorithm = CASES[request.param]
    return problem(), algorithm


def same(first, second):
    return np.array_equal(first.X, second.X) and np.array_equal(first.F, second.F)


def test_a_seed_fixes_the_result_whatever_the_threads(case):
    problem, make = case
    everywhere, threads = minimize(problem, make(), ("n_eval", 900), seed=3), numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        alone = minimize(copy.deepcopy(problem), make(), ("n_eval", 900), seed=3)
    finally:
        numba.set_num_threads(threads)
    assert same(everywhere, alone) and same(pickle.loads(pickle.dumps(alone)), alone)
    assert 900 <= alone.algorithm.evaluator.n_eval < 1000


def test_ask_and_tell_equals_minimize_with_callbacks_history_and_output(case, capsys):
    (problem, make), seen = case, []
    expected = minimize(
        problem, make(), ("n_gen", 4), seed=1, verbose=True, save_history=True, callback=lambda a: seen.append(a.n_gen)
    )
    assert seen == [entry.n_gen for entry in expected.history] == [1, 2, 3, 4]
    assert len(capsys.readouterr().out.splitlines()) == 3 + 4
    algorithm = make().setup(problem, termination=("n_gen", 4), seed=1)
    while algorithm.has_next():
        infills = algorithm.ask()
        algorithm.tell(algorithm.evaluator.eval(problem, infills))
    assert same(algorithm.result(), expected)


def test_every_kind_of_termination_ends_a_run(case):
    problem, make = case
    default = DefaultSingleObjectiveTermination if problem.n_obj == 1 else DefaultMultiObjectiveTermination
    both = TerminationCollection(get_termination("time", 60), get_termination("n_gen", 2))
    for termination in (("time", 0.05), default(n_max_gen=6), both):
        res = minimize(problem, make(), termination, seed=1, return_least_infeasible=True)
        assert res.algorithm.termination.has_terminated() and res.F is not None


@pytest.mark.parametrize("wrap", [np.array, lambda X: Population.new(X=X)])
def test_a_starting_population_is_used(case, wrap):
    problem, make = case
    X = np.atleast_2d(minimize(problem, Memetic(), ("n_gen", 3), seed=0).X)[:5]
    res = minimize(problem, make(sampling=wrap(X)), ("n_gen", 1), seed=1)
    assert {x.tobytes() for x in np.atleast_2d(res.X)} == {x.tobytes() for x in X}


def test_five_generations_a_checkpoint_and_five_more_in_a_new_process_equal_ten():
    pairs = [(problem(), make()) for problem, make in CASES.values()]
    pairs += [(SMALL["masndp"](), binh_algorithm("spea2", "cde", pop_size=10))]
    halves = [minimize(*pair, ("n_gen", 5), seed=2).algorithm for pair in pairs]
    resumed = subprocess.run(
        [sys.executable, "-c", RESUME], input=pickle.dumps(halves), capture_output=True, check=True
    )
    for pair, res in zip(pairs, pickle.loads(resumed.stdout), strict=True):
        assert same(res, minimize(*pair, ("n_gen", 10), seed=2)), pair


@pytest.mark.parametrize("kind", SMALL)
def test_operators_survive_pickling_and_reported_values_are_those_of_x(kind):
    problem = pickle.loads(pickle.dumps(SMALL[kind]()))
    sampling = pickle.loads(pickle.dumps(default_operators(problem)))["sampling"]
    res = minimize(problem, Memetic(sampling=sampling), ("n_gen", 5), seed=1)
    assert np.array_equal(problem.evaluate(res.X, return_values_of=["F"]), res.F) and len(front(res.F)) == len(res.F)


def test_a_misspelt_option_and_a_wrong_problem_are_refused():
    with pytest.raises(TypeError, match="no option 'popsize'"):
        Memetic(popsize=3)
    with pytest.raises(InputError, match="PRM works on ResilientPaths"):
        minimize(SMALL["scndp"](), PRM())
    with pytest.raises(InputError, match="budget"):
        minimize(SMALL["resilience"](), HGA())
