"""First-break picks of a VSP."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.data.datums import depth_column
from invq.data.notes import about
from invq.data.roles import ONE_WAY, TIME, TWO_WAY, complete_rows, left_out, seconds, stated_legs
from invq.data.table_files import read_table
from invq.data.tables import Curves, Units

PICK = ("pick", "picks", "picktime", "firstbreak", "firstbreaktime", "fb", "fbtime", "arrival")


@dataclass(frozen=True, eq=False)
class Picks:
    """The arrival ``time`` (s, one way) at each receiver ``depth`` (m), shallowest first."""

    depth: np.ndarray
    time: np.ndarray
    source: str = "picks"
    notes: tuple[str, ...] = ()


def read_picks(path: str | Path, curves: Curves = None, units: Units = None) -> Picks:
    """Read picks with the roles depth and time, in that order if unnamed; twt is halved."""
    table = read_table(path, curves, units)
    table = table.expecting("depth", "time", "twt", order=("depth", "time"))
    aliases = (*PICK, "arrivaltime", "owt", *ONE_WAY, *TIME)
    if "twt" in table.curves or (not table.has("time", *aliases) and table.has("twt", *TWO_WAY)):
        time, notes = seconds(table, "twt", *TWO_WAY)
        time = time / 2
    else:
        time, notes = seconds(table, "time", *aliases)
        if stated_legs(table.require("time", *aliases).description) == 2:
            time = time / 2
    depths = depth_column(table, ("md", "tvd", "tvdss"), "receiverdepth", "level", time=time)
    rows = complete_rows(table, 1, depth=depths.values, time=time)
    notes = about(table.source, table.notes, depths.notes, notes, left_out(table, rows, "pick"))
    return Picks(depths.values[rows], time[rows], table.source, notes)
