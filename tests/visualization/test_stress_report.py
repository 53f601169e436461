"""The report of traffic that is routed by metrics, and that of a network as it is."""

import itertools
from functools import cache

import networkx as nx
import pytest

from pymoo_resnet import Demand, InputError, Link, Network, Node
from pymoo_resnet.analysis import Result, check_network, single_failures, solve, stress
from pymoo_resnet.problems import CapacityUnderFailure
from tests.cases import SMALL, backbone
from tests.visualization.test_report import assert_shows, column, demand_name, number, solved

EVERY_SCENARIO = """() => {
  const [select, draw] = [document.getElementById("part"), Plotly.react];
  const texts = (parent, selector) => [...parent.querySelectorAll(selector)].map((item) => item.textContent);
  Plotly.react = () => {};  // drawing each of them would be slow
  const scenarios = [...select.options].slice(1).map((option) => {
    select.value = option.value;
    select.dispatchEvent(new Event("change"));
    const kind = option.parentElement.label?.slice(0, -1);
    return [
      kind ? `${kind} ${option.textContent}` : "no failure",
      [...document.querySelectorAll("#loads tbody tr")].map((row) => texts(row, "td")),
      ...["cutOff", "lost", "overloaded"].map((key) => texts(document, `#harm .${key} li`)),
    ];
  });
  Plotly.react = draw;
  return scenarios;
}"""
OPTIONS = [
    {},
    {"growth": 1.3, "protected_classes": ["gold"]},
    {"both_ways": True, "link_model": "undirected", "protected_classes": ["bronze"]},
    {"both_ways": True, "growth": 0.4, "failures": ["link", "risk group"]},
]


@cache
def upgraded():
    return solve(SMALL["capacity"](), evals=300)


def hyphenated(name):
    return name.replace(" \N{EN DASH} ", "-")


def rows_of(page, table):
    rows = page.locator(f"{table} tbody tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")
    return [list(map(hyphenated, row)) for row in rows]


def by_link(table, values):
    return {f"{row.source}-{row.target}": getattr(row, values) for row in table.itertuples()}


def assert_agrees(page, found):
    """The tables of the worst case, and then the loads and the harm of every scenario."""
    links = rows_of(page, "#loads")
    assert {row[0]: row[5] for row in links} == by_link(found.links, "worst_failure")
    for place, values in (1, "utilisation"), (3, "load"), (4, "peak_load"):
        shown = {row[0]: number(row[place]) for row in links}
        assert shown == pytest.approx(by_link(found.links, values), rel=6e-4, abs=6e-4)
    failures, listed = found.failures.set_index("failure"), {row[0]: row for row in rows_of(page, "#failures")}
    assert {name for name, row in failures.iterrows() if row.overloaded or row.lost} <= set(listed)
    for name, row in listed.items():
        assert number(row[1]) == pytest.approx(failures.utilisation[name], abs=6e-4)
        assert not failures.lost[name] or number(row[-1]) == pytest.approx(failures.lost[name], rel=6e-4)

    scenarios = {hyphenated(name): rest for name, *rest in page.evaluate(EVERY_SCENARIO)}
    assert set(scenarios) == set(found.scenarios)
    for scenario, name in enumerate(found.scenarios):
        (rows, cut_off, lost, overloaded), expected = scenarios[name], found.under(name)
        loads, shares = ({hyphenated(row[0]): number(row[place]) for row in rows} for place in (3, 1))
        assert loads == pytest.approx(by_link(expected, "load"), rel=6e-4)
        assert shares == pytest.approx(by_link(expected, "utilisation"), abs=6e-4)
        nodes, demands = found.cut_off_in(scenario)
        assert cut_off == list(map(str, nodes)) and lost == [demand_name(found.network.demands[i]) for i in demands]
        assert list(map(hyphenated, overloaded)) == [f"{a}-{b}" for a, b in found.overloaded_in(scenario)]


@pytest.mark.parametrize(("seed", "options"), list(enumerate(OPTIONS)))
@pytest.mark.thorough
def test_every_scenario_has_the_loads_that_python_finds(seed, options, opened):
    network = backbone(seed, extra=5, max_metric=2)
    if seed % 2:
        problem = CapacityUnderFailure(network, **options)
        design = problem.upgrade_for(1)
        assert_agrees(opened(Result.of(problem, [design]).explore()), stress(design))
    else:
        page, found = opened(check_network(network, **options).explore()), stress(network, **options)
        assert found.worst_case() in page.text_content("#summary") and not page.locator("#front, #build").count()
        assert_agrees(page, found)


