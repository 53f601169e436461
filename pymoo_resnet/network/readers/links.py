"""Links from a file of their own, such as a sheet of quotes, between the nodes of a network."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.geometry.records import IN_PIECES
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.readers.formats import read_path
from pymoo_resnet.network.readers.request import Request


def read_links(network: Network, path: Path, request: Request) -> Network:
    """The file's links, with all their columns. Its notes start with the file's name."""
    listed = read_path(path, dataclasses.replace(request, sites=network)).build()
    if not listed.links:
        raise InputError(f"{path}: the file holds no links")

    def of_the_file(notes: Sequence[str]) -> list[str]:
        """These links need not join all the sites."""
        return [f"{path.name}: {note}" for note in notes if not note.startswith(IN_PIECES)]

    return listed.replace(notes=of_the_file(listed.notes), warnings=of_the_file(listed.warnings))
