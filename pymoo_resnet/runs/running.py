"""One run of any algorithm under a time or evaluation limit, as the command line and studies make it."""

import copy
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import moocore
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_resnet.algorithms import make_algorithm
from pymoo_resnet.algorithms.base import warm_up
from pymoo_resnet.algorithms.memetic.packed import PackedIndividual, Rows, packed
from pymoo_resnet.errors import InputError, positive, whole
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.objectives import total_violation

AlgorithmChoice: TypeAlias = str | Algorithm | Callable[..., Algorithm]
Watch: TypeAlias = Callable[[Algorithm], None]


def as_termination(time: float | None, evals: int | None) -> tuple[str, float] | None:
    if time is not None and evals is not None:
        raise InputError("give a time limit or an evaluation limit, not both")
    if time is not None:
        return "time", positive(time, "the time limit")
    return None if evals is None else ("n_eval", whole(evals, "the evaluation limit"))


def as_algorithm(choice: AlgorithmChoice, problem: NetworkProblem) -> Algorithm:
    """A fresh algorithm from a name, an algorithm to copy, or a function of the problem."""
    if isinstance(choice, str):
        return make_algorithm(choice, problem)
    algorithm = choice() if isinstance(choice, type) else choice(problem) if callable(choice) else choice
    if not hasattr(algorithm, "setup"):
        raise InputError(f"an algorithm is a name, a pymoo algorithm or a function that makes one, not {choice!r}")
    if algorithm.problem is not None:
        raise InputError(f"this {type(algorithm).__name__} has been set up or run already: pass a new one")
    return copy.deepcopy(algorithm)


def _is_a(algorithm: Algorithm, module: str, kind: str) -> bool:
    """Whether it inherits from that class of pymoo's. Those are slow to import, and it can only if they have been."""
    return isinstance(algorithm, getattr(sys.modules.get(f"pymoo.algorithms.moo.{module}"), kind, ()))


def start(problem: NetworkProblem, algorithm: Algorithm, termination: tuple[str, float] | None, seed: int) -> None:
    """Set `algorithm` up with its kernels loaded. The clock starts with its first generation."""
    if _is_a(algorithm, "rvea", "RVEA") and termination and termination[0] == "time":
        raise InputError("RVEA plans by generations, so it takes an evaluation limit but no time limit")
    warm_up(problem, algorithm)
    limit = {} if termination is None else {"termination": termination}
    solved = problem.penalised() if _is_a(algorithm, "moead", "MOEAD") and problem.has_constraints() else problem
    algorithm.setup(solved, seed=whole(seed, "seed", low=0), **limit)


def finish(algorithm: Algorithm, watch: Watch | None = None, *, after_step: Watch | None = None) -> None:
    """Run to the end, and call `watch` after each generation. A generation may be several steps of ask and tell."""
    with warnings.catch_warnings():  # NSGA3 turns all warnings off for good
        generation = None
        while algorithm.has_next():
            algorithm.next()
            if after_step:
                after_step(algorithm)
            if watch and algorithm.n_gen != generation:
                generation = algorithm.n_gen
                watch(algorithm)
            if isinstance(algorithm.off, Population) and not len(algorithm.off):  # none is left; CTAEA would go on
                break


def parts_run(algorithm: Algorithm) -> dict[str, list[str]]:
    """For a result's `run`: which parts of the algorithm ran, if it has `parts`."""
    names = getattr(getattr(algorithm, "parts", None), "names", None)
    return {} if names is None else {"parts": list(names)}


def members(*groups: Any) -> list[Individual]:
    """Each individual of these populations, once. A group may also be one individual, or None."""
    found: dict[int, Individual] = {}
    for group in groups:
        listed = group.ravel().tolist() if isinstance(group, np.ndarray) else group
        for member in listed if isinstance(listed, list | tuple) else [listed]:
            if isinstance(member, Individual):
                found[id(member)] = member
    return list(found.values())


def best_rows(algorithm: Algorithm) -> np.ndarray | Rows:
    """The rows of X that an algorithm holds, with its optimum first. They may be dominated or infeasible.

    Its optimum alone will not do: that of NSGA-III, for one, keeps a single design for each direction.
    """
    held = members(algorithm.opt, algorithm.pop)
    if not held:
        return np.empty((0, algorithm.problem.n_var), int)
    if isinstance(held[0], PackedIndividual):
        return Rows(Population.create(*held))
    return np.array([member.X for member in held])


def front_of(problem: NetworkProblem, rows: np.ndarray | Rows) -> tuple[np.ndarray, np.ndarray]:
    """X and F of the feasible rows that no other dominates, without repeated F, in order of F."""
    if not len(rows):
        return np.asarray(rows), np.empty((0, problem.n_obj))
    X = np.atleast_2d(np.asarray(rows))
    F, G, H = problem.evaluate(X, return_values_of=["F", "G", "H"])
    feasible = np.flatnonzero(total_violation(G, H) == 0)
    kept = feasible[nondominated(F[feasible])]
    return X[kept], F[kept]


def simplified(problem: NetworkProblem, rows: np.ndarray | Rows) -> np.ndarray | Rows:
    """The front of `rows` as the problem simplifies it. Without a front they stay, to show what is nearest to one."""
    if type(problem).simplified is NetworkProblem.simplified:
        return rows
    if isinstance(rows, Rows):  # which are a front already, and are too large to be held together
        return Rows(packed(problem, rows, problem.simplified))
    front = front_of(problem.unpenalised(), rows)[0]
    return problem.unpenalised().simplified(front) if len(front) else rows


def nondominated(F: np.ndarray) -> np.ndarray:
    """The positions of the rows that no other dominates, without repeats, in lexicographic order."""
    if len(F) < 2 or F.shape[1] == 1:
        return F[:, 0].argsort(kind="stable")[:1]
    rows = np.flatnonzero(moocore.is_nondominated(F))
    return rows[np.lexsort(F[rows].T[::-1])]
