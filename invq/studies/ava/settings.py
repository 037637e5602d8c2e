"""The keys of an AVA study."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from invq.models.earths import ELASTIC
from invq.models.errors import KINDS, Errors
from invq.parsed import Parsed
from invq.studies.gathers.settings import PickedSource, Place
from invq.studies.layers import AnisotropicLayer, usual_anisotropy
from invq.studies.prior_tables import PriorTable, Property
from invq.studies.prior_tables.distributions import NormalTable
from invq.studies.quantities import THOMSEN_LIMITS, Angle, Number, Positive, Series
from invq.studies.rocks import RockSource
from invq.studies.settings import InversionStudy, Synthetic
from invq.studies.velocity import VelocitySettings
from invq.studies.wavelet import WaveletSettings
from invq.wording import suggestion
from priors import Rock
from priors.alternatives import OneOf
from priors.lithologies import NAMES
from priors.rock import THOMSEN

GATHER_KEYS = {*PickedSource.model_fields, *Place.model_fields} - {"file", "angle_range"}
"""The keys of `[pp]` and `[ps]` that act on gathers alone."""
_NEARLY = 0.02
"""Candidates share their unknowns, so a known epsilon or delta gets this deviation. Our choice: it
is about the least that a walkaway VSP can measure."""
_ANY_ANISOTROPY = {"epsilon": (0.5, 0.55), "delta": (0.2, 0.35)}
"""The mean and deviation of `unstated_anisotropy`, over ``errors.anisotropy``."""


def _normal(mean: float, deviation: float) -> NormalTable:
    return NormalTable.model_construct(normal=(mean, deviation), bounds=THOMSEN_LIMITS)


def _any_anisotropy(size: float) -> dict[str, Property]:
    return {key: _normal(size * mean, size * sd) for key, (mean, sd) in _ANY_ANISOTROPY.items()}


class AmplitudeSource(Place, PickedSource):
    """A table of angle and amplitude or, with a `time` or `horizon`, a file of gathers."""

    curves: dict[str, str | int] | None = None
    """The columns of a table that hold `angle`, `amplitude` and `sigma`, if the choice is wrong."""
    units: dict[str, str] | None = None
    """The unit of a table's `angle`, where it is not degrees."""
    scale: Number | None = None
    """Data over reflectivity times wavelet. Without it, the scale is unknown."""
    polarity: Literal["normal", "reversed"] = "normal"
    """`reversed` changes the sign of the data, whose polarity should be Aki and Richards'."""
    noise: Annotated[Number, Positive] | None = None
    """The noise's standard deviation in each amplitude. By default it is sampled."""
    correlation: Annotated[Angle, Field(ge=0)] | None = None
    """The angle over which the noise's correlation falls to 1/e; 0 if it is independent. By
    default it is measured on gathers, and sampled for a table."""

    @model_validator(mode="after")
    def _has_signal(self) -> "AmplitudeSource":
        if self.scale == 0:
            raise ValueError("scale cannot be zero; leave it out if it is unknown")
        return self


class Candidate(RockSource):
    """A rock that a layer might be. The name of a built-in lithology is enough."""

    name: Annotated[str, Field(min_length=1, max_length=80)]
    """What to call it. A built-in lithology of this name gives any properties not listed."""
    probability: Annotated[Number, Positive] = 1.0
    """Its probability before the data, in proportion to those of the others."""
    vp: Property | None = None
    """The prior of its P velocity."""
    vs: Property | None = None
    """The prior of its S velocity."""
    rho: Property | None = None
    """The prior of its density."""
    epsilon: Property | None = None
    """Its Thomsen's epsilon, unless the layer states one."""
    delta: Property | None = None
    """Its Thomsen's delta, unless the layer states one."""

    @property
    def built_in(self) -> str | None:
        """The lithology that gives the properties that it does not list."""
        return self.lithology or (self.name if self.name in NAMES and not self.well else None)

    def under(self, errors: Errors) -> Self:
        """With its lithology's anisotropy, or else with that of a rock that states none."""
        usual = usual_anisotropy(self.built_in, errors)
        if not usual and errors["anisotropy"] and self.epsilon is None and self.delta is None:
            usual = _any_anisotropy(errors["anisotropy"])
        return self.model_copy(update={k: x for k, x in usual.items() if getattr(self, k) is None})

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, table: object) -> object:
        return {"name": table} if isinstance(table, str) else table

    @model_validator(mode="after")
    def _complete(self) -> "Candidate":
        listed = [getattr(self, key) for key in ELASTIC]
        if any(isinstance(value, float) for value in listed):
            raise ValueError("a candidate's properties vary, so give priors, not known values")
        if None in listed and not (self.well or self.lithology or self.name in NAMES):
            raise ValueError(
                f"{self.name!r} is not a built-in lithology, so it needs a well, or vp, vs and "
                f"rho. {suggestion(self.name, NAMES)}"
            )
        return self


