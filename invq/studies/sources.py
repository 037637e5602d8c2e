"""Tables that several kinds of study share: the wavelet, the attenuation law and the well."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from forward.angles import interval_velocity
from forward.attenuation import LAWS, Attenuation
from invq.arrays import Array
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.wavelets import Ricker, Sampled, Wavelet
from invq.studies.held import open_traces
from invq.studies.quantities import Frequency, InputFile, Number, Positive, TimeRange, Velocity
from invq.studies.settings import Settings, TableFile, TraceFile, WellTable, suggestion


def load_traces(settings: TraceFile, key: str) -> Traces:
    """The traces of the table `key` of a study."""
    return open_traces(settings, key).read()


def header_angles(traces: Traces, word: str | int, key: str) -> Array:
    """The angles in the header word that the table `key` names."""
    angles = np.abs(traces.word(word)).astype(float)
    if angles.max() >= 90 or (len(angles) > 1 and not angles.any()):
        raise InputError(
            f"{key}.angle_header: {word!r} runs from {angles.min():g} to "
            f"{angles.max():g} in {traces.source}, which are not angles in degrees. Name "
            "another word, or for offsets leave the key out and give [velocity]"
        )
    return angles


class WaveletSettings(Settings):
    """The source wavelet. Give one of `ricker`, `file`, `tie` and `estimate`."""

    ricker: Frequency | None = None
    """The peak frequency of a Ricker wavelet, whose peak in time is one."""
    file: InputFile | None = None
    """A table of time and amplitude, or a SEG-Y file of one trace."""
    tie: InputFile | None = None
    """The result folder of a well tie, which has a wavelet in data units for each angle."""
    estimate: TimeRange | None = None
    """Take the amplitude spectrum from the data in this window."""
    curves: dict[str, str | int] | None = None
    """The columns of `file`, where the choice made is wrong."""
    units: dict[str, str] | None = None
    """The units of `file`, where its own are missing or wrong."""

    @model_validator(mode="after")
    def _one_source(self) -> "WaveletSettings":
        if sum(x is not None for x in (self.ricker, self.file, self.tie, self.estimate)) != 1:
            raise ValueError("give exactly one of ricker, file, tie and estimate")
        return self

    def load(self, dt: float | None = None) -> Wavelet | None:
        """The wavelet, or None if it is to be estimated. `dt` serves a file that has no times."""
        if self.ricker is not None:
            return Ricker(self.ricker)
        if self.tie is not None:
            from invq.studies.tie_result import read_tie

            return read_tie(self.tie)
        if self.file is None:
            return None
        from invq.data.wavelets import read_wavelet

        found = read_wavelet(self.file, self.curves, self.units, dt=dt)
        return Sampled(found.amplitude, found.dt, found.t0)


class AttenuationSettings(Settings):
    """How Q acts on a wave."""

    law: str = "kjartansson"
    """`kjartansson`, `kolsky-futterman`, `power-law`, `cole-cole`, `zener`, `maxwell`,
    `kelvin-voigt` or `none`."""
    reference_frequency: Frequency = 30.0
    """The frequency at which velocities and Q hold."""
    definition: Literal["modulus", "energy-loss"] = "modulus"
    """Q as Re(M) / Im(M), or from the energy lost in a cycle."""
    exponent: Number | None = None
    """The exponent of the power law, or of Cole-Cole."""

    @field_validator("law")
    @classmethod
    def _known_law(cls, law: str) -> str:
        if law not in LAWS:
            raise ValueError(f"unknown law {law!r}. {suggestion(law, list(LAWS))}")
        return law

    @model_validator(mode="after")
    def _builds(self) -> "AttenuationSettings":
        self.build()
        return self

    def build(self) -> Attenuation:
        return Attenuation(**self.model_dump(exclude_none=True))


class WellSettings(WellTable):
    """Logs that give the fine layering."""

    deviation: TableFile | None = None
    """A survey of measured depth, inclination and azimuth. Without one the well is vertical."""


class VelocitySettings(Settings):
    """The overburden's P velocities, which turn offsets into angles. Give `rms` or `file`."""

    rms: Annotated[Velocity, Positive] | None = None
    """The RMS velocity down to the target."""
    interval: Annotated[Velocity, Positive] | None = None
    """The velocity just above the target. By default Dix's from `file`, or else `rms`."""
    file: InputFile | None = None
    """A table of two-way PP time and RMS velocity."""
    curves: dict[str, str | int] | None = None
    """The columns of `file`, where the choice made is wrong."""
    units: dict[str, str] | None = None
    """The units of `file`, where its own are missing or wrong."""
    vp_vs: Annotated[Number, Field(gt=1)] | None = None
    """The overburden's average Vp/Vs. PS gathers need it."""

    @model_validator(mode="after")
    def _one_source(self) -> "VelocitySettings":
        if (self.rms is None) == (self.file is None):
            raise ValueError("give exactly one of rms and file")
        return self

    def at(self, time: float) -> tuple[float, float]:
        """The RMS and interval velocities at a two-way PP time."""
        if self.file is None:
            assert self.rms is not None
            return self.rms, self.interval or self.rms
        from invq.data.velocities import read_velocities

        table = read_velocities(self.file, self.curves, self.units)
        try:
            dix = interval_velocity(table.time, table.velocity)
        except ValueError as error:
            raise InputError(f"velocity.file: {error}. Give one location's velocities") from None
        above = min(int(np.searchsorted(table.time, time)), len(dix) - 1)
        return float(np.interp(time, table.time, table.velocity)), self.interval or dix[above]
