"""One table as people save it: its header, its rows, any total below them, and its decimal mark."""

import dataclasses
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.builder import located
from pymoo_resnet.network.end_titles import TARGET, end_positions
from pymoo_resnet.network.findings import Findings
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.names import TOTAL, unguard_formula
from pymoo_resnet.network.readers.ends import ENDS, end_of, ends_among
from pymoo_resnet.network.readers.inventory_rows import Rows, drop_ports, rows_in_use, sites_at_ends
from pymoo_resnet.network.readers.layout import lay_out, no_header, rank_header
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Exact, Faulty, Row, Sheet, require_values
from pymoo_resnet.network.status import are_statuses
from pymoo_resnet.network.text_values import LIST_FIELDS, NAME_FIELDS, SMALL_FIELDS, readings
from pymoo_resnet.network.unused import warn_of_unused
from pymoo_resnet.network.vocabulary import INVENTORY_FIELDS, match_fields, simplified

_WORDED_FIELDS = ("network_name", "group", "label", "distance_rule", "service_class")
_TEXT_FIELDS = (*NAME_FIELDS, *LIST_FIELDS, *INVENTORY_FIELDS, *_WORDED_FIELDS, "pos")
_FEWEST_SUMMED = 2  # rows


@dataclass(frozen=True)
class Table:
    """Rows of one kind of record, each with its line and its filled cells by field."""

    sheet: Sheet
    kind: str
    titles: Mapping[str, str]  # by field
    rows: list[tuple[int, dict[str, str]]]
    marks: str  # the decimal marks that its numbers may have
    notes: list[str]
    names: Sequence[str] = ()  # the nodes along the sides of a matrix
    unused: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the cells of the other columns, by title
    findings: Findings = field(default_factory=Findings)
    end_sites: "Table | None" = None  # if the rows give the position of both ends


def decimal_marks(rows: Sequence[tuple[int, dict[str, str]]], delimiter: str) -> str:
    """The decimal marks that fit the table: one if its numbers settle it, else both."""
    proven, has_comma = set[str](), False
    for _, cells in rows:
        for name, cell in cells.items():
            if name in _TEXT_FIELDS or cell.startswith("[") or isinstance(cell, Exact):
                continue
            for number in re.findall(r"\d*[.,][\d.,]*\d", cell[:1000]):
                has_comma |= "," in number
                fitting = set(number) & set(".,") if name in SMALL_FIELDS else set(readings(number, ".,"))
                proven |= fitting if len(fitting) == 1 else set()
    if len(proven) == 1:
        return proven.pop()
    return ".," if has_comma or delimiter == ";" else "."


def _numbers(cells: Sequence[str]) -> list[float] | None:
    """The filled cells as numbers, if they all are."""
    found = [readings(cell, ".") or readings(cell, ",") for cell in cells if cell]
    return [float(next(iter(plain.values()))) for plain in found] if all(found) else None


def _sums_up(body: Sequence[Row]) -> bool:
    """Whether some number in the last row is the sum of those above it."""
    for position, cell in enumerate(body[-1][1] if len(body) > _FEWEST_SUMMED else ()):
        numbers = _numbers([cells[position] for _, cells in body]) if cell else None
        if numbers and len(numbers) > _FEWEST_SUMMED and math.isclose(sum(numbers[:-1]), numbers[-1], rel_tol=1e-3):
            return True
    return False


def _without_totals(body: Sequence[Row], width: int) -> tuple[list[Row], list[int]]:
    """A total has a label such as "Total", and gaps where others have values. The last row may also show by its sum."""
    usual = [column for column in range(width) if sum(bool(cells[column]) for _, cells in body) > len(body) / 2]
    totals = []
    for line, cells in body:
        is_last, has_gaps = line == body[-1][0], not all(cells[column] for column in usual)
        if is_last or has_gaps:
            words = [cell for cell in cells if cell and not _numbers([cell]) and not isinstance(cell, Faulty)]
            is_labelled = len(words) == 1 and TOTAL.fullmatch(words[0]) and sum(map(bool, cells)) > 1
            is_unlabelled = not words and has_gaps and not cells[0]
            if (is_labelled and has_gaps) or (is_last and (is_labelled or is_unlabelled) and _sums_up(body)):
                totals.append(line)
    skipped = set(totals)
    return [row for row in body if row[0] not in skipped], totals


def _header(sheet: Sheet, position: int) -> list[str]:
    """A workbook's header may take two rows, with some titles merged over both."""
    line, header = sheet.rows[position]
    if not sheet.delimiter and position and sheet.rows[position - 1][0] == line - 1:
        above = sheet.rows[position - 1][1]
        if sum(map(bool, above)) > 1:
            header = [own or over for own, over in zip(header, above, strict=True)]
    width = max(column for column, title in enumerate(header, start=1) if title)
    return header[:width]


