"""What to build for a design, as a table."""

from collections.abc import Hashable
from typing import Any

from pymoo_resnet.network import Link, Network
from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.visualization.utilisation import Installed, installed_links, is_routed_by_metrics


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


def _against_today(link: DesignLink, today: Installed, design: Design) -> dict[str, Any]:
    """The columns of a link that is routed by its metric. Its load is the capacity that it fills at its worst."""
    if not link.existing:
        action = "build"
    elif link.cost or (link.capacity or 0) > (today.capacity or 0):
        action = "upgrade"
    else:
        action = "keep" if link.metric == today.metric else "change metric"
    rule = design.capacity_rule
    capacity_unit, load_unit = (f" ({unit})" if unit else "" for unit in (rule.capacity_unit, rule.load_unit))
    return {
        "action": action,
        f"capacity today{capacity_unit}": today.capacity,
        f"capacity{capacity_unit}": link.capacity,
        f"worst load{load_unit}": link.load,
        "worst utilisation (%)": round(100 * (link.utilisation or 0), 2),
        "metric today": today.metric,
        "metric": link.metric,
        "cost": link.cost,
    }


def build_list(design: Design) -> list[list[Any]]:
    """A header, and a row for each link. The costs add up to the design's. Empty columns are left out."""
    network, rows = design.network, []
    given = {frozenset((link.source, link.target)): link for link in network.links}
    existing = {frozenset((link.source, link.target)) for link in design.links if link.existing}
    installed = installed_links(network) if is_routed_by_metrics(design) else None
    for link in sorted(design.links, key=lambda link: link.existing and not link.cost):
        ends = frozenset((link.source, link.target))
        values = {name: getattr(link, name) for name in ("capacity", "load", "utilisation", "cost")}
        if installed is not None:
            values = _against_today(link, installed.get(ends, Installed()), design)
        rows.append(
            {
                "action": _action(link, ends in existing, design.recovery == "backup"),
                "source": network.label(link.source),
                "target": network.label(link.target),
                "length": length_between(network, link.source, link.target, given.get(ends)),
                **values,
            }
        )
    rows.sort(key=lambda row: row["action"] == "keep")
    header = [title for title in (rows[0] if rows else ()) if any(row[title] is not None for row in rows)]
    return [list(map(network.title_with_unit, header)), *([row[title] for title in header] for row in rows)]
