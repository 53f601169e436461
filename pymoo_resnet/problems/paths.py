"""Primary and backup paths (Grosan, Abraham and Hassainen, 2008)."""

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, listing, number
from pymoo_resnet.kernels.routes import paths
from pymoo_resnet.kernels.routes.genome import make_stamps
from pymoo_resnet.kernels.routes.link_loads import BACKUP_RULES, LinkLoads, make_link_loads
from pymoo_resnet.network import Network
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.compiled_routes import CompiledRoutesProblem
from pymoo_resnet.problems.description import Description, length_unit
from pymoo_resnet.problems.objectives import Objective
from pymoo_resnet.problems.options import SWITCH, Form, choice, fill_in, flag, option, read_numbers
from pymoo_resnet.problems.protection import grouped
from pymoo_resnet.problems.routes import DISJOINT_HELP, DISJOINTNESS, RoutesOptions, capacity_limit

_COST = Objective("cost", "cost (sum over both paths)")
_OVERLAP = Objective(
    "overlap", "overlap (links on both paths)", is_count=True, drawn_as="colour"
)  # it takes few values
# Any detour of the backups over the same links raises it, so it is no reason to pay more.
_SHARING = Objective(
    "sharing", "sharing (links common to two backups)", maximised=True, is_count=True, guides_choice=False
)
_SPARE = Objective("spare", "spare capacity (volume x links)")
_WEIGHTED = Objective("weighted", "weighted sum", drawn_as="nothing")  # it follows from its parts


def _as_weights(given: Any, what: str) -> tuple[float, ...]:
    weights = tuple(number(weight, "a weight") for weight in as_tuple(given, what))
    if len(weights) != 3 or not any(weights):
        raise InputError(f"{what} must be three numbers, not all zero, but are {given!r}")
    return weights


def _as_link_cost(given: Any, what: str) -> float | str:
    return given if isinstance(given, str) and given == "length" else number(given, f'{what}, unless it is "length",')


def _read_link_cost(text: str) -> float | str:
    return text if text == "length" else float(text)


class PathsOptions(RoutesOptions):
    disjoint: str | None = option(None, DISJOINT_HELP, choice(DISJOINTNESS))
    backup: str = option(
        "largest",
        'The load that backups put on a link: the "largest" one, as published, their sum ("dedicated"), or the '
        'worst case over single failures ("shared").',
        choice(BACKUP_RULES),
    )
    spare_capacity: bool = option(
        False, "Make the third objective `spare`, the backup load summed over links, which is minimised.", SWITCH
    )
    weights: Sequence[float] | None = option(
        None,
        "Three weights, for the one objective w1 cost + w2 overlap - w3 sharing (or + w3 spare).",
        Form(_as_weights, "W1,W2,W3", read_numbers),
    )
    link_cost: float | str = option(
        1, 'For links that have no cost: a number, or "length".', Form(_as_link_cost, "C", _read_link_cost)
    )


