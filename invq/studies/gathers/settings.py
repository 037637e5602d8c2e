"""The keys that name gathers, choose a place among them, and turn them into angle gathers."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from invq.studies.quantities import Angle, AngleRange, InputFile, Length, Number, Positive, Time
from invq.studies.settings import HorizonFile, TraceFile
from invq.studies.tables import Settings

PlaceWords = dict[Literal["inline", "crossline", "cdp", "cdp_x", "cdp_y"], str | int]


class Stack(Settings):
    """One angle stack."""

    file: InputFile
    """The SEG-Y or SU file, with one trace at each place."""
    angle: Annotated[Angle, Field(ge=0, lt=90)]
    """The angle that it stands for: the middle of its range."""


def _distinct(stacks: list[Stack]) -> list[Stack]:
    if len({stack.angle for stack in stacks}) < len(stacks):
        raise ValueError("two have one angle; give each its own")
    return stacks


Stacks = Annotated[list[Stack], Field(min_length=1), AfterValidator(_distinct)]


class GatherFile(TraceFile):
    """A file of gathers, whose traces have offsets."""

    offset_unit: Literal["m", "ft"] | None = None
    """The unit of the offsets, where the file's own is missing or wrong."""
    headers: PlaceWords | None = None
    """The header word that holds each of these, where it is not the standard one."""

    @property
    def words(self) -> dict[str, str | int]:
        """The header words of a place that are not the standard ones."""
        return dict((self.headers or {}).items())


class GatherFiles(GatherFile):
    """A file of gathers, or angle stacks. A `file` with no angles or offsets is a stack at 0."""

    stacks: Stacks | None = None
    """Angle stacks, in place of `file`."""
    angle_header: str | int | None = None
    """The header word that holds the angle, in degrees. Without it, angles come from offsets."""

    @model_validator(mode="after")
    def _one_form(self) -> "GatherFiles":
        if self.stacks is None:
            return self
        for key in ("file", "angle_header", "offset_unit"):
            if getattr(self, key) is not None:
                raise ValueError(f"stacks bring their own files and angles: leave out {key}")
        return self


class Place(Settings):
    """One place in a line or a cube."""

    cdp: int | None = None
    """The number of the gather to use, where the file has several."""
    inline: int | None = None
    """With `crossline`, the place to use in a cube."""
    crossline: int | None = None
    """With `inline`, the place to use in a cube."""
    x: Length | None = None
    """With `y`, a point on the map: the nearest gather is used."""
    y: Length | None = None
    """With `x`, a point on the map."""

    @model_validator(mode="after")
    def _one_place(self) -> "Place":
        if self.chosen not in ([], ["cdp"], ["cdp_range"], ["inline", "crossline"], ["x", "y"]):
            raise ValueError(
                f"{' with '.join(self.chosen)} does not choose a place: give cdp, or inline and "
                "crossline, or x and y"
            )
        return self

    @property
    def chosen(self) -> list[str]:
        """The keys that choose a place, of those that are given."""
        keys = ("cdp", "cdp_range", "inline", "crossline", "x", "y")
        return [key for key in keys if getattr(self, key, None) is not None]


class OffsetGatherTable(Place, GatherFile):
    """The traces at one place, with offsets."""

    cdp_range: tuple[int, int] | None = None
    """The first and last CDP number to pool, out of a longer line."""

    @model_validator(mode="after")
    def _rising(self) -> "OffsetGatherTable":
        if self.cdp_range and self.cdp_range[0] > self.cdp_range[1]:
            raise ValueError("cdp_range must run from low to high")
        return self


class GatherTable(OffsetGatherTable, GatherFiles):
    """The traces at one place. Each kind's `[pp]` and `[ps]` add their own keys to these."""


class GatherSource(GatherFiles):
    """Gathers, by angle or by offset, and the corrections that they still need."""

    angle_range: AngleRange | None = None
    """Use only these angles. From offsets, the default is 0 to 45."""
    angle_step: Annotated[Angle, Field(ge=0.5, le=30)] = 2.0
    """The spacing of angles that come from offsets."""
    gather_header: str | int = "cdp"
    """The header word that numbers the gathers."""
    corrected: bool = False
    """Moveout correction or migration has flattened the events, and stretched the wavelet."""
    max_stretch: Annotated[Number, Positive] = 0.5
    """Mute samples that moveout correction lengthens by more than this share."""
    spreading: bool = False
    """Correct for geometrical spreading: multiply by its length in km."""
    q: Annotated[Number, Field(ge=5)] | None = None
    """Correct for this average Q, from the surface down."""
    decay: Literal["fit"] | Annotated[Number, Field(ge=-60, le=60)] | None = None
    """Correct for a residual decay of so many dB each second, or `"fit"` to measure it."""

    @model_validator(mode="after")
    def _consistent(self) -> "GatherSource":
        if (self.angle_header or self.stacks) and (self.spreading or self.q or self.decay):
            raise ValueError(
                "spreading, q and decay are corrected along each offset's path, so they cannot "
                "go with angle_header or stacks"
            )
        if self.angle_range and not 0 <= self.angle_range[0] < self.angle_range[1] <= 90:
            raise ValueError("angle_range must lie between 0 and 90 degrees")
        if self.angle_range and self.angle_range[1] < 1.6:
            raise ValueError("angle_range looks like radians: give it in degrees")
        return self

    @property
    def words(self) -> dict[str, str | int]:
        return super().words | ({} if self.gather_header == "cdp" else {"cdp": self.gather_header})


class PickedSource(GatherSource):
    """Gathers, with the reflection at which to read their amplitudes."""

    time: Annotated[Time, Positive] | None = None
    """The reflection's zero-offset time."""
    horizon: HorizonFile | None = None
    """A file of its time at each gather, in place of `time`."""
    snap: Annotated[Time, Field(ge=0, le=0.1)] = 0.008
    """Each pick moves to the strongest peak or trough within this time. 0 leaves it alone."""
    neighbours: Annotated[int, Field(ge=0)] = 2
    """The gathers on each side that are averaged with each one."""

    @model_validator(mode="after")
    def _one_pick(self) -> "PickedSource":
        if self.time is not None and self.horizon is not None:
            raise ValueError("give either a time or a horizon, not both")
        return self

    @property
    def picked(self) -> bool:
        return self.time is not None or self.horizon is not None
