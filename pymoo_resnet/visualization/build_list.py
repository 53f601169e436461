"""What to build for a design, as a table."""

from collections.abc import Hashable
from typing import Any

from pymoo_resnet.network import Link, Network
from pymoo_resnet.problems import Design, DesignLink


def length_between(network: Network, source: Hashable, target: Hashable, given: Link | None) -> float | None:
    """That of the input's link, or else the distance. None if the input has neither."""
    if given is not None and given.length is not None:
        return given.length
    is_placed = all(network.nodes[network.index[end]].pos for end in (source, target))
    return network.distance(source, target) if is_placed else None


def _action(link: DesignLink, is_beside_existing: bool, is_routed_only: bool) -> str:
    if link.existing:
        return "upgrade" if link.cost else "keep"
    if is_routed_only:
        return "use"
    return "add a circuit" if is_beside_existing else "build"


def build_list(design: Design) -> list[list[Any]]:
    """A header, and a row for each link. The costs add up to the design's. Empty columns are left out."""
    network, rows = design.network, []
    given = {frozenset((link.source, link.target)): link for link in network.links}
    existing = {frozenset((link.source, link.target)) for link in design.links if link.existing}
    for link in sorted(design.links, key=lambda link: link.existing and not link.cost):
        ends = frozenset((link.source, link.target))
        rows.append(
            {
                "action": _action(link, ends in existing, design.recovery == "backup"),
                "source": network.label(link.source),
                "target": network.label(link.target),
                "length": length_between(network, link.source, link.target, given.get(ends)),
                **{name: getattr(link, name) for name in ("capacity", "load", "utilisation", "cost")},
            }
        )
    header = [title for title in (rows[0] if rows else ()) if any(row[title] is not None for row in rows)]
    return [list(map(network.title_with_unit, header)), *([row[title] for title in header] for row in rows)]
