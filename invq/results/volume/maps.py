"""Averages over the zone at each place, and their maps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from invq.arrays import Array, Index, Single
from invq.models.elastic.posterior import Posterior
from invq.models.elastic.properties import NAMES, P90
from invq.models.elastic.training import Training
from invq.processing.volume.survey import Survey
from invq.results.figures import grid_of
from invq.results.plan_view import PlanView
from invq.results.style import ACCENT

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
    """As many places as a figure can show: in a cube, every so many lines each way."""
    geometry, zoned = survey.geometry, np.flatnonzero(survey.zoned)
    if not geometry.width:
        return survey.spread(_MOST_POINTS)
    step, lines = (
        int(np.ceil(np.sqrt(len(zoned) / _MOST_POINTS))),
        divmod(geometry.cells[zoned], geometry.width),
    )
    return zoned[np.all([(x - x[0]) % step == 0 for x in lines], axis=0)]


@dataclass(frozen=True, eq=False)
class Maps:
    """The `values` of each map at some `places` of a survey."""

    survey: Survey
    places: Index
    values: Mapping[str, Array]


class Map(NamedTuple):
    """Values at the maps' places, with the `limits` of their `colours` if those are fixed."""

    title: str
    values: Array
    colours: str
    limits: tuple[float, float] | None = None


def map_figure(training: Training, maps: Maps, drawn: Sequence[Map]) -> Figure:
    """Some maps with the wells. A line gets profiles."""
    cube = bool(maps.survey.geometry.width)
    columns = (2 if len(drawn) in (2, 4) else min(len(drawn), 3)) if cube else 1
    figure, axes = grid_of(len(drawn), columns, 8.0 / max(columns, 2) if cube else 1.7)
    wells = dict(zip((tie.name for tie in training.ties.wells), training.model.wells, strict=True))
    view = PlanView(maps.survey.sites.xy[maps.places], wells)
    for ax, own in zip(axes, drawn, strict=True):
        ax.set_title(own.title)
        if cube:
            finite = own.values[np.isfinite(own.values)]
            low, high = own.limits or (
                np.quantile(finite, [0.005, 0.995]) if finite.size else (0, 1)
            )
            figure.colorbar(view.draw(ax, own.values, (low, high), own.colours), ax=ax, shrink=0.7)
        else:
            _profile(ax, training, maps, own.values)
            ax.set_ylim(own.limits or ax.get_ylim())
    return figure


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
        drawn.append(Map(label(name), SHOWN[name][0] * maps.values[name], "viridis"))
        drawn.append(
            Map(f"Half-width of {NAMES[name]} (%)", 100 * maps.values[f"{name} width"], "magma_r")
        )
    return map_figure(training, maps, drawn)


def data_maps(training: Training, maps: Maps) -> Figure:
    """The residual, the gain that was taken out, and the shift of each stack."""
    survey = maps.survey
    gain, _, delay = training.model.conditioner.balance.at(survey.sites.xy[maps.places])
    drawn = [
        Map("Residual (% of the data)", 100 * maps.values["misfit"], "magma_r"),
        Map("Gain, beside the wells'", np.exp(gain.mean(axis=1, dtype=float)), "cividis"),
    ]
    for stack in np.unique([(len(survey.angles)) // 2, len(survey.angles) - 1]):
        if stack:
            drawn.append(
                Map(
                    f"Delay at {survey.angles[stack]:.3g}° (ms)",
                    1000.0 * delay[:, stack],
                    "cividis",
                )
            )
    return map_figure(training, maps, drawn)
