"""Annealing for MA-SNDP, by small steps that reroute a few demands and by refits that change links.

A walk whose goal has a BOLDNESS first refits the links, with the traffic kept calm. Its last stretches, and the whole
of any other walk, pack the demands into the links' steps, while the ramps steepen.
"""

import numpy as np

from pymoo_resnet.kernels.arrays import copy
from pymoo_resnet.kernels.jit import inner, kernel
from pymoo_resnet.kernels.random import below, exponential, uniform
from pymoo_resnet.kernels.routes.genome import Routing, pair_of
from pymoo_resnet.kernels.routes.ledger import DEDICATED, ROUNDING, Ledger, book_all, is_used, load_on
from pymoo_resnet.kernels.routes.masndp import Tariffs, objectives, step_for
from pymoo_resnet.kernels.routes.ramps import LIMIT, Prices, recharge, totals
from pymoo_resnet.kernels.routes.refit import refit
from pymoo_resnet.kernels.routes.rerouting import Scratch, charge, random_stride, reroute
from pymoo_resnet.kernels.walk import Finds, Walk, goes_on, note_move, offer

# The entries of a goal. Ramps favour links that are just too full, and a RESERVE, in demands, offsets that.
# BOLDNESS is the first temperature for refits, as a share of the cost for each node. WARMTH is the first for small
# steps, as a share of what one demand costs. RAMP is the width of the ramps while links are refitted.
DENSITY_CAP, DENSITY_PENALTY, NFAIL_COUNTS, RESERVE, BOLDNESS, WARMTH, RAMP = range(7)
_REFITS_ABOVE = 0.45  # heat
_REFIT_COOLING = 0.1  # the last temperature for refits, as a share of the first
_LATE_REFITS = 0.15  # their share of the effort while demands are packed
_CALM, COLD = 0.008, 0.07  # temperatures for small steps: while links are refitted, and at the end
_HOT_RAMP, _COLD_RAMP = 0.7, 0.025
_DRAG = 0.1
_ONE_DEMAND, _WHOLE_LEVEL = 0.25, 0.08  # shares of the small steps; the rest take out a few demands
_KEEP_BACKUP = 0.35  # the share of reroutes that look for a working path beside the old backup
_FEW = 2, 5  # the least and the most that count as a few demands
_KEEPS_LOWER_LEVELS = 0.9  # the chance that only a link's top level is emptied, and not the whole link
_MOST_OVERSHOOT = 0.3  # more volume is taken off the link than that needs, up to this share
_OVERLOAD_PRICE = 10  # times the mean cost of a unit of volume
_PENALTY_RISE, _PENALTY_FALL = 1.8, 0.8  # of the density penalty, after a walk
_LEAST_PENALTY, _MOST_PENALTY = 0.01, 10.0
# Efforts.
PER_REROUTE, PER_WEIGHED_LINK = 1500, 80
_PER_BOOKED_DEMAND, _REROUTES_PER_TOTAL = 30.0, 0.2
_BOOKINGS_PER_REROUTE = 30


@inner
def _choose(routing: Routing, removed: np.ndarray, x: np.ndarray, link: int, volume: float, rng: np.ndarray) -> int:
    """List random demands that use `link`, until they add up to `volume` or `removed` is full. Count them."""
    n_demands, count = len(routing.source), 0
    demand, stride = below(rng, n_demands), random_stride(n_demands, rng)
    for _ in range(n_demands):
        demand += stride - n_demands * (demand + stride >= n_demands)
        uses = 0
        for gene in pair_of(routing, x, demand):
            uses |= gene == link + 1
        if uses:
            removed[count], count, volume = demand, count + 1, volume - routing.volume[demand]
            if volume <= 0 or count == len(removed):
                break
    return count


@inner
def _ruin(
    routing: Routing, tariffs: Tariffs, ledger: Ledger, removed: np.ndarray, x: np.ndarray, rng: np.ndarray
) -> tuple[int, int, float]:
    """Choose one demand, or a few on one link, or enough to empty a link's top level: also that link and level."""
    kind, link = uniform(rng), below(rng, len(routing.length))
    if kind < _ONE_DEMAND or not is_used(ledger, link):
        removed[0] = below(rng, len(routing.source))
        return 1, -1, 0.0
    if kind < 1 - _WHOLE_LEVEL:
        few = _FEW[0] + below(rng, _FEW[1] - _FEW[0] + 1)
        return _choose(routing, removed[:few], x, link, np.inf, rng), -1, 0.0
    load = load_on(ledger, link)
    level = step_for(tariffs, link, load)[0] if uniform(rng) < _KEEPS_LOWER_LEVELS else 0.0
    volume = (load - level) * (1 + _MOST_OVERSHOOT * uniform(rng))
    return _choose(routing, removed, x, link, volume, rng), link, level


