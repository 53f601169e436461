"""A network's demands from a file of their own."""

from pathlib import Path

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.components import Demand
from pymoo_resnet.network.inventory import settle_inventory
from pymoo_resnet.network.lookup import lookup
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.readers import formats, spreadsheet, workbook
from pymoo_resnet.network.readers.folder import read_folder
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sheet import Sheet
from pymoo_resnet.network.units import PACKETS, in_rate_unit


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


def _in_unit_of_links(
    network: Network, demands: list[Demand], unit: str | None, builder: NetworkBuilder
) -> tuple[list[Demand], str | None]:
    """The demands, whose volumes are in `unit`, as the network needs them, and the unit that it then has."""
    if not any(link.capacity or link.levels or link.modules or link.routing_cost for link in network.links):
        return demands, unit
    is_in_packets = unit == PACKETS.symbol and bool(network.link_types)  # as SCNDP's volumes are with no unit
    if network.rate_unit is None and (unit is None or is_in_packets):
        return demands, None
    if network.rate_unit is None or unit is None:
        unit, lacking = unit or network.rate_unit, "capacity" if unit else "volume"
        builder.warn(f"these rates have no unit where others have one, and are taken as {unit}", lacking)
        return demands, unit
    if unit != network.rate_unit:
        builder.report(f"these rates are converted to {network.rate_unit}", f"volume in {unit}")
    traffic = network.replace(links=(), demands=demands, rate_unit=unit)
    return list(in_rate_unit(traffic, network.rate_unit).demands), network.rate_unit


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
    builder.rate_unit, builder.default_units = source.rate_unit, source.default_units
    demands, unit = builder.build_demands([names, labels], network.packet_bits)
    if not demands:
        raise InputError(f"{path}: the file holds no demands")
    with located(str(path)):
        demands, unit = _in_unit_of_links(network, demands, unit, builder)
    replaced = f" take the place of {len(network.demands)}" if network.demands else " are added"
    notes = [*builder.all_notes(), f"{len(demands)} demands from {path.name}{replaced}"]
    return network.replace(demands=demands, rate_unit=unit).with_notes(notes, builder.all_warnings())
