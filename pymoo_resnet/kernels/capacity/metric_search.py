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
from pymoo_resnet.kernels.capacity.purchases import ROUNDING, Steps, buy, step_at, step_holding
from pymoo_resnet.kernels.graph import across, arcs
from pymoo_resnet.kernels.jit import bundle, inline, inner, kernel
from pymoo_resnet.kernels.random import below, exponential, uniform
from pymoo_resnet.kernels.walk import Finds, Walk, goes_on, note_move, offer

_INTACT = -1  # in place of a failure
_OTHER_CEILINGS = 3  # on a front, each design is also offered for so many random ones
_OVERLOAD_PRICE = 30.0  # in steps' prices, for a link that needs twice its top capacity
_CHANGE_PRICE = 0.002  # in steps' prices, for each metric that is not today's
_TOGGLES = 0.3  # the share of the steps on a link that may be left out which do so
# Efforts, for each destination.
PER_ROUTED_ARC, PER_FAILURE_AND_ROOT = 18.0, 35.0


class Goal(NamedTuple):
    """The cheapest design within a ceiling."""

    ceiling: float
    lowest: float  # the range of the ceilings on the front. Without a front both are 0
    highest: float
    step_price: float  # what a usual step costs, which is the unit of the temperature
    tuning: np.ndarray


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
def _evaluate(
    traffic: Traffic,
    failures: Failures,
    steps: Steps,
    choices: Choices,
    scratch: Scratch,
    walk: Walk,
    smoothing: float,
    before: float,
    allowed: float,
) -> tuple[float, int]:
    """The energy, or infinity once it seems to rise by more than `allowed`; and the number of failures tried."""
    trial, metrics, loads, n_links = scratch.trial, scratch.metrics, scratch.loads, len(scratch.metrics)
    for link in range(n_links):
        metric = choices.fixed[link] if len(choices.fixed) else walk.x[link]
        metrics[link] = metric if walk.x[link] else np.inf
    if ecmp.route(traffic, scratch.routing, scratch.rerouting, metrics) > choices.least_lost + traffic.noise:
        return np.inf, 0
    ecmp.link_loads(traffic, scratch.routing.lanes[0], trial.peak)
    copy(trial.peak, trial.intact)
    fill(trial.cause, _INTACT)
    fill(scratch.is_tried[:-1], False)
    unknown = 0
    for count in scratch.n_caused:
        unknown += count
    for tried, failure in enumerate(scratch.order):
        if allowed < np.inf and tried % 2 == 0:
            rise, doubt = _energy(steps, choices, scratch, walk, smoothing) - before, unknown / n_links
            if rise * (1 - walk.goal.tuning[4] * doubt) > allowed + walk.goal.tuning[5] * doubt * walk.goal.step_price:
                return np.inf, tried
        ecmp.fail(traffic, failures, scratch.routing, scratch.rerouting, metrics, failure)
        ecmp.link_loads(traffic, scratch.rerouting.lanes, loads)
        ecmp.scale_by_shares(failures, failure, loads)
        for link in range(n_links):
            if loads[link] > trial.peak[link]:
                trial.peak[link], trial.cause[link] = loads[link], failure
        scratch.is_tried[failure], unknown = True, unknown - scratch.n_caused[failure]
    return _energy(steps, choices, scratch, walk, smoothing), len(scratch.order)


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
def _nudge(metric: int, reach: float, rng: np.ndarray) -> int:
    return 1 + int(metric * reach * exponential(rng))


@inline
def _set_metric(choices: Choices, x: np.ndarray, link: int, metric: float) -> None:
    if x[link]:
        x[link] = int(min(max(metric, 1), choices.max_metric))


