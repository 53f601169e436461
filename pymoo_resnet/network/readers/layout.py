"""What a table holds, and in which columns: guessed from its header, and checked against its values."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.end_titles import end_positions
from pymoo_resnet.network.names import is_no_site
from pymoo_resnet.network.readers import ends
from pymoo_resnet.network.readers.ends import ENDS, Column
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import HEADER_WITHIN, Row, Sheet
from pymoo_resnet.network.vocabulary import INVENTORY_FIELDS, match_fields, simplified

# A header needs one of these sets of fields.
_NEEDS: dict[str, list[tuple[str, ...]]] = {
    "link": [ENDS],
    "demand": [ENDS],
    "node": [("name",), ("id",), ("x", "y"), ("longitude", "latitude")],
    "link type": [("capacity",)],
    "risk group": [("group", "reliability")],
    "network": [("network_name",), ("coordinates",), ("packet_bits",), ("terminals",), ("metric",)],
}
_DEMAND_WORDS = re.compile(r"service|customer|client|demand|traffic|flow|\border", re.IGNORECASE)
_LINK_WORDS = re.compile(r"link|edge|circuit|fib(re|er)|cable|span|trunk|duct|in.?service", re.IGNORECASE)
_OF_EITHER = {*ENDS, "cost", "reliability"}  # a service has a price and a promised availability too
# Tables of links and of services have such titles alike.
_DESCRIPTIVE = {*INVENTORY_FIELDS, "unit", "capacity_unit", "volume_unit", "metric", "service_class"}
_DESCRIPTIVE |= {"required", "forbidden"}
_WIDEST_HEADER = 1000


class Layout(NamedTuple):
    kind: str
    columns: dict[str, int]  # by field


def _fields(kind: str, header: list[str], request: Request) -> dict[str, int]:
    """By the usual titles, and where the user said."""
    placed = {name: column for name, (_, column) in request.named(kind, header).items()}
    usual = {name: header.index(str(key)) for name, key in match_fields(kind, tuple(header)).items()}
    return {name: column for name, column in usual.items() if column not in placed.values()} | placed


def _fits(kind: str, fields: Collection[str]) -> bool:
    return any(all(name in fields for name in need) for need in _NEEDS[kind])


def _known_fields(header: list[str], kinds: Sequence[str], request: Request) -> int:
    """How many cells would be understood if this row were the header."""
    most = 0
    for kind in kinds if len(header) <= _WIDEST_HEADER else ():
        fields = set(_fields(kind, header, request))
        if _NEEDS[kind] == [ENDS]:
            fields |= {ENDS[end.side] for end in ends.ends_among(header) if end}
            fields |= set(ENDS) if end_positions(tuple(map(simplified, header))) else set()
            is_header = bool(fields & set(ENDS)) and sum(map(bool, header)) > 1  # values may show the other end
        else:
            is_header = _fits(kind, fields)
        most = max(most, len(fields) * is_header)
    return most


def rank_header(rows: Sequence[Row], kinds: Sequence[str], request: Request) -> tuple[bool, int, int] | None:
    """The first row that names what a table needs: whether it may be a mere title, its line, and minus its fields."""
    known = ((line, _known_fields(cells, kinds, request)) for line, cells in rows[:HEADER_WITHIN])
    return min(((count == 1, line, -count) for line, count in known if count), default=None)


def no_header(where: str, cells: Sequence[str], kinds: Sequence[str]) -> InputError:
    wanted = "; ".join(f"{kind}s need {' or '.join(map(' and '.join, _NEEDS[kind]))}" for kind in kinds)
    found = f"{', '.join(cells[:20])!r:.200}"
    return InputError(
        f"{where}: found no header in or below {found}. Of columns, {wanted}. --column FIELD=HEADER names others"
    )


def _links_or_demands(sheet: Sheet, header: list[str], request: Request) -> str:
    links, demands = (
        {name: column for name, column in _fields(kind, header, request).items() if name not in _DESCRIPTIVE}
        for kind in ("link", "demand")
    )
    by_user = [set(request.named(kind, header)) - {*ENDS, *_DESCRIPTIVE} for kind in ("link", "demand")]
    if any(by_user):
        return "demand" if by_user[1] else "link"
    of_links = [name for name, column in links.items() if column not in demands.values() and name not in _OF_EITHER]
    of_demands = [name for name, column in demands.items() if column not in links.values()]
    words = " ".join([sheet.title, *(title for i, title in enumerate(header) if i not in links.values())])
    says_demands = bool(_DEMAND_WORDS.search(words)) and not _LINK_WORDS.search(words)
    if says_demands and "volume" in demands and of_links and not of_demands:
        raise InputError(
            f"the rows could be links or demands. Name a column: --column capacity={header[demands['volume']]!r} "
            f"for links, or --column volume={header[demands['volume']]!r} for demands"
        )
    if says_demands and not of_links:
        return "demand"
    return "demand" if len(demands) > len(links) else "link"


def _are_sites(columns: Sequence[Column], fields: dict[str, int], pair: tuple[Column, Column]) -> bool:
    """Whether a table of sites merely has two columns with titles such as From and To."""
    names = columns[fields["name"]] if "name" in fields else None
    if names is None or len(names.names) < len(names.cells) or not all(names.names.isdisjoint(c.names) for c in pair):
        return False
    is_placed = {"x", "y"} <= fields.keys() or {"longitude", "latitude"} <= fields.keys()
    return (is_placed and not ends.look_like_ends(*pair)) or (
        simplified(names.title) != "name" and ends.are_a_period(pair)
    )


def _require_no_ends(columns: Sequence[Column], fields: dict[str, int], link_fields: dict[str, int]) -> None:
    """Refuse to take rows for sites if they have no coordinates, and something of a link."""
    if fields.keys() & {"pos", "x", "longitude"}:
        return
    named = [columns[fields[name]] for name in ("name", "id") if name in fields]
    # A column of names that all differ may well be the sites, and another their parents.
    others = [c for c in columns[:40] if c.title and not (c in named and len(c.names) == len(c.cells))]
    alike = next((pair for pair in itertools.combinations(others, 2) if ends.look_like_ends(*pair)), None)
    has_one_end = any(c.end and not ends.holds_dates(c) for c in columns if c.title.lower() != "source")
    if alike or "length" in link_fields or (has_one_end and not ends.are_a_period(_end_columns(columns))):
        hint = f", with the ends {alike[0].title!r} and {alike[1].title!r}" if alike else ""
        raise InputError(
            f"the rows could be sites or links{hint}; the columns are {ends.titles(columns)}. "
            "Name the ends (--column source=... --column target=...), or the sites (--column name=...)"
        )


def _end_columns(columns: Sequence[Column]) -> list[Column]:
    titled = [column for column in columns if column.end]
    return [titled[0], titled[-1]]


def lay_out(
    sheet: Sheet, header: list[str], body: Sequence[Row], kinds: Sequence[str], request: Request, sites: Collection[str]
) -> Layout:
    """`sites` are the names that another table has listed."""
    joins = [kind for kind in kinds if _NEEDS[kind] == [ENDS]]
    as_nodes = _fields("node", header, request) if "node" in kinds else {}
    is_told = bool(as_nodes) and bool(request.named("node", header).keys() & {"name", "id"})
    if not joins or (is_told and not request.named("link", header).keys() & set(ENDS)):
        kind = "node" if joins else kinds[0]
        return Layout(kind, _fields(kind, header, request))
    columns = []
    for position, (title, end) in enumerate(zip(header, ends.ends_among(header), strict=True)):
        cells = [row[position] for _, row in body]
        names = frozenset(cell for cell in set(cells) if cell and not is_no_site(cell))
        columns.append(Column(position, title, cells, names, end))
    placed = {name: column for name, (_, column) in request.named(joins[0], header).items() if name in ENDS}
    pair = ends.choose_ends(columns, placed, sites)
    if pair and (placed or not _are_sites(columns, as_nodes, pair)):
        kind = joins[0] if len(joins) == 1 else _links_or_demands(sheet, header, request)
        chosen = {end: column.position for end, column in zip(ENDS, pair, strict=True)}
        rest = {name: column for name, column in _fields(kind, header, request).items() if name not in ENDS}
        return Layout(kind, chosen | {name: column for name, column in rest.items() if column not in chosen.values()})
    if as_nodes and _fits("node", as_nodes):
        _require_no_ends(columns, as_nodes, _fields("link", header, request))
        return Layout("node", as_nodes)
    dates = [column for column in columns if column.end and ends.holds_dates(column)]
    why = f" The columns {ends.titles(dates)} hold dates." if dates else ""
    raise InputError(
        f"found no header with both ends among the columns {ends.titles(columns)}.{why} "
        "Name them: --column source=... --column target=..."
    )
