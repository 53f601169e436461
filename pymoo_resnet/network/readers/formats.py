"""The formats that can be read, and how a file's format is told."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.geometry.records import MapBuilder, map_builder
from pymoo_resnet.network.graphs import node_link_builder
from pymoo_resnet.network.readers import edge_list, geojson, gnpy, kml, map_files, ofds, spreadsheet, workbook
from pymoo_resnet.network.readers.folder import read_folder
from pymoo_resnet.network.readers.gexf import read_gexf
from pymoo_resnet.network.readers.gml import read_gml
from pymoo_resnet.network.readers.graphml import read_graphml
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sites import join_to_sites, with_sites_of
from pymoo_resnet.network.readers.sndlib import read_sndlib_native, read_sndlib_xml
from pymoo_resnet.network.readers.text import Text, as_text, marked_encoding, parse_json, read_bytes
from pymoo_resnet.network.readers.tree import parse_xml
from pymoo_resnet.network.readers.tsplib import read_tsplib

READABLE = (
    "tables and matrices in CSV, xlsx, xls or ods, folders of CSV tables, edge lists, SNDlib native and XML, GML, "
    "GraphML, GEXF, node-link JSON, GeoJSON, KML, KMZ, Shapefile, GeoPackage, OFDS, GNPy and TSPLIB"
)
_BY_ROOT = {"graphml": read_graphml, "network": read_sndlib_xml, "gexf": read_gexf}
_JSON_KINDS = (
    (gnpy.is_gnpy, gnpy.read_gnpy),
    (ofds.is_ofds, ofds.read_ofds),
)
_ON_A_MAP = ("node", "link")
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"%PDF", b"\x89PNG")


def unknown_format(where: object, what: str) -> InputError:
    return InputError(f"{where}: {what}. The formats that can be read are {READABLE}")


def _read_json(text: Text, request: Request) -> NetworkBuilder:
    data: Any = parse_json(text)
    is_record = isinstance(data, Mapping)
    if is_record and not (
        "nodes" in data and ("edges" in data or isinstance(data.get("links"), list)) and "spans" not in data
    ):
        if geojson.is_geojson(data):
            return geojson.read_geojson(data, str(text.path), text.notes, request)
        for fits, read in _JSON_KINDS:
            if fits(data):
                return read(data, str(text.path), text.notes)
    if not is_record or not data.keys() & {"nodes", "edges", "links", "network"}:
        raise unknown_format(text.path, 'this JSON is no network: node-link data needs a list "nodes"')
    return node_link_builder(data, str(text.path), text.notes)


def _read_xml(text: Text, request: Request) -> NetworkBuilder:
    root = parse_xml(text)
    if root.tag == "kml" or text.path.suffix.lower() == ".kml":
        notes = list(text.notes)
        return map_builder([kml.kml_layer(root, text, notes)], str(text.path), notes, request)
    if root.tag not in _BY_ROOT:
        raise unknown_format(text.at(root.line), f"expected <graphml>, <gexf> or SNDlib's <network>, not <{root.tag}>")
    return _BY_ROOT[root.tag](root, text)


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    signature: str | None  # what shows it near the start of a file with another suffix
    read: Callable[[Text, Request], NetworkBuilder]


FORMATS = (
    Format((".json", ".geojson"), r"\A\s*\{", _read_json),
    Format((".xml", ".graphml", ".gexf", ".kml"), r"\A\s*<", _read_xml),
    Format((), r"^[ \t]*(\?SNDlib|NODES[ \t]*\()", lambda text, _: read_sndlib_native(text)),
    Format((".gml",), r"^[ \t]*graph\s*\[", lambda text, _: read_gml(text)),
    Format((".tsp", ".vrp", ".atsp"), r"^[ \t]*EDGE_WEIGHT_TYPE[ \t]*:", lambda text, _: read_tsplib(text)),
    Format((".edges", ".edgelist", ".ncol"), None, edge_list.read_edge_list),
    Format(spreadsheet.TABLE_SUFFIXES, None, spreadsheet.read_delimited),
)


def format_of(text: Text) -> Format | None:
    """By its suffix, or else by its signature."""
    start, suffix = text.content[:10_000], text.path.suffix.lower()
    shown = (each for each in FORMATS if each.signature and re.search(each.signature, start, re.MULTILINE))
    return next((each for each in FORMATS if suffix in each.suffixes), None) or next(shown, None)


def open_file(path: Path, request: Request) -> Text | bytes:
    """A file's text, or the bytes of a workbook."""
    data = read_bytes(path, is_json=path.suffix.lower() in (".json", ".geojson"))
    if data.startswith(workbook.SIGNATURES):
        return data
    if data.startswith(_PACKED) or (b"\0\0" in data[:1000] and not (marked_encoding(data) or request.encoding)):
        raise unknown_format(path, "this is a binary, packed or damaged file")
    return as_text(path, data, request.encoding)


def _read_folder(folder: Path, request: Request) -> NetworkBuilder:
    """Tables of links make the network, as in a folder that holds an export and its map. Otherwise maps do."""
    maps, tables = map_files.in_folder(folder)
    if not maps:
        return read_folder(folder, request)
    if len(maps) == 1 and not tables:
        return _read_file(maps[0], request)
    try:
        from_tables = read_folder(folder, request) if tables else None
    except InputError:
        if any(spreadsheet.kind_called(path.stem) for path in tables):
            raise
        from_tables = None
    if from_tables is None:
        builder: NetworkBuilder = map_files.read_maps(folder, maps, request)
        builder.report("these files are not read", *(path.name for path in tables))
    elif from_tables.records["link"] or request.sites:
        builder = from_tables
        builder.report("these files are not read", *(path.name for path in maps))
    else:
        builder = map_files.read_maps(folder, maps, with_sites_of(from_tables, request))
        builder.records |= {kind: listed for kind, listed in from_tables.records.items() if kind not in _ON_A_MAP}
        builder.packet_bits, builder.terminals = from_tables.packet_bits, from_tables.terminals
        builder.notes[:0] = from_tables.notes
    return builder


def read_path(path: Path, request: Request) -> NetworkBuilder:
    """The records of a file or a folder. With `request.sites`, its links join those sites."""
    builder = _read_folder(path, request) if path.is_dir() else _read_file(path, request)
    if request.sites is not None and not isinstance(builder, MapBuilder):
        join_to_sites(builder, request)
    return builder


def _read_file(path: Path, request: Request) -> NetworkBuilder:
    if map_files.is_binary_map(path):
        return map_files.read_maps(path, [path], request)
    if isinstance(text := open_file(path, request), bytes):
        return workbook.read_workbook(path, text, request)
    if known := format_of(text):
        return known.read(text, request)
    sheet = spreadsheet.text_sheet(text, spreadsheet.ANY_KIND, request)
    # Under a delimiter that it does not use, each line of an edge list is one cell.
    is_split = sheet is not None and any(len(cells) > 1 for _, cells in sheet.rows)
    if not is_split and edge_list.is_edge_list(text):
        return edge_list.read_edge_list(text, request)
    if sheet is None:
        first = text.content.lstrip().partition("\n")[0]
        raise unknown_format(path, f"found no header of a table, and no other format starts with {first!r:.60}")
    return spreadsheet.read_single_sheet(sheet, request)
