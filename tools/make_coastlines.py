"""Derive the package's coastlines from Natural Earth's land at 1:50 million. docs/report.md gives the commands."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_resnet.visualization.coastlines import FILE, STEPS_A_DEGREE


def rings(topology: dict[str, Any]) -> Iterator[np.ndarray]:
    """Each outline in degrees. TopoJSON holds arcs as steps on a grid, and writes ~n for arc n reversed."""
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(steps, axis=0) * scale + shift for steps in topology["arcs"]]
    (land,) = topology["objects"]["land"]["geometries"]
    for polygon in land["arcs"]:
        for ring in polygon:
            yield np.vstack([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring])


def flattened(ring: np.ndarray) -> np.ndarray:
    """Without a jump at the date line. Antarctica's outline goes round the globe, and is closed along the pole."""
    ring = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    if abs(ring[-1, 0] - ring[0, 0]) > 180:
        ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90], ring[0]])
    return ring


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="land-50m.json of the npm package world-atlas")
    topology = json.loads(parser.parse_args().source.read_text(encoding="utf-8"))
    outlines = [np.rint(flattened(ring) * STEPS_A_DEGREE) for ring in rings(topology)]
    steps = np.diff(np.vstack(outlines), axis=0, prepend=0).astype(np.int32)  # which pack better than positions
    np.savez_compressed(FILE, steps=steps.T.copy(), sizes=[len(outline) for outline in outlines])
