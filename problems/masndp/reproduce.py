"""Rerun the comparisons of Binh et al. on generated test sets: one objective against two, CCE against CDE, and
NSGA-II against SPEA2. The paper's size is --test-sets 10 --seeds 50.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

from pymoo_resnet import load_network
from pymoo_resnet.algorithms import binh_algorithm
from pymoo_resnet.analysis import compare
from pymoo_resnet.network import generate_masndp
from pymoo_resnet.problems import MASNDP
from pymoo_resnet.visualization import plot_attainment

DEMANDS = {"polska": (65, 12), "nobel-germany": (119, 13), "janos-us": (234, 22)}  # unicast, anycast

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--topologies", nargs="+", choices=list(DEMANDS), default=list(DEMANDS))
parser.add_argument("--test-sets", type=int, default=1)
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--pop-size", type=int, default=300)
parser.add_argument("--generations", type=int, default=300)
parser.add_argument("--jobs", type=int)
parser.add_argument("--out", type=Path, default=Path("out"))
args = parser.parse_args()

networks = {
    f"{name}-{seed}": generate_masndp(load_network(f"sndlib/{name}"), *DEMANDS[name], seed=seed)
    for name in args.topologies
    for seed in range(args.test_sets)
}
settings = {"seeds": args.seeds, "evals": args.pop_size * args.generations, "n_jobs": args.jobs}
fronts = compare(
    {name: MASNDP(network) for name, network in networks.items()},
    {f"{e}-{b}": binh_algorithm(b, e, pop_size=args.pop_size) for e in ("cce", "cde") for b in ("nsga2", "spea2")},
    out=args.out / "two-objectives",
    **settings,
)
cheapest = compare(
    {name: MASNDP(network, single_objective=True) for name, network in networks.items()},
    {"cce-ga": binh_algorithm("ga", pop_size=args.pop_size)},
    out=args.out / "one-objective",
    **settings,
)
print(fronts, "\nLeast NCost, with one objective and with two:")
for name in networks:
    for study, algorithm in ((cheapest, "cce-ga"), (fronts, "cce-nsga2")):
        print(
            f"  {name} {algorithm}: {min(study.runs[name, algorithm, seed].F[0, 0] for seed in range(args.seeds)):.0f}"
        )
    plot_attainment(fronts, name)
    plt.savefig(args.out / f"masndp-{name}.png")
    plt.close()
