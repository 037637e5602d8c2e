"""Well logs from LAS files and tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from invq.data.columns import Column, plain_name
from invq.data.in_memory import InMemory
from invq.data.notes import about
from invq.data.rock_units import AmbiguousUnitError, rock_values
from invq.data.roles import (
    DEPTHS,
    ONE_WAY,
    TIME,
    TWO_WAY,
    complete_rows,
    depth_column,
    one_well,
)
from invq.data.tables import Curves, Table, Units, read_table
from invq.data.units import quantity_of, standard_unit
from invq.errors import InputError

_SONICS = {
    "vp": "dt dtco dtc dtp ac dt4p dtcomp dtln dtlf dtl dt24 dt35 sonic son psonic pslowness "
    "slowness deltat",
    "vs": "dts dtsm dtsh acs dt4s dtshear dtsd dtsf dtsfast dtsslow dt1 dt2 ssonic shearsonic "
    "sslowness shear",
    "rho": "",
}
_OTHERS = {
    "vp": "pvel velp pwave pvelocity pwavevelocity velocityp compressionalvelocity vel velocity",
    "vs": "svel vels swave svelocity swavevelocity velocitys shearvelocity",
    "rho": "rhob rhoz den dens density zden zdnc rhom rho8 denb bden bulkdensity rob robb hdens",
}
_VERSIONS = ("", "log", "ed", "edit", "edited", "corr", "cor", "final", "merged", "raw", "1")
_TIME_NAMES = ("time", "etim", "twt", "owt", *TIME, *ONE_WAY, *TWO_WAY)


@dataclass(frozen=True, eq=False)
class Well:
    """Logs against ``depth`` in metres, increasing. Missing values are NaN.

    ``vp`` and ``vs`` are in m/s and ``rho`` in kg/m3. ``curves`` holds every numeric curve of the
    file by its own name, in its own unit. ``chosen`` says which curve and unit gave each of
    depth, vp, vs and rho, and ``notes`` what was assumed or left out. ``reference`` is "md" for
    measured depth, or "tvd" or "tvdss" if the file has only vertical depths.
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

    def curve(self, name: str) -> np.ndarray:
        """Any curve of the file by name, in any letter case, as the file has it."""
        for own in (name, *self.curves):
            if own in self.curves and plain_name(own) == plain_name(name):
                return self.curves[own]
        raise InputError(f"{self.source}: no curve {name!r}. It has {', '.join(self.curves)}.")


