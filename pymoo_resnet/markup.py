"""Tables for terminals and notebooks. HTML is escaped, so users' names stay text."""

from collections.abc import Collection, Iterable, Sequence
from html import escape

MOST_ROWS = 12


class Report:
    """Shows in a notebook as it prints."""

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _text(cell: object) -> str:
    return "" if cell is None else f"{cell:.10g}" if isinstance(cell, float) else str(cell)


def amount_text(amount: float) -> str:
    """A cost, a capacity or a downtime: whole from 1,000 on, and below that four figures."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns aligned to the right."""
    cells = [list(header), *([_text(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("".join(text.rjust(width + 2) for text, width in zip(row, widths, strict=True)) for row in cells)


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A captioned table of the first rows, which says how many it leaves out."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(_text(cell))}</{tag}>" for cell in cells) + "</tr>"

    every = list(rows)
    body = [line("td", row) for row in every[:MOST_ROWS]]
    if len(every) > MOST_ROWS:
        body.append(line("td", [f"and {len(every) - MOST_ROWS} more"]))
    return f"<p><b>{escape(caption)}</b></p><table>{line('th', header)}{''.join(body)}</table>"


def note_lines(warnings: Collection[str], notes: Iterable[str]) -> list[str]:
    """The warnings, and then those of the `notes` that are routine."""
    return [f"  WARNING: {text}" for text in warnings] + [f"  note: {text}" for text in notes if text not in warnings]
