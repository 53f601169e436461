"""Other tools that route traffic under failure. Each gives the loads by scenario and link, as `stress` defines them.

They take a network with whole metrics and single circuits, such as `generate_capacity` makes.
"""

import io
from collections.abc import Hashable
from contextlib import redirect_stdout
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import Skipped
from pymoo_resnet import Network

# NetGraph places no flow under 1/4096, so its volumes are scaled up until no share of a demand is that small.
_NETGRAPH_UNITS = 2**20


class Scenario(NamedTuple):
    """Made here, and not by the code under test. At most one field is set."""

    link: int | None = None
    node: Hashable | None = None
    group: Hashable | None = None


def scenarios_of(network: Network) -> list[Scenario]:
    """In the order of `Stress.scenarios`."""
    groups = dict.fromkeys(group for link in network.links for group in link.risk_groups)
    return [
        Scenario(),
        *(Scenario(link=position) for position in range(len(network.links))),
        *(Scenario(node=name) for name in network.index),
        *(Scenario(group=group) for group in groups),
    ]


def versions_of(*packages: str) -> str:
    """The first is the one that is imported."""
    if not find_spec(packages[0]):
        raise Skipped(f"it needs {packages[0]}: see docs/benchmarks.md")
    return ", ".join(f"{package} {version(package)}" for package in packages)


class NetGraph:
    """Its context, its demands and each scenario's masks are made once, here.

    It admits only what fits, so its links get room for all the traffic. Its model then equals ours.
    """

    def __init__(self, network: Network) -> None:
        import ngraph
        from ngraph.analysis.functions import build_demand_placement_inputs

        names = {name: f"n{position}" for name, position in network.index.items()}
        room = 2 * _NETGRAPH_UNITS * sum(demand.volume for demand in network.demands)
        model = ngraph.Network()
        for name in names.values():
            model.add_node(ngraph.Node(name))
        links = [ngraph.Link(names[e.source], names[e.target], capacity=room, cost=e.metric) for e in network.links]
        for link in links:
            model.add_link(link)
        demands = [
            {
                "source": f"^{names[demand.source]}$",
                "target": f"^{names[demand.target]}$",
                "volume": demand.volume * _NETGRAPH_UNITS,
                "mode": "pairwise",  # which adds no pseudo nodes
                "flow_policy": "SHORTEST_PATHS_ECMP",
            }
            for demand in network.demands
        ]
        self.context, expansion, self.node_ids = build_demand_placement_inputs(model, demands)
        self.demands, self.volumes = expansion.demands, [demand.volume for demand in expansion.demands]
        self.masks = []
        for scenario in scenarios_of(network):
            down = {
                links[position].id
                for position, link in enumerate(network.links)
                if position == scenario.link or scenario.group in link.risk_groups
            }
            failed = set() if scenario.node is None else {names[scenario.node]}
            self.masks.append((self.context.build_node_mask(failed), self.context.build_edge_mask(down)))
        edges = map(self.context.edge_mapper.decode_ext_id, self.context.multidigraph.ext_edge_ids_view().tolist())
        positions = {link.id: position for position, link in enumerate(links)}
        self.edges_by_link = np.argsort([positions[edge.link_id] for edge in edges]).reshape(-1, 2)

    def loads(self) -> np.ndarray:
        """`place_demands` is what its `demand_placement_analysis` calls, here without a record for each demand."""
        from netgraph_core import FlowGraph
        from ngraph.analysis.placement import place_demands

        rows = []
        for masks in self.masks:
            flows = FlowGraph(self.context.multidigraph)
            place_demands(self.demands, self.volumes, flows, self.context, *masks, resolved_ids=self.node_ids)
            rows.append(flows.edge_flow_view()[self.edges_by_link].max(axis=1))
        return np.array(rows) / _NETGRAPH_UNITS


def pyntm_loads(network: Network) -> np.ndarray:
    rows = []
    for scenario in scenarios_of(network):
        model, interfaces = _pyntm_model(network)
        if scenario.link is not None:
            interface = interfaces[scenario.link][0]
            model.fail_interface(interface.name, interface.node_object.name)
        if scenario.node is not None:
            model.fail_node(str(scenario.node))
        if scenario.group is not None:
            model.fail_srlg(str(scenario.group))
        with redirect_stdout(io.StringIO()):  # it prints its progress
            model.update_simulation()
        rows.append([max(0 if each.failed else each.traffic for each in pair) for pair in interfaces])
    return np.array(rows)


def _pyntm_model(network: Network) -> tuple[Any, list[list[Any]]]:
    """The model, and each link's two interfaces."""
    from pyNTM import Demand, Interface, Model, Node

    nodes = {name: Node(str(name)) for name in network.index}
    interfaces = [
        [
            Interface(f"to {far}", int(link.metric), link.capacity, nodes[near], nodes[far], position)
            for near, far in ((link.source, link.target), (link.target, link.source))
        ]
        for position, link in enumerate(network.links)
    ]
    demands = {Demand(nodes[demand.source], nodes[demand.target], demand.volume) for demand in network.demands}
    model = Model({each for pair in interfaces for each in pair}, set(nodes.values()), demands, set())
    model.validate_model()
    for link, pair in zip(network.links, interfaces, strict=True):
        for group in link.risk_groups:
            pair[0].add_to_srlg(str(group), model, create_if_not_present=True)
    return model, interfaces
