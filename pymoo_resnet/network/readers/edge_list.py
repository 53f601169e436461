"""A link on each line, as two names between spaces, and perhaps a number or networkx's dict of attributes."""

import ast
import re

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.inventory import has_both_ends
from pymoo_resnet.network.names import INTEGER
from pymoo_resnet.network.readers.layout import rank_header
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Row, as_sheet
from pymoo_resnet.network.readers.spreadsheet import add_mentioned_nodes, read_single_sheet
from pymoo_resnet.network.readers.text import Text
from pymoo_resnet.network.text_values import parse_value, readings

_LONGEST_DICT = 10_000  # characters


def _cells(line: str) -> list[str]:
    names, brace, rest = line.partition("{")
    names = re.split(r"(?:^|\s)#|^\s*%", names, maxsplit=1)[0]
    if not names.strip():
        return []
    if "\t" in names.strip():
        cells = [cell.strip() for cell in names.strip().split("\t")]
    else:
        cells = [quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|(\S+)', names)]
    return [*cells, (brace + rest).strip()] if brace else cells


def _rows(text: Text) -> list[Row]:
    lines = enumerate(text.content.split("\n"), start=1)
    return [(number, cells) for number, line in lines if (cells := _cells(line))]


def is_edge_list(text: Text) -> bool:
    """Nearly all lines have one shape, and some node comes up twice, which tells it from prose."""
    rows = [cells for _, cells in _rows(text._replace(content=text.content[:100_000]))]
    shaped = [cells for cells in rows if len(cells) == len(rows[-1]) >= 2 or len(cells) == 2]
    names = [name for cells in shaped for name in cells[:2]]
    is_plain = all(len(c) == 2 or readings(c[2], ".,") or c[2].startswith("{") for c in shaped[1:])
    return len(shaped) > 0.7 * len(rows) and len(set(names)) < len(names) and is_plain


def _attributes(cell: str, where: str) -> dict[str, object]:
    try:
        values = ast.literal_eval(cell) if len(cell) <= _LONGEST_DICT else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        values = None
    if not isinstance(values, dict):
        raise InputError(f"{where}: {cell!r:.60} is no dict of attributes")
    return values


def read_edge_list(text: Text, request: Request) -> NetworkBuilder:
    rows = _rows(text)
    if not rows:
        raise InputError(f"{text.path}: the file lists no links")
    if (rank := rank_header(rows[:1], ("link", "demand"), request)) and not rank[0]:
        return read_single_sheet(as_sheet(text, rows, " "), request)
    builder = NetworkBuilder(str(text.path), [*text.notes, f"{text.path.name}: each line is read as a link"])
    numbered = all(INTEGER.fullmatch(name) for _, cells in rows for name in cells[:2])
    for line, cells in rows:
        if not 2 <= len(cells) <= 3:
            raise InputError(
                f"{text.at(line)}: an edge list has two names on each line, and perhaps a number, not {cells!r:.80}. "
                "Put quotes around a name with spaces"
            )
        values: dict[str, object] = {}
        if len(cells) == 3 and cells[2].startswith("{"):
            values = _attributes(cells[2], text.at(line))
        elif len(cells) == 3:
            mark = request.decimal or ("." if readings(cells[2], ".") else ",")
            with located(text.at(line)):
                values = {"length": parse_value("length", cells[2], mark)}
            builder.report("the number after the ends is taken as the length, in", text.path.name)
        source, target = (int(name) if numbered else name for name in cells[:2])
        if has_both_ends("link", ends := {"source": source, "target": target}, (), builder):
            builder.add("link", text.at(line), values | ends)
    add_mentioned_nodes(builder)
    return builder
