"""Rerun Figures 1 to 6 and Table I of Konak and Smith's SCNDP paper, on generated stand-ins for its problems."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from pymoo_resnet.algorithms import ParetoEA
from pymoo_resnet.analysis import solve
from pymoo_resnet.problems import SCNDP
from pymoo_resnet.visualization import plot_front

# Table I: designs searched and CPU seconds for each, with flow deviation and then with shortest paths.
PUBLISHED = {
    10: ((500_000, 0.00327), (49_961, 0.00020)),
    15: ((500_000, 0.01231), (114_555, 0.00036)),
    20: ((500_000, 0.03876), (285_811, 0.00065)),
    23: ((500_000, 0.06289), (429_392, 0.00095)),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--nodes", type=int, nargs="+", choices=list(PUBLISHED), default=list(PUBLISHED))
parser.add_argument("--evals", type=int, default=500_000)
parser.add_argument("--out", type=Path, default=Path("out"))
args = parser.parse_args()
args.out.mkdir(parents=True, exist_ok=True)

rows = []
for n_nodes in args.nodes:
    for routing, published in zip(("flow-deviation", "shortest-path"), PUBLISHED[n_nodes], strict=True):
        problem = SCNDP(f"scndp/{n_nodes}", routing=routing)
        first, final = (solve(problem, ParetoEA(), evals=evals) for evals in (ParetoEA().mu_0, args.evals))
        plot_front({"initial population": first, f"final front, {routing}": final})
        plt.savefig(args.out / f"scndp-{n_nodes}-{routing}.png")
        plt.close()
        searched = final.run["evaluations"]
        rows.append((n_nodes, routing, len(final.designs), searched, final.run["seconds"] / searched, *published))
columns = ["nodes", "routing", "front", "searched", "s a design", "paper: searched", "paper: s a design"]
print(pd.DataFrame(rows, columns=columns).to_string(index=False))
