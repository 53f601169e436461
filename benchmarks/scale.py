"""Memetic and the papers' algorithms on generated instances of 3 and 10 times the papers' sizes."""

from typing import Any

from benchmarks import comparison
from benchmarks.common import Table
from benchmarks.rivals import PAPERS
from pymoo_resnet.network import generate_masndp, generate_mesh, generate_paths, generate_resilience, generate_scndp
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths

PAPERS_SIZES = {"resilience": (20, 0), "scndp": (23, 250), "paths": (65, 4), "masndp": (26, 256)}  # nodes, demands
SECONDS = {3: 2, 10: 5}  # by the multiple of that size


def instance(kind: str, nodes: int, demands: int) -> Any:
    if kind == "resilience":
        return ResilienceUnderCost(generate_resilience(nodes, seed=1), budget=450 * nodes)
    if kind == "scndp":
        return SCNDP(generate_scndp(nodes, demands, seed=1))
    mesh = generate_mesh(nodes, seed=1)
    if kind == "paths":
        return ResilientPaths(generate_paths(mesh, demands))
    return MASNDP(generate_masndp(mesh, demands - demands // 12, demands // 12))


def measure() -> Table:
    rows: Table = []
    for kind, (nodes, demands) in PAPERS_SIZES.items():
        for times, seconds in SECONDS.items():
            problem = instance(kind, times * nodes, times * demands)
            cells = comparison.table({kind: problem}, {"memetic": "memetic", **PAPERS}, time=seconds)
            rows.append({"problem": kind, "nodes": times * nodes, "demands": times * demands, "seconds": seconds})
            rows[-1] |= {str(cell["algorithm"]): cell[kind] for cell in cells}
    return rows
