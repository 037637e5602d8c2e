"""Tables of RMS (stacking) velocity against time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.data.notes import about
from invq.data.rock_units import rock_values
from invq.data.roles import complete_rows, two_way_seconds
from invq.data.table_files import read_table
from invq.data.tables import Curves, Units

VELOCITY = ("vrms", "rms", "rmsvelocity", "vnmo", "nmovelocity", "vstack", "stackingvelocity")
_PLAIN = ("vel", "v", "velocities")
CDP = ("cmp", "cdpnumber", "cmpnumber")


@dataclass(frozen=True, eq=False)
class RmsVelocities:
    """RMS ``velocity`` (m/s) at two-way ``time`` (s), by ``cdp`` (if listed), then time."""

    time: np.ndarray
    velocity: np.ndarray
    cdp: np.ndarray | None = None
    source: str = "velocities"
    notes: tuple[str, ...] = ()


def read_velocities(path: str | Path, curves: Curves = None, units: Units = None) -> RmsVelocities:
    """Read the roles time (two-way; or owt) and velocity, and cdp for a table of many places.

    Unnamed columns are time and velocity, or cdp, time and velocity.
    """
    roles = ("cdp", "time", "velocity")
    table = read_table(path, curves, units)
    table = table.expecting(*roles, "owt", order=roles[-max(len(table.columns), 2) :])
    time, time_notes = two_way_seconds(table, "t0", "tnmo")
    column = table.require("velocity", *VELOCITY, *_PLAIN)
    stated = column.values()
    velocity, _, notes = rock_values(column, "velocity", "velocity" in table.units)
    for row in np.flatnonzero(np.isfinite(stated) & np.isnan(velocity))[:1]:
        raise column.error(row, f"{stated[row]:g} is not a seismic velocity. Mend or remove it.")
    has_cdp = table.has("cdp", *CDP)
    cdp = table.column("cdp", *CDP) if has_cdp else np.zeros(len(table))
    # A listing may name each place on its first row only.
    cdp = cdp[np.maximum.accumulate(np.where(np.isfinite(cdp), np.arange(len(cdp)), 0))]
    rows = complete_rows(table, 1, time=time, velocity=velocity, cdp=cdp)
    rows = rows[np.argsort(cdp[rows], kind="stable")]
    repeated = (np.diff(cdp[rows]) == 0) & (np.diff(time[rows]) == 0)
    for row in rows[1:][repeated & (np.diff(velocity[rows]) != 0)][:1]:
        raise column.error(row, "this time has two velocities. Keep one, or add a cdp column.")
    rows = rows[np.concatenate([[True], ~repeated])]
    notes_about = about(table.source, table.notes, time_notes, notes)
    places = cdp[rows] if has_cdp else None
    return RmsVelocities(time[rows], velocity[rows], places, table.source, notes_about)
