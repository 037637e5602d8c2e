"""The traces of a well tie with their angles, and its logs in time."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.data.tops import Tops
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.logs import Logs
from invq.processing.spectra import window_samples
from invq.processing.time_depth import TimeDepth
from invq.studies.sources import header_angles, load_traces
from invq.studies.well_tie.settings import WellTieStudy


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
    notes = (*traces.notes, *logs.notes, *(logs.checkshots.notes if logs.checkshots else ()))
    return TieData(traces.select(rows), angles[rows], logs, logs.time_depth, logs.tops, notes)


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
    return study.velocity.load().at(traces.header("cdp")[0]).angles(offsets, time)
