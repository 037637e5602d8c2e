"""Simulated noise that may have the colour of the wavelet."""

import numpy as np

from invq.arrays import Array
from invq.models.errors import Errors
from invq.processing.wavelets import Wavelet

_WHITE = 0.02
"""Noise of the wavelet's colour keeps this share of its peak amplitude at every frequency."""


def noise_colour(wavelet: Wavelet, hertz: Array, errors: Errors, rng: np.random.Generator) -> Array:
    """A random amplitude spectrum, from flat to as near the wavelet's as the `errors` allow."""
    pulse = np.abs(wavelet.spectrum(hertz))
    return (pulse / pulse.max() + _WHITE) ** (min(errors["colour"], 1.0) * rng.random())


def coloured(noise: Array, colour: Array) -> Array:
    """White noise (trace, sample) in a `colour` from zero to Nyquist, with its variance kept."""
    size = noise.shape[1]
    colour = np.interp(2 * np.fft.rfftfreq(size), np.linspace(0, 1, len(colour)), colour)
    return np.fft.irfft(np.fft.rfft(noise) * colour / np.sqrt(np.mean(colour**2)), size)


def draw_noise(
    shape: tuple[int, ...], dt: float, wavelet: Wavelet, errors: Errors, rng: np.random.Generator
) -> Array:
    """Noise (trace, sample) of unit variance, which is white unless the `errors` colour it."""
    noise = rng.standard_normal(shape)
    if not errors["colour"]:
        return noise
    return coloured(noise, noise_colour(wavelet, np.linspace(0, 0.5 / dt, 513), errors, rng))
