"""The connection database encoding (CDE) of Binh et al.

Its genes are IDs in a database. Here X holds the paths that the IDs stand for, so that both encodings share
one problem, and these operators keep X within the database. The crossover is `OnePointCrossover`.
"""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from pymoo_resnet.errors import probability, whole
from pymoo_resnet.kernels.arrays import integers
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.routes import path_database
from pymoo_resnet.kernels.routes.disjoint import make_finder
from pymoo_resnet.operators.base import RandomState, expect
from pymoo_resnet.problems.routes import RoutesProblem


class PathDatabase:
    """FindOtherWays' working paths for each demand, and backups for each of those. Built when first used.

    The paper gives no sizes. Later paths are ever longer, so its mutation rate does best with few of them. Give the
    same database to all the CDE operators of an algorithm.
    """

    def __init__(self, *, n_working: int = 2, n_backup: int = 2, seed: int = 0) -> None:
        self.n_working, self.n_backup = whole(n_working, "n_working"), whole(n_backup, "n_backup")
        self.seed = whole(seed, "seed", low=0)
        self._built: tuple[RoutesProblem, path_database.Database] | None = None

    def tables(self, problem: RoutesProblem) -> path_database.Database:
        routing = expect(self, problem, RoutesProblem).routing
        if self._built is None or self._built[0] is not problem:
            shape = len(routing.source), self.n_working
            working = np.zeros((*shape, routing.slots), problem.gene)
            backup = np.zeros((*shape, self.n_backup, routing.slots), problem.gene)
            tables = path_database.Database(working, backup, integers(shape[0]), integers(*shape))
            path_database.fill_database(
                routing, make_finder(routing), tables, streams(np.random.default_rng(self.seed), 1)[0]
            )
            self._built = problem, tables
        return self._built[1]

    def _ids(self, problem: RoutesProblem, X: np.ndarray, demands: np.ndarray) -> np.ndarray:
        ids = integers(*demands.shape, 2)
        path_database.look_up(problem.routing, self.tables(problem), X, demands, ids)
        return np.moveaxis(ids, 2, 0)

    def _genes(
        self, problem: RoutesProblem, demands: np.ndarray, working: np.ndarray, backup: np.ndarray
    ) -> np.ndarray:
        tables = self.tables(problem)
        pairs = np.stack([tables.working[demands, working], tables.backup[demands, working, backup]], axis=2)
        return pairs.reshape(len(pairs), -1)


class CDESampling(Sampling):
    """A random working ID for each demand, and a random one of its backups.

    Parameters
    ----------
    greed
        The chance that a demand takes its first IDs instead: the shortest path, and the shortest beside it.
    """

    greed = 0.0

    def __init__(self, database: PathDatabase, *, greed: float = 0.0) -> None:
        super().__init__()
        self.database, self.greed = database, probability(greed, "greed")

    def _do(
        self, problem: RoutesProblem, n_samples: int, *args: Any, random_state: RandomState = None, **kwargs: Any
    ) -> np.ndarray:
        tables, rng = self.database.tables(problem), np.random.default_rng(random_state)
        demands = np.tile(np.arange(len(tables.working)), (n_samples, 1))
        is_drawn = rng.random(demands.shape) >= self.greed
        working = rng.integers(tables.n_working[demands]) * is_drawn
        backup = rng.integers(tables.n_backup[demands, working]) * is_drawn
        return self.database._genes(problem, demands, working, backup)


class CDEMutation(Mutation):
    """Give one ID another value. A new working path comes with a random backup. `prob` is for each individual."""

    def __init__(self, database: PathDatabase, *, prob: float = 0.03) -> None:
        super().__init__(prob=probability(prob, "prob"))
        self.database = database

    def _do(
        self, problem: RoutesProblem, X: np.ndarray, *args: Any, random_state: RandomState = None, **kwargs: Any
    ) -> np.ndarray:
        tables, rng, X = (self.database.tables(problem), np.random.default_rng(random_state), problem.genomes(X))

        def another(ids: np.ndarray, count: np.ndarray) -> np.ndarray:
            return (ids + 1 + rng.integers(np.maximum(count - 1, 1))) % count

        demands = rng.integers(len(tables.working), size=(len(X), 1))
        working, backup = self.database._ids(problem, X, demands)
        moves = (rng.random(demands.shape) < 0.5) & (tables.n_working[demands] > 1)
        moves |= tables.n_backup[demands, working] == 1
        working = np.where(moves, another(working, tables.n_working[demands]), working)
        count = tables.n_backup[demands, working]
        backup = np.where(moves, rng.integers(count), another(backup, count))
        by_demand = X.reshape(len(X), len(tables.working), -1)
        by_demand[np.arange(len(X)), demands[:, 0]] = self.database._genes(problem, demands, working, backup)
        return X


class CDERepair(Repair):
    """Replace each pair of paths with the database's entry that is most like it."""

    def __init__(self, database: PathDatabase) -> None:
        super().__init__()
        self.database = database

    def _do(self, problem: RoutesProblem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        demands = np.tile(np.arange(len(self.database.tables(problem).working)), (len(X), 1))
        ids = self.database._ids(problem, problem.genomes(X, clip=True), demands)
        return self.database._genes(problem, demands, *ids)
