"""Types for the values in a study: numbers with optional units, ranges, and files."""

import math
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    GetPydanticSchema,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
)
from pydantic_core import core_schema

from invq.data.in_memory import InMemory
from invq.data.units import to_si
from invq.studies.tables import leaves
from priors.rock import THOMSEN

_ABSURD = {
    "velocity": (20.0, 2e4, "km/s", "ft/s"),
    "density": (20.0, 2.3e4, "g/cm3", None),
    "time": (0.0, 30.0, None, "ms"),
}
"""Bare values outside these ranges are not SI. The units are the likely ones, below and above."""
_POSSIBLE = {
    "length": (1e-6, 1e8),
    "time": (1e-9, 1e3),
    "velocity": (1e-3, 1e5),
    "density": (1e-3, 1e5),
    "frequency": (1e-3, 1e8),
}
"""In SI, the sizes beyond which a value that is not zero is a mistake in any unit."""
_ANY_NUMBER = 1e-30, 1e30
_MOST_STEPS = 2_000
_THICKEST = 1e5
THOMSEN_LIMITS = -0.5, 2.0
QUANTITY_OF = {
    "thickness": "length",
    "top": "length",
    "ramp": "length",
    "vp": "velocity",
    "vs": "velocity",
    "rho": "density",
}
Exceed = dict[str, tuple[float, ...]]
"""Thresholds in SI, by the dotted name of their quantity."""


def parse(quantity: str | None, value: object, *, difference: bool = False) -> float:
    """A number, or a string with a unit, in SI. A bare number that is absurd in SI is refused.

    A `difference`, such as a standard deviation, may be much smaller than the quantity itself.
    """
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"expected a number, not {value!r:.60}")
    if isinstance(value, str) and quantity is not None and value not in ("inf", "-inf"):
        try:
            value = float(value)
        except ValueError:
            return _possible(quantity, to_si(value, quantity))
    try:
        bare = float(value)
    except (ValueError, OverflowError):
        raise ValueError(f"expected a number, not {value!r:.60}") from None
    if math.isnan(bare):
        raise ValueError("expected a number, not nan")
    if quantity in _ABSURD and math.isfinite(bare):
        least, most, small, large = _ABSURD[quantity]
        too_small = 0 < abs(bare) < (least / 20 if difference else least)
        if likely := small if too_small else large if abs(bare) > most else None:
            raise ValueError(
                f"{bare:g} is absurd for a {quantity} in SI. "
                f'If it is in {likely}, write "{bare:g} {likely}"'
            )
    return _possible(quantity, bare)


def known_value(key: str, value: object) -> float:
    """One value of a layer's property, in SI."""
    number = parse(QUANTITY_OF.get(key), value)
    if key in THOMSEN:
        if not THOMSEN_LIMITS[0] <= number <= THOMSEN_LIMITS[1]:
            raise ValueError(f"{number:g} is no rock's {key}. It is a fraction, such as 0.15")
        return number
    if key != "top" and (number < 0 or (number == 0 and key not in ("vs", "thickness", "ramp"))):
        raise ValueError(f"{number:g} must be above zero")
    if math.isinf(number) and key not in ("qp", "qs"):
        raise ValueError("expected a finite number")
    if key == "thickness" and number > _THICKEST:
        raise ValueError(f"{number:g} m is thicker than the crust. Check its unit")
    return number


def thresholds(table: object) -> Exceed:
    """The `[exceed]` table as it is written, by dotted name and in SI."""
    if not isinstance(table, Mapping):
        raise ValueError("expected names with values, such as bed.thickness = 20")
    found: dict[str, tuple[float, ...]] = {}
    for key, given in leaves(table):
        own = key.rpartition(".")[2]
        quantity = "length" if "thickness" in own else {"twt": "time", **QUANTITY_OF}.get(own)
        listed = given if isinstance(given, list | tuple) else [given]
        found[key] = tuple(parse(quantity, value) for value in listed)
    return found


