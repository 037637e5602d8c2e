"""The rows of an Excel workbook. Formulas give their saved values and are never evaluated."""

import warnings
import zipfile
from typing import TYPE_CHECKING, BinaryIO

from invq.data import limits
from invq.data.numerals import is_numeral
from invq.data.table_rows import Row
from invq.errors import InputError

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def workbook_rows(file: BinaryIO, source: str) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of the first visible sheet that holds a table of numbers, and a note on which."""
    import openpyxl

    try:
        with zipfile.ZipFile(file) as archive:
            limits.TEXT_BYTES.check(sum(part.file_size for part in archive.infolist()), source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return _first_table(book, source)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in any of openpyxl's many layers.
        raise InputError(
            f"{source}: this archive is not a readable Excel workbook. Save it as .xlsx or CSV, "
            "or unpack it."
        ) from error


def _first_table(book: "Workbook", source: str) -> tuple[list[Row], tuple[str, ...]]:
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    fallback: list[Row] = []
    for sheet in sheets:
        rows = _sheet_rows(sheet, source)
        if sum(any(map(is_numeral, row.cells)) for row in rows[:200]) > 1:
            note = f"Read the sheet {sheet.title!r}, the first of {len(sheets)} to hold a table."
            return rows, (note,) * (len(sheets) > 1)
        fallback = fallback or rows
    return fallback, ()


def _sheet_rows(sheet: "ReadOnlyWorksheet", source: str) -> list[Row]:
    sheet.reset_dimensions()
    rows, cell_count = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cell_count += len(values)
        limits.TABLE_ROWS.check(number, source)
        limits.TABLE_CELLS.check(cell_count, source)
        if values.count(None) == len(values):
            continue
        cells = ["" if value is None else " ".join(str(value).split()) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            limits.TABLE_COLUMNS.check(len(cells), source)
            rows.append(Row(number, cells, comment=cells[0].startswith("# ")))
    width = max((len(row.cells) for row in rows), default=0)
    limits.TABLE_CELLS.check(width * len(rows), source)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows
