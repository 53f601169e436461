"""Compiling on two cores. numba compiles one function at a time, so a forked copy of the process fills the cache too.

Forking is unsafe in a program whose other threads are unknown, so it is off until the command line turns it on.
"""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numba
from numba.core import event


class _Permission(event.Listener):
    """It also notices when the cache turns out to be empty."""

    def __init__(self, meanwhile: Callable[[], object]) -> None:
        self.meanwhile, self.has_compiled = meanwhile, False

    def on_start(self, started: event.Event) -> None:
        self.has_compiled = True

    def on_end(self, ended: event.Event) -> None:
        pass


_permissions: list[_Permission] = []


@contextmanager
def allowed(meanwhile: Callable[[], object]) -> Iterator[None]:
    """Turn `compiling` on. `meanwhile` is work that is needed later, and can fill the wait for the copy."""
    _permissions.append(_Permission(meanwhile))
    try:
        with event.install_listener("numba:compile", _permissions[-1]):
            yield
    finally:
        _permissions.pop()


@contextmanager
def compiling(job: Callable[[], object]) -> Iterator[None]:
    """If the cache was empty, run `job` in a copy of the process meanwhile. Its kernels are then cached."""
    is_cold = bool(_permissions) and _permissions[-1].has_compiled
    copy = _fork(job) if is_cold and sys.platform == "linux" and numba.get_num_threads() > 1 else None
    if copy is None:
        yield
        return
    try:
        yield
        _permissions[-1].meanwhile()
        os.waitid(os.P_PID, copy, os.WEXITED | os.WNOWAIT)
    finally:
        os.kill(copy, signal.SIGKILL)
        os.waitpid(copy, 0)


def _fork(job: Callable[[], object]) -> int | None:
    """The process number of a copy that runs `job`, or None if the system refuses."""
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of threads; ours are idle
            copy = os.fork()
    except OSError:
        return None
    if not copy:
        try:
            job()
        finally:
            os._exit(0)  # if the job failed, it will fail again in the original, which reports it
    return copy
