"""Local search for MA-SNDP: each walk gets a cap on NFail."""

import os

import numpy as np

from pymoo_resnet.kernels import masndp_search
from pymoo_resnet.kernels.walk import Finds, Walk
from pymoo_resnet.operators.annealers.base import Annealer

P = [float(v) for v in os.environ.get("P", "0.12,0.01,1.0,0.03,0.5,0.15,0.3").split(",")]
Q = [float(v) for v in os.environ.get("Q", "0.5,1,100,60").split(",")]


class MASNDPAnnealer(Annealer):
    front_size = 100
    finds_per_walk = 8
    start_heat = Q[0], Q[1]

    def cycle_efforts(self) -> tuple[float, float]:
        routing = self.problem.routing
        sweep = len(routing.source) * (1500 + 80 * len(routing.length))  # one reroute for each demand
        return Q[2] * sweep, Q[2] * Q[3] * sweep

    def first_designs(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return np.vstack([self.problem.shortest_pairs(), super().first_designs(count - 1, rng)])

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        cost, cap, kind = front[:, 0], np.inf, rng.random()
        if self.problem.n_obj == 1:
            return np.array([cap, 0.0, 0.0]), cost
        nfail = front[:, 1]
        if kind < 0.15:
            cap = max(0, nfail.min() - 1 - int(0.15 * nfail.min() * rng.random() ** 3))
        elif kind < 0.4:
            cap = nfail.min()
        elif kind < 0.75:
            cap = np.floor(nfail.min() + (np.ptp(nfail) + 1) * rng.random() ** 1.5)
        return np.array([cap, 0.2, 1.0]), cost + np.maximum(nfail - cap, 0) * cost.max()

    def _anneal(self, walk: Walk, finds: Finds) -> int:
        walk = walk._replace(rng=np.r_[walk.rng, (np.array(P) * 1e6).astype(np.uint64)])
        problem = self.problem
        scratch = masndp_search.make_scratch(problem.routing)
        return masndp_search.anneal(
            problem.routing, problem.tariffs, problem.make_ledger(), scratch, walk, finds
        )
