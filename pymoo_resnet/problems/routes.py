"""Problems whose genome is a working and a backup path for each demand."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError, one_of
from pymoo_resnet.kernels.graph import make_graph
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.routes import genome, profiles, variation
from pymoo_resnet.kernels.routes.availability import Hazards, outage_rows
from pymoo_resnet.kernels.routes.disjoint import make_finder
from pymoo_resnet.kernels.routes.link_loads import DEDICATED, LinkLoads, lane_loads, make_link_loads
from pymoo_resnet.kernels.threads import share_rows
from pymoo_resnet.network import Link
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.batch import LinkTraffic
from pymoo_resnet.problems.design import Design, DesignLink, Route
from pymoo_resnet.problems.failure_model import (
    Assumptions,
    FailureModel,
    FailureOptions,
    failure_model,
    stored_assumptions,
)
from pymoo_resnet.problems.options import AMOUNT, COUNT, choice, flag, option
from pymoo_resnet.problems.outages import as_hazards, outage_over_paths
from pymoo_resnet.problems.packed_routes import PackedRoutes
from pymoo_resnet.problems.protection import find_fallback, grouped, path_genes, risk_groups

DISJOINTNESS = {
    "link": genome.LINK_DISJOINT,
    "node": genome.LINK_DISJOINT | genome.NODE_DISJOINT,
    "risk": genome.LINK_DISJOINT | genome.RISK_DISJOINT,
    "node+risk": genome.LINK_DISJOINT | genome.NODE_DISJOINT | genome.RISK_DISJOINT,
}
DISJOINT_HELP = 'What a demand\'s two paths must not share: a "link", a "node", a "risk" group, or "node+risk".'
MAX_LINKS = int(np.iinfo(genome.GENE).max)
_ROOMY_GENOME = 250_000  # genes; past this, paths get fewer slots than the longest simple path would take
_MOST_UNPACKED = 20_000  # nodes on all the paths of a decoded design
_ROUNDING = 1 + 1e-12
VERDICT, CULPRIT = range(2)  # the first columns that a kernel writes about a row


class RoutesOptions(FailureOptions):
    disjoint: str | None = option("link", DISJOINT_HELP, choice(DISJOINTNESS))
    max_hops: int | None = option(None, "The most links on any path, besides the demands' own limits.", COUNT)
    max_path_length: float | None = option(
        None, "The longest that any path may be: optical reach, or latency.", AMOUNT._replace(metavar="L")
    )


class RoutesProblem(NetworkProblem):
    """The base of problems that give each demand a working and a backup path.

    A path has `routing.slots` genes: its links, numbered from 1, and then zeros. For a problem of your own,
    subclass it with a `key`, `objectives` and `score`. Both paths then load their links with the demand's
    volume, and a link's capacity is a limit only if `score` makes it one.

    Parameters
    ----------
    network
        With links and demands.
    {options}
    """

    gene = genome.GENE
    options_type: ClassVar[type[RoutesOptions]] = RoutesOptions
    options: RoutesOptions
    routing: genome.Routing
    recovery = "backup"
    pictures: tuple[str, ...] = ("loads",)

    def _build(self) -> None:
        self._require_traffic()
        self._lay_out(np.ones(len(self.links)))
        self._declare_routes(np.full(len(self.links), np.inf))

    def _require_traffic(self) -> None:
        Assumptions.among(self.options).check()
        if not self.network.demands:
            raise InputError("the network has no demands: add some, or send a volume between all pairs (--all-pairs)")
        if not 1 <= len(self.network.links) <= MAX_LINKS:
            raise InputError(f"routing needs between 1 and {MAX_LINKS} links, not {len(self.network.links)}")

    def _lay_out(
        self,
        length: np.ndarray,
        *,
        protected: np.ndarray | None = None,
        allow_unprotected: bool = False,
        keep_hop_limits: bool = True,
    ) -> None:
        """Describe the demands to the kernels, with sound paths for each. Refuse those that have none.

        `protected` marks the demands that need a backup, if not all do.
        """
        network, n_nodes = self.network, len(self.network.nodes)
        rules, groups = DISJOINTNESS.get(self.options.disjoint or "", 0), list(risk_groups(network))
        if rules & genome.RISK_DISJOINT and not groups:
            raise InputError("risk-disjoint paths were asked for, but no link has risk_groups")
        is_target = np.zeros((len(network.demands), n_nodes), bool)
        for row, demand in zip(is_target, network.demands, strict=True):
            row[[network.index[name] for name in demand.destinations]] = True
        most, reach = min(self.options.max_hops or n_nodes, n_nodes - 1), self.options.max_path_length
        numbers = {group: number for number, group in enumerate(groups)}
        risks = [(i, numbers[group]) for i, link in enumerate(network.links) for group in link.risk_groups]
        max_hops = np.array([min((keep_hop_limits and demand.max_hops) or most, most) for demand in network.demands])
        self.routing = genome.Routing(
            graph=make_graph(n_nodes, network.ends),
            length=np.maximum(length, 1e-6 * (length.mean() or 1)),
            source=np.array([network.index[demand.source] for demand in network.demands]),
            is_target=is_target,
            volume=np.array([demand.volume for demand in network.demands], dtype=float),
            max_hops=max_hops,
            protected=np.ones(len(is_target), bool) if protected is None else protected,
            risks=np.array(risks, dtype=np.int64).reshape(-1, 2),
            rules=rules,
            slots=int(max_hops.max()),
            fallback=np.zeros(2 * len(is_target) * max_hops.max(), self.gene),
            distance=np.zeros(len(length)) if reach is None else self.link_lengths,
            max_distance=np.inf if reach is None else reach * _ROUNDING,
        )
        self._find_fallback(allow_unprotected)
        self._trim_slots()

    def _find_fallback(self, allow_unprotected: bool) -> None:
        causes = find_fallback(self.network, self.routing, self.options.disjoint)
        if causes and not allow_unprotected:
            remedy = f"\nThey can be carried without a backup ({flag('allow_unprotected')})"
            hint = remedy if "allow_unprotected" in self.options else ""
            raise InputError(f"these demands cannot be protected:{grouped(self.network, causes)}{hint}")
        if causes:
            self.defaults.append(f"these demands are carried unprotected:{grouped(self.network, causes)}")

    def _trim_slots(self) -> None:
        routing = self.routing
        paths = routing.fallback.reshape(-1, routing.slots)
        slots = max(_ROOMY_GENOME // len(paths), int(1.5 * np.count_nonzero(paths, axis=1).max()) + 2)
        if slots < routing.slots and self.options.max_hops is None:
            self.defaults.append(f"paths have at most {slots} links, to keep designs small ({flag('max_hops')})")
            fallback, max_hops = paths[:, :slots].flatten(), np.minimum(routing.max_hops, slots)
            self.routing = routing._replace(slots=slots, fallback=fallback, max_hops=max_hops)

    def _declare_routes(self, capacity: np.ndarray) -> None:
        most_load = self.routing.volume.sum() * (1 if self.routing.rules else 2)
        lower, upper = (np.broadcast_to(float(gene), self.routing.fallback.shape) for gene in (0, len(self.links)))
        self.is_capacitated = bool((capacity < most_load).any())
        constrained = self.is_capacitated or self.options.max_path_length is not None
        self._declare(lower, upper, constrained=constrained)
        if self.has_large_genome:  # pymoo's copies would take the memory of eight designs
            self.xl, self.xu = lower, upper

    def _rule(self) -> str:
        return "each demand's paths must keep to the hop limit, and be as disjoint as the problem asks"

    def sample_routes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        X, rngs, routing = np.zeros((count, self.n_var), self.gene), streams(rng, count), self.routing
        share_rows(lambda rows: variation.sample_rows(routing, make_finder(routing), X[rows], rngs[rows]), count)
        return X

    def repair(self, X: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
        """Make the rows of `X` valid, in place."""
        routing, rngs = self.routing, streams(rng, len(X))
        share_rows(lambda rows: variation.repair_rows(routing, make_finder(routing), X[rows], rngs[rows]), len(X))
        return X

    def examples(self, count: int) -> np.ndarray:
        return self.sample_routes(count, np.random.default_rng(0))

    def make_link_loads(self) -> LinkLoads:
        return make_link_loads(self.routing, DEDICATED)

    def _profile(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether each row uses each link, the load there, and the row's verdict."""
        X = self._for_kernels(X)
        shape, routing = (len(X), len(self.links)), self.routing
        used, load, verdicts = np.empty(shape, bool), np.empty(shape), np.empty((len(X), 2))

        def job(rows: slice) -> None:
            scratch = self.make_link_loads(), genome.make_stamps(routing)
            profiles.load_rows(routing, *scratch, X[rows], used[rows], load[rows], verdicts[rows])

        share_rows(job, len(X))
        self._require_paths(verdicts)
        return used, load, verdicts[:, VERDICT]

    def _require_paths(self, verdicts: np.ndarray) -> None:
        if (malformed := verdicts[:, VERDICT] == genome.MALFORMED).any():
            demand = self.network.demands[int(verdicts[malformed.argmax(), CULPRIT])]
            raise InputError(
                f"row {malformed.argmax()} of X does not hold two simple paths for {demand}. "
                "Pass repair=default_operators(problem)['repair'] to the algorithm"
            )

    def _find_broken(self, X: np.ndarray) -> np.ndarray:
        return self._profile(X)[2] != genome.SOUND

    def used_links(self, X: np.ndarray) -> np.ndarray:
        return self._profile(X)[0]

    def link_loads(self, X: np.ndarray) -> np.ndarray:
        return self._profile(X)[1]

    def _capacities(self, load: np.ndarray) -> np.ndarray:
        """The capacity of each link at these loads, by design."""
        return np.broadcast_to([capacity_limit(link) for link in self.links], load.shape)

    def link_traffic(self, X: np.ndarray) -> LinkTraffic:
        used, load, _ = self._profile(X)
        capacity = np.where(used, self._capacities(load), 0.0)
        with np.errstate(divide="ignore"):  # a load on a link of no capacity is infinitely too much
            return LinkTraffic(load, capacity, load / np.where(load > 0, capacity, 1))

    def path_sums(self, X: np.ndarray, role: int, weight: np.ndarray) -> np.ndarray:
        X, role = self._for_kernels(X), one_of(role, "role", (genome.WORKING, genome.BACKUP))
        if np.shape(weight) != (len(self.links),):
            raise InputError(f"there are {len(self.links)} links, but the weights have shape {np.shape(weight)}")
        sums = np.empty((len(X), len(self.routing.source)))
        profiles.sum_rows(self.routing, X, role, weight, sums)
        return sums

    @cached_property
    def _failures(self) -> tuple[FailureModel, Hazards, np.ndarray]:
        """Made, and noted among the defaults, only once a term asks for availability."""
        model = failure_model(self.network, Assumptions.among(self.options))
        self.defaults += [note for note in model.notes if note not in self.defaults]
        return model, *as_hazards(model)

    def availabilities(self, X: np.ndarray) -> np.ndarray:
        (model, hazards, is_entangled), routing = self._failures, self.routing
        X = self._for_kernels(X)
        self._profile(X)  # which refuses genes that are no paths
        outage, n_parts = np.empty((len(X), len(routing.source))), len(hazards.hazard)
        outage_rows(routing, hazards, np.zeros(n_parts, np.int64), np.empty(n_parts + 1, np.int64), X, outage)
        if is_entangled.any():
            pairs, known = X.reshape(*outage.shape, 2, routing.slots), dict[tuple[int, bytes], float]()
            for row, demand in np.argwhere(np.r_[False, is_entangled][pairs].any(axis=(2, 3))).tolist():
                if (key := (demand, pairs[row, demand].tobytes())) not in known:
                    paths = [
                        (path[path > 0] - 1).tolist() for path in pairs[row, demand, : 1 + routing.protected[demand]]
                    ]
                    known[key] = outage_over_paths(model, self.link_ends, routing.source[demand], paths)
                outage[row, demand] = known[key]
        return 1 - outage

    def _link_costs(self, loads: LinkLoads) -> Sequence[float | None]:
        """What the design in `loads` pays for each link."""
        return [None] * len(self.links)

    def _judge_into(self, x: np.ndarray, loads: LinkLoads) -> tuple[dict[str, float], bool]:
        """As `_judge`, and leave the design in `loads`."""
        verdict = self._judge(x)
        outputs = np.empty((1, len(self.links)), bool), np.empty((1, len(self.links))), np.empty((1, 2))
        profiles.load_rows(self.routing, loads, genome.make_stamps(self.routing), x[None], *outputs)
        return verdict

    def _decode(self, x: np.ndarray) -> Design:
        """With its routes, and the load of each link that they use."""
        loads = self.make_link_loads()
        objectives, feasible = self._judge_into(x, loads)
        load = lane_loads(loads, len(self.links)).max(axis=0, keepdims=True)
        carried, capacities, costs = load[0].tolist(), self._capacities(load)[0].tolist(), self._link_costs(loads)
        links = []
        for i in np.flatnonzero(loads.users.any(axis=0)).tolist():
            link, room = self.links[i], _capacity_terms(capacities[i], carried[i])
            links.append(DesignLink(link.source, link.target, cost=costs[i], load=carried[i], **room))
        details: dict[str, Any] = {
            "density": loads.density.tolist(),
            "unprotected": np.flatnonzero(~self.routing.protected).tolist(),
        }
        if assumed := stored_assumptions(self.network, Assumptions.among(self.options)):
            details["assumed"] = assumed
        return Design(self.network, objectives, tuple(links), self._routes(x), feasible=feasible, details=details)

    def _routes(self, x: np.ndarray) -> Sequence[Route]:
        routes = PackedRoutes.of_genes(self.network, self.routing, x)
        return routes if len(routes.nodes) > _MOST_UNPACKED else tuple(routes)

    def encode(self, design: Design | nx.Graph | Iterable[Any]) -> np.ndarray:
        """The row of X for a decoded design, its graph, or a (working, backup) pair of node lists a demand."""
        given = design.graph.get("routes", ()) if isinstance(design, nx.Graph) else getattr(design, "routes", design)
        given, demands = as_tuple(given, "the routes"), self.network.demands
        if len(given) != len(demands):
            raise InputError(f"the network has {len(demands)} demands, but {len(given)} routes were given")
        numbers = {frozenset((link.source, link.target)): i for i, link in enumerate(self.network.links)}
        genes = []
        for demand, protected, route in zip(demands, self.routing.protected, given, strict=True):
            paths = route.paths() if isinstance(route, Route) else route
            paths = [paths.get("working"), paths.get("backup")] if isinstance(paths, Mapping) else paths
            paths = [
                as_tuple(p, f"each path of {demand}")
                for p in as_tuple(paths, f"the route of {demand}")
                if p is not None
            ]
            if len(paths) != 1 + protected:
                raise InputError(f"{demand} takes {'a working and a backup path' if protected else 'one path'}")
            for path in paths:
                links = [numbers.get(frozenset(step), -1) for step in itertools.pairwise(path)]
                joins = path and path[0] == demand.source and path[-1] in demand.destinations
                if not joins or -1 in links or len(set(path)) < len(path):
                    raise InputError(f"{list(path)} is not a simple path of the network for {demand}")
                if len(links) > self.routing.slots:
                    raise InputError(f"a path of {demand} has {len(links)} links, over the limit ({flag('max_hops')})")
                genes += path_genes(self.routing, links)
            genes += [] if protected else path_genes(self.routing, [])
        return np.array(genes, dtype=self.gene)


def _capacity_terms(capacity: float, load: float) -> dict[str, Any]:
    return {} if capacity == np.inf else {"capacity": capacity, "utilisation": load / capacity if capacity else None}


def capacity_limit(link: Link) -> float:
    """The most that a link can carry: its capacity or its top level. Modules lift the limit."""
    known = [capacity for capacity, _ in link.levels] + ([] if link.capacity is None else [link.capacity])
    return float(max(known)) if known and not link.modules else np.inf
