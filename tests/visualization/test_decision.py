"""What the report tells someone who must decide: the opening sentences, the purchases, and several failures at once."""

import dataclasses
import itertools
import math
import re

import networkx as nx
import pytest

from pymoo_resnet import Demand, Link, Network, Node
from pymoo_resnet.analysis import Result, single_failures, solve, stress
from pymoo_resnet.problems import MASNDP, SCNDP, improvement
from pymoo_resnet.visualization.build_list import build_list
from pymoo_resnet.visualization.purchases import cheapest_mix
from tests.visualization.test_report import PROBLEMS, assert_shows, demand_name, number, solved
from tests.visualization.test_stress_report import by_link, rows_of, upgraded

DASH = " \N{EN DASH} "
COSTS_ARE_IN_VIEW = """() => document.documentElement.scrollWidth <= innerWidth &&
  [...document.querySelectorAll(":is(#build, #changes) .scroll")].every((box) => box.scrollWidth <= box.clientWidth)"""


def listed(page, outcome):
    return page.locator(f"#harm .{outcome} li").all_text_contents()


def assert_fails_together(page, design):
    """A link and a node that is not on it, against networkx. Then a demand is added to the choice."""
    graph, demands = design.to_networkx(), design.network.demands
    link = max(design.links, key=lambda link: link.load or 0)
    ends = link.source, link.target
    node = max((node for node in graph if node not in ends), key=graph.degree)
    left = nx.restricted_view(graph, [node], [ends])
    page.check("#several")
    page.select_option("#part", label=DASH.join(map(str, ends)))
    page.select_option("#part", label=str(node))
    assert "fail together" in page.text_content("#harm") and page.locator("#failed button").count() == 2
    if design.recovery == "none":
        assert len(listed(page, "cutOff")) == len(left) - max(map(len, nx.connected_components(left)))
        return
    alive = [i for i, demand in enumerate(demands) if demand.source != node and set(demand.destinations) != {node}]
    if design.recovery == "backup":
        lost = [i for i in alive if not any(nx.is_path(left, path) for path in design.routes[i].paths().values())]
    else:
        lost = [i for i in alive if not nx.has_path(left, demands[i].source, demands[i].target)]
    assert listed(page, "lost") == [demand_name(demands[i]) for i in lost]
    shown = (lost or alive)[0]
    page.select_option("#demand", str(shown))
    words = page.text_content("#harm")
    assert "fail together" in words and bool(lost) == bool(re.search(r"It is lost|It has no path", words))


@pytest.mark.parametrize("kind", [*PROBLEMS, "capacity"])
def test_a_manager_reads_compares_fails_and_prints(kind, opened):
    found = upgraded() if kind == "capacity" else solved(kind)
    cost, own = found.measures[0].name, dataclasses.replace(found.designs[-1], feasible=False)
    result = dataclasses.replace(found, network=found.network.replace(name=""), run={"network_name": "plan"})
    page, chosen = opened(result.explore(beside=own)), result.knee()
    assert page.text_content("#title") == "plan" and page.locator("#front .tracebeside .point").count()
    said = re.search(r" is ([\d,.]*\d)", page.text_content("#says-cost"))[1]
    assert number(said) == pytest.approx(chosen.objectives[cost], rel=1e-3)
    assert not re.search(
        r"undefined|NaN|null|_|\d\.\d{5}(?!\d*%)", page.inner_text("#summary") + page.inner_text("#build")
    )
    is_harmed = any(each.cut_off or each.lost or each.overloaded for each in single_failures(chosen))
    assert page.text_content("#says-risk").startswith("No single failure") != is_harmed

    page.click("#pin")
    page.click("#to-beside")
    assert_shows(page, own.objectives)
    assert re.match("Your design .* infeasible", page.text_content("#says-choice"))
    assert page.locator("#changes th").nth(2).text_content() == "your design"
    assert_fails_together(page, own)

    sheet = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(prefer_css_page_size=True, page_ranges="1"))
    assert list(map(float, sheet.groups())) == pytest.approx([595, 842], abs=1)
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function(COSTS_ARE_IN_VIEW, timeout=10_000)