def _body(sheet: Sheet, position: int, header: list[str]) -> tuple[list[Row], dict[str, list[int]]]:
    """The rows below the header, all of its width, and remarks on lines."""
    width, rows, short, skipped = len(header), [], [], []
    for line, cells in sheet.rows[position + 1 :]:
        is_alone = len(cells) == 1 if sheet.delimiter else not any(cells[1:])
        is_remark = is_alone and width > 1 and cells[0].startswith(("#", "```"))
        is_remark = is_remark and not isinstance(cells[0], Faulty)
        if is_remark or (width > 2 and cells == sheet.rows[position][1]):
            skipped.append(line)
            continue
        if any(cells[width:]) and sheet.delimiter:
            raise InputError(
                f"{sheet.at(line)}: the row has more cells than the header's {width}. "
                f"Put quotes around a value that contains {sheet.delimiter!r}"
            )
        if len(cells) < width:
            if line == sheet.cut_line:
                raise InputError(f"{sheet.at(line)}: the last row lacks cells. The file may be cut short")
            short.append(line)
        if any(cells[:width]):
            rows.append((line, cells[:width] + [""] * (width - len(cells))))
    rows, totals = _without_totals(rows, width)
    return rows, {
        "a comment or a repeated header is skipped in line": skipped,
        "a total is skipped in line": totals,
        "the missing cells count as empty in line": short,
        "cells to the right of the header are not used in line": [
            n for n, c in sheet.rows[position:] if any(c[width:])
        ],
    }


def _mark_percentages(rows: Sequence[tuple[int, dict[str, str]]], title: str) -> None:
    """Under a title in percent, 99.9 is a percentage. But a workbook holds a cell that shows 99.9% as 0.999."""
    bare = [row for _, row in rows if row.get("reliability", "")[-1:].isdigit()]
    numbers = _numbers([row["reliability"].replace(",", ".") for row in bare])
    if re.search("%|pct|percent", title.casefold()) and (numbers is None or max(numbers, default=0) > 1):
        for row in bare:
            row["reliability"] += "%"


def _with_placed_ends(header: list[str], body: list[Row], request: Request) -> tuple[list[str], list[Row]]:
    """Ends that have a position and no name are named by their position."""
    places = end_positions(tuple(map(simplified, header)))
    if not places or any(ends_among(header)) or request.named("link", header).keys() & set(ENDS):
        return header, body

    def name(cells: Sequence[str], place: Mapping[str, int]) -> str:
        axes = [cells[column] for column in sorted(place.values())]
        numbers = _numbers(axes) if all(axes) else None
        return "({:.10g}, {:.10g})".format(*numbers) if numbers else " ".join(axes).strip()

    return [*header, *ENDS], [(line, [*cells, *(name(cells, place) for place in places)]) for line, cells in body]


def _checked_by_values(columns: dict[str, int], header: list[str], body: Sequence[Row], told: Collection[str]) -> None:
    """Take back the fields whose titles may mean something else, unless their values bear them out."""

    def filled(name: str) -> list[str]:
        return [cells[columns[name]] for _, cells in body if cells[columns[name]]]

    if "state" in columns:
        if "status" not in columns and are_statuses(filled("state")):
            columns["status"] = columns["state"]
        del columns["state"]
    if columns.keys() >= {"id", "name"} and "id" not in told:  # several nodes may be at one site
        is_surely_id = simplified(header[columns["id"]]) in ("id", "nodeid", "siteid")
        if not is_surely_id and len(set(filled("id"))) < len(filled("id")):
            del columns["id"]


def _end_places(header: list[str], columns: Mapping[str, int]) -> tuple[dict[str, int], ...]:
    """The columns of the source's coordinates, and of the target's."""
    places = end_positions(tuple(map(simplified, header)))
    end = end_of(header[columns["source"]])
    return places[::-1] if end and end.side == TARGET else places


def _end_sites(
    sheet: Sheet, header: list[str], body: Sequence[Row], rows: Rows, places: Sequence[Mapping[str, int]], marks: str
) -> Table:
    findings, by_line = Findings(), dict(body)
    cells = {line: [{axis: by_line[line][c] for axis, c in place.items()} for place in places] for line, _ in rows}
    for line, both in cells.items():
        require_values(sheet, line, (cell for place in both for cell in place.values()))
    sites = sites_at_ends(rows, cells, findings)
    titles = {"name": ""} | {axis: header[column] for axis, column in places[0].items()}
    taken = listing(repr(header[column]) for place in places for column in place.values())
    notes = [f"{sheet.name}: the positions of the ends are taken from {taken}"]
    return Table(sheet, "node", titles, sites, marks or decimal_marks(sites, sheet.delimiter), notes, findings=findings)


