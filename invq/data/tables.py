"""A table, and its columns by role, in SI."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from invq.data.columns import Column, plain_name
from invq.data.table_header import Header
from invq.data.table_layout import Blocks
from invq.data.units import quantity_of, unit_size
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
