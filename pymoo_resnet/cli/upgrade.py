"""What `solve` says of a network that is routed by metrics: today's worst case, and the upgrade."""

from pymoo_resnet.analysis import Result, stress
from pymoo_resnet.errors import InputError
from pymoo_resnet.markup import amount_text, text_table
from pymoo_resnet.problems import CapacityUnderFailure, Design, DesignLink
from pymoo_resnet.visualization.purchases import Purchases
from pymoo_resnet.visualization.utilisation import installed_links


def _today(result: Result, design: Design) -> list[str]:
    try:
        found = stress(result.network, **design.details["traffic"])
    except InputError as error:  # such as links that have yet to buy any capacity
        return [f"Today's loads are not known: {error}"]
    growth = design.details["traffic"]["growth"]
    when = "Today" if growth == 1 else f"With {growth - 1:+.0%} traffic"
    return [f"{when}: {found.worst_case()}", *found.losses()]


def _costs(result: Result, design: Design) -> list[str]:
    """The design's cost, beside the exact cost of its ceiling with today's links and metrics."""
    ceiling = result.options["max_utilisation"] or design.objectives["utilisation"]
    kept = {"keep_metrics": True, "max_metric": None, "max_metric_changes": None, "min_utilisation": None}
    problem = CapacityUnderFailure(result.network, **{**result.options, **kept, "max_utilisation": ceiling or 1})
    plain, cost = problem.upgrade_for(ceiling or 1), design.objectives["cost"]
    exact = f"{amount_text(plain.objectives['cost'])} (exact)" if plain.feasible else "no purchase is enough"
    lines = [f"To stay within {ceiling:.1%} with today's metrics: {exact}"]
    if cost == plain.objectives["cost"] and plain.feasible and not design.details["metric_changes"]:
        return lines if result.options["keep_metrics"] else [*lines, "No change of metrics was found that costs less"]
    means = ["tuned metrics"] * bool(design.details["metric_changes"])
    means += ["new links"] * any(not link.existing for link in design.links)
    saving = (
        f", {1 - cost / plain.objectives['cost']:.0%} less"
        if plain.feasible and plain.objectives["cost"] > cost
        else ""
    )
    return [*lines, f"With {' and '.join(means) or 'the design found'}: {amount_text(cost)}{saving}"]


def _upgrades(result: Result, design: Design) -> list[str]:
    purchases, rows = Purchases(design.network, result.options), []
    for link in design.links:
        if (purchase := purchases.of(link, design)).action != "keep":
            before = "new" if purchase.before is None else amount_text(purchase.before)
            after, cost = amount_text(link.capacity or 0), amount_text(link.cost or 0)
            rows.append([_name(link, design), before, after, purchase.modules_text() or "", cost])
    if not rows:
        return ["No link needs an upgrade"]
    unit = f" ({design.network.rate_unit})" if design.network.rate_unit else ""
    return ["Links to upgrade:", text_table(["link", f"today{unit}", "after", "modules", "cost"], rows)]


def _metric_changes(design: Design) -> list[str]:
    installed, rows = installed_links(design.network), []
    for link in design.links:
        today = installed.get(frozenset((link.source, link.target)))
        if today is None or link.metric != today.metric:
            rows.append([_name(link, design), "new" if today is None else today.metric, link.metric])
    return ["Metrics to change:", text_table(["link", "today", "after"], rows)] if rows else []


def _name(link: DesignLink, design: Design) -> str:
    return f"{design.network.label(link.source)}-{design.network.label(link.target)}"


def describe(result: Result, design: Design) -> str:
    figures = [*_today(result, design), *_costs(result, design)]
    return "\n".join([*figures, *_upgrades(result, design), *_metric_changes(design)])
