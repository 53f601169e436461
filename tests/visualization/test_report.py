"""The report, as a reader uses it in a browser."""

import dataclasses
import html
import re
from collections import Counter
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from pymoo_resnet import Demand, Link, Network, Node
from pymoo_resnet.analysis import Result, availability, compare, importance, load_study, single_failures, solve
from pymoo_resnet.problems import MASNDP, SCNDP, Design, DesignLink, ResilientPaths, Route, improvement
from pymoo_resnet.visualization.report import result_data
from tests.cases import SMALL, routed_network, sites

# The grid's equal lengths make SCNDP's shortest paths tie.
GRID = [Link(a, b, length=1) for a, b in nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3)).edges]
PROBLEMS = {
    "resilience": SMALL["resilience"],
    "scndp": lambda: SCNDP(sites(9, 0, GRID)),
    "paths": lambda: ResilientPaths(routed_network(3, 8, 5, 6, capacity=9)),
    "masndp": lambda: MASNDP(routed_network(1, 10, 8, 24)),
}
EVERY_HARM = """() => {
  const [select, draw] = [document.getElementById("part"), Plotly.react];
  const listed = (key) => [...document.querySelectorAll(`#harm .${key} li`)].map((item) => item.textContent);
  Plotly.react = () => {};  // drawing each of them would be slow
  const harms = [...select.querySelectorAll("optgroup option")].map((option) => {
    select.value = option.value;
    select.dispatchEvent(new Event("change"));
    return [option.parentElement.label, option.textContent, ...["cutOff", "lost", "overloaded"].map(listed)];
  });
  Plotly.react = draw;
  return harms;
}"""


@cache
def solved(kind):
    return solve(PROBLEMS[kind](), evals=600)


def click(page, point):
    """With the mouse, since Plotly finds what is under the pointer by itself."""
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_selector(".hovertext")
    page.mouse.down()
    page.mouse.up()


def most_isolated(points):
    """The position of a point, other than the last, that no other one covers."""
    places = np.array(points.evaluate_all("all => all.map(p => p.getBoundingClientRect()).map(box => [box.x, box.y])"))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    return int(np.sort(distances, axis=1)[:-1, 1].argmax())


def number(text):
    digits, unit = re.fullmatch(r"(.*?\d) ?(%|ms|s|km|links|links built)?", text).groups()
    return float(digits.replace(",", "").replace("\N{MINUS SIGN}", "-")) * {"%": 0.01, "ms": 0.001}.get(unit, 1)


def shown_values(page):
    return dict(zip(*(page.locator(f"#values {tag}").all_text_contents() for tag in ("dt", "dd")), strict=True))


def assert_shows(page, values):
    shown = {word: text for label, text in shown_values(page).items() for word in re.findall(r"[^ ()]+", label.lower())}
    assert {name: number(shown[name]) for name in values} == pytest.approx(values, rel=5e-3)


def column(page, table, position):
    return page.locator(f"{table} tbody td:nth-child({position})").all_text_contents()


def demand_name(demand):
    return f"{demand.source} → {' or '.join(map(str, demand.destinations))}"


def as_set(link_name):
    return frozenset(re.split(" \N{EN DASH} |-", link_name))


def harms_on(page):
    return {
        (kinds[:-1], as_set(name)): (cut_off, lost, set(map(as_set, overloaded)))
        for kinds, name, cut_off, lost, overloaded in page.evaluate(EVERY_HARM)
    }


def harms_of(design):
    return {
        (failure.kind, as_set(failure.name)): (
            list(map(str, failure.cut_off)),
            [demand_name(design.network.demands[position]) for position in failure.lost],
            {frozenset(map(str, link)) for link in failure.overloaded},
        )
        for failure in single_failures(design)
    }


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.thorough
def test_a_reader_walks_along_the_front_and_fails_each_part(kind, opened):
    result = solved(kind)
    page, cost = opened(result.explore()), result.measures[0].name
    assert_shows(page, result.knee().objectives)
    expected = harms_of(result.knee())
    assert harms_on(page) == expected and (kind == "resilience" or any(any(harm) for harm in expected.values()))

    points = page.locator("#front .tracedesigns .point")
    position = most_isolated(points)
    first, second = result.designs[position : position + 2]
    click(page, points.nth(position))
    assert page.text_content("#design-name").split(",")[0] == f"Design {position}"
    assert_shows(page, first.objectives)
    assert harms_on(page) == harms_of(first)

    page.click("#pin")
    page.keyboard.press("ArrowRight")
    assert_shows(page, second.objectives)
    prices = page.locator("#build tbody td:last-child").all_text_contents()
    assert sum(map(number, prices)) == pytest.approx(second.objectives[cost], rel=1e-3)
    change = number(page.text_content("#changes tfoot td:last-child"))
    assert change == pytest.approx(second.objectives[cost] - first.objectives[cost], rel=1e-3)
    assert f"Against design {position}" in page.text_content("#says-gain")
    assert "drop" not in page.text_content("#changes")


