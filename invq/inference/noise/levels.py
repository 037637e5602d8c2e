"""The level of a noise model, and sums over data."""

import math

import numpy as np

from invq.arrays import Array
from invq.inference.values import Values

Level = float | Array | str
"""A number, an array that broadcasts against the data, or the name of an unknown."""
LOG_2PI = math.log(2 * math.pi)


def resolve(level: Level, values: Values, ndim: int) -> Array:
    """A level as an array that broadcasts against predictions of data with `ndim` axes."""
    if isinstance(level, str):
        return values[level].reshape(-1, *[1] * ndim)
    level = np.asarray(level, dtype=float)
    return level.reshape((1,) * (ndim + 1 - level.ndim) + level.shape)


def total(terms: Array) -> Array:
    """The sum over the data, for each model."""
    return terms.reshape(len(terms), -1).sum(axis=1)


def total_log(level: Array, data: Array) -> Array:
    """The sum of ``log(level)`` over the data, without spelling out its repeats."""
    return total(np.log(level)) * (data.size / level[0].size)
