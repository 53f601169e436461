"""Problems whose genome is a topology: candidate links, existing links, and how connected it must be."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from pymoo_resnet import released
from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.kernels.graph import make_graph
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.threads import results_of
from pymoo_resnet.kernels.topology import building, edits, genome, repair, tours
from pymoo_resnet.network import Link, load_network
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems import limits
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.candidates import (
    MAX_NODES_FOR_EVERY_PAIR,
    WORDING,
    Pairs,
    candidate_links,
    named_links,
    pair_ends,
    require_connected,
    require_size,
    within_reach,
    without_forbidden,
)
from pymoo_resnet.problems.design import Design, DesignLink
from pymoo_resnet.problems.link_table import LinkTable
from pymoo_resnet.problems.listed_links import with_listed_links
from pymoo_resnet.problems.near_pairs import site_points
from pymoo_resnet.problems.options import (
    AMOUNT,
    CHOSEN_PAIRS,
    COUNT,
    COUNT_FROM_ZERO,
    PAIRS,
    Options,
    as_pairs,
    choice,
    flag,
    option,
)
from pymoo_resnet.problems.route_factor import usual_route_factor

_GREEDY = 0.95  # the chance that each step of a first design takes the cheapest link on offer
_FALLBACK_TRIES = 16
_CANDIDATES_FOR_TOURS = 2.5  # for each node
_TRIES, _SMALL = 6, 60  # `cheapest_topology` has so many tries up to so many nodes, and else one
_MOST_STEPS_TIMES_NODES = 20_000_000  # which bounds its time, since a step may visit every node


class TopologyOptions(Options):
    existing: Pairs = option(
        None,
        'Node pairs that are linked already, or "all" for the network\'s links. They are kept, free of charge, as '
        "are links with the attribute `existing`.",
        PAIRS,
    )
    candidates: Pairs = option(
        None,
        'The node pairs that may be linked, or "all", in place of the network\'s links. A file or a network of links '
        "brings their prices, lengths and risk groups too.",
        PAIRS,
    )
    connectivity: str = option(
        "2-node",
        'A design must survive the failure of any one node ("2-node") or of any one link ("2-link"), or merely be '
        '"connected".',
        choice(genome.CONNECTIVITIES),
    )
    max_new_links: int | None = option(None, "The most links beyond the existing ones.", COUNT_FROM_ZERO)
    max_degree: int | None = option(None, "The most links at a node, existing ones included.", COUNT)
    max_link_length: float | None = option(None, "The longest that a new link may be.", AMOUNT._replace(metavar="L"))
    forbidden: Sequence[tuple[Hashable, Hashable]] | None = option(
        None, "Node pairs that are never built. A link that exists stays, and gets no second circuit.", CHOSEN_PAIRS
    )
    required: Sequence[tuple[Hashable, Hashable]] | None = option(
        None, "Node pairs that are always built, and count as new links in the cost and the limits.", CHOSEN_PAIRS
    )
    route_factor: float | None = option(
        None,
        "The length of a new link that has none, over the straight distance between its ends. The default is the "
        "median of that ratio among the network's links, or else 1.",
        AMOUNT,
    )


class TopologyProblem(NetworkProblem):
    """The base of problems that choose links. A gene for each of `links` is 0 if the link is absent, or else its type.

    For a problem of your own, subclass it with a `key`, `objectives` and `score`. Its designs keep the
    rules below.

    Parameters
    ----------
    network
        Its links are the candidates. With no links, every pair of nodes is one.
    {options}
    """

    gene = genome.GENE
    options_type: ClassVar[type[TopologyOptions]] = TopologyOptions
    options: TopologyOptions
    candidates: genome.Candidates

    def __init__(self, network: NetworkSource, **options: Any) -> None:
        self._set_up(*with_listed_links(load_network(network), options))

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return state | {"options": released.topology_options_as_released(state["options"])}

    def _build(self) -> None:
        self._choose_links()
        self._lay_out(np.where(self.is_existing, 0, self._rough_costs()), self.is_existing, 1)
        self._declare_topology(constrained=False)

    def _rough_costs(self) -> np.ndarray:
        """What operators prefer less of, where the problem gives no prices: cost, or else length, or else nothing."""
        costs = np.array(self._table.column("cost"), dtype=float)
        try:
            return self.link_lengths if np.isnan(costs).any() else costs
        except InputError:
            return np.ones(len(costs))

    def _choose_links(self, *, doubling: bool = False) -> None:
        network, options = self.network, self.options
        require_size(network, options.connectivity)
        required, forbidden = options.required or (), options.forbidden or ()
        barred = named_links(network, forbidden)
        if both := [link for pair, link in named_links(network, required).items() if pair in barred]:
            raise InputError(f"a link cannot be both required and forbidden: {listing(both)}")
        links = candidate_links(
            network, options.existing, options.candidates, self.defaults, doubling=doubling, required=required
        )
        require_connected(network, links, options.connectivity)
        if forbidden:
            links = without_forbidden(
                network, links, options.connectivity, pair_ends(network, forbidden), self.defaults
            )
        links = links.with_route_factor(self._settle_route_factor(links))
        required_ends = pair_ends(network, required)
        if options.max_link_length is not None:
            links = within_reach(
                network, links, options.connectivity, options.max_link_length, required_ends, self.defaults
            )
        self.links: Sequence[Link] = links
        self.is_existing = np.array(links.column("existing"))
        self.is_required = links.is_new_among(required_ends)
        self.link_ends = links.ends

    def _settle_route_factor(self, links: LinkTable) -> float:
        """The default goes into `options`, so that a result stores the value that was used."""
        if self.options.route_factor is not None:
            return self.options.route_factor
        factor, note = usual_route_factor(self.network)
        if note and sum(link.existing or link.length is not None for link in links.described.values()) < len(links):
            self.defaults.append(note)
        self.options = type(self.options)(**{**self.options, "route_factor": factor})
        return factor

    @property
    def n_required(self) -> int:
        return int(np.count_nonzero(self.is_required))

    @property
    def _table(self) -> LinkTable:
        """`links`, which are a tuple in an older pickle or where a subclass has set them."""
        return LinkTable.of(self.network, self.links)

    @cached_property
    def link_lengths(self) -> np.ndarray:
        return self._table.lengths()

    def _lay_out(self, cost: np.ndarray, floor: np.ndarray, n_types: int) -> None:
        """`floor` has the least gene of each existing link. Required links join them there, but keep their `cost`."""
        self.n_var, self._top_gene = len(self.links), n_types  # designs are inspected before `_declare`
        options, graph = self.options, make_graph(len(self.network.nodes), self.link_ends, cost)
        new_links = genome.UNLIMITED if options.max_new_links is None else options.max_new_links
        rules = genome.Rules(
            genome.CONNECTIVITIES.index(options.connectivity),
            min(options.max_degree or genome.UNLIMITED, genome.UNLIMITED),
            min(new_links + int(np.count_nonzero(floor)), genome.UNLIMITED),
        )
        floor = np.maximum(floor, self.is_required)
        is_doubled = np.array([len(circuits) > 1 for circuits in self._table.column("circuits")])
        self.candidates = genome.make_candidates(graph, cost, floor, n_types, rules, is_doubled)
        if self.is_limited:
            self._find_fallback()

    @cached_property
    def link_costs(self) -> np.ndarray:
        """What each of `links` costs to build, at its cheapest type and with defaults applied."""
        return self.candidates.cost.copy()

    @property
    def is_limited(self) -> bool:
        return self.options.max_degree is not None or self.options.max_new_links is not None

    @cached_property
    def is_floor_valid(self) -> bool:
        """Whether the existing and the required links are a design by themselves."""
        return bool(self.inspect(self.candidates.floor[None])[1][0])

    @property
    def is_valid_today(self) -> bool:
        """Whether the existing links are a design by themselves."""
        return self.is_floor_valid and not self.n_required

    def _find_fallback(self) -> None:
        """Find the design that a repair gives when it cannot keep the limits."""
        if (most := self.options.max_new_links) is not None and self.n_required > most:
            raise InputError(
                f"required links count as new ones: there are {self.n_required}, and the limit is {most} "
                f"({flag('max_new_links')})"
            )
        limits.require_ports(self.network, self.candidates, self.n_required)
        limits.require_links(self.network, self.candidates, self.n_required)
        X = self.candidates.floor[None]
        if not self.is_floor_valid:
            X = self.sample_topologies(np.linspace(_GREEDY, 0, _FALLBACK_TRIES), None)
        is_valid = self.inspect(X)[1]
        found = (
            X[is_valid.argmax()]
            if is_valid.any()
            else limits.exact_topology(self.network, self.candidates, self.n_required)
        )
        self.candidates.fallback[:] = np.maximum(found, self.candidates.floor)

    def _declare_topology(self, *, constrained: bool) -> None:
        upper = np.full(len(self.links), self.candidates.n_types)
        self._declare(self.candidates.floor, upper, constrained=constrained or self.is_limited)

    def genomes(self, X: ArrayLike, *, clip: bool = False) -> np.ndarray:
        """As for any problem, but with existing and required links in place whatever their genes say."""
        return np.maximum(super().genomes(X, clip=clip), self.candidates.floor)

    def used_links(self, X: np.ndarray) -> np.ndarray:
        return X > 0

    def _rule(self) -> str:
        return f"it must be {WORDING[self.options.connectivity]}"

    def _find_broken(self, X: np.ndarray) -> np.ndarray:
        return ~self.inspect(X)[1]

    def inspect(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's cost with its links at their cheapest type, and whether it is connected within the limits."""
        X = self._for_kernels(X)
        cost, is_valid = np.empty(len(X)), np.empty(len(X), dtype=bool)
        genome.inspect_rows(self.candidates, genome.make_draft(self.candidates), X, cost, is_valid)
        return cost, is_valid

    def sample_topologies(self, greed: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        """A valid random topology for each entry of `greed`, the chance that a step takes the cheapest link."""
        return self._grow(greed, streams(rng, len(greed)))

    def _grow(self, greed: np.ndarray, rngs: np.ndarray) -> np.ndarray:
        X, draft = np.empty((len(greed), len(self.links)), self.gene), genome.make_draft(self.candidates)
        has_ears = self.options.connectivity == "2-node" and self.options.max_new_links is None
        (building.sample_ears if has_ears else building.sample_growths)(self.candidates, draft, X, greed, rngs)
        if len(self.network.nodes) > MAX_NODES_FOR_EVERY_PAIR and self.is_floor_valid:
            self._drop_surplus(X, rngs)
        if self.is_limited or not has_ears:
            repair.repair_rows(self.candidates, draft, X, rngs)
        return X

    def _drop_surplus(self, X: np.ndarray, rngs: np.ndarray) -> None:
        """Keep a random `max_new_links` of each row's new links. A repair would traverse the network for each one."""
        if (most := self.options.max_new_links) is None:
            return
        for x, stream in zip(X, rngs, strict=True):
            new = np.flatnonzero((x > 0) & (self.candidates.floor == 0))
            x[np.random.default_rng(stream).permutation(new)[most - self.n_required :]] = 0

    def repair(self, X: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        """Make the rows of `X` valid, in place if it has the kernels' type."""
        X = self._for_kernels(X)
        repair.repair_rows(self.candidates, genome.make_draft(self.candidates), X, streams(rng, len(X)))
        return self.repair_types(X)

    def examples(self, count: int) -> np.ndarray:
        rng = np.random.default_rng(0)
        return self.choose_types(self.sample_topologies(np.linspace(_GREEDY, 0, count), rng), rng)

    @cached_property
    def suits_tours(self) -> bool:
        """Whether a cycle through all nodes is likely to exist, and to be among the cheapest designs."""
        has_choice = len(self.links) >= _CANDIDATES_FOR_TOURS * len(self.network.nodes)
        return has_choice and self.options.connectivity != "connected" and not self.candidates.floor.any()

    def new_tour(self) -> tours.Tour:
        is_placed = all(node.pos is not None for node in self.network.nodes)
        return tours.make_tour(self.candidates, site_points(self.network) if is_placed else None)

    def quick_tour(self, rng: np.ndarray) -> np.ndarray:
        """The genes of a tour that no Lin-Kernighan move improves. It lacks any pair that is no candidate."""
        tour = self.new_tour()
        tours.improve(self.candidates, tour, 0, 0.0, np.zeros(1, bool), rng)
        return tours.as_topology(self.candidates, tour)

    def cheap_topology(self, rng: np.ndarray, steps: int = 0) -> np.ndarray:
        """A valid topology without spare links, built greedily and then annealed on cost for `steps`."""
        candidates = self.candidates
        if self.is_floor_valid:
            return np.minimum(candidates.floor, 1)
        X = self.quick_tour(rng)[None] if self.suits_tours else self._grow(np.array([_GREEDY]), rng[None])
        draft = genome.make_draft(candidates)
        repair.repair_rows(candidates, draft, X, rng[None])
        edits.cheapen(candidates, draft, edits.make_edit(candidates), X[0].copy(), X[0], steps, rng)
        return np.minimum(X[0], 1)

    @cached_property
    def cheapest_topology(self) -> np.ndarray:
        """The best of a few seeded `cheap_topology`s. It sets a default, and no search starts from it."""
        n_nodes = len(self.network.nodes)
        tries = _TRIES if n_nodes <= _SMALL else 1
        steps = min(20 * n_nodes * (200 + n_nodes), _MOST_STEPS_TIMES_NODES // n_nodes)
        X = np.array(results_of([partial(self.cheap_topology, rng, steps) for rng in streams(None, tries)]))
        return X[self.inspect(X)[0].argmin()]

    def _decode(self, x: np.ndarray) -> Design:
        links = tuple(self._design_link(x, position) for position in np.flatnonzero(x).tolist())
        objectives, feasible = self._judge(x)
        return Design(self.network, objectives, links, feasible=feasible)

    def _design_link(self, x: np.ndarray, position: int, **values: Any) -> DesignLink:
        link = self.links[position]
        length = self._length_to_state(x, position)
        return DesignLink(link.source, link.target, existing=link.existing, length=length, **values)

    def _length_to_state(self, x: np.ndarray, position: int) -> float | None:
        """A link's length, where `route_factor` keeps the network from telling it."""
        link, ends, factor = self.links[position], self.link_ends[position], self.options.route_factor or 1
        if factor == 1 or link.length is not None or any(self.network.nodes[end].pos is None for end in ends):
            return None
        if not link.existing:
            return factor * self.network.length(link)
        newest = self.candidates.link_at[tuple(ends)]  # an export would give it the length of its second circuit
        return self.network.length(link) if newest != position and x[newest] else None

    def choose_types(self, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For sampling: give bare topologies random link types that suffice, where there is a choice."""
        return X

    def repair_types(self, X: np.ndarray) -> np.ndarray:
        """For repair: change the link types of the rows whose types do not suffice."""
        return X

    def _gene_for(self, link: int, capacity: float | None) -> int:
        return 1

    def encode(self, design: Design | nx.Graph | Iterable[tuple[Hashable, Hashable]]) -> np.ndarray:
        """The row of X for a decoded design, a networkx graph, or a list of links as node pairs.

        Existing and required links are in it, whether or not the design lists them.
        """
        if isinstance(design, Design):
            built = design.links
        elif isinstance(design, nx.Graph):
            built = [link for a, b, values in design.edges(data=True) for link in self._read_edge(a, b, values)]
        else:
            pairs = as_pairs(as_tuple(design, "the design"), "the design's links")
            built = [DesignLink(*pair) for pair in pairs]
        x, seen = self.candidates.floor.copy(), Counter[int]()
        forbidden = set(map(frozenset, self.options.forbidden or ()))
        for link in built:
            is_forbidden = frozenset((link.source, link.target)) in forbidden
            ends = [self.network.index.get(end) for end in (link.source, link.target)]
            if None in ends or (position := int(self.candidates.link_at[tuple(ends)])) < 0:
                why = "forbidden" if is_forbidden else "not among the candidates"
                raise InputError(f"link {link.source}-{link.target} is {why}")
            seen[position] += 1
            if is_forbidden and seen[position] > 1:
                raise InputError(f"a second circuit beside link {link.source}-{link.target} is forbidden")
            if position not in self.twins or seen[position] > 1:  # a pair's first mention is its existing link
                x[position] = self._gene_for(position, link.capacity)
        return x

    @cached_property
    def twins(self) -> dict[int, int]:
        """For each new link that would double an existing one, that one."""
        existing = np.flatnonzero(self.is_existing)
        newest = self.candidates.link_at[tuple(self.link_ends[existing].T)]
        return {new: old for new, old in zip(newest.tolist(), existing.tolist(), strict=True) if new != old}

    def _read_edge(self, a: Hashable, b: Hashable, values: Mapping[str, Any]) -> list[DesignLink]:
        """An edge of a graph is two links if it has more circuits than exist today."""
        link, ends = DesignLink(a, b, capacity=values.get("capacity")), [self.network.index.get(end) for end in (a, b)]
        old = None if None in ends else self.twins.get(int(self.candidates.link_at[tuple(ends)]))
        is_doubled = old is not None and len(values.get("circuits", ())) > (len(self.links[old].circuits) or 1)
        return [link, link] if is_doubled else [link]
