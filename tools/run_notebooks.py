"""Run notebooks whole, and store their output: `python tools/run_notebooks.py [NOTEBOOK ...]`.

By default it runs all of them. Each gets a digest of its code and output, by which the tests know that the two belong
together.
"""

import hashlib
import json
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
_SECONDS_A_CELL = 240


def digest(notebook: nbformat.NotebookNode) -> str:
    cells = [[cell.source, cell.execution_count, cell.outputs] for cell in notebook.cells if cell.cell_type == "code"]
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()[:16]


def is_from_one_whole_run(notebook: nbformat.NotebookNode) -> bool:
    return notebook.metadata.get("whole_run") == digest(notebook)


def run(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh output. It runs beside a copy of the samples, so that it leaves no file behind."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "problems", Path(scratch, "problems"))
        (folder := Path(scratch, "notebooks")).mkdir()
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=_SECONDS_A_CELL, record_timing=False, resources=resources).execute()
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    notebook.metadata["whole_run"] = digest(notebook)
    return notebook


if __name__ == "__main__":
    for given in map(Path, sys.argv[1:] or sorted(ROOT.glob("notebooks/*.ipynb"))):
        nbformat.write(run(given), given)
        print(given.name, flush=True)
