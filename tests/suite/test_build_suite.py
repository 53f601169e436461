"""The script that makes the suite's data, run on a folder of its own."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest

from pymoo_resnet import InputError
from pymoo_resnet.analysis import load_study
from pymoo_resnet.suite import get_problem, hypervolume, references

NAME = "paths/grosan13"


@pytest.fixture
def shipped():
    return get_problem(NAME)


@pytest.fixture
def script(shipped, tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("build_suite", Path(__file__).parents[2] / "tools" / "build_suite.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.BASELINE_LIMIT = module.WEAK_LIMIT = ("n_eval", 200)
    monkeypatch.setattr(references, "DATA", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return module


def step(script, words):
    args = script.parse([*words.split(), "--problems", NAME])
    args.step(args)


def test_the_steps_build_a_front_and_its_baselines_and_repeat_no_run(script, shipped, capsys):
    with pytest.raises(InputError, match="no design"):
        step(script, "scales")
    step(script, "search --seeds 1 --time 0.02")
    assert not get_problem(NAME).has_exact_front
    step(script, "pack")
    step(script, "prove")
    assert get_problem(NAME).has_exact_front
    np.testing.assert_array_equal(get_problem(NAME).pareto_front(), shipped.pareto_front())
    script.write_reference(NAME, script.required(NAME)._replace(nadir=shipped.nadir_point() + 1))
    step(script, "pack")  # with no run yet, the stored study still follows the scale
    assert load_study(references.baselines_path(NAME)).scales[NAME].nadir.tolist() == list(shipped.nadir_point() + 1)

    step(script, "baselines --seeds 1 --algorithms nsga2 paper")
    capsys.readouterr()
    step(script, "baselines --seeds 2 --algorithms nsga2")
    assert [line.split(":")[0] for line in capsys.readouterr().out.splitlines()] == [f"{NAME} nsga2 seed 1"]
    step(script, "scales")
    step(script, "pack")
    step(script, "pack --work empty")
    study = load_study(references.baselines_path(NAME))
    assert set(study.runs) == {(NAME, "nsga2", 0), (NAME, "nsga2", 1), (NAME, "prm", 0)}
    packed = study.runs[NAME, "nsga2", 1].scores(study.scales[NAME]).hypervolume
    assert 0 < packed == pytest.approx(hypervolume(get_problem(NAME), script.run(NAME, "nsga2", 1, ("n_eval", 200)).F))


def test_a_front_that_is_beaten_fails_the_check_and_contradicts_a_proof(script, shipped):
    X, F = shipped.pareto_set(), shipped.pareto_front()
    script.merge(NAME, [(X[[0, -1]], F[[0, -1]])], is_exact=True)
    with pytest.raises(SystemExit, match=NAME):
        step(script, "check --time 0.05")
    with pytest.raises(RuntimeError, match="proven exact"):
        script.merge(NAME, [(X, F)])


def test_a_problem_from_no_paper_has_the_other_baselines(script):
    assert script.baseline_names("capacity/abilene", ["nsga2", "paper"]) == ["nsga2"]


def test_thinning_keeps_the_ends_and_drops_what_adds_least(script):
    script.MOST_POINTS = 3
    F = np.array([[0, 100], [1, 99.9], [20, 20], [99.9, 1], [100, 0]])
    assert script.thinned(script.built("masndp/polska"), F).tolist() == [0, 2, 4]
