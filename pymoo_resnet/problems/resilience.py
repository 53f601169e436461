"""Resilience under cost (Konak and Smith, GECCO 2005)."""

import math
import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.kernels.graph import Graph, empty_like, make_graph
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.reliability import montecarlo, solver
from pymoo_resnet.kernels.reliability.objective import as_objectives, log_failure
from pymoo_resnet.kernels.reliability.populations import simulate_rows
from pymoo_resnet.kernels.reliability.small_cuts import to_odds
from pymoo_resnet.kernels.threads import share_rows, share_tasks
from pymoo_resnet.network import Network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems import target_reach
from pymoo_resnet.problems.base import Remedy, Scores
from pymoo_resnet.problems.candidates import Links, Pairs, has_planned_circuits
from pymoo_resnet.problems.description import Description, length_unit
from pymoo_resnet.problems.design import Design
from pymoo_resnet.problems.estimate import Effort, Resilience, contracted, estimated, swept
from pymoo_resnet.problems.failure_model import (
    Assumptions,
    FailureModel,
    FailureOptions,
    failure_model,
    stored_assumptions,
)
from pymoo_resnet.problems.link_prices import DEFAULT_COST_PER_LENGTH, DEFAULT_FIXED_COST, link_prices
from pymoo_resnet.problems.objectives import Objective
from pymoo_resnet.problems.options import COST, COST_OR_INFINITY, COUNT, NODES, SWITCH, YES_OR_NO, flag, option
from pymoo_resnet.problems.target import MARGIN, TARGET, allowed_failure, greatest_log_hazard, log_hazard
from pymoo_resnet.problems.today import Today, all_links, existing_links, unlimited
from pymoo_resnet.problems.topology import TopologyOptions, TopologyProblem

# A decoded design is worth more care than one of many in a search: these multiply `samples` and `max_states`.
_FINAL_SAMPLES, _FINAL_STATES = 10, 4
_FINAL_SAMPLES_TIMES_NODES = 10_000  # a sample visits every node, so large designs get a smaller multiple
_MOST_STATES = 2**23
_SAMPLES_PER_CONTRACTION = 40  # about what they cost
_PRECISION, _FINAL_PRECISION = 0.03, 0.01
_LEAST_CONTRACTIONS, _LEAST_FINAL_CONTRACTIONS = 24, 256
_NEVER_WIDE, _USUAL_STATES = 13, 4000  # up to this many nodes, every design is exact within that many states
_SPARSE = 2  # candidates a node
_EVEN = 1.1  # the dearest new link over the cheapest, where they count as costing the same
_EVEN_NODES, _EVEN_STATES = range(25, 41), 64_000  # the best such designs are this wide, and too alike for estimates
_RARE = 0.1  # where every design fails less often, designs are compared by the logarithm of that chance
_CLEARLY = 0.5  # a search's estimate that is below this share of the allowed failure needs no second look
_OVER_COST = 1000  # added to the violation of a design over `max_cost`. No shortfall from a target is as large


