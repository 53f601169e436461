"""What the four problems have in common."""

import copy
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from pymoo.core.problem import Problem

from pymoo_resnet.errors import InputError
from pymoo_resnet.network import Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.design import Design


class Objective(NamedTuple):
    """A column of F. pymoo minimises, so F holds the negative of a `maximised` objective."""

    name: str
    label: str  # for an axis, with its unit
    maximised: bool = False
    logarithmic: bool = False  # it spans decades, so fronts are drawn and compared in its logarithm


class NetworkProblem(Problem):
    """The base of the four problems.

    Attributes
    ----------
    network
        The input.
    options
        The constructor's other arguments: `type(problem)(problem.network, **problem.options)` is the same
        problem.
    defaults
        A sentence for each value that the input lacked, and what stands in for it.
    objectives
        The columns of F.
    measures
        Everything that a decoded design reports, which is more where an objective has become a constraint.
    """

    key: ClassVar[str]  # its name on the command line and in results
    gene: ClassVar[type[np.signedinteger]]
    objectives: Sequence[Objective]
    measures: Sequence[Objective]
    n_ieq_constr: int
    _is_penalised = False

    def __init__(self, network: NetworkSource, options: dict[str, Any]) -> None:
        self.network: Network = load_network(network)
        self.options = options
        self.defaults: list[str] = []

    def _declare(self, lower: np.ndarray, upper: np.ndarray, *, constrained: bool) -> None:
        """Finish construction. Some algorithms refuse constraints, so declare none that cannot be violated."""
        super().__init__(
            n_var=len(lower), n_obj=len(self.objectives), n_ieq_constr=int(constrained), xl=lower, xu=upper, vtype=int
        )
        self._top_gene = int(upper.max())

    def genomes(self, X: Any, *, clip: bool = False) -> np.ndarray:
        """A fresh 2-D copy of `X` in the kernels' type. Genes out of range are an error, or are clipped."""
        X = np.atleast_2d(X)
        if X.ndim != 2 or X.shape[1] != self.n_var:
            raise InputError(f"a design of this problem has {self.n_var} genes, but X has shape {X.shape}")
        if X.dtype.kind not in "biuf" or (X.dtype.kind == "f" and not (np.rint(X) == X).all()):
            raise InputError(
                "genes are integers, but X holds floats or other values. pymoo's default operators make "
                "floats: pass **default_operators(problem) to the algorithm"
            )
        if X.size and (X.min() < 0 or X.max() > self._top_gene):
            if not clip:
                raise InputError(f"genes lie between 0 and {self._top_gene}; the Repair operator mends others")
            X = X.astype(float).clip(0, self._top_gene)
        return np.array(X, dtype=self.gene, order="C")

    def _genome(self, x: Any) -> np.ndarray:
        if x is None:
            raise InputError("there is no design to decode: pymoo gives None where a run found nothing feasible")
        X = self.genomes(x)
        if len(X) != 1:
            raise InputError(f"decode takes one design, not {len(X)}: pass one row of X")
        return X[0]

    def _score(self, X: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Each row's "F" and "G", with any extras, and whether it breaks a rule that the operators keep."""
        raise NotImplementedError

    def _evaluate(self, X: np.ndarray, out: dict[str, np.ndarray], *args: Any, **kwargs: Any) -> None:
        values, broken = self._score(self.genomes(X))
        violation = values.pop("G")
        violation = np.where(broken, np.maximum(violation, 0) + 1, violation)
        if self.n_ieq_constr:
            values["G"] = violation
        elif self._is_penalised:
            values["F"] += (np.abs(values["F"]) + 1) * np.where(violation > 0, 10 + violation, 0)[:, None]
        elif broken.any():
            raise InputError(
                f"row {broken.argmax()} of X is no valid design: {self._rule()}. "
                "Pass repair=default_operators(problem)['repair'] to the algorithm"
            )
        out.update(values)

    def penalised(self) -> Self:
        """A copy with no constraint, for MOEA/D, in which a violation makes every objective far worse."""
        twin = copy.copy(self)
        twin.n_ieq_constr, twin._is_penalised = 0, True
        return twin

    def warm_up(self, X: np.ndarray) -> None:
        """Load the kernels that evaluating other designs than `X` may need."""

    def _rule(self) -> str:
        """What a valid design must satisfy, for an error message."""
        raise NotImplementedError

    def decode(self, x: Any) -> Design:
        """The design that one row of X stands for."""
        raise NotImplementedError

    def encode(self, design: Any) -> np.ndarray:
        """The row of X for a design: the inverse of `decode`."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.network!r}, objectives={[o.name for o in self.objectives]})"

    __str__ = __repr__


def fill_in(values: Sequence[float | None], default: float, option: str, notes: list[str]) -> np.ndarray:
    """An array of `values`, with `default` in the gaps. If there are any, a sentence is added to `notes`."""
    if missing := values.count(None):
        where = f" in {missing} of {len(values)} places" if missing < len(values) else ""
        notes.append(f"{option.replace('_', ' ')} is taken as {default:.12g}{where} ({flag(option)})")
    return np.array([default if value is None else value for value in values], dtype=float)


def comparable(F: np.ndarray, objectives: Sequence[Objective]) -> np.ndarray:
    """F on the scale where distances and volumes make sense: the logarithm of a logarithmic objective."""
    scaled, columns = np.array(F, dtype=float), [objective.logarithmic for objective in objectives]
    scaled[:, columns] = np.log(np.maximum(scaled[:, columns], 1e-12))
    return scaled


def signs(objectives: Sequence[Objective]) -> np.ndarray:
    """The factors that turn F into natural values, and back."""
    return np.array([-1.0 if objective.maximised else 1.0 for objective in objectives])


def flag(option: str) -> str:
    """How to set an option, in Python and on the command line."""
    return f"{option}=, --{option.replace('_', '-')}"
