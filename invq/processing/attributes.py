"""Instantaneous attributes of stacked traces. They are qualitative: tuning moves them as Q does."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array

HIGHEST_Q = 1000.0


class Attributes(NamedTuple):
    """Amplitude in the data's units, frequency in Hz, and Q; each shaped as the data."""

    amplitude: Array
    frequency: Array
    q: Array


def instantaneous_attributes(data: ArrayLike, dt: float, smoothing: float = 0.04) -> Attributes:
    """Attributes of the analytic trace z of `data` ``(..., sample)``, sampled every `dt` seconds.

    Amplitude is ``|z|``, frequency is ``Im(z'/z) / 2 pi``, and ``Q = pi f / |Re(z'/z)|``: the Q
    of a tone whose envelope changes as fast as the trace's does. Frequency and the rate of change
    are averaged over `smoothing` seconds, weighted by power, which removes the spikes at the
    envelope's troughs. Q is capped at 1000. Muted samples stay zero.

    The result has `amplitude`, `frequency` (Hz) and `q`, each shaped as the data. They are
    qualitative: tuning moves them as loss does.
    """
    from scipy import fft
    from scipy.ndimage import convolve1d

    if not 0 <= smoothing < np.inf:
        raise ValueError(f"smoothing is {smoothing:g} s; it must be zero or more")
    traces = np.nan_to_num(np.asarray(data, dtype=float), posinf=0, neginf=0)
    samples = traces.shape[-1]
    size = 2 * fft.next_fast_len(samples, real=True)
    spectrum = fft.rfft(traces, size)
    spectrum[..., 1:-1] *= 2
    z = fft.ifft(spectrum, size)[..., :samples]
    rate = fft.ifft(spectrum * 2j * np.pi * fft.rfftfreq(size, dt), size)[..., :samples] * z.conj()

    weights = np.hanning(2 * min(round(smoothing / dt / 2), samples) + 3)[1:-1]
    power, turning, fading = (
        convolve1d(part, weights, axis=-1)
        for part in (np.abs(z) ** 2, rate.imag, np.abs(rate.real))
    )
    live = convolve1d((traces != 0).astype(float), np.ones(3), axis=-1) > 0
    frequency = turning / (2 * np.pi * np.maximum(power, 1e-300))
    q = np.maximum(turning, 0) / np.maximum(2 * fading, np.abs(turning) / HIGHEST_Q + 1e-300)
    return Attributes(np.abs(z) * live, frequency * live, q * live)