def test_a_demand_shows_its_two_paths_and_a_click_on_a_link_reroutes_it(opened):
    result = solved("masndp")
    page, design = opened(result.explore()), result.knee()
    worst = availability(design).worst(1)[0]
    assert number(column(page, "#demands", 3)[0]) == pytest.approx(worst.availability, abs=1e-5)
    page.select_option("#demand", "2")
    paths = [f"{role}: {' → '.join(map(str, path))}" for role, path in design.routes[2].paths().items()]
    assert [text.split(" (")[0] for text in page.locator("#harm li").all_text_contents()] == paths
    page.locator("#map .legend", has_text="backup path").wait_for()

    link = design.links[0]
    click(page, page.locator("#map .tracelinks .point").first)
    assert f"The link {link.source} \N{EN DASH} {link.target} fails" in page.text_content("#harm")
    crossing = [
        demand_name(demand)
        for demand, route in zip(result.network.demands, design.routes, strict=True)
        if {link.source, link.target} in map(set, nx.utils.pairwise(route.working))
    ]
    assert crossing and Counter(page.locator("#harm .rerouted li").all_text_contents()) == Counter(crossing)


def test_today_bounds_circuits_and_names_with_markup(pacific, opened):
    found = solve(improvement(pacific, max_new_links=2), evals=400)
    today, last = found.designs[0], len(found.designs) - 1
    bound = {"objective": "failure", "budget": 5000, "lower": 1e-3, "best": None, "gap": None, "proven": False}
    page = opened(dataclasses.replace(found, designs=found.designs[1:], bounds=[bound]).explore(last - 1))
    assert page.title() == pacific.name and not page.locator("main :is(img, b, i, script)").count()
    assert set(page.locator("#map .textpoint").all_text_contents()) == set(pacific.index)
    assert {"today's network", "proven bound"} <= set(page.locator("#front .legendtext").all_text_contents())
    assert "costs at most 5000" in page.text_content("#front-remarks") and shown_values(page)["cost"].endswith(" km")
    assert page.locator("#defaults li").all_text_contents() == list(found.defaults)
    assert harms_on(page) == harms_of(found.designs[last])
    assert as_set(column(page, "#parts", 1)[0]) == as_set(importance(found.designs[last])[0].component)

    page.click("#to-today")
    assert_shows(page, {"cost": 0, "resilience": today.objectives["resilience"]})
    expected = harms_of(today)
    assert harms_on(page) == expected and expected["risk group", as_set("reef")][0] == ["Apia"]
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")


@pytest.mark.thorough
def test_a_bidirected_link_has_its_capacity_in_each_direction(opened):
    network = Network(map(Node, "abc"), [Link(*ends) for ends in ("ba", "ac", "bc")])
    network = network.replace(demands=[Demand(link.source, link.target) for link in network.links])
    links = [DesignLink(link.source, link.target, capacity=1, load=1, cost=1) for link in network.links]
    routes = [Route(*map(tuple, paths)) for paths in [("ba", "bca"), ("ac", "abc"), ("bc", "bac")]]
    design = Design(network, {"ncost": 3, "nfail": 0}, links, routes, details={"link_model": "bidirected"})
    page = opened(Result("masndp", network, {}, MASNDP.own_measures, [design]).explore())
    assert harms_on(page)["link", as_set("a-c")] == ([], [], {as_set("b-c")})  # a-b carries one each way


