"""Seconds from starting the command to its first generation, without and with the kernel cache."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.common import Table

CASES = {"resilience": "sndlib/germany50", "scndp": "scndp/23", "paths": "paths/ta2", "masndp": "masndp/us"}


def _until_searching(problem: str, network: str, folder: str) -> float:
    command = [sys.executable, "-m", "pymoo_resnet", "solve", problem, network, "--time", "0.1", "--out", folder]
    started, said, environment = time.perf_counter(), b"", os.environ | {"NUMBA_CACHE_DIR": folder}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        while b"Searching" not in said and (more := process.stderr.read1()):
            said += more
        seconds = time.perf_counter() - started
        process.communicate()
    if process.returncode:
        raise AssertionError(said.decode())
    return seconds


def measure() -> Table:
    rows: Table = []
    for problem, network in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            cold, warm = (round(_until_searching(problem, network, folder), 1) for _ in range(2))
        rows.append({"problem": problem, "network": network, "first run (s)": cold, "later runs (s)": warm})
    return rows
