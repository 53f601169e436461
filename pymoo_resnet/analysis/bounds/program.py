"""A mixed-integer program, written with arrays and solved by HiGHS."""

import math
import time
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse


class Solved(NamedTuple):
    lower: float  # valid after a time-out too; infinite if there is no solution
    values: np.ndarray | None  # the best solution found
    is_optimal: bool


class Program:
    """Minimisation over variables that are at least 0."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": 1e-9, "threads": 1}.items():
            self._highs.setOptionValue(option, value)
        self._is_integer = False

    def variables(self, shape: Any, *, upper: Any = 1.0, integer: bool = True) -> np.ndarray:
        """Add variables, and return their numbers in an array of that shape."""
        numbers = self._highs.getNumCol() + np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
        self._highs.addVars(
            numbers.size, np.zeros(numbers.size), np.broadcast_to(upper, numbers.shape).astype(float).ravel()
        )
        if integer:
            self._highs.changeColsIntegrality(numbers.size, numbers.ravel(), np.ones(numbers.size, np.uint8))
            self._is_integer = True
        return numbers

    def add_cost(self, variables: np.ndarray, cost: Any) -> None:
        """Each variable may be given a cost once."""
        self._highs.changeColsCost(
            variables.size, variables.ravel(), np.broadcast_to(cost, variables.shape).astype(float).ravel()
        )

    def require(self, *terms: tuple[Any, np.ndarray, Any], low: Any = -math.inf, high: Any = math.inf) -> None:
        """Add rows. A term is (row, variable, coefficient), broadcast together, with rows numbered from 0."""
        rows, columns, values = (
            np.concatenate(parts)
            for parts in zip(*([a.ravel() for a in np.broadcast_arrays(*t)] for t in terms), strict=True)
        )
        count = max(int(rows.max(initial=0)) + 1, np.size(low), np.size(high))
        matrix = sparse.csr_array((values.astype(float), (rows, columns)), shape=(count, self._highs.getNumCol()))
        matrix.eliminate_zeros()
        low, high = (np.broadcast_to(np.ravel(limit), count).astype(float) for limit in (low, high))
        self._highs.addRows(count, low, high, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def solve(self, deadline: float) -> Solved:
        """Solve until `time.time()` reaches `deadline`."""
        if (seconds := deadline - time.time()) <= 0:
            return Solved(-math.inf, None, False)
        self._highs.setOptionValue("time_limit", seconds)
        self._highs.run()
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solved(math.inf, None, True)
        is_optimal = status == highspy.HighsModelStatus.kOptimal
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(self._highs.getSolution().col_value) if found else None
        if self._is_integer and (is_optimal or status == highspy.HighsModelStatus.kTimeLimit):
            return Solved(info.mip_dual_bound, values, is_optimal)
        return Solved(info.objective_function_value if is_optimal else -math.inf, values, is_optimal)
