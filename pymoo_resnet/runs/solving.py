"""One call from a problem to its decoded front."""

import os
import time as clock
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from pymoo_resnet.algorithms.catalogue import standard_name
from pymoo_resnet.algorithms.starting import EarlierDesigns, start_from
from pymoo_resnet.errors import InputError
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.runs import running
from pymoo_resnet.runs.infeasible import NoDesignWarning, why_nothing
from pymoo_resnet.runs.result import Result, load_result


def solve(
    problem: NetworkProblem,
    algorithm: running.AlgorithmChoice = "memetic",
    *,
    time: float | None = None,
    evals: int | None = None,
    seed: int | None = None,
    start: Result | EarlierDesigns | str | os.PathLike[str] | None = None,
    progress: Callable[[Algorithm], None] | None = None,
) -> Result:
    """Run an algorithm and decode its front. Ctrl-C ends the search, and keeps the best designs so far.

    If nothing feasible is found, the result has no designs, and a warning says what the nearest one breaks.

    Parameters
    ----------
    algorithm
        A name that `make_algorithm` knows, a pymoo algorithm, or a function from the problem to one.
    time, evals
        Seconds of search, without compilation, or evaluations. By default, the algorithm's own termination.
    seed
        By default the algorithm's own, or else 0.
    start
        An earlier result, or its file or folder, to go on from. Its limits, options and candidates may differ:
        its designs are repaired where they must be. The new front is no worse than those that are feasible.
    progress
        Called with the algorithm after each generation.
    """
    if not isinstance(problem, NetworkProblem):
        raise InputError(f"solve takes one of this package's problems, not {type(problem).__name__}")
    termination, solver = running.as_termination(time, evals), running.as_algorithm(algorithm, problem)
    if (earlier := _earlier_designs(problem, solver, start)) is not None:
        start_from(solver, earlier, problem)
    running.start(problem, solver, termination, (solver.seed or 0) if seed is None else seed)
    run: dict[str, Any] = {"algorithm": type(solver).__name__}
    if isinstance(algorithm, str):
        limit = dict([termination] if termination else [])
        run = {"algorithm": standard_name(algorithm), "time": limit.get("time"), "evals": limit.get("n_eval")}
    try:
        running.finish(solver, progress or (lambda _: None))
    except KeyboardInterrupt:
        if solver.opt is None:
            raise
        run["interrupted"] = True
    run |= {"seconds": clock.time() - solver.start_time, "seed": solver.seed, "evaluations": solver.evaluator.n_eval}
    run |= running.parts_run(solver)
    X = running.best_rows(solver)
    del solver  # its memory is of use for decoding
    try:
        result = Result.of_rows(problem, running.simplified(problem, X), **run)
    except KeyboardInterrupt:  # decoding a large front takes a while, and the search must not be lost to it
        result = Result.of_rows(problem, X, **run | {"interrupted": True})
    if earlier is not None:
        result = with_earlier(result, problem, earlier)
    if not result.designs:
        warnings.warn(why_nothing(problem.unpenalised(), np.asarray(X)), NoDesignWarning, stacklevel=2)
    return result


def _earlier_designs(problem: NetworkProblem, solver: Algorithm, start: object) -> EarlierDesigns | None:
    if start is None and isinstance(sampling := getattr(solver, "sampling", None), Result):
        start = sampling
    if isinstance(start, str | os.PathLike):
        start = load_result(start)
    if start is None or isinstance(start, EarlierDesigns):
        return start
    if not isinstance(start, Result):
        raise InputError(f"start takes a Result or its file, not {start!r:.60}. Result.from_pymoo converts pymoo's")
    return EarlierDesigns.of(problem, start)


def with_earlier(result: Result, problem: NetworkProblem, earlier: EarlierDesigns) -> Result:
    """An algorithm keeps only so many designs, and so may have dropped an earlier one that nothing beats."""
    kept = map(problem.unpenalised().decode, earlier.X[earlier.is_feasible])
    joined = Result.of(problem, [*result.designs, *kept], **result.run, start=earlier.counts)
    vars(joined)["defaults"] = (*joined.defaults, earlier.note())
    return joined