def read_well(
    path: str | Path, curves: Curves = None, units: Units = None, well: str | None = None
) -> Well:
    """Read logs from a LAS file, a text table or a workbook.

    Velocities come from sonic or velocity curves under their usual names. ``curves`` and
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
    table = _with_index(one_well(table.expecting("depth", "vp", "vs", "rho", "well"), well))
    depths = depth_column(table, ("md", "tvd", "tvdss"))
    index = depths.column
    rows = complete_rows(table, 1, depth=depths.values)
    depth, starts = np.unique(depths.values[rows], return_index=True)
    notes = [*table.notes, *depths.notes]
    if len(rows) < len(table):
        notes.append(f"Left out {len(table) - len(rows):,} rows that have no depth.")
    if len(depth) < len(rows):
        notes.append(f"{len(rows) - len(depth):,} rows repeat a depth; averaged their logs.")
    chosen = {"depth": f"{index.name} in {standard_unit(index.unit) or 'm'}"}
    imperial = standard_unit(index.unit) == "ft"
    logs: dict[str, np.ndarray] = {}
    for role in ("vp", "vs", "rho"):
        logs[role] = np.full(len(table), np.nan)
        if (column := _best_curve(table, role)) is not None:
            logs[role], unit, more = _log(column, role, role in table.units, imperial, logs["vp"])
            chosen[role] = f"{column.name} in {unit}"
            notes += more
            if unread := column.count_words():
                notes.append(f"{unread:,} cells of {column.name} are not numbers; left them out.")
    notes += _drop_impossible_shear(logs, table)
    vp, vs, rho = (_merged(log[rows], starts) for log in logs.values())
    others = {
        column.name: column.values(strict=False)[rows[starts]]
        for column in table.columns
        if column.is_numeric
    }
    source = table.source
    return Well(depth, vp, vs, rho, others, about(source, notes), source, chosen, depths.reference)


def has_logs(table: Table) -> bool:
    """Whether a table has a curve under one of the usual names for velocity or density."""
    return any(_best_curve(table, role) for role in _SONICS)


def _with_index(table: Table) -> Table:
    """Refuse logs against time; take a first column in a length as depth, whatever its name."""
    first = table.columns[0]
    named = (table.find(role, *DEPTHS.get(role, ())) for role in ("depth", *DEPTHS))
    if any(column and quantity_of(column.unit) != "time" for column in named):
        return table
    if quantity_of(first.unit) == "time" or plain_name(first.name) in _TIME_NAMES:
        raise InputError(
            f"{table.source}: these logs are indexed by time ({first.name}, in "
            f"{first.unit or 'no unit'}), not by depth. Export them against measured depth, or "
            'name a depth curve beside `file`, as in curves = { depth = "NAME" }.'
        )
    return table.choosing("depth", first) if quantity_of(first.unit) == "length" else table


def _best_curve(table: Table, role: str) -> Column | None:
    """The user's curve, or the best known one with at least half the samples of the fullest."""
    if role in table.curves:
        return table.find(role)
    names = (role, *_SONICS[role].split(), *_OTHERS[role].split())
    spellings = dict.fromkeys(name + version for version in _VERSIONS for name in names)
    rank = {name: place for place, name in enumerate(spellings)}
    taken = [table.require(other).cells for other in table.curves]
    known = [
        column
        for column in table.columns
        if (_stem(column) in rank or _described_role(column) == role)
        and not any(column.cells is cells for cells in taken)
    ]
    counts = {column: int((column.values(strict=False) > 0).sum()) for column in known}
    full = [column for column in known if 2 * counts[column] >= max(*counts.values(), 1)]
    best = min(full, key=lambda column: rank.get(_stem(column), len(rank)), default=None)
    return best and replace(best, unit=table.units.get(role, best.unit))


def _described_role(column: Column) -> str | None:
    """The log that a curve's unit and description agree on, whatever its mnemonic."""
    words, quantity = column.description.lower(), quantity_of(column.unit)
    if quantity in ("slowness", "velocity"):
        if re.search("shear|s.wave", words):
            return "vs"
        return "vp" if re.search("compressional|p.wave", words) else None
    return "rho" if quantity == "density" and re.search("(bulk|formation) dens", words) else None


def _stem(column: Column) -> str:
    return plain_name(column.name.partition(":")[0])


def _log(
    column: Column, role: str, given: bool, imperial: bool, vp: np.ndarray
) -> tuple[np.ndarray, str, list[str]]:
    """One log in SI. A shear log that fits two units takes the one with a usual Vp/Vs."""
    slowness = _stem(column).startswith(("dt", "ac")) or _stem(column) in _SONICS[role].split()
    try:
        return rock_values(column, role, given, slowness, imperial)
    except AmbiguousUnitError as error:
        if role != "vs":
            raise
        trials = [rock_values(replace(column, unit=unit), role, True) for unit in error.units]
        usual = [trial for trial in trials if 1.35 < _median(vp / trial[0]) < 4.4]
        if len(usual) != 1:
            raise
        values, unit, notes = usual[0]
        label = f"is labelled {column.unit}" if column.unit else "has no unit"
        return values, unit, [f"{column.label} {label}; Vp/Vs shows that it is in {unit}.", *notes]


def _median(values: np.ndarray) -> float:
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else np.nan


def _drop_impossible_shear(logs: dict[str, np.ndarray], table: Table) -> list[str]:
    """Blank Vs where it would make the bulk modulus negative."""
    ratio = logs["vp"] / logs["vs"]
    impossible = ratio < np.sqrt(4 / 3)
    # Only soft sediment has a Vp/Vs past 4.5; in firm rock it means us/m taken for us/ft.
    too_slow = _median(ratio) > 4.5 and _median(logs["vp"]) > 2300 and "vs" not in table.units
    if _median(ratio) < np.sqrt(4 / 3) or too_slow:
        raise InputError(
            f"{table.source}: Vp/Vs has a median of {_median(ratio):.2f}, which no such rock has. "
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
