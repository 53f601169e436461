"""Rerun the experiments of Binh et al. on generated test sets. The paper's size is --test-sets 10 --seeds 50.

comparisons   one objective against two, CCE against CDE, and NSGA-II against SPEA2
densities     the maps at the two ends of each front
readings      other readings of NFail, and other kinds of demands
"""

import argparse
import dataclasses
import itertools
import statistics
from collections.abc import Mapping
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pymoo_resnet import Network, load_network
from pymoo_resnet.algorithms import binh_algorithm
from pymoo_resnet.analysis import Result, Study, compare, solve
from pymoo_resnet.network import generate_masndp
from pymoo_resnet.problems import MASNDP, Design
from pymoo_resnet.visualization import plot_attainment, plot_density

Table = list[dict[str, object]]
EXPERIMENTS = ("comparisons", "densities", "readings")
DEMANDS = {"polska": (65, 12), "nobel-germany": (119, 13), "janos-us": (234, 22)}  # unicast, anycast
# Mean densities in the paper's text: inside and outside the busy area at the cheap end (Figures 5a, 9a and 7a), and
# in three areas at the other end (5b, 9b and 7b).
PUBLISHED = {
    "polska": ((9, 3.5), (7.4, 6.6, 6.0)),
    "nobel-germany": ((17.2, 4.95), (7.5, 8.9, 8.9)),
    "janos-us": ((23.6, 8.9), (11.1, 12, 13.5)),
}
READINGS = {
    "transit": {},
    "with ends": {"count_ends": True},
    "with backups": {"count_backups": True},
    "with both": {"count_ends": True, "count_backups": True},
}
DEMAND_KINDS = ("any pairs", "near pairs")
NEAR = 1 / 3  # of all pairs of nodes, nearest first


def generated(topology: str, seed: int = 0, kind: str = "any pairs") -> Network:
    network = generate_masndp(load_network(f"sndlib/{topology}"), *DEMANDS[topology], seed=seed)
    if kind == "any pairs":
        return network
    pairs = sorted(itertools.permutations(network.index, 2), key=lambda pair: network.distance(*pair))
    drawn = np.random.default_rng(seed).integers(int(NEAR * len(pairs)), size=len(network.demands))
    demands = [
        demand if demand.replicas else dataclasses.replace(demand, source=pairs[i][0], target=pairs[i][1])
        for demand, i in zip(network.demands, drawn, strict=True)
    ]
    return network.replace(demands=demands)


def comparisons(
    networks: Mapping[str, Network], seeds: int, pop_size: int, generations: int, **options: object
) -> tuple[Study, Table]:
    """Medians and ranges over the seeds. NCost is a share of that of the shortest pairs."""
    settings = {"seeds": seeds, "evals": pop_size * generations, "progress": False, **options}
    fronts = compare(
        {name: MASNDP(network) for name, network in networks.items()},
        {f"{e}-{b}": binh_algorithm(b, e, pop_size=pop_size) for e in ("cce", "cde") for b in ("nsga2", "spea2")},
        **settings,
    )
    cheapest = compare(
        {name: MASNDP(network, single_objective=True) for name, network in networks.items()},
        {"cce-ga": binh_algorithm("ga", pop_size=pop_size)},
        **settings,
    )
    rows: Table = []
    for name, network in networks.items():
        problem = MASNDP(network)
        shortest = problem.decode(problem.shortest_pairs()).objectives["ncost"]
        for study in (fronts, cheapest):
            for algorithm in dict.fromkeys(label[1] for label in study.runs):
                found = [study.runs[name, algorithm, seed].F for seed in range(seeds)]
                row = {"network": name, "algorithm": algorithm}
                row["least NCost"] = spread([F[0, 0] / shortest for F in found], ".3f")
                if study is fronts:
                    row["designs"] = spread([len(F) for F in found], "g")
                rows.append(dict(row))
    return fronts, rows


def spread(values: list[float], form: str) -> str:
    return f"{statistics.median(values):{form}} ({min(values):{form}}-{max(values):{form}})"


def thirds(design: Design) -> list[float]:
    """The mean density of the busiest third of the nodes, of the middle third, and of the rest."""
    return [part.mean() for part in np.array_split(np.sort(design.details["density"])[::-1], 3)]


def densities(topology: str, front: Result) -> tuple[Figure, dict[str, object]]:
    """The paper's areas are drawn by eye, so thirds of the nodes by density stand in for them."""
    figure, axes = plt.subplots(1, 2, figsize=(14, 6), layout="constrained")
    ends, (uneven, even) = (front.designs[0], front.designs[-1]), PUBLISHED[topology]
    for ax, design, published in zip(axes, ends, (uneven, even), strict=True):
        plot_density(design, ax=ax)
        ax.set_xlabel(f"the paper's areas have {', '.join(map(str, published))}")
    busy, *rest = thirds(ends[0])
    return figure, {
        "network": topology,
        "cheap end: busy, rest (paper)": f"{busy:.1f}, {statistics.mean(rest):.1f} ({uneven[0]}, {uneven[1]})",
        "other end: thirds (paper)": f"{', '.join(f'{v:.1f}' for v in thirds(ends[1]))} ({', '.join(map(str, even))})",
    }


def readings(topologies: list[str], pop_size: int, generations: int) -> Table:
    """For each network: the mean density at the even end over the paper's, and the designs on CCE-NSGA-II's front."""
    rows: Table = []
    for (reading, options), kind in itertools.product(READINGS.items(), DEMAND_KINDS):
        rows.append({"NFail counts": reading, "demands": kind})
        for topology in topologies:
            problem = MASNDP(generated(topology, kind=kind), **options)
            designs = solve(problem, binh_algorithm(pop_size=pop_size, n_gen=generations)).designs
            ratio = np.mean(designs[-1].details["density"]) / np.mean(PUBLISHED[topology][1])
            rows[-1][topology] = f"{ratio:.2f}; {len(designs)}"
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--experiments", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
    parser.add_argument("--topologies", nargs="+", choices=list(DEMANDS), default=list(DEMANDS))
    parser.add_argument("--test-sets", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--pop-size", type=int, default=300)
    parser.add_argument("--generations", type=int, default=300)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=Path("out"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)

    def keep(figure: Figure, name: str) -> None:
        figure.savefig(args.out / f"masndp-{name}.png")
        plt.close(figure)

    tables = []
    if "comparisons" in args.experiments:
        sets = {f"{name}-{seed}": generated(name, seed) for name in args.topologies for seed in range(args.test_sets)}
        compared, lines = comparisons(sets, args.seeds, args.pop_size, args.generations, n_jobs=args.jobs)
        tables += [lines, compared.summary("cce-nsga2").to_dict("records")]
        for label in sets:
            keep(plot_attainment(compared, label).figure, label)
    if "densities" in args.experiments:
        tables.append([])
        for label in args.topologies:
            paper = binh_algorithm(pop_size=args.pop_size, n_gen=args.generations)
            picture, line = densities(label, solve(MASNDP(generated(label)), paper))
            keep(picture, f"{label}-densities")
            tables[-1].append(line)
    if "readings" in args.experiments:
        tables.append(readings(args.topologies, args.pop_size, args.generations))
    print(*(pd.DataFrame(lines).to_string(index=False, na_rep="") for lines in tables), sep="\n\n")
