"""CSV tables that are safe to open in a spreadsheet."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.names import INTEGER, guard_formula, name_from_json, name_to_cell
from pymoo_resnet.network.text_values import LIST_FIELDS, NAME_FIELDS, TARIFF_FIELDS, split_list
from pymoo_resnet.network.writers.records import Record, Rows, flat_nodes


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV in which no cell runs as a spreadsheet formula.

    Text that would run gets a leading apostrophe. Numbers are written in full, and None as an empty cell.

    Examples
    --------
    >>> csv_text(["site", "gain"], [["=A1", -2.5]]).split()
    ['site,gain', "'=A1,-2.5"]
    """
    file = io.StringIO()
    writer = csv.writer(file)
    for row in (header, *rows):
        writer.writerow(
            cell if cell is None or isinstance(cell, int | float | np.number) else guard_formula(str(cell))
            for cell in row
        )
    return file.getvalue()


def _list_cell(names: Sequence[Any], numbered: bool) -> str:
    texts = [str(name) for name in names]
    joined = "|".join(texts)
    are_plain = numbered or all(name_to_cell(name_from_json(name)) == name for name in names)
    is_safe = are_plain and split_list(joined) == texts and not joined.startswith("[")
    return joined if is_safe else json.dumps(names)


def _cell(field: str, value: Any, numbered: bool) -> Any:
    if field in NAME_FIELDS:
        return name_to_cell(name_from_json(value), numbered)
    if field in ("network_name", "group", "display_name", "service_class"):
        return name_to_cell(name_from_json(value))
    if field == "circuits":
        return json.dumps(value) if any(value) else len(value)
    if field in TARIFF_FIELDS:
        return "|".join(f"{capacity}:{cost}" for capacity, cost in value)
    if field in LIST_FIELDS or isinstance(value, list):
        return _list_cell(value, numbered and field != "risk_groups")
    return value


def _rows(records: Sequence[Record], first: Sequence[str], numbered: bool) -> Rows:
    header = list(dict.fromkeys([*first, *(key for record in records for key in record)]))
    body = ([_cell(key, record[key], numbered) if key in record else None for key in header] for record in records)
    return [header, *body]


def marked_csv(rows: Rows) -> str:
    """Without the byte-order mark, Excel garbles names that are not ASCII."""
    return "\ufeff" + csv_text(rows[0], rows[1:])


def _with_unit(records: list[Record], column: str, unit: str | None, *fields: str) -> list[Record]:
    """A column beside the values names their unit, so that the values' own titles stay as programs know them."""
    return [
        {**record, column: unit} if unit and any(field in record for field in fields) else record for record in records
    ]


def _tables(data: Record) -> dict[str, tuple[list[Record], Sequence[str]]]:
    """Each table's records and first columns. Empty tables stay, to replace those of an earlier export."""
    graph = data["graph"]
    nodes, axes = flat_nodes(data)
    columns = {
        "network_name": "name",
        "coordinate_system": "coordinates",
        "packet_bits": "packet_bits",
        "terminals": "terminals",
        "distance_rule": "distance_rule",
    }
    chances = graph.get("group_reliability", {})
    groups = [
        {"group": name, "reliability": p} for name, p in (chances.items() if isinstance(chances, dict) else chances)
    ]
    length, rate = graph.get("length_unit"), graph.get("rate_unit")
    system = f"{graph['coordinates']} ({length})" if length else graph["coordinates"]
    graph = graph | {"coordinates": system}
    links = _with_unit(data["edges"], "length_unit", length, "length", "circuits")
    links = _with_unit(links, "capacity_unit", rate, "capacity", *TARIFF_FIELDS)
    demands = _with_unit(graph.get("demands", []), "volume_unit", rate, "volume")
    tables: dict[str, tuple[list[Record], Sequence[str]]] = {
        "nodes": ([{"name": node.pop("id"), **node} for node in nodes], ("name", *axes)),
        "links": (links, ("source", "target")),
        "demands": (demands, ("source", "target", "volume")),
        "link_types": (graph.get("link_types", []), ("capacity", "fixed_cost", "cost_per_length")),
        "risk_groups": (groups, ("group", "reliability")),
        "network": ([{column: graph[key] for column, key in columns.items() if key in graph}], ()),
    }
    if "routes" in graph:
        tables["routes"] = ([{"demand": n, **route} for n, route in enumerate(graph["routes"], 1)], ("demand",))
    if "objectives" in graph:
        tables["objectives"] = ([graph["objectives"]], ())
    return tables


def _is_numbered(data: Record) -> bool:
    return all(type(node["id"]) is int and INTEGER.fullmatch(str(node["id"])) for node in data["nodes"])


def every_table(data: Record) -> dict[str, Rows]:
    """The cells of each table, by its name."""
    return {name: _rows(*table, _is_numbered(data)) for name, table in _tables(data).items()}


def single_table(data: Record, path: Path) -> str:
    """The table of links, or else of nodes, with the values of the whole network in its first row."""
    tables = _tables(data)
    nodes, links = tables["nodes"][0], tables["links"][0]
    lost = [
        name.replace("_", " ")
        for name in ("demands", "link_types", "group_reliability", "routes")
        if data["graph"].get(name)
    ]
    if links:
        ends = dict.fromkeys(name_from_json(link[end]) for link in links for end in ("source", "target"))
        if any(len(node) > 1 for node in nodes):
            lost.append("nodes' values")
        if list(ends) != [name_from_json(node["name"]) for node in nodes]:
            lost.append("nodes without links" if len(ends) < len(nodes) else "order of the nodes")
    if lost:
        raise InputError(
            f"{path}: one table would lose the {' and the '.join(lost)}. "
            "Leave out the suffix to write a folder of tables, or use .json or .graphml"
        )
    (top, *rest), first = tables["links" if links else "nodes"]
    settings = {
        key: value for key, value in tables["network"][0][0].items() if (key, value) != ("coordinate_system", "planar")
    }
    settings |= {f"objective_{key}": value for key, value in data["graph"].get("objectives", {}).items()}
    return marked_csv(_rows([top | settings, *rest], first, _is_numbered(data)))
