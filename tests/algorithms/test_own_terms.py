"""Every algorithm honours users' terms, and results keep them."""

import pickle
from functools import cache

import numba
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

from benchmarks.common import using_threads
from pymoo_resnet import InputError
from pymoo_resnet.algorithms import HGA, Memetic, make_algorithm
from pymoo_resnet.algorithms.catalogue import ALGORITHM_NAMES
from pymoo_resnet.analysis import Result, check_result, compare, exact_front, load_result, lower_bounds, solve
from pymoo_resnet.operators import LocalSearch, RouteCrossover, default_operators
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths
from pymoo_resnet.runs.running import best_rows, simplified
from pymoo_resnet.visualization import plot_design, plot_front
from pymoo_resnet.visualization.canvas import render
from tests.cases import SINGLE, SMALL, all_routings, all_topologies, front, routed_network, sites
from tests.own_problems import Diameter, Extended, LeastBusy, link_count


def most_ports(design):
    return max(degree for _, degree in design.to_networkx().degree)


def most_hops(design):
    return max(len(route.working) - 1 for route in design.routes)


# For each problem: a term, the same from a decoded design, and a limit that random designs often break.
LIMITS = {
    "resilience": (lambda batch: batch.degree, most_ports, 3),
    "scndp": (lambda batch: batch.degree, most_ports, 3),
    "paths": (lambda batch: batch.working_hops, most_hops, 3),
    "masndp": (lambda batch: batch.working_hops, most_hops, 6),
    "capacity": (lambda batch: batch.capacity, lambda design: max(link.capacity for link in design.links), 1700),
}
ONE_OBJECTIVE = SINGLE | {"scndp": lambda: SCNDP("scndp/10", max_delay=0.1)}
FAMILY = {"hga": "resilience", "pareto": "scndp", "prm": "paths", "cce": "masndp", "cde": "masndp"}
CELLS = [
    (name, kind)
    for name in ALGORITHM_NAMES
    for kind in SMALL
    if FAMILY.get(name.split("-")[0], kind) == kind and name != "paper"
]


@cache
def customised(kind, is_single):
    term, _, limit = LIMITS[kind]
    problem = (ONE_OBJECTIVE if is_single else SMALL)[kind]().with_constraint("limit", lambda b: term(b) - limit)
    return problem if is_single else problem.with_objective("links", link_count, maximised=True)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(("name", "kind"), CELLS)
def test_no_design_breaks_a_constraint_and_no_front_changes_on_its_way_to_disk(name, kind, tmp_path):
    problem = customised(kind, name.startswith("hga") or name.split("-")[-1] == "ga")
    algorithm = make_algorithm(name, problem)
    if name.startswith(("cce", "cde")):
        algorithm.pop_size = algorithm.n_offsprings = 40
    if name.startswith(("cce", "cde", "prm")):  # too weak to reach the limit in so short a run
        start = solve(problem, evals=2000).designs[0]
        X = np.vstack([problem.encode(start), problem.examples(39)])
        algorithm.sampling = X
        if hasattr(algorithm, "initialization"):
            algorithm.initialization.sampling = X
    ran = []
    result = solve(problem, algorithm, evals=400, seed=1, progress=ran.append)
    _, measure, limit = LIMITS[kind]
    assert result.designs and all(measure(design) <= limit for design in result.designs)
    if name not in ("moead", "ctaea"):  # by their own account, as pymoo returns them
        for x, is_feasible in zip(*ran[-1].pop.get("X", "feas"), strict=True):
            assert not is_feasible or measure(problem.decode(x)) <= limit
    signs = [-1 if objective.maximised else 1 for objective in problem.objectives]
    F = [[design.objectives[o.name] for o in problem.objectives] for design in result.designs] * np.array(signs)
    if name not in ("moead", "nsga3", "unsga3", "rvea") and not name.startswith("hga"):
        optimum = ran[-1].opt
        found = front(optimum.get("F")[optimum.get("feas")])
        if kind in ("masndp", "capacity"):  # `solve` simplifies their designs, which may also improve them
            assert front([*F, *found]) == front(F)
            found = front(problem.evaluate(simplified(problem, best_rows(ran[-1])), return_values_of=["F"]))
        assert front(F) == found
    loaded = load_result(result.save(tmp_path / "result.json"))
    assert loaded.designs == result.designs and loaded.measures == result.measures and loaded.terms == result.terms
    assert not check_result(loaded, problem=problem, designs=0).errors


