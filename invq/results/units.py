"""The units in which quantities are shown."""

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


def default_unit(name: str) -> str:
    """The SI unit of a quantity named ``LAYER.PROPERTY``, if the property is a common one."""
    return _UNITS.get(name.rpartition(".")[2], "")


def display_unit(unit: str, typical: float) -> tuple[str, float]:
    """The unit in which to show a quantity, and the factor from SI."""
    if unit == "s" and abs(typical) < 1:
        return "ms", 1e3
    if unit == "kg/m2/s":
        return "km/s g/cm3", 1e-6
    return unit, 1.0