class ResilienceOptions(FailureOptions, TopologyOptions):
    budget: float | None = option(
        None, "Find the one best design within this cost: resilience is the one objective, as published.", COST
    )
    min_resilience: float | None = option(
        None,
        "Find the cheapest design that is at least this resilient: cost is the one objective. The flag takes 0.99999, "
        "99.999%, or downtime a year as 5.26min.",
        TARGET,
    )
    max_cost: float | None = option(
        None,
        "Without a budget, where the front of cost and resilience ends. The default is twice the cost of the "
        "cheapest design, or no end under `max_new_links` or `min_resilience`. Infinity leaves cost unconstrained.",
        COST_OR_INFINITY,
    )
    all_terminal: bool = option(False, "Take every node as perfect, which gives all-terminal reliability.", SWITCH)
    terminals: Iterable[Hashable] | None = option(
        None, "Only these nodes count: they must all work, and reach each other.", NODES
    )
    doubling: bool | None = option(
        None,
        "Whether a pair that is linked already, and is among the `candidates`, may get a second circuit. By default "
        'it may if `max_new_links` is given or `connectivity` is not "2-node".',
        YES_OR_NO,
    )
    count_new_links: bool = option(False, "Make the number of new links one more objective, `new_links`.", SWITCH)
    fixed_cost: float = option(DEFAULT_FIXED_COST, "The fixed part of the price of a link that has no cost.", COST)
    cost_per_length: float = option(
        DEFAULT_COST_PER_LENGTH, "The price for each unit of length of a link that has no cost.", COST
    )
    max_states: int = option(4000, "A design is evaluated exactly if that takes at most this many states.", COUNT)
    samples: int = option(
        20_000, 'For a design past that limit. The individual then carries its "standard_error".', COUNT
    )

    def check_together(self) -> None:
        if self.max_states > _MOST_STATES:
            raise InputError(f"max_states must be at most {_MOST_STATES:,}, or the states would not fit in memory")
        if self.budget is not None and self.max_cost is not None:
            raise InputError("give budget for one design or max_cost for a front, not both")
        if self.budget is not None and self.count_new_links:
            raise InputError("count_new_links is for a front: give max_cost in place of budget")
        if self.min_resilience is not None and self.budget is not None:
            raise InputError(
                "budget asks for the most resilient design, and min_resilience for the cheapest: give one of them. "
                f"To limit the cost beside min_resilience, use max_cost ({flag('max_cost')})"
            )
        if self.min_resilience is not None and self.count_new_links:
            raise InputError(
                "count_new_links is for a front, and min_resilience gives one design. To limit its new links, use "
                f"max_new_links ({flag('max_new_links')})"
            )


