"""A vertical seismic profile: one trace for each receiver level, with its geometry."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Index

SAME_LEVEL = 0.05
"""Receivers closer than this many metres are at one level."""


@dataclass(frozen=True)
class Survey:
    """Traces down a well. Depths are in metres below the kelly bushing.

    Attributes:
        data: Samples, ``(level, sample)``.
        dt, t0: Sample interval and time of the first sample, in s.
        measured_depth: Along the hole, ``(level,)``. Messages name a level by it.
        depth: Vertical, ``(level,)``.
        offset: Horizontal distance from the source to each receiver, ``(level,)``.
        source_depth: Vertical depth of the source; negative if it is above the bushing.
    """

    data: Array
    dt: float
    t0: float
    measured_depth: Array
    depth: Array
    offset: Array
    source_depth: float = 0.0

    @property
    def times(self) -> Array:
        """Time of each sample, in s."""
        return self.t0 + self.dt * np.arange(self.data.shape[1], dtype=float)

    @property
    def cosine(self) -> Array:
        """Cosine of the straight ray's angle from the vertical, at each level."""
        height = self.depth - self.source_depth
        return height / np.hypot(height, self.offset)

    def select(self, index: Any) -> "Survey":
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


def stack_repeats(survey: Survey) -> Survey:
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
