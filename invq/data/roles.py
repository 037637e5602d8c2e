"""The names that depths and times go by in several kinds of table, and times in seconds."""

import re

import numpy as np

from invq.data.tables import Table
from invq.data.units import standard_unit
from invq.errors import InputError

DEPTHS = {
    "md": (
        *("depth", "dept", "measureddepth", "mdkb", "mdrt", "mdrkb", "depthmd", "dep", "tdep"),
        *("mdepth", "mmdepth", "qmdepth", "mddf", "mdbrt", "ahd", "depthkb", "measdepth"),
    ),
    "tvd": (
        *("tvdkb", "tvdrt", "tvdrkb", "verticaldepth", "trueverticaldepth", "depthtvd", "tvddf"),
        *("tvdbrt", "toptvd", "tvdepth", "vertdepth"),
    ),
    "tvdss": (
        *("tvdmsl", "tvdsd", "tvdsrd", "subsea", "subseadepth", "depthss", "sstvd", "depthtvdss"),
        *("ztvdss", "toptvdss", "tvdsubsea", "depthmsl", "depthbelowsealevel", "tvdbelowmsl"),
        *("trueverticaldepthsubsea", "z", "elevation", "elev"),
    ),
}
ONE_WAY = ("onewaytime", "oneway", "owtt", "onewaytraveltime", "owtpicked", "timeowt", "1wt")
TWO_WAY = ("twowaytime", "twoway", "twtt", "twowaytraveltime", "twtpicked", "timetwt", "2wt")
TIME = ("t", "times", "traveltime", "tt")

_LONGEST_RECORD = 20.0
_WAYS = {
    1: re.compile(r"\bowt|\b(one|1).?way", re.IGNORECASE),
    2: re.compile(r"\btwt|\b(two|2).?way", re.IGNORECASE),
}


def seconds(table: Table, role: str, *aliases: str) -> tuple[np.ndarray, tuple[str, ...]]:
    """A column of times in seconds. With no unit, values past 20 are milliseconds."""
    column = table.require(role, *aliases)
    if role not in table.units and standard_unit(column.unit) == "ms":
        column.refuse_grouped(role, "s", _LONGEST_RECORD)
    times = table.column(role, *aliases, quantity="time")
    longest = np.nanmax(np.abs(times), initial=0)
    if longest <= _LONGEST_RECORD:
        return times, ()
    if column.unit and role not in table.units:
        raise InputError(
            f"{table.source}: {column.label} is labelled {column.unit} but reaches {longest:g} s. "
            f'Give its unit beside `file`, as in units = {{ {role} = "ms" }}.'
        )
    if column.unit:
        return times, ()
    return times / 1000, (f"{column.label} has no unit; its values are in ms.",)


def two_way_seconds(table: Table, *aliases: str) -> tuple[np.ndarray, tuple[str, ...]]:
    """Two-way times from the role ``time``, or doubled from a one-way column (``owt``)."""
    aliases = ("twt", *TWO_WAY, *TIME, *aliases)
    if "owt" in table.curves or (not table.has("time", *aliases) and table.has("owt", *ONE_WAY)):
        times, notes = seconds(table, "owt", *ONE_WAY)
        return 2 * times, notes
    times, notes = seconds(table, "time", *aliases)
    one_way = stated_legs(table.require("time", *aliases).description) == 1
    return (2 * times if one_way else times), notes


def stated_legs(text: str) -> int | None:
    """1 or 2 if some words say that times are one-way or two-way, and not both."""
    said = [legs for legs, way in _WAYS.items() if way.search(text)]
    return said[0] if len(said) == 1 else None


def left_out(table: Table, rows: np.ndarray, what: str) -> list[str]:
    """A note on the rows of a table that are not among ``rows``, as they lack ``what``."""
    count = len(table) - len(rows)
    return [f"Left out {count:,} rows that have no {what}."] if count else []


def complete_rows(table: Table, least: int, **columns: np.ndarray) -> np.ndarray:
    """The numbers of the rows that have all of ``columns``, in rising order of the first."""
    rows = np.flatnonzero(np.isfinite(list(columns.values())).all(axis=0))
    if len(rows) < least:
        raise InputError(
            f"{table.source}: {len(rows)} rows give {' and '.join(columns)}, and at least {least} "
            "must. Check the columns, or choose them with `curves`."
        )
    return rows[np.argsort(next(iter(columns.values()))[rows], kind="stable")]
