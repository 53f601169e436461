"""A user's own design, from whatever holds it, scored by a result's problem."""

import dataclasses
import os
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network import Link, Network, Node, load_network
from pymoo_resnet.network.readers.exported_routes import read_routes
from pymoo_resnet.network.readers.links import read_links
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.text import read_json
from pymoo_resnet.network.units import in_rate_unit
from pymoo_resnet.problems import Design, Route
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.carrying import own_names
from pymoo_resnet.problems.options import as_pairs
from pymoo_resnet.problems.own_design import score_design
from pymoo_resnet.runs.result import Result, load_result


def score(problem: NetworkProblem, source: Any, request: Request) -> Design:
    """See `Result.score`."""
    notes: list[str] = []
    listed, routes = _read(source, problem.network, request, notes)
    request.require_all_found()
    on_routes = (node for route in routes for path in route.paths().values() for node in path)
    named = dict.fromkeys([*(end for link in listed.links for end in (link.source, link.target)), *on_routes])
    names = own_names(problem.network, list(named))
    if unknown := [name for name in names.values() if name not in problem.network.index]:
        raise InputError(f"the design names nodes that the result's network lacks: {listing(unknown, 5)}")
    links = [dataclasses.replace(e, source=names[e.source], target=names[e.target]) for e in listed.links]
    listed = Network(problem.network.nodes, links, rate_unit=listed.rate_unit)
    routes = [Route(*(tuple(names[node] for node in path) for path in route.paths().values())) for route in routes]
    try:
        return score_design(problem, in_rate_unit(listed, problem.network.rate_unit), routes, notes)
    except InputError as error:
        raise InputError(f"the design cannot be scored: {error}") from error


def _is_result(path: Path) -> bool:
    if path.is_dir():
        return (path / "result.json").is_file()
    return path.suffix.lower() == ".json" and isinstance(data := read_json(path), dict) and "designs" in data


def _read(source: Any, network: Network, request: Request, notes: list[str]) -> tuple[Network, list[Route]]:
    """Its links, and its routes if it has any."""
    if isinstance(source, str | os.PathLike):
        if not (path := Path(source)).exists():
            raise InputError(f"there is no file {path} to read a design from")
        if _is_result(path):
            return _read(load_result(path), network, request, notes)
        listed = read_links(network, path, request)
        notes += [note.removeprefix(f"{path.name}: ") for note in listed.notes]
        return listed, [Route(**paths) for paths in read_routes(path) if "working" in paths]
    if isinstance(source, Result):
        if len(source.designs) > 1:
            notes.append(f"of the other result's designs its knee is taken, which is design {source.position('knee')}")
        source = source.knee()
    if isinstance(source, Design):
        return source.to_network(), list(source.routes)
    if isinstance(source, list | tuple):
        pairs = as_pairs(source, "the design's links")
        ends: dict[Hashable, None] = dict.fromkeys(end for pair in pairs for end in pair)
        return Network([Node(end) for end in ends] or network.nodes, [Link(*pair) for pair in pairs]), []
    return load_network(source), [Route(**paths) for paths in getattr(source, "graph", {}).get("routes", ())]
