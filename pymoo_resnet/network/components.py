"""The parts of a network. Each checks its own values when it is made."""

import dataclasses
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from pymoo_resnet.errors import InputError, number, positive, probability, whole

Tariff = tuple[tuple[float, float], ...]
BUILD_MARKS = ("required", "forbidden")  # the fields of a link that say whether to build it


def _normalise(part: object, check: Callable[[Any, str], Any], *fields: str) -> None:
    """Replace each of a frozen part's `fields` that has a value with its checked form."""
    for field in fields:
        value = getattr(part, field)
        if value is not None and value is not getattr(type(part), field, None):  # a default needs no check
            object.__setattr__(part, field, check(value, f"the {field} of {part}"))


def _state_without_unset(*fields: str) -> Callable[[Any], dict[str, Any]]:
    """A stored study knows its network by its state, so a field that releases lack counts only where it is set."""
    return lambda part: {
        key: value for key, value in vars(part).items() if key not in fields or value is not getattr(type(part), key)
    }


def as_tuple(value: Any, what: str) -> tuple[Any, ...]:
    is_mapping = isinstance(value, Mapping) and not isinstance(value, Set)  # networkx's views of edges are both
    if isinstance(value, str | bytes) or is_mapping or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {value!r}")
    return tuple(value)


def as_tariff(value: Any, what: str) -> Tariff:
    """Check a list of (capacity, cost) pairs."""
    pairs = [as_tuple(pair, f"each entry of {what}") for pair in as_tuple(value, what)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{what} must be (capacity, cost) pairs, not {value!r}")
    return tuple((positive(c, f"a capacity in {what}"), number(p, f"a cost in {what}")) for c, p in pairs)


def _as_position(value: Any, what: str) -> tuple[float, ...]:
    position = as_tuple(value, what)
    if len(position) != 2:
        raise InputError(f"{what} must be two numbers, not {value!r}")
    return tuple(number(axis, what, low=-math.inf) for axis in position)


def _as_name(value: Any, what: str) -> Hashable:
    try:
        hash(value)
    except TypeError:
        raise InputError(f"{what} must be hashable, such as text or a number, not {value!r}") from None
    if value != value:
        raise InputError(f"{what} must not be NaN")
    return value


def _as_names(value: Any, what: str) -> tuple[Hashable, ...]:
    return tuple(dict.fromkeys(_as_name(name, what) for name in as_tuple(value, what)))


def _as_flag(value: Any, what: str) -> bool:
    if value not in (True, False):
        raise InputError(f"{what} must be true or false, not {value!r}")
    return bool(value)


@dataclass(frozen=True)
class Node:
    """A site. `pos` is (x, y) or (longitude, latitude); `reliability` is the chance that it works.

    Tables and pictures show its `label`, if it has one, in place of its name.
    """

    name: Hashable
    _: KW_ONLY
    pos: tuple[float, float] | None = None
    reliability: float | None = None
    label: str | None = dataclasses.field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.name is None:
            raise InputError("a node needs a name")
        _normalise(self, _as_name, "name")
        _normalise(self, _as_position, "pos")
        _normalise(self, lambda label, _: str(label), "label")
        _normalise(self, probability, "reliability")

    def __str__(self) -> str:
        return f"node {self.name}"


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """One of a link's parallel circuits, which fail independently. A value that it lacks is the link's."""

    length: float | None = None
    cost: float | None = None
    reliability: float | None = None
    risk_groups: tuple[Hashable, ...] = ()
    existing: bool | None = None

    def __post_init__(self) -> None:
        _normalise(self, number, "length", "cost")
        _normalise(self, probability, "reliability")
        _normalise(self, _as_names, "risk_groups")
        _normalise(self, _as_flag, "existing")

    def __str__(self) -> str:
        return "a circuit"


def _as_circuits(value: Any, what: str) -> tuple[Circuit, ...]:
    circuits = []
    for given in as_tuple(value, what):
        if isinstance(given, Mapping) and set(given) <= set(Circuit.__dataclass_fields__):
            given = Circuit(**given)
        if not isinstance(given, Circuit):
            raise InputError(f"{what} must each have only {', '.join(Circuit.__dataclass_fields__)}, not {given!r:.60}")
        circuits.append(given)
    return tuple(circuits)


@dataclass(frozen=True)
class Link:
    """An undirected link, built or possible.

    Attributes
    ----------
    cost
        The price of building it (resilience), or of one path's use of it (resilient paths).
    capacity
        What is installed already, free of charge.
    levels
        (capacity, cost) pairs, of which one can be bought.
    modules
        (capacity, cost) pairs, which can be bought several times and mixed.
    setup_cost, routing_cost
        Paid once if the link is used, and for each unit of its load.
    risk_groups
        Links that share a group fail together.
    existing
        The topology problems keep it, free of charge.
    circuits
        If it is several in parallel. `risk_groups` then lists the groups of them all, and one that no circuit names
        holds every circuit.
    metric
        What routers add up to find the shortest paths, the same both ways.
    required, forbidden
        The topology problems always build it, or never.
    """

    source: Hashable
    target: Hashable
    _: KW_ONLY
    length: float | None = None
    cost: float | None = None
    capacity: float | None = None
    reliability: float | None = None
    levels: Tariff = ()
    modules: Tariff = ()
    setup_cost: float | None = None
    routing_cost: float | None = None
    risk_groups: tuple[Hashable, ...] = ()
    existing: bool = False
    circuits: tuple[Circuit, ...] = ()
    metric: float | None = None
    required: bool = False
    forbidden: bool = False

    __getstate__ = _state_without_unset("metric", *BUILD_MARKS)

    def __post_init__(self) -> None:
        _normalise(self, _as_name, "source", "target")
        if self.source == self.target:
            raise InputError(f"{self} joins a node to itself")
        _normalise(self, number, "length", "cost", "capacity", "setup_cost", "routing_cost")
        _normalise(self, probability, "reliability")
        _normalise(self, positive, "metric")
        _normalise(self, as_tariff, "levels", "modules")
        _normalise(self, _as_names, "risk_groups")
        _normalise(self, _as_flag, "existing", *BUILD_MARKS)
        _normalise(self, _as_circuits, "circuits")
        if self.circuits:
            named = (group for circuit in self.circuits for group in circuit.risk_groups)
            object.__setattr__(self, "risk_groups", tuple(dict.fromkeys((*self.risk_groups, *named))))

    def every_circuit(self) -> list[Circuit]:
        """Its circuits, or the one that it is, each with the link's values in place of those that it lacks."""
        circuits, filled = self.circuits or (Circuit(),), []
        common = [group for group in self.risk_groups if not any(group in each.risk_groups for each in circuits)]
        for circuit in circuits:
            values: dict[str, Any] = {
                key: getattr(self, key) if own is None else own for key, own in vars(circuit).items()
            }
            values["risk_groups"] = (*circuit.risk_groups, *common)
            filled.append(Circuit(**values))
        return filled

    def of_circuits(self, circuits: Sequence[Circuit]) -> "Link":
        """This link, made of `circuits` that each have all their values. What they have in common is the link's."""
        first, pooled = vars(circuits[0]), tuple(group for circuit in circuits for group in circuit.risk_groups)
        common = {key: value for key, value in first.items() if all(vars(c)[key] == value for c in circuits)}
        lacking: dict[str, Any] = {key: () if key == "risk_groups" else None for key in common}
        own = tuple(replace(circuit, **lacking) for circuit in circuits) if len(circuits) > 1 else ()
        known = {key: [vars(c)[key] for c in circuits if vars(c)[key] is not None] for key in ("length", "cost")}
        summary: dict[str, Any] = {key: next(iter(values), None) for key, values in known.items()}
        summary |= {"reliability": common.get("reliability"), "existing": any(c.existing for c in circuits)}
        return replace(self, **summary, risk_groups=pooled, circuits=own)

    @property
    def has_build_mark(self) -> bool:
        return self.required or self.forbidden

    def existing_part(self) -> "Link":
        """This link without the circuits that are only planned beside existing ones."""
        built = [circuit for circuit in self.every_circuit() if circuit.existing] if self.circuits else []
        return self.of_circuits(built) if 0 < len(built) < len(self.circuits) else self

    def __str__(self) -> str:
        return f"link {self.source}-{self.target}"


@dataclass(frozen=True)
class Demand:
    """Traffic from `source` to `target`, or to any of its `replicas`, over at most `max_hops` links.

    Its `service_class`, such as "gold", can decide whether it has to survive a failure.
    """

    source: Hashable
    target: Hashable
    volume: float = 1
    _: KW_ONLY
    replicas: tuple[Hashable, ...] = ()
    max_hops: int | None = None
    service_class: Hashable | None = None

    __getstate__ = _state_without_unset("service_class")

    def __post_init__(self) -> None:
        _normalise(self, _as_name, "source", "target")
        number(self.volume, f"the volume of {self}")
        _normalise(self, number, "volume")
        _normalise(self, _as_names, "replicas")
        _normalise(self, whole, "max_hops")
        _normalise(self, _as_name, "service_class")

    @property
    def destinations(self) -> tuple[Hashable, ...]:
        """The target, then its replicas."""
        return tuple(dict.fromkeys((self.target, *self.replicas)))

    def __str__(self) -> str:
        return f"demand {self.source}->{self.target}"


@dataclass(frozen=True)
class LinkType:
    """A kind of link: `capacity` in bit/s, at `fixed_cost` plus `cost_per_length` times the length."""

    capacity: float
    fixed_cost: float = 0
    cost_per_length: float = 0

    def __post_init__(self) -> None:
        _normalise(self, positive, "capacity")
        _normalise(self, number, "fixed_cost", "cost_per_length")
        if None in (self.capacity, self.fixed_cost, self.cost_per_length):
            raise InputError(f"{self} needs a capacity, a fixed_cost and a cost_per_length")

    def __str__(self) -> str:
        return f"link type {self.capacity}"
