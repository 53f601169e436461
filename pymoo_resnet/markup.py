"""HTML for notebooks. Everything passed in is escaped, so users' names stay text."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 12


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A captioned table of the first rows, which says how many it leaves out."""

    def line(tag: str, cells: Sequence[object]) -> str:
        texts = ("" if c is None else f"{c:.8g}" if isinstance(c, float) else str(c) for c in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    every = list(rows)
    body = [line("td", row) for row in every[:MOST_ROWS]]
    if len(every) > MOST_ROWS:
        body.append(line("td", [f"and {len(every) - MOST_ROWS} more"]))
    return f"<p><b>{escape(caption)}</b></p><table>{line('th', header)}{''.join(body)}</table>"
