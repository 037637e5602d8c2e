"""Figures at the wells: ties, wavelets, and predictions beside the logs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from invq.models.elastic.training import Prediction, Training
from invq.results.figures import grid_of
from invq.results.style import ACCENT, DATA, PALETTE, POSTERIOR, PRIOR, band, panels
from invq.results.volume.maps import SHOWN, label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_WELLS = 12
_ACROSS = 4


def tie_figure(training: Training) -> Figure:
    """Each well's traces beside their synthetics."""
    ties, angles = training.ties, training.survey.angles
    wells = ties.wells[:MOST_WELLS]
    columns = min(len(wells), _ACROSS)
    figure, axes = grid_of(len(wells), columns, 4.6)
    for ax, tie in zip(axes, wells, strict=True):
        sites, traces = training.survey.sites, tie.at.traces
        scale = 0.5 / np.abs(traces).max(axis=1, keepdims=True).clip(1e-30) * tie.at.live[:, None]
        for series, colour, name in (
            (traces, DATA, "Data"),
            (ties.synthetic(tie), ACCENT, "Synthetic"),
        ):
            lines = ax.plot(
                (scale * series).T + np.arange(len(angles)),
                tie.at.times,
                color=colour,
                linewidth=0.9,
            )
            lines[0].set_label(name)
        ax.axhspan(
            sites.top[tie.at.place], sites.base[tie.at.place], color=PRIOR, alpha=0.25, linewidth=0
        )
        pairs = zip(angles, ties.correlations(tie), strict=True)
        ax.set_xticks(
            range(len(angles)),
            [f"{a:.3g}°\n" + ("dead" if np.isnan(r) else f"{r:.2f}") for a, r in pairs],
        )
        ax.set(title=tie.name, ylim=tie.at.times[[-1, 0]])
    axes[0].set_ylabel("Time (s)")
    axes[min(columns, len(axes)) - 1].legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=1)
    return figure


def wavelet_figure(training: Training) -> Figure:
    """Each stack's wavelet with its 90% band, its spectrum, and that of the noise."""
    figure, [(shape, spectrum, noise)] = panels(1, 3)
    survey, spectra = training.survey, training.model.noise.spectra
    frequencies = np.fft.rfftfreq(512, survey.dt).astype(float)
    for stack, (angle, fit) in enumerate(zip(survey.angles, training.ties.fits, strict=True)):
        colour, power = PALETTE[stack % len(PALETTE)], spectra[:, stack, stack]
        band(shape, 1000 * fit.wavelet.times, fit.draws, colour, f"{angle:.3g}°")
        band(spectrum, frequencies, np.abs(np.fft.rfft(fit.draws, 512)), colour)
        noise.plot(np.linspace(0, frequencies[-1], len(power)), np.sqrt(power), color=colour)
    shape.set(title="Wavelet", xlabel="Time (ms)")
    shape.legend()
    highest = min(1.5 * training.model.conditioner.balance.highest, frequencies[-1])
    spectrum.set(title="Its amplitude spectrum", xlabel="Frequency (Hz)", xlim=(0, highest))
    noise.set(title="That of the noise", xlabel="Frequency (Hz)", xlim=(0, highest), ylim=(0, None))
    return figure


def prediction_figure(predictions: Sequence[Prediction], properties: Sequence[str]) -> Figure:
    """Logs beside the P50 and the band from P10 to P90, and the trend alone."""
    shown = [name for name in ("ip", "vp_vs") if name in properties]
    cells = [(well, name) for well in predictions[:MOST_WELLS] for name in shown]
    columns = min(len(cells), _ACROSS)
    figure, axes = grid_of(len(cells), columns, 3.8)
    for ax, (well, name) in zip(axes, cells, strict=True):
        row, factor = properties.index(name), SHOWN[name][0]
        low, middle, high = factor * np.exp(well.posterior[:, row])
        ax.fill_betweenx(
            well.times, low, high, color=POSTERIOR, alpha=0.25, linewidth=0, label="P10 to P90"
        )
        ax.plot(factor * np.exp(well.prior[1, row]), well.times, "--", color=ACCENT, label="Trend")
        ax.plot(factor * np.exp(well.logs[row]), well.times, color=DATA, linewidth=0.9, label="Log")
        ax.plot(middle, well.times, color=POSTERIOR, label="P50")
        ax.set(title=well.name, xlabel=label(name))
        ax.invert_yaxis()
    axes[0].set_ylabel("Time (s)")
    figure.set_layout_engine("constrained")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return figure
