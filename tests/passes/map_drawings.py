"""The test of the ways of drawing a map, on more networks, and with every way in every format.

Run as `python -m tests.passes.map_drawings`. It is too slow for the suite, since each GIS file needs a process.
"""

import itertools
import tempfile
from pathlib import Path

from tests.network.geometry.test_ways_of_drawing import FORMATS, SYSTEMS, WAYS, check

N_NETWORKS = 10

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(N_NETWORKS):
            check(seed, Path(folder), itertools.product([".geojson"], SYSTEMS, WAYS))
        check(N_NETWORKS, Path(folder), [(suffix, crs, way) for suffix, crs in FORMATS for way in WAYS])
