"""One entry point for every source of networks."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import networkx as nx

from pymoo_resnet.errors import InputError, one_of
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.doubts import with_doubts
from pymoo_resnet.network.graphs import networkx_builder
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.named import named_network
from pymoo_resnet.network.parallel import join_parallel
from pymoo_resnet.network.readers.demands import with_demands
from pymoo_resnet.network.readers.formats import read_path
from pymoo_resnet.network.readers.request import Request

__all__ = ["NetworkSource", "load_network"]

NetworkSource: TypeAlias = Network | nx.Graph | str | os.PathLike[str]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python's cycle collector would scan a large file's parts again and again, and make reading superlinear."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _load(source: NetworkSource, request: Request, coordinates: str | None, parallel_links: str) -> Network:
    if isinstance(source, nx.Graph):
        return networkx_builder(source).build(coordinates, parallel_links)
    if isinstance(source, str | os.PathLike):
        if os.path.exists(source):
            return read_path(Path(source), request).build(coordinates, parallel_links)
        source = named_network(Path(source).as_posix() if source else "''")
    if not isinstance(source, Network):
        raise InputError(f"a network must be a path, a name or a networkx graph, not {source!r:.60}")
    if parallel_links == "merge" and any(link.circuits for link in source.links):
        source = source.replace(links=join_parallel(source.links, NetworkBuilder(""), as_circuits=False))
    return source.replace(coordinates=coordinates) if coordinates else source


def load_network(
    source: NetworkSource,
    *,
    coordinates: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    parallel_links: str = "independent",
    columns: Mapping[str, str] | None = None,
    demands: str | os.PathLike[str] | None = None,
) -> Network:
    """Read a network from a file, a folder of tables, a name or a networkx graph.

    Parameters
    ----------
    source
        A file in one of the formats that the manual lists; a folder of CSV tables; a result file;
        a name such as "sndlib/polska"; a networkx graph; or a `Network`.
    coordinates
        "planar" or "geographic", in place of what the source says or implies.
    encoding
        The encoding of a file without a byte-order mark, such as "cp1250".
    decimal
        "." or ",": the decimal mark of tables whose numbers do not settle it.
    parallel_links
        "independent" reads several links between two nodes as circuits that fail independently. "merge" reads them
        as one link.
    columns
        The header of the column that holds a field, such as {"source": "A-End"}. Where two tables need different
        answers, put the kind first: "demands.source".
    demands
        A table, matrix or network file whose demands take the place of the source's.

    Returns
    -------
    Network
        Its nodes, links and demands are in the source's order, and its `notes` say which rules were applied.

    Raises
    ------
    InputError
        If the source is damaged, ambiguous or past a limit. The message gives the place and the cause.

    Examples
    --------
    >>> load_network("sndlib/polska")
    Network('sndlib/polska': 12 nodes, 18 links, 66 demands)
    """
    if coordinates is not None:
        one_of(coordinates, "coordinates", ("planar", "geographic"))
    one_of(parallel_links, "parallel_links", ("independent", "merge"))
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name such as 'cp1250', not {encoding!r}")
    if not isinstance(demands, str | os.PathLike | None):
        raise InputError(f"demands must be the path of a file, not {demands!r:.60}")
    request = Request(encoding, decimal, {} if columns is None else columns)
    with _collector_paused():
        network = _load(source, request, coordinates, parallel_links)
        if demands is not None:
            network = with_demands(network, Path(demands), request)
    request.require_all_found()
    return network if network is source else with_doubts(network)
