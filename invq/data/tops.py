"""Formation tops."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from invq.data.columns import Column
from invq.data.datums import DEPTH_ROLES, depth_column, depth_columns
from invq.data.notes import about
from invq.data.roles import complete_rows
from invq.data.several_wells import one_well, well_column
from invq.data.table_files import read_table
from invq.data.tables import Curves, Table, Units
from invq.data.units import standard_unit

NAME = (
    *("formation", "surface", "marker", "pick", "picks", "topname", "formationname", "zone"),
    *("zonename", "horizon", "unit", "layer", "fm", "topn", "surfacename", "markername"),
    *("pickname", "horizonname", "formationtop", "lithostratunit", "lsuname", "stratunit"),
)
_DEPTH = ("top", "topdepth", "topmd", "mdtop", "depthtop", "topt", "lsutopdepth", "pickdepth")
_NOT_TOPS = {"x", "y", "easting", "northing", "latitude", "longitude", "kb", "gl", "api", "uwi"}


@dataclass(frozen=True, eq=False)
class Tops:
    """The ``names`` of tops and their ``depth`` (m, positive down), shallowest first.

    ``reference`` says what the depths are: "md", "tvd" or "tvdss". Two tops may share a depth.
    ``kelly_bushing`` is the height in metres of the well's depth reference above sea level, if the
    file gives it. ``names_datum`` is false if "md" is only assumed.
    """

    names: tuple[str, ...]
    depth: np.ndarray
    reference: str = "md"
    source: str = "tops"
    notes: tuple[str, ...] = ()
    kelly_bushing: float | None = None
    names_datum: bool = True


def read_tops(
    path: str | Path,
    curves: Curves = None,
    units: Units = None,
    well: str | None = None,
    vertical: bool = False,
) -> Tops:
    """Read tops, with the roles name and depth.

    Measured depth is preferred, or TVD if ``vertical``. ``well`` picks one well out of several.
    """
    table = read_table(path, curves, units, ("topn", "topt", "topname"))
    table = _with_wells(table.expecting("name", *DEPTH_ROLES, "well"))
    table = _with_obvious_columns(one_well(table, well))
    order = ("tvd", "md", "tvdss") if vertical else ("md", "tvd", "tvdss")
    depths = depth_column(table, order, *_DEPTH)
    names = table.text("name", *NAME)
    rows = complete_rows(table, 1, depth=depths.values)
    notes = [*table.notes, *depths.notes]
    if len(rows) < len(table):
        notes.append(f"Left out {len(table) - len(rows)} tops that have no depth.")
    kept = tuple(names[row] or f"top at {depths.values[row]:g} m" for row in rows)
    said, datum = about(table.source, notes), (depths.kelly_bushing, depths.names_datum)
    return Tops(kept, depths.values[rows], depths.reference, table.source, said, *datum)


def _with_obvious_columns(table: Table) -> Table:
    """The only column of words holds the names; with no heading, the only other holds depths."""
    wells = well_column(table)
    others = [column for column in table.columns if not wells or column.cells is not wells.cells]
    words = [column for column in others if not column.is_numeric and not _holds_units(column)]
    numbers = [column for column in others if column.is_numeric]
    found = table.find("name", *NAME)
    if found is None or ("name" not in table.curves and _holds_units(found)):
        if wells and len(table) == 1 and not table.curves and not depth_columns(table, *_DEPTH):
            return _turned(table, numbers) if numbers else table
        named = [column for column in table.called("top", "tops") if column in words] or words
        if len(named) == 1:
            table = table.choosing("name", named[0])
    if not table.has_names and len(numbers) == 1 and not set(DEPTH_ROLES) & set(table.curves):
        table = table.choosing("depth", numbers[0])
    return table


def _holds_units(column: Column) -> bool:
    """Whether a column is empty, or is one such as "Unit" that holds ft."""
    return all(standard_unit(str(cell)) in ("", "m", "ft") for cell in column.cells)


def _with_wells(table: Table) -> Table:
    """A column "Name" that repeats, beside one of formations, names the wells."""
    names, formations = table.called("name"), table.called("formation", "surface", "marker")
    if table.curves or well_column(table) or not (names and formations):
        return table
    repeats = len(set(names[0].cells)) < len(table)
    return table.choosing("well", names[0]) if repeats else table


def _turned(table: Table, tops: list[Column]) -> Table:
    """A well's row, with a column for each top, as a row for each top."""
    tops = [top for top in tops if not top.spellings & _NOT_TOPS] or tops
    lines, units = np.repeat(tops[0].lines, len(tops)), dict.fromkeys(top.unit for top in tops)
    names = Column("name", "", [top.name for top in tops], lines, table.source)
    unit, cells = " or ".join(filter(None, units)), [str(top.cells[0]) for top in tops]
    return replace(
        table, columns=(names, replace(tops[0], name="depth", unit=unit, cells=cells, lines=lines))
    )
