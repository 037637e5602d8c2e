"""Windows cut from a gather along a moveout."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Complex, Index, Mask
from invq.processing.gather import Gather
from invq.processing.spectra import ramp

TAPERED = 0.35
"""The share of each half of a window over which it falls to zero."""


@dataclass(frozen=True)
class Windows:
    """One flat-topped window on each of some traces. Nothing in them is stretched.

    Attributes:
        index: The samples that they take, ``(window, sample)``.
        taper: Their weights; zero off the record.
        lags: Time of each of those samples after its window's centre, in s.
        dt: The sample interval, in s.
    """

    index: Index
    taper: Array
    lags: Array
    dt: float

    @classmethod
    def around(
        cls, gather: Gather, centres: Array, before: ArrayLike, after: ArrayLike
    ) -> "Windows":
        """Windows that reach `before` and `after` seconds from their `centres`."""
        early, late = (np.broadcast_to(a, centres.shape)[:, None] for a in (before, after))
        steps = np.arange(-int(early.max() / gather.dt) - 1, int(late.max() / gather.dt) + 2)
        index = np.rint((centres - gather.t0) / gather.dt).astype(int)[:, None] + steps
        lags = gather.t0 + index * gather.dt - centres[:, None]
        inward = np.minimum(1 + lags / early, 1 - lags / late)
        taper = ramp(inward / TAPERED)
        clipped = np.clip(index, 0, gather.data.shape[1] - 1)
        return cls(clipped, taper * (clipped == index), lags, gather.dt)

    @property
    def frequencies(self) -> Array:
        """The frequencies of `spectra`, in Hz."""
        return np.asarray(np.fft.rfftfreq(self.index.shape[1], self.dt), dtype=float)

    @property
    def fill(self) -> Array:
        """The share of a stationary noise's power that each taper lets through; ``(window, 1)``."""
        return np.mean(self.taper**2, axis=1, keepdims=True)

    def samples(self, data: Array) -> Array:
        """What each window holds of its own row of `data`, untapered."""
        return np.take_along_axis(data, self.index, axis=1)

    def spectra(self, data: Array) -> Complex:
        """``dt * rfft`` of each tapered window, with time zero exactly at its centre."""
        shift = np.exp(-2j * np.pi * self.frequencies * self.lags[:, :1])
        return self.dt * np.fft.rfft(self.samples(data) * self.taper) * shift

    def select(self, windows: Index | Mask) -> "Windows":
        """The windows that an index or a mask picks."""
        return Windows(self.index[windows], self.taper[windows], self.lags[windows], self.dt)
