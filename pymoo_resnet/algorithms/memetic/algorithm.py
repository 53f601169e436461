"""Our own algorithm: annealing walkers that restart from an archived front, and a breeder for users' terms."""

import copy
import math
import time
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import partial, reduce
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from pymoo_resnet import released
from pymoo_resnet.algorithms.base import NetworkAlgorithm, Start, scored, warm_up
from pymoo_resnet.algorithms.limits import evals_left, seconds_left, stop_flag
from pymoo_resnet.algorithms.memetic import archive
from pymoo_resnet.algorithms.memetic.breeder import Breeder, Evaluated
from pymoo_resnet.algorithms.memetic.breeder_share import Share, Spent
from pymoo_resnet.algorithms.memetic.packed import packed
from pymoo_resnet.algorithms.memetic.parts import Parts, checked_names, choose_parts
from pymoo_resnet.algorithms.memetic.walkers import Walkers
from pymoo_resnet.errors import InputError, whole
from pymoo_resnet.kernels import second_core
from pymoo_resnet.operators import default_operators
from pymoo_resnet.operators.settings import Setting
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.search.annealer import FRONT_SIZE, annealer_for
from pymoo_resnet.search.front import Front
from pymoo_resnet.search.starts import first_designs

_FIRST_DESIGNS, _FIRST_DESIGNS_TO_BREED, _FIRST_DESIGNS_IF_PACKED = 8, 40, 3
_PACKED_FRONT = 40
_COOLING_MARGIN = 1.2  # coolings are timed to end a little before the run, which leaves room for a cold stretch
_BRED_AT_ONCE = 128  # offspring that are evaluated together
_FEWEST_BRED, _MOST_BRED = 8, 512  # in a generation; the most only where there is no clock to go by
_GENERATION_SECONDS = 0.05  # of a run that has no walkers
_OPERATORS = {
    "crossover": Crossover,
    "mutation": Mutation,
    "repair": Repair,
    "eliminate_duplicates": DuplicateElimination | bool,
}


