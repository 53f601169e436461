"""Draw the README's picture: `python -m benchmarks.picture`."""

from pathlib import Path

from matplotlib.figure import Figure

from pymoo_resnet.analysis import solve
from pymoo_resnet.problems import ResilienceUnderCost
from pymoo_resnet.visualization import plot_design, plot_front

if __name__ == "__main__":
    result = solve(ResilienceUnderCost("sndlib/germany50"), time=10)
    figure = Figure(figsize=(13, 6.4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(5, 6))
    plot_front(result, ax=left)
    plot_design(result.designs[len(result.designs) // 3], ax=right)
    figure.savefig(Path(__file__).parents[1] / "docs" / "germany50.png", dpi=90)
