"""``[velocity]``: the P velocities that turn offsets into angles."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, model_validator

from invq.processing.velocity import AngleMethod, VelocityField, VelocityModel
from invq.studies.quantities import THOMSEN_LIMITS, InputFile, Number, Positive, Velocity
from invq.studies.tables import Settings

Thomsen = Annotated[Number, Field(ge=THOMSEN_LIMITS[0], le=THOMSEN_LIMITS[1])]


class VelocitySettings(Settings):
    """The P velocities that turn offsets into angles. Give `rms`, `file` or `surface`."""

    short_form: ClassVar[str] = "string"

    rms: Annotated[Velocity, Positive] | None = None
    """The RMS velocity down to the target."""
    interval: Annotated[Velocity, Positive] | None = None
    """The velocity just above the target. By default Dix's from `file`, or else `rms`."""
    file: InputFile | None = None
    """A table of two-way PP time and RMS velocity. Of several CDPs', the nearest is used."""
    curves: dict[str, str | int] | None = None
    """The columns of `file`, where the choice made is wrong."""
    units: dict[str, str] | None = None
    """The units of `file`, where its own are missing or wrong."""
    vp_vs: Annotated[Number, Field(gt=1)] | None = None
    """The overburden's average Vp/Vs. PS gathers need it."""

    surface: Annotated[Velocity, Positive] | None = None
    """The velocity at the surface, for one that is linear in depth."""
    gradient: Number = 0.0
    """Its rise with depth, in m/s for each metre."""
    angles: AngleMethod = "rms"
    """From `rms` and interval velocities, by a `straight` ray, or by `rays` through the layers."""
    epsilon: Thomsen = 0.0
    """Thomsen's epsilon of the overburden. With it or `delta`, the angles are phase angles."""
    delta: Thomsen = 0.0
    """Its delta. The velocities stay those of moveout, and not the vertical ones."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, table: object) -> object:
        return table if isinstance(table, Mapping | Settings) else {"file": table}

    @model_validator(mode="after")
    def _one_source(self) -> "VelocitySettings":
        if sum(x is not None for x in (self.rms, self.file, self.surface)) != 1:
            raise ValueError("give exactly one of rms, file and surface")
        if self.gradient and self.surface is None:
            raise ValueError("a gradient needs the velocity at the surface: give surface")
        if self.surface and (self.interval or self.angles == "straight"):
            raise ValueError("surface and gradient give curved rays: leave out interval and angles")
        if self.interval and self.angles != "rms":
            raise ValueError('interval acts only with angles = "rms": leave one of them out')
        return self

    def load(self) -> VelocityField:
        """The velocities at every place: ``load().at(gather.cdp)`` is a gather's own."""
        model = partial(VelocityModel, interval=self.interval, vp_vs=self.vp_vs, method=self.angles)
        model = partial(model, epsilon=self.epsilon, delta=self.delta)
        if self.file is None:
            gradient = self.gradient if self.surface else None
            return VelocityField({0: model(self.surface or self.rms or 0, gradient=gradient)})
        from invq.data.velocities import read_velocities

        table = read_velocities(self.file, self.curves, self.units)
        cdps = np.zeros(len(table.time)) if table.cdp is None else table.cdp
        functions = {}
        for cdp in np.unique(cdps).tolist():
            source = "velocity.file" + ("" if table.cdp is None else f" at CDP {cdp:g}")
            rows = cdps == cdp
            functions[cdp] = model(table.velocity[rows], table.time[rows], source=source)
        return VelocityField(functions, table.notes)