class AvaLayer(AnisotropicLayer):
    """The rock on one side of the reflector."""

    candidates: list[Candidate] = Field(default_factory=list)
    """Rocks that it might be, or `"all"` for every built-in lithology."""

    @field_validator(
        "candidates", mode="before", json_schema_input_type=str | list[str | Candidate]
    )
    @classmethod
    def _all(cls, value: object) -> object:
        return list(NAMES) if value == "all" else [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _distinct(self) -> "AvaLayer":
        if len({candidate.name for candidate in self.candidates}) < len(self.candidates):
            raise ValueError("two candidates have one name; give each its own")
        return self

    def under(self, errors: Errors) -> Self:
        own = self if self.candidates else super().under(errors)
        return own.model_copy(update={"candidates": [x.under(errors) for x in self.candidates]})

    def as_drawn(self, errors: Errors) -> Self:
        own = self.under(errors)
        stated = own.candidates or own.epsilon is not None or own.delta is not None
        if stated or own.vs == 0 or not errors["anisotropy"]:
            return own
        return own.model_copy(update=_any_anisotropy(errors["anisotropy"]))

    def _anisotropy(self, candidate: Candidate, key: str) -> Property | None:
        """The layer's own, or else a prior for every candidate if there is one for any."""
        each, own = [getattr(x, key) for x in self.candidates], getattr(candidate, key)
        if getattr(self, key) is not None or all(x is None for x in each):
            return getattr(self, key)
        if candidate not in self.candidates:
            return _any_anisotropy(KINDS["anisotropy"].usual or 0.0)[key]
        if not any(each):
            return 0.0
        return own if isinstance(own, PriorTable) else _normal(own or 0.0, _NEARLY)

    def made_of(self, candidate: Candidate) -> AnisotropicLayer:
        """This layer with a candidate's priors in place of its own. Known values stay."""
        own = {key: getattr(self, key) for key in ELASTIC}
        known = {key: value for key, value in own.items() if isinstance(value, float)}
        rock = {key: getattr(candidate, key) for key in (*ELASTIC, "well")}
        rock |= {key: self._anisotropy(candidate, key) for key in THOMSEN}
        rock["lithology"] = candidate.built_in
        return AnisotropicLayer.model_construct(None, **dict(self) | rock | known)

    def rock(self, fixed: Mapping[str, float] | None = None) -> Rock:
        """The layer's own prior or, if it states none, the mixture of its candidates'."""
        own = any(isinstance(getattr(self, key), PriorTable) for key in ELASTIC)
        if own or self.well or self.lithology or not self.candidates:
            return super().rock(fixed)
        rocks = [self.made_of(candidate).rock(fixed) for candidate in self.candidates]
        chances = [candidate.probability for candidate in self.candidates]
        return OneOf(rocks, chances) if rocks[0].support else rocks[0]


class SyntheticAmplitudes(Synthetic):
    """Makes the amplitudes, or a gather to pick them on, from true values."""

    angles: Series = (2, 40, 2)
    """The first angle, the last, and the step."""
    ps_angles: Series | None = None
    """The same for PS, where they differ."""
    noise: Annotated[Number, Field(ge=0)] = 0.1
    """The deviation of the noise, as a share of the largest amplitude."""


class AvaStudy(InversionStudy):
    """The rocks on each side of one reflector, from its amplitudes against angle."""

    also_models: ClassVar[tuple[str, ...]] = THOMSEN

    pp: AmplitudeSource
    ps: AmplitudeSource | None = None
    velocity: VelocitySettings | None = None
    wavelet: WaveletSettings | None = None
    """The wavelet of the PP gathers, whose phase and size are taken out before picking."""
    layers: list[AvaLayer]
    synthetic: SyntheticAmplitudes | None = None

    @field_validator("layers")
    @classmethod
    def _two(cls, layers: list[AvaLayer]) -> list[AvaLayer]:
        if len(layers) != 2:
            raise ValueError(
                f"a reflector has two layers, above and below, not {len(layers)}. For a bed "
                'between two others, use kind = "thin-bed"'
            )
        return layers

    @model_validator(mode="after")
    def _wavelet_acts(self) -> "AvaStudy":
        if self.wavelet and not self.pp.picked:
            raise ValueError("wavelet acts on gathers, but pp has no time or horizon: leave it out")
        return self

    @classmethod
    def own_layers(cls, layers: list[dict[str, Parsed]]) -> list[dict[str, Parsed]]:
        unseen = ("thickness", "top", "qp", "qs")
        return [{key: x for key, x in layer.items() if key not in unseen} for layer in layers]

    @property
    def waves(self) -> dict[str, AmplitudeSource]:
        """The `pp` table, and the `ps` table if there is one."""
        return {"pp": self.pp} | ({"ps": self.ps} if self.ps else {})
