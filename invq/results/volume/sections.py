"""Sections through the wells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array, Index, Single
from invq.models.elastic.posterior import Posterior
from invq.models.elastic.properties import NAMES, P90
from invq.models.elastic.training import Training, logs_along
from invq.processing.volume.stacks import cut
from invq.processing.volume.survey import Patch, Survey
from invq.processing.volume.ties import PlacedWell
from invq.results.style import DATA, panels, seismic
from invq.results.volume.maps import SHOWN, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TRACES, _MOST_SAMPLED = 500, 120
"""The traces in a section, and in one whose facies must be sampled anew."""
Limits = tuple[float, float]
_BEYOND = 0.2
"""How far a section runs past its first and last well, as a share of the survey's size."""


def traverse(survey: Survey, wells: Sequence[int], most: int = _MOST_TRACES) -> Index:
    """The places along a line; or in a cube, along a path from well to well."""
    if not survey.geometry.width:
        return np.union1d(survey.spread(10**9)[:: len(survey.sites) // most + 1], wells)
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
    return path[(np.arange(len(path)) % (len(path) // most + 1) == 0) | np.isin(path, wells)]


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


@dataclass(frozen=True, eq=False)
class Traverse:
    """A path through the wells of a `training`. The posterior along it is worked out once."""

    training: Training

    @cached_property
    def wells(self) -> dict[str, int]:
        return {tie.name: tie.at.place for tie in self.training.ties.wells}

    @cached_property
    def path(self) -> Index:
        most = _MOST_SAMPLED if self.training.model.deep else _MOST_TRACES
        return traverse(self.training.survey, list(self.wells.values()), most)

    @cached_property
    def patch(self) -> Patch:
        return self.training.survey.patch(np.unique(self.path), deep=self.training.model.deep)

    @cached_property
    def posterior(self) -> Posterior:
        """At the patch's own places."""
        return self.training.model.invert(self.patch)

    def image(self, values: Single) -> tuple[Single, Array]:
        """Windows at the patch's own places, along the path and on one axis; and its times."""
        order = np.unique(self.path, return_inverse=True)[1]
        return _on_one_axis(values[order], self.posterior.start[order], self.training.survey.dt)

    def outline(self, ax: Axes, title: str) -> None:
        """Show the zone and the wells."""
        survey, half = self.training.survey, self._half
        _outline(ax, survey, self.path, self.wells, title)
        top, base = survey.sites.top[self.path].min(), survey.sites.base[self.path].max()
        ax.set_ylim(base + 2 * survey.dt, top - 2 * survey.dt)
        ax.set_xlim(-0.5 - half, len(self.path) - 0.5 + half)

    @property
    def _half(self) -> float:
        return max(len(self.path) / 160, 0.35)

    def paint(
        self,
        ax: Axes,
        values: Single | Array,
        colours: str,
        title: str,
        limits: Limits | None = None,
    ) -> Limits:
        """Colour the zone by some values, and give the limits of the colours."""
        inside = self.posterior.inside
        (image, times), zone = (
            self.image(values.astype(np.float32)),
            self.image(inside.astype(np.float32))[0],
        )
        low, high = limits or (
            np.quantile(values[inside], [0.005, 0.995]) if inside.any() else (0, 1)
        )
        masked, across = np.ma.masked_where(zone < 0.5, image).T, np.arange(len(image))
        mesh = ax.pcolormesh(across, times, masked, cmap=colours, vmin=low, vmax=high)
        ax.figure.colorbar(mesh, ax=ax, pad=0.01)
        self.outline(ax, title)
        return float(low), float(high)

    def strip(
        self, ax: Axes, well: str, times: Array, log: Array, colours: str, limits: Limits
    ) -> None:
        """Lay a well's log, at evenly spaced times, over a painted section."""
        if len(known := np.flatnonzero(np.isfinite(log))) < 2:
            return
        sides = int(np.argmax(self.path == self.wells[well])) + self._half * np.array([-1, 1])
        step = times[1] - times[0]
        edges = np.append(times, times[-1] + step) - step / 2
        ax.pcolormesh(
            sides, edges, log[:, None], cmap=colours, vmin=limits[0], vmax=limits[1], zorder=2
        )
        ax.vlines(sides, edges[known[0]], edges[known[-1] + 1], DATA, linewidth=0.6, zorder=3)


def section_figure(through: Traverse) -> Figure:
    """The P50 with the logs laid over it, the width, and the data with their residual."""
    training, posterior, patch = through.training, through.posterior, through.patch
    survey, model = training.survey, training.model
    shown = [name for name in ("ip", "vp_vs") if name in model.properties]
    figure, axes = panels(len(shown) + 3, 1, 2.3)
    for ax, name in zip(axes.flat, shown, strict=False):
        row, factor = model.properties.index(name), SHOWN[name][0]
        values = factor * np.exp(posterior.mean[:, row])
        limits = through.paint(ax, values, "viridis", f"{label(name)}: P50")
        for tie in training.ties.wells:
            times, logs = logs_along(survey, model, tie)
            zone = (times >= survey.sites.top[tie.at.place]) & (
                times <= survey.sites.base[tie.at.place]
            )
            through.strip(
                ax, tie.name, times[zone], factor * np.exp(logs[row, zone]), "viridis", limits
            )
    width = 100 * P90 * np.sqrt(posterior.variance[:, 0])
    through.paint(
        axes[-3, 0], width, "magma_r", f"Half-width of {NAMES['ip']}, from P10 to P90 (%)"
    )
    start, limit = model.window.start(patch.sites.top), None
    data, live = model.conditioner.traces(patch, start, model.window.count)
    residual = data[:, 0] - model.synthetic(patch.sites[patch.own], data, live)[:, 0]
    for ax, traces, title in zip(
        axes[-2:, 0], (data[:, 0], residual), ("Data", "Residual"), strict=True
    ):
        image, times = through.image(traces)
        drawn = seismic(ax, image.astype(float), np.arange(len(image), dtype=float), times)
        drawn.set_clim(limit := limit or drawn.get_clim())
        figure.colorbar(drawn, ax=ax, pad=0.01)
        through.outline(ax, f"{title} at {survey.angles[0]:.3g}°")
    return figure
