"""Which of Memetic's parts run, and turning them off."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from pymoo_resnet import InputError, Network, Node
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.operators import RouteMutation
from pymoo_resnet.problems import MASNDP, ResilienceUnderCost, improvement
from pymoo_resnet.search.masndp.planner import CapacityPlanner
from tests.cases import SMALL
from tests.own_problems import Diameter

WALKS = ("walkers", "crossed_starts")


def with_term():
    return SMALL["masndp"]().with_constraint("hops", lambda batch: batch.backup_hops - 8)


def even_costs():
    return ResilienceUnderCost(Network(map(Node, range(8))), budget=12, fixed_cost=1, cost_per_length=0)


def backbone():
    return improvement("topozoo/Abilene", max_new_links=2)


@pytest.mark.parametrize(
    ("make", "arguments", "names"),
    [
        (SMALL["paths"], {}, WALKS),
        (SMALL["paths"], {"eliminate_duplicates": True}, WALKS),
        (SMALL["paths"], {"mutation": RouteMutation()}, (*WALKS, "breeder", "bulk_rerouting")),
        (SMALL["scndp"], {"without": ["walkers", "planner"]}, ("breeder",)),
        (SMALL["masndp"], {}, (*WALKS, "elite", "refits", "rebalancing", "planner")),
        (lambda: MASNDP("masndp/polska", backup="shared"), {}, (*WALKS, "elite", "refits", "rebalancing")),
        (SMALL["capacity"], {}, ("walkers", "elite")),
        (with_term, {}, (*WALKS, "breeder", "bulk_rerouting", "refits", "rebalancing")),
        (lambda: Diameter("resilience/konak10"), {}, ("breeder",)),
    ],
)
def test_the_parts_follow_from_the_problem_and_the_arguments(make, arguments, names):
    assert Memetic(**arguments).setup(make()).parts.names == names


@pytest.mark.parametrize(
    ("make", "evals", "names"),
    [
        (SMALL["masndp"], 40_000, ["elite", "planner", "refits", "rebalancing"]),
        (with_term, 1000, ["walkers", "breeder", "bulk_rerouting"]),
        (SMALL["scndp"], 6000, ["crossed_starts", "shortcuts", "roaming"]),
        (even_costs, 5000, ["short_cycles", "chains", "tours", "regions"]),
        (backbone, 1000, ["additions"]),
    ],
)
def test_turning_a_part_off_changes_the_run(make, evals, names, monkeypatch):
    monkeypatch.setattr(CapacityPlanner, "starts_after", 0)
    problem = make()

    def state_after(without):
        algorithm = minimize(problem, Memetic(without=without), ("n_eval", evals), seed=1).algorithm
        assert without not in algorithm.parts.names and algorithm.opt[0].feas
        return algorithm.random_state.random(), np.sum(algorithm.opt.get("F")), algorithm.n_gen

    whole = state_after(())
    assert [name for name in names if state_after(name) == whole] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"without": "planer"}, "planner"),
        ({"without": ["walkers", "breeder"]}, "nothing would search"),
        ({"without": "breeder", "mutation": RouteMutation()}, "only the breeder applies"),
    ],
)
def test_what_cannot_be_honoured_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Memetic(**arguments).setup(SMALL["paths"]())
