"""The resilience of a given network, and the parts that matter most to it."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pymoo_resnet.errors import InputError, number, one_of, positive, whole
from pymoo_resnet.kernels.graph import Graph, make_graph
from pymoo_resnet.kernels.reliability.frontier import BYTES_PER_STATE
from pymoo_resnet.kernels.threads import share_tasks
from pymoo_resnet.network import Network, load_network
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.estimate import Effort, Resilience, estimated, swept
from pymoo_resnet.problems.failure_model import (
    DEFAULT_LINK_RELIABILITY,
    DEFAULT_NODE_RELIABILITY,
    Assumptions,
    FailureModel,
    failure_model,
)

_MOST_STATES = 2**26
_PRECISION = 0.005  # the relative standard error at which an estimate by contraction stops
_LEAST_CONTRACTIONS = 2048  # so that the spread of the samples, and with it the interval, can be trusted
_SAMPLES_PER_CONTRACTION, _LINKS_PER_STEP = 10, 200  # the most contractions fall in steps as a network grows
_ENOUGH_FAILURES = 2500  # a relative standard error of 2%
_SAMPLES_PER_FAILURE = 400  # fewer samples than that takes are used if they see this share of failures
_IMPORTANCE_WORK = 4 * 10**8  # states, over all the evaluations of a ranking
_IMPORTANCE_CONTRACTIONS = 10**8  # times the parts of the network, likewise
_IMPORTANCE_PRECISION = 0.02


def prepare(source: NetworkSource | Design, assumed: Assumptions) -> tuple[Network, Graph, FailureModel]:
    given = source.to_network() if isinstance(source, Design) else source
    network = (given if isinstance(given, Network) else load_network(given)).as_built()
    if assumed.terminals is not None:
        assumed = assumed._replace(terminals=as_tuple(assumed.terminals, "terminals"))
    return network, _graph_of(len(network.nodes), network.ends.tobytes()), failure_model(network, assumed)


@lru_cache(maxsize=8)
def _graph_of(n_nodes: int, ends: bytes) -> Graph:
    """One network is often asked about under many reliabilities."""
    return make_graph(n_nodes, np.frombuffer(ends, np.int64).reshape(-1, 2).copy())


def resilience(
    network: NetworkSource | Design,
    *,
    all_terminal: bool = False,
    link_reliability: float = DEFAULT_LINK_RELIABILITY,
    node_reliability: float = DEFAULT_NODE_RELIABILITY,
    cut_rate: float | None = None,
    repair_hours: float | None = None,
    group_reliability: float | None = None,
    terminals: Iterable[Hashable] | None = None,
    method: str = "auto",
    max_memory_mb: float = 256,
    samples: int = 10**6,
    confidence: float = 0.95,
    seed: int = 0,
) -> Resilience:
    """The probability that all working nodes are connected, when nodes, circuits and risk groups fail independently.

    The exact sweep takes time linear in the number of links, and exponential in the width of its frontier.

    Parameters
    ----------
    all_terminal
        Take every node as perfect.
    link_reliability, node_reliability, group_reliability
        For those that have none. A group's is by default a link's.
    cut_rate, repair_hours
        Cuts a year for each 1,000 km, and the hours to mend one (12 if not given). A link that has no reliability
        then gets one from its length.
    terminals
        Give the probability that these nodes all work and reach each other.
    method
        "auto" is exact within `max_memory_mb`, and otherwise estimates. "exact" raises an error instead, and
        "monte-carlo" always estimates.
    samples, confidence, seed
        For an estimate. Where `samples` plain ones would see few failures, up to a tenth as many random contractions
        are drawn, until the relative standard error is 0.5%.

    Examples
    --------
    >>> import networkx as nx
    >>> answer = resilience(nx.cycle_graph(3), link_reliability=0.9)
    >>> answer.method, round(float(answer), 6)
    ('exact', 0.972)
    """
    one_of(method, "method", ("auto", "exact", "monte-carlo"))
    samples, confidence = (whole(samples, "samples"), number(confidence, "confidence", low=1e-9, high=1 - 1e-15))
    max_states = min(max(1, int(positive(max_memory_mb, "max_memory_mb") * 2**20 / BYTES_PER_STATE)), _MOST_STATES)
    rates = cut_rate, repair_hours, group_reliability
    _, graph, model = prepare(network, Assumptions(link_reliability, node_reliability, *rates, all_terminal, terminals))
    found = None if method == "monte-carlo" else swept(graph, model.parts, max_states, tuple(model.notes))
    if found is not None:
        return found
    if method == "exact":
        raise InputError(f"the network is too densely linked for an exact value within {max_memory_mb} MB")
    enough = min(_ENOUGH_FAILURES, samples // _SAMPLES_PER_FAILURE)
    per_contraction = _SAMPLES_PER_CONTRACTION * max(1, len(graph.ends) // _LINKS_PER_STEP)
    contractions = max(samples // per_contraction, min(samples, _LEAST_CONTRACTIONS))
    effort = Effort(samples, enough, contractions, _PRECISION, _LEAST_CONTRACTIONS)
    found = estimated(graph, model, effort, np.random.default_rng(whole(seed, "seed", low=0)), confidence)
    return dataclasses.replace(found, defaults=tuple(model.notes))


class Importance(NamedTuple):
    """How much a node, link, circuit or risk group matters."""

    component: str
    gain: float  # in resilience, if it never failed
    if_failed: float  # the resilience while it is down
    method: str


def _variants(network: Network, model: FailureModel) -> Iterator[tuple[str, str, int]]:
    """Each part's name, the array that holds its chance, and its place there."""
    for position, node in enumerate(network.nodes):
        yield str(node), "node_up", position
    for link, first in zip(network.links, model.parts.first_circuit.tolist(), strict=False):
        for turn in range(len(link.circuits) or 1):
            yield f"{link}, circuit {turn + 1}" if link.circuits else str(link), "circuit_up", first + turn
    for position, group in enumerate(model.groups):
        yield f"risk group {group}", "groups", position


