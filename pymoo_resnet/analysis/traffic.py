"""What each single failure overloads, in a network whose routers take the shortest paths."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.explorer import Explorer
from pymoo_resnet.kernels.capacity import ecmp
from pymoo_resnet.kernels.capacity.purchases import ROUNDING
from pymoo_resnet.kernels.threads import share_tasks
from pymoo_resnet.markup import Report, amount_text, text_table
from pymoo_resnet.network import Link, Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.routed_traffic import RoutedTraffic, TrafficOptions, built_links, pieces_of, todays_metrics

if TYPE_CHECKING:
    import pandas as pd

NO_FAILURE = "no failure"
_FAILURES_A_TASK = 128
_LISTED = 5


class Stress(Report):
    """What `stress` found. It prints as a report.

    Attributes
    ----------
    network
        With the links that were loaded.
    options
        Those of `stress`, with their defaults.
    defaults
        A sentence for each value that the input lacked.
    utilisation
        The largest load over capacity, among all links and scenarios.
    """

    def __init__(self, network: Network, options: TrafficOptions, notes: Iterable[str] = ()) -> None:
        self.network, self.options, self.defaults = network, dict(options), list(notes)
        self.routed = routed = RoutedTraffic(network, options, self.defaults)
        if lacking := [link for link in network.links if link.capacity is None]:
            raise InputError(f"these links have no capacity to hold their load against: {listing(lacking, _LISTED)}")
        self.metrics = todays_metrics(network.links, np.ones(len(network.links), bool), self.defaults)
        self._capacity = np.array([link.capacity for link in network.links], float)
        # Scenario 0 is the intact network, and scenario s is failure s - 1.
        self._routing, self._intact = ecmp.make_routing(routed.traffic), np.empty(len(network.links))
        n_failures = len(routed.failures)
        self._lost, self._fullest = np.empty((2, 1 + n_failures))
        self._overloaded: list[np.ndarray] = [np.empty(0, int)] * (1 + n_failures)
        scratch = ecmp.make_scratch(routed.traffic)
        self._lost[0] = ecmp.route_intact(routed.traffic, self._routing, scratch, self.metrics, self._intact)
        firsts = range(1, 1 + n_failures, _FAILURES_A_TASK)
        summaries = {0: self._summarise(0, self._intact[None])}

        def route(task: int) -> None:
            first = firsts[task]
            summaries[first] = self._summarise(first, self._route(first, min(_FAILURES_A_TASK, 1 + n_failures - first)))

        share_tasks(route, len(firsts))
        peaks, fullest, scenarios = map(np.array, zip(*(summaries[first] for first in sorted(summaries)), strict=True))
        self._peak, self._utilisation = peaks.max(axis=0), fullest.max(axis=0)
        self._worst = scenarios[_first_largest(fullest), np.arange(len(network.links))]
        self.utilisation = float(self._utilisation.max())

    def _route(self, first: int, count: int) -> np.ndarray:
        """The loads in `count` scenarios from the `first` on, by scenario and link."""
        routed, loads = self.routed, np.empty((count, len(self.metrics)))
        arrays = routed.traffic, routed.failure_arrays, self._routing, ecmp.make_scratch(routed.traffic)
        ecmp.route_failures(*arrays, self.metrics, first - 1, loads, self._lost[first : first + count])
        return loads

    def _shares_of(self, first: int, loads: np.ndarray) -> np.ndarray:
        """The utilisations, given the `loads` in some scenarios from the `first` on."""
        capacity = np.tile(self._capacity, (len(loads), 1))
        if first:
            failures = self.routed.failure_arrays
            starts = failures.start[first - 1 : first + len(loads)]
            rows, entries = np.arange(len(loads)).repeat(np.diff(starts)), slice(starts[0], starts[-1])
            capacity[rows, failures.links[entries]] *= failures.share[entries]
        with np.errstate(divide="ignore"):
            return np.divide(loads, capacity, out=np.zeros_like(loads), where=loads > 0)

    def _summarise(self, first: int, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Record what these scenarios overload. Return each link's peak load, its worst utilisation, and when."""
        shares = self._shares_of(first, loads)
        fullest = self._fullest[first : first + len(loads)] = shares.max(axis=1)
        for row in np.flatnonzero(fullest > ROUNDING**2).tolist():
            self._overloaded[first + row] = np.flatnonzero(shares[row] > ROUNDING**2)
        return loads.max(axis=0), shares.max(axis=0), first + _first_largest(shares)

    @cached_property
    def scenarios(self) -> list[str]:
        """Their names, from "no failure" on."""
        return [NO_FAILURE, *map(str, self.routed.failures)]

    @property
    def max_growth(self) -> float:
        """The factor by which all the traffic, as it was routed here, can grow before the first overload."""
        return 1 / self.utilisation if self.utilisation else math.inf

    @property
    def is_overloaded(self) -> bool:
        return self.utilisation > ROUNDING**2

    def _ends(self) -> dict[str, list[Hashable]]:
        return {end: [getattr(link, end) for link in self.network.links] for end in ("source", "target")}

    @cached_property
    def links(self) -> "pd.DataFrame":
        """A row for each link: its `load` while nothing has failed, its `peak_load`, and its worst `utilisation`."""
        import pandas as pd  # slow to import

        per_load = self.routed.capacity_per_load
        loads = {"load": self._intact / per_load, "peak_load": self._peak / per_load}
        worst = {"utilisation": self._utilisation, "worst_failure": [self.scenarios[s] for s in self._worst]}
        return pd.DataFrame(self._ends() | {"capacity": self._capacity} | loads | worst)

    @cached_property
    def failures(self) -> "pd.DataFrame":
        """A row for each scenario: its worst `utilisation`, the `overloaded` links, and the volume that is `lost`.

        `cut_off` lists the nodes outside the largest part whose traffic is lost.
        """
        import pandas as pd  # slow to import

        scenarios = range(len(self.scenarios))
        return pd.DataFrame(
            {
                "failure": self.scenarios,
                "utilisation": self._fullest,
                "overloaded": [self.overloaded_in(scenario) for scenario in scenarios],
                "lost": self._lost / self.routed.capacity_per_load,
                "cut_off": [self.cut_off_in(scenario)[0] for scenario in scenarios],
            }
        )

    def under(self, failure: str) -> "pd.DataFrame":
        """A row for each link, with its `load` and `utilisation` in one of the `scenarios`, such as "node Berlin"."""
        import pandas as pd  # slow to import

        if failure not in self.scenarios:
            raise InputError(f"there is no scenario {failure!r:.60}. They are {listing(self.scenarios, _LISTED)}")
        scenario = self.scenarios.index(failure)
        loads = self._route(scenario, 1) if scenario else self._intact[None]
        values = {"load": loads[0] / self.routed.capacity_per_load, "utilisation": self._shares_of(scenario, loads)[0]}
        return pd.DataFrame(self._ends() | values)

    def explore(self) -> Explorer:
        """The interactive report. A notebook shows it, and its `save` writes it."""
        return Explorer(self)

    def overloaded_in(self, scenario: int) -> list[tuple[Hashable, Hashable]]:
        return [(self.network.links[i].source, self.network.links[i].target) for i in self._overloaded[scenario]]

    def cut_off_in(self, scenario: int) -> tuple[list[Hashable], list[int]]:
        """The nodes outside the largest part that lose traffic, and the positions of the demands that are lost."""
        if not self._lost[scenario]:
            return [], []
        routed, is_up, failed_node = self.routed, np.ones(len(self.metrics), bool), -1
        if scenario:
            failure = routed.failures[scenario - 1]
            is_up[[link for link, share in failure.shares.items() if not share]], failed_node = False, failure.node
        pieces, ends = pieces_of(self.network, is_up), routed.demand_ends
        is_lost = (pieces[ends[:, 0]] != pieces[ends[:, 1]]) & (ends != failed_node).all(axis=1) & routed.has_volume
        lost = np.flatnonzero(is_lost & routed.is_protected if scenario else is_lost)
        nodes = np.unique(ends[lost])
        outside = nodes[pieces[nodes] != np.bincount(pieces).argmax()]
        return [self.network.nodes[node].name for node in outside], lost.tolist()

    def _name(self, link: Link) -> str:
        return f"{self.network.label(link.source)}-{self.network.label(link.target)}"

    def worst_case(self) -> str:
        """The fullest link, its utilisation, and the failure that causes it."""
        link = int(self._utilisation.argmax())
        when = f"when {self.scenarios[self._worst[link]]} fails" if self._worst[link] else "with no failure"
        how_full = f"is {self.utilisation:.1%} full" if self.utilisation < math.inf else "has a load and no capacity"
        return f"link {self._name(self.network.links[link])} {how_full} {when}"

    def summary(self) -> list[str]:
        """The first lines of the report: the worst case, how many failures do harm, and the room for growth."""
        n_failures, n_harmful = len(self.routed.failures), sum(len(links) > 0 for links in self._overloaded[1:])
        n_links = np.count_nonzero(self._utilisation > ROUNDING**2)
        lines = [
            f"Worst case: {self.worst_case()}",
            f"With no failure, the fullest link is {self._fullest[0]:.1%} full",
        ]
        if n_links:
            lines.append(
                f"{n_harmful} of {n_failures} single failures overload a link, and {n_links} links are at risk"
            )
            lines.append(f"To fit, the traffic would have to shrink by {1 - self.max_growth:.1%}")
        elif self.utilisation:
            lines.append(f"None of {n_failures} single failures overloads a link")
            lines.append(f"The traffic can grow by {max(self.max_growth - 1, 0):.1%} before the first overload")
        return lines

    def lines(self, rows: int = 10) -> list[str]:
        """The report, without its notes."""
        return [*self.summary(), *self.losses(), "The fullest links:", self._table(rows)]

    def losses(self) -> list[str]:
        """The lines of the report on traffic that is cut off."""
        losing, unit = np.flatnonzero(self._lost), f" {self.network.rate_unit}" if self.network.rate_unit else ""
        lines = []
        for scenario in losing[(-self._lost[losing]).argsort(kind="stable")][:_LISTED].tolist():
            nodes = listing(map(self.network.label, self.cut_off_in(scenario)[0]), _LISTED)
            volume = amount_text(self._lost[scenario] / self.routed.capacity_per_load)
            lines.append(f"  {self.scenarios[scenario]}: {volume}{unit} is lost, to and from {nodes}")
        if len(losing) > _LISTED:
            lines.append(f"  and in {len(losing) - _LISTED} more scenarios")
        return (
            ["Traffic is cut off, which no capacity can mend. `improve` finds links that do:", *lines] if lines else []
        )

    def _table(self, count: int) -> str:
        per_load, rows = self.routed.capacity_per_load, []
        for i in (-self._utilisation).argsort(kind="stable")[:count].tolist():
            amounts = self._capacity[i], self._intact[i] / per_load, self._peak[i] / per_load
            worst = f"{self._utilisation[i]:.1%}", self.scenarios[self._worst[i]]
            rows.append([self._name(self.network.links[i]), *map(amount_text, amounts), *worst])
        capacity = f"capacity ({self.network.rate_unit})" if self.network.rate_unit else "capacity"
        return text_table(["link", capacity, "load", "peak load", "utilisation", "worst failure"], rows)

    def __repr__(self) -> str:
        return "\n".join([*self.lines(), *(f"note: {note}" for note in self.defaults)])


