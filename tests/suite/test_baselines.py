"""The stored runs are on the problems' scales, and join a user's own."""

import pytest

from pymoo_resnet import InputError
from pymoo_resnet.analysis import compare
from pymoo_resnet.runs.study.scale import scale_of
from pymoo_resnet.suite import baselines, get_problem, get_problems
from pymoo_resnet.suite.instances import VERSION
from pymoo_resnet.suite.loading import BASELINE_GROUPS
from pymoo_resnet.suite.references import DATA

USUAL = ("nsga2", "spea2", "smsemoa", "memetic")


@pytest.mark.parametrize("group", BASELINE_GROUPS)
def test_the_baselines_were_packed_after_the_fronts_last_changed(group):
    study, problems = baselines(group), get_problems(group)
    assert (study.suite_version, study.limit, study.failures) == (VERSION, ("n_eval", 20_000), {})
    assert study.scales == {name: scale_of(problem) for name, problem in problems.items()}
    assert {(name, by, seed) for name, by, _ in study.runs for seed in range(11)} == set(study.runs)
    assert {(name, by) for name in problems for by in USUAL} <= {label[:2] for label in study.runs}
    for (name, algorithm, _), run in study.runs.items():
        assert algorithm in (*USUAL, problems[name].paper_algorithm)
        assert 0 <= run.scores(study.scales[name]).hypervolume <= 1.002


def test_a_new_run_joins_the_baselines():
    stored = baselines("small")
    mine = compare([get_problem("paths/eli")], {"mine": "memetic"}, seeds=1, evals=20_000, n_jobs=1, progress=False)
    study = mine.merged(stored)
    assert set(study.runs) == {("paths/eli", "mine", 0), *stored.runs}
    assert mine.suite_version == study.suite_version == VERSION


def test_the_large_group_has_none():
    with pytest.raises(InputError, match="large has no baselines"):
        baselines("large")


def test_all_the_data_takes_under_10_mb():
    assert 0 < sum(path.stat().st_size for path in DATA.rglob("*.npz")) < 10_000_000
