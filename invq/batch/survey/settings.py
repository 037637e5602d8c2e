"""The keys of a study's ``[survey]`` table."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from invq.studies.gathers.settings import PlaceWords, Stacks
from invq.studies.quantities import Number, Positive, Time
from invq.studies.settings import HorizonFile
from invq.studies.tables import Settings


def _with_step(value: object) -> object:
    ends = [value, value] if isinstance(value, int) else value
    return [*ends, 1] if isinstance(ends, list | tuple) and len(ends) == 2 else ends


def _rising(span: tuple[int, int, int]) -> tuple[int, int, int]:
    if span[0] > span[1] or span[2] < 1:
        raise ValueError("give [first, last] or [first, last, step], rising")
    return span


Span = Annotated[tuple[int, int, int], BeforeValidator(_with_step), AfterValidator(_rising)]


class Survey(Settings):
    """Runs the study at every gather of its files."""

    horizon: HorizonFile | None = None
    """The PP time of the target at each place. The study's windows move with it."""
    ps_horizon: HorizonFile | None = None
    """The same in PS time. Without it, PS times keep the ratio to PP times that the study has."""
    reference_time: Annotated[Time, Positive] | None = None
    """The time of the horizon at a gather that the study fits as it is written."""
    inlines: Span | None = None
    """The inlines to use: one, `[first, last]` or `[first, last, step]`."""
    crosslines: Span | None = None
    """The crosslines to use."""
    cdps: Span | None = None
    """The CDP numbers to use."""
    headers: PlaceWords = Field(default_factory=dict)
    """The header word that holds each of these, where it is not the standard one."""
    stacks: dict[Literal["pp", "ps"], Stacks] = Field(default_factory=dict)
    """Angle stacks, in place of a file of gathers."""
    sections: list[int] | None = None
    """The inlines of a volume along which to write sections. By default, the middle one."""
    smoothing: Annotated[Number, Field(ge=0, le=1000)] = 2.0
    """The standard deviation, in gathers, of the Gaussian that smooths Q along a section."""


class SurveyTable(Settings):
    """The part of a study file that is the survey's, so that messages name its keys in full."""

    survey: Survey
