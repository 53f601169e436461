"""All that it takes to load the pickles, checkpoints and options of releases 0.1 and 0.2.

A pickle names each class by its module, so modules that have moved still answer to their old names. Release 0.1
pickled a problem with all its arrays, and such a problem is built again from its network and options.
"""

import dataclasses
import importlib
import re
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from types import ModuleType
from typing import Any

_MOVED = {
    "network.parts": "network.components",
    "kernels.pareto_ea": "kernels.topology.pareto_ea",
    "kernels.path_database": "kernels.routes.path_database",
    "analysis.results": "runs.result",
    "analysis.study.indicators": "runs.study.indicators",
    "analysis.study.runs": "runs.study.runs",
    "analysis.study.study": "runs.study.study",
    "algorithms.bulky": "algorithms.memetic.packed",
    "algorithms.sharing": "algorithms.memetic.breeder_share",
}
# The classes of these modules held what follows from the problem, or the passing state of a search.
_DISCARDED = (
    *("kernels.flow_deviation", "kernels.frontier", "kernels.masndp", "kernels.paths"),
    *("kernels.routes.ledger", "kernels.routes.trail", "operators.escort"),
    *(f"operators.annealers.{name}" for name in ("masndp", "paths", "resilience", "scndp")),
    *(f"problems.annealers.{name}" for name in ("base", "inequalities", "packing", "planning")),
    *(f"algorithms.{name}" for name in ("breeder", "elite", "planning", "walkers")),
)
_PACKAGES = ("analysis.study", "operators.annealers", "problems.annealers")
_MEMETIC_INTERNALS = {"_breeder", "_effort", "_elite", "_planning", "_share", "_walkers"}
_PROBLEM_INTERNALS = {
    *("_capacity", "_is_penalised", "_links", "_top_gene", "budget", "candidates", "cheapest_topology", "defaults"),
    *("link_types", "max_cost", "measures", "network", "objectives", "options", "packet_bits", "priced_links"),
    *("reliability", "routing", "tariffs", "terms", "traffic"),
}


class _Discarded:
    """Takes any pickled state. A named tuple's goes to `fields`."""

    fields: tuple[Any, ...]

    def __new__(cls, *fields: Any) -> "_Discarded":
        instance = super().__new__(cls)
        instance.fields = fields
        return instance


def discarding(kind: str) -> Callable[[str], type]:
    """A `__getattr__` for a module that once defined the class `kind`."""

    def find(name: str) -> type:
        if name != kind:
            raise AttributeError(name)
        return _Discarded

    return find


def _discard(name: str) -> type:
    if name.startswith("_") and not name[1:2].isupper():  # tools probe every module for such names
        raise AttributeError(name)
    return _Discarded


def _find_in(module: str, name: str) -> Any:
    if name.startswith("_"):  # tools probe every module for such names
        raise AttributeError(name)
    return getattr(importlib.import_module(f"pymoo_resnet.{module}"), name)


def register_old_modules() -> None:
    finders: dict[str, Callable[[str], Any]] = {old: partial(_find_in, new) for old, new in _MOVED.items()}
    finders |= dict.fromkeys(_DISCARDED, _discard)
    for old, finder in finders.items():
        module = sys.modules[f"pymoo_resnet.{old}"] = ModuleType(f"pymoo_resnet.{old}")
        vars(module)["__getattr__"] = finder
    for package in _PACKAGES:
        sys.modules[f"pymoo_resnet.{package}"] = ModuleType(f"pymoo_resnet.{package}")


def options_today(options: Mapping[str, Any]) -> Mapping[str, Any]:
    """Stored options, with what keeps the model that they were stored under: risk groups did not fail."""
    is_released_resilience = "max_states" in options and "group_reliability" not in options
    return with_straight_routes({**options, "group_reliability": 1.0} if is_released_resilience else options)


def with_straight_routes(options: Mapping[str, Any]) -> Mapping[str, Any]:
    """Where a topology problem's stored options have no route factor, its new links were straight."""
    is_topology = "existing" in options and "candidates" in options
    return {**options, "route_factor": 1.0} if is_topology and "route_factor" not in options else options


def topology_options_as_released(options: Mapping[str, Any]) -> dict[str, Any]:
    """A stored study knows a problem by its state, so the options that releases lack count only where they act."""
    idle = {"forbidden": None, "required": None, "route_factor": 1}
    return {name: value for name, value in options.items() if name not in idle or value != idle[name]}


