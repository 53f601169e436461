"""Declaring a problem's options. Their checks, documentation, flags and stored form follow from one declaration."""

import dataclasses
import math
import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn, TypeVar, dataclass_transform

import numpy as np

from pymoo_resnet.errors import InputError, listing, number, one_of, positive, probability, whole, yes_or_no
from pymoo_resnet.network.components import as_tariff, as_tuple
from pymoo_resnet.network.text_values import parse_value

T = TypeVar("T")
_DOC_WIDTH = 110
_MOST_SHARE = 10  # a larger one is a percentage without its sign


class Form(NamedTuple):
    """The values that an option takes."""

    check: Callable[[Any, str], Any]  # from a value and the option's name to the value as it is stored
    metavar: str | None = None
    parse: Callable[[str], Any] = str  # from the text of a flag
    choices: Collection[str] = ()


def read_numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{text!r} is not numbers between commas") from None


def read_records(text: str) -> list[list[float]]:
    return [read_numbers(record.replace(":", ",")) for record in text.split(",")]


def _number_or_infinity(value: Any, what: str) -> float:
    return math.inf if isinstance(value, float | np.floating) and value == math.inf else number(value, what)


def as_pairs(pairs: Any, what: str) -> Any:
    """`pairs` as a tuple, which can be read twice and stored."""
    if isinstance(pairs, str) and pairs == "all":
        return pairs
    if isinstance(pairs, np.ndarray):
        pairs = pairs.tolist()
    listed = tuple(as_tuple(pair, f"each of {what}") for pair in as_tuple(pairs, f'{what}, unless it is "all",'))
    for pair in listed:
        if len(pair) != 2:
            raise InputError(f"{what} must be pairs of nodes, not {pair!r}")
    return listed


def _as_chosen_pairs(pairs: Any, what: str) -> Any:
    if isinstance(pairs, str):
        raise InputError(f"{what} must be pairs of nodes or a file of links, not {pairs!r}")
    return as_pairs(pairs, what)


def _as_nodes(nodes: Any, what: str) -> tuple[Any, ...]:
    return as_tuple(nodes.tolist() if isinstance(nodes, np.ndarray) else nodes, what)


def _read_yes_or_no(text: str) -> bool:
    return one_of(text, "the value", ("yes", "no")) == "yes"


def _read_probability(text: str) -> float:
    return parse_value("reliability", text) if text.endswith("%") else float(text)


def _read_share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _as_share(value: Any, what: str) -> float:
    if (share := positive(value, what)) > _MOST_SHARE:
        raise InputError(f"{what} is a share of the capacity, and not {share:g}: write {share / 100:g}, or {share:g}%")
    return float(share)


def choice(names: Collection[str]) -> Form:
    return Form(lambda value, what: one_of(value, what, names), choices=names)


SWITCH = Form(yes_or_no)
COUNT = Form(whole, "N", int)
COUNT_FROM_ZERO = Form(partial(whole, low=0), "N", int)
COST = Form(number, "C", float)
COST_OR_INFINITY = Form(_number_or_infinity, "C", float)
AMOUNT = Form(positive, "X", float)
PROBABILITY = Form(probability, "P", _read_probability)
SHARE = Form(_as_share, "U", _read_share)
PAIRS = Form(as_pairs, "LINKS")
CHOSEN_PAIRS = Form(_as_chosen_pairs, "LINKS")  # never "all", and its flag may be repeated
NODES = Form(_as_nodes, "A,B,...")
YES_OR_NO = Form(yes_or_no, "{yes,no}", _read_yes_or_no)
TARIFF = Form(as_tariff, "CAPACITY:COST,...", read_records)


class Declaration(NamedTuple):
    name: str
    default: Any
    help: str
    form: Form


def option(default: T, help: str, form: Form) -> T:
    """Declare a field of `Options`. An option whose default is None also takes None."""
    return dataclasses.field(default=default, metadata={"help": help, "form": form})


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(option,))
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Options(dict[str, Any]):
    """A problem's checked options, which read both as attributes and as a dict."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)(cls)

    def __post_init__(self) -> None:
        for name, default, _, form in self.declarations():
            value = getattr(self, name)
            if value is not None or default is not None:
                value = form.check(value, name)
            object.__setattr__(self, name, value)
            super().__setitem__(name, value)
        self.check_together()

    def check_together(self) -> None:
        """Refuse options that contradict each other."""

    @classmethod
    def declarations(cls) -> Iterator[Declaration]:
        for field in dataclasses.fields(cls):
            yield Declaration(field.name, field.default, field.metadata["help"], field.metadata["form"])

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def pick(cls, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The options among a constructor's `locals()`."""
        return {name: arguments[name] for name in cls.names()}

    @classmethod
    def require_known(cls, given: Collection[str], owner: str) -> None:
        if unknown := [name for name in given if name not in cls.names()]:
            raise TypeError(f"{owner} has no option {unknown[0]!r}. Its options are {listing(cls.names(), 40)}")

    @classmethod
    def documentation(cls) -> str:
        """The entries of a numpydoc Parameters section."""
        entries = []
        for declared in cls.declarations():
            text = textwrap.fill(declared.help, _DOC_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 4)
            entries.append(f"{declared.name}\n{text}")
        return "\n".join(entries)

    def _refuse_change(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a problem's options are fixed: make a new problem with other options")

    __setitem__ = __delitem__ = __ior__ = update = pop = popitem = clear = setdefault = _refuse_change

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return dict, (dict(self),)  # plain data, so that what is stored names none of our classes


def flag(option: str) -> str:
    """How to set an option, in Python and on the command line."""
    return f"{option}=, --{option.replace('_', '-')}"


def fill_in(values: Sequence[float | None], default: float, option: str, notes: list[str]) -> np.ndarray:
    """An array of `values`, with `default` in the gaps. If there are any, a sentence is added to `notes`."""
    if missing := values.count(None):
        where = f" in {missing} of {len(values)} places" if missing < len(values) else ""
        notes.append(f"{option.replace('_', ' ')} is taken as {default:.12g}{where} ({flag(option)})")
    if missing == len(values):
        return np.full(missing, default, dtype=float)
    return np.array([default if value is None else value for value in values], dtype=float)
