"""Sections through the wells."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array, Index, Single
from invq.models.elastic.properties import NAMES, P90
from invq.models.elastic.training import Training, predict
from invq.processing.volume.stacks import cut
from invq.processing.volume.survey import Survey
from invq.processing.volume.ties import PlacedWell
from invq.results.style import DATA, panels, seismic
from invq.results.volume.maps import SHOWN, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TRACES = 500
_BEYOND = 0.2
"""How far a section runs past its first and last well, as a share of the survey's size."""


def traverse(survey: Survey, wells: Sequence[int]) -> Index:
    """The places along a line; or in a cube, along a path from well to well."""
    if not survey.geometry.width:
        return np.union1d(survey.spread(10**9)[:: len(survey.sites) // _MOST_TRACES + 1], wells)
    from scipy.spatial import KDTree

    xy, step = survey.sites.xy, survey.geometry.spacing
    points, reach = xy[wells], _BEYOND * np.ptp(xy, axis=0).max()
    left = list(np.argsort(points @ np.linalg.svd(points - points.mean(axis=0))[2][0]))
    corners = [points[left.pop(0)]]
    while left:
        corners.append(
            points[left.pop(int(np.linalg.norm(points[left] - corners[-1], axis=1).argmin()))]
        )
    if not np.ptp(points, axis=0).any():
        around = survey.geometry.neighbours(np.array(wells[:1]))[0]
        heading = next((xy[n] - points[0] for n in around[[4, 3, 6, 1]] if n >= 0), np.ones(2))
        ends, reach = [-heading, heading], 5 * reach
    else:
        ends = [corners[0] - corners[1], corners[-1] - corners[-2]]
    first, last = (reach * x / max(np.linalg.norm(x), 1e-9) for x in ends)
    corners = [corners[0] + first, *corners, corners[-1] + last]
    legs = [
        np.linspace(a, b, int(1.5 * np.linalg.norm(b - a) / step) + 2) for a, b in pairwise(corners)
    ]
    distance, nearest = KDTree(np.vstack(legs)).query(xy, distance_upper_bound=0.75 * step)
    near = np.flatnonzero(np.isfinite(distance) & survey.zoned)
    near = near[np.lexsort((distance[near], nearest[near]))]
    path = near[np.unique(nearest[near], return_index=True)[1]]
    path = np.append(path, np.setdiff1d(wells, path))
    return path[
        (np.arange(len(path)) % (len(path) // _MOST_TRACES + 1) == 0) | np.isin(path, wells)
    ]


def _on_one_axis(values: Single, start: Array, dt: float) -> tuple[Single, Array]:
    """Windows (place, ..., sample) on one axis of time, with zeros beyond each; and that axis."""
    count = values.shape[-1] + round(np.ptp(start) / dt)
    return cut(values, (start.min() - start) / dt, count), start.min() + dt * np.arange(count)


def _outline(ax: Axes, survey: Survey, path: Index, wells: dict[str, int], title: str) -> None:
    for edge in (survey.sites.top, survey.sites.base):
        ax.plot(edge[path], color=DATA, linewidth=0.6)
    for name, place in wells.items():
        column = int(np.argmax(path == place))
        ax.axvline(column, color=DATA, linewidth=0.5, linestyle=":", zorder=1)
        ax.text(
            column,
            -0.02,
            name,
            transform=ax.get_xaxis_transform(),
            ha="center",
            va="top",
            fontsize=8,
        )
    ax.set(title=title, ylabel="Time (s)", xticks=[])


def preview(survey: Survey, wells: Sequence[PlacedWell]) -> Figure:
    """Each stack as it is stored, through the wells, with the zone."""
    places = {well.name: well.place(survey) for well in wells}
    path, window = traverse(survey, list(places.values())), survey.window(0.1)
    start = window.start(survey.sites.top[path])
    data = np.nan_to_num(survey.stacks.select(path).read(start, window.count))
    data, times = _on_one_axis(data, start, survey.dt)
    figure, axes = panels(len(survey.angles), 1, 2.6)
    for stack, ax in enumerate(axes.flat):
        seismic(ax, data[:, stack].astype(float), np.arange(len(path), dtype=float), times)
        _outline(ax, survey, path, places, f"{survey.angles[stack]:.3g}°")
    return figure


def section_figure(training: Training) -> Figure:
    """The P50 with the logs laid over it, the width, and the data with their residual."""
    survey, model = training.survey, training.model
    wells = {tie.name: tie.at.place for tie in training.ties.wells}
    path = traverse(survey, list(wells.values()))
    places, order = np.unique(path, return_inverse=True)
    patch = survey.patch(places)
    data, live = model.conditioner.traces(
        patch, model.window.start(patch.sites.top), model.window.count
    )
    posterior = model.given(survey.sites[places], data, live)
    start, inside = posterior.start[order], posterior.inside[order]
    shown = [name for name in ("ip", "vp_vs") if name in model.properties]
    logs = [predict(survey, model, tie) for tie in training.ties.wells]
    figure, axes = panels(len(shown) + 3, 1, 2.3)
    across, half = np.arange(len(path), dtype=float), max(len(path) / 160, 0.35)

    def paint(ax: Axes, values: Single, colours: str, title: str) -> tuple[float, float]:
        image, times = _on_one_axis(values * inside, start, survey.dt)
        low, high = np.quantile(values[inside], [0.005, 0.995]) if inside.any() else (0, 1)
        masked = np.ma.masked_equal(image, 0).T
        mesh = ax.pcolormesh(across, times, masked, cmap=colours, vmin=low, vmax=high)
        figure.colorbar(mesh, ax=ax, pad=0.01)
        _outline(ax, survey, path, wells, title)
        return float(low), float(high)

    for ax, name in zip(axes.flat, shown, strict=False):
        row, factor = model.properties.index(name), SHOWN[name][0]
        low, high = paint(
            ax, factor * np.exp(posterior.mean[order, row]), "viridis", f"{label(name)}: P50"
        )
        for log in (log for log in logs if len(log.times)):
            column = int(np.argmax(path == wells[log.name]))
            sides = np.array([column - half, column + half])
            edges = np.append(log.times, log.times[-1] + survey.dt) - survey.dt / 2
            ax.pcolormesh(
                sides, edges, factor * np.exp(log.logs[row, :, None]), vmin=low, vmax=high, zorder=2
            )
            ax.vlines(sides, edges[0], edges[-1], DATA, linewidth=0.6, zorder=3)
    width = 100 * P90 * np.sqrt(posterior.variance[order, 0])
    paint(axes[-3, 0], width, "magma_r", f"Half-width of {NAMES['ip']}, from P10 to P90 (%)")
    residual, limit = data[:, 0] - model.synthetic(survey.sites[places], data, live)[:, 0], None
    for ax, traces, title in zip(
        axes[-2:, 0], (data[:, 0], residual), ("Data", "Residual"), strict=True
    ):
        image, times = _on_one_axis(traces[order], start, survey.dt)
        drawn = seismic(ax, image.astype(float), across, times)
        drawn.set_clim(limit := limit or drawn.get_clim())
        figure.colorbar(drawn, ax=ax, pad=0.01)
        _outline(ax, survey, path, wells, f"{title} at {survey.angles[0]:.3g}°")
    top, base = survey.sites.top[path].min(), survey.sites.base[path].max()
    for ax in axes.flat:
        ax.set(
            ylim=(base + 2 * survey.dt, top - 2 * survey.dt),
            xlim=(-0.5 - half, len(path) - 0.5 + half),
        )
    return figure
