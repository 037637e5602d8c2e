"""The keys of a volume's facies and totals, and what they make of the wells."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, model_validator

from invq.arrays import Index
from invq.data.notes import keep
from invq.data.polygons import read_polygon
from invq.errors import InputError
from invq.models.facies.joint import Total
from invq.models.facies.scheme import (
    FaciesLog,
    Scheme,
    Substitution,
    check_samples,
    coded,
    in_zone,
    likely_pay,
)
from invq.processing.pay import find_curve, passing, porosity_log
from invq.processing.volume.survey import Survey
from invq.processing.volume.ties import PlacedWell
from invq.studies.quantities import InputPath, Length, NumberRange
from invq.studies.rocks import FluidChange
from invq.studies.settings import HorizonFile
from invq.studies.tables import Settings
from invq.wording import listing

Name = Annotated[str, Field(min_length=1, max_length=80)]
_POROSITIES = ("PHIE", "PHIT", "PHI", "POR", "PORO", "porosity")
_COVERED = 0.9


class Level(Settings):
    """A depth below sea level, such as a contact's. The depth alone will do."""

    short_form: ClassVar[str] = "number"

    depth: Length
    """Positive downwards."""
    error: Annotated[Length, Field(ge=0)] = 0.0
    """Its standard deviation."""

    @model_validator(mode="before")
    @classmethod
    def _bare_depth(cls, given: object) -> object:
        return {"depth": given} if isinstance(given, int | float | str) else given

    @property
    def pair(self) -> tuple[float, float]:
        return abs(self.depth), self.error


class DepthHorizon(HorizonFile):
    """The zone's top in depth below sea level: a table, a package's export or a grid."""

    error: Annotated[Length, Field(ge=0)] | None = None
    """Its standard deviation. By default, half that of the wells' conversion far from any well."""


class Substitute(FluidChange):
    """A facies that no well met: a wet one with another fluid, by Gassmann's equation."""

    rock: str
    """The wet facies."""

    @model_validator(mode="after")
    def _has_a_fluid(self) -> "Substitute":
        if self.fluid is None:
            raise ValueError('give its fluid, as in fluid = "gas"')
        return self


