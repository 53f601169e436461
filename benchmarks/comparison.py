"""Every algorithm on every problem at equal time: median hypervolumes, or resilience under a budget."""

import statistics
from typing import Any

from benchmarks.common import Table
from pymoo_resnet.algorithms.stock import STOCK
from pymoo_resnet.analysis import compare
from pymoo_resnet.network import generate_masndp, generate_mesh, generate_paths, generate_resilience, generate_scndp
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths

SECONDS, SEEDS = 1, 10
# RVEA takes no time limit, and GA one objective only.
ALGORITHMS = ["memetic", "paper", *(name for name in STOCK if name not in ("rvea", "ga"))]


def _medians(problems: dict[str, Any], algorithms: list[str]) -> Table:
    study = compare(problems, algorithms, seeds=SEEDS, time=SECONDS, progress=False)
    if unexpected := {label: why for label, why in study.failures.items() if "one objective" not in why}:
        raise AssertionError(unexpected)
    rows: dict[str, dict[str, object]] = {name: {"algorithm": name} for name in algorithms}
    for entry in study.summary().itertuples():
        value, is_best = entry.hypervolume, entry.p_holm != entry.p_holm
        if problems[entry.problem].n_obj == 1:
            runs = (study.runs[entry.problem, entry.algorithm, seed] for seed in range(SEEDS))
            value = statistics.median(-run.F.min(initial=0) for run in runs)
        marked = f"**{value:.3f}**" if is_best else f"{value:.3f}{'†' * (entry.p_holm >= 0.05)}"
        rows[entry.algorithm][entry.problem] = marked
    return list(rows.values())


def named() -> Table:
    problems = (
        ResilienceUnderCost("resilience/konak20"),
        SCNDP("scndp/23"),
        ResilientPaths("paths/ta2"),
        MASNDP("masndp/germany"),
    )
    return _medians({problem.network.name: problem for problem in problems}, ALGORITHMS)


def unseen() -> Table:
    problems = {
        "resilience, 16 nodes": ResilienceUnderCost(generate_resilience(16, seed=101)),
        "scndp, 14 nodes": SCNDP(generate_scndp(14, seed=102)),
        "paths, 40 nodes": ResilientPaths(generate_paths(generate_mesh(40, seed=103), 6, seed=103)),
        "masndp, 20 nodes": MASNDP(generate_masndp(generate_mesh(20, seed=104), 100, 10, seed=104)),
    }
    return _medians(problems, ALGORITHMS)


def budget() -> Table:
    problems = {
        "resilience/konak20, budget 8,000": ResilienceUnderCost("resilience/konak20", budget=8000),
        "generated, 16 nodes, budget 6,500": ResilienceUnderCost(generate_resilience(16, seed=101), budget=6500),
    }
    return _medians(problems, ["memetic", "hga", "hga-exact", "ga"])
