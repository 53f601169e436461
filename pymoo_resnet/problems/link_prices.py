"""What each candidate link costs to build: its own price, or else a fixed part and a part for its length."""

from collections.abc import Sequence

import numpy as np

from pymoo_resnet.errors import listing
from pymoo_resnet.network import Link, Network
from pymoo_resnet.problems.link_table import LinkTable
from pymoo_resnet.problems.options import flag

DEFAULT_FIXED_COST, DEFAULT_COST_PER_LENGTH = 0, 1
_LISTED = 5


def link_prices(
    network: Network, links: Sequence[Link], fixed: float, per_length: float, notes: list[str]
) -> np.ndarray:
    table = LinkTable.of(network, links)
    is_new = ~np.array(table.column("existing"), bool)
    circuits, first = table.where(is_new).circuits()
    costs, prices = np.array(circuits.column("cost"), float), np.zeros(len(links))
    lacking = np.flatnonzero(np.isnan(costs))
    costs[lacking] = fixed + (per_length * circuits.lengths(lacking) if per_length else 0)
    np.add.at(prices, np.flatnonzero(is_new).repeat(np.diff(first)), costs)
    if len(lacking):
        priced = len(costs) - len(lacking)
        which = f"new link but the {priced} with a cost of their own" if priced else "new link"
        notes.append(
            f"link cost is {fixed:.12g} + {per_length:.12g} x length for every {which} "
            f"({flag('fixed_cost')}; {flag('cost_per_length')})"
        )
    elif (fixed, per_length) != (DEFAULT_FIXED_COST, DEFAULT_COST_PER_LENGTH):
        notes.append("fixed_cost and cost_per_length go unused, since every new link has a cost of its own")
    note_free_links(table, is_new & (prices == 0) & (np.array(table.column("cost"), float) != 0), notes)
    return prices


def note_free_links(links: Sequence[Link], is_free: np.ndarray, notes: list[str]) -> None:
    if len(free := np.flatnonzero(is_free)):
        more = f" and {len(free) - _LISTED} more" if len(free) > _LISTED else ""
        notes.append(
            f"these links have no length, and so cost nothing: {listing(links[i] for i in free[:_LISTED])}{more}"
        )
