"""From the command line to a network and a problem."""

import argparse
import csv
import dataclasses
import itertools
import math
import os
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from pymoo_resnet.cli.flags import as_flag, given_options, model_options
from pymoo_resnet.errors import InputError, listing, number
from pymoo_resnet.network import Demand, Network, load_network
from pymoo_resnet.network.doubts import with_doubts
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.readers.links import read_links
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.problems.base import PROBLEMS, NetworkProblem
from pymoo_resnet.problems.candidates import Links
from pymoo_resnet.problems.listed_links import LISTING_OPTIONS
from pymoo_resnet.problems.options import CHOSEN_PAIRS, NODES, PAIRS


def add_table_flags(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--encoding", help="of a file without a byte-order mark, such as cp1250")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark of tables")
    group.add_argument(
        "--column", action="append", metavar="FIELD=HEADER", help="the column of a table that holds a field"
    )


def add_network_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the network")
    add_table_flags(group)
    group.add_argument("--coordinates", choices=("planar", "geographic"), help="in place of what the file implies")
    group.add_argument(
        "--parallel-links", choices=("independent", "merge"), default="independent", help="as circuits, or as one link"
    )
    group.add_argument("--demands", metavar="FILE", help="take the demands from this table, matrix or network")
    group.add_argument("--sites", metavar="FILE", help="the sites that the network's links or lines run between")
    group.add_argument("--tolerance", type=float, metavar="METRES", help="ends of a map's lines this near are one node")
    group.add_argument("--default-length", type=float, metavar="L", help="for links whose ends have no coordinates")
    group.add_argument("--demand", action="append", metavar="A:B[:VOLUME]", help="use these demands; repeat the flag")
    group.add_argument("--all-pairs", type=float, metavar="VOLUME", help="use a demand between every two nodes")
    group.add_argument("--plain-demands", action="store_true", help="drop the demands' replicas and hop limits")


def name_of_file(source: str) -> str:
    """What stands in for the name of a network that has none."""
    return Path(source).resolve().stem


def _node(network: Network, text: Hashable) -> Hashable:
    if text in network.index:
        return text
    for name in network.index:
        if str(name) == str(text).strip():
            return name
    if len(labelled := [node.name for node in network.nodes if node.label == str(text).strip()]) == 1:
        return labelled[0]
    raise InputError(f"there is no node {text!r} in the network")


def _demand(network: Network, text: str) -> Demand:
    try:
        source, target, *rest = text.split(":")
        (volume,) = [float(part) for part in rest] or [1.0]
    except ValueError:
        raise InputError(f"a demand is SOURCE:TARGET or SOURCE:TARGET:VOLUME, not {text!r}") from None
    return Demand(_node(network, source), _node(network, target), volume)


def named_columns(args: argparse.Namespace) -> dict[str, str]:
    columns: dict[str, str] = {}
    for field, equals, header in (text.partition("=") for text in args.column or ()):
        if not equals or columns.setdefault(field.strip(), header) != header:
            raise InputError(f"--column takes FIELD=HEADER, once for each field, not {field + equals + header!r}")
    return columns


def _columns_of(option: str | None, args: argparse.Namespace) -> dict[str, str]:
    """The columns that are meant for one option's file, as `candidates.cost` is, or with None all the others."""
    columns, found = named_columns(args), {}
    for key, header in columns.items():
        owner, _, field = key.partition(".")
        is_for_a_file = field and isinstance(getattr(args, owner, None), str | list) and owner in LISTING_OPTIONS
        if (owner if is_for_a_file else None) == option:
            found[field if is_for_a_file else key] = header
    return found


def read_network(source: str, args: argparse.Namespace) -> Network:
    network = load_network(
        source,
        coordinates=args.coordinates,
        encoding=args.encoding,
        decimal=args.decimal,
        parallel_links=args.parallel_links,
        columns=_columns_of(None, args),
        sites=args.sites,
        tolerance=args.tolerance,
        demands=args.demands,
    )
    links, demands, notes = network.links, network.demands, list(network.notes)
    if args.default_length is not None:
        length, placed = (number(args.default_length, "--default-length"), {n.name for n in network.nodes if n.pos})
        gaps = {link for link in links if link.length is None and not {link.source, link.target} <= placed}
        links = [dataclasses.replace(link, length=length) if link in gaps else link for link in links]
        notes.append(f"{len(gaps)} links without a length are taken as {length:g} long")
    if args.demand or args.all_pairs is not None:
        if args.all_pairs is not None:
            check_count("demand", math.comb(len(network.nodes), 2), f"--all-pairs on {len(network.nodes):,} nodes")
        pairs = itertools.combinations(network.index, 2) if args.all_pairs is not None else ()
        demands = [*(Demand(a, b, args.all_pairs) for a, b in pairs), *(_demand(network, d) for d in args.demand or ())]
        notes.append(f"{len(demands)} demands from the command line take the place of {len(network.demands)}")
    if args.plain_demands:
        demands = [dataclasses.replace(demand, replicas=(), max_hops=None) for demand in demands]
        notes.append("the demands' replicas and hop limits are dropped")
    if len(notes) == len(network.notes):
        return network
    return with_doubts(network.replace(links=links, demands=demands, notes=notes))


def _links(network: Network, option: str, text: str, args: argparse.Namespace) -> Links:
    """Pairs as typed, or the links of a file, which is read as the network is."""
    if text == "all":
        return "all"
    pairs = [pair.split(":") for pair in text.split(",")]
    if not os.path.exists(text):
        if all(len(pair) == 2 for pair in pairs):
            return [(_node(network, a), _node(network, b)) for a, b in pairs]
        return [(_node(network, link.source), _node(network, link.target)) for link in load_network(text).links]
    own = _columns_of(option, args)
    request = Request(
        args.encoding,
        args.decimal,
        _columns_of(None, args) | own,
        tolerance=args.tolerance,
        coordinates=args.coordinates,
    )
    listed = read_links(network, Path(text), request)
    if missing := [own[field] for field in own if field not in request.found]:
        raise InputError(f"{text} has no column {listing(missing)}")
    return listed


def _chosen_links(network: Network, option: str, text: str, args: argparse.Namespace) -> list[Any]:
    """What one use of a flag that may be repeated adds: pairs, or the links of a file."""
    if not os.path.exists(text) and not all(pair.count(":") == 1 for pair in text.split(",")):
        raise InputError(f"{as_flag(option)} takes pairs as A:B,C:D or a file of links, and there is no file {text}")
    links = _links(network, option, text, args)
    return links if isinstance(links, list) else [links]


def options_for(problem_type: type[NetworkProblem], network: Network, args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given and that the problem takes, with nodes under the network's own names."""
    given, options = given_options(args), model_options(args) if problem_type.takes_sndlib_model else {}
    for name, _, _, form in problem_type.options_type.declarations():
        if name not in given:
            continue
        options[name] = given[name]
        if form is PAIRS:
            options[name] = _links(network, name, given[name], args)
        elif form is CHOSEN_PAIRS:
            options[name] = [part for text in given[name] for part in _chosen_links(network, name, text, args)]
        elif form is NODES:
            options[name] = [_node(network, text) for text in next(csv.reader([given[name]]), [])]
    return options


def build_problem(kind: str, source: str, args: argparse.Namespace) -> NetworkProblem:
    network = read_network(source, args)
    return PROBLEMS[kind](network, **options_for(PROBLEMS[kind], network, args))
