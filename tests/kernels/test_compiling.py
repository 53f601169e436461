"""Bundles reach compiled code whole, and a second core is used only with leave and an empty cache."""

import os
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from pymoo_resnet.kernels import second_core
from pymoo_resnet.kernels.bundles import bundle


@bundle
class Inner(NamedTuple):
    values: np.ndarray
    factor: float


@bundle
class Outer(NamedTuple):
    inner: Inner
    total: np.ndarray


def test_a_nested_bundle_is_read_and_its_arrays_are_written_and_let_go():
    @numba.njit
    def add_up(outer):
        for value in outer.inner.values:
            outer.total[0] += outer.inner.factor * value

    outer = Outer(Inner(np.arange(4), 0.5), np.zeros(1))
    add_up(outer)
    references = sys.getrefcount(outer.total)
    add_up(outer._replace(inner=Inner(np.arange(3), 2.0)))
    afterwards = sys.getrefcount(outer.total)
    assert afterwards == references and outer.total.tolist() == [9]


@pytest.mark.skipif(sys.platform != "linux" or numba.get_num_threads() < 2, reason="it takes Linux and two threads")
def test_a_copy_of_the_process_helps_only_once_something_was_compiled(tmp_path):
    mark, waits = tmp_path / "process", []

    def job():
        mark.write_text(str(os.getpid()))

    with second_core.allowed(meanwhile=lambda: waits.append(1)):
        with second_core.compiling(job):
            numba.njit(lambda: 1)()
        assert not mark.exists()
        with second_core.compiling(job):
            pass
    assert mark.read_text() != str(os.getpid()) and waits == [1]
