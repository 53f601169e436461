"""Problems with a user's own objective or constraint: Memetic beside the stock algorithms."""

from collections.abc import Callable

import numpy as np

from benchmarks.common import SEEDS, Table, spread
from benchmarks.comparison import scores
from pymoo_resnet.analysis import compare
from pymoo_resnet.problems import MASNDP, SCNDP, Batch, ResilienceUnderCost, ResilientPaths
from pymoo_resnet.problems.base import NetworkProblem

SECONDS = 2
RIVALS = ("nsga2", "smsemoa", "ga")


def ports(batch: Batch) -> np.ndarray:
    return batch.degree.max(axis=1)


def longest_link(batch: Batch) -> np.ndarray:
    return (batch.used * batch.length).max(axis=1)


def _budgeted(**limits: int) -> ResilienceUnderCost:
    return ResilienceUnderCost("resilience/konak20", budget=11000, **limits)


# These terms were fixed before Memetic was tuned for users' terms.
PROBLEMS: dict[str, Callable[[], NetworkProblem]] = {
    "resilience/konak20, budget 11,000: at most 3 links a node": lambda: _budgeted().with_constraint(
        "ports", lambda batch: ports(batch) - 3
    ),
    "resilience/konak20: minimise the longest link": lambda: ResilienceUnderCost("resilience/konak20").with_objective(
        "longest", longest_link
    ),
    "scndp/23: no link over 60% full": lambda: SCNDP("scndp/23").with_constraint(
        "headroom", lambda batch: batch.utilisation - 0.6
    ),
    "scndp/23: minimise the most links at a node": lambda: SCNDP("scndp/23").with_objective("ports", ports),
    "paths/cost266: backups of at most 9 links": lambda: ResilientPaths("paths/cost266").with_constraint(
        "hops", lambda batch: batch.backup_hops - 9
    ),
    "paths/cost266: minimise the length of working paths": lambda: ResilientPaths("paths/cost266").with_objective(
        "length", lambda batch: batch.working_length.sum(axis=1)
    ),
    "masndp/germany: at most 4 links a node": lambda: MASNDP("masndp/germany").with_constraint(
        "ports", lambda batch: batch.degree - 4
    ),
    "masndp/germany: minimise the mean length of working paths": lambda: MASNDP("masndp/germany").with_objective(
        "length", lambda batch: batch.working_length.mean(axis=1)
    ),
}


def added_terms() -> Table:
    rows: Table = []
    for name, make in PROBLEMS.items():
        problem = make()
        unfit = "smsemoa" if problem.n_obj == 1 else "ga"
        algorithms = ["memetic", *(rival for rival in RIVALS if rival != unfit)]
        study = compare({name: problem}, algorithms, seeds=SEEDS, time=SECONDS, progress=False)
        if study.failures:
            raise AssertionError(study.failures)
        rows.append({"problem and term": name, **{by: spread(scores(study, name, by)) for by in algorithms}})
    return rows


def built_in_limit() -> Table:
    problem, rows = {"limited": _budgeted(max_degree=3)}, []
    for algorithm, seconds in (("memetic", SECONDS / 10), ("ga", SECONDS)):
        study = compare(problem, [algorithm], seeds=SEEDS, time=seconds, progress=False)
        rows.append(
            {"algorithm": algorithm, "seconds": seconds, "resilience": spread(scores(study, "limited", algorithm))}
        )
    return rows
