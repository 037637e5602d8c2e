"""``[[layers]]``: the earth of a study, with its known values and its prior."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from invq.data import limits
from invq.errors import InputError
from invq.models.earths import ELASTIC
from invq.studies.prior_tables import Property, built
from invq.studies.prior_tables.result import ResultTable, inherited_priors
from invq.studies.quantities import Length
from invq.studies.rocks import RockSource
from invq.wording import suggestion
from priors import Earth, Rock

PROPERTIES = ("thickness", *ELASTIC, "qp", "qs")


class Layer(RockSource):
    """One layer. A number is a known value, and a table is a prior."""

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

    @model_validator(mode="after")
    def _placed_once(self) -> "Layer":
        if self.thickness is not None and self.top is not None:
            raise ValueError("give either its thickness or its top, not both")
        return self

    def rock(self, fixed: Mapping[str, float] | None = None) -> Rock:
        """The layer's prior, with any `fixed` properties known."""
        listed = {key: getattr(self, key) for key in PROPERTIES} | dict(fixed or {})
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


def _is_own(value: object) -> bool:
    """A prior from an earlier result spans layers, so `build_earth` adds it."""
    return value is not None and not isinstance(value, ResultTable)


def build_earth(layers: Sequence[Layer], fixed: Mapping[str, float] | None = None) -> Earth:
    """The earth of a study, with any `fixed` values known."""
    limits.LAYERS.check(len(layers), "layers")
    rocks = [layer.rock(_own(layer, fixed or {})) for layer in layers]
    known = {name for rock in rocks for name in rock.known}
    tables = {f"{layer.name}.{key}": getattr(layer, key) for layer in layers for key in PROPERTIES}
    earlier = {n: t for n, t in tables.items() if isinstance(t, ResultTable) and n not in known}
    across = inherited_priors(earlier)
    try:
        return Earth(rocks, across)
    except ValueError as error:
        raise InputError(f"layers: {error}") from None


def _own(layer: Layer, values: Mapping[str, float]) -> dict[str, float]:
    return {key: values[name] for key in PROPERTIES if (name := f"{layer.name}.{key}") in values}


def draw_truth(
    layers: Sequence[Layer], stated: Mapping[str, float], rng: np.random.Generator
) -> dict[str, float]:
    """Every property of an earth: as `stated`, as the layers know it, or drawn from their prior."""
    if not layers:
        return dict(stated)
    names = [layer.name for layer in layers]
    for name in stated:
        layer, _, key = name.rpartition(".")
        if layer not in names or key not in PROPERTIES:
            word, known = (key, PROPERTIES) if layer in names else (layer, names)
            raise InputError(
                f"synthetic.truth: unknown {word!r} in {name}. {suggestion(word, known)}"
            )
    earth = build_earth(layers, stated)
    drawn = {name: float(x[0]) for name, x in earth.sample(rng, 1).items()}
    return {**stated, **earth.known, **drawn}
