"""``[wavelet]``: a Ricker, a file, the result of a well tie, or an estimate from the data."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import model_validator

from invq.data.wavelets import read_wavelet
from invq.errors import InputError
from invq.processing.wavelets import Ricker, Sampled, TieQuality, Wavelet, as_wavelet
from invq.results.record import read_record
from invq.studies.quantities import Frequency, InputFile, InputPath, Positive, Time, TimeRange
from invq.studies.tables import Settings


class WaveletSettings(Settings):
    """The source wavelet. Give one of `ricker`, `file`, `tie` and `estimate`."""

    ricker: Frequency | None = None
    """The peak frequency of a Ricker wavelet, whose peak in time is one."""
    file: InputFile | None = None
    """A table of time and amplitude, a SEG-Y file of one trace, or a package's export."""
    tie: InputPath | None = None
    """The result folder of a well tie, which has a wavelet in data units for each angle."""
    estimate: TimeRange | None = None
    """Take the amplitude spectrum from the data in this window."""
    curves: dict[str, str | int] | None = None
    """The columns of `file`, where the choice made is wrong."""
    units: dict[str, str] | None = None
    """The units of `file`, where its own are missing or wrong."""
    dt: Annotated[Time, Positive] | None = None
    """The sample interval of a `file` that gives none. By default, that of the data."""
    time_zero: Time | None = None
    """The time from the first sample of `file` to the reflector, where it gives none or errs."""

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
            return read_tie(self.tie)
        if self.file is None:
            return None
        found = read_wavelet(self.file, self.curves, self.units, self.dt or dt, self.time_zero)
        return as_wavelet(found)


def read_tie(folder: Path) -> Sampled:
    """The wavelets in the result folder of a well tie, with their errors."""
    if not folder.is_dir():
        raise InputError(f"wavelet.tie: {folder} is a file. Name the result folder of a well tie")
    record = read_record(folder)
    if record.get("kind") != "well-tie":
        raise InputError(
            f"wavelet.tie: {folder} holds a {record.get('kind')} result, not that of a well tie"
        )
    try:
        angle, time, amplitude, _ = np.loadtxt(folder / "wavelets.csv", delimiter=",", skiprows=1).T
        angles, details = np.unique(angle), record["details"]
        return Sampled(
            amplitude.reshape(len(angles), -1),
            time[1] - time[0],
            time[0],
            angles,
            shape_error=float(details["wavelet_error"]),
            scale_error=float(details["scale_error"]),
            phase_error=float(details["phase_error"]),
            tie=TieQuality(tuple(record["study"]["pp"]["window"]), float(details["correlation"])),
        )
    except (OSError, ValueError, KeyError, IndexError, TypeError):
        raise InputError(f"wavelet.tie: {folder} is damaged. Run the tie again") from None
