"""Units as people write them, and their size in SI (degrees for angles)."""

import math
import re

from invq.errors import InputError

FOOT = 0.3048

_LENGTH = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": FOOT, "kft": 1e3 * FOOT}
_TIME = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
UNITS: dict[str, dict[str, float]] = {
    "length": {**_LENGTH, "in": 0.0254, ".1in": 0.00254},
    "time": _TIME,
    "velocity": {
        "m/s": 1.0,
        "km/s": 1e3,
        "ft/s": FOOT,
        "kft/s": 1e3 * FOOT,
        "m/ms": 1e3,
        "ft/ms": 1e3 * FOOT,
        "ft/us": 1e6 * FOOT,
    },
    "slowness": {
        "s/m": 1.0,
        "us/m": 1e-6,
        "us/ft": 1e-6 / FOOT,
        "ms/m": 1e-3,
        "ms/ft": 1e-3 / FOOT,
        "s/km": 1e-3,
    },
    "density": {"kg/m3": 1.0, "g/cm3": 1e3, "lb/ft3": 0.45359237 / FOOT**3},
    "frequency": {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6},
    "angle": {"deg": 1.0, "rad": 180 / math.pi},
}

_SPELLINGS = {
    "m": "meter meters metre metres mtr",
    "km": "kilometer kilometers kilometre kilometres",
    "ft": "f feet foot ftus usft ft_us ft-us",
    "in": "inch inches",
    ".1in": "0.1in",
    "s": "sec secs second seconds",
    "ms": "msec msecs millisecond milliseconds",
    "us": "usec usecs usecond useconds mksec microsec microsecond microseconds",
    "g": "gm gr gram grams",
    "kg": "k",
    "lb": "lbs lbm",
    "cm3": "cc c3",
    "g/cm3": "gcc gcm3 gcm-3 sg t/m3 kg/l g/ml",
    "kg/m3": "kgm-3 kgm3",
    "m/s": "mps ms-1",
    "km/s": "kms-1 kmps",
    "ft/s": "fps fts-1",
    "us/ft": "uspf usf",
    "us/m": "uspm usm",
    "Hz": "hz hertz",
    "kHz": "khz",
    "MHz": "mhz",
    "deg": "degree degrees dega degs °",
    "rad": "radian radians",
}
_STANDARD = {other: unit for unit, others in _SPELLINGS.items() for other in others.split()}
_SYMBOLS = str.maketrans(
    {"\u00b5": "u", "\u03bc": "u", "³": "3", "¹": "1", "⁻": "-", "\u2212": "-", "º": "°"}
    | dict.fromkeys(" \u00a0^*·()[]{}")
)
_VALUE = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def standard_unit(unit: str) -> str:
    """Our spelling of a unit: ``"USEC/F"`` gives ``"us/ft"``. An unknown one is only tidied."""
    tidy = unit.strip().lower().translate(_SYMBOLS).rstrip(".")
    return _STANDARD.get(tidy) or "/".join(_STANDARD.get(part, part) for part in tidy.split("/"))


def quantity_of(unit: str) -> str | None:
    """What a unit measures (``"length"``, ``"slowness"``, ...), or None if it is unknown."""
    unit = standard_unit(unit)
    return next((quantity for quantity, sizes in UNITS.items() if unit in sizes), None)


def unit_size(unit: str, quantity: str) -> float:
    """One ``unit`` of ``quantity`` in SI."""
    size = UNITS[quantity].get(standard_unit(unit))
    if size is None:
        raise InputError(
            f"{unit!r} is not a unit of {quantity}. Use one of {', '.join(UNITS[quantity])}."
        )
    return size


def to_si(value: float | str, quantity: str) -> float:
    """A number, or a string such as ``"3.14 km/s"``, in SI. A bare number is SI already.

    ``quantity`` is length, time, velocity, slowness, density, frequency or angle (in degrees).
    A velocity may be given as a slowness: ``"100 us/ft"`` is 3048 m/s.
    """
    match = _VALUE.fullmatch(str(value).strip())
    if match is None or match[2].startswith(","):
        raise InputError(
            f"{value!r} is not a {quantity}. Give a number, with a point for decimals, or a "
            f'number and its unit such as "2.5 {next(iter(UNITS[quantity]))}".'
        )
    number, unit = float(match[1]), match[2]
    if quantity == "velocity" and quantity_of(unit) == "slowness" and number > 0:
        number = 1 / number / unit_size(unit, "slowness")
    elif unit:
        number *= unit_size(unit, quantity)
    if not math.isfinite(number):
        raise InputError(f"{value!r} is too large for a {quantity}. Check its exponent.")
    return number
