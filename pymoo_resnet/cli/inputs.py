"""The flags that describe a network and a problem, which the commands share."""

import argparse
import dataclasses
import inspect
import itertools
import os
from collections.abc import Iterable
from typing import Any, cast

from pymoo_resnet.errors import InputError, number
from pymoo_resnet.network import Demand, Network, load_network
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.catalogue import PROBLEMS
from pymoo_resnet.problems.routes import DISJOINTNESS


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers between commas") from None


def _records(text: str) -> list[list[float]]:
    return [_numbers(record.replace(":", ",")) for record in text.split(",")]


def _cost(text: str) -> float | str:
    return text if text == "length" else _numbers(text)[0]


_SWITCH: dict[str, Any] = {"action": "store_const", "const": True}
_PAIRS = 'node pairs as A:B,C:D, a file of links, or "all"'
_OPTIONS: dict[str, tuple[dict[str, Any], str]] = {
    "budget": ({"type": float, "metavar": "C"}, "find the one best design within this cost"),
    "max_cost": ({"type": float, "metavar": "C"}, "where the front ends; by default twice the cheapest design"),
    "all_terminal": (_SWITCH, "take every node as perfect"),
    "link_reliability": ({"type": float, "metavar": "P"}, "for links that have none; by default 0.99"),
    "node_reliability": ({"type": float, "metavar": "P"}, "for nodes that have none; by default 1"),
    "fixed_cost": ({"type": float, "metavar": "C"}, "for links without a cost; by default 0"),
    "cost_per_length": ({"type": float, "metavar": "C"}, "for links without a cost; by default 1"),
    "max_states": ({"type": int, "metavar": "N"}, "the limit of exact evaluation"),
    "samples": ({"type": int, "metavar": "N"}, "for designs past that limit"),
    "existing": ({"metavar": "LINKS"}, f"links to keep, free: {_PAIRS}"),
    "candidates": ({"metavar": "LINKS"}, f"links that may be built: {_PAIRS}"),
    "routing": ({"choices": ("flow-deviation", "shortest-path")}, "how demands are routed"),
    "link_types": ({"type": _records, "metavar": "CAPACITY:FIXED:PER_LENGTH,..."}, "in place of the network's"),
    "packet_bits": ({"type": float, "metavar": "BITS"}, "the mean packet size; by default 1000"),
    "disjoint": ({"choices": list(DISJOINTNESS)}, "what the two paths must not share"),
    "backup": ({"choices": ("dedicated", "shared", "largest")}, "the capacity that backups reserve"),
    "max_hops": ({"type": int, "metavar": "N"}, "a limit on every path"),
    "spare_capacity": (_SWITCH, "minimise spare capacity in place of maximising sharing"),
    "weights": ({"type": _numbers, "metavar": "W1,W2,W3"}, "minimise one weighted sum"),
    "link_cost": ({"type": _cost, "metavar": "C"}, 'for links that have none: a number or "length"; by default 1'),
    "single_objective": (_SWITCH, "minimise NCost alone"),
    "allow_unprotected": (_SWITCH, "carry demands that cannot be protected on one path"),
    "count_ends": (_SWITCH, "count the ends of paths in NFail"),
    "count_backups": (_SWITCH, "count backups in NFail"),
    "levels": ({"type": _records, "metavar": "CAPACITY:COST,..."}, "for links without a tariff; one is bought"),
    "modules": ({"type": _records, "metavar": "CAPACITY:COST,..."}, "for links without a tariff; they can be mixed"),
    "per_length": (_SWITCH, "those costs are for each unit of length"),
}


def _takers(option: str) -> list[str]:
    return [name for name, kind in PROBLEMS.items() if option in inspect.signature(kind).parameters]


def add_network_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the network")
    group.add_argument("--coordinates", choices=("planar", "geographic"), help="in place of what the file implies")
    group.add_argument("--encoding", help="of a file without a byte-order mark, such as cp1250")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark of tables")
    group.add_argument("--default-length", type=float, metavar="L", help="for links whose ends have no coordinates")
    group.add_argument("--demand", action="append", metavar="A:B[:VOLUME]", help="use these demands; repeat the flag")
    group.add_argument("--all-pairs", type=float, metavar="VOLUME", help="use a demand between every two nodes")
    group.add_argument("--plain-demands", action="store_true", help="drop the demands' replicas and hop limits")


def add_problem_flags(parser: argparse.ArgumentParser, only: Iterable[str] = _OPTIONS) -> None:
    group = parser.add_argument_group("the model")
    for option in only:
        settings, text = _OPTIONS[option]
        scope = f"[{', '.join(_takers(option))}] " if only is _OPTIONS else ""
        group.add_argument(f"--{option.replace('_', '-')}", help=scope + text, **settings)


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    return {option: value for option in _OPTIONS if (value := getattr(args, option, None)) is not None}


def refuse_unused(args: argparse.Namespace, kinds: Iterable[str]) -> None:
    for option in given_options(args):
        if not set(kinds) & set(_takers(option)):
            raise InputError(f"--{option.replace('_', '-')} applies only to {' and '.join(_takers(option))}")


def _node(network: Network, text: object) -> Any:
    if text in network.index:
        return text
    for name in network.index:
        if str(name) == str(text).strip():
            return name
    raise InputError(f"there is no node {text!r} in the network")


def _demand(network: Network, text: str) -> Demand:
    try:
        source, target, *rest = text.split(":")
        (volume,) = [float(part) for part in rest] or [1.0]
    except ValueError:
        raise InputError(f"a demand is SOURCE:TARGET or SOURCE:TARGET:VOLUME, not {text!r}") from None
    return Demand(_node(network, source), _node(network, target), volume)


def read_network(source: str, args: argparse.Namespace) -> Network:
    network = load_network(source, coordinates=args.coordinates, encoding=args.encoding, decimal=args.decimal)
    links, demands, notes = network.links, network.demands, list(network.notes)
    if args.default_length is not None:
        length, placed = (number(args.default_length, "--default-length"), {n.name for n in network.nodes if n.pos})
        gaps = {link for link in links if link.length is None and not {link.source, link.target} <= placed}
        links = [dataclasses.replace(link, length=length) if link in gaps else link for link in links]
        notes.append(f"{len(gaps)} links without a length are taken as {length:g} long")
    if args.demand or args.all_pairs is not None:
        pairs = itertools.combinations(network.index, 2) if args.all_pairs is not None else ()
        demands = [*(Demand(a, b, args.all_pairs) for a, b in pairs), *(_demand(network, d) for d in args.demand or ())]
        notes.append(f"{len(demands)} demands from the command line take the place of {len(network.demands)}")
    if args.plain_demands:
        demands = [Demand(demand.source, demand.target, demand.volume) for demand in demands]
        notes.append("the demands' replicas and hop limits are dropped")
    return network.replace(links=links, demands=demands, notes=notes)


def _node_pairs(network: Network, text: str) -> Any:
    if text == "all":
        return text
    pairs: list[Any] = [pair.split(":") for pair in text.split(",")]
    if os.path.exists(text) or any(len(pair) != 2 for pair in pairs):
        pairs = [(link.source, link.target) for link in load_network(text).links]
    return [(_node(network, a), _node(network, b)) for a, b in pairs]


def build_problem(kind: str, source: str, args: argparse.Namespace) -> NetworkProblem:
    network, make = read_network(source, args), cast(Any, PROBLEMS[kind])
    options = {option: value for option, value in given_options(args).items() if kind in _takers(option)}
    options |= {key: _node_pairs(network, options[key]) for key in ("existing", "candidates") if key in options}
    return make(network, **options)
