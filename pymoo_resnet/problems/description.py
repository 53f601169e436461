"""What a problem says of itself for its results. It is plain data, so a stored result has it without the class."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pymoo_resnet.network import Network
from pymoo_resnet.problems.objectives import Objective


class Description(NamedTuple):
    """How to word the results of one problem on one network.

    Attributes
    ----------
    title
        The problem's name in a report.
    labels
        By objective, a label in place of its own, where the unit depends on the input.
    has_reliabilities
        Whether the options or the network say how often parts fail, so that a report may rank demands by downtime.
    bounds_at_zero
        The objective, if any, that must be 0 in a design for the problem's lower bounds to cover it.
    """

    title: str
    labels: Mapping[str, str] = {}
    has_reliabilities: bool = True
    bounds_at_zero: str | None = None

    def labelled(self, objectives: Sequence[Objective]) -> tuple[Objective, ...]:
        """The objectives, with the units that they have on this network."""
        return tuple(each._replace(label=self.labels.get(each.name, each.label)) for each in objectives)


def length_unit(network: Network) -> str:
    """The network's unit of length, or else just the word."""
    return network.unit_of_length or "length"
