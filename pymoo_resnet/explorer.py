"""What `explore()` returns. It stands outside the layers, so that a result need not know how it is drawn."""

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from pymoo_resnet.files import write_atomically

_FRAME = 'style="width: 100%; height: 900px; border: 0" sandbox="allow-scripts allow-downloads" title="Report"'


@dataclass(frozen=True, repr=False)
class Explorer:
    """The interactive report of a result, a study or a network. A notebook shows it, and `save` writes it."""

    subject: Any
    opened: int | None = None  # the position of the design that it opens on

    def html(self) -> str:
        """The whole page."""
        from pymoo_resnet.visualization.report import page_of  # slow to import

        return page_of(self.subject, self.opened)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report as one HTML file, which opens with no server and no network."""
        return write_atomically(path, self.html())

    def __repr__(self) -> str:
        return f"The report of a {type(self.subject).__name__}: display it in a notebook, or call .save('report.html')"

    def _repr_html_(self) -> str:
        """In a frame, so that the report's and the notebook's scripts and styles cannot touch each other."""
        return f'<iframe {_FRAME} srcdoc="{escape(self.html())}"></iframe>'
