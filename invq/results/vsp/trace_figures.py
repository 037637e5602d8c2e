"""Figures of the traces: the section with its picks, the separated fields, and the spectra."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.problem import Problem
from invq.models.vsp.analysis import Analysis
from invq.results.style import ACCENT, DATA, PALETTE, POSTERIOR, PRIOR, band, panels
from invq.results.vsp.classical import Classical

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SAMPLES = 1200


def section(analysis: Analysis) -> Figure:
    """The raw traces with picks and bad levels, and the velocities that the picks give."""
    figure, ((traces, speeds),) = panels(1, 2, 5.0, width_ratios=(3, 1))
    _picked(traces, speeds, analysis)
    return figure


def preview(analysis: Analysis, problem: Problem) -> Figure:
    """The section with its windows, and t* against the prior's."""
    figure, ((traces, speeds, total),) = panels(1, 3, 5.0, width_ratios=(3, 1.1, 1.3))
    depth, model = analysis.survey.measured_depth, analysis.traces.model
    lines = traces.plot(analysis.peaks[:, None] + analysis.window, depth, color=PALETTE[2])
    lines[0].set_label("window")
    _picked(traces, speeds, analysis)

    drawn = analysis.loss_of(problem.prior.sample(np.random.default_rng(0), 400))
    times = 1e3 * (model.paths.zone_times - model.paths.zone_times[0])
    band(total, depth, drawn @ times.T, PRIOR, "prior", vertical=True)
    departure = 1e3 * analysis.traces.slopes().t_star
    seen = times @ model.loss + departure - np.median(departure[:5])
    total.plot(seen, depth, ".", color=DATA, markersize=2.5, label="data")
    total.set(title="From the spectra", xlabel="t* (ms)", ylim=traces.get_ylim())
    total.legend(loc="upper right")
    return figure


def _picked(traces: Axes, speeds: Axes, analysis: Analysis) -> None:
    raw, good = analysis.data.survey, analysis.screened.survey
    _traces(traces, analysis, raw.data / _peaks(raw.data), raw.measured_depth, 0.8)
    traces.plot(analysis.picks, good.measured_depth, ".", color=DATA, markersize=2.5, label="picks")
    for mended, marker, label in ((False, "x", "left out"), (True, "+", "mended")):
        if depths := [f.measured_depth for f in analysis.screened.bad_levels if f.mended == mended]:
            at = np.interp(depths, good.measured_depth, analysis.picks)
            traces.plot(at, depths, marker, color="#e6a100", ms=9, mew=2, label=label)
    traces.legend(loc="lower left", frameon=True)
    traces.set(title="As recorded, each level scaled to its peak", ylabel="Measured depth (m)")

    vp, sd = analysis.curve.running_velocity()
    speeds.fill_betweenx(good.measured_depth, vp - sd, vp + sd, color=POSTERIOR, alpha=0.3, lw=0)
    speeds.plot(vp, good.measured_depth, color=POSTERIOR)
    speeds.set(title="From the picks", xlabel="Interval velocity (m/s)", ylim=traces.get_ylim())
    if np.isfinite(vp).any():
        low, high = np.nanquantile(vp, [0.03, 0.95])
        speeds.set_xlim(0.8 * low, 1.2 * high)


def fields(analysis: Analysis, classical: Classical) -> Figure:
    """The downgoing and upgoing fields, and the spectrum of each downgoing arrival."""
    figure, ((down, up, spectra),) = panels(1, 3, 4.2, sharey=True)
    depth, size = analysis.survey.measured_depth, _peaks(analysis.survey.data)
    _traces(down, analysis, classical.down / size, depth, 0.8)
    _traces(up, analysis, classical.up / size, depth, 0.2)
    down.set(title="Downgoing", ylabel="Measured depth (m)")
    up.set(title="Upgoing and the rest, 4 times louder")

    frequencies = classical.spectra.frequencies
    shown = frequencies <= 1.5 * analysis.options.band[1]
    amplitudes = classical.spectra.amplitudes[:, shown]
    decibels = 20 * np.log10(amplitudes / _peaks(amplitudes) + 1e-9)
    image = spectra.pcolormesh(frequencies[shown], depth, decibels, vmin=-40, vmax=0)
    for edge in analysis.options.band:
        spectra.axvline(edge, color=ACCENT, linestyle="--")
    figure.colorbar(image, ax=spectra, label="dB below each level's peak")
    spectra.set(title="Spectra, and the band", xlabel="Frequency (Hz)")
    return figure


def _peaks(data: Array) -> Array:
    return np.abs(data).max(axis=1, keepdims=True) + 1e-300


def _traces(axes: Axes, analysis: Analysis, data: Array, depth: Array, clip: float) -> None:
    """Levels at their true depths, however uneven, down to a little after the last arrival."""
    times = analysis.survey.times
    count = int(np.searchsorted(times, analysis.peaks.max() + 3 * analysis.window[1]))
    shown = slice(0, count, 1 + count // _MOST_SAMPLES)
    rows = np.linspace(depth[0], depth[-1], 1000)
    nearest = np.searchsorted((depth[:-1] + depth[1:]) / 2, rows)
    extent = (times[0], times[shown][-1], depth[-1], depth[0])
    axes.imshow(data[nearest, shown], "RdBu_r", aspect="auto", extent=extent, vmin=-clip, vmax=clip)
    axes.set_xlabel("Time (s)")
