"""A joint prior for several positive properties, such as those logged in a well."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from priors._arrays import Array
from priors.distributions import Bounds

LEAST_SD = 0.005
"""Added in quadrature to the fitted standard deviation of each logarithm, so that a constant or
derived log is not a certainty. Half a percent is our choice: too small to widen a real scatter."""


class JointLogNormal:
    """Properties whose natural logarithms are jointly normal.

    `median` has shape (property,), in the properties' own units. `covariance` is that of their
    logarithms. Draws and arguments have the properties on their last axis.
    """

    support: Bounds = (0.0, math.inf)

    def __init__(self, median: ArrayLike, covariance: ArrayLike) -> None:
        self.median = np.atleast_1d(np.asarray(median, dtype=float))
        self.covariance = np.atleast_2d(np.asarray(covariance, dtype=float))
        size = self.median.size
        if not np.all(self.median > 0) or self.covariance.shape != (size, size):
            raise ValueError("a joint log-normal needs positive medians and a square covariance")
        try:
            self._root = np.linalg.cholesky(self.covariance)
        except np.linalg.LinAlgError:
            raise ValueError("the covariance must be positive definite") from None
        self._whiten = np.linalg.inv(self._root).T
        self._norm = np.log(np.diag(self._root)).sum() + size * math.log(2 * math.pi) / 2

    @classmethod
    def fit(cls, samples: ArrayLike) -> "JointLogNormal":
        """The prior with the median and covariance of `samples`, of shape (sample, property).

        Samples with a missing or non-positive value are left out.
        """
        samples = np.asarray(samples, dtype=float)
        logs = np.log(samples[np.all(np.isfinite(samples) & (samples > 0), axis=1)])
        if len(logs) < 3:
            raise ValueError(f"only {len(logs)} samples have every property; 3 are needed")
        floor = LEAST_SD**2 * np.eye(logs.shape[1])
        return cls(np.exp(logs.mean(axis=0)), np.cov(logs.T) + floor)

    def marginal(self, indices: Sequence[int]) -> "JointLogNormal":
        """The prior of some of the properties alone."""
        return JointLogNormal(self.median[list(indices)], self.covariance[np.ix_(indices, indices)])

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Draws of shape (size, property)."""
        return self.median * np.exp(rng.standard_normal((size, self.median.size)) @ self._root.T)

    def log_density(self, x: ArrayLike) -> Array:
        """Logarithm of the normalised density of the properties themselves."""
        x = np.asarray(x, dtype=float)
        logs = np.log(np.where(x > 0, x, 1.0))
        distance = (((logs - np.log(self.median)) @ self._whiten) ** 2).sum(axis=-1)
        density = -0.5 * distance - logs.sum(axis=-1) - self._norm
        return np.where(np.all(x > 0, axis=-1), density, -np.inf)
