"""Networks and designs as JSON, GeoJSON, GraphML, workbooks and CSV files that `load_network` reads back."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import networkx as nx
import numpy as np

from pymoo_resnet.errors import InputError
from pymoo_resnet.files import write_atomically
from pymoo_resnet.network.graphs import to_node_link
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.names import name_to_json
from pymoo_resnet.network.vocabulary import match_fields
from pymoo_resnet.network.writers.geojson import geojson_data
from pymoo_resnet.network.writers.graphml import graphml_bytes
from pymoo_resnet.network.writers.records import Record
from pymoo_resnet.network.writers.tables import csv_text, every_table, marked_csv, single_table
from pymoo_resnet.network.writers.workbook import workbook_bytes

__all__ = ["csv_text", "save_network"]


class Design(Protocol):
    def to_network(self) -> Network: ...

    def to_networkx(self) -> nx.Graph: ...


def _plain(value: Any) -> Any:
    """A design's value in strict JSON types."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else name_to_json(value)


def _add_extras(record: Record, kind: str, values: Mapping[str, Any]) -> None:
    for key, value in values.items():
        if np.isscalar(value) and (plain := _plain(value)) is not None and record.get(key) != plain:
            # Under the name of a field, it would change the network that is read back.
            record[f"design_{key}" if match_fields(kind, (key,)) else str(key)] = plain


def design_data(design: Design) -> Record:
    """Node-link data with the design's values."""
    network, graph = design.to_network(), design.to_networkx()
    data = to_node_link(network)
    for node, record in zip(network.nodes, data["nodes"], strict=True):
        _add_extras(record, "node", graph.nodes.get(node.name, {}))
    for link, record in zip(network.links, data["edges"], strict=True):
        _add_extras(record, "link", graph.get_edge_data(link.source, link.target, default={}))
    data["graph"] |= {key: _plain(graph.graph[key]) for key in ("objectives", "routes") if key in graph.graph}
    return data


def _json(data: Record) -> bytes:
    # The escape that this gives a lone surrogate is also JSON's.
    return (json.dumps(data, ensure_ascii=False, allow_nan=False) + "\n").encode(errors="backslashreplace")


def file_content(data: Record, path: Path) -> str | bytes:
    """Node-link data in the format that the suffix of `path` names."""
    match path.suffix.lower():
        case ".json":
            return _json(data)
        case ".geojson":
            return _json(geojson_data(data))
        case ".graphml":
            return graphml_bytes(data)
        case ".xlsx":
            return workbook_bytes(every_table(data), path)
        case ".csv":
            return single_table(data, path)
    raise InputError(
        f"{path}: the suffix must be .json, .geojson, .graphml, .xlsx or .csv, or absent for a folder of tables"
    )


def save_network(network_or_design: Network | Design, path: str | os.PathLike[str]) -> Path:
    """Write a network or a design so that `load_network` gives an equal network.

    Parameters
    ----------
    network_or_design
        A design also keeps its objectives, its routes, and the loads and other values of its links and nodes.
    path
        Its suffix sets the format: .json, .geojson, .graphml, .xlsx for a workbook, .csv for one table, or none
        for a folder of tables. Each file is replaced in one step.

    Returns
    -------
    Path
        The file or folder that was written.

    Raises
    ------
    InputError
        If the suffix is unknown, the path cannot be written, or one table cannot hold the network.
    """
    if isinstance(network_or_design, Network):
        data = to_node_link(network_or_design)
    elif hasattr(network_or_design, "to_network"):
        data = design_data(network_or_design)
    else:
        raise InputError(f"only a Network or a design can be saved, not {network_or_design!r:.60}")
    target = Path(path)
    if target.suffix:
        return write_atomically(target, file_content(data, target))
    for name, rows in every_table(data).items():
        write_atomically(target / f"{name}.csv", marked_csv(rows))
    return target
