"""The truncated normal distribution, with every argument broadcast.

SciPy's `truncnorm` spends longer checking its arguments than a sampler spends on a whole batch.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from priors._arrays import Array

Number = float | Array
_ROOT_2PI = math.sqrt(2 * math.pi)
_FAR = 8.5
"""Standard deviations beyond which a bound cuts off less than rounding does."""


def _lower_tail(mean: Number, sd: Number, low: Number, high: Number) -> tuple[Array, Array, Array]:
    """The distribution function at both bounds, mirrored to where it keeps its precision."""
    sign = np.where(low > mean, -1.0, 1.0)
    return ndtr(sign * (low - mean) / sd), ndtr(sign * (high - mean) / sd), sign


def mass(mean: Number, sd: Number, low: Number, high: Number) -> Array:
    """Probability of the uncut normal between the bounds; negative where they are reversed."""
    first, last, sign = _lower_tail(mean, sd, low, high)
    return sign * (last - first)


def sample(rng: np.random.Generator, mean: Array, sd: Number, low: Number, high: Number) -> Array:
    """One draw for each mean, by inverting the distribution function."""
    first, last, sign = _lower_tail(mean, sd, low, high)
    share = first + (last - first) * rng.random(np.shape(mean))
    return np.clip(mean + sign * sd * ndtri(share), low, high)


def log_density(x: ArrayLike, mean: Number, sd: Number, low: Number, high: Number) -> Array:
    """Logarithm of the normalised density."""
    x = np.asarray(x, dtype=float)
    if (np.minimum(mean - low, high - mean) > _FAR * sd).all():
        density = -0.5 * ((x - mean) / sd) ** 2 - np.log(sd * _ROOT_2PI)
        return np.where((x >= low) & (x <= high), density, -np.inf)
    kept = mass(mean, sd, low, high)
    norm = np.log(np.maximum(kept, 1e-300) * (sd * _ROOT_2PI))
    return np.where(
        (x >= low) & (x <= high) & (kept > 0), -0.5 * ((x - mean) / sd) ** 2 - norm, -np.inf
    )
