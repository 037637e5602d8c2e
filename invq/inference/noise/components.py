"""Normal errors whose covariance is a sum of full matrices with unknown levels."""

from collections.abc import Sequence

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

    def rotated(self, misfit: Array, values: Values) -> tuple[Array, Array]:
        """Each row of a misfit in the diagonal basis, and the variances there."""
        level, error = (resolve(x, values, 1) for x in (self.level, self.error))
        variance = level**2 + error**2 * self._scaled + self._fixed
        return misfit.reshape(len(misfit), len(self._basis)) @ self._basis, variance

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit, variance = self.rotated(data - predicted, values)
        return (misfit / np.sqrt(variance)).reshape(predicted.shape)

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit, variance = self.rotated(data - predicted, values)
        return -0.5 * (misfit**2 / variance + np.log(variance)).sum(axis=1) - self._norm


class SharedEffects:
    """Data sets that each have their own errors, and random effects in common.

    Each of `effects` is (term, datum): what one part's flattened data gain from unit normal
    coefficients that all the parts share. Those are integrated out exactly, by Woodbury's identity.
    """

    def __init__(self, parts: Sequence[VarianceComponents], effects: Sequence[Array]) -> None:
        self.parts = parts
        self._effects = np.hstack([x @ p._basis for p, x in zip(parts, effects, strict=True)])
        self._pairs = np.tril_indices(len(self._effects))
        self._products = (self._effects[self._pairs[0]] * self._effects[self._pairs[1]]).T.copy()
        self._norm = sum(part._norm for part in parts)

    def _normal(self, misfits: Sequence[Array], values: Values) -> tuple[Array, Array, Array]:
        """The rotated misfit, its precision, and the lower triangle of the normal equations of the
        coefficients, bordered by their right side and the misfit's squared length."""
        both = [part.rotated(x, values) for part, x in zip(self.parts, misfits, strict=True)]
        misfit = np.hstack([x for x, _ in both])
        models = max(len(x) for _, x in both)
        precision = 1 / np.hstack([np.broadcast_to(x, (models, x.shape[1])) for _, x in both])
        weighted, count = misfit * precision, len(self._effects)
        normal = np.zeros((len(misfit), count + 1, count + 1))
        normal[:, *self._pairs] = precision @ self._products
        normal[:, -1, :-1] = weighted @ self._effects.T
        normal[:, -1, -1] = np.einsum("md,md->m", weighted, misfit) * (1 + 1e-12)
        return misfit, precision, normal + np.eye(count + 1)

    def log_likelihood(self, misfits: Sequence[Array], values: Values) -> Array:
        """Of each part's misfit, (model, datum)."""
        _, precision, normal = self._normal(misfits, values)
        sound = np.isfinite(normal[:, -1, -1])
        normal[~sound] = np.eye(normal.shape[1])
        roots = np.diagonal(np.linalg.cholesky(normal), axis1=1, axis2=2)
        volume = np.log(roots[:, :-1]).sum(axis=1) - np.log(precision).sum(axis=1) / 2
        return np.where(sound, (1 - roots[:, -1] ** 2) / 2 - volume - self._norm, -np.inf)

    def weighted(self, misfits: Sequence[Array], values: Values) -> list[Array]:
        """Each part of the inverse covariance times the misfit.

        Its product with any effect that the covariance holds is the mean of that one's coefficient.
        """
        misfit, precision, normal = self._normal(misfits, values)
        whole = normal[:, :-1, :-1] + np.tril(normal[:, :-1, :-1], -1).mT
        coefficients = np.linalg.solve(whole, normal[:, -1, :-1, None])[..., 0]
        left = (misfit - coefficients @ self._effects) * precision
        pieces = np.hsplit(left, np.cumsum([x.shape[1] for x in misfits])[:-1])
        return [x @ part._basis.T for part, x in zip(self.parts, pieces, strict=True)]
