"""Annealing of the routing metrics, for the least cost of a ceiling on utilisation.

The metrics fix each link's peak load, and that its purchase. Prices come in steps, so the walk sees each step as a
slope, which grows steeper as it cools. Most changes are bad, and the few failures that cause the peaks show it, so
those are tried first.
"""

import math
from typing import NamedTuple

import numpy as np

from pymoo_resnet.kernels.arrays import copy, fill, integers
from pymoo_resnet.kernels.capacity import ecmp
from pymoo_resnet.kernels.capacity.ecmp import Failures, Routing, Traffic
from pymoo_resnet.kernels.capacity.purchases import NO_CEILING, ROUNDING, Steps, buy, step_at, step_holding
from pymoo_resnet.kernels.graph import across, arcs
from pymoo_resnet.kernels.jit import bundle, inline, inner, kernel
from pymoo_resnet.kernels.random import below, exponential, uniform
from pymoo_resnet.kernels.walk import Finds, Walk, goes_on, note_move, offer

_INTACT = -1  # in place of a failure
_HOT, _COLD = 1.2, 0.12  # temperatures, in steps' prices
_HOT_SMOOTHING, _COLD_SMOOTHING = 1.0, 0.4  # the share of a step's width over which its price comes in
_OVERLOAD_PRICE = 30.0  # in steps' prices, for a link that needs twice its top capacity
_CHANGE_PRICE = 0.002  # in steps' prices, for each metric that is not today's
_AT_ONCE = 2  # failures that are tried between two estimates
# How far an estimate may be off before any failure is tried: a share of the change, and a number of steps' prices.
_ESTIMATE_ERROR, _ESTIMATE_SLACK = 0.8, 1.2
_OTHER_CEILINGS = 3  # on a front, each design is also offered for so many random ones
_TOGGLES = 0.3  # the share of the steps on a candidate link that leave it out
# Kinds of step, by the upper end of their range of a uniform draw. The rest nudge one metric.
_REDRAW, _SHIFT_NODE, _TIE, _RESTORE, _TRADE = 0.12, 0.19, 0.35, 0.38, 0.64
_REACH = 0.2  # the mean size of a nudge, as a share of the metric
# Efforts, for each destination: of routing an arc, and of a failure, times the root of the number of nodes.
PER_ROUTED_ARC, _PER_FAILURE = 18.0, 35.0


class Goal(NamedTuple):
    """The cheapest design within a ceiling."""

    ceiling: float
    lowest: float  # the range of the ceilings on the front. Without a front both are 0
    highest: float
    step_price: float  # what a usual step costs, which is the unit of the temperature


@bundle
class Choices(NamedTuple):
    """What a design may do with each link. A gene is the link's metric, or 0 if it is not built."""

    usual: np.ndarray  # the gene of a link whose metric is not changed
    fixed: np.ndarray  # the metrics, if they are kept and so are not the genes. Otherwise it is empty
    is_optional: np.ndarray
    free: np.ndarray  # the links whose gene may change
    max_metric: int
    max_changes: int
    least_lost: float  # the traffic that has no path even with all links


@bundle
class Loads(NamedTuple):
    """By link."""

    peak: np.ndarray
    cause: np.ndarray  # the failure
    intact: np.ndarray


@bundle
class Scratch(NamedTuple):
    routing: Routing
    rerouting: ecmp.Scratch
    current: Loads
    trial: Loads
    metrics: np.ndarray
    loads: np.ndarray
    before: np.ndarray  # the genes before a step
    offered: np.ndarray
    order: np.ndarray  # the failures, with those first that cause the most peaks
    n_caused: np.ndarray  # by failure
    is_tried: np.ndarray  # by failure, and last for the intact network


def make_scratch(traffic: Traffic, failures: Failures, gene: type) -> Scratch:
    n_links, n_failures = len(traffic.link_arcs), len(failures.node)
    return Scratch(
        routing=ecmp.make_routing(traffic),
        rerouting=ecmp.make_scratch(traffic),
        current=Loads(np.zeros(n_links), integers(n_links), np.zeros(n_links)),
        trial=Loads(np.zeros(n_links), integers(n_links), np.zeros(n_links)),
        metrics=np.empty(n_links),
        loads=np.empty(n_links),
        before=np.empty(n_links, gene),
        offered=np.empty(2 * n_links, gene),
        order=np.arange(n_failures),
        n_caused=integers(n_failures),
        is_tried=np.ones(n_failures + 1, bool),
    )


@inner
def _link_energy(steps: Steps, goal: Goal, link: int, peak: float, smoothing: float) -> float:
    """The price of the step below, and of as much of its own step as the link uses, within the `smoothing`."""
    needed = peak / goal.ceiling
    step = step_holding(steps, link, needed)
    capacity, price = step_at(steps, link, step)
    if needed > capacity * ROUNDING:
        return price + goal.step_price * (1 + _OVERLOAD_PRICE * (needed / capacity - 1 if capacity else 1.0))
    if step == steps.lowest[link]:
        return price
    below_capacity, below_price = step_at(steps, link, step - 1)
    return below_price + (price - below_price) * min(
        (needed - below_capacity) / (capacity - below_capacity) / smoothing, 1
    )


