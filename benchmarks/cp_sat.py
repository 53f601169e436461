"""Solve a stored integer program with CP-SAT: `python -m benchmarks.cp_sat PROGRAM.npz SECONDS SEED SOLUTION.npy`.

It has a process of its own, because OR-Tools and highspy each bring a HiGHS, and cannot be loaded together.
"""

import sys

import numpy as np
from ortools.linear_solver.python import model_builder
from scipy import optimize, sparse


def whole_start(program: dict[str, np.ndarray], matrix: sparse.csr_matrix) -> np.ndarray:
    """The start, with the cheapest values for the variables that it leaves open."""
    low, high = np.zeros(len(program["cost"])), program["upper"].copy()
    low[program["started"]] = high[program["started"]] = program["start"]
    rows = optimize.LinearConstraint(matrix, program["low"], program["high"])
    return optimize.milp(program["cost"], constraints=rows, bounds=optimize.Bounds(low, high), integrality=1).x.round()


def solve(program: dict[str, np.ndarray], seconds: float, seed: int) -> np.ndarray:
    shape = len(program["low"]), len(program["cost"])
    matrix = sparse.csr_matrix((program["values"], program["columns"], program["starts"]), shape=shape)
    model, start = model_builder.Model(), whole_start(program, matrix)
    limits = np.zeros(shape[1]), program["upper"], program["cost"], program["low"], program["high"]
    model.helper.fill_model_from_sparse_data(*limits, matrix)
    for variable, value in enumerate(start.tolist()):
        model.helper.set_var_integrality(variable, True)
        model.helper.add_hint(variable, value)
    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(seconds)
    # Interleaving gives one thread the whole portfolio, with its neighbourhood searches.
    solver.set_solver_specific_parameters(f"num_workers:1 interleave_search:true random_seed:{seed}")
    if solver.solve(model) in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE):
        return np.array([solver.value(model.var_from_index(variable)) for variable in range(shape[1])])
    return start


if __name__ == "__main__":
    np.save(sys.argv[4], solve(dict(np.load(sys.argv[1])), float(sys.argv[2]), int(sys.argv[3])))
