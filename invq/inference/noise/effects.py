"""Noise with further normal errors whose shapes follow the prediction, integrated out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.inference.values import Noise, Values


@dataclass(frozen=True, eq=False)
class WithEffects:
    """Normal `noise` of data with one axis, plus some effects, each times a unit normal number.

    `effects` maps predictions (batch, datum) to (effect, batch, datum). With W the whitened
    effects, the covariance is ``I + W'W``, so each model needs one factorisation of ``I + W W'``.
    """

    noise: Noise
    effects: Callable[[Array], Array]

    def _whitened(self, data: Array, predicted: Array, values: Values) -> Array:
        """(batch, the effects and then the misfit, datum)."""
        rows = np.concatenate([self.effects(predicted), (predicted - data)[None]])
        return self.noise.residuals(np.zeros_like(data), rows, values).transpose(1, 0, 2)

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        rows = self._whitened(data, predicted, values)
        gram = rows @ rows.transpose(0, 2, 1)
        diagonal = np.einsum("bii->bi", gram)
        # The second term outweighs rounding, however low the noise.
        diagonal += 1 + 1e-13 * diagonal
        pivots = np.einsum("bii->bi", np.linalg.cholesky(gram))
        norm = self.noise.log_likelihood(data, np.broadcast_to(data, predicted.shape), values)
        return norm - np.log(pivots[:, :-1]).sum(axis=1) - (pivots[:, -1] ** 2 - 1) / 2

    def _decomposed(self, data: Array, predicted: Array, values: Values) -> tuple[Array, ...]:
        rows = self._whitened(data, predicted, values)
        left, sizes, right = np.linalg.svd(rows[:, :-1], full_matrices=False)
        return rows[:, -1], left, sizes, right, np.einsum("bkn,bn->bk", right, rows[:, -1])

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit, _, sizes, right, along = self._decomposed(data, predicted, values)
        return misfit - np.einsum("bkn,bk->bn", right, along * (1 - 1 / np.hypot(1, sizes)))

    def means(self, data: Array, predicted: Array, values: Values) -> Array:
        """(batch, effect): the mean of each one's number, given the model and the data."""
        _, left, sizes, _, along = self._decomposed(data, predicted, values)
        return -np.einsum("bek,bk->be", left, along * sizes / (1 + sizes**2))
