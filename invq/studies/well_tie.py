"""A well tie: time against depth, the bulk shift, and a wavelet and scale for each angle range."""

from functools import partial
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from invq.processing.gather import target_angles
from invq.processing.well_tie import TieData, angle_groups, tie_well, traces_to_tie
from invq.results.findings import Findings
from invq.results.well_tie import figures, findings
from invq.studies.gathers.one_place import read_gather, velocity_for
from invq.studies.gathers.settings import GatherTable
from invq.studies.kind import Kind, Task
from invq.studies.methods import Context
from invq.studies.quantities import AngleRange, Positive, Time, TimeRange
from invq.studies.settings import Study
from invq.studies.tables import Settings
from invq.studies.velocity import VelocitySettings
from invq.studies.wells import Marker, WellSettings


class GatherAtWell(GatherTable):
    """The PP gather at the well, with flat events; or its angle stacks, or its stacked trace."""

    window: TimeRange
    """The times to tie; the end is left out."""
    angle_range: AngleRange | None = None
    """Use only these angles."""


class TieSettings(Settings):
    """How the wavelets are estimated."""

    angle_ranges: Annotated[list[AngleRange], Field(min_length=1)] | None = None
    """The ranges that each get a wavelet. By default each stack, or ten degrees or so."""
    wavelet_length: Annotated[Time, Positive] = 0.12
    """From one end of a wavelet to the other."""
    max_shift: Annotated[Time, Field(ge=0, le=0.5)] = 0.024
    """The greatest bulk shift to try, up or down."""
    target: tuple[Marker, Marker] | None = None
    """The measured depths, or tops, of the interval that the wavelet will be used to study."""

    @field_validator("angle_ranges")
    @classmethod
    def _rising(cls, ranges: list[AngleRange] | None) -> list[AngleRange] | None:
        if any(below[0] < above[1] for above, below in pairwise(ranges or ())):
            raise ValueError("list the ranges from near to far, with no overlap")
        return ranges


class WellTieStudy(Study):
    """Logs against the seismic data at the well."""

    pp: GatherAtWell
    well: WellSettings
    velocity: VelocitySettings | None = None
    tie: TieSettings = TieSettings()


def load(study: WellTieStudy) -> TieData:
    """The well in time, and the traces at one place: by default, where its path is mid-window."""
    pp, tie, logs = study.pp, study.tie, study.well.logs()
    middle = float(np.mean(pp.window))
    place = logs.path.coordinates(np.interp(middle, logs.time_depth.time, logs.md))
    near = place and (float(place[0]), float(place[1]))
    gather = read_gather(pp, "pp", near=near, repeats=True)
    angles = target_angles(gather, velocity_for(gather, study.velocity, "pp"), middle)
    rows = traces_to_tie(gather, angles, pp.window, pp.angle_range or (0, 89))
    groups = angle_groups(angles[rows], tie.angle_ranges, stacks=bool(pp.stacks))
    return TieData(
        gather.select(rows),
        angles[rows],
        groups,
        logs,
        pp.window,
        tie.wavelet_length,
        tie.max_shift,
    )


def prepare(study: WellTieStudy, data: TieData) -> Task:
    target = data.logs.interval(study.tie.target, "tie.target") if study.tie.target else None

    def execute(_: Context) -> Findings:
        return findings.describe(data, tie_well(data, np.random.default_rng(study.seed)), target)

    return Task(
        execute, findings.plan(data), findings.cautions(data), partial(figures.preview, data)
    )


KIND = Kind(WellTieStudy, load, prepare)
