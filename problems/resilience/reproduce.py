"""Rerun Table 2 of Konak and Smith (2005): HGA and hill climbing on the 20-node problem, beside the published values.

Designs are reported at their exact resilience.
"""

import argparse
import statistics
from collections.abc import Sequence

from joblib import Parallel, delayed
from pymoo.optimize import minimize

from pymoo_resnet.algorithms import HGA
from pymoo_resnet.problems import ResilienceUnderCost

# For each budget: the best of ten runs, their range, the percent of rigorous evaluations, and hill climbing's best.
PUBLISHED = {
    6000: (0.28751, 0.07706, 0.39, 0.15114),
    6500: (0.48567, 0.07224, 0.58, 0.26441),
    7000: (0.58542, 0.12249, 0.96, 0.39219),
    7500: (0.68904, 0.08301, 1.27, 0.48250),
    8000: (0.74761, 0.05868, 1.62, 0.51218),
    8500: (0.79641, 0.03276, 2.21, 0.60093),
    9000: (0.83749, 0.03627, 2.15, 0.67190),
    9500: (0.88736, 0.03787, 2.08, 0.69814),
    10000: (0.92009, 0.03299, 2.25, 0.72817),
    10500: (0.92707, 0.01510, 2.66, 0.74057),
}


def run(budget: int, variant: str, seed: int, evals: int) -> tuple[float, float, float]:
    """The resilience (0 if nothing was within budget), the percent of rigorous evaluations, and the seconds."""
    problem = ResilienceUnderCost("resilience/konak20", budget=budget)
    res = minimize(problem, HGA(variant=variant, g_max=evals), seed=seed)
    value = 0.0 if res.X is None else problem.decode(res.X).objectives["resilience"]
    return value, 100 * res.algorithm.n_rigorous / res.algorithm.evaluator.n_eval, res.exec_time


def table(budgets: Sequence[int], seeds: int, evals: int, jobs: int) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for budget in budgets:
        runs = Parallel(jobs)(delayed(run)(budget, variant, seed, evals) for variant in "AD" for seed in range(seeds))
        (values, rigorous, seconds), paper = zip(*runs[:seeds], strict=True), PUBLISHED[budget]
        rows.append(
            {
                "budget": budget,
                "best (paper)": f"{max(values):.5f} ({paper[0]:.5f})",
                "range (paper)": f"{max(values) - min(values):.5f} ({paper[1]:.5f})",
                "% rigorous (paper)": f"{statistics.mean(rigorous):.2f} ({paper[2]:.2f})",
                "hill climbing (paper)": f"{max(value for value, _, _ in runs[seeds:]):.5f} ({paper[3]:.5f})",
                "seconds": f"{statistics.mean(seconds):.1f}",
            }
        )
    return rows


if __name__ == "__main__":
    import pandas as pd

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budgets", type=int, nargs="+", choices=list(PUBLISHED), default=list(PUBLISHED))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--evals", type=int, default=15_000)
    parser.add_argument("--jobs", type=int, default=-1)
    print(pd.DataFrame(table(**vars(parser.parse_args()))).to_string(index=False))