def test_several_failures_load_the_links_as_in_a_network_without_them(opened):
    links = [Link(a, b, capacity=50, metric=1, length=10) for a, b in nx.circular_ladder_graph(4).edges]
    network = Network(map(Node, range(8)), links, [Demand(a, b, 1 + a) for a, b in itertools.combinations(range(8), 2)])
    page = opened(stress(network).explore())
    page.check("#several")
    for link in links[:2]:
        page.select_option("#part", label=f"{link.source}{DASH}{link.target}")
    rest = network.replace(links=links[2:])
    loads = {row[0]: number(row[3]) for row in rows_of(page, "#loads") if number(row[3])}
    assert loads == pytest.approx(by_link(stress(rest).links, "load"), rel=6e-4)
    page.select_option("#demand", "0")
    assert f"over {10 * nx.shortest_path_length(rest.to_networkx(), 0, 1)}" in page.text_content("#harm").replace(
        "length ", ""
    )
    page.locator("#failed button").first.click()
    assert "fails." in page.text_content("#harm")


def test_changes_are_against_today_and_a_second_circuit_holds_until_its_duct_fails_too(pacific, opened):
    result = solve(improvement(pacific, max_new_links=2), evals=200)
    page = opened(result.explore(len(result.designs) - 1))
    assert "Against today's network, the downtime falls" in page.text_content("#says-gain")
    assert page.locator("#changes th").nth(1).text_content() == "today's network"
    page.click("#to-today")
    page.check("#several")
    page.select_option("#part", label=f"東京{DASH}Sapporo")
    assert listed(page, "cutOff") == []
    page.select_option("#part", label="reef")
    assert listed(page, "cutOff") == ["Apia", "Sapporo"]


def triangle(**link_values):
    links = [Link(a, b, length=120, capacity=300, **link_values) for a, b in ("ab", "bc", "ca")]
    return Network(map(Node, "abc"), links, [Demand("a", "b", 440)], length_unit="km")


def test_one_design_gives_its_room_to_the_map_and_lists_its_modules(opened):
    problem = MASNDP(triangle(modules=[(100, 10), (40, 5)]))
    result = Result.of(problem, [problem.decode(problem.shortest_pairs())])
    page = opened(result.explore())
    assert not page.is_visible("#warnings-section")
    assert not page.locator("#front").count() and page.locator("#map").bounding_box()["width"] > 1200
    bought = {(row[0], row[3].replace("\N{MULTIPLICATION SIGN}", "x")) for row in rows_of(page, "#build")}
    assert {(action, " ".join(text.split())) for action, text in bought} == {
        ("upgrade", "300 to 440: 1 x 100 + 1 x 40")
    }
    assert build_list(result.designs[0], result.options)[1][-1] == "1 x 100 + 1 x 40"
    page.select_option("#demand", "0")
    assert listed(page, "routes") == ["working: a → b (120 km)", "backup: a → c → b (240 km)"]


def test_a_larger_type_of_link_is_an_upgrade(opened):
    types = [(size, size, 0) for size in (300, 900)]
    problem = SCNDP(triangle(existing=True), link_types=types, packet_bits=1)
    page = opened(solve(problem, evals=50).explore(0))
    assert [(row[0], row[3]) for row in rows_of(page, "#build")] == [("upgrade", "300 to 900")]


@pytest.mark.parametrize("modules", [((10, 4), (40, 11), (100, 30)), ((3, 3), (7, 7)), ((25, 9),)])
def test_the_mix_of_modules_is_the_cheapest_by_brute_force(modules):
    prices = dict(modules)
    for capacity in range(1, 130, 7):
        mixes = itertools.product(*([(n, size) for n in range(math.ceil(capacity / size) + 1)] for size in prices))
        enough = [mix for mix in mixes if sum(n * size for n, size in mix) >= capacity]
        found = cheapest_mix(modules, capacity)
        assert sum(n * size for n, size in found) >= capacity
        assert sum(n * prices[size] for n, size in found) == min(sum(n * prices[s] for n, s in mix) for mix in enough)


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["resilience", "scndp", "capacity"])
def test_a_design_that_has_too_little_to_work_is_still_shown(kind, opened):
    result = upgraded() if kind == "capacity" else solved(kind)
    problem = result.problem
    genes = problem.encode(result.designs[0])
    if kind == "capacity":
        genes[len(genes) // 2 :] = problem.xl[len(genes) // 2 :]
    else:
        genes = genes.clip(max=1)
        genes[genes.nonzero()[0][0]] = 0
    own = problem.decode(genes)
    page = opened(result.explore(beside=own))
    page.click("#to-beside")
    page.wait_for_selector("body[aria-busy=false]")
    assert ("infeasible" in page.text_content("#says-choice")) != own.feasible
    assert not re.search("undefined|NaN|null", page.inner_text("main"))
    assert page.text_content("#says-risk").startswith("A failure of") or "no failure" in page.text_content("#says-risk")