def _possible(quantity: str | None, number: float) -> float:
    least, most = _POSSIBLE.get(quantity or "", _ANY_NUMBER)
    if 0 < abs(number) < least or most < abs(number) < math.inf:
        size = "small" if abs(number) < least else "large"
        raise ValueError(f"{number:g} is far too {size}. Check its exponent and its unit")
    return number


def _finite(quantity: str | None, value: object) -> float:
    number = parse(quantity, value)
    if not math.isfinite(number):
        raise ValueError("expected a finite number")
    return number


def _reads(quantity: str | None) -> BeforeValidator:
    return BeforeValidator(partial(_finite, quantity), json_schema_input_type=float | str)


def _ordered(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError(f"[{ends[0]:g}, {ends[1]:g}] must run from low to high")
    return ends


def _positive(value: float) -> float:
    if not value > 0:
        raise ValueError(f"{value:g} must be above zero")
    return value


def _frequencies(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] < 0:
        raise ValueError("a frequency cannot be negative")
    return ends


def _interval(dt: float) -> float:
    if not 1e-4 <= dt <= 0.016:
        raise ValueError(f'{dt:g} s is not from 0.1 to 16 ms. Write it as in dt = "2 ms"')
    return dt


def _steps(series: tuple[float, float, float]) -> tuple[float, float, float]:
    first, last, step = series
    if not first <= last < first + _MOST_STEPS * step:
        raise ValueError(f"[first, last, step] must rise, in under {_MOST_STEPS:,} steps")
    return series


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    """Resolve against the study's folder. A path typed on Windows works anywhere."""
    base = Path((info.context or {}).get("folder", "."))
    typed = str(path).replace("\\", "/")
    if min(typed) < " ":
        raise ValueError(f"{str(path)!r:.80} is no path. Write it with / or in 'single quotes'")
    return (base / os.path.expanduser(typed)).absolute()  # noqa: PTH111 (pathlib's would raise)


def _file_or_data(
    value: object, as_path: ValidatorFunctionWrapHandler, info: ValidationInfo
) -> Path | InMemory:
    if isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        return InMemory(f"<{info.field_name}>", np.array(value))
    return value if isinstance(value, InMemory) else _beside_study(as_path(value), info)


Positive = AfterValidator(_positive)
"""Add to any of the numbers: ``Annotated[Length, Positive]``."""

Number = Annotated[float, _reads(None)]
Length = Annotated[float, _reads("length")]
Time = Annotated[float, _reads("time")]
Velocity = Annotated[float, _reads("velocity")]
Density = Annotated[float, _reads("density")]
Frequency = Annotated[float, _reads("frequency"), Positive]
Angle = Annotated[float, _reads("angle")]

_Hertz = Annotated[float, _reads("frequency")]
Band = Annotated[tuple[_Hertz, _Hertz], AfterValidator(_ordered), AfterValidator(_frequencies)]
NumberRange = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
TimeRange = Annotated[tuple[Time, Time], AfterValidator(_ordered)]
LengthRange = Annotated[tuple[Length, Length], AfterValidator(_ordered)]
AngleRange = Annotated[tuple[Angle, Angle], AfterValidator(_ordered)]
Series = Annotated[tuple[Number, Number, Annotated[Number, Positive]], AfterValidator(_steps)]
"""The first value, the last, and the step."""
SyntheticInterval = Annotated[Time, AfterValidator(_interval)]

InputFile = Annotated[
    Path | InMemory,
    GetPydanticSchema(
        lambda _, handler: core_schema.with_info_wrap_validator_function(
            _file_or_data,
            handler(Path),
            serialization=core_schema.plain_serializer_function_ser_schema(lambda file: file),
        )
    ),
]
"""A file that the study reads, or data that Python passes in its place. It is checked and hashed
without further code."""
InputPath = Annotated[Path, AfterValidator(_beside_study)]
"""The same, for what can only be on disk, such as a result folder."""
