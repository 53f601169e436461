"""What our four algorithms have in common."""

import copy
import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.initialization import Initialization
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.result import Result as PymooResult
from pymoo.core.sampling import Sampling
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pymoo_resnet.algorithms.starting import EarlierDesigns, HasDesigns
from pymoo_resnet.errors import InputError, yes_or_no
from pymoo_resnet.operators import LocalSearch, default_operators
from pymoo_resnet.operators.base import expect
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.search.annealer import annealer_for

Start: TypeAlias = Sampling | Population | ArrayLike | Sequence[Design] | HasDesigns | EarlierDesigns | None
_PYMOO_SWITCHES = ("verbose", "save_history", "return_least_infeasible")


class NetworkAlgorithm(Algorithm):
    """Checks its problem and loads its kernels in `setup`, which is before pymoo starts the clock."""

    solves: ClassVar[type[NetworkProblem]] = NetworkProblem
    problem: NetworkProblem
    pop: Population

    def __init__(self, sampling: Start, **kwargs: Any) -> None:
        if unknown := sorted(set(kwargs) - set(inspect.signature(Algorithm.__init__).parameters)):
            raise TypeError(f"{type(self).__name__} has no option {unknown[0]!r}")
        super().__init__(**_with_switches_read(kwargs))
        self.sampling = sampling

    def setup(self, problem: NetworkProblem, **kwargs: Any) -> "NetworkAlgorithm":
        expect(self, problem, self.solves)
        if isinstance(self.sampling, HasDesigns):
            self.sampling = EarlierDesigns.of(problem, self.sampling)
        if getattr(self, "output", None) is None:
            self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        if kwargs.get("termination") is None:
            kwargs["termination"] = self.termination or self._default_termination()
        return super().setup(problem, **_with_switches_read(kwargs))

    def _default_termination(self) -> tuple[str, int]:
        raise NotImplementedError

    def _beside_earlier(self, count: int, n_earlier: int) -> np.ndarray:
        """New designs to join an earlier result's, where a run begins with `count`."""
        sampling = default_operators(self.problem)["sampling"]
        return sampling._do(self.problem, max(count - n_earlier, 1), random_state=self.random_state)

    def _sample(self, count: int) -> np.ndarray:
        """The first designs, repaired."""
        if isinstance(self.sampling, EarlierDesigns):
            return np.vstack([self.sampling.X, *self._beside_earlier(count, len(self.sampling.X))])
        if isinstance(self.sampling, PymooResult):
            raise InputError("sampling does not take pymoo's result: pass Result.from_pymoo(res), or res.X")
        given: Any = self.sampling.get("X") if isinstance(self.sampling, Population) else self.sampling
        if isinstance(given, Design):
            given = [given]
        if not callable(given):
            if not len(given):
                raise InputError("sampling holds no design to start from")
            given = self.problem.genomes(
                [self.problem.encode(one) if isinstance(one, Design) else one for one in given], clip=True
            )
        start = Initialization(given, repair=default_operators(self.problem)["repair"])
        return self.problem.genomes(start.do(self.problem, count, random_state=self.random_state).get("X"))


def _with_switches_read(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: yes_or_no(value, name) if name in _PYMOO_SWITCHES else value for name, value in options.items()}


def scored(X: np.ndarray, values: Mapping[str, np.ndarray]) -> Population:
    """Individuals that an algorithm has evaluated itself, and that pymoo's evaluator will pass over."""
    pop = Population.new(X=X, **values)
    for individual in pop:
        individual.evaluated.update("FGH")
    return pop


def evaluate(problem: NetworkProblem, X: np.ndarray) -> dict[str, np.ndarray]:
    """F, G and H, and whatever else the problem reports."""
    return problem.evaluate(X, return_values_of=["F", "G", "H"], return_as_dictionary=True)


def as_G(problem: NetworkProblem, violation: np.ndarray) -> np.ndarray:
    """The problem's own violation as G, which has no column if no constraint is declared."""
    return violation[:, None][:, : problem.n_ieq_constr]


def _our_class(operator: Any) -> Any:
    """The operator's class, or its nearest base, that is one of our operators. None if there is none."""
    if not isinstance(operator, Sampling | Crossover | Mutation | Repair):
        return None
    return next((kind for kind in type(operator).__mro__ if kind.__module__.startswith("pymoo_resnet.")), None)


def _try_operators(operators: Iterable[Any], problem: NetworkProblem, X: np.ndarray) -> None:
    """Apply copies of those that are ours to the two designs `X`, without what a user's subclass adds."""
    for trial in copy.deepcopy([operator for operator in operators if _our_class(operator)]):
        if isinstance(trial, LocalSearch):  # it may pass over every design, so its search is tried directly
            _try_operators([trial.mutation], problem, X)
            if annealer := annealer_for(problem):
                annealer.warm_up(X[0])
        else:
            given = 2 if isinstance(trial, Sampling) else X[:, None] if isinstance(trial, Crossover) else X[:1]
            _our_class(trial)._do(trial, problem, given, random_state=np.random.default_rng(0))


def warm_up(problem: Problem, algorithm: Algorithm | None = None, *, operators: Iterable[Any] = ()) -> None:
    """Compile or load the kernels of a run, so that its clock does not count that.

    They are those of the default operators, of the algorithm's and of `operators`, which are all left untouched.
    """
    if not isinstance(problem, NetworkProblem) or isinstance(algorithm, NetworkAlgorithm):  # which does it in `setup`
        return
    rng, defaults = np.random.default_rng(0), default_operators(problem)
    X = defaults.pop("sampling")._do(problem, 2, random_state=rng)
    own = [getattr(getattr(algorithm, "mating", None), role, None) for role in ("crossover", "mutation", "repair")]
    own += [getattr(getattr(algorithm, "initialization", None), role, None) for role in ("sampling", "repair")]
    _try_operators([*defaults.values(), *own, *operators], problem, X)
    problem.evaluate(defaults["repair"]._do(problem, X[:1], random_state=rng))
    problem.warm_up(X)
    problem.columns()
    if algorithm is not None and type(algorithm).__name__.startswith(
        "AGEMOEA"
    ):  # pymoo compiles its survival on first use
        front = rng.dirichlet(np.ones(problem.n_obj), 8)
        for F in (np.vstack([front, front + 1, front + 2]), np.vstack([np.ones_like(front[:1]), front + 1, front + 2])):
            copy.deepcopy(algorithm.survival)._do(problem, Population.new(F=F), n_survive=len(F) - 1)
