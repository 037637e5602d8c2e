"""Tables that several kinds of study share: the wavelet, the attenuation law and the well."""

from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from forward.angles import interval_velocity
from invq.arrays import Array
from invq.data.traces import Traces
from invq.errors import InputError
from invq.studies.quantities import InputFile, Number, Positive, Velocity
from invq.studies.settings import Settings, TraceFile, open_traces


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