@inner
def _energy(steps: Steps, choices: Choices, scratch: Scratch, walk: Walk, smoothing: float) -> float:
    """Of the trial. Until the failure that caused a link's peak is tried, the peak moves as its intact load did."""
    energy, current, trial = 0.0, scratch.current, scratch.trial
    for link in range(len(trial.peak)):
        if walk.x[link]:
            peak = trial.peak[link]
            if not scratch.is_tried[current.cause[link]]:
                peak = max(peak, current.peak[link] + trial.intact[link] - current.intact[link])
            energy += _link_energy(steps, walk.goal, link, peak, smoothing)
            energy += _CHANGE_PRICE * walk.goal.step_price * (walk.x[link] != choices.usual[link])
    return energy


@inner
def _route_trial(traffic: Traffic, choices: Choices, scratch: Scratch, x: np.ndarray) -> bool:
    """Route the intact network, and say whether it carries all the traffic that can be."""
    trial, metrics = scratch.trial, scratch.metrics
    for link in range(len(metrics)):
        metric = choices.fixed[link] if len(choices.fixed) else x[link]
        metrics[link] = metric if x[link] else np.inf
    lost = ecmp.route(traffic, scratch.routing, scratch.rerouting, metrics)
    ecmp.link_loads(traffic, scratch.routing.lanes[0], trial.peak)
    copy(trial.peak, trial.intact)
    fill(trial.cause, _INTACT)
    fill(scratch.is_tried[:-1], False)
    return lost <= choices.least_lost + traffic.noise


@inner
def _try_failures(traffic: Traffic, failures: Failures, scratch: Scratch, first: int, last: int) -> None:
    """Raise the trial's peaks by the failures at these places of the order."""
    trial, loads = scratch.trial, scratch.loads
    for failure in scratch.order[first:last]:
        ecmp.fail(traffic, failures, scratch.routing, scratch.rerouting, scratch.metrics, failure)
        ecmp.link_loads(traffic, scratch.rerouting.lanes, loads)
        ecmp.scale_by_shares(failures, failure, loads)
        for link in range(len(loads)):
            if loads[link] > trial.peak[link]:
                trial.peak[link], trial.cause[link] = loads[link], failure
        scratch.is_tried[failure] = True


@inner
def _seems_too_dear(scratch: Scratch, goal: Goal, rise: float, allowed: float) -> bool:
    """The more links' causes are still to be tried, the further the estimated `rise` may be off."""
    doubt = 0.0
    for cause in scratch.current.cause:
        doubt += (not scratch.is_tried[cause]) / len(scratch.loads)
    return rise * (1 - _ESTIMATE_ERROR * doubt) > allowed + _ESTIMATE_SLACK * doubt * goal.step_price


@inner
def _accept(scratch: Scratch) -> None:
    """Make the trial the current design, and sort the failures by the peaks that they cause in it."""
    order, n_caused = scratch.order, scratch.n_caused
    copy(scratch.trial.peak, scratch.current.peak)
    copy(scratch.trial.cause, scratch.current.cause)
    copy(scratch.trial.intact, scratch.current.intact)
    fill(n_caused, 0)
    for cause in scratch.current.cause:
        if cause != _INTACT:
            n_caused[cause] += 1
    for i in range(1, len(order)):  # an insertion sort, since few of them move
        failure, j = order[i], i
        while j and n_caused[order[j - 1]] < n_caused[failure]:
            order[j], j = order[j - 1], j - 1
        order[j] = failure


@inner
def _tying_metric(traffic: Traffic, scratch: Scratch, link: int, rng: np.ndarray) -> float:
    """The metric at which the link and another way from its far end to a random destination are equally short."""
    graph, distance = traffic.graph, scratch.routing.distance[below(rng, len(traffic.targets))]
    far = graph.ends[link, np.int64(distance[graph.ends[link, 1]] > distance[graph.ends[link, 0]])]
    other_way = np.inf
    for arc in arcs(graph, far):
        if graph.link[arc] != link:
            other_way = min(other_way, scratch.metrics[graph.link[arc]] + distance[graph.neighbour[arc]])
    return other_way - distance[across(graph, link, far)] if other_way < np.inf else np.inf


@inline
def _set_metric(choices: Choices, x: np.ndarray, link: int, metric: float) -> None:
    if x[link]:
        x[link] = int(min(max(metric, 1), choices.max_metric))


