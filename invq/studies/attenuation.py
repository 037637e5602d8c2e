"""``[attenuation]``: the law by which Q acts on a wave."""

from typing import Literal

from pydantic import field_validator, model_validator

from forward.attenuation import LAWS, Attenuation
from invq.studies.quantities import Frequency, Number
from invq.studies.tables import Settings
from invq.wording import suggestion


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
