"""What `explore()` returns. It stands outside the layers, so that a result need not know how it is drawn."""

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.files import write_atomically

_FRAME = 'style="width: 100%; height: 900px; border: 0" sandbox="allow-scripts allow-downloads" title="Report"'


def checked_beside(design: Any, result: Any) -> Any:
    """A user's own design, or None, if it can be shown beside the result's."""
    if design is None:
        return None
    if not hasattr(design, "objectives"):
        raise InputError(f"beside takes a Design, such as problem.decode gives, not {design!r:.60}")
    if lacking := [measure.name for measure in result.measures if measure.name not in design.objectives]:
        raise InputError(f"the design to show beside the result is of another problem: it lacks {listing(lacking)}")
    ours, theirs = result.network, design.network
    if set(theirs.index) != set(ours.index) or (design.routes and theirs.demands != ours.demands):
        raise InputError("the design to show beside the result is of a network with other nodes or demands")
    return design


@dataclass(frozen=True, repr=False)
class Explorer:
    """The interactive report of a result, a study or a network. A notebook shows it, and `save` writes it."""

    subject: Any
    opened: int | None = None  # the position of the design that it opens on
    beside: Any = None  # a user's own design

    def html(self) -> str:
        """The whole page."""
        from pymoo_resnet.visualization.report import page_of  # slow to import

        return page_of(self.subject, self.opened, beside=self.beside)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report as one HTML file, which opens with no server and no network."""
        return write_atomically(path, self.html())

    def __repr__(self) -> str:
        return f"The report of a {type(self.subject).__name__}: display it in a notebook, or call .save('report.html')"

    def _repr_html_(self) -> str:
        """In a frame, so that the report's and the notebook's scripts and styles cannot touch each other."""
        return f'<iframe {_FRAME} srcdoc="{escape(self.html())}"></iframe>'
