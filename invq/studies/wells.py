"""``[well]``: the files of a well, and what places them in depth and in time."""

from dataclasses import replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, model_validator

from invq.data.checkshots import CheckShots, read_checkshots
from invq.data.deviation import read_deviation
from invq.data.in_memory import InMemory
from invq.data.notes import keep
from invq.data.tops import Tops, read_tops
from invq.data.wells import Well, read_well
from invq.errors import InputError
from invq.processing.logs import Logs, vertical_logs
from invq.processing.well_path import WellPath
from invq.results.record import file_hash
from invq.studies.quantities import Frequency, Length, Time, parse
from invq.studies.settings import TableFile, WellTable


def _depth_or_top(value: object) -> float | str:
    try:
        return parse("length", value)
    except ValueError:
        if isinstance(value, str):
            return value
        raise


Marker = Annotated[float | str, BeforeValidator(_depth_or_top)]
"""A measured depth, or the name of a top."""


def read_path(deviation: TableFile | None, kelly_bushing: float | None) -> WellPath:
    """A well's path from the keys that give it."""
    if deviation is None:
        return WellPath(None, kelly_bushing)
    read = partial(read_deviation, kelly_bushing=kelly_bushing)
    return WellPath(read(*deviation.arguments), kelly_bushing)


@lru_cache(maxsize=8)
def _read_logs(
    content: str,
    file: Path | InMemory,
    curves: tuple[tuple[str, str | int], ...],
    units: tuple[tuple[str, str], ...],
    well: str | None,
) -> Well:
    """Many layers and runs name one file, so it is parsed once for each hash of its `content`."""
    return read_well(file, dict(curves), dict(units), well)


class WellOnPath(WellTable):
    """Logs, with the path and the datum that place them in depth."""

    deviation: WellTable | None = None
    """A survey of measured depth, inclination and azimuth, or a path of X, Y and Z. Without one the
    well is vertical."""
    kelly_bushing: Length | None = None
    """The height of the depth reference above sea level, for tables in depth below sea level. By
    default, that which the well's files state."""


class SonicWell(WellOnPath):
    """Logs whose velocities are compared with those of seismic waves."""

    sonic_frequency: Frequency = 10_000.0
    """The frequency at which the sonic log was recorded."""


class WellLogs(WellOnPath):
    """Logs, with what places them in depth."""

    tops: WellTable | None = None
    """Formation tops, whose names can then stand for depths."""

    @cached_property
    def _files(self) -> tuple[Well, WellPath, Tops | None]:
        tops = read_tops(*self.tops.arguments) if self.tops else None
        file = self.file
        content = file.digest if isinstance(file, InMemory) else file_hash(file)
        curves, units = tuple((self.curves or {}).items()), tuple((self.units or {}).items())
        well = _read_logs(content, file, curves, units, self.well)
        return well, read_path(self.deviation, self.kelly_bushing), tops

    def read(self) -> tuple[Well, WellPath, Tops | None]:
        """The logs and the tops as their files have them, and the path. They are read once."""
        well, path, tops = self._files
        for table in (well, path.deviation, tops):
            keep(table.notes if table else ())
        return well, path, tops

    @cached_property
    def _logs(self) -> Logs:
        return vertical_logs(*self.read())

    def logs(self) -> Logs:
        """The well on its one datum, with its gaps filled."""
        self.read()
        keep(self._logs.notes)
        return self._logs


class WellSettings(WellLogs):
    """A well: logs that give the fine layering, with what places them in depth and in time."""

    checkshots: WellTable | None = None
    """Vertical travel times, to which a well tie corrects the sonic."""
    anchor: tuple[Length, Time] | None = None
    """In place of `checkshots`: a measured depth, and roughly its two-way time."""

    @model_validator(mode="after")
    def _timed_once(self) -> "WellSettings":
        if (self.checkshots is None) == (self.anchor is None):
            raise ValueError("give exactly one of checkshots and anchor")
        return self

    @cached_property
    def _logs(self) -> Logs:
        if self.checkshots:
            return vertical_logs(*self.read(), read_checkshots(*self.checkshots.arguments))
        logs = vertical_logs(*self.read())
        assert self.anchor is not None
        md, time = self.anchor
        if not logs.md[0] <= md <= logs.md[-1]:
            raise InputError(f"well.anchor: the logs miss {md:g} m. {logs.extent}")
        shot = CheckShots(logs.vertical([md]), np.array([time / 2]), "tvd", "well.anchor")
        return replace(logs, checkshots=shot)
