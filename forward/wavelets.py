"""The Ricker wavelet, in time and in frequency."""

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array


def ricker(peak_frequency: float, times: ArrayLike) -> Array:
    """Ricker wavelet of unit peak, ``(1 - 2a) exp(-a)`` with ``a = (pi f0 t)^2``; Hz and s."""
    a = (np.pi * peak_frequency * np.asarray(times, dtype=float)) ** 2
    return (1 - 2 * a) * np.exp(-a)


def ricker_spectrum(peak_frequency: float, frequencies: ArrayLike) -> Array:
    """Fourier transform of `ricker`, in seconds: ``2 f^2 exp(-f^2/f0^2) / (sqrt(pi) f0^3)``.

    It is real, and equals ``dt * rfft`` of the sampled wavelet centred on time zero.
    """
    ratio = (np.asarray(frequencies, dtype=float) / peak_frequency) ** 2
    return 2 * ratio * np.exp(-ratio) / (np.sqrt(np.pi) * peak_frequency)
