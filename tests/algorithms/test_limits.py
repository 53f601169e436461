"""Kernels are told when a run's time is up."""

import time
from types import SimpleNamespace

import pytest
from pymoo.termination.max_time import TimeBasedTermination

from pymoo_resnet.algorithms import limits


def running_for_a_second(limit, generations):
    return SimpleNamespace(termination=TimeBasedTermination(limit), start_time=time.time() - 1, n_iter=generations + 1)


def test_the_flag_is_raised_at_the_deadline():
    with limits.stop_flag(running_for_a_second(1.05, generations=10)) as flag:
        patience = time.time() + 30
        while not flag[0] and time.time() < patience:
            time.sleep(0.01)
        assert flag[0]


@pytest.mark.parametrize(("limit", "generations", "has_timer"), [(9000, 10, False), (5, 10, True), (9000, 1, True)])
def test_only_a_deadline_many_generations_away_goes_without_a_timer(monkeypatch, limit, generations, has_timer):
    timers = []
    monkeypatch.setattr(limits, "stop_after", timers.append)
    limits.stop_flag(running_for_a_second(limit, generations))
    assert bool(timers) == has_timer