@inner
def _small_step(
    routing: Routing, tariffs: Tariffs, ledger: Ledger, scratch: Scratch, walk: Walk, prices: Prices, most_energy: float
) -> tuple[int, int]:
    """Take a few demands out, and route them again within `most_energy`. Count those taken, and those routed."""
    x, rng, accounts, removed = walk.x, walk.rng, scratch.accounts, scratch.removed
    count, drained, level = _ruin(routing, tariffs, ledger, removed, x, rng)
    for i in range(count):
        copy(pair_of(routing, x, removed[i]), scratch.saved[i])
        charge(routing, tariffs, ledger, accounts, x, removed[i], -1, prices)
    if drained >= 0:
        accounts[drained, LIMIT] = max(level * ROUNDING, load_on(ledger, drained))
    done = 0
    while done < count:
        keeps_backup = drained < 0 and uniform(rng) < _KEEP_BACKUP
        allowed = most_energy - totals(ledger, accounts, routing.length, prices)[0]
        if not reroute(routing, tariffs, ledger, scratch, x, removed[done], keeps_backup, allowed, prices, rng):
            break
        charge(routing, tariffs, ledger, accounts, x, removed[done], 1, prices)
        done += 1
    if drained >= 0:
        accounts[drained, LIMIT] = np.inf
    return count, done


@inner
def _schedule(routing: Routing, walk: Walk, cost: float) -> tuple[Prices, float, float, float]:
    """The prices, the temperatures for small steps and for refits, and the share of the effort that refits get."""
    goal, n_demands, volume, length = walk.goal, len(routing.source), 1e-9, 0.0
    for value in routing.volume:
        volume += value
    for value in routing.length:
        length += value / len(routing.length)
    heat = walk.heat / _REFITS_ABOVE if goal[BOLDNESS] else walk.heat
    warmth, ramp = COLD * (goal[WARMTH] / COLD) ** heat, _COLD_RAMP * (_HOT_RAMP / _COLD_RAMP) ** heat
    boldness, refits, drag = 0.0, _LATE_REFITS * (goal[BOLDNESS] > 0), 0.0
    if goal[BOLDNESS] and walk.heat > _REFITS_ABOVE:
        boldness = goal[BOLDNESS] * _REFIT_COOLING ** ((1 - walk.heat) / (1 - _REFITS_ABOVE))
        warmth, ramp, refits, drag = _CALM, goal[RAMP], 1.0, _DRAG
    temperature = warmth * cost / n_demands
    prices = Prices(
        ramp=ramp,
        first_ramp=0.0 if goal[BOLDNESS] else ramp,
        reserve=goal[RESERVE] * ramp * volume / n_demands * (walk.heat > 0),
        drag=drag,
        overload=_OVERLOAD_PRICE * cost / volume,
        density_cap=goal[DENSITY_CAP],
        density=goal[DENSITY_PENALTY] * cost / n_demands,
        noise=temperature / length,
    )
    return prices, temperature, boldness * cost / len(routing.graph.degree), refits


@kernel
def anneal(routing: Routing, tariffs: Tariffs, ledger: Ledger, scratch: Scratch, walk: Walk, finds: Finds) -> int:
    """Walk, offer what is found, and return the number of designs evaluated."""
    x, rng, goal, accounts, removed = walk.x, walk.rng, walk.goal, scratch.accounts, scratch.removed
    book_all(routing, ledger, scratch.finder.stamps, x)
    cost = objectives(tariffs, ledger)[0] + 1e-9
    prices, temperature, refit_temperature, refit_share = _schedule(routing, walk, cost)
    for link in range(len(accounts)):
        recharge(tariffs, ledger, accounts, link, prices)
    weighings = 1 if ledger.rule == DEDICATED else 2
    reroute_effort = PER_REROUTE + PER_WEIGHED_LINK * len(accounts) * weighings
    energy, _, busiest, _ = totals(ledger, accounts, routing.length, prices)
    effort, evals, steps, over_cap = _PER_BOOKED_DEMAND * len(routing.source), 1, 0, 0
    on_refits = 0.0
    while goes_on(walk, effort, evals):
        if on_refits < refit_share * effort:
            most_energy = energy + refit_temperature * exponential(rng)
            is_kept, count = refit(routing, tariffs, ledger, scratch, walk, prices, most_energy, evals)
            spent = (count + len(routing.source) / _BOOKINGS_PER_REROUTE) * reroute_effort
            effort, on_refits, evals = effort + spent, on_refits + spent, evals + count
            count, done = 0, 0
        else:
            most_energy = energy + temperature * exponential(rng)
            count, done = _small_step(routing, tariffs, ledger, scratch, walk, prices, most_energy)
            effort, evals, is_kept = effort + (count + _REROUTES_PER_TOTAL) * reroute_effort, evals + 1, False
        new_energy, cost, new_busiest, overload = totals(ledger, accounts, routing.length, prices)
        if done == count and not overload:
            offer(finds, x, cost, new_busiest * goal[NFAIL_COUNTS], 0.0, rng)
        if is_kept or (0 < done == count and new_energy <= most_energy):
            energy, busiest = new_energy, new_busiest
            note_move(walk)
        else:
            for i in range(count):
                if i < done:
                    charge(routing, tariffs, ledger, accounts, x, removed[i], -1, prices)
                copy(scratch.saved[i], pair_of(routing, x, removed[i]))
                charge(routing, tariffs, ledger, accounts, x, removed[i], 1, prices)
        steps, over_cap = steps + 1, over_cap + (busiest > prices.density_cap)
    # The penalty settles where the walk is over the cap for about half of its time.
    goal[DENSITY_PENALTY] *= _PENALTY_RISE if 2 * over_cap > steps else _PENALTY_FALL
    goal[DENSITY_PENALTY] = min(max(goal[DENSITY_PENALTY], _LEAST_PENALTY), _MOST_PENALTY)
    return evals
