"""Check shots: vertical travel time against depth."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from invq.data.datums import DEPTH_ROLES, depth_column
from invq.data.notes import about
from invq.data.roles import ONE_WAY, TIME, TWO_WAY, complete_rows, left_out, seconds, stated_legs
from invq.data.several_wells import one_well, refuse_mixed_wells
from invq.data.table_files import read_table
from invq.data.tables import Curves, Table, Units
from invq.data.units import FOOT
from invq.errors import InputError

_FASTEST_SECTION = 5500.0
"""In m/s. Few sections are faster, whereas in ft/s this is soft mud."""
_SLOWEST_SECTION = 1450.0
"""In m/s: cold water."""


@dataclass(frozen=True, eq=False)
class CheckShots:
    """One-way ``time`` (s) at each ``depth`` (m, increasing, positive down).

    ``reference`` says what the depths are: "md", "tvd" or "tvdss". ``kelly_bushing`` is the height
    in metres of the well's depth reference above sea level, if the file gives it. ``names_datum``
    is false if "md" is only assumed.
    """

    depth: np.ndarray
    time: np.ndarray
    reference: str = "md"
    source: str = "check shots"
    notes: tuple[str, ...] = ()
    kelly_bushing: float | None = None
    names_datum: bool = True


def read_checkshots(
    path: str | Path, curves: Curves = None, units: Units = None, well: str | None = None
) -> CheckShots:
    """Read check shots, with the roles depth and either owt (one-way) or twt (two-way time).

    Measured depth is preferred, as logs have it; then TVD, then TVD below sea level. Shots
    repeated at one depth are averaged. ``well`` picks one well out of a table of several.
    """
    table = read_table(path, curves, units, ("owt", "twt", *ONE_WAY, *TWO_WAY))
    table = one_well(_unfolded(table.expecting(*DEPTH_ROLES, "owt", "twt", "well")), well)
    time, time_notes = _one_way(table)
    depths = depth_column(table, ("md", "tvd", "tvdss"), time=time)
    rows = complete_rows(table, 2, depth=depths.values, time=time)
    refuse_mixed_wells(table, depths.values, time)
    depth, level = np.unique(depths.values[rows], return_inverse=True)
    time = np.bincount(level, time[rows]) / np.bincount(level)
    velocity = np.ptp(depth) / (time[-1] - time[0]) if time[-1] > time[0] else 0
    if not 200 < velocity < 8000:
        raise InputError(
            f"{table.source}: these times and depths give a mean velocity of {velocity:.0f} m/s. "
            "Check them, and set `curves` or `units` (depth, owt, twt) beside `file`."
        )
    # A fast interval at depth is no sign of feet if, in feet, all above it were slower than water.
    may_be_feet = depth[-1] * FOOT > _SLOWEST_SECTION * time[-1]
    if velocity > _FASTEST_SECTION and may_be_feet and not depths.column.unit:
        raise InputError(
            f"{table.source}: {depths.column.label} has no unit. The mean velocity is "
            f"{velocity:.0f} m/s if it is in metres, or {velocity * FOOT:.0f} m/s if in feet. Say "
            'which beside `file`: units = { depth = "m" } or units = { depth = "ft" }.'
        )
    notes = [*table.notes, *depths.notes, *time_notes, *left_out(table, rows, "depth or time")]
    if (backwards := depth[1:][np.diff(time) <= 0]).size:
        notes.append(f"Time does not grow at {backwards.size} levels, from {backwards[0]:g} m.")
    said, datum = about(table.source, notes), (depths.kelly_bushing, depths.names_datum)
    return CheckShots(depth, time, depths.reference, table.source, said, *datum)


def _unfolded(table: Table) -> Table:
    """A listing printed in several panels side by side, as one panel."""
    names = table.names
    width = names.index(names[0], 1) if names[0] in names[1:] else len(names)
    if width == len(names) or names != names[:width] * (len(names) // width):
        return table
    panels = [table.columns[first::width] for first in range(width)]
    columns = tuple(
        replace(
            same[0],
            cells=[str(cell) for column in same for cell in column.cells],
            lines=np.tile(same[0].lines, len(same)),
        )
        for same in panels
    )
    return replace(table, columns=columns)


def _one_way(table: Table) -> tuple[np.ndarray, tuple[str, ...]]:
    """One-way times that grow downwards. Petrel's are negative below the datum."""
    ways = [("owt", ONE_WAY, 1), ("twt", TWO_WAY, 2)]
    for role, aliases, legs in sorted(ways, key=lambda way: way[0] not in table.curves):
        if table.has(role, *aliases):
            times, notes = seconds(table, role, *aliases)
            return times / (legs if np.nansum(times) > 0 else -legs), notes
    if not table.has_names and len(table.columns) == 2:
        raise InputError(
            f"{table.source}: the columns have no names, so the times may be one-way or two-way. "
            "Say which beside `file`, as in curves = { depth = 1, owt = 2 } or "
            "curves = { depth = 1, twt = 2 }; for depth below sea level, write tvdss = 1."
        )
    column = table.find("time", *TIME) or table.require("owt")
    if stated := stated_legs(column.description) or stated_legs(" ".join(table.header.lines)):
        return _one_way(table.choosing(ways[stated - 1][0], column))
    raise InputError(
        f"{table.source}: {column.name!r} may be one-way or two-way time. Say which beside "
        f'`file`: curves = {{ owt = "{column.name}" }} or curves = {{ twt = "{column.name}" }}.'
    )