class Facies(Settings):
    """The facies in the wells. With these, the study samples layerings and maps their thickness."""

    curve: str | None = None
    """The log that holds their codes."""
    names: dict[int, Name] = Field(default_factory=dict)
    """The name of each code. Several codes may share one."""
    cutoffs: dict[Name, dict[str, NumberRange]] = Field(default_factory=dict)
    """In place of a curve: for each facies, the range of some logs in the file's units. A sample is
    of the first that it passes, so the last may be `{}`."""
    substitute: dict[Name, Substitute] = Field(default_factory=dict)
    net: tuple[str, ...] = ()
    """Those that count as reservoir."""
    pay: tuple[str, ...] | None = None
    """Those of them that hold hydrocarbon. By default, the substituted ones, and those with gas or
    oil in their name."""
    porosity: str | None = None
    """The porosity curve. By default one such as PHIE, or else it comes from density."""
    contact: Level | None = None
    top_depth: DepthHorizon | None = None

    @model_validator(mode="after")
    def _one_source(self) -> "Facies":
        by_code = self.curve is not None and bool(self.names)
        if by_code == bool(self.cutoffs) or (self.cutoffs and (self.curve or self.names)):
            raise ValueError("give either a curve with the names of its codes, or cutoffs")
        return self

    def scheme(self, survey: Survey, wells: Sequence[PlacedWell]) -> Scheme:
        """The facies at these wells, checked."""
        names = list(dict.fromkeys([*self.names.values(), *self.cutoffs, *self.substitute]))
        logs = {x.name: log for x in wells if (log := self._log(survey, x)) is not None}
        needed = listing(map(repr, self._curves))
        if not logs:
            raise InputError(
                f"facies: no well has {needed} in the zone. {wells[0].logs.source} has "
                f"{', '.join(wells[0].logs.curves)}. Name a curve of codes, or give facies.cutoffs"
            )
        if lacking := [well.name for well in wells if well.name not in logs]:
            keep(
                (
                    f"There is no {needed} in the zone at {listing(lacking)}, so no facies are "
                    "learned there.",
                )
            )
        pay = [x for x in self.net if x in self.substitute or x in likely_pay(self.net)]
        scheme = Scheme(
            names,
            self.net,
            pay if self.pay is None else self.pay,
            logs,
            {
                name: Substitution(own.rock, fluid, own.saturation, own.mineral)
                for name, own in self.substitute.items()
                if (fluid := own.material)
            },
            self.contact.pair if self.contact else None,
            self.top_depth.error if self.top_depth else None,
        )
        keep(tuple(check_samples(scheme, survey, wells)))
        return scheme

    @property
    def _curves(self) -> list[str]:
        cut = dict.fromkeys(name for own in self.cutoffs.values() for name in own)
        return [self.curve] if self.curve else list(cut)

    def _log(self, survey: Survey, well: PlacedWell) -> FaciesLog | None:
        logs, zone = well.logs, in_zone(survey, well)
        curves = [own for name in self._curves if (own := find_curve(logs, name)) is not None]
        if len(curves) < len(self._curves):
            return None
        if self.curve:
            facies = coded(
                curves[0], self.names, zone, f"facies.curve: {self.curve} of well {well.name}"
            )
        else:
            facies = self._cut(well)
        if not np.any(facies[zone] >= 0):
            return None
        names = [self.porosity] if self.porosity else _POROSITIES
        found = next((name for name in names if find_curve(logs, name) is not None), None)
        if self.porosity and not found:
            keep(
                (f"Well {well.name} has no {self.porosity!r}, so its porosity comes from density.",)
            )
        return FaciesLog(facies, porosity_log(logs, found, "facies.porosity"), found is None)

    def _cut(self, well: PlacedWell) -> Index:
        """A sample that lacks a log for one facies is not known to be of any later one."""
        passed = np.array([passing(well.logs, x, "facies.cutoffs") for x in self.cutoffs.values()])
        first = (passed != 0).argmax(axis=0)
        return np.where(passed[first, np.arange(len(first))] == 1, first, -1)


class TotalSettings(Settings):
    """A part of the zone whose volumes of rock are summed."""

    name: Name
    """Its name in `totals.csv`."""
    polygon: InputPath | None = None
    """Its outline, in the traces' coordinates in m. By default, the whole survey."""
    above: Level | None = None

    def total(self, survey: Survey) -> Total:
        """With its polygon read, and checked against the survey."""
        key, above = f"totals.{self.name}", self.above.pair if self.above else None
        if not survey.geometry.width:
            raise InputError(f"{key}: a volume of rock needs a 3-D survey, and this is a line")
        if self.polygon is None:
            return Total(self.name, None, above)
        polygon, xy = read_polygon(self.polygon), survey.sites.xy[survey.zoned]
        if not (inside := int(polygon.contains(xy).sum())):
            (x, y), (near_x, near_y) = polygon.rings[0][0], xy[0]
            raise InputError(
                f"{key}: no trace lies in {self.polygon.name}. It starts at x {x:,.0f}, y "
                f"{y:,.0f}, "
                f"and the survey at x {near_x:,.0f}, y {near_y:,.0f}. Export it in the same metres"
            )
        # The bins along its edge are in or out by chance.
        most = (inside + 2 * inside**0.5) * survey.geometry.bin_area
        if most < _COVERED * polygon.area:
            share = inside * survey.geometry.bin_area / polygon.area
            keep(
                (
                    f"Only {share:.0%} of {self.polygon.name} has traces; {self.name} is of that "
                    "part.",
                )
            )
        return Total(self.name, polygon, above)
