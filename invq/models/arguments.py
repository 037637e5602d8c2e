"""The checks of arguments that several public models take."""

from collections.abc import Mapping
from numbers import Real
from typing import TypeVar

import numpy as np

from forward.attenuation import Attenuation
from invq.errors import InputError

_T = TypeVar("_T")


def is_finite(given: object, shape: tuple[int, ...] = ()) -> bool:
    """Whether something is finite numbers of this shape."""
    values = np.array(given, dtype=object)
    numbers = values.shape == shape and all(isinstance(x, Real) for x in values.flat)
    return numbers and bool(np.isfinite(values.astype(float)).all())


def as_band(band: tuple[float, float]) -> tuple[float, float]:
    """Two rising frequencies in Hz."""
    if not (is_finite(band, (2,)) and 0 <= band[0] < band[1]):
        raise InputError(f"band must be a low and a high frequency in Hz, not {band!r}")
    return float(band[0]), float(band[1])


def as_law(attenuation: Attenuation | None) -> Attenuation:
    """The law that is given, or else Kjartansson's."""
    if not isinstance(attenuation, Attenuation | None):
        raise InputError('attenuation must be a law such as forward.Attenuation("zener")')
    return attenuation or Attenuation()


def of_wave(wave: str, given: _T | Mapping[str, _T], key: str) -> _T | None:
    """The value for PP or PS, of an argument that is one value for both or one for each."""
    if not isinstance(given, Mapping):
        return given
    if not set(given) <= {"pp", "ps"}:
        raise InputError(f"{key}: give one value, or a value for 'pp' and one for 'ps'")
    return given.get(wave)
