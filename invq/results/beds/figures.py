"""The figures of thin beds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.noise import rice_mean
from invq.inference.problem import Problem
from invq.models.beds.cells import build_cells
from invq.models.beds.modelled import ModelledGather
from invq.models.beds.observation import ThinBeds
from invq.models.beds.setup import Setup
from invq.models.beds.spectra import EventSpectra, FittedGather
from invq.processing.pay import attributes
from invq.results.figures import marginal
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, PALETTE, POSTERIOR, PRIOR, band, panels
from priors import Joint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = ("Vp (m/s)", "Vs (m/s)", "density (kg/m3)")
_MOST_WIGGLES = 60


def key_quantity(setup: Setup, fit: Fit) -> str:
    """The first of the beds' key quantities that is not known, or else any that is reported."""
    return next(name for name in (*setup.key, *fit.reported) if name in fit.draws)


def layers(beds: ThinBeds, fit: Fit) -> Figure:
    """The first key quantity, beside depth profiles of models that fit."""
    figure, (axes,) = panels(1, 4, 3.8, width_ratios=[1.7, 1, 1, 1])
    marginal(axes[0], fit, key_quantity(beds.setup, fit))
    axes[0].legend()
    background = beds.setup.background
    cells = beds.modelled["pp"].operator.cells if background else build_cells(beds.setup, 0, 0, 0)
    models = cells.profiles(fit.typical)
    bases = np.cumsum(models.thickness[:, :-1], axis=1)
    bases -= bases[:, [cells.first - 1]]
    deepest = np.quantile(bases[:, cells.in_bed[:-1]], 0.99) if cells.in_bed.any() else 0.0
    margin = max(0.6 * deepest, 20.0 if background else 5.0)
    models, lift = models.sliced()
    if lift is not None:
        bases = np.cumsum(models.thickness[:, :-1], axis=1) + bases[:, :1] - lift[:, None]
    edges = np.pad(bases, ((0, 0), (1, 1)), constant_values=(-1e4, 1e4))
    depths = np.repeat(edges, 2, axis=1)[:, 1:-1]
    for index, (panel, label) in enumerate(zip(axes[1:], _LABELS, strict=True)):
        profile = np.repeat(models.rocks[index], 2, axis=1)
        panel.plot(profile.T, depths.T, color=POSTERIOR, alpha=max(0.1, 1 / len(depths)), lw=0.8)
        if background:
            logs, top = background.logs, background.depths[0][0]
            cuts = logs.edges(top - margin, top + deepest + margin, 0.001)
            panel.plot(logs.blocks(cuts)[index], (cuts[1:] + cuts[:-1]) / 2 - top, DATA, lw=0.9)
        else:
            panel.plot(np.median(profile, axis=0), np.median(depths, axis=0), color=DATA)
        panel.set(xlabel=label, ylim=(deepest + margin, -margin))
        panel.locator_params(axis="x", nbins=3)
    axes[1].set_ylabel("depth (m)")
    return figure


def data_fit(beds: ThinBeds, fit: Fit) -> Figure:
    """For each gather: its spectra against the predictions, and the waveforms or the residual."""
    figure, grid = panels(len(beds.gathers), 2, 3.0)
    for (left, right), (mode, own) in zip(grid, beds.gathers.items(), strict=True):
        left.set_title(f"{mode.upper()}: observed (dots) and predicted (90% band)")
        predicted = _amplitudes(own, own.observation.predict(fit.typical))
        if own.likelihood not in ("waveform", "least-squares"):
            predicted = rice_mean(predicted, own.floor(fit.typical))
        _spectra(left, own, predicted)
        if not isinstance(own, ModelledGather):
            _residual(right, own.measured, np.median(predicted, axis=0))
        elif own.operator.waveform:
            _traces(right, own, own.operator.spectra(fit.typical), "Waveforms")
        else:  # Amplitudes leave the shift free, so the draws' own traces would not line up.
            _traces(right, own, own.match.spectra, "Waveforms of trial models")
    return figure


def preview(beds: ThinBeds, problem: Problem) -> Figure:
    """Each gather with its window, and its data against the prior or the best trial models."""
    figure, grid = panels(len(beds.gathers), 2, 3.6)
    models = Joint(beds.setup.earth, beds.prior).sample(np.random.default_rng(0), 200)
    for (left, right), own in zip(grid, beds.gathers.values(), strict=True):
        gather_wiggles(left, own.measured)
        if isinstance(own, ModelledGather):
            title = f"Observed, and the best trial models: correlation {own.match.correlation:.2f}"
            _traces(right, own, own.match.spectra, title)
        else:
            _spectra(right, own, own.observation.predict(models), PRIOR)
            right.set_title("Observed (dots) and the prior's predictions")
    return figure


