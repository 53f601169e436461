"""The axes that networks and designs are drawn on: land, links, nodes and their labels."""

import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from pymoo_resnet.network.date_line import wrapped
from pymoo_resnet.visualization.canvas import as_text
from pymoo_resnet.visualization.coastlines import CREDIT
from pymoo_resnet.visualization.ground import Ground

_MOST_LABELS = 70
_FONT_SIZE = 8
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Map:
    """A network's nodes on axes."""

    def __init__(self, ax: Axes, ground: Ground) -> None:
        self.ax, self.ground, self.network, self.points = ax, ground, ground.network, ground.points
        self._segments: list[np.ndarray] = []
        ax.set_aspect(ground.aspect, "datalim")
        room = 0.07 * np.ptp(self.points, axis=0).max() * np.array([1.6, 0.8])  # the aspect would eat into margins
        ax.update_datalim([self.points.min(axis=0) - room, self.points.max(axis=0) + room])
        ax.margins(0.01)
        if ground.is_geographic:
            self._draw_globe()
        elif ground.n_placed:
            ax.set(xlabel="x (length)", ylabel="y (length)")
        else:
            ax.set_axis_off()

    def _draw_globe(self) -> None:
        ax = self.ax
        ax.set(xlabel="longitude (°)", ylabel="latitude (°)")
        ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10]))  # which stay round past 180
        ax.xaxis.set_major_formatter(lambda x, _: f"{wrapped(x):g}")
        ax.yaxis.set_major_formatter(lambda y, _: f"{y:g}" if abs(y) <= 90 else "")
        if outlines := self.ground.land():
            land = Path.make_compound_path(*map(Path, outlines))
            # As a plain artist it leaves the view on the network.
            ax.add_artist(PathPatch(land, facecolor="#f4f1ea", edgecolor="#b9c3cc", linewidth=0.5, zorder=0))
            ax.text(0.995, 0.005, CREDIT, transform=ax.transAxes, ha="right", va="bottom", fontsize=6, color="0.5")

    def links(self, pairs: Iterable[Sequence[Hashable]], shift: float = 0, **style: Any) -> LineCollection:
        """Draw links. `shift` moves them aside, in hundredths of the map, to keep paths on one link apart.

        The `array` and the `linewidths` in `style` may have a value for each link.
        """
        drawn = [self.ground.line(a, b) for a, b in pairs]
        for key in ("array", "linewidths"):
            if np.ndim(style.get(key, 0)):
                style[key] = np.repeat(style[key], [len(pieces) for pieces in drawn])
        segments = np.array([piece for pieces in drawn for piece in pieces]).reshape(-1, 2, 2)
        self._segments.append(segments)
        along = np.diff(segments, axis=1)
        along *= np.where(along[..., :1] + 1e-9 * along[..., 1:] < 0, -1, 1)  # the same side, whichever way a path runs
        normal = along[..., ::-1] * [-1, 1] / np.maximum(np.linalg.norm(along, axis=2, keepdims=True), 1e-12)
        lines = LineCollection(
            list(segments + normal * shift * np.ptp(self.points, axis=0).max() / 100), capstyle="round", **style
        )
        self.ax.add_collection(lines)
        return lines

    def nodes(self, **style: Any) -> Any:
        (x, y), size = self.points.T, max(12, min(110, 3000 / len(self.points)))
        return self.ax.scatter(x, y, size, edgecolors="0.15", linewidths=0.8, zorder=3, **style)

    def colour_bar(self, artist: Any, label: str, **options: Any) -> None:
        bar = self.ax.figure.colorbar(artist, ax=self.ax, label=label, shrink=0.8, **options)
        if hasattr(bar.formatter, "set_useOffset"):
            bar.formatter.set_useOffset(False)

    def label_nodes(self, suffixes: Mapping[Hashable, str] | None = None) -> None:
        """Put each name on the side of its node that is least taken by nodes, links and other names."""
        self.ax.autoscale_view()
        if len(self.points) > _MOST_LABELS:
            return
        self.ax.apply_aspect()
        to_points = lambda xy: self.ax.transData.transform(xy) * 72 / self.ax.figure.dpi  # noqa: E731
        centres, segments = to_points(self.points), np.vstack([np.empty((0, 2, 2)), *self._segments])[:400]
        on_links = to_points(np.linspace(segments[:, 0], segments[:, 1], 24).reshape(-1, 2))
        taken = [(centre, np.array([6.0, 6.0])) for centre in centres]
        texts = [f"{self.network.label(name)[:24]}{(suffixes or {}).get(name, '')}" for name in self.network.index]
        lettering = as_text(*texts)
        for text, point, centre in zip(texts, self.points, centres, strict=True):
            half = np.array([0.31 * _FONT_SIZE * _width(text) + 1, 0.6 * _FONT_SIZE])
            offsets = [np.array(side) * (half + 7.5 / np.hypot(*side) ** 2) for side in _SIDES]
            boxes, sizes = (np.array(column) for column in zip(*taken, strict=True))
            crowding = [
                np.maximum(half + sizes - np.abs(boxes - centre - offset), 0).prod(axis=1).sum()
                + 3 * (np.abs(on_links - centre - offset) < half).all(axis=1).sum()
                for offset in offsets
            ]
            offset = offsets[int(np.argmin(crowding))]
            taken.append((centre + offset, half))
            backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5}
            style: dict[str, Any] = {
                "ha": "center",
                "va": "center",
                "fontsize": _FONT_SIZE,
                "bbox": backing,
                "zorder": 4,
            }
            self.ax.annotate(text, point, offset, textcoords="offset points", **lettering, **style)


def _width(text: str) -> int:
    """In Latin letters: those of East Asian scripts take the room of two."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
