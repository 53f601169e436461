"""The shipped fronts belong to their problems, and the problems behave as pymoo's do."""

import copy
import dataclasses
import hashlib
import math
import pickle
from pathlib import Path

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.optimize import minimize

from pymoo_resnet import InputError, load_network
from pymoo_resnet.operators import default_operators
from pymoo_resnet.problems import SCNDP
from pymoo_resnet.suite import get_problem, get_problems, hypervolume, igd_plus
from pymoo_resnet.suite.checksum import checksum
from pymoo_resnet.suite.instances import GROUPS, INSTANCES, VERSION
from pymoo_resnet.suite.references import read_reference

MANUAL = (Path(__file__).parents[2] / "docs" / "suite.md").read_text(encoding="utf-8")
FROZEN = {"1": "d4c211fe6de8517f"}  # add a version, and never edit one


def test_a_versions_instances_scales_and_fronts_never_change():
    digest = hashlib.sha256()
    for name in sorted(INSTANCES):
        reference = read_reference(name)
        digest.update(f"{name} {INSTANCES[name].group} {reference.checksum}".encode())
        for values in (reference.F, reference.ideal, reference.nadir):
            digest.update(values.astype("<f8").tobytes())
    assert digest.hexdigest()[:16] == FROZEN[VERSION]


@pytest.mark.parametrize("name", INSTANCES)
def test_each_set_evaluates_to_its_front_which_scores_1(name):
    problem, group = get_problem(name), INSTANCES[name].group
    front = problem.pareto_front()
    out = problem.evaluate(problem.pareto_set(), return_as_dictionary=True)
    np.testing.assert_allclose(out["F"], front, rtol=1e-10)
    assert np.all(out.get("G", 0) <= 0) and not np.any(out.get("standard_error", 0))
    assert moocore.is_nondominated(front).all()
    assert hypervolume(problem, out["F"]) == pytest.approx(1)
    assert igd_plus(problem, out["F"]) == pytest.approx(0, abs=1e-6)
    assert (problem.ideal_point() < problem.nadir_point()).all()
    assert group == "papers" or len(front) >= (3 if problem.key == "masndp" else 10)
    sizes = len(problem.network.nodes), len(problem.links), len(problem.network.demands)
    objectives = ", ".join(objective.name for objective in problem.objectives)
    row = " | ".join(map(str, (f"`{name}`", group, *sizes, objectives, "yes" if problem.has_constraints() else "no")))
    assert row in MANUAL


def test_the_groups_cover_every_kind_and_papers_holds_their_instances():
    names = {group: [name for name, each in INSTANCES.items() if each.group == group] for group in GROUPS}
    assert len(INSTANCES) >= 30 and len(names["papers"]) == 13
    assert all(
        {name.split("/")[0] for name in names[group]} >= {"resilience", "scndp", "paths", "masndp"} for group in GROUPS
    )
    assert all(any(name.startswith("capacity/") for name in names[group]) for group in ("small", "medium", "large"))
    assert list(get_problems("small")) == names["small"]
    assert get_problem("scndp/10").network == load_network("scndp/10")


def test_the_end_of_each_resilience_front_is_stated():
    assert all("max_cost" in each.options for name, each in INSTANCES.items() if name.startswith("resilience/"))


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_a_copy_keeps_the_front(clone):
    problem = get_problem("scndp/abilene")
    twin = clone(problem)
    assert type(twin) is SCNDP and twin.suite_version == VERSION
    for answer in ("pareto_front", "pareto_set", "ideal_point", "nadir_point"):
        getattr(twin, answer)()[:] = 0  # what a caller gets is its own
        assert getattr(twin, answer)().any()
        np.testing.assert_array_equal(getattr(twin, answer)(), getattr(problem, answer)())


@pytest.mark.parametrize("add", ["with_objective", "with_constraint"])
def test_an_added_term_forgets_the_suite(add):
    problem = get_problem("paths/grosan13")
    assert problem.has_exact_front and problem.pareto_front() is not None
    extended = getattr(problem.penalised(), add)("links", lambda batch: batch.used.sum(axis=1))
    answers = extended.pareto_front(), extended.pareto_set(), extended.ideal_point(), extended.nadir_point()
    assert answers == (None,) * 4 and extended.suite_version is None and not extended.has_exact_front
    assert problem.suite_version == VERSION
    with pytest.raises(InputError, match="no reference front"):
        hypervolume(extended, problem.pareto_front())


@pytest.mark.parametrize("name", ["scndp/abilene", "paths/grosan13", "masndp/polska"])
def test_pymoo_shows_progress_against_the_front(name, capsys):
    problem = get_problem(name)
    res = minimize(problem, NSGA2(pop_size=30, **default_operators(problem)), ("n_gen", 3), seed=1, verbose=True)
    assert "igd" in capsys.readouterr().out
    assert IGDPlus(problem.pareto_front())(res.F) > 0
    assert 0 <= hypervolume(problem, res.F) < 1


def test_one_design_scores_its_box_on_the_logarithmic_scale():
    problem = get_problem("scndp/abilene")
    ideal, nadir = problem.ideal_point(), problem.nadir_point()
    assert hypervolume(problem, np.sqrt(ideal * nadir)) / hypervolume(problem, ideal) == pytest.approx((0.6 / 1.1) ** 2)


def test_a_run_that_found_nothing_scores_worst():
    problem = get_problem("paths/grosan13")
    assert (hypervolume(problem, None), igd_plus(problem, None)) == (0, math.inf)


@pytest.mark.parametrize("F", [[[1, 2]], [[1, 2, math.nan]], "front", [[1, 2, 3], [1]], np.ones((2, 2, 3))])
def test_what_is_no_front_is_refused(F):
    with pytest.raises(InputError, match="F "):
        hypervolume(get_problem("paths/grosan13"), F)


def test_unknown_names_are_refused():
    with pytest.raises(InputError, match="Did you mean scndp/23"):
        get_problem("scndp/233")
    with pytest.raises(InputError, match="medium"):
        get_problems("huge")


def with_first_cost_times(network, factor):
    first, *others = network.links
    return network.replace(links=[dataclasses.replace(first, cost=first.cost * factor), *others])


def test_the_checksum_ignores_last_digits_and_notes_but_nothing_else():
    network = load_network("resilience/konak10")
    same = [network, with_first_cost_times(network, 1 + 1e-15), network.replace(notes=["reworded"])]
    other = [with_first_cost_times(network, 1 + 1e-6), network.replace(links=network.links[::-1])]
    assert len({checksum(each, {}) for each in same}) == 1
    assert len({checksum(network, {"max_cost": 1}), *(checksum(each, {}) for each in (network, *other))}) == 4


def test_a_changed_instance_is_refused(monkeypatch):
    changed = with_first_cost_times(load_network("paths/grosan13"), 2)
    monkeypatch.setitem(INSTANCES, "paths/grosan13", INSTANCES["paths/grosan13"]._replace(make_network=lambda: changed))
    with pytest.raises(InputError, match="topohub"):
        get_problem("paths/grosan13")
