"""The command line, as users meet it."""

import csv
import json
from pathlib import Path

import networkx as nx
import pytest

from pymoo_resnet import load_network
from pymoo_resnet.analysis import load_result, stress
from pymoo_resnet.cli import main
from pymoo_resnet.network import save_network
from pymoo_resnet.problems import CapacityUnderFailure

SAMPLES = Path(__file__).parents[2] / "problems"
STORED = Path(__file__).parents[1] / "stored" / "format-1"
LACKING = {
    "resilience": "--link-reliability 0.9",
    "scndp": "--all-pairs 1 --link-types 100000:5:1,20000:2:0.5",
    "paths": "--demand 0:5 --demand 3:7:2",
    "masndp": "--all-pairs 1 --modules 10:3,40:8",
}


@pytest.fixture
def command(capsys):
    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("kind", LACKING)
def test_solve_writes_everything_for_each_sample_and_check_accepts_it(kind, command, tmp_path):
    status, output = command(f"solve {kind} --evals 2000 --bound 1 --out", tmp_path, SAMPLES / kind / "sample")
    assert status == 0 and "Searching" in output and "No design has" in output
    assert {"result.json", "front.csv", "front.png", "design.png", "report.html"} <= {
        path.name for path in tmp_path.iterdir()
    }
    assert (tmp_path / "design.png").read_bytes().startswith(b"\x89PNG") and load_result(tmp_path).bounds
    assert command("check", tmp_path / "result.json")[0] == 0


