"""Windows of traces, and their spectra, which are ``dt * rfft``: data units times seconds."""

import math

import numpy as np

from invq.arrays import Array, Complex
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.gather import Gather

_TOLERANCE = 1e-6


def window_samples(
    traces: Traces | Gather, window: tuple[float, float], key: str = "window"
) -> slice:
    """The samples from a window's start up to, but not including, its end."""
    dt = traces.dt if isinstance(traces, Gather) else traces.interval
    count = traces.data.shape[1]
    start, end = (math.ceil((time - traces.t0) / dt - _TOLERANCE) for time in window)
    if start < 0 or end > count:
        raise InputError(
            f"{key} [{window[0]:g}, {window[1]:g}] s runs off the traces of {traces.source}, which "
            f"span {traces.t0:g} to {traces.t0 + count * dt:g} s. Move it inside them"
        )
    if end - start < 4:
        raise InputError(f"{key} holds only {end - start} samples. Make it longer")
    return slice(start, end)


def check_band(band: tuple[float, float], dt: float, key: str = "band") -> None:
    """Refuse a band that the sample interval cannot hold."""
    if band[1] > 0.5 / dt * (1 + _TOLERANCE):
        raise InputError(
            f"{key} ends at {band[1]:g} Hz, past the Nyquist frequency of {0.5 / dt:g} Hz. Lower it"
        )


def ramp(x: Array) -> Array:
    """The half cosine of every taper: zero up to 0, rising to one at 1."""
    return np.sin(np.pi / 2 * np.clip(x, 0, 1)) ** 2


def taper(count: int, share: float) -> Array:
    """A window of `count` samples whose ends, together `share` of its length, are half cosines."""
    position = (np.arange(count) + 0.5) / count
    return ramp(np.minimum(position, 1 - position) / max(share / 2, 1e-12))


def band_spectra(
    segments: Array, dt: float, band: tuple[float, float], key: str = "band"
) -> tuple[Array, Complex]:
    """The independent frequencies of segments (..., sample) within a band, and the spectra there.

    Nothing is padded, so white noise is independent from one frequency to the next. Zero and
    Nyquist, whose spectra are real, are left out.
    """
    check_band(band, dt, key)
    count = segments.shape[-1]
    frequencies = np.fft.rfftfreq(count, dt)
    index = np.arange(frequencies.size)
    inside = (frequencies >= band[0] - _TOLERANCE) & (frequencies <= band[1] + _TOLERANCE)
    inside &= (index > 0) & (2 * index < count)
    if inside.sum() < 2:
        raise InputError(
            f"{key} holds {inside.sum()} of the independent frequencies of a {count * dt:g} s "
            f"window, which lie {frequencies[1]:.3g} Hz apart. Widen the band or the window"
        )
    spectra = dt * np.fft.rfft(np.asarray(segments, dtype=float), axis=-1)
    return frequencies[inside].astype(float), spectra[..., inside]


def spectral_noise(weights: Array, dt: float) -> float:
    """The deviation that unit white noise gives the real part of a spectrum under this taper."""
    return dt * math.sqrt(float(weights @ weights) / 2)