@pytest.mark.thorough
def test_a_thinned_report_of_four_objectives_says_so_and_steps_over_what_it_lacks(opened, monkeypatch):
    monkeypatch.setattr(result_data, "_MOST_NUMBERS", 1000)
    result = solve(SMALL["paths"]().with_objective("<hops>", lambda batch: -batch.working_hops[:, 0]), evals=600)
    kept = [design["number"] for design in result_data.describe_result(result, 0)["designs"] if "links" in design]
    page = opened(result.explore(0))
    assert f"routes of {len(kept)} of the {len(result.designs)} designs" in page.text_content("#front-remarks")
    assert page.locator("#front .xtick").all_text_contents() == ["cost", "overlap", "sharing", "<hops>"]
    page.keyboard.press("ArrowRight")
    assert_shows(page, result.designs[kept[1]].objectives)


@pytest.mark.filterwarnings("ignore:Too few seeds")
def test_a_study(opened):
    stored = load_study(Path(__file__).parents[1] / "stored" / "format-1" / "study")
    (problem, algorithm, _), *_ = stored.runs
    study = dataclasses.replace(stored, failures={(problem, "<b>own", seed): "it <i>broke" for seed in (0, 1)})
    page, summary = opened(study.explore()), study.summary().query("problem == @problem")
    assert column(page, "#summary", 1) == summary.algorithm.tolist()
    assert list(map(number, column(page, "#summary", 3))) == pytest.approx(summary.hypervolume.tolist(), rel=1e-3)
    assert number(column(page, "#tests", 5)[0]) == pytest.approx(study.tests().p_holm[0], rel=1e-3)
    assert page.locator("#failures td").all_text_contents() == [problem, "<b>own", "0, 1", "it <i>broke"]
    for plot in ("anytime", "attainment"):
        assert algorithm in page.locator(f"#{plot} .legendtext").all_text_contents()
    click(page, page.locator("#front .scatterlayer .point").first)
    name, seed = page.text_content("#design-name").split(", seed ")
    values = [abs(number(text)) for text in shown_values(page).values()]
    assert any(values == pytest.approx(abs(row), rel=1e-6) for row in study.runs[problem, name, int(seed)].F)


@pytest.mark.thorough
def test_a_reader_chooses_a_studys_indicator_and_control(opened):
    algorithms = {"<b>ours": "memetic", "stock": "nsga2", "paper": "prm"}
    problems = {"both": SMALL["paths"](), "<i>partial": PROBLEMS["masndp"]()}
    study = compare(problems, algorithms, seeds=5, evals=120, n_jobs=1, progress=False)
    page = opened(study.explore())
    assert page.locator("#overview th").all_text_contents() == ["Problem", *algorithms]
    assert column(page, "#overview", 4)[1] == "\N{EN DASH} [5f]" and "<i>partial" in page.text_content("#cautions")
    assert page.locator("#targets .legendtext").all_text_contents() == list(algorithms)
    marks = {"beats": "+", "level": "\N{ALMOST EQUAL TO}", "loses": "\N{MINUS SIGN}"}
    for title, indicator, control in ("hypervolume", "hypervolume", "paper"), ("IGD+", "igd_plus", "stock"):
        page.select_option("#indicator", label=title)
        page.select_option("#control", label=control)
        with pytest.warns(UserWarning, match="partial"):
            summary = study.summary(control, indicator=indicator).query("problem == 'both'").set_index("algorithm")
            ranks = study.ranks(indicator=indicator)
        cells = page.locator("#overview tbody tr:first-child td").all_text_contents()[1:]
        for name, (median, _, *mark) in zip(algorithms, map(str.split, cells), strict=True):
            assert number(median) == pytest.approx(summary[indicator][name], abs=1e-4)
            assert mark[:1] == ([] if name == control else [marks[summary.verdict[name]]])
        best = page.locator("#overview tbody tr:first-child strong").first.text_content()
        assert number(best) == pytest.approx(summary[indicator].iloc[0], abs=1e-4)
        assert page.locator("#ranks .ytick").all_text_contents()[1:] == ranks.algorithm.tolist()


def test_a_notebook_gets_the_same_page_in_a_frame():
    explorer = solved("paths").explore()
    (page,) = re.fullmatch(r'<iframe [^>]*srcdoc="([^"<]*)"></iframe>', explorer._repr_html_()).groups()
    assert html.unescape(page) == explorer.html()


def test_warnings_come_before_the_map(opened):
    result = solved("resilience")
    doubtful = dataclasses.replace(result, network=result.network.with_notes(warnings=["<b>in pieces"]))
    page = opened(doubtful.explore())
    assert page.inner_text("#warnings") == "<b>in pieces"
    assert page.locator("#warnings").bounding_box()["y"] < page.locator("#map").bounding_box()["y"]
