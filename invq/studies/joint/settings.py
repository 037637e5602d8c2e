"""The keys of a joint study."""

from collections import Counter
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, ValidationInfo, model_serializer, model_validator

from invq.parsed import Parsed
from invq.studies.attenuation import AttenuationSettings, QStudy
from invq.studies.layers import USED_BY, GradedLayer
from invq.studies.settings import InversionStudy, Synthetic
from invq.studies.study_file import kind_named, validate
from invq.studies.tables import Settings
from invq.wording import suggestion

_SHARED = ("seed", "exceed", "method", "format_version", "layers", "attenuation")


class Part(Settings):
    """One set of data. It has the keys of its `kind`, but for those that the study shares."""

    name: Annotated[str, Field(pattern=r"^[\w-]{1,40}$")] = ""
    """Starts the names of its own unknowns, such as noise levels. By default, its kind."""
    layers: list[str] = Field(default_factory=list)
    """The names of the layers that it sees, which must be consecutive. By default, all."""
    study: InversionStudy = Field(exclude=True)

    def __iter__(self) -> Generator[tuple[str, object], None, None]:
        """Its keys are those of its study, as they are in the file."""
        return ((key, value) for key, value in self.study if key not in _SHARED)

    @model_serializer
    def _as_written(self) -> dict[str, object]:
        own = self.study.model_dump(exclude_none=True, exclude=set(_SHARED))
        return {"name": self.name, "layers": self.layers, **own}


class JointStudy(QStudy):
    """Several observations of one earth."""

    layers: Annotated[list[GradedLayer], Field(min_length=1)]
    attenuation: AttenuationSettings | None = None
    synthetic: Synthetic | None = None
    observations: Annotated[list[Part], Field(min_length=1)]

    def with_exponent(
        self, truth: Mapping[str, float], rng: np.random.Generator
    ) -> Mapping[str, float]:
        """One earth has one exponent, which the first observation that needs it draws."""
        for part in self.observations:
            if isinstance(part.study, QStudy):
                truth = part.study.with_exponent(truth, rng)
        return truth

    @model_validator(mode="before")
    @classmethod
    def _with_parts(cls, keys: Parsed, info: ValidationInfo) -> Parsed:
        tables, layers = keys.get("observations"), keys.get("layers")
        if not all(
            isinstance(x, list) and all(isinstance(t, Mapping) for t in x) for x in (tables, layers)
        ):
            raise ValueError("a joint study needs [[layers]] and [[observations]]")
        folder = Path((info.context or {}).get("folder", "."))
        for layer in layers:
            try:
                validate(GradedLayer, layer, folder)
            except ValueError as error:
                raise ValueError(f"layers.{layer.get('name', '')}: {error}") from None
        parts = [_part(keys, table, folder) for table in tables]
        name, count = Counter(part.name for part in parts).most_common(1)[0] if parts else ("", 0)
        if count > 1:
            raise ValueError(f"two observations are called {name!r}: give each its own name")
        return {**keys, "observations": parts}


def _part(shared: Mapping[str, Parsed], table: Mapping[str, Parsed], folder: Path) -> Part:
    own = dict(table)
    name = own.pop("name", own.get("kind"))
    try:
        model = kind_named(own.get("kind")).settings
        if not issubclass(model, InversionStudy) or model is JointStudy:
            raise ValueError(f"a {own['kind']} study cannot be part of a joint one")
        layers = _seen(shared["layers"], own.pop("layers", None))
        if clash := [key for key in _SHARED if key in own]:
            raise ValueError(f"{clash[0]} is shared: move it to the top of the study")
        own |= {key: shared[key] for key in _SHARED if key in shared and key in model.model_fields}
        if isinstance(errors := shared.get("errors"), Mapping) and isinstance(
            own.get("errors", {}), Mapping
        ):
            own["errors"] = {**errors, **own.get("errors", {})}
        idle = USED_BY.keys() - set(model.also_models)
        own["layers"] = model.own_layers([{k: x[k] for k in x if k not in idle} for x in layers])
        if "synthetic" in shared:
            own.setdefault("synthetic", {})
        elif "synthetic" in own:
            raise ValueError(
                "synthetic data need a [synthetic] table at the top, for the one truth"
            )
        keys = {"name": name, "layers": [layer["name"] for layer in layers]}
        return validate(Part, keys | {"study": validate(model, own, folder)}, folder)
    except ValueError as error:
        raise ValueError(f"observations.{name}: {error}") from None


def _seen(layers: list[dict[str, Parsed]], wanted: object) -> list[dict[str, Parsed]]:
    names = [layer["name"] for layer in layers]
    if wanted is None:
        return layers
    if not isinstance(wanted, list) or not wanted:
        raise ValueError("layers must be a list of the names of layers")
    if unknown := [str(name) for name in wanted if name not in names]:
        raise ValueError(f"there is no layer {unknown[0]!r}. {suggestion(unknown[0], names)}")
    span = slice(names.index(wanted[0]), names.index(wanted[0]) + len(wanted))
    if names[span] != wanted:
        raise ValueError("layers must be consecutive, from the top down")
    return layers[span]
