"""The keys of a well tie."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field, field_validator

from invq.studies.quantities import AngleRange, Positive, Time, TimeRange
from invq.studies.settings import Settings, Study, TraceFile
from invq.studies.sources import VelocitySettings
from invq.studies.wells import Marker, WellSettings


class GatherAtWell(TraceFile):
    """The PP gather at the well, with flat events; or its stacked trace."""

    window: TimeRange
    """The times to tie; the end is left out."""
    angle_header: str | int | None = None
    """The header word that holds the angle, in degrees. Without it, angles come from offsets."""
    angle_range: AngleRange | None = None
    """Use only these angles."""


class TieSettings(Settings):
    """How the wavelets are estimated."""

    angle_ranges: Annotated[list[AngleRange], Field(min_length=1)] | None = None
    """The ranges that each get a wavelet. By default, equal ones of about ten degrees."""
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

    @field_validator("well")
    @classmethod
    def _timed(cls, well: WellSettings) -> WellSettings:
        if well.checkshots is None and well.anchor is None:
            raise ValueError("give exactly one of checkshots and anchor")
        return well
