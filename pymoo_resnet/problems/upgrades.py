"""What each link of a routed network can buy, and which metrics it can take."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.kernels.capacity.purchases import Steps
from pymoo_resnet.network import Link
from pymoo_resnet.problems.options import flag
from pymoo_resnet.problems.tariffs import make_tariffs

MOST_GENE = 2**30
_USUAL_MAX_METRIC = 20
_LISTED = 5


def with_setup_costs(links: Sequence[Link], is_built: np.ndarray, notes: list[str]) -> list[Link]:
    """A link that exists has no set-up to pay. One that does not, and has no set-up cost, pays its `cost`."""
    new = [link for link, built in zip(links, is_built, strict=True) if not built]
    if priced := [link for link in new if link.setup_cost is None and link.cost is not None]:
        notes.append(f"the cost of these new links is taken as their set-up cost: {listing(priced, _LISTED)}")
    if free := [link for link in new if link.setup_cost is None and link.cost is None]:
        notes.append(f"these new links have no set-up cost, and pay only for capacity: {listing(free, _LISTED)}")
    if any(link.routing_cost for link in links):
        notes.append("the links' routing costs are left out: only what is bought counts")
    return [
        dataclasses.replace(link, setup_cost=0 if built else link.cost if link.setup_cost is None else link.setup_cost)
        for link, built in zip(links, is_built, strict=True)
    ]


def make_steps(links: Sequence[Link], is_built: np.ndarray, most_capacity: float, notes: list[str]) -> Steps:
    """The steps of each link, up to the first that has `most_capacity`."""
    if fixed := [link for link in links if not (link.levels or link.modules)]:
        which = (
            "no link has a tariff" if len(fixed) == len(links) else f"there is no tariff for {listing(fixed, _LISTED)}"
        )
        notes.append(f"{which}, so no capacity can be added there ({flag('modules')}; {flag('levels')})")
    if empty := [link for link, built in zip(links, is_built, strict=True) if built and link.capacity is None]:
        notes.append(f"these links have no capacity yet, and must buy all that they need: {listing(empty, _LISTED)}")
    tariffs = make_tariffs(links, most_capacity)
    repeated, lowest, highest = np.zeros((3, len(links)), np.int64)
    for position, link in enumerate(links):
        capacities = tariffs.stairs[tariffs.start[position] : tariffs.start[position + 1], 0]
        highest[position] = len(capacities) - 1
        lowest[position] = not (is_built[position] and link.levels and not link.capacity)
        if module := tariffs.period[position, 0]:
            repeated[position] = np.count_nonzero(capacities[1:] > capacities[-1] - module * (1 - 1e-9))
            more = np.ceil(max(most_capacity - capacities[-1], 0) / module) * repeated[position]
            if more >= MOST_GENE:
                raise InputError(f"{link} could need over {MOST_GENE:,} modules: are they in the unit of the traffic?")
            highest[position] += int(more)
    return Steps(tariffs.start, tariffs.stairs, tariffs.period, repeated, lowest, highest)


def whole_metrics(metrics: np.ndarray, max_metric: int | None, notes: list[str]) -> tuple[np.ndarray, int]:
    """Today's metrics as whole numbers within a design's range, and the top of that range."""
    largest, are_whole = metrics.max(), bool((metrics == np.rint(metrics)).all())
    if max_metric is None:
        max_metric = int(min(max(_USUAL_MAX_METRIC, np.ceil(largest)), MOST_GENE))
        notes.append(f"a metric may be from 1 to {max_metric} ({flag('max_metric')})")
    if are_whole and largest <= max_metric:
        return metrics.astype(np.int64), max_metric
    is_scaled = largest > max_metric or largest < _USUAL_MAX_METRIC
    notes.append(
        f"today's metrics are not all whole numbers up to {max_metric}, so the search starts from them "
        f"{'scaled and ' * bool(is_scaled)}rounded, and changes are counted from there"
    )
    return np.rint(metrics * (max_metric / largest if is_scaled else 1)).clip(1).astype(np.int64), max_metric
