"""What every prior of a study file has in common."""

import math
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, ValidationInfo, model_validator

from invq.studies.quantities import QUANTITY_OF, parse
from invq.studies.tables import Settings
from priors.distributions import Bounds, Distribution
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
    """A prior for a positive property. A study that uses it gives its `warning`, if any."""

    only_for: ClassVar[tuple[str, ...]] = ()
    warning: ClassVar[str] = ""

    bounds: tuple[Value, Value] = (0.0, math.inf)
    """The prior is cut to this range, and normalised."""

    def build(self) -> Distribution | Trend:
        raise NotImplementedError

    def check(self) -> None:
        """Refuse values that make no prior. No file is read."""
        self.build()

    def _cut(self, ends: Bounds) -> Bounds:
        if ends[0] < 0 or self.bounds[0] < 0:
            raise ValueError("this property cannot be negative")
        return max(ends[0], self.bounds[0]), min(ends[1], self.bounds[1])

    @model_validator(mode="after")
    def _builds(self) -> "PriorTable":
        self.check()
        return self