def test_a_planner_reads_the_upgrades_and_the_metrics_against_today(opened):
    result = upgraded()
    design = max(result.designs, key=lambda design: (design.objectives["cost"] > 0, design.details["metric_changes"]))
    page, today = opened(result.explore(design)), {(e.source, e.target): e for e in result.network.links}
    links = {f"{e.source}-{e.target}": (today[e.source, e.target], e) for e in design.links}
    rows = rows_of(page, "#build")
    upgrades = {row[1]: [*map(number, row[-2].split(":")[0].split(" to ")), number(row[-1])] for row in rows}
    assert upgrades == {name: [old.capacity, new.capacity, new.cost] for name, (old, new) in links.items() if new.cost}
    metrics = {name: list(map(number, values)) for name, *values in rows_of(page, "#metrics")}
    assert metrics == {name: [old.metric, new.metric] for name, (old, new) in links.items() if old.metric != new.metric}
    assert upgrades and metrics and page.locator("#values dd").last.text_content().endswith("%")
    page.click("#to-today")
    page.wait_for_selector("body[aria-busy=false]")
    assert_shows(page, {"cost": 0})
    assert_agrees(page, stress(result.network))


def test_marks_tell_the_ceiling_from_an_overload_and_a_demand_splits_where_paths_tie(opened):
    capacities = {"ab": 50, "bc": 90, "cd": 200, "da": 200}
    links = [Link(*ends, capacity=size, metric=1, modules=[(100, 1)]) for ends, size in capacities.items()]
    network = Network(map(Node, "abcd"), links, [Demand("a", "c", 80)])
    page = opened(solve(CapacityUnderFailure(network, max_utilisation=0.8, keep_metrics=True), evals=50).explore())
    assert "over" not in page.text_content("#map .legend")
    page.click("#to-today")
    page.locator("#map .legend", has_text="over the ceiling of 80%").wait_for()
    assert "overloaded" in page.text_content("#map .legend")
    page.select_option("#demand", "0")
    steps = page.locator("#harm .steps li")
    assert set(steps.all_text_contents()) == {f"{a} → {b}: 50%" for a, b in ("ab", "bc", "ad", "dc")}
    page.select_option("#part", label="b")
    assert steps.all_text_contents() == ["a → d: 100%", "d → c: 100%"]


def test_a_network_without_capacities_is_judged_by_connectivity(pacific, opened):
    network, assumed = pacific.with_notes(warnings=["<b>doubt"]), {"link_reliability": 0.999}
    found = check_network(network, **assumed)
    summary = (page := opened(found.explore())).text_content("#summary")
    assert "connectivity only" in summary and "reef" in summary and page.inner_text("#warnings") == "<b>doubt"
    assert "0.999" in page.text_content("#defaults") and not page.locator("main :is(img, b, i)").count()
    assert hyphenated(column(page, "#parts", 1)[0]) == found.importance[0].component
    assert number(column(page, "#demands", 3)[0]) == pytest.approx(found.availability[0].availability, abs=1e-5)


@pytest.mark.thorough
def test_a_network_that_cannot_be_routed_still_gets_a_report(opened):
    first, *others = (network := backbone(0)).links
    lacking = network.replace(links=[Link(first.source, first.target, metric=1), *others])
    assert "have no capacity" in opened(check_network(lacking).explore()).text_content("#summary")
    assert "3 pieces" in opened(check_network(Network(map(Node, "abc"))).explore()).text_content("#summary")
    with pytest.raises(InputError, match="have no capacity"):
        check_network(lacking, growth=1.3)
    with pytest.raises(InputError, match="growth"):
        check_network(network, growth=-1)


@pytest.mark.thorough
def test_a_stress_explores_itself_with_packets_and_lengths_that_nearly_tie(opened):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))
    links = [Link(a, b, length=0.1 * (1 + (a + b) % 3), capacity=9000) for a, b in grid.edges]
    demands = [Demand(a, b, 1) for a, b in itertools.permutations(grid, 2)]
    found = stress(Network(map(Node, grid), links, demands, packet_bits=1000))
    assert_agrees(opened(found.explore()), found)


@pytest.mark.thorough
def test_a_design_that_is_not_sized_for_failures_says_how_many_overload_it(opened):
    result = solved("scndp")
    failures = single_failures(result.designs[0])
    count = sum(bool(failure.overloaded) for failure in failures)
    warning = opened(result.explore(0)).text_content("#overloads")
    assert count and f"Of {len(failures)} single failures, {count} overload it" in warning
    assert "not sized for failures" in warning and "solve capacity" in warning
