"""From ``[model]`` to the earth of a migration: grids, values and layers, on one grid."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from forward.extrapolation import EarthGrid
from invq.arrays import Array, Mask
from invq.data.grids import Grid, read_grid
from invq.data.in_memory import InMemory
from invq.data.memory import require_memory
from invq.data.units import unit_size
from invq.errors import InputError
from invq.processing.compensation.strata import Strata
from invq.processing.migration.depth_model import BYTES_PER_NODE, DepthModel
from invq.processing.migration.map_line import MapLine
from invq.studies.migration.settings import ModelSettings

_VELOCITIES = 20.0, 2e4  # m/s; beyond these a grid is in another unit


def read_grids(settings: ModelSettings, with_q: bool) -> dict[str, Grid]:
    """The grids that the model names, checked and in SI, by key."""
    needs_q = with_q or not isinstance(settings.vp, Path | InMemory)  # if only for its shape
    files = {"vp": settings.vp, "q": settings.q if needs_q else None}
    grids = {
        key: read_grid(path, settings.shape, settings.transpose)
        for key, path in files.items()
        if isinstance(path, Path | InMemory)
    }
    if "vp" in grids:
        unit = unit_size(settings.units.get("vp", "m/s"), "velocity")
        grids["vp"] = vp = replace(grids["vp"], values=grids["vp"].values * unit)
        _require(vp, np.isfinite(vp.values) & (vp.values > 0), "velocity", "Fill those nodes.")
        mend = 'Give the unit, as in model.units = { vp = "km/s" }.'
        if vp.values.max() < _VELOCITIES[0] or vp.values.max() > _VELOCITIES[1]:
            raise InputError(f"{vp.source}: {vp.values.max():g} is absurd in m/s. {mend}")
    if "q" in grids:
        _require(grids["q"], grids["q"].values > 0, "Q", "For no loss, use a large Q.")
    if len({grid.values.shape for grid in grids.values()}) > 1:
        first, second = (
            f"{g.source} has {len(g.values)} columns of {g.values.shape[1]} depths"
            for g in grids.values()
        )
        raise InputError(f"the grids differ in shape: {first}, and {second}. Resample one.")
    return grids


def build_model(
    settings: ModelSettings, grids: dict[str, Grid], strata: Strata | None, points: Array
) -> DepthModel:
    """The model under a survey whose traces stand at the map ``points``."""
    frame = next(iter(grids.values()), None)
    dx, dz, warnings = _steps(settings, frame)
    line, top = find_line(settings, grids, points), frame.top if frame else 0.0
    rows = None if settings.depth is None else max(round((settings.depth - top) / dz), 1) + 1
    if frame is not None:
        shape = frame.values[:, :rows].shape
    elif rows is None:
        raise InputError("model.depth is missing: with no grid, give the deepest level to image")
    else:
        shape = max(int(np.ceil(line.along(points).max() / dx - 1e-6)), 1) + 1, rows
    require_memory(BYTES_PER_NODE * shape[0] * shape[1], "Raise model.dx and model.dz.")
    if "vp" in grids:
        vp = grids["vp"].values[:, :rows]
    elif settings.vp is not None:
        vp = np.broadcast_to(settings.vp, shape)
    elif strata is not None:
        z = top + dz * np.arange(shape[1])
        vp = np.broadcast_to(1 / strata.averaged(1 / strata.velocities(), z), shape)
    else:
        raise InputError("there is no velocity: give model.vp, model.result or [[layers]]")
    q = grids["q"].values[:, :rows] if "q" in grids else 1.0
    return DepthModel(EarthGrid(vp, dx, dz), line, top, q, strata, warnings)


def _require(grid: Grid, good: Mask, what: str, mend: str) -> None:
    if not good.all():
        column, row = np.argwhere(~good)[0]
        raise InputError(
            f"{grid.source}: {what} must be above zero, but is {grid.values[column, row]:g} in "
            f"column {column + 1}, sample {row + 1} ({(~good).sum():,} such nodes). {mend}"
        )


def _steps(settings: ModelSettings, frame: Grid | None) -> tuple[float, float, list[str]]:
    """The stated steps, or else those of the file, with a warning where the two differ."""
    stored: dict[str, float | None] = {"dx": None, "dz": frame.dz if frame else None}
    if frame is not None and (xy := frame.coordinates) is not None:
        stored["dx"] = float(np.hypot(*(xy[-1] - xy[0]))) / (len(xy) - 1)
    steps, warnings = [], []
    for key, found in stored.items():
        step = getattr(settings, key) or found
        if not step:
            raise InputError(f"model.{key} is missing: give the grid's step in metres")
        if found and abs(step / found - 1) > 0.01:
            warnings.append(
                f"model.{key} = {step:g} m is used, but the grid's file says {found:g}."
            )
        steps.append(step)
    return steps[0], steps[1], warnings


def find_line(settings: ModelSettings, grids: dict[str, Grid], points: Array) -> MapLine:
    """Where the model lies: as stated, as its file says, or else under the survey's ``points``."""
    frame = next(iter(grids.values()), None)
    if frame is None:
        line = MapLine.through(points)
    elif (xy := frame.coordinates) is not None and (xy[0] != xy[-1]).any():
        line = MapLine.joining(xy[0], xy[-1])
    else:
        line = MapLine((0.0, float(np.median(points[:, 1]))))
    if settings.azimuth is not None:
        angle = np.radians(settings.azimuth)
        line = replace(line, direction=(np.sin(angle), np.cos(angle)))
        if frame is None:
            line = replace(line, origin=tuple(points[line.along(points).argmin()]))
    return replace(line, origin=settings.origin or line.origin)
