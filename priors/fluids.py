"""Gassmann's substitution of one pore fluid for another. Moduli are in Pa."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from priors._arrays import Array


@dataclass(frozen=True)
class Material:
    """A pore fluid or a mineral: its bulk modulus in Pa and its density in kg/m3."""

    modulus: float
    rho: float

    def __post_init__(self) -> None:
        if not (self.modulus > 0 and self.rho > 0):
            raise ValueError("a fluid or mineral needs a positive modulus and density")


# Round values for a reservoir near 25 MPa and 80 degrees Celsius.
FLUIDS = {"brine": Material(2.7e9, 1020), "oil": Material(1e9, 780), "gas": Material(0.06e9, 180)}
MINERALS = {
    "quartz": Material(37e9, 2650),
    "calcite": Material(76.8e9, 2710),
    "dolomite": Material(94.9e9, 2870),
}


def mix(fluid: Material, brine: Material, saturation: float) -> Material:
    """Wood's average: ``fluid`` fills this share of the pores, finely mixed with ``brine``."""
    if not 0 <= saturation <= 1:
        raise ValueError(f"a saturation is a fraction from 0 to 1, not {saturation:g}")
    return Material(
        1 / (saturation / fluid.modulus + (1 - saturation) / brine.modulus),
        saturation * fluid.rho + (1 - saturation) * brine.rho,
    )


def gassmann(
    vp: ArrayLike,
    vs: ArrayLike,
    rho: ArrayLike,
    fluid: Material,
    *,
    original: Material = FLUIDS["brine"],
    mineral: Material = MINERALS["quartz"],
    porosity: ArrayLike | None = None,
) -> tuple[Array, Array, Array]:
    """Vp, Vs (m/s) and density (kg/m3) once ``fluid`` has replaced the ``original`` one.

    The rigidity does not change, nor does ``K / (K0 - K) - Kf / (porosity (K0 - Kf))``, where K,
    K0 and Kf are the bulk moduli of rock, mineral and fluid. Without a ``porosity`` (a fraction),
    it comes from the density. Rock with no pores is returned as it is. Samples that no dry frame
    could explain, softer than a suspension or stiffer than the mineral, become NaN.
    """
    vp, vs, rho = (np.asarray(x, dtype=float) for x in (vp, vs, rho))
    if mineral.modulus <= max(fluid.modulus, original.modulus) or mineral.rho <= original.rho:
        raise ValueError("the mineral must be stiffer and denser than the pore fluids")
    if porosity is None:
        porosity = (mineral.rho - rho) / (mineral.rho - original.rho)
    elif np.any(np.asarray(porosity) > 1):
        raise ValueError("porosity is a fraction from 0 to 1; divide a percentage by 100")
    pores = np.maximum(porosity, 0)
    rigidity = rho * vs**2
    bulk = rho * vp**2 - 4 / 3 * rigidity
    with np.errstate(divide="ignore", invalid="ignore"):
        old, new = (f.modulus / (pores * (mineral.modulus - f.modulus)) for f in (original, fluid))
        frame = bulk / (mineral.modulus - bulk) - old
        filled = np.where(frame > 0, mineral.modulus / (1 + 1 / (frame + new)), np.nan)
    bulk = np.where(pores == 0, bulk, filled)
    density = np.where(np.isnan(bulk), np.nan, rho + pores * (fluid.rho - original.rho))
    return np.sqrt((bulk + 4 / 3 * rigidity) / density), np.sqrt(rigidity / density), density
