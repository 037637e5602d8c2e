"""Several sets of logs, such as the runs of a LAS 3 file, put on one depth axis."""

from dataclasses import replace

import numpy as np

from invq.data import limits
from invq.data.columns import Column
from invq.data.units import quantity_of, standard_unit, unit_size

Columns = list[Column]
"""The curves of one set, with its depths first."""


def joined(sets: list[Columns], leading: list[bool]) -> Columns:
    """One set with the depths of the first, and those of other ``leading`` sets beyond its reach.

    Where sets overlap, a curve takes its nearest sample. Runs of a curve become one curve, unless
    they differ over most of the shorter.
    """
    index = sets[0][0]
    depths = [_depths(own[0], index.unit) for own in sets]
    axis, lines = np.empty(0), np.empty(0, int)
    for own, depth, leads in zip(sets, depths, leading, strict=True):
        new = np.isfinite(depth) & ~_reached(axis, depth) & (leads or not any(leading))
        axis, lines = np.append(axis, depth[new]), np.append(lines, own[0].lines[new])
    order = np.argsort(axis, kind="stable")
    axis, lines = axis[order], lines[order]
    limits.TABLE_CELLS.check(len(axis) * sum(map(len, sets)), index.source)
    columns = [replace(index, cells=axis, lines=lines)]
    for own, depth in zip(sets, depths, strict=True):
        rows, earlier = _nearest(depth, axis), {_key(c): n for n, c in enumerate(columns)}
        for column in own[1:]:
            column = _sampled(column, rows, lines)
            place = earlier.get(_key(column))
            if place and (merged := _one_curve(columns[place], column)):
                columns[place] = merged
            else:
                columns.append(column)
    limits.TABLE_COLUMNS.check(len(columns), index.source)
    return columns


def _key(column: Column) -> tuple[str, str]:
    return column.name, standard_unit(column.unit)


def _depths(index: Column, unit: str) -> np.ndarray:
    depth = index.values(strict=False)
    if quantity_of(index.unit) == quantity_of(unit) == "length":
        return depth * (unit_size(index.unit, "length") / unit_size(unit, "length"))
    return depth


def _step(depth: np.ndarray) -> float:
    steps = np.diff(np.unique(depth))
    return float(np.median(steps)) if len(steps) else 0.0


def _reached(axis: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Which depths the axis already samples about as finely as their own set does."""
    nearest = np.append(axis, np.inf)[_nearest(axis, depth)]
    return np.abs(nearest - depth) <= 0.9 * _step(depth[np.isfinite(depth)])


def _nearest(depth: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The row of ``depth`` that is nearest to each wanted depth, or -1 if none is within a step."""
    known = np.flatnonzero(np.isfinite(depth))
    if not len(known):
        return np.full(len(wanted), -1)
    known = known[np.argsort(depth[known], kind="stable")]
    rows = known[np.searchsorted((depth[known][1:] + depth[known][:-1]) / 2, wanted)]
    return np.where(np.abs(depth[rows] - wanted) <= 0.51 * _step(depth[known]), rows, -1)


def _sampled(column: Column, rows: np.ndarray, lines: np.ndarray) -> Column:
    if isinstance(column.cells, np.ndarray):
        return replace(column, cells=np.append(column.cells, np.nan)[rows], lines=lines)
    cells = [column.cells[row] if row >= 0 else "" for row in rows]
    return replace(column, cells=cells, lines=lines)


def _one_curve(first: Column, second: Column) -> Column | None:
    """Two runs of a curve as one, in which the first prevails; None if they are rivals."""
    if not (isinstance(first.cells, np.ndarray) and isinstance(second.cells, np.ndarray)):
        if first.is_numeric or second.is_numeric:
            return None
        return replace(
            first, cells=[a or b for a, b in zip(first.cells, second.cells, strict=True)]
        )
    old, new = first.values(), second.values()
    differ = np.abs(new - old) > 1e-3 * np.abs(old)
    if 2 * differ.sum() > min(np.isfinite(old).sum(), np.isfinite(new).sum()):
        return None
    return replace(first, cells=np.where(np.isnan(old), new, old))
