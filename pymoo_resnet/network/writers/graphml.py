"""GraphML, with lists held as JSON text."""

import json
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from pymoo_resnet.network.names import is_plain_text, name_from_json
from pymoo_resnet.network.readers.graphml import EXACT_NAME
from pymoo_resnet.network.writers.records import Record, flat_nodes


def _graphml_type(values: Sequence[Any]) -> str:
    if all(isinstance(value, bool) for value in values):
        return "boolean"
    return "double" if all(type(value) in (int, float) for value in values) else "string"


def graphml_bytes(data: Record) -> bytes:
    """GraphML with the links in their order and direction, which networkx's writer would change."""
    nodes, _ = flat_nodes(data)
    texts = [str(node["id"]) for node in nodes]
    if len(set(texts)) < len(texts) or not all(map(is_plain_text, texts)):
        texts = [f"n{position}" for position in range(len(nodes))]
    ids = {name_from_json(node["id"]): text for node, text in zip(nodes, texts, strict=True)}

    settings = dict(data["graph"])
    if not is_plain_text(settings.get("name", "absent")):
        settings[EXACT_NAME] = json.dumps(settings.pop("name"))
    records: dict[str, list[tuple[dict[str, str], Record]]] = {"graph": [({}, settings)], "node": [], "edge": []}
    for node, text in zip(nodes, texts, strict=True):
        if (name := node.pop("id")) != text:
            node[EXACT_NAME] = json.dumps(name)
        records["node"].append(({"id": text}, node))
    for edge in map(dict, data["edges"]):
        records["edge"].append(({end: ids[name_from_json(edge.pop(end))] for end in ("source", "target")}, edge))

    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = ElementTree.Element("graph", edgedefault="undirected")
    for tag, members in records.items():
        codes = {}
        for key in dict.fromkeys(key for _, values in members for key in values):
            codes[key] = f"d{len(root)}"
            kind = _graphml_type([values[key] for _, values in members if key in values])
            ElementTree.SubElement(root, "key", {"id": codes[key], "for": tag, "attr.name": key, "attr.type": kind})
        for own, values in members:
            element = graph if tag == "graph" else ElementTree.SubElement(graph, tag, own)
            for key, value in values.items():
                text = value if is_plain_text(value) else json.dumps(value)
                ElementTree.SubElement(element, "data", key=codes[key]).text = text
    root.append(graph)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"