def defaults_to_keep(stored_notes: Iterable[str], notes_today: Collection[str]) -> dict[str, Any]:
    """Options that keep a stored front's end, if the short search behind the default now finds another cost."""
    for note in stored_notes:
        if note not in notes_today and (found := re.match(r"the front ends at cost (\S+), twice the cheapest", note)):
            return {"max_cost": float(found[1]) * (1 + 1e-9)}  # the note has ten digits
    return {}


def problem_state(state: Mapping[str, Any]) -> Mapping[str, Any]:
    """A problem's pickled state in today's form."""
    if "_top_gene" not in state:
        return {**state, "options": with_straight_routes(state["options"])}
    return {
        "network": state["network"],
        "options": options_today(state["options"]),
        "terms": (),
        # pymoo's attributes, and those of a user's subclass.
        "attributes": {name: value for name, value in state.items() if name not in _PROBLEM_INTERNALS},
        "waived": () if state.get("_is_penalised") else None,  # empty: as many constraints as it is built with
    }


def restore_memetic(memetic: Any, state: Mapping[str, Any]) -> None:
    """It keeps its archive, counts, random state and breeder's pool. Its walks start again from the archive."""
    vars(memetic).update({name: value for name, value in state.items() if name not in _MEMETIC_INTERNALS})
    memetic.without, memetic._operators = (), state.get("_operators") or {}
    if memetic.problem is None:
        return
    memetic._assemble()
    if memetic._walkers:
        memetic._walkers.effort = state["_effort"]
    if breeder := memetic._breeder:
        if state.get("_breeder"):
            breeder.pool, memetic._share = breeder.pool._make(state["_breeder"].pool.fields), state["_share"]
        elif memetic.is_initialized:
            memetic._judge(breeder, memetic.pop.get("X"))


def restore_fields(instance: Any, state: Mapping[str, Any]) -> None:
    """A `__setstate__` for a dataclass that has gained fields."""
    for field in dataclasses.fields(instance):
        if field.default_factory is not dataclasses.MISSING:
            vars(instance)[field.name] = field.default_factory()
    vars(instance).update(state)


# The released commits declared nothing on designs and objectives, and read it off names and details as follows.

_RESILIENCE_LABELS = ("resilience (probability)", "all-terminal reliability (probability)")
_COUNTS = ("nfail", "overlap", "sharing", "new_links")


def recovery_of(design: Any) -> str:
    if "packet_bits" in design.details:
        return "reroute"
    return "backup" if "unprotected" in design.details or any(route.backup for route in design.routes) else "none"


def pictures_of(design: Any) -> tuple[str, ...]:
    if not design.routes:
        return ("topology",)
    first_two = list(design.objectives)[:2]
    if first_two == ["cost", "overlap"]:
        return ("routes",)
    return ("loads", "density") if first_two == ["ncost", "nfail"] else ("loads",)


def capacity_rule_of(design: Any) -> dict[str, Any]:
    """The fields of a `CapacityRule`."""
    if bits := design.details.get("packet_bits"):
        return {"has_queues": True, "capacity_per_load": bits, "capacity_unit": "bit/s", "load_unit": "packets/s"}
    return {"is_bidirected": design.details.get("link_model") == "bidirected"}


def objectives_today(objectives: Any, designs: Any = ()) -> tuple[Any, ...]:
    """Stored objectives, with what their problems now declare of them. A study has no `designs`."""
    has_failure, declared = any("failure" in design.details for design in designs), []
    for position, objective in enumerate(objectives):
        may_be_ours = objective.name == "resilience" and objective.maximised
        if may_be_ours and (has_failure or objective.label in _RESILIENCE_LABELS):
            objective = objective._replace(complement="failure")
        if objective.name in _COUNTS:
            objective = objective._replace(is_count=True)
        if (position, objective.name) in ((2, "new_links"), (2, "sharing"), (1, "sharing")):
            objective = objective._replace(guides_choice=False)
        if (position, objective.name) == (1, "overlap"):
            objective = objective._replace(drawn_as="colour")
        if (objective.name, objective.label) == ("weighted", "weighted sum"):
            objective = objective._replace(drawn_as="nothing")
        declared.append(objective)
    return tuple(declared)
