"""The figures of a gather-Q report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.problem import Problem
from invq.inference.values import Values
from invq.models.reflections.measurement import Measurement
from invq.models.reflections.rays import RayModel
from invq.processing.gather import Gather
from invq.processing.reflections.events import Reflection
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
    figure, (above, below) = style.panels(2, len(measured.gathers), 4.2, height_ratios=(2, 1))
    _windows(above, measured)
    _t_star(below, measured, problem.prior.sample(np.random.default_rng(0), 200), style.PRIOR)
    for axes in below:
        axes.set_title("Observed (dots) and the prior's predictions")
    return figure


def _colour(event: Reflection) -> str:
    return style.PALETTE[event.layer % len(style.PALETTE)]


def _t_star(row: Sequence[Axes], measured: Measurement, models: Values, shade: str = "") -> None:
    """Each window's t* with its error, and the models' predictions: a panel for each wave."""
    t_stars = (measured.by_event(1e3 * x) for x in (measured.t_star, measured.predict(models)))
    for fit, t_star, predicted in zip(measured.spectra.events, *t_stars, strict=True):
        axes, colour = row[list(measured.gathers).index(fit.event.wave)], _colour(fit.event)
        points = (fit.event.offsets, t_star, 1e3 * fit.t_star_sd)
        axes.errorbar(*points, fmt=".", color=colour, markersize=3, elinewidth=0.5, alpha=0.7)
        style.band(axes, fit.event.offsets, predicted, shade or colour)
        axes.set(xlabel="Offset (m)", ylabel=f"t*{' less its mean' * measured.relative} (ms)")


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
    figure, (above, below) = style.panels(2, len(waves), 3.3)
    _t_star(above, measured, fit.typical)
    for each in measured.spectra.events:
        event, scale = each.event, each.seen.max(axis=1, keepdims=True)
        axes, name = below[waves.index(event.wave)], measured.model.names[event.layer]
        seen, modelled = 20 * np.log10(np.mean([each.seen / scale, each.modelled / scale], axis=1))
        axes.plot(event.frequencies, seen, ".", color=_colour(event), markersize=4)
        axes.plot(event.frequencies, modelled, color=_colour(event), label=name)
    for wave, upper, lower in zip(waves, above, below, strict=True):
        upper.set_title(wave.upper())
        lower.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)")
        lower.legend(title="From the base of")
    return figure
