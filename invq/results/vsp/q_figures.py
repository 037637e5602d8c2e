"""Figures of Q: against depth beside the logs, by formation, and the fit behind it."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.models.vsp.analysis import Analysis
from invq.models.vsp.layering import zone_of
from invq.results.figures import grid_of
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, PALETTE, POSTERIOR, PRIOR, band, panels
from invq.results.vsp.classical import Classical

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_HISTOGRAMS = 12


def q_log(analysis: Analysis, fit: Fit, classical: Classical, bounded: Collection[str]) -> Figure:
    """Logs, Q with its bands, classical spectral ratios, and t*, all against depth."""
    zones, logs, q = analysis.zones, analysis.data.logs, analysis.zones.column("qp", fit.draws)
    has_density = logs is not None and not logs.filled[2].all()
    widths = [1] * (1 + has_density) + [1.8, 1.4, 1]
    figure, (axes,) = panels(1, len(widths), 5.6, sharey=True, width_ratios=widths)
    speeds, (posterior, ratios, total) = axes[0], axes[-3:]
    _velocities(speeds, analysis, classical)
    if logs is not None and has_density:
        axes[1].plot(logs.logged[2], logs.depth, color=PRIOR, linewidth=0.5)
        axes[1].set_xlabel("Density (kg/m3)")
    _posterior(posterior, analysis, fit, bounded)
    for log, colour in zip(classical.ratio_logs, PALETTE[2:] * 9, strict=False):
        shown = log.q > 0
        ratios.plot(log.q[shown], log.depth[shown], ".", color=colour, ms=3, label=log.label)
    if "drift" in classical.by_zone:
        ratios.plot(*_steps(analysis, classical.by_zone["drift"]), color=DATA, label="sonic drift")
    ratios.set_xlabel("Q by spectral ratio, if positive")
    limits = min(q.min() / 1.5, 10), max(q[np.isfinite(q)].max(initial=0) * 1.5, 300)
    for axis in (posterior, ratios):
        axis.set(xscale="log", xlim=limits)
        axis.xaxis.set_major_formatter("{x:g}")
        axis.tick_params(axis="x", which="minor", labelbottom=False)
    for axis in (speeds, posterior, ratios):
        axis.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)

    t_star = 1e3 * np.array([np.zeros(len(q))] + [fit.draws[f"{n}.t_star"] for n in zones.names])
    band(total, np.append(zones.tops[0], zones.bases), t_star.T, vertical=True)
    total.set_xlabel("Cumulative t* (ms)")
    speeds.set(ylabel="Vertical depth (m)", ylim=(zones.bases[-1], zones.tops[0]))
    return figure


def _steps(analysis: Analysis, values: Array) -> tuple[Array, Array]:
    return np.repeat(values, 2), np.ravel([analysis.zones.tops, analysis.zones.bases], order="F")


def _velocities(axes: Axes, analysis: Analysis, classical: Classical) -> None:
    if (logs := analysis.data.logs) is not None:
        vp = logs.logged[0]
        vp = classical.drift.calibrate(logs.depth, vp) if classical.drift else vp
        axes.plot(vp, logs.depth, color=PRIOR, linewidth=0.5, label="sonic, calibrated")
    axes.plot(*_steps(analysis, analysis.velocities[0]), color=POSTERIOR, label="VSP")
    axes.set_xlabel("Vp (m/s)")


def _posterior(axes: Axes, analysis: Analysis, fit: Fit, bounded: Collection[str]) -> None:
    zones, logged = analysis.zones, analysis.data.logs is not None
    draws = zones.column("qp", fit.draws)
    q = np.quantile(draws, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0, method="nearest")
    median, depth = _steps(analysis, q[2])
    for ends in ([0, 4], [1, 3]) if fit.estimate.sampled else ():
        axes.fill_betweenx(depth, *q[ends].repeat(2, axis=1), color=POSTERIOR, alpha=0.25, lw=0)
    axes.plot(median, depth, color=POSTERIOR, label="intrinsic" if logged else "with scattering")
    if logged:
        total = np.array([np.median(fit.draws[f"{name}.qp_total"]) for name in zones.names])
        scattering = analysis.as_q(analysis.scattering).clip(max=1e9)
        axes.plot(total.repeat(2), depth, "--", color=DATA, linewidth=1, label="total")
        axes.plot(scattering.repeat(2), depth, ":", color=ACCENT, label="scattering")
    middle, weak = (zones.tops + zones.bases) / 2, np.isin(zones.names, list(bounded))
    if weak.any():
        axes.plot(q[0, weak], middle[weak], ">", color=ACCENT, label="lower bound only")
    for name, top, base in zip(zones.names, zones.tops, zones.bases, strict=True):
        if base - top > 0.06 * np.ptp(depth):
            place = (0.02, top), (0, -3), ("axes fraction", "data"), "offset points"
            axes.annotate(name[:24], *place, va="top", size=8)
    axes.set_xlabel("Q")


def histograms(analysis: Analysis, fit: Fit, classical: Classical) -> Figure:
    """Each zone's spectral ratios in all bands, with its posterior; the thickest zones only."""
    zones = analysis.zones
    shown = np.sort(np.argsort(zones.tops - zones.bases, kind="stable")[:_MOST_HISTOGRAMS])
    figure, axes = grid_of(shown.size, min(shown.size, 4), 2.4)
    posterior, logs = 1000 * analysis.loss_of(fit.draws), classical.ratio_logs
    colours, labels = (PALETTE[2:] * 9)[: len(logs)], [log.label for log in logs]
    for axis, zone in zip(axes, shown, strict=True):
        found = [1000 / log.q[zone_of(log.depth - 1e-6, zones.tops) == zone] for log in logs]
        pooled = np.concatenate(found)
        low, middle, high = np.quantile(posterior[:, zone], [0.05, 0.5, 0.95])
        ends = np.nanquantile(np.append(pooled, middle), [0.03, 0.97])
        bins = np.linspace(min(ends[0], low, 0), max(ends[1], high) * 1.1 + 1, 25)
        axis.hist(found, bins.tolist(), stacked=True, color=colours, label=labels)
        axis.axvspan(low, high, color=POSTERIOR, alpha=0.25, linewidth=0)
        axis.axvline(middle, color=POSTERIOR, label="this study")
        axis.set(title=zones.names[zone][:28], xlabel="1000 / Q")
    axes[0].set_ylabel("Pairs of levels")
    figure.set_layout_engine("constrained")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper left", ncols=6)
    return figure


