"""What our four algorithms have in common."""

import copy
import inspect
from typing import Any, ClassVar

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.initialization import Initialization
from pymoo.core.population import Population
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pymoo_resnet.operators import default_operators
from pymoo_resnet.operators.base import expect
from pymoo_resnet.problems.base import NetworkProblem


class NetworkAlgorithm(Algorithm):
    """Checks its problem and loads its kernels in `setup`, which is before pymoo starts the clock."""

    solves: ClassVar[type[NetworkProblem]] = NetworkProblem
    pop: Population

    def __init__(self, sampling: Any, **kwargs: Any) -> None:
        if unknown := sorted(set(kwargs) - set(inspect.signature(Algorithm.__init__).parameters)):
            raise TypeError(f"{type(self).__name__} has no option {unknown[0]!r}")
        super().__init__(**kwargs)
        self.sampling = sampling

    def setup(self, problem: Any, **kwargs: Any) -> "NetworkAlgorithm":
        expect(self, problem, self.solves)
        if getattr(self, "output", None) is None:
            self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        if kwargs.get("termination") is None:
            kwargs["termination"] = self.termination or self._default_termination()
        return super().setup(problem, **kwargs)

    def _default_termination(self) -> Any:
        raise NotImplementedError

    def _sample(self, count: int) -> np.ndarray:
        """The first designs, repaired, from a Sampling, an array or a Population."""
        given = self.sampling.get("X") if isinstance(self.sampling, Population) else self.sampling
        start = Initialization(given, repair=default_operators(self.problem)["repair"])
        return self.problem.genomes(start.do(self.problem, count, random_state=self.random_state).get("X"))

    def _scored(self, X: np.ndarray, F: np.ndarray, violation: np.ndarray) -> Population:
        """Individuals that the algorithm has evaluated itself, and that pymoo's evaluator will pass over."""
        pop = Population.new(X=X, F=F, G=violation.reshape(-1, 1)[:, : self.problem.n_ieq_constr])
        for individual in pop:
            individual.evaluated.update("FGH")
        return pop


def warm_up(problem: Any, algorithm: Any = None) -> None:
    """Compile or load the kernels of a run, so that its clock does not count that. `algorithm` is untouched."""
    if not isinstance(problem, NetworkProblem):
        return
    rng, chosen = np.random.default_rng(0), [default_operators(problem)]
    if hasattr(algorithm, "initialization") and hasattr(algorithm, "mating"):
        own = {role: getattr(algorithm.mating, role, None) for role in ("crossover", "mutation", "repair")}
        own["sampling"] = algorithm.initialization.sampling
        ours = {role: op for role, op in own.items() if type(op).__module__.startswith("pymoo_resnet")}
        chosen.append(chosen[0] | copy.deepcopy(ours))
    for operators in chosen:
        X = operators["sampling"]._do(problem, 2, random_state=rng)
        operators["crossover"]._do(problem, X[:, None], random_state=rng)
        X = operators["mutation"]._do(problem, X[:1], random_state=rng)
        problem.evaluate(operators["repair"]._do(problem, X, random_state=rng))
    problem.warm_up(X)
    if type(algorithm).__name__.startswith("AGEMOEA"):  # pymoo compiles its survival on first use
        front = rng.dirichlet(np.ones(problem.n_obj), 8)
        for F in (np.vstack([front, front + 1, front + 2]), np.vstack([np.ones_like(front[:1]), front + 1, front + 2])):
            copy.deepcopy(algorithm.survival)._do(problem, Population.new(F=F), n_survive=len(F) - 1)
