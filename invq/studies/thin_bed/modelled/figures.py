"""The figures of a study with modelled errors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Complex
from invq.inference.values import Values
from invq.results.figures import marginal
from invq.results.fit import Fit
from invq.results.style import DATA, PALETTE, POSTERIOR, band, panels
from invq.studies.thin_bed.column import Column
from invq.studies.thin_bed.earths import replaced
from invq.studies.thin_bed.figures import LABELS, wiggles
from invq.studies.thin_bed.modelled.gather import ModelledGather
from invq.studies.thin_bed.settings import ThinBedStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def layers(study: ThinBedStudy, column: Column, fit: Fit) -> Figure:
    """The first key quantity, beside depth profiles of models that fit."""
    figure, (axes,) = panels(1, 4, 4.0, width_ratios=[1.7, 1, 1, 1])
    marginal(axes[0], fit, fit.reported[0])
    axes[0].legend()
    stack = column.stack(fit.typical)
    bases = np.cumsum(stack.thickness[:, :-1], axis=1)
    bases -= bases[:, [column.first - 1]]
    deepest = np.quantile(bases[:, column.in_bed[:-1]], 0.99) if column.in_bed.any() else 0.0
    margin = max(0.6 * deepest, 20.0)
    edges = np.pad(bases, ((0, 0), (1, 1)), constant_values=(-1e4, 1e4))
    depths = np.repeat(edges, 2, axis=1)[:, 1:-1]
    for index, (panel, label) in enumerate(zip(axes[1:], LABELS.values(), strict=True)):
        profile = np.repeat(stack.rocks[index], 2, axis=1)
        panel.plot(profile.T, depths.T, color=POSTERIOR, alpha=max(0.1, 1 / len(depths)), lw=0.8)
        if study.in_logs:
            logs, top, _ = replaced(study)[0]
            cuts = logs.edges(top - margin, top + deepest + margin, 0.001)
            panel.plot(logs.blocks(cuts)[index], (cuts[1:] + cuts[:-1]) / 2 - top, DATA, lw=0.9)
        panel.set(xlabel=label, ylim=(deepest + margin, -margin))
        panel.locator_params(axis="x", nbins=3)
    axes[1].set_ylabel("depth (m)")
    return figure


def _traces(axes: Axes, own: ModelledGather, predicted: Complex) -> None:
    window = own.operator.recording.window
    observed, times = window.traces(window.grouped(window.spectra)), window.times
    times = times + own.chosen.placing.time
    gain = 0.6 / np.abs(observed).max()
    low, high = gain * np.quantile(window.traces(predicted), [0.05, 0.95], axis=0)
    for index, trace in enumerate(observed):
        ends = index + low[index], index + high[index]
        axes.fill_betweenx(times, *ends, color=POSTERIOR, alpha=0.45, linewidth=0.5)
        axes.plot(index + gain * trace, times, color=DATA, linewidth=0.9)
    axes.set_xticks(range(len(observed)), [f"{angle:.0f}" for angle in window.angles])
    axes.set(xlabel="angle (degrees)", ylim=times[[-1, 0]])


def _spectra(axes: Axes, own: ModelledGather, predicted: Complex, models: Values) -> None:
    window, amplitudes = own.operator.recording.window, np.abs(predicted)
    observed = np.abs(window.grouped(window.spectra))
    if not own.operator.waveform:
        observed = window.grouped(np.abs(window.spectra))
        amplitudes = own.noise.mean(amplitudes, models)
    for index, colour in zip(dict.fromkeys([0, len(observed) - 1]), PALETTE, strict=False):
        band(axes, window.frequencies, amplitudes[:, index], colour)
        label = f"{window.angles[index]:.0f}\N{DEGREE SIGN}"
        axes.plot(window.frequencies, observed[index], "o", color=colour, ms=3.5, label=label)
    axes.set(xlabel="frequency (Hz)", ylabel="amplitude", ylim=(0, None))
    axes.legend()


def data_fit(study: ThinBedStudy, modelled: Mapping[str, ModelledGather], fit: Fit) -> Figure:
    """For each gather: its traces, and each group's waveform and spectrum against the models'."""
    figure, grid = panels(len(modelled), 3, 3.8, width_ratios=[1, 1.1, 1.2])
    for (left, middle, right), (key, own) in zip(grid, modelled.items(), strict=True):
        predicted = own.operator.spectra(fit.typical)
        wiggles(left, key, own.chosen.measured, study.gathers[key].window)
        _spectra(right, own, predicted, fit.typical)
        if own.operator.waveform:
            _traces(middle, own, predicted)
        else:  # Amplitudes leave the shift free, so the draws' own traces would not line up.
            _traces(middle, own, own.chosen.match.operator.spectra(own.chosen.match.best))
        middle.set_title("Waveforms" if own.operator.waveform else "Waveforms of trial models")
        right.set_title("Amplitude spectra")
    return figure


def preview(study: ThinBedStudy, modelled: Mapping[str, ModelledGather]) -> Figure:
    """Each gather with its window, and its traces against the trial models that match best."""
    figure, grid = panels(len(modelled), 2, 3.8)
    for (left, right), (key, own) in zip(grid, modelled.items(), strict=True):
        found = own.chosen.match
        wiggles(left, key, own.chosen.measured, study.gathers[key].window)
        _traces(right, own, found.operator.spectra(found.best))
        right.set_title(f"Observed, and the best trial models: correlation {found.correlation:.2f}")
    return figure
