"""The warnings and figures of a compensated section."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.processing.compensation.q_model import QModel
from invq.processing.compensation.traces import coherence
from invq.results.compensation.comparison import Comparison
from invq.results.findings import Section
from invq.results.style import ACCENT, DATA, POSTERIOR, panels, seismic
from invq.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_TRACES = 8
_COHERENT = 0.5  # less alike than this to begin with, and traces are not neighbours on a line


def judged(
    view: Comparison, q: QModel, band: tuple[float, float]
) -> tuple[list[str], list[Section]]:
    """The warnings, and the report's sections: images, spectra, ceiling, spread and noise."""
    parts = [
        Section(
            "Before and after",
            "Both have one colour scale, so the gain shows as it is.",
            lambda: _images(view),
        ),
        Section(
            "Spectra",
            "Mean spectra of the upper, middle and lower thirds. Compensation should lift the "
            "lower ones most. A curve that climbs again at its right end is amplified noise: "
            "lower the ceiling or the top of the band.",
            lambda: _spectra(view),
        ),
        _ceiling_section(view, q.compensation.ceiling),
    ]
    if (sd := view.sd) is not None:
        text = (
            f"Over {len(q.draws)} draws of Q, the standard deviation is "
            f"{number(100 * view.relative_sd, 2)}% of the section's RMS amplitude. It holds the "
            "uncertainty of Q alone, and none of that of velocity or noise."
        )
        parts.append(Section("What depends on Q", text, lambda: _spread(view, sd)))
    warnings, noise = _noise(view)
    if (share := float((view.limited_above < sum(band) / 2).mean())) >= 0.1:
        warnings.append(
            f"In {share:.0%} of the section the ceiling limits the gain even below "
            f"{sum(band) / 2:.0f} Hz, so amplitudes there stay too low. Raise compensation.ceiling "
            "if the noise allows."
        )
    return warnings, parts + noise


def _noise(view: Comparison) -> tuple[list[str], list[Section]]:
    """A warning for each third of the section that noise has taken over, and the table."""
    if len(view.after) < _FEWEST_TRACES:
        return [], []
    rows, warnings = [], []
    for span, window in view.thirds():
        before, after = (coherence(traces[:, window]) for traces in (view.before, view.after))
        rows.append((span, before, after))
        if before > _COHERENT and after < 0.8 * before:
            warnings.append(
                f"At {span} the gain is lifting noise: neighbouring traces correlate at "
                f"{after:.2f}, down from {before:.2f}. Lower compensation.ceiling, or `band`."
            )
    text = (
        "The correlation of neighbouring traces. Gently dipping reflections keep it near one, and "
        "amplified noise pulls it down."
    )
    table = pd.DataFrame(rows, columns=["window", "before", "after"])
    return warnings, [Section("Noise", text, table=table)]


def alone(view: Comparison) -> Section:
    """The one image of a run that compensates nothing."""

    def draw() -> Figure:
        figure, axes = panels(1, 2, 4.2, width_ratios=(2, 1))
        seismic(axes[0, 0], view.after, view.across, view.down)
        axes[0, 0].set(**view.labels)
        axis, _, power = view.spectra()
        axes[0, 1].plot(axis, _decibels(power, power.max()), color=DATA)
        axes[0, 1].set(xlabel=_spectral_label(view), ylabel="dB", ylim=(-60, 3))
        return figure

    return Section("The image and its spectrum", "Attenuation was not compensated.", draw)


def _decibels(power: Array, reference: float) -> Array:
    return 10 * np.log10(np.maximum(power / (reference or 1.0), 1e-12))


def _spectral_label(view: Comparison) -> str:
    return "wavenumber (cycles/km)" if view.in_depth else "frequency (Hz)"


def _images(view: Comparison) -> Figure:
    figure, axes = panels(1, 2, 4.2, sharey=True)
    after = seismic(axes[0, 1], view.after, view.across, view.down, clip=0.98)
    seismic(axes[0, 0], view.before, view.across, view.down).set_clim(*after.get_clim())
    axes[0, 0].set(title="Not compensated", **view.labels)
    axes[0, 1].set(title="Compensated", xlabel=view.labels["xlabel"])
    return figure


def _spectra(view: Comparison) -> Figure:
    figure, axes = panels(1, len(view.thirds()), 2.9, sharey=True)
    for ax, (span, window) in zip(axes[0], view.thirds(), strict=True):
        axis, before, after = view.spectra(window)
        ax.plot(axis, _decibels(before, after.max()), color=DATA, label="not compensated")
        ax.plot(axis, _decibels(after, after.max()), color=POSTERIOR, label="compensated")
        last = axis[np.flatnonzero(after >= 1e-6 * after.max())[-1]] or axis[-1]
        ax.set(title=span, xlabel=_spectral_label(view), xlim=(0, last), ylim=(-60, 3))
    axes[0, 0].set_ylabel("dB")
    axes[0, 0].legend(loc="lower left")
    return figure


def _ceiling_section(view: Comparison, ceiling: float) -> Section:
    title = "Where the ceiling limited the gain"
    if not view.limited_share:
        return Section(title, f"Nowhere: no vertical path needs more than {ceiling:g} dB.")
    text = (
        f"In {view.limited_share:.0%} of the section, a vertical path needs more than {ceiling:g} "
        "dB at some frequency of the band. Above the frequency shown, amplitudes stay too low."
    )

    def draw() -> Figure:
        figure, axes = panels(1, 1, 3.8)
        _overlay(axes[0, 0], view, view.limited_above, "viridis", "limited above (Hz)")
        return figure

    return Section(title, text, draw)


def _overlay(axes: Axes, view: Comparison, values: Array, colours: str, label: str) -> None:
    """``values`` in colour over the section in grey."""
    under = seismic(axes, view.after, view.across, view.down)
    under.set_cmap("gray")
    over = axes.imshow(values.T, colours, aspect="auto", extent=under.get_extent(), alpha=0.75)
    axes.figure.colorbar(over, ax=axes, label=label)
    axes.set(**view.labels)


def _spread(view: Comparison, sd: Array) -> Figure:
    figure, axes = panels(1, 2, 4.2, sharey=True, width_ratios=(3, 1))
    image = seismic(axes[0, 0], sd, view.across, view.down, clip=0.995)
    image.set(cmap="magma_r", clim=(0, image.get_clim()[1]))
    figure.colorbar(image, ax=axes[0, 0])
    axes[0, 0].set(title="Standard deviation", **view.labels)
    middle = len(view.across) // 2
    trace, half = view.after[middle], 2 * sd[middle]
    axes[0, 1].fill_betweenx(view.down, trace - half, trace + half, color=ACCENT, alpha=0.5, lw=0)
    axes[0, 1].plot(trace, view.down, color=DATA, linewidth=0.7)
    axes[0, 1].set(title="Middle trace ± 2 sd", xlabel="amplitude")
    return figure
