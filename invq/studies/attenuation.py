"""``[attenuation]``: the law by which Q acts on a wave."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import (
    SerializationInfo,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from forward.attenuation import LAWS, Attenuation
from invq.models.exponent import EXPONENT, ExponentPrior, exponent_prior, law_of
from invq.parsed import Parsed
from invq.studies.quantities import Frequency, Number
from invq.studies.settings import InversionStudy
from invq.studies.tables import Settings
from invq.wording import suggestion


class AttenuationSettings(Settings):
    """How Q acts on a wave."""

    law: str = "kjartansson"
    """`kjartansson`, `kolsky-futterman`, `power-law`, `cole-cole`, `zener`, `maxwell`,
    `kelvin-voigt` or `none`. A VSP or gather study that names none finds the exponent of a power
    law, unless `errors.preset` is `none`."""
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


class QStudy(InversionStudy):
    """A study with an ``[attenuation]`` table, in which to name no law is to leave it unknown."""

    @property
    def _table(self) -> AttenuationSettings:
        return getattr(self, "attenuation", None) or AttenuationSettings()

    @property
    def _names_law(self) -> bool:
        return "law" in self._table.model_fields_set

    @property
    def exponent(self) -> ExponentPrior | None:
        """The prior of the exponent of Q(f), if it is unknown."""
        return exponent_prior(self.allowed, self._names_law)

    def with_exponent(
        self, truth: Mapping[str, float], rng: np.random.Generator
    ) -> Mapping[str, float]:
        """The truth with an exponent, if simulated data are to have one and it has none yet."""
        prior = exponent_prior(self.drawn, self._names_law)
        if prior is None or EXPONENT in truth:
            return truth
        law = law_of(float(prior.sample(rng, 1)[0]), self._table.build())
        return {**truth, EXPONENT: law.exponent if law.law == "power-law" else 0.0}

    def true_law(self, truth: Mapping[str, float]) -> Attenuation:
        """The law that simulated data follow."""
        law = self._table.build()
        return law_of(truth[EXPONENT], law) if EXPONENT in truth else law

    @model_serializer(mode="wrap")
    def _law_only_if_named(
        self, handler: SerializerFunctionWrapHandler, info: SerializationInfo
    ) -> Parsed:
        """Stored keys must mean the same study, so the default law is not filled in or left out."""
        keys: Parsed = handler(self)
        if self.allowed["exponent"] and "attenuation" not in (info.exclude or ()):
            if self._names_law:
                keys["attenuation"] = {"law": self._table.law, **keys.get("attenuation", {})}
            elif keys.get("attenuation"):
                keys["attenuation"].pop("law", None)
        return keys
