"""Q from sonic drift, and the sonic log calibrated to check shots. It needs no traces."""

from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import model_validator

from invq.data.checkshots import CheckShots, read_checkshots
from invq.data.wells import Well, read_well
from invq.errors import InputError
from invq.processing.logs import descends
from invq.processing.vsp.drift import sonic_drift
from invq.processing.well_path import WellPath
from invq.results.drift import describe, preview
from invq.studies.kind import Kind, Task
from invq.studies.quantities import Frequency, Length, LengthRange
from invq.studies.settings import Study, WellTable
from invq.studies.wells import SonicWell, read_path

DriftData = tuple[Well, WellPath, CheckShots]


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

    well: SonicWell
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
    return well, path, shots


def prepare(study: DriftStudy, data: DriftData) -> Task:
    """Measure the drift; there is nothing to sample."""
    well, path, shots = data
    depth, shot_depth = (path.vertical(each.depth, each.reference) for each in (well, shots))
    well = replace(well, vp=np.where(descends(depth), well.vp, np.nan))
    top, base = study.checkshots.depth_range or (-np.inf, np.inf)
    used = (shots.depth >= top) & (shots.depth <= base)
    sonic, seismic = study.well.sonic_frequency, study.checkshots.frequency
    drift = sonic_drift(depth, well.vp, shot_depth[used], shots.time[used], sonic, seismic)
    plan = (
        f"{drift.depth.size} check shots at {seismic:g} Hz lie within the sonic log, recorded at "
        f"{sonic:g} Hz."
    )
    return Task(
        lambda context: describe(drift, well, depth),
        plan=[plan, *dict.fromkeys(well.notes + shots.notes)],
        preview=partial(preview, drift, well, depth),
    )


KIND = Kind(DriftStudy, load, prepare)
