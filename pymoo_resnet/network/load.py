"""One entry point for every source of networks."""

import dataclasses
import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import networkx as nx

from pymoo_resnet.errors import InputError, number, one_of
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.doubts import with_doubts
from pymoo_resnet.network.graphs import networkx_builder
from pymoo_resnet.network.model import Network
from pymoo_resnet.network.named import named_network
from pymoo_resnet.network.parallel import join_parallel
from pymoo_resnet.network.readers.demands import with_demands
from pymoo_resnet.network.readers.formats import read_path
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.sites import join_to_sites, with_sites_of

__all__ = ["NetworkSource", "load_network"]

NetworkSource: TypeAlias = Network | nx.Graph | str | os.PathLike[str]
_MOST_TOLERANCE = 1_000_000  # metres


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
        builder = networkx_builder(source)
        if request.sites is not None:
            join_to_sites(builder, request)
        return builder.build(coordinates, parallel_links)
    if isinstance(source, str | os.PathLike):
        if os.path.exists(source):
            return read_path(Path(source), request).build(coordinates, parallel_links)
        source = named_network(Path(source).as_posix() if source else "''")
    if not isinstance(source, Network):
        raise InputError(f"a network must be a path, a name or a networkx graph, not {source!r:.60}")
    if request.sites is not None:
        return _load(source.to_networkx(), request, coordinates, parallel_links)
    if parallel_links == "merge" and any(link.circuits for link in source.links):
        source = source.replace(links=join_parallel(source.links, NetworkBuilder(""), as_circuits=False))
    return source.replace(coordinates=coordinates) if coordinates else source


def _with_sites(sites: NetworkSource, request: Request) -> Request:
    if isinstance(sites, str | os.PathLike) and os.path.exists(sites):
        return with_sites_of(read_path(Path(sites), request), request)
    return dataclasses.replace(request, sites=_load(sites, request, request.coordinates, "independent"))


def _with_notes_on_sites(network: Network, sites: Network) -> Network:
    notes = [f"of the sites: {note}" for note in sites.notes if note not in sites.warnings]
    if sites.links or sites.demands:
        notes.append("of the file of sites, only the nodes are used")
    return network.with_notes(notes, (f"of the sites: {doubt}" for doubt in sites.warnings if not sites.links))


def load_network(
    source: NetworkSource,
    *,
    coordinates: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    parallel_links: str = "independent",
    columns: Mapping[str, str] | None = None,
    demands: str | os.PathLike[str] | None = None,
    sites: NetworkSource | None = None,
    tolerance: float | None = None,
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
    sites
        A file of sites in any format, or a network, whose nodes the source's lines or links join: by name, label or
        id, or else by place.
    tolerance
        The widest gap in a map that is closed, in metres: between two ends, or between a line and a site. By default
        it is 2% of a line's length, and at most 1 km.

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
    if not isinstance(demands, str | os.PathLike | None):
        raise InputError(f"demands must be the path of a file, not {demands!r:.60}")
    if tolerance is not None:
        tolerance = number(tolerance, "tolerance", high=_MOST_TOLERANCE)
    request = Request(
        encoding, decimal, {} if columns is None else columns, tolerance=tolerance, coordinates=coordinates
    )
    with _collector_paused():
        beside_sites = request if sites is None else _with_sites(sites, request)
        network = _load(source, beside_sites, coordinates, parallel_links)
        if beside_sites.sites is not None:
            network = _with_notes_on_sites(network, beside_sites.sites)
        if demands is not None:
            network = with_demands(network, Path(demands), request)
    request.require_all_found()
    return network if network is source else with_doubts(network)
