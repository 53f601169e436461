"""Imports point one way, the public names stay, and no layer asks which problem it has."""

import ast
import importlib
import re
from pathlib import Path

import pytest

import pymoo_resnet
from pymoo_resnet.problems.base import PROBLEMS

LAYERS = [
    "network",
    "kernels",
    "problems",
    "search",
    "operators",
    "algorithms",
    "runs",
    "analysis",
    "suite",
    "visualization",
    "cli",
]
ROOT = Path(pymoo_resnet.__file__).parent


def imported_by(layer):
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_up_the_layers(layer):
    forbidden = [f"pymoo_resnet.{later}." for later in LAYERS[LAYERS.index(layer) + 1 :]]
    forbidden += ["matplotlib", "plotly"] * (layer != "visualization")
    forbidden += ["pymoo.", "networkx", "pymoo_resnet.network"] * (layer == "kernels")
    assert [name for name in imported_by(layer) if name.startswith(tuple(forbidden))] == []


@pytest.mark.parametrize("module", ["", *(f".{layer}" for layer in LAYERS)])
def test_every_public_name_has_a_docstring_and_a_place_in_the_manual(module):
    package = importlib.import_module(f"pymoo_resnet{module}")
    manual = (ROOT.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert [name for name in package.__all__ if not getattr(package, name).__doc__ or f"`{name}`" not in manual] == []


OURS = {key: kind for key, kind in PROBLEMS.items() if kind.__module__.startswith("pymoo_resnet.")}
CLASSES = {base.__name__ for kind in OURS.values() for base in kind.__mro__ if hasattr(base, "gene")}
# Keys, and the objectives and details that only some problems have. Any link has a cost, capacity and utilisation.
WORDS = {
    *OURS.keys() - {"capacity"},
    "delay",
    "overlap",
    "sharing",
    "spare",
    "weighted",
    "ncost",
    "nfail",
    "new_links",
    "failure",
}
WORDS |= {"packet_bits", "packetBits", "unprotected", "link_model"}
FOR_ANY_PROBLEM = ["runs", "visualization", "cli", "analysis/result_check.py", "analysis/failures.py", "explorer.py"]
# `improve` and `check NETWORK` are about resilience or traffic by nature, as the account of an upgrade is.
# The others are a legend, and a report's list of paths.
ALLOWED = {
    "cli/improve.py": {"ResilienceUnderCost", "failure"},
    "cli/check.py": {"ResilienceUnderCost", "CapacityUnderFailure"},
    "cli/upgrade.py": {"CapacityUnderFailure"},
    "visualization/designs.py": {"overlap"},
    "visualization/report/result_data.py": {"paths"},
}


def asked_in_python(source):
    """The problems' classes and words that it names, and the places where it compares a problem's key with text."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Name(id=name) | ast.Attribute(attr=name) | ast.alias(name=name) if name in CLASSES:
                yield name
            case ast.Constant(value=str(text)) if text in WORDS | CLASSES:
                yield text
            case ast.Compare() if re.search(r"(result\.kind|problem\.key|args\.problem) \D*?'", ast.unparse(node)):
                yield ast.unparse(node)


def asked_in_script(source):
    """The same words as strings. Those that name nothing else are refused as properties too."""
    code = re.sub(r"/\*.*?\*/|//[^\n]*", "", source, flags=re.DOTALL)
    strings = re.findall(r"""["'`](\w+)["'`]""", code)
    properties = set(re.findall(r"\.(\w+)", code)) - {"paths"}
    return [word for word in (*strings, *properties) if word in WORDS | CLASSES]


@pytest.mark.parametrize("place", FOR_ANY_PROBLEM)
def test_no_layer_asks_which_problem_it_has(place):
    readers, asked = {".py": asked_in_python, ".js": asked_in_script}, {}
    paths = [path for path in (ROOT / place, *(ROOT / place).rglob("*")) if path.suffix in readers]
    for path in paths:
        name = path.relative_to(ROOT).as_posix()
        asked[name] = set(readers[path.suffix](path.read_text(encoding="utf-8"))) - ALLOWED.get(name, set())
    assert paths and {name: words for name, words in asked.items() if words} == {}


@pytest.mark.parametrize(
    ("read", "source"),
    [
        (asked_in_python, "isinstance(problem, problems.SCNDP)"),
        (asked_in_python, "from pymoo_resnet.problems import RoutesProblem as Base"),
        (asked_in_python, "result.kind in ('mine', 'yours')"),
        (asked_in_python, "TITLES = {'masndp': 'MA-SNDP'}"),
        (asked_in_python, "'packet_bits' in design.details"),
        (asked_in_script, 'if (name === "resilience") {}'),
        (asked_in_script, "data.rules.packetBits != null"),
    ],
)
def test_each_way_of_asking_is_noticed(read, source):
    assert list(read(source))
