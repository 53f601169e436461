"""Say what would break in a network, or recompute a result and fail its designs."""

import argparse
from pathlib import Path

from pymoo_resnet.analysis import check_network, check_result
from pymoo_resnet.cli import console, flags, inputs, output
from pymoo_resnet.errors import InputError
from pymoo_resnet.network.readers.text import read_json
from pymoo_resnet.problems import CapacityUnderFailure, ResilienceUnderCost
from pymoo_resnet.problems.failure_model import Assumptions
from pymoo_resnet.problems.routed_traffic import TrafficOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="NETWORK_OR_RESULT", help="a network, a result.json, or its folder")
    parser.add_argument(
        "--designs", type=int, default=10, metavar="N", help="how many of a result's designs are failed"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a report of the network as it is to this folder")
    inputs.add_network_flags(parser)
    flags.add_flags_of(parser, ResilienceUnderCost, Assumptions._fields)
    flags.add_flags_of(parser, CapacityUnderFailure, TrafficOptions.names(), title="the traffic")


def _is_result(path: Path) -> bool:
    try:
        if path.is_dir() or path.suffix.lower() != ".json":
            return (path / "result.json").is_file()
        data = read_json(path)
    except (InputError, OSError):  # the network reader says what is wrong, or reads it with --encoding
        return False
    return isinstance(data, dict) and "format" in data and "nodes" not in data


def _check_network(args: argparse.Namespace) -> None:
    if args.out:
        console.require_folder(args.out, [output.REPORT])
        if (args.out / "result.json").exists():
            raise InputError(f"{args.out} holds a result, whose report this would replace: name another folder")
    network = inputs.read_network(args.source, args)
    if not network.name:
        network = network.replace(name=inputs.name_of_file(args.source))
    reliabilities = inputs.options_for(ResilienceUnderCost, network, args)
    traffic = inputs.options_for(CapacityUnderFailure, network, args)
    found = check_network(network, **reliabilities, **traffic)
    print(found)
    if args.out:
        found.explore().save(args.out / output.REPORT)
        print(f"Wrote {output.REPORT} to {args.out}")


def run(args: argparse.Namespace) -> int:
    with console.compile_notice():
        if not _is_result(Path(args.source)):
            _check_network(args)
            return 0
        if args.out:
            raise InputError("--out is for a network. The command `report` writes the report of a result")
        if flags.given_options(args):
            raise InputError("a result is checked with the options stored in it, and takes no others")
        report = check_result(args.source, designs=args.designs)
    print(report)
    return int(bool(report.errors))
