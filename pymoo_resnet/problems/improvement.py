"""The question "which few links should I add to this network?", as options of `ResilienceUnderCost`."""

from collections.abc import Mapping
from typing import Any

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network import Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.candidates import has_planned_circuits, named_links
from pymoo_resnet.problems.listed_links import marked_as_existing, with_listed_links
from pymoo_resnet.problems.options import CHOSEN_PAIRS, as_pairs, flag
from pymoo_resnet.problems.resilience import ResilienceUnderCost

DEFAULT_NEW_LINKS = 5


def unit_cost(network: Network, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that make each new link cost 1, if some have neither a price nor a length. Otherwise none."""
    unplaced = {node.name for node in network.nodes if node.pos is None}
    if not unplaced or options.get("cost_per_length") is not None:
        return {}
    known = {frozenset((e.source, e.target)) for e in network.links if e.length is not None or e.cost is not None}
    listed = options.get("candidates")
    own = [(link.source, link.target) for link in network.links if not link.existing] if network.links else "all"
    pairs = own if listed is None else as_pairs(listed, "candidates")
    if pairs != "all":
        pairs = [*pairs, *(options.get("required") or ())]
        if all(frozenset(pair) in known or unplaced.isdisjoint(pair) for pair in pairs):
            return {}
    return {"fixed_cost": options.get("fixed_cost", 1), "cost_per_length": 0}


def improvement(network: NetworkSource, **options: Any) -> ResilienceUnderCost:
    """The problem of adding a few links to a network, whose front starts at the network as it is.

    Every link is kept, and any pair of nodes may be linked. If only some links are marked `existing`, those are kept
    and the others are the candidates. A design need only be connected. The number of new links is an objective, so the
    front holds the best design for each number.

    Parameters
    ----------
    **options
        Those of `ResilienceUnderCost`. Here `budget` is where the front ends. With neither that nor `max_new_links`,
        up to five links are added. With `min_resilience` there is one design, the cheapest that meets that target, and
        no limit but those that you give. `existing` adds to the links that are kept.
    """
    network = load_network(network)
    notes: list[str] = []
    has_target = options.get("min_resilience") is not None
    chosen: dict[str, Any] = {"connectivity": "connected", "count_new_links": not has_target} | options
    is_marked = [link.existing for link in network.links if link.existing or not link.has_build_mark]
    if has_planned_circuits(network) or (any(is_marked) and not all(is_marked)):
        role = "are the candidates" if chosen.get("candidates") is None else "give way to the candidates that you list"
        notes.append(f"the links that are not marked as existing are not built yet, and {role}")
    else:
        chosen = {"candidates": "all"} | chosen
        if chosen.get("existing") is None:
            chosen["existing"] = "all"
        elif not isinstance(chosen["existing"], str) or chosen["existing"] != "all":
            network = marked_as_existing(network, "all")
    network, chosen = with_listed_links(network, chosen)
    if chosen.get("required") is not None:
        chosen["required"] = CHOSEN_PAIRS.check(chosen["required"], "required")
    if chosen.get("budget") is not None:
        if chosen.get("max_cost") not in (None, chosen["budget"]):
            raise InputError("for an improvement, budget and max_cost are the same limit: give one of them")
        chosen["max_cost"] = chosen.pop("budget")
    if not has_target and chosen.get("max_cost") is None and chosen.get("max_new_links") is None:
        n_required = len(named_links(network, chosen.get("required") or ()))
        chosen["max_new_links"] = max(DEFAULT_NEW_LINKS, n_required)
        notes.append(f"up to {chosen['max_new_links']} links are added ({flag('max_new_links')})")
    if unit := unit_cost(network, chosen):
        unplaced = [node.name for node in network.nodes if node.pos is None]
        where = "the nodes" if len(unplaced) == len(network.nodes) else listing(unplaced, 5)
        notes.append(f"a new link without a price costs {unit['fixed_cost']:g}, since {where} have no coordinates")
    return ResilienceUnderCost(network.with_notes(notes), **chosen | unit)
