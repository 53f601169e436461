"""Rerun Figures 1 to 6 and Table I of Konak and Smith's SCNDP paper, on generated stand-ins for its problems.

The paper draws its fronts beside least-cost designs under a delay limit, which earlier work found with shortest-path
routing. We lack those designs, so a single-objective GA finds their like.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pymoo_resnet.algorithms import ParetoEA
from pymoo_resnet.analysis import Result, solve
from pymoo_resnet.problems import SCNDP, Design
from pymoo_resnet.visualization import plot_front

ROUTINGS = ("flow-deviation", "shortest-path")
# Table I: designs searched and CPU seconds for each, with flow deviation and then with shortest paths.
PUBLISHED = {
    10: ((500_000, 0.00327), (49_961, 0.00020)),
    15: ((500_000, 0.01231), (114_555, 0.00036)),
    20: ((500_000, 0.03876), (285_811, 0.00065)),
    23: ((500_000, 0.06289), (429_392, 0.00095)),
}
LIMIT_QUANTILES = (0.25, 0.5, 0.75)  # of the delays on the shortest-path front
GA_SHARE = 0.02  # of ParetoEA's evaluations, for each limit


def values(designs: list[Design]) -> np.ndarray:
    return np.array([(design.objectives["cost"], design.objectives["delay"]) for design in designs]).reshape(-1, 2)


def least_cost_designs(front: Result, evals: int) -> list[Design]:
    """The GA's cheapest design under each of three limits on delay, with shortest-path routing."""
    limits = np.quantile(values(list(front.designs))[:, 1], LIMIT_QUANTILES)
    problems = (SCNDP(front.network, routing="shortest-path", max_delay=limit) for limit in limits)
    return [design for problem in problems for design in solve(problem, "ga", evals=evals).designs]


def count_dominated(points: np.ndarray, front: np.ndarray) -> str:
    no_worse = (front[None] <= points[:, None]).all(axis=2)
    better = (front[None] < points[:, None]).any(axis=2)
    return f"{(no_worse & better).any(axis=1).sum()} of {len(points)}"


def experiment(n_nodes: int, evals: int) -> tuple[Figure, list[dict[str, object]]]:
    """The first designs and the final front under each routing, beside the least-cost designs."""
    problems = {routing: SCNDP(f"scndp/{n_nodes}", routing=routing) for routing in ROUTINGS}
    finals = {routing: solve(problem, ParetoEA(), evals=evals) for routing, problem in problems.items()}
    fronts = {routing: values(list(final.designs)) for routing, final in finals.items()}
    cheapest = values(least_cost_designs(finals["shortest-path"], max(1, int(GA_SHARE * evals))))
    figure, axes = plt.subplots(1, 2, figsize=(14, 5.5), layout="constrained")
    rows: list[dict[str, object]] = []
    for ax, routing, other, published in zip(axes, ROUTINGS, ROUTINGS[::-1], PUBLISHED[n_nodes], strict=True):
        first, final = solve(problems[routing], ParetoEA(), evals=ParetoEA().mu_0), finals[routing]
        plot_front({"initial population": first, f"final front, {routing}": final}, ax=ax)
        ax.scatter(*cheapest.T, marker="x", color="black", zorder=4)
        ax.set_title(f"{n_nodes} nodes; crosses are least-cost designs under a delay limit")
        searched = final.run["evaluations"]
        rows.append(
            {
                "nodes": n_nodes,
                "routing": routing,
                "front": len(final.designs),
                "dearest over cheapest": round(fronts[routing][-1, 0] / fronts[routing][0, 0], 1),
                "least-cost designs dominated": count_dominated(cheapest, fronts[routing]),
                "other front dominated": count_dominated(fronts[other], fronts[routing]),
                "searched (paper)": f"{searched:,} ({published[0]:,})",
                "µs each (paper)": f"{1e6 * final.run['seconds'] / searched:.0f} ({1e6 * published[1]:,.0f})",
            }
        )
    return figure, rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="+", choices=list(PUBLISHED), default=list(PUBLISHED))
    parser.add_argument("--evals", type=int, default=500_000)
    parser.add_argument("--out", type=Path, default=Path("out"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)

    table = []
    for size in args.nodes:
        picture, lines = experiment(size, args.evals)
        picture.savefig(args.out / f"scndp-{size}.png")
        plt.close(picture)
        table += lines
    print(pd.DataFrame(table).to_string(index=False))
