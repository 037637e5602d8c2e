"""What the rough VSPs and gathers share. It is written apart from the product's own errors."""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

REFERENCE = 30.0
METHOD = {"particles": 256}  # These posteriors have one mode, so a small search serves.


def draw_exponent(rng: Generator, factor: float) -> float:
    """Constant Q one time in four, and otherwise a power of up to 0.5 times the factor."""
    return 0.0 if rng.random() < 0.25 else min(rng.uniform(0, 0.5 * factor), 0.9)


def slowness(q: float, exponent: float, f: ndarray) -> ndarray:
    """Complex slowness over that at the reference frequency: Kjartansson's law, or Mueller's."""
    x = np.maximum(f, 0.05) / REFERENCE
    tangent = np.tan(np.arctan(1 / q) / 2)
    if exponent == 0:
        return x ** (-np.arctan(1 / q) / np.pi) * (1 - 1j * tangent)
    return 1 + tangent * ((x**-exponent - 1) / np.tan(np.pi * exponent / 2) - 1j * x**-exponent)


def smooth(rng: Generator, f: ndarray, highest: float, count: tuple[int, ...] = ()) -> ndarray:
    """Random smooth functions of frequency, of unit variance: three cosines across the band."""
    orders = np.arange(1, 4)[:, None]
    phases = rng.uniform(0, 2 * np.pi, (*count, 3, 1))
    sizes = rng.standard_normal((*count, 3, 1)) / orders
    waves = sizes * np.cos(np.pi * orders * np.minimum(f / highest, 1.5) + phases)
    return waves.sum(axis=-2) / np.sqrt(np.sum(0.5 / orders**2))


def noise(
    rng: Generator, shape: tuple[int, ...], dt: float, f: ndarray, source: ndarray
) -> ndarray:
    """Noise of unit variance, anywhere from white to the colour of the source."""
    own = np.interp(np.fft.rfftfreq(shape[1], dt), f, np.abs(source) ** 2, right=0)
    share = rng.random()
    colour = np.sqrt(1 - share + share * own / own.mean())
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(shape)) * colour, shape[1])
