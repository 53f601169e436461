"""One entry point for every source of networks."""

import json
import os
from pathlib import Path

import networkx as nx

from pymoo_resnet.network.graphs import from_networkx, from_node_link
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.named import named_network

NetworkSource = Network | nx.Graph | str | os.PathLike[str]


def load_network(source: NetworkSource) -> Network:
    """Read a network from a file, a name such as "sndlib/polska", or a networkx graph."""
    if isinstance(source, Network):
        return source
    if isinstance(source, nx.Graph):
        return from_networkx(source)
    if Path(source).exists():
        return from_node_link(json.loads(Path(source).read_text()))
    return named_network(str(source))
