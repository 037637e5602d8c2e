"""Well logs from LAS files and tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from invq.data.columns import plain_name
from invq.data.datums import DEPTH_ROLES, depth_column, depth_columns
from invq.data.in_memory import InMemory
from invq.data.log_curves import ELASTIC, Log, candidates, median, read_log, ruled_out
from invq.data.log_faults import screened
from invq.data.notes import about
from invq.data.roles import ONE_WAY, TIME, TWO_WAY, complete_rows, left_out
from invq.data.several_wells import one_well, refuse_mixed_wells
from invq.data.table_files import read_table
from invq.data.tables import Curves, Table, Units
from invq.data.units import quantity_of, standard_unit
from invq.errors import InputError

_TIME_NAMES = ("time", "etim", "twt", "owt", *TIME, *ONE_WAY, *TWO_WAY)


@dataclass(frozen=True, eq=False)
class Well:
    """Logs against ``depth`` in metres, increasing. Missing values are NaN.

    ``vp`` and ``vs`` are in m/s and ``rho`` in kg/m3. ``curves`` holds every numeric curve of the
    file by its own name, in its own unit. ``chosen`` says which curve and unit gave each of
    depth, vp, vs and rho, and ``notes`` what was assumed or left out. ``reference`` is "md" for
    measured depth, or "tvd" or "tvdss" if the file has only vertical depths. ``kelly_bushing``
    is the height in metres of the depth reference above sea level, if the file gives it.
    """

    depth: np.ndarray
    vp: np.ndarray
    vs: np.ndarray
    rho: np.ndarray
    curves: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    source: str = "well"
    chosen: Mapping[str, str] = field(default_factory=dict)
    reference: str = "md"
    kelly_bushing: float | None = None

    def curve(self, name: str) -> np.ndarray:
        """Any curve of the file by name, in any letter case, as the file has it."""
        for own in (name, *self.curves):
            if own in self.curves and plain_name(own) == plain_name(name):
                return self.curves[own]
        raise InputError(f"{self.source}: no curve {name!r}. It has {', '.join(self.curves)}.")


def read_well(
    path: str | Path, curves: Curves = None, units: Units = None, well: str | None = None
) -> Well:
    """Read logs from a LAS file, an RMS well, a text table or a workbook.

    Sonic, velocity and density curves are known by mnemonic, unit and description. ``curves`` and
    ``units`` override the choice for depth, vp, vs or rho: ``curves={"vp": "DT_EDIT"}``,
    ``units={"vp": "us/m"}``. ``well`` picks one well out of a table of several.
    """
    if isinstance(path, InMemory) and isinstance(path.data, Well):
        if curves or units or well:
            raise InputError(f"{path}: a Well is in SI already. Leave out curves, units and well.")
        return _checked(path.data, path.name)
    return well_from_table(read_table(path, curves, units), well)


def _checked(well: Well, name: str) -> Well:
    """A user's own `Well`, held to what a file's would be."""
    depth, vp, vs, rho = (np.asarray(x, float) for x in (well.depth, well.vp, well.vs, well.rho))
    if depth.ndim != 1 or any(x.shape != depth.shape for x in (vp, vs, rho)):
        raise InputError(f"{name}: depth, vp, vs and rho must be 1-D arrays of one length.")
    if not np.all(np.diff(depth) > 0):
        raise InputError(f"{name}: the depths must increase.")
    for role, log, unit in (("vp", vp, "m/s"), ("vs", vs, "m/s"), ("rho", rho, "kg/m3")):
        if np.any(log < 0) or 0 < np.nanmax(log, initial=0) < 20:
            raise InputError(f"{name}: {role} must be in {unit}, with NaN where it is missing.")
    source = name if well.source == Well.source else well.source
    return replace(well, depth=depth, vp=vp, vs=vs, rho=rho, source=source)


def well_from_table(table: Table, well: str | None = None) -> Well:
    """The logs in a table that has been read already."""
    table = _with_index(one_well(table.expecting(*DEPTH_ROLES, *ELASTIC, "well"), well))
    found = _logs(table)
    logs = {r: found[r].values if r in found else np.full(len(table), np.nan) for r in ELASTIC}
    fullest = max(logs.values(), key=lambda log: np.isfinite(log).sum())
    depths = depth_column(table, ("md", "tvd", "tvdss"), rising=fullest)
    rows = complete_rows(table, 1, depth=depths.values)
    refuse_mixed_wells(table, depths.values, fullest)
    depth, starts = np.unique(depths.values[rows], return_index=True)
    notes = [*table.notes, *depths.notes, *left_out(table, rows, "depth")]
    if len(depth) < len(rows):
        notes.append(f"{len(rows) - len(depth):,} rows repeat a depth; averaged their logs.")
    for role in ELASTIC:
        notes += found[role].notes if role in found else ruled_out(table, role)
    notes += _drop_impossible_shear(logs, table)
    logs = {role: _merged(log[rows], starts) for role, log in logs.items()}
    logs, faults = screened(depth, logs, {role: log.name for role, log in found.items()})
    chosen = {"depth": f"{depths.column.name} in {standard_unit(depths.column.unit) or 'm'}"}
    return Well(
        depth,
        logs["vp"],
        logs["vs"],
        logs["rho"],
        {c.name: c.values(strict=False)[rows[starts]] for c in table.columns if c.is_numeric},
        about(table.source, notes, faults),
        table.source,
        chosen | {role: f"{log.name} in {log.unit}" for role, log in found.items()},
        depths.reference,
        depths.kelly_bushing,
    )


def has_logs(table: Table) -> bool:
    """Whether a table has a curve that is known for a velocity or a density."""
    return any(candidates(table, role) for role in ELASTIC)


def _logs(table: Table) -> dict[str, Log]:
    columns = [table.require(role) for role in DEPTH_ROLES if role in table.curves]
    units = [column.unit for column in (*columns, *depth_columns(table).values())]
    unit = table.units.get("depth") or next(filter(None, units), table.header.unit("depth"))
    logs: dict[str, Log] = {}
    for role in ELASTIC:
        vp = logs["vp"].values if "vp" in logs else np.full(len(table), np.nan)
        if log := read_log(table, role, standard_unit(unit) == "ft", vp):
            logs[role] = log
    return logs


def _with_index(table: Table) -> Table:
    """Refuse logs against time; take a first column in a length as depth, whatever its name."""
    first = table.columns[0]
    named = [table.require(role) for role in DEPTH_ROLES if role in table.curves]
    if any(quantity_of(c.unit) != "time" for c in (*named, *depth_columns(table).values())):
        return table
    if quantity_of(first.unit) == "time" or plain_name(first.name) in _TIME_NAMES:
        raise InputError(
            f"{table.source}: these logs are indexed by time ({first.name}, in "
            f"{first.unit or 'no unit'}), not by depth. Export them against measured depth, or "
            'name a depth curve beside `file`, as in curves = { depth = "NAME" }.'
        )
    is_depth = quantity_of(first.unit) == "length" and plain_name(first.name) not in ("x", "y")
    return table.choosing("depth", first) if is_depth else table


def _drop_impossible_shear(logs: dict[str, np.ndarray], table: Table) -> list[str]:
    """Blank Vs where it would make the bulk modulus negative."""
    ratio = logs["vp"] / logs["vs"]
    impossible = ratio < np.sqrt(4 / 3)
    # Only soft sediment has a Vp/Vs past 4.5; in firm rock it means us/m taken for us/ft.
    too_slow = median(ratio) > 4.5 and median(logs["vp"]) > 2300 and "vs" not in table.units
    if median(ratio) < np.sqrt(4 / 3) or too_slow:
        raise InputError(
            f"{table.source}: Vp/Vs has a median of {median(ratio):.2f}, which no such rock has. "
            "Check which curve is which, and their units; set `curves` or `units` beside `file`."
        )
    logs["vs"][impossible] = np.nan
    if impossible.any():
        return [f"Left out {impossible.sum():,} values of Vs that are too high for their Vp."]
    return []


def _merged(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The mean of the known values in each run of rows that share a depth."""
    known = np.add.reduceat(np.isfinite(values).astype(int), starts)
    return np.add.reduceat(np.nan_to_num(values), starts) / np.where(known, known, np.nan)
