"""A workbook's error cell, or a formula with no saved value, is no blank."""

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from pymoo_resnet import InputError, load_network

HEADER = ["from", "to", "length", "margin"]


def xlsx(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path / "n.xlsx")
    return path / "n.xlsx"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([HEADER, ["a", "b", 1], ["b", "c", "#N/A"]], "row 3: a cell holds the error #N/A"),
        ([HEADER, ["a", "b", 1], ["=A2", "=B2"]], "row 3: the formula =A2 has no saved value"),
        ([["km", "a", "b"], ["a", 0, "#N/A"], ["b", 1, 0]], "row 2: a cell holds the error #N/A"),
    ],
)
def test_a_faulty_cell_that_is_used_is_refused(rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_network(xlsx(tmp_path, rows))


def test_a_faulty_cell_that_is_not_used_does_no_harm(tmp_path):
    rows = [[*HEADER, "status"], ["a", "b", 1, "#DIV/0!", "live"], ["b", "c", "#REF!", 2, "retired"]]
    network = load_network(xlsx(tmp_path, [*rows, ["Total", None, "=SUM(C2:C3)"]]))
    assert [link.length for link in network.links] == [1]


def test_an_error_in_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("links")
    for line, row in enumerate([HEADER, ["a", "b"]]):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    sheet.row(1).set_cell_error(2, "#REF!")
    book.save(tmp_path / "n.xls")
    with pytest.raises(InputError, match="row 2: a cell holds the error #REF!"):
        load_network(tmp_path / "n.xls")


@pytest.mark.parametrize(("shown", "message"), [("#DIV/0!", "the error #DIV/0!"), (None, "=1/0 has no saved value")])
def test_a_faulty_formula_in_ods(shown, message, tmp_path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="links")
    for values in (HEADER, ["a", "b"]):
        sheet.addElement(row := table.TableRow())
        for value in values:
            row.addElement(table.TableCell(valuetype="string", stringvalue=value))
    row.addElement(cell := table.TableCell(formula="of:=1/0"))
    if shown:
        cell.addElement(text.P(text=shown))
    book.spreadsheet.addElement(sheet)
    book.save(tmp_path / "n.ods")
    with pytest.raises(InputError, match=message):
        load_network(tmp_path / "n.ods")
