"""What a LAS file or table holds, and how each reader would take it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from invq.data import amplitudes, checkshots, deviation, horizons, picks, tops, velocities, wavelets
from invq.data.columns import Column
from invq.data.datums import depth_columns
from invq.data.roles import ONE_WAY, TIME, TWO_WAY
from invq.data.stations import AZIMUTH
from invq.data.table_files import read_table
from invq.data.tables import Table
from invq.data.wells import Well, has_logs, well_from_table
from invq.errors import InputError


class Content(Protocol):
    """What any reader gives."""

    @property
    def notes(self) -> tuple[str, ...]: ...


Reader = Callable[[str | Path], Content]


@dataclass(frozen=True, eq=False)
class TableInspection:
    """``kind`` is what the table looks like, and ``content`` that reader's result or None."""

    table: Table
    kind: str
    content: Content | None
    suspects: list[str]

    @property
    def facts(self) -> dict[str, str]:
        table = self.table
        facts = {"Looks like": self.kind, "Rows": f"{len(table):,}"}
        if isinstance(well := self.content, Well):
            step = f", every {np.median(np.diff(well.depth)):.4g} m" if len(well.depth) > 1 else ""
            span = f"{well.depth[0]:g} to {well.depth[-1]:g} m {well.reference.upper()}"
            facts["depth"] = f"{well.chosen['depth']}: {span}{step}"
            facts |= {role: _log_fact(well, role) for role in ("vp", "vs", "rho")}
        return facts

    @property
    def listing(self) -> list[dict[str, str]]:
        return [_column_row(column) for column in self.table.columns]


def _log_fact(well: Well, role: str) -> str:
    log = getattr(well, role)
    depth = well.depth[np.isfinite(log)]
    if not len(depth):
        return "none found"
    unit = "kg/m3" if role == "rho" else "m/s"
    return (
        f"{well.chosen[role]}: {np.nanmin(log):.0f} to {np.nanmax(log):.0f} {unit}, "
        f"from {depth[0]:g} to {depth[-1]:g} m"
    )


def _column_row(column: Column) -> dict[str, str]:
    row = {"column": column.name, "unit": column.unit, "from": "", "to": ""}
    if not column.is_numeric:
        words = [str(cell) for cell in column.cells if cell]
        ends = {"from": words[0][:30], "to": words[-1][:30]} if words else {}
        return row | ends | {"missing": f"{len(column.cells) - len(words):,}"}
    values = column.values(strict=False)
    known = values[np.isfinite(values)]
    ends = {"from": f"{known.min():.7g}", "to": f"{known.max():.7g}"} if len(known) else {}
    return row | ends | {"missing": f"{len(values) - len(known):,}"}


def inspect_table(path: str | Path) -> TableInspection:
    """Look into a table. What the likeliest reader would refuse becomes a suspect."""
    table = read_table(path)
    kind, read = _likeliest(table)
    found = (
        as_read(table, kind, read, path)
        if read
        else TableInspection(table, kind, None, [*table.notes])
    )
    suspects = found.suspects
    if isinstance(found.content, Well):
        suspects += _gaps(found.content)
    for column in table.columns:
        if kind != "well logs" and column.is_numeric and (count := column.count_words()):
            suspects.append(f"{column.label} has {count:,} cells that are not numbers.")
    return found


def as_read(table: Table, kind: str, read: Reader, path: str | Path) -> TableInspection:
    """What a reader makes of a file, or else why it refuses."""
    try:
        content = read(path)
    except InputError as error:
        return TableInspection(table, kind, None, [*table.notes, str(error)])
    return TableInspection(table, kind, content, list(content.notes))


def _likeliest(table: Table) -> tuple[str, Reader | None]:
    depth = depth_columns(table).keys()
    way = table.has("owt", *ONE_WAY, "twt", *TWO_WAY)
    time = way or table.has("time", *TIME)
    amplitude = table.has("amplitude", *amplitudes.AMPLITUDE, "pp", "ps", "rpp", "rps", "wavelet")
    located = any(table.has(role, *aliases) for role, aliases in horizons.PLACES.items())
    guesses: list[tuple[bool, str, Reader]] = [
        (bool(depth) and has_logs(table), "well logs", lambda _: well_from_table(table)),
        (table.has("name", *tops.NAME) and _has_words(table), "tops", tops.read_tops),
        (table.has("azimuth", *AZIMUTH), "a deviation survey", deviation.read_deviation),
        (table.is_las and not (depth and way), "well logs", lambda _: well_from_table(table)),
        (bool(depth) and way, "check shots", checkshots.read_checkshots),
        (
            "md" in depth and len(depth) > 1 and located and not time,
            "a well path",
            deviation.read_deviation,
        ),
        (bool(depth) and table.has("time", *picks.PICK), "first-break picks", picks.read_picks),
        (amplitude and time, "a wavelet", wavelets.read_wavelet),
        (amplitude, "amplitudes against angle", amplitudes.read_amplitudes),
        (table.has("velocity", *velocities.VELOCITY), "RMS velocities", velocities.read_velocities),
        (located and (time or table.has("z")), "a horizon", horizons.read_horizon),
    ]
    plain = "a table" if table.has_names else "a table with no column names"
    return next(((kind, read) for fits, kind, read in guesses if fits), (plain, None))


def _has_words(table: Table) -> bool:
    return not table.require("name", *tops.NAME).is_numeric


def _gaps(well: Well) -> list[str]:
    found = []
    for role in ("vp", "vs", "rho"):
        depth = well.depth[np.isfinite(getattr(well, role))]
        steps = np.diff(depth)
        if len(steps) and (gaps := int((steps > 3 * np.median(steps)).sum())):
            widest = steps.argmax()
            found.append(
                f"{role} has {gaps} gap{'s' * (gaps > 1)}; the longest is from "
                f"{depth[widest]:g} to {depth[widest + 1]:g} m."
            )
    return found
