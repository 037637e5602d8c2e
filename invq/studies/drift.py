"""Q from sonic drift, and the sonic log calibrated to check shots. It needs no traces."""

from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import model_validator

from invq.data.checkshots import CheckShots, read_checkshots
from invq.data.tops import Tops, read_tops
from invq.data.wells import Well, read_well
from invq.errors import InputError
from invq.processing.logs import descends, on_datum
from invq.processing.vsp.drift import formation_drift, sonic_drift
from invq.processing.well_path import WellPath
from invq.results.drift import Formation, describe, preview
from invq.studies.kind import Kind, Task
from invq.studies.quantities import Frequency, Length, LengthRange
from invq.studies.settings import Study, WellTable
from invq.studies.wells import SonicWell, read_path

DriftData = tuple[Well, WellPath, CheckShots, Tops | None]

_AT_A_TOP = 1.0
"""A shot within so many metres of a top counts for the formations on both sides of it."""


class DriftWell(SonicWell):
    """A sonic log, and the formations that it crosses."""

    tops: WellTable | None = None
    """Formation tops. Each formation then gets a Q of its own."""


class CheckShotSettings(WellTable):
    """A table of depth and vertical time, one-way or two-way."""

    frequency: Frequency = 30.0
    """The dominant frequency of the check shots."""
    depth_range: LengthRange | None = None
    """Use only the shots between these depths, as the file gives them."""
    kelly_bushing: Length | None = None
    """The elevation from which depths are measured, if only one file counts from sea level."""


class DriftStudy(Study):
    """Q from the drift between a sonic log and check shots."""

    well: DriftWell
    checkshots: CheckShotSettings

    @model_validator(mode="after")
    def _one_bushing(self) -> "DriftStudy":
        if len({self.well.kelly_bushing, self.checkshots.kelly_bushing} - {None}) > 1:
            raise ValueError("well.kelly_bushing and checkshots.kelly_bushing differ: give it once")
        return self


def load(study: DriftStudy) -> DriftData:
    """The log and the shots as their files have them, and the path that puts both on one datum."""
    well, shots = read_well(*study.well.arguments), read_checkshots(*study.checkshots.arguments)
    given = study.checkshots.kelly_bushing
    path = read_path(study.well.deviation, study.well.kelly_bushing if given is None else given)
    path = path.for_tables(well, shots)
    if path.kelly_bushing is None and "tvdss" in (well.reference, shots.reference):
        raise InputError(
            f"checkshots.kelly_bushing is missing: the log's depths are {well.reference} and the "
            f"shots' are {shots.reference}. Give the elevation of the bushing."
        )
    tops = on_datum(read_tops(*study.well.tops.arguments), path) if study.well.tops else None
    return well, path, shots, tops


def prepare(study: DriftStudy, data: DriftData) -> Task:
    """Measure the drift; there is nothing to sample."""
    well, path, shots, tops = data
    depth, shot_depth = (path.vertical(each.depth, each.reference) for each in (well, shots))
    well = replace(well, vp=np.where(descends(depth), well.vp, np.nan))
    top, base = study.checkshots.depth_range or (-np.inf, np.inf)
    used = (shots.depth >= top) & (shots.depth <= base)
    sonic, seismic = study.well.sonic_frequency, study.checkshots.frequency
    at, time = shot_depth[used], shots.time[used]
    drift, formations = sonic_drift(depth, well.vp, at, time, sonic, seismic), []
    if tops is not None:
        edges = np.append(tops.depth, np.inf).clip(*drift.depth[[0, -1]]).tolist()
        for name, top, base in zip(tops.names, edges, edges[1:], strict=False):
            own = (at >= top - _AT_A_TOP) & (at <= base + _AT_A_TOP)
            found = formation_drift(depth, well.vp, at[own], time[own], sonic, seismic)
            formations += [Formation(name, top, base, found)] * (base > top)
        if not formations:
            raise InputError(
                f"well.tops: every top is below the last shot in the log, at {drift.depth[-1]:g} "
                "m. Check their unit and reference."
            )
    plan = (
        f"{drift.depth.size} check shots at {seismic:g} Hz lie within the sonic log, recorded at "
        f"{sonic:g} Hz."
    )
    return Task(
        lambda context: describe(drift, well, depth, formations),
        plan=[plan, *dict.fromkeys(well.notes + shots.notes)],
        preview=partial(preview, drift, well, depth, formations),
    )


KIND = Kind(DriftStudy, load, prepare)
