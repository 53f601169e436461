"""The still pictures: units, today's network, land, the date line and fonts."""

import dataclasses
import warnings

import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from pymoo_resnet import Demand, InputError, Link, Network, Node
from pymoo_resnet.analysis import Result, resilience, solve
from pymoo_resnet.cli import main
from pymoo_resnet.network import save_network
from pymoo_resnet.problems import SCNDP, CapacityUnderFailure, ResilienceUnderCost
from pymoo_resnet.runs.result import todays_network
from pymoo_resnet.visualization import fonts, plot_design, plot_front, plot_network
from pymoo_resnet.visualization.build_list import build_list
from pymoo_resnet.visualization.ground import Ground
from tests.cases import sites
from tests.visualization.test_report import solved

RING = [Link(i, (i + 1) % 5, existing=True) for i in range(5)]


def drawn(plot, subject):
    with warnings.catch_warnings(action="ignore", category=fonts.MissingFontWarning):
        return plot(subject, ax=Figure().add_subplot())


def test_a_front_is_in_km_and_shows_the_input_network():
    result = solve(ResilienceUnderCost("sndlib/polska"), evals=100)
    ax, km = drawn(plot_front, result), sum(map(result.network.length, result.network.links))
    assert ax.get_xlabel() == "cost (km)"
    assert ax.lines[-1].get_xydata().tolist() == [pytest.approx([km, resilience(result.network).failure])]


@pytest.mark.parametrize(("capacity", "has_design"), [(90_000, True), (1000, False)])
def test_todays_network_is_scored_only_if_it_carries_its_traffic(capacity, has_design):
    links = [Link(link.source, link.target, existing=True, capacity=capacity) for link in RING]
    problem = SCNDP(sites(5, 0, links), candidates="all")
    today = todays_network(Result.of(problem, [problem.decode(np.full(problem.n_var, 2))]))
    assert ("cannot carry" in today.remark) != has_design
    assert today.design == (problem.decode(problem.xl) if has_design else None)


def test_the_pacific_is_drawn_in_one_piece_with_its_land(pacific):
    ax = drawn(plot_network, pacific)
    segments = np.array(ax.collections[0].get_segments())
    assert len(segments) == len(pacific.links) and np.ptp(segments[..., 0]) == pytest.approx(360 - 139.7 - 122.3)
    land, west = ax.patches[0].get_path(), Ground(pacific).west
    australia, ocean = (((x - west) % 360 + west, y) for x, y in [(134, -25), (-170, 35)])
    assert land.contains_point(australia) and not land.contains_point(ocean)


def test_a_link_of_a_ring_round_the_globe_leaves_the_map_at_its_edge():
    nodes = [Node(i, pos=(x, 10)) for i, x in enumerate((0, 70, 140, -150, -80))]
    ax = drawn(plot_network, Network(nodes, RING, coordinates="geographic"))
    widths = np.ptp(np.array(ax.collections[0].get_segments())[..., 0], axis=1)
    assert sorted(widths) == pytest.approx([40, 40, 70, 70, 70, 70])


def test_another_font_supplies_the_letters_that_the_usual_one_lacks():
    usual, fallback = fonts.families_for("\N{MATHEMATICAL SCRIPT CAPITAL A}")  # matplotlib's own STIX fonts have it
    path = font_manager.findfont(font_manager.FontProperties(family=[fallback]), fallback_to_default=False)
    assert usual == "sans-serif" and font_manager.get_font(path).get_char_index(0x1D49C)


def test_names_that_no_font_can_show_get_one_note(pacific, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(fonts, "_fallbacks", lambda letters: ([], letters))
    source = save_network(pacific, tmp_path / "pacific.json")
    assert main(["improve", str(source), "--evals", "50", "--max-new-links", "1", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().err.count("no installed font") == 1 and (tmp_path / "report.html").exists()


def test_an_upgrade_is_shown_against_today_in_percentages_and_the_networks_unit():
    links = [Link(a, b, capacity=60, metric=1, modules=[(40, 7)]) for a, b in ("ab", "bc", "ca")]
    network = Network(map(Node, "abc"), links, [Demand("a", "b", 80), Demand("b", "c", 1)], rate_unit="Gbit/s")
    problem = CapacityUnderFailure(network, keep_metrics=True)
    today, design = problem.upgrade_for(2), problem.upgrade_for(0.9)
    header, first, *_ = build_list(design)
    assert dict(zip(header, first, strict=True)) == {
        **{"action": "upgrade", "source": "a", "target": "b", "capacity today (Gbit/s)": 60, "capacity (Gbit/s)": 100},
        **{"worst load (Gbit/s)": 80, "worst utilisation (%)": 80, "metric today": 1, "metric": 1, "cost": 7},
    }
    for shown, title, mark in (today, "utilisation 133.3%", "over 100%"), (design, "80.0%", "upgraded or new"):
        ax = drawn(plot_design, shown)
        assert ax.get_title().endswith(title) and ax.get_legend().get_texts()[-1].get_text() == mark
    assert drawn(plot_front, Result.of(problem, [today, design])).yaxis.get_major_formatter()(0.8).startswith("80")


def test_a_users_own_design_is_marked_beside_the_front():
    result = solved("scndp")
    own = dataclasses.replace(result.designs[0], objectives={"cost": 1e6, "delay": 2}, feasible=False)
    ax = plot_front(result, beside=own)
    assert ax.lines[-1].get_xydata().tolist() == [[1e6, 2]]
    assert ax.get_legend().get_texts()[-1].get_text() == "your design (infeasible)"
    with pytest.raises(InputError, match="another problem"):
        result.explore(beside=solved("masndp").designs[0])
