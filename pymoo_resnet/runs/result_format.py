"""The layout of `result.json`. A key may be added; any other change needs a new FORMAT and a migration in `read`.

Format 2 is format 1 with each design's routes packed. It is written only where they would take tens of megabytes.
"""

import base64
import json
import math
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pymoo_resnet.errors import InputError, number, one_of, positive
from pymoo_resnet.kernels.threads import share_tasks
from pymoo_resnet.network import Network
from pymoo_resnet.network.graphs import from_node_link, name_from_json, name_to_json, to_node_link
from pymoo_resnet.network.readers.text import read_json
from pymoo_resnet.problems import Design, DesignLink, Route
from pymoo_resnet.problems.description import Description
from pymoo_resnet.problems.design import CapacityRule
from pymoo_resnet.problems.objectives import Objective
from pymoo_resnet.problems.packed_routes import PackedRoutes, count_nodes

if TYPE_CHECKING:
    from pymoo_resnet.runs.result import Result

FORMAT, _PLAIN_FORMAT = 2, 1
_MOST_PLAIN = 5_000_000  # nodes on all the paths of all the designs
_TERM_KINDS = ("objective", "constraint")


def require_format(data: Any, path: Path, newest: int, what: str) -> None:
    stored = data.get("format") if isinstance(data, Mapping) else None
    if type(stored) is not int or stored < 1:
        raise InputError(f'{path} is not a {what}: it has no "format" number')
    if stored > newest:
        raise InputError(f"{path} has format {stored}, and this release reads up to {newest}: upgrade pymoo_resnet")


def _packed_type(network: Network) -> np.dtype:
    return np.dtype("<u2" if len(network.nodes) < 2**16 else "<u4")


def _packed(values: np.ndarray, network: Network) -> str:
    return base64.b64encode(zlib.compress(values.astype(_packed_type(network)).tobytes(), level=1)).decode()


def _unpacked(text: str, count: int, network: Network) -> np.ndarray:
    """No more than the `count` numbers that are expected are inflated."""
    size = count * _packed_type(network).itemsize
    if len(data := zlib.decompressobj().decompress(base64.b64decode(text, validate=True), size + 1)) != size:
        raise InputError("a design's packed routes do not fit its demands")
    return np.frombuffer(data, _packed_type(network))


def _routes_data(design: Design, names: Mapping[Any, Any], packs: bool) -> dict[str, Any]:
    if packs:
        network, routes = design.network, PackedRoutes.of(design.network, design.routes)
        return {"packed_routes": {"sizes": _packed(routes.sizes, network), "nodes": _packed(routes.nodes, network)}}
    paths = (route.paths().items() for route in design.routes)
    return {"routes": [{role: [names[node] for node in path] for role, path in roles} for roles in paths]}


def _packed_routes(data: Mapping[str, str], network: Network) -> PackedRoutes:
    sizes = _unpacked(data["sizes"], 2 * len(network.demands), network)
    if sizes.max() > len(network.nodes):
        raise InputError("a packed path has more nodes than the network")
    nodes = _unpacked(data["nodes"], int(sizes.sum()), network)
    if nodes.max() >= len(network.nodes):
        raise InputError("a packed path has an unknown node")
    return PackedRoutes(network, sizes.reshape(-1, 2), nodes)


def _beyond_defaults(rule: CapacityRule) -> dict[str, Any]:
    return {name: value for name, value in rule._asdict().items() if value != rule._field_defaults[name]}


def _design_data(design: Design, names: Mapping[Any, Any], packs: bool) -> dict[str, Any]:
    return {
        "objectives": dict(design.objectives),
        "links": [{"source": names[e.source], "target": names[e.target], **e.values()} for e in design.links],
        **_routes_data(design, names, packs),
        "details": dict(design.details),
        "recovery": design.recovery,
        "pictures": design.pictures,
        "capacity_rule": _beyond_defaults(design.capacity_rule),
        **({"constraints": dict(design.constraints)} if design.constraints else {}),
    }


def options_data(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: name_to_json(value) for key, value in options.items()}


def is_stored_alike(first: Network, second: Network) -> bool:
    """Equal, but for names that JSON keeps as text."""
    return first == second or to_node_link(first) == to_node_link(second)


