"""Networks, and the ways to get one."""

from pymoo_resnet.network.components import Circuit, Demand, Link, LinkType, Node
from pymoo_resnet.network.export import save_network
from pymoo_resnet.network.generate import (
    generate_capacity,
    generate_masndp,
    generate_mesh,
    generate_paths,
    generate_resilience,
    generate_scndp,
)
from pymoo_resnet.network.load import load_network
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.named import network_names

__all__ = [
    "Circuit",
    "Demand",
    "Link",
    "LinkType",
    "Network",
    "Node",
    "generate_capacity",
    "generate_masndp",
    "generate_mesh",
    "generate_paths",
    "generate_resilience",
    "generate_scndp",
    "load_network",
    "network_names",
    "save_network",
]
