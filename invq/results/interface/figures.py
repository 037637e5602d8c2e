"""The figures of an AVA study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from forward.approximations import DIM_INTERCEPT
from invq.arrays import Array
from invq.inference.problem import Problem
from invq.inference.values import Values, take
from invq.models.earths import ELASTIC
from invq.models.interface.observation import ObservedInterface
from invq.models.interface.ranking import Ranking
from invq.processing.picking import AngleAmplitudes
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, PALETTE, POSTERIOR, PRIOR, band, panels, seismic
from priors import Earth

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DOTS = 1500


def preview(reflection: ObservedInterface, problem: Problem) -> Figure:
    """The data among what the prior predicts."""
    models = problem.prior.sample(np.random.default_rng(0), 400)
    predicted = {key: response(models) for key, response in reflection.responses.items()}
    return _among(reflection.picks, predicted, PRIOR, "prior")


def draw_fit(data: Mapping[str, AngleAmplitudes], fit: Fit) -> Figure:
    return _among(data, fit.predictions, POSTERIOR, "predicted")


def _among(
    data: Mapping[str, AngleAmplitudes], predicted: Mapping[str, Array], colour: str, label: str
) -> Figure:
    figure, axes = panels(1, len(data))
    for ax, (key, picks) in zip(axes[0], data.items(), strict=True):
        band(ax, picks.angles, predicted[key], colour, label)
        ax.plot(picks.angles, picks.amplitudes, "o", color=DATA, markersize=3.5, label="data")
        ax.axhline(0, color=PRIOR, linewidth=0.7, zorder=0)
        ax.set(title=key.upper(), xlabel="angle (degrees)", ylabel="amplitude")
    axes[0, 0].legend()
    return figure


def draw_crossplot(fit: Fit) -> Figure:
    figure, grid = panels(1, 1, 4.2)
    axes, names = grid[0, 0], ("interface.intercept", "interface.gradient")
    found = "posterior" if fit.estimate.sampled else "best fits"
    for models, colour, label in ((fit.prior, PRIOR, "prior"), (fit.draws, POSTERIOR, found)):
        every = slice(None, None, 1 + len(models[names[0]]) // _DOTS)
        size = 5 if len(models[names[0]]) > 100 else 25
        axes.scatter(*(models[n][every] for n in names), size, colour, linewidths=0, label=label)
    wide, tall = (
        1.2 * max(np.quantile(np.abs(fit.prior[n]), 0.9), np.abs(fit.draws[n]).max(), 0.1)
        for n in names
    )
    line = {"color": DATA, "linewidth": 0.6}
    axes.axhline(0, **line)
    axes.axvline(-DIM_INTERCEPT, **line)
    axes.vlines([0, DIM_INTERCEPT], -tall, 0, **line)
    low, near = -0.95 * tall, DIM_INTERCEPT / 2
    places = {"I": (wide / 2, low), "IIp": (near, low), "II": (-near, low)}
    places |= {"III": (-wide / 2, low), "IV": (-wide / 2, 0.88 * tall)}
    for name, place in places.items():
        axes.text(*place, name, ha="center", rotation=90 * (abs(place[0]) == near), color=DATA)
    axes.set(xlabel="intercept", ylabel="gradient", xlim=(-wide, wide), ylim=(-tall, tall))
    axes.legend(loc="upper right", markerscale=2, frameon=True)
    return figure


def draw_candidates(ranking: Ranking) -> Figure:
    """Where each candidate's prior lies, against what the data say of a rock of any kind."""
    figure, axes = panels(len(ranking.layers), 2, 3.8)
    rng = np.random.default_rng(0)
    for place, (layer, row) in enumerate(zip(ranking.layers, axes, strict=True)):
        earths = {choice[place]: earth for choice, earth in ranking.choices.items()}
        colours = cycle((*PALETTE[:5], "#35c4d7", "#d977b0"))
        for (name, earth), colour in zip(earths.items(), colours, strict=False):
            _rock_cloud(row, layer, earth, earth.sample(rng, 250), colour, name)
        found = take(ranking.any_rock.draws, slice(None, None, 16))
        _rock_cloud(row, layer, earth, found, DATA, "what the data say")
        row[0].set(title=layer, xlabel="Vp (m/s)", ylabel="Vp/Vs", ylim=(1.2, 3.2))
        row[1].set(xlabel="Vp (m/s)", ylabel="density (kg/m³)")
        row[1].legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=2.5)
    return figure


def _rock_cloud(
    row: Sequence[Axes], layer: str, earth: Earth, models: Values, colour: str, label: str
) -> None:
    vp, vs, rho = (earth.column(key, models)[:, earth.names.index(layer)] for key in ELASTIC)
    for axes, y in zip(row, (vp / np.where(vs > 0, vs, np.nan), rho), strict=True):
        axes.scatter(vp, y, 6, colour, alpha=0.7, linewidths=0, label=label)


def draw_windows(data: Mapping[str, AngleAmplitudes]) -> Figure:
    picked = {key: picks for key, picks in data.items() if picks.window}
    figure, axes = panels(1, len(picked), 3.6)
    for ax, (key, picks) in zip(axes[0], picked.items(), strict=True):
        assert picks.window is not None
        seismic(ax, np.nan_to_num(picks.window.data), picks.angles, picks.window.times, clip=1)
        ax.axhline(np.median(picks.window.times), color=ACCENT, linewidth=1)
        ax.set(title=key.upper(), xlabel="angle (degrees)", ylabel="time (s)")
    return figure
