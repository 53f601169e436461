"""What tuning the routing metrics saves on an upgrade."""

import math

from benchmarks.common import SEEDS, Table, one_to_a_core, spread
from pymoo_resnet.analysis import solve, stress
from pymoo_resnet.problems import CapacityUnderFailure

NAMED = ("capacity/polska", "capacity/germany", "capacity/us")
CEILING, SECONDS = 0.8, 3


def _tuned_cost(name: str, algorithm: str, seed: int) -> float:
    result = solve(CapacityUnderFailure(name, max_utilisation=CEILING), algorithm, time=SECONDS, seed=seed)
    return min((design.objectives["cost"] for design in result.designs), default=math.inf)


def _row(name: str) -> dict[str, object]:
    kept = CapacityUnderFailure(name, max_utilisation=CEILING, keep_metrics=True).upgrade_for(CEILING)
    row: dict[str, object] = {
        "problem": name,
        "worst utilisation today": f"{stress(name).utilisation:.0%}",
        "today's metrics": f"{kept.objectives['cost']:,.0f}",
    }
    for algorithm in ("memetic", "ga"):
        costs = one_to_a_core(_tuned_cost, [(name, algorithm, seed) for seed in range(SEEDS)])
        row[f"tuned by {algorithm}"] = spread(costs, ",.0f")
    return row


def measure() -> Table:
    return [_row(name) for name in NAMED]
