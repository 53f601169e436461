"""Pictures of fronts."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter
from pymoo.core.result import Result as PymooResult

from pymoo_resnet.analysis import Result
from pymoo_resnet.errors import InputError
from pymoo_resnet.problems import Design, Objective
from pymoo_resnet.problems.today import Today
from pymoo_resnet.runs.choosing import is_near_one
from pymoo_resnet.runs.result import todays_network
from pymoo_resnet.visualization.canvas import add_legend, add_title, as_text, axes_or_new, label_objectives
from pymoo_resnet.visualization.utilisation import is_percentage

_MARKERS = "os^Dv<>P"
_MANY = 60  # designs, which are drawn smaller
Shown: TypeAlias = Result | PymooResult


def _value(design: Design, objective: Objective) -> float:
    """Here an objective keeps its `complement` only if that is drawn in its place."""
    return design.complement_of(objective) if objective.complement else design.objectives.get(objective.name, np.nan)


def _values(result: Result, objective: Objective) -> np.ndarray:
    return np.array([_value(design, objective) for design in result.designs], float)


def plotted_measures(result: Result) -> list[Objective]:
    """With their units, and in the order of x, y and colour."""
    measures = [each for each in result.description.labelled(result.measures) if each.drawn_as != "nothing"]
    if len(measures) == 3:
        measures.sort(key=lambda measure: measure.drawn_as == "colour")
    return measures


def _as_drawn(measure: Objective, designs: list[Design]) -> Objective:
    """A probability that is always close to 1 gives way to its complement, on a logarithmic axis."""
    if not is_near_one(measure, designs):
        return measure._replace(complement=None)
    return measure._replace(label=f"1 - {measure.name} (probability)", maximised=False, logarithmic=True)


def _shown_measures(results: Mapping[str, Result]) -> list[Objective]:
    """Those that all the results have."""
    first, *others = results.values()
    shared = [m for m in plotted_measures(first) if all(m.name in (o.name for o in r.measures) for r in others)]
    designs = [design for result in results.values() for design in result.designs]
    return [_as_drawn(measure, designs) for measure in shared]


def _style(position: int, result: Result) -> dict[str, Any]:
    return {"marker": _MARKERS[position % len(_MARKERS)], "s": 45 if len(result.designs) < _MANY else 10, "zorder": 3}


def _is_percentage(measure: Objective, results: list[Result]) -> bool:
    return any(is_percentage(measure.name, design) for result in results for design in result.designs[:1])


def _label_axes(ax: Axes, results: list[Result], *measures: Objective) -> None:
    label_objectives(ax, *measures)
    for axis, measure in zip((ax.xaxis, ax.yaxis), measures, strict=False):
        if _is_percentage(measure, results):
            axis.set_major_formatter(PercentFormatter(1))
            if axis.get_data_interval()[1] > 1:  # designs beyond this line are overloaded
                (ax.axhline if axis is ax.yaxis else ax.axvline)(1, color="0.3", linewidth=1, linestyle=":")


def _draw_values(ax: Axes, results: list[Result], measure: Objective) -> None:
    for i, result in enumerate(results):
        ax.scatter(_values(result, measure), np.full(len(result.designs), i), color=f"C{i}", **_style(i, result))
    _label_axes(ax, results, measure)
    ax.set_yticks([])


def _draw_steps(ax: Axes, results: list[Result], x: Objective, y: Objective) -> None:
    for i, result in enumerate(results):
        xs, ys = _values(result, x), _values(result, y)
        ax.scatter(xs, ys, color=f"C{i}", **_style(i, result))
        ax.step(xs, ys, where="post", color=f"C{i}", linewidth=0.8, alpha=0.6)
    _label_axes(ax, results, x, y)


def _draw_coloured(ax: Axes, results: list[Result], x: Objective, y: Objective, colour: Objective) -> None:
    shades = np.concatenate([_values(result, colour) for result in results])
    is_count = bool((shades == shades.round()).all())
    low, high = (shades.min(), shades.max()) if len(shades) else (0, 1)
    scale = Normalize(low, max(high, low + is_count))
    for i, result in enumerate(results):
        xs, ys, cs = (_values(result, measure) for measure in (x, y, colour))
        dots = ax.scatter(xs, ys, c=cs, norm=scale, edgecolors="0.3", lw=0.4, **_style(i, result))
    bar = ax.figure.colorbar(dots, ax=ax, ticks=MaxNLocator(integer=is_count))
    bar.set_label(colour.label, **as_text(colour.label))
    _label_axes(ax, results, x, y)


def _draw_parallel(ax: Axes, results: list[Result], measures: list[Objective]) -> None:
    """An upright axis for each measure with its best value at the foot, and a line across them for each design."""
    tables = [np.column_stack([_values(result, measure) for measure in measures]) for result in results]
    every = np.vstack(tables) if any(map(len, tables)) else np.zeros((1, len(measures)))
    is_maximised = [measure.maximised for measure in measures]
    best, worst = np.where(is_maximised, [every.max(axis=0), every.min(axis=0)], [every.min(axis=0), every.max(axis=0)])
    for i, table in enumerate(tables):
        heights = (table - best) / np.where(worst != best, worst - best, 1)
        ax.plot(heights.T, color=f"C{i}", linewidth=0.8, alpha=0.8 if len(table) < _MANY else 0.25)
    for place, ends in enumerate(zip(best, worst, strict=True)):
        ax.axvline(place, color="0.3", linewidth=1)
        form = ".1%" if _is_percentage(measures[place], results) else ".6g"
        for height, value in zip((-0.04, 1.04), ends, strict=True):
            ax.text(place, height, f"{value:{form}}", ha="center", va="center", fontsize=9, backgroundcolor="white")
    names = [measure.complement or measure.name for measure in measures]
    ax.set_xticks(range(len(measures)), names, **as_text(*names))
    ax.set_yticks([0, 1], ["best", "worst"])
    ax.set(ylim=(-0.09, 1.09), xlim=(-0.3, len(measures) - 0.7))


def _mark_today(ax: Axes, today: Today, x: Objective, y: Objective) -> None:
    place = [_value(today.design, measure) for measure in (x, y)] if today.design else [np.nan]
    is_off_scale = any(
        value <= 0 and scale == "log" for value, scale in zip(place, (ax.get_xscale(), ax.get_yscale()), strict=False)
    )
    if not (np.isnan(place).any() or is_off_scale):
        (star,) = ax.plot(*place, marker="*", markersize=15, color="C1", markeredgecolor="0.2", linestyle="", zorder=4)
        add_legend(ax, {today.name: star})


def plot_front(results: Shown | Mapping[str, Shown], *, ax: Axes | None = None) -> Axes:
    """The designs' objectives. A third one is a colour, and more are drawn as parallel axes.

    Resilience close to 1 is shown as 1 - resilience, on a logarithmic axis. A single front of two or three
    objectives also shows today's network, where the input has one.

    Parameters
    ----------
    results
        A `Result`, what pymoo's `minimize` returned, or a dict of either kind to compare by name.
    """
    given = results if isinstance(results, Mapping) else {"": results}
    named = {str(name): r if isinstance(r, Result) else Result.from_pymoo(r) for name, r in given.items()}
    if len({result.kind for result in named.values()}) != 1:
        raise InputError("fronts can be drawn together only if they are of one kind of problem")
    ax, listed = axes_or_new(ax), list(named.values())
    first, measures = listed[0], _shown_measures(named)
    match measures:
        case [only]:
            _draw_values(ax, listed, only)
        case [x, y]:
            _draw_steps(ax, listed, x, y)
        case [x, y, colour]:
            _draw_coloured(ax, listed, x, y, colour)
        case _:
            _draw_parallel(ax, listed, measures)
    count = f": {len(first.designs)} design{'s' * (len(first.designs) != 1)}" if len(named) == 1 else ""
    add_title(ax, f"{first.network.name or first.kind}{count}")
    if isinstance(results, Mapping):
        handles = {}
        for i, (name, result) in enumerate(named.items()):
            shade = "0.5" if len(measures) == 3 else f"C{i}"
            handles[name] = Line2D([], [], marker=_style(i, result)["marker"], linestyle="", color=shade)
        add_legend(ax, handles)
    elif len(measures) in (2, 3) and (today := todays_network(first)):
        _mark_today(ax, today, *measures[:2])
    return ax
