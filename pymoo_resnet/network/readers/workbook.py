"""Workbooks in xlsx, xls and ods, through python-calamine."""

import io
import json
import math
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network import limits
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.findings import Findings
from pymoo_resnet.network.readers.gnpy import is_gnpy_workbook, read_gnpy_workbook
from pymoo_resnet.network.readers.layout import rank_header
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Exact, Faulty, Sheet, trimmed
from pymoo_resnet.network.readers.sheets import by_content, has_header, sheets_builder
from pymoo_resnet.network.readers.spreadsheet import kind_called, read_single_sheet

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SCRIPT = Path(__file__).with_name("workbook_process.py")
_MOST_MEMORY = 2 * 2**30
_MOST_SECONDS = 120


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: the workbook is damaged, or unpacks to more than the limit of {limits.MAX_COUNT['cell']:,} cells "
        f"or {limits.MAX_UNPACKED_BYTES // 2**20} MB"
    )


def _unpack(path: Path, data: bytes) -> list[dict[str, Any]]:
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limits.MAX_UNPACKED_BYTES:
            raise _too_large(path)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, OSError):
        pass  # an xls, or else calamine says what is wrong
    bounds = _MOST_MEMORY, limits.MAX_COUNT["cell"], limits.MAX_UNPACKED_BYTES
    # -P keeps the script's own folder, whose modules would hide the standard library's, off the path.
    command = [sys.executable, "-P", str(_SCRIPT), *map(str, bounds)]
    try:
        answer = json.loads(subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS).stdout)
    except (ValueError, subprocess.TimeoutExpired):
        raise _too_large(path) from None
    if "too_large" in answer or "limit exceeded" in answer.get("error", ""):  # calamine has a limit of its own
        raise _too_large(path)
    if "error" in answer:
        raise InputError(
            f"{path}: this is no workbook that can be read ({answer['error']}). "
            "If it is an archive, unpack it; otherwise save it again, or as CSV"
        )
    return answer["sheets"]


def _text(cell: str | float) -> str:
    if isinstance(cell, Faulty):
        return cell
    if isinstance(cell, str):
        return trimmed(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    return Exact(int(cell) if math.isfinite(cell) and cell == int(cell) and abs(cell) < 1e15 else repr(cell))


def _sheet(
    path: Path,
    name: str,
    rows: list[list[Any]],
    merged: Sequence[Sequence[Sequence[int]]],
    faults: Sequence[tuple[int, int, str]],
) -> Sheet:
    for line, column, fault in faults:
        rows[line][column] = Faulty(fault)
    for (top, column), (bottom, _) in merged:  # a cell that spans rows holds for each
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and any(cell != "" for cell in row):
                row[column] = rows[top][column]
    texts = ((line, [_text(cell) for cell in row]) for line, row in enumerate(rows, start=1))
    return Sheet(f"sheet {name}", name, f"{path}, sheet {name}, row", [row for row in texts if any(row[1])])


def workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    """Those that are not empty."""
    sheets = [sheet for entry in _unpack(path, data) if (sheet := _sheet(path, **entry)).rows]
    if not sheets:
        raise InputError(f"{path}: the workbook is empty")
    return sheets


def _by_kind(sheets: Sequence[Sheet], request: Request, log: Findings) -> dict[str, Sheet]:
    """A sheet's name says what it holds, and failing that its content."""
    named: dict[str, Sheet] = {}
    unnamed = []
    for sheet in sheets:
        kind = kind_called(sheet.title)
        if kind in (None, "network") and has_header(sheet, request):
            unnamed.append(sheet)
        elif kind in named:
            raise InputError(
                f"{sheet.place.rpartition(',')[0]}: this and {named[kind].name} both list {kind}s. "
                f"Name the one to read {kind}s, or keep one"
            )
        elif kind is not None and (kind != "network" or rank_header(sheet.rows, [kind], request) is not None):
            named[kind] = sheet
    joins = [named[kind] for kind in ("link", "demand") if kind in named][:1]
    return named | by_content(unnamed, named, joins, request, log)


def read_workbook(path: Path, data: bytes, request: Request) -> NetworkBuilder:
    sheets = workbook_sheets(path, data)
    if len(sheets) == 1:
        return read_single_sheet(sheets[0], request)
    named = {sheet.title.casefold(): sheet for sheet in sheets}
    log = Findings()
    if is_gnpy_workbook(named) and not request.columns:
        builder, used = read_gnpy_workbook(path, named), [named["nodes"], named["links"]]
    elif chosen := _by_kind(sheets, request, log):
        builder, used = sheets_builder(str(path), chosen, request), list(chosen.values())
    else:
        return read_single_sheet(sheets[0], request)  # which says what a header needs
    builder.report("these sheets are not read", *(sheet.title for sheet in sheets if sheet not in used))
    log.pass_to(builder)
    return builder
