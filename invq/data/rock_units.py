"""The unit of a velocity, slowness or density column, checked against what rocks can be."""

from dataclasses import dataclass

import numpy as np

from invq.data.columns import Column
from invq.data.units import quantity_of, standard_unit, unit_size
from invq.errors import InputError


@dataclass(frozen=True)
class _Range:
    """In SI: where a column's median should lie, and beyond what a sample is no rock at all."""

    usual: tuple[float, float]
    possible: tuple[float, float]


_RANGES = {
    "vp": _Range((1300, 7500), (250, 9500)),
    "velocity": _Range((1000, 5500), (100, 9500)),
    "vs": _Range((250, 4300), (30, 5500)),
    "rho": _Range((1000, 3500), (700, 6000)),
}
_SLOWEST_LOG = 1300
_WATER = (1450, 1560)
"""The speed of sound in the sea, in m/s, from polar to tropical water."""
_VELOCITIES, _SLOWNESSES = ("m/s", "km/s", "ft/s"), ("us/ft", "us/m", "s/m")


class AmbiguousUnitError(InputError):
    """The values fit each of ``units``, or none."""

    def __init__(self, message: str, units: list[str] | None = None) -> None:
        super().__init__(message)
        self.units = units or []


def convert(values: np.ndarray, unit: str) -> np.ndarray:
    """Densities in kg/m3, or velocities in m/s from either velocity or slowness."""
    quantity = quantity_of(unit) or "velocity"
    with np.errstate(all="ignore"):
        si = values * unit_size(unit, quantity)
        return 1 / si if quantity == "slowness" else si


def rock_values(
    column: Column, role: str, given: bool, slowness: bool = False, imperial: bool = False
) -> tuple[np.ndarray, str, list[str]]:
    """A column of ``role`` in SI with NaN for what no rock can be, its unit, and notes.

    The stated unit stands unless the values are impossible in it; a unit that the user has
    ``given`` always stands. Failing that, the unit is the one in which the values are usual.
    ``slowness`` says that the name is a sonic's, and ``imperial`` that depths are in feet.
    """
    raw = column.values(strict=False)
    raw[(raw <= 0) | _stuck_at_nines(raw)] = np.nan
    known = raw[np.isfinite(raw)]
    if not len(known):
        return raw, column.unit, []
    median, (low, high) = float(np.median(known)), _RANGES[role].possible
    unit, notes = standard_unit(column.unit), []
    if not _bears_out(known, unit, role, given):
        if given:
            raise InputError(
                f"{column.source}: `units.{role}` is {column.unit!r}, but {column.label} has a "
                f"median of {median:g}, which is no rock's {role} in that unit. Check both."
            )
        # In ft/s, RMS velocities that start at that of water are as likely as hard rock in m/s.
        marine = role == "velocity" and _WATER[0] < _as(known.min(), "ft/s") < _WATER[1]
        unit = _inferred(column, role, median, slowness, imperial or marine)
        label = f"is labelled {column.unit}" if column.unit else "has no unit"
        notes.append(f"{column.label} {label}; its values (median {median:.4g}) are in {unit}.")
        if role == "velocity" and unit == "m/s" and _as(median, "ft/s") > _WATER[0]:
            notes.append('That is hard rock. If they are in ft/s, give units.velocity = "ft/s".')
    elif not given and role == "vp" and unit == "us/ft" and _as(median, unit) < _SLOWEST_LOG:
        raise _ambiguity(column, role, median, ["us/m", "us/ft"])
    elif not given and role == "vp" and _as(median, unit) > _RANGES[role].usual[1]:
        notes.append(f"{column.label} in {unit} is faster than nearly any rock. Check `units.vp`.")
    values = convert(raw, unit)
    impossible = (values < low) | (values > high)
    if impossible.any():
        notes.append(f"Left out {impossible.sum():,} values of {column.label} that no rock has.")
    return np.where(impossible, np.nan, values), unit, notes


def _stuck_at_nines(values: np.ndarray) -> np.ndarray:
    """Undeclared positive nulls. A real curve may pass through 999, but does not stay there."""
    nines = np.isin(values, (999, 999.25, 999.99, 9999, 9999.25, 99999))
    repeated = nines[1:] & (values[1:] == values[:-1])
    return np.isin(values, values[1:][repeated])


def _bears_out(values: np.ndarray, unit: str, role: str, given: bool) -> bool:
    """Whether in this unit the median is usual, or else is possible along with nearly all."""
    if quantity_of(unit) not in (("density",) if role == "rho" else ("velocity", "slowness")):
        return False
    (low, high), usual = _RANGES[role].possible, _RANGES[role].usual
    si = convert(values, unit)
    possible = np.mean((si >= low) & (si <= high))
    return bool(usual[0] <= np.median(si) <= usual[1] or possible > (0.5 if given else 0.98))


def _as(value: float, unit: str) -> float:
    return float(convert(np.array(value), unit))


def _inferred(column: Column, role: str, median: float, slowness: bool, imperial: bool) -> str:
    low, high = _RANGES[role].usual
    families: list[tuple[str, ...]] = [("g/cm3", "kg/m3")]
    if role != "rho":
        families = [_SLOWNESSES, _VELOCITIES] if slowness else [_VELOCITIES, _SLOWNESSES]
    fits = [[unit for unit in units if low <= _as(median, unit) <= high] for units in families]
    if role == "vs" and not slowness and column.unit:
        fits = [fits[0] + fits[1]]
    units = next(filter(None, fits), [])
    if units[:2] == ["m/s", "ft/s"] and not imperial:
        return "m/s"
    if len(units) != 1:
        raise _ambiguity(column, role, median, units)
    return units[0]


def _ambiguity(column: Column, role: str, median: float, units: list[str]) -> AmbiguousUnitError:
    label = f"is labelled {column.unit}" if column.unit else "has no unit"
    return AmbiguousUnitError(
        f"{column.source}: {column.label} {label} and has a median of {median:.4g}, which as "
        f"{role} fits {' or '.join(units) or 'no usual unit'}. Settle it beside `file`, as in "
        f'units = {{ {role} = "{units[0] if units else "..."}" }}, or name another in `curves`.',
        units,
    )
