"""Make the angle gathers, stacks and amplitudes of a study, and say what came of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.data.traces import Traces, write_traces
from invq.errors import InputError
from invq.processing.amplitudes import agreement, amplitudes_along, flatness_warnings, snap
from invq.processing.angle_gathers import AngleGathers, angle_stacks
from invq.processing.gather_line import GatherLine
from invq.results.findings import Findings, Section, Writer
from invq.results.result import write_table
from invq.studies.angle_gathers.figures import draw_amplitudes, draw_middle_gather, draw_stacks
from invq.studies.angle_gathers.settings import AngleGatherStudy
from invq.studies.gathers.lines import open_line, reflection_times
from invq.studies.gathers.settings import PickedSource
from invq.studies.kind import Context, Task

_KEPT_HEADERS = ("inline", "crossline", "cdp_x", "cdp_y")


@dataclass(frozen=True, eq=False)
class Source:
    """A file of gathers, with the reflection's time at each if the study names one."""

    file: GatherLine
    picks: Array | None = None
    notes: tuple[str, ...] = ()


def load(study: AngleGatherStudy) -> dict[str, Source]:
    sources = {}
    for key, settings in study.gathers.items():
        file = open_line(key, settings, study.velocity)
        if np.any(file.angles % 1):
            raise InputError(
                f"{key}: SEG-Y holds whole degrees, so angle_step and angle_range must be whole"
            )
        sources[key] = Source(file, *(reflection_times(file, settings) if settings.picked else ()))
    return sources


def prepare(study: AngleGatherStudy, sources: Mapping[str, Source]) -> Task:
    files = [source.file for source in sources.values()]
    return Task(
        partial(_execute, study, sources),
        plan=[file.describe() for file in files],
        warnings=[note for each in sources.values() for note in (*each.file.notes, *each.notes)],
        preview=partial(draw_middle_gather, files[0]),
    )


def _execute(study: AngleGatherStudy, sources: Mapping[str, Source], context: Context) -> Findings:
    parts = [_sorted(study, source.file, context) for source in sources.values()]
    parts += [
        _picked(source.file, source.picks, study.gathers[key])
        for key, source in sources.items()
        if source.picks is not None
    ]
    return Findings(
        " ".join(part.headline for part in parts),
        [warning for part in parts for warning in part.warnings],
        [section for part in parts for section in part.sections],
        files={name: write for part in parts for name, write in part.files.items()},
    )


def _sorted(study: AngleGatherStudy, file: GatherLine, context: Context) -> Findings:
    key, wave, count = file.key, file.key.upper(), len(file.rows)
    gathers, stacks = _convert(file, np.array(study.stacks).reshape(-1, 2), context)
    warnings = [*flatness_warnings(key, gathers.data[count // 2], gathers.dt)]
    files = {f"{key}-gathers.sgy": _writer(file, gathers.data, gathers.angles, "Angle gathers")}
    for (low, high), stack in zip(study.stacks, stacks.swapaxes(0, 1), strict=True):
        middle, title = np.array([(low + high) / 2]), f"Stack of {low:g} to {high:g} degrees"
        files[f"{key}-stack-{low:g}-{high:g}.sgy"] = _writer(file, stack[:, None], middle, title)
        if not stack.any():
            warnings.append(f"No trace lies at {low:g} to {high:g} degrees: that stack is empty.")
    sections = [Section(f"{wave} gathers", file.describe(), partial(draw_middle_gather, file))]
    if study.stacks:
        sections.append(Section(f"{wave} stacks", "", partial(draw_stacks, study, gathers, stacks)))
    low, high = gathers.angles[gathers.data.any(axis=(0, 2))][[0, -1]]
    made = (
        f"Made {count} {wave} angle gather{'s' * (count > 1)}, live at {low:g} to {high:g} degrees."
    )
    return Findings(made, warnings, sections, files=files)


def _picked(file: GatherLine, picks: Array, settings: PickedSource) -> Findings:
    table, wave = _amplitude_table(file, picks, settings), file.key.upper()
    missed = int(np.isnan(picks).sum())
    text = "The mean over neighbouring gathers, and the share within one deviation of it."
    return Findings(
        f"Picked {len(table)} {wave} amplitudes.",
        [f"The {file.key} horizon misses {missed} of {picks.size} gathers."] * (missed > 0),
        [Section(f"{wave} amplitudes", text * (picks.size > 1), partial(draw_amplitudes, table))],
        files={f"{file.key}-amplitudes.csv": partial(write_table, table)},
    )


def _convert(file: GatherLine, ranges: Array, context: Context) -> tuple[AngleGathers, Array]:
    gathers, stacks = [], []
    for done, flat in enumerate(file.flat_gathers(list(file.rows))):
        context.progress("Sorting into angles", done / len(file.rows))
        gathers.append(file.by_angle(flat).astype(np.float32))
        stacks.append(angle_stacks(flat.data, flat.incidence, ranges).astype(np.float32))
    if not np.any(gathers):
        raise InputError(
            f"{file.key}: no live sample of {file.name} lies at {file.angles[0]:g} to "
            f"{file.angles[-1]:g} degrees. Check [velocity], offset_unit and max_stretch"
        )
    cdp = np.array(list(file.rows))
    return AngleGathers(np.array(gathers), file.angles, file.times, cdp), np.array(stacks)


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


def _amplitude_table(file: GatherLine, picks: Array, settings: PickedSource) -> pd.DataFrame:
    found = np.flatnonzero(np.isfinite(picks))
    gathers = file.read(np.array(list(file.rows))[found].tolist(), picks[found].tolist())
    times = snap(gathers, picks[found], settings.snap)
    amplitudes = amplitudes_along(gathers, times)
    parts = []
    for place, cdp, time, own in zip(found, gathers.cdp, times, amplitudes, strict=True):
        near = agreement(amplitudes[np.abs(found - place) <= settings.neighbours])
        columns = {"cdp": cdp, "time": time, "angle": gathers.angles, "amplitude": own}
        parts.append(pd.DataFrame(columns | vars(near)))
    table = pd.concat(parts).dropna(subset="amplitude")
    if table.empty:
        raise InputError(f"{file.key}: {file.name} is muted at every pick. Check the times")
    return table
