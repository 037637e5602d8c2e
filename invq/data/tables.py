"""Tables in text files and workbooks, and their columns by role, in SI."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from invq.data.columns import Column, plain_name
from invq.data.numerals import decimal_mark, grouping_mark, is_numeral
from invq.data.table_header import Header, read_header
from invq.data.table_heading import Parts, take_apart
from invq.data.table_layout import Blocks, well_blocks, with_fixed_columns
from invq.data.table_rows import Row, check_size, is_word, split_lines
from invq.data.text import open_input, read_lines
from invq.data.units import quantity_of, unit_size
from invq.data.workbook import OLD_EXCEL_MARK, ZIP_MARK, workbook_rows
from invq.errors import InputError

Curves = Mapping[str, str | int] | None
Units = Mapping[str, str] | None


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length.

    A reader asks for a column by its role (``"depth"``) and the other names that it goes by.
    The user's ``curves`` (role to column name, or number from 1) and ``units`` (role to unit)
    override what the file says. Columns with no heading are named "1", "2", and so on.
    ``header`` is what the file states in prose, and ``blocks`` where it starts each of its wells.
    """

    columns: tuple[Column, ...]
    source: str
    curves: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    is_las: bool = False
    notes: tuple[str, ...] = ()
    header: Header = field(default_factory=Header)
    blocks: Blocks = ()

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def has_names(self) -> bool:
        return not all(name.isdigit() for name in self.names)

    def find(self, role: str, *aliases: str) -> Column | None:
        """The column that the user chose for ``role``, else the first with one of these names."""
        if role in self.curves:
            column = self._chosen(role)
        else:
            taken = [self._chosen(other) for other in self.curves]
            free = [column for column in self.columns if column not in taken]
            matches = (c for name in (role, *aliases) for c in free if _is_called(c, name))
            if (found := next(matches, None)) is None:
                return None
            column = found
        unit = self.units.get(role, column.unit or self.header.unit(role))
        return column if unit == column.unit else replace(column, unit=unit)

    def called(self, *names: str) -> list[Column]:
        """Every column with one of these names, in their order, whatever the user chose."""
        found = (c for name in map(plain_name, names) for c in self.columns if name in c.spellings)
        return list(dict.fromkeys(found))

    def _chosen(self, role: str) -> Column:
        choice = self.curves[role]
        if isinstance(choice, int) and 1 <= choice <= len(self.columns):
            return self.columns[choice - 1]
        exact = (column for column in self.columns if column.name == choice)
        close = (column for column in self.columns if _is_called(column, str(choice)))
        if (column := next(itertools.chain(exact, close), None)) is None:
            raise InputError(
                f"{self.source}: `curves.{role}` is {choice!r}, but there is no such column. "
                f"{self._listing()}"
            )
        return column

    def choosing(self, role: str, column: Column) -> "Table":
        """The table with ``column``, one that it gave out, in the place of ``role``."""
        number = next(n for n, own in enumerate(self.columns, 1) if own.cells is column.cells)
        return replace(self, curves={**self.curves, role: number})

    def has(self, role: str, *aliases: str) -> bool:
        return self.find(role, *aliases) is not None

    def require(self, role: str, *aliases: str) -> Column:
        """As `find`, but a missing column is an error that tells the user how to name it."""
        if (column := self.find(role, *aliases)) is None:
            example = '"NAME"' if self.has_names else "1"
            raise InputError(
                f"{self.source}: found no {role} column. {self._listing()} Head one {role!r}, or "
                f"name it beside `file`, as in curves = {{ {role} = {example} }}."
            )
        return column

    def _listing(self) -> str:
        if not self.has_names:
            return f"Its {len(self.columns)} columns have no names."
        more = ", ..." * (len(self.columns) > 30)
        return f"The columns are {', '.join(self.names[:30])}{more}."

    def column(self, role: str, *aliases: str, quantity: str | None = None) -> np.ndarray:
        """A column as floats, NaN where blank. With ``quantity``, its unit is converted to SI."""
        column = self.require(role, *aliases)
        if quantity is None or not column.unit:
            return column.values()
        if quantity_of(column.unit) != quantity and role not in self.units:
            raise InputError(
                f"{self.source}: column {column.name!r} is in {column.unit!r}, which is not a unit "
                f'of {quantity}. Give its unit beside `file`, as in units = {{ {role} = "..." }}.'
            )
        try:
            size = unit_size(column.unit, quantity)
        except InputError as error:
            raise InputError(f"{self.source}: `units.{role}`: {error}") from None
        return column.values() * size

    def text(self, role: str, *aliases: str) -> tuple[str, ...]:
        """A column's cells as they are written."""
        return tuple(map(str, self.require(role, *aliases).cells))

    def select(self, rows: np.ndarray) -> "Table":
        """The table with only the rows of a mask, or with these row numbers."""
        picked = np.arange(len(self))[rows]
        columns = tuple(
            replace(column, cells=column.take(picked), lines=column.lines[picked])
            for column in self.columns
        )
        return replace(self, columns=columns)

    def expecting(self, *roles: str, order: Iterable[str] = ()) -> "Table":
        """The table as a reader with these ``roles`` sees it.

        Any other role in ``curves`` or ``units`` is an error. If the columns have no names and
        the user chose none, and there are just as many as in ``order``, they take those roles.
        """
        for key, given in (("curves", self.curves), ("units", self.units)):
            for role in set(given) - set(roles):
                raise InputError(
                    f"{self.source}: `{key}.{role}` means nothing for this kind of file. "
                    f"Use {', '.join(roles)}."
                )
        if self.blocks and "well" not in roles:
            raise InputError(
                f"{self.source}: the file has blocks for {self.blocks[0][1]!r} and others, from "
                f"line {self.blocks[1][0]}. Save the one that you need in a file of its own."
            )
        order = tuple(order)
        if self.has_names or self.curves or len(order) != len(self.columns):
            return self
        note = f"The columns have no names; took them as {', '.join(order)}."
        curves = {role: number for number, role in enumerate(order, 1)}
        return replace(self, curves=curves, notes=(*self.notes, note))


def _is_called(column: Column, name: str) -> bool:
    return plain_name(name) in column.spellings


def read_table(
    path: str | Path, curves: Curves = None, units: Units = None, holding: tuple[str, ...] = ()
) -> Table:
    """Read delimited or fixed-width text, a workbook, a LAS file or an RMS well, by content.

    The separator, decimal mark, encoding, title, names and units are found from the file.
    ``curves`` and ``units`` are the user's overrides: see `Table`. Of a LAS file with several sets
    of data, the logs are read, or the set that is ``holding`` a column with one of these names.
    """
    from invq.data.las import is_las, las_table
    from invq.data.rms_well import is_rms_well, rms_table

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
