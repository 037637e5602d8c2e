"""Read a study's traces, picks, logs and tops."""

from dataclasses import replace

import numpy as np

from invq.arrays import Array
from invq.data.picks import read_picks
from invq.data.tops import read_tops
from invq.data.wells import read_well
from invq.errors import InputError
from invq.models.vsp.analysis import Formations, VspData
from invq.processing.logs import on_datum, vertical_logs
from invq.processing.vsp.survey import SAME_LEVEL, Vsp, as_vsp, stack_levels
from invq.processing.vsp.velocities import require_forward
from invq.processing.well_path import WellPath
from invq.studies.settings import TableFile, open_traces
from invq.studies.vsp_q.geometry import place_traces
from invq.studies.vsp_q.settings import VspSettings, VspStudy
from invq.studies.wells import read_path

_MOST_LEVELS = 10_000


def load(study: VspStudy) -> VspData:
    """Read every file that a study names."""
    traces, path = open_traces(study.vsp, "vsp").read(), _path(study, study.vsp.kelly_bushing)
    if (length := traces.data.shape[1] * traces.interval) * study.band[1] < 2:
        raise InputError(
            f"vsp.file: the record lasts {length:g} s, which is under two cycles at the top of "
            "`band`. Check vsp.dt, and the band."
        )
    data = _in_the_well(study, place_traces(traces, study.vsp, path), path)
    picks = None if study.vsp.picks is None else _picks(study.vsp.picks, data.survey)
    return replace(data, picks=picks, notes=traces.notes + data.notes)


def planned(study: VspStudy) -> VspData:
    """Blank traces in the geometry of ``[synthetic]``, with the study's own logs and tops."""
    made = study.synthetic
    if made is None:
        raise InputError("synthetic is missing: give its depth_range, or a VSP to take it from")
    top, base = made.depth_range
    if (base - top) / made.spacing > _MOST_LEVELS:
        raise InputError(f"synthetic.spacing gives over {_MOST_LEVELS} levels. Widen it.")
    depth = np.arange(top, base + 1e-6, made.spacing)
    shots = as_vsp(np.zeros((depth.size, 1)), depth, made.dt, offset=made.offset)
    path = _path(study, None)
    return _in_the_well(study, replace(shots, kelly_bushing=path.kelly_bushing or 0.0), path)


def _in_the_well(study: VspStudy, shots: Vsp, path: WellPath) -> VspData:
    """The chosen levels, with the logs and tops on their datum."""
    survey, excluded = _choose_levels(shots, study.vsp)
    path = replace(path, kelly_bushing=shots.kelly_bushing)
    logs = vertical_logs(read_well(*study.well.arguments), path) if study.well else None
    tops: Formations = ()
    if (zones := study.zones) and zones.file is not None:
        found = on_datum(read_tops(zones.file, zones.curves, zones.units, zones.well), path)
        tops = tuple(zip(found.names, found.depth.tolist(), strict=True))
    return VspData(survey, logs, tops, None, excluded, logs.notes if logs else ())


def _choose_levels(shots: Vsp, vsp: VspSettings) -> tuple[Vsp, tuple[float, ...]]:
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
    return stack_levels(shots.select(kept)), excluded


def _path(study: VspStudy, kelly_bushing: float | None) -> WellPath:
    """The hole of ``[vsp]`` or ``[well]``. The latter's bushing serves if none is given."""
    table = study.vsp.deviation or (study.well and study.well.deviation)
    if kelly_bushing is None and study.well is not None:
        kelly_bushing = study.well.kelly_bushing
    return read_path(table, kelly_bushing)


def _picks(table: TableFile, survey: Vsp) -> Array:
    """The user's picks at each level, interpolated where a level has none."""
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
    mend = "Mend that pick, or exclude the level."
    require_forward(survey, times, max(survey.dt, 0.002), "vsp.picks", mend)
    return times
