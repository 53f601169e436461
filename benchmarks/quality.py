"""How good the designs are: beside published, best known and optimal results, and beside ParetoEA."""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from pymoo.optimize import minimize

from benchmarks.common import SEEDS, Table, case, one_to_a_core, spread
from problems.resilience.reproduce import PUBLISHED
from pymoo_resnet import Network, Node
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.analysis import solve, with_bounds
from pymoo_resnet.problems import SCNDP, ResilienceUnderCost
from pymoo_resnet.problems.base import PROBLEMS

# For each case: the seconds, the seeds and the threads.
REFEREED = {
    "scndp-10": (5, 5, 1),
    "scndp-23": (10, 5, 1),
    "paths-grosan13": (2, 10, 1),
    "paths-germany17": (2, 10, 1),
    "masndp-polska12": (20, 10, 2),
    "masndp-germany17": (20, 10, 2),
    "masndp-us26": (60, 10, 1),
}
# The most reliable cubic graphs known, with links up 0.9 of the time.
CAGES = {"McGee": (24, 0.972846898721), "Tutte-Coxeter": (30, 0.966180454595)}
BOUNDED = {"masndp-polska12": 120, "scndp-10": 120, "scndp-23": 120, "resilience-konak20": 20, "paths-germany17": 10}


def _best_within(budget: float, seed: int) -> float:
    problem = ResilienceUnderCost("resilience/konak20", budget=budget)
    return solve(problem, time=2, seed=seed).designs[0].objectives["resilience"]


def resilience() -> Table:
    rows: Table = []
    for budget, (published, *_) in PUBLISHED.items():
        found = one_to_a_core(_best_within, ((budget, seed) for seed in range(6)))
        rows.append({"budget": budget, "published best": f"{published:.5f}", "Memetic": spread(found, ".5f")})
    return rows


def _cubic_reliability(n_nodes: int, seed: int) -> float:
    prices = {"budget": 1.5 * n_nodes, "fixed_cost": 1, "cost_per_length": 0}
    problem = ResilienceUnderCost(Network(map(Node, range(n_nodes))), link_reliability=0.9, **prices)
    design = solve(problem, time=10, seed=seed).designs[0]
    return design.objectives["resilience"] if design.details["method"] == "exact" else 0.0


def cages() -> Table:
    rows: Table = []
    for name, (n_nodes, known) in CAGES.items():
        found = one_to_a_core(_cubic_reliability, ((n_nodes, seed) for seed in range(10)))
        matched = sum(value >= known - 1e-11 for value in found)
        rows.append({"graph": name, "its reliability": known, "seeds that match it": f"{matched} of {len(found)}"})
    return rows


def _refereed(path: Path, seconds: float, seed: int) -> float:
    """The score from the independent referee, which also recomputes every design."""
    result = solve(PROBLEMS[path.stem.split("-")[0]](path), time=seconds, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, path.parents[1] / "referee.py", path, result.save(Path(folder) / "result.json")]
        return float(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-1])


def scores() -> Table:
    rows: Table = []
    for name, (seconds, seeds, threads) in REFEREED.items():
        calls = [(case(name), seconds, seed) for seed in range(seeds)]
        found = one_to_a_core(_refereed, calls) if threads == 1 else [_refereed(*call) for call in calls]
        rows.append({"case": name, "seconds": seconds, "threads": threads, "score": spread(found, ".4f")})
        rows[-1]["0.998 or more"] = f"{sum(score >= 0.998 for score in found)} of {seeds}"
    return rows


def _race_pareto_ea(network: Path | str, seed: int) -> tuple[int, float, float]:
    """ParetoEA's evaluations and seconds, and Memetic's seconds to the same hypervolume."""
    problem, reached = SCNDP(network), [math.inf]
    theirs = solve(problem, "pareto-ea", seed=seed)
    goal = np.log([list(design.objectives.values()) for design in theirs.designs])

    def volume(front: np.ndarray) -> float:
        return moocore.hypervolume((front - goal.min(axis=0)) / np.ptp(goal, axis=0), ref=[1.1, 1.1])

    target = volume(goal)

    def watch(algorithm: Any) -> None:
        if volume(np.log([individual.F for individual in algorithm.opt])) >= target:
            reached.append(time.time() - algorithm.start_time)
            algorithm.termination.terminate()

    minimize(problem, Memetic(), ("time", theirs.run["seconds"]), seed=seed, callback=watch)
    return theirs.run["evaluations"], theirs.run["seconds"], min(reached)


def pareto_ea() -> Table:
    rows: Table = []
    names = ("scndp/23", "scndp/10")
    races = np.array(one_to_a_core(_race_pareto_ea, ((name, seed) for name in names for seed in range(SEEDS))))
    for name, (evals, theirs, ours) in zip(names, races.reshape(len(names), SEEDS, 3).transpose(0, 2, 1), strict=True):
        rows.append(
            {"instance": name, "ParetoEA's evaluations": spread(evals, ",.0f"), "its seconds": spread(theirs, ".1f")}
        )
        rows[-1] |= {"Memetic's seconds": spread(ours, ".2f"), "times as fast": spread(theirs / ours, ".0f")}
    return rows


def _bounds(path: Path, seconds: float) -> Table:
    kind = path.stem.split("-")[0]
    problem = PROBLEMS[kind](path, **({"budget": 9000} if kind == "resilience" else {}))
    result, rows = solve(problem, time=min(seconds / 8, 10)), Table()
    for bound in with_bounds(result, time=seconds, failure=kind == "resilience").bounds:
        if bound["best"] is not None:
            values = {
                key: f"{bound[key]:,.0f}" if bound[key] >= 1 else f"{bound[key]:.3f}" for key in ("lower", "best")
            }
            rows.append({"case": path.stem, "seconds": seconds, "objective": bound["objective"], **values})
            rows[-1]["gap"] = f"{bound['gap']:.2%}"
    return rows


def bounds() -> Table:
    return [row for rows in one_to_a_core(_bounds, ((case(n), s) for n, s in BOUNDED.items())) for row in rows]
