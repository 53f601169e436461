"""Rerun the three examples of Grosan, Abraham and Hassainen: PRM by dominance and by weighted sum, beside Memetic.

SNDlib's cost266 and ta2, with generated demands, stand in for the second and third networks.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from pymoo_resnet import load_network
from pymoo_resnet.analysis import Result, solve
from pymoo_resnet.problems import ResilientPaths
from pymoo_resnet.visualization import plot_design, plot_front

EXAMPLES = {"1": ("grosan13", 2), "2": ("cost266", 2), "3a": ("ta2", 3), "3b": ("ta2", 4)}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--examples", nargs="+", choices=list(EXAMPLES), default=list(EXAMPLES))
parser.add_argument("--seeds", type=int, default=30)
parser.add_argument("--time", type=float, default=2, help="seconds for Memetic")
parser.add_argument("--out", type=Path, default=Path("out"))
args = parser.parse_args()
args.out.mkdir(parents=True, exist_ok=True)

rows = []
for example in args.examples:
    name, n_demands = EXAMPLES[example]
    network = load_network(f"paths/{name}")
    problem = ResilientPaths(network.replace(demands=network.demands[:n_demands]))
    weighted = ResilientPaths(problem.network, weights=(1 / 3, 1 / 3, 1 / 3))
    runs = [solve(problem, "prm", seed=seed) for seed in range(args.seeds)]
    pooled, ours = (
        Result.of(problem, [design for run in runs for design in run.designs]),
        solve(problem, time=args.time),
    )
    sums = [solve(weighted, "prm", seed=seed).designs[0].objectives["weighted"] for seed in range(args.seeds)]
    _, (left, right) = plt.subplots(1, 2, figsize=(15, 6), layout="constrained")
    plot_front({f"PRM, {args.seeds} runs together": pooled, "Memetic": ours}, ax=left)
    plot_design(min(pooled.designs, key=lambda design: design.objectives["overlap"]), ax=right)
    plt.savefig(args.out / f"paths-example-{example}.png")
    plt.close()
    sizes, slowest = [len(run.designs) for run in runs], max(run.run["seconds"] for run in runs)
    rows.append((example, f"{min(sizes)} to {max(sizes)}", slowest, len(pooled.designs), min(sums), len(ours.designs)))
columns = ["example", "designs a run", "slowest run (s)", "designs in all", "best weighted sum", "Memetic's designs"]
print(pd.DataFrame(rows, columns=columns).to_string(index=False))
