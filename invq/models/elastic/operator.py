"""The linearised physics: Aki and Richards' coefficients, convolved with each stack's wavelet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.processing.wavelets import Sampled


def sensitivities(angles: Array, vp_vs: float) -> Array:
    """(stack, unknown): the reflection coefficient for a unit step in each unknown.

    This is Fatti's form of the approximation, with S impedance as P impedance over Vp/Vs.
    """
    radians = np.radians(angles)
    shear, tangent = 4 * (np.sin(radians) / vp_vs) ** 2, np.tan(radians) ** 2
    return np.column_stack([(1 + tangent) / 2 - shear, shear, (shear - tangent) / 2])


@dataclass(frozen=True, eq=False)
class Operator:
    """`sensitivities`, and `kernels` (stack, lag) that differentiate and apply each wavelet."""

    sensitivities: Array
    kernels: Array

    @classmethod
    def of(cls, wavelets: Sequence[Sampled], angles: Array, vp_vs: float) -> "Operator":
        """The operator on averages over samples, for wavelets that are centred on their middle."""
        amplitudes = np.pad([wavelet.amplitude for wavelet in wavelets], [(0, 0), (2, 2)])
        cycles = np.fft.rfftfreq(4 * amplitudes.shape[1])
        spectra = np.fft.rfft(amplitudes, 4 * amplitudes.shape[1])
        kernels = np.fft.irfft(spectra * 2j * np.pi * cycles / np.sinc(cycles))
        kernels = kernels[:, : amplitudes.shape[1]]
        # Cutting a kernel short must not let it see a constant.
        return cls(sensitivities(angles, vp_vs), kernels - kernels.mean(axis=1, keepdims=True))

    @property
    def reach(self) -> int:
        """How many samples beyond each end of a trace bear on it."""
        return int(self.kernels.shape[1] // 2)

    def __call__(self, unknowns: Array) -> Array:
        """(stack, sample) from (unknown, sample), less `reach` samples at each end."""
        pairs = zip(self.sensitivities @ unknowns, self.kernels, strict=True)
        return np.array([np.convolve(series, kernel, "valid") for series, kernel in pairs])

    def matrix(self, count: int) -> Array:
        """(stack, sample, unknown, sample): the same, for traces of `count` samples."""
        rows = np.arange(count)[:, None]
        bands = np.zeros((len(self.kernels), count, count + 2 * self.reach))
        bands[:, rows, rows + np.arange(2 * self.reach + 1)] = self.kernels[:, None, ::-1]
        return bands[:, :, None] * self.sensitivities[:, None, :, None]


def fading_filter(lags: Array, fading: float, centre: float, highest: float) -> Array:
    """(sample, sample): tilts the log spectrum about `centre` by `fading` times each lag."""
    count, dt = len(lags), lags[1] - lags[0]
    offsets = np.minimum(np.fft.rfftfreq(2 * count, dt), highest) - centre
    responses = np.fft.irfft(np.exp(np.clip(fading * np.outer(lags, offsets), -2, 1)))
    rows = np.arange(count)[:, None]
    return responses[rows, rows - np.arange(count)]
