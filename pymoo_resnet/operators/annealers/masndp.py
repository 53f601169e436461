"""Local search for MA-SNDP: each walk gets a cap on NFail."""

import os

import numpy as np

from pymoo_resnet.kernels import masndp_search
from pymoo_resnet.kernels.walk import Finds, Walk
from pymoo_resnet.operators.annealers.base import Aim, Annealer

P = [float(v) for v in os.environ.get("P", "0.2,0.07,0.7,0.02,0.3,0.1,0.3").split(",")]
Q = [float(v) for v in os.environ.get("Q", "0.7,1,50,60,0.5").split(",")]


class MASNDPAnnealer(Annealer):
    front_size = 100
    finds_per_walk = 8

    def cycle_efforts(self) -> tuple[float, float]:
        routing = self.problem.routing
        sweep = len(routing.source) * (1500 + 80 * len(routing.length))  # one reroute for each demand
        return Q[2] * sweep, Q[2] * Q[3] * sweep

    def first_designs(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return np.vstack([self.problem.shortest_pairs(), super().first_designs(count - 1, rng)])

    def aim(self, front: np.ndarray, rng: np.random.Generator) -> Aim:
        cost, cap, kind, heat = front[:, 0], np.inf, rng.random(), rng.uniform(Q[0], Q[1])
        if self.problem.n_obj == 1:
            return Aim(np.array([cap, 0.0, 0.0]), cost, heat)
        nfail = front[:, 1]
        if kind < Q[4]:  # a design's capacities can often carry a more even routing, which heat would forget them for
            chosen = int(len(cost) * rng.random() ** 2)
            below = nfail[nfail < nfail[chosen]].max(initial=max(0, nfail[chosen] - 2))
            cap = rng.integers(min(below, nfail[chosen] - 1), nfail[chosen])
            return Aim(np.array([max(cap, 0), 0.1, 1.0]), np.abs(cost - cost[chosen]), 0.0)
        if (kind := rng.random()) < 0.15:
            cap = max(0, nfail.min() - 1 - int(0.3 * nfail.min() * rng.random() ** 2))
        elif kind < 0.35:
            cap = nfail.min()
        elif kind < 0.7:
            cap = np.floor(nfail.min() + (np.ptp(nfail) + 1) * rng.random() ** 1.5)
        return Aim(np.array([cap, 0.3, 1.0]), cost + np.maximum(nfail - cap, 0) * cost.max(), heat)

    def _anneal(self, walk: Walk, finds: Finds) -> int:
        walk = walk._replace(rng=np.r_[walk.rng, (np.array(P) * 1e6).astype(np.uint64)])
        problem = self.problem
        scratch = masndp_search.make_scratch(problem.routing)
        return masndp_search.anneal(problem.routing, problem.tariffs, problem.make_ledger(), scratch, walk, finds)
