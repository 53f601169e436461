"""How the time and memory of `load_network` grow when a file is ten times as large.

Run as `python benchmarks/reading.py`. Ratios near the ratio of the sizes mean linear growth.
"""

import gc
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import networkx as nx

from benchmarks import samples
from pymoo_resnet import Demand, Link, Network, Node, load_network
from pymoo_resnet.network import save_network

SMALL_NODES = 200
DEMANDS_PER_NODE = 7
REPEATS = 5


def ring(n_nodes: int) -> Network:
    """A ring with chords, whose names are all of one length."""
    names = [f"n{i:05}" for i in range(n_nodes)]

    def pairs(*steps: int) -> list[tuple[str, str]]:
        return [(name, names[(i + step) % n_nodes]) for i, name in enumerate(names) for step in steps]

    return Network(
        [Node(name, pos=(200.5 + i % 50, 100.5 + i // 50)) for i, name in enumerate(names)],
        [Link(*pair, modules=((155, 100), (622, 300))) for pair in pairs(1, 2)],
        [Demand(*pair, 12.5) for pair in pairs(*range(1, DEMANDS_PER_NODE + 1))],
    )


def write_native(network: Network, path: Path) -> None:
    sections = {
        "NODES": [f"{n.name} ( {n.pos[0]} {n.pos[1]} )" for n in network.nodes],
        "LINKS": [f"L ( {e.source} {e.target} ) 0 0 0 0 ( 155 100 622 300 )" for e in network.links],
        "DEMANDS": [f"D ( {d.source} {d.target} ) 1 {d.volume} UNLIMITED" for d in network.demands],
    }
    path.write_text("".join("\n".join([f"{name} (", *lines, ")\n"]) for name, lines in sections.items()))


def write_xml(network: Network, path: Path) -> None:
    def ends(part: Link | Demand) -> str:
        return f"<source>{part.source}</source><target>{part.target}</target>"

    modules = "".join(
        f"<addModule><capacity>{capacity}</capacity><cost>{cost}</cost></addModule>"
        for capacity, cost in network.links[0].modules
    )
    place = "<coordinates><x>{}</x><y>{}</y></coordinates>"
    lines = [
        "<network><networkStructure><nodes>",
        *(f'<node id="{n.name}">{place.format(*n.pos)}</node>' for n in network.nodes),
        "</nodes><links>",
        *(f"<link>{ends(e)}<additionalModules>{modules}</additionalModules></link>" for e in network.links),
        "</links></networkStructure><demands>",
        *(f"<demand>{ends(d)}<demandValue>{d.volume}</demandValue></demand>" for d in network.demands),
        "</demands></network>",
    ]
    path.write_text("\n".join(lines))


def write_gml(network: Network, path: Path) -> None:
    nx.write_gml(network.to_networkx(), path, stringizer=str)


FORMATS: dict[str, tuple[str, Callable[[Network, Path], object]]] = {
    "SNDlib native": (".txt", write_native),
    "SNDlib XML": (".xml", write_xml),
    "GML": (".gml", write_gml),
    "GraphML": (".graphml", save_network),
    "JSON": (".json", save_network),
    "CSV folder": ("", save_network),
}


def _sites_and_links(network: Network) -> tuple[samples.Sites, samples.Links]:
    sites = {node.name: (i % 200 / 10, i // 200 / 10) for i, node in enumerate(network.nodes)}
    return sites, [(link.source, link.target, 50) for link in network.links]


def _as_text(write: Callable[..., str]) -> Callable[[Network, Path], object]:
    return lambda network, path: path.write_text(write(*_sites_and_links(network)), encoding="utf-8")


def _as_workbook(write: Callable[[samples.Sheets], bytes]) -> Callable[[Network, Path], object]:
    def save(network: Network, path: Path) -> None:
        sites, links = _sites_and_links(network)
        nodes = [["name", "lon", "lat"], *([name, *pos] for name, pos in sites.items())]
        path.write_bytes(write({"Nodes": nodes, "Links": [["from", "to", "km"], *map(list, links)]}))

    return save


def _as_map(network: Network, path: Path) -> None:
    """The lines name their ends, since many run through other sites. `maps.py` measures lines that do not."""
    sites, links = _sites_and_links(network)
    lines = [("LineString", [sites[a], sites[b]], {"from": a, "to": b, "km": km}) for a, b, km in links]
    path.write_bytes(samples.map_file([*samples.shapes(sites, []), *lines], path.suffix))


# These hold no demands or tariffs here.
OTHER_FORMATS = {
    "xlsx": (".xlsx", _as_workbook(samples.xlsx)),
    "xls": (".xls", _as_workbook(samples.xls)),
    "ods": (".ods", _as_workbook(samples.ods)),
    "edge list": (".txt", _as_text(samples.edge_list)),
    "GeoJSON": (".geojson", _as_map),
    "KML": (".kml", _as_map),
    "KMZ": (".kmz", _as_map),
    "Shapefile": (".zip", _as_map),
    "GeoPackage": (".gpkg", _as_map),
    "OFDS": (".json", _as_text(samples.ofds)),
    "GNPy": (".json", _as_text(samples.gnpy)),
    "GEXF": (".gexf", _as_text(samples.gexf)),
    "TSPLIB": (".tsp", _as_text(samples.tsplib)),
    "matrix": (".csv", _as_text(samples.matrix)),
}


def cost_of_reading(path: Path) -> tuple[Network, tuple[int, float, int]]:
    """The network, and the size in bytes, the best time in seconds and the peak memory in bytes."""
    times = []
    for _ in range(REPEATS):
        gc.collect()
        start = time.perf_counter()
        load_network(path)
        times.append(time.perf_counter() - start)
    tracemalloc.start()  # slows reading, so it gets a run of its own
    read = load_network(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    files = path.iterdir() if path.is_dir() else [path]
    return read, (sum(file.stat().st_size for file in files), min(times), peak)


def _is_read_rightly(name: str, read: Network, written: Network) -> bool:
    if name in FORMATS:
        return nx.utils.graphs_equal(read.replace(name="").to_networkx(), written.to_networkx())
    return len(read.nodes) == len(written.nodes) and (name == "TSPLIB" or len(read.links) == len(written.links))


def measure() -> list[dict[str, object]]:
    """A row for each format: the cost of the larger file, and its ratios to the smaller."""
    rows: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (suffix, write) in (FORMATS | OTHER_FORMATS).items():
            costs = []
            # A matrix grows with the square of its nodes.
            for network in map(ring, (SMALL_NODES, round(SMALL_NODES * 10 ** (0.5 if name == "matrix" else 1)))):
                path = Path(folder) / f"ring{len(network.nodes)}{suffix}"
                write(network, path)
                read, cost = cost_of_reading(path)
                if not _is_read_rightly(name, read, network):
                    raise AssertionError(f"{path.name} was not read as it was written")
                costs.append(cost)
            size, seconds, peak = costs[1]
            ratios = [round(large / small, 1) for small, large in zip(*costs, strict=True)]
            rows.append(
                {
                    "format": name,
                    "nodes": len(read.nodes),
                    "demands": len(read.demands),
                    "file MB": round(size / 1e6, 2),
                    "seconds": round(seconds, 2),
                    "peak MB": round(peak / 1e6, 1),
                    **dict(zip(("size ratio", "time ratio", "memory ratio"), ratios, strict=True)),
                }
            )
    return rows
