"""What the formats without lists have in common."""

from collections.abc import Sequence
from typing import Any

Record = dict[str, Any]
Rows = Sequence[Sequence[Any]]  # a header, and then the rows below it


def flat_nodes(data: Record) -> tuple[list[Record], Sequence[str]]:
    """The nodes with one value for each axis, and the names of the axes."""
    axes = ("longitude", "latitude") if data["graph"]["coordinates"] == "geographic" else ("x", "y")
    nodes = [{**node, **dict(zip(axes, node.get("pos", ()), strict=False))} for node in data["nodes"]]
    return [{key: value for key, value in node.items() if key != "pos"} for node in nodes], axes
