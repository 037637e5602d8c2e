"""Fit trends to logs or laboratory samples, with their scatter and the uncertainty of the fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from priors._arrays import Array
from priors.trends import MAX_VS_OVER_VP, Gardner, LinearVs

LEAST_SAMPLES = 6


@dataclass(frozen=True, eq=False)
class TrendFit:
    """A trend through samples.

    Attributes:
        trend: The best curve; its ``sigma`` is the scatter of the samples about it.
        covariance: Of the slope and intercept, or of Gardner's factor and exponent.
        vp, values: The samples that were used, in SI.
        independent: How many independent samples they are worth. Neighbours in a log are alike.
    """

    trend: LinearVs | Gardner
    covariance: Array
    vp: Array
    values: Array
    independent: float

    def curve_error(self, vp: ArrayLike) -> Array:
        """Standard error of the curve itself at ``vp``."""
        slopes = _sensitivity(self.trend, np.asarray(vp, dtype=float))
        return np.sqrt(np.einsum("...i,ij,...j->...", slopes, self.covariance, slopes))

    def band(self, vp: ArrayLike, probability: float = 0.9) -> tuple[Array, Array]:
        """The limits that hold a new sample with this probability: scatter and fit together."""
        factor = stdtrit(self.independent - 2, (1 + probability) / 2)
        half = factor * np.hypot(self.trend.sigma, self.curve_error(vp))
        return self.trend.mean(vp) - half, self.trend.mean(vp) + half

    @property
    def prior(self) -> LinearVs | Gardner:
        """The trend, with a sigma that gives its 90% band the mean width of `band`."""
        low, high = self.band(self.vp)
        return replace(self.trend, sigma=float(np.mean(high - low) / (2 * 1.6449)))


def fit_vs(vp: ArrayLike, vs: ArrayLike) -> TrendFit:
    """Fit ``Vs = slope Vp + intercept`` (m/s) by least squares, to samples in order of depth.

    Samples with a gap, or with a Vs that no rock of that Vp could have, are left out.
    """
    vp, vs = np.asarray(vp, dtype=float), np.asarray(vs, dtype=float)
    vp, vs = _usable(vp, np.where(vs < MAX_VS_OVER_VP * vp, vs, np.nan), "Vs")
    slope, intercept = np.polyfit(vp, vs, 1)
    return _with_errors(LinearVs(float(slope), float(intercept), 1.0), vp, vs)


def fit_gardner(vp: ArrayLike, rho: ArrayLike) -> TrendFit:
    """Fit ``density = factor Vp^exponent`` (kg/m3, m/s) by least squares in density itself."""
    from scipy.optimize import least_squares

    vp, rho = _usable(np.asarray(vp, dtype=float), np.asarray(rho, dtype=float), "density")
    centre = vp.mean()
    fit = least_squares(lambda x: x[0] * (vp / centre) ** x[1] - rho / rho.mean(), [1, 0.25])
    factor, exponent = fit.x[0] * rho.mean() / centre ** fit.x[1], fit.x[1]
    return _with_errors(Gardner(float(factor), float(exponent), 1.0), vp, rho)


def held_out_share(
    fit: Callable[[Array, Array], TrendFit], vp: ArrayLike, values: ArrayLike, blocks: int = 10
) -> float:
    """The share of samples inside the 90% band of a fit that did not see them.

    Each of ``blocks`` runs of consecutive samples is left out in turn, which is a harder test than
    leaving out samples at random, whose neighbours would stay in.
    """
    whole = fit(np.asarray(vp), np.asarray(values))
    vp, values = whole.vp, whole.values
    inside = 0
    for block in np.array_split(np.arange(vp.size), blocks):
        low, high = fit(np.delete(vp, block), np.delete(values, block)).band(vp[block])
        inside += int(np.sum((low <= values[block]) & (values[block] <= high)))
    return inside / vp.size


def _usable(vp: Array, values: Array, name: str) -> tuple[Array, Array]:
    kept = np.isfinite(vp + values) & (vp > 0) & (values > 0)
    if kept.sum() < LEAST_SAMPLES:
        raise ValueError(
            f"only {kept.sum()} samples have both Vp and {name}; a trend needs {LEAST_SAMPLES}"
        )
    if np.ptp(vp[kept]) < 1e-6 * vp[kept].mean():
        raise ValueError("Vp is the same in every sample, so there is no trend to fit")
    return vp[kept], values[kept]


def _sensitivity(trend: LinearVs | Gardner, vp: Array) -> Array:
    if isinstance(trend, LinearVs):
        return np.stack([vp, np.ones_like(vp)], axis=-1)
    return np.stack([trend.mean(vp) / trend.factor, trend.mean(vp) * np.log(vp)], axis=-1)


def _with_errors(trend: LinearVs | Gardner, vp: Array, values: Array) -> TrendFit:
    misfit = values - trend.mean(vp)
    # Our choice: at least four, which leaves Student's t two degrees of freedom.
    independent = max(vp.size / _correlation_length(misfit), 4.0)
    variance = max(np.mean(misfit**2) / (1 - 2 / independent), 1e-12)
    inverse = np.linalg.pinv(_sensitivity(trend, vp))
    covariance = variance * vp.size / independent * inverse @ inverse.T
    return TrendFit(
        replace(trend, sigma=float(np.sqrt(variance))), covariance, vp, values, independent
    )


def _correlation_length(misfit: Array) -> float:
    """Samples for each independent one: the autocorrelation, summed out to its first zero."""
    lagged = np.fft.irfft(np.abs(np.fft.rfft(misfit, 2 * misfit.size)) ** 2)[: misfit.size]
    if lagged[0] == 0:
        return 1.0
    return max(float(2 * lagged[: np.argmax(lagged <= 0)].sum() / lagged[0] - 1), 1.0)
