"""The keys of a pattern search."""

from typing import Annotated

from pydantic import Field, model_validator

from invq.studies.gathers.settings import GatherSource
from invq.studies.quantities import Number, Positive, Time, TimeRange
from invq.studies.settings import Settings, Study, Synthetic
from invq.studies.sources import VelocitySettings


class LineSource(GatherSource):
    """The gathers of one line."""

    window: TimeRange | None = None
    """Start and end of the times to search; the end is left out."""


class KnownBody(Settings):
    """Where a well meets the body."""

    name: Annotated[str, Field(min_length=1, max_length=80)] = "body"
    """What the report calls it."""
    cdp: int
    """The number of the gather at the well."""
    top_time: Time
    """The two-way time of its top there."""
    base_time: Time | None = None
    """That of its base. Without it, only the top is sought."""
    length: Annotated[Time, Positive] | None = None
    """The length of a window. By default, the data's dominant period."""
    neighbours: Annotated[int, Field(ge=0)] = 2
    """The gathers on each side that are averaged with each one."""
    absent: list[int] = Field(default_factory=list)
    """The numbers of gathers where other wells missed the body."""

    @model_validator(mode="after")
    def _consistent(self) -> "KnownBody":
        if self.base_time is not None and self.base_time <= self.top_time:
            raise ValueError("base_time must be later than top_time")
        if self.cdp in self.absent:
            raise ValueError(f"gather {self.cdp} cannot both hold the body and be in absent")
        return self

    @property
    def times(self) -> dict[str, float]:
        """The time of each surface that is given."""
        base = {} if self.base_time is None else {"base": self.base_time}
        return {"top": self.top_time} | base


class SyntheticLine(Synthetic):
    """Makes up a line with two lenses of salt, in place of reading a file."""

    noise: Annotated[Number, Field(ge=0)] = 0.15
    """The deviation of the noise, as a share of the peak at the top of the salt."""


class PatternStudy(Study):
    """Learn a body's amplitudes against angle at a well, and seek them along a line."""

    pp: LineSource
    velocity: VelocitySettings | None = None
    body: KnownBody
    locations: list[int] = Field(default_factory=list)
    """The numbers of gathers, such as proposed wells, down which to show every window's score."""
    synthetic: SyntheticLine | None = None
