"""Going on from an earlier result, and scoring a user's own design."""

from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pymoo.optimize import minimize

from pymoo_resnet import InputError
from pymoo_resnet.algorithms import Memetic
from pymoo_resnet.analysis import Result, resilience, solve
from pymoo_resnet.network import save_network
from pymoo_resnet.problems import improvement
from pymoo_resnet.problems.base import PROBLEMS

SAMPLES = Path(__file__).parents[2] / "problems"
PLAN = SAMPLES / "capacity" / "plan.xlsx"
KINDS = ["resilience", "scndp", "paths", "masndp", "capacity"]


@cache
def solved(kind):
    return solve(PROBLEMS[kind](PLAN if kind == "capacity" else SAMPLES / kind / "sample"), evals=1500)


def changed(result, **options):
    return type(result.problem)(result.network, **{**result.options, **options})


def covers(result, designs):
    F = np.array([result.problem.rank_of(design) for design in result.designs])
    return all((np.add(result.problem.rank_of(design), 1e-9) >= F).all(axis=1).any() for design in designs)


@pytest.mark.parametrize("algorithm", ["memetic", "nsga2"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_run_that_goes_on_loses_nothing(kind, algorithm, tmp_path):
    first = solved(kind)
    second = solve(first.problem, algorithm, evals=1, seed=5, start=first.save(tmp_path / "result.json"))
    assert second.run["start"] == {"unchanged": len(first.designs), "repaired": 0, "unusable": 0}
    assert covers(second, first.designs) and "used as they were" in second.defaults[-1]
    with pytest.raises(InputError, match="went on from another"):
        second.rerun()


@pytest.mark.parametrize("kind", KINDS)
def test_memetic_takes_a_result_as_its_sampling(kind):
    first = solved(kind)
    assert covers(Result.from_pymoo(minimize(first.problem, Memetic(sampling=first), ("n_gen", 1))), [first.knee()])


@pytest.mark.parametrize(("kind", "algorithm"), [("scndp", "pareto-ea"), ("paths", "prm"), ("masndp", "moead")])
def test_other_algorithms_begin_with_the_earlier_designs(kind, algorithm):
    first, held = solved(kind), []
    solve(first.problem, algorithm, evals=1, start=first, progress=lambda solver: held.extend(solver.pop.get("F")))
    assert np.isclose(np.min(held, axis=0)[0], first.problem.rank_of(first.designs[0])[0])


def tighter(kind):
    """Options that the last design of the front breaks, and the words for that."""
    design = solved(kind).designs[-1]
    if kind == "capacity":
        return {"max_utilisation": 0.9 * design.objectives["utilisation"]}, "is over the limit"
    if kind in ("paths", "masndp"):
        hops = max(len(path) - 1 for route in design.routes for path in route.paths().values())
        return {"max_hops": hops - 1}, "too many links"
    return {"max_degree": max(degree for _, degree in design.to_networkx().degree) - 1}, "links at"


@pytest.mark.parametrize("kind", KINDS)
def test_under_tighter_limits_designs_are_repaired_and_a_breach_is_named(kind):
    first, (options, words) = solved(kind), tighter(kind)
    second = solve(changed(first, **options), evals=1, start=first)
    assert second.run["start"]["repaired"] and sum(second.run["start"].values()) == len(first.designs)
    own = second.score(first.designs[-1])
    assert own.objectives == pytest.approx(first.designs[-1].objectives)
    assert not own.feasible and any(words in breach for breach in own.details["breaches"])


def test_a_table_of_changes_is_scored_even_where_metrics_were_to_be_kept(tmp_path):
    result = solve(changed(solved("capacity"), keep_metrics=True), evals=1)
    (tmp_path / "own.csv").write_text("from,to,capacity,metric\nLondon,Bristol,250,3\n")
    own = result.score(tmp_path / "own.csv")
    assert (own.objectives["cost"], own.links[0].capacity, own.links[0].metric) == (16500, 300, 3)
    assert "were to be kept" in own.details["breaches"][0] and any("raised" in note for note in own.details["notes"])


def test_a_start_from_another_network_is_refused():
    with pytest.raises(InputError, match="another network"):
        solve(improvement(nx.cycle_graph("vwxyz")), evals=1, start=solved("resilience"))


@pytest.mark.parametrize("kind", KINDS)
def test_every_export_of_a_design_scores_as_the_design(kind, tmp_path):
    result = solved(kind)
    files = [
        save_network(result.knee(), tmp_path / f"own{end}") for end in (".json", ".geojson", ".graphml", ".xlsx", "")
    ]
    for source in (*files, result.save(tmp_path / "result.json"), result.knee().to_networkx()):
        own = result.score(source)
        assert own.feasible and own.objectives == pytest.approx(result.knee().objectives), source


def test_new_links_alone_are_added_to_today_even_where_they_are_no_candidates():
    ring = nx.cycle_graph(6)
    result = solve(improvement(ring, candidates=[(0, 3)]), evals=50)
    own = result.score([(1, 4)])
    assert own.details["failure"] == pytest.approx(resilience(nx.Graph([*ring.edges, (1, 4)])).failure)
    assert own.objectives["cost"] == 1 and "no candidates: 1 - 4" in own.details["breaches"][0]
    assert len(result.score([(0, 1)]).links) == 7 and len(result.score(ring).links) == 6


def test_forbidden_and_required_links_change_a_start_but_not_a_design_of_ones_own():
    first = solve(improvement(PLAN, max_new_links=2, cut_rate=6), evals=500)
    ours = next(design for design in first.designs if design.objectives["new_links"] == 1)
    pair = next((link.source, link.target) for link in ours.links if not link.existing)
    marks = {"forbidden": [pair], "required": [("Cardiff", "Newcastle")]}
    second = solve(improvement(PLAN, max_new_links=2, cut_rate=6, **marks), evals=1, start=first)
    assert second.run["start"]["unchanged"] == 0 and second.run["start"]["repaired"] == len(first.designs)
    own = second.score([pair])
    assert own.objectives == pytest.approx(ours.objectives)
    assert ["forbidden" in own.details["breaches"][0], "required" in own.details["breaches"][1]] == [True, True]
    assert second.score(first.designs[0]).objectives == pytest.approx(first.designs[0].objectives)


@pytest.mark.parametrize(
    ("kind", "message"), [("paths", "is its routes"), ("masndp", "is its routes"), ("scndp", "cannot be scored")]
)
def test_bare_links_are_no_design_where_more_is_chosen(kind, message):
    with pytest.raises(InputError, match=message):
        solved(kind).score([(link.source, link.target) for link in solved(kind).knee().links])


def test_a_design_in_pieces_is_refused():
    link = solved("resilience").knee().links[0]
    with pytest.raises(InputError, match="its links do not reach"):
        solved("resilience").score([(link.source, link.target)])
