"""Fitting demands into capacities that leave almost no room."""

import math

import numpy as np
import pytest

from pymoo_resnet.analysis import solve
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.walk import Walk, make_trace
from pymoo_resnet.problems import MASNDP
from pymoo_resnet.search.masndp.packing import pack


def packed(problem, capacity, most_nfail=math.inf, max_evals=10**6):
    x, rng = problem.shortest_pairs(), streams(np.random.default_rng(0), 1)[0]
    walk = Walk(x, None, 0.0, math.inf, max_evals, rng, np.zeros(1, bool), make_trace(x))
    return pack(problem, walk, capacity, 2000, most_nfail)


def loads(problem, x):
    return problem.batch(x[None]).load[0]


@pytest.mark.parametrize("options", [{}, {"link_model": "bidirected"}, {"backup": "shared"}])
def test_the_loads_of_a_good_design_can_be_packed_again_from_the_shortest_pairs(options):
    problem = MASNDP("masndp/polska", **options)
    good = solve(problem, evals=20_000).designs[-1]
    capacity, most_nfail = 1.02 * loads(problem, problem.encode(good)), good.objectives["nfail"] + 1.0
    assert (loads(problem, problem.shortest_pairs()) > capacity).any()
    x, _ = packed(problem, capacity, most_nfail)
    assert (loads(problem, x) <= capacity).all() and problem.decode(x).objectives["nfail"] <= most_nfail


def test_it_gives_up_on_too_little_capacity_and_keeps_to_its_evaluations():
    problem = MASNDP("masndp/polska")
    capacity = loads(problem, problem.shortest_pairs()) / 2
    assert packed(problem, capacity)[0] is None
    assert packed(problem, capacity, max_evals=250) == (None, 250)
