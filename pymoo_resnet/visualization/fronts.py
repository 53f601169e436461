"""Pictures of fronts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pymoo_resnet.analysis import Result
from pymoo_resnet.errors import InputError
from pymoo_resnet.problems.base import Objective
from pymoo_resnet.visualization.canvas import add_legend, add_title, axes_or_new, label_objectives

_FAILURE = Objective("failure", "1 - resilience (probability)", logarithmic=True)
_MARKERS = "os^Dv<>P"


def _values(result: Result, objective: Objective) -> np.ndarray:
    return np.array([{**d.details, **d.objectives}[objective.name] for d in result.designs], dtype=float)


def plot_front(results: Any, *, ax: Axes | None = None) -> Axes:
    """The designs' objectives. Resilience close to 1 is shown as 1 - resilience, on a logarithmic axis.

    Parameters
    ----------
    results
        A `Result`, what pymoo's `minimize` returned, or a dict of either kind to compare by name.
    """
    named = dict(results) if isinstance(results, Mapping) else {"": results}
    named = {str(name): r if isinstance(r, Result) else Result.from_pymoo(r) for name, r in named.items()}
    if len({result.kind for result in named.values()}) != 1:
        raise InputError("fronts can be drawn together only if they are of one kind of problem")
    ax, first, handles = axes_or_new(ax), next(iter(named.values())), {}
    x, y, colour = (*first.measures[:2], None) if len(first.measures) == 2 else (first.measures[i] for i in (0, 2, 1))
    assert x and y
    if y.name == "resilience" and all(0 < d.details.get("failure", 1) < 0.1 for r in named.values() for d in r.designs):
        y = _FAILURE
    top = max(1, *(_values(result, colour).max(initial=0) for result in named.values())) if colour else 0
    for i, (name, result) in enumerate(named.items()):
        xs, ys, marker = _values(result, x), _values(result, y), _MARKERS[i % len(_MARKERS)]
        style: dict[str, Any] = {"marker": marker, "s": 45 if len(result.designs) < 60 else 10, "zorder": 3}
        handles[name] = Line2D([], [], marker=marker, linestyle="", color="0.5" if colour else f"C{i}")
        if colour:
            dots = ax.scatter(xs, ys, c=_values(result, colour), vmin=0, vmax=top, edgecolors="0.3", lw=0.4, **style)
        else:
            ax.scatter(xs, ys, color=f"C{i}", **style)
            ax.step(xs, ys, where="post", color=f"C{i}", linewidth=0.8, alpha=0.6)
    if colour:
        ax.figure.colorbar(dots, ax=ax, label=colour.label, ticks=MaxNLocator(integer=True))
    label_objectives(ax, x, y)
    count = f": {len(first.designs)} design{'s' * (len(first.designs) != 1)}" if len(named) == 1 else ""
    add_title(ax, f"{first.network.name or first.kind}{count}")
    if isinstance(results, Mapping):
        add_legend(ax, handles)
    return ax
