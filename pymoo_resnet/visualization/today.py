"""The network as it stands, scored like a design, so that a front can be read against it."""

import math
from typing import Any, NamedTuple

import numpy as np

from pymoo_resnet.analysis import Result
from pymoo_resnet.errors import InputError
from pymoo_resnet.problems import SCNDP, Design, ResilienceUnderCost
from pymoo_resnet.released import options_today
from pymoo_resnet.visualization.ground import is_sparse

# A limit on new designs must not keep today's network from being scored.
_NO_LIMITS = {"connectivity": "connected", "max_new_links": None, "max_degree": None, "max_link_length": None}


class Today(NamedTuple):
    name: str
    design: Design | None
    remark: str = ""  # why there is no design


def _scored(result: Result, options: dict[str, Any], *, builds_all: bool) -> Design:
    """Through a problem whose only candidates are today's links, which is quick to build."""
    options = {**options_today(result.options), **_NO_LIMITS, **options}
    problem: SCNDP | ResilienceUnderCost
    if result.kind == "scndp":
        options |= {"max_delay": None}
        problem = SCNDP(result.network, **options)
    else:
        options |= {"budget": None, "max_cost": math.inf, "doubling": False}
        problem = ResilienceUnderCost(result.network, **options)
    return problem.decode(np.full(problem.n_var, int(builds_all)))


def _existing(result: Result, pairs: list[tuple[Any, Any]]) -> Today:
    name = "today's network"
    for design in result.designs:
        if all(link.existing and not link.cost for link in design.links):
            return Today(name, design)
    try:
        design = _scored(result, {"candidates": pairs}, builds_all=False)
    except InputError:
        return Today(name, None, "Today's network is not on the front: its links do not join all the nodes.")
    if not design.feasible:
        return Today(name, None, "Today's network is not on the front: it cannot carry the traffic.")
    return Today(name, design)


def todays_network(result: Result) -> Today | None:
    """The existing links. Where there are none, a sparse input stands for today, with all its links at their price.

    The problems that choose routes have none, since the input does not say how traffic runs today.
    """
    if result.kind not in ("resilience", "scndp") or not result.designs:
        return None
    if pairs := [(link.source, link.target) for link in result.designs[0].links if link.existing]:
        return _existing(result, pairs)
    network, n_nodes = result.network, len(result.network.nodes)
    is_complete = len(network.links) == n_nodes * (n_nodes - 1) // 2
    if result.kind == "scndp" or not network.links or is_complete or not is_sparse(network):
        return None
    try:
        return Today("all links of the input", _scored(result, {"candidates": None}, builds_all=True))
    except InputError:  # they do not join all the nodes, so they are no network to compare with
        return None
