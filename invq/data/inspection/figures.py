"""A first look at a file: traces with their spectrum, logs, or columns."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invq.data.columns import Column
from invq.data.inspection import Inspection, TableInspection, TraceInspection
from invq.data.wells import Well
from invq.errors import InputError

_LOG_LABELS = {"vp": "Vp (m/s)", "vs": "Vs (m/s)", "rho": "Density (kg/m³)"}


def draw(inspection: Inspection, title: str) -> Figure:
    """The figure that suits the file."""
    figure = Figure(figsize=(9.6, 6), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left")
    if isinstance(inspection, TraceInspection):
        _traces(figure, inspection)
    elif isinstance(inspection.content, Well) and len(inspection.content.chosen) > 1:
        _logs(figure, inspection.content)
    else:
        _columns(figure, inspection)
    return figure


def _traces(figure: Figure, found: TraceInspection) -> None:
    axes = figure.subplot_mosaic(
        [["word", "."], ["section", "spectrum"]], width_ratios=(3, 1), height_ratios=(1, 5)
    )
    traces, section = found.traces, axes["section"]
    step, first = (traces.dt, traces.t0) if traces.dt else (1, 1)
    dialect = found.index.dialect
    down = f"Depth ({'kft' if dialect.feet else 'km'})" if dialect.in_depth else "Time (s)"
    last = first + step * (traces.data.shape[1] - 0.5)
    extent = (0.5, len(found.index) + 0.5, last, first - step / 2)
    section.set_ylabel(down if traces.dt else "Sample")
    if (traces.data < 0).any():
        data = found.balanced()
        clip = float(np.quantile(np.abs(data), 0.995)) or 1.0
        section.imshow(data.T, "RdBu_r", vmin=-clip, vmax=clip, extent=extent, aspect="auto")
        section.set_xlabel("Trace (each scaled to its peak)")
        _spectrum(axes["spectrum"], found)
    else:
        image = section.imshow(traces.data.T, "viridis", extent=extent, aspect="auto")
        figure.colorbar(image, cax=axes["spectrum"].inset_axes((0, 0, 0.1, 1)))
        section.set(xlabel="Trace", ylabel="Time (s), or depth (km)" if traces.dt else "Sample")
        axes["spectrum"].set_axis_off()
    meanings = ("angle", "depth", "offset", "CDP number", "coordinate", "inline number")
    summary = next(filter(None, map(found.looking_like, meanings)), None)
    if summary is None:
        axes["word"].set_axis_off()
        return
    read = traces.word if summary.looks_like == "angle" else traces.header
    axes["word"].plot(found.rows + 1, read(summary.word.byte), ".", markersize=3)
    axes["word"].sharex(section)
    axes["word"].tick_params(labelbottom=False)
    axes["word"].set_title(f"Header {summary.word.name} ({summary.looks_like})")


def _spectrum(axes: Axes, found: TraceInspection) -> None:
    frequencies, amplitude = found.spectrum()
    relative = np.maximum(amplitude / (amplitude.max() or 1), 1e-3)
    axes.plot(frequencies[1:], 20 * np.log10(relative[1:]), linewidth=1)
    if band := found.band:
        axes.set_xlim(0, min(2.5 * band[1], frequencies[-1]))
    axes.set_xlabel("Frequency (Hz)" if found.traces.dt else "Cycles per sample")
    axes.set_ylabel("Mean amplitude (dB)")


def _logs(figure: Figure, well: Well) -> None:
    roles = [role for role in _LOG_LABELS if role in well.chosen]
    tracks = figure.subplots(1, len(roles), sharey=True, squeeze=False)[0]
    for axes, role in zip(tracks, roles, strict=True):
        axes.plot(getattr(well, role), well.depth, linewidth=0.6)
        axes.set(xlabel=_LOG_LABELS[role], title=f"From {well.chosen[role]}")
    tracks[0].set_ylabel(f"{well.reference.upper()} (m)")
    tracks[0].invert_yaxis()


def _columns(figure: Figure, found: TableInspection) -> None:
    columns = [column for column in found.table.columns if column.is_numeric][:7]
    if not columns:
        raise InputError(f"{found.table.source}: no column is mostly numbers, so none is drawn.")
    across = columns.pop(0) if len(columns) > 1 else None
    x = across.values(strict=False) if across else np.arange(1, len(found.table) + 1)
    wide = 1 + (len(columns) > 3)
    for number, column in enumerate(columns, 1):
        axes = figure.add_subplot(-(-len(columns) // wide), wide, number)
        axes.plot(x, column.values(strict=False), ".", markersize=4)
        axes.set(xlabel=_label(across) if across else "Row", title=_label(column))


def _label(column: Column) -> str:
    return (f"{column.label} ({column.unit})" if column.unit else column.label)[:60]
