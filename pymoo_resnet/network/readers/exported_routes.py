"""The routes in a design's export, which are no part of the network that it is read as."""

import csv
import io
import json
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.names import name_from_json, unguard_formula
from pymoo_resnet.network.readers.geojson import OWN_MEMBER
from pymoo_resnet.network.readers.text import read_bytes, read_json, read_text
from pymoo_resnet.network.readers.workbook import workbook_sheets
from pymoo_resnet.network.text_values import split_list

_ROLES = ("working", "backup")


def read_routes(path: Path) -> list[dict[str, tuple[Hashable, ...]]]:
    """For each route, the nodes of its paths by their roles. Empty if the file has none.

    The file must have been read as a network first, which refuses one that is malformed or too large.
    """
    try:
        return [
            {role: tuple(map(name_from_json, route[role])) for role in _ROLES if route.get(role)}
            for route in _stored(path)
        ]
    except (AttributeError, TypeError, json.JSONDecodeError) as error:
        raise InputError(f"{path}: its routes are not lists of nodes, under working and backup") from error


def _stored(path: Path) -> Any:
    if path.is_dir():
        table = path / "routes.csv"
        return _from_table(csv.reader(io.StringIO(read_text(table).content))) if table.is_file() else []
    match path.suffix.lower():
        case ".json" | ".geojson":
            data = read_json(path)
            return data.get("graph", data.get(OWN_MEMBER, {})).get("routes", [])
        case ".graphml":
            root = ElementTree.fromstring(read_text(path).content)
            keys = [key.get("id") for key in root.iterfind("{*}key") if key.get("attr.name") == "routes"]
            texts = [data.text for data in root.iterfind("{*}graph/{*}data") if data.get("key") in keys]
            return json.loads(texts[0] or "") if texts else []
        case ".xlsx" | ".xls" | ".ods":
            sheets = [each for each in workbook_sheets(path, read_bytes(path)) if each.title.casefold() == "routes"]
            return _from_table(cells for _, cells in sheets[0].rows) if sheets else []
    return []


def _from_table(rows: Iterable[Sequence[str]]) -> list[dict[str, Any]]:
    def nodes(cell: str) -> Any:
        return json.loads(cell) if cell.startswith("[") else split_list(unguard_formula(cell))

    header, *body = [row for row in rows if any(row)] or [[]]
    titles = [title.strip().casefold() for title in header]
    return [{title: nodes(cell) for title, cell in zip(titles, row, strict=False) if title in _ROLES} for row in body]
