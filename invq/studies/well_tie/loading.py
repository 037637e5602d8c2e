"""The traces of a well tie with their angles, and its logs in time."""

from dataclasses import dataclass

import numpy as np

from forward.angles import rms_angle
from invq.arrays import Array
from invq.data.checkshots import read_checkshots
from invq.data.tops import Tops
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.logs import Logs
from invq.processing.spectra import window_samples
from invq.processing.time_depth import TimeDepth, calibrate
from invq.studies.sources import header_angles, load_traces
from invq.studies.well_tie.settings import TimedWell, WellTieStudy


@dataclass(frozen=True, eq=False)
class TieData:
    """Live `traces` in order of their `angles`, the well, and what its readers assumed."""

    traces: Traces
    angles: Array
    logs: Logs
    time_depth: TimeDepth
    tops: Tops | None
    notes: tuple[str, ...]


def load(study: WellTieStudy) -> TieData:
    traces, logs = load_traces(study.pp, "pp").live(), study.well.logs()
    angles, (low, high) = _angles(study, traces), study.pp.angle_range or (0, 89)
    alive = np.ptp(traces.data[:, window_samples(traces, study.pp.window, "pp.window")], axis=1) > 0
    if not alive.any():
        raise InputError(f"pp.window: the traces of {traces.source} are dead there. Move it")
    rows = np.flatnonzero(alive & (angles >= low) & (angles <= high))
    if not rows.size:
        raise InputError(
            f"pp.angle_range [{low:g}, {high:g}] holds no live trace of {traces.source}. Widen it"
        )
    rows = rows[np.argsort(angles[rows], kind="stable")]
    time_depth, notes = _time_depth(study.well, logs)
    tops = study.well.vertical_tops() if study.well.tops else None
    notes = (*traces.notes, *logs.notes, *notes)
    return TieData(traces.select(rows), angles[rows], logs, time_depth, tops, notes)


def _angles(study: WellTieStudy, traces: Traces) -> Array:
    if study.pp.angle_header is not None:
        return header_angles(traces, study.pp.angle_header, "pp")
    offsets = traces.header("offset")
    if not offsets.any():
        return np.zeros(len(traces))
    if study.velocity is None:
        raise InputError(
            "pp has no angles: name their header word in pp.angle_header, "
            "or give [velocity] to work them out from the offsets"
        )
    time = float(np.mean(study.pp.window))
    return rms_angle(offsets, time, *study.velocity.at(time))


def _time_depth(well: TimedWell, logs: Logs) -> tuple[TimeDepth, tuple[str, ...]]:
    logged = f"{logs.source} has a sonic from {logs.md[0]:.0f} to {logs.md[-1]:.0f} m"
    if well.checkshots is None:
        assert well.anchor is not None
        if not logs.md[0] <= well.anchor[0] <= logs.md[-1]:
            raise InputError(f"well.anchor: the logs miss {well.anchor[0]:g} m. {logged}")
        return calibrate(logs, logs.vertical([well.anchor[0]]), np.array([well.anchor[1]])), ()
    shots = read_checkshots(*well.checkshots.arguments)
    depth = well.below_reference(shots.depth, shots.reference, shots.source)
    if not np.any((depth >= logs.depth[0]) & (depth <= logs.depth[-1])):
        raise InputError(
            f"well.checkshots: the logs miss them all. They run from {shots.depth[0]:.0f} to "
            f"{shots.depth[-1]:.0f} m, and {logged}. Check well.deviation, or give well.anchor"
        )
    notes = shots.notes
    if shots.reference != "md" and well.deviation is None:
        notes += (
            "The check shots are against vertical depth, and with no well.deviation the well was "
            "taken as vertical. If it is not, the tie is misplaced.",
        )
    return calibrate(logs, depth, 2 * shots.time), notes
