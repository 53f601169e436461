"""The search that `solve` and `improve` share."""

import argparse
from pathlib import Path

from pymoo.core.algorithm import Algorithm

from pymoo_resnet.algorithms.catalogue import ALGORITHM_NAMES, standard_name
from pymoo_resnet.algorithms.starting import EarlierDesigns
from pymoo_resnet.algorithms.stock import STOCK
from pymoo_resnet.analysis import Result, load_result, solve, with_bounds
from pymoo_resnet.analysis.optimality import require_covered
from pymoo_resnet.cli import console, inputs, memory, output
from pymoo_resnet.errors import InputError, positive
from pymoo_resnet.markup import note_lines
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.runs.infeasible import NoDesignWarning

_DEFAULT_SECONDS = 10


class NoDesignError(InputError):
    """The search found nothing feasible."""


def add_search_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--algorithm", default="memetic", metavar="A", help=f"one of {', '.join(ALGORITHM_NAMES)}")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument(
        "--time", type=float, metavar="SECONDS", help=f"by default {_DEFAULT_SECONDS}, or a paper's own limit"
    )
    limit.add_argument("--evals", type=int, metavar="N", help="with this limit a seed fixes the result")
    parser.add_argument("--start", type=Path, metavar="RESULT", help="go on from this result.json, or its folder")
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="by default, out")


def search(problem: NetworkProblem, args: argparse.Namespace) -> Result:
    """A result with at least one design. It is saved as the search goes on, before any bounds, and after them."""
    algorithm, time, evals, bound = standard_name(args.algorithm), args.time, args.evals, getattr(args, "bound", None)
    if algorithm in ("memetic", *STOCK) and time is None and evals is None:
        time = _DEFAULT_SECONDS
    if bound is not None:
        positive(bound, "--bound")
        require_covered(problem)
    for line in (repr(problem), *note_lines(problem.network.warnings, (*problem.network.notes, *problem.defaults))):
        console.say(line)
    if proof := problem.why_impossible():
        raise InputError(proof)
    if problem.has_large_genome:
        memory.release_large_arrays()
    start = None if args.start is None else EarlierDesigns.of(problem, load_result(args.start))
    if start is not None:
        console.say(f"  note: {start.note()}")
    named = {} if problem.network.name else {"network_name": inputs.name_of_file(args.network)}
    with console.progress_bar() as show, console.collected(NoDesignWarning) as reasons:
        saver = output.Saver(problem, args.out, {"algorithm": algorithm, **named}, start)

        def watch(solver: Algorithm) -> None:
            show(solver)
            saver(solver)

        result = solve(problem, algorithm, time=time, evals=evals, seed=args.seed, start=start, progress=watch)
    vars(result)["run"] = {**result.run, **named}  # in place, since a copy would have to build its problem again
    if result.designs:
        output.save(result, args.out)
    if bound is not None and not result.run.get("interrupted"):
        console.say(f"Proving bounds for up to {bound:g} s")
        try:
            result = with_bounds(result, time=bound, failure=True)
            if result.designs:
                output.save(result, args.out)
        except KeyboardInterrupt:
            console.say("The bounds were interrupted; the designs are kept")
    if not result.designs:
        lower = [proven["lower"] for proven in result.bounds]
        raise NoDesignError(problem.why_infeasible_by_bounds(reasons[0], lower))
    return result


def effort(result: Result) -> str:
    ending = "interrupted after" if result.run.get("interrupted") else "in"
    return f"{result.run['evaluations']:,} evaluations {ending} {result.run['seconds']:.1f} s"