def test_memetic_finds_the_whole_front_of_a_small_problem_with_both_kinds_of_term():
    problem = ResilienceUnderCost(sites(6, 4), max_cost=np.inf).with_constraint("ports", lambda b: b.degree - 3)
    problem = problem.with_objective("longest", lambda batch: (batch.used * batch.length).max(axis=1))
    F, G = problem.evaluate(all_topologies(problem))
    assert front(minimize(problem, Memetic(), ("n_eval", 60_000), seed=0).F) == front(F[(G <= 0).all(axis=1)])


def test_memetic_under_a_limit_on_ports_beats_the_best_that_a_stock_ga_reaches():
    free = ResilienceUnderCost("resilience/konak20", budget=11000)
    problem = free.with_constraint("ports", lambda batch: batch.degree.max(axis=1) - 3)
    assert solve(problem, evals=10_000).designs[0].objectives["resilience"] > 0.85


def test_memetic_closes_links_that_no_single_reroute_could():
    problem = MASNDP("masndp/polska").with_constraint("links", lambda batch: link_count(batch) - 15)
    assert len(problem.decode(problem.shortest_pairs()).links) == 18
    assert max(len(design.links) for design in solve(problem, evals=10_000).designs) <= 15


@pytest.mark.parametrize("kind", SMALL)
def test_a_seed_fixes_memetics_result_on_any_number_of_threads_and_across_a_checkpoint(kind):
    def run(threads, pauses):
        algorithm = Memetic().setup(customised(kind, False), termination=("n_eval", 3000), seed=2)
        with using_threads(min(threads, numba.config.NUMBA_NUM_THREADS)):
            for _ in range(2):
                algorithm.next()
            return (pickle.loads(pickle.dumps(algorithm)) if pauses else algorithm).run().F

    assert np.array_equal(run(1, False), run(2, True))


def test_memetic_takes_users_operators():
    class Counting(Mutation):
        calls = 0

        def _do(self, problem, X, random_state=None, **kwargs):
            Counting.calls += 1
            return random_state.permuted(X, axis=1)

    class WithFirstLink(Repair):
        def _do(self, problem, X, **kwargs):
            X[:, 0] = 1
            return X

    res = minimize(SMALL["resilience"](), Memetic(mutation=Counting(), repair=WithFirstLink()), ("n_eval", 3000))
    assert Counting.calls and res.X[:, 0].all()
    assert solve(SMALL["masndp"](), Memetic(crossover=RouteCrossover(), eliminate_duplicates=False), evals=500).designs
    with pytest.raises(InputError, match="mutation must be"):
        Memetic(mutation=Counting)


def test_local_search_keeps_a_feasible_design_feasible_and_improves_it():
    problem = customised("resilience", True)
    X = ResilienceUnderCost("resilience/konak10", budget=5000, max_degree=3).cheapest_topology[None]
    improved = LocalSearch(steps=2000)._do(problem, X, random_state=np.random.default_rng(0))
    (before, _), (after, G) = problem.evaluate(X), problem.evaluate(improved)
    assert after < before and (G <= 0).all()
    operators = default_operators(problem) | {"mutation": LocalSearch(steps=50, prob=1)}
    assert most_ports(problem.decode(minimize(problem, GA(10, **operators), ("n_gen", 3), seed=0).X)) <= 3


def test_a_subclass_keeps_its_columns_through_a_result(tmp_path):
    problem = Extended("resilience/konak10")
    res = minimize(problem, Memetic(), ("n_eval", 3000), seed=0)
    loaded = load_result(Result.from_pymoo(res).save(tmp_path / "result.json"))
    assert loaded.terms == {"f3": "objective", "g2": "constraint"} and len(loaded.designs) == len(res.F)
    assert all(d.objectives["f3"] == len(d.links) and most_ports(d) <= 3 for d in loaded.designs)
    with pytest.raises(InputError, match="HGA has one objective"):
        HGA().setup(Extended("resilience/konak10", budget=5000))


@pytest.mark.parametrize("algorithm", ["memetic", "nsga2", "paper"])
def test_a_subclass_may_change_the_objective_and_add_an_equality(algorithm):
    class Taxed(ResilienceUnderCost):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out, *args, **kwargs)
            out["F"], out["H"] = out["F"] + 0.01 * X[:, :1] + 2, X.sum(axis=1) - 12

    problem = Taxed("resilience/konak10", budget=6000)
    problem.n_eq_constr = 1
    (design,) = solve(problem, algorithm, evals=1000).designs
    assert len(design.links) == 12 and design.constraints == {"h1": 0} and design.objectives["f1"] > 1


