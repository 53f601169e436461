"""How far flow deviation is from the best routing, found by exhaustive search on five nodes."""

import itertools

import networkx as nx
import numpy as np

from pymoo_resnet import Demand, LinkType
from pymoo_resnet.network import generate_scndp
from pymoo_resnet.operators import EarSampling, TopologyMutation
from pymoo_resnet.problems import SCNDP


def rated_graph(problem: SCNDP, x: np.ndarray) -> nx.Graph:
    traffic = problem.traffic
    return nx.Graph(
        (link.source, link.target, {"rate": float(traffic.rate[i, x[i]]), "tilt": float(traffic.tilt[i])})
        for i, link in enumerate(problem.links)
        if x[i]
    )


def least_delay(graph: nx.Graph, demands: list[Demand]) -> float:
    links, flows = list(map(set, graph.edges)), np.zeros((1, graph.number_of_edges()))
    for demand in demands:
        paths = nx.all_simple_edge_paths(graph, demand.source, demand.target)
        uses = np.array([[link in map(set, path) for link in links] for path in paths])
        flows = (flows[:, None] + demand.volume * uses).reshape(-1, len(links))
    rates = np.array([rate for *_, rate in graph.edges(data="rate")])
    flows = flows[(flows < rates).all(axis=1)]
    return (flows / (rates - flows)).sum(axis=1).min() / sum(demand.volume for demand in demands)


def gaps(count: int) -> np.ndarray:
    """The relative excess delay on `count` random designs with six demands."""
    found = []
    for seed in range(count):
        rng = np.random.default_rng(seed)
        pairs = rng.permutation(list(itertools.combinations(range(1, 6), 2)))[:6].tolist()
        demands = [Demand(a, b, int(rng.integers(1, 9))) for a, b in pairs]
        problem = SCNDP(
            generate_scndp(5, seed=seed).replace(demands=demands), link_types=[LinkType(c) for c in (12e3, 24e3, 5e4)]
        )
        X = TopologyMutation("add")._do(problem, EarSampling()._do(problem, 1, random_state=rng), random_state=rng)
        found.append(problem.decode(X[0]).objectives["delay"] / least_delay(rated_graph(problem, X[0]), demands) - 1)
    return np.array(found)


def measure() -> list[dict[str, object]]:
    found = gaps(200)
    shares = {"routed optimally": (found < 1e-9).mean(), "mean excess delay": found.mean(), "worst": found.max()}
    return [{"designs": len(found), **{name: f"{share:.1%}" for name, share in shares.items()}}]
