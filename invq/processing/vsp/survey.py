"""A vertical seismic profile: one trace for each receiver level, with its geometry."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Index, Mask
from invq.errors import InputError

SAME_LEVEL = 0.05
"""Receivers closer than this many metres are at one level."""


@dataclass(frozen=True)
class Vsp:
    """Traces down a well. Depths are in metres below the kelly bushing.

    Attributes:
        data: Samples, ``(level, sample)``.
        dt, t0: Sample interval and time of the first sample, in s.
        measured_depth: Along the hole, ``(level,)``. Messages name a level by it.
        depth: Vertical, ``(level,)``.
        offset: Horizontal distance from the source to each receiver, ``(level,)``.
        source_depth: Vertical depth of the source; negative if it is above the bushing.
        kelly_bushing: Its elevation above sea level.
    """

    data: Array
    dt: float
    t0: float
    measured_depth: Array
    depth: Array
    offset: Array
    source_depth: float = 0.0
    kelly_bushing: float = 0.0

    @property
    def times(self) -> Array:
        """Time of each sample, in s."""
        return self.t0 + self.dt * np.arange(self.data.shape[1], dtype=float)

    @property
    def source_elevation(self) -> float:
        """Height of the source above sea level, in m."""
        return self.kelly_bushing - self.source_depth

    @property
    def cosine(self) -> Array:
        """Cosine of the straight ray's angle from the vertical, at each level."""
        height = self.depth - self.source_depth
        return height / np.hypot(height, self.offset)

    def select(self, index: Index | Mask) -> "Vsp":
        """The levels that an index array or a mask names."""
        return replace(
            self,
            data=self.data[index],
            measured_depth=self.measured_depth[index],
            depth=self.depth[index],
            offset=self.offset[index],
        )

    def aligned(self, picks: ArrayLike, lags: Array) -> Array:
        """Samples at `lags` seconds after each pick, ``(level, lag)``; zero off the record."""
        from scipy.ndimage import map_coordinates

        position = (np.asarray(picks)[:, None] + lags - self.t0) / self.dt
        rows = zip(self.data, position, strict=True)
        return np.array([map_coordinates(trace, [at], order=3) for trace, at in rows])


def as_vsp(
    traces: ArrayLike, depths: ArrayLike, dt: float, t0: float = 0.0, offset: ArrayLike = 0.0
) -> Vsp:
    """The shots in a vertical well, from a caller's arrays."""
    try:
        data, depth, offsets = (np.asarray(x, dtype=float) for x in (traces, depths, offset))
    except (TypeError, ValueError):
        raise InputError("the traces, depths and offset must be arrays of numbers") from None
    if data.ndim != 2 or data.size == 0 or depth.shape != data.shape[:1]:
        raise InputError("the data must be (trace, sample), with one of depths for each trace")
    if offsets.shape not in ((), depth.shape) or not np.isfinite(depth + offsets + t0).all():
        raise InputError("depths, offset and t0 must be finite, with one offset or one a trace")
    if not 0 < dt < 1:
        raise InputError(f"dt is {dt:g}: give the sample interval in seconds, as in 0.002")
    return Vsp(data, dt, t0, depth, depth, np.abs(offsets) + 0 * depth)


def stack_levels(shots: Vsp) -> Vsp:
    """One trace for each level, from the top down, once the shots prove to be a single survey."""
    shots = shots.select(np.argsort(shots.measured_depth, kind="stable"))
    _require_one_survey(shots)
    survey = stack_repeats(shots)
    _require_descent(survey)
    return survey


def _require_one_survey(shots: Vsp) -> None:
    """Refuse to stack different components, or shots from different places."""
    pairs = np.flatnonzero(np.diff(shots.measured_depth) <= SAME_LEVEL)
    if pairs.size == 0:
        return
    moved = np.abs(np.diff(shots.offset))[pairs] > 5 + 0.05 * shots.offset[pairs]
    if moved.any():
        raise InputError(
            f"vsp.file: the level at {shots.measured_depth[pairs[moved][0]]:g} m was shot from "
            "several offsets. Give a file with one source position for each level."
        )
    first, second = (shots.data[pairs + i].astype(float) for i in (0, 1))
    size = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    correlation = np.sum(first * second, axis=1)[size > 0] / size[size > 0]
    if correlation.size > 2 and np.quantile(correlation, 0.75) < 0.3:
        raise InputError(
            f"vsp.file: the traces of one level, as at {shots.measured_depth[pairs[0]]:g} m, are "
            "not alike, so they are no repeats. If they are components, set vsp.component_header "
            "and vsp.component."
        )


def _require_descent(survey: Vsp) -> None:
    if survey.depth[0] <= survey.source_depth:
        raise InputError(
            f"vsp: the level at {survey.measured_depth[0]:g} m is not below the source, which is "
            f"{survey.source_depth:g} m below the kelly bushing. Check vsp.kelly_bushing and "
            "vsp.source_elevation, or leave the level out with vsp.depth_range."
        )
    if (flat := np.diff(survey.depth) <= 0).any():
        raise InputError(
            f"vsp.depth_range: the well stops descending at "
            f"{survey.measured_depth[flat.argmax()]:g} m. End the range there."
        )


def stack_repeats(survey: Vsp) -> Vsp:
    """Sort by depth and average the shots of each level.

    A shot that is blank or not finite is left out of its stack. Of three or more shots, so is one
    that lies more than three times as far from their median as the typical shot does.
    """
    survey = survey.select(np.argsort(survey.measured_depth, kind="stable"))
    first = np.flatnonzero(np.diff(survey.measured_depth, prepend=-np.inf) > SAME_LEVEL)
    stacks = [_stack(shots) for shots in np.split(survey.data, first[1:])]
    return replace(survey.select(first), data=np.array(stacks))


def _stack(shots: Array) -> Array:
    live = shots[np.isfinite(shots).all(axis=1) & (shots != shots[:, :1]).any(axis=1)].astype(float)
    if len(live) == 0:
        return np.zeros(shots.shape[1])
    if len(live) > 2:
        distance = np.linalg.norm(live - np.median(live, axis=0), axis=1)
        live = live[
            distance <= max(3 * np.median(distance), 0.5 * np.linalg.norm(live, axis=1).min())
        ]
    return live.mean(axis=0)


def neighbours(count: int, each_side: int) -> Index:
    """Indices of the levels nearest to each level, itself left out; ``(level, neighbour)``."""
    width = min(2 * each_side + 1, count)
    level = np.arange(count)
    block = np.clip(level - each_side, 0, count - width)[:, None] + np.arange(width)
    return block[block != level[:, None]].reshape(count, width - 1)