@pytest.mark.parametrize("kind", LACKING)
def test_each_problem_runs_from_each_format_with_flags_for_what_it_lacks(kind, command, tmp_path, monkeypatch):
    monkeypatch.setattr("pymoo_resnet.cli.output.draw", lambda *_: [])
    graph = nx.relabel_nodes(nx.cubical_graph(), str)
    nx.write_gml(graph, tmp_path / "cube.gml")
    nodes, links = (
        " ".join(f"\n{line}" for line in lines)
        for lines in ([f"{n} ( 0 {n} )" for n in graph], [f"L{a}{b} ( {a} {b} ) 0 0 0 0 ( )" for a, b in graph.edges])
    )
    (tmp_path / "cube.txt").write_text(f"NODES ({nodes}\n)\nLINKS ({links}\n)\nDEMANDS (\n)\n")
    (tmp_path / "cube.csv").write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in graph.edges))
    files = [save_network(load_network(graph), tmp_path / f"cube{suffix}") for suffix in (".json", ".graphml", "")]
    for file in (*files, *(tmp_path / f"cube.{suffix}" for suffix in ("gml", "txt", "csv"))):
        status, output = command(
            f"solve {kind} --evals 100 --default-length 5 {LACKING[kind]} --out", tmp_path / "out", file
        )
        assert status == 0, output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve resilience resilience/konak10 --budget 100 --evals 200", "cheapest design found costs"),
        (
            "solve resilience resilience/konak10 --budget 100 --evals 200 --bound 20",
            "It is proven that none costs less",
        ),
        ("solve resilience sndlib/abilene", "cut node"),
        ("solve masndp sndlib/polska", "--levels"),
        ("solve scndp sndlib/polska", "--link-types"),
        ("solve paths topozoo/Abilene", "--all-pairs"),
        ("solve paths paths/grosan13 --budget 5", "--budget applies only to resilience"),
        ("solve paths paths/grosan13 --demand 1:99", "no node '99'"),
        ("solve paths paths/grosan13 --time -1", "time limit must be above 0"),
        ("solve paths paths/grosan13 --algorithm hga", "hga is for the resilience problem"),
        ("solve masndp masndp/polska --backup shared --bound 5", "do not cover"),
        ("solve paths sndlib/polsk", "Did you mean sndlib/polska"),
        ("compare paths/grosan13 --evals 5", "not PROBLEM:NETWORK"),
        ("report paths.json --design 999", "there is no design 999"),
        ("report paths.json --design best", 'by its number or as "knee"'),
        ("report study --design 0", "--design is for a result"),
        ("report .", "holds no result.json and no study.json"),
        ("report absent.json", "absent.json"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(line, message, command, tmp_path, monkeypatch):
    monkeypatch.chdir(STORED)
    (tmp_path / "result.json").write_text("earlier")
    status, output = command(f"{line} --out", tmp_path)
    assert status == 2 and message in output
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result.json", "earlier")]


def test_names_that_look_like_mathematics_are_drawn(command, tmp_path):
    graph = nx.relabel_nodes(nx.complete_graph(4), {0: "$5 site", 1: r"$\bad{$", 2: "_x$", 3: "東京"})
    graph.graph.update(name=r"$\worse$", demands=[{"source": "$5 site", "target": r"$\bad{$"}])
    file = save_network(load_network(graph), tmp_path / "odd.json")
    assert command("solve paths --evals 50 --out", tmp_path, file)[0] == 0 and (tmp_path / "design.png").exists()


def test_check_reports_on_a_network_and_fails_a_wrong_result(command, tmp_path):
    status, output = command("check sndlib/abilene")
    assert status == 0 and "Bridges: ATLAM5-ATLAng" in output and "cannot be protected: 22" in output
    data = json.loads((STORED / "paths.json").read_text())
    data["designs"][0]["objectives"]["cost"] += 1
    (tmp_path / "result.json").write_text(json.dumps(data))
    assert command("check", tmp_path)[0] == 1


def test_compare_writes_tables_and_pictures(command, tmp_path):
    status, output = command(
        "compare paths:paths/grosan13 scndp:scndp/10 --algorithms memetic paper --seeds 2 --evals 300 --jobs 1 --out",
        tmp_path,
    )
    assert status == 0 and "8 runs of 300 evaluations" in output
    assert {"summary.csv", "summary.tex", "tests.csv", "anytime-1.png", "attainment-2.png"} <= {
        p.name for p in tmp_path.iterdir()
    }
    assert command("report", tmp_path, "--out", tmp_path / "again")[0] == 0
    assert (tmp_path / "again" / "report.html").read_bytes() == (tmp_path / "report.html").read_bytes()


@pytest.mark.parametrize("kind", LACKING)
def test_report_hands_a_design_on(kind, command, tmp_path):
    result = load_result(STORED / f"{kind}.json")
    design, stem = result.knee(), f"design-{result.position('knee')}"
    assert command("report --design knee --out", tmp_path, STORED / f"{kind}.json")[0] == 0
    assert (tmp_path / f"{stem}.png").read_bytes().startswith(b"\x89PNG") and (tmp_path / "report.html").exists()
    for suffix in (".json", ".geojson", ".graphml", ".xlsx"):
        assert load_network(tmp_path / (stem + suffix)) == design.to_network()
    with (tmp_path / f"{stem}-build.csv").open(encoding="utf-8-sig") as file:
        costs = [float(row["cost"]) for row in csv.DictReader(file)]
    assert len(costs) == len(design.links) and sum(costs) == pytest.approx(design.objectives[result.measures[0].name])


def test_check_and_solve_take_a_planners_workbook_to_the_upgrade(command, tmp_path):
    plan = SAMPLES / "capacity" / "plan.xlsx"
    status, output = command("check --growth 30% --out", tmp_path / "today", plan)
    assert status == 0 and "links are overloaded" in output and stress(plan, growth=1.3).worst_case() in output
    assert (tmp_path / "today" / "report.html").exists()
    status, output = command("solve capacity --growth 30% --max-utilisation 80% --evals 3000 --out", tmp_path, plan)
    exact = CapacityUnderFailure(plan, growth=1.3, keep_metrics=True).upgrade_for(0.8).objectives["cost"]
    tuned = load_result(tmp_path).designs[0].objectives["cost"]
    assert status == 0 and tuned < exact and f"{exact:,.0f} (exact)" in output and f"metrics: {tuned:,.0f}" in output
    assert "Links to upgrade" in output and "Metrics to change" in output and command("check", tmp_path)[0] == 0
    assert "holds a result" in command("check --out", tmp_path, plan)[1]


def test_check_says_when_it_judged_connectivity_alone(command):
    assert "Only connectivity was judged: the network has no capacities" in command("check sndlib/polska")[1]
    assert command("check sndlib/polska --growth 2")[0] == 2
