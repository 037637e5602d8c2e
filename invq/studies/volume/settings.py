"""The keys of a volume study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from invq.studies.error_settings import ErrorSettings
from invq.studies.gathers.settings import GatherSource, Place
from invq.studies.quantities import Positive, Time, parse
from invq.studies.settings import HorizonFile, Study
from invq.studies.tables import Settings
from invq.studies.velocity import VelocitySettings
from invq.studies.volume.facies import Facies, TotalSettings
from invq.studies.wells import WellSettings


def _time_or_horizon(value: object, info: ValidationInfo) -> float | HorizonFile:
    try:
        return parse("time", value)
    except ValueError:
        if not isinstance(value, str | Path | Mapping | HorizonFile):
            raise
    return HorizonFile.model_validate(value, context=info.context)


Surface = Annotated[float | HorizonFile, BeforeValidator(_time_or_horizon)]


class Zone(Settings):
    """The part of each trace to invert."""

    top: Surface
    """A two-way time, or the file of a horizon. Gaps between its picks are interpolated."""
    base: Surface
    """The same, below."""


class VolumeWell(Place, WellSettings):
    """A well, with its place: `inline` and `crossline`, `x` and `y`, `cdp`, or the X and Y of its
    `deviation`. The place is that of the wellhead."""

    name: Annotated[str, Field(min_length=1)]
    """Its name in the results."""


class Ties(Settings):
    """How the wells are tied."""

    wavelet_length: Annotated[Time, Positive, Field(le=0.5)] = 0.16
    """From one end of a wavelet to the other."""
    max_shift: Annotated[Time, Field(ge=0, le=0.2)] = 0.024
    """The greatest bulk shift of a well to try, up or down."""


class VolumeStudy(Study):
    """Elastic properties at every trace of a line or a cube, from its stacks and some wells."""

    pp: GatherSource
    zone: Zone
    wells: Annotated[list[VolumeWell], Field(min_length=1)]
    velocity: VelocitySettings | None = None
    tie: Ties = Ties()
    facies: Facies | None = None
    totals: list[TotalSettings] = Field(default_factory=list)
    errors: ErrorSettings | None = None
    realisations: Annotated[int, Field(ge=0, le=200)] = 0
    """How many laterally coherent draws from the posterior to write, each as SEG-Y."""

    @model_validator(mode="after")
    def _named_once(self) -> "VolumeStudy":
        for key, listed in (("wells", self.wells), ("totals", self.totals)):
            names = [own.name for own in listed]
            for name in (name for name in names if names.count(name) > 1):
                raise ValueError(f"{key}: two are called {name!r:.60}; give each its own name")
        if self.totals and self.facies is None:
            raise ValueError("totals are of facies: add [facies]")
        return self
