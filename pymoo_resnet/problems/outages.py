"""The chance that a demand is down: over given paths, or over any that survive."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.kernels.graph import Graph, make_graph
from pymoo_resnet.kernels.reliability.parts import Groups, Parts
from pymoo_resnet.kernels.routes.availability import Hazards
from pymoo_resnet.problems.estimate import swept
from pymoo_resnet.problems.failure_model import FailureModel

_MAX_STATES = 1 << 20


def _circuit_groups(model: FailureModel, link: int) -> list[set[int]]:
    first, groups = model.parts.first_circuit, model.parts.groups
    return [
        set(groups.member_of[groups.start[c] : groups.start[c + 1]].tolist()) for c in range(*first[link : link + 2])
    ]


def as_hazards(model: FailureModel) -> tuple[Hazards, np.ndarray]:
    """Nodes, links and groups as independent parts, and the links for which that is not the whole truth.

    Those have circuits in different groups, so that the link is down only if several parts are.
    """
    n_nodes, n_links = len(model.parts.node_up), len(model.parts.first_circuit) - 1
    down = np.r_[1 - model.parts.node_up, model.link_down(with_groups=False), model.parts.groups.down]
    needs, is_entangled = [], np.zeros(n_links, bool)
    for link in range(n_links):
        first, *others = _circuit_groups(model, link)
        is_entangled[link] = any(groups != first for groups in others)
        needs.append([n_nodes + link, *(n_nodes + n_links + group for group in sorted(first))])
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-down)
    flat = np.fromiter(itertools.chain.from_iterable(needs), np.int64)
    return Hazards(hazard, np.cumsum([0, *map(len, needs)]), flat), is_entangled


def outage_in_series(hazards: Hazards, ends: np.ndarray, source: int, paths: Sequence[Sequence[int]]) -> float:
    """Exact if no link is entangled: a path then works while all the parts that it needs do."""
    needs = [{source} for _ in paths]
    for parts, path in zip(needs, paths, strict=True):
        for link in path:
            parts.update(ends[link].tolist(), hazards.needs[hazards.start[link] : hazards.start[link + 1]].tolist())
    shared = set.intersection(*needs)
    hazard = hazards.hazard[list(shared)].sum()
    all_fail_alone = math.prod(-math.expm1(-hazards.hazard[list(parts - shared)].sum()) for parts in needs)
    return math.exp(-hazard) * all_fail_alone - math.expm1(-hazard)


def outage_over_paths(model: FailureModel, ends: np.ndarray, source: int, paths: Sequence[Sequence[int]]) -> float:
    """Exact for any links. Each path is a chain of its own, and all that it needs is a risk group of that chain."""
    parts, numbers, down = model.parts, dict[tuple[str, int], int](), list[float]()

    def group(kind: str, index: int, chance: float) -> int:
        if (kind, index) not in numbers:
            numbers[kind, index] = len(down)
            down.append(chance)
        return numbers[kind, index]

    chain_ends, members, n_joints = [], [], 2  # joint 0 is the source, and joint 1 the end of every path
    for path in paths:
        node, joint = source, 0
        if not path:
            return float(1 - parts.node_up[source])
        for position, link in enumerate(path, start=1):
            node, onward = ends[link].sum() - node, 1 if position == len(path) else n_joints
            nodes = [group("node", each, 1 - parts.node_up[each]) for each in (source, node)]
            for circuit, risks in enumerate(_circuit_groups(model, link), start=parts.first_circuit[link]):
                own = group("circuit", circuit, 1 - parts.circuit_up[circuit])
                members.append([*nodes, own, *(group("group", risk, parts.groups.down[risk]) for risk in risks)])
                chain_ends.append((joint, onward))
            joint, n_joints = onward, n_joints + (onward > 1)
    groups = Groups(np.cumsum([0, *map(len, members)]), np.concatenate(members), np.array(down))
    circuits = np.arange(len(members) + 1), np.ones(len(members))
    chains = Parts(np.ones(n_joints), np.arange(n_joints) < 2, True, *circuits, groups)
    found = swept(make_graph(n_joints, np.array(chain_ends)), chains, _MAX_STATES)
    if found is None:
        raise InputError("the two paths share too many risk groups for an exact availability")
    return found.failure


def towards_any(
    model: FailureModel, ends: np.ndarray, source: int, targets: Sequence[int]
) -> tuple[Graph, FailureModel]:
    """The model in which `source` must reach a working one of `targets`: they all lead to one more, perfect node."""
    parts, sink, count = model.parts, len(model.parts.node_up), len(targets)
    extended = Parts(
        np.r_[parts.node_up, 1.0],
        np.isin(np.arange(sink + 1), [source, sink]),
        True,
        np.r_[parts.first_circuit, parts.first_circuit[-1] + 1 + np.arange(count)],
        np.r_[parts.circuit_up, np.ones(count)],
        parts.groups._replace(start=np.r_[parts.groups.start, np.full(count, parts.groups.start[-1])]),
    )
    return make_graph(sink + 1, np.vstack([ends, [(target, sink) for target in targets]])), model._replace(
        parts=extended
    )
