"""Instantaneous attributes of a stacked section, as SEG-Y files with a report."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from invq.data.segy_copy import rewrite_traces
from invq.data.trace_index import index_traces
from invq.data.traces import Traces
from invq.data.units import to_si
from invq.errors import InputError
from invq.processing.attributes import instantaneous_attributes
from invq.results import style
from invq.results.findings import Findings, Section
from invq.results.result import Result, standalone_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {"amplitude": "amplitude", "frequency": "frequency (Hz)", "q": "Q"}
_QUALITATIVE = (
    "These attributes are qualitative. Tuning, noise and the wavelet move them as much as "
    "attenuation does: instantaneous Q is not the Q of the rock."
)
_MOST_DRAWN = 600


def attributes(
    stack: str | Path,
    out: str | Path,
    *,
    smoothing: float | str = 0.04,
    dt: float | str | None = None,
) -> Result:
    """Write ``amplitude.sgy``, ``frequency.sgy`` and ``q.sgy`` under the stack's trace headers.

    Frequency and Q are averaged over `smoothing`, and `dt` overrides the file's sample interval.
    Both are seconds, or strings such as ``"40 ms"``. Files of any size are streamed.
    """
    index, smoothing = index_traces(stack, dt), to_si(smoothing, "time")
    drawn = index.read(slice(0, min(len(index), _MOST_DRAWN)))
    if not 0 <= smoothing <= np.ptp(drawn.times):
        raise InputError(
            f"smoothing is {smoothing:g} s, and the traces are {np.ptp(drawn.times):g} s long. "
            'Give seconds, or a unit as in "40 ms"'
        )

    def write(key: str, path: Path) -> None:
        def attribute(traces: Traces) -> np.ndarray:
            return getattr(instantaneous_attributes(traces.data, traces.interval, smoothing), key)

        text = f"Instantaneous {_TITLES[key]}: QUALITATIVE\nOf {Path(stack).name}\n{_QUALITATIVE}"
        rewrite_traces(stack, path, attribute, dt, text=text)

    part = f"The first {len(drawn)} traces are drawn. " * (len(drawn) < len(index))
    findings = Findings(
        f"Instantaneous amplitude, frequency and Q of {len(index):,} traces (qualitative).",
        [_QUALITATIVE],
        [
            Section(
                "Sections",
                f"{part}Frequency and Q are averaged over {1e3 * smoothing:g} ms. Look for changes "
                "along a horizon, such as low frequencies under a bright spot.",
                partial(_figure, drawn, smoothing),
            )
        ],
        {"qualitative": True, "smoothing": smoothing},
        {f"{key}.sgy": partial(write, key) for key in _TITLES},
    )
    return standalone_result("attributes", findings, [Path(stack)], out)


def _figure(traces: Traces, smoothing: float) -> Figure:
    figure, grid = style.panels(2, 2, 4.4, sharex=True, sharey=True)
    numbers, data = np.arange(1.0, len(traces) + 1), np.nan_to_num(traces.data, posinf=0, neginf=0)
    images = [style.seismic(grid[0, 0], data, numbers, traces.times)]
    grid[0, 0].set_title("Stack")
    found = instantaneous_attributes(data, traces.interval, smoothing)
    panels = zip(
        grid.flat[1:], found, _TITLES.values(), ("magma", "viridis", "cividis"), strict=True
    )
    for axes, values, title, colours in panels:
        live = np.ma.masked_where(found.amplitude == 0, values)
        low, high = np.quantile(live.compressed(), [0.01, 0.98]) if live.count() else (0, 1)
        extent = images[0].get_extent()
        images.append(
            axes.imshow(live.T, colours, aspect="auto", extent=extent, vmin=low, vmax=high)
        )
        axes.set_title(f"Instantaneous {title}, qualitative")
    for axes, image in zip(grid.flat, images, strict=True):
        figure.colorbar(image, ax=axes)
        axes.set(xlabel="Trace", ylabel="Time (s)")
        axes.label_outer()
    return figure
