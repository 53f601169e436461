"""What problems, objectives and designs declare: subclasses inherit it, and users' own problems get the defaults."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from pymoo_resnet import InputError
from pymoo_resnet.algorithms import HGA, make_algorithm
from pymoo_resnet.analysis import Result, check_result, compare, load_result, load_study, solve
from pymoo_resnet.problems import SCNDP, Design, Objective, ResilienceUnderCost, RoutesProblem
from pymoo_resnet.problems.base import PROBLEMS
from pymoo_resnet.problems.design import CapacityRule
from pymoo_resnet.runs.result import todays_network
from pymoo_resnet.visualization import plot_front
from pymoo_resnet.visualization.report.result_data import describe_result
from pymoo_resnet.visualization.report.study_data import describe_study
from tests.cases import RELEASED, SMALL
from tests.own_problems import Diameter, link_count

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(autouse=True)
def _forget_new_problems():
    known = dict(PROBLEMS)
    yield
    PROBLEMS.clear()
    PROBLEMS.update(known)


def some_result(problem):
    return Result.of_rows(problem, problem.examples(6))


def declared_by(design):
    return design.recovery, design.pictures, design.capacity_rule


def y_label(result):
    return plot_front(result, ax=Figure().add_subplot()).get_ylabel()


@pytest.mark.parametrize("kind", RELEASED)
def test_a_result_stored_without_declarations_gets_those_of_its_problem(kind):
    stored = load_result(STORED / "format-1" / f"{kind}.json")
    fresh = Result.of(stored.problem, [stored.problem.recompute_design(stored.designs[0])])
    assert (stored.measures, stored.description) == (fresh.measures, fresh.description)
    assert declared_by(stored.designs[0]) == declared_by(fresh.designs[0])


def test_an_older_result_of_an_unknown_subclass_keeps_what_its_designs_show(tmp_path):
    for kind in ("resilience", "scndp"):
        data = json.loads((STORED / "format-1" / f"{kind}.json").read_text())
        (tmp_path / f"{kind}.json").write_text(json.dumps(data | {"problem": "unknown"}))
    reliable, queued = (load_result(tmp_path / f"{kind}.json") for kind in ("resilience", "scndp"))
    assert y_label(reliable) == "1 - resilience (probability)" and reliable.description.title == "unknown"
    assert queued.designs[0].recovery == "reroute" and queued.designs[0].capacity_rule.has_queues


def test_a_subclass_inherits_also_where_it_labels_an_objective_anew():
    class Mine(ResilienceUnderCost):
        key = "mine"
        objectives = (Objective("cost", "euros"), Objective("resilience", "R", maximised=True))

    result = some_result(Mine("sndlib/polska", max_cost=np.inf))
    assert result.measures[1] == Objective("resilience", "R", maximised=True, complement="failure")
    assert result.description.title == ResilienceUnderCost.title
    assert todays_network(result).name == "all links of the input"
    assert isinstance(make_algorithm("paper", Mine("resilience/konak10", budget=5000)), HGA)


def test_declarations_are_stored_so_that_they_outlive_the_class(tmp_path):
    class Mine(SCNDP):
        key, title, pictures = "mine", "My question", ("routes",)

    result = some_result(Mine("scndp/10"))
    del PROBLEMS["mine"]
    loaded = load_result(result.save(tmp_path / "result.json"))
    assert loaded.description == result.description and loaded.designs == result.designs
    assert loaded.designs[0].pictures == ("routes",)
    assert describe_result(loaded, 0)["subtitle"].startswith("My question")


def test_a_problem_of_ones_own_gets_the_defaults_whatever_its_objectives_are_called():
    class Mine(RoutesProblem):
        key = "mine"
        objectives = (Objective("cost", "hops"), Objective("overlap", "load"))

        def score(self, batch):
            return {"cost": batch.working_hops.sum(axis=1), "overlap": batch.load.max(axis=1)}

    result = some_result(Mine("paths/grosan13"))
    assert declared_by(result.designs[0]) == ("backup", ("loads",), CapacityRule())
    assert result.measures == Mine("paths/grosan13").objectives and result.description.title == "mine"
    assert todays_network(result) is None
    with pytest.raises(InputError, match="none of the papers"):
        make_algorithm("paper", result.problem)


def test_a_users_objective_called_resilience_is_not_ours(tmp_path):
    label = "resilience (probability)"
    problem = Diameter("resilience/konak10").with_objective("resilience", link_count, maximised=True, label=label)
    result = some_result(problem)
    study = compare(problem, "nsga2", seeds=1, evals=100, n_jobs=1, out=tmp_path, progress=False)
    for same in (result, load_result(result.save(tmp_path / "result.json")), pickle.loads(pickle.dumps(result))):
        assert describe_result(same, 0)["designs"][0]["complements"] == {}
    for same in (study, load_study(tmp_path), pickle.loads(pickle.dumps(study))):
        assert not any(measure["complement"] for measure in describe_study(same)["problems"][0]["measures"])


def test_a_users_probability_is_drawn_and_tabled_by_its_complement():
    class Mine(Diameter):
        key = "mine"
        objectives = (Objective("size", "links"), Objective("up", "up", maximised=True, complement="down"))

        def score(self, batch):
            return {"size": link_count(batch), "up": 1 - 1e-6 / link_count(batch)}

    result = some_result(Mine("resilience/konak10"))
    table = result.to_pandas()
    assert table["down"].tolist() == pytest.approx((1e-6 / table["size"]).tolist())
    assert y_label(result) == "1 - up (probability)" and not check_result(result, designs=0).errors


@pytest.mark.parametrize("declared", [{"recovery": "rerouted"}, {"pictures": ("density",)}, {"pictures": "loads"}])
def test_a_misspelt_declaration_is_refused(declared):
    with pytest.raises(InputError, match="must be one of"):
        Design(SMALL["paths"]().network, {}, (), **declared)


@pytest.mark.parametrize(
    "declared", [{"complement": "down"}, {"complement": True, "maximised": True}, {"drawn_as": "x"}]
)
def test_an_objective_refuses_what_cannot_hold(declared):
    with pytest.raises(InputError, match="must be"):
        Objective("up", "up", **declared)


def test_a_result_records_the_parts_of_memetic_that_ran(tmp_path):
    problem, seen = SMALL["paths"](), []
    result = solve(problem, evals=200, progress=lambda algorithm: seen.append(algorithm.parts.names))
    assert load_result(result.save(tmp_path / "result.json")).run["parts"] == list(seen[0]) != []
    assert "parts" not in solve(problem, "nsga2", evals=100).run