def test_a_stored_result_says_which_terms_it_cannot_recompute(tmp_path):
    problem = customised("scndp", False)
    result = solve(problem, evals=600)
    loaded = load_result(result.save(tmp_path / "result.json"))
    assert check_result(result, designs=0).unchecked == ()
    assert "added terms links, limit, which were not recomputed" in repr(check_result(loaded, designs=0))
    with pytest.raises(InputError, match="cannot recompute: links, limit"):
        loaded.rerun()
    with pytest.raises(InputError, match="the problem's are none"):
        loaded.rerun(SMALL["scndp"]())
    assert loaded.rerun(problem).designs == result.designs
    changed = SMALL["scndp"]().with_constraint("limit", lambda b: b.degree - 4).with_objective("links", link_count)
    assert "limit is" in check_result(loaded, problem=changed, designs=0).errors[0]
    assert result.table()[0] == ["design", "cost", "delay", "links", "links (count)", "limit"]


def test_finding_nothing_comes_with_the_reason():
    problem = SMALL["scndp"]().with_constraint("tree", lambda batch: link_count(batch) - 9)
    with pytest.warns(UserWarning, match="tree = 1, which must be at most 0"):
        assert not solve(problem, evals=500).designs
    with pytest.warns(UserWarning, match="within the budget of 10"):
        solve(ResilienceUnderCost("resilience/konak10", budget=10), evals=100)


def test_the_exact_front_of_paths_honours_terms_and_bounds_say_what_they_leave_out():
    network = routed_network(3, 5, 3, 2, anycast=False)
    problem = ResilientPaths(network).with_objective("hops", lambda b: b.working_hops.sum(axis=1), maximised=True)
    F = problem.evaluate(np.array([problem.encode(routes) for routes in all_routings(network, None)]))
    found = [list(design.objectives.values()) for design in exact_front(problem).designs] * np.array([1, 1, -1, -1])
    assert front(found) == front(F)
    with pytest.raises(InputError, match="cannot honour the added terms links, limit"):
        exact_front(customised("masndp", False))
    assert lower_bounds(customised("resilience", True))[0].leaves_out == ("limit",)


@pytest.mark.parametrize("problem", [Diameter("sndlib/polska"), LeastBusy("sndlib/polska")], ids=["topology", "routes"])
def test_a_fifth_problem_is_solved_stored_checked_and_drawn(problem, tmp_path):
    result = solve(problem, evals=600)
    loaded = load_result(result.save(tmp_path / "result.json"))
    assert loaded.designs == result.designs == loaded.rerun().designs and not check_result(loaded, designs=1).errors
    assert render(plot_front, loaded) and render(plot_design, loaded.designs[0])


def test_a_fifth_problem_with_few_designs_ends():
    assert len(solve(Diameter(sites(3, 0)), evals=10**6).designs) == 1


@pytest.mark.parametrize("kind", ["scndp", "paths"])
def test_pictures_show_every_objective(kind):
    result = solve(customised(kind, False), evals=500)
    figure = plot_front(result).figure
    texts = [text.get_text() for ax in figure.axes for text in (*ax.get_xticklabels(), ax.yaxis.label)]
    assert "links" in texts


def test_a_study_sends_lambdas_to_other_processes_and_notices_a_changed_term(tmp_path):
    def study(most):
        problem = SMALL["resilience"]().with_constraint("ports", lambda batch: batch.degree - most)
        return problem, compare(problem, ["memetic"], seeds=2, evals=300, n_jobs=2, out=tmp_path, progress=False)

    for most in (4, 3):
        problem, done = study(most)
        assert not done.failures and max(problem.batch(run.X).degree.max() for run in done.runs.values()) == most


def test_ways_to_start_and_to_seed_that_users_try():
    problem = SMALL["masndp"]()
    x = problem.shortest_pairs()
    for start in ([x], x, [x.tolist()], problem.decode(x), [problem.decode(x)]):
        assert np.array_equal(Memetic(sampling=start).setup(problem).ask().get("X"), [x])
    assert solve(problem, Memetic(seed=7), evals=200).run["seed"] == 7
    assert solve(problem, Memetic(seed=7), evals=200, seed=0).run["seed"] == 0
    algorithm = Memetic().setup(problem, termination=("n_eval", 200), seed=1)
    assert len(Result.from_pymoo(algorithm.run()).designs) == len(algorithm.opt)
