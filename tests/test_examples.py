"""Every recipe, script, notebook and example in the manual runs."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import matplotlib
import nbformat
import pytest

from pymoo_resnet.cli import main
from tools import run_notebooks

ROOT = Path(__file__).parents[1]
QUICK = {
    "resilience/reproduce.py": "--budgets 10500 --seeds 2 --evals 200 --jobs 1",
    "scndp/reproduce.py": "--nodes 10 --evals 300",
    "paths/reproduce.py": "--examples 1 3b --seeds 2 --time 0.05",
    "masndp/reproduce.py": "--topologies polska --seeds 2 --pop-size 10 --generations 3 --jobs 1",
}


def each(pattern):
    paths = sorted(ROOT.glob(pattern))
    assert paths, pattern
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.relative_to(ROOT).as_posix())


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "problems", tmp_path / "problems")  # for the samples, by the paths that the manual gives


@each("operators/*.py")
@pytest.mark.parametrize("is_default", [True, False])
def test_recipe(path, is_default, capsys, monkeypatch):
    other = "sndlib/polska" if path.stem == "write_your_own" else str(ROOT / "problems" / "masndp" / "sample")
    monkeypatch.setattr(sys, "argv", [path.name] if is_default else [path.name, other])
    runpy.run_path(str(path), run_name="__main__")
    assert "Design(" in capsys.readouterr().out


@each("problems/**/*.py")
def test_script(path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [path.name, *QUICK[path.relative_to(ROOT / "problems").as_posix()].split()])
    runpy.run_path(str(path), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.thorough
@each("notebooks/*.ipynb")
def test_notebook(path):
    notebook = run_notebooks.run(path)
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ()))


@each("notebooks/*.ipynb")
def test_a_notebooks_stored_output_is_that_of_one_whole_run(path):
    notebook = nbformat.read(path, as_version=4)
    assert run_notebooks.is_from_one_whole_run(notebook), "run `python tools/run_notebooks.py`"
    first, *_, last = (cell for cell in notebook.cells if cell.get("outputs"))
    last.outputs = first.outputs
    assert not run_notebooks.is_from_one_whole_run(notebook)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def pages_with(language):
    pages = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


@pages_with("python")
def test_the_manuals_python(page):
    names = {}
    for example in blocks(page, "python"):
        exec(example, names)
    assert any(getattr(value, "__module__", "").startswith("pymoo_resnet") for value in names.values())


@pytest.mark.thorough
@pages_with("sh")
def test_the_manuals_commands_exit_with_0(page):
    """Their limits are cut short. The tests of studies cover clusters."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").replace("python3 run.py", "pymoo-resnet").splitlines()
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("pymoo-resnet")]
    assert commands
    for words in (words for words in commands if words != ["test"] and "--scheduler" not in words):
        if words[0] in ("solve", "improve", "compare") and "--evals" not in words:
            words += ["--time", "0.05"]
        if words[0] == "compare":
            words += ["--seeds", "1", "--jobs", "1"]
        assert main(words) == 0, words
