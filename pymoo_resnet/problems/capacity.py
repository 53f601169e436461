"""Capacity under failure: the routing metrics and the capacities of an IP backbone."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.kernels.capacity import purchases
from pymoo_resnet.kernels.capacity.purchases import NO_CEILING, ROUNDING
from pymoo_resnet.network import Network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.base import NetworkProblem, Scores
from pymoo_resnet.problems.batch import LinkTraffic
from pymoo_resnet.problems.description import Description
from pymoo_resnet.problems.design import CapacityRule, Design, DesignLink
from pymoo_resnet.problems.objectives import Objective, total_violation
from pymoo_resnet.problems.options import COUNT, COUNT_FROM_ZERO, SHARE, SWITCH, flag, option
from pymoo_resnet.problems.routed_traffic import (
    FAILURE_KINDS,
    RoutedTraffic,
    TrafficOptions,
    built_links,
    pieces_of,
    todays_metrics,
)
from pymoo_resnet.problems.tariffs import TariffOptions, priced_links
from pymoo_resnet.problems.today import Today
from pymoo_resnet.problems.upgrades import MOST_GENE, make_steps, whole_metrics, with_setup_costs

_UNBOUNDED = 1e12  # the utilisation of a link that has a load and no capacity
_USUAL_MIN_UTILISATION = 0.5
_DIGITS = 12  # of a utilisation
_LISTED = 5


class CapacityOptions(TariffOptions, TrafficOptions):
    max_utilisation: float | None = option(
        None,
        "Find the cheapest design in which no link is ever fuller than this: cost is the one objective. The flag takes "
        "0.8, or 80%.",
        SHARE,
    )
    min_utilisation: float | None = option(
        None, f"Where the front ends: nothing is bought to go below this. By default {_USUAL_MIN_UTILISATION}.", SHARE
    )
    keep_metrics: bool = option(False, "Keep today's routing metrics, and only buy capacity.", SWITCH)
    max_metric: int | None = option(
        None, "The largest metric that a link may get. By default 20, or today's largest if that is more.", COUNT
    )
    max_metric_changes: int | None = option(None, "The most links whose metric may change.", COUNT_FROM_ZERO)

    def check_together(self) -> None:
        if self.max_utilisation is not None and self.min_utilisation is not None:
            raise InputError("give max_utilisation for one design or min_utilisation for a front, not both")
        if self.keep_metrics and (self.max_metric is not None or self.max_metric_changes):
            raise InputError("keep_metrics changes no metric, so it takes neither max_metric nor max_metric_changes")
        if (self.max_metric or 0) > MOST_GENE:
            raise InputError(f"max_metric must be at most {MOST_GENE:,}")


class CapacityUnderFailure(NetworkProblem):
    """Choose routing metrics and capacities, for the least cost and the least utilisation under any single failure.

    Traffic takes the shortest paths by metric, and splits evenly where they tie. The first gene of each link is its
    metric, or 0 if it is a candidate that is left out. Its second, after all the metrics, is the step of its tariff.

    Parameters
    ----------
    network
        With demands, and links that have a `capacity` and `modules` or `levels`. If only some links are marked
        `existing`, the others are candidates.
    {options}

    Examples
    --------
    >>> problem = CapacityUnderFailure("capacity/polska", max_utilisation=0.8, keep_metrics=True)
    >>> problem.upgrade_for(0.8)
    Design(cost=..., utilisation=0.7..., 18 links)
    """

    key = "capacity"
    title = "Capacity under failure"
    gene = np.int32
    recovery = "ecmp"
    pictures = ("loads",)
    one_objective_option = "max_utilisation"
    options_type = CapacityOptions
    options: CapacityOptions
    own_measures = (Objective("cost", "cost (currency)"), Objective("utilisation", "worst utilisation"))

    def __init__(
        self,
        network: NetworkSource,
        *,
        max_utilisation: float | None = None,
        min_utilisation: float | None = None,
        keep_metrics: bool = CapacityOptions.keep_metrics,
        max_metric: int | None = None,
        max_metric_changes: int | None = None,
        growth: float = CapacityOptions.growth,
        failures: Iterable[str] = FAILURE_KINDS,
        both_ways: bool = CapacityOptions.both_ways,
        link_model: str = CapacityOptions.link_model,
        protected_classes: Sequence[Hashable] | None = None,
        levels: Sequence[tuple[float, float]] = (),
        modules: Sequence[tuple[float, float]] = (),
        per_length: bool = CapacityOptions.per_length,
    ) -> None:
        super().__init__(network, **CapacityOptions.pick(locals()))

    def _build(self) -> None:
        options, notes = self.options, self.defaults
        self.links = tuple(link.existing_part() for link in self.network.links)
        if any(
            len(kept.circuits) < len(link.circuits) for kept, link in zip(self.links, self.network.links, strict=True)
        ):
            notes.append("circuits that are planned beside existing ones are left out: a link grows by its tariff")
        network = self.network.replace(links=self.links)
        self.routed, self.is_built = RoutedTraffic(network, options, notes), built_links(network)
        self.capacity_rule = CapacityRule(
            is_bidirected=options.link_model == "bidirected", capacity_per_load=self.routed.capacity_per_load
        )
        self._choose_metrics()
        self.least_ceiling = options.max_utilisation or options.min_utilisation or _USUAL_MIN_UTILISATION
        if options.max_utilisation is None and options.min_utilisation is None:
            notes.append(f"the front ends at a utilisation of {self.least_ceiling:.0%} ({flag('min_utilisation')})")
        links = with_setup_costs(priced_links(network, options, notes), self.is_built, notes)
        shares = self.routed.failure_arrays.share
        most_load = self.routed.traffic.volume.sum() / shares[shares > 0].min(initial=1)
        self.steps = make_steps(links, self.is_built, most_load / self.least_ceiling, notes)
        self.own_objectives = self.own_measures if options.max_utilisation is None else self.own_measures[:1]
        self.needs_new_links = self._stranded(self.is_built) > self.least_stranded
        lower = np.r_[self.is_built, self.steps.lowest * self.is_built]
        upper = np.r_[np.full(len(links), self.max_metric), self.steps.highest]
        is_limited = options.max_utilisation is not None or self.max_changes < len(links)
        self._declare(
            lower, upper, constrained=is_limited or not all(link.capacity for link in links) or self.needs_new_links
        )

    def _choose_metrics(self) -> None:
        """With `keep_metrics`, a link's gene only says whether it is built."""
        options, n_links = self.options, len(self.links)
        self.todays_metrics = todays_metrics(self.links, self.is_built, self.defaults)
        self.keeps_metrics = options.keep_metrics or options.max_metric_changes == 0
        self.usual_genes, self.max_metric, self.max_changes = np.ones(n_links, np.int64), 1, n_links
        if not self.keeps_metrics:
            self.usual_genes, self.max_metric = whole_metrics(self.todays_metrics, options.max_metric, self.defaults)
            self.max_changes = min(options.max_metric_changes or n_links, n_links)

    @cached_property
    def free_links(self) -> np.ndarray:
        """The positions of the links whose first gene can change."""
        return np.flatnonzero(~self.is_built | (self.max_metric > 1))

    @property
    def is_settled(self) -> bool:
        """With no metric to change and no link to build, the purchases follow from the loads. Nothing costs under 0."""
        if self.is_customised:
            return False
        if not len(self.free_links):
            return True
        if self.options.max_utilisation is None:
            return False
        today = self.upgrade_for(self.least_ceiling)
        return today.feasible and not today.objectives["cost"]

    def _stranded(self, is_used: np.ndarray) -> float:
        """The traffic that has no path over these links, while nothing has failed."""
        pieces, traffic = pieces_of(self.network, is_used), self.routed.traffic
        return float(traffic.volume[pieces[traffic.targets, None] != pieces].sum())

    @cached_property
    def least_stranded(self) -> float:
        return self._stranded(np.ones(len(self.links), bool))

    def _strands_traffic(self, X: np.ndarray) -> np.ndarray:
        if not self.needs_new_links:
            return np.zeros(len(X), bool)
        return np.array([self._stranded(used) > self.least_stranded for used in self.used_links(X)], bool)

    def genomes(self, X: ArrayLike, *, clip: bool = False) -> np.ndarray:
        """As for any problem, but each gene is within its own range, and a link that is left out buys nothing."""
        X, n_links = super().genomes(X, clip=clip), len(self.links)
        X = X.clip(self.xl, self.xu).astype(self.gene)
        X[:, n_links:] = np.maximum(X[:, n_links:], self.steps.lowest) * (X[:, :n_links] > 0)
        return X

    def used_links(self, X: np.ndarray) -> np.ndarray:
        return X[:, : len(self.links)] > 0

    def is_changed(self, X: np.ndarray) -> np.ndarray:
        """By design and link, whether it is built and has another metric than today."""
        return self.used_links(X) & (X[:, : len(self.links)] != self.usual_genes)

    def metrics(self, X: np.ndarray) -> np.ndarray:
        """By design and link. A link that is left out has an infinite one."""
        genes = X[:, : len(self.links)]
        return np.where(genes > 0, self.todays_metrics if self.keeps_metrics else genes, np.inf)

    def bought(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By design and link, the whole capacity and what is paid for it."""
        X = self.genomes(X)
        capacities, prices = np.empty((2, len(X), len(self.links)))
        purchases.look_up_rows(self.steps, X, capacities, prices)
        return capacities, prices

    def link_traffic(self, X: np.ndarray) -> LinkTraffic:
        X = self.genomes(X)
        return self._traffic_on(X, self.bought(X)[0])

    def _traffic_on(self, X: np.ndarray, capacities: np.ndarray) -> LinkTraffic:
        peaks = self.routed.peaks(self.metrics(X))
        utilisation = np.divide(peaks, capacities, out=(peaks > 0) * _UNBOUNDED, where=capacities > 0)
        # Equal loads that were summed in another order must tie, or a dearer design would seem better.
        return LinkTraffic(peaks / self.routed.capacity_per_load, capacities, utilisation.round(_DIGITS))

    def _score(self, X: np.ndarray) -> Scores:
        capacities, prices = self.bought(X)
        cost, utilisation = prices.sum(axis=1), self._traffic_on(X, capacities).utilisation.max(axis=1)
        if (ceiling := self.options.max_utilisation) is None:
            return Scores(np.c_[cost, utilisation], (utilisation >= _UNBOUNDED) * 1.0, self._find_broken(X))
        violation = utilisation / ceiling - ROUNDING**2
        return Scores(cost[:, None], violation, self._find_broken(X), {"utilisation": utilisation})

    def _find_broken(self, X: np.ndarray) -> np.ndarray:
        return (self.is_changed(X).sum(axis=1) > self.max_changes) | self._strands_traffic(X)

    def _rule(self) -> str:
        return f"it must connect the traffic that its links can, and change at most {self.max_changes} metrics"

    def as_it_stands(self) -> np.ndarray:
        """One row of X: today's metrics and capacities, with any new links that the traffic needs to have a path."""
        x = np.r_[self.usual_genes * self.is_built, self.steps.lowest]
        return self.made_valid(self.genomes(x), np.random.default_rng(0))

    def made_valid(self, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """`X`, changed in place so that it connects the traffic and keeps the limit on changes."""
        for row in np.flatnonzero(self._strands_traffic(X)):
            self._connect(X[row])
        is_changed = self.is_changed(X)
        for row in np.flatnonzero(is_changed.sum(axis=1) > self.max_changes):
            surplus = rng.permutation(np.flatnonzero(is_changed[row]))[self.max_changes :]
            X[row, surplus] = self.usual_genes[surplus]
        return X

    def _connect(self, x: np.ndarray) -> None:
        """Build the cheapest links between its pieces."""
        pieces, steps = pieces_of(self.network, x[: len(self.links)] > 0), self.steps
        for link in steps.stairs[steps.start[:-1] + steps.lowest, 1].argsort(kind="stable"):
            one, other = pieces[self.link_ends[link]]
            if one != other:
                pieces[pieces == other] = one
                x[link], x[len(self.links) + link] = self.usual_genes[link], steps.lowest[link]

    def fitted(self, X: np.ndarray, ceilings: ArrayLike, budgets: ArrayLike = np.nan) -> np.ndarray:
        """A copy of `X` with the cheapest capacities for each row's ceiling, or for the lowest that its budget pays."""
        X = self.genomes(X)
        ceilings, budgets = (np.full(len(X), values, float) for values in (ceilings, budgets))
        purchases.buy_rows(self.steps, self.routed.peaks(self.metrics(X)), budgets, ceilings, X)
        return X

    def repair(self, X: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        """Valid designs that buy just what the ceiling needs, or on a front spend their money where it helps most."""
        X = self.made_valid(X, np.random.default_rng(rng or 0))
        if self.options.max_utilisation is not None:
            return self.fitted(X, self.least_ceiling)
        if not len(self.free_links):  # so few fitted designs exist that pymoo would hardly find a new one
            return X
        return self.fitted(X, self.least_ceiling, self.bought(X)[1].sum(axis=1))

    def upgrades(self, x: np.ndarray, most: int) -> np.ndarray:
        """The exact front for the metrics of `x`: each design buys the next step of the fullest links.

        If that is longer than `most`, it gives as many, for evenly spread ceilings.
        """
        last = self.fitted(x, self.least_ceiling)
        if self.options.max_utilisation is not None:
            return last
        first = self.fitted(x, NO_CEILING)
        highest, lowest = self.link_traffic(np.vstack([first, last])).utilisation.max(axis=1)
        n_links, counts = len(self.links), (last - first)[0, len(self.links) :]
        ceilings = np.geomspace(max(highest, self.least_ceiling), self.least_ceiling, most)
        if counts.sum() < most:  # each step that a link passes is a ceiling
            X = first.repeat(counts.max(initial=0) + 1, axis=0)
            X[:, n_links:] += np.minimum(np.arange(len(X))[:, None], counts).astype(self.gene)
            reached = np.unique(self.link_traffic(X).utilisation)
            ceilings = np.r_[reached[(reached > lowest) & (reached <= highest)][::-1], self.least_ceiling]
        X = self.fitted(first.repeat(len(ceilings), axis=0), np.maximum(ceilings, lowest))
        return X[np.sort(np.unique(X, axis=0, return_index=True)[1])]

    def upgrade_for(self, ceiling: float) -> Design:
        """The cheapest capacities for a ceiling on utilisation, under the metrics that a search starts from."""
        return self.decode(self.fitted(self.as_it_stands(), SHARE.check(ceiling, "the ceiling")))

    def examples(self, count: int) -> np.ndarray:
        return self.repair(self.as_it_stands().repeat(count, axis=0), None)

    def simplified(self, X: np.ndarray) -> np.ndarray:
        """Give each link today's metric again, wherever that worsens nothing."""
        X, n_links = self.genomes(X), len(self.links)
        values = self._standing(X)

        def put_back(rows: np.ndarray, links: np.ndarray) -> None:
            trial = X[rows]
            trial[:, links] = self.usual_genes[links] * (trial[:, links] > 0)
            trial = self.fitted(
                trial, self.options.max_utilisation or self.link_traffic(X[rows]).utilisation.max(axis=1)
            )
            is_no_worse = ((new := self._standing(trial)) <= values[rows] + 1e-12 * np.abs(values[rows])).all(axis=1)
            X[rows[is_no_worse]], values[rows[is_no_worse]] = trial[is_no_worse], new[is_no_worse]

        waiting = np.flatnonzero(self.is_changed(X).any(axis=1))
        if len(waiting):
            put_back(waiting, np.arange(n_links))
        while len(waiting):
            before = X[waiting]
            for link, is_changed in enumerate(self.is_changed(before).T):
                if is_changed.any():
                    put_back(waiting[is_changed], np.array([link]))
            waiting = waiting[(X[waiting] != before).any(axis=1)]
        return X

    def _standing(self, X: np.ndarray) -> np.ndarray:
        """The violation and F, with a user's terms."""
        F, G, H = self.evaluate(X, return_values_of=["F", "G", "H"])
        return np.c_[total_violation(G, H), F]

    def _decode(self, x: np.ndarray) -> Design:
        X = x[None]
        traffic, prices, metrics = self.link_traffic(X), self.bought(X)[1][0], self.metrics(X)[0]
        links = [
            DesignLink(
                link.source,
                link.target,
                cost=float(prices[i]),
                capacity=float(traffic.capacity[0, i]),
                load=float(traffic.load[0, i]),
                utilisation=float(traffic.utilisation[0, i]),
                existing=bool(self.is_built[i]),
                metric=int(metrics[i]) if metrics[i] % 1 == 0 else float(metrics[i]),
            )
            for i, link in enumerate(self.links)
            if x[i]
        ]
        objectives, feasible = self._judge(x)
        objectives |= {"utilisation": float(traffic.utilisation.max())}
        assumed = {name: self.options[name] for name in TrafficOptions.names()}
        details = {
            "traffic": {name: list(value) if isinstance(value, tuple) else value for name, value in assumed.items()},
            "metric_changes": int(self.is_changed(X).sum()),
        }
        return Design(self.network, objectives, tuple(links), feasible=feasible, details=details)

    def encode(self, design: Design | nx.Graph) -> np.ndarray:
        """The row of X for a decoded design or a networkx graph. What it does not state stays as it is today.

        A capacity between two steps of the link's tariff takes the higher.
        """
        if isinstance(design, nx.Graph):
            given = [(a, b, values.get("metric"), values.get("capacity")) for a, b, values in design.edges(data=True)]
        elif isinstance(design, Design):
            given = [(link.source, link.target, link.metric, link.capacity) for link in design.links]
        else:
            raise InputError(f"encode takes a design or a networkx graph, not {design!r:.60}")
        positions = {frozenset((link.source, link.target)): i for i, link in enumerate(self.links)}
        x, wanted = np.r_[self.usual_genes * self.is_built, self.steps.lowest], np.zeros(len(self.links))
        for a, b, metric, capacity in given:
            if (position := positions.get(frozenset((a, b)))) is None:
                raise InputError(f"link {a}-{b} is not among the network's links")
            x[position], wanted[position] = self._metric_gene(position, metric), capacity or 0
        X = self.genomes(x)
        purchases.buy_rows(self.steps, wanted[None], np.array([np.nan]), np.ones(1), X)
        if len(short := np.flatnonzero(self.bought(X)[0][0] * ROUNDING**2 < wanted)):
            named = listing((self.links[position] for position in short.tolist()), _LISTED)
            raise InputError(f"the design has more capacity than the tariff offers, or any load could use, on {named}")
        return X[0]

    def _metric_gene(self, position: int, metric: float | None) -> int:
        link, is_todays = self.links[position], metric in (None, self.todays_metrics[position])
        if self.keeps_metrics and not is_todays:
            raise InputError(f"the metrics are kept, but {link} has {metric} in place of today's")
        if metric is not None and not self.keeps_metrics and metric % 1 == 0 and 1 <= metric <= self.max_metric:
            return int(metric)
        if not is_todays:
            raise InputError(f"the metric of {link} must be a whole number from 1 to {self.max_metric}, not {metric}")
        return int(self.usual_genes[position])

    @classmethod
    def result_description(cls, network: Network, options: Mapping[str, Any]) -> Description:
        return Description(cls.title, has_reliabilities=False)

    @classmethod
    def todays_network(cls, network: Network, options: Mapping[str, Any], designs: Sequence[Design]) -> Today | None:
        kept = {name: options[name] for name in (*TrafficOptions.names(), *TariffOptions.names()) if name in options}
        problem, name = CapacityUnderFailure(network, keep_metrics=True, **kept), "today's network"
        design = problem.decode(np.r_[problem.is_built, problem.steps.lowest])
        if not design.feasible:
            return Today(name, None, "Today's network is not on the front: it has no capacity for some of the traffic.")
        return Today(name, next((each for each in designs if each.links == design.links), design))

    def why_impossible(self) -> str | None:
        if len(self.free_links):
            return None
        design = self.upgrade_for(self.least_ceiling)
        return None if self._judge(self.encode(design))[1] else f"with these metrics, {self._overloads(design)}"

    def why_infeasible(self, nearest: Design) -> str:
        return self.why_impossible() or f"in the nearest design that was found, {self._overloads(nearest)}"

    def _overloads(self, design: Design) -> str:
        ceiling, label = (self.options.max_utilisation or _UNBOUNDED / 2) * ROUNDING**2, self.network.label
        full = [f"{label(e.source)}-{label(e.target)}" for e in design.links if (e.utilisation or 0) > ceiling]
        return (
            f"these links are too full at the most capacity that they can have: {listing(full, _LISTED)}. "
            f"Give them a tariff with more ({flag('modules')}; {flag('levels')})"
        )