class Memetic(NetworkAlgorithm):
    """Anneal towards random goals along the front, and keep every design that nothing dominates.

    A generation moves each walker a short stretch, in parallel. A walker that has cooled takes a new goal,
    and restarts from the archive's best design for that goal, often crossed with another. Coolings lengthen
    as the run goes on, and are hastened to end with a time or evaluation limit. Every design that a walker
    evaluates counts as an evaluation. The default termination is 200 generations.

    If the problem has added terms, they judge the walkers every few moves. With such terms or with operators of
    your own, crossover and mutation run beside the walkers, and whichever adds more to the archive gets more time.

    Parameters
    ----------
    pop_size
        The most designs kept. Past it, those that add least go. The default suits the problem, and is 40
        where a design has over 500,000 genes.
    n_walkers
        More walkers use more cores; fewer get further on a large instance.
    sampling
        Designs to start from: a Sampling, rows of X, decoded designs, a Population, or an earlier `Result`.
    crossover, mutation, eliminate_duplicates
        In place of the defaults.
    repair
        Applied to every design before it can join the archive, and followed by the default repair.
    without
        Parts to turn off: "walkers", "crossed_starts", "elite", "breeder" or "bulk_rerouting", or a
        special move or planner of a problem's local search, such as "refits".
    **kwargs
        Options of `pymoo.core.algorithm.Algorithm`.

    Attributes
    ----------
    parts
        After `setup`, what this run uses. `parts.names` lists it.
    """

    pop_size = Setting(10, 600)
    n_walkers = Setting(1, 16)

    parts: Parts
    _walkers: Walkers | None = None
    _breeder: Breeder | None = None
    _skips_result = False

    def __init__(
        self,
        *,
        pop_size: int | None = None,
        n_walkers: int = 4,
        sampling: Start = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        repair: Repair | None = None,
        eliminate_duplicates: DuplicateElimination | bool | None = None,
        without: str | Iterable[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(sampling, **kwargs)
        self.pop_size = None if pop_size is None else whole(pop_size, "pop_size")
        self.n_walkers = whole(n_walkers, "n_walkers")
        given = dict(zip(_OPERATORS, (crossover, mutation, repair, eliminate_duplicates), strict=True))
        self._operators = {role: operator for role, operator in given.items() if operator is not None}
        for role, operator in self._operators.items():
            if not isinstance(operator, _OPERATORS[role]):
                raise InputError(f"{role} must be one of pymoo's operators of that kind, not {operator!r:.60}")
        self.without = checked_names(without)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        if "without" in state:
            self.__dict__.update(state)
        else:
            released.restore_memetic(self, state)

    def _default_termination(self) -> tuple[str, int]:
        return "n_gen", 200

    def _setup(self, problem: NetworkProblem, **kwargs: Any) -> None:
        self._assemble()
        self._load_kernels()

    def _assemble(self) -> None:
        """Decide which parts this run uses, and make them."""
        problem = self.problem
        has_operators = any(not isinstance(operator, bool) for operator in self._operators.values())
        self.parts = parts = choose_parts(problem, self.without, has_operators=has_operators)
        annealer = annealer_for(problem, self.without)
        usual_size = annealer.front_size if annealer else FRONT_SIZE
        self._front_size = self.pop_size or (_PACKED_FRONT if parts.pack_designs else usual_size)
        self._walkers = Walkers(annealer, parts, self.n_walkers) if annealer and parts.use_walkers else None
        self._breeder, self._share = None, Share()
        if parts.use_breeder:
            self._breeder = Breeder(problem, self._operators, self._front_size, parts.use_bulk_rerouting)

    def _load_kernels(self) -> None:
        """Those that this run needs, and no others: a first run has to compile them."""
        problem, walkers = self.problem, self._walkers
        rng = np.random.default_rng(0)
        x = (self._first_designs(1, rng) if self.parts.pack_designs else problem.examples(1))[0]
        with second_core.compiling(partial(walkers.annealer.warm_up, x)) if walkers else nullcontext():
            if self._breeder or self.sampling is not None:
                X = self._first_designs(1, rng)
                warm_up(problem, operators=[self.sampling, *self._operators.values()])
            else:  # rehearse the run's own sample, which needs the mutation's kernel only if it repeats a design
                X = self._first_designs(self._n_first_designs, copy.deepcopy(self.random_state))
            if self._breeder:
                self._breeder.warm_up(X[:1])
            default_operators(problem)["crossover"]._do(problem, X[[0, 0], None], random_state=rng)
            problem.evaluate(X[:1])
            problem.warm_up(X)
            problem.columns()
            if walkers:
                walkers.warm_up(X[0])
        if walkers:
            walkers.annealer.warm_up(x)

    def _first_designs(self, count: int, rng: np.random.Generator) -> np.ndarray:
        sampling = default_operators(self.problem)["sampling"]
        return first_designs(self.problem, count, lambda n: sampling._do(self.problem, n, random_state=rng), rng)

    def _beside_earlier(self, count: int, n_earlier: int) -> np.ndarray:
        """All the usual ones, since changed limits may have opened parts of the front that the earlier result lacks."""
        return self._first_designs(count, self.random_state)

    @property
    def _n_first_designs(self) -> int:
        if self.parts.pack_designs:
            return _FIRST_DESIGNS_IF_PACKED
        return _FIRST_DESIGNS_TO_BREED if self._breeder else _FIRST_DESIGNS

    def _initialize_infill(self) -> Population:
        count = self._n_first_designs
        X = self._first_designs(count, self.random_state) if self.sampling is None else self._sample(count)
        if self.sampling is not None and self.problem.is_settled:  # the run ends here, so it needs the answer too
            X = np.vstack([X, self._first_designs(count, self.random_state)])
        return scored(*self._judge(self._breeder, X)) if self._breeder else self._as_population(list(X))

    def _as_population(self, rows: list[np.ndarray]) -> Population:
        if self.parts.pack_designs:
            self.evaluator.n_eval += len(rows)
            return packed(self.problem, rows)
        return Population.new(X=_distinct(rows))

    def _initialize_advance(self, infills: Population, **kwargs: Any) -> None:
        self.pop = self._survivors(infills)
        if self.problem.is_settled:
            self.termination.terminate()

    def _judge(self, breeder: Breeder, X: np.ndarray) -> Evaluated:
        """Evaluate designs that the breeder did not make, and let it breed from them."""
        self.evaluator.n_eval += len(X)
        return breeder.adopt(X, self.random_state)

    def _infill(self) -> Population:
        left, started = Spent(seconds_left(self), evals_left(self)), self._spent()
        rows = self._walk(self._walkers) if self._walkers else []
        newcomers = self._breed_beside(self._breeder, rows, started) if self._breeder else None
        if self._walkers:
            self._cool(self._walkers, self._spent().since(started), left)
        if newcomers is not None:
            return newcomers
        walkers = self._walkers.members if self._walkers else []
        rows += [walker.x for walker in walkers if walker.has_cooled or not self.pop[0].feas]
        return self._as_population(rows or [walkers[0].x])

    def _spent(self) -> Spent:
        return Spent(time.time(), self.evaluator.n_eval)

    def _walk(self, walkers: Walkers) -> list[np.ndarray]:
        """Move each walker one stretch, and return their finds."""
        front = Front(self.problem, self._walkers_view())
        walkers.relaunch(front, self.random_state)
        with stop_flag(self) as stop:
            rows, evals = walkers.walk(front, evals_left(self), stop, self.random_state)
        self.evaluator.n_eval += evals
        return rows

    def _walkers_view(self) -> Population:
        """The archive. While that is infeasible, walkers often start where the added constraints hold best.

        They can mend the problem's own constraint by themselves, and the added ones only by chance.
        """
        if self.pop[0].feas or self._breeder is None or self.random_state.random() < 0.5:
            return self.pop
        pool = self._breeder.pool
        self.evaluator.n_eval += len(pool.X)
        return scored(*pool.take(np.array([self.problem.added_values(pool.X)[1].argmin()])))

    def _cool(self, walkers: Walkers, spent: Spent, left: Spent) -> None:
        """Coolings keep pace with the share of the remaining run that was spent, so that they end with it."""
        share = max(spent.seconds / max(left.seconds, 1e-9), spent.evals / max(left.evals, 1))
        self.evaluator.n_eval += walkers.cool(min(_COOLING_MARGIN * share, 1))

    def _breed_beside(self, breeder: Breeder, finds: list[np.ndarray], started: Spent) -> Population:
        """Judge the walkers' finds, and give the breeder its turn. Return the designs that may join the archive."""
        rows = finds + [walker.x for walker in self._walkers.members] if self._walkers else []
        walked = self._judge(breeder, _distinct(rows)) if rows else breeder.pool.take(np.arange(0))
        handed_over, has_clock = self._spent(), math.isfinite(seconds_left(self))
        by_walkers = handed_over.since(started)
        bred = self._breed_for_a_time(breeder, by_walkers) if has_clock else self._breed_a_number(breeder, by_walkers)
        F, violation = _values(self.pop)
        gains = [archive.gain(F, violation, new.F, new.violation, self.problem.comparable) for new in (walked, bred)]
        self._share.update(gains, [by_walkers, self._spent().since(handed_over)], has_clock=has_clock)
        if not self._walkers and breeder.is_exhausted:
            self.termination.terminate()
        new = walked.joined(bred)
        kept = archive.survivors(np.vstack([F, new.F]), np.r_[violation, new.violation], self.problem.comparable)
        joining = kept[kept >= len(F)] - len(F)
        return scored(*new.take(joining)) if len(joining) else self.pop[:1]

    def _breed(self, breeder: Breeder, count: float) -> Evaluated:
        offspring = breeder.breed(int(max(1, min(count, evals_left(self)))), self.random_state)
        self.evaluator.n_eval += len(offspring.X)
        return offspring

    def _breed_for_a_time(self, breeder: Breeder, by_walkers: Spent) -> Evaluated:
        seconds = by_walkers.seconds * self._share.odds if self._walkers else _GENERATION_SECONDS
        deadline, rounds = time.time() + min(seconds, seconds_left(self)), list[Evaluated]()
        while not rounds or (time.time() < deadline and evals_left(self) > 0):
            started = time.time()
            count = np.clip((deadline - started) / self._share.seconds_each, _FEWEST_BRED, _BRED_AT_ONCE)
            rounds.append(self._breed(breeder, count))
            self._share.seconds_each = max(time.time() - started, 1e-6) / count
        return reduce(Evaluated.joined, rounds)

    def _breed_a_number(self, breeder: Breeder, by_walkers: Spent) -> Evaluated:
        """Without a time limit no clock is read, so that a seed fixes the result."""
        wanted = (
            np.clip(by_walkers.evals * self._share.odds, _FEWEST_BRED, _MOST_BRED) if self._walkers else _BRED_AT_ONCE
        )
        rounds = math.ceil(wanted / _BRED_AT_ONCE)
        return reduce(Evaluated.joined, [self._breed(breeder, wanted / rounds) for _ in range(rounds)])

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        self.pop = self._survivors(Population.merge(self.pop, infills))

    def _survivors(self, pop: Population) -> Population:
        return pop[archive.survivors(*_values(pop), self.problem.comparable, self._front_size)]

    def advance(self, infills: Population | None = None, **kwargs: Any) -> Any:
        """pymoo's last step makes a result that callers ignore. For large genomes its X would fill the memory."""
        self._skips_result = self.parts.pack_designs
        try:
            return super().advance(infills, **kwargs)
        finally:
            self._skips_result = False

    def result(self) -> Any:
        return None if self._skips_result else super().result()

    def _set_optimum(self) -> None:
        self.opt = self.pop


def _values(pop: Population) -> tuple[np.ndarray, np.ndarray]:
    """F and the violation, several times faster than by `pop.get`."""
    return np.array([individual.F for individual in pop]), np.array([individual.CV[0] for individual in pop])


def _distinct(rows: list[np.ndarray]) -> np.ndarray:
    return np.array(list({x.tobytes(): x for x in rows}.values()))
