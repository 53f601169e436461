"""Whole commands beside the release: a first run and later ones, and a very large one."""

import os
import shutil
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import ROOT, Table
from benchmarks.released import release_folder, start_command
from pymoo_resnet.network import generate_mesh, generate_paths, save_network

CASES = {"resilience": "sndlib/germany50", "scndp": "scndp/23", "paths": "paths/ta2", "masndp": "masndp/us"}
WARM_RUNS = 2


class Timed(NamedTuple):
    until_searching: float
    in_all: float
    megabytes: float


def _timed(version: Path, words: list[str], **variables: str) -> Timed:
    started, said = time.perf_counter(), b""
    with start_command(version, words, **variables) as process:
        while b"Searching" not in said and (more := process.stderr.read1()):
            said += more
        until_searching = time.perf_counter() - started
        said += process.stderr.read()
        peak = os.wait4(process.pid, 0)
    if peak[1]:
        raise AssertionError(said.decode())
    return Timed(until_searching, time.perf_counter() - started, peak[2].ru_maxrss / 2**10)


def _beside(ours: float, released: float) -> str:
    return f"{ours:.1f} / {released:.1f} = {ours / released:.2f}"


def measure() -> Table:
    rows: Table = []
    for problem, network in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            words = ["solve", problem, network, "--time", "0.1", "--out", f"{folder}/out"]
            caches = {ROOT: f"{folder}/ours", release_folder(): f"{folder}/released"}
            runs = [
                [_timed(version, words, NUMBA_CACHE_DIR=cache) for version, cache in caches.items()]
                for _ in range(1 + WARM_RUNS)
            ]
            shutil.copytree(caches[release_folder()], release_folder() / "cache", dirs_exist_ok=True)
        cold, warm = runs[0], [min(times) for times in zip(*runs[1:], strict=True)]
        rows.append({"problem": problem, "network": network})
        for label, pair in (("first run", cold), ("later runs", warm)):
            rows[-1][f"{label}, until the search"] = _beside(*(run.until_searching for run in pair))
            rows[-1][f"{label}, in all"] = _beside(*(run.in_all for run in pair))
    return rows


def large_paths() -> Table:
    rows: Table = []
    versions = {"now": (ROOT, {}), "0.1": (release_folder(), {"NUMBA_CACHE_DIR": str(release_folder() / "cache")})}
    with tempfile.TemporaryDirectory() as folder:
        network = save_network(generate_paths(generate_mesh(754, seed=1), 14_000), Path(folder, "network.json"))
        for name, (version, variables) in versions.items():
            _timed(version, ["solve", "paths", CASES["paths"], "--time", "0.1", "--out", folder], **variables)
            run = _timed(version, ["solve", "paths", str(network), "--time", "10", "--out", folder], **variables)
            with Path(folder, "front.csv").open(encoding="utf-8") as front:
                rows.append({"release": name, "designs": sum(1 for _ in front) - 1})
            rows[-1] |= {"seconds": round(run.in_all, 1), "peak MB": round(run.megabytes)}
            rows[-1]["result.json (MB)"] = round(Path(folder, "result.json").stat().st_size / 1e6)
    return rows
