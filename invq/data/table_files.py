"""Reading a table from any of the files that hold one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.data.columns import Column, plain_name
from invq.data.las import is_las, las_table
from invq.data.numerals import decimal_mark, grouping_mark, is_numeral
from invq.data.rms_well import is_rms_well, rms_table
from invq.data.table_header import Header, read_header
from invq.data.table_heading import Parts, take_apart
from invq.data.table_layout import well_blocks, with_fixed_columns
from invq.data.table_rows import Row, check_size, is_word, split_lines
from invq.data.tables import Curves, Table, Units
from invq.data.text import open_input, read_lines
from invq.data.units import quantity_of
from invq.data.workbook import OLD_EXCEL_MARK, ZIP_MARK, workbook_rows
from invq.errors import InputError


def read_table(
    path: str | Path, curves: Curves = None, units: Units = None, holding: tuple[str, ...] = ()
) -> Table:
    """Read delimited or fixed-width text, a workbook, a LAS file or an RMS well, by content.

    The separator, decimal mark, encoding, title, names and units are found from the file.
    ``curves`` and ``units`` are the user's overrides: see `Table`. Of a LAS file with several sets
    of data, the logs are read, or the set that is ``holding`` a column with one of these names.
    """
    source = str(path)
    with open_input(path) as file:
        mark = file.read(4)
        if mark == OLD_EXCEL_MARK:
            raise InputError(f"{source}: this is an old or locked workbook. Save it as .xlsx.")
        if mark == ZIP_MARK:
            rows, notes = workbook_rows(file, source)
            table = _from_rows(rows, "\t", source)
            table = replace(table, notes=(*notes, *table.notes))
        elif is_las(lines := read_lines(path)):
            chosen = [name for name in (curves or {}).values() if isinstance(name, str)]
            table = las_table(lines, source, holding, chosen)
        elif is_rms_well(lines):
            table = rms_table(lines, source)
        else:
            table = _from_listing(lines, source)
    return replace(table, curves=dict(curves or {}), units=dict(units or {}))


def table_of_lines(lines: list[str], source: str) -> Table:
    """The table in some lines of delimited text. Empty lines count, so messages number them."""
    return _from_rows(*split_lines(lines, source), source)


def _from_listing(lines: list[str], source: str) -> Table:
    """The table in some text that may have fixed columns, or a block for each well."""
    check_size(lines, source)
    lines, blocks = well_blocks(lines)
    table = table_of_lines(with_fixed_columns(lines), source)
    if not blocks:
        return table
    # The place that the header gives is that of the first well only.
    header = replace(table.header, kelly_bushing=None, x=None, y=None)
    return replace(table, header=header, blocks=blocks)


def _from_rows(rows: list[Row], separator: str, source: str) -> Table:
    parts = take_apart(rows, separator, source)
    lines = np.array([row.number for row in parts.body])
    cells = list(zip(*(row.cells for row in parts.body), strict=True))
    prose = [row.text or " ".join(row.cells) for row in parts.prose]
    first = zip(parts.names, parts.body[0].cells, strict=True)
    numeric = [name for name, cell in first if not is_word(cell)]
    header = read_header([*_column_statements(parts.names, cells), *prose], numeric)
    mark, notes = _decimal_mark(parts.body[:2000], separator)
    filled = [
        (name, unit, column)
        for name, unit, column in zip(parts.names, parts.units, cells, strict=True)
        if name or any(column)
    ]
    columns = tuple(
        _as_stated(Column.from_cells(name or str(n), unit, column, lines, source, mark), header)
        for n, (name, unit, column) in enumerate(filled, 1)
    )
    return Table(columns, source, notes=(*notes, *_commented_out(parts)), header=header)


def _column_statements(names: list[str], columns: list[tuple[str, ...]]) -> Iterator[str]:
    """What columns such as "Depth unit" and "Depth type" say, as a header would have put it."""
    for name, cells in zip(names, columns, strict=True):
        words = name.lower().replace("_", " ").replace("uom", "unit")
        if re.search(r"\bunits?$|^depth (type|reference|datum)$", words):
            values = list(filter(None, dict.fromkeys(cells)))
            if all(map(quantity_of, values)) if "unit" in words else len(values) == 1:
                yield from (f"{words}: {value}" for value in values)


def _decimal_mark(rows: list[Row], separator: str) -> tuple[str | None, tuple[str, ...]]:
    """The table's decimal mark, if it shows one, and a note if that took some judgement."""
    if mark := decimal_mark(cell for row in rows for cell in row.cells):
        return mark, ()
    for cells in zip(*(row.cells for row in rows), strict=True):
        # Where a dot groups thousands, commas do not part the columns.
        if (grouping := grouping_mark(cells)) and (grouping, separator) != (".", ","):
            example = next(cell for cell in cells if grouping in cell)
            name = "dot" if grouping == "." else "comma"
            note = f"Took the {name} in numbers such as {example} to group thousands."
            return ",.".replace(grouping, ""), (note,)
    return ("," if separator == ";" and any("," in row.text for row in rows) else None), ()


def _as_stated(column: Column, header: Header) -> Column:
    """The column with the header's null, and the header's unit for it if it has none."""
    unit = column.unit or header.units.get(plain_name(column.name), "")
    return replace(column, unit=unit, null=header.null)


def _commented_out(parts: Parts) -> list[str]:
    """A note on comments among the rows that could as well be rows with odd names."""
    first = parts.body[0]
    like = [
        row.number
        for row in parts.prose
        if row.comment
        and row.number > parts.heading_line
        and is_word(first.cells[0])
        and list(map(is_numeral, row.cells)) == list(map(is_numeral, first.cells))
    ]
    if not like:
        return []
    return [
        f"Took line {like[0]}{' and others like it' * (len(like) > 1)} for a comment. If it is a "
        "row, put its name in double quotes."
    ]
