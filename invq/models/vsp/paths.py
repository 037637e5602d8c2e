"""The time that the ray to each level spends in each zone, which makes t* linear in 1/Q."""

from dataclasses import dataclass

import numpy as np

from forward.attenuation import Attenuation
from forward.vsp import direct_paths, direct_spectra
from invq.arrays import Array, Complex
from invq.inference.noise.regression import Regression
from invq.models.exponent import EXPONENT_STEP
from invq.models.vsp.layering import zone_of
from invq.models.vsp.slopes import Slopes
from invq.processing.vsp.survey import Vsp
from invq.processing.vsp.velocities import DirectRays, fit_rays

_OVERBURDEN_LOSS, _OVERBURDEN_SPREAD = 0.02, 0.04
"""Mean and standard deviation of 1/Q above the top level: our choice, which reaches a Q of 10.

It matters only if rays to different levels cross the overburden differently.
"""
_SOURCE_CURVATURE = 0.1
"""The standard deviation of the curvature that all levels share, in s; wider than any t*."""
EXPONENT_PRECISION = np.eye(1) / EXPONENT_STEP**2


@dataclass(frozen=True)
class ZoneRays:
    """Rays through the zones. The overburden, above the top level, belongs to none of them."""

    rays: DirectRays
    member: Array  # (cell, zone): one where a cell lies in a zone.

    @classmethod
    def fit(cls, survey: Vsp, times: Array, tops: Array) -> "ZoneRays":
        """Rays that take the given `times` (s), through zones with the given `tops` (m)."""
        rays = fit_rays(survey, times, tops[tops > survey.depth.min()])
        member = np.eye(tops.size)[zone_of(rays.tops, tops)]
        member[0] = 0
        return cls(rays, member)

    @property
    def zone_times(self) -> Array:
        """Seconds that the ray to each level spends in each zone, ``(level, zone)``."""
        return self.rays.paths / self.rays.vp @ self.member

    @property
    def vertical_times(self) -> Array:
        """Seconds straight down through each zone, as far as the last level."""
        lengths = direct_paths(self.rays.vp, self.rays.tops, self.rays.depth[-1])[0]
        return lengths / self.rays.vp @ self.member

    @property
    def overburden_times(self) -> Array:
        """Seconds that the ray to each level spends in the overburden."""
        return self.rays.paths[:, 0] / self.rays.vp[0]

    @property
    def times(self) -> Array:
        """Travel time to each level at the reference frequency, in s."""
        return self.rays.paths @ (1 / self.rays.vp)

    @property
    def time_error(self) -> float:
        """The share by which `zone_times` may be wrong.

        An oblique ray's path rests on the overburden's velocity, which is poorly known. Both
        numbers are our choice; ``experiments/accuracy/vsp_accuracy.py`` measures the coverage they
        give.
        """
        return float(5e-5 + 0.005 * (1 - self.rays.cosine.mean()))

    def direct(self, loss: Array, frequencies: Array, law: Attenuation) -> Complex:
        """The direct wave for a 1/Q in each zone, ``(level, frequency)``."""
        q = 1 / np.append(_OVERBURDEN_LOSS, self.member[1:] @ loss)
        return direct_spectra(self.rays.vp, q, self.rays.paths, frequencies, law)

    def t_star_regression(
        self, slopes: Slopes, loss: Array, unseen_sd: Array | float = 0.0
    ) -> Regression:
        """The regression for 1/Q, given `slopes` of the data over a model with that `loss`.

        `unseen_sd` is the standard deviation of any error in 1/Q that would leave no misfit.
        """
        used = np.isfinite(slopes.errors)
        over = _OVERBURDEN_SPREAD * (self.overburden_times - self.overburden_times.mean())
        source = _leading(slopes.source_errors, slopes.errors)
        inexact = self.zone_times * np.hypot(self.time_error * loss, unseen_sd)
        nuisance = np.column_stack([np.ones(used.size), over, source, inexact])
        values = slopes.t_star + self.zone_times @ loss
        parts = self.rays.depth, values, slopes.errors, self.zone_times, nuisance, slopes.curvatures
        return Regression(*(part[used] for part in parts)).without_outliers(
            weak_precision(loss.size)
        )

    def curvature_regression(self, slopes: Slopes, bend: Array, per_exponent: Slopes) -> Regression:
        """The regression for the change of Q's exponent, from the curvature of each spectrum.

        `bend` is what a unit change does to a log spectrum for each second of t*, and
        `per_exponent` is the fit of what it does to them all.
        """
        unit = np.sum(slopes.curving * bend, axis=1)
        used = np.isfinite(slopes.errors) & (unit != 0)
        curvatures = slopes.curvatures[used] / unit[used, None]
        return Regression(
            positions=self.rays.depth[used],
            values=curvatures[:, 0],
            errors=slopes.errors[used] / np.abs(unit[used]),
            design=per_exponent.curvatures[used, :1] / unit[used, None],
            nuisance=np.full((used.sum(), 1), _SOURCE_CURVATURE),
            auxiliary=curvatures[:, 1:],
        )


def weak_precision(zones: int) -> Array:
    """The precision of a prior that keeps 1/Q finite in the linear fits, and no more."""
    return np.eye(zones) / 0.2**2


def random_walk_precision(tops: Array, change: float) -> Array:
    """The prior precision of a 1/Q whose standard deviation grows by `change` in 100 m."""
    steps = np.diff(np.eye(tops.size), axis=0) / (change * np.sqrt(np.diff(tops) / 100))[:, None]
    return weak_precision(tops.size) + steps.T @ steps


def _leading(modes: Array, errors: Array) -> Array:
    """The few combinations of `modes` that matter beside the `errors`."""
    _, size, mixes = np.linalg.svd(modes / errors[:, None], full_matrices=False)
    return modes @ mixes[size > 0.1].T
