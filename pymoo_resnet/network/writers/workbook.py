"""Workbooks in xlsx (ECMA-376), in which text is never a formula and a number keeps all its digits."""

import io
import json
import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.names import guard_formula
from pymoo_resnet.network.writers.records import Rows

_MOST_ROWS, _MOST_CHARACTERS = 1_048_576, 32_767  # Excel's limits for a sheet, and for a cell
_LARGEST_EXACT = 10**15  # a cell holds a larger whole number only as text
_NARROWEST, _WIDEST = 10, 40  # columns, in characters
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-"
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

# With a quote prefix, text stays text even after someone edits its cell.
_TEXT_STYLE, _HEADER_STYLE = 1, 2
_PLAIN = 'numFmtId="0" fillId="0" borderId="0"'
_STYLES = f"""<styleSheet {_MAIN}>
<fonts><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders><border/></borders>
<cellStyleXfs><xf {_PLAIN} fontId="0"/></cellStyleXfs>
<cellXfs><xf {_PLAIN} fontId="0" xfId="0"/><xf {_PLAIN} fontId="0" xfId="0" quotePrefix="1"/>
<xf {_PLAIN} fontId="1" xfId="0" applyFont="1" quotePrefix="1"/></cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""


def _column_name(position: int) -> str:
    before, letter = divmod(position, 26)
    return (_column_name(before - 1) if before else "") + chr(ord("A") + letter)


def _cell(value: Any, place: str, text_style: int) -> str:
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{value:d}</v></c>'
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < _LARGEST_EXACT):
        return f'<c r="{place}"><v>{value}</v></c>'
    text = str(value)
    if text.startswith("'"):  # reading takes an apostrophe off what looks like a guarded formula
        text = guard_formula(text)
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text))
    return f'<c r="{place}" s="{text_style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _unlike_a_remark(row: Sequence[Any]) -> Sequence[Any]:
    """Reading skips a row whose only cell starts as a remark does, so such a name is written in its exact form."""
    first, *others = row
    if str(first).startswith(("#", "```")) and all(cell is None for cell in others):
        return [f"json:{json.dumps(first)}", *others]
    return row


def _sheet(rows: Rows, where: str) -> str:
    longest = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    if len(rows) > _MOST_ROWS or max(longest) > _MOST_CHARACTERS:
        raise InputError(
            f"{where} would pass a workbook's limit of {_MOST_ROWS:,} rows, or of {_MOST_CHARACTERS:,} characters "
            "in a cell. Use .json, or leave out the suffix to write a folder of tables"
        )
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{min(max(size + 2, _NARROWEST), _WIDEST)}" customWidth="1"/>'
        for n, size in enumerate(longest, start=1)
    )
    lines = []
    for line, row in enumerate(map(_unlike_a_remark, rows), start=1):
        style = _HEADER_STYLE if line == 1 else _TEXT_STYLE
        cells = (_cell(value, f"{_column_name(i)}{line}", style) for i, value in enumerate(row) if value is not None)
        lines.append(f'<row r="{line}">{"".join(cells)}</row>')
    return f"<worksheet {_MAIN}><cols>{columns}</cols><sheetData>{''.join(lines)}</sheetData></worksheet>"


def _relationships(kinds: Mapping[str, str]) -> str:
    """What a part refers to: the kind of each target, by its path. Their ids are rId1, rId2 and so on."""
    entries = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, (target, kind) in enumerate(kinds.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'


def _content_types(kinds: Mapping[str, str]) -> str:
    entries = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_MEDIA}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    relationships = f'<Default Extension="rels" ContentType="{_MEDIA}package.relationships+xml"/>'
    return f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{relationships}{entries}</Types>'


def workbook_bytes(tables: Mapping[str, Rows], path: Path) -> bytes:
    """A sheet for each table, under its name."""
    sheets = {f"worksheets/{name}.xml": _sheet(rows, f"{path}: the sheet {name}") for name, rows in tables.items()}
    kinds = dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}
    listed = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(tables, start=1))
    parts = {
        "[Content_Types].xml": _content_types(kinds | {"workbook.xml": "sheet.main"}),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _relationships(kinds),
        "xl/styles.xml": _STYLES,
        **{f"xl/{name}": sheet for name, sheet in sheets.items()},
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, xml in parts.items():  # a bare ZipInfo has a fixed date, so equal tables give equal files
            archive.writestr(
                zipfile.ZipInfo(name), f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}', zipfile.ZIP_DEFLATED
            )
    return file.getvalue()
