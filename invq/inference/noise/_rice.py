"""The Rice log-density's inner loop, written so that the compiler vectorises it."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import i0e

from invq.arrays import Array

_KNEE = 3.0
_FOLDS = 16


def _bessel_coefficients() -> tuple[float, ...]:
    """P(2t - 1) in ``exp(-z) I0(z) = sqrt(t) P``, where ``t = knee / (knee + z)``; good to 1e-9."""

    def smooth_part(s: Array) -> Array:
        t = (s + 1) / 2
        return i0e(_KNEE * (1 - t) / t) / np.sqrt(t)

    return tuple(Chebyshev.interpolate(smooth_part, 23).convert(kind=Polynomial).coef[::-1])


_COEFFICIENTS = np.array(_bessel_coefficients())


def _compiled(function: Callable[..., Array]) -> Callable[..., Array]:
    options: dict[str, Any] = {
        "nogil": True,
        "fastmath": {"contract", "reassoc", "nsz"},
        "error_model": "numpy",
    }
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder can hold the cache.
        return numba.njit(**options)(function)


@_compiled
def rice_terms(data: Array, predicted: Array, gain: Array, scale: Array, precision: Array) -> Array:
    """For each row, the sum of ``log I0(p d v) - p (d^2 + v^2) / 2``.

    v is the row times its `scale` and each datum's `gain`, and p is its `precision`. A logarithm
    would keep the loop scalar, so the Bessel factors are multiplied in groups first.
    """
    size = data.size
    width = (size + _FOLDS - 1) // _FOLDS
    factors, products = np.ones(width * _FOLDS), np.empty(width)
    totals = np.empty(len(predicted))
    for row in range(len(predicted)):
        signal, strength, weight = predicted[row], scale[row], precision[row]
        squares = 0.0
        for i in range(size):
            v = abs(signal[i] * gain[i] * strength)
            t = _KNEE / (_KNEE + weight * data[i] * v)
            s = 2 * t - 1
            s2 = s * s
            s4 = s2 * s2
            a, b, c, d = _COEFFICIENTS[0], _COEFFICIENTS[1], _COEFFICIENTS[2], _COEFFICIENTS[3]
            for k in range(4, 24, 4):  # Four short chains, which the processor overlaps.
                a, b = a * s4 + _COEFFICIENTS[k], b * s4 + _COEFFICIENTS[k + 1]
                c, d = c * s4 + _COEFFICIENTS[k + 2], d * s4 + _COEFFICIENTS[k + 3]
            factors[i] = t * ((a * s + b) * s2 + c * s + d) ** 2
            squares += (data[i] - v) ** 2
        for i in range(width):
            product = 1.0
            for k in range(_FOLDS):
                product *= factors[k * width + i]
            products[i] = max(product, 1e-300)
        logs, running = 0.0, 1.0
        for i in range(width):
            if running < 1e-150 or products[i] < 1e-150:
                logs, running = logs + math.log(running), 1.0
            running *= products[i]
        totals[row] = 0.5 * (logs + math.log(running) - weight * squares)
    return totals
