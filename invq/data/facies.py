"""The samples of a well or a laboratory table, chosen by conditions and split by facies."""

import operator
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from invq.arrays import Index, Mask
from invq.data.columns import Column
from invq.data.roles import DEPTHS
from invq.data.tables import Table
from invq.data.units import quantity_of
from invq.data.wells import Well, well_from_table
from invq.errors import InputError

_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_ROW = "row of the table"
_MOST_FACIES = 12


def select_samples(
    table: Table,
    name: str | None,
    depths: tuple[float, float] | None,
    where: Sequence[str],
    facies: str | None,
) -> tuple[Well, dict[str, Mask]]:
    """The table as a well, and which samples of each facies pass every condition.

    ``name`` picks one well out of a table of several. Row numbers stand in for missing depths.
    """
    logged = has_depths(table)
    try:
        well = well_from_table(_numbered(table, logged), name)
        if np.isnan(well.vp).all():
            table.require("vp")
    except InputError as error:
        hint = " On the command line, write --curves vp=NAME, --units vp=UNIT or --well NAME."
        keyed = bool(re.search("curves|units|`well`", str(error)))
        raise InputError(f"{error}{hint * keyed}") from None
    rows = well.curves[_ROW].astype(int)
    kept = np.ones(rows.size, bool)
    if depths:
        kept = (well.depth >= min(depths)) & (well.depth <= max(depths))
    for condition in where:
        kept &= _passes(table, condition)[rows]
    if not kept.any():
        span = f" Its depths run from {well.depth[0]:g} to {well.depth[-1]:g} m." * logged
        raise InputError(f"{table.source}: no sample is left by --depths and --where.{span}")
    return well, {"": kept} if facies is None else _facies(table, facies, rows, kept)


def has_depths(table: Table) -> bool:
    """Whether the samples are logs, and not those of a laboratory."""
    named = any(table.has(role, *DEPTHS.get(role, ())) for role in ("depth", *DEPTHS))
    return named or quantity_of(table.columns[0].unit) == "length"


def _numbered(table: Table, logged: bool) -> Table:
    """The table with each row's number, which also stands in for any missing depths."""
    cells, lines = [str(row) for row in range(len(table))], table.columns[0].lines
    added = [(_ROW, "")] + ([] if logged else [("depth", "m")])
    columns = (Column.from_cells(*heading, [*cells], lines, table.source, ".") for heading in added)
    return replace(table, columns=(*table.columns, *columns))


def _column(table: Table, name: str) -> Column:
    if (column := replace(table, curves={}).find(name.strip())) is None:
        raise InputError(
            f"{table.source} has no column {name.strip()!r}. It has {', '.join(table.names)}."
        )
    return column


def _labels(column: Column) -> NDArray[np.str_]:
    """Each cell as text, with numbers written alike."""
    if column.is_numeric:
        return np.array([f"{x:g}" if x == x else "" for x in column.values(strict=False)])
    return np.array([str(cell).strip() for cell in column.cells])


def _passes(table: Table, condition: str) -> Mask:
    parts = re.fullmatch(r"(.+?)(<=|>=|<|>|==?)(.+)", condition)
    if parts is None:
        raise InputError(f'--where {condition!r} is no condition. Write it as "GR<60" or "ZONE=B".')
    column, test, value = _column(table, parts[1]), parts[2], parts[3].strip()
    if test not in _TESTS and not column.is_numeric:
        return _labels(column) == value
    try:
        limit = float(value)
    except ValueError:
        raise InputError(f"--where {condition!r}: {value!r} is not a number.") from None
    return _TESTS.get(test, operator.eq)(column.values(strict=False), limit)


def _facies(table: Table, name: str, rows: Index, kept: Mask) -> dict[str, Mask]:
    labels = _labels(_column(table, name))[rows]
    names = [label for label in dict.fromkeys(labels[kept].tolist()) if label]
    if not 0 < len(names) <= _MOST_FACIES:
        raise InputError(
            f"--facies {name} has {len(names)} different values, and 1 to {_MOST_FACIES} can be "
            f'fitted. For a continuous log, use a condition such as --where "{name}<60".'
        )
    return {f"{name} {label}": kept & (labels == label) for label in names}
