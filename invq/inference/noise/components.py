"""Normal errors whose covariance is a sum of full matrices with unknown levels."""

import numpy as np

from invq.arrays import Array
from invq.inference.noise.levels import LOG_2PI, Level, resolve
from invq.inference.values import Values


class VarianceComponents:
    """Errors of the flattened data, of covariance ``level^2 weights^2 + error^2 scaled + fixed``.

    The first term is independent noise. One change of basis makes the sum diagonal where `error`
    has its `usual` value, whatever the `level`. At other values the basis is kept, and each term's
    variances in it are scaled.
    """

    def __init__(
        self, level: Level, weights: Array, error: Level, usual: float, scaled: Array, fixed: Array
    ) -> None:
        self.level, self.error = level, error
        whole = (usual**2 * scaled + fixed) / np.outer(weights, weights)
        self._basis = np.linalg.eigh(whole)[1] / weights[:, None]
        self._scaled, self._fixed = (
            np.maximum(np.sum(self._basis * (x @ self._basis), axis=0), 0) for x in (scaled, fixed)
        )
        self._norm = np.log(weights).sum() + weights.size * LOG_2PI / 2

    def _rotated(self, misfit: Array, values: Values) -> tuple[Array, Array]:
        level, error = (resolve(x, values, 1) for x in (self.level, self.error))
        variance = level**2 + error**2 * self._scaled + self._fixed
        return misfit.reshape(len(misfit), -1) @ self._basis, variance

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit, variance = self._rotated(data - predicted, values)
        return (misfit / np.sqrt(variance)).reshape(predicted.shape)

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit, variance = self._rotated(data - predicted, values)
        return -0.5 * (misfit**2 / variance + np.log(variance)).sum(axis=1) - self._norm
