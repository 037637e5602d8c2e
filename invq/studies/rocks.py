"""Where a layer gets a joint prior for the elastic properties that it does not list."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from invq.arrays import Array
from invq.data.in_memory import InMemory
from invq.data.notes import keep
from invq.data.wells import Well, read_well
from invq.models.earths import ELASTIC
from invq.studies.quantities import Density, Length, LengthRange, Number, Positive, Velocity
from invq.studies.settings import Settings, WellTable, suggestion
from priors import JointLogNormal, lithologies
from priors.fluids import FLUIDS, MINERALS, Material, gassmann, mix
from priors.upscaling import backus


class Fluid(Settings):
    """A pore fluid at the reservoir's pressure and temperature."""

    vp: Annotated[Velocity, Positive]
    """Its speed of sound."""
    rho: Annotated[Density, Positive]
    """Its density."""


class Conditioning(Settings):
    """What is done to logs before a prior is fitted to them."""

    backus: Annotated[Length, Positive] | None = None
    """Average the logs over this length, by Backus's method."""
    fluid: Literal["oil", "gas"] | Fluid | None = None
    """Replace the brine of the logged rock with `oil`, `gas`, or a table of `vp` and `rho`."""
    saturation: Annotated[Number, Field(ge=0, le=1)] = 0.8
    """The share of the pores that `fluid` fills."""
    mineral: Literal["quartz", "calcite", "dolomite"] = "quartz"
    """The grains of the rock whose fluid is replaced."""

    @model_validator(mode="after")
    def _has_fluid(self) -> "Conditioning":
        if self.fluid is None and (self.saturation, self.mineral) != (0.8, "quartz"):
            raise ValueError('saturation and mineral act only with a fluid: add fluid = "gas"')
        return self

    def condition(self, depth: Array, logs: list[Array]) -> list[Array]:
        """Vp, Vs and density with the fluid replaced, and then averaged."""
        vp, vs, rho = logs
        whole = np.isfinite(vp + vs + rho)
        if (self.fluid or self.backus) and whole.sum() < 3:
            raise ValueError("fluid and backus need samples that have all of Vp, Vs and density")
        if (fluid := self.fluid) is not None:
            own = (
                FLUIDS[fluid]
                if isinstance(fluid, str)
                else Material(fluid.rho * fluid.vp**2, fluid.rho)
            )
            filling = mix(own, FLUIDS["brine"], self.saturation)
            vp, vs, rho = gassmann(vp, vs, rho, filling, mineral=MINERALS[self.mineral])
            if (failed := np.isnan(vp[whole]).mean()) > 0.5:
                raise ValueError(
                    f"{failed:.0%} of these samples cannot be {self.mineral} filled with brine, so "
                    "their fluid cannot be replaced. Choose a wet reservoir, or another mineral"
                )
        if self.backus:
            rock = backus(depth, vp, vs, rho, self.backus)
            vp, vs, rho = rock.vp, rock.vs, rock.rho
        return [vp, vs, rho]


class WellInterval(Conditioning, WellTable):
    """A joint log-normal prior, with the centre and spread of an interval of a well."""

    depths: LengthRange
    """The measured depths of the interval."""

    def _logs(self) -> Well:
        """The whole well. Priors are built many times in a run, so it is read only once."""
        file, *choices = self.arguments
        if isinstance(file, InMemory):
            return read_well(*self.arguments)
        stat = file.stat()
        well = _read_once(file, (stat.st_mtime_ns, stat.st_size), json.dumps(choices))
        keep(well.notes)
        return well

    def prior(self, keys: tuple[str, ...]) -> JointLogNormal:
        well, (top, base) = self._logs(), self.depths
        inside = (well.depth >= top) & (well.depth <= base)
        for key in keys:
            if np.isfinite(getattr(well, key)[inside]).sum() < 3:
                logged = well.depth[np.isfinite(getattr(well, key))]
                has = f"from {logged[0]:g} to {logged[-1]:g} m" if logged.size else "nowhere"
                raise ValueError(
                    f"well.depths: {self.file.name} has no {key} from {top:g} to {base:g} m; it is "
                    f"logged {has}. Change the depths, or give the layer its own {key}"
                )
        logs = self.condition(well.depth[inside], [getattr(well, key)[inside] for key in ELASTIC])
        return JointLogNormal.fit(np.column_stack([logs[ELASTIC.index(key)] for key in keys]))


@lru_cache(maxsize=8)
def _read_once(file: Path, version: tuple[int, int], choices: str) -> Well:
    return read_well(file, *json.loads(choices))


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
