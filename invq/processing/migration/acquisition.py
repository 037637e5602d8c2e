"""The traces to migrate, and where they stand in the model. Only headers are read here."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from forward.extrapolation import EarthGrid
from forward.migration import Shot
from invq.arrays import Array, Index, Mask
from invq.data.numbering import points
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.processing.migration.map_line import MapLine


@dataclass(frozen=True, eq=False)
class ShotRecord:
    """The ``rows`` of a file that make one shot, or a whole zero-offset section."""

    rows: Index
    shot: Shot


@dataclass(frozen=True, eq=False)
class Acquisition:
    """A file of traces, its gathers in the model's frame, and its sampling in s."""

    index: TraceIndex
    gathers: list[ShotRecord]
    zero_offset: bool
    dt: float
    start: float
    end: float
    warnings: list[str]

    @property
    def spacing(self) -> float:
        """The usual distance between neighbouring traces of a gather, in metres."""
        gaps = [np.diff(np.unique(gather.shot.receiver_x.round(3))) for gather in self.gathers]
        return float(np.median([float(np.median(gap)) for gap in gaps if len(gap)] or [0.0]))


def shot_points(index: TraceIndex) -> tuple[Array, Array]:
    """The map positions of each trace's source and receiver."""
    sources, receivers = points(index, "source"), points(index, "receiver")
    offsets = index.header("offset")
    if not receivers.any() and not sources[:, 1].any():
        receivers = sources + np.outer(offsets, (1, 0))
    if not receivers.any() or (sources == receivers).all():
        raise InputError(
            f"{index.source}: the traces have no receiver positions (bytes 81-88, or the offset in "
            "37-40) apart from their sources. Add the geometry; a stack goes under [section]."
        )
    return sources, receivers


def section_points(index: TraceIndex) -> Array | None:
    """The map position of each zero-offset trace, or None if the headers give none."""
    cdp, source, receiver = (points(index, point) for point in ("cdp", "source", "receiver"))
    middle = (source + receiver) / 2 if source.any() and receiver.any() else source + receiver
    return next((points for points in (cdp, middle) if np.ptp(points, axis=0).any()), None)


def place_shots(
    index: TraceIndex, line: MapLine, grid: EarthGrid, datum: float | None
) -> Acquisition:
    """Group traces into shots. ``datum`` is the model's top elevation; None is the ground."""
    sources, receivers = shot_points(index)
    source_x, receiver_x = line.along(sources), line.along(receivers)
    source_z, receiver_z = index.header("source_depth").astype(float), np.zeros(len(index))
    if datum is not None:
        source_z = source_z + datum - index.header("source_elevation")
        receiver_z = receiver_z + datum - index.header("receiver_elevation")
    groups = list(index.gathers("shot", "source_x", "source_y").values())
    firsts = [rows[0] for rows in groups]
    if (outside := ~_within(source_x[firsts], grid.x)).any():
        raise InputError(
            f"{index.source}: {outside.sum()} of {len(groups)} shots lie outside the model. "
            + _extents(source_x, line, grid)
        )
    _check_depths(np.r_[source_z, receiver_z], grid, index.source)
    inside, warnings = _inside(receiver_x, receivers, line, grid, index.source)
    if len(groups) > 1 and np.ptp(source_x) == 0:
        warnings.append(f"All {len(groups)} shots stand at one place. Check bytes 73-80.")
    gathers = [
        ShotRecord(
            kept, Shot(source_x[rows[0]], receiver_x[kept], source_z[rows[0]], receiver_z[kept])
        )
        for rows in groups
        if len(kept := rows[inside[rows]])
    ]
    return Acquisition(index, gathers, False, *_sampling(index), warnings)


def place_section(index: TraceIndex, line: MapLine, grid: EarthGrid) -> Acquisition:
    """Put zero-offset traces on top of the model; without coordinates, one to each column."""
    points = section_points(index)
    if points is None and len(index) != len(grid.x):
        raise InputError(
            f"{index.source}: its {len(index)} traces have no coordinates (bytes 181-188), and the "
            f"model has {len(grid.x)} columns. Add coordinates, or give one column for each trace."
        )
    points = line.at(grid.x) if points is None else points
    x = line.along(points)
    inside, warnings = _inside(x, points, line, grid, index.source)
    gather = ShotRecord(np.flatnonzero(inside), Shot(np.nan, x[inside]))
    return Acquisition(index, [gather], True, *_sampling(index), warnings)


def _sampling(index: TraceIndex) -> tuple[float, float, float]:
    delays, dt = index.header("delay"), index.read_as_stored(0).interval
    return dt, float(delays.min()), float(delays.max()) + index.samples * dt


def _within(positions: Array, nodes: Array) -> Mask:
    return (positions > -0.499 * nodes[1]) & (positions < nodes[-1] + 0.499 * nodes[1])


def _extents(x: Array, line: MapLine, grid: EarthGrid) -> str:
    return (
        f"Measured from its first column, at x = {line.origin[0]:.9g}, y = {line.origin[1]:.9g}, "
        f"they run from {x.min():.0f} to {x.max():.0f} m and the model to {grid.x[-1]:.0f} m. "
        "Check model.origin, model.azimuth and model.dx, or widen the model."
    )


def _check_depths(depths: Array, grid: EarthGrid, source: str) -> None:
    if not _within(depths, grid.z).all():
        raise InputError(
            f"{source}: by their elevations (bytes 41-52), sources and receivers lie at depths of "
            f"{depths.min():g} to {depths.max():g} m, outside the model's 0 to {grid.z[-1]:g} m. "
            'Set model.datum to the elevation of the model\'s top, or to "surface" to ignore them.'
        )


def _inside(
    x: Array, points: Array, line: MapLine, grid: EarthGrid, source: str
) -> tuple[Mask, list[str]]:
    """Which traces the model covers, and what to say of the rest and of a crooked line."""
    inside, name, warnings = _within(x, grid.x), Path(source).name, []
    if not inside.any():
        raise InputError(f"{source}: every trace lies outside the model. {_extents(x, line, grid)}")
    if not inside.all():
        warnings.append(f"{name}: {(~inside).sum():,} traces lie outside the model and are unused.")
    if (astray := line.across(points[inside]).max()) > 0.05 * grid.x[-1]:
        warnings.append(
            f"{name}: traces lie up to {astray:.0f} m to the side of the model and are projected "
            "onto it. If the line is straight, check model.origin and model.azimuth."
        )
    return inside, warnings
