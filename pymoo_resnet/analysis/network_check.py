"""What would break in a network as it stands."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from pymoo_resnet.analysis.reliability import Importance, importance, resilience
from pymoo_resnet.errors import listing
from pymoo_resnet.markup import Report, text_table
from pymoo_resnet.network import Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.estimate import Resilience
from pymoo_resnet.problems.protection import cuts_at_fault, grouped


@dataclass(frozen=True, repr=False)
class NetworkCheck(Report):
    """What `check_network` found. It prints as a report.

    Attributes
    ----------
    survivable
        The network is connected, and stays so after any one link or node fails.
    unprotectable
        For each demand that one failure of a link, node or risk group cuts off: its position, and that cause.
    """

    network: Network
    components: Sequence[Sequence[Hashable]]
    bridges: Sequence[tuple[Hashable, Hashable]]
    cut_nodes: Sequence[Hashable]
    unprotectable: Mapping[int, str]
    resilience: Resilience
    importance: Sequence[Importance]

    @property
    def survivable(self) -> bool:
        return len(self.components) == 1 and not self.bridges and not self.cut_nodes

    def __repr__(self) -> str:
        network, found = self.network, self.resilience
        counts = f"{len(network.nodes)} nodes, {len(network.links)} links, {len(network.demands)} demands"
        lines = [f"{network.name or 'The network'}: {counts}, {len(network.link_types)} link types"]
        lines += [f"  note: {note}" for note in (*network.notes, *found.defaults)]
        sizes = f" (of {listing(map(len, self.components))} nodes)" if len(self.components) > 1 else ""
        method = found.method
        if found.samples:
            method += f", {found.samples:,} samples, 95% interval {found.interval[0]:.7g} to {found.interval[1]:.7g}"
        lines += [
            f"Components: {len(self.components)}{sizes}",
            f"Bridges: {listing((f'{a}-{b}' for a, b in self.bridges), 40) or 'none'}",
            f"Cut nodes: {listing(self.cut_nodes, 40) or 'none'}",
            f"Survives any one link or node failure: {'yes' if self.survivable else 'no'}",
            f"Demands that cannot be protected: {len(self.unprotectable) or 'none'}"
            + grouped(network, self.unprotectable),
            f"Resilience: {found.value:.10g}, failure probability {found.failure:.6g} ({method})",
        ]
        if top := [entry[:3] for entry in self.importance[:10] if entry.gain > 0]:
            lines += [f"The components that matter most ({self.importance[0].method}):"]
            lines += [text_table(["component", "gain if perfect", "resilience while down"], top)]
        return "\n".join(lines)


def check_network(network: NetworkSource, **reliabilities: Any) -> NetworkCheck:
    """Find a network's weak points.

    `reliabilities` are `all_terminal`, `link_reliability` and `node_reliability`, as for `resilience`.
    """
    network = load_network(network)
    graph = network.to_networkx()
    parts = (sorted(part, key=network.index.__getitem__) for part in nx.connected_components(graph))
    return NetworkCheck(
        network,
        components=sorted(parts, key=len, reverse=True),
        bridges=list(nx.bridges(graph)),
        cut_nodes=sorted(nx.articulation_points(graph), key=network.index.__getitem__),
        unprotectable=cuts_at_fault(network, range(len(network.demands)), nodes=True, groups=True),
        resilience=resilience(network, **reliabilities),
        importance=importance(network, **reliabilities) if network.links else [],
    )
