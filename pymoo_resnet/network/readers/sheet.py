"""Rows of text cells, from delimited text or from one sheet of a workbook."""

import contextlib
import csv
import io
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.readers.text import Text

Row = tuple[int, list[str]]  # its line, and its trimmed cells
HEADER_WITHIN = 50  # rows from the top that are not blank
_DELIMITERS = ",;\t|"
_HEADER_CHARACTERS = 1_000_000
_END = "\x00"  # read_text lets none through, so only an open quote can bring it into a cell
_INVISIBLE = {0xA0: " ", 0x200B: None, 0xFEFF: None}  # pasted from web pages, they would split a node in two


class Exact(str):
    """A cell that a workbook holds as a number, so that no decimal mark is in doubt."""

    __slots__ = ()


class Faulty(str):
    """A workbook's cell that holds an error such as #REF!, or a formula with no saved value. Its text says which."""

    __slots__ = ()


class Sheet(NamedTuple):
    name: str  # for notes
    title: str  # the file's stem or the sheet's name, which may say what it holds
    place: str  # for messages, up to the number of a line
    rows: Sequence[Row]  # those that are not blank
    delimiter: str = ""
    cut_line: int | None = None  # the last line, if it has no line end
    notes: Sequence[str] = ()

    def at(self, line: int) -> str:
        return f"{self.place} {line}"


def require_values(sheet: Sheet, line: int, cells: Iterable[str]) -> None:
    """Refuse a faulty cell among those that are used."""
    for cell in cells:
        if isinstance(cell, Faulty) and cell.startswith("="):
            raise InputError(
                f"{sheet.at(line)}: the formula {cell:.60} has no saved value. "
                "Open the workbook in a spreadsheet program, and save it again"
            )
        if isinstance(cell, Faulty):
            raise InputError(f"{sheet.at(line)}: a cell holds the error {cell:.60}. Correct it, or empty it")


def trimmed(cell: str) -> str:
    return cell.translate(_INVISIBLE).strip()


def _rows(text: Text, delimiter: str) -> Iterator[Row]:
    """The first line and trimmed cells of each row that is not blank."""
    lines = itertools.chain(io.StringIO(text.content), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise InputError(f"{text.at(line)}: a quote is never closed. The file may be cut short")
            if any(cells := [trimmed(cell) for cell in row]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{text.at(line)}: {error}. A quote may be left open") from None


def as_sheet(text: Text, rows: Sequence[Row], delimiter: str) -> Sheet:
    cut_line = None if text.content.endswith("\n") else text.content.count("\n") + 1
    return Sheet(text.path.name, text.path.stem, f"{text.path}, line", rows, delimiter, cut_line, text.notes)


def split_text(text: Text, rank_header: Callable[[Sequence[Row]], tuple[int, ...] | None]) -> Sheet | None:
    """The sheet under the delimiter whose header ranks first, or None if no delimiter shows one."""
    start, ranked = text._replace(content=text.content[:_HEADER_CHARACTERS]), []
    for delimiter in _DELIMITERS:
        top: list[Row] = []
        with contextlib.suppress(InputError):  # the right delimiter meets the same fault again, and reports it
            for row in itertools.islice(_rows(start, delimiter), HEADER_WITHIN):
                top.append(row)  # one by one, so that the rows before a fault count
        if (rank := rank_header(top)) is not None:
            ranked.append((rank, delimiter))
    if not ranked:
        return None
    delimiter = min(ranked, key=lambda candidate: candidate[0])[1]
    return as_sheet(text, list(_rows(text, delimiter)), delimiter)


def first_row(text: Text) -> Row:
    delimiter = max(_DELIMITERS, key=text.content.lstrip().partition("\n")[0].count)
    return next(_rows(text, delimiter), (1, []))
