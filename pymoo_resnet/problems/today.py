"""The network as it stands, scored like a design, so that a front can be read against it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.network import Network
from pymoo_resnet.problems.candidates import Pairs, is_sparse
from pymoo_resnet.problems.design import Design
from pymoo_resnet.problems.options import Options

if TYPE_CHECKING:
    from pymoo_resnet.problems.topology import TopologyProblem

# A limit on new designs must not keep today's network from being scored.
_NO_LIMITS = {"connectivity": "connected", "max_new_links": None, "max_degree": None, "max_link_length": None}
_NO_LIMITS |= {"forbidden": None, "required": None}
# From candidate links to a problem that has only those, which is quick to build.
ProblemOver = Callable[[Pairs], "TopologyProblem"]


class Today(NamedTuple):
    name: str
    design: Design | None
    remark: str = ""  # why there is no design


def unlimited(options: Mapping[str, Any], options_type: type[Options], **changes: Any) -> dict[str, Any]:
    """The options of a topology problem without its limits, without a subclass's, and with some `changes`."""
    return {name: options[name] for name in options_type.names() if name in options} | _NO_LIMITS | changes


def existing_links(designs: Sequence[Design], problem_over: ProblemOver) -> Today | None:
    """The links that the `designs` of a topology problem keep, if there are any."""
    name, pairs = "today's network", [(link.source, link.target) for link in designs[0].links if link.existing]
    if not pairs:
        return None
    for design in designs:
        if all(link.existing and not link.cost for link in design.links):
            return Today(name, design)
    try:
        problem = problem_over(pairs)
        design = problem.decode(np.zeros(problem.n_var, int))
    except InputError:
        return Today(name, None, "Today's network is not on the front: its links do not join all the nodes.")
    if not design.feasible:
        return Today(name, None, "Today's network is not on the front: it cannot carry the traffic.")
    return Today(name, design)


def all_links(network: Network, problem_over: ProblemOver) -> Today | None:
    """Where no link is marked as existing, a sparse input stands for today, with all its links at their price."""
    n_nodes = len(network.nodes)
    is_complete = len(network.links) == n_nodes * (n_nodes - 1) // 2
    if not network.links or is_complete or not is_sparse(network):
        return None
    try:
        problem = problem_over(None)
        return Today("all links of the input", problem.decode(np.ones(problem.n_var, int)))
    except InputError:  # they do not join all the nodes, so they are no network to compare with
        return None
