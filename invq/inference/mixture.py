"""A mixture of Student-t distributions, in straightened coordinates, that proposes new points."""

import math

import numpy as np

from invq.arrays import Array, Index, Mask
from invq.inference.bend import Bend

_NEGLIGIBLE = 100.0
"""Shares stop this many nats down, since arithmetic on subnormal numbers is very slow."""


class Mixture:
    """Components with `weights` (k,), `means` (k, d) and `covariances` (k, d, d).

    The tails are heavier than the normal's, so that no part of a posterior is starved of proposals.
    With a `bend`, the components describe the points after `straighten`.
    """

    def __init__(
        self,
        weights: Array,
        means: Array,
        covariances: Array,
        bend: Bend | None = None,
        degrees: float | None = None,
    ) -> None:
        self.weights, self.means, self.bend = weights / weights.sum(), means, bend
        count, size = means.shape
        self.degrees = degrees or 12.0 + 2 * size
        self.roots = np.linalg.cholesky(covariances)
        whiten = np.linalg.inv(self.roots)
        self._centre = self.weights @ means
        self._whiten = whiten.reshape(count * size, size)
        self._offsets = np.einsum("kij,kj->ki", whiten, means - self._centre).reshape(-1, 1)
        self._log_peaks = (
            np.log(self.weights)
            - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
            + math.lgamma((self.degrees + size) / 2)
            - math.lgamma(self.degrees / 2)
            - size / 2 * math.log(self.degrees * math.pi)
        )[:, None]

    def widened(self, factor: float) -> "Mixture":
        """The same, with its variances multiplied."""
        covariances = factor * self.roots @ self.roots.mT
        return Mixture(self.weights, self.means, covariances, self.bend, self.degrees)

    def part(self, kept: Mask) -> "Mixture":
        """That of some of the components."""
        covariances = (self.roots @ self.roots.mT)[kept]
        return Mixture(self.weights[kept], self.means[kept], covariances, self.bend, self.degrees)

    def straighten(self, points: Array) -> Array:
        """Points in the coordinates of the components."""
        return points if self.bend is None else points - self.bend.shift(points)

    def restore(self, points: Array) -> Array:
        """The inverse of `straighten`."""
        return points if self.bend is None else points + self.bend.shift(points)

    def evaluate(self, points: Array) -> tuple[Array, Array, Array]:
        """Log density (n,), then each component's share and squared distance, both (k, n)."""
        return self.evaluate_straight(self.straighten(points))

    def evaluate_straight(self, points: Array) -> tuple[Array, Array, Array]:
        """`evaluate`, for points that are straightened already."""
        count, size = self.means.shape
        white = (self._whiten @ (points - self._centre).T - self._offsets).reshape(count, size, -1)
        distances = np.einsum("kdn,kdn->kn", white, white)
        terms = self._log_peaks - (self.degrees + size) / 2 * np.log(1 + distances / self.degrees)
        top = terms.max(axis=0)
        shares = np.exp(np.maximum(terms - top, -_NEGLIGIBLE))
        total = shares.sum(axis=0)
        return top + np.log(total), shares / total, distances

    def scatter(self, rng: np.random.Generator, labels: Index) -> Array:
        """A normal draw of zero mean, with the covariance of each labelled component."""
        draws = rng.standard_normal((len(labels), self.means.shape[1]))
        for label, root in enumerate(self.roots):
            own = np.flatnonzero(labels == label)
            draws[own] = draws[own] @ root.T
        return draws

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Independent draws, of shape (size, d)."""
        labels = rng.choice(len(self.weights), size, p=self.weights)
        scale = np.sqrt(self.degrees / rng.chisquare(self.degrees, size))
        return self.restore(self.means[labels] + scale[:, None] * self.scatter(rng, labels))
