"""Sort corrected gathers from offset into angle. A muted sample is exactly zero."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from invq.arrays import Array


@dataclass(frozen=True, eq=False)
class AngleGathers:
    """Gathers on one grid of angles and times.

    Attributes:
        data: ``(gather, angle, sample)``.
        angles: Incidence in degrees, increasing.
        times: Zero-offset times in s, evenly spaced.
        cdp: Each gather's number, increasing.
    """

    data: Array
    angles: Array
    times: Array
    cdp: NDArray[np.int64]

    @property
    def dt(self) -> float:
        """The sample interval in s."""
        return float(self.times[1] - self.times[0])

    def around(self, index: int, neighbours: int = 0) -> "AngleGathers":
        """The gather at ``index``, with up to ``neighbours`` on each side."""
        rows = slice(max(index - neighbours, 0), index + neighbours + 1)
        return replace(self, data=self.data[rows], cdp=self.cdp[rows])


def angle_gather(data: Array, incidence: Array, angles: Array) -> Array:
    """The gather at each of ``angles``, ``(angle, sample)``; muted where no offset reaches.

    ``data`` and ``incidence`` (degrees) are ``(trace, sample)``, in order of growing offset. Each
    output is the mean over a bin that reaches halfway to its neighbours. A bin at the edge of the
    offsets narrows on both sides, so that it stays centred on its angle.
    """
    curve = _Curve(data, incidence)
    centre = angles[:, None]
    half = np.gradient(angles)[:, None] / 2 if angles.size > 1 else np.ones((1, 1))
    half = np.minimum(half, np.minimum(centre - curve.near, curve.far - centre))
    return np.where(half > -1e-6, curve.mean(centre - half, centre + half), 0.0)


def angle_stacks(data: Array, incidence: Array, ranges: Array) -> Array:
    """The mean over the live part of each ``(first, last)`` of angles: ``(range, sample)``.

    ``data`` and ``incidence`` are those of `angle_gather`. ``ranges`` is ``(range, 2)`` degrees.
    """
    curve = _Curve(data, incidence)
    low, high = np.maximum(ranges[:, :1], curve.near), np.minimum(ranges[:, 1:], curve.far)
    return np.where(low <= high, curve.mean(low, high), 0.0)


def merge_repeats(data: Array, keys: Array) -> tuple[Array, Array]:
    """Average the live samples of traces that share an offset or angle, and sort by it."""
    unique, group = np.unique(keys, return_inverse=True)
    total, fold = np.zeros((2, unique.size, data.shape[1]))
    np.add.at(total, group, data)
    np.add.at(fold, group, data != 0)
    return total / fold.clip(1), unique


class _Curve:
    """Amplitude against angle at every time, as straight lines between the live traces."""

    def __init__(self, data: Array, incidence: Array) -> None:
        live = (data != 0) & np.isfinite(incidence)
        self.near = np.where(live, incidence, 1e3).min(axis=0)
        self.far = np.where(live, incidence, -1e3).max(axis=0)
        # A muted trace repeats a live neighbour, and so spans no angle.
        rows = np.where(live, np.arange(len(data))[:, None], live.argmax(axis=0))
        rows = np.maximum.accumulate(np.vstack([rows[:1], rows]), axis=0)
        self.angle = np.take_along_axis(np.where(live, incidence, 0), rows, axis=0)
        self.value = np.take_along_axis(data, rows, axis=0)
        pieces = np.diff(self.angle, axis=0) * (self.value[1:] + self.value[:-1]) / 2
        self.area = np.vstack([np.zeros_like(pieces[:1]), np.cumsum(pieces, axis=0)])

    def mean(self, low: Array, high: Array) -> Array:
        low, high = low - 1e-5, np.maximum(low, high) + 1e-5
        return (self._area_to(high) - self._area_to(low)) / (high - low)

    def _area_to(self, limit: Array) -> Array:
        last = len(self.angle) - 1
        left = np.sum(self.angle[1:] <= limit[:, None], axis=1)
        right = np.minimum(left + 1, last)
        a0, v0, area = (np.take_along_axis(x, left, 0) for x in (self.angle, self.value, self.area))
        a1, v1 = (np.take_along_axis(x, right, 0) for x in (self.angle, self.value))
        slope = (v1 - v0) / np.where(a1 > a0, a1 - a0, np.inf)
        return area + (limit - a0) * (v0 + slope * (limit - a0) / 2)
