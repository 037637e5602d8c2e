"""The units in which quantities are shown."""

from collections.abc import Collection

from invq.data.units import FOOT

_UNITS = {
    "thickness": "m",
    "top": "m",
    "ramp": "m",
    "twt": "s",
    "vp": "m/s",
    "vs": "m/s",
    "rho": "kg/m3",
    "ip": "kg/m2/s",
    "is": "kg/m2/s",
}
_ON_REQUEST = {
    "m": ("ft", "ft", 1 / FOOT),
    "m/s": ("ft", "ft/s", 1 / FOOT),
    "kg/m2/s": ("ft", "ft/s g/cm3", 1e-3 / FOOT),
    "s": ("ms", "ms", 1e3),
    "kg/m3": ("g/cm3", "g/cm3", 1e-3),
}
"""For an SI unit: the entry of ``report.units`` that replaces it, the new unit and its factor."""


def default_unit(name: str) -> str:
    """The SI unit of a quantity named ``LAYER.PROPERTY``, if the property is a common one."""
    return _UNITS.get(name.rpartition(".")[2], "")


def requested_unit(unit: str, wanted: Collection[str]) -> tuple[str, float] | None:
    """The unit that the user wants in place of an SI one, and the factor from SI, if any."""
    request, other, factor = _ON_REQUEST.get(unit, ("", "", 1.0))
    return (other, factor) if request in wanted else None


def display_unit(unit: str, typical: float, wanted: Collection[str] = ()) -> tuple[str, float]:
    """The unit in which to show a quantity, and the factor from SI."""
    if requested := requested_unit(unit, wanted):
        return requested
    if unit == "s" and abs(typical) < 1:
        return "ms", 1e3
    if unit == "kg/m2/s":
        return "km/s g/cm3", 1e-6
    return unit, 1.0
