"""Maps of the cost over two unknowns, with the others held at the best model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.problem import data_sets
from invq.inference.values import Operator, take
from invq.results.findings import Section
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ACCEPTABLE = float(np.log(10))
"""The rise in cost that holds 90% of a normal likelihood of two unknowns."""
_NODES, _BATCH, _MOST_DATA_SETS = 71, 512, 3
_TOGETHER = "all the data"


@dataclass(frozen=True, eq=False)
class CostMap:
    """The axes in SI, and for each data set and for all of them together, the cost above its
    least, of shape (up, across). It is NaN where the prior allows no model."""

    across: Array
    up: Array
    costs: dict[str, Array]


def cost_map(fit: Fit, across: str, up: str) -> CostMap:
    """The negative log-likelihood over the priors' range of two unknowns."""
    x, y = _axis(fit, across), _axis(fit, up)
    models = {name: np.repeat(best, x.size * y.size) for name, best in fit.estimate.best.items()}
    models[across], models[up] = (grid.ravel() for grid in np.meshgrid(x, y))
    allowed = np.flatnonzero(np.isfinite(fit.problem.prior.log_density(models)))

    def cost(log_likelihood: Operator) -> Array:
        found = np.full(x.size * y.size, np.nan)
        for rows in np.array_split(allowed, -(-allowed.size // _BATCH)):
            found[rows] = -log_likelihood(take(models, rows))
        return (found - np.nanmin(found)).reshape(y.size, x.size)

    parts = data_sets(fit.problem)
    alone = {own.name: own.evaluate for own in parts} if 1 < len(parts) <= _MOST_DATA_SETS else {}
    each = alone | {_TOGETHER: fit.problem.log_likelihood}
    return CostMap(x, y, {name: cost(own) for name, own in each.items()})


def _axis(fit: Fit, name: str) -> Array:
    """Nodes over the prior, and as many over the draws, since the minimum may be very narrow."""
    spans = np.quantile(fit.prior[name], [0.002, 0.998]), np.quantile(fit.draws[name], [0, 1])
    nodes = [np.linspace(low, high, _NODES // 2) for low, high in spans]
    return np.unique(np.concatenate([*nodes, fit.estimate.best[name]]))


def cost_section(fit: Fit, pairs: Sequence[tuple[str, str]]) -> Section:
    return Section(
        "Maps of the cost",
        "The cost is the negative log-likelihood, above its least in each map. Models inside the "
        "orange line fit about equally well, and white ones are outside the priors. Every other "
        "unknown is held at the best model, which is the cross. So a map is a slice: it is "
        "narrower than the intervals, which let all the unknowns vary.",
        partial(_figure, fit, pairs),
    )


def _figure(fit: Fit, pairs: Sequence[tuple[str, str]]) -> Figure:
    from matplotlib.colors import BoundaryNorm

    maps = [cost_map(fit, *pair) for pair in pairs]
    figure, grid = panels(len(maps), len(maps[0].costs), 3.0, sharey="row")
    figure.set_layout_engine("constrained")
    levels = [0, 1, 3, 10, 30, 100, 300, 1000]
    norm = BoundaryNorm(levels, 220, extend="max")  # Short of white, which marks no model.
    for row, pair, own in zip(grid, pairs, maps, strict=True):
        factors = np.array([fit.shown_unit(name)[1] for name in pair])
        x, y = own.across * factors[0], own.up * factors[1]
        for axes, (name, cost) in zip(row, own.costs.items(), strict=True):
            cost = np.minimum(cost, 10 * levels[-1])
            image = axes.contourf(x, y, cost, levels, cmap="Blues_r", norm=norm, extend="max")
            axes.contour(x, y, cost, [ACCEPTABLE], colors=ACCENT, linewidths=1.2)
            best = factors * [fit.best[each][0] for each in pair]
            axes.plot(*best, "P", color="white", markeredgecolor=DATA, markeredgewidth=0.6, ms=6)
            axes.set(xlabel=fit.label(pair[0]), title=name)
        row[0].set_ylabel(fit.label(pair[1]))
    figure.colorbar(image, ax=grid, label="cost", aspect=15 * len(maps), pad=0.015)
    return figure
