"""A table's depths: which column has them, what they are measured from, and which way is down."""

import re
from dataclasses import dataclass, replace

import numpy as np

from invq.data.columns import Column
from invq.data.roles import DEPTHS
from invq.data.table_header import Measure
from invq.data.tables import Table
from invq.data.units import quantity_of, standard_unit, unit_size
from invq.errors import InputError

DEPTH_ROLES = ("depth", "tvd", "tvdss", "elevation")
"""The roles by which a user names a depth column. All but the first also say what it is."""

_SUBSEA = re.compile(r"tvd.?(ss|msl)|sub.?sea|sstvd|\b(ss|b?msl|srd)\b|below (mean )?sea")
_MEASURED = re.compile(r"\bmd\b|measured|along.hole")
_RIG = re.compile(r"md|meas|kb|along.hole|\b(rt|df|ahd)\b")
_VERTICAL = re.compile(r"tvd|vertical")
_HIGHEST_WELL = 3000.0
"""Metres above sea level. A sign that puts a well's samples higher than this is the wrong one."""
_DEEPEST_WELL = {"m": 13.0, "ft": 42.0}
"""In thousands. The deepest borehole is 12.3 km."""


@dataclass(frozen=True, eq=False)
class Depths:
    """Depths in metres, positive down, and what they are measured from.

    ``kelly_bushing`` is the height of the well's depth reference above sea level, if the file's
    header states it or its columns imply it.
    """

    values: np.ndarray
    reference: str
    column: Column
    notes: tuple[str, ...]
    kelly_bushing: float | None = None

    @property
    def names_datum(self) -> bool:
        """False of a column that is called just "depth", and is only taken for measured depth."""
        said = f"{self.column.name} {self.column.description}".lower().replace("_", " ")
        return self.reference != "md" or bool(_RIG.search(said))


def depth_column(
    table: Table,
    references: tuple[str, ...],
    *aliases: str,
    time: np.ndarray | None = None,
    rising: np.ndarray | None = None,
) -> Depths:
    """The depths of the first of ``references`` ("md", "tvd", "tvdss") that the table has.

    A column called just "depth", or one of ``aliases``, is measured depth unless the file says
    otherwise. The rows' ``time``, or a log that is mostly ``rising`` with depth, shows which way
    is down.
    """
    columns = depth_columns(table, *aliases)
    role = next((role for role in DEPTH_ROLES if role in table.curves), "depth")
    if role in table.curves:
        column = table.require(role)
        reference = {"depth": _reference(column, table), "tvd": "tvd"}.get(role, "tvdss")
    else:
        reference = next((r for r in references if r in columns), "md")
        column = columns.get(reference) or table.require("depth")
    role_of_unit = role if role in table.units else "depth"
    column, values, notes = in_metres(table, column, role_of_unit, logged=rising is not None)
    if reference == "tvdss":
        others = (columns[r] for r in ("md", "tvd") if r in columns)
        beside = (own.values(strict=False) for own in others if own.cells is not column.cells)
        upwards = points_up(column, values, role, next(beside, time), rising)
    else:
        upwards = (values < 0).sum() > (values > 0).sum()
    if upwards:
        values = 0.0 - values
        notes.append(f"{column.label} falls downwards; took it as elevation, and changed its sign.")
    return Depths(values, reference, column, tuple(notes), _kelly_bushing(table, columns, column))


def depth_columns(table: Table, *aliases: str) -> dict[str, Column]:
    """The best column of depths that the table has for each reference."""
    names = [name for reference, more in DEPTHS.items() for name in (reference, *more)]
    names[len(DEPTHS["md"]) + 1 : len(DEPTHS["md"]) + 1] = aliases
    taken = [table.require(role).cells for role in table.curves if role not in DEPTH_ROLES]
    named = [c for c in table.called(*names) if not any(c.cells is cells for cells in taken)]
    usable = [c for c in named if c.is_numeric and np.isfinite(c.values(strict=False)).any()]
    columns: dict[str, Column] = {}
    for column in (usable or named)[:20]:
        columns.setdefault(_reference(column, table), column)
    return columns


def _reference(column: Column, table: Table) -> str:
    """What a column's name, else its description, else the file's header, says of its datum."""
    named = next((r for r in DEPTHS if column.spellings & {r, *DEPTHS[r]}), "md")
    words = column.description.lower()
    if named == "tvd":
        return "tvdss" if _SUBSEA.search(words) else named
    if named != "md" or _MEASURED.search(f"{column.name.lower()} {words}"):
        return named
    if not words and not table.called("tvd", "tvdss", *DEPTHS["tvd"], *DEPTHS["tvdss"]):
        lines = [line.lower() for line in table.header.lines]
        # A line with a number, such as a water depth, is about something else.
        words = " ".join(line for line in lines if re.match(r"\W*(all )?depths?\b\D*$", line))
    if _MEASURED.search(words):
        return "md"
    return "tvdss" if _SUBSEA.search(words) else "tvd" if _VERTICAL.search(words) else "md"


