"""The capacity that links must buy to keep their peak loads within a ceiling on utilisation."""

import math
from typing import NamedTuple

import numpy as np

from pymoo_resnet.kernels.jit import bundle, inline, inner, kernel

ROUNDING = 1 + 1e-10  # a load may pass a capacity by this factor
NO_CEILING = 1e100  # under it, a link buys capacity only if it has a load and none at all
_BISECTIONS = 40


@bundle
class Steps(NamedTuple):
    """What each link can have: (capacity, price) in `stairs`, both rising, from `start[link]` to `start[link + 1]`.

    Step 0 is (0, 0). With modules the steps go on: the last `repeated` of them come again and again, each time higher
    by the link's `period`.
    """

    start: np.ndarray
    stairs: np.ndarray
    period: np.ndarray
    repeated: np.ndarray
    lowest: np.ndarray  # the step of a link that buys nothing beyond what it has, or its set-up
    highest: np.ndarray


@inline
def step_at(steps: Steps, link: int, step: int) -> tuple[float, float]:
    """The capacity and the price."""
    row, rounds = steps.start[link] + step, 0
    if row >= steps.start[link + 1]:
        rounds = (row - steps.start[link + 1]) // steps.repeated[link] + 1
        row -= rounds * steps.repeated[link]
    return steps.stairs[row, 0] + rounds * steps.period[link, 0], steps.stairs[row, 1] + rounds * steps.period[link, 1]


@inner
def step_holding(steps: Steps, link: int, capacity: float) -> int:
    """The cheapest step with at least this capacity, or else the highest."""
    low, high, rounds = steps.start[link], steps.start[link + 1] - 1, 0
    capacity /= ROUNDING
    if capacity > steps.stairs[high, 0] and steps.repeated[link]:
        rounds = math.ceil(min((capacity - steps.stairs[high, 0]) / steps.period[link, 0], steps.highest[link]))
        capacity -= rounds * steps.period[link, 0]
        low = high + 1 - steps.repeated[link]
    while low < high and steps.stairs[low, 0] < capacity:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if steps.stairs[middle, 0] < capacity else (low, middle)
    step = low - steps.start[link] + rounds * steps.repeated[link]
    return min(max(step, steps.lowest[link]), steps.highest[link])


@inner
def buy(steps: Steps, peaks: np.ndarray, ceiling: float, x: np.ndarray) -> tuple[float, float]:
    """Give `x` the cheapest steps for the ceiling. Return their cost and the utilisation, which may be over it."""
    n_links, cost, utilisation = len(peaks), 0.0, 0.0
    for link in range(n_links):
        x[n_links + link] = step_holding(steps, link, peaks[link] / ceiling) if x[link] else 0
        capacity, price = step_at(steps, link, x[n_links + link])
        cost += price
        if peaks[link]:
            utilisation = max(utilisation, peaks[link] / capacity if capacity else np.inf)
    return cost, utilisation


@inner
def buy_for(steps: Steps, peaks: np.ndarray, budget: float, floor: float, x: np.ndarray) -> None:
    """Give `x` the cheapest steps for the lowest ceiling, down to `floor`, that the budget pays for."""
    high = buy(steps, peaks, NO_CEILING, x)[1]
    low = max(floor, buy(steps, peaks, floor, x)[1])
    if buy(steps, peaks, low, x)[0] <= budget * ROUNDING or high <= low:
        return
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        cost, reached = buy(steps, peaks, middle, x)
        low, high = (low, reached) if cost <= budget * ROUNDING else (middle, high)
    buy(steps, peaks, high, x)


@kernel
def buy_rows(steps: Steps, peaks: np.ndarray, budgets: np.ndarray, floors: np.ndarray, X: np.ndarray) -> None:
    """With a budget of NaN, each link buys what it can of the ceiling `floors[row]`, whatever the others do."""
    for row in range(len(X)):
        if math.isnan(budgets[row]):
            buy(steps, peaks[row], floors[row], X[row])
        else:
            buy_for(steps, peaks[row], budgets[row], floors[row], X[row])


@kernel
def look_up_rows(steps: Steps, X: np.ndarray, capacities: np.ndarray, prices: np.ndarray) -> None:
    n_links = capacities.shape[1]
    for row in range(len(X)):
        for link in range(n_links):
            capacities[row, link], prices[row, link] = step_at(steps, link, X[row, n_links + link])
