"""What every prior of a study file has in common."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, ValidationInfo, model_validator

from invq.studies.quantities import QUANTITY_OF, THOMSEN_LIMITS, known_value, parse
from invq.studies.tables import Settings
from priors.distributions import Bounds, Distribution
from priors.rock import THOMSEN
from priors.trends import Trend


def _reads(difference: bool) -> BeforeValidator:
    def read(value: object, info: ValidationInfo) -> float:
        return parse(
            QUANTITY_OF.get((info.context or {}).get("key", "")), value, difference=difference
        )

    return BeforeValidator(read, json_schema_input_type=float | str)


Value = Annotated[float, _reads(difference=False)]
"""A value of the property that the prior is for, with an optional unit."""
Spread = Annotated[float, _reads(difference=True)]


class PriorTable(Settings):
    """A prior for a property. A study that uses it gives its `warning`, if any."""

    only_for: ClassVar[tuple[str, ...]] = ()
    warning: ClassVar[str] = ""

    bounds: tuple[Value, Value] = (0.0, math.inf)
    """The prior is cut to this range, and normalised."""

    def build(self) -> Distribution | Trend:
        raise NotImplementedError

    def check(self) -> None:
        """Refuse values that make no prior. No file is read."""
        self.build()

    def landmarks(self) -> tuple[float, ...]:
        """The stated values that the property itself must be able to take."""
        return ()

    def _cut(self, ends: Bounds) -> Bounds:
        return max(ends[0], self.bounds[0]), min(ends[1], self.bounds[1])

    @model_validator(mode="before")
    @classmethod
    def _signed(cls, table: object, info: ValidationInfo) -> object:
        if isinstance(table, Mapping) and (info.context or {}).get("key") in THOMSEN:
            return {"bounds": THOMSEN_LIMITS, **table}
        return table

    @model_validator(mode="after")
    def _builds(self, info: ValidationInfo) -> "PriorTable":
        if (key := (info.context or {}).get("key", "")) in THOMSEN:
            for value in self.landmarks():
                known_value(key, value)
        elif min((self.bounds[0], *self.landmarks())) < 0:
            raise ValueError("this property cannot be negative")
        self.check()
        return self
