"""What to build for a design, as a table."""

from collections.abc import Hashable, Mapping
from typing import Any

from pymoo_resnet.network import Link, Network
from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.visualization.purchases import Purchases
from pymoo_resnet.visualization.utilisation import Installed, installed_links, is_routed_by_metrics


def length_between(network: Network, source: Hashable, target: Hashable, given: Link | None) -> float | None:
    """That of the input's link, or else the distance. None if the input has neither."""
    if given is not None and given.length is not None:
        return given.length
    is_placed = all(network.nodes[network.index[end]].pos for end in (source, target))
    return network.distance(source, target) if is_placed else None


def _against_today(link: DesignLink, today: Installed, design: Design, action: str) -> dict[str, Any]:
    """The columns of a link that is routed by its metric. Its load is the capacity that it fills at its worst."""
    if action == "keep" and link.metric != today.metric:
        action = "change metric"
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


def build_list(design: Design, options: Mapping[str, Any] | None = None) -> list[list[Any]]:
    """A header, and a row for each link. The costs add up to the design's. Empty columns are left out.

    With the `options` of its result, it also says which modules are bought.
    """
    purchases = Purchases(design.network, options)
    network, rows = design.network, []
    given = {frozenset((link.source, link.target)): link for link in network.links}
    existing = {frozenset((link.source, link.target)) for link in design.links if link.existing}
    installed = installed_links(network) if is_routed_by_metrics(design) else None
    unit = f" ({design.capacity_rule.capacity_unit})" if design.capacity_rule.capacity_unit else ""
    for link in sorted(design.links, key=lambda link: link.existing and not link.cost):
        ends = frozenset((link.source, link.target))
        purchase = purchases.of(link, design, doubles=ends in existing)
        values = {f"capacity today{unit}": purchase.before}
        values |= {name: getattr(link, name) for name in ("capacity", "load", "utilisation", "cost")}
        if installed is not None:
            values = _against_today(link, installed.get(ends, Installed()), design, purchase.action)
        rows.append(
            {
                "action": purchase.action,
                "source": network.label(link.source),
                "target": network.label(link.target),
                "length": link.length or length_between(network, link.source, link.target, given.get(ends)),
                **values,
                "modules bought": purchase.modules_text(),
            }
        )
    rows.sort(key=lambda row: row["action"] == "keep")
    header = [title for title in (rows[0] if rows else ()) if any(row[title] is not None for row in rows)]
    return [list(map(network.title_with_unit, header)), *([row[title] for title in header] for row in rows)]