def _with_chance(model: FailureModel, array: str, place: int, works: float) -> tuple[FailureModel, float]:
    """The model with one part's reliability changed, and that part's chance of failure before."""
    parts = model.parts
    up = (1 - parts.groups.down if array == "groups" else getattr(parts, array)).copy()
    down, up[place] = 1 - up[place], works
    changed: Any = parts.groups._replace(down=1 - up) if array == "groups" else up
    return model._replace(parts=parts._replace(**{array: changed})), float(down)


def importance(
    network: NetworkSource | Design,
    *,
    all_terminal: bool = False,
    link_reliability: float = DEFAULT_LINK_RELIABILITY,
    node_reliability: float = DEFAULT_NODE_RELIABILITY,
    cut_rate: float | None = None,
    repair_hours: float | None = None,
    group_reliability: float | None = None,
    terminals: Iterable[Hashable] | None = None,
) -> list[Importance]:
    """Every node, circuit and risk group, by what making it perfect would gain. Large networks are estimated.

    The options are those of `resilience`.
    """
    network, graph, model = prepare(network, Assumptions.among(locals()))
    variants = list(_variants(network, model))
    is_exact = swept(graph, model.parts, min(max(100, _IMPORTANCE_WORK // len(variants) ** 2), 10**5)) is not None
    contractions = int(np.clip(_IMPORTANCE_CONTRACTIONS // len(variants) ** 2, 16, 10**4))
    effort = Effort(50 * contractions, 400, contractions, _IMPORTANCE_PRECISION, min(contractions, 100))
    ranking: list[Importance] = [Importance("", 0, 0, "")] * len(variants)

    def evaluate(changed: FailureModel) -> Resilience:
        exact = swept(graph, changed.parts, 10**6) if is_exact else None
        return exact or estimated(graph, changed, effort, np.random.default_rng(0))

    def weigh(index: int) -> None:
        name, array, place = variants[index]
        without, down = _with_chance(model, array, place, 0.0)
        failed = evaluate(without)
        gain = down * (failed.failure - evaluate(_with_chance(model, array, place, 1.0)[0]).failure) if down else 0.0
        ranking[index] = Importance(name, gain + 0.0, failed.value, failed.method)

    share_tasks(weigh, len(variants))
    return sorted(ranking, key=lambda entry: (-entry.gain, entry.if_failed))
