"""Fill the kernel cache, a problem to a core, so that parallel test workers do not each compile the same code."""

from concurrent.futures import ProcessPoolExecutor

from pymoo_resnet.analysis import solve
from pymoo_resnet.problems import ResilienceUnderCost
from tests.cases import SMALL


def compile_for(kinds):
    for kind in kinds:
        solve(SMALL[kind](), evals=1)
        solve(SMALL[kind]().with_constraint("none", lambda batch: -batch.degree), evals=1)
        if kind == "resilience":  # large enough to need the estimates
            solve(ResilienceUnderCost("resilience/konak20", budget=30_000), "hga", evals=1)
        if kind in ("scndp", "paths"):
            solve(SMALL[kind](), "paper", evals=1)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, [("resilience", "paths"), ("scndp", "masndp", "capacity")]))
