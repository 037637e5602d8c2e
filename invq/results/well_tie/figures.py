"""The figures of a well tie."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.processing.well_tie import Tie, TieData
from invq.results.style import ACCENT, DATA, PALETTE, POSTERIOR, band, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARGIN = 0.02
_FINE = 4
"""Traces are drawn at this many points to a sample."""


def _logs(axes: list[Axes], data: TieData, shift: float) -> None:
    """Velocities, density and impedance against time, with the tops and the window."""
    logs, (start, end) = data.logs, data.window
    edges = logs.edges(logs.depth[0], logs.depth[-1], 0.0005)
    times = np.interp((edges[1:] + edges[:-1]) / 2, logs.depth, logs.time_depth.time) + shift
    shown = (times > start - _MARGIN) & (times < end + _MARGIN)
    (vp, vs, rho), times = logs.blocks(edges)[:, shown] / 1e3, times[shown]
    for curve, own, colour in zip((vp, vs, rho, vp * rho), (0, 0, 1, 2), (0, 2, 5, 5), strict=True):
        axes[own].plot(curve, times, color=PALETTE[colour], linewidth=0.7)
    for panel, label in zip(axes, ("Vs, Vp (km/s)", "density (g/cm3)", "impedance"), strict=False):
        panel.set_xlabel(label)
        panel.locator_params(axis="x", nbins=2)
    axes[0].set(ylabel="two-way time (s)", ylim=(end + _MARGIN, start - _MARGIN))
    for panel in axes:
        for edge in (start, end):
            panel.axhline(edge, linestyle="--", color=ACCENT, linewidth=0.8)
    if logs.tops is None:
        return
    tops = np.interp(logs.tops.depth, logs.depth, logs.time_depth.time, np.nan, np.nan) + shift
    last = -np.inf
    for name, time in zip(logs.tops.names, tops, strict=True):
        if start - _MARGIN < time < end + _MARGIN and time - last > (end - start) / 40:
            for panel in axes:
                panel.axhline(time, color=DATA, linewidth=0.4, alpha=0.5)
            place = axes[-1].get_yaxis_transform()
            axes[-1].text(1.03, time, name[:28], transform=place, fontsize=7, va="center")
            last = time


def _smooth(trace: Array, times: Array) -> tuple[Array, Array]:
    from scipy.interpolate import CubicSpline

    fine = np.linspace(times[0], times[-1], _FINE * len(times))
    return CubicSpline(times, trace)(fine), fine


def _wiggles(axes: Axes, traces: Array, times: Array, gain: float, colour: str) -> None:
    for index, own in enumerate(traces):
        trace, fine = _smooth(own, times)
        axes.plot(index + gain * trace, fine, color=colour, linewidth=0.7)
        axes.fill_betweenx(fine, index, index + gain * np.maximum(trace, 0), color=colour, lw=0)
    axes.set_xlim(-1, len(traces))


def panel(data: TieData, tie: Tie) -> Figure:
    figure, (axes,) = panels(1, 6, 6.0, sharey=True, width_ratios=[1.1, 0.9, 0.9, 1.3, 1.3, 1])
    _logs(list(axes), data, tie.shift)
    recorded = np.array([own.trace for own in tie.ranges])
    made, gain = np.array([own.fit.synthetic for own in tie.ranges]), 0.9 / np.abs(recorded).max()
    for own, traces, colour, title in (
        (axes[3], made, POSTERIOR, "Synthetic"),
        (axes[4], recorded, DATA, "Seismic"),
    ):
        _wiggles(own, traces, tie.times, gain, colour)
        own.set_xticks(range(len(traces)), [f"{x.angles.mean():.0f}" for x in tie.ranges])
        own.set(xlabel="angle (degrees)", title=title)
    axes[5].plot(*_smooth(tie.whole.trace, tie.times), color=DATA, linewidth=1)
    axes[5].plot(*_smooth(tie.whole.fit.synthetic, tie.times), color=POSTERIOR, linewidth=1)
    axes[5].set(xlabel="whole stack", title=f"r = {tie.whole.correlation:.2f}", xticks=[])
    return figure


def wavelets(tie: Tie) -> Figure:
    figure, ((left, middle, right),) = panels(1, 3, 3.0, width_ratios=[1.4, 1, 1])
    first = tie.whole.fit.wavelet
    lags = first.times
    hertz = np.linspace(0, 0.5 / first.dt, 257)
    size = np.abs(first.spectrum(hertz))
    strong, shown = size > 0.25 * size.max(), hertz <= 1.2 * hertz[size > 0.05 * size.max()][-1]
    for index, own in enumerate(tie.ranges):
        colour = PALETTE[index % len(PALETTE)]
        draws, fine = _smooth(own.fit.draws.T, lags)
        band(left, 1e3 * fine, draws.T, colour, f"{own.label}\N{DEGREE SIGN}")
        spectra = first.dt * own.fit.draws @ np.exp(-2j * np.pi * np.outer(lags, hertz))
        band(middle, hertz[shown], np.abs(spectra[:, shown]), colour)
        turn = np.exp(1j * np.radians(tie.whole.fit.phases.mean()))
        phases = np.angle(spectra[:, strong] / turn, deg=True) + np.angle(turn, deg=True)
        band(right, hertz[strong], phases, colour)
    left.set(xlabel="time (ms)", ylabel="amplitude")
    left.legend()
    middle.set(xlabel="frequency (Hz)", ylabel="amplitude spectrum")
    right.set(xlabel="frequency (Hz)", ylabel="phase (degrees)")
    return figure


def time_and_depth(data: TieData, tie: Tie) -> Figure:
    figure, ((left, middle, right),) = panels(1, 3, 3.2)
    found, depth = data.logs.time_depth, data.logs.depth
    left.plot(found.time + tie.shift, depth, color=POSTERIOR)
    left.set(xlabel="two-way time (s)", ylabel="vertical depth (m)", ylim=depth[[-1, 0]])
    ends = (1e3 * (found.drift + sign * 1.645 * found.error) for sign in (-1, 1))
    middle.fill_betweenx(depth, *ends, color=POSTERIOR, alpha=0.3, linewidth=0)
    middle.plot(1e3 * found.drift, depth, color=POSTERIOR)
    middle.plot(1e3 * found.shot_drift, found.shot_depth, "o", color=DATA, markersize=3)
    middle.set(xlabel="drift (ms)", ylim=depth[[-1, 0]])
    right.fill_between(1e3 * tie.shifts, tie.probabilities, color=POSTERIOR, step="mid")
    right.set(xlabel="bulk shift (ms)", ylabel="probability", ylim=(0, None))
    return figure


def preview(data: TieData) -> Figure:
    """The logs in time before any shift, beside the gather."""
    figure, (axes,) = panels(1, 4, 5.5, sharey=True, width_ratios=[1, 1, 1, 2.5])
    _logs(list(axes), data, 0.0)
    times, every = data.gather.times, -(-len(data.angles) // 30)
    shown = (times > data.window[0] - _MARGIN) & (times < data.window[1] + _MARGIN)
    traces = data.gather.data[::every, shown]
    _wiggles(axes[3], traces, times[shown], 1.5 / np.abs(traces).max(), DATA)
    axes[3].set_xticks([0, len(traces) - 1], [f"{x:.0f}" for x in data.angles[::every][[0, -1]]])
    axes[3].set_xlabel("angle (degrees)")
    return figure
