"""The keys of an angle-gathers study."""

from pydantic import Field, model_validator

from invq.studies.gathers.settings import PickedSource
from invq.studies.quantities import AngleRange
from invq.studies.settings import Study
from invq.studies.sources import VelocitySettings


class AngleGatherStudy(Study):
    """Angle gathers and constant-angle stacks, with amplitudes along any time or horizon."""

    pp: PickedSource | None = None
    ps: PickedSource | None = None
    velocity: VelocitySettings | None = None
    stacks: list[AngleRange] = Field(
        default_factory=lambda: [(0.0, 15.0), (15.0, 30.0), (30.0, 45.0)]
    )
    """The range of angles of each stack."""

    @model_validator(mode="after")
    def _has_gathers(self) -> "AngleGatherStudy":
        if not self.gathers:
            raise ValueError("there are no gathers: give a [pp] table, a [ps] table or both")
        return self

    @property
    def gathers(self) -> dict[str, PickedSource]:
        """The `pp` and `ps` tables that are there."""
        return {key: table for key, table in (("pp", self.pp), ("ps", self.ps)) if table}
