"""Several tables that make one network: the sheets of a workbook, or the files of a folder."""

import dataclasses
from collections.abc import Collection, Sequence

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.findings import Findings
from pymoo_resnet.network.readers.ends import ENDS
from pymoo_resnet.network.readers.layout import rank_header
from pymoo_resnet.network.readers.matrix import find_matrix
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Sheet
from pymoo_resnet.network.readers.spreadsheet import ANY_KIND, read_sheet, tables_builder
from pymoo_resnet.network.readers.table import Table
from pymoo_resnet.network.unused import is_id_title
from pymoo_resnet.network.vocabulary import FIELDS


def has_header(sheet: Sheet, request: Request) -> bool:
    """Whether a sheet has the header of a matrix, or of sites, links or demands. One known word may be a mere title."""
    rank = rank_header(sheet.rows, ANY_KIND, request)
    return find_matrix(sheet.rows) is not None or (rank is not None and not rank[0])


def _ends(tables: Sequence[Table]) -> set[str]:
    return {cells[end] for table in tables for _, cells in table.rows for end in ENDS if end in cells}


def _site_keys(table: Table) -> set[str]:
    return {cells[field] for _, cells in table.rows for field in ("id", "name") if field in cells}


def _unused_keys(table: Table) -> dict[str, set[str]]:
    """The columns that are not used, and in which no value comes twice."""
    filled = {title: [cell for cell in cells if cell] for title, cells in table.unused.items()}
    return {title: set(cells) for title, cells in filled.items() if len(set(cells)) == len(cells)}


def _column_referred_to(sites: Table, ends: set[str]) -> str | None:
    """The title of an unused column that holds more of the `ends` than the sites' names and ids do."""
    columns = _unused_keys(sites)
    known = len(ends & _site_keys(sites))
    # Without names or ids the rows are numbered, and ends that fit those numbers may fit any column of ranks.
    row_numbers = {str(position) for position in range(1, len(sites.rows) + 1)}
    if not sites.titles.keys() & {"id", "name"} and ends <= row_numbers:
        columns = {title: keys for title, keys in columns.items() if is_id_title(title)}
    held = {title: len(ends & keys) for title, keys in columns.items()}
    most = max(held.values(), default=0)
    if most <= max(known, len(ends) / 2):
        return None
    best = [title for title, count in held.items() if count == most]
    best = [title for title in best if is_id_title(title)] or best
    if any(sites.unused[title] != sites.unused[best[0]] for title in best):
        raise InputError(
            f"{sites.sheet.place.rpartition(',')[0]}: the links could refer to the columns {listing(map(repr, best))}. "
            "Name one: --column id=..."
        )
    return best[0]


def _lists_the_ends(sites: Table, ends: set[str]) -> bool:
    keys = _site_keys(sites) or {str(position) for position in range(1, len(sites.rows) + 1)}
    return not ends or any(2 * len(ends & column) > len(ends) for column in (keys, *_unused_keys(sites).values()))


def by_content(
    unnamed: Sequence[Sheet], named: Collection[str], joins: Sequence[Sheet], request: Request, log: Findings
) -> dict[str, Sheet]:
    """The sheet for each kind that is not `named` by another. `joins` are the named sheets of links and demands."""
    found: dict[str, list[Table]] = {kind: [] for kind in ANY_KIND}
    for sheet in unnamed:
        try:
            table = read_sheet(sheet, ANY_KIND, request)
        except InputError as error:
            if "link" not in named:
                raise
            log.warn("these tables look like part of the network, but cannot be read. Mend or remove them", error)
        else:
            found[table.kind] += [table] if table.kind not in named else []
    if found["node"]:  # a list of contacts has names too
        known = [read_sheet(sheet, ["link"], request) for sheet in joins]
        ends = _ends([*known, *found["link"]] or found["demand"])
        others = [table for table in found["node"] if not _lists_the_ends(table, ends)]
        found["node"] = [table for table in found["node"] if table not in others]
        doubt = "these tables list places, but not the ends of the links, and are not read. To read one, name it sites"
        log.warn(doubt, *(table.sheet.name for table in others if table.titles.keys() & {"x", "latitude", "pos"}))
    for kind, tables in found.items():
        if len(tables) > 1 and "link" in named:
            doubt = f"these tables all list {kind}s, so none is read. Name the one to read {kind}s"
            log.warn(doubt, *(table.sheet.name for table in tables))
        elif len(tables) > 1:
            raise InputError(
                f"{tables[1].sheet.place.rpartition(',')[0]}: this and {tables[0].sheet.name} both list {kind}s. "
                f"Name the one to read {kind}s, or keep one"
            )
    return {kind: tables[0].sheet for kind, tables in found.items() if len(tables) == 1}


def sheets_builder(origin: str, sheets: dict[str, Sheet], request: Request) -> NetworkBuilder:
    """From a sheet for each kind. Sites come first, so that the ends in the others can be checked against them."""
    tables: dict[str, Table] = {}
    sites: set[str] = set()
    for kind in (kind for kind in FIELDS if kind in sheets):
        tables[kind] = read_sheet(sheets[kind], [kind], request, sites)
        if kind == "node":
            sites = _site_keys(tables[kind])
    if "node" in tables and not any(key.rpartition(".")[2] == "id" for key in request.columns):
        ends = _ends([table for kind, table in tables.items() if kind in ("link", "demand")])
        if title := _column_referred_to(tables["node"], ends):
            told = dataclasses.replace(request, columns={**request.columns, "nodes.id": title})
            tables["node"] = read_sheet(sheets["node"], ["node"], told)
    return tables_builder(origin, list(tables.values()))
