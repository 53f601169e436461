"""Exchanging a demand's working and backup paths, where that leaves an MA-SNDP design no worse."""

import numpy as np

from pymoo_resnet.kernels.jit import inner, kernel
from pymoo_resnet.kernels.routes.genome import BACKUP, WORKING, Routing, Stamps, path_of
from pymoo_resnet.kernels.routes.link_loads import LinkLoads, load_all, load_demand
from pymoo_resnet.kernels.routes.masndp import Tariffs, objectives

SAME = 1e-12  # relative: the same loads, added in another order, may differ by this


@inner
def _swap(routing: Routing, loads: LinkLoads, x: np.ndarray, demand: int) -> None:
    working, backup = path_of(routing, x, demand, WORKING), path_of(routing, x, demand, BACKUP)
    load_demand(routing, loads, x, demand, -1)
    for i in range(len(working)):
        working[i], backup[i] = backup[i], working[i]
    load_demand(routing, loads, x, demand, 1)


@kernel
def swap_roles(
    routing: Routing,
    tariffs: Tariffs,
    loads: LinkLoads,
    stamps: Stamps,
    x: np.ndarray,
    demands: np.ndarray,
    counts_nfail: bool,
) -> None:
    """Swap the paths of each of the protected `demands` in turn, unless that makes `x` worse than it was at first."""
    load_all(routing, loads, stamps, x)
    most_cost, most_nfail, most_overload = objectives(tariffs, loads)
    for demand in demands:
        _swap(routing, loads, x, demand)
        cost, nfail, overload = objectives(tariffs, loads)
        if cost > most_cost * (1 + SAME) or overload > most_overload or (counts_nfail and nfail > most_nfail):
            _swap(routing, loads, x, demand)