def misfit(analysis: Analysis) -> Figure:
    """Each level's t* against the fit, and what is left in its spectrum."""
    figure, ((levels, left, spectra),) = panels(1, 3, 4.2, sharey=True)
    data, traces = analysis.t_star, analysis.traces
    model = data.design @ analysis.loss.mean
    residual = data.values - model
    residual -= np.average(residual, weights=data.errors**-2)
    style = {"fmt": ".", "color": DATA, "ecolor": PRIOR, "markersize": 3}
    levels.errorbar(1e3 * (model + residual), data.positions, xerr=1e3 * data.errors, **style)
    levels.plot(1e3 * model, data.positions, color=POSTERIOR, zorder=3)
    levels.set_title("Each level's t*, and the best fit")
    levels.set(xlabel="t* along the ray (ms)", ylabel="Vertical depth (m)")
    left.errorbar(1e3 * residual, data.positions, xerr=1e3 * data.errors, **style)
    left.axvline(0, color=POSTERIOR)
    left.set(title="The misfit between levels", xlabel="t* less the fit (ms)")

    rest = np.where(traces.weights > 0, 8.686 * (traces.residual - traces.slopes().fitted), np.nan)
    limit = np.nanquantile(np.abs(rest), 0.98)
    spectra.set_facecolor(PRIOR)
    mesh = traces.arrivals.frequencies, analysis.survey.depth
    image = spectra.pcolormesh(*mesh, rest, cmap="RdBu_r", vmin=-limit, vmax=limit)
    figure.colorbar(image, ax=spectra, label="dB; grey is below the noise")
    spectra.set(title="What no slope explains", xlabel="Frequency (Hz)")
    levels.invert_yaxis()
    return figure
