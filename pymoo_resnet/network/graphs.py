"""Networks from networkx graphs and node-link data, and back to node-link data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import networkx as nx

from pymoo_resnet.network.model import Network, attributes
from pymoo_resnet.network.parts import Demand, Link, LinkType, Node


def _known(kind: type, values: Mapping[str, Any], *leave_out: str) -> dict[str, Any]:
    names = {field.name for field in dataclasses.fields(kind)}.difference(leave_out)
    return {key: value for key, value in values.items() if key in names}


def from_node_link(data: Mapping[str, Any]) -> Network:
    graph = data.get("graph", {})
    return Network(
        [Node(node["id"], **_known(Node, node, "name")) for node in data["nodes"]],
        [Link(**_known(Link, link)) for link in data["edges"]],
        [Demand(**demand) for demand in graph.get("demands", ())],
        link_types=[LinkType(**kind) for kind in graph.get("link_types", ())],
        name=graph.get("name", ""),
        coordinates=graph.get("coordinates", "planar"),
        packet_bits=graph.get("packet_bits"),
    )


def from_networkx(graph: nx.Graph) -> Network:
    return from_node_link(nx.node_link_data(graph, edges="edges"))


def to_node_link(network: Network) -> dict[str, Any]:
    return {
        "directed": False,
        "multigraph": False,
        "graph": network.graph_attributes(),
        "nodes": [{"id": node.name, **attributes(node, "name")} for node in network.nodes],
        "edges": [attributes(link) for link in network.links],
    }
