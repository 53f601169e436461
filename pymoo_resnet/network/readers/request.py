"""What the user has said about how to read a file."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pymoo_resnet.errors import InputError, listing, one_of
from pymoo_resnet.network.components import Node
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.vocabulary import FIELDS, simplified


@dataclass
class Request:
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # from "field" or "kind.field" to a header
    found: set[str] = field(default_factory=set)  # the keys of `columns` that some table had
    sites: Network | None = None  # whose nodes the file's links join
    site_ids: Mapping[Hashable, Hashable] = field(default_factory=dict)  # by name, from the file of those sites
    site_statuses: Mapping[Hashable, Any] = field(default_factory=dict)  # likewise
    retired_sites: Sequence[Node] = ()  # which that file lists too, and links may still name
    tolerance: float | None = None  # in metres
    coordinates: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            one_of(self.decimal, "decimal", (".", ","))
        if not isinstance(self.encoding, str | None):
            raise InputError(f"encoding must be a name such as 'cp1250', not {self.encoding!r}")
        given: Any = self.columns
        if not isinstance(given, Mapping) or not all(isinstance(text, str) for pair in given.items() for text in pair):
            raise InputError(f"columns must map fields to headers, such as {{'source': 'A-End'}}, not {given!r:.60}")
        for key in self.columns:
            if not any(_field_in(key, kind) for kind in FIELDS):
                known = dict.fromkeys(name for fields in FIELDS.values() for name in fields)
                raise InputError(f"a column cannot hold {key!r}. The fields are {listing(known, 50)}")

    def named(self, kind: str, header: list[str]) -> dict[str, tuple[str, int]]:
        """For each field of a `kind` of record that the user placed in this header: their key, and its column."""
        titles, placed = [title.casefold() for title in header], {}
        for key, title in self.columns.items():
            if (name := _field_in(key, kind)) and title.strip().casefold() in titles:
                placed[name] = key, titles.index(title.strip().casefold())
        return placed

    def require_all_found(self) -> None:
        if missing := [f"{self.columns[key]!r} for {key}" for key in self.columns if key not in self.found]:
            raise InputError(f"no table that was read has the column {listing(missing)}")


def _field_in(key: str, kind: str) -> str | None:
    """The field that `key` names, if a `kind` of record has it."""
    owner, _, name = key.rpartition(".")
    fits = not owner or simplified(owner).removesuffix("s") == simplified(kind)
    return name if fits and name in FIELDS[kind] else None