def pay(beds: ThinBeds, fit: Fit) -> Figure:
    """For each bed: its pay, and the trend of net-to-gross that gave it."""
    figure, grid = panels(len(beds.pay), 3, 3.0)
    for (left, middle, right), bed in zip(grid, beds.pay, strict=True):
        marginal(left, fit, f"{bed.name}.net_thickness")
        marginal(middle, fit, f"{bed.name}.porosity_thickness")
        drawn = attributes(bed.properties(fit.typical)[:3]), bed.derive(fit.typical)
        points = [
            (drawn[0], drawn[1][f"{bed.name}.net_to_gross"], POSTERIOR, ".", "posterior"),
            (bed.net.points, bed.net.values, DATA, ".", "windows of the well"),
            (bed.net.centre, bed.net.value, ACCENT, "D", "the bed in the well"),
        ]
        for x, y, colour, marker, label in points:
            right.plot(np.exp(x[..., 0]) / 1e6, y, marker, color=colour, ms=4, label=label)
        right.set(xlabel="P impedance (km/s g/cm3)", ylabel="net-to-gross")
        right.legend(frameon=True, framealpha=0.85, edgecolor="none")
    return figure


def gather_wiggles(axes: Axes, measured: EventSpectra) -> None:
    """The traces round the event, with the window."""
    event, (start, end) = measured.event, measured.record.window
    times, margin = event.gather.times, 0.3 * (end - start)
    shown = (times >= start - margin) & (times <= end + event.delays.max() + margin)
    every = -(-len(event.angles) // _MOST_WIGGLES)
    data, angles = event.gather.data[::every, shown], event.angles[::every]
    width = (1.5 if len(angles) > 3 else 0.7) * (np.ptp(angles) / len(angles) or 1.0)
    axes.plot(angles + width * data.T / np.abs(data).max(), times[shown], color=DATA, lw=0.5)
    across = np.r_[angles[0] - width, event.angles, event.angles[-1] + width]
    for edge in (start, end):
        axes.plot(across, edge + np.pad(event.delays, 1, "edge"), "--", color=ACCENT, lw=1)
    title = f"{measured.record.mode.upper()} gather"
    axes.set(xlabel="angle (degrees)", ylabel="time (s)", title=title, ylim=times[shown][[-1, 0]])


def _amplitudes(own: FittedGather, fitted: Array | None) -> Array:
    """The amplitude spectra of what is fitted, which for waveforms is complex."""
    assert fitted is not None
    return np.linalg.norm(fitted, axis=-1) if own.likelihood == "waveform" else fitted


def _spectra(axes: Axes, own: FittedGather, predicted: Array, colour: str | None = None) -> None:
    """Observed and predicted spectra, each averaged over a third of the angles."""
    angles, hertz = own.observation.coords["angle"], own.measured.frequencies
    observed = _amplitudes(own, own.observation.data)
    thirds = np.array_split(np.arange(len(angles)), min(3, len(angles)))
    for rows, ink in zip(thirds, PALETTE, strict=False):
        band(axes, hertz, predicted[:, rows].mean(axis=1), colour or ink)
        label = " to ".join(dict.fromkeys(f"{angle:.0f}" for angle in angles[rows[[0, -1]]]))
        axes.plot(hertz, observed[rows].mean(axis=0), "o", color=ink, ms=3.5, label=f"{label}°")
    axes.set(xlabel="frequency (Hz)", ylabel="amplitude", ylim=(0, None))
    axes.legend()


def _residual(axes: Axes, measured: EventSpectra, predicted: Array) -> None:
    residual = (measured.amplitude - predicted) / measured.amplitude.max() * 100
    angles, limit = measured.angles, np.abs(residual).max()
    if len(angles) == 1:  # A lone row would have no height.
        angles, residual = angles + np.array([-0.5, 0.5]), np.repeat(residual, 2, axis=0)
    image = axes.pcolormesh(measured.frequencies, angles, residual, cmap="RdBu_r")
    image.set_clim(-limit, limit)
    axes.set(xlabel="frequency (Hz)", ylabel="angle (degrees)", title="Residual, % of peak")
    axes.figure.colorbar(image, ax=axes)


def _traces(axes: Axes, own: ModelledGather, predicted: Complex, title: str) -> None:
    window = own.operator.recording.window
    observed = window.traces(window.grouped(window.spectra))
    times, gain = window.times + own.match.placing.time, 0.6 / np.abs(observed).max()
    low, high = gain * np.quantile(window.traces(predicted), [0.05, 0.95], axis=0)
    for index, trace in enumerate(observed):
        ends = index + low[index], index + high[index]
        axes.fill_betweenx(times, *ends, color=POSTERIOR, alpha=0.45, linewidth=0.5)
        axes.plot(index + gain * trace, times, color=DATA, linewidth=0.9)
    axes.set_xticks(range(len(observed)), [f"{angle:.0f}" for angle in window.angles])
    axes.set(xlabel="angle (degrees)", ylim=times[[-1, 0]], title=title)
