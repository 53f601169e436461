"""Real signals during the search and the bound, and faults that must show before the work starts."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import networkx as nx
import pytest

from pymoo_resnet import Link
from pymoo_resnet.analysis import check_result, load_result, lower_bounds, solve
from pymoo_resnet.cli import main
from pymoo_resnet.problems import MASNDP, ResilienceUnderCost
from tests.cases import sites

posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
QUICK_SAVES = """
from pymoo_resnet.cli import output, run_and_exit
output._SECONDS_BETWEEN_SAVES = 0.2
run_and_exit()
"""
DEAF_SOLVER = """
import highspy, time
def run(self):
    print("Solving", flush=True)
    time.sleep(3000)
highspy.Highs.run = run
"""


@contextmanager
def running(folder, *flags, until, code=QUICK_SAVES):
    """The command, once it has printed `until`."""
    line = [sys.executable, "-c", code, "solve", "masndp", "masndp/germany", "--out", folder, *flags]
    as_in_a_terminal = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, preexec_fn=as_in_a_terminal
    ) as process:
        try:
            printed = ""
            while until not in printed and process.poll() is None:
                printed += process.stdout.read(1)
            yield process
        finally:
            process.kill()


def assert_valid(folder):
    assert load_result(folder).designs and not check_result(folder, designs=0).errors


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_during_the_search_keeps_the_front(name, tmp_path):
    with running(tmp_path, "--time", "200", until="%") as process:
        process.send_signal(getattr(signal, name))
        assert "interrupted after" in process.communicate(timeout=100)[0] and process.returncode == 0
    assert_valid(tmp_path)


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", pytest.param("SIGTERM", marks=pytest.mark.thorough)])
def test_a_signal_stops_the_bound_long_before_its_limit(name, tmp_path):
    with running(tmp_path, "--evals", "500", "--bound", "3000", until="Proving") as process:
        assert_valid(tmp_path)  # it was saved first
        time.sleep(1.5)
        process.send_signal(getattr(signal, name))
        assert "bounds were interrupted" in process.communicate(timeout=100)[0] and process.returncode == 0
    assert_valid(tmp_path)


@posix_only
@pytest.mark.thorough
def test_the_command_does_not_wait_for_a_solver_that_has_not_noticed_the_signal(tmp_path):
    code = DEAF_SOLVER + QUICK_SAVES
    with running(tmp_path, "--evals", "500", "--bound", "3000", until="Solving", code=code) as process:
        process.terminate()
        assert f"to {tmp_path}" in process.communicate(timeout=100)[0] and process.returncode == 0
    assert_valid(tmp_path)


@posix_only
def test_a_killed_search_leaves_a_recent_front_and_no_old_picture(tmp_path):
    for name in ("front.png", "report.html"):
        (tmp_path / name).write_text("of an earlier run")
    with running(tmp_path, "--time", "200", until="%") as process:
        while process.poll() is None and not (tmp_path / "result.json").exists():
            time.sleep(0.05)
    assert_valid(tmp_path)
    assert not (tmp_path / "front.png").exists() and not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("obstacle", ["file", "folder", "long name"])
def test_an_output_that_cannot_be_written_is_refused_before_the_search(obstacle, tmp_path, capsys):
    out = {"file": tmp_path / "file" / "out", "folder": tmp_path, "long name": tmp_path / ("n" * 300)}[obstacle]
    (tmp_path / "file").touch()
    (tmp_path / "result.json").mkdir()
    assert main(["solve", "paths", "paths/grosan13", "--time", "1000", "--out", str(out)]) == 2
    assert "cannot write" in capsys.readouterr().err


def test_sizes_past_the_limits_are_refused_at_once(tmp_path, capsys):
    (tmp_path / "n.json").write_text(json.dumps(nx.node_link_data(nx.path_graph(1500), edges="edges")))
    assert main(["check", str(tmp_path / "n.json"), "--all-pairs", "1"]) == 2
    assert main(["solve", "resilience", "sndlib/polska", "--max-states", "10000000000", "--out", str(tmp_path)]) == 2
    assert [line.split()[1] for line in capsys.readouterr().err.splitlines()] == ["--all-pairs", "max_states"]


def test_check_finds_an_edited_link_cost(tmp_path):
    path = solve(MASNDP("masndp/polska"), evals=100).save(tmp_path / "result.json")
    data = json.loads(path.read_text())
    data["designs"][0]["links"][0]["cost"] += 1
    path.write_text(json.dumps(data))
    assert "the cost of link" in check_result(path, designs=0).errors[0]


def test_flags_take_percentages_and_unused_ones_are_noted(tmp_path, capsys):
    words = "solve resilience resilience/konak10 --evals 50 --link-reliability 99.9% --fixed-cost 3 --out"
    assert main([*words.split(), str(tmp_path)]) == 0
    assert load_result(tmp_path).options["link_reliability"] == 0.999 and "go unused" in capsys.readouterr().err


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_bounds_do_not_depend_on_the_unit_of_cost(scale):
    def bound(factor):
        network = sites(9, 4)
        links = [Link(a, b, cost=factor * network.distance(a, b)) for a, b in nx.complete_graph(9).edges]
        return lower_bounds(ResilienceUnderCost(network.replace(links=links)))[0].lower / factor

    assert bound(scale) == pytest.approx(bound(1), rel=1e-9)


def test_bounds_work_after_another_use_of_highs():
    import highspy

    other = highspy.Highs()
    other.silent()
    other.setOptionValue("threads", 3)
    other.minimize(other.addBinary())
    assert lower_bounds(ResilienceUnderCost("resilience/konak10"))[0].proven


def test_kernels_run_without_a_cache():
    code = "import numba.core.caching as c; c.CacheImpl._locator_classes = []\n"
    code += "import pymoo_resnet.problems as p; print(p.MASNDP.key)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr.count("Warning: there is nowhere to cache")) == ("masndp", 1)
