"""Measure the noise of an angle gather, and how far it is shared between angles.

At any one time, reflections vary smoothly with angle. What a few smooth terms cannot explain is
noise. Its covariance is fitted to that remainder and, being the same at every angle, then also
gives the smooth part of the noise, which no misfit could reveal.
"""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array

LEAST_WHITE = 0.02
"""The least share of variance taken as independent, or smooth data's last digits would count."""
LEAST_ANGLES = 5
_WHITE_SHARES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.004, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7])
_WORTH = 8.0
"""The gain in log-likelihood that correlation must bring before it is believed."""


@dataclass(frozen=True)
class AngleNoise:
    """Noise of standard deviation ``level``, and its correlation between angles d degrees apart.

    That is ``(1 - white) exp(-(d / length)^2)``.
    """

    level: float
    length: float = 0.0
    white: float = LEAST_WHITE

    def correlation(self, angles: Array) -> Array:
        """The matrix of correlations, ``(angle, angle)``."""
        if self.length == 0:
            return np.eye(angles.size)
        shared = np.exp(-(((angles[:, None] - angles) / self.length) ** 2))
        return (1 - self.white) * shared + self.white * np.eye(angles.size)

    def independent(self, angles: Array) -> float:
        """How many independent angles these are worth."""
        return float(angles.size**2 / np.sum(self.correlation(angles) ** 2))


def measure_noise(window: Array, angles: Array, converted: bool = False) -> AngleNoise:
    """Fit the noise of ``(angle, sample)`` data by restricted maximum likelihood.

    The smooth terms are even in angle for PP, and odd for a ``converted`` wave.
    """
    if angles.size < LEAST_ANGLES:
        raise ValueError(f"measuring noise needs {LEAST_ANGLES} angles, not {angles.size}")
    sine, tangent = np.sin(np.radians(angles)), np.tan(np.radians(angles))
    terms = np.column_stack([np.ones_like(sine), sine**2, (sine * tangent) ** 2])
    rough = np.linalg.svd(terms * (sine[:, None] if converted else 1))[0][:, 3:]
    remainder = rough.T @ window
    scatter = remainder @ remainder.T / window.shape[1]
    if not np.trace(scatter) > 0:
        return AngleNoise(0.0)

    def fit(length: float) -> tuple[float, AngleNoise]:
        shared = AngleNoise(1, length, 0).correlation(angles)
        spread, axes = np.linalg.eigh(rough.T @ shared @ rough)
        variances = np.outer(1 - _WHITE_SHARES, spread.clip(0)) + _WHITE_SHARES[:, None]
        power = np.mean(np.diag(axes.T @ scatter @ axes).clip(1e-300) / variances, axis=1)
        cost = len(scatter) * np.log(power) + np.log(variances).sum(axis=1)
        best = cost.argmin()
        white = max(float(_WHITE_SHARES[best]), LEAST_WHITE)
        return cost[best], AngleNoise(float(np.sqrt(power[best])), length, white)

    white_cost, white = fit(0.0)
    lengths = np.geomspace(np.median(np.diff(angles)) / 2, np.ptp(angles) / 2, 24)
    cost, noise = min((fit(float(length)) for length in lengths), key=lambda found: found[0])
    samples = window.shape[1] / 4  # Seismic data are sampled about four times finer than needed.
    return noise if samples / 2 * (white_cost - cost) > _WORTH else white
