"""Solve each problem without the compile shortcuts, and check the results: `python -m tests.passes.other_compilers`.

Set PYMOO_RESNET_STANDARD_COMPILER=1 for numba's own compiler, or NUMBA_DISABLE_JIT=1 for none.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numba

from pymoo_resnet.analysis import check_result, solve
from pymoo_resnet.kernels.compiler import USES_SHORTCUTS
from pymoo_resnet.problems import MASNDP, SCNDP, CapacityUnderFailure, ResilienceUnderCost, ResilientPaths
from tests.cases import backbone, routed_network, sites

# Tiny, since plain Python has to solve them too.
PROBLEMS = {
    "resilience": lambda: ResilienceUnderCost(sites(5, 0), budget=330),
    "scndp": lambda: SCNDP(sites(5, 0)),
    "paths": lambda: ResilientPaths(routed_network(0, anycast=False)),
    "masndp": lambda: MASNDP(routed_network(0)),
    "capacity": lambda: CapacityUnderFailure(backbone(0, 4, 1)),
}


def faults_of(kind):
    faults = []
    is_too_slow = kind == "resilience" and numba.config.DISABLE_JIT  # HGA ends with a million samples
    rival = "nsga2" if kind == "capacity" else "hga-exact" if is_too_slow else "paper"
    for algorithm in ("memetic", rival):
        result = solve(PROBLEMS[kind](), algorithm, evals=300 if numba.config.DISABLE_JIT else 3000, seed=1)
        errors = check_result(result).errors if result.designs else ["no design"]
        faults += [f"{kind}, {algorithm}: {error}" for error in errors]
        print(kind, algorithm, [dict(design.objectives) for design in result.designs[:1]], flush=True)
    return faults


if __name__ == "__main__":
    assert not USES_SHORTCUTS, __doc__
    with ProcessPoolExecutor(2) as pool:
        found = [fault for faults in pool.map(faults_of, sys.argv[1:] or PROBLEMS) for fault in faults]
    sys.exit("\n".join(found) or 0)