class ResilienceUnderCost(TopologyProblem):
    """Choose links so that the working nodes most probably stay connected.

    Nodes, circuits and risk groups fail independently.

    Parameters
    ----------
    network
        Its links are the candidates. With no links, every pair of nodes is one.
    {options}

    Examples
    --------
    >>> problem = ResilienceUnderCost("resilience/konak10", budget=5000)
    >>> ring = [(node, node % 10 + 1) for node in range(1, 11)]
    >>> problem.decode(problem.encode(ring))
    Design(cost=..., resilience=0.5..., 10 links, infeasible)
    """

    key = "resilience"
    title = "Resilience under cost"
    has_estimates = True
    paper_algorithm = "hga"
    one_objective_option = "budget"
    options_type = ResilienceOptions
    options: ResilienceOptions

    def __init__(
        self,
        network: NetworkSource,
        *,
        budget: float | None = None,
        max_cost: float | None = None,
        all_terminal: bool = ResilienceOptions.all_terminal,
        existing: Links = None,
        candidates: Links = None,
        link_reliability: float = ResilienceOptions.link_reliability,
        node_reliability: float = ResilienceOptions.node_reliability,
        fixed_cost: float = ResilienceOptions.fixed_cost,
        cost_per_length: float = ResilienceOptions.cost_per_length,
        max_states: int = ResilienceOptions.max_states,
        samples: int = ResilienceOptions.samples,
        max_degree: int | None = None,
        max_link_length: float | None = None,
        connectivity: str = ResilienceOptions.connectivity,
        max_new_links: int | None = None,
        doubling: bool | None = None,
        count_new_links: bool = ResilienceOptions.count_new_links,
        cut_rate: float | None = None,
        repair_hours: float | None = None,
        group_reliability: float | None = None,
        terminals: Iterable[Hashable] | None = None,
        min_resilience: float | None = None,
        forbidden: Links = None,
        required: Links = None,
        route_factor: float | None = None,
    ) -> None:
        super().__init__(network, **ResilienceOptions.pick(locals()))

    def _build(self) -> None:
        self.budget = self.options.budget
        self._choose_links(doubling=self._may_double())
        prices = link_prices(
            self.network, self.links, self.options.fixed_cost, self.options.cost_per_length, self.defaults
        )
        self._lay_out(prices, self.is_existing, 1)
        if not self.is_required[list(self.twins)].all():
            self.defaults.append(f"a new link may double an existing one, and fails apart from it ({flag('doubling')})")
        self.assumed = Assumptions.among(self.options)
        self.failures = failure_model(self.network, self.assumed, self.links)
        self.defaults += self.failures.notes
        self.max_cost, self.max_states = self._cost_limit(), self._state_limit()
        self._require_affordable()
        self._choose_objectives()
        self._declare_topology(constrained=self.has_target or self.candidates.cost.sum() > self.max_cost)
        if self.meets_target_today:
            self.defaults.append("today's network meets the target already, so nothing needs to be built")
        elif self.has_target and not self.is_limited and self.max_cost == math.inf:
            target_reach.require_reachable(self)

    def _may_double(self) -> bool:
        options = self.options
        if options.doubling is not None:
            return options.doubling
        return (
            options.max_new_links is not None or options.connectivity != "2-node" or has_planned_circuits(self.network)
        )

    def _require_affordable(self) -> None:
        if self.overspend(cost := self.candidates.cost[self.is_required].sum()) > 0:
            limit = "the budget" if self.options.budget is not None else "the limit on cost"
            raise InputError(
                f"the required links alone cost {cost:.10g}, and {limit} is {self.max_cost:.10g} ({flag('required')})"
            )

    def _choose_objectives(self) -> None:
        name = "all-terminal reliability" if self.options.all_terminal else "resilience"
        resilience = Objective("resilience", f"{name} (probability)", maximised=True, complement="failure")
        self.own_measures = Objective("cost", "cost (currency)"), resilience
        if self.options.count_new_links:
            self.own_measures += (Objective("new_links", "new links", is_count=True, guides_choice=False),)
        self.own_objectives = self.own_measures if self.budget is None else (resilience,)
        if self.has_target:
            self.own_objectives = self.own_measures[:1]

    @property
    def has_target(self) -> bool:
        return self.options.min_resilience is not None

    @property
    def max_failure(self) -> float:
        """The chance of failure that the target allows."""
        return allowed_failure(self.options.min_resilience or 0.0)

    @cached_property
    def max_log_hazard(self) -> float:
        """The target, on the scale that violations and the walk use."""
        return greatest_log_hazard(self.options.min_resilience or 0.0)

    def _shortfall(self, success: ArrayLike, failure: ArrayLike, error: ArrayLike) -> np.ndarray:
        """At most 0 where the target is met. For rare failures, the logarithm of their chance over that allowed."""
        margin = np.multiply(MARGIN, error)
        return log_hazard(np.subtract(success, margin), np.add(failure, margin)) - self.max_log_hazard

    def _violation(self, cost: np.ndarray, success: ArrayLike, failure: ArrayLike, error: ArrayLike) -> np.ndarray:
        """Under a target the cost comes first, so the nearest of infeasible designs is the best that is affordable."""
        overspend = self.overspend(cost)
        if not self.has_target:
            return overspend
        return np.where(overspend > 0, _OVER_COST + overspend, self._shortfall(success, failure, error))

    def meets_target(self, x: np.ndarray) -> bool:
        """Whether a design is resilient enough, whatever it costs."""
        found = self._score(self.genomes(x)).extras
        return bool(self._shortfall(found["resilience"], found["failure"], found["standard_error"])[0] <= 0)

    @cached_property
    def meets_target_today(self) -> bool:
        """Whether there is a target, and the existing links are a design that meets it."""
        return self.has_target and self.is_valid_today and self.meets_target(self.candidates.floor)

    @property
    def is_settled(self) -> bool:
        """Nothing costs less than today's network. A user's terms may still ask for more."""
        return self.meets_target_today and not self.is_customised

    @cached_property
    def sufficient_topology(self) -> np.ndarray | None:
        """A design that meets the target, whatever it costs, or None if a quick construction finds none."""
        return target_reach.sufficient_topology(self)

    @cached_property
    def failure_odds(self) -> tuple[np.ndarray, np.ndarray]:
        """Of each node and each link."""
        return to_odds(1 - self.failures.parts.node_up), to_odds(self.failures.link_down())

    def _cost_limit(self) -> float:
        for given in (self.options.budget, self.options.max_cost):
            if given is not None:
                return float(given)
        if self.options.max_new_links is not None or self.has_target:
            return math.inf
        limit, reason = 2 * self.cheapest_cost(), "twice the cheapest design found"
        if not limit or self.is_floor_valid:  # no link has to be chosen
            prices = np.sort(self.candidates.cost[self.candidates.floor == 0])
            limit, reason = float(prices[: len(self.network.nodes)].sum()), "the price of one new link a node"
            if self.n_required:
                limit, reason = limit + self.cheapest_cost(), f"{reason} and of the required ones"
        self.defaults.append(f"the front ends at cost {limit:.10g}, {reason} ({flag('max_cost')})")
        return limit

    @cached_property
    def has_even_costs(self) -> bool:
        """Whether all the links are to be chosen, at about one price. The best designs then have no short cycles."""
        prices = self.candidates.cost
        return bool(self.failures.is_plain and not self.candidates.floor.any() and prices.max() <= _EVEN * prices.min())

    def _state_limit(self) -> int:
        is_default = self.options.max_states == ResilienceOptions.max_states
        if not (is_default and self.has_even_costs and len(self.network.nodes) in _EVEN_NODES):
            return self.options.max_states
        self.defaults.append(
            f"links cost about the same, so designs are told apart exactly with up to {_EVEN_STATES:,} states "
            f"({flag('max_states')})"
        )
        return _EVEN_STATES

    def cheapest_cost(self) -> float:
        """The cost of the cheapest valid design that a short search finds."""
        return float(self.inspect(self.cheapest_topology[None])[0][0])

    def overspend(self, cost: np.ndarray) -> np.ndarray:
        """The constraint: the excess over the budget or `max_cost`, as a share of it, allowing for rounding."""
        return cost / self.max_cost - (1 + 1e-13) if self.max_cost else cost

    def simulate(self, X: np.ndarray, samples: int, random_state: np.random.Generator | None = None) -> np.ndarray:
        """Simulate each row's resilience, as the paper does, without groups or terminals.

        Without a generator, a design always gets the same estimate.
        """
        X, graph, up = self.genomes(X), self.candidates.graph, self.failures.as_independent()
        rngs = streams(random_state, len(X)) if random_state else np.zeros((len(X), 1), np.uint64)
        values = np.empty(len(X))

        def job(rows: slice) -> None:
            block = montecarlo.make_block(graph)
            simulate_rows(empty_like(graph), up, block, X[rows], samples, rngs[rows], values[rows])

        share_rows(job, len(X))
        return values

    def warm_up(self, X: np.ndarray) -> None:
        """Decoding needs a kernel of its own. Designs that are too wide for the sweep need estimates."""
        graph, model = self._model_of(self.genomes(X)[0])
        swept(graph, model.parts, 1)
        if self._may_be_wide():
            estimated(graph, model, Effort(1, 1, 2, 1.0, 2), np.random.default_rng(0))
            contracted(graph, model.parts, Effort(1, 1, 2, 1.0, 2), np.random.default_rng(0))

    def _may_be_wide(self) -> bool:
        """Not if the network is small, or if it is sparse and can be swept with all its candidates."""
        n_nodes = len(self.network.nodes)
        if n_nodes <= _NEVER_WIDE and self.max_states >= _USUAL_STATES and self.failures.is_plain:
            return False
        is_sparse = len(self.links) <= _SPARSE * n_nodes
        return not (is_sparse and swept(self.candidates.graph, self.failures.parts, self.max_states))

    def _model_of(self, x: np.ndarray) -> tuple[Graph, FailureModel]:
        built = np.flatnonzero(x)
        return make_graph(len(self.network.nodes), self.link_ends[built]), self.failures.of_links(built)

    def _estimate(self, x: np.ndarray, *, is_final: bool) -> Resilience:
        """A design always gets the same estimate in a search, and another, from more samples, when it is decoded."""
        multiple = min(_FINAL_SAMPLES, math.ceil(_FINAL_SAMPLES_TIMES_NODES / len(self.network.nodes)))
        samples = self.options.samples * (multiple if is_final else 1)
        precision, least = (
            (_FINAL_PRECISION, _LEAST_FINAL_CONTRACTIONS) if is_final else (_PRECISION, _LEAST_CONTRACTIONS)
        )
        effort = Effort(samples, int(precision**-2 / 4), samples // _SAMPLES_PER_CONTRACTION, precision, least)
        return estimated(*self._model_of(x), effort, np.random.default_rng([zlib.crc32(x.tobytes()), is_final]))

    def _final_value(self, x: np.ndarray) -> Resilience:
        """Exact, or else from fresh samples: the best of many estimates is too high."""
        graph, model = self._model_of(x)
        return swept(graph, model.parts, _FINAL_STATES * self.max_states) or self._estimate(x, is_final=True)

    def estimated_log_hazard(self, x: np.ndarray) -> float:
        """Quickly, for a design that is too wide for the sweep, with the margin that it will need to meet a target."""
        found = self._estimate(x, is_final=False)
        return float(log_hazard(found.value, found.failure)) + MARGIN * _FINAL_PRECISION

    def _may_pass_by_luck(self, found: Resilience) -> bool:
        is_clear = found.failure + MARGIN * found.standard_error < _CLEARLY * self.max_failure
        return found.failure <= self.max_failure and not is_clear

    def _score(self, X: np.ndarray) -> Scores:
        chances, errors, parts = np.empty((len(X), 2)), np.zeros(len(X)), self.failures.parts
        cost, is_valid = np.empty(len(X)), np.empty(len(X), dtype=bool)

        def solve(rows: slice) -> None:
            scratch = solver.make_solver(parts, self.max_states)
            solver.solve_rows(empty_like(self.candidates.graph), parts, scratch, X[rows], chances[rows])
            cost[rows], is_valid[rows] = self.inspect(X[rows])

        def estimate(index: int) -> None:
            found = self._estimate(X[wide[index]], is_final=False)
            if self.has_target and self._may_pass_by_luck(found):
                found = self._final_value(X[wide[index]])  # so that the search and `decode` agree
            chances[wide[index]], errors[wide[index]] = (found.value, found.failure), found.standard_error

        share_rows(solve, len(X))
        if len(wide := np.flatnonzero(np.isnan(chances[:, 0]))):
            share_tasks(estimate, len(wide))
        columns = {"cost": cost, "resilience": _in_F(chances)}
        if self.options.count_new_links:
            columns["new_links"] = np.count_nonzero(self.is_existing < X, axis=1)
        F = np.column_stack([columns[objective.name] for objective in self.own_objectives])
        extras = {"standard_error": errors, "failure": chances[:, 1]}
        if self.has_target:  # the measure that is not in F, for `Batch.objectives`
            extras["resilience"] = chances[:, 0]
        elif self.budget is not None:
            extras["cost"] = cost
        return Scores(F, self._violation(cost, chances[:, 0], chances[:, 1], errors), ~is_valid, extras)

    def _resilience_column(self) -> int | None:
        if self.has_target:
            return None
        return self.columns().own_F[0 if self.budget is not None else 1]

    def comparable(self, F: np.ndarray) -> np.ndarray:
        scaled, column = super().comparable(F), self._resilience_column()
        if column is not None and F[:, column].max() < _RARE - 1:
            scaled[:, column] = log_failure(F[:, column])
        return scaled

    def rank_of(self, design: Design) -> list[float]:
        row, column = super().rank_of(design), self._resilience_column()
        if column is not None and "failure" in design.details:
            row[column] = float(_in_F(np.array([[-row[column], design.details["failure"]]]))[0])
        return row

    def _decode(self, x: np.ndarray) -> Design:
        found, model = self._final_value(x), self.failures.of_links(np.flatnonzero(x))
        cost, is_valid = self.inspect(x[None])
        links = []
        for i, works in zip(np.flatnonzero(x).tolist(), model.link_up().tolist(), strict=True):
            links.append(self._design_link(x, i, cost=float(self.candidates.cost[i]), reliability=works))
        objectives: dict[str, float] = {"cost": float(cost[0]), "resilience": found.value}
        if self.options.count_new_links:
            objectives["new_links"] = sum(not link.existing for link in links)
        feasible = bool(is_valid[0] and self._violation(cost, found.value, found.failure, found.standard_error)[0] <= 0)
        return Design(self.network, objectives, tuple(links), feasible=feasible, details=self._details(found))

    def _details(self, found: Resilience) -> dict[str, Any]:
        details: dict[str, Any] = {"method": found.method, "failure": found.failure}
        if found.samples:
            details |= {"samples": found.samples, "standard_error": found.standard_error}
            details |= {"interval": list(found.interval), "failure_interval": list(found.failure_interval)}
        if not self.options.all_terminal:
            details["node_reliability"] = self.options.node_reliability
        if self.network.has_circuits_or_groups or self.options.terminals is not None or self.twins:
            details["assumed"] = stored_assumptions(self.network, self.assumed)
        return details

    @classmethod
    def result_description(cls, network: Network, options: Mapping[str, Any]) -> Description:
        """Where the input has no prices, the cost is no money."""
        description = super().result_description(network, options)
        price = options.get("fixed_cost", 0), options.get("cost_per_length", 1)
        unit = {(0, 1): length_unit(network), (1, 0): "links built"}.get(price)
        if unit and not _has_priced_candidates(network, options.get("existing")):
            return description._replace(labels={"cost": f"cost ({unit})"})
        return description

    @classmethod
    def todays_network(cls, network: Network, options: Mapping[str, Any], designs: Sequence[Design]) -> Today | None:
        def problem_over(candidates: Pairs) -> ResilienceUnderCost:
            changes = {"candidates": candidates, "budget": None, "max_cost": math.inf, "doubling": False}
            return ResilienceUnderCost(network, **unlimited(options, ResilienceOptions, min_resilience=None, **changes))

        return existing_links(designs, problem_over) or all_links(network, problem_over)

    def why_infeasible(self, nearest: Design) -> str:
        if self.has_target and self.overspend(np.array(nearest.objectives["cost"])) <= 0:
            return target_reach.why_missed(self, nearest)
        cheapest = min(self.decode(self.cheapest_topology), nearest, key=lambda design: design.objectives["cost"])
        links = listing((f"{link.source}-{link.target}" for link in cheapest.links), 60)
        missed = ". This algorithm missed it: search for longer, or use memetic" if cheapest.feasible else ""
        return (
            f"no design was found within the budget of {self.max_cost:.10g}. The cheapest design found costs "
            f"{cheapest.objectives['cost']:.10g}, has resilience {cheapest.objectives['resilience']:.6g}, "
            f"and uses the links {links}{missed}"
        )

    def why_infeasible_by_bounds(self, reason: str, lower: Sequence[float | None]) -> str:
        if self.cheapest_cost() <= self.max_cost:
            return reason
        if lower and lower[0] is not None and lower[0] > self.max_cost:
            return f"{reason}. It is proven that none costs less than {lower[0]:.10g}"
        return f"{reason}. --bound SECONDS can prove that the budget is too small"

    @classmethod
    def remedies(cls, network: Network, options: Mapping[str, Any]) -> Iterable[Remedy]:
        from pymoo_resnet.problems.remedies import resilience_remedies  # which builds problems of this class

        return resilience_remedies(cls, network, options)


def _has_priced_candidates(network: Network, existing: Any) -> bool:
    if existing == "all":
        return False
    kept = {frozenset(pair) for pair in existing or ()}
    links = (link for link in network.links if frozenset((link.source, link.target)) not in kept)
    return any(circuit.cost is not None and not circuit.existing for link in links for circuit in link.every_circuit())


def _in_F(chances: np.ndarray) -> np.ndarray:
    F = np.empty(len(chances))
    as_objectives(chances, F)
    return F
