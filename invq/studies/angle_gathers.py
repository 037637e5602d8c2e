"""Angle gathers, constant-angle stacks and amplitudes along a horizon, from offset gathers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field, model_validator

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.gather_line import GatherLine
from invq.results.angle_gathers.figures import draw_middle_gather
from invq.results.angle_gathers.findings import picked, sorted_into_angles
from invq.results.findings import Findings, merged
from invq.studies.gathers.lines import open_line, reflection_times
from invq.studies.gathers.settings import PickedSource
from invq.studies.kind import Kind, Task
from invq.studies.methods import Context
from invq.studies.quantities import AngleRange
from invq.studies.settings import Study
from invq.studies.velocity import VelocitySettings


class AngleGatherStudy(Study):
    """Angle gathers and constant-angle stacks, with amplitudes along any time or horizon."""

    pp: PickedSource | None = None
    ps: PickedSource | None = None
    velocity: VelocitySettings | None = None
    stacks: list[AngleRange] = Field(
        default_factory=lambda: [(0.0, 15.0), (15.0, 30.0), (30.0, 45.0)]
    )
    """The range of angles of each stack."""

    @model_validator(mode="after")
    def _has_gathers(self) -> "AngleGatherStudy":
        if not self.gathers:
            raise ValueError("there are no gathers: give a [pp] table, a [ps] table or both")
        return self

    @property
    def gathers(self) -> dict[str, PickedSource]:
        """The `pp` and `ps` tables that are there."""
        return {key: table for key, table in (("pp", self.pp), ("ps", self.ps)) if table}


@dataclass(frozen=True, eq=False)
class PickedLine:
    """A file of gathers, with the reflection's time at each if the study names one."""

    file: GatherLine
    picks: Array | None = None
    notes: tuple[str, ...] = ()


def load(study: AngleGatherStudy) -> dict[str, PickedLine]:
    sources = {}
    for key, settings in study.gathers.items():
        file = open_line(key, settings, study.velocity)
        if np.any(file.angles % 1):
            raise InputError(
                f"{key}: SEG-Y holds whole degrees, so angle_step and angle_range must be whole"
            )
        sources[key] = PickedLine(
            file, *(reflection_times(file, settings) if settings.picked else ())
        )
    return sources


def prepare(study: AngleGatherStudy, sources: Mapping[str, PickedLine]) -> Task:
    files = [source.file for source in sources.values()]
    return Task(
        partial(_execute, study, sources),
        plan=[file.describe() for file in files],
        warnings=[note for each in sources.values() for note in (*each.file.notes, *each.notes)],
        preview=partial(draw_middle_gather, files[0]),
    )


def _execute(
    study: AngleGatherStudy, sources: Mapping[str, PickedLine], context: Context
) -> Findings:
    ranges = np.array(study.stacks).reshape(-1, 2)
    parts = [
        sorted_into_angles(source.file, ranges, context.progress) for source in sources.values()
    ]
    parts += [
        picked(source.file, source.picks, study.gathers[key].snap, study.gathers[key].neighbours)
        for key, source in sources.items()
        if source.picks is not None
    ]
    return merged(" ".join(part.headline for part in parts), parts)


KIND = Kind(AngleGatherStudy, load, prepare)
