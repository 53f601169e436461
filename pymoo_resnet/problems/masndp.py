"""Survivable design for unicast and anycast flows (Binh, Lam, Ha and Ishibuchi, 2014)."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pymoo_resnet.kernels.routes import masndp
from pymoo_resnet.kernels.routes.genome import make_stamps
from pymoo_resnet.kernels.routes.link_loads import BACKUP_RULES, LinkLoads, lane_loads, make_link_loads
from pymoo_resnet.network import Link
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.compiled_routes import CompiledRoutesProblem
from pymoo_resnet.problems.cuts import narrow_cut
from pymoo_resnet.problems.design import CapacityRule, Design
from pymoo_resnet.problems.objectives import Objective
from pymoo_resnet.problems.options import SHARE, SWITCH, choice, option
from pymoo_resnet.problems.routes import RoutesOptions
from pymoo_resnet.problems.service_classes import CLASSES, PROTECTED_CLASSES_HELP, is_protected
from pymoo_resnet.problems.tariffs import (
    CAPACITY_MODELS,
    TariffOptions,
    make_tariffs,
    priced_links,
    under_capacity_model,
    usable_part,
)
from pymoo_resnet.problems.working_paths import with_shorter_working_paths

_CAPACITY, _PRICE = range(2)
_UNRELEASED_OPTIONS = ("protected_classes", "max_utilisation")


class MASNDPOptions(TariffOptions, RoutesOptions):
    single_objective: bool = option(False, "Minimise `ncost` alone: the A-SNDP form.", SWITCH)
    backup: str = option(
        "dedicated",
        '"dedicated" reserves every backup\'s volume. "shared" reserves the worst case over the single failures '
        "that `disjoint` protects against.",
        choice(BACKUP_RULES[:2]),
    )
    allow_unprotected: bool = option(
        False, "Carry a demand that has no two such paths on one, and mark it, instead of refusing it.", SWITCH
    )
    count_ends: bool = option(False, "Also count the ends of paths in `nfail`.", SWITCH)
    count_backups: bool = option(False, "Also count backup paths in `nfail`.", SWITCH)
    link_model: str = option(
        "undirected",
        'An "undirected" link\'s capacity holds both directions together. A "bidirected" one has it in each direction.',
        choice(("undirected", "bidirected")),
    )
    capacity_model: str = option(
        "modular",
        'How modules are bought: any mix ("modular"), at most one ("explicit"), any number of the smallest ("single"), '
        'or any fraction of them ("linear").',
        choice(CAPACITY_MODELS),
    )
    ignore_setup_costs: bool = option(False, "Leave out the fixed charge for using a link.", SWITCH)
    ignore_hop_limits: bool = option(False, "Leave out the demands' own hop limits.", SWITCH)
    protected_classes: Sequence[Hashable] | None = option(None, PROTECTED_CLASSES_HELP, CLASSES)
    max_utilisation: float | None = option(
        None, "Headroom: paths may reserve only this share of a link's capacity. The flag takes 0.8, or 80%.", SHARE
    )


class MASNDP(CompiledRoutesProblem):
    """Give each demand two disjoint paths, for the least capacity cost and the least crowded node.

    `ncost` sums, over used links, the cheapest level or mix of modules that carries the load. `nfail` is the
    largest number of working paths through one node. A load past a link's top level violates the constraint.

    Parameters
    ----------
    network
        With demands, and links that have `levels`, `modules` or a `capacity`.
    {options}

    Examples
    --------
    >>> problem = MASNDP("masndp/polska")
    >>> problem.decode(problem.shortest_pairs()).routes[0]
    Route(working=(...), backup=(...))
    """

    key = "masndp"
    title = "Protected routes and capacities (MA-SNDP)"
    pictures = ("loads", "density")
    paper_algorithm = "cce-nsga2"
    one_objective_option = "single_objective"
    takes_sndlib_model = True
    options_type = MASNDPOptions
    options: MASNDPOptions
    own_measures = (
        Objective("ncost", "NCost (currency)"),
        Objective("nfail", "NFail (paths through the busiest node)", is_count=True),
    )
    _reported = ("ncost", "nfail")

    def __init__(
        self,
        network: NetworkSource,
        *,
        single_objective: bool = MASNDPOptions.single_objective,
        disjoint: str | None = MASNDPOptions.disjoint,
        backup: str = MASNDPOptions.backup,
        max_hops: int | None = None,
        allow_unprotected: bool = MASNDPOptions.allow_unprotected,
        count_ends: bool = MASNDPOptions.count_ends,
        count_backups: bool = MASNDPOptions.count_backups,
        levels: Sequence[tuple[float, float]] = (),
        modules: Sequence[tuple[float, float]] = (),
        per_length: bool = MASNDPOptions.per_length,
        max_path_length: float | None = None,
        link_reliability: float = MASNDPOptions.link_reliability,
        node_reliability: float = MASNDPOptions.node_reliability,
        cut_rate: float | None = None,
        repair_hours: float | None = None,
        group_reliability: float | None = None,
        link_model: str = MASNDPOptions.link_model,
        capacity_model: str = MASNDPOptions.capacity_model,
        ignore_setup_costs: bool = MASNDPOptions.ignore_setup_costs,
        ignore_hop_limits: bool = MASNDPOptions.ignore_hop_limits,
        protected_classes: Sequence[Hashable] | None = None,
        max_utilisation: float | None = None,
    ) -> None:
        super().__init__(network, **MASNDPOptions.pick(locals()))

    def __getstate__(self) -> dict[str, Any]:
        """A stored study knows its problem by its state, so an option that releases lack counts only if it is set."""
        state = super().__getstate__()
        unset = [name for name in _UNRELEASED_OPTIONS if self.options[name] is None]
        return state | {"options": {name: value for name, value in state["options"].items() if name not in unset}}

    def _build(self) -> None:
        self._require_traffic()
        links = priced_links(self.network, self.options, self.defaults)
        most_load = sum(demand.volume for demand in self.network.demands)
        self._note_model(links)
        self.capacity_rule = CapacityRule(is_bidirected=self.is_bidirected)
        if self.options.ignore_setup_costs:
            links = [dataclasses.replace(link, setup_cost=None) for link in links]
        self.priced_links = [under_capacity_model(link, self.options.capacity_model) for link in links]
        is_linear = self.options.capacity_model == "linear"
        self._whole_tariffs = make_tariffs(self.priced_links, most_load / self.usable_share, is_linear=is_linear)
        self.tariffs = usable_part(self._whole_tariffs, self.usable_share)  # all that searches and bounds see
        top = self.tariffs.stairs[self.tariffs.start[1:] - 1]
        # A link is as long as its capacity is dear, so that shortest paths are cheap ones.
        price_per_unit = top[:, 1] / np.where(top[:, 0] > 0, top[:, 0], np.inf)
        price_per_unit += self.tariffs.routing_cost + self.tariffs.linear[:, 1]
        length = np.where(top[:, 0] > 0, price_per_unit, 10 * price_per_unit.sum() + 1)
        limited = not self.options.ignore_hop_limits
        protected = is_protected(self.network.demands, self.options.protected_classes, self.defaults)
        self._lay_out(
            length, protected=protected, allow_unprotected=self.options.allow_unprotected, keep_hop_limits=limited
        )
        self.own_objectives = self.own_measures[:1] if self.options.single_objective else self.own_measures
        self.most_capacity = np.where(self.tariffs.period[:, 0] > 0, np.inf, top[:, 0])
        self._declare_routes(self.most_capacity)

    @property
    def is_bidirected(self) -> bool:
        return self.options.link_model == "bidirected"

    @property
    def usable_share(self) -> float:
        """How much of a link's capacity paths may reserve."""
        return self.options.max_utilisation or 1.0

    def _note_model(self, links: Sequence[Link]) -> None:
        """Modules are SNDlib's way to price a link, and its network files leave the model to a second file."""
        options = self.options
        if any(link.modules for link in links):
            backups = "no" if options.protected_classes == () else f"{options.backup} {options.disjoint}-disjoint"
            self.defaults.append(
                f"the model has {options.link_model} links, {options.capacity_model} capacities, set-up costs "
                f"{'left out' if options.ignore_setup_costs else 'paid'}, hop limits "
                f"{'left out' if options.ignore_hop_limits else 'kept'}, and {backups} backups "
                "(sndlib_options, --sndlib-model)"
            )
        elif options.capacity_model != MASNDPOptions.capacity_model:
            self.defaults.append("capacity_model goes unused, since no link has modules")
        if self.is_bidirected and any(link.routing_cost for link in links):
            self.defaults.append("routing cost is paid on both directions; SNDlib's own tools charge the fuller one")

    def why_impossible(self) -> str | None:
        return self.narrow_cut()

    def why_infeasible_by_bounds(self, reason: str, lower: Sequence[float | None]) -> str:
        return "no design fits the links' capacities: that is proven" if None in lower else reason

    def narrow_cut(self) -> str | None:
        """A sentence that names a cut whose links cannot carry what must cross it, if a quick search finds one."""
        if not self.is_capacitated:
            return None
        shares_backups = self.options.backup == "shared"
        cut = narrow_cut(self.network, self.routing, self.most_capacity, self.is_bidirected, shares_backups)
        return f"{cut}, at a max_utilisation of {self.usable_share:g}" if cut and self.usable_share != 1 else cut

    def simplified(self, X: np.ndarray) -> np.ndarray:
        """With the shorter path as the working one, wherever that worsens no objective or constraint."""
        X = self.genomes(X)
        for x in X:
            x[:] = with_shorter_working_paths(self, x)
        return X

    def shortest_pairs(self) -> np.ndarray:
        """The design that gives each demand its shortest disjoint pair, by the links' price for each unit."""
        return self.routing.fallback.copy()

    def make_link_loads(self) -> LinkLoads:
        rule = BACKUP_RULES.index(self.options.backup)
        return make_link_loads(
            self.routing, rule, self.options.count_ends, self.options.count_backups, self.is_bidirected
        )

    def _evaluate_into(self, loads: LinkLoads, X: np.ndarray, values: np.ndarray) -> None:
        masndp.evaluate_rows(self.routing, self.tariffs, loads, make_stamps(self.routing), X, values)

    def steps_for(self, load: np.ndarray) -> np.ndarray:
        """By design and link: the usable capacity that the load needs and its price, then those of the step below."""
        bought = np.empty((*load.shape, 4))
        masndp.buy(self.tariffs, load, bought)
        return bought

    def usable_capacity(self, x: np.ndarray) -> np.ndarray:
        """What the design's paths may reserve on each link, without buying more."""
        used, load, _ = self._profile(x[None])
        return np.where(used, self.steps_for(load)[:, :, _CAPACITY], 0.0)[0]

    def _capacities(self, load: np.ndarray) -> np.ndarray:
        bought = np.empty((*load.shape, 4))
        masndp.buy(self._whole_tariffs, load / self.usable_share, bought)
        return bought[:, :, _CAPACITY]

    def _link_costs(self, loads: LinkLoads) -> Sequence[float]:
        lanes = lane_loads(loads, len(self.links))
        price = self.steps_for(lanes.max(axis=0, keepdims=True))[0, :, _PRICE]
        return (price + lanes.sum(axis=0) * self.tariffs.routing_cost).tolist()

    def _decode(self, x: np.ndarray) -> Design:
        design = super()._decode(x)
        if self.is_bidirected:
            return dataclasses.replace(design, details={**design.details, "link_model": self.options.link_model})
        return design
