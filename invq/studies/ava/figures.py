"""The figures of an AVA study."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from forward.approximations import DIM_INTERCEPT
from invq.arrays import Array
from invq.inference.problem import Problem
from invq.inference.values import Values, take
from invq.models.earths import ELASTIC
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, PALETTE, POSTERIOR, PRIOR, band, panels, seismic
from invq.studies.ava.candidates import Ranking
from invq.studies.ava.picks import Picks
from invq.studies.ava.response import Response

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DOTS = 1500


def _points(axes: Axes, key: str, angles: Array, amplitudes: Array) -> None:
    axes.plot(angles, amplitudes, "o", color=DATA, markersize=3.5, label="data")
    axes.axhline(0, color=PRIOR, linewidth=0.7, zorder=0)
    axes.set(title=key.upper(), xlabel="angle (degrees)", ylabel="amplitude")


def draw_preview(data: Mapping[str, Picks], problem: Problem) -> Figure:
    """The data among what the prior predicts."""
    figure, axes = panels(1, len(data))
    models = problem.prior.sample(np.random.default_rng(0), 400)
    for ax, observation in zip(axes[0], problem.observations, strict=True):
        picks = data[observation.name]
        band(ax, picks.angles, observation.predict(models), PRIOR, "prior")
        _points(ax, observation.name, picks.angles, picks.amplitudes)
    axes[0, 0].legend()
    return figure


def draw_fit(fit: Fit) -> Figure:
    figure, axes = panels(1, len(fit.predictions))
    for ax, observation in zip(axes[0], fit.problem.observations, strict=True):
        assert observation.data is not None
        angles = observation.coords["angle"]
        band(ax, angles, fit.predictions[observation.name], label="predicted")
        _points(ax, observation.name, angles, observation.data)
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
        problems = {c[place]: p for c, p in zip(ranking.choices, ranking.problems, strict=True)}
        for (name, problem), colour in zip(
            problems.items(), cycle((*PALETTE[:5], "#35c4d7", "#d977b0"))
        ):
            _rock_cloud(row, layer, problem, problem.prior.sample(rng, 250), colour, name)
        found = take(ranking.any_rock.draws, slice(None, None, 16))
        _rock_cloud(row, layer, ranking.problems[0], found, DATA, "what the data say")
        row[0].set(title=layer, xlabel="Vp (m/s)", ylabel="Vp/Vs", ylim=(1.2, 3.2))
        row[1].set(xlabel="Vp (m/s)", ylabel="density (kg/m³)")
        row[1].legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=2.5)
    return figure


def _rock_cloud(
    row: Any, layer: str, problem: Problem, models: Values, colour: str, label: str
) -> None:
    response = problem.observations[0].operator
    assert isinstance(response, Response)
    side = response.earth.names.index(layer)
    vp, vs, rho = (response.earth.column(key, models)[:, side] for key in ELASTIC)
    for axes, y in zip(row, (vp / np.where(vs > 0, vs, np.nan), rho), strict=True):
        axes.scatter(vp, y, 6, colour, alpha=0.7, linewidths=0, label=label)


def draw_windows(data: Mapping[str, Picks]) -> Figure:
    picked = {key: picks for key, picks in data.items() if picks.window}
    figure, axes = panels(1, len(picked), 3.6)
    for ax, (key, picks) in zip(axes[0], picked.items(), strict=True):
        assert picks.window is not None
        seismic(ax, np.nan_to_num(picks.window.data), picks.angles, picks.window.times, clip=1)
        ax.axhline(np.median(picks.window.times), color=ACCENT, linewidth=1)
        ax.set(title=key.upper(), xlabel="angle (degrees)", ylabel="time (s)")
    return figure
