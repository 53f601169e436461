"""Rerun the experiments of Grosan, Abraham and Hassainen: their three examples, and Figures 6 to 8.

SNDlib's cost266 and ta2 stand in for the second and third networks.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize

from pymoo_resnet import load_network
from pymoo_resnet.algorithms import PRM
from pymoo_resnet.analysis import Result, solve
from pymoo_resnet.problems import ResilientPaths
from pymoo_resnet.visualization import plot_design, plot_front

EXAMPLES = {"1": ("grosan13", 2), "2": ("europe", 2), "3a": ("ta2", 3), "3b": ("ta2", 4)}  # networks and demands
EQUAL_WEIGHTS = (1 / 3, 1 / 3, 1 / 3)
OBJECTIVES = ("cost", "overlap", "sharing")


def example(name: str, **options: object) -> ResilientPaths:
    network_name, n_demands = EXAMPLES[name]
    network = load_network(f"paths/{network_name}")
    return ResilientPaths(network.replace(demands=network.demands[:n_demands]), **options)


def pooled_runs(name: str, seeds: int) -> tuple[Result, dict[str, object]]:
    """The front of all the runs together, as the paper reports it, and a row about them."""
    problem, weighted = example(name), example(name, weights=EQUAL_WEIGHTS)
    runs = [solve(problem, "prm", seed=seed) for seed in range(seeds)]
    pooled = Result.of(problem, [design for run in runs for design in run.designs])
    sizes = [len(run.designs) for run in runs]
    sums = [solve(weighted, "prm", seed=seed).designs[0].objectives["weighted"] for seed in range(seeds)]
    disjoint = [design.objectives["cost"] for design in pooled.designs if design.objectives["overlap"] == 0]
    return pooled, {
        "example": name,
        "designs a run": f"{min(sizes)} to {max(sizes)}",
        "slowest run (s)": round(max(run.run["seconds"] for run in runs), 2),
        "designs pooled": len(pooled.designs),
        "runs that reach overlap 0": sum(any(d.objectives["overlap"] == 0 for d in run.designs) for run in runs),
        "least cost at overlap 0": f"{min(disjoint):g}" if disjoint else "none",
        "best weighted sum": round(min(sums), 1),
    }


def progress(problem: ResilientPaths, seeds: int) -> np.ndarray:
    """The population's mean objectives, by run, iteration and objective."""
    means = []

    def record(algorithm: Algorithm) -> None:
        designs = [problem.decode(x) for x in algorithm.pop.get("X")]
        means.append([np.mean([design.objectives[name] for design in designs]) for name in OBJECTIVES])

    for seed in range(seeds):
        minimize(problem, PRM(), seed=seed, callback=record)
    return np.reshape(means, (seeds, -1, len(OBJECTIVES)))


def figures_6_to_8(seeds: int) -> tuple[Figure, list[dict[str, object]]]:
    """The third example's objectives over the iterations: by dominance (6 and 7), and by weighted sum (8)."""
    figure, axes = plt.subplots(1, len(OBJECTIVES), figsize=(13, 4), layout="constrained")
    rows = []
    for mode, options in {"dominance": {}, "weighted sum": {"weights": EQUAL_WEIGHTS}}.items():
        low, median, high = np.quantile(progress(example("3b", **options), seeds), [0.25, 0.5, 0.75], axis=0)
        for column, (ax, name) in enumerate(zip(axes, OBJECTIVES, strict=True)):
            ax.plot(median[:, column], label=mode)
            ax.fill_between(range(len(median)), low[:, column], high[:, column], alpha=0.2)
            ax.set(xlabel="iteration", ylabel=f"{name}, mean of the population")
        changes = (f"{first:.1f} to {last:.1f}" for first, last in zip(median[0], median[-1], strict=True))
        rows.append({"mode": mode, **dict(zip(OBJECTIVES, changes, strict=True))})
    axes[0].legend(title="median and quartiles")
    return figure, rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", nargs="+", choices=list(EXAMPLES), default=list(EXAMPLES))
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--time", type=float, default=2, help="seconds for Memetic")
    parser.add_argument("--out", type=Path, default=Path("out"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)

    table = []
    for chosen in args.examples:
        front, row = pooled_runs(chosen, args.seeds)
        _, (left, right) = plt.subplots(1, 2, figsize=(15, 6), layout="constrained")
        ours = solve(front.problem, time=args.time)
        plot_front({f"PRM, {args.seeds} runs together": front, "Memetic": ours}, ax=left)
        plot_design(min(front.designs, key=lambda design: design.objectives["overlap"]), ax=right)
        plt.savefig(args.out / f"paths-example-{chosen}.png")
        plt.close()
        table.append(row)
    picture, changed = figures_6_to_8(args.seeds)
    picture.savefig(args.out / "paths-figures-6-to-8.png")
    plt.close(picture)
    print(*(pd.DataFrame(rows).to_string(index=False) for rows in (table, changed)), sep="\n\n")
