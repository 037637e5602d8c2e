"""Backus averaging: the medium that a long wave sees in finely layered rock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from priors._arrays import Array


@dataclass(frozen=True)
class Upscaled:
    """Vertical velocities (m/s), density (kg/m3), and the anisotropy that the layering causes."""

    vp: Array
    vs: Array
    rho: Array
    epsilon: Array
    delta: Array
    gamma: Array


def backus(
    depth: ArrayLike, vp: ArrayLike, vs: ArrayLike, rho: ArrayLike, length: float
) -> Upscaled:
    """Average logs, each ``(sample,)``, over a running window of ``length`` metres.

    With M the P-wave modulus and G the rigidity, ``vp^2 = 1 / (<1/M> <rho>)`` and
    ``vs^2 = 1 / (<1/G> <rho>)``. Depths must increase but need not be even. A sample that lacks a
    log is left out of its neighbours' averages and stays NaN. A third of the shortest seismic
    wavelength is a safe length.
    """
    z, vp, vs, rho = (np.asarray(x, dtype=float) for x in (depth, vp, vs, rho))
    if not length > 0:
        raise ValueError("the averaging length must be positive")
    if z.size < 2 or np.any(np.diff(z) <= 0):
        raise ValueError("Backus averaging needs two or more depths, in increasing order")
    known = (vp > vs) & (vs > 0) & (rho > 0)
    edges = np.concatenate([z[:1], (z[1:] + z[:-1]) / 2, z[-1:]])

    def integral(values: Array) -> Array:
        running = np.concatenate([[0], np.cumsum(np.where(known, values, 0) * np.diff(edges))])
        return np.interp(z + length / 2, edges, running) - np.interp(z - length / 2, edges, running)

    thickness = np.where(known, integral(np.ones_like(z)), np.nan)
    m, g = (np.where(known, rho * v**2, np.nan) for v in (vp, vs))
    terms = (rho, 1 / m, 1 / g, g, 1 - 2 * g / m, 4 * g * (1 - g / m))
    density, soft_p, soft_s, c66, ratio, plate = (integral(x) / thickness for x in terms)
    c33, c55 = 1 / soft_p, 1 / soft_s
    c11, c13 = plate + ratio**2 * c33, ratio * c33
    return Upscaled(
        vp=np.sqrt(c33 / density),
        vs=np.sqrt(c55 / density),
        rho=density,
        epsilon=(c11 - c33) / (2 * c33),
        delta=((c13 + c55) ** 2 - (c33 - c55) ** 2) / (2 * c33 * (c33 - c55)),
        gamma=(c66 - c55) / (2 * c55),
    )
