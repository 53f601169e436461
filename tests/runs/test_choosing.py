"""Choosing a design from a front, and the words for its units and bounds."""

import pytest

from pymoo_resnet import InputError, Link, Network, Node
from pymoo_resnet.analysis import Result
from pymoo_resnet.problems import Design, Objective, ResilienceUnderCost
from pymoo_resnet.runs.wording import bound_text

NETWORK = Network([Node("a"), Node("b")], [Link("a", "b")])
COST, DELAY = Objective("cost", "cost (currency)"), Objective("delay", "delay")
RESILIENCE = Objective("resilience", "resilience", maximised=True)


def front(points, measures=(COST, DELAY)):
    designs = [Design(NETWORK, dict(zip((m.name for m in measures), point, strict=True)), ()) for point in points]
    return Result("own", NETWORK, {}, measures, designs)


def resilience_front(points):
    designs = [Design(NETWORK, {"cost": c, "resilience": 1 - f}, (), details={"failure": f}) for c, f in points]
    return Result("resilience", NETWORK, {}, (COST, RESILIENCE), designs)


@pytest.mark.parametrize(
    ("result", "knee"),
    [
        (front([(0, 900), (1, 100), (5, 60), (7, 30), (10, 0)]), 1),
        (front([(0, 10), (3, 9.5), (7, 7), (9.5, 3), (10, 0)]), 2),
        (front([(0, 4), (1, 3), (2, 2), (3, 1), (4, 0)]), 2),
        (front([(0, 1000), (1, 100), (2, 2), (9, 1)], (COST, DELAY._replace(logarithmic=True))), 2),
        (resilience_front([(0, 1e-2), (1, 1e-3), (2, 1e-8), (10, 1e-9)]), 2),
        (resilience_front([(0, 0.5), (1, 1e-3), (2, 1e-8), (10, 1e-9)]), 1),
        (front([(5, 5)]), 0),
        (front([(0, 5), (5, 0)]), 1),
    ],
    ids=["bent", "concave", "straight", "logarithmic", "nines", "often down", "one design", "two designs"],
)
def test_the_knee(result, knee):
    assert result.knee() is result.designs[knee]


def test_an_objective_that_does_not_guide_the_choice_cannot_make_a_beaten_design_the_knee():
    points, count = [(0, 100, 0), (3, 20, 3), (4, 25, 1), (10, 10, 3)], Objective("count", "count")
    assert front(points, (COST, DELAY, count)).position("knee") == 2
    assert front(points, (COST, DELAY, count._replace(guides_choice=False))).position("knee") == 1


def test_best_keeps_limits_from_the_side_that_suits_each_objective():
    result = resilience_front([(1, 1e-2), (2, 1e-4), (3, 1e-18), (4, 1e-19)])
    chosen = result.best(), result.best(cost=2), result.best(resilience=0.999), result.best("resilience")
    assert [result.position(design) for design in chosen] == [0, 1, 1, 3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.best(cost=0.5), "cost at most 0.5: the nearest has 1"),
        (lambda r: r.best(cost=1, delay=2), "within the limit on cost has delay at most 2: the nearest has 9"),
        (lambda r: r.best(price=1), "one of 'cost', 'delay', not 'price'"),
        (lambda r: r.best("speed"), "not 'speed'"),
        (lambda r: r.best(cost="low"), "must be a number"),
        (lambda r: r.explore(-1), "at least 0"),
        (lambda r: r.explore(front([(7, 7)]).knee()), "not among"),
        (lambda _: front([]).knee(), "no designs"),
    ],
)
def test_a_choice_that_cannot_be_made_says_why(call, message):
    with pytest.raises(InputError, match=message):
        call(front([(1, 9), (5, 1)]))


def test_the_data_frame_is_indexed_by_the_designs_numbers():
    frame = front([(1, 9), (5, 1)]).to_pandas()
    assert frame.index.name == "design" and frame.loc[1].to_dict() == {"cost": 5, "delay": 1, "links": 0}


@pytest.mark.parametrize(
    ("changes", "options", "label"),
    [
        ({"coordinates": "geographic"}, {}, "cost (km)"),
        ({}, {}, "cost (length)"),
        ({}, {"fixed_cost": 1, "cost_per_length": 0}, "cost (links built)"),
        ({}, {"cost_per_length": 30}, "cost (currency)"),
        ({"links": [Link("a", "b", cost=4)]}, {}, "cost (currency)"),
        ({"links": [Link("a", "b", cost=4)]}, {"existing": "all"}, "cost (length)"),
    ],
)
def test_a_cost_is_money_only_if_something_has_a_price(changes, options, label):
    description = ResilienceUnderCost.result_description(NETWORK.replace(**changes), options)
    assert description.labelled([COST])[0].label == label


def test_a_bound_on_failure_names_its_budget():
    bound = {"objective": "failure", "budget": 500, "lower": 1e-5, "best": None, "gap": None, "proven": False}
    assert bound_text(bound, resilience_front([(1, 1e-2)])) == (
        "No design that costs at most 500 has a chance of failure below 1e-05, or 5.256 minutes a year "
        "(not proven optimal)"
    )


def test_a_withheld_bound_gives_its_reason():
    bound = {"objective": "cost", "lower": 0.0, "best": 5, "gap": 1.0, "proven": False, "withheld": "a design beat it"}
    assert bound_text(bound, front([(5, 5)])) == "No bound is given on cost: a design beat it"
