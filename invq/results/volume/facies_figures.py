"""Figures of facies: sections, maps, the blind wells, and the totals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.models.facies.posterior import LEVELS, FaciesPosterior
from invq.models.facies.scheme import Scheme
from invq.models.facies.training import FaciesTraining
from invq.results.answer import PERCENTILES
from invq.results.figures import grid_of
from invq.results.style import ACCENT, DATA, POSTERIOR, panels
from invq.results.volume.facies_tables import SHOWN_REALISATIONS
from invq.results.volume.maps import Map, Maps, map_figure
from invq.results.volume.sections import Traverse
from invq.results.volume.wells import MOST_WELLS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OTHER = ("#8d939b", "#5c6670", "#8a5cb8", "#b9bec6", "#6b4f3a")
_WET, _PAY = ("#e3b93c", "#f0dc9a", "#a88412"), ("#c8362b", "#2e9e6b", "#f08a5d")
_DRAWN = 6


def title(quantity: str) -> str:
    """A quantity in words, with its unit."""
    name, _, last = quantity.rpartition("_")
    words = (
        "Net to gross" if quantity == "net_to_gross" else f"{name} {last}".replace("_pore", " pore")
    )
    return words[0].upper() + words[1:] + " (m)" * (last == "thickness")


def colours(scheme: Scheme) -> list[str]:
    """Yellow for wet reservoir, red for pay, and grey for the rest."""
    kinds = [1 * (name in scheme.net) + (name in scheme.pay) for name in scheme.names]
    shades = [(_OTHER, _WET, _PAY)[kind] for kind in kinds]
    return [own[kinds[:n].count(kinds[n]) % len(own)] for n, own in enumerate(shades)]


def probability_sections(training: FaciesTraining, through: Traverse) -> Figure:
    """Each facies' probability along the path, with where the wells met it."""
    posterior, model = through.posterior, training.model
    assert isinstance(posterior, FaciesPosterior)
    shown = np.flatnonzero(model.rocks.present).tolist()
    figure, axes = panels(len(shown), 1, 2.3)
    for ax, k in zip(axes.flat, shown, strict=True):
        name = f"Probability of {model.scheme.names[k]}"
        through.paint(ax, posterior.probability[:, k], "cividis", name, (0, 1))
        for own in training.columns:
            known = (own.cells >= 0) & (own.cells < own.count)
            met = np.where(known, own.cells == k, np.nan)
            through.strip(ax, own.tie.name, own.times, met, "cividis", (0, 1))
    return figure


def blind_figure(training: FaciesTraining) -> Figure:
    """Each blind well's log, the probabilities, and a few of the layerings that were drawn."""
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.patches import Patch

    wells, scheme = training.at_wells[:MOST_WELLS], training.model.scheme
    across, shades = min(len(wells), 4), colours(scheme)
    figure, axes = grid_of(len(wells), across, 3.8)
    cmap, norm = ListedColormap(shades), Normalize(-0.5, len(shades) - 0.5)
    for ax, well in zip(axes, wells, strict=True):
        own, found, model = well.column, well.posterior, well.model
        logged = np.ma.masked_outside(own.cells, 0, own.count - 1)
        ax.pcolormesh(
            [0, 0.6],
            np.append(own.times, own.times[-1] + 0.001) - 0.0005,
            logged[:, None],
            cmap=cmap,
            norm=norm,
        )
        times, left = (found.start[0] + model.window.lags)[found.inside[0]], np.float32(0.8)
        for chance, shade in zip(found.probability[0][:, found.inside[0]], shades, strict=True):
            ax.barh(times, 1.2 * chance, model.window.dt, left, color=shade, linewidth=0)
            left = left + 1.2 * chance
        cells = found.layerings[0].sampled.draws.cells
        drawn = np.ma.masked_greater(cells[:: len(cells) // _DRAWN][:_DRAWN], own.count - 1)
        for n, draw in enumerate(drawn):
            sides = 2.2 + 0.25 * n + np.array([0, 0.21])
            ax.pcolormesh(sides, found.start[0] + model.edges, draw[:, None], cmap=cmap, norm=norm)
        ax.set_xticks([0.3, 1.4, 2.2 + _DRAWN / 8], ["Log", "Chance", "Draws"])
        ax.set(title=own.tie.name, ylim=(own.base + 0.006, own.top - 0.006), xlim=(-0.1, 3.8))
    axes[0].set_ylabel("Time (s)")
    figure.set_layout_engine("constrained")
    handles = [Patch(color=shade, label=x) for shade, x in zip(shades, scheme.names, strict=True)]
    figure.legend(handles=handles, loc="outside upper right", ncols=4)
    return figure


def thickness_maps(training: FaciesTraining, maps: Maps, quantities: Sequence[str]) -> Figure:
    """A row for each quantity: P10, P50 and P90 in the same colours."""
    drawn = []
    for name in quantities:
        levels = {f"{title(name)}: P{x}": maps.values[f"{name} p{x}"] for x in PERCENTILES}
        limits = 0.0, float(np.nanquantile(list(levels.values()), 0.998)) or 1.0
        drawn += [Map(words, values, "viridis", limits) for words, values in levels.items()]
    return map_figure(training, maps, drawn)


def realisation_maps(training: FaciesTraining, maps: Maps) -> Figure:
    """The first thickness of a few joint realisations."""
    each = [maps.values[f"realisation {n + 1}"] for n in range(SHOWN_REALISATIONS)]
    name, limits = title(training.model.quantities[0]), (0.0, float(np.nanmax(each)) or 1.0)
    drawn = [Map(f"{name}: {n}", values, "viridis", limits) for n, values in enumerate(each, 1)]
    return map_figure(training, maps, drawn)


def exceedance_figure(totals: Mapping[str, Mapping[str, Array]], shown: Sequence[str]) -> Figure:
    """The chance that each volume of each total exceeds a value."""
    figure, axes = panels(len(totals), len(shown), 2.8, sharey=True)
    for row, (total, volumes) in zip(axes, totals.items(), strict=True):
        for ax, name in zip(row, shown, strict=True):
            values = np.sort(volumes[name]) / 1e6
            ax.plot(
                values, 100 * (1 - (np.arange(len(values)) + 0.5) / len(values)), color=POSTERIOR
            )
            for level, x in zip(PERCENTILES, np.quantile(values, LEVELS), strict=True):
                ax.plot(x, 100 - level, "o", color=ACCENT, markersize=4)
                ax.annotate(
                    f"P{level}", (x, 100 - level), (5, 2), textcoords="offset points", color=DATA
                )
            ax.set(title=total, xlabel=f"{title(name)} (million m³)", ylim=(0, 102))
        row[0].set_ylabel("Chance of more (%)")
    return figure
