"""Measure the manual's figures, and write them into its pages. Run nothing else meanwhile."""

import argparse
import datetime
import os
import platform
import re
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from benchmarks import (
    backbones,
    capacity,
    comparison,
    findings,
    kernels,
    large,
    local_search,
    maps,
    own_terms,
    parts,
    published,
    quality,
    rare,
    reading,
    report,
    routing_gap,
    sndlib,
    solvers,
    startup,
    stress,
)
from benchmarks.common import FOLDERS, ROOT, Skipped, Table

PAGES = [ROOT / "docs" / name for name in ("benchmarks.md", "findings.md", "memetic.md")]


def machine() -> Table:
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    packages = ("pymoo", "numba", "numpy", "networkx", "graphillion", "highspy", "ortools")
    versions = [f"{package} {version(package)}" for package in packages if find_spec(package)]
    return [
        {
            "date": datetime.date.today(),
            "hardware": f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, {platform.system()}",
            "versions": ", ".join([f"Python {platform.python_version()}", *versions]),
        }
    ]


SECTIONS = {
    "machine": machine,
    "exact": kernels.exact,
    "kernels": kernels.others,
    "threads": kernels.threads,
    "overheads": kernels.overheads,
    "rare": rare.time_to_five_percent,
    "coverage": rare.coverage,
    "zoo": backbones.zoo,
    "two-links": backbones.exhaustive,
    "large-backbone": backbones.large,
    "five-nines": backbones.five_nines_front,
    "stress-netgraph": stress.netgraph,
    "stress-pyntm": stress.pyntm,
    "stress-large": stress.large,
    "capacity": capacity.measure,
    "routing-gap": routing_gap.measure,
    "reading": reading.measure,
    "maps": maps.measure,
    "report": report.measure,
    "startup": startup.measure,
    "large": large.measure,
    "large-paths": startup.large_paths,
    "resilience": quality.resilience,
    "cages": quality.cages,
    "published": published.measure,
    "parts": parts.measure,
    "bounds": quality.bounds,
    "sndlib": sndlib.measure,
    "solvers": solvers.named,
    "solvers-sndlib": solvers.on_sndlib,
    "short": comparison.short,
    "local-search": local_search.measure,
    "evaluations": comparison.equal_evaluations,
    "budget": comparison.budget,
    "large-group": comparison.large,
    "added-terms": own_terms.added_terms,
    "held-back": own_terms.held_back,
    "built-in-limit": own_terms.built_in_limit,
    "pooled": findings.pooled,
    "iterations": findings.iterations,
    "table-2": findings.table_2,
    "versions": findings.versions,
    "settings": findings.settings,
    "figure-2": findings.figure_2,
    "routings": findings.routings,
    "encodings": findings.encodings,
    "selections": findings.selections,
    "densities": findings.densities,
    "readings": findings.readings,
}


def markdown(rows: Table) -> str:
    header = list(dict.fromkeys(key for row in rows for key in row))
    lines = [header, ["---"] * len(header), *([str(row.get(key, "")) for key in header] for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def write(name: str, table: str) -> None:
    """Replace the table that follows the section's mark, on whichever page has it."""
    for page in PAGES:
        before, mark, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
        if mark:
            page.write_text(before + mark + table + re.sub(r"\A(\|.*\n)*", "", rest), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"by default all of: {', '.join(SECTIONS)}")
    parser.add_argument("--sndlib", type=Path, metavar="FOLDER", help="of SNDlib networks in the native format")
    parser.add_argument("--tsplib", type=Path, metavar="FOLDER", help="of TSPLIB's .tsp files")
    args = parser.parse_args()
    FOLDERS.update({name: path.resolve() for name in FOLDERS if (path := getattr(args, name))})
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}")
    for name in args.sections or SECTIONS:
        try:
            table = markdown(SECTIONS[name]())
        except Skipped as reason:
            print(f"{name}: skipped, because {reason}")
            continue
        print(name, table, sep="\n", flush=True)
        write(name, table)
