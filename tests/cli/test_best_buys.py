"""What `improve` recommends, going on from a result, and a user's design beside the front."""

import itertools
import re
from pathlib import Path

import pytest

from pymoo_resnet import Link, Network, Node
from pymoo_resnet.analysis import Result, load_result
from pymoo_resnet.cli import main
from pymoo_resnet.cli.improve import best_buys
from pymoo_resnet.problems import Design, DesignLink, Objective

FOLDER = Path(__file__).parents[2] / "problems" / "capacity"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("pymoo_resnet.cli.output.draw", lambda *_: [])
    monkeypatch.chdir(tmp_path)

    def run(line, *paths):
        assert main([*line.split(), *map(str, paths)]) == 0
        return "".join(capsys.readouterr())

    return run


def buys(points):
    network = Network([Node("a"), Node("b")], [Link("a", "b")])
    measures = Objective("cost", "cost"), Objective("resilience", "resilience", maximised=True, complement="failure")
    designs = [
        Design(
            network, {"cost": c, "resilience": 1 - f}, [DesignLink("a", "b", existing=not c)], details={"failure": f}
        )
        for c, f in points
    ]
    return [design.objectives["cost"] for design in best_buys(Result("own", network, {}, measures, designs))]


def test_best_buys_pass_over_designs_above_the_hull_and_are_few():
    assert buys([(0, 0.9), (1, 0.89), (2, 0.3), (3, 0.4), (4, 0.29), (6, 0.1), (20, 0.09)]) == [2, 6, 20]
    few = buys([(cost, 0.5 / (1 + cost)) for cost in range(40)])
    assert len(few) == 6 and few[-1] == 39


def test_improve_recommends_a_design_that_nothing_beats_and_goes_on_in_its_own_folder(command):
    printed = command("improve --max-new-links 3 --cut-rate 2 --evals 3000", FOLDER / "plan.xlsx")
    result = load_result("out")
    chosen = result.designs[int(re.search(r"Recommended: design (\d+)", printed)[1])]
    cheaper = [design for design in result.designs if design.objectives["cost"] < chosen.objectives["cost"]]
    assert chosen is result.knee() and all(design.details["failure"] > chosen.details["failure"] for design in cheaper)
    assert "cost (km)" in printed
    printed = command("improve --max-new-links 2 --cut-rate 2 --evals 1 --start out", FOLDER / "plan.xlsx")
    assert f"{sum(design.objectives['new_links'] <= 2 for design in result.designs)} are used as they were" in printed
    assert "Yours is beaten in cost and resilience" in command("report out --beside", FOLDER / "my-links.csv")
    assert "No design of the front beats yours" in command("report out --beside out")


def test_the_flags_that_a_readers_error_asks_for_apply_to_the_design_beside(command, capsys):
    command("improve --max-new-links 1 --evals 200", FOLDER / "plan.xlsx")
    Path("mine.csv").write_text("Über;Nach;Ziel\nLeeds;Cardiff;Glasgow\n", encoding="cp850")
    read = "report out --beside mine.csv --encoding cp850 --column source=Über --column target="
    assert command(f"{read}Nach").splitlines() != command(f"{read}Ziel").splitlines()
    own = load_result("out").score("mine.csv", encoding="cp850", columns={"source": "Über", "target": "Ziel"})
    assert [{link.source, link.target} for link in own.links if not link.existing] == [{"Leeds", "Glasgow"}]
    for line, cause in [(f"{read}Nach --column cost=Preis", "Preis"), ("report out --decimal ,", "for the file of")]:
        assert main(line.split()) == 2 and cause in capsys.readouterr().err


def test_paths_show_their_lengths_and_the_knee_pays_nothing_for_sharing(command):
    printed = command(
        "solve paths --demand London:Leeds --demand Bristol:Glasgow --disjoint link --evals 2000", FOLDER / "plan.xlsx"
    )
    result = load_result("out")
    assert len(result.designs) > 1 and result.knee() is result.best("cost")
    lengths = result.network.to_networkx().edges
    for km, nodes in re.findall(r"(?:working|backup) +\d+ +([\d,]+)  (.*)", printed):
        path = nodes.split(" > ")
        assert int(km.replace(",", "")) == sum(lengths[step]["length"] for step in itertools.pairwise(path))
    assert "length (km)" in printed and printed.count(" > Glasgow") == 2


def test_a_file_lends_its_name_and_a_required_link_is_no_part_of_today(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("pymoo_resnet.cli.output.draw", lambda *_: [])
    (tmp_path / "North.csv").write_text("from,to\na,b\nc,d\n")
    words = ["improve", str(tmp_path / "North.csv"), "--required", "b:c", "--evals", "200", "--out", str(tmp_path)]
    assert main(words) == 0 and "split for 525,600 minutes" in capsys.readouterr().out
    assert load_result(tmp_path).run["network_name"] == "North"
