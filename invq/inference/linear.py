"""The closed form of a linear problem, which is recognised from its densities alone."""

import numpy as np

from invq.arrays import Array
from invq.inference.differences import derivatives
from invq.inference.mixture import Mixture
from invq.inference.target import Target

_LINES = 8
_PROBES = 1024
_TOLERANCE = (0.01, 1e-5)
"""What may be put down to rounding: so many nats, and this share of the fall from the peak."""
_NORMAL_DEGREES = 1e6
_LEAST_INSIDE = 0.5


def normal_posterior(
    target: Target, points: Array, log_posterior: Array, rng: np.random.Generator
) -> Mixture | None:
    """The posterior as one normal distribution, or None if it is anything else.

    `points` are draws from the prior. The log posterior must be one quadratic at all of them, and
    at every scale from theirs down to the posterior's. Bounds may cut off part of it.
    """
    if not np.isfinite(log_posterior).all() or not _quadratic_on_lines(target, points):
        return None
    centre = points.mean(axis=0)
    found = derivatives(target.log_posterior, centre, points.std(axis=0) / 4)
    if found is None:
        return None
    gradient, precision = found[0], -found[1]
    try:
        covariance = np.linalg.inv(precision).astype(float)
        mean = centre + covariance @ gradient
        normal = Mixture(np.ones(1), mean[None], covariance[None], degrees=_NORMAL_DEGREES)
    except np.linalg.LinAlgError:
        return None
    near = normal.sample(rng, _PROBES)
    shares = np.geomspace(1e-4, 1, _PROBES)[:, None]
    probes = near + shares * (points[rng.integers(len(points), size=_PROBES)] - near)
    actual = np.concatenate([target.log_posterior(probes), log_posterior])
    inside = np.isfinite(actual)
    if inside[: _PROBES // 4].mean() < _LEAST_INSIDE:
        return None
    fall = normal.evaluate(np.vstack([probes, points])[inside])[2][0] / 2
    peaks = actual[inside] + fall
    return normal if _rounding(peaks - peaks[fall.argmin()], fall) else None


def _quadratic_on_lines(target: Target, points: Array) -> bool:
    """A quick first test: third differences vanish along lines between pairs of points."""
    start, end = points[:_LINES], points[-_LINES:]
    along = target.log_posterior(np.linspace(start, end, 4).reshape(-1, target.size)).reshape(4, -1)
    return bool(np.isfinite(along).all()) and _rounding(np.diff(along, 3, 0), np.ptp(along, axis=0))


def _rounding(error: Array, fall: Array) -> bool:
    return bool(np.all(np.abs(error) <= _TOLERANCE[0] + _TOLERANCE[1] * fall))
