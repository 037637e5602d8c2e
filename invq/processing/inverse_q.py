"""Stabilised inverse Q filtering of time-domain traces."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from forward.compensation import NEPERS_PER_DB, Compensation
from invq.arrays import Array
from invq.processing.spectra import ramp

_BLOCK = 256  # output samples filtered at once


def band_taper(frequencies: Array, band: tuple[float, float]) -> Array:
    """One inside ``band`` (Hz), falling by cosines to zero at its ends.

    Each ramp takes a tenth of the band, and the lower one at most an octave.
    """
    low, high = band
    width = (high - low) / 10
    rise = (frequencies - low) / min(width, low) if low > 0 else np.inf
    return ramp(np.minimum(rise, (high - frequencies) / width))


def stabilised_gain(nepers: Array, ceiling: float) -> Array:
    """``(b + s) / (b^2 + s)`` for a loss ``b = exp(-nepers)``, peaking at ``ceiling`` dB.

    It is ``1 / b`` while the loss is mild, and returns to one where only noise can be left.
    A peak of G takes ``s = 1 / (4 G (G - 1))``.
    """
    peak = np.exp(min(ceiling * NEPERS_PER_DB, 100))
    loss, inverse_s = np.exp(-nepers), 4 * peak * (peak - 1)
    return (loss * inverse_s + 1) / (loss**2 * inverse_s + 1)


def inverse_q_filter(
    data: ArrayLike,
    dt: float,
    q: ArrayLike,
    tops: ArrayLike = (0.0,),
    *,
    t0: float = 0.0,
    compensation: Compensation | None = None,
    band: tuple[float, float] | None = None,
) -> NDArray[np.floating]:
    """Undo attenuation in (..., sample) traces that start at ``t0`` and step by ``dt`` seconds.

    ``q`` is one value, or one for each layer whose top is at the two-way time in ``tops``; nothing
    is lost above the first. The output at time t is the sum over frequency of
    ``U(f) g(t, f) exp(2i pi f T(t, f))``, where T is the travel time of that frequency and g undoes
    its loss, up to the ceiling of the ``compensation``. Outside a ``band`` (Hz) there is no gain.
    """
    traces = np.asarray(data)
    traces = traces.astype(np.result_type(traces, np.float32), copy=False)
    quality, starts = np.atleast_1d(q).astype(float), np.atleast_1d(tops).astype(float)
    if quality.shape != starts.shape or (np.diff(starts) < 0).any():
        raise ValueError("Give one Q for each top, and the tops in order of time.")
    if not (quality > 0).all():
        raise ValueError("Q must be above zero.")
    compensation = compensation or Compensation()
    count = traces.shape[-1]
    size = fft.next_fast_len(2 * count, real=True)
    f = fft.rfftfreq(size, dt)
    excess = 2 * np.pi * f * (compensation.relative_slowness(1 / quality, f) - 1)
    boosted = 1.0 if band is None else band_taper(f, band)
    filtered = np.empty_like(traces)
    for start in range(0, count, _BLOCK):
        elapsed = np.arange(start, min(start + _BLOCK, count))[:, None] * dt
        in_layer = np.clip(t0 + elapsed - starts, 0, np.diff(starts, append=np.inf))
        gain = stabilised_gain(-in_layer @ excess.imag, compensation.ceiling) ** boosted
        lag = 2 * np.pi * f * elapsed + in_layer @ excess.real
        weights = fft.irfft(gain * np.exp(-1j * lag), size)[:, :count]
        filtered[..., start : start + _BLOCK] = traces @ weights.T.astype(traces.dtype)
    return filtered
