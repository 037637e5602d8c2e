"""From a file of any format to a horizon in two-way time."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.data.columns import Column, plain_name
from invq.data.horizons.columns import PLACES, places, with_roles, without_false_names
from invq.data.horizons.domain import Domain, stated_domain
from invq.data.horizons.export import Export
from invq.data.horizons.gridded import irap_byte_order, is_grid, parse_grid, read_irap_binary
from invq.data.horizons.horizon import Horizon, Lattice, repeated_share
from invq.data.horizons.iesx import is_iesx, parse_iesx
from invq.data.horizons.points import has_own_header, parse_points
from invq.data.notes import about
from invq.data.roles import DEPTHS, ONE_WAY, TIME, TWO_WAY, complete_rows, seconds
from invq.data.table_files import read_table
from invq.data.table_header import read_header
from invq.data.tables import Curves, Table, Units
from invq.data.text import decode, open_input, read_lines, read_text
from invq.data.units import quantity_of, unit_size
from invq.data.workbook import OLD_EXCEL_MARK, ZIP_MARK
from invq.errors import InputError

_TIMES = ("time", "twt", *TWO_WAY, *TIME, "twtauto", "ztwt", "ztime", "elevationtime")
_UNSAID = ("z", "horizon", "pick", "value", "values", "zvalue")
_DEPTHS = (
    *(name for role, names in DEPTHS.items() for name in (role, *names) if name != "z"),
    *("ztvdss", "zdepth", "elevationdepth"),
)
_LATEST = 60.0  # s; no reflection survey records for longer
_HEAD_BYTES = 50_000


def read_horizon(
    path: str | Path,
    curves: Curves = None,
    units: Units = None,
    name: str | None = None,
    line: str | None = None,
) -> Horizon:
    """Read a horizon. Its `time` is two-way seconds, with one entry for each defined pick.

    The file is a table, an export of OpendTect, OpenWorks, Charisma or IESX, or an Irap, ZMAP+ or
    CPS-3 grid. One that says it is in depth is refused, and one that does not say is taken to be
    in time, with a note. `name` chooses among several horizons, and `line` among 2-D lines.
    `curves` and `units` override the columns and units of the roles `time` or `owt`, `inline`,
    `crossline`, `cdp`, `x` and `y`.
    """
    return _read(path, curves, units, name, line, _two_way_times)


def read_depth_horizon(
    path: str | Path,
    curves: Curves = None,
    units: Units = None,
    name: str | None = None,
    line: str | None = None,
) -> Horizon:
    """The same for one in depth, whose role is `depth`. In place of times it has metres,
    downwards."""
    role = {"depth": "time"}  # That of the picks, for the steps that both share.
    curves = {role.get(key, key): x for key, x in (curves or {}).items()}
    units = {role.get(key, key): x for key, x in (units or {}).items()}
    return _read(path, curves, units, name, line, _depths)


def _read(
    path: str | Path,
    curves: Curves,
    units: Units,
    name: str | None,
    line: str | None,
    picks: Callable[[Table, Domain], tuple[np.ndarray, list[str]]],
) -> Horizon:
    export = parse_export(path, name)
    header = read_header(export.header) if export.header else export.table.header
    table = replace(export.table, curves=dict(curves or {}), units=dict(units or {}), header=header)
    table = without_false_names(table) if export.commented else table
    table = with_roles(table, name if export.name is None else None, line)
    time, notes = picks(table, stated_domain(header))
    keys = places(table)
    rows = np.sort(complete_rows(table, 1, time=time, **keys))
    keys = {key: values[rows] for key, values in keys.items()}
    if unplaced := np.isfinite(time).sum() - len(rows):
        notes.append(f"Left out {unplaced:,} of its picks, which lack a number or a coordinate.")
    notes += _check_single(keys, time[rows], table.source)
    grid = None if export.lattice is None else _grid(export.lattice, table, time)
    return Horizon(time[rows], keys, table.source, about(table.source, table.notes, notes), grid)


def parse_export(path: str | Path, name: str | None = None) -> Export:
    """The picks and header of a horizon file, whose format is told from its content."""
    source, head = str(path), _head(path)
    if order := irap_byte_order(head):
        return read_irap_binary(path, order)
    if head.startswith((ZIP_MARK, OLD_EXCEL_MARK)):
        return Export(read_table(path))
    if is_grid(decode(head)):
        return parse_grid(read_text(path), source)
    lines = read_lines(path)
    return (parse_iesx if is_iesx(lines) else parse_points)(lines, name, source)


def is_horizon_export(path: str | Path) -> bool:
    """Whether a file is in a format that only horizons use, and is no plain table."""
    text = decode(head := _head(path))
    lines = text.split("\n")
    return bool(irap_byte_order(head)) or is_grid(text) or is_iesx(lines) or has_own_header(lines)


def _head(path: str | Path) -> bytes:
    with open_input(path) as file:
        return file.read(_HEAD_BYTES)


def _two_way_times(table: Table, stated: Domain) -> tuple[np.ndarray, list[str]]:
    """The time of every row in seconds, NaN at a null, and the notes on what was assumed."""
    role, column = _picks(table)
    table, notes = table.choosing(role, column), list[str]()
    column, name = table.require(role), plain_name(column.name)
    one_way = role == "owt" or (stated.name == "one-way time" and "tw" not in name)
    if role not in table.units:
        notes += _check_domain(table, column, role == "owt" or name in _TIMES, stated)
    unit = column.unit or (stated.unit if quantity_of(stated.unit) == "time" else "")
    values, said = _without_nulls(column.values(), table.header.null)
    picks = replace(column, cells=values, unit=unit)
    alone = Table((picks,), table.source, {role: 1}, table.units)
    time, on_unit = seconds(alone, role)
    time = time * (2 if one_way else 1)
    known = time[np.isfinite(time)]
    if known.size and np.abs(known).max() > _LATEST:
        raise column.error(
            int(np.nanargmax(np.abs(time))),
            f"{np.abs(known).max():g} s is no time of a reflection. Choose the column with "
            "`curves`, or give its unit in `units`.",
        )
    if known.size and (known <= 0).all():
        time, said = 0.0 - time, [*said, "The times are negative; changed their sign."]
    elif (known < 0).any():
        said.append("Some of its times are negative and some are not; took them as written.")
    return time, [*notes, *on_unit, *said]


def _depths(table: Table, stated: Domain) -> tuple[np.ndarray, list[str]]:
    """The depth of every row in metres, NaN at a null, and the notes on what was assumed."""
    named = [] if "time" in table.curves else table.called(*_DEPTHS, *_UNSAID, "elevation")
    column = named[0] if named else table.require("time", *_TIMES)
    unit = table.units.get("time") or column.unit or stated.unit
    timed = (
        quantity_of(unit) == "time" or plain_name(column.name) in _TIMES or "time" in stated.name
    )
    if timed and "time" not in table.units:
        raise InputError(
            f"{table.source}: the horizon is in time, and one in depth is needed here. If it is in "
            'depth after all, say so beside `file`, as in units = { depth = "m" }.'
        )
    values, notes = _without_nulls(column.values(), table.header.null)
    if quantity_of(unit) != "length":
        unit, notes = "m", [*notes, "Its depths have no unit; took them as metres."]
    sign = -1 if np.nansum(values) < 0 else 1  # Elevations are mostly negative.
    return sign * values * unit_size(unit, "length"), notes


def _picks(table: Table) -> tuple[str, Column]:
    """The column of picks and its role. A name that says time wins, and one of depth comes last."""
    for role in ("time", "owt"):
        if role in table.curves:
            return role, table.require(role)
    for role, names in (("time", _TIMES), ("owt", ONE_WAY)):
        if column := table.find(role, *names):
            return role, column
    timed = [column for column in table.columns if quantity_of(column.unit) == "time"]
    if len(timed) == 1:
        return "time", timed[0]
    return "time", table.require("time", *_UNSAID, "elevation", *_DEPTHS)


def _check_domain(table: Table, column: Column, named_time: bool, stated: Domain) -> list[str]:
    """Refuse picks that the file puts in depth, and note those whose domain it does not give."""
    # With no x and y, a unit of length for the whole file can only be that of the picks.
    lone = "" if stated.name or table.has("x", *PLACES["x"]) else table.header.unit("z")
    # A surface in depth may carry its time as an attribute, but then it has its depths as well.
    denied = stated.outright and stated.name == "depth" and not table.has("z", *_DEPTHS)
    if (quantity_of(column.unit) == "time" or named_time) and not denied:
        return []
    if stated.name == "depth":
        evidence = stated.evidence
    elif quantity_of(column.unit or lone) == "length":
        evidence = f"its picks are in {column.unit or lone}"
    elif stated.name:
        return []
    elif plain_name(column.name) in _DEPTHS:
        evidence = f"its picks are headed {column.name!r}"
    else:
        return ["It does not say whether it is in time or in depth; took it as two-way time."]
    raise InputError(
        f"{table.source}: the horizon is in depth: {evidence}. Export it in two-way time or, if "
        'it is in time after all, say so beside `file`, as in units = { time = "ms" }.'
    )


def _without_nulls(values: np.ndarray, stated: float | None) -> tuple[np.ndarray, list[str]]:
    """NaN for the stated null, and for customary ones that stand apart from the other picks.

    Those are 0, -1, a row of nines, and whatever is too large for any time in milliseconds.
    """
    values = np.where(values == stated, np.nan, values)
    size = np.abs(values)
    nines = ((size >= 999) & (size < 1000)) | ((size >= 9999) & (size < 10_000))
    customary = (values == 0) | (values == -1) | nines | (size >= 32767)
    others = values[np.isfinite(values) & ~customary]
    low, high = 1e-9, np.inf
    if others.size:
        low, high = min(others.min() / 2, 2 * others.min()), max(others.max() / 2, 2 * others.max())
    null = customary & ((values < low) | (values > high))
    if not null.any():
        return values, []
    listed = " or ".join(f"{value:.10g}" for value in np.unique(values[null])[:3])
    picks = f"{null.sum():,} pick{'s' * int(null.sum() > 1)}"
    return np.where(null, np.nan, values), [f"Left out {picks} of {listed} as undefined."]


def _check_single(keys: dict[str, np.ndarray], time: np.ndarray, source: str) -> list[str]:
    """Refuse a file that gives many places two times. A few are usual, at faults and misties."""
    share = repeated_share(np.column_stack(list(keys.values())), time)
    if share >= 0.1:
        raise InputError(
            f"{source}: {share:.0%} of its picks give a second time at a place that has one, so "
            "it holds several horizons or lines. Export one, or give `name` or `line` beside "
            "`file`, with their column as in curves = { name = 1 }."
        )
    count = round(share * len(time))
    return [f"It has two times at {count:,} of its places; either may be used."] if count else []


def _grid(lattice: Lattice, table: Table, time: np.ndarray) -> tuple[Lattice, np.ndarray]:
    """The lattice in metres, with the time at each node."""
    metres = np.array([unit_size(table.require(axis).unit or "m", "length") for axis in "xy"])
    scaled = Lattice(lattice.shape, lattice.origin * metres, lattice.steps * metres)
    return scaled, time.reshape(lattice.shape)
