"""Trends fitted to samples, as lines for a study file and as a crossplot."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.results.style import PALETTE, panels
from priors.fitting import TrendFit, fit_gardner, fit_vs, held_out_share
from priors.trends import LinearVs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FITS = {"vs": fit_vs, "rho": fit_gardner}
_AXES = {"vs": "Vs (m/s)", "rho": "density (kg/m³)"}
_POOR_COVER = 0.8
_MOST_DOTS = 4000


@dataclass(frozen=True, eq=False)
class Trends:
    """The trends of one set of samples, and the reason for any that could not be fitted."""

    label: str
    fits: dict[str, TrendFit]
    failures: dict[str, str]

    @classmethod
    def of(cls, label: str, rocks: Array) -> Trends:
        """From (Vp Vs density, sample), in order of depth or of row."""
        fits, failures = {}, {}
        for (key, fit), values in zip(_FITS.items(), rocks[1:], strict=True):
            try:
                fits[key] = fit(rocks[0], values)
            except ValueError as error:
                failures[key] = str(error)
        return cls(label, fits, failures)

    def lines(self) -> list[str]:
        """TOML for a layer, with what is known of each fit in comments."""
        lines = [f"# {' '.join(self.label.split())}"] if self.label else []
        if self.fits:
            vp = max((fit.vp for fit in self.fits.values()), key=len)
            spread = f"normal = [{vp.mean():.0f}, {max(vp.std(), 1):.0f}]"
            lines.append(f"vp = {{ {spread}, bounds = [{vp.min():.0f}, {np.ceil(vp.max()):.0f}] }}")
        for key, fit in self.fits.items():
            lines += [_setting(fit), *(f"#   {line}" for line in _quality(key, fit))]
        return lines + [f"# No trend for {key}: {cause}." for key, cause in self.failures.items()]


@dataclass(frozen=True, eq=False)
class FittedTrends:
    """The trends of each facies, or of all samples as one, and notes on how they were read."""

    facies: list[Trends]
    notes: list[str]

    def __str__(self) -> str:
        notes = [f"# {' '.join(note.split())}" for note in self.notes]
        return "\n\n".join(map("\n".join, [notes, *(each.lines() for each in self.facies)]))


def _setting(fit: TrendFit) -> str:
    trend = fit.prior
    sigma = f"sigma = {max(trend.sigma, 1):.0f}"
    if isinstance(trend, LinearVs):
        return f"vs = {{ linear = [{trend.slope:.4f}, {trend.intercept:.1f}], {sigma} }}"
    return f"rho = {{ gardner = [{trend.factor:.5g}, {trend.exponent:.5f}], {sigma} }}"


def _quality(key: str, fit: TrendFit) -> list[str]:
    name, index = ("slope", 0) if key == "vs" else ("exponent", 1)
    lines = [
        f"{fit.vp.size} samples, worth {fit.independent:.0f} independent ones. The scatter is "
        f"{fit.trend.sigma:.0f}, and the standard error of the {name} "
        f"{np.sqrt(fit.covariance[index, index]):.3f}."
    ]
    with suppress(ValueError):  # Too few samples to leave any out.
        share = held_out_share(_FITS[key], fit.vp, fit.values)
        lines.append(f"The 90% band holds {share:.0%} of samples that are left out of the fit.")
        if share < _POOR_COVER:
            lines.append("One trend does not serve here: split the samples by depth or facies.")
    return lines


def draw_trends(trends: Sequence[Trends]) -> Figure:
    """Each trend over its samples, with the 90% bands of a new sample and of the curve itself."""
    keys = [key for key in _FITS if any(key in each.fits for each in trends)]
    figure, axes = panels(1, len(keys), 4.2)
    for ax, key in zip(axes[0], keys, strict=True):
        for index, each in enumerate(trends):
            if (fit := each.fits.get(key)) is None:
                continue
            colour, every = PALETTE[index % len(PALETTE)], 1 + fit.vp.size // _MOST_DOTS
            size, alpha = (14, 0.7) if fit.vp.size < 500 else (4, 0.3)
            ax.scatter(
                fit.vp[::every], fit.values[::every], size, colour, alpha=alpha, linewidths=0
            )
            vp = np.linspace(fit.vp.min(), fit.vp.max(), 60)
            mean, error = fit.trend.mean(vp), 1.645 * fit.curve_error(vp)
            ax.fill_between(vp, mean - error, mean + error, color=colour, alpha=0.3, linewidth=0)
            ax.plot(vp, mean, color=colour, label=each.label or "trend")
            ax.plot(vp, np.transpose(fit.band(vp)), "--", color=colour, linewidth=0.9)
        ax.set(xlabel="Vp (m/s)", ylabel=_AXES[key])
    axes[0, 0].set_title("90% bands: dashed for a new sample, shaded for the trend")
    if len(trends) > 1:
        axes[0, 0].legend()
    return figure
