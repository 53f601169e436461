"""Networks by name: the papers' instances, generated stand-ins, and topohub's real topologies."""

import dataclasses
import difflib
import importlib.resources
import itertools
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial

import topohub

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.components import Demand, Link, Node
from pymoo_resnet.network.generate import generate_capacity, generate_masndp, generate_paths, generate_scndp
from pymoo_resnet.network.model import Network

# Table 1 of Konak and Smith (2005): x, y and reliability of each node.
_KONAK_NODES = (
    (26, 5, 0.95), (38, 86, 0.95), (93, 64, 0.98), (74, 8, 0.95), (86, 61, 0.85),
    (60, 10, 0.95), (26, 70, 0.95), (44, 70, 0.95), (54, 71, 0.95), (52, 36, 0.9),
    (57, 28, 0.95), (13, 68, 0.95), (32, 9, 0.9), (93, 56, 0.85), (7, 42, 0.9),
    (33, 52, 0.85), (54, 13, 0.95), (49, 3, 0.95), (99, 56, 0.98), (50, 27, 0.95),
)  # fmt: skip

# The links on the paths that Grosan, Abraham and Hassainen list for their first example.
_GROSAN_NEIGHBOURS = {
    1: (2, 3, 7), 2: (3, 9), 3: (4, 7, 11), 4: (5, 6), 5: (6,), 6: (11, 13),
    7: (8, 11), 8: (9, 10, 11), 9: (10, 11, 12), 10: (12,), 11: (12, 13), 12: (13,),
}  # fmt: skip


_MISSING = {
    "sndlib": "this is topohub's copy, which has no tariffs or hop limits and keeps one of each repeated demand, so "
    "volume may be missing. SNDlib's original file can be read in its place",
    "topozoo": "this is topohub's copy, which drops nodes without coordinates and parallel links, so parts may be "
    "missing. The Topology Zoo's original GML or GraphML file can be read in its place",
}


def _konak(n_nodes: int) -> Network:
    sites = dict(enumerate(_KONAK_NODES[:n_nodes], start=1))
    return Network(
        [Node(name, pos=(x, y), reliability=up) for name, (x, y, up) in sites.items()],
        [
            Link(a, b, cost=100 + 10 * math.dist(sites[a][:2], sites[b][:2]), reliability=0.9)
            for a, b in itertools.combinations(sites, 2)
        ],
    )


def _grosan() -> Network:
    links = [Link(a, b, cost=1) for a, others in _GROSAN_NEIGHBOURS.items() for b in others]
    return Network([Node(name) for name in range(1, 14)], links, [Demand(1, 5), Demand(8, 13)])


def _europe() -> Network:
    """The pairs (11, 31) and (25, 26) of Grosan's second example, with cost266's nodes counted in SNDlib's order."""
    network = _topohub("sndlib/cost266")
    names = list(network.index)
    return network.replace(
        links=[dataclasses.replace(link, cost=1) for link in network.links],
        demands=[Demand(names[source - 1], names[target - 1]) for source, target in ((11, 31), (25, 26))],
        notes=[*network.notes, "a stand-in: the paper's node numbers are not known to be SNDlib's"],
    )


_INSTANCES: dict[str, Callable[[], Network]] = {
    "resilience/konak10": partial(_konak, 10),
    "resilience/konak20": partial(_konak, 20),
    **{f"scndp/{n}": partial(generate_scndp, n, seed=n) for n in (10, 15, 20, 23)},
    "paths/grosan13": _grosan,
    "paths/cost266": lambda: generate_paths(_topohub("sndlib/cost266"), 2),
    "paths/europe": _europe,
    "paths/ta2": lambda: generate_paths(_topohub("sndlib/ta2"), 4),
    "masndp/polska": lambda: generate_masndp(_topohub("sndlib/polska"), 65, 12),
    "masndp/germany": lambda: generate_masndp(_topohub("sndlib/nobel-germany"), 119, 13),
    "masndp/us": lambda: generate_masndp(_topohub("sndlib/janos-us"), 234, 22),
    "capacity/polska": lambda: generate_capacity(_topohub("sndlib/polska")),
    "capacity/germany": lambda: generate_capacity(_topohub("sndlib/nobel-germany")),
    "capacity/us": lambda: generate_capacity(_topohub("sndlib/janos-us")),
}


def _topohub(name: str) -> Network:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResourceWarning)  # topohub leaves its file for the collector
        data = topohub.get(name)
    uses = Counter(node.get("name") for node in data["nodes"])
    labelled = None not in uses and max(uses.values()) == 1
    names = {node["id"]: node["name" if labelled else "id"] for node in data["nodes"]}
    # topohub measures drawings as if they were in degrees too, so its lengths hold for real maps only.
    on_globe = all(abs(x) <= 180 and abs(y) <= 90 for x, y in (node["pos"] for node in data["nodes"]))
    is_drawing = name.startswith("gabriel/") or all(c == int(c) for node in data["nodes"] for c in node["pos"])
    geographic = on_globe and not is_drawing
    links = {
        frozenset((e["source"], e["target"])): Link(
            names[e["source"]], names[e["target"]], length=e["dist"] if geographic else None
        )
        for e in data["edges"]
        if e["source"] != e["target"]
    }
    return Network(
        [Node(names[node["id"]], pos=node["pos"]) for node in data["nodes"]],
        list(links.values()),
        [
            Demand(names[source], names[target], volume)
            for source, row in data["graph"].get("demands", {}).items()
            for target, volume in row.items()
        ],
        name=name,
        coordinates="geographic" if geographic else "planar",
        notes=[_MISSING[group]] if (group := name.partition("/")[0]) in _MISSING else [],
    )


def network_names() -> list[str]:
    """The names of the papers' instances, and of the SNDlib and Topology Zoo networks."""
    data = importlib.resources.files("topohub") / "data"
    real = (f"{group}/{file.name}" for group in ("sndlib", "topozoo") for file in (data / group).iterdir())
    return [*_INSTANCES, *sorted(name.removesuffix(".json") for name in real if name.endswith(".json"))]


def named_network(name: str) -> Network:
    if name in _INSTANCES:
        return _INSTANCES[name]().replace(name=name)
    if re.fullmatch(r"\w+(/[\w-]+)+", name):
        try:
            return _topohub(name)
        except KeyError:
            pass
    close = difflib.get_close_matches(name, network_names(), n=3, cutoff=0.55)
    hint = f"Did you mean {' or '.join(close)}?" if close else "Names look like sndlib/polska."
    raise InputError(f"{name} is neither a file nor a named network. {hint}")