def with_end_sites(tables: Sequence[Table]) -> list[Table]:
    """The tables, with the sites that the ends give. If sites are listed, these get the positions that they lack."""
    given = next((table.end_sites for table in tables if table.end_sites), None)
    listed = next((table for table in tables if table.kind == "node" and table.rows), None)
    if given is None:
        return list(tables)
    if listed is None:
        return [given, *tables]
    if listed.titles.keys() & {"pos", "x", "latitude"}:
        listed.findings.report(
            "the sites have their own positions, so those of the ends are not used in", given.sheet.name
        )
        return list(tables)
    places = {cells["name"]: cells for _, cells in given.rows}
    rows = [(n, (places.get(row.get("id", "")) or places.get(row.get("name", ""), {})) | row) for n, row in listed.rows]
    given.findings.pass_to(listed.findings)
    titles = {**given.titles, **listed.titles}
    placed = dataclasses.replace(listed, rows=rows, titles=titles, notes=[*listed.notes, *given.notes])
    return [placed if table is listed else table for table in tables]


def _rows(
    sheet: Sheet, kind: str, columns: Mapping[str, int], body: Sequence[Row], sites: Collection[str], findings: Findings
) -> Rows:
    """The filled cells of each row that is in use, by field."""
    rows = [(line, {name: cells[column] for name, column in columns.items() if cells[column]}) for line, cells in body]
    if kind in ("link", "demand"):
        for line, cells in rows:  # before an error such as #N/A passes for no site
            require_values(sheet, line, (cells.get(end, "") for end in ENDS))
        rows = rows_in_use(kind, rows, sites, findings)
        drop_ports(rows, sites, findings)
    for line, cells in rows:
        require_values(sheet, line, cells.values())
        cells |= {name: unguard_formula(cell) for name, cell in cells.items()}
    return rows


def read_table(sheet: Sheet, kinds: Sequence[str], request: Request, sites: Collection[str] = ()) -> Table:
    """Read a table that holds one of the `kinds` of record. `sites` are the names that another table has listed."""
    if (rank := rank_header(sheet.rows, kinds, request)) is None:
        raise no_header(sheet.at(sheet.rows[0][0]), sheet.rows[0][1], kinds)
    header_line = rank[1]
    position = next(i for i, (line, _) in enumerate(sheet.rows) if line == header_line)
    header = _header(sheet, position)
    body, on_lines = _body(sheet, position, header)
    if "link" in kinds:
        header, body = _with_placed_ends(header, body, request)
    with located(sheet.at(header_line)):
        kind, columns = lay_out(sheet, header, body, kinds, request, sites)
        _checked_by_values(columns, header, body, request.named(kind, header))
        settings = {name: header.index(str(key)) for name, key in match_fields("network", tuple(header)).items()}
        for of_network in (settings, columns) if kind == "network" else (settings,):
            if "metric" in of_network:  # a link has a `metric` too, perhaps in the same table
                of_network["distance_rule"] = of_network.pop("metric")
        columns, folded = settings | columns, [title.casefold() for title in header]
        if repeated := [header[column] for column in columns.values() if folded.count(folded[column]) > 1]:
            raise InputError(f"the column {repeated[0]!r} appears twice")
        check_count(kind, len(body), sheet.name)
    request.found |= {key for key, _ in request.named(kind, header).values()}
    findings = Findings()
    rows = _rows(sheet, kind, columns, body, sites, findings)
    if body and not rows and kind == "link" and len(kinds) > 1:
        raise InputError(
            f"{sheet.at(header_line)}: no link is left, since each is out of use or has an end such as N/A"
        )
    places = _end_places(header, columns) if kind in ("link", "demand") else ()
    used = {*columns.values(), *(column for place in places for column in place.values())}
    unused = {title: [cells[i] for _, cells in body] for i, title in enumerate(header) if title and i not in used}
    warn_of_unused(findings, kind, {title: cells for title, cells in unused.items() if any(cells)}, columns)
    doubt = "these titles are errors or formulas with no saved value, so their columns are not used. Type them as text"
    findings.warn(doubt, *(title for title in unused if isinstance(title, Faulty)))
    titles = {name: header[column] for name, column in columns.items()}
    _mark_percentages(rows, titles.get("reliability", ""))
    marks = request.decimal or decimal_marks(rows, sheet.delimiter)
    taken = [name if title == name else f"{name} from {title!r}" for name, title in titles.items()]
    remarks: dict[str, Sequence[object]] = {
        f"the rows are read as {kind}s, with": taken if rows and kind != "network" else [],
        "the header is taken from line": [header_line] if header_line > 1 else [],
        "these columns are not used:": list(unused),
        **on_lines,
        "the decimal mark is taken to be": ["a comma"] if marks == "," and not request.decimal else [],
    }
    notes = [f"{sheet.name}: {remark} {listing(cases, 20)}" for remark, cases in remarks.items() if cases]
    end_sites = _end_sites(sheet, header, body, rows, places, request.decimal or "") if places else None
    notes = [*sheet.notes, *notes]
    return Table(sheet, kind, titles, rows, marks, notes, unused=unused, findings=findings, end_sites=end_sites)
