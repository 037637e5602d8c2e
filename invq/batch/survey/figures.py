"""Maps and sections of a survey. Along a single line, a map is a curve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from invq.batch.survey.maps import Maps
from invq.batch.survey.sections import LayerSection, Line
from invq.results import style
from invq.results.answer import MEANING, PERCENTILES
from invq.results.units import default_unit, display_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

_COLUMNS = 3


def shown_levels(maps: Maps, name: str) -> tuple[np.ndarray, str]:
    """A quantity's percentiles in its everyday unit, and that unit."""
    levels = maps.levels[name][:, :3]
    typical = np.median(levels[np.isfinite(levels)]) if np.isfinite(levels).any() else 1.0
    unit, factor = display_unit(maps.units.get(name, ""), float(typical), maps.shown_in)
    return maps.reliable(levels) * factor, unit


def percentiles(maps: Maps, name: str, line: Line | None) -> Figure:
    """P10, P50 and P90 of a quantity: over the survey, or along a line."""
    levels, unit = shown_levels(maps, name)
    label = f"{name} ({unit})" if unit else name
    if line is None:
        panels = {f"P{level}": levels[:, n] for n, level in enumerate(PERCENTILES)}
        figure = _maps(maps, panels, _limits(levels), label)
    else:
        figure, [[axes]] = _panels(1, 1, 2.8)
        places, (low, middle, high) = _places(maps, line), levels[line.rows].T
        axes.fill_between(places, low, high, alpha=0.3, linewidth=0, label="P10 to P90")
        axes.plot(places, middle, ".-", color=style.POSTERIOR, markersize=3, label="P50")
        if (poor := maps.checks["poor_fit"][line.rows] == 1).any():
            axes.plot(places[poor], middle[poor], "x", color=style.ACCENT, label="Poor fit")
        axes.set(xlabel=line.along, ylabel=label, title=line.name)
        axes.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1))
        _whole_numbers(axes.xaxis)
    figure.supxlabel(MEANING, fontsize=8.5)
    return figure


def probabilities(maps: Maps, line: Line | None) -> Figure:
    shares = {name: maps.reliable(x) for name, x in maps.probabilities.items()}
    if line is None:
        return _maps(maps, shares, (0, 1), "Probability")
    figure, [[axes]] = _panels(1, 1, 2.8)
    for name, values in shares.items():
        axes.plot(_places(maps, line), values, ".-", markersize=3, label=f" {name}")
    axes.set(xlabel=line.along, ylabel="Probability", ylim=(-0.03, 1.03))
    _whole_numbers(axes.xaxis)
    figure.legend(loc="outside right upper")
    return figure


def checks(maps: Maps, line: Line | None) -> Figure:
    trouble = np.select([maps.checks["converged"] == 0, maps.checks["poor_fit"] == 1], [2, 1], 0)
    state = np.where(np.isnan(maps.checks["converged"]), 3, trouble).astype(float)
    states = ("Good", "Poor fit", "Not converged", "Failed")
    panels = {"State": state, "Residuals over noise": maps.checks["misfit"]}
    panels = {k: x for k, x in (panels | {"R-hat": maps.checks["r_hat"]}).items() if any(x == x)}
    figure, [row] = _panels(1, len(panels), 2.9)
    for axes, (title, values) in zip(row, panels.items(), strict=True):
        if line is not None:
            axes.plot(_places(maps, line), values, ".")
            axes.set(title=title, xlabel=line.along)
            _whole_numbers(axes.xaxis)
            if values is state:
                axes.set_yticks(range(4), states)
        elif values is state:
            from matplotlib.colors import ListedColormap

            colours = ListedColormap([style.PALETTE[n] for n in (2, 4, 1, 5)])
            image = _map(axes, maps, title, values, (-0.5, 3.5), colours)
            figure.colorbar(image).set_ticks(range(4), labels=states)
        else:
            figure.colorbar(_map(axes, maps, title, values, _limits(values), "cividis"))
    return figure


def section(painted: LayerSection, key: str) -> Figure:
    """P10, P50 and P90 of one property of every layer."""
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.ticker import LogLocator

    figure, [row] = _panels(1, 3, 3.4, sharey=True)
    values, is_q = painted.values[key], key in ("qp", "qs")
    scale = (LogNorm if is_q else Normalize)(*_limits(values))
    for axes, level, own in zip(row, PERCENTILES, values, strict=True):
        image = axes.pcolormesh(painted.places, painted.down, own.T, norm=scale, shading="nearest")
        axes.set(title=f"P{level}", xlabel=painted.line.along)
        _whole_numbers(axes.xaxis)
    row[0].set_ylabel("Depth (m)" if painted.domain == "depth" else "Time (s)")
    row[0].invert_yaxis()
    label = f"{key} ({default_unit(key)})" if default_unit(key) else key.capitalize()
    ticks, form = (LogLocator(subs=(1, 1.5, 2, 3, 5, 7)), "%g") if is_q else (None, None)
    figure.colorbar(image, ax=row, label=label, ticks=ticks, format=form).minorticks_off()
    figure.supxlabel(MEANING, fontsize=8.5)
    return figure


def _panels(
    rows: int, columns: int, height: float, sharey: bool = False
) -> tuple[Figure, np.ndarray]:
    """With room for a colour bar that several panels share."""
    figure, axes = style.panels(rows, columns, height, sharey=sharey)
    figure.set_layout_engine("constrained")
    return figure, axes


def _maps(
    maps: Maps, panels: Mapping[str, np.ndarray], limits: tuple[float, float], label: str
) -> Figure:
    columns = min(max(len(panels), 2), _COLUMNS)
    figure, grid = _panels(-(-len(panels) // columns), columns, 3.3)
    for axes, (title, values) in zip(grid.flat, panels.items(), strict=False):
        image = _map(axes, maps, title, values, limits, "viridis")
        poor = maps.plan.xy[maps.checks["poor_fit"] == 1]
        size = min(5, 100 / np.sqrt(len(maps.sites)))
        axes.plot(*poor.T, "x", color=style.ACCENT, markersize=size)
    for axes in grid.flat[len(panels) :]:
        axes.set_axis_off()
    figure.colorbar(image, ax=grid.flat[: len(panels)], label=label)
    return figure


def _map(
    axes: Axes,
    maps: Maps,
    title: str,
    values: np.ndarray,
    limits: tuple[float, float],
    cmap: Colormap | str,
) -> AxesImage:
    axes.set_title(title)
    return maps.plan.draw(axes, values, limits, cmap, maps.shown_in)


def _whole_numbers(axis: Axis) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _places(maps: Maps, line: Line) -> np.ndarray:
    return maps.sites.table[line.along].to_numpy()[line.rows]


def _limits(values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite, [0.005, 0.995]) if finite.size else (1, 2)
    return float(low), float(high)
