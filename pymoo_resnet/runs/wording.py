"""What the command line, the pictures and the report say about a result: its units, and its bounds."""

from collections.abc import Mapping, Sequence
from typing import Any

from pymoo_resnet.markup import minutes_text
from pymoo_resnet.network import Network
from pymoo_resnet.problems import Objective
from pymoo_resnet.problems.failure_model import MINUTES_A_YEAR


def length_unit(network: Network) -> str:
    """Only on the globe is the unit known."""
    return "km" if network.coordinates == "geographic" else "length"


def _has_priced_candidates(network: Network, existing: Any) -> bool:
    if existing == "all":
        return False
    kept = {frozenset(pair) for pair in existing or ()}
    links = (link for link in network.links if frozenset((link.source, link.target)) not in kept)
    return any(circuit.cost is not None and not circuit.existing for link in links for circuit in link.every_circuit())


def _cost_label(kind: str, network: Network, options: Mapping[str, Any]) -> str | None:
    """The label of a cost that is no money, because the input has no prices. Otherwise None."""
    if kind == "paths" and all(link.cost is None for link in network.links):
        unit = {"length": length_unit(network), 1: "links"}.get(options.get("link_cost", 1))
        return unit and f"cost ({unit}, over both paths)"
    if kind == "resilience" and not _has_priced_candidates(network, options.get("existing")):
        price = options.get("fixed_cost", 0), options.get("cost_per_length", 1)
        unit = {(0, 1): length_unit(network), (1, 0): "links built"}.get(price)
        return unit and f"cost ({unit})"
    return None


def with_units(
    measures: Sequence[Objective], kind: str, network: Network, options: Mapping[str, Any]
) -> tuple[Objective, ...]:
    """The measures of a problem, labelled with the units that they have on this network."""
    label = _cost_label(kind, network, options)
    return tuple(measure._replace(label=label) if label and measure.name == "cost" else measure for measure in measures)


def _chance_text(failure: float) -> str:
    return f"{failure:.4g}, or {minutes_text(failure * MINUTES_A_YEAR)} minutes a year"


def bound_text(bound: Mapping[str, Any], kind: str) -> str:
    """One of a result's `bounds`, as a sentence."""
    is_failure = bound["objective"] == "failure"
    what = "a chance of failure" if is_failure else bound["objective"] + " at zero overlap" * (kind == "paths")
    within = "" if bound.get("budget") is None else f" that costs at most {bound['budget']:.10g}"
    if bound["lower"] is None:
        if kind == "paths":
            return f"There is no {what}: overlap cannot be avoided (proven)"
        return f"There is no design{within} (proven)"
    text = _chance_text if is_failure else "{:.10g}".format
    found = "" if bound["best"] is None else f"; the best found is {text(bound['best'])}"
    gap = "" if bound["gap"] is None else f", a gap of {bound['gap']:.2%}"
    verdict = "proven optimal" if bound["proven"] else "not proven optimal"
    if "leaves_out" in bound:
        verdict += f"; the bound leaves out {', '.join(bound['leaves_out'])}"
    return f"No design{within} has {what} below {text(bound['lower'])}{found}{gap} ({verdict})"
