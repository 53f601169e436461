"""Networks from networkx graphs and node-link data, and back to node-link data."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.model import Network, attributes
from pymoo_resnet.network.names import name_from_json, name_to_json
from pymoo_resnet.network.text_values import LIST_FIELDS

__all__ = ["from_node_link", "name_from_json", "name_to_json", "to_node_link"]


def _named_by_id(record: Mapping[str, Any]) -> dict[str, Any]:
    """As in networkx, the id is the name. Any other name is a label to show."""
    labels = (record[key] for key in ("display_name", "name", "label") if isinstance(record.get(key), str))
    others = {key: value for key, value in record.items() if key != "label"}
    return {**others, "name": record["id"], "display_name": next(labels, None)}


def _by_position(nodes: Sequence[Any], links: Sequence[Any]) -> bool:
    """Whether links refer to nodes by their positions in the list, as in D3."""
    ends = [link.get(end) for link in links if isinstance(link, Mapping) for end in ("source", "target")]
    known = {str(node.get("id", node.get("name"))) for node in nodes if isinstance(node, Mapping)}
    return bool(ends) and all(type(end) is int and 0 <= end < len(nodes) and str(end) not in known for end in ends)


def networkx_builder(graph: nx.Graph) -> NetworkBuilder:
    builder = NetworkBuilder("the graph")
    builder.directed, builder.is_multigraph = graph.is_directed(), graph.is_multigraph()
    builder.add_graph_attributes(graph.graph, "the graph")
    for name, values in graph.nodes(data=True):
        builder.add("node", f"node {name}", _named_by_id({**values, "id": name}))
    for source, target, values in graph.edges(data=True):
        builder.add("link", f"link {source}-{target}", {**values, "source": source, "target": target})
    return builder


def node_link_builder(data: Any, origin: str, notes: Iterable[str] = ()) -> NetworkBuilder:
    if isinstance(data, Mapping) and {"format", "problem", "designs", "network"} <= data.keys():
        data = data["network"]
    keys = [key for key in ("edges", "links") if key in data] if isinstance(data, Mapping) else []
    if len(keys) != 1 or not all(isinstance(data.get(key), list | tuple) for key in ("nodes", *keys)):
        raise InputError(f'{origin}: node-link data needs a list "nodes", and a list "edges" or "links"')
    settings = data.get("graph") or {}
    if not isinstance(settings, Mapping):
        raise InputError(f'{origin}: "graph" must be a set of named values, not {settings!r:.60}')
    builder = NetworkBuilder(origin, notes)
    builder.directed, builder.is_multigraph = (data.get(key) in (True, "true") for key in ("directed", "multigraph"))
    builder.add_graph_attributes({**data, **settings}, origin)  # people also put demands beside the nodes
    if by_position := _by_position(data["nodes"], data[keys[0]]):
        builder.notes.append("the links refer to nodes by their positions in the list, from 0")
    for kind, key in (("node", "nodes"), ("link", keys[0])):
        check_count(kind, len(data[key]), origin)
        for position, record in enumerate(data[key]):
            if kind == "node" and isinstance(record, Mapping) and "id" in record:
                record = _named_by_id(record)
            if kind == "node" and by_position and isinstance(record, Mapping):
                record = {**record, "id": position}
            builder.add(kind, f"{origin}, {key}[{position}]", record)
    return builder


def from_node_link(data: Mapping[str, Any]) -> Network:
    """The network in node-link data, whose links are under "edges" or "links".

    Raises
    ------
    InputError
        If the data is no network. The message names the entry at fault.
    """
    return node_link_builder(data, "the network").build()


def _with_json_names(record: Mapping[str, Any]) -> dict[str, Any]:
    ends = {key: name_to_json(record[key]) for key in ("source", "target", "service_class") if key in record}
    if "circuits" in record:
        ends["circuits"] = [_with_json_names(circuit) for circuit in record["circuits"]]
    lists = {key: [name_to_json(name) for name in record[key]] for key in LIST_FIELDS if key in record}
    return {**record, **ends, **lists}


def _check_distinct(names: Iterable[Hashable], what: str) -> None:
    written: dict[Hashable, Hashable] = {}
    for name in names:
        if (other := written.setdefault(name_from_json(name_to_json(name)), name)) != name:
            raise InputError(f"the {what} {other!r} and {name!r} would be saved under one name. Rename one")


def to_node_link(network: Network) -> dict[str, Any]:
    """The network as node-link data in strict JSON types, which `from_node_link` reads back.

    Raises
    ------
    InputError
        If two names that JSON has no type for have the same text.
    """
    _check_distinct(network.index, "nodes")
    _check_distinct((group for link in network.links for group in link.risk_groups), "risk groups")
    settings = network.graph_attributes()
    if network.demands:
        settings["demands"] = [_with_json_names(demand) for demand in settings["demands"]]
    if not all(isinstance(group, str) for group in network.group_reliability):  # JSON's keys are text
        settings["group_reliability"] = [[name_to_json(group), p] for group, p in network.group_reliability.items()]
    settings = _with_json_names(settings)
    return {
        "directed": False,
        "multigraph": False,
        "graph": settings,
        "nodes": [{"id": name_to_json(node.name), **attributes(node, "name")} for node in network.nodes],
        "edges": [_with_json_names(attributes(link)) for link in network.links],
    }
