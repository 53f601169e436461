"""A network from the tables in a folder."""

from pathlib import Path

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.spreadsheet import (
    TABLE_SUFFIXES,
    kind_called,
    read_sheets,
    require_sheet,
    tables_builder,
    text_sheet,
)
from pymoo_resnet.network.readers.text import read_text
from pymoo_resnet.network.vocabulary import FIELDS, simplified

# A file of such a name is read only if none has a name from the list above.
_OTHER_TITLES = {
    "link": ("distances", "distancematrix"),
    "demand": ("services", "trafficmatrix", "demandmatrix"),
    "risk group": ("groups",),
}


def read_folder(folder: Path, request: Request) -> NetworkBuilder:
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in (*TABLE_SUFFIXES, ".txt"))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    sheets, unread = {}, files
    for kind in FIELDS:
        usual = [path for path in files if kind_called(path.stem) == kind]
        others = [path for path in files if simplified(path.stem) in _OTHER_TITLES.get(kind, ())]
        chosen = usual or [path for path in others if text_sheet(read_text(path, request.encoding), [kind], request)]
        if len(chosen) > 1:
            raise InputError(f"{folder}: {listing(path.name for path in chosen)} all list {kind}s. Keep one")
        unread = [path for path in unread if path not in chosen]
        if chosen:
            sheets[kind] = require_sheet(read_text(chosen[0], request.encoding), [kind], request)
    if not sheets:
        raise InputError(f"{folder}: the folder has no nodes.csv, links.csv or demands.csv")
    builder = tables_builder(str(folder), read_sheets(sheets, request))
    builder.report("these files are not read", *(path.name for path in unread))
    return builder
