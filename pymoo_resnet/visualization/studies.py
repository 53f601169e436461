"""Pictures of studies."""

from typing import Any

from matplotlib.axes import Axes

from pymoo_resnet.analysis import Study
from pymoo_resnet.errors import InputError, one_of
from pymoo_resnet.problems.objectives import signs
from pymoo_resnet.runs.study.curves import anytime_curve, attained, effort_label, runs_by_algorithm
from pymoo_resnet.visualization.canvas import add_legend, add_title, axes_or_new, label_objectives


def _chosen(study: Study, problem: str | None) -> str:
    return one_of(next(iter(study.objectives)) if problem is None else problem, "problem", study.objectives)


def _style(position: int) -> dict[str, Any]:
    return {"color": f"C{position % 10}", "linestyle": ("-", "--", ":")[position // 10 % 3]}


def plot_anytime(study: Study, problem: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Each algorithm's median hypervolume as its runs go on, with the quartiles shaded."""
    problem, ax, handles = _chosen(study, problem), axes_or_new(ax), {}
    for position, (algorithm, runs) in enumerate(runs_by_algorithm(study, problem).items()):
        grid, low, median, high = anytime_curve(study, problem, list(runs.values()))
        (handles[algorithm],) = ax.step(grid, median, where="post", **_style(position))
        ax.fill_between(grid, low, high, step="post", color=_style(position)["color"], alpha=0.2, linewidth=0)
    ax.set(xscale="log", xlabel=effort_label(study), ylabel="hypervolume (normalised)")
    ax.grid(alpha=0.3)
    add_title(ax, f"{problem}: median and quartiles")
    add_legend(ax, handles)
    return ax


def plot_attainment(study: Study, problem: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The front that half of each algorithm's runs attain, and faintly the front that any does.

    Of more than two objectives, the first and the last are shown.
    """
    problem, handles = _chosen(study, problem), {}
    if len(study.objectives[problem]) < 2:
        raise InputError(f"{problem} has one objective, and attainment needs two")
    ax, shown = axes_or_new(ax), [study.objectives[problem][i] for i in (0, -1)]
    styles: dict[str, Any] = {"best": {"alpha": 0.35, "linewidth": 0.8}, "median": {"marker": ".", "markersize": 4}}
    for position, (algorithm, runs) in enumerate(runs_by_algorithm(study, problem).items()):
        (handles[algorithm],) = ax.plot([], [], **_style(position))
        for level, F in attained(list(runs.values())).items():
            x, y = (F * signs(shown)).T
            ax.step(x, y, where="post", **_style(position), **styles[level])
    label_objectives(ax, *shown)
    add_title(ax, f"{problem}: median and best attainment")
    add_legend(ax, handles)
    return ax
