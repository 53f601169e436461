"""The time and evaluation limits inside a pymoo termination, for algorithms that do much in one generation."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import TerminateIfAll, Termination

from pymoo_resnet.kernels.threads import stop_after

_FAR_OFF = 100  # generations


def _sufficient(termination: Termination) -> Iterator[Termination]:
    """The criteria that each end the run on their own."""
    yield termination
    if not isinstance(termination, TerminateIfAll):
        for part in (*getattr(termination, "criteria", ()), *getattr(termination, "terminations", ())):
            yield from _sufficient(part)


def _limit(algorithm: Algorithm, name: str) -> float:
    limits = (getattr(criterion, name, None) for criterion in _sufficient(algorithm.termination))
    return min((limit for limit in limits if limit is not None), default=math.inf)


def seconds_left(algorithm: Algorithm) -> float:
    return _limit(algorithm, "max_time") - (time.time() - algorithm.start_time)


def evals_left(algorithm: Algorithm) -> float:
    return _limit(algorithm, "n_max_evals") - algorithm.evaluator.n_eval


def _is_deadline_far_off(algorithm: Algorithm) -> bool:
    """Judged by the mean time of the generations so far. The first only makes designs, so it says little."""
    done, seconds = (algorithm.n_iter or 1) - 1, time.time() - algorithm.start_time
    return done > 1 and seconds_left(algorithm) > _FAR_OFF * seconds / done


def stop_flag(algorithm: Algorithm) -> AbstractContextManager[np.ndarray]:
    """A flag for the kernels of one generation, which is raised when the algorithm's time is up."""
    if _is_deadline_far_off(algorithm):  # starting a timer can take a twentieth of a generation
        return nullcontext(np.zeros(1, bool))
    return stop_after(seconds_left(algorithm))
