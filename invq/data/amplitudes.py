"""Picked amplitudes against angle."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from invq.data.columns import filled_down, plain_name
from invq.data.notes import about
from invq.data.roles import complete_rows, left_out
from invq.data.table_files import read_table
from invq.data.tables import Curves, Table, Units
from invq.errors import InputError

ANGLE = ("angles", "theta", "θ", "incidence", "incidenceangle", "angleofincidence", "aoi", "ang")
AMPLITUDE = ("amplitudes", "amp", "ampl", "reflectivity", "r", "rc", "value")
_SIGMA = ("sd", "std", "stdev", "error", "err", "uncertainty", "standarddeviation", "noise")
_WAVE = ("mode", "wavetype", "wavemode", "component", "type", "phase")
_WAVES = {
    **dict.fromkeys(("pp", "p", "rpp", "pwave", "ppwave", "ptop"), "pp"),
    **dict.fromkeys(("ps", "s", "rps", "psv", "swave", "pswave", "ptos", "converted"), "ps"),
}


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """The ``amplitude`` at each ``angle`` (degrees, rising), and its standard error if listed."""

    angle: np.ndarray
    amplitude: np.ndarray
    sigma: np.ndarray | None = None
    source: str = "amplitudes"
    notes: tuple[str, ...] = ()


def read_amplitudes(
    path: str | Path, curves: Curves = None, units: Units = None, wave: str | None = None
) -> Amplitudes:
    """Read the roles angle, amplitude and (optionally) sigma, in that order if unnamed.

    ``wave``, "pp" or "ps", picks from a table that has both: the column of that name, or the rows
    that a column (the role wave) marks so.
    """
    roles = ("angle", "amplitude", "sigma")
    table = read_table(path, curves, units)
    table = _one_wave(table.expecting(*roles, "wave"), wave)
    table = table.expecting(*roles, order=roles[: max(len(table.columns), 2)])
    angle = table.column("angle", *ANGLE, quantity="angle")
    waves = [wave] if wave else [w for w in ("pp", "ps") if table.has(w, f"r{w}")]
    own = [name for w in waves for name in (w, f"r{w}", f"{w}amplitude", f"amplitude{w}")]
    amplitude = table.column("amplitude", *(own if len(waves) == 1 else ()), *AMPLITUDE)
    rows = complete_rows(table, 1, angle=angle, amplitude=amplitude)
    largest = np.abs(angle[rows]).max()
    if 0 < largest <= np.pi / 2 and len(rows) > 2 and "angle" not in table.units:
        raise InputError(
            f"{table.source}: the angles reach only {largest:g}, so they look like radians. "
            'Give degrees, or say so beside `file`: units = { angle = "rad" }.'
        )
    if largest >= 90:
        raise InputError(
            f"{table.source}: the angles reach {largest:g} degrees; are they offsets? "
            "Give angles of incidence under 90 degrees."
        )
    errors = [name for w in waves for s in ("sigma", *_SIGMA) for name in (s + w, w + s)]
    errors = [*(errors if len(waves) == 1 else ()), *_SIGMA]
    sigma = table.column("sigma", *errors) if table.has("sigma", *errors) else None
    if sigma is not None and not (sigma[rows] > 0).all():
        row = rows[np.argmin(sigma[rows] > 0)]
        raise table.require("sigma", *errors).error(row, "give a standard error above zero.")
    notes = left_out(table, rows, "angle or amplitude")
    return Amplitudes(
        angle[rows],
        amplitude[rows],
        None if sigma is None else sigma[rows],
        table.source,
        about(table.source, table.notes, notes, _pooled(table.select(rows), angle[rows])),
    )


def _one_wave(table: Table, wave: str | None) -> Table:
    """The rows of one wave, without the column that marks them, if the table has such a column."""
    marking = (c for c in table.columns if not c.is_numeric and {"pp", "ps"} & set(_marks(c.cells)))
    column = table.require("wave") if "wave" in table.curves else next(marking, None)
    named = table.find("wave", *_WAVE)
    if column is None and named and len(set(_marks(named.cells)) - {""}) > 1:
        column = named if plain_name(named.name) in ("wave", *_WAVE[:3]) else None
    if column is None:
        return table
    marks = filled_down(_marks(column.cells))
    present = list(dict.fromkeys(marks.tolist()))
    if (wave is None and len(present) > 1) or (wave is not None and wave not in present):
        cause = f"no row as {wave.upper()}" if wave else "several waves, and one must be chosen"
        raise InputError(
            f"{table.source}: {column.label} marks {cause}. It holds "
            f"{', '.join(present[:6]).upper()}. Mark each row PP or PS, and name the file under "
            "[pp] or [ps]."
        )
    table = table.select(marks == (wave or present[0]))
    curves = {role: own for role, own in table.curves.items() if role != "wave"}
    others = tuple(own for own in table.columns if own.name != column.name)
    return replace(
        table, columns=table.columns if curves else others or table.columns, curves=curves
    )


def _marks(cells: Iterable[object]) -> list[str]:
    return [_WAVES.get(name := plain_name(str(cell)), name) for cell in cells]


def _pooled(table: Table, angle: np.ndarray) -> list[str]:
    """A note, if the angles repeat because the table holds several gathers or reflections."""
    if len(set(angle)) > len(angle) / 1.5:
        return []
    for column in table.columns:
        groups = len(set(column.cells))
        apart = len(set(zip(column.cells, angle, strict=True))) == len(angle)
        if apart and 2 * groups <= len(angle):
            return [
                f"Its angles repeat for each of {groups} values of {column.label}, and all were "
                "taken as one reflection. If they are not, keep the rows of one."
            ]
    return ["Its angles repeat, and all its rows were taken as one wave and one reflection."]
