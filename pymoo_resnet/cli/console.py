"""What the commands say while they work."""

import importlib
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from numba.core import event
from pymoo.core.algorithm import Algorithm
from tqdm import tqdm

from pymoo_resnet.errors import InputError
from pymoo_resnet.kernels import second_core


def say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said:
            self.said = True
            say("Compiling kernels. This takes some seconds, once: they are then cached on disk.")

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def compile_notice() -> Iterator[None]:
    """A context that says so if numba starts to compile, and lets that use a second core."""
    load_plotting = partial(importlib.import_module, "pymoo_resnet.visualization")
    with event.install_listener("numba:compile", _CompileNotice()), second_core.allowed(meanwhile=load_plotting):
        yield


@contextmanager
def progress_bar() -> Iterator[Callable[[Algorithm], None]]:
    """A function to call with the algorithm after each generation. The bar appears at the first call."""
    bars: list[tqdm] = []

    def show(algorithm: Algorithm) -> None:
        if not bars:
            layout = "Searching {percentage:3.0f}%|{bar:24}| {elapsed}{postfix}"
            bars.append(tqdm(total=1, bar_format=layout, mininterval=0.1 if sys.stderr.isatty() else 5))
        bars[0].set_postfix_str(f"{algorithm.evaluator.n_eval:,} evaluations", refresh=False)
        bars[0].update(min(algorithm.termination.perc, 1) - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()


@contextmanager
def collected(category: type[Warning]) -> Iterator[list[str]]:
    """Gather the texts of warnings of one kind, in place of showing them."""
    texts, show = list[str](), warnings.showwarning

    def gather(message: Warning | str, kind: type[Warning], *args: Any, **kwargs: Any) -> None:
        if issubclass(kind, category):
            texts.append(str(message))
        else:
            show(message, kind, *args, **kwargs)

    with warnings.catch_warnings(action="always", category=category):
        warnings.showwarning = gather  # type: ignore[assignment]
        yield texts


def require_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail before the work, and not after it, if files of these `names` cannot be written there."""
    try:
        whole = Path(os.path.abspath(folder))
        nearest = next(path for path in (whole, *whole.parents) if os.path.lexists(path))
        # Permissions do not show a full or read-only disk, or a name that is too long. A trial does.
        with tempfile.TemporaryDirectory(dir=nearest, prefix=".") as trial:
            inside = Path(trial, whole.relative_to(nearest))
            inside.mkdir(parents=True, exist_ok=True)
            (inside / "trial").write_bytes(bytes(1024))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write to {folder}: it is not a folder that can be written to ({reason})") from None
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"cannot write to {folder}: {name} there is a folder")
