"""What came of sorting a line into angles and picking it, with the files to write."""

from functools import partial

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.inference.target import Progress
from invq.processing.amplitudes import agreement, amplitudes_along, flatness_warnings, snap
from invq.processing.gather_line import GatherLine
from invq.results.angle_gathers.figures import draw_amplitudes, draw_middle_gather, draw_stacks
from invq.results.findings import Findings, Section, Writer
from invq.results.result import write_table

_KEPT_HEADERS = ("inline", "crossline", "cdp_x", "cdp_y")


def sorted_into_angles(file: GatherLine, ranges: Array, progress: Progress) -> Findings:
    """The angle gathers of a line, and a stack for each of `ranges`, (range, 2) in degrees."""
    key, wave, count = file.key, file.key.upper(), len(file.rows)
    gathers, stacks = file.with_stacks(ranges, partial(progress, "Sorting into angles"))
    warnings = [*flatness_warnings(key, gathers.data[count // 2], gathers.dt)]
    files = {f"{key}-gathers.sgy": _writer(file, gathers.data, gathers.angles, "Angle gathers")}
    for (low, high), stack in zip(ranges, stacks.swapaxes(0, 1), strict=True):
        middle, title = np.array([(low + high) / 2]), f"Stack of {low:g} to {high:g} degrees"
        files[f"{key}-stack-{low:g}-{high:g}.sgy"] = _writer(file, stack[:, None], middle, title)
        if not stack.any():
            warnings.append(f"No trace lies at {low:g} to {high:g} degrees: that stack is empty.")
    sections = [Section(f"{wave} gathers", file.describe(), partial(draw_middle_gather, file))]
    if len(ranges):
        sections.append(
            Section(f"{wave} stacks", "", partial(draw_stacks, ranges, gathers, stacks))
        )
    low, high = gathers.angles[gathers.data.any(axis=(0, 2))][[0, -1]]
    made = (
        f"Made {count} {wave} angle gather{'s' * (count > 1)}, live at {low:g} to {high:g} degrees."
    )
    return Findings(made, warnings, sections, files=files)


def picked(file: GatherLine, picks: Array, reach: float, neighbours: int) -> Findings:
    """The amplitudes at a time for each gather, which may move by `reach` seconds to a peak."""
    table, wave = _amplitude_table(file, picks, reach, neighbours), file.key.upper()
    missed = int(np.isnan(picks).sum())
    text = "The mean over neighbouring gathers, and the share within one deviation of it."
    return Findings(
        f"Picked {len(table)} {wave} amplitudes.",
        [f"The {file.key} horizon misses {missed} of {picks.size} gathers."] * (missed > 0),
        [Section(f"{wave} amplitudes", text * (picks.size > 1), partial(draw_amplitudes, table))],
        files={f"{file.key}-amplitudes.csv": partial(write_table, table)},
    )


def _writer(file: GatherLine, data: Array, angles: Array, title: str) -> Writer:
    """Writes ``(gather, angle, sample)`` data, with the angle in the offset word."""
    first = file.first_traces
    places = {name: first.header(name) for name in _KEPT_HEADERS} | {
        "cdp": np.array(list(file.rows))
    }
    headers = {name: np.repeat(values, angles.size) for name, values in places.items()}
    headers["offset"] = np.tile(angles, len(data))
    traces = Traces(data.reshape(-1, data.shape[-1]), first.dt, first.t0, headers)
    text = f"{title}, {file.key.upper()}. Bytes 37-40 hold the angle in degrees."
    return partial(write_traces, traces=traces, text=text)


def _amplitude_table(file: GatherLine, picks: Array, reach: float, neighbours: int) -> pd.DataFrame:
    found = np.flatnonzero(np.isfinite(picks))
    gathers = file.read(np.array(list(file.rows))[found].tolist(), picks[found].tolist())
    times = snap(gathers, picks[found], reach)
    amplitudes = amplitudes_along(gathers, times)
    parts = []
    for place, cdp, time, own in zip(found, gathers.cdp, times, amplitudes, strict=True):
        near = agreement(amplitudes[np.abs(found - place) <= neighbours])
        columns = {"cdp": cdp, "time": time, "angle": gathers.angles, "amplitude": own}
        parts.append(pd.DataFrame(columns | vars(near)))
    table = pd.concat(parts).dropna(subset="amplitude")
    if table.empty:
        raise InputError(f"{file.key}: {file.name} is muted at every pick. Check the times")
    return table
