"""Candidates and existing links from a file of their own, and the warnings that a run shows first."""

import pytest

from pymoo_resnet import Demand, InputError, Link, Network, Node, load_network
from pymoo_resnet.analysis import check_network, check_result, load_result, resilience, solve
from pymoo_resnet.cli import main
from pymoo_resnet.problems import SCNDP, ResilienceUnderCost, improvement

LINKS = "from,to,length (km),cost,srlg\nBonn,Kiel,55,7,\nKiel,Ulm,40,,\nUlm,Bonn,85,,\nKiel,Jena,95,9,bridge\n"
QUOTES = "A end,Z end,Length (miles),Price,SRLG\nUlm,Jena,50,1000,bridge\nBonn,Jena,100,1800,\n"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "quotes.csv").write_text(QUOTES)
    return tmp_path


def new_links(problem):
    return {(e.source, e.target): (e, cost) for e, cost in zip(problem.links, problem.link_costs, strict=True) if cost}


def test_quotes_bring_their_prices_lengths_and_ducts_and_a_result_keeps_them(plan):
    problem = improvement("links.csv", candidates="quotes.csv", max_new_links=1, group_reliability=0.9)
    link, cost = new_links(problem)["Ulm", "Jena"]
    assert (link.length, cost, link.risk_groups) == (pytest.approx(80.4672), 1000, ("bridge",))
    solve(problem, evals=300).save("result.json")
    (plan / "quotes.csv").unlink()
    assert load_result("result.json").best("resilience").objectives["cost"] == 1800
    assert not check_result("result.json").errors


def test_a_quote_beside_an_existing_link_is_a_second_circuit_at_its_own_price(plan):
    (plan / "quotes.csv").write_text("from,to,length,cost\nJena,Kiel,120,500\nBonn,Kiel,60,\n")
    offered = new_links(improvement("links.csv", candidates="quotes.csv"))
    assert {pair: (e.length, cost, e.risk_groups) for pair, (e, cost) in offered.items()} == {
        ("Kiel", "Jena"): (120, 500, ()),
        ("Bonn", "Kiel"): (60, 60, ()),
    }


def test_a_file_of_existing_links_keeps_their_capacities_and_every_pair_a_candidate(plan):
    (plan / "built.csv").write_text("from,to,capacity\n0,1,5000\n")
    sites = load_network("scndp/10")
    sites = sites.replace(links=(), nodes=[*sites.nodes, Node(0, pos=(1, 1))] if 0 not in sites.index else sites.nodes)
    problem = SCNDP(sites, existing="built.csv")
    assert [link.capacity for link in problem.links if link.existing] == [5000]
    assert len(problem.links) == len(SCNDP(sites).links)


def test_listed_values_replace_a_candidates_own_with_a_note(plan):
    ring = Network(map(Node, "abc"), [Link("a", "b", cost=1), Link("b", "c", cost=1), Link("c", "a", cost=1)])
    problem = ResilienceUnderCost(ring, candidates=ring.replace(links=[*ring.links[1:], Link("b", "a", cost=4)]))
    assert problem.link_costs.sum() == 6 and "cost of link a-b" in problem.network.notes[-1]


@pytest.mark.parametrize(
    ("text", "cause"), [("from,to\nUlm,Rome\n", "Rome"), ("site,x,y\nUlm,1,2\n", "no links"), (None, "no file")]
)
def test_a_bad_file_of_links_is_refused_with_its_cause(plan, text, cause):
    if text:
        (plan / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        improvement("links.csv", candidates="bad.csv")


def test_the_command_reads_a_named_column_of_the_quotes_and_warns_first(plan, capsys, monkeypatch):
    monkeypatch.setattr("pymoo_resnet.cli.output.draw", lambda *_: [])
    (plan / "quotes.csv").write_text("from,to,length,Offer\nUlm,Jena,5,70\nUlm,Jena,6,80\nBonn,Jena,9,90\n")
    command = ["improve", "links.csv", "--candidates", "quotes.csv", "--evals", "200", "--column"]
    assert main([*command, "candidates.cost=Offer"]) == 0
    assert capsys.readouterr().err.split("  ", 1)[1].startswith("WARNING: several rows for one pair")
    stored = load_result("out")
    assert {design.objectives["cost"] for design in stored.designs} <= {0, 90, 150, 240}
    assert "bought together" in stored.network.warnings[0]
    assert main([*command, "candidates.cost=Bid"]) == 2 and "Bid" in capsys.readouterr().err


def test_a_planned_link_is_a_candidate_and_adds_nothing_to_todays_resilience(plan):
    (plan / "plan.csv").write_text("from,to,length,status\na,b,1,active\nb,c,1,active\nc,a,1,planned\n")
    assert resilience("plan.csv", link_reliability=0.9).value == pytest.approx(0.81)
    assert not check_network("plan.csv").survivable
    ring = solve(improvement("plan.csv", link_reliability=0.9), evals=100).best("resilience")
    assert resilience(ring).value == pytest.approx(0.972)


def test_scndp_has_one_delay_and_a_cut_rate_one_downtime_in_any_unit():
    types, nodes = [(2e6, 1, 0)], list(map(Node, "abc"))

    def ring(length, volume, **units):
        links = [Link(a, b, length=length) for a, b in ("ab", "bc", "ca")]
        return Network(nodes, links, [Demand("a", "b", volume)], packet_bits=1000, **units)

    plain, stated = ring(80, 1000), ring(80_000, 1, rate_unit="Mbit/s", length_unit="m")
    delays = [SCNDP(each, link_types=types).decode([1, 1, 1]).objectives["delay"] for each in (plain, stated)]
    assert delays == pytest.approx([1 / 1000] * 2)
    assert resilience(stated, cut_rate=2).downtime == pytest.approx(resilience(plain, cut_rate=2).downtime)
