"""What the pictures, the build list and the report need to know of a design that is routed by metrics."""

from collections.abc import Hashable
from typing import NamedTuple

from pymoo_resnet.network import Network
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.routed_traffic import built_links, todays_metrics


class Installed(NamedTuple):
    capacity: float | None = None
    metric: float | None = None


def is_routed_by_metrics(design: Design) -> bool:
    """Its links' loads and utilisations are then the worst over all single failures."""
    return design.recovery == "ecmp"


def is_percentage(objective: str, design: Design) -> bool:
    """Whether an objective is a share of capacity, which people read as a percentage."""
    return objective == "utilisation" and is_routed_by_metrics(design)


def installed_links(network: Network) -> dict[frozenset[Hashable], Installed]:
    """What each link that exists has today, by its ends."""
    links, is_built = [link.existing_part() for link in network.links], built_links(network)
    metrics = todays_metrics(links, is_built, []).tolist()
    return {
        frozenset((link.source, link.target)): Installed(link.capacity or 0, metric if metric % 1 else int(metric))
        for link, metric, built in zip(links, metrics, is_built, strict=True)
        if built
    }