@inner
def _propose(traffic: Traffic, choices: Choices, scratch: Scratch, walk: Walk) -> None:
    x, rng, graph, tuning = walk.x, walk.rng, traffic.graph, walk.goal.tuning
    link, kind, sign = choices.free[below(rng, len(choices.free))], uniform(rng), 2 * below(rng, 2) - 1
    if not x[link]:
        x[link] = choices.usual[link]
    elif choices.is_optional[link] and (len(choices.fixed) or uniform(rng) < _TOGGLES):
        x[link] = 0
    elif uniform(rng) < tuning[13]:
        _set_metric(choices, x, link, (choices.max_metric + 1) ** uniform(rng))
    elif uniform(rng) < tuning[14]:
        shift = sign * _nudge(x[link], tuning[9] / 2, rng)
        for arc in arcs(graph, graph.ends[link, below(rng, 2)]):
            _set_metric(choices, x, graph.link[arc], x[graph.link[arc]] + shift)
    elif kind < tuning[6]:
        _set_metric(choices, x, link, _tying_metric(traffic, scratch, link, rng))
    elif kind < tuning[7]:
        x[link] = choices.usual[link]
    else:
        shift = sign * _nudge(x[link], tuning[9], rng)
        _set_metric(choices, x, link, x[link] + shift)
        if kind < tuning[8]:  # paths over both links keep their length
            node = graph.ends[link, below(rng, 2)]
            other = graph.link[graph.start[node] + below(rng, graph.degree[node])]
            if other != link:
                _set_metric(choices, x, other, x[other] - shift)


@inner
def limit_changes(choices: Choices, x: np.ndarray, rng: np.ndarray) -> None:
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
        ceiling = goal.ceiling if turn == 0 else 1e100  # the second design buys as little as it can
        if turn > 1:
            ceiling = goal.lowest * (goal.highest / goal.lowest) ** uniform(walk.rng)
        cost, utilisation = buy(steps, scratch.trial.peak, ceiling, x)
        if utilisation < np.inf if goal.highest else utilisation <= ceiling * ROUNDING:
            offer(finds, x, cost, utilisation if goal.highest else 0.0, 0.0, walk.rng)


@kernel
def anneal(
    traffic: Traffic, failures: Failures, steps: Steps, choices: Choices, scratch: Scratch, walk: Walk, finds: Finds
) -> int:
    """Walk, offer what is found, and return the number of designs routed."""
    x, goal, n_links, tuning = walk.x, walk.goal, len(choices.usual), walk.goal.tuning
    temperature = goal.step_price * tuning[1] * (tuning[0] / tuning[1]) ** walk.heat
    smoothing = tuning[3] * (tuning[2] / tuning[3]) ** walk.heat
    routing_effort = PER_ROUTED_ARC * len(traffic.lane) * len(traffic.targets)
    failure_effort = PER_FAILURE_AND_ROOT * math.sqrt(len(traffic.graph.degree)) * len(traffic.targets)
    if walk.stop[0]:
        return 0
    energy, tried = _evaluate(traffic, failures, steps, choices, scratch, walk, smoothing, 0.0, np.inf)
    if energy == np.inf:
        return 1
    effort, evals = routing_effort + tried * failure_effort, 1
    _accept(scratch)
    _offer(steps, scratch, walk, finds)
    buy(steps, scratch.current.peak, goal.ceiling, x)
    while goes_on(walk, effort, evals):
        effort += n_links
        if not len(choices.free):
            _offer(steps, scratch, walk, finds)
            effort, evals = effort + 100 * n_links, evals + 1
            continue
        copy(x[:n_links], scratch.before)
        _propose(traffic, choices, scratch, walk)
        limit_changes(choices, x, walk.rng)
        differs = False
        for link in range(n_links):
            differs |= x[link] != scratch.before[link]
        if not differs:
            continue
        allowed = temperature * exponential(walk.rng)
        new_energy, tried = _evaluate(traffic, failures, steps, choices, scratch, walk, smoothing, energy, allowed)
        effort, evals = effort + routing_effort + tried * failure_effort, evals + 1
        if new_energy < np.inf:
            _offer(steps, scratch, walk, finds)
        if new_energy <= energy + allowed:
            energy = new_energy
            _accept(scratch)
            buy(steps, scratch.current.peak, goal.ceiling, x)
            note_move(walk)
        else:
            copy(scratch.before, x)
    return evals
