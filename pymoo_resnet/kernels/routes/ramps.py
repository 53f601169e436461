"""What MA-SNDP's walks take a design to cost: its energy.

Step costs are flat nearly everywhere, so a walk sees each step as a ramp: a link just past a level pays part of the
next, and so gains from every demand that leaves. Each path over a cap on the node density is penalised too.
"""

from typing import NamedTuple

import numpy as np

from pymoo_resnet.kernels.jit import inline, inner
from pymoo_resnet.kernels.random import bits
from pymoo_resnet.kernels.routes.ledger import ROUNDING, Ledger, extra_reserve, is_used, load_in, load_on
from pymoo_resnet.kernels.routes.masndp import Tariffs, link_charges, step_for

# The columns of `accounts`, which has a row for each link. Up to ROOM more load costs ENTRY, and SLOPE for each
# unit until that adds up to RISE. While links are being refitted, a link may have a LIMIT on its load, or be
# PREPAID up to a load.
ENERGY, COST, OVERLOAD, CLIMB, ROOM, ENTRY, SLOPE, RISE, LIMIT, PREPAID = range(10)
_TINY = 1e-200


class Prices(NamedTuple):
    """How a walk weighs things at its present heat."""

    ramp: float  # the share of a step's width over which its price comes in
    first_ramp: float  # the same for a link's first step
    reserve: float  # extra load that every link is priced with
    drag: float  # for each unit of load and length, so that spare capacity is worth something
    overload: float  # for each unit past the top level
    density_cap: float
    density: float  # for each path over the cap
    noise: float  # for each unit of length


def make_accounts(n_links: int) -> np.ndarray:
    accounts = np.zeros((n_links, PREPAID + 1))
    accounts[:, LIMIT] = np.inf
    return accounts


@inline
def _on_ramp(tariffs: Tariffs, link: int, load: float, prices: Prices) -> tuple[float, float, float, float]:
    """The price on the ramps, the ramp's slope, the step's full price, and its capacity."""
    floor, floor_price, capacity, price = step_for(tariffs, link, load)
    slope = (price - floor_price) / ((prices.ramp if floor else prices.first_ramp) * (capacity - floor) + _TINY)
    return min(price, floor_price + slope * (load - floor)), slope, price, capacity


@inner
def recharge(tariffs: Tariffs, ledger: Ledger, accounts: np.ndarray, link: int, prices: Prices) -> None:
    """Bring the link's account up to date with its load."""
    account, load, used = accounts[link], max(load_on(ledger, link), 0.0), is_used(ledger, link)
    seen = max(load + prices.reserve * used, account[PREPAID], _TINY)
    climb, slope, top, capacity = _on_ramp(tariffs, link, seen, prices)
    if not (used or account[PREPAID]):
        climb = step_for(tariffs, link, seen)[1]
    account[ROOM], account[SLOPE], account[RISE] = capacity - load - prices.reserve, slope, top - climb
    account[ENTRY], account[CLIMB] = (0.0, climb) if used or account[PREPAID] else (climb, 0.0)
    if seen != load:
        _, _, capacity, top = step_for(tariffs, link, load)
    charges = link_charges(tariffs, ledger, link)
    account[COST], account[OVERLOAD] = (top + charges) * used, (load - capacity) * (load > capacity * ROUNDING)
    account[ENERGY] = account[CLIMB] + charges + prices.overload * account[OVERLOAD]


@inner
def totals(ledger: Ledger, accounts: np.ndarray, length: np.ndarray, prices: Prices) -> tuple[float, float, int, float]:
    """The energy, NCost, NFail and the overload."""
    energy, cost, busiest, overload = 0.0, 0.0, 0, 0.0
    for link in range(len(accounts)):
        energy += accounts[link, ENERGY] + prices.drag * length[link] * load_on(ledger, link)
        cost, overload = cost + accounts[link, COST], overload + accounts[link, OVERLOAD]
    for count in ledger.density:
        energy, busiest = energy + prices.density * max(0.0, count - prices.density_cap), max(busiest, count)
    return energy, cost, busiest, overload


@inner
def weigh(
    tariffs: Tariffs,
    ledger: Ledger,
    accounts: np.ndarray,
    length: np.ndarray,
    hit: np.ndarray,
    volume: float,
    most: float,
    prices: Prices,
    rng: np.ndarray,
    weight: np.ndarray,
) -> None:
    """Set each lane's weight to what `volume` more would cost: as a backup in the scenarios `hit`, if any.

    A lane that alone would cost over `most` is barred, which spares the path search much of its work.
    """
    for lane in range(len(weight)):
        link = np.uint64(lane if lane < len(accounts) else lane - len(accounts))
        added, load = extra_reserve(ledger, hit, lane, volume) if len(hit) else volume, load_on(ledger, link)
        growth = max(load_in(ledger, lane) + added - load, 0.0) if ledger.backward else added
        if growth <= accounts[link, ROOM]:
            marginal = accounts[link, ENTRY] + min(growth * accounts[link, SLOPE], accounts[link, RISE])
        else:
            climb, _, _, capacity = _on_ramp(tariffs, link, load + growth + prices.reserve, prices)
            overload = max(load + growth - capacity * ROUNDING, 0.0) - accounts[link, OVERLOAD]
            marginal = max(climb - accounts[link, CLIMB] + prices.overload * overload, 0.0)
        marginal += added * tariffs.routing_cost[link]
        marginal += max(min(growth, load + growth - tariffs.linear[link, 0]), 0.0) * tariffs.linear[link, 1]
        noise = prices.noise * np.int64(1 + (bits(rng) >> np.uint64(48))) / 65536
        is_barred = (load + growth > accounts[link, LIMIT]) | (marginal > most)
        weight[lane] = np.inf if is_barred else marginal + length[link] * (noise + prices.drag * growth)
