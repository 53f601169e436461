"""The size of a report of 400 designs on 50 nodes, and of far larger results, and the seconds to write it."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import Table, using_threads
from pymoo_resnet import load_network
from pymoo_resnet.analysis import Result
from pymoo_resnet.network import generate_masndp, generate_mesh, generate_paths, generate_scndp
from pymoo_resnet.problems import MASNDP, SCNDP, ResilienceUnderCost, ResilientPaths
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.visualization.report.result_data import describe_result

GERMANY = "sndlib/germany50"
CASES: list[tuple[Callable[[], NetworkProblem], int]] = [
    (lambda: ResilienceUnderCost(GERMANY), 400),
    (lambda: SCNDP(generate_scndp(load_network(GERMANY))), 400),
    (lambda: ResilientPaths(generate_paths(load_network(GERMANY), 50)), 400),
    (lambda: MASNDP(GERMANY, modules=[(40, 1)]), 400),
    (lambda: ResilienceUnderCost(generate_mesh(750), link_reliability=0.999), 20),
    (lambda: MASNDP(generate_masndp(generate_mesh(754), 14_000)), 4),
]


def _random_designs(problem: NetworkProblem, count: int) -> Result:
    """They share fewer links and paths than the designs of a front do, so they make a larger report."""
    first = problem.measures[0].name
    designs = sorted(map(problem.decode, problem.examples(count)), key=lambda design: design.objectives[first])
    return Result(problem.key, problem.network, dict(problem.options), problem.measures, designs)


def _row(result: Result, path: Path) -> dict[str, object]:
    seconds = []
    for _ in range(2):  # the first may also load kernels
        started = time.perf_counter()
        result.explore().save(path)
        seconds.append(time.perf_counter() - started)
    designs = describe_result(result, result.position("knee"))["designs"]
    return {
        "problem": result.kind,
        "nodes": len(result.network.nodes),
        "demands": len(result.network.demands),
        "designs": len(result.designs),
        "kept in full": sum("links" in design for design in designs),
        "size (MB)": round(path.stat().st_size / 1e6, 1),
        "first write (s)": round(seconds[0], 2),
        "later writes (s)": round(seconds[1], 2),
    }


def measure() -> Table:
    with tempfile.TemporaryDirectory() as folder, using_threads(1):
        return [_row(_random_designs(make(), count), Path(folder, "report.html")) for make, count in CASES]
