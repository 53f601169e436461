"""Named networks have the sizes that their sources give."""

import pytest

from pymoo_resnet import InputError, load_network
from pymoo_resnet.network import network_names


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("sndlib/polska", (12, 18, 66)),
        ("topozoo/Abilene", (11, 14, 0)),
        ("resilience/konak20", (20, 190, 0)),
        ("paths/grosan13", (13, 25, 2)),
        ("masndp/polska", (12, 18, 77)),
        ("scndp/10", (10, 0, 45)),
    ],
)
def test_sizes(name, sizes):
    network = load_network(name)
    assert (len(network.nodes), len(network.links), len(network.demands)) == sizes
    assert network.name == name
    assert name in network_names()


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean sndlib/polska"):
        load_network("sndlib/polksa")


def test_konak20_is_the_papers_table(shared):
    ours, case = load_network("resilience/konak20"), load_network(shared / "cases/resilience-konak20.json")
    assert ours.nodes == case.nodes
    assert [link.cost for link in ours.links] == pytest.approx([link.cost for link in case.links])
