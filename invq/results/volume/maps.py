"""Averages over the zone at each place, and their maps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array, Index, Single
from invq.models.elastic.posterior import Posterior
from invq.models.elastic.properties import NAMES, P90
from invq.models.elastic.training import Training
from invq.processing.volume.survey import Survey
from invq.results.style import ACCENT, DATA, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHOWN = {
    "ip": (1e-3, "m/s·g/cm³"),
    "is": (1e-3, "m/s·g/cm³"),
    "vp_vs": (1, ""),
    "rho": (1e-3, "g/cm³"),
}
"""The factor and the unit with which each property is drawn."""
_MOST_POINTS = 40_000


def label(name: str) -> str:
    """A property with its unit, for an axis."""
    words, unit = NAMES[name][0].upper() + NAMES[name][1:], SHOWN[name][1]
    return f"{words} ({unit})" if unit else words


def map_names(properties: Sequence[str]) -> list[str]:
    """The columns of `zone_maps`."""
    return [*properties, *(f"{name} width" for name in properties), "misfit", "strength", "live"]


def zone_maps(posterior: Posterior) -> Single:
    """(place, map): the zone's geometric mean of each P50, its rms half-width from P10 to P90 as a
    share, the misfit, the layering's strength, and the share of the stacks that are live."""
    count = posterior.inside.sum(axis=1, keepdims=True, dtype=np.float32)
    weights = posterior.inside / np.where(count > 0, count, np.float32(np.nan))
    mean, variance = (
        np.einsum("pks,ps->pk", x, weights) for x in (posterior.mean, posterior.variance)
    )
    rest = posterior.misfit, posterior.strength, posterior.live.mean(axis=1)
    return np.column_stack([np.exp(mean), P90 * np.sqrt(variance), *rest]).astype(np.float32)


def mapped_places(survey: Survey) -> Index:
    """As many places as a figure can show."""
    return survey.spread(_MOST_POINTS)


@dataclass(frozen=True, eq=False)
class Maps:
    """The `values` of each map at some `places` of a survey."""

    survey: Survey
    places: Index
    values: Mapping[str, Array]


def map_figure(training: Training, maps: Maps, drawn: Sequence[tuple[str, Array, str]]) -> Figure:
    """Each title, with its values at the maps' places and their colours. A line gets profiles."""
    cube = bool(maps.survey.geometry.width)
    columns = (2 if len(drawn) in (2, 4) else min(len(drawn), 3)) if cube else 1
    figure, axes = panels(
        -(-len(drawn) // columns), columns, 8.0 / max(columns, 2) if cube else 1.7
    )
    for ax, (title, values, colours) in zip(axes.flat, drawn, strict=False):
        ax.set_title(title)
        if cube:
            _plan_view(ax, training, maps, values, colours)
        else:
            _profile(ax, training, maps, values)
    for ax in axes.flat[len(drawn) :]:
        ax.set_visible(False)
    return figure


def _plan_view(ax: Axes, training: Training, maps: Maps, values: Array, colours: str) -> None:
    xy, finite = maps.survey.sites.xy[maps.places] / 1000, values[np.isfinite(values)]
    low, high = np.quantile(finite, [0.005, 0.995]) if finite.size else (0, 1)
    thinned = np.sqrt(maps.survey.zoned.sum() / len(xy))
    step = maps.survey.geometry.spacing / 1000 * thinned * (1 if thinned == 1 else 1.5)
    least = np.clip(100 / len(xy) ** 0.5, 1.2, 8)  # So that distant islands of traces show.
    size = np.clip(190 * step / (np.ptp(xy, axis=0).max() + step), least, 24)
    points = ax.scatter(
        xy[:, 0],
        xy[:, 1],
        size**2,
        values,
        marker="s",
        cmap=colours,
        vmin=low,
        vmax=high,
        linewidths=0,
    )
    ax.figure.colorbar(points, ax=ax, shrink=0.8)
    for tie, well in zip(training.ties.wells, training.model.wells / 1000, strict=True):
        ax.plot(*well, "o", color="white", markeredgecolor=DATA, markersize=5)
        box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
        ax.annotate(tie.name, tuple(well), (5, 5), textcoords="offset points", fontsize=8, bbox=box)
    ax.set(aspect="equal", xlabel="x (km)", ylabel="y (km)")
    ax.locator_params(nbins=4)


def _profile(ax: Axes, training: Training, maps: Maps, values: Array) -> None:
    ax.plot(maps.places + 1, values, linewidth=1)
    for tie in training.ties.wells:
        ax.axvline(tie.at.place + 1, color=ACCENT, linewidth=0.8)
        ax.text(
            tie.at.place + 1,
            0.97,
            f" {tie.name}",
            transform=ax.get_xaxis_transform(),
            va="top",
            fontsize=8,
        )
    ax.set_xlabel("Trace")


def property_maps(training: Training, maps: Maps) -> Figure:
    """The zone's mean of impedance and Vp/Vs, and the widths of their intervals."""
    drawn = []
    for name in (name for name in ("ip", "vp_vs") if name in maps.values):
        drawn.append((label(name), SHOWN[name][0] * maps.values[name], "viridis"))
        drawn.append(
            (f"Half-width of {NAMES[name]} (%)", 100 * maps.values[f"{name} width"], "magma_r")
        )
    return map_figure(training, maps, drawn)


def data_maps(training: Training, maps: Maps) -> Figure:
    """The residual, the gain that was taken out, and the shift of each stack."""
    survey = maps.survey
    gain, _, delay = training.model.conditioner.balance.at(survey.sites.xy[maps.places])
    drawn = [
        ("Residual (% of the data)", 100 * maps.values["misfit"], "magma_r"),
        ("Gain, beside the wells'", np.exp(gain.mean(axis=1, dtype=float)), "cividis"),
    ]
    for stack in np.unique([(len(survey.angles)) // 2, len(survey.angles) - 1]):
        if stack:
            drawn.append(
                (f"Delay at {survey.angles[stack]:.3g}° (ms)", 1000.0 * delay[:, stack], "cividis")
            )
    return map_figure(training, maps, drawn)
