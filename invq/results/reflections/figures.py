"""The figures of a gather-Q report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.problem import Problem
from invq.models.reflections.measurement import Measurement
from invq.models.reflections.rays import RayModel
from invq.processing.gather import Gather
from invq.processing.reflections.published import Estimates
from invq.results import style
from invq.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TITLES = {"qp": "Qp", "qs": "Qs", "qps": "Qps", "qp_qs": "Qp/Qs"}


def q_titles(model: RayModel) -> dict[str, str]:
    """The kinds of Q that the gathers measure, each with its title."""
    return _TITLES if model.converted else {"qp": "Qp"}


def layer_draws(model: RayModel, fit: Fit, key: str) -> Array:
    """A property's draws ``(draw, layer)``, known or not; after annealing, its best fit."""
    return model.column(key, fit.draws if fit.estimate.sampled else fit.best)


def profiles(measured: Measurement, fit: Fit, published: Estimates) -> Figure:
    """Interval Q against depth."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    model = measured.model
    titles = q_titles(model)
    figure, (row,) = style.panels(1, len(titles), 4.2, sharey=True)
    edges = np.r_[0, np.cumsum(model.centre.thickness)]
    depths, middles = np.repeat(edges, 2)[1:-1], (edges[1:] + edges[:-1]) / 2
    for axes, key in zip(row, titles, strict=True):
        draws = np.minimum(layer_draws(model, fit, key), 1e5)
        low, middle, high = np.repeat(np.quantile(draws, [0.05, 0.5, 0.95], axis=0), 2, axis=1)
        axes.fill_betweenx(depths, low, high, color=style.POSTERIOR, alpha=0.3, linewidth=0)
        axes.plot(middle, depths, color=style.POSTERIOR, label="this study")
        if (classic := published.get((key, "by differencing"))) is not None:
            shown = np.where(classic > 0, classic, np.nan)
            axes.plot(shown, middles, "x", color=style.ACCENT, label="by differencing")
        if key == "qp_qs":
            axes.axvline(1, color=style.PRIOR, linestyle="--")
        axes.set(xscale="log", xlabel=titles[key], xlim=(low.min() / 1.6, high.max() * 1.6))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    row[0].set(ylabel="Depth (m)", ylim=(edges[-1], 0))
    row[0].legend()
    return figure


def windows(measured: Measurement) -> Figure:
    """The gathers, with the model's times and the windows."""
    figure, (row,) = style.panels(1, len(measured.gathers), 6.0)
    _windows(row, measured)
    return figure


def preview(measured: Measurement, problem: Problem) -> Figure:
    """The windows, and under them each one's t* against the prior's predictions."""
    waves = list(measured.gathers)
    figure, (above, below) = style.panels(2, len(waves), 4.2, height_ratios=(2, 1))
    _windows(above, measured)
    drawn = problem.prior.sample(np.random.default_rng(0), 200)
    t_stars = (measured.by_event(1e3 * x) for x in (measured.t_star, measured.predict(drawn)))
    for event, t_star, predicted in zip(measured.events, *t_stars, strict=True):
        axes = below[waves.index(event.wave)]
        colour = style.PALETTE[event.layer % len(style.PALETTE)]
        style.band(axes, event.offsets, predicted, style.PRIOR)
        axes.plot(event.offsets, t_star, ".", color=colour, markersize=3, zorder=3)
    label = f"t*{' less its mean' * measured.relative} (ms)"
    for axes in below:
        axes.set(
            title="Observed (dots) and the prior's predictions", xlabel="Offset (m)", ylabel=label
        )
    return figure


def _windows(row: Sequence[Axes], measured: Measurement) -> None:
    for axes, (wave, gather) in zip(row, measured.gathers.items(), strict=True):
        arrivals = measured.model.centre.legs(wave, gather.offsets).sum(axis=-1)
        _balanced(axes, gather)
        lines = axes.plot(gather.offsets, arrivals.T, ":", color=style.DATA, linewidth=0.9)
        lines[0].set_label("model's time")
        for n, event in enumerate(e for e in measured.events if e.wave == wave):
            lags = np.where(event.windows.taper > 0, event.windows.lags, np.nan)
            edges = np.full((gather.offsets.size, 2), np.nan)
            edges[event.traces] = (
                event.centres[:, None] + np.c_[np.nanmin(lags, 1), np.nanmax(lags, 1)]
            )
            lines = axes.plot(gather.offsets, edges, color=style.PALETTE[2], linewidth=1.1)
            lines[0].set_label("_" if n else "window")
        for n, left in enumerate(o for o in measured.omissions if o.wave == wave):
            times = np.interp(left.offsets, gather.offsets, arrivals[left.layer])
            axes.plot(left.offsets, times, "kx", markersize=4, label="_" if n else "left out")
        end = min(gather.times[-1], 1.1 * arrivals.max() + 0.3)
        axes.set(title=wave.upper(), xlabel="Offset (m)", ylabel="Time (s)", ylim=(end, gather.t0))
        axes.legend(loc="upper right", frameon=True)


def _balanced(axes: Axes, gather: Gather) -> None:
    from scipy.ndimage import uniform_filter1d

    power = uniform_filter1d(gather.data**2, max(round(0.5 / gather.dt), 1), axis=1)
    level = np.sqrt(np.maximum(power, 1e-9 * power.max(axis=1, keepdims=True)) + 1e-300)
    even = np.linspace(gather.offsets[0], gather.offsets[-1], min(gather.offsets.size, 400))
    nearest = np.abs(even[:, None] - gather.offsets).argmin(axis=1)
    style.seismic(axes, (gather.data / level)[nearest], even, gather.times, clip=0.998)


def data_fit(measured: Measurement, fit: Fit) -> Figure:
    """Each window's t* against its prediction, and each event's spectrum."""
    waves = list(measured.gathers)
    figure, grid = style.panels(2, len(waves), 3.3)
    t_stars = (measured.by_event(1e3 * x) for x in (measured.t_star, measured.predict(fit.typical)))
    for each, t_star, predicted in zip(measured.spectra.events, *t_stars, strict=True):
        event = each.event
        above, below = grid[:, waves.index(event.wave)]
        colour = style.PALETTE[event.layer % len(style.PALETTE)]
        points = (event.offsets, t_star, 1e3 * each.t_star_sd)
        above.errorbar(*points, fmt=".", color=colour, markersize=3, elinewidth=0.5, alpha=0.7)
        style.band(above, event.offsets, predicted, colour)
        scale = each.seen.max(axis=1, keepdims=True)
        seen, modelled = (
            20 * np.log10((x / scale).mean(axis=0)) for x in (each.seen, each.modelled)
        )
        below.plot(event.frequencies, seen, ".", color=colour, markersize=4)
        below.plot(
            event.frequencies, modelled, color=colour, label=measured.model.names[event.layer]
        )
    relative = " less its mean" if measured.relative else ""
    for wave, (above, below) in zip(waves, grid.T, strict=True):
        above.set(title=wave.upper(), xlabel="Offset (m)", ylabel=f"t*{relative} (ms)")
        below.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)")
        below.legend(title="From the base of")
    return figure
