"""The figures of a thin-bed study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.noise import rice_mean
from invq.inference.problem import Problem
from invq.models.earths import ELASTIC
from invq.results.figures import marginal
from invq.results.fit import Fit
from invq.results.style import DATA, PALETTE, POSTERIOR, PRIOR, band, panels
from invq.studies.thin_bed.response import BEDS
from invq.studies.thin_bed.settings import ThinBedStudy
from invq.studies.thin_bed.spectra import Spectra
from priors import Earth

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LABELS = {"vp": "Vp (m/s)", "vs": "Vs (m/s)", "rho": "density (kg/m3)"}
_MOST_WIGGLES = 60


def layers(earth: Earth, fit: Fit) -> Figure:
    """The first key quantity, beside depth profiles of models that fit."""
    figure, (axes,) = panels(1, 4, 3.4, width_ratios=[1.7, 1, 1, 1])
    marginal(axes[0], fit, fit.reported[0])
    axes[0].legend()
    models = fit.typical
    thickness = earth.column("thickness", models, BEDS)
    tops = np.cumsum(np.pad(thickness, ((0, 0), (1, 0))), axis=1)
    margin = 0.4 * tops.max() or 10.0
    edges = np.pad(tops, ((0, 0), (1, 1)), constant_values=(-margin, tops.max() + margin))
    depths = np.repeat(edges, 2, axis=1)[:, 1:-1]
    for panel, key in zip(axes[1:], ELASTIC, strict=True):
        profile = np.repeat(earth.column(key, models), 2, axis=1)
        panel.plot(profile.T, depths.T, color=POSTERIOR, alpha=max(0.12, 1 / len(depths)), lw=0.8)
        panel.plot(np.median(profile, axis=0), np.median(depths, axis=0), color=DATA)
        panel.set(xlabel=LABELS[key], ylim=(depths.max(), -margin))
        panel.locator_params(axis="x", nbins=3)
    axes[1].set_ylabel("depth (m)")
    return figure


def wiggles(axes: Axes, key: str, spectra: Spectra, window: tuple[float, float]) -> None:
    traces, geometry = spectra.event.traces, spectra.event.geometry
    margin = 0.3 * (window[1] - window[0])
    last = window[1] + geometry.delays.max() + margin
    shown = (traces.times >= window[0] - margin) & (traces.times <= last)
    every = -(-len(traces) // _MOST_WIGGLES)
    data, angles = traces.data[::every, shown], geometry.angles[::every]
    spacing = np.ptp(angles) / len(angles) or 1.0
    curves = angles[:, None] + 1.5 * spacing * data / np.abs(data).max()
    axes.plot(curves.T, traces.times[shown], color=DATA, linewidth=0.5)
    for edge in window:
        axes.plot(geometry.angles, edge + geometry.delays, "--", color=PALETTE[1], linewidth=1)
    axes.set(xlabel="angle (degrees)", ylabel="time (s)", title=f"{key.upper()} gather")
    axes.set_ylim(traces.times[shown][[-1, 0]])


def _near_to_far(axes: Axes, spectra: Spectra, predicted: Array, colour: str | None = None) -> None:
    """Observed and predicted spectra, each averaged over a third of the angles."""
    thirds = np.array_split(np.arange(len(spectra.angles)), min(3, len(spectra.angles)))
    for rows, own in zip(thirds, PALETTE, strict=False):
        ends = dict.fromkeys(f"{angle:.0f}" for angle in spectra.angles[rows[[0, -1]]])
        band(axes, spectra.frequencies, predicted[:, rows].mean(axis=1), colour or own)
        label = " to ".join(ends) + "\N{DEGREE SIGN}"
        observed = spectra.amplitude[rows].mean(axis=0)
        axes.plot(spectra.frequencies, observed, "o", color=own, markersize=3.5, label=label)
    axes.set(xlabel="frequency (Hz)", ylabel="amplitude", ylim=(0, None))
    axes.legend()


def spectra_fit(
    study: ThinBedStudy, spectra: Mapping[str, Spectra], likelihoods: Mapping[str, str], fit: Fit
) -> Figure:
    """For each gather: its traces, its spectra against the predictions, and what is left."""
    figure, grid = panels(len(spectra), 3, 3.2, width_ratios=[1, 1.4, 1.1])
    for (left, middle, right), (key, own) in zip(grid, spectra.items(), strict=True):
        predicted = fit.predictions[key]
        if likelihoods[key] != "least-squares":
            predicted = rice_mean(
                predicted, own.noise or float(np.median(fit.draws[f"{key}.noise"]))
            )
        wiggles(left, key, own, study.gathers[key].window)
        _near_to_far(middle, own, predicted)
        middle.set_title("Observed (dots) and predicted (90% band)")
        residual = (own.amplitude - np.median(predicted, axis=0)) / own.amplitude.max() * 100
        limit = np.abs(residual).max()
        image = right.pcolormesh(own.frequencies, own.angles, residual, cmap="RdBu_r")
        image.set_clim(-limit, limit)
        right.set(xlabel="frequency (Hz)", ylabel="angle (degrees)", title="Residual, % of peak")
        figure.colorbar(image, ax=right)
    return figure


def preview(study: ThinBedStudy, spectra: Mapping[str, Spectra], problem: Problem) -> Figure:
    """Each gather with its window, and its spectra against what the prior predicts."""
    figure, grid = panels(len(spectra), 2, 3.4)
    models = problem.prior.sample(np.random.default_rng(0), 200)
    for (left, right), observation in zip(grid, problem.observations, strict=True):
        key = observation.name
        wiggles(left, key, spectra[key], study.gathers[key].window)
        _near_to_far(right, spectra[key], observation.predict(models), PRIOR)
        right.set_title("Observed (dots) and the prior's predictions")
    return figure
