"""Memetic beside the papers' algorithms and pymoo's, on the suite's scale, at equal time and at equal evaluations."""

import warnings
from collections.abc import Mapping
from typing import Any

from benchmarks.common import SEEDS, Table, spread
from benchmarks.rivals import PAPERS, paper, with_local_search
from pymoo_resnet.algorithms.stock import STOCK
from pymoo_resnet.analysis import Study, compare
from pymoo_resnet.network import generate_resilience
from pymoo_resnet.problems import ResilienceUnderCost
from pymoo_resnet.suite import baselines, get_problem, get_problems

SHORT, FOR_LARGE = 1, 3  # seconds
NAMED = ("resilience/konak20", "scndp/23", "paths/ta2", "masndp/germany", "capacity/janet")
MAIN_RIVALS = {"memetic": "memetic", "nsga2": "nsga2", "nsga2 with LocalSearch": with_local_search} | PAPERS
# RVEA takes no time limit, and GA one objective only.
EVERY_RIVAL = MAIN_RIVALS | {name: name for name in STOCK if name not in ("rvea", "ga")}
SEEDS_FOR_EVERY_RIVAL = 6  # with fewer, Holm's correction for so many tests leaves none significant
NOT_APPLICABLE = ("one objective", "none of the papers")  # in the refusals that leave a cell empty
MARKS = {"beats": " +", "level": " ≈", "loses": " −", "too few seeds": " ?"}  # noqa: RUF001


def scores(study: Study, problem: str, algorithm: str) -> list[float]:
    """Each seed's hypervolume, or its resilience where that is the one objective. An empty front scores 0."""
    objectives = study.objectives[problem]
    if len(objectives) == 1 and objectives[0].maximised:
        runs = (run for (name, by, _), run in study.runs.items() if (name, by) == (problem, algorithm))
        return [-run.F.min(initial=0) for run in runs]
    table = study.table()
    return table[(table.problem == problem) & (table.algorithm == algorithm)].hypervolume.tolist()


def cells(study: Study, control: str = "memetic") -> dict[str, dict[str, str]]:
    """By problem and algorithm: the spread of the scores, and the verdict against the control."""
    with warnings.catch_warnings(action="ignore"):  # of too few seeds, which the mark shows
        marks = {(test.problem, test.first): MARKS[test.verdict] for test in study.tests(control).itertuples()}
    found: dict[str, dict[str, str]] = {}
    for problem, algorithm in dict.fromkeys(label[:2] for label in study.runs):
        cell = spread(scores(study, problem, algorithm)) + marks.get((problem, algorithm), "")
        found.setdefault(problem, {})[algorithm] = cell
    return found


def run_study(problems: Mapping[str, Any], algorithms: Mapping[str, Any], seeds: int = SEEDS, **limit: Any) -> Study:
    study = compare(problems, algorithms, seeds=seeds, progress=False, **limit)
    if unexpected := {label: why for label, why in study.failures.items() if not any(e in why for e in NOT_APPLICABLE)}:
        raise AssertionError(unexpected)
    return study


def by_algorithm(study: Study) -> Table:
    found = cells(study)
    algorithms = dict.fromkeys(algorithm for row in list(found.values())[::-1] for algorithm in row)
    return [{"algorithm": name} | {problem: row.get(name, "") for problem, row in found.items()} for name in algorithms]


def by_problem(study: Study) -> Table:
    return [{"problem": problem, **row} for problem, row in cells(study).items()]


def short() -> Table:
    problems = {name: get_problem(name) for name in NAMED}
    return by_algorithm(run_study(problems, EVERY_RIVAL, SEEDS_FOR_EVERY_RIVAL, time=SHORT))


def large() -> Table:
    rivals = {"memetic": "memetic", "nsga2": "nsga2", "paper": paper}
    return by_problem(run_study(get_problems("large"), rivals, time=FOR_LARGE))


def equal_evaluations() -> Table:
    """The suite's stored runs, with each paper's algorithm in one column."""
    usual = ("problem", "memetic", "nsga2", "spea2", "smsemoa")
    rows = by_problem(baselines("small"))
    return [{name if name in usual else "paper": cell for name, cell in row.items()} for row in rows]


def budget() -> Table:
    problems = {
        "resilience/konak20, budget 8,000": ResilienceUnderCost("resilience/konak20", budget=8000),
        "generated, 16 nodes, budget 6,500": ResilienceUnderCost(generate_resilience(16, seed=101), budget=6500),
    }
    others = {"hga-exact": "hga-exact", "ga": "ga", "ga with LocalSearch": with_local_search}
    return by_algorithm(run_study(problems, {"memetic": "memetic", **PAPERS, **others}, time=SHORT))
