"""How much longer than the straight distance a new link is, going by the links that a network has."""

import statistics

from pymoo_resnet.network import Network
from pymoo_resnet.problems.options import flag

_FEWEST_LINKS = 3  # with fewer, one odd route would set the median
_AS_STRAIGHT = 0.01  # formulas for a distance on the globe differ by less


def usual_route_factor(network: Network) -> tuple[float, str | None]:
    """The median of stated lengths over straight distances, to three digits, and a note if there is any detour."""
    ratios = _length_ratios(network)
    if not ratios or abs((median := statistics.median(ratios)) - 1) < _AS_STRAIGHT:
        return 1.0, None
    if len(ratios) < _FEWEST_LINKS:
        return 1.0, (
            "a new link without a length is taken as straight, since too few links have one to tell the usual detour "
            f"({flag('route_factor')})"
        )
    factor = float(f"{median:.3g}")
    return factor, (
        f"a new link without a length is taken as {factor:g} times the straight distance, the median of the "
        f"{len(ratios)} links that have one ({flag('route_factor')})"
    )


def _length_ratios(network: Network) -> list[float]:
    placed, ratios = {node.name for node in network.nodes if node.pos is not None}, []
    for link in network.links:
        if not link.length or not {link.source, link.target} <= placed:
            continue
        if straight := network.distance(link.source, link.target):
            is_rounded = float(link.length).is_integer() and abs(link.length - straight) < 1
            ratios.append(1.0 if is_rounded else link.length / straight)
    return ratios
