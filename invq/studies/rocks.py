"""Where a layer gets a joint prior for the elastic properties that it does not list."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from invq.models.earths import ELASTIC
from invq.processing.conditioning import condition
from invq.processing.logs import logged_samples
from invq.studies.quantities import Density, Length, Number, Positive, Velocity
from invq.studies.tables import Settings
from invq.studies.wells import Marker, WellLogs
from invq.wording import suggestion
from priors import JointLogNormal, lithologies
from priors.fluids import FLUIDS, Material

_PLACING = ("deviation", "tops", "kelly_bushing")


class Fluid(Settings):
    """A pore fluid at the reservoir's pressure and temperature."""

    vp: Annotated[Velocity, Positive]
    """Its speed of sound."""
    rho: Annotated[Density, Positive]
    """Its density."""


class FluidChange(Settings):
    """Another fluid in a logged rock."""

    fluid: Literal["oil", "gas"] | Fluid | None = None
    """Replace the brine of the logged rock with `oil`, `gas`, or a table of `vp` and `rho`."""
    saturation: Annotated[Number, Field(ge=0, le=1)] = 0.8
    """The share of the pores that `fluid` fills."""
    mineral: Literal["quartz", "calcite", "dolomite"] = "quartz"
    """The grains of the rock whose fluid is replaced."""

    @property
    def material(self) -> Material | None:
        if isinstance(own := self.fluid, Fluid):
            return Material(own.rho * own.vp**2, own.rho)
        return FLUIDS[own] if own else None


class WellInterval(FluidChange, WellLogs):
    """A joint log-normal prior, with the centre and spread of an interval of a well."""

    depths: tuple[Marker, Marker]
    """The measured depths, or tops, of the interval."""
    backus: Annotated[Length, Positive] | None = None
    """Average the logs over this length, by Backus's method."""

    @model_validator(mode="after")
    def _has_fluid(self) -> "WellInterval":
        if self.fluid is None and (self.saturation, self.mineral) != (0.8, "quartz"):
            raise ValueError('saturation and mineral act only with a fluid: add fluid = "gas"')
        return self

    def is_in(self, well: WellLogs) -> bool:
        """Whether this names the file of a study's `well`, and leaves it to place the logs."""
        return well.file == self.file and all(getattr(self, key) is None for key in _PLACING)

    def placed_by(self, well: WellLogs | None) -> "WellInterval":
        """With the path, bushing and tops of a study's `well`, if it `is_in` that."""
        if well is None or not self.is_in(well):
            return self
        return self.model_construct(**dict(self) | {key: getattr(well, key) for key in _PLACING})

    def prior(self, keys: tuple[str, ...]) -> JointLogNormal:
        """The prior for some of Vp, Vs and density, from the samples that were logged."""
        depth, rocks = logged_samples(*self.read(), self.depths, keys)
        rocks = condition(depth, rocks, self.backus, self.material, self.saturation, self.mineral)
        return JointLogNormal.fit(np.column_stack([rocks[ELASTIC.index(key)] for key in keys]))


class RockSource(Settings):
    """The keys of a layer that stand for several properties at once."""

    well: WellInterval | None = None
    lithology: str | None = None
    """A named rock, whose prior serves for the properties that are not listed."""

    @field_validator("lithology")
    @classmethod
    def _named_rock(cls, name: str | None) -> str | None:
        if name is not None and name not in lithologies.NAMES:
            raise ValueError(f"unknown lithology {name!r}. {suggestion(name, lithologies.NAMES)}")
        return name

    @model_validator(mode="after")
    def _one_source(self) -> "RockSource":
        if self.well and self.lithology:
            raise ValueError("give either a well or a lithology, not both")
        return self

    def joint_prior(self, keys: tuple[str, ...]) -> dict[tuple[str, ...], JointLogNormal]:
        """A prior for the unlisted properties `keys`, if the layer has a source for one."""
        if keys and self.lithology:
            rock = lithologies.lithology(self.lithology)
            return {keys: rock.marginal([ELASTIC.index(key) for key in keys])}
        return {keys: self.well.prior(keys)} if keys and self.well else {}
