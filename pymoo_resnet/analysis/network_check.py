"""What would break in a network as it stands."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from pymoo_resnet.analysis.reliability import Importance, importance, resilience
from pymoo_resnet.analysis.services import Availability, availability
from pymoo_resnet.analysis.traffic import Stress, stress_if_possible
from pymoo_resnet.errors import listing, yes_or_no
from pymoo_resnet.explorer import Explorer
from pymoo_resnet.markup import Report, amount_text, note_lines, text_table
from pymoo_resnet.network import Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.estimate import Resilience
from pymoo_resnet.problems.protection import bridges, cuts_at_fault, grouped, risk_groups
from pymoo_resnet.problems.routed_traffic import TrafficOptions

_WORST_DEMANDS = 5
_MOST_DEMANDS = 5000  # each takes an evaluation of the whole network


@dataclass(frozen=True, repr=False)
class NetworkCheck(Report):
    """What `check_network` found. It prints as a report.

    Attributes
    ----------
    survivable
        The network is connected, and stays so after any one link or node fails. Capacities play no part in it.
    unprotectable
        For each demand that one failure of a link, node or risk group cuts off: its position, and that cause.
    fatal_groups
        The risk groups that split the network by themselves.
    availability
        Of each demand, if there are between 1 and 5,000.
    stress
        What each failure overloads, if the network has capacities and traffic. Otherwise `why_no_stress` says why not.
    options
        Those that were given.
    """

    network: Network
    components: Sequence[Sequence[Hashable]]
    bridges: Sequence[tuple[Hashable, Hashable]]
    cut_nodes: Sequence[Hashable]
    unprotectable: Mapping[int, str]
    resilience: Resilience
    importance: Sequence[Importance]
    fatal_groups: Sequence[Hashable] = ()
    availability: Availability | None = None
    stress: Stress | None = None
    why_no_stress: str = ""
    options: Mapping[str, Any] | None = None

    @property
    def survivable(self) -> bool:
        return len(self.components) == 1 and not self.bridges and not self.cut_nodes

    def explore(self) -> Explorer:
        """The interactive report of the network as it is. A notebook shows it, and its `save` writes it."""
        return Explorer(self)

    def _verdict(self) -> str:
        if not self.survivable:
            return "no"
        if self.stress is None:
            return "yes, as to connectivity"
        if self.stress.is_overloaded:
            return "no: it stays connected, but links are overloaded"
        return "yes, within its capacities"

    def __repr__(self) -> str:
        network, found = self.network, self.resilience
        counts = f"{len(network.nodes)} nodes, {len(network.links)} links, {len(network.demands)} demands"
        lines = [f"{network.name or 'The network'}: {counts}, {len(network.link_types)} link types"]
        traffic_notes = self.stress.defaults if self.stress else ()
        lines += note_lines(network.warnings, (*network.notes, *found.defaults, *traffic_notes))
        sizes = f" (of {listing(map(len, self.components))} nodes)" if len(self.components) > 1 else ""
        method = found.method
        if found.samples:
            low, high = found.failure_interval
            method += f", {found.samples:,} samples, 95% interval {low:.4g} to {high:.4g}"
        lines += [
            f"Components: {len(self.components)}{sizes}",
            f"Bridges: {listing((f'{a}-{b}' for a, b in self.bridges), 40) or 'none'}",
            f"Cut nodes: {listing(self.cut_nodes, 40) or 'none'}",
            *([f"Risk groups that split it: {listing(self.fatal_groups, 40)}"] if self.fatal_groups else []),
            f"Survives any one link or node failure: {self._verdict()}",
            f"Demands that cannot be protected: {len(self.unprotectable) or 'none'}"
            + grouped(network, self.unprotectable),
            f"Resilience: {found.value:.10g}, failure probability {found.failure:.6g} ({method})",
            f"Downtime: {amount_text(found.downtime)} minutes a year",
        ]
        lines += self.stress.lines() if self.stress else [f"Only connectivity was judged: {self.why_no_stress}"]
        if self.availability is not None:
            lines.append(self.availability.summary(_WORST_DEMANDS))
        elif network.demands:
            lines.append("There are too many demands to rank here: call availability(network)")
        if top := [entry[:3] for entry in self.importance[:10] if entry.gain > 0]:
            lines += [f"The components that matter most ({self.importance[0].method}):"]
            lines += [text_table(["component", "gain if perfect", "resilience while down"], top)]
        return "\n".join(lines)


def check_network(network: NetworkSource, **options: Any) -> NetworkCheck:
    """Find a network's weak points.

    The `options` are those of `importance` and of `stress`.
    """
    traffic = {name: value for name, value in options.items() if name in TrafficOptions.names()}
    reliabilities = {name: value for name, value in options.items() if name not in traffic}
    network = load_network(network).as_built()
    if 0 < (n_marked := sum(link.existing for link in network.links)) < len(network.links):
        n_others = len(network.links) - n_marked
        network = network.with_notes([f"the {n_others} links that are not marked as existing are counted as built"])
    graph = network.to_networkx()
    parts = (sorted(part, key=network.index.__getitem__) for part in nx.connected_components(graph))
    components = sorted(parts, key=len, reverse=True)
    for_demands = {name: value for name, value in reliabilities.items() if name not in ("all_terminal", "terminals")}
    perfect = [dataclasses.replace(node, reliability=1) for node in network.nodes]
    all_terminal = yes_or_no(reliabilities.get("all_terminal"), "all_terminal")
    served = network.replace(nodes=perfect) if all_terminal else network
    stressed, why_not = stress_if_possible(network, traffic)
    return NetworkCheck(
        network,
        components=components,
        bridges=bridges(network),
        cut_nodes=sorted(nx.articulation_points(graph), key=network.index.__getitem__),
        unprotectable=cuts_at_fault(network, range(len(network.demands)), nodes=True, groups=True, circuits=True),
        resilience=resilience(network, **reliabilities),
        importance=importance(network, **reliabilities) if network.links else [],
        fatal_groups=[
            group
            for group, links in risk_groups(network, circuits=True).items()
            if nx.number_connected_components(nx.restricted_view(graph, [], links)) > len(components)
        ],
        availability=availability(served, **for_demands) if 0 < len(network.demands) <= _MOST_DEMANDS else None,
        stress=stressed,
        why_no_stress=why_not,
        options=options,
    )
