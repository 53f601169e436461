"""Running the first release and in this checkout, side by side."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from benchmarks.common import ROOT, Skipped

RELEASE = "e5a7900"
_SERVER = """
import sys, time
exec(sys.argv[1])
for line in sys.stdin:
    call, count, started = compile(line, "call", "eval"), 0, time.perf_counter()
    while not count or time.perf_counter() - started < 0.05:
        answer, count = eval(call), count + 1
    print((time.perf_counter() - started) / count, answer, flush=True)
"""


class Timer:
    """A Python process on one thread, which times expressions."""

    def __init__(self, folder: Path, set_up: str) -> None:
        environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_NUM_THREADS": "1"}
        command, pipe = [sys.executable, "-c", _SERVER, set_up], subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=folder, env=environment)

    def time(self, expression: str) -> tuple[float, float]:
        """The seconds that it takes, and its value."""
        assert self.process.stdin and self.process.stdout
        print(expression, file=self.process.stdin, flush=True)
        seconds, answer = map(float, self.process.stdout.readline().split())
        return seconds, answer


@cache
def _unpacked() -> tempfile.TemporaryDirectory[str]:
    archive = subprocess.run(["git", "archive", RELEASE, "pymoo_resnet"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise Skipped(f"the git history does not hold {RELEASE}")
    folder = tempfile.TemporaryDirectory()
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def release_folder() -> Path:
    """It holds the release's package until this process ends."""
    return Path(_unpacked().name)


def start_command(version: Path, words: list[str], **variables: str) -> subprocess.Popen[bytes]:
    """Start the command line of the package in the folder `version`. What it says goes to a pipe."""
    environment, pipe = os.environ | {"PYTHONPATH": str(version)} | variables, subprocess.PIPE
    command = [sys.executable, "-m", "pymoo_resnet", *words]
    return subprocess.Popen(command, cwd=version, env=environment, stdout=subprocess.DEVNULL, stderr=pipe)


@contextmanager
def both_versions(set_up: str) -> Iterator[tuple[Timer, Timer]]:
    """Timers for this checkout and for the release."""
    timers = Timer(ROOT, set_up), Timer(release_folder(), set_up)
    try:
        yield timers
    finally:
        for timer in timers:
            timer.process.communicate()
