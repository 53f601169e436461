"""Search the named instances, and keep under <problem>/best whatever beats the designs stored there."""

import argparse
from pathlib import Path

import numpy as np

from pymoo_resnet.analysis import Result, load_result, solve
from pymoo_resnet.network import network_names
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths

KINDS = {"resilience": ResilienceUnderCost, "scndp": SCNDP, "paths": ResilientPaths, "masndp": MASNDP}
MOST_DESIGNS = {"resilience": 30, "scndp": 8, "paths": 30, "masndp": 8}  # spread along the front, to keep files small

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--names", nargs="+", default=[name for name in network_names() if name.split("/")[0] in KINDS])
parser.add_argument("--time", type=float, default=20)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--out", type=Path, default=Path(__file__).parent)
args = parser.parse_args()

for name in args.names:
    kind, instance = name.split("/")
    path = args.out / kind / "best" / f"{instance}.json"
    found = solve(KINDS[kind](name), time=args.time, seed=args.seed)
    front = Result.of(found.problem, [*(load_result(path).designs if path.exists() else ()), *found.designs]).designs
    kept = [front[i] for i in np.linspace(0, len(front) - 1, MOST_DESIGNS[kind]).round().astype(int)]
    print(load_result(Result.of(found.problem, kept, algorithm="memetic").save(path)))
