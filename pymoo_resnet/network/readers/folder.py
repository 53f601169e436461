"""A network from the tables in a folder. A file's name says what it holds, and failing that its content."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.findings import Findings
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Sheet
from pymoo_resnet.network.readers.sheets import by_content, has_header, sheets_builder
from pymoo_resnet.network.readers.spreadsheet import ANY_KIND, TABLE_SUFFIXES, kind_called, require_sheet, text_sheet
from pymoo_resnet.network.readers.text import read_bytes, read_text
from pymoo_resnet.network.readers.workbook import workbook_sheets
from pymoo_resnet.network.vocabulary import FIELDS, simplified

_TEXT_SUFFIXES = (*TABLE_SUFFIXES, ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")
# A file of such a name is read only if none has a name that `kind_called` knows.
_OTHER_TITLES = {
    "link": ("distances", "distancematrix"),
    "demand": ("services", "trafficmatrix", "demandmatrix"),
    "risk group": ("groups",),
}


def _by_name(folder: Path, files: Sequence[Path], request: Request) -> dict[str, Sheet]:
    sheets = {}
    for kind in FIELDS:
        usual = [path for path in files if kind_called(path.stem) == kind]
        others = [path for path in files if simplified(path.stem) in _OTHER_TITLES.get(kind, ())]
        if kind == "network":  # people also call their table of links so
            usual, others = [], usual
        chosen = usual or [path for path in others if text_sheet(read_text(path, request.encoding), [kind], request)]
        if len(chosen) > 1:
            raise InputError(f"{folder}: {listing(path.name for path in chosen)} all list {kind}s. Keep one")
        if chosen:
            sheets[kind] = require_sheet(read_text(chosen[0], request.encoding), [kind], request)
    return sheets


def _sheets_in(path: Path, request: Request) -> list[Sheet]:
    if path.suffix.lower() in _TEXT_SUFFIXES:
        sheet = text_sheet(read_text(path, request.encoding), ANY_KIND, request)
        return [] if sheet is None else [sheet]
    sheets = workbook_sheets(path, read_bytes(path, is_json=False))
    return [sheet._replace(name=f"{path.name}, {sheet.name}") for sheet in sheets]


def _with_headers(files: Sequence[Path], request: Request, log: Findings) -> Iterator[tuple[Path, Sheet]]:
    for path in files:
        try:
            yield from ((path, sheet) for sheet in _sheets_in(path, request) if has_header(sheet, request))
        except InputError as error:
            if path.suffix.lower() != ".txt" and path.is_file() and path.stat().st_size:
                log.warn("these files cannot be read, and may be part of the network. Mend or remove them", error)


def read_folder(folder: Path, request: Request) -> NetworkBuilder:
    try:
        listed = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    texts = [path for path in listed if path.suffix.lower() in _TEXT_SUFFIXES]
    workbooks = [path for path in listed if path.suffix.lower() in _WORKBOOK_SUFFIXES]
    sheets, log = _by_name(folder, texts, request), Findings()
    named = {sheet.name for sheet in sheets.values()}
    unread = [path for path in (*texts, *workbooks) if path.name not in named]
    # Beside a table of links, a workbook is more likely its original or an export than another part of the network.
    for suffixes in (_TEXT_SUFFIXES, _WORKBOOK_SUFFIXES):
        if sheets.keys() >= set(ANY_KIND) or ("link" in sheets and suffixes is _WORKBOOK_SUFFIXES):
            break
        found = list(_with_headers([path for path in unread if path.suffix.lower() in suffixes], request, log))
        joins = [sheets[kind] for kind in ("link", "demand") if kind in sheets][:1]
        sheets |= by_content([sheet for _, sheet in found], sheets, joins, request, log)
        used = [path for path, sheet in found if sheet in sheets.values()]
        unread = [path for path in unread if path not in used]
    if not sheets:
        causes = "".join(f". {cause}" for _, cases in log.doubts for cause in cases)
        raise InputError(
            f"{folder}: the folder has no nodes.csv, links.csv or demands.csv, and no other table of these{causes}"
        )
    builder = sheets_builder(str(folder), sheets, request)
    builder.report("these files are not read", *(path.name for path in unread))
    log.pass_to(builder)
    return builder
