"""The keys of a sweep file."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from invq.data import limits
from invq.parsed import Parsed
from invq.studies.quantities import InputPath, Number, NumberRange, Positive
from invq.studies.tables import Settings, leaves

Count = Annotated[int, Field(ge=1, le=limits.SWEEP_RUNS.most)]


class Range(Settings):
    """Evenly spaced values, with both ends included."""

    range: NumberRange
    """The first value and the last."""
    step: Annotated[Number, Positive] | None = None
    """The spacing."""
    count: Count | None = None
    """The number of values, in place of `step`."""
    log: bool = False
    """Space `count` values evenly in their logarithm."""

    @model_validator(mode="after")
    def _spaced(self) -> "Range":
        first, last = self.range
        if (self.step is None) == (self.count is None):
            raise ValueError("a range needs either a step or a count")
        if self.log and (self.step or first <= 0):
            raise ValueError("log needs a count, and ends above zero")
        if self.step and (last - first) / self.step > limits.SWEEP_RUNS.most:
            raise ValueError(f"this step gives over {limits.SWEEP_RUNS.most:,} values: widen it")
        return self

    def values(self) -> list[float]:
        """Whole numbers stay whole, so that they can count things."""
        first, last = self.range
        if self.step:
            exact = first + self.step * np.arange(math.floor((last - first) / self.step + 1e-9) + 1)
        else:
            exact = (np.geomspace if self.log else np.linspace)(first, last, self.count or 1)
        tidy = np.where(np.abs(exact) < 1e-12 * (last - first) * (not self.log), 0, exact)
        values = [float(f"{x:.12g}") for x in tidy]
        return [int(x) for x in values] if all(x.is_integer() for x in values) else values


class RandomValues(Settings):
    """Values drawn at random. Give one of the three."""

    uniform: NumberRange | None = None
    """The least and greatest value."""
    loguniform: NumberRange | None = None
    """The same, for values that are even in their logarithm."""
    normal: tuple[Number, Annotated[Number, Positive]] | None = None
    """The mean and standard deviation."""

    @model_validator(mode="after")
    def _one(self) -> "RandomValues":
        if len(self.model_fields_set) != 1:
            raise ValueError("give exactly one of uniform, loguniform and normal")
        if self.loguniform and self.loguniform[0] <= 0:
            raise ValueError("loguniform needs ends above zero")
        return self

    def at(self, levels: np.ndarray) -> list[float]:
        """The quantiles at these levels, to six figures."""
        from scipy.special import ndtri

        if self.normal:
            exact = self.normal[0] + self.normal[1] * ndtri(levels)
        elif self.loguniform:
            exact = np.exp(np.interp(levels, (0, 1), np.log(self.loguniform)))
        else:
            exact = np.interp(levels, (0, 1), self.uniform or ())
        return [float(f"{x:.6g}") for x in exact]


class Sweep(Settings):
    """The top level of a sweep file."""

    study: InputPath | dict[str, Parsed]
    """The study file, or a table of its keys."""
    format_version: Literal[1] = 1
    """The version of the sweep format."""
    vary: dict[str, Parsed] = Field(default_factory=dict)
    """Dotted keys of the study, each with a list of values, a range or a distribution."""
    together: list[list[str]] = Field(default_factory=list)
    """Groups of varied keys that move together, taking their values in step."""
    samples: Count | None = None
    """How many points to draw for the keys that have distributions."""
    sampling: Literal["latin-hypercube", "random"] = "latin-hypercube"
    """How to draw them."""
    seeds: Count = 1
    """Repeat each combination with this many seeds, counting up from the study's."""
    keep: bool | None = None
    """Keep each run's whole result in `runs/`. By default, only for studies with no posterior."""

    @field_validator("vary")
    @classmethod
    def _dotted(cls, table: dict[str, object]) -> dict[str, object]:
        return {key: _listed(x) for key, x in leaves(table, lambda x: not x or _is_rule(x))}

    @field_validator("together", mode="before")
    @classmethod
    def _one_group(cls, groups: object) -> object:
        flat = isinstance(groups, list) and groups and all(isinstance(x, str) for x in groups)
        return [groups] if flat else groups


def _listed(value: object) -> object:
    listed = value.tolist() if isinstance(value, np.ndarray) else value
    return list(listed) if isinstance(listed, range | tuple) else listed


def _is_rule(table: Mapping[str, object]) -> bool:
    """``uniform = [[1, 30], [1, 60]]`` is no rule: it varies the ends of a prior."""
    ends = [table[key] for key in ("range", *RandomValues.model_fields) if key in table]
    return any(not (isinstance(x, list) and x and isinstance(x[0], list | tuple)) for x in ends)
