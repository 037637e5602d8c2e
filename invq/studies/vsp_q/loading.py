"""Read a study's traces, picks, logs and tops."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.vsp.survey import SAME_LEVEL, Survey, stack_repeats
from invq.processing.vsp.velocities import require_forward
from invq.studies.settings import TableFile
from invq.studies.sources import load_traces
from invq.studies.vsp_q.geometry import Elevations, place_traces, vertical_depths
from invq.studies.vsp_q.scattering import Logs
from invq.studies.vsp_q.settings import VspSettings, VspStudy

if TYPE_CHECKING:
    from invq.data.deviation import Deviation

Tops = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class VspData:
    """One stacked trace for each level in range, sorted by depth, and what goes with them.

    `picks` are the user's, in s. `tops` are names and vertical depths. `excluded` are the measured
    depths of the levels that the user left out, and `notes` say what the readers assumed.
    """

    survey: Survey
    elevations: Elevations
    logs: Logs | None = None
    tops: Tops = ()
    picks: Array | None = None
    excluded: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()


def load(study: VspStudy) -> VspData:
    """Read every file that a study names."""
    traces, deviation = load_traces(study.vsp, "vsp"), load_deviation(study)
    if (length := traces.data.shape[1] * traces.interval) * study.band[1] < 2:
        raise InputError(
            f"vsp.file: the record lasts {length:g} s, which is under two cycles at the top of "
            "`band`. Check vsp.dt, and the band."
        )
    shots, elevations = place_traces(traces, study.vsp, deviation)
    survey, excluded = choose_levels(shots, study.vsp)
    logs, log_notes = load_logs(study, deviation, elevations.kelly_bushing)
    tops = load_tops(study, deviation, elevations.kelly_bushing)
    picks = None if study.vsp.picks is None else _picks(study.vsp.picks, survey)
    return VspData(survey, elevations, logs, tops, picks, excluded, traces.notes + log_notes)


def choose_levels(shots: Survey, vsp: VspSettings) -> tuple[Survey, tuple[float, ...]]:
    """Stack the levels that are in range and not excluded; also give the excluded depths."""
    depths = shots.measured_depth
    levels = np.unique(depths)
    reach = max(np.median(np.diff(levels)) / 4, 1.0) if levels.size > 1 else 1.0
    excluded = tuple(float(levels[np.abs(levels - z).argmin()]) for z in vsp.exclude)
    for asked, nearest in zip(vsp.exclude, excluded, strict=True):
        if abs(asked - nearest) > reach:
            raise InputError(
                f"vsp.exclude: there is no level at {asked:g} m. The nearest is at {nearest:g} m."
            )
    top, base = vsp.depth_range or (-np.inf, np.inf)
    kept = (depths >= top) & (depths <= base)
    kept &= ~np.any(np.abs(depths[:, None] - np.array(excluded)) <= SAME_LEVEL, axis=1)
    if not kept.any():
        raise InputError(
            f"vsp.depth_range holds no level: they run from {levels[0]:g} to {levels[-1]:g} m. "
            "Widen it."
        )
    shots = shots.select(kept)
    shots = shots.select(np.argsort(shots.measured_depth, kind="stable"))
    _require_one_survey(shots)
    survey = stack_repeats(shots)
    _require_descent(survey)
    return survey, excluded


def _require_one_survey(shots: Survey) -> None:
    """Refuse to stack different components, or shots from different places."""
    pairs = np.flatnonzero(np.diff(shots.measured_depth) <= SAME_LEVEL)
    if pairs.size == 0:
        return
    moved = np.abs(np.diff(shots.offset))[pairs] > 5 + 0.05 * shots.offset[pairs]
    if moved.any():
        raise InputError(
            f"vsp.file: the level at {shots.measured_depth[pairs[moved][0]]:g} m was shot from "
            "several offsets. Give a file with one source position for each level."
        )
    first, second = (shots.data[pairs + i].astype(float) for i in (0, 1))
    size = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    likeness = np.sum(first * second, axis=1)[size > 0] / size[size > 0]
    if likeness.size > 2 and np.quantile(likeness, 0.75) < 0.3:
        raise InputError(
            f"vsp.file: the traces of one level, as at {shots.measured_depth[pairs[0]]:g} m, are "
            "not alike, so they are no repeats. If they are components, set vsp.component_header "
            "and vsp.component."
        )


def _require_descent(survey: Survey) -> None:
    if survey.depth[0] <= survey.source_depth:
        raise InputError(
            f"vsp: the level at {survey.measured_depth[0]:g} m is not below the source, which is "
            f"{survey.source_depth:g} m below the kelly bushing. Check vsp.kelly_bushing and "
            "vsp.source_elevation, or leave the level out with vsp.depth_range."
        )
    if (flat := np.diff(survey.depth) <= 0).any():
        raise InputError(
            f"vsp.depth_range: the well stops descending at "
            f"{survey.measured_depth[flat.argmax()]:g} m. End the range there."
        )


def load_deviation(study: VspStudy) -> Deviation | None:
    """The well's path, if the study gives one."""
    if table := study.vsp.deviation or (study.well and study.well.deviation):
        from invq.data.deviation import read_deviation

        return read_deviation(*table.arguments)
    return None


def load_logs(
    study: VspStudy, deviation: Deviation | None, kelly_bushing: float
) -> tuple[Logs | None, tuple[str, ...]]:
    """The logs against vertical depth, and their reader's notes."""
    if study.well is None:
        return None, ()
    from invq.data.wells import read_well

    well = read_well(*study.well.arguments)
    # To the millimetre, so that a log in feet has the same samples on each side of a top.
    depth = vertical_depths(well.depth, well.reference, deviation, kelly_bushing).round(3)
    descends = depth > np.maximum.accumulate(np.append(-np.inf, depth[:-1]))
    logs = Logs(depth[descends], well.vp[descends], well.rho[descends], study.well.sonic_frequency)
    return logs, tuple(well.notes)


def load_tops(study: VspStudy, deviation: Deviation | None, kelly_bushing: float) -> Tops:
    """The names and vertical depths in the study's file of tops, if it has one."""
    if study.zones is None or study.zones.file is None:
        return ()
    from invq.data.tops import read_tops

    tops = read_tops(study.zones.file, study.zones.curves, study.zones.units, study.zones.well)
    depth = vertical_depths(tops.depth, tops.reference, deviation, kelly_bushing)
    return tuple(zip(tops.names, depth.tolist(), strict=True))


def _picks(table: TableFile, survey: Survey) -> Array:
    """The user's picks at each level, interpolated where a level has none."""
    from invq.data.picks import read_picks

    picks = read_picks(*table.arguments)
    depth, time = (x[np.argsort(picks.depth)] for x in (picks.depth, picks.time))
    levels = survey.measured_depth
    if (outside := (levels < depth[0] - 1) | (levels > depth[-1] + 1)).any():
        raise InputError(
            f"vsp.picks: they run from {depth[0]:g} to {depth[-1]:g} m and miss the level at "
            f"{levels[outside][0]:g} m. Add its pick, or narrow vsp.depth_range."
        )
    times = np.interp(levels, depth, time)
    if (off := (times < survey.t0) | (times > survey.times[-1])).any():
        raise InputError(
            f"vsp.picks: {times[off][0]:g} s, at {levels[off][0]:g} m, is off the record, which "
            f"runs from {survey.t0:g} to {survey.times[-1]:g} s. Check the unit of time."
        )
    require_forward(
        survey, times, max(survey.dt, 0.002), "vsp.picks", "Mend that pick, or exclude the level."
    )
    return times
