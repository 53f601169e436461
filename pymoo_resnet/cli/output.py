"""The folder that a search writes to. Whenever the run is killed, what is there belongs together."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from pymoo_resnet.algorithms.starting import EarlierDesigns
from pymoo_resnet.analysis import Result
from pymoo_resnet.cli import console, signals
from pymoo_resnet.errors import InputError
from pymoo_resnet.files import write_atomically
from pymoo_resnet.kernels import second_core
from pymoo_resnet.problems import Design
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.runs import running
from pymoo_resnet.runs.solving import with_earlier

_TABLES = ("result.json", "front.csv")
_PICTURES = ("front.png", "design.png", "design-cheapest.png", "design-dearest.png", "density.png")
REPORT = "report.html"
FILES = (*_TABLES, *_PICTURES, REPORT)
_SECONDS_BETWEEN_SAVES = 15
_PATIENCE = 30  # at least this many times as long as a save takes passes before the next


def save(result: Result, folder: Path) -> None:
    """What an earlier result left goes first, or it would pass for this one's."""
    with signals.held_back():
        for name in FILES[1:]:
            try:
                (folder / name).unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"cannot replace {folder / name}: {error.strerror}") from None
        for name in _TABLES:
            result.save(folder / name)


class Saver:
    """Called after each generation, it saves the front now and then."""

    def __init__(
        self, problem: NetworkProblem, folder: Path, known: Mapping[str, Any], earlier: EarlierDesigns | None
    ) -> None:
        """`known` is what is known of the run before it starts."""
        self.problem, self.folder, self.known = problem, folder, known
        self.earlier = earlier
        self.due: float = _SECONDS_BETWEEN_SAVES

    def __call__(self, algorithm: Algorithm) -> None:
        started = time.time()
        if (seconds := started - algorithm.start_time) < self.due or not algorithm.has_next():
            return
        run = {**self.known, "seed": algorithm.seed, "evaluations": algorithm.evaluator.n_eval}
        run |= running.parts_run(algorithm)
        result = Result.of_rows(self.problem, running.best_rows(algorithm), **run, seconds=seconds, interrupted=True)
        if self.earlier is not None:  # a save may replace the very result that they came from
            result = with_earlier(result, self.problem, self.earlier)
        if result.designs:
            save(result, self.folder)
        self.due = seconds + max(_SECONDS_BETWEEN_SAVES, _PATIENCE * (time.time() - started))


@contextmanager
def font_notice() -> Iterator[None]:
    """A context that ends with one note if some name could not be drawn."""
    from pymoo_resnet.visualization.fonts import MissingFontWarning  # slow to import

    with console.collected(MissingFontWarning) as notes:
        yield
    if notes:
        console.say(f"note: {notes[0]}")


def write_all(folder: Path, files: Mapping[str, str | bytes]) -> list[str]:
    """Write each content under its name, and return the names."""
    return [write_atomically(folder / name, content).name for name, content in files.items()]


def draw(result: Result, folder: Path, shown: Design) -> list[str]:
    """Draw the front, `shown`, the front's two ends, and the report. Return the names of all the files."""
    from pymoo_resnet.visualization import plot_density, plot_design, plot_front  # slow to import
    from pymoo_resnet.visualization.canvas import render

    designs = result.designs
    pictures = (
        (plot_front, result),
        (plot_design, shown),
        (plot_design, designs[0]) if len(designs) > 1 else None,
        (plot_design, designs[-1]) if len(designs) > 2 else None,
        (plot_density, shown) if "density" in shown.pictures else None,
    )
    wanted = [(name, what) for name, what in zip(_PICTURES, pictures, strict=True) if what]
    n_first = 1 if result.problem.has_large_genome else 2  # about half of the work, with the report

    def draw_the_first_and_the_report() -> list[str]:
        drawn = write_all(folder, {name: render(*what) for name, what in wanted[:n_first]})
        result.explore().save(folder / REPORT)
        return drawn

    def render_the_rest() -> dict[str, bytes]:
        return {name: render(*what) for name, what in wanted[n_first:]}

    with console.compile_notice(), font_notice():
        first, rest = second_core.side_by_side(draw_the_first_and_the_report, render_the_rest)
    return [*_TABLES, *first, *write_all(folder, rest), REPORT]
