"""A network's demands from a file of their own."""

from pathlib import Path

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.inventory import settle_inventory
from pymoo_resnet.network.lookup import lookup
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.readers import formats, spreadsheet, workbook
from pymoo_resnet.network.readers.folder import read_folder
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Sheet


def _sheet_of_demands(path: Path, data: bytes) -> Sheet:
    sheets = workbook.workbook_sheets(path, data)
    named = [sheet for sheet in sheets if spreadsheet.kind_called(sheet.title) == "demand"] or sheets
    if len(named) > 1:
        raise InputError(f"{path}: name the sheet to read Demands; it has {listing(sheet.title for sheet in sheets)}")
    return named[0]


def _records(path: Path, request: Request, names: set[str]) -> NetworkBuilder:
    if path.is_dir():
        return read_folder(path, request)
    if isinstance(text := formats.open_file(path, request), bytes):
        sheet = _sheet_of_demands(path, text)
    elif (known := formats.format_of(text)) and known.signature:  # another network, for its demands alone
        builder = known.read(text, request)
        builder.notes.clear()
        return builder
    else:
        sheet = spreadsheet.require_sheet(text, ["demand"], request)
    return spreadsheet.tables_builder(str(path), [spreadsheet.read_sheet(sheet, ["demand"], request, names)])


def with_demands(network: Network, path: Path, request: Request) -> Network:
    """The network with the file's demands in place of its own. They name nodes, or their labels."""
    names = lookup((node.name, node.name) for node in network.nodes)
    labels = lookup((node.label, node.name) for node in network.nodes if node.label)
    source = _records(path, request, set(map(str, (*names, *labels))))
    builder = NetworkBuilder(str(path), source.notes)
    builder.records["demand"] = source.records["demand"]
    settle_inventory(builder, {*names, *labels})
    if not source.records["link"]:  # what was found in a table of demands, and not in another network
        source.pass_findings_to(builder)
    if not (demands := builder.demands([names, labels])):
        raise InputError(f"{path}: the file holds no demands")
    replaced = f" take the place of {len(network.demands)}" if network.demands else " are added"
    notes = [*builder.all_notes(), f"{len(demands)} demands from {path.name}{replaced}"]
    return network.replace(demands=demands).with_notes(notes, builder.all_warnings())
