"""The keys that say which Q to undo, and how."""

from typing import Annotated

from pydantic import Field, field_validator

from forward.compensation import Mode
from invq.studies.attenuation import AttenuationSettings
from invq.studies.prior_tables import Property
from invq.studies.quantities import InputPath, Number
from invq.studies.settings import Study
from invq.studies.tables import Settings


class CompensationSettings(Settings):
    """What to undo, and how hard."""

    mode: Mode = "full"
    """Undo the loss (`amplitude`), the dispersion (`phase`), or both (`full`)."""
    ceiling: Annotated[Number, Field(ge=0, le=120)] = 40.0
    """The largest gain in dB, over the whole path down and up."""
    draws: Annotated[int, Field(ge=0, le=1000)] = 16
    """How many draws of an uncertain Q give the mean and standard deviation; 0 for none."""

    @field_validator("draws")
    @classmethod
    def _not_one(cls, draws: int) -> int:
        if draws == 1:
            raise ValueError("one draw has no spread: give 0, or 2 or more")
        return draws


class QSettings(Settings):
    """Where Q comes from, if not from `[[layers]]`."""

    q: Property | None = None
    """One Q for the whole earth, or its prior."""
    result: InputPath | None = None
    """The folder of a `vsp-q` or `gather-q` result, which gives layers and the posterior of Q."""
    q_scale: Property = 1.0
    """A factor on every Q, or its prior."""


class CompensatingStudy(Study):
    """A study that undoes attenuation."""

    attenuation: AttenuationSettings = AttenuationSettings()
    compensation: CompensationSettings = CompensationSettings()
