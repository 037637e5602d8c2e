"""``[well]`` as a layered earth: its logs, and depths given as numbers or as tops."""

from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from invq.data.deviation import Deviation, read_deviation
from invq.data.in_memory import InMemory
from invq.data.tops import Tops, read_tops
from invq.data.wells import read_well
from invq.errors import InputError
from invq.processing.logs import Logs, vertical_logs
from invq.results.wording import listing
from invq.studies.quantities import Length, parse
from invq.studies.settings import WellTable
from invq.studies.sources import WellSettings


def _depth_or_top(value: Any) -> float | str:
    try:
        return parse("length", value)
    except ValueError:
        if isinstance(value, str):
            return value
        raise


Marker = Annotated[float | str, BeforeValidator(_depth_or_top)]
"""A measured depth, or the name of a top."""


class LoggedWell(WellSettings):
    """Logs that give the fine layering, with what places them."""

    tops: WellTable | None = None
    """Formation tops, whose names can then stand for depths."""
    kelly_bushing: Length | None = None
    """The height of the depth reference above sea level, for tables in depth below sea level."""

    def logs(self) -> Logs:
        """The logs against vertical depth. Unchanged files are read only once."""
        files = [self.file, *([self.deviation.file] if self.deviation else [])]
        if any(isinstance(file, InMemory) for file in files):
            return vertical_logs(read_well(*self.arguments), self.survey())
        return _read_logs(
            self.model_dump_json(include=set(WellSettings.model_fields)),
            *(Path(file).stat().st_mtime_ns for file in files),
        )

    def survey(self) -> Deviation | None:
        return read_deviation(*self.deviation.arguments) if self.deviation else None

    def below_reference(self, depth: Any, reference: str, source: str) -> Any:
        """Vertical depths below the well's reference, from "md", "tvd" or "tvdss"."""
        if reference == "md":
            return survey.vertical_depth(depth) if (survey := self.survey()) else depth
        if reference == "tvdss" and self.kelly_bushing is None:
            raise InputError(
                f"{source} has only depths below sea level. Give well.kelly_bushing, the height "
                "of the logs' depth reference above the sea (0 if they too are below sea level)"
            )
        return depth + (self.kelly_bushing if reference == "tvdss" else 0.0)

    def vertical_tops(self) -> Tops:
        """The tops at their vertical depths."""
        assert self.tops is not None
        tops = read_tops(*self.tops.arguments)
        return Tops(
            tops.names, self.below_reference(tops.depth, tops.reference, tops.source), "tvd"
        )

    def interval(self, markers: tuple[float | str, float | str], key: str) -> tuple[float, float]:
        """The vertical depths of an interval that the logs cover."""
        logs = self.logs()
        top, base = (self._vertical(marker, key) for marker in markers)
        first, last = (repr(m) if isinstance(m, str) else f"{m:g} m" for m in markers)
        if top >= base:
            raise InputError(f"{key}: {first} does not lie above {last}. Give the top first")
        if top < logs.depth[0] - 1e-6 or base > logs.depth[-1] + 1e-6:
            raise InputError(
                f"{key}: the logs miss {first} to {last}. {logs.source} has a sonic from "
                f"{logs.md[0]:.0f} to {logs.md[-1]:.0f} m measured depth"
            )
        missing = logs.filled[0, (logs.depth >= top) & (logs.depth <= base)]
        if missing.size and missing.mean() > 0.5:
            raise InputError(
                f"{key}: the logs miss {first} to {last}. {logs.source} has a gap in its sonic "
                f"over {missing.mean():.0%} of it. Choose other depths, or another well"
            )
        return top, base

    def _vertical(self, marker: float | str, key: str) -> float:
        if not isinstance(marker, str):
            logs = self.logs()
            beyond = marker - min(max(marker, logs.md[0]), logs.md[-1])
            return float(logs.vertical(marker) + beyond)
        if self.tops is None:
            raise InputError(f"{key}: {marker!r} is not a depth. If it is a top, give well.tops")
        tops = self.vertical_tops()
        names = [name.casefold() for name in tops.names]
        depths = {z for name, z in zip(names, tops.depth, strict=True) if name == marker.casefold()}
        if len(depths) != 1:
            problem = f"has {len(depths)} tops called {marker!r}. Give the depth"
            if not depths:
                problem = f"has no top {marker!r}. {_nearest(marker, tops.names)}"
            raise InputError(f"{key}: {self.tops.file.name} {problem}")
        return float(depths.pop())


def _nearest(name: str, names: tuple[str, ...]) -> str:
    spelt = {own.casefold(): own for own in names}
    if close := get_close_matches(name.casefold(), spelt, n=1):
        return f"Did you mean {spelt[close[0]]!r}?"
    return f"It has {listing(spelt.values())}."


@lru_cache(maxsize=8)
def _read_logs(settings: str, *stamps: int) -> Logs:
    well = LoggedWell.model_validate_json(settings)
    return vertical_logs(read_well(*well.arguments), well.survey())
