"""The table of the suite's problems."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from pymoo_resnet.network import Network
from pymoo_resnet.network.named import named_network
from pymoo_resnet.problems import MASNDP, SCNDP, CapacityUnderFailure, ResilienceUnderCost, ResilientPaths
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.suite.networks import (
    core,
    for_capacity,
    for_capacity_with_classes,
    for_capacity_with_shortcuts,
    for_masndp,
    for_paths,
    for_scndp,
    with_shortcuts,
)

VERSION = "1"  # its instances, scales and fronts are frozen
GROUPS = ("papers", "small", "medium", "large")

# Each kind states the options that bear on F, so that a new default changes no problem of the suite.
_RESILIENCE = partial(
    ResilienceUnderCost,
    connectivity="2-node",
    doubling=False,
    count_new_links=False,
    all_terminal=False,
    link_reliability=0.99,
    node_reliability=1,
    fixed_cost=0,
    cost_per_length=1,
    max_states=16_000,
    samples=20_000,
    route_factor=1,
)
_SCNDP = partial(SCNDP, connectivity="2-node", routing="flow-deviation", route_factor=1)
_PATHS = partial(ResilientPaths, disjoint=None, backup="largest", spare_capacity=False, link_cost=1)
_MASNDP = partial(
    MASNDP,
    single_objective=False,
    disjoint="link",
    backup="dedicated",
    allow_unprotected=False,
    count_ends=False,
    count_backups=False,
    per_length=False,
    link_model="undirected",
    capacity_model="modular",
    ignore_setup_costs=False,
    ignore_hop_limits=False,
)
_CAPACITY = partial(
    CapacityUnderFailure,
    min_utilisation=0.5,
    keep_metrics=False,
    max_metric=20,
    max_metric_changes=None,
    growth=1,
    failures=("link", "node", "risk group"),
    both_ways=False,
    link_model="bidirected",
    protected_classes=None,
    per_length=False,
)


class Instance(NamedTuple):
    group: str
    kind: Callable[..., NetworkProblem]
    make_network: Callable[[], Network]
    options: Mapping[str, Any]

    def build(self, name: str) -> NetworkProblem:
        """The problem, without its reference front."""
        return self.kind(self.make_network().replace(name=name), **self.options)


def _entry(
    group: str, kind: Callable[..., NetworkProblem], make: Callable[..., Network], *arguments: Any, **options: Any
) -> Instance:
    """A problem of `kind` with `options`, on the network `make(*arguments)`."""
    return Instance(group, kind, partial(make, *arguments), options)


INSTANCES: dict[str, Instance] = {
    "resilience/konak10": _entry(
        "papers", _RESILIENCE, named_network, "resilience/konak10", max_cost=7583.694903179073
    ),
    "resilience/konak20": _entry(
        "papers", _RESILIENCE, named_network, "resilience/konak20", max_cost=11054.508141650444
    ),
    "scndp/10": _entry("papers", _SCNDP, named_network, "scndp/10"),
    "scndp/15": _entry("papers", _SCNDP, named_network, "scndp/15"),
    "scndp/20": _entry("papers", _SCNDP, named_network, "scndp/20"),
    "scndp/23": _entry("papers", _SCNDP, named_network, "scndp/23"),
    "paths/grosan13": _entry("papers", _PATHS, named_network, "paths/grosan13"),
    "paths/cost266": _entry("papers", _PATHS, named_network, "paths/cost266"),
    "paths/europe": _entry("papers", _PATHS, named_network, "paths/europe"),
    "paths/ta2": _entry("papers", _PATHS, named_network, "paths/ta2"),
    "masndp/polska": _entry("papers", _MASNDP, named_network, "masndp/polska"),
    "masndp/germany": _entry("papers", _MASNDP, named_network, "masndp/germany"),
    "masndp/us": _entry("papers", _MASNDP, named_network, "masndp/us"),
    "resilience/attmpls": _entry("small", _RESILIENCE, core, "topozoo/AttMpls", max_cost=30_000, node_reliability=0.99),
    "resilience/arpanet": _entry(
        "small",
        _RESILIENCE,
        with_shortcuts,
        "topozoo/Arpanet19719",
        18,
        max_cost=math.inf,
        fixed_cost=100,
        count_new_links=True,
    ),
    "scndp/abilene": _entry("small", _SCNDP, for_scndp, "topozoo/Abilene", 55),
    "scndp/gridnet": _entry("small", _SCNDP, for_scndp, "topozoo/Gridnet", 36, max_degree=4),
    "paths/eli": _entry("small", _PATHS, for_paths, "topozoo/EliBackbone", 2),
    "paths/mci": _entry("small", _PATHS, for_paths, "topozoo/Internetmci", 6, 3, disjoint="link"),
    "masndp/eli": _entry(
        "small", _MASNDP, for_masndp, "topozoo/EliBackbone", 110, 10, backup="shared", count_backups=True
    ),
    "masndp/attmpls": _entry("small", _MASNDP, for_masndp, "topozoo/AttMpls", 110, 10, 6, max_hops=12),
    "capacity/abilene": _entry("small", _CAPACITY, for_capacity, "topozoo/Abilene"),
    "capacity/sprint": _entry(
        "small", _CAPACITY, for_capacity_with_classes, "topozoo/Sprint", protected_classes=("gold",)
    ),
    "resilience/dfn": _entry("medium", _RESILIENCE, core, "topozoo/Dfn", max_cost=math.inf, fixed_cost=20),
    "scndp/bt": _entry("medium", _SCNDP, for_scndp, "topozoo/BtNorthAmerica", 60),
    "paths/dfn": _entry("medium", _PATHS, for_paths, "topozoo/Dfn", 12, 5, spare_capacity=True, backup="shared"),
    "paths/uninett": _entry("medium", _PATHS, for_paths, "topozoo/Uninett2010", 10, disjoint="node"),
    "masndp/bt": _entry("medium", _MASNDP, for_masndp, "topozoo/BtNorthAmerica", 280, 20, 6, max_hops=12),
    "masndp/dfn": _entry("medium", _MASNDP, for_masndp, "topozoo/Dfn", 140, 10, backup="shared", max_hops=14),
    "capacity/xeex": _entry("medium", _CAPACITY, for_capacity_with_shortcuts, "topozoo/Xeex", 8),
    "capacity/janet": _entry("medium", _CAPACITY, for_capacity, "topozoo/Janetbackbone", max_metric_changes=10),
    "resilience/tata": _entry(
        "large",
        _RESILIENCE,
        with_shortcuts,
        "topozoo/TataNld",
        80,
        max_cost=4000,
        connectivity="connected",
        link_reliability=0.999,
    ),
    "scndp/gabriel100": _entry("large", _SCNDP, for_scndp, "gabriel/100/0", 60),
    "paths/gabriel200": _entry("large", _PATHS, for_paths, "gabriel/200/0", 40, disjoint="link", max_hops=30),
    "masndp/gabriel50": _entry("large", _MASNDP, for_masndp, "gabriel/50/0", 2340, 220, max_hops=18),
    "capacity/gabriel75": _entry("large", _CAPACITY, for_capacity, "gabriel/75/0"),
}
