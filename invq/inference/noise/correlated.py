"""Normal noise that is correlated along one axis of the data."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.inference.noise.levels import LOG_2PI, Level, resolve, total, total_log
from invq.inference.values import Values


class Correlated:
    """Normal errors that are correlated along the first axis of the data.

    Along that axis their covariance is ``level^2 correlation + (error weights)^2 shared``. The
    first term is noise. The second, which is optional, is error of the model: `shared` is its
    correlation, `error` its level, and `weights` its relative size along the other axes, over which
    both terms are independent. One change of basis makes both matrices diagonal, so a sampled level
    costs no factorisation. `level` and `error` may vary along the other axes only.
    """

    def __init__(
        self,
        level: Level,
        correlation: Array,
        *,
        error: Level = 0.0,
        shared: Array | None = None,
        weights: Array | float = 1.0,
    ) -> None:
        self.level, self.error, self.weights = level, error, weights
        root = np.linalg.cholesky(correlation)
        self._whiten = np.linalg.inv(root)
        self._log_root = float(np.log(np.diag(root)).sum())
        self._spread = np.zeros(len(root))
        if shared is not None:
            spread, axes = np.linalg.eigh(self._whiten @ shared @ self._whiten.T)
            self._spread, self._whiten = np.maximum(spread, 0.0), axes.T @ self._whiten

    def _deviation(self, values: Values, ndim: int) -> Array:
        spread = self._spread.reshape(-1, *[1] * (ndim - 1)) * np.square(self.weights)
        level, error = (resolve(x, values, ndim) for x in (self.level, self.error))
        return np.sqrt(level**2 + error**2 * spread)

    def _rotate(self, misfit: Array, axes: int) -> Array:
        if axes == 1:
            return misfit @ self._whiten.T
        return (self._whiten @ misfit.reshape(*misfit.shape[:2], -1)).reshape(misfit.shape)

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        return self._rotate(data - predicted, data.ndim) / self._deviation(values, data.ndim)

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        deviation = self._deviation(values, data.ndim)
        misfit = self._rotate(data - predicted, data.ndim) / deviation
        norm = self._log_root * data.size / len(data) + data.size * LOG_2PI / 2
        return -0.5 * total(misfit**2) - total_log(deviation, data) - norm


@dataclass(frozen=True, eq=False)
class Autoregressive:
    """AR(1) noise: normal errors whose correlation is ``exp(-d / length)`` at a distance d.

    ``steps`` holds the distance from each datum back to the one before, and is infinite for the
    first. Given the error before it, each error is independent of the rest, so no matrix is needed.
    """

    level: Level
    length: Level
    steps: Array

    def _innovations(self, data: Array, predicted: Array, values: Values) -> tuple[Array, Array]:
        level = resolve(self.level, values, 1)
        correlation = np.exp(-self.steps / resolve(self.length, values, 1))
        misfit, fresh = (data - predicted) / level, np.sqrt(1 - correlation**2)
        misfit[..., 1:] -= correlation[:, 1:] * misfit[..., :-1]
        return misfit / fresh, level * fresh

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        return self._innovations(data, predicted, values)[0]

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit, deviation = self._innovations(data, predicted, values)
        norm = np.log(deviation).sum(axis=1) + data.size * LOG_2PI / 2
        return -0.5 * np.einsum("ij,ij->i", misfit, misfit) - norm
