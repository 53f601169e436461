"""Write the interactive report of a result or a study, and a design's picture, build list and exports."""

import argparse
import re
from functools import partial
from pathlib import Path

from pymoo_resnet.analysis import Result, Study, load_result, load_study
from pymoo_resnet.cli import beside, console, inputs, output
from pymoo_resnet.errors import InputError
from pymoo_resnet.markup import note_lines
from pymoo_resnet.network.export import design_data, file_content
from pymoo_resnet.network.writers.tables import marked_csv

_EXPORTS = (".json", ".geojson", ".graphml", ".xlsx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", type=Path, metavar="RESULT_OR_STUDY", help="a result.json, a study.json or compact .npz, or a folder"
    )
    parser.add_argument(
        "--design",
        type=lambda text: int(text) if text.removeprefix("-").isdecimal() else text,
        metavar="N|knee",
        help="open on this design, and write its picture, build list and exports",
    )
    parser.add_argument(
        "--beside",
        type=Path,
        metavar="FILE",
        help="score your own design, and mark it on the front: links, an export or a result",
    )
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="by default, out")
    inputs.add_table_flags(parser.add_argument_group("reading the file of --beside"))


def _load(source: Path) -> Result | Study:
    if not source.is_dir():
        is_study = re.fullmatch(r"study(-\d+)?\.json|.*\.npz", source.name)
        return load_study(source) if is_study else load_result(source)
    match [name for name in ("result.json", "study.json") if (source / name).is_file()]:
        case []:
            raise InputError(f"{source} holds no result.json and no study.json")
        case [name]:
            return _load(source / name)
    raise InputError(f"{source} holds both a result.json and a study.json: name one of the two files")


def _design_files(result: Result, number: int, folder: Path) -> dict[str, str | bytes]:
    from pymoo_resnet.visualization import plot_design  # slow to import
    from pymoo_resnet.visualization.build_list import build_list
    from pymoo_resnet.visualization.canvas import render

    design, stem = result.designs[number], f"design-{number}"
    data = design_data(design)
    return {
        f"{stem}.png": render(plot_design, design),
        f"{stem}-build.csv": marked_csv(build_list(design, result.options)),
        **{stem + suffix: file_content(data, folder / (stem + suffix)) for suffix in _EXPORTS},
    }


def _result_files(result: Result, args: argparse.Namespace) -> dict[str, str | bytes]:
    number = result.position("knee" if args.design is None else args.design)
    files, own = dict[str, str | bytes](), None
    if args.beside is not None:
        from pymoo_resnet.visualization import plot_front  # slow to import
        from pymoo_resnet.visualization.canvas import render

        own = result.score(
            args.beside, encoding=args.encoding, decimal=args.decimal, columns=inputs.named_columns(args)
        )
        for line in note_lines((), own.details["notes"]):
            console.say(line)
        print(beside.describe(result, own))
        files["front-beside.png"] = render(partial(plot_front, beside=own), result)
    if args.design is not None:
        print(f"Design {number}: {result.designs[number]!r}")
        files |= _design_files(result, number, args.out)
    return {output.REPORT: result.explore(number, beside=own).html(), **files}


def run(args: argparse.Namespace) -> int:
    if args.beside is None and (args.encoding or args.decimal or args.column):
        raise InputError("--encoding, --decimal and --column are for the file of --beside")
    subject = _load(args.source)
    console.require_folder(args.out, [output.REPORT])
    with console.compile_notice(), output.font_notice():
        if isinstance(subject, Result):
            files = _result_files(subject, args)
        elif args.design is not None or args.beside is not None:
            given = "--beside" if args.design is None else "--design"
            raise InputError(f"{given} is for a result: a study keeps no decoded designs")
        else:
            files = {output.REPORT: subject.explore().html()}
    console.require_folder(args.out, files)
    print(f"Wrote {', '.join(output.write_all(args.out, files))} to {args.out}")
    return 0
