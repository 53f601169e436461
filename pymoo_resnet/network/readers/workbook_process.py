"""Print a workbook's cells as JSON. It runs as a script in a process of its own, with its memory limited.

A small workbook can unpack to a huge one, or name a cell so far out that calamine would fill the memory and abort.
Calamine hands an error cell, and a formula with no saved value, over as blanks, so those are looked up in the file.
"""

import contextlib
import io
import json
import posixpath
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from xml.etree import ElementTree

Fault = tuple[str, int, int, str]  # the sheet's name, the row and column from 0, and the error or the formula
_MOST_REPEATS = 1024  # of a row or cell of an ods file, which pads its sheets with millions


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet, by the sheet's name."""
    members = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
    relations = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {each.get("Id"): posixpath.join("/xl", each.get("Target", "")) for each in relations}
    book = ElementTree.fromstring(archive.read(members["xl/workbook.xml"]))
    sheets = (_attributes(element) for element in book.iter() if _local(element.tag) == "sheet")
    paths = {sheet["name"]: posixpath.normpath(targets.get(sheet.get("id"), "/"))[1:].casefold() for sheet in sheets}
    return {name: members[path] for name, path in paths.items() if path in members}


def _xlsx_fault(cell: ElementTree.Element) -> str | None:
    parts = {_local(part.tag): part.text or "" for part in cell}
    if cell.get("t") == "e":
        return parts.get("v") or "#ERROR"
    is_saved = parts.get("v") or "is" in parts or (cell.get("t") == "str" and "v" in parts)  # as an empty text may be
    return f"={parts['f']}" if "f" in parts and not is_saved else None


def _xlsx_faults(archive: zipfile.ZipFile) -> Iterator[Fault]:
    for name, member in _xlsx_parts(archive).items():
        content = archive.read(member)
        if not re.search(rb"""[<:]f[\s/>]|t=["']e["']""", content):
            continue
        line = 0
        for _, row in ElementTree.iterparse(io.BytesIO(content)):
            if _local(row.tag) != "row":
                continue
            line, column = int(row.get("r", line + 1)), 0
            for cell in row:
                letters = cell.get("r", "").rstrip("0123456789").upper()
                column = sum((ord(c) - ord("@")) * 26**i for i, c in enumerate(reversed(letters))) or column + 1
                if fault := _xlsx_fault(cell):
                    yield name, line - 1, column - 1, fault
            row.clear()


def _ods_fault(cell: ElementTree.Element) -> str | None:
    types = [value for name, value in cell.attrib.items() if _local(name) == "value-type"]
    shown = ["".join(part.itertext()) for part in cell if _local(part.tag) == "p"]
    formula = _attributes(cell).get("formula")
    if "error" in types or (formula and re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|Err:\d+", "".join(shown))):
        return "".join(shown) or "#ERROR"
    return f"={formula.partition('=')[2]}" if formula and not types and not shown else None


def _ods_faults(archive: zipfile.ZipFile) -> Iterator[Fault]:
    content = archive.read("content.xml")
    if b"formula=" not in content and b'"error"' not in content:
        return
    name, line = "", 0
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if (event, _local(element.tag)) == ("start", "table"):
            name, line = _attributes(element).get("name", ""), 0
        if (event, _local(element.tag)) != ("end", "table-row"):
            continue
        height, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
        for cell in element:
            width = int(_attributes(cell).get("number-columns-repeated", 1))
            if fault := _ods_fault(cell):
                for down in range(min(height, _MOST_REPEATS)):
                    yield from (
                        (name, line + down, column + along, fault) for along in range(min(width, _MOST_REPEATS))
                    )
            column += width
        line += height
        element.clear()


def _xls_faults(data: bytes) -> Iterator[Fault]:
    """This format saves some value with every formula, so only errors show."""
    import xlrd

    for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True).sheets():
        for line in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(line)):
                if kind == xlrd.XL_CELL_ERROR:
                    yield (
                        sheet.name,
                        line,
                        column,
                        xlrd.error_text_from_code.get(sheet.cell_value(line, column), "#ERROR"),
                    )


def _faults(data: bytes) -> Iterator[Fault]:
    if not data.startswith(b"PK"):
        return _xls_faults(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.casefold().replace("\\", "/") for name in archive.namelist()}
    if "content.xml" in members:
        return _ods_faults(archive)
    return _xlsx_faults(archive) if "xl/workbook.xml" in members else iter(())


def _cell(value: object) -> object:
    return value if isinstance(value, str | int | float) else str(value)


def main(most_bytes: int, most_cells: int, most_characters: int) -> dict[str, object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can set a limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    data = sys.stdin.buffer.read()
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    faults = defaultdict(list)
    for name, line, column, fault in _faults(data):
        faults[name].append((line, column, fault))
    for entry in (entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet):
        sheet, rows = book.get_sheet_by_name(entry.name), []
        last_row, last_column = sheet.end or (-1, -1)
        for line, column, _ in faults[entry.name]:  # calamine's sheet may end before them
            last_row, last_column = max(last_row, line), max(last_column, column)
        if (most_cells := most_cells - (last_row + 1) * (last_column + 1)) < 0:
            return {"too_large": True}
        for row in sheet.to_python(skip_empty_area=False):
            if (most_characters := most_characters - sum(len(cell) for cell in row if isinstance(cell, str))) < 0:
                return {"too_large": True}
            rows.append([_cell(cell) for cell in row] + [""] * (last_column + 1 - len(row)))
        rows += [[""] * (last_column + 1) for _ in range(last_row + 1 - len(rows))]
        merged = sheet.merged_cell_ranges or []
        sheets.append({"name": entry.name, "rows": rows, "merged": merged, "faults": faults[entry.name]})
    return {"sheets": sheets}


if __name__ == "__main__":
    try:
        answer = main(*map(int, sys.argv[1:]))
    except MemoryError:
        answer = {"too_large": True}
    except BaseException as error:  # a panic in calamine is no Exception
        answer = {"error": str(error)[:200]}
    sys.stdout.write(json.dumps(answer))
