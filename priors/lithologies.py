"""Priors for common rocks, for use where no well says better.

Vs follows Vp by the brine-filled trends of Greenberg and Castagna (1992), and density by Gardner's
law with coefficients for each lithology. The evaporites take their density and Vp/Vs from the
mineral. The manual's page on rock physics says where each number comes from.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from priors.fluids import FLUIDS, gassmann, mix
from priors.lognormal import JointLogNormal


@dataclass(frozen=True)
class _Lithology:
    """In km/s and g/cm3, as the relations are published."""

    vp: tuple[float, float]
    """The 5th and 95th percentiles: our choice, within published tables where there are any."""
    vs: tuple[float, ...]
    """A polynomial in Vp, from its highest power."""
    rho: tuple[float, float]
    """Gardner's factor and exponent."""
    scatter: tuple[float, float]
    """Relative standard deviations of Vs and density about their trends: our choice."""


_SAND = _Lithology((2.3, 4.3), (0.80416, -0.85588), (1.66, 0.261), (0.06, 0.03))
_LITHOLOGIES = {
    "shale": _Lithology((2.1, 3.9), (0.76969, -0.86735), (1.75, 0.265), (0.07, 0.035)),
    "brine sand": _SAND,
    "gas sand": _SAND,
    "limestone": _Lithology(
        (3.5, 6.0), (-0.05508, 1.01677, -1.03049), (1.359, 0.386), (0.04, 0.03)
    ),
    "dolomite": _Lithology((4.0, 6.5), (0.58321, -0.07775), (1.74, 0.252), (0.04, 0.03)),
    "halite": _Lithology((4.3, 4.8), (0.578, 0), (2.16, 0), (0.025, 0.02)),
    "anhydrite": _Lithology((5.3, 6.4), (0.554, 0), (2.98, 0), (0.03, 0.015)),
}
NAMES = tuple(_LITHOLOGIES)
THOMSEN_RANGES = {"shale": {"epsilon": (0.0, 0.25), "delta": (-0.05, 0.15)}}
"""The uniform priors of the anisotropic lithologies: our choice of what is usual."""


@cache
def lithology(name: str) -> JointLogNormal:
    """The joint prior of Vp, Vs (m/s) and density (kg/m3) for one of `NAMES`.

    Gas sand is brine sand with 80% of its brine replaced by gas.
    """
    if name not in _LITHOLOGIES:
        raise ValueError(f"no lithology is called {name!r}; choose from {', '.join(NAMES)}")
    trends = _LITHOLOGIES[name]
    draws = np.random.default_rng(0).standard_normal((3, 2000))
    z = np.hstack([draws, -draws]).clip(-3, 3)
    low, high = trends.vp
    vp = np.sqrt(low * high) * (high / low) ** (z[0] / (2 * 1.645))
    vs = np.polyval(trends.vs, vp) * np.exp(trends.scatter[0] * z[1])
    rho = trends.rho[0] * vp ** trends.rho[1] * np.exp(trends.scatter[1] * z[2])
    rock = (1000 * vp, 1000 * vs, 1000 * rho)
    if name == "gas sand":
        rock = gassmann(*rock, mix(FLUIDS["gas"], FLUIDS["brine"], 0.8))
    return JointLogNormal.fit(np.column_stack(rock))
