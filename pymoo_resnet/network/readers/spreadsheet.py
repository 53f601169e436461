"""A network from one table, or from several: the files of a folder, or the sheets of a workbook."""

import unicodedata
from collections.abc import Collection, Sequence
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.names import INTEGER, is_no_site, name_from_cell
from pymoo_resnet.network.readers.layout import no_header, rank_header
from pymoo_resnet.network.readers.matrix import find_matrix, read_matrix
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Exact, Row, Sheet, first_row, split_text
from pymoo_resnet.network.readers.table import Table, read_table, with_end_sites
from pymoo_resnet.network.readers.text import Text
from pymoo_resnet.network.text_values import NAME_FIELDS, parse_value, split_list
from pymoo_resnet.network.vocabulary import INVENTORY_FIELDS, simplified

TABLE_SUFFIXES = (".csv", ".tsv")
ANY_KIND = ("link", "demand", "node")
_TITLES = {
    "node": ("nodes", "sites", "node", "site"),
    "link": ("links", "edges", "link", "edge"),
    "demand": ("demands", "traffic", "demand"),
    "link type": ("linktypes", "linktype"),
    "risk group": ("riskgroups", "srlgs", "srlg"),
    "network": ("network",),
}
_SETTINGS = {name: name for name in ("coordinates", "packet_bits", "terminals")}
_SETTINGS |= {"network_name": "name", "distance_rule": "metric"}


def kind_called(title: str) -> str | None:
    """What a file or a sheet of this name holds."""
    return next((kind for kind, titles in _TITLES.items() if simplified(title) in titles), None)


def _value(field: str, cell: str, marks: str, numbered: bool) -> Any:
    if field in NAME_FIELDS:
        return name_from_cell(str(cell), numbered)
    if field == "group":
        return name_from_cell(str(cell))
    if field == "service_class":
        return None if is_no_site(cell) else name_from_cell(str(cell))
    if field in ("network_name", "label", "distance_rule"):
        return str(name_from_cell(cell))
    if field in INVENTORY_FIELDS:
        return str(cell)
    if field == "coordinates":
        return cell.casefold()
    if field in ("replicas", "terminals") and not cell.startswith("["):
        return [name_from_cell(item, numbered) for item in split_list(cell)]
    return parse_value(field, cell, "" if isinstance(cell, Exact) else marks)


def _add_rows(builder: NetworkBuilder, table: Table, numbered: bool) -> None:
    for position, (line, cells) in enumerate(table.rows, start=1):
        where = table.sheet.at(line)
        with located(where):
            values = {field: _value(field, cell, table.marks, numbered) for field, cell in cells.items()}
            if "volume" in table.titles and values.get("volume") is None:
                raise InputError("the demand has no volume")
        if "coordinates" in values:  # such as "planar (km)"
            system, _, unit = values["coordinates"].partition("(")
            values["coordinates"], builder.states_coordinates = system.strip(), True
            builder.length_unit = unit.strip(" )") or None
        for field in _SETTINGS.keys() & values.keys():
            setattr(builder, _SETTINGS[field], values.pop(field))
        if table.kind == "node" and not {"id", "name"} & set(table.titles):
            values["id"] = position
            builder.report("sites without a name column are numbered from 1", table.sheet.name)
        if table.kind != "network":
            builder.add_fields(table.kind, where, values, table.titles)


def tables_builder(origin: str, tables: Sequence[Table]) -> NetworkBuilder:
    tables = with_end_sites(tables)
    builder = NetworkBuilder(origin, (note for table in tables for note in table.notes))
    names = (row[f] for table in tables for _, row in table.rows for f in NAME_FIELDS if f in row)
    sides = [name for table in tables for name in table.names]
    numbered = all(map(INTEGER.fullmatch, names)) and all(map(INTEGER.fullmatch, sides))
    for table in tables:
        table.findings.pass_to(builder)
        _add_rows(builder, table, numbered)
    if not builder.records["node"]:
        for name in dict.fromkeys(sides) if len(tables) == 1 else ():
            builder.add("node", origin, {"name": name_from_cell(str(name), numbered)})
    if not builder.records["node"]:
        add_mentioned_nodes(builder)
    return builder


def add_mentioned_nodes(builder: NetworkBuilder) -> None:
    """Without a table of nodes, the ends of the links are the nodes, or else those of the demands."""
    seen, spellings = {None}, dict[str, Any]()
    for where, values in builder.records["link"] or builder.records["demand"]:
        for name in (values.get("source"), values.get("target")):
            if name not in seen:
                seen.add(name)
                builder.add("node", where, {"name": name})
                first = spellings.setdefault(unicodedata.normalize("NFKC", str(name)).casefold(), name)
                if first != name:
                    builder.report("names that look alike are distinct nodes", f"{first!r} and {name!r}")


def text_sheet(text: Text, kinds: Sequence[str], request: Request) -> Sheet | None:
    """The rows of delimited text, if it has a header for one of the `kinds`."""

    def rank(rows: Sequence[Row]) -> tuple[int, ...] | None:
        if {"link", "demand"} & set(kinds) and (position := find_matrix(rows)) is not None:
            return -1, rows[position][0], -len(rows[position][1])
        return rank_header(rows, kinds, request)

    return split_text(text, rank)


def require_sheet(text: Text, kinds: Sequence[str], request: Request) -> Sheet:
    if (sheet := text_sheet(text, kinds, request)) is None:
        line, cells = first_row(text)
        raise no_header(text.at(line), cells, kinds)
    return sheet


def read_sheet(sheet: Sheet, kinds: Sequence[str], request: Request, sites: Collection[str] = ()) -> Table:
    if {"link", "demand"} & set(kinds) and (position := find_matrix(sheet.rows)) is not None:
        return read_matrix(sheet, position, kinds, request)
    return read_table(sheet, kinds, request, sites)


def read_single_sheet(sheet: Sheet, request: Request) -> NetworkBuilder:
    table = read_sheet(sheet, ANY_KIND, request)
    if not table.rows and not table.names:
        raise InputError(f"{sheet.place.rpartition(',')[0]}: the table has a header and no rows")
    if table.kind == "demand":
        table.notes.append(f"{sheet.name}: with only demands, the network has no links")
    return tables_builder(sheet.place.rpartition(",")[0], [table])


def read_delimited(text: Text, request: Request) -> NetworkBuilder:
    return read_single_sheet(require_sheet(text, ANY_KIND, request), request)
