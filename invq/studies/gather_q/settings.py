"""The keys of a gather-Q study."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from invq.models.reflections.measurement import MOST_TRACES
from invq.processing.reflections.events import FEWEST_TRACES
from invq.studies.attenuation import AttenuationSettings, QStudy
from invq.studies.gathers.settings import OffsetGatherTable
from invq.studies.layers import Layer
from invq.studies.quantities import Band, Length, LengthRange, Number, Positive, Time
from invq.studies.settings import Synthetic, TableFile
from invq.studies.wavelet import WaveletSettings

VpVs = Annotated[Number, Field(gt=1.15)]


class OffsetGatherSettings(OffsetGatherTable):
    """One wave's gather. Unless a place is chosen, all of the file's traces are pooled."""

    offset_range: LengthRange | None = None
    """The least and greatest offset to use, on either side of the source."""
    band: Band | None = None
    """The frequencies to fit, in place of the study's `band`."""
    corrected: bool = False
    """Whether moveout has been corrected. If so it is put back, which undoes the stretch."""
    corrected_with: TableFile | None = None
    """The stacking velocities of that correction, where they are not the model's."""

    @model_validator(mode="after")
    def _consistent(self) -> "OffsetGatherSettings":
        if self.corrected_with and not self.corrected:
            raise ValueError("corrected_with is for a corrected gather: add corrected = true")
        return self


class ReflectorVelocities(TableFile):
    """A table of two-way PP time and RMS velocity, in place of the layers' own velocities."""

    times: Annotated[list[Annotated[Time, Positive]], Field(min_length=1)] | None = None
    """The zero-offset PP time of each reflection to use. By default, each row of the table."""
    vp_vs: VpVs | list[VpVs] | None = None
    """The average Vp/Vs down to every reflection, or to each. A PS gather needs it."""
    uncertainty: Annotated[Number, Field(ge=0, le=0.2)] = 0.0
    """The standard deviation of each RMS velocity, as a share of it."""

    @field_validator("times")
    @classmethod
    def _increasing(cls, times: list[float] | None) -> list[float] | None:
        if any(later <= earlier for earlier, later in pairwise(times or ())):
            raise ValueError("the times must increase")
        return times


class SyntheticPrimaries(Synthetic):
    """Ray-traced primaries with white noise, for each of `[pp]` and `[ps]` that the study has."""

    offsets: tuple[Length, Length, Annotated[Length, Positive]] = (25.0, 1500.0, 25.0)
    """The first offset, the last, and the step."""
    dt: Annotated[Time, Field(ge=2.5e-4, le=0.016)] = 0.002
    """The sample interval."""
    duration: Annotated[Time, Positive] | None = None
    """The length of the record. By default it ends half a second after the last event."""
    noise: Annotated[Number, Field(ge=0)] = 0.001
    """The standard deviation of the white noise, as a share of the peak."""
    peak: Literal["gather", "weakest-event"] = "gather"
    """Whose peak that is. Deep events are often a hundred times weaker than the first."""
    dispersion: bool = True
    """Whether loss delays the lower frequencies too, or acts on amplitude alone."""
    spreading: bool = False
    """Whether amplitudes fall with distance, as from a point source."""

    @field_validator("offsets")
    @classmethod
    def _some_traces(cls, offsets: tuple[float, float, float]) -> tuple[float, float, float]:
        if not FEWEST_TRACES - 1 <= (offsets[1] - offsets[0]) / offsets[2] < MOST_TRACES:
            raise ValueError(
                f"[first, last, step] must give {FEWEST_TRACES} to {MOST_TRACES} traces"
            )
        return offsets


class GatherQStudy(QStudy):
    """Interval Q from reflection gathers."""

    pp: OffsetGatherSettings | None = None
    ps: OffsetGatherSettings | None = None
    band: Band | None = None
    """The frequencies to fit. By default, all at which an event stands above the noise."""
    window_length: Annotated[Time, Positive] | None = None
    """The longest window on an event. By default, six of its dominant periods."""
    wavelet: WaveletSettings | None = None
    """Without it the source is unknown."""
    attenuation: AttenuationSettings = AttenuationSettings()
    velocity: ReflectorVelocities | None = None
    layers: list[Layer] = Field(default_factory=list)
    synthetic: SyntheticPrimaries | None = None

    @model_validator(mode="after")
    def _complete(self) -> "GatherQStudy":
        if not self.waves:
            raise ValueError("there is no gather: add [pp], [ps] or both, each with its file")
        if not self.layers and self.velocity is None:
            raise ValueError("there is no velocity model: add [[layers]], or a [velocity] table")
        return self

    @property
    def waves(self) -> dict[str, OffsetGatherSettings]:
        """The gathers that the study has, under "pp" and "ps"."""
        return {wave: table for wave, table in (("pp", self.pp), ("ps", self.ps)) if table}
