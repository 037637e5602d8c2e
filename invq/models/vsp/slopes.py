"""Each level's t*, from the slope of its log spectrum, with the source and gains integrated out."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar

from invq.arrays import Array, Mask
from invq.processing.vsp.quality import FEWEST_LEVELS
from invq.processing.vsp.survey import neighbours

LEAST_SIGNAL = 2.5
"""Amplitude over that of the noise, below which a logarithm is biased and is not used.

It is our choice: the mean logarithm of a Rice amplitude is then high by about 0.0001.
"""


@dataclass(frozen=True)
class Slopes:
    """The fit of ``y(level, f) = source(f) + gain(level) + t*(level) decay(level, f)``.

    Attributes:
        t_star, errors: In s, ``(level,)``; the error is infinite where a level has no signal.
        source_errors: What the unknown source adds to many t* at once, ``(level, mode)``.
        curvatures: The residual's curvature and higher shapes, each scaled to have the error of t*;
            ``(level, shape)``. The right law of attenuation leaves them at zero.
        curving: The weights that take a residual to its curvature, ``(level, frequency)``.
        fitted: The right-hand side.
        log_density: Of what is left of y once `t_star` is taken out of it.
    """

    t_star: Array
    errors: Array
    source_errors: Array
    curvatures: Array
    curving: Array
    fitted: Array
    log_density: float


def enough_signal(weights: Array | Mask) -> bool:
    """Whether enough levels have the three frequencies with any weight that a slope needs."""
    return bool(np.sum(np.count_nonzero(weights, axis=1) >= 3) >= FEWEST_LEVELS)


def fit_slopes(y: Array, decay: Array, weights: Array) -> Slopes:
    """Weighted least squares over all levels at once; every array is ``(level, frequency)``.

    A slope common to all levels cannot be told from the source, so `t_star` has an unknown offset.
    """
    weights = weights * (np.count_nonzero(weights, axis=1) >= 3)[:, None]
    total = weights.sum(axis=1, keepdims=True)
    used = total[:, 0] > 0
    mean = weights / np.where(total > 0, total, 1)
    lever = decay - np.sum(mean * decay, axis=1, keepdims=True)
    information = np.where(used, np.sum(weights * lever**2, axis=1), 1)
    slope = weights * lever / information[:, None]

    def unexplained(values: Array) -> Array:
        gain, t_star = (np.sum(x * values, axis=1, keepdims=True) for x in (mean, slope))
        return values - (gain + lever * t_star)

    precision = np.diag(weights.sum(axis=0)) - weights.T @ mean - (weights * lever).T @ slope
    modes = _source_modes(precision, decay[used].mean(axis=0), weights.any(axis=0))
    source = modes @ (modes.T @ np.sum(weights * unexplained(y), axis=0))
    residual = unexplained(y - source)
    log_density = np.log(weights[weights > 0] / (2 * np.pi)).sum() - np.sum(weights * residual**2)
    log_density -= np.log(total[used, 0] * information[used] / (2 * np.pi) ** 2).sum()
    log_density += np.log(2 * np.pi * np.sum(modes**2, axis=0)).sum()
    shapes = _shapes(lever, weights) * information[:, None, None] ** -0.5
    return Slopes(
        t_star=np.sum(slope * (y - source), axis=1),
        errors=np.where(used, information**-0.5, np.inf),
        source_errors=slope @ modes,
        curvatures=np.einsum("lf,lfd->ld", residual, shapes),
        curving=shapes[..., 0],
        fitted=y - residual,
        log_density=float(log_density / 2),
    )


def _shapes(lever: Array, weights: Array) -> Array:
    """What projects residuals on each level's orthonormal polynomials of degree two to four."""
    x = lever / (np.abs(lever * (weights > 0)).max(axis=1, keepdims=True) + 1e-300) * (weights > 0)
    terms = int(np.clip(np.count_nonzero(weights.any(axis=0)) // 2, 3, 5))
    powers = np.vander(x.ravel(), terms, increasing=True).reshape(*x.shape, terms)
    basis, triangle = np.linalg.qr(np.sqrt(weights)[..., None] * powers)
    basis = basis * np.sign(np.diagonal(triangle, axis1=1, axis2=2))[:, None]
    return np.sqrt(weights)[..., None] * basis[..., 2:]


def _source_modes(precision: Array, decay: Array, has_signal: Mask) -> Array:
    """Shapes of the source, other than a level and a slope, each scaled to one standard error."""
    free = null_space(
        np.vstack([has_signal, decay * has_signal, np.eye(has_signal.size)[~has_signal]])
    )
    strength, shapes = np.linalg.eigh(free.T @ precision @ free)
    fixed = strength > 1e-9 * strength.max(initial=0)
    return free @ shapes[:, fixed] / np.sqrt(strength[fixed])


def noise_variance(log_amplitude: Array, noise: Array, decay: Array) -> Array:
    """Variance that noise gives to each log amplitude; infinite where the signal is too weak.

    The signal comes from a smooth fit, since a sample that noise has raised must not gain weight.
    """
    variance = noise / 2 * np.exp(-2 * log_amplitude)
    for least in (1.5 * LEAST_SIGNAL, LEAST_SIGNAL, LEAST_SIGNAL):
        weights = (variance < 0.5 / least**2) / (variance + 0.05**2)
        if not np.any(np.count_nonzero(weights, axis=1) >= 3):
            return np.full_like(variance, np.inf)
        fit = fit_slopes(log_amplitude, decay, weights)
        known = np.isfinite(fit.errors)[:, None] & weights.any(axis=0)
        level = np.minimum(_smoothed(fit, decay, weights), log_amplitude + 2.0)
        variance = np.where(known, noise / 2 * np.exp(-2 * level.clip(-300)), np.inf)
    return np.where(variance < 0.5 / LEAST_SIGNAL**2, variance, np.inf)


def _smoothed(fit: Slopes, decay: Array, weights: Array) -> Array:
    """The fit, with each level's t* drawn to that of its neighbours as far as its error allows."""
    used = np.flatnonzero(np.isfinite(fit.errors))
    pull = np.zeros(fit.errors.size)
    if used.size > 2:
        t_star, reach = fit.t_star[used], 3 * fit.errors[used]
        pull[used] = (t_star[neighbours(used.size, 3)].mean(axis=1) - t_star).clip(-reach, reach)
    centre = np.sum(weights * decay, axis=1) / (weights.sum(axis=1) + 1e-300)
    return fit.fitted + pull[:, None] * (decay - centre[:, None])


def misfit_floor(y: Array, decay: Array, variance: Array) -> float:
    """The scatter in log amplitude that must be added to the noise to explain the residuals."""

    def cost(log_floor: float) -> float:
        return -fit_slopes(y, decay, 1 / (variance + np.exp(2 * log_floor))).log_density

    return float(np.exp(minimize_scalar(cost, bounds=(np.log(1e-5), 0), options={"xatol": 0.02}).x))
