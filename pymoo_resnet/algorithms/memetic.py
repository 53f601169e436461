"""Our own algorithm: annealing walkers that restart from an archived front, and a breeder for users' terms."""

import math
import time
from contextlib import nullcontext
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from pymoo_resnet.algorithms import archive, bulky, walkers
from pymoo_resnet.algorithms.base import NetworkAlgorithm, Start, scored, warm_up
from pymoo_resnet.algorithms.breeder import Breeder, Brood
from pymoo_resnet.algorithms.elite import Elite
from pymoo_resnet.algorithms.limits import evals_left, seconds_left, stop_flag
from pymoo_resnet.algorithms.planning import Planning
from pymoo_resnet.algorithms.sharing import Share, Spent
from pymoo_resnet.algorithms.walkers import Front, Walker
from pymoo_resnet.errors import InputError, whole
from pymoo_resnet.kernels import second_core
from pymoo_resnet.operators import default_operators
from pymoo_resnet.problems.annealers.base import FRONT_SIZE, Annealer
from pymoo_resnet.problems.base import NetworkProblem

_Walker = Walker  # the name in checkpoints of release 0.1
_FIRST_DESIGNS, _FIRST_DESIGNS_TO_BREED, _FIRST_DESIGNS_IF_BULKY = 8, 40, 3
_BULKY_FRONT = 40
_HASTE = 1.2  # a margin for the last, cold stretch
_PLANS_AFTER = 2e8  # of each walker's effort. Until then walks gain faster than a planner
_BROOD = 128  # offspring that are evaluated at once
_FEWEST_BRED, _MOST_BRED = 8, 512  # in a generation; the most only where there is no clock to go by
_GENERATION_SECONDS = 0.05  # of a problem that has no walkers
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
        Designs to start from: a Sampling, rows of X, decoded designs, or a Population.
    crossover, mutation, eliminate_duplicates
        In place of the defaults.
    repair
        Applied to every design before it can join the archive, and followed by the default repair.
    **kwargs
        Options of `pymoo.core.algorithm.Algorithm`.
    """

    _operators: dict[str, Any] | None = None
    _breeder: Breeder | None = None
    _skips_result = False

    @cached_property
    def _elite(self) -> Elite:
        return Elite()

    @cached_property
    def _planning(self) -> Planning | None:
        annealer = self.problem.annealer()
        planner = annealer.planner() if annealer else None
        return Planning(planner) if planner else None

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
        self._walkers: list[Walker] = []
        self._effort = 0.0  # spent by each walker

    def _default_termination(self) -> tuple[str, int]:
        return "n_gen", 200

    def _setup(self, problem: NetworkProblem, **kwargs: Any) -> None:
        """Load the kernels that this run needs, and no others: a first run has to compile them."""
        rng, annealer = np.random.default_rng(0), problem.annealer()
        x = (self._first_designs(1, rng) if problem.is_bulky else problem.examples(1))[0]
        with second_core.compiling(partial(annealer.warm_up, x)) if annealer else nullcontext():
            X = self._first_designs(1, rng)
            if self._breeds or self.sampling is not None:
                warm_up(problem)
            if self._breeds:
                Breeder(problem, {}, 1).warm_up(X[:1])
            default_operators(problem)["crossover"]._do(problem, X[[0, 0], None], random_state=rng)
            problem.evaluate(X[:1])
            problem.warm_up(X)
            problem.columns()
            if annealer and annealer.needs_elite:
                annealer.traits(X[0])
            if annealer and (planner := annealer.planner()):
                planner.warm_up(X[0])
        if annealer:
            annealer.warm_up(x)

    def _first_designs(self, count: int, rng: np.random.Generator) -> np.ndarray:
        sampling = default_operators(self.problem)["sampling"]
        return self.problem.first_designs(count, lambda n: sampling._do(self.problem, n, random_state=rng))

    @property
    def _breeds(self) -> bool:
        return bool(self.problem.is_customised or self._operators or not self.problem.annealer())

    @property
    def _front_size(self) -> int:
        annealer = self.problem.annealer()
        usual = annealer.front_size if annealer else FRONT_SIZE
        return self.pop_size or (_BULKY_FRONT if self.problem.is_bulky else usual)

    def _initialize_infill(self) -> Population:
        count = _FIRST_DESIGNS_TO_BREED if self._breeds else _FIRST_DESIGNS
        if self.problem.is_bulky:
            count = _FIRST_DESIGNS_IF_BULKY
        X = self._first_designs(count, self.random_state) if self.sampling is None else self._sample(count)
        return scored(*self._start_breeding(X)) if self._breeds else self._as_population(list(X))

    def _as_population(self, rows: list[np.ndarray]) -> Population:
        if self.problem.is_bulky:
            self.evaluator.n_eval += len(rows)
            return bulky.packed(self.problem, rows)
        return Population.new(X=_distinct(rows))

    def _initialize_advance(self, infills: Population, **kwargs: Any) -> None:
        self.pop = self._survivors(infills)

    def _start_breeding(self, X: np.ndarray) -> Brood:
        self._breeder, self._share = Breeder(self.problem, self._operators or {}, self._front_size), Share()
        return self._judge(self._breeder, X)

    def _judge(self, breeder: Breeder, X: np.ndarray) -> Brood:
        """Evaluate designs that the breeder did not make, and let it breed from them."""
        self.evaluator.n_eval += len(X)
        return breeder.adopt(X, self.random_state)

    def _infill(self) -> Population:
        if self._breeds and self._breeder is None:  # a checkpoint of release 0.1
            self._start_breeding(self.pop.get("X"))
        left, started = Spent(seconds_left(self), evals_left(self)), self._spent()
        annealer = self.problem.annealer()
        rows, effort = self._walk(annealer) if annealer else ([], 0.0)
        newcomers = self._breed_beside(self._breeder, rows, started) if self._breeder else None
        self._cool(effort, self._spent().since(started), left)
        for walker in self._walkers:
            if annealer and walker.joins_elite and walker.progress >= 1:
                self.evaluator.n_eval += walkers.graduate(self.problem, annealer, walker, self._elite)
        if newcomers is not None:
            return newcomers
        rows += [walker.x for walker in self._walkers if walker.progress >= 1 or not self.pop[0].feas]
        return self._as_population(rows or [self._walkers[0].x])

    def _spent(self) -> Spent:
        return Spent(time.time(), self.evaluator.n_eval)

    def _walk(self, annealer: Annealer) -> tuple[list[np.ndarray], float]:
        """Move each walker one stretch. Return their finds, and the effort of each."""
        problem, rng, front = self.problem, self.random_state, Front.of(self.problem, self._walkers_view())
        resumed = [walker for walker in self._walkers if walker.progress < 1 and annealer.can_resume(walker.goal)]
        self._walkers = resumed + [
            walkers.launch(problem, annealer, front, self._elite, self._walkers, self._effort, rng)
            for _ in range(self.n_walkers - len(resumed))
        ]
        effort = walkers.stretch_effort(annealer, self._walkers)
        planning = self._planning if front.is_feasible and self._effort > _PLANS_AFTER else None
        with stop_flag(self) as stop:
            limits = effort, walkers.stretch_evals(evals_left(self), self.n_walkers + bool(planning)), stop
            rows, evals = walkers.walk_stretch(problem, annealer, front, self._walkers, planning, limits, rng)
        self.evaluator.n_eval += evals
        return rows, effort

    def _walkers_view(self) -> Population:
        """The archive. While that is infeasible, walkers often start where the added constraints hold best.

        They can mend the problem's own constraint by themselves, and the added ones only by chance.
        """
        if self.pop[0].feas or self._breeder is None or self.random_state.random() < 0.5:
            return self.pop
        pool = self._breeder.pool
        self.evaluator.n_eval += len(pool.X)
        return scored(*pool.take(np.array([self.problem.added_values(pool.X)[1].argmin()])))

    def _cool(self, effort: float, spent: Spent, left: Spent) -> None:
        """Advance each cooling by its effort, or by the share of the remaining run that was spent, if that is more."""
        haste = _HASTE * max(spent.seconds / max(left.seconds, 1e-9), spent.evals / max(left.evals, 1))
        self._effort += effort
        for walker in self._walkers:
            walker.progress += max(effort / max(walker.length, effort), (1 - walker.progress) * min(haste, 1))

    def _breed_beside(self, breeder: Breeder, finds: list[np.ndarray], started: Spent) -> Population:
        """Judge the walkers' finds, and give the breeder its turn. Return the designs that may join the archive."""
        rows = finds + [walker.x for walker in self._walkers]
        walked = self._judge(breeder, _distinct(rows)) if rows else breeder.pool.take(np.arange(0))
        handed_over, has_clock = self._spent(), math.isfinite(seconds_left(self))
        by_walkers = handed_over.since(started)
        bred = self._breed_for_a_time(breeder, by_walkers) if has_clock else self._breed_a_number(breeder, by_walkers)
        F, violation = _values(self.pop)
        gains = [archive.gain(F, violation, new.F, new.violation, self.problem.search_scale) for new in (walked, bred)]
        self._share.update(gains, [by_walkers, self._spent().since(handed_over)], has_clock=has_clock)
        if not self._walkers and breeder.is_exhausted:
            self.termination.terminate()
        new = walked.joined(bred)
        kept = archive.survivors(np.vstack([F, new.F]), np.r_[violation, new.violation], self.problem.search_scale)
        joining = kept[kept >= len(F)] - len(F)
        return scored(*new.take(joining)) if len(joining) else self.pop[:1]

    def _breed(self, breeder: Breeder, count: float) -> Brood:
        brood = breeder.breed(int(max(1, min(count, evals_left(self)))), self.random_state)
        self.evaluator.n_eval += len(brood.X)
        return brood

    def _breed_for_a_time(self, breeder: Breeder, by_walkers: Spent) -> Brood:
        seconds = by_walkers.seconds * self._share.odds if self._walkers else _GENERATION_SECONDS
        deadline, broods = time.time() + min(seconds, seconds_left(self)), list[Brood]()
        while not broods or (time.time() < deadline and evals_left(self) > 0):
            started = time.time()
            count = np.clip((deadline - started) / self._share.seconds_each, _FEWEST_BRED, _BROOD)
            broods.append(self._breed(breeder, count))
            self._share.seconds_each = max(time.time() - started, 1e-6) / count
        return reduce(Brood.joined, broods)

    def _breed_a_number(self, breeder: Breeder, by_walkers: Spent) -> Brood:
        """Without a time limit no clock is read, so that a seed fixes the result."""
        wanted = np.clip(by_walkers.evals * self._share.odds, _FEWEST_BRED, _MOST_BRED) if self._walkers else _BROOD
        rounds = math.ceil(wanted / _BROOD)
        return reduce(Brood.joined, [self._breed(breeder, wanted / rounds) for _ in range(rounds)])

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        self.pop = self._survivors(Population.merge(self.pop, infills))

    def _survivors(self, pop: Population) -> Population:
        return pop[archive.survivors(*_values(pop), self.problem.search_scale, self._front_size)]

    def advance(self, infills: Population | None = None, **kwargs: Any) -> Any:
        """pymoo's last step makes a result that callers ignore. For bulky designs its X would fill the memory."""
        self._skips_result = self.problem.is_bulky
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
