"""The figures of angle gathers, their stacks and their amplitudes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.processing.angle_gathers import AngleGathers
from invq.processing.gather_line import GatherLine
from invq.results.style import DATA, panels, seismic

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def draw_middle_gather(file: GatherLine) -> Figure:
    cdp = list(file.rows)[len(file.rows) // 2]
    flat = next(file.flat_gathers([cdp]))
    figure, axes = panels(1, 2, 5.5, sharey=True)
    traces = np.arange(1, len(flat.data) + 1, dtype=float)
    seismic(axes[0, 0], flat.data, traces, file.times)
    if not file.reader.has_angles and len(traces) > 1:
        shown = np.where(flat.data != 0, flat.incidence, np.nan).T
        lines = axes[0, 0].contour(
            traces, file.times, shown, range(10, 60, 10), colors=DATA, linewidths=0.7
        )
        axes[0, 0].clabel(lines, fmt="%d°")
    axes[0, 0].set(title=f"Gather {cdp}: events should be flat", xlabel="trace", ylabel="time (s)")
    seismic(axes[0, 1], file.by_angle(flat), file.angles, file.times)
    axes[0, 1].set(title="By angle", xlabel="angle (degrees)")
    return figure


def draw_stacks(ranges: Array, gathers: AngleGathers, stacks: Array) -> Figure:
    figure, axes = panels(1, len(ranges), 4.5, sharey=True, sharex=True)
    limit = float(np.quantile(np.abs(stacks), 0.995)) or 1.0
    for ax, (low, high), stack in zip(axes[0], ranges, stacks.swapaxes(0, 1), strict=True):
        if len(stack) == 1:
            ax.plot(stack[0], gathers.times, color=DATA, linewidth=0.7)
            ax.locator_params("x", nbins=4)
            ax.set(xlabel="amplitude", ylim=gathers.times[[-1, 0]])
        else:
            seismic(ax, stack, gathers.cdp.astype(float), gathers.times).set_clim(-limit, limit)
            ax.set_xlabel("gather")
        ax.set_title(f"{low:g} to {high:g} degrees")
    axes[0, 0].set_ylabel("time (s)")
    return figure


def draw_amplitudes(table: pd.DataFrame) -> Figure:
    if table["cdp"].nunique() == 1:
        figure, axes = panels(1, 1)
        axes[0, 0].plot(table["angle"], table["amplitude"], "o", color=DATA)
        axes[0, 0].set(xlabel="angle (degrees)", ylabel="amplitude")
        return figure
    figure, axes = panels(1, 2, sharey=True)
    limit = table["mean"].abs().max()
    looks = {"mean": ("RdBu_r", -limit, limit), "reliability": ("viridis", 0, 1)}
    for ax, (column, (colours, low, high)) in zip(axes[0], looks.items(), strict=True):
        grid = table.pivot_table(column, "angle", "cdp", dropna=False)
        mesh = ax.pcolormesh(grid.columns, grid.index, grid, cmap=colours, vmin=low, vmax=high)
        figure.colorbar(mesh, ax=ax, label=column)
        ax.set_xlabel("gather")
    axes[0, 0].set_ylabel("angle (degrees)")
    return figure
