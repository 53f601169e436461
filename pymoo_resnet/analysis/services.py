"""The availability of each demand, in the terms of a service-level promise."""

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pymoo_resnet.analysis.reliability import prepare
from pymoo_resnet.errors import InputError, whole
from pymoo_resnet.kernels.threads import share_tasks
from pymoo_resnet.markup import amount_text, html_table, text_table
from pymoo_resnet.network import Demand, Network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems import Design, Route
from pymoo_resnet.problems.estimate import Effort, contracted, swept
from pymoo_resnet.problems.failure_model import (
    DEFAULT_LINK_RELIABILITY,
    DEFAULT_NODE_RELIABILITY,
    MINUTES_A_YEAR,
    Assumptions,
    FailureModel,
)
from pymoo_resnet.problems.outages import as_hazards, outage_in_series, outage_over_paths, towards_any

if TYPE_CHECKING:
    import pandas as pd

_STATES_IN_ALL, _LEAST_STATES, _MOST_STATES = 10**7, 1500, 200_000  # for each demand
_CONTRACTIONS_IN_ALL, _LEAST_CONTRACTIONS, _MOST_CONTRACTIONS = 10**6, 100, 20_000
_PRECISION = 0.02
_SHOWN = 10


class Service(NamedTuple):
    """One demand."""

    source: Hashable
    target: Hashable
    volume: float
    availability: float
    downtime: float  # minutes a year
    unavailability: float  # 1 - availability, with all its digits
    method: str  # "exact" or "monte-carlo"


@dataclass(frozen=True, repr=False)
class Availability(Sequence[Service]):
    """What `availability` found: a row for each demand, in their order. It prints the worst.

    Attributes
    ----------
    defaults
        A sentence for each value that the input lacked.
    """

    rows: Sequence[Service]
    defaults: Sequence[str] = ()
    _label: Callable[[Hashable], str] = field(default=str, compare=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, position):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN204
        return self.rows[position]

    @property
    def traffic_lost(self) -> float:
        """The expected share of the total volume that is down."""
        total = sum(row.volume for row in self.rows)
        return sum(row.volume * row.unavailability for row in self.rows) / total if total else 0.0

    def worst(self, count: int = _SHOWN) -> list[Service]:
        return sorted(self.rows, key=lambda row: -row.unavailability)[: whole(count, "count", low=0)]

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows, columns=Service._fields)

    def _shown(self, count: int) -> tuple[str, list[str], list[list[object]]]:
        worst = self.worst(count)
        caption = (
            f"The {len(worst)} least available of {len(self)} demands; {self.traffic_lost:.3g} of all traffic is lost"
        )
        rows: list[list[object]] = [
            [
                f"{self._label(row.source)}->{self._label(row.target)}",
                f"{100 * row.availability:.7f}%",
                amount_text(row.downtime),
            ]
            for row in worst
        ]
        return caption, ["demand", "availability", "minutes down a year"], rows

    def summary(self, count: int) -> str:
        caption, header, rows = self._shown(count)
        return f"{caption}\n{text_table(header, rows)}"

    def __repr__(self) -> str:
        return "\n".join([self.summary(_SHOWN), *(f"  note: {note}" for note in self.defaults)])

    def _repr_html_(self) -> str:
        notes = html_table("Notes", [], ([note] for note in self.defaults)) if self.defaults else ""
        return html_table(*self._shown(_SHOWN)) + notes


def _over_routes(network: Network, model: FailureModel, routes: Sequence[Route]) -> list[tuple[float, str]]:
    numbers, outages = {frozenset((link.source, link.target)): i for i, link in enumerate(network.links)}, []
    hazards, is_entangled = as_hazards(model)
    for demand, route in zip(network.demands, routes, strict=True):
        paths = [[numbers[frozenset(step)] for step in itertools.pairwise(path)] for path in route.paths().values()]
        source = network.index[demand.source]
        if any(is_entangled[path].any() for path in paths):
            outages.append((outage_over_paths(model, network.ends, source, paths), "exact"))
        else:
            outages.append((outage_in_series(hazards, network.ends, source, paths), "exact"))
    return outages


def _over_any_path(network: Network, model: FailureModel) -> list[tuple[float, str]]:
    def ends_of(demand: Demand) -> tuple[int, ...]:
        nodes = [network.index[name] for name in (demand.source, *demand.destinations)]
        return tuple(sorted(nodes) if len(nodes) == 2 else nodes)

    distinct = list(dict.fromkeys(map(ends_of, network.demands)))
    max_states = int(np.clip(_STATES_IN_ALL // len(distinct), _LEAST_STATES, _MOST_STATES))
    contractions = int(np.clip(_CONTRACTIONS_IN_ALL // len(distinct), _LEAST_CONTRACTIONS, _MOST_CONTRACTIONS))
    effort, outages = Effort(0, 0, contractions, _PRECISION, _LEAST_CONTRACTIONS), {}

    def weigh(index: int) -> None:
        source, *targets = distinct[index]
        graph, extended = towards_any(model, network.ends, source, targets)
        found = swept(graph, extended.parts, max_states)
        found = found or contracted(graph, extended.parts, effort, np.random.default_rng(index))
        outages[distinct[index]] = found.failure, found.method

    share_tasks(weigh, len(distinct))
    return [outages[ends_of(demand)] for demand in network.demands]


def availability(
    network: NetworkSource | Design,
    *,
    link_reliability: float = DEFAULT_LINK_RELIABILITY,
    node_reliability: float = DEFAULT_NODE_RELIABILITY,
    cut_rate: float | None = None,
    repair_hours: float | None = None,
    group_reliability: float | None = None,
) -> Availability:
    """How much of the time each demand is served.

    In a design with working and backup paths, a demand is served while one of its two is whole. Nodes, links and risk
    groups that they share count once. Elsewhere it is served while any path joins its ends, whatever the capacities.
    The options are those of `resilience`, for parts that have no reliability of their own or from the design's problem.

    Examples
    --------
    >>> table = availability("sndlib/polska", cut_rate=2, repair_hours=10)
    >>> len(table), round(table.worst(1)[0].downtime, 2)
    (66, 0.22)
    """
    routes = network.routes if isinstance(network, Design) and network.recovery == "backup" else ()
    network, _, model = prepare(network, Assumptions.among(locals()))
    if not network.demands:
        raise InputError("the network has no demands: add some, or send a volume between all pairs (--all-pairs)")
    outages, notes = _over_routes(network, model, routes) if routes else _over_any_path(network, model), [*model.notes]
    if not routes and any(demand.max_hops for demand in network.demands):
        notes.append("any surviving path counts, whatever a demand's hop limit")
    rows = (
        Service(demand.source, demand.target, demand.volume, 1 - outage, outage * MINUTES_A_YEAR, outage, method)
        for demand, (outage, method) in zip(network.demands, outages, strict=True)
    )
    return Availability(tuple(rows), tuple(notes), network.label)