def in_metres(
    table: Table, column: Column, role: str, logged: bool = False
) -> tuple[Column, np.ndarray, list[str]]:
    """A column of depths with the unit that it was read in, its values in metres, and notes.

    Depths that all look like ``2.300`` are asked about, unless they are those of a shallow log:
    `logged`, with a unit, and at steps that as thousands would be too coarse for any log.
    """
    table = replace(table, curves={}).choosing(role, column)
    column, notes = table.require(role), []
    if role not in table.units and (unit := standard_unit(column.unit) or "m") in _DEEPEST_WELL:
        try:
            column.refuse_grouped(role, f"k{unit}", _DEEPEST_WELL[unit])
        except InputError:
            steps = np.abs(np.diff(column.values()))
            if not (logged and column.unit and len(steps) >= 20 and np.nanmedian(steps) > 0.0095):
                raise
            notes.append(
                f"Took the marks in {column.label} as decimal. If they group thousands, give "
                f'units = {{ {role} = "k{unit}" }}.'
            )
    if not column.unit:
        others = table.called(*(name for r, more in DEPTHS.items() for name in (r, *more)))
        units = {standard_unit(c.unit) for c in others if quantity_of(c.unit) == "length"}
        unit = table.units.get("depth") or (units.pop() if len(units) == 1 else "")
        if unit:
            table = replace(table, units={role: unit})
        taken = f"{unit}, like the other depths" if unit else "metres"
        notes.append(f"{column.label} has no unit; took it as {taken}.")
    return table.require(role), table.column(role, quantity="length"), notes


def points_up(
    column: Column,
    values: np.ndarray,
    role: str = "depth",
    depth: np.ndarray | None = None,
    rising: np.ndarray | None = None,
) -> bool:
    """Whether values against sea level are heights, and not depths. Both are called TVDSS.

    Another ``depth`` or time of the same rows settles it. Failing that, the evidence is weighed:
    files run from the top down, velocity grows downwards, and wells are mostly below the sea.
    """
    if role == "elevation":
        return True
    if depth is not None and (together := _trend(values, np.copysign(1, np.nansum(depth)) * depth)):
        return together < 0
    known = values[np.isfinite(values)]
    if role == "depth" and column.spellings & {"elevation", "elev"}:
        return True
    if not len(known) or "positive down" in column.description.lower():
        return False
    order = _trend(known, np.arange(len(known)))
    trend = _trend(values, rising) if rising is not None and np.ptp(known) > 300 else 0
    downwards = order + trend + _usual_sign(known)
    if not (known < 0).any():
        # Heights of a land well, unless the file only runs from the bottom up.
        doubt = trend < 0 if rising is not None else bool(column.spellings & {"subsea", "z"})
        downwards = 0 if doubt and order < 0 and known.max() < _HIGHEST_WELL else 1
    if role == "tvdss":
        return downwards <= -3
    if downwards == 0:
        low, high = known.min(), known.max()
        name = column.name if column.name.isdigit() else f'"{column.name}"'
        raise InputError(
            f"{column.source}: {column.label} may be depth, from {low:g} to {high:g} m below sea "
            f"level, or elevation, from {-high:g} to {-low:g} m below it. Say which beside `file`: "
            f"curves = {{ tvdss = {name} }} or curves = {{ elevation = {name} }}."
        )
    return downwards < 0


def _usual_sign(values: np.ndarray) -> int:
    """How strongly the size of some values says that they are depths (+) or heights (-)."""
    low, high = values.min(), values.max()
    if (-low > _HIGHEST_WELL) != (high > _HIGHEST_WELL) and abs(low + high) > 1000:
        return 3 if high > _HIGHEST_WELL else -3
    if high <= 0:
        return -2 if high < -1000 else -1
    return 2 * (int(high > -10 * low) - int(-low > 10 * high))


def _trend(first: np.ndarray, second: np.ndarray) -> int:
    """1 if two series clearly grow together, -1 if one falls as the other grows, or else 0."""
    both = np.isfinite(first + second)
    if both.sum() < 2 or min(np.ptp(first[both]), np.ptp(second[both])) < 1e-9:
        return 0
    correlation = np.corrcoef(first[both], second[both])[0, 1]
    return int(np.sign(correlation)) if abs(correlation) > 0.5 else 0


def stated_metres(measure: Measure | None, unit: str) -> float | None:
    """A length from a header, which is in ``unit`` if it gives none, or else in metres."""
    if measure is None or not abs(measure[0]) < 1e9:
        return None
    known = (own for own in (measure[1], unit) if quantity_of(own) == "length")
    return measure[0] * unit_size(next(known, "m"), "length")


def _kelly_bushing(table: Table, columns: dict[str, Column], depth: Column) -> float | None:
    """The steady difference between TVD and depth below sea level, or else the header's value."""
    if "tvd" in columns and "tvdss" in columns:
        tvd, subsea = (
            column.values(strict=False) * (stated_metres((1, column.unit), depth.unit) or 1)
            for column in (columns["tvd"], columns["tvdss"])
        )
        heights = tvd - _trend(tvd, subsea) * subsea
        heights = heights[np.isfinite(heights)]
        # A TVD that equals the depth below sea level is not from the kelly bushing.
        if _trend(tvd, subsea) and np.ptp(heights) < 0.2 and abs(heights[0]) > 0.2:
            return float(np.median(heights))
    return stated_metres(table.header.kelly_bushing, depth.unit)
