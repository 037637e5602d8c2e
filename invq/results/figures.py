"""The figures that every inversion's report has."""

from __future__ import annotations

import math
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.diagnostics import CHAINS
from invq.inference.problem import data_sets
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, POSTERIOR, PRIOR, band, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARGINALS = 16
_LEAST_HEIGHT = 0.12


def grid_of(
    count: int, columns: int, height: float, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, in rows of `height` inches."""
    figure, grid = panels(math.ceil(count / columns), columns, height, sharey=sharey)
    for unused in grid.flat[count:]:
        unused.remove()
    return figure, list(grid.flat[:count])


def _logarithmic(prior: Array) -> bool:
    low, middle, high = np.quantile(prior, [0.02, 0.5, 0.98])
    return bool(low > 0 and high > 10 * low and middle < high / 3)


def _histogram(x: Array, logarithmic: bool) -> tuple[Array, Array]:
    x = np.log(x) if logarithmic else x
    low, high = np.quantile(x, [0.002, 0.998])
    pad = 1e-9 * (abs(high) + 1e-30)
    density, edges = np.histogram(x, 30, (low - pad, high + pad), density=True)
    return density, np.exp(edges) if logarithmic else edges


def marginal(axes: Axes, fit: Fit, name: str) -> None:
    """One quantity's prior and posterior, to one scale unless the prior would then vanish."""
    from matplotlib.ticker import NullFormatter, StrMethodFormatter

    factor = fit.shown_unit(name)[1]
    prior, draws = (x[name][np.isfinite(x[name])] * factor for x in (fit.prior, fit.draws))
    axes.set(xlabel=fit.label(name), yticks=[], ylim=(0, 1.05))
    axes.spines["left"].set_visible(False)
    if not (prior.size and draws.size):
        return
    logarithmic = _logarithmic(prior) and draws.min() > 0
    shapes = [
        _histogram(x, logarithmic) for x in ((prior, draws) if fit.estimate.sampled else (prior,))
    ]
    peak = max(density.max() for density, _ in shapes)
    styles = ((PRIOR, "prior"), (POSTERIOR, "posterior"))
    for (density, edges), (colour, label) in zip(shapes, styles, strict=False):
        height = density / min(peak, density.max() / _LEAST_HEIGHT)
        axes.stairs(height, edges, fill=True, color=colour, alpha=0.85, lw=0.6, label=label)
    if not fit.estimate.sampled:
        axes.vlines(draws, 0, 0.5, color=POSTERIOR, linewidth=0.8, label="runs")
        axes.axvline(fit.best[name][0] * factor, color=ACCENT, label="best")
    if logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.locator_params(axis="x", nbins=4)


def marginals(fit: Fit) -> Figure:
    """Priors against posteriors for the reported quantities."""
    names = fit.reported[:_MOST_MARGINALS]
    figure, axes = grid_of(len(names), min(len(names), 3 if len(names) in (5, 6, 9) else 4), 1.8)
    for panel, name in zip(axes, names, strict=True):
        marginal(panel, fit, name)
    axes[0].legend()
    return figure


def trade_offs(fit: Fit) -> Figure:
    """The most strongly correlated pairs of unknowns, those with a key quantity first."""
    names = fit.unknowns
    ranks = np.array([fit.draws[name].argsort().argsort() for name in names])
    correlation = np.corrcoef(ranks)
    pairs = sorted(combinations(range(len(names)), 2), key=lambda p: -abs(correlation[p]))
    keyed = [pair for pair in pairs if any(names[i] in fit.quantities.key for i in pair)]
    chosen = list(dict.fromkeys([*keyed[:2], *pairs]))[:4]
    figure, axes = grid_of(len(chosen), max(len(chosen), 2), 2.6)
    for panel, pair in zip(axes, chosen, strict=True):
        across, up = (names[i] for i in pair)
        x, y = (fit.draws[name][::3] * fit.shown_unit(name)[1] for name in (across, up))
        panel.plot(x, y, ".", color=POSTERIOR, markersize=2.5, alpha=0.35, markeredgewidth=0)
        panel.set(xlabel=fit.label(across), ylabel=fit.label(up))
        panel.set_title(f"rank correlation {correlation[pair]:.2f}")
        panel.locator_params(nbins=4)
    return figure


def data_against_predictions(fit: Fit) -> Figure:
    """Each observation beside its predictions: curves if it has one axis, else a crossplot."""
    shown = [o for o in data_sets(fit.problem) if o.name in fit.predictions and o.data is not None]
    figure, axes = grid_of(len(shown), min(len(shown), 3), 3.2)
    for panel, observation in zip(axes, shown, strict=True):
        data, predicted = np.asarray(observation.data), fit.predictions[observation.name]
        panel.set_title(observation.name)
        if data.ndim == 1:
            label, x = next(
                iter(observation.coords.items()), ("datum", np.arange(data.size, dtype=float))
            )
            order = np.argsort(x)
            band(panel, x[order], predicted[:, order], label="predicted")
            panel.plot(x, data, ".", color=DATA, label="observed")
            panel.set_xlabel(label)
            panel.legend()
        else:
            middle = np.median(predicted, axis=0).ravel()
            panel.plot(middle, data.ravel(), ".", markersize=2, alpha=0.5)
            panel.axline((data.mean(), data.mean()), slope=1, color=DATA, linewidth=0.8)
            panel.set(xlabel="predicted", ylabel="observed")
    return figure


def convergence(fit: Fit) -> Figure:
    """The ensembles' medians step by step, and their histograms, for the slowest unknown."""
    figure, ((left, right),) = panels(1, 2, 2.4)
    if not fit.estimate.sampled:
        order = np.sort(fit.estimate.log_likelihood)[::-1]
        left.plot(np.arange(1, order.size + 1), order, "o")
        left.set(xlabel="run, best first", ylabel="log-likelihood")
        marginal(right, fit, fit.reported[0])
        return figure
    name = str(fit.summary.loc[list(fit.problem.names), "ess"].fillna(0).idxmin())
    draws = fit.draws[name] * fit.shown_unit(name)[1]
    ensembles = draws.reshape(-1, CHAINS, fit.estimate.walkers // CHAINS).transpose(1, 0, 2)
    edges = np.histogram_bin_edges(draws, 24)
    for ensemble in ensembles:
        left.plot(np.median(ensemble, axis=1), linewidth=1)
        right.stairs(np.histogram(ensemble, edges)[0], edges)
    left.set(xlabel="stored step", ylabel=fit.label(name), title="Median of each ensemble")
    right.set(xlabel=fit.label(name), ylabel="draws", title="Draws of each ensemble")
    return figure
