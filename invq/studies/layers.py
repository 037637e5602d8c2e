"""``[[layers]]``: the earth of a study, with its known values and its prior."""

from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from invq.data import limits
from invq.errors import InputError
from invq.models.earths import ELASTIC
from invq.models.errors import Errors
from invq.studies.prior_tables import Property, built
from invq.studies.prior_tables.distributions import UniformTable
from invq.studies.prior_tables.result import ResultTable, inherited_priors
from invq.studies.quantities import THOMSEN_LIMITS, Length
from invq.studies.rocks import RockSource
from invq.wording import suggestion
from priors import Earth, Rock
from priors.lithologies import THOMSEN_RANGES
from priors.rock import THOMSEN

PROPERTIES = ("thickness", *ELASTIC, "qp", "qs")
USED_BY = dict.fromkeys(THOMSEN, "thin-bed and AVA studies") | {"ramp": "thin-bed studies"}
"""The properties that only some kinds of study can model."""


class Layer(RockSource):
    """One layer. A number is a known value, and a table is a prior."""

    properties: ClassVar[tuple[str, ...]] = PROPERTIES

    name: Annotated[str, Field(min_length=1, max_length=80)]
    """Its unknowns are called `NAME.PROPERTY`."""
    thickness: Property | None = None
    """Vertical thickness."""
    top: Length | None = None
    """The vertical depth of its top, in place of thicknesses."""
    vp: Property | None = None
    """P velocity."""
    vs: Property | None = None
    """S velocity."""
    rho: Property | None = None
    """Density."""
    qp: Property | None = None
    """Q of P waves."""
    qs: Property | None = None
    """Q of S waves."""

    @model_validator(mode="before")
    @classmethod
    def _modelled(cls, table: object) -> object:
        for key in table if isinstance(table, Mapping) else ():
            if key in USED_BY and key not in cls.properties:
                raise ValueError(
                    f"this kind of study cannot model {key}, which only {USED_BY[key]} use: "
                    "leave it out"
                )
        return table

    def under(self, errors: Errors) -> Self:
        """This layer, with whatever an allowance for these errors adds to its prior."""
        return self

    def as_drawn(self, errors: Errors) -> Self:
        """This layer, as a simulation that draws these errors takes its truth from it."""
        return self.under(errors)

    @model_validator(mode="after")
    def _placed_once(self) -> "Layer":
        if self.thickness is not None and self.top is not None:
            raise ValueError("give either its thickness or its top, not both")
        return self

    def rock(self, fixed: Mapping[str, float] | None = None) -> Rock:
        """The layer's prior, with any `fixed` properties known."""
        listed = {key: getattr(self, key) for key in self.properties} | dict(fixed or {})
        own = {key: built(value) for key, value in listed.items() if _is_own(value)}
        unlisted = tuple(key for key in ELASTIC if listed[key] is None)
        inherited = {key for key, value in listed.items() if isinstance(value, ResultTable)}
        for key, prior in own.items():
            if needed := inherited.intersection(getattr(prior, "given", ())):
                raise InputError(
                    f"layers.{self.name}.{key} is a trend on {min(needed)}, which comes from a "
                    f"result. Take {key} from that result too, or give it a prior of its own"
                )
        if self.top is not None:
            own["top"] = self.top
        try:
            return Rock(self.name, self.joint_prior(unlisted) | own)
        except ValueError as error:
            raise InputError(f"layers.{self.name}: {error}") from None


class AnisotropicLayer(Layer):
    """One layer. A number is a known value, and a table is a prior."""

    properties: ClassVar[tuple[str, ...]] = (*PROPERTIES, *THOMSEN)

    epsilon: Property | None = None
    """Thomsen's epsilon. With it or `delta`, the velocities are the vertical ones."""
    delta: Property | None = None
    """Thomsen's delta."""

    def under(self, errors: Errors) -> Self:
        usual = usual_anisotropy(self.lithology, errors)
        return self.model_copy(update={k: x for k, x in usual.items() if getattr(self, k) is None})


class GradedLayer(AnisotropicLayer):
    """One layer. A number is a known value, and a table is a prior."""

    properties: ClassVar[tuple[str, ...]] = (*AnisotropicLayer.properties, "ramp")

    ramp: Property | None = None
    """The thickness over which its top is gradual, half above that top and half below."""


def usual_anisotropy(lithology: str | None, errors: Errors) -> dict[str, Property]:
    """Under ``"field"``, a built-in shale's priors, and isotropy for the other built-in rocks."""
    if lithology is None or errors.preset != "field":
        return {}
    ranges = THOMSEN_RANGES.get(lithology, {})
    return dict.fromkeys(THOMSEN, 0.0) | {
        key: UniformTable.model_construct(uniform=ends, bounds=THOMSEN_LIMITS)
        for key, ends in ranges.items()
    }


def true_layers(study: object) -> list[Layer]:
    """The layers that a simulation draws its truth from. Usual anisotropy is among its errors."""
    layers, drawn = getattr(study, "layers", None) or (), getattr(study, "drawn", None)
    return [layer.as_drawn(drawn) if drawn else layer for layer in layers]


def _is_own(value: object) -> bool:
    """A prior from an earlier result spans layers, so `build_earth` adds it."""
    return value is not None and not isinstance(value, ResultTable)


def build_earth(layers: Sequence[Layer], fixed: Mapping[str, float] | None = None) -> Earth:
    """The earth of a study, with any `fixed` values known."""
    limits.LAYERS.check(len(layers), "layers")
    rocks = [layer.rock(_own(layer, fixed or {})) for layer in layers]
    known = {name for rock in rocks for name in rock.known}
    tables = {
        f"{layer.name}.{key}": getattr(layer, key) for layer in layers for key in layer.properties
    }
    earlier = {n: t for n, t in tables.items() if isinstance(t, ResultTable) and n not in known}
    across = inherited_priors(earlier)
    try:
        return Earth(rocks, across)
    except ValueError as error:
        raise InputError(f"layers: {error}") from None


def _own(layer: Layer, values: Mapping[str, float]) -> dict[str, float]:
    names = {key: f"{layer.name}.{key}" for key in layer.properties}
    return {key: values[name] for key, name in names.items() if name in values}


def draw_truth(
    layers: Sequence[Layer], stated: Mapping[str, float], rng: np.random.Generator
) -> dict[str, float]:
    """Every property of an earth: as `stated`, as the layers know it, or drawn from their prior."""
    if not layers:
        return dict(stated)
    names, keys = [layer.name for layer in layers], layers[0].properties
    for name in stated:
        layer, _, key = name.rpartition(".")
        if layer not in names or key not in keys:
            word, known = (key, keys) if layer in names else (layer, names)
            raise InputError(
                f"synthetic.truth: unknown {word!r} in {name}. {suggestion(word, known)}"
            )
    earth = build_earth(layers, stated)
    drawn = {name: float(x[0]) for name, x in earth.sample(rng, 1).items()}
    return {**stated, **earth.known, **drawn}
