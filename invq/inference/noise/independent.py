"""Noise that is independent from one datum to the next."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from invq.arrays import Array
from invq.inference.noise.levels import LOG_2PI, Level, resolve, total, total_log
from invq.inference.values import Noise, Operator, Values


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Independent normal errors, whose standard deviation is `level`."""

    level: Level

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        return (data - predicted) / resolve(self.level, values, data.ndim)

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit = self.residuals(data, predicted, values).reshape(-1, data.size)
        norm = total_log(resolve(self.level, values, data.ndim), data) + data.size * LOG_2PI / 2
        return -0.5 * np.einsum("ij,ij->i", misfit, misfit) - norm

    def _log_densities(self, data: Array, predicted: Array, values: Values) -> Array:
        norm = np.log(resolve(self.level, values, data.ndim)) + LOG_2PI / 2
        return -0.5 * self.residuals(data, predicted, values) ** 2 - norm


@dataclass(frozen=True, eq=False)
class StudentT:
    """Independent errors with heavy tails, for data with outliers.

    `level` is the scale. The tails thin towards the normal as `degrees` of freedom grow.
    """

    level: Level
    degrees: float = 4.0

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit = Gaussian(self.level).residuals(data, predicted, values)
        return -np.sign(misfit) * special.ndtri(special.stdtr(self.degrees, -np.abs(misfit)))

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        return total(self._log_densities(data, predicted, values))

    def _log_densities(self, data: Array, predicted: Array, values: Values) -> Array:
        n = self.degrees
        level = resolve(self.level, values, data.ndim)
        peak = math.lgamma((n + 1) / 2) - math.lgamma(n / 2) - math.log(n * math.pi) / 2
        return peak - np.log(level) - (n + 1) / 2 * np.log1p(((data - predicted) / level) ** 2 / n)


@dataclass(frozen=True, eq=False)
class Rice:
    """The amplitude of a complex signal in complex normal noise, as in an amplitude spectrum.

    `level` (s) is the standard deviation of the real part, and of the imaginary part. For data d
    and prediction v the density is ``d/s^2 exp(-(d^2 + v^2) / 2s^2) I0(d v / s^2)``.
    """

    level: Level

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        level = resolve(self.level, values, data.ndim)
        mean = rice_mean(predicted, level)
        # The variance falls from s^2 in strong signal to (2 - pi/2) s^2 in none.
        weak = np.exp(-((predicted / level) ** 2) / 2.5)
        return (data - mean) / (level * np.sqrt(1 - (math.pi / 2 - 1) * weak))

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        return self._scaled_log_likelihood(data, predicted, np.ones(data.shape), 1.0, values)

    def _scaled_log_likelihood(
        self, data: Array, predicted: Array, gain: Array, scale: Array | float, values: Values
    ) -> Array:
        """Of the predictions times each datum's `gain` and each model's `scale`, in one pass."""
        from invq.inference.noise._rice import rice_terms  # numba is slow to import

        level = resolve(self.level, values, data.ndim)
        norm = np.log(np.maximum(data, 1e-300)).sum() - 2 * total_log(level, data)
        if level[0].size > 1:
            data, gain, level = data / level[0], gain / level[0], np.ones(1)
        rows = np.ascontiguousarray(predicted, dtype=float).reshape(-1, data.size)
        data, gain = (np.array(x, dtype=float).ravel() for x in (data, gain))
        ones = np.ones(len(rows))
        return norm + rice_terms(data, rows, gain, ones * scale, ones / level.ravel() ** 2)

    def _log_densities(self, data: Array, predicted: Array, values: Values) -> Array:
        variance, signal = resolve(self.level, values, data.ndim) ** 2, np.abs(predicted)
        bessel = np.maximum(data, 1e-300) / variance * special.i0e(data * signal / variance)
        return np.log(bessel) - (data - signal) ** 2 / (2 * variance)


def rice_mean(signal: Array, level: Array | float) -> Array:
    """The mean amplitude of signal plus noise: exact in both limits, else within 0.03 level."""
    power, noise = signal**2, level**2
    return np.sqrt(np.sqrt(power * (power + 2 * noise) + (math.pi / 2 * noise) ** 2))


@dataclass(frozen=True, eq=False)
class AboveFloor:
    """A symmetric noise model about the mean that noise gives an amplitude, which has a floor.

    `level` is that of the noise which makes the floor, or a function that gives it for each model.
    """

    noise: Noise
    level: Level | Operator

    def _mean(self, predicted: Array, values: Values) -> Array:
        if callable(self.level):
            return rice_mean(predicted, self.level(values))
        return rice_mean(predicted, resolve(self.level, values, predicted.ndim - 1))

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.noise.log_likelihood(data, self._mean(predicted, values), values)

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.noise.residuals(data, self._mean(predicted, values), values)
