"""A table with the nodes' names along both sides, which holds distances, costs or traffic."""

import re
from collections.abc import Sequence

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.end_titles import evident_ends
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.names import TOTAL, unguard_formula
from pymoo_resnet.network.quantities import MEASURES, unit_among
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import HEADER_WITHIN, Row, Sheet, require_values
from pymoo_resnet.network.readers.table import Table, decimal_marks
from pymoo_resnet.network.text_values import is_absent, readings
from pymoo_resnet.network.units import BITS, KM, PACKETS
from pymoo_resnet.network.vocabulary import simplified

_WORDS = {
    "volume": r"traffic|demand|volume|flow",
    "length": r"dist|length|mileage",
    "cost": r"cost|price",
    "capacity": r"capacit",
    "reliability": r"reliab|availab",
}
_CLEAR_BASES = (
    KM.base,
    BITS.base,
    PACKETS.base,
    "W",
    "erlangs",
)  # other units, such as "pairs" or "A", may be mere words
_NO_ENTRY = re.compile(r"[-+]?0*[.,]?0*|0+([.,]0*)? ?[^\W\d][^\d]{0,9}|inf(inity)?|∞|x|[\u2013\u2014]", re.IGNORECASE)


def _names(header: Sequence[str]) -> list[str]:
    last = max((column for column, title in enumerate(header) if title and not TOTAL.fullmatch(title)), default=0)
    return list(header[1 : last + 1])


def _is_data(cells: Sequence[str]) -> bool:
    return not TOTAL.fullmatch(cells[0]) and not (cells[0].startswith(("#", "```")) and not any(cells[1:]))


def find_matrix(rows: Sequence[Row]) -> int | None:
    """The position of the row of names, if the rows below start with those names and go on with numbers."""
    for position, (_, header) in enumerate(rows[:HEADER_WITHIN]):
        names = [name.casefold() for name in _names(header)]
        below = [cells for _, cells in rows[position + 1 : position + 1 + HEADER_WITHIN] if _is_data(cells)]
        if len(names) < 2 or len(below) < 2 or not all(names) or len(set(names)) < len(names):
            continue
        sides, first = [cells[0].casefold() for cells in below], [cell for cells in below[:3] for cell in cells[1:]]
        numbers = sum(bool(readings(cell, ".,") or is_absent(cell) or _NO_ENTRY.fullmatch(cell)) for cell in first)
        if len(set(sides)) == len(sides) and 2 * len(set(sides) & set(names)) > len(sides) and 2 * numbers > len(first):
            is_all_numbers = all(readings(name, ".,") for name in (header[0], *names))  # as a row of a list is
            return None if is_all_numbers or _is_in_list(rows[: position + 1]) else position
    return None


def _is_in_list(rows: Sequence[Row]) -> bool:
    """Whether the last of the `rows` is the header of a list of links, or lies under one."""
    last = rows[-1][1]
    headers = [cells for _, cells in rows[:-1] if len(_names(cells)) >= len(_names(last))]
    # In its own row, names such as Node 1 and Node 2 may follow the corner.
    return any(evident_ends(tuple(map(simplified, cells))) for cells in (*headers, last[:2]))


def _entries(sheet: Sheet, position: int) -> tuple[list[str], list[str], list[tuple[int, str, str, str]]]:
    """The names of the columns and of the rows, and each entry's line, row, column and value."""
    rows, header = [row for row in sheet.rows[position + 1 :] if _is_data(row[1])], sheet.rows[position][1]
    sides, entries = dict.fromkeys(cells[0] for _, cells in rows), []
    spelt = {side.casefold(): side for side in sides}  # a header may be in capitals
    names, seen = [name if name in sides else spelt.get(name.casefold(), name) for name in _names(header)], set()
    require_values(sheet, sheet.rows[position][0], names)
    for line, (side, *cells) in rows:
        if not side or side in seen or any(cells[len(header) - 1 :]):
            raise InputError(f"{sheet.at(line)}: each row of a matrix needs its own name, and a cell for each column")
        seen.add(side)
        require_values(sheet, line, [side, *cells[: len(names)]])
        filled = ((name, cell) for name, cell in zip(names, cells, strict=False) if not is_absent(cell))
        entries += [(line, side, name, cell) for name, cell in filled if not _NO_ENTRY.fullmatch(cell)]
    if sheet.cut_line == rows[-1][0] and len(rows[-1][1]) < len(rows[-2][1]) == len(header):
        raise InputError(f"{sheet.at(sheet.cut_line)}: the last row lacks cells. The file may be cut short")
    return names, list(sides), entries


