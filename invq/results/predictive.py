"""Posterior predictive checks: do the residuals look like the noise that the model claims?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.inference.problem import data_sets
from invq.results.fit import Fit

_SIGMAS = 4.0
"""A check fails only if it is this many standard errors out, and also large enough to matter."""
_TOO_LARGE, _TOO_SMALL, _TOO_ALIKE = 1.15, 0.6, 0.2


@dataclass(frozen=True)
class FitCheck:
    """Residuals of one observation over the typical models, in units of its noise.

    Data simulated from the posterior would give a `size` (root mean square) of 1, and no
    correlation between neighbours. `pattern` is the greatest such correlation, found along `axis`.
    `objections` are the study's own reasons to call the fit poor.
    """

    name: str
    count: int
    size: float
    pattern: float
    axis: str
    objections: Sequence[str] = ()

    @property
    def too_large(self) -> bool:
        return self.size > max(_TOO_LARGE, 1 + _SIGMAS / np.sqrt(2 * self.count))

    @property
    def too_small(self) -> bool:
        return self.size < min(_TOO_SMALL, 1 - _SIGMAS / np.sqrt(2 * self.count))

    @property
    def patterned(self) -> bool:
        """A pattern far under the assumed noise narrows no interval, so it does not count."""
        return self.pattern * min(self.size, 1) ** 2 > max(
            _TOO_ALIKE, _SIGMAS / np.sqrt(self.count)
        )

    @property
    def poor(self) -> bool:
        return self.too_large or self.patterned or bool(self.objections)

    @property
    def verdict(self) -> str:
        if self.objections:
            return " ".join(self.objections)
        if self.too_large:
            return (
                f"The model fits {self.name} poorly: its residuals are {self.size:.1f} times the "
                "noise, so the intervals are too narrow and may be misplaced."
            )
        if self.patterned:
            return (
                f"The model fits {self.name} poorly: neighbouring residuals correlate at "
                f"{self.pattern:.2f} along {self.axis}, so the model misses something or the noise "
                "is not independent, and the intervals are too narrow."
            )
        if self.too_small:
            return (
                f"The residuals of {self.name} are only {self.size:.2f} of the assumed noise, "
                "so the intervals are on the safe side."
            )
        return f"The model fits {self.name}: what is left looks like its noise."


def check_fit(fit: Fit, objections: Mapping[str, Sequence[str]] | None = None) -> list[FitCheck]:
    """A check for each observation that has an operator, data and a noise model."""
    checks = []
    for observation in data_sets(fit.problem):
        data, noise = observation.data, observation.noise
        if data is None or observation.operator is None or not hasattr(noise, "residuals"):
            continue
        assert noise is not None
        residuals = noise.residuals(data, fit.predictions[observation.name], fit.typical)
        residuals = residuals if residuals.ndim > 1 else residuals[:, None]
        axes = list(observation.coords) or [f"axis {i}" for i in range(1, residuals.ndim)]
        patterns = [_neighbour_correlation(residuals, axis) for axis in range(1, residuals.ndim)]
        worst = int(np.argmax(patterns))
        size = float(np.sqrt(np.mean(residuals**2)))
        name, count = observation.name, residuals[0].size
        own = tuple((objections or {}).get(name, ()))
        checks.append(FitCheck(name, count, size, patterns[worst], axes[worst], own))
    return checks


def _neighbour_correlation(residuals: Array, axis: int) -> float:
    along = np.moveaxis(residuals, axis, 0)
    return float(np.sum(along[1:] * along[:-1]) / (np.sum(along**2) + 1e-300))
