"""How the time and memory of reading a hand-drawn map grow, from 10,000 lines to 100,000.

Run as `python -m benchmarks.maps`. Each file is read in a new process, so that its peak memory is its own.
"""

import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import samples
from pymoo_resnet import load_network

FORMATS = {"GeoJSON": ".geojson", "KML": ".kml", "KMZ": ".kmz", "Shapefile": ".zip", "GeoPackage": ".gpkg"}
LINE_COUNTS = (10_000, 100_000)
COLUMNS = 100
SPACING = 0.1  # degrees between sites
MISS = 5e-5  # degrees, about 5 m, by which an end may miss its site
STEPS = ((1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, 2), (2, 0))  # the last passes through a site


def drawn_grid(n_lines: int) -> tuple[samples.Shapes, int]:
    """Sites in a grid with lines that name no ends, and the number of circuits that these stand for."""
    rng, lines, sites, n_circuits = random.Random(1), [], {}, 0
    while len(lines) < n_lines:
        start, step = divmod(len(lines), len(STEPS))
        (row, column), (east, north) = divmod(start, COLUMNS), STEPS[step]
        cells = [(column, row), (column + east, row + north)]
        passes_a_site = step == len(STEPS) - 1
        for x, y in cells + [(column + 1, row)] * passes_a_site:
            sites[f"site {x} {y}"] = x * SPACING, y * SPACING
        ends = [[axis * SPACING + rng.uniform(-MISS, MISS) for axis in cell] for cell in cells]
        bend = [(column + east / 4) * SPACING, (row + north / 4 + 0.03) * SPACING]
        through = [[(column + 1) * SPACING, row * SPACING]] * passes_a_site
        lines.append(("LineString", [ends[0], bend, *through, ends[1]], {"capacity": 100}))
        n_circuits += 1 + passes_a_site
    return [*samples.shapes(sites, []), *lines], n_circuits


def _peak_megabytes() -> float:
    """Of this process or of GDAL's, whichever is larger, as Linux counts it."""
    own = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return max(int(own.split()[1]), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024


def cost_of_reading(path: str) -> dict[str, float]:
    import scipy.cluster.hierarchy  # noqa: F401  # imports take the same time at any size
    import shapely  # noqa: F401

    before, start = _peak_megabytes(), time.perf_counter()
    network = load_network(path)
    seconds = time.perf_counter() - start
    n_circuits = sum(len(link.every_circuit()) for link in network.links)
    return {"seconds": seconds, "megabytes": _peak_megabytes() - before, "circuits": n_circuits}


def measure() -> list[dict[str, object]]:
    """A row for each format: the cost of the larger file, and its ratios to the smaller."""
    rows: list[dict[str, object]] = []
    grids = [drawn_grid(count) for count in LINE_COUNTS]
    with tempfile.TemporaryDirectory() as folder:
        for name, suffix in FORMATS.items():
            path, costs = Path(folder, f"grid{suffix}"), []
            for shapes, n_circuits in grids:
                path.write_bytes(samples.map_file(shapes, suffix))
                command = [sys.executable, "-m", "benchmarks.maps", str(path)]
                costs.append(json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[1])))
                if costs[-1]["circuits"] != n_circuits:
                    raise AssertionError(f"{name} gave {costs[-1]['circuits']} circuits, and not {n_circuits}")
            small, large = costs
            rows.append(
                {
                    "format": name,
                    "lines": LINE_COUNTS[1],
                    "seconds": round(large["seconds"], 1),
                    "peak MB": round(large["megabytes"]),
                    "time ratio": round(large["seconds"] / small["seconds"], 1),
                    "memory ratio": round(large["megabytes"] / small["megabytes"], 1),
                }
            )
    return rows


if __name__ == "__main__":
    print(*map(json.dumps, [cost_of_reading(sys.argv[1])] if sys.argv[1:] else measure()), sep="\n")