def dumps(result: "Result") -> str:
    """Strict JSON, with a line for each key and each design."""

    def text(value: Any) -> str:
        return json.dumps(value, allow_nan=False, default=np.generic.item)

    packs = sum(count_nodes(design.routes) for design in result.designs) > _MOST_PLAIN
    head = {
        "format": FORMAT if packs else _PLAIN_FORMAT,
        "problem": result.kind,
        "description": result.description._replace(labels=dict(result.description.labels))._asdict(),
        "options": options_data(result.options),
        "defaults": list(result.defaults),
        "warnings": list(result.network.warnings),
        "seed": result.run.get("seed"),
        "run": dict(result.run),
        "versions": dict(result.versions),
        "measures": [objective._asdict() for objective in result.measures],
        "terms": dict(result.terms),
        "bounds": list(result.bounds),
        "network": to_node_link(result.network),
    }
    names = {name: name_to_json(name) for name in result.network.index}
    lines = [""] * len(result.designs)

    def write(number: int) -> None:
        lines[number] = text(_design_data(result.designs[number], names, packs)) + "," * (number + 1 < len(lines))

    share_tasks(write, len(lines))  # packing lets other threads run
    opening = "{" + "".join(f"{text(k)}: {text(v)},\n" for k, v in head.items()) + '"designs": ['
    return "\n".join([opening, *lines, "]}\n"])


def _declarations(data: Mapping[str, Any]) -> dict[str, Any]:
    """A design's. The released commits stored none, and `Design` then infers them."""
    if "recovery" not in data:
        return {}
    rule = CapacityRule(**data["capacity_rule"])
    positive(rule.capacity_per_load, "capacity_per_load")
    return {"recovery": data["recovery"], "pictures": tuple(data["pictures"]), "capacity_rule": rule}


def _description(data: Mapping[str, Any]) -> Description:
    description = Description(**data)
    if not all(isinstance(text, str) for text in (description.title, *description.labels.values())):
        raise InputError("the title and the labels of its description must be text")
    return description


def _design(data: Mapping[str, Any], network: Network, measures: list[Objective], constraints: list[str]) -> Design:
    def node(value: Any) -> Any:
        if (name := name_from_json(value)) not in network.index:
            raise InputError(f"a design names the unknown node {value!r}")
        return name

    def link(source: Any, target: Any, existing: bool = False, **values: Any) -> DesignLink:
        checked: Any = {key: number(value, f"the {key} of a link", low=-1e-6) for key, value in values.items()}
        return DesignLink(node(source), node(target), existing=bool(existing), **checked)

    def constraint(name: str) -> float | tuple[float, ...]:
        if isinstance(stored := data["constraints"][name], list):
            return tuple(number(value, name, low=-math.inf) for value in stored)
        return number(stored, name, low=-math.inf)

    plain = tuple(Route(**{role: tuple(map(node, path)) for role, path in r.items()}) for r in data.get("routes", ()))
    return Design(
        network,
        {o.name: number(data["objectives"][o.name], o.name, low=-math.inf) for o in measures},
        tuple(link(**values) for values in data["links"]),
        _packed_routes(data["packed_routes"], network) if "packed_routes" in data else plain,
        constraints={name: constraint(name) for name in constraints},
        details=dict(data.get("details", {})),
        **_declarations(data),
    )


def read(path: Path) -> dict[str, Any]:
    """The fields of a `Result`."""
    data = read_json(path)
    require_format(data, path, FORMAT, "result")
    try:
        network, measures = from_node_link(data["network"]), [Objective(**o) for o in data["measures"]]
        network = network.with_notes(warnings=map(str, data.get("warnings", ())))
        options = {key: math.inf if value == "inf" else name_from_json(value) for key, value in data["options"].items()}
        terms = {name: one_of(kind, f"the term {name}", _TERM_KINDS) for name, kind in data.get("terms", {}).items()}
        constraints = [name for name, kind in terms.items() if kind == "constraint"]
        if not isinstance(data["problem"], str):
            raise InputError(f"the problem must be a name, not {data['problem']!r}")
        return {
            "kind": data["problem"],
            "terms": terms,
            "network": network,
            "options": options,
            "measures": tuple(measures),
            "designs": tuple(_design(design, network, measures, constraints) for design in data["designs"]),
            "defaults": tuple(data["defaults"]),
            "run": dict(data["run"]),
            "bounds": tuple(data["bounds"]),
            "versions": dict(data["versions"]),
            **({"description": _description(data["description"])} if "description" in data else {}),
        }
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing") from error
    except (TypeError, AttributeError, ValueError, zlib.error) as error:
        raise InputError(f"{path} is damaged: {error}") from error
