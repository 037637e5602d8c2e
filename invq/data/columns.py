"""A named column of a table or LAS file, and its values as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from invq.data.numerals import (
    NULL_VALUES,
    decimal_mark,
    is_ambiguous,
    is_blank,
    is_numeral,
    to_number,
)
from invq.data.units import quantity_of, standard_unit
from invq.errors import InputError

_WITH_UNIT = re.compile(r"(.*[0-9.])\s*([^0-9\s.,+-]\S{0,8})")
_DATUM = re.compile(
    r"below|from|tvd(?:ss)?|md|b?r?kb|b?rt|b?df|b?msl|srd|ss|sub-?sea|(?:mean )?sea level|[ot]wt"
    r"|(?:one|two).way",
    re.IGNORECASE,
)
_ABSENT = 1e29


def plain_name(name: str) -> str:
    """A name without case, spaces or punctuation, for matching."""
    return re.sub(r"[\W_]", "", name.casefold())


def _unit_and_datum(name: str, unit: str) -> tuple[str, str]:
    datum = " ".join(_DATUM.findall(unit))
    rest = _DATUM.sub("", unit).strip(" ,;_-")
    fits = quantity_of(rest) if rest else re.search("(?i)depth|tvd|top|time", name)
    return (rest, datum) if datum and fits else (unit, "")


def filled_down(labels: Sequence[str]) -> np.ndarray:
    """Each blank takes the label above it: spreadsheets often name only a block's first row."""
    names = np.array(labels, dtype=object)
    return names[np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))]


@dataclass(frozen=True, eq=False)
class Column:
    """The ``cells`` of one column, as text or already as floats, and the ``lines`` they are on.

    ``mark`` is the decimal mark that the rest of the file uses, if that is known, and
    ``description`` what the file says of the column in words. ``null`` is a value that the file
    declares to stand for a gap.
    """

    name: str
    unit: str
    cells: Sequence[str] | np.ndarray = field(repr=False)
    lines: np.ndarray = field(repr=False)
    source: str
    mark: str | None = None
    description: str = ""
    null: float | None = None

    @classmethod
    def from_cells(
        cls,
        name: str,
        unit: str,
        cells: Sequence[str],
        lines: np.ndarray,
        source: str,
        mark: str | None,
    ) -> "Column":
        """A column of text. A unit that its cells carry, as in ``507.1m``, becomes its own.

        A unit that names a datum too, as in ``m TVDSS``, gives that to the description.
        """
        unit, description = _unit_and_datum(name, unit)
        first = _WITH_UNIT.fullmatch(next((cell for cell in cells if not is_blank(cell)), "")[:60])
        if first and is_numeral(first[1]) and (quantity_of(first[2]) or first[2] == "%"):
            suffix = first[2]
            if not unit or standard_unit(unit) == standard_unit(suffix):
                bare = [cell.removesuffix(suffix).rstrip() for cell in cells]
                if all(is_numeral(cell) or is_blank(cell) for cell in bare):
                    unit, cells = suffix, bare
        return cls(name, unit, cells, lines, source, mark, description)

    @cached_property
    def spellings(self) -> frozenset[str]:
        """Its plain name, with or without its unit or lasio's ``:2`` for a repeat."""
        stem, _, repeat = self.name.rpartition(":")
        names = (self.name, self.name + self.unit, stem if repeat.isdigit() else "")
        return frozenset(filter(None, map(plain_name, names)))

    @property
    def label(self) -> str:
        """The name for a sentence."""
        return f"Column {self.name}" if self.name.isdigit() else self.name

    @property
    def is_numeric(self) -> bool:
        """Whether most of what the column holds is numbers."""
        if isinstance(self.cells, np.ndarray):
            return True
        filled = [cell for cell in self.cells if cell][:200]
        numbers = sum(map(is_numeral, filled))
        return numbers > 0 and 2 * numbers >= sum(not is_blank(cell) for cell in filled)

    def count_words(self) -> int:
        """How many cells are neither numbers nor blank."""
        gaps = np.flatnonzero(np.isnan(self.values(strict=False)))
        return sum(not is_blank(c) and not is_numeral(c) for c in map(str, self.take(gaps)))

    def refuse_grouped(self, role: str, larger: str, most: float) -> None:
        """Refuse a column in which every number is like ``2.300`` and under ``most``.

        As decimals they are too small, so they may be thousands, or be in the unit ``larger``.
        """
        if isinstance(self.cells, np.ndarray):
            return
        filled = (cell for cell in self.cells if not is_blank(cell) and cell != "0")
        if (
            all(map(is_ambiguous, filled))
            and 0 < np.nanmax(np.abs(self.values()), initial=0) < most
        ):
            row = next(row for row, cell in enumerate(self.cells) if is_ambiguous(cell))
            cell = self.cells[row]
            raise self.error(
                row,
                f"{cell!r} may be {to_number(cell, cell[-4]):g}, or {cell[:-4] + cell[-3:]} with a "
                f"{'dot' if '.' in cell else 'comma'} that groups thousands. Say which beside "
                f'`file`: units = {{ {role} = "{self.unit or "m"}" }} for the first, or '
                f'units = {{ {role} = "{larger}" }} for the second.',
            )

    def take(self, rows: np.ndarray) -> list[str] | np.ndarray:
        """The cells of these rows."""
        cells = self.cells
        return cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows]

    def values(self, strict: bool = True) -> np.ndarray:
        """Floats in the column's own unit: NaN for blanks and for nulls such as -999.25.

        A cell that is no number is an error, or NaN if not ``strict``.
        """
        values = self._plain_values()
        if values is None:
            values = self._spelled_values(strict)
        nulls = NULL_VALUES if self.null is None else (*NULL_VALUES, self.null)
        values[np.isin(values, nulls) | ~(np.abs(values) < _ABSENT)] = np.nan
        return values

    def _plain_values(self) -> np.ndarray | None:
        if isinstance(self.cells, np.ndarray):
            return self.cells.astype(float)
        if self.mark == "," or "_" in "".join(self.cells):
            return None
        try:
            return np.array([float(cell or "nan") for cell in self.cells])
        except ValueError:
            return None

    def _spelled_values(self, strict: bool) -> np.ndarray:
        mark = decimal_mark(self.cells) or self.mark
        values = np.full(len(self.cells), np.nan)
        for row, cell in enumerate(self.cells):
            if is_numeral(cell):
                if mark is None and "," in cell and is_ambiguous(cell):
                    raise self.error(
                        row,
                        f"{cell!r} may have a decimal comma or a thousands separator. "
                        "Save the file with decimal points and no thousands separators.",
                    )
                values[row] = to_number(cell, mark or ".")
            elif strict and not is_blank(cell):
                raise self.error(row, f"{cell[:40]!r} is not a number. Mend it or leave it empty.")
        return values

    def error(self, row: int, message: str) -> InputError:
        """An error about one cell, naming its file, line and column."""
        return InputError(f"{self.source}, line {self.lines[row]}, column {self.name!r}: {message}")
