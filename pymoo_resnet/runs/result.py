"""A front of designs with all that is needed to store, reload and rerun it."""

import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.result import Result as PymooResult

from pymoo_resnet.algorithms.memetic.packed import Rows
from pymoo_resnet.errors import InputError, listing, whole
from pymoo_resnet.explorer import Explorer, checked_beside
from pymoo_resnet.files import write_atomically
from pymoo_resnet.kernels.threads import share_tasks
from pymoo_resnet.markup import html_table
from pymoo_resnet.network import Network
from pymoo_resnet.network.export import csv_text
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.problems import Design, Objective
from pymoo_resnet.problems.base import PROBLEMS, NetworkProblem
from pymoo_resnet.problems.description import Description
from pymoo_resnet.problems.today import Today
from pymoo_resnet.released import (
    defaults_to_keep,
    objectives_today,
    options_today,
    restore_fields,
    with_straight_routes,
)
from pymoo_resnet.runs import choosing, result_format, running

if TYPE_CHECKING:
    import pandas as pd

_LOST_IN_PRINT = 1e-6  # a smaller complement is hard to read off a probability
_UNDESCRIBED = Description("")


def versions() -> dict[str, str]:
    packages = ("pymoo_resnet", "pymoo", "numpy", "numba", "networkx")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}


