"""One well out of a table of several, and the refusal to mix wells that nothing names."""

from dataclasses import replace

import numpy as np

from invq.data.columns import Column, filled_down, plain_name
from invq.data.tables import Table
from invq.errors import InputError

WELL = (
    *("wellname", "uwi", "wellbore", "wellid", "wellidentifier", "borehole", "wellborename"),
    *("wlbname", "wellno", "wellnumber", "boreholename", "holeid", "wellidentifierwellname"),
    *("uniquewellidentifier", "commonwellname", "wellapi", "apinumber", "apino", "api10"),
    *("api12", "api14", "uwiapi", "lasfile"),
)
_MOST_PASSES = 50


def well_column(table: Table) -> Column | None:
    """The column that names the wells. One called API must hold their numbers, not gamma rays."""
    if (column := table.find("well", *WELL)) or (column := table.find("api")) is None:
        return column
    is_gamma_ray = column.is_numeric and np.nanmax(column.values(strict=False), initial=0) < 1e6
    return None if is_gamma_ray else column


def one_well(table: Table, well: str | None) -> Table:
    """The rows of ``well``, which must be named if the table lists several."""
    if (column := well_column(table)) is not None:
        names = _labels(column)
    elif table.blocks:
        starts, titles = zip(*table.blocks, strict=True)
        block = np.searchsorted(starts, table.columns[0].lines) - 1
        names = np.array(titles, dtype=object)[np.maximum(block, 0)]
    else:
        return table
    wells = list(dict.fromkeys(names))
    if well is None and len(wells) == 1:
        return table
    matches = [name for name in wells if name == well] or [
        name for name in wells if well is not None and plain_name(name) == plain_name(well)
    ]
    if len(matches) != 1:
        cause = "holds several wells" if well is None else f"has no one well called {well!r}"
        raise InputError(
            f"{table.source}: the table {cause}. Set `well` beside `file` to one of: "
            f"{_listing(wells)}."
        )
    if len(wells) > 1:
        table = replace(table, header=replace(table.header, kelly_bushing=None, x=None, y=None))
    return table.select(names == matches[0])


def _labels(column: Column) -> np.ndarray:
    return filled_down([str(cell).removesuffix(".0") for cell in column.cells])


def _listing(names: list[str]) -> str:
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12)


def refuse_mixed_wells(table: Table, depth: np.ndarray, values: np.ndarray) -> None:
    """Refuse rows that go over the same depths more than once, with ``values`` that disagree."""
    rows = np.flatnonzero(np.isfinite(depth + values))
    depth, values = depth[rows], values[rows]
    steps = np.diff(depth)
    if len(rows) < 4 or (np.abs(steps).sum() < 1.3 * np.ptp(depth) and np.mean(steps == 0) < 0.2):
        return
    for column in table.columns:
        if not column.is_numeric or not np.nansum(column.values(strict=False) % 1):
            labels = _labels(column)[rows]
            names, groups = np.unique(labels.astype(str), return_inverse=True)
            if _passes_differ(groups, depth, values, 0.005, 2):
                raise InputError(
                    f"{table.source}: the table seems to hold several wells or runs, told apart by "
                    f"{column.label}. Choose one beside `file`: curves = {{ well = "
                    f'"{column.name}" }}, with `well` set to one of: {_listing(names.tolist())}.'
                )
    restarts = np.append(False, steps * np.sign(np.median(steps)) < 0)
    if _passes_differ(np.cumsum(restarts), depth, values, 0.03, 3):
        raise InputError(
            f"{table.source}, line {table.columns[0].lines[rows[restarts.argmax()]]}: the depths "
            "start again, with other values, as if of another well or run. Keep one, or add a "
            "column 'well' and set `well` beside `file`."
        )


def _passes_differ(
    groups: np.ndarray, depth: np.ndarray, values: np.ndarray, by: float, fewest: int
) -> bool:
    """Whether each group goes once along the well, and two of them differ where they overlap.

    They must differ ``by`` this share, and most groups must have the ``fewest`` rows.
    """
    sizes = np.bincount(groups)
    if len(sizes) < 2 or np.median(sizes) < (fewest if len(sizes) <= _MOST_PASSES else 20):
        return False
    passes = np.split(np.argsort(groups, kind="stable"), np.cumsum(sizes)[:-1])
    passes = sorted((rows for rows in passes if len(rows) >= fewest), key=len, reverse=True)
    if any(abs(np.sign(np.diff(depth[rows])).mean()) < 0.9 for rows in passes):
        return False
    first = passes[0][np.argsort(depth[passes[0]])]
    for rows in passes[1:]:
        expected = np.interp(depth[rows], depth[first], values[first], np.nan, np.nan)
        excess = np.abs(values[rows] - expected) - by * np.abs(expected)
        excess = excess[np.isfinite(excess)]
        if len(excess) >= max(len(rows) / 4, 2) and np.median(excess) > 0:
            return True
    return False
