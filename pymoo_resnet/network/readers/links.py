"""Links from a file of their own, such as a sheet of quotes, between the nodes of a network."""

import dataclasses
from pathlib import Path

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.readers.formats import read_path
from pymoo_resnet.network.readers.request import Request


def read_links(network: Network, path: Path, request: Request) -> Network:
    """The file's links, with all their columns. Its notes start with the file's name."""
    listed = read_path(path, dataclasses.replace(request, sites=network)).build()
    if not listed.links:
        raise InputError(f"{path}: the file holds no links")
    return listed.replace(
        notes=[f"{path.name}: {note}" for note in listed.notes],
        warnings=[f"{path.name}: {warning}" for warning in listed.warnings],
    )