@inner
def _propose(traffic: Traffic, choices: Choices, scratch: Scratch, x: np.ndarray, rng: np.ndarray) -> None:
    graph, link, kind = traffic.graph, choices.free[below(rng, len(choices.free))], uniform(rng)
    node = graph.ends[link, below(rng, 2)]
    nudge = (2 * below(rng, 2) - 1) * (1 + int(x[link] * _REACH * exponential(rng)))
    if x[link] and choices.is_optional[link] and (len(choices.fixed) or uniform(rng) < _TOGGLES):
        x[link] = 0
    elif not x[link] or _TIE <= kind < _RESTORE:
        x[link] = choices.usual[link]
    elif kind < _REDRAW:
        _set_metric(choices, x, link, (choices.max_metric + 1) ** uniform(rng))
    elif kind < _SHIFT_NODE:  # only the traffic that passes through the node moves
        for arc in arcs(graph, node):
            _set_metric(choices, x, graph.link[arc], x[graph.link[arc]] + np.sign(nudge) * ((abs(nudge) + 1) // 2))
    elif kind < _TIE:
        _set_metric(choices, x, link, _tying_metric(traffic, scratch, link, rng))
    else:
        _set_metric(choices, x, link, x[link] + nudge)
        other = graph.link[graph.start[node] + below(rng, graph.degree[node])]
        if kind < _TRADE and other != link:  # the paths over both links keep their length
            _set_metric(choices, x, other, x[other] - nudge)


@inner
def _limit_changes(choices: Choices, x: np.ndarray, rng: np.ndarray) -> None:
    """Give random links their usual metric, until few enough are changed."""
    changes, n_links = 0, len(choices.usual)
    for link in range(n_links):
        changes += x[link] != 0 and x[link] != choices.usual[link]
    while changes > choices.max_changes:
        link = below(rng, n_links)
        if x[link] and x[link] != choices.usual[link]:
            x[link], changes = choices.usual[link], changes - 1


@inner
def _offer(steps: Steps, scratch: Scratch, walk: Walk, finds: Finds) -> None:
    """Offer the trial, with the capacities for the walk's ceiling, and on a front for some others."""
    goal, x = walk.goal, scratch.offered
    copy(walk.x, x)
    for turn in range(2 + _OTHER_CEILINGS if goal.highest else 1):
        ceiling = goal.ceiling if turn == 0 else NO_CEILING  # the second design buys as little as it can
        if turn > 1:
            ceiling = goal.lowest * (goal.highest / goal.lowest) ** uniform(walk.rng)
        cost, utilisation = buy(steps, scratch.trial.peak, ceiling, x)
        if utilisation < np.inf if goal.highest else utilisation <= ceiling * ROUNDING:
            offer(finds, x, cost, utilisation if goal.highest else 0.0, 0.0, walk.rng)


@inline
def _is_unchanged(scratch: Scratch, x: np.ndarray) -> bool:
    differs = False
    for link in range(len(scratch.before)):
        differs |= x[link] != scratch.before[link]
    return not differs


@kernel
def anneal(
    traffic: Traffic, failures: Failures, steps: Steps, choices: Choices, scratch: Scratch, walk: Walk, finds: Finds
) -> int:
    """Walk, offer what is found, and return the number of designs routed."""
    x, goal, n_links, n_failures = walk.x, walk.goal, len(choices.usual), len(scratch.order)
    temperature = goal.step_price * _COLD * (_HOT / _COLD) ** walk.heat
    smoothing = _COLD_SMOOTHING * (_HOT_SMOOTHING / _COLD_SMOOTHING) ** walk.heat
    routing_effort = PER_ROUTED_ARC * len(traffic.lane) * len(traffic.targets)
    failure_effort = _PER_FAILURE * math.sqrt(len(traffic.graph.degree)) * len(traffic.targets)
    if walk.stop[0] or not _route_trial(traffic, choices, scratch, x):
        return 1
    _try_failures(traffic, failures, scratch, 0, n_failures)
    energy = _energy(steps, choices, scratch, walk, smoothing)
    effort, evals = routing_effort + n_failures * failure_effort, 1
    _accept(scratch)
    _offer(steps, scratch, walk, finds)
    buy(steps, scratch.current.peak, goal.ceiling, x)
    while goes_on(walk, effort, evals) and len(choices.free):
        copy(x[:n_links], scratch.before)
        _propose(traffic, choices, scratch, x, walk.rng)
        _limit_changes(choices, x, walk.rng)
        effort += n_links
        if _is_unchanged(scratch, x):
            continue
        allowed, new_energy, tried = temperature * exponential(walk.rng), np.inf, 0
        if _route_trial(traffic, choices, scratch, x):
            new_energy = _energy(steps, choices, scratch, walk, smoothing)
            while tried < n_failures and not _seems_too_dear(scratch, goal, new_energy - energy, allowed):
                # Once the causes of all the peaks are tried, the other failures seldom change the verdict.
                last = min(tried + _AT_ONCE, n_failures) if scratch.n_caused[scratch.order[tried]] else n_failures
                _try_failures(traffic, failures, scratch, tried, last)
                tried, new_energy = last, _energy(steps, choices, scratch, walk, smoothing)
            if tried == n_failures:
                _offer(steps, scratch, walk, finds)
        effort, evals = effort + routing_effort + tried * failure_effort, evals + 1
        if tried == n_failures and new_energy <= energy + allowed:
            energy = new_energy
            _accept(scratch)
            buy(steps, scratch.current.peak, goal.ceiling, x)
            note_move(walk)
        else:
            copy(scratch.before, x)
    return evals
