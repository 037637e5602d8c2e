"""Noise of unknown level, which is integrated out for the fit and drawn again afterwards.

A sampled level and the misfit hold each other up, and both then creep towards a sharp posterior.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv

from invq.arrays import Array
from invq.inference.values import Noise, Values


@dataclass(frozen=True, eq=False)
class UnknownLevel:
    """Normal noise that is ``unit`` times a level, whose prior is log-uniform from low to high.

    With n data and a sum of squares S under ``unit``, ``S / (2 level^2)`` has a gamma distribution
    of shape n/2, cut to the prior's bounds.
    """

    unit: Noise
    low: float
    high: float

    def _half_squares(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit = self.unit.residuals(data, predicted, values)
        return np.maximum(np.einsum("ij,ij->i", misfit, misfit) / 2, 1e-300)

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        shape, half = data.size / 2, self._half_squares(data, predicted, values)
        norm = self.unit.log_likelihood(data, np.broadcast_to(data, predicted.shape), values)
        span = math.log(self.high / self.low)
        mass = _log_gamma_mass(shape, half / self.high**2, half / self.low**2)
        return norm + math.lgamma(shape) - shape * np.log(half) + mass - math.log(2 * span)

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        level = self.level(data, predicted, values, 0.5)
        return self.unit.residuals(data, predicted, values) / level[:, None]

    def level(
        self, data: Array, predicted: Array, values: Values, quantile: Array | float
    ) -> Array:
        """A quantile of the level, given each model."""
        shape, half = data.size / 2, self._half_squares(data, predicted, values)
        least, most = (gammainc(shape, half / end**2) for end in (self.high, self.low))
        found = gammaincinv(shape, most + quantile * (least - most))
        found = np.where(most > least, found, shape)
        return np.sqrt(half / found).clip(self.low, self.high)


def _log_gamma_mass(shape: float, start: Array, end: Array) -> Array:
    """Of a gamma distribution between two points. Far in a tail, the density there stands in."""
    mass = gammainc(shape, end) - gammainc(shape, start)
    late = start > shape
    mass[late] = gammaincc(shape, start[late]) - gammaincc(shape, end[late])
    edge = np.where(late, start, end)
    tail = shape * np.log(edge) - edge - np.log1p(np.abs(edge - shape)) - math.lgamma(shape)
    return np.where(mass > 1e-280, np.log(np.maximum(mass, 1e-280)), tail)
