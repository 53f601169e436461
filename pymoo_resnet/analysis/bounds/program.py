"""A mixed-integer program, written with arrays and solved by HiGHS."""

import math
import time
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from pymoo_resnet.analysis.solver_thread import run_interruptibly
from pymoo_resnet.errors import InputError

_USUAL = 1.0, 1e5  # typical sizes that HiGHS's tolerances suit
_WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **dict.fromkeys((f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost")), False),
}


def scale_for(values: np.ndarray) -> float:
    """A power of two, which rounds nothing, that brings the typical one of `values` to a usual size."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    return 1.0 if _USUAL[0] <= typical <= _USUAL[1] else 2.0 ** round(math.log2(100 / typical))


def _require_ok(status: highspy.HighsStatus, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise InputError(
            f"HiGHS failed while {action}, so no bound is proven. Very large or small numbers can cause that"
        )


class Solved(NamedTuple):
    lower: float  # valid after a time-out too; infinite if there is no solution
    values: np.ndarray | None  # the best solution found
    is_optimal: bool
    duals: np.ndarray | None = None  # of the rows, if this is the optimum of a linear program


class Program:
    """Minimisation over variables that are at least 0."""

    only_proves = True  # given a start, spend no time on finding a better one

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": 1e-9, "mip_abs_gap": 0.0, "threads": 1}.items():
            _require_ok(self._highs.setOptionValue(option, value), f"setting {option}")
        self._highs.HandleUserInterrupt = True
        self._integers = np.empty(0, np.int32)
        self._was_integer = False
        self._start: list[tuple[np.ndarray, np.ndarray]] = []
        self._costs: list[tuple[np.ndarray, np.ndarray]] = []

    def variables(self, shape: Any, *, upper: Any = 1.0, integer: bool = True) -> np.ndarray:
        """Add variables, and return their numbers in an array of that shape."""
        numbers = self._highs.getNumCol() + np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
        self._highs.addVars(
            numbers.size, np.zeros(numbers.size), np.broadcast_to(upper, numbers.shape).astype(float).ravel()
        )
        if integer:
            self._integers = np.r_[self._integers, numbers.ravel()].astype(np.int32)
        return numbers

    def add_cost(self, variables: np.ndarray, cost: Any) -> None:
        """Each variable may be given a cost once."""
        self._costs.append((variables.ravel(), np.broadcast_to(cost, variables.shape).astype(float).ravel()))

    def require(self, *terms: tuple[Any, np.ndarray, Any], low: Any = -math.inf, high: Any = math.inf) -> np.ndarray:
        """Add rows, and return their numbers.

        A term is (row, variable, coefficient), broadcast together, with the new rows counted from 0.
        """
        rows, columns, values = (
            np.concatenate(parts)
            for parts in zip(*([a.ravel() for a in np.broadcast_arrays(*t)] for t in terms), strict=True)
        )
        count = max(int(rows.max(initial=0)) + 1, np.size(low), np.size(high))
        matrix = sparse.csr_array((values.astype(float), (rows, columns)), shape=(count, self._highs.getNumCol()))
        matrix.eliminate_zeros()
        low, high = (np.broadcast_to(np.ravel(limit), count).astype(float) for limit in (low, high))
        added = self._highs.addRows(count, low, high, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        _require_ok(added, "adding rows")
        return np.arange(self._highs.getNumRow() - count, self._highs.getNumRow(), dtype=np.int32)

    def limit(self, rows: np.ndarray, high: Any) -> None:
        """Change the limits of rows that have only an upper one. The next solve starts where the last ended."""
        for row, value in np.broadcast(rows, high):
            self._highs.changeRowBounds(int(row), -math.inf, float(value))

    def remove(self, rows: np.ndarray) -> None:
        """Later rows move up."""
        _require_ok(self._highs.deleteRows(len(rows), rows.astype(np.int32)), "removing rows")

    def start_from(self, variables: np.ndarray, values: Any) -> None:
        """Give some variables their values in a known solution. HiGHS works out the others."""
        self._start.append((variables.ravel(), np.broadcast_to(values, variables.shape).astype(float).ravel()))

    def as_arrays(self) -> dict[str, np.ndarray]:
        """The whole program, for another solver."""
        self._set_costs()
        model, (started, start) = self._highs.getLp(), self._known_values()
        is_by_column = model.a_matrix_.format_ == highspy.MatrixFormat.kColwise
        entries = model.a_matrix_.value_, model.a_matrix_.index_, model.a_matrix_.start_
        shape = model.num_row_, model.num_col_
        matrix = (sparse.csc_array if is_by_column else sparse.csr_array)(entries, shape=shape).tocsr()
        arrays = {"values": matrix.data, "columns": matrix.indices, "starts": matrix.indptr}
        arrays |= {"low": model.row_lower_, "high": model.row_upper_, "upper": model.col_upper_}
        arrays |= {"cost": model.col_cost_, "integers": self._integers, "started": started, "start": start}
        return {name: np.array(values) for name, values in arrays.items()}

    def _known_values(self) -> tuple[np.ndarray, np.ndarray]:
        variables, values = zip((np.empty(0, np.int32), np.empty(0)), *self._start, strict=True)
        return np.concatenate(variables).astype(np.int32), np.concatenate(values)

    def _set_costs(self) -> float:
        """HiGHS's tolerances are absolute, so it sees costs of a usual size. Return the factor."""
        factor = scale_for(np.concatenate([np.empty(0), *(cost for _, cost in self._costs)]))
        for variables, cost in self._costs:
            _require_ok(self._highs.changeColsCost(len(variables), variables, cost * factor), "setting costs")
        return factor

    def solve(self, deadline: float, *, relaxed: bool = False, first_only: bool = False, seed: int = 0) -> Solved:
        """Solve until `time.time()` reaches `deadline`, or with `first_only` until there is a solution.

        If `relaxed`, integers may take any value.
        """
        if (seconds := deadline - time.time()) <= 0:
            return Solved(-math.inf, None, False)
        highs, is_integer = self._highs, len(self._integers) > 0 and not relaxed
        if is_integer != self._was_integer:
            kinds = np.full(len(self._integers), is_integer, np.uint8)
            highs.changeColsIntegrality(len(kinds), self._integers, kinds)
            self._was_integer = is_integer
        # The limit of a linear program counts the time of earlier runs too.
        highs.setOptionValue("time_limit", seconds + (0 if is_integer else highs.getRunTime()))
        highs.setOptionValue("random_seed", seed)
        highs.setOptionValue("mip_max_improving_sols", 1 if first_only else highspy.kHighsIInf)
        factor = self._set_costs()
        if is_integer and self._start:
            variables, known = self._known_values()
            highs.setSolution(len(variables), variables, known)
            for option, value in _WITHOUT_HEURISTICS.items() if self.only_proves else ():
                highs.setOptionValue(option, value)  # a release that lacks one only searches more
        _require_ok(run_interruptibly(highs.run, cancel=highs.cancelSolve), "solving")
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solved(math.inf, None, True)
        is_optimal, solution = status == highspy.HighsModelStatus.kOptimal, highs.getSolution()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(solution.col_value) if found else None
        if is_integer and (is_optimal or status == highspy.HighsModelStatus.kTimeLimit):
            return Solved(info.mip_dual_bound / factor, values, is_optimal)
        if not is_optimal:
            return Solved(-math.inf, values, False)
        return Solved(info.objective_function_value / factor, values, True, np.array(solution.row_dual) / factor)
