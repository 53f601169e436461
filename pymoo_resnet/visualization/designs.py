"""Pictures of networks and designs."""

import itertools
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy import sparse

from pymoo_resnet.errors import InputError
from pymoo_resnet.kernels.capacity.purchases import ROUNDING
from pymoo_resnet.network import Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.candidates import is_sparse
from pymoo_resnet.problems.packed_routes import PackedRoutes
from pymoo_resnet.visualization.canvas import add_legend, add_title, axes_or_new
from pymoo_resnet.visualization.ground import Ground
from pymoo_resnet.visualization.maps import Map
from pymoo_resnet.visualization.utilisation import is_percentage, is_routed_by_metrics

_MOST_ROUTES = 6  # demands whose paths are drawn one by one
_TOP_PERCENTAGE = 200  # of the colour scale, so that one link far over its capacity leaves colours for the rest
_BOUGHT = "#abd9f4"
_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.1), "ncols": 4, "frameon": False}


Pair = tuple[Hashable, Hashable]


def _pairs(links: Any) -> list[Pair]:
    return [(link.source, link.target) for link in links]


def _line(**style: Any) -> Line2D:
    return Line2D([], [], **style)


def _value_text(name: str, design: Design) -> str:
    value = design.objectives[name]
    if is_percentage(name, design):
        return f"{value:.1%}"
    return f"{value:,.0f}" if value >= 1e4 else f"{value:.7g}"


def _start(design: Design, ax: Axes | None) -> Map:
    chart = Map(axes_or_new(ax), Ground.under(design))
    values = ", ".join(f"{name} {_value_text(name, design)}" for name in design.objectives)
    add_title(chart.ax, f"{design.network.name}: {values}" if design.network.name else values)
    return chart


def _nodes_by_reliability(chart: Map, network: Network) -> None:
    chances = [node.reliability for node in network.nodes]
    if not (known := {chance for chance in chances if chance is not None}) or known == {1}:
        chart.nodes(color="white")
        return
    colours = colormaps["viridis"].with_extremes(bad="white")
    scale = Normalize(min(known), max(known) if len(known) > 1 else 1)
    dots = chart.nodes(c=np.array(chances, dtype=float), cmap=colours, norm=scale, plotnonfinite=True)
    chart.colour_bar(dots, "node reliability (probability)")


def plot_network(network: NetworkSource, *, ax: Axes | None = None) -> Axes:
    """The nodes, coloured by reliability where that is known, and the links."""
    network = load_network(network)
    chart = Map(axes_or_new(ax), Ground(network))
    is_dense = not is_sparse(network)
    chart.links(_pairs(network.links), colors="0.85" if is_dense else "0.45", linewidths=0.5 if is_dense else 1.2)
    _nodes_by_reliability(chart, network)
    add_title(chart.ax, f"{network.name or 'network'}: {len(network.nodes)} nodes, {len(network.links)} links")
    chart.label_nodes()
    return chart.ax


def _draw_topology(chart: Map, design: Design) -> None:
    kept = [link for link in design.links if link.existing]
    chart.links(_pairs(kept), colors="0.6", linewidths=1.5)
    chart.links(_pairs(link for link in design.links if not link.existing), colors="C0", linewidths=2)
    _nodes_by_reliability(chart, design.to_network())
    if kept:
        add_legend(chart.ax, {"existing": _line(color="0.6"), "new": _line(color="C0", linewidth=2)}, **_BELOW)


def _mark_upgrades_and_overloads(chart: Map, design: Design, widths: np.ndarray) -> dict[str, Line2D]:
    """Return the marks' entries for the legend."""
    entries = {}
    if (is_bought := np.array([bool(link.cost) or not link.existing for link in design.links])).any():
        bought = _pairs(itertools.compress(design.links, is_bought))
        chart.links(bought, colors=_BOUGHT, linewidths=widths[is_bought] + 6, zorder=1.1)
        entries["upgraded or new"] = _line(color=_BOUGHT, linewidth=8)
    if overloaded := [link for link in design.links if (link.utilisation or 0) > ROUNDING**2]:
        middles = np.mean([piece for pair in _pairs(overloaded) for piece in chart.ground.line(*pair)], axis=1)
        style: dict[str, Any] = {"marker": "^", "markersize": 9, "color": "#e69f00", "markeredgecolor": "0.1"}
        (entries["over 100%"],) = chart.ax.plot(*middles.T, linestyle="", zorder=4, **style)
    return entries