class ResilientPaths(CompiledRoutesProblem):
    """Choose a working and a backup path for each demand: cheap, apart from each other, and backups together.

    `cost` sums the links of both paths, `overlap` counts the links that they share, and `sharing`, which is
    maximised, counts the links common to each ordered pair of backups. An objective that cannot vary is left
    out of F: `sharing` with one demand, and `overlap` when `disjoint` is set.

    Parameters
    ----------
    network
        With demands. A link's `capacity`, or its top level, is a constraint. Modules lift that limit.
    {options}

    Examples
    --------
    >>> problem = ResilientPaths("paths/grosan13")
    >>> problem.decode(problem.encode([([1, 3, 4, 5], [1, 7, 11, 6, 5]), ([8, 9, 12, 13], [8, 11, 6, 13])]))
    Design(cost=13, overlap=0, sharing=2, 12 links)
    """

    key = "paths"
    title = "Resilient paths"
    pictures = ("routes",)
    paper_algorithm = "prm"
    one_objective_option = "weights"
    options_type = PathsOptions
    options: PathsOptions
    _reported = ("cost", "overlap", "sharing", "spare")

    def __init__(
        self,
        network: NetworkSource,
        *,
        backup: str = PathsOptions.backup,
        disjoint: str | None = None,
        max_hops: int | None = None,
        spare_capacity: bool = PathsOptions.spare_capacity,
        weights: Sequence[float] | None = None,
        link_cost: float | str = PathsOptions.link_cost,
        max_path_length: float | None = None,
        link_reliability: float = PathsOptions.link_reliability,
        node_reliability: float = PathsOptions.node_reliability,
        cut_rate: float | None = None,
        repair_hours: float | None = None,
        group_reliability: float | None = None,
    ) -> None:
        super().__init__(network, **PathsOptions.pick(locals()))

    def _build(self) -> None:
        self._require_traffic()
        if local := [demand for demand in self.network.demands if demand.source in demand.destinations]:
            raise InputError(f"the source is the destination in {listing(local)}")
        self.link_terms = paths.LinkTerms(self._costs(), np.array([capacity_limit(link) for link in self.links]))
        self._lay_out(self.link_terms.cost)
        self._require_wide_paths()
        self._choose_objectives()
        self._declare_routes(self.link_terms.capacity)

    def _choose_objectives(self) -> None:
        three = [_COST, _OVERLAP, _SPARE if self.options.spare_capacity else _SHARING]
        if self.options.weights is not None:
            self.own_measures, self.own_objectives = (*three, _WEIGHTED), (_WEIGHTED,)
            return
        is_constant = {_OVERLAP: self.options.disjoint is not None, _SHARING: len(self.network.demands) == 1}
        self.own_measures = tuple(three)
        self.own_objectives = tuple(objective for objective in three if not is_constant.get(objective))

    def _costs(self) -> np.ndarray:
        links, default = self.network.links, self.options.link_cost
        if default != PathsOptions.link_cost and all(link.cost is not None for link in links):
            self.defaults.append("link_cost goes unused, since every link has a cost of its own")
            return np.array([link.cost for link in links], float)
        if not isinstance(default, str):
            return fill_in([link.cost for link in links], default, "link_cost", self.defaults)
        self.defaults.append(f"links without a cost cost their length ({flag('link_cost')})")
        if free := [link for link in links if link.cost is None and not self.network.length(link)]:
            self.defaults.append(f"these links have no length, and so cost nothing: {listing(free, 5)}")
        return np.array([self.network.length(link) if link.cost is None else link.cost for link in links], float)

    @classmethod
    def result_description(cls, network: Network, options: Mapping[str, Any]) -> Description:
        """Where the input has no prices, the cost is no money."""
        description = super().result_description(network, options)._replace(bounds_at_zero=_OVERLAP.name)
        unit = {"length": length_unit(network), 1: "links"}.get(options.get("link_cost", 1))
        if unit and all(link.cost is None for link in network.links):
            return description._replace(labels={_COST.name: f"cost ({unit}, over both paths)"})
        return description

    def _require_wide_paths(self) -> None:
        """Join links from the widest down, and test each demand once those wide enough for it are in."""
        network, parts, causes = self.network, nx.utils.UnionFind(), {}
        links = list(self.link_terms.capacity.argsort())
        for position in np.argsort(-self.routing.volume).tolist():
            demand = network.demands[position]
            while links and self.link_terms.capacity[links[-1]] >= demand.volume:
                link = network.links[links.pop()]
                parts.union(link.source, link.target)
            if all(parts[demand.source] != parts[node] for node in demand.destinations):
                causes[position] = f"no path has the capacity for a volume of {demand.volume:g}"
        if causes:
            raise InputError(f"these demands cannot be carried:{grouped(network, causes)}")

    def _name_values(self, values: np.ndarray) -> dict[str, np.ndarray]:
        named = super()._name_values(values)
        if weights := self.options.weights:
            third = named["spare"] if self.options.spare_capacity else -named["sharing"]
            named["weighted"] = weights[0] * named["cost"] + weights[1] * named["overlap"] + weights[2] * third
        return named

    def make_link_loads(self) -> LinkLoads:
        return make_link_loads(self.routing, BACKUP_RULES.index(self.options.backup))

    def _evaluate_into(self, loads: LinkLoads, X: np.ndarray, values: np.ndarray) -> None:
        paths.evaluate_rows(self.routing, self.link_terms, loads, make_stamps(self.routing), X, values)

    def _capacities(self, load: np.ndarray) -> np.ndarray:
        return np.broadcast_to(self.link_terms.capacity, load.shape)

    def _link_costs(self, loads: LinkLoads) -> Sequence[float]:
        return (self.link_terms.cost * loads.users.sum(axis=0)).tolist()
