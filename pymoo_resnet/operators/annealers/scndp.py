"""Local search for SCNDP: each walk gets its own trade-off of cost against delay."""

import os

import numpy as np

from pymoo_resnet.kernels import scndp_search
from pymoo_resnet.kernels.walk import Finds, Walk
from pymoo_resnet.operators.annealers.base import Annealer
from pymoo_resnet.problems.base import comparable

P = [float(v) for v in os.environ.get("P", "0.15,0.01,0.25,0.3,0.3").split(",")]
Q = [float(v) for v in os.environ.get("Q", "0.0,1,10,30").split(",")]


class SCNDPAnnealer(Annealer):
    front_size = 600
    finds_per_walk = 48
    start_heat = Q[0], Q[1]

    def cycle_efforts(self) -> tuple[float, float]:
        n_nodes = len(self.problem.network.nodes)
        routing = 25 * n_nodes**2 + 130 * len(self.problem.traffic.source)
        return Q[2] * n_nodes * routing, Q[2] * Q[3] * n_nodes * routing

    def first_designs(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The cheapest topology, random ones, and for the other end of the front a link for each demand."""
        problem, sampled = self.problem, super().first_designs(max(count - 3, 1), rng)
        cheapest, largest = problem.cheapest_topology, problem.candidates.n_types
        direct = problem.candidates.link_at[problem.traffic.source, problem.traffic.target]
        dense = cheapest.copy()
        dense[direct[direct >= 0]] = 1
        return problem.repair_types(np.vstack([cheapest, sampled, cheapest * largest, dense * largest]))

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        # Over most of a front, delay falls as cost to a power near -2. Its ends need the extreme weights.
        weight = (
            rng.uniform(0.2, 0.45)
            if rng.random() < 0.4
            else np.clip(rng.uniform(0, 1) ** 1.5 * 1.05 - 0.08, 1e-3, 0.97)
        )
        goal = np.array([weight, self.problem.traffic.volume.sum()])
        return goal, comparable(front, self.problem.objectives) @ [1 - weight, weight]

    def _anneal(self, walk: Walk, finds: Finds) -> int:
        walk = walk._replace(rng=np.r_[walk.rng, (np.array(P) * 1e6).astype(np.uint64)])
        candidates, traffic = self.problem.candidates, self.problem.traffic
        return scndp_search.anneal(
            candidates, traffic, scndp_search.make_scratch(candidates, traffic), walk, finds
        )
