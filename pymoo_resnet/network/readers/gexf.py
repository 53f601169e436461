"""GEXF, as Gephi and networkx write it."""

from collections.abc import Mapping
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.readers.text import Text
from pymoo_resnet.network.readers.tree import Element


def _declared(graph: Element, kind: str) -> tuple[dict[str, str], dict[str, Any]]:
    """The titles of a class of attributes by id, and their defaults by title."""
    titles, defaults = {}, {}
    for group in graph.find("attributes"):
        for attribute in group.find("attribute") if group.attributes.get("class") == kind else ():
            code = attribute.attributes.get("id", "")
            titles[code] = attribute.attributes.get("title", code)
            if default := attribute.text_at("default"):
                defaults[titles[code]] = default
    return titles, defaults


def _values(element: Element, titles: Mapping[str, str], text: Text) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for entry in element.find("attvalues", "attvalue"):
        if (code := entry.attributes.get("for", entry.attributes.get("id", ""))) not in titles:
            raise InputError(f"{text.at(entry.line)}: the attribute {code!r} is not declared")
        if values.setdefault(titles[code], entry.attributes.get("value")) != entry.attributes.get("value"):
            raise InputError(f"{text.at(entry.line)}: {titles[code]} changes over time. Export one moment of the graph")
    return values


def read_gexf(root: Element, text: Text) -> NetworkBuilder:
    graphs = list(root.find("graph"))
    if len(graphs) != 1:
        raise InputError(f"{text.path}: expected one <graph>, and found {len(graphs)}")
    graph, builder = graphs[0], NetworkBuilder(str(text.path), text.notes)
    for nested in graph.find("nodes", "node", "nodes"):
        raise InputError(f"{text.at(nested.line)}: nodes within nodes are not supported")
    builder.name = graph.attributes.get("name", "")
    builder.directed = graph.attributes.get("defaultedgetype") == "directed"
    builder.is_multigraph = True
    if graph.attributes.get("mode") == "dynamic":
        builder.notes.append("the graph changes over time, and all its nodes and links are read")
    titles, defaults = _declared(graph, "node")
    for node in graph.find("nodes", "node"):
        drawn = {axis: place.attributes.get(axis) for place in node.find("position") for axis in "xy"}
        own = {"id": node.attributes.get("id"), "name": node.attributes.get("label") or None}
        builder.add("node", text.at(node.line), drawn | defaults | _values(node, titles, text) | own)
    titles, defaults = _declared(graph, "edge")
    for edge in graph.find("edges", "edge"):
        own = {key: edge.attributes[key] for key in ("source", "target", "weight") if key in edge.attributes}
        builder.add("link", text.at(edge.line), defaults | _values(edge, titles, text) | own)
        builder.directed |= edge.attributes.get("type") == "directed"
    return builder
