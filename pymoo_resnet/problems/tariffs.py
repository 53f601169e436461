"""From links' levels and modules to the staircases that the kernels search."""

import dataclasses
import heapq
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.kernels.routes.masndp import Tariffs
from pymoo_resnet.network import Link, Network
from pymoo_resnet.network.components import Tariff
from pymoo_resnet.problems.options import SWITCH, TARIFF, Options, flag, option

CAPACITY_MODELS = ("modular", "explicit", "single", "linear")
_MOST_STEPS = 200_000
Step = tuple[float, float]


class TariffOptions(Options):
    levels: Sequence[tuple[float, float]] = option(
        (), "(capacity, cost) pairs for the links that have no tariff. One is bought.", TARIFF
    )
    modules: Sequence[tuple[float, float]] = option(
        (), "(capacity, cost) pairs for the links that have no tariff. They can be repeated and mixed.", TARIFF
    )
    per_length: bool = option(False, "The costs in `levels` or `modules` are for each unit of length.", SWITCH)


def priced_links(network: Network, options: TariffOptions, notes: list[str]) -> list[Link]:
    """The network's links, with the options' tariff for those that have none."""
    links, given = list(network.links), {kind: options[kind] for kind in ("levels", "modules")}
    bare = [i for i, link in enumerate(links) if not link.levels and not link.modules]
    if all(given.values()):
        raise InputError("give levels or modules, not both")
    if options.per_length and not any(given.values()):
        notes.append(f"per_length goes unused without a tariff to scale ({flag('levels')}; {flag('modules')})")
    if not any(given.values()):
        if missing := [links[i] for i in bare if links[i].capacity is None]:
            raise InputError(
                f"there is no tariff for {listing(missing, 5)}: give links levels, modules or a capacity, "
                f"or supply one tariff for all ({flag('levels')}; {flag('modules')})"
            )
        return links
    for i in bare:
        factor = network.length(links[i]) if options.per_length else 1
        tariff: Any = {kind: [(c, price * factor) for c, price in steps] for kind, steps in given.items()}
        links[i] = dataclasses.replace(links[i], **tariff)
    if bare:
        notes.append(f"{len(bare)} of {len(links)} links have no tariff of their own, and take the one given")
    else:
        notes.append("the tariff given goes unused, since every link has its own")
    if free := [links[i] for i in bare if options.per_length and not network.length(links[i])]:
        notes.append(f"these links have no length, and so cost nothing: {listing(free, 5)}")
    return links


def _undominated(steps: Sequence[Step]) -> list[Step]:
    kept: list[Step] = []
    for capacity, price in sorted(steps, key=lambda step: (step[1], -step[0])):
        if not kept or capacity > kept[-1][0]:
            kept.append((capacity, price))
    return kept


@lru_cache(maxsize=1024)
def _combinations(modules: Tariff, most_load: float) -> tuple[Tariff, Step]:
    """The cheapest mixes of `modules`, in order, and the module that is cheapest for each unit.

    From some load on, each step is an earlier one plus that module. Once this has held over a range as wide
    as the largest module it holds for ever, so the list ends there, or else at `most_load`.
    """
    best = min(modules, key=lambda module: (module[1] / module[0], module[0]))
    widest, steps, periodic_from = max(modules)[0], [], 0.0
    waiting = [(0.0, -0.0, False)]  # price, minus capacity, and whether it is without the best module
    reached = -1.0
    while reached < min(most_load, periodic_from + widest + best[0]):
        price, capacity, is_other = heapq.heappop(waiting)
        if -capacity > reached * (1 + 1e-12):
            reached = -capacity + 0.0
            steps.append((reached, price))
            periodic_from = reached if is_other else periodic_from
            for module in modules:
                heapq.heappush(
                    waiting, (price + module[1], capacity - module[0], module != best and (is_other or not reached))
                )
        if len(steps) > _MOST_STEPS:
            raise InputError(f"the modules {modules} have over {_MOST_STEPS:,} useful mixes: round their capacities")
    return tuple(steps), best


def _staircase(link: Link, most_load: float) -> tuple[list[Step], Step]:
    installed = link.capacity or 0.0
    if link.levels and link.modules:
        raise InputError(f"{link} has both levels and modules: give one or the other")
    if not link.modules:
        free = [(installed, 0.0)] if installed or not link.levels else []
        return _undominated([*link.levels, *free]), (0.0, 0.0)
    if min(price for _, price in link.modules) == 0:
        return [(max(most_load, installed), 0.0)], (0.0, 0.0)
    mixes, period = _combinations(link.modules, max(most_load, 1e-300))
    return [(installed + capacity, price) for capacity, price in mixes], period


def under_capacity_model(link: Link, model: str) -> Link:
    """The link with the modules, or in their place the levels, that SNDlib's capacity `model` lets it buy."""
    if not link.modules or link.levels or model == "modular":
        return link
    if model == "explicit":
        levels = tuple(((link.capacity or 0) + capacity, price) for capacity, price in link.modules)
        return dataclasses.replace(link, levels=levels, modules=())
    kept = min(link.modules) if model == "single" else min(link.modules, key=lambda module: module[1] / module[0])
    return dataclasses.replace(link, modules=(kept,))


def make_tariffs(links: Sequence[Link], most_load: float, *, is_linear: bool = False) -> Tariffs:
    """Tariffs that are exact for loads up to `most_load`. Set-up costs are part of every step.

    With `is_linear`, a link's one module can be bought in any fraction.
    """
    starts, stairs, periods, linear = [0], [], [], np.zeros((len(links), 2))
    for position, link in enumerate(links):
        if is_linear and link.modules and not link.levels:
            (capacity, price), installed = link.modules[0], link.capacity or 0
            steps, period = [(max(most_load, installed), 0.0)], (0.0, 0.0)
            linear[position] = installed, price / capacity
        else:
            steps, period = _staircase(link, most_load)
        stairs += [(0.0, 0.0), *((capacity, price + (link.setup_cost or 0)) for capacity, price in steps)]
        starts.append(len(stairs))
        periods.append(period)
    routing_costs = np.array([link.routing_cost or 0 for link in links], dtype=float)
    return Tariffs(
        np.array(starts), np.array(stairs, dtype=float), np.array(periods, dtype=float), routing_costs, linear
    )


def usable_part(tariffs: Tariffs, share: float) -> Tariffs:
    """The tariffs if only this `share` of each capacity can be used, at the price of the whole."""
    return tariffs._replace(
        stairs=tariffs.stairs * (share, 1),
        period=tariffs.period * (share, 1),
        linear=tariffs.linear * (share, 1 / share),
    )
