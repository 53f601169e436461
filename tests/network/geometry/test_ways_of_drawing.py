"""One network gives the same circuits and downtime in every projection, format and way of drawing."""

import itertools

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import samples
from pymoo_resnet import Link, Network, Node, load_network
from pymoo_resnet.analysis import resilience
from pymoo_resnet.network.distances import great_circle

SYSTEMS = ("EPSG:4326", "EPSG:25832", "EPSG:3857", "EPSG:3035")
FORMATS = ((".kml", SYSTEMS[0]), (".gpkg", SYSTEMS[1]), (".zip", SYSTEMS[3]), (".kmz", SYSTEMS[0]))
WAYS = ("plain", "reversed", "twice", "ends apart", "through sites", "named ends", "sites apart")


def random_network(rng):
    """A ring with one chord. Each route has a bend, so that the chord passes no site."""
    count = rng.integers(4, 8)
    angles = (np.arange(count) + rng.uniform(0, 0.5, count)) * 2 * np.pi / count
    places = np.column_stack([9 + np.cos(angles), 50 + np.sin(angles)])
    routes = {}
    for a, b in [*((i, (i + 1) % count) for i in range(count)), (0, 2)]:
        bend = (places[a] + places[b]) / 2 + rng.uniform(-0.02, 0.02, 2)
        routes[f"s{a}", f"s{b}"] = np.array([places[a], bend, places[b]])
    return {f"s{i}": place for i, place in enumerate(places)}, routes


def lines(routes, way, rng):
    drawn = [(points, {"from": a, "to": b} if way == "named ends" else {}) for (a, b), points in routes.items()]
    if way in ("reversed", "named ends"):
        return [(points[:: rng.choice([1, -1])], values) for points, values in drawn]
    if way == "twice":
        return drawn + [(points[::-1], values) for points, values in drawn]
    if way == "ends apart":
        return [(points + rng.uniform(-5e-5, 5e-5, (3, 2)), values) for points, values in drawn]
    if way == "through sites":
        ring = np.roll(np.concatenate([points[:-1] for points, _ in drawn[:-1]]), 1, axis=0)
        return [(np.vstack([ring, ring[:1]]), {}), drawn[-1]]
    return drawn


def check(seed, folder, cases):
    rng = np.random.default_rng(seed)
    sites, routes = random_network(rng)
    links = [Link(*ends, length=great_circle(a, b) + great_circle(b, c)) for ends, (a, b, c) in routes.items()]
    right = Network([Node(name) for name in sites], links)
    downtime = resilience(right, cut_rate=2).downtime
    for suffix, crs, way in cases:
        project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
        points = [("Point", project(*place), {"name": name}) for name, place in sites.items()]
        drawn = [("LineString", [project(*p) for p in line], values) for line, values in lines(routes, way, rng)]
        path, beside = folder / f"map{suffix}", folder / "sites.geojson" if way == "sites apart" else None
        path.write_bytes(samples.map_file(drawn if beside else points + drawn, suffix, crs))
        if beside:
            beside.write_bytes(samples.map_file(points, ".geojson", crs))
        network = load_network(path, sites=beside)
        found = [sorted((e.source, e.target)) for e in network.links for _ in e.every_circuit()]
        assert sorted(found) == sorted(map(sorted, routes)), (suffix, crs, way)
        assert resilience(network, cut_rate=2).downtime == pytest.approx(downtime, rel=1e-3), (suffix, crs, way)


@settings(max_examples=2, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_each_projection_and_way_of_drawing(tmp_path_factory, seed):
    check(seed, tmp_path_factory.mktemp("maps"), itertools.product([".geojson"], SYSTEMS, WAYS))


def test_each_format(tmp_path):
    """Each GIS file needs a process, so tests/passes/map_drawings.py tries the other ways."""
    ways = ("through sites", "named ends", "sites apart", "ends apart")
    check(0, tmp_path, [(suffix, crs, way) for (suffix, crs), way in zip(FORMATS, ways, strict=True)])
