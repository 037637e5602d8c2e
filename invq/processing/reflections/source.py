"""What is known of the source's spectrum, and the smooth ways in which it may be wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.gather import Gather
from invq.processing.wavelets import Wavelet, estimate_wavelet

Spectrum = Callable[[Array], ArrayLike]
SPLINES = 9
CURVES = SPLINES + 3


@dataclass(frozen=True)
class SourceSpectrum:
    """A source spectrum.

    Attributes:
        origin: How it is known.
        spectrum: Its values at any frequencies in Hz; the scale does not matter.
        errors: The sizes, in nepers, that a smooth error in it may have. The first is assumed
            unless the data clearly prefer another. The lists are our choice: they run from none
            for a given source, or 2% for an autocorrelation's scatter, up to any shape at all.
        legs: If it was measured on a reflection, the times that wave spent in each layer.
    """

    origin: Literal["given", "measured", "unknown"]
    spectrum: Spectrum
    errors: tuple[float, ...]
    legs: Array | float = 0.0

    @classmethod
    def given(cls, spectrum: Spectrum) -> "SourceSpectrum":
        """A source that is trusted as long as the data agree with it."""
        return cls("given", spectrum, (1e-7, *np.geomspace(1e-3, 3, 12)))

    @classmethod
    def measured(cls, spectrum: Spectrum, legs: Array) -> "SourceSpectrum":
        """A source taken from the data, which has already been through `legs`."""
        return cls("measured", spectrum, tuple(np.geomspace(0.02, 3, 9)), legs)

    @classmethod
    def unknown(cls, period: float) -> "SourceSpectrum":
        """Any smooth spectrum; the search starts from a broad one of this dominant period (s)."""
        return cls("unknown", lambda f: (f * period) ** 2 * np.exp(-2 * f * period), (10.0,))


def shallow_source(gather: Gather, start: float, end: float) -> tuple[Wavelet, float, float]:
    """From the autocorrelation, between two times in s, of the nearest eighth of the traces.

    The time in s and the offset in m at which it was seen come with it.
    """
    near = gather.select(np.argsort(np.abs(gather.offsets))[: max(3, len(gather.offsets) // 8)])
    wavelet, time = windowed_source(near, start, end)
    return wavelet, time, float(np.abs(near.offsets).mean())


def windowed_source(traces: Gather | Traces, start: float, end: float) -> tuple[Wavelet, float]:
    """The wavelet of some traces between two times in s, and its mean time."""
    inside = (traces.times >= start) & (traces.times < end)
    segments = traces.data[:, inside]
    if inside.sum() < 16 or not segments.any():
        raise InputError(
            f"wavelet.estimate: the nearest traces hold too little from {start:g} to {end:g} s. "
            "Give a longer window, with shallow reflections in it"
        )
    dt = traces.dt if isinstance(traces, Gather) else traces.interval
    time = np.average(traces.times[inside], weights=(segments**2).sum(axis=0))
    return estimate_wavelet(segments, dt), float(time)


def smooth_curves(frequencies: Array, low: float, high: float) -> Array:
    """Curves ``(frequency, CURVES)`` that sum to any smooth log spectrum from `low` to `high` Hz.

    They are cubic splines in the root of frequency, with the logarithm, line and parabola that
    make up the usual analytic wavelets. Outside the band they stay level.
    """
    from scipy.interpolate import BSpline

    f = np.clip(frequencies, low, high)
    position = (np.sqrt(f) - np.sqrt(low)) / (np.sqrt(high) - np.sqrt(low))
    knots = np.r_[[0.0] * 3, np.linspace(0, 1, SPLINES - 2), [1.0] * 3]
    splines = BSpline.design_matrix(np.clip(position, 0, 1), knots, 3).toarray()
    return np.c_[splines, 0.5 * np.log(f / high), 3 * f / high, (f / high) ** 2]
