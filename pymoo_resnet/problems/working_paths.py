"""Making the shorter of a demand's two paths its working one, which no objective of MA-SNDP asks for."""

from typing import TYPE_CHECKING

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.kernels.routes.genome import BACKUP, WORKING, make_stamps
from pymoo_resnet.kernels.routes.role_swaps import SAME, swap_roles
from pymoo_resnet.problems.objectives import total_violation

if TYPE_CHECKING:
    from pymoo_resnet.problems.masndp import MASNDP


def _lengths_or_hops(problem: "MASNDP") -> np.ndarray:
    try:
        return problem.link_lengths
    except InputError:  # some link has neither a length nor placed ends
        return np.ones(len(problem.links))


def _with_shorter_backup(problem: "MASNDP", x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Those demands, with the one first that would save the most volume times length."""
    working, backup = (problem.path_sums(x[None], role, lengths)[0] for role in (WORKING, BACKUP))
    demands = np.flatnonzero(problem.routing.protected & (backup < working * (1 - SAME)))
    return demands[((backup - working) * problem.routing.volume)[demands].argsort(kind="stable")]


def _standing(problem: "MASNDP", x: np.ndarray) -> np.ndarray:
    """The violation and F, with a user's terms."""
    F, G, H = problem.evaluate(x[None], return_values_of=["F", "G", "H"])
    return np.r_[total_violation(G, H), F[0]]


def with_shorter_working_paths(problem: "MASNDP", x: np.ndarray) -> np.ndarray:
    """`x` with paths swapped, until no shorter backup can become the working path without making it worse.

    The kernel knows only the problem's own objectives. If a user's term objects to its swaps, each half is tried alone.
    """
    routing, lengths, standing = problem.routing, _lengths_or_hops(problem), _standing(problem, x)
    scratch, counts_nfail = (problem.make_link_loads(), make_stamps(routing)), not problem.options.single_objective
    before = None
    while x is not before:  # a swap may make room for one that was refused
        before, groups = x, [_with_shorter_backup(problem, x, lengths)]
        while groups:
            demands, trial = groups.pop(), x.copy()
            swap_roles(routing, problem.tariffs, *scratch, trial, demands, counts_nfail)
            if np.array_equal(trial, x):
                continue
            if ((new := _standing(problem, trial)) <= standing + SAME * np.abs(standing)).all():
                x, standing = trial, new
            elif len(demands) > 1:
                groups += reversed(np.array_split(demands, 2))
    return x
