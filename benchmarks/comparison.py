"""Memetic beside the papers' algorithms and pymoo's, at equal time and at equal evaluations."""

from collections.abc import Mapping
from typing import Any

from benchmarks.common import SEEDS, Table, spread
from benchmarks.rivals import PAPERS, with_local_search
from pymoo_resnet.algorithms.stock import STOCK
from pymoo_resnet.analysis import Study, compare
from pymoo_resnet.network import generate_masndp, generate_mesh, generate_paths, generate_resilience, generate_scndp
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths

SHORT, LONG, EVALS = 1, 30, 20_000
BEST_RIVALS = {"memetic": "memetic", "nsga2": "nsga2", "nsga2 with LocalSearch": with_local_search}
MAIN_RIVALS = BEST_RIVALS | PAPERS
# RVEA takes no time limit, and GA one objective only.
EVERY_RIVAL = MAIN_RIVALS | {name: name for name in STOCK if name not in ("rvea", "ga")}


def scores(study: Study, problem: str, algorithm: str) -> list[float]:
    """Each seed's hypervolume, or its resilience where that is the one objective. An empty front scores 0."""
    fronts = [run.F for (name, by, _), run in study.runs.items() if (name, by) == (problem, algorithm)]
    if len(study.objectives[problem]) == 1:
        return [-front.min(initial=0) for front in fronts]
    return [study.scales[problem].hypervolume(front) for front in fronts]


def table(problems: Mapping[str, Any], algorithms: Mapping[str, Any], **limit: Any) -> Table:
    """The best median is in bold. A dagger marks a rival whose best seed is as good as the worst seed of that."""
    study = compare(problems, algorithms, seeds=SEEDS, progress=False, **limit)
    if unexpected := {label: why for label, why in study.failures.items() if "one objective" not in why}:
        raise AssertionError(unexpected)
    rows: dict[str, dict[str, object]] = {name: {"algorithm": name} for name in algorithms}
    for problem in problems:
        found = {name: sorted(values) for name in algorithms if (values := scores(study, problem, name))}
        best = max(found, key=lambda name: found[name][SEEDS // 2])
        for name, values in found.items():
            cell = spread(values, ".3g" if 0 < values[-1] < 0.01 else ".3f")
            rows[name][problem] = f"**{cell}**" if name == best else cell + "†" * bool(values[-1] >= found[best][0])
    return list(rows.values())


def _named() -> dict[str, Any]:
    problems = (
        ResilienceUnderCost("resilience/konak20"),
        SCNDP("scndp/23"),
        ResilientPaths("paths/ta2"),
        MASNDP("masndp/germany"),
    )
    return {problem.network.name: problem for problem in problems}


def short() -> Table:
    return table(_named(), EVERY_RIVAL, time=SHORT)


def long() -> Table:
    """Plain NSGA-II runs only where it beats the one with local search in the short run."""
    rows: dict[object, dict[str, object]] = {name: {} for name in BEST_RIVALS}
    for name, problem in _named().items():
        rivals = {key: rival for key, rival in BEST_RIVALS.items() if key != "nsga2" or problem.key == "resilience"}
        for row in table({name: problem}, rivals, time=LONG):
            rows[row["algorithm"]] |= row
    return list(rows.values())


def equal_evaluations() -> Table:
    return table(_named(), MAIN_RIVALS, evals=EVALS)


def unseen() -> Table:
    problems = {
        "resilience, 16 nodes": ResilienceUnderCost(generate_resilience(16, seed=101)),
        "scndp, 14 nodes": SCNDP(generate_scndp(14, seed=102)),
        "paths, 40 nodes": ResilientPaths(generate_paths(generate_mesh(40, seed=103), 6, seed=103)),
        "masndp, 20 nodes": MASNDP(generate_masndp(generate_mesh(20, seed=104), 100, 10, seed=104)),
    }
    return table(problems, MAIN_RIVALS, time=SHORT)


def budget() -> Table:
    problems = {
        "resilience/konak20, budget 8,000": ResilienceUnderCost("resilience/konak20", budget=8000),
        "generated, 16 nodes, budget 6,500": ResilienceUnderCost(generate_resilience(16, seed=101), budget=6500),
    }
    others = {"hga-exact": "hga-exact", "ga": "ga", "ga with LocalSearch": with_local_search}
    return table(problems, {"memetic": "memetic", **PAPERS, **others}, time=SHORT)