def _captions(sheet: Sheet, position: int) -> list[str]:
    """What may say what a matrix holds: its corner, the lines above it, and the name of its file or sheet."""
    above = " ".join(cell for _, cells in sheet.rows[:position] for cell in cells)
    return [sheet.rows[position][1][0], above, sheet.title if len(sheet.title) > 1 else ""]


def _unit_words(caption: str, field: str) -> str | None:
    """The part of a caption that names a known unit of `field`."""
    for part in re.split(r"[()\[\]]|(?<=[a-z])-(?=[a-zA-Z])", caption[:200]):
        one = unit_among(part, MEASURES[field])
        if one and one.unit and (one.unit.base in _CLEAR_BASES or field == "cost"):
            return part
    return None


def _title(captions: Sequence[str], field: str) -> str:
    """A title for the entries, as a column would have: with their unit, known or not."""
    for caption in captions:
        if field == "reliability" and re.search("%|pct|percent", caption, re.IGNORECASE):
            return f"{field} (%)"
        if field in MEASURES and (words := _unit_words(caption, field)):
            return f"{field} ({words[-60:]})"
    return next((text for text in captions[:2] if re.search(_WORDS[field], text, re.IGNORECASE)), field)


def _field(sheet: Sheet, position: int, kinds: Sequence[str], request: Request, is_symmetric: bool) -> str:
    corner = sheet.rows[position][1][0]
    for key, title in request.columns.items():
        if (name := key.rpartition(".")[2]) in _WORDS and title.casefold() in ("matrix", corner.casefold()):
            request.found.add(key)
            return name
    if "link" not in kinds:
        return "volume"
    possible = [name for name in _WORDS if name != "volume" or "demand" in kinds]
    for text in _captions(sheet, position):
        by_word = [name for name in possible if re.search(_WORDS[name], text, re.IGNORECASE)]
        by_unit = [name for name in possible if name in ("volume", "length", "cost") and _unit_words(text, name)]
        if len(named := by_word or by_unit) == 1:
            return named[0]
    if is_symmetric:
        return "length"
    raise InputError(
        f"{sheet.at(sheet.rows[position][0])}: the matrix is not symmetric, and nothing says what it holds. "
        "Use --column volume=matrix for traffic, or --column length=matrix for distances"
    )


def read_matrix(sheet: Sheet, position: int, kinds: Sequence[str], request: Request) -> Table:
    columns, sides, entries = _entries(sheet, position)
    values = {(a, b): cell for _, a, b, cell in entries if a != b}
    field = _field(sheet, position, kinds, request, all(values.get((b, a), v) == v for (a, b), v in values.items()))
    kind, rows, taken = "demand" if field == "volume" else "link", [], set()
    is_adjacency = field == "length" and set(values.values()) == {"1"}
    for line, a, b, cell in entries:
        if a != b and not (kind == "link" and (b, a) in taken and values[b, a] == cell):
            taken.add((a, b))
            row = {"source": unguard_formula(a), "target": unguard_formula(b)}
            rows.append((line, row if is_adjacency else row | {field: cell}))
    check_count(kind, len(rows), sheet.name)
    what = "which nodes are linked" if is_adjacency else f"the {field} of a {kind} from each row to each column"
    notes = [*sheet.notes, f"{sheet.name}: the matrix is read as {what}, where 0 or a blank means no {kind}"]
    names = list(dict.fromkeys([*columns, *sides]))
    if on_one_side := sorted(set(columns).symmetric_difference(sides)):
        notes.append(f"{sheet.name}: these nodes are along one side only: {listing(on_one_side)}")
    if len(values) < len(entries):
        notes.append(f"{sheet.name}: the entries on the diagonal are not used")
    titles = {"source": "", "target": ""} | ({} if is_adjacency else {field: _title(_captions(sheet, position), field)})
    marks = request.decimal or decimal_marks(rows, sheet.delimiter)
    return Table(sheet, kind, titles, rows, marks, notes, [unguard_formula(name) for name in names])