def _first_largest(values: np.ndarray) -> np.ndarray:
    """For each column, the first row that is the largest but for rounding. So a tie names the simplest scenario."""
    return (values * ROUNDING >= values.max(axis=0)).argmax(axis=0)


def as_it_stands(network: Network, notes: list[str]) -> Network:
    """The links and circuits that exist today."""
    is_built = built_links(network)
    links = tuple(link.existing_part() for link, built in zip(network.links, is_built, strict=True) if built)
    if links == network.links:
        return network
    notes.append("links and circuits that are not marked as existing are left out")
    return network.replace(links=links)


def has_capacities_and_traffic(network: Network) -> bool:
    return any(link.capacity for link in network.links) and any(demand.volume for demand in network.demands)


def _assumed_by(design: Design) -> tuple[Network, Mapping[str, Any]]:
    """A design's network, and the options that its problem had."""
    rule, network = design.capacity_rule, design.to_network()
    network = network.replace(packet_bits=None if rule.capacity_per_load == 1 else rule.capacity_per_load)
    if design.recovery == "none":
        return network, {}
    return network, {"link_model": "bidirected" if rule.is_bidirected else "undirected"} | design.details.get(
        "traffic", {}
    )


def stress(
    network: NetworkSource | Design,
    *,
    growth: float | None = None,
    failures: Iterable[str] | None = None,
    both_ways: bool | None = None,
    link_model: str | None = None,
    protected_classes: Sequence[Hashable] | None = None,
) -> Stress:
    """Route a network's demands by its links' metrics, intact and after each single failure.

    Each node splits its traffic evenly among its shortest ways (ECMP). A failure reroutes only the nodes whose paths it
    cuts, so the time is about the nodes times the destinations times the mean hops of a path.

    Parameters
    ----------
    network
        With capacities and demands. If only some links are marked `existing`, the others are left out. A design has all
        its links, and its problem's options in place of the defaults below.
    growth
        A factor on every volume. By default 1.
    failures
        Among "link", "node" and "risk group". By default all three.
    both_ways
        Send each demand from its target to its source as well.
    link_model
        By default "bidirected": a link has its capacity in each direction. An "undirected" one's holds both together.
    protected_classes
        Demands of any other `service_class` count only while nothing has failed. By default all are protected.

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.cycle_graph(4)
    >>> nx.set_edge_attributes(ring, 100, "capacity")
    >>> ring.graph["demands"] = [{"source": 0, "target": 2, "volume": 80}]
    >>> found = stress(ring, growth=1.5)
    >>> found.utilisation, found.links.load.tolist()
    (1.2, [60.0, 60.0, 60.0, 60.0])
    """
    given = {name: value for name, value in TrafficOptions.pick(locals()).items() if value is not None}
    notes: list[str] = []
    if isinstance(network, Design):
        loaded, assumed = _assumed_by(network)
        if network.routes:
            notes.append("the design's own routes are set aside, and its traffic is routed by metrics")
    else:
        loaded, assumed = as_it_stands(load_network(network), notes), {}
    return Stress(loaded, TrafficOptions(**{**assumed, **given}), notes)


def stress_if_possible(network: Network, options: Mapping[str, Any]) -> tuple[Stress | None, str]:
    """What `stress` finds, or else why it cannot be run. With any `options`, that is an error."""
    try:
        if not (options or has_capacities_and_traffic(network)):
            return None, "the network has no " + ("traffic" if any(e.capacity for e in network.links) else "capacities")
        return stress(network, **options), ""
    except InputError as error:
        if options:
            raise
        return None, str(error)