@dataclass(frozen=True, repr=False)
class Result:
    """Feasible designs, none dominated or repeated, in order of the first objective. Often there is one.

    Attributes
    ----------
    kind
        The problem's name on the command line.
    measures
        The objectives that each design reports.
    terms
        For each objective and constraint that a user added, by name: "objective" or "constraint".
    defaults
        A sentence for each rule or default that was applied to the input.
    run
        The algorithm, seed, limit, evaluations and seconds. For Memetic, also the `parts` that ran.
    bounds
        What `with_bounds` proved: for each bound its `objective`, `lower`, `best`, `gap` and `proven`.
        A bound on "failure", which is 1 - resilience, holds for the designs that cost at most its `budget`.
    description
        The problem's title and units, for pictures and the report.
    """

    kind: str
    network: Network
    options: Mapping[str, Any]
    measures: Sequence[Objective]
    designs: Sequence[Design]
    _: KW_ONLY
    terms: Mapping[str, str] = field(default_factory=dict)
    defaults: Sequence[str] = ()
    run: Mapping[str, Any] = field(default_factory=dict)
    bounds: Sequence[Mapping[str, Any]] = ()
    versions: Mapping[str, str] = field(default_factory=versions)
    description: Description = _UNDESCRIBED

    def __post_init__(self) -> None:
        """A result that was stored or built without a description gets what its problem declares today."""
        if self.description is _UNDESCRIBED:
            description = self._problem_type().result_description(self.network, self.options)
            vars(self)["description"] = description._replace(title=description.title or self.kind)
            vars(self)["measures"] = objectives_today(self.measures, self.designs)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        restore_fields(self, state)
        self.__post_init__()

    def _problem_type(self) -> type[NetworkProblem]:
        """The base class stands in for one that has not been imported."""
        return type(self.problem) if "problem" in vars(self) else PROBLEMS.get(self.kind, NetworkProblem)

    @classmethod
    def of(cls, problem: NetworkProblem, designs: Iterable[Design], **run: Any) -> "Result":
        """The front of `designs`."""
        problem = problem.unpenalised()
        feasible = [design for design in designs if design.feasible]
        F = np.array([problem.rank_of(design) for design in feasible]).reshape(-1, problem.n_obj)
        front = tuple(feasible[row] for row in running.nondominated(F))
        notes, measures = (*problem.network.notes, *problem.defaults), tuple(problem.measures)
        given = problem.key, problem.network, dict(problem.options), measures, front
        description = problem.result_description(problem.network, problem.options)
        result = cls(*given, terms=_terms_of(problem), defaults=notes, run=run, description=description)
        vars(result)["problem"] = problem
        return result

    @classmethod
    def of_rows(cls, problem: NetworkProblem, X: np.ndarray | Rows, **run: Any) -> "Result":
        """The front of the rows of `X`."""
        if isinstance(X, Rows):  # which are a front already
            designs: dict[int, Design] = {}
            share_tasks(lambda row: designs.update({row: problem.decode(X[row])}), len(X))
            return cls.of(problem, (designs[row] for row in range(len(X))), **run)
        return cls.of(problem, map(problem.decode, running.front_of(problem.unpenalised(), X)[0]), **run)

    @classmethod
    def from_pymoo(cls, res: PymooResult) -> "Result":
        """The front in what `pymoo.optimize.minimize`, or an algorithm's own `run` or `result`, returned."""
        problem = getattr(res, "problem", None)
        if not isinstance(problem, NetworkProblem):
            raise InputError(f"from_pymoo takes pymoo's result for one of this package's problems, not {res!r:.60}")
        if (solver := getattr(res, "algorithm", None)) is None:  # only `minimize` records it
            rows = [x for pop in (res.opt, res.pop) if pop is not None and len(pop) for x in pop.get("X")]
            return cls.of_rows(problem, np.array(rows), seconds=res.exec_time)
        run = {"algorithm": type(solver).__name__, "seconds": res.exec_time, "seed": solver.seed}
        run |= running.parts_run(solver)
        return cls.of_rows(problem, running.best_rows(solver), **run, evaluations=solver.evaluator.n_eval)

    @cached_property
    def problem(self) -> NetworkProblem:
        """The problem that was solved. A stored result holds no code, so it cannot rebuild added terms."""
        if self.terms:
            raise InputError(
                f"the result has added terms that it cannot recompute: {listing(self.terms)}. "
                "Pass the problem that has them, as in rerun(problem=...) or check_result(result, problem=...)"
            )
        return self.problem_without_terms()

    def problem_without_terms(self) -> NetworkProblem:
        """The problem that was solved, without the objectives and constraints that a user added."""
        if self.kind not in PROBLEMS:
            raise InputError(f"the result is of the problem {self.kind!r}: import its class, or pass problem=")
        try:
            options = options_today(self.options)
            problem = PROBLEMS[self.kind](self.network, **options)
            kept = defaults_to_keep(self.defaults, problem.defaults)
            return PROBLEMS[self.kind](self.network, **{**options, **kept}) if kept else problem
        except TypeError as error:
            raise InputError(f"the result's options do not fit the {self.kind} problem: {error}") from error

    def require_solved_by(self, problem: NetworkProblem) -> NetworkProblem:
        """`problem`, if this result can have come of it."""
        if not isinstance(problem, NetworkProblem) or problem.key != self.kind:
            raise InputError(f"the result is of the {self.kind} problem, not of {type(problem).__name__}")
        if (terms := _terms_of(problem)) != self.terms:
            raise InputError(
                f"the result's added terms are {listing(self.terms) or 'none'}, "
                f"but the problem's are {listing(terms) or 'none'}"
            )
        if not result_format.is_stored_alike(problem.network, self.network):
            raise InputError("the problem is of another network than the result")
        stored, given = map(result_format.options_data, (with_straight_routes(self.options), problem.options))
        if differing := [name for name, value in stored.items() if given.get(name) != value]:
            raise InputError(f"the problem and the result differ in the options {listing(differing)}")
        return problem.unpenalised()

    def rerun(self, problem: NetworkProblem | None = None) -> "Result":
        """Solve again with the stored algorithm, seed and limit. Under an evaluation limit the front is the same.

        A stored result with added terms needs the `problem` that has them.
        """
        from pymoo_resnet.runs.solving import solve  # which returns a Result

        if "time" not in self.run:
            raise InputError("only a result of solve, with an algorithm given by name, records how to rerun it")
        if "start" in self.run:
            raise InputError("this result went on from another, which it does not hold: use solve(..., start=...)")
        problem = self.problem if problem is None else self.require_solved_by(problem)
        return solve(problem, self.run["algorithm"], **{key: self.run[key] for key in ("time", "evals", "seed")})

    def score(
        self,
        design: Any,
        *,
        problem: NetworkProblem | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        columns: Mapping[str, str] | None = None,
    ) -> Design:
        """A design of your own, scored as this result's designs are, to pass as `beside` to `explore` or `plot_front`.

        It may break the problem's limits. `details["breaches"]` then names each, and it is not `feasible`.
        `details["notes"]` says how it was read.

        Parameters
        ----------
        design
            A file or folder of links, an export, a design, a network, a graph, or a list of node pairs. It may list
            all links, or only those that are new or changed. Of another result, the knee is taken.
            Where the problem chooses paths, it must hold routes.
        problem
            Needed if the result was stored and has added terms.
        encoding, decimal, columns
            How to read a file of links, as for `load_network`.
        """
        from pymoo_resnet.runs.scoring import score  # which reads results too

        request = Request(encoding, decimal, {} if columns is None else columns)
        return score(self.problem if problem is None else self.require_solved_by(problem), design, request)

    def knee(self) -> Design:
        """The best compromise: beyond it, a small gain in one objective costs much of another.

        Each objective is scaled from 0 at the front's best value to 1 at its worst, and the knee has the least sum.
        An objective that spans decades is scaled in its logarithm, and so is the chance of failure if it is always
        below 0.1. If the least sum is at an end of the front, the knee is the design whose largest value is least.
        Of two designs it is the dearer. `new_links` and `sharing` do not count: nothing beats the knee in the rest.
        """
        return self.designs[self.position("knee")]

    def best(self, objective: str | None = None, /, **limits: float) -> Design:
        """The best design in one objective, among those that keep limits on the others.

        Parameters
        ----------
        objective
            Its name. By default it is the first that has no limit. The other objectives break ties.
        **limits
            For each objective by name, the worst value to accept. So `best(cost=9000)` costs at most 9,000, and
            `best("cost", resilience=0.9999)` is the cheapest design whose resilience is at least 0.9999.

        Raises
        ------
        InputError
            If no design keeps the limits. The message gives the nearest value.
        """
        return choosing.best_design(self.designs, self.measures, objective, limits)

    def position(self, design: Design | int | str) -> int:
        """The place in `designs` of "knee", of a design, or of a design's number, which is checked."""
        if isinstance(design, Design):
            if design not in self.designs:
                raise InputError(f"{design!r} is not among the result's designs")
            return self.designs.index(design)
        if isinstance(design, str):
            if design != "knee":
                raise InputError(f'a design is chosen by its number or as "knee", not as {design!r}')
            return choosing.knee_position(self.designs, self.measures)
        if (position := whole(design, "a design's number", low=0)) >= len(self.designs):
            raise InputError(f"there is no design {position}: the result has {len(self.designs)}, numbered from 0")
        return position

    def explore(self, design: Design | int | str = "knee", *, beside: Design | None = None) -> Explorer:
        """The interactive report, opened on a design or its number. A notebook shows it, and its `save` writes it.

        `beside` is a design of your own for the same problem, which is marked on the front. It may be infeasible.
        """
        return Explorer(self, self.position(design), checked_beside(beside, self))

    def to_pandas(self) -> "pd.DataFrame":
        """The `table` of the front. Its index is each design's number, which is its place in `designs`."""
        import pandas as pd  # slow to import

        header, rows = self.table()
        return pd.DataFrame(rows, columns=header).set_index(header[0])

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """A header, and a row for each design. A constraint of several values shows the largest."""
        designs = self.designs
        names = [measure.name for measure in self.measures]

        def heading(name: str, kind: str) -> str:
            return f"{name} ({kind})" if name in names else name

        columns: dict[str, list[Any]] = {heading("design", "number"): list(range(len(designs)))}
        columns |= {name: [design.objectives[name] for design in designs] for name in names}
        probabilities = [measure for measure in self.measures if measure.complement]
        if any("standard_error" in design.details for design in designs):
            errors = [design.details.get("standard_error", 0.0) for design in designs]
            of_what = f"of {probabilities[0].name}" if probabilities else "of the estimate"
            columns[heading("standard_error", of_what)] = errors
        columns[heading("links", "count")] = [len(design.links) for design in designs]
        for measure in probabilities:
            complements = [design.complement_of(measure) for design in designs]
            if min(complements, default=1) < _LOST_IN_PRINT:
                columns[heading(str(measure.complement), f"1 - {measure.name}")] = complements
        names = list(columns)
        for name in (name for name, kind in self.terms.items() if kind == "constraint"):
            columns[heading(name, "constraint")] = [float(np.max(design.constraints[name])) for design in designs]
        return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the whole result as JSON, or with the suffix .csv its table."""
        is_table = Path(path).suffix.lower() == ".csv"
        return write_atomically(path, csv_text(*self.table()) if is_table else result_format.dumps(self))

    def __repr__(self) -> str:
        count = len(self.designs)
        return f"Result({self.kind} on {self.network.name or 'a network'}: {count} design{'s' * (count != 1)})"

    def _repr_html_(self) -> str:
        return html_table(repr(self), *self.table())


def todays_network(result: Result) -> Today | None:
    """The network as it stands, if the result's problem knows it."""
    if not result.designs:
        return None
    return result._problem_type().todays_network(result.network, options_today(result.options), result.designs)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a `result.json`, or the one in a folder. It is plain data: loading runs no code and recomputes nothing."""
    return Result(**result_format.read(Path(path) / "result.json" if Path(path).is_dir() else Path(path)))


def _terms_of(problem: NetworkProblem) -> dict[str, str]:
    return dict.fromkeys(problem.added_objectives, "objective") | dict.fromkeys(problem.added_constraints, "constraint")