def _draw_loads(chart: Map, design: Design) -> None:
    capacities = np.array([link.capacity or 0 for link in design.links], dtype=float)
    thickest = 7 if len(capacities) < 100 else 3

    def width(capacity: Any) -> Any:
        return 0.6 + thickest * (capacity / (capacities.max(initial=0) or 1)) ** 0.6

    shares = [100 * (link.utilisation or 0) for link in design.links]
    scale = Normalize(0, np.clip(max(shares), 100, _TOP_PERCENTAGE))
    lines = chart.links(_pairs(design.links), array=shares, cmap="plasma_r", norm=scale, linewidths=width(capacities))
    marks = {}
    if is_routed_by_metrics(design):
        marks = _mark_upgrades_and_overloads(chart, design, width(capacities))
        chart.colour_bar(
            lines, "worst utilisation (% of capacity)", extend="max" if max(shares) > _TOP_PERCENTAGE else "neither"
        )
    else:
        chart.colour_bar(lines, "utilisation (% of capacity)")
    chart.nodes(color="white")
    if len(sizes := np.unique(capacities)):
        shown = sizes[np.unique(np.linspace(0, len(sizes) - 1, 4).round().astype(int))]
        unit = design.capacity_rule.capacity_unit or "volume"
        add_legend(
            chart.ax,
            {f"{c:,.10g}": _line(color="0.4", linewidth=width(c)) for c in shown} | marks,
            title=f"capacity ({unit})",
            **_BELOW,
        )


def _links_by_path(design: Design) -> sparse.csr_array:
    """Which of the design's links each path takes. The rows are each demand's working path and then its backup."""
    index, (paths, tails, heads) = design.network.index, PackedRoutes.of(design.network, design.routes).steps()
    ends = np.array([(index[link.source], index[link.target]) for link in design.links], dtype=int).reshape(-1, 2)
    link_at = np.zeros((len(index), len(index)), np.int32)
    link_at[ends[:, 0], ends[:, 1]] = link_at[ends[:, 1], ends[:, 0]] = np.arange(len(ends))
    shape = 2 * len(design.routes), len(ends)
    return sparse.csr_array((np.ones(len(paths), np.int32), (paths, link_at[tails, heads])), shape=shape)


def _draw_routes(chart: Map, design: Design) -> None:
    pairs, taken, n_routes = _pairs(design.links), _links_by_path(design), len(design.routes)
    working, backup = taken[::2], taken[1::2]

    def used_by(paths: sparse.csr_array, at_least: int = 1) -> list[Pair]:
        return [pairs[link] for link in np.flatnonzero(paths.sum(axis=0) >= at_least)]

    is_few = n_routes <= _MOST_ROUTES
    band = 6 + 2.2 * n_routes if is_few else 5
    chart.links(used_by(backup, at_least=2), colors="#ffe9a0", linewidths=band, zorder=1.1)
    chart.links(used_by(working * backup), colors="#ffb3b3", linewidths=0.7 * band, zorder=1.2)
    legend = {}
    if is_few:
        for i, demand in enumerate(design.network.demands):
            colour, shift = f"C{(0, 2, 4, 5, 9, 6)[i]}", 0.45 * (2 * i - n_routes + 0.5)
            chart.links(used_by(working[[i]]), shift, colors=colour, linewidths=1.8)
            chart.links(used_by(backup[[i]]), shift + 0.45, colors=colour, linewidths=1.4, linestyles="--")
            legend[f"{i + 1}: {demand.source} to {demand.target}"] = _line(color=colour)
    else:
        chart.links(used_by(working), -0.15, colors="C0", linewidths=0.8)
        chart.links(used_by(backup), 0.15, colors="C0", linewidths=0.6, linestyles="--")
    legend |= {"working": _line(color="0.3"), "backup": _line(color="0.3", linestyle="--")}
    legend |= {"shared by backups": _line(color="#ffe9a0", linewidth=7), "overlap": _line(color="#ffb3b3", linewidth=7)}
    chart.nodes(color="white")
    add_legend(chart.ax, legend, **_BELOW)


def _style_for(design: Design) -> Callable[[Map, Design], None]:
    """The first of the design's `pictures`, or a simpler one if it lacks what that shows."""
    picture = design.pictures[0]
    if picture == "loads" and any(link.capacity for link in design.links):
        return _draw_loads
    return _draw_routes if picture != "topology" and design.routes else _draw_topology


def plot_design(design: Design, *, ax: Axes | None = None) -> Axes:
    """A design, in the way that suits its problem.

    Resilience shows node reliability and which links are new. SCNDP and MA-SNDP show capacity as width and
    utilisation as colour. So does capacity under failure, with each link's worst utilisation, and it marks the links
    that are upgraded or overloaded. Resilient paths shows the paths, and marks the links that they share.
    """
    chart = _start(design, ax)
    if is_sparse(design.network):
        chart.links(_pairs(design.network.links), colors="0.78", linewidths=0.7, zorder=1)
    _style_for(design)(chart, design)
    chart.label_nodes()
    return chart.ax


def plot_density(design: Design, *, ax: Axes | None = None) -> Axes:
    """The number of paths through each node, whose largest value is NFail."""
    if (density := design.details.get("density")) is None:
        raise InputError("only designs with working and backup paths have a density")
    chart = _start(design, ax)
    chart.links(_pairs(design.links), colors="0.6", linewidths=1)
    dots = chart.nodes(c=density, cmap="YlOrRd", norm=Normalize(0, max(1, *density)))
    chart.colour_bar(dots, "paths through the node", ticks=MaxNLocator(integer=True))
    chart.label_nodes({name: f": {count}" for name, count in zip(design.network.index, density, strict=True)})
    return chart.ax
