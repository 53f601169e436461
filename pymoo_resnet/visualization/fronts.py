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
from pymoo_resnet.explorer import checked_beside
from pymoo_resnet.problems import Design, Objective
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


def _table(result: Result, measures: list[Objective]) -> np.ndarray:
    return np.column_stack([_values(result, measure) for measure in measures])


def _parallel_ends(results: list[Result], measures: list[Objective]) -> np.ndarray:
    """The best values, and the worst."""
    tables = [_table(result, measures) for result in results]
    every = np.vstack(tables) if any(map(len, tables)) else np.zeros((1, len(measures)))
    lowest, highest = every.min(axis=0), every.max(axis=0)
    return np.where([measure.maximised for measure in measures], [highest, lowest], [lowest, highest])


def _draw_parallel(ax: Axes, results: list[Result], measures: list[Objective]) -> None:
    """An upright axis for each measure with its best value at the foot, and a line across them for each design."""
    tables = [_table(result, measures) for result in results]
    best, worst = _parallel_ends(results, measures)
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


def network_name(result: Result) -> str:
    """The network's own, or else that of the file or folder that it was read from, if the run recorded it."""
    return str(result.network.name or result.run.get("network_name") or "")


def beside_name(design: Design) -> str:
    return "your design" if design.feasible else "your design (infeasible)"


def _place_of(ax: Axes, design: Design, results: list[Result], measures: list[Objective]) -> tuple[Any, Any] | None:
    """Its x and y, which on parallel axes are lists. None if the axes have no place for it."""
    values = np.array([_value(design, measure) for measure in measures], float)
    if len(measures) > 3:
        best, worst = _parallel_ends(results, measures)
        return range(len(measures)), (values - best) / np.where(worst != best, worst - best, 1)
    place = values[:2] if len(measures) > 1 else np.array([values[0], 0])
    is_logarithmic = np.array([ax.get_xscale(), ax.get_yscale()]) == "log"
    return tuple(place) if np.isfinite(place).all() and (place[is_logarithmic] > 0).all() else None


def _mark(ax: Axes, place: tuple[Any, Any] | None, **style: Any) -> Line2D:
    xs, ys = place or ([], [])
    (mark,) = ax.plot(xs, ys, markeredgecolor="0.2", linestyle=":" if np.size(xs) > 1 else "", zorder=4, **style)
    if np.size(xs) > 1:  # parallel axes have fixed limits
        ax.set_ylim(min(ax.get_ylim()[0], min(ys) - 0.09), max(ax.get_ylim()[1], max(ys) + 0.09))
    return mark


def plot_front(results: Shown | Mapping[str, Shown], *, beside: Design | None = None, ax: Axes | None = None) -> Axes:
    """The designs' objectives. A third one is a colour, and more are drawn as parallel axes.

    Resilience close to 1 is shown as 1 - resilience, on a logarithmic axis. A single front of two or three
    objectives also shows today's network, where the input has one.

    Parameters
    ----------
    results
        A `Result`, what pymoo's `minimize` returned, or a dict of either kind to compare by name.
    beside
        A design of your own for the same problem, which is marked by a diamond. It may be infeasible.
    """
    given = results if isinstance(results, Mapping) else {"": results}
    named = {str(name): r if isinstance(r, Result) else Result.from_pymoo(r) for name, r in given.items()}
    if len({result.kind for result in named.values()}) != 1:
        raise InputError("fronts can be drawn together only if they are of one kind of problem")
    checked_beside(beside, next(iter(named.values())))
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
    add_title(ax, f"{network_name(first) or first.kind}{count}")
    handles = {}
    if isinstance(results, Mapping):
        for i, (name, result) in enumerate(named.items()):
            shade = "0.5" if len(measures) == 3 else f"C{i}"
            handles[name] = Line2D([], [], marker=_style(i, result)["marker"], linestyle="", color=shade)
    elif len(measures) in (2, 3) and (today := todays_network(first)) and today.design:
        place = _place_of(ax, today.design, listed, measures)
        if place is not None:
            handles[today.name] = _mark(ax, place, marker="*", markersize=15, color="C1")
    if beside is not None:
        place = _place_of(ax, beside, listed, measures)
        name = beside_name(beside) if place else f"{beside_name(beside)}, off the scale"
        handles[name] = _mark(ax, place, marker="D", markersize=9, color="C6")
    if handles:
        add_legend(ax, handles)
    return ax
