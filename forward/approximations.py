"""Reflection coefficients for weak contrasts, and the attributes that come from them.

Properties are in m/s and kg/m3, 1 above the interface and 2 below, and broadcast to ``(...)``.
Angles are the P wave's incidence in degrees, ``(angle,)``. Below, ``d(x)`` is the `contrast` of x
and ``g`` is the mean Vs over the mean Vp. A fluid has ``vs = 0``; against a rock that is no weak
contrast, so expect only the near angles to be right.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forward._arrays import Array

AVO_CLASSES = ("I", "IIp", "II", "III", "IV", "none")
DIM_INTERCEPT = 0.02


def contrast(upper: ArrayLike, lower: ArrayLike) -> Array:
    """The change across an interface over the mean of its two sides; zero where both are zero."""
    total = np.add(upper, lower, dtype=float)
    return 2 * np.subtract(lower, upper, dtype=float) / np.where(total == 0, 1, total)


def aki_richards(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
) -> tuple[Array, Array]:
    """PP and PS coefficients to first order, each ``(..., angle)``; NaN past the critical angle.

    With i and j the P and S angles, averaged over the two sides, and ``s = sin(j)``::

        pp = (1 - 4 s^2) d(rho) / 2 + d(vp) / (2 cos^2 i) - 4 s^2 d(vs)
        ps = -sin(i) / (2 cos j) (d(rho) + (2 g cos i cos j - 2 s^2) (d(rho) + 2 d(vs)))
    """
    vp1, vs1, rho1, vp2, vs2, rho2 = (
        np.asarray(x, dtype=float)[..., None] for x in (vp1, vs1, rho1, vp2, vs2, rho2)
    )
    incidence = np.radians(angles)
    refracted = np.sin(incidence) * vp2 / vp1
    i = (incidence + np.arcsin(np.where(np.abs(refracted) <= 1, refracted, np.nan))) / 2
    g = (vs1 + vs2) / (vp1 + vp2)
    s = g * np.sin(i)
    cos_j = np.sqrt(1 - s**2)
    d_rho = contrast(rho1, rho2)
    d_rigidity = d_rho + 2 * contrast(vs1, vs2)
    pp = d_rho / 2 + contrast(vp1, vp2) / (2 * np.cos(i) ** 2) - 2 * s**2 * d_rigidity
    ps = -np.sin(i) / (2 * cos_j) * (d_rho + 2 * (g * np.cos(i) * cos_j - s**2) * d_rigidity)
    return pp, ps * (vs1 > 0)


def shuey_terms(
    vp1: ArrayLike, vs1: ArrayLike, rho1: ArrayLike, vp2: ArrayLike, vs2: ArrayLike, rho2: ArrayLike
) -> tuple[Array, Array, Array]:
    """Intercept A, gradient B and curvature C, each ``(...)``.

    ``A = (d(vp) + d(rho)) / 2``, ``B = d(vp) / 2 - 2 g^2 (d(rho) + 2 d(vs))``, ``C = d(vp) / 2``.
    """
    d_vp, d_vs, d_rho = contrast(vp1, vp2), contrast(vs1, vs2), contrast(rho1, rho2)
    g = np.add(vs1, vs2) / np.add(vp1, vp2)
    return (d_vp + d_rho) / 2, d_vp / 2 - 2 * g**2 * (d_rho + 2 * d_vs), d_vp / 2


def shuey(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
    terms: int = 3,
) -> Array:
    """PP as ``A + B sin^2 + C sin^2 tan^2``, ``(..., angle)``; ``terms=2`` leaves out C."""
    if terms not in (2, 3):
        raise ValueError(f"Shuey's approximation has 2 or 3 terms, not {terms}")
    a, b, c = (np.asarray(x)[..., None] for x in shuey_terms(vp1, vs1, rho1, vp2, vs2, rho2))
    incidence = np.radians(angles)
    return a + np.sin(incidence) ** 2 * (b + (terms == 3) * c * np.tan(incidence) ** 2)


def avo_class(intercept: ArrayLike, gradient: ArrayLike) -> NDArray[np.str_]:
    """The class of each response, one of `AVO_CLASSES`. Here ``dim`` is `DIM_INTERCEPT`.

    With a negative gradient, the intercept is above ``dim`` in class I, above zero in IIp, above
    ``-dim`` in II, and below that in III. Class IV has an intercept under ``-dim`` and a positive
    gradient. Any other rising response, such as the base of a gas sand, is ``"none"``.
    """
    a, falls, dim = np.asarray(intercept), np.asarray(gradient) < 0, DIM_INTERCEPT
    cases = [falls & (a > dim), falls & (a > 0), falls & (a > -dim), falls, a <= -dim]
    return np.select(cases, AVO_CLASSES[:-1], AVO_CLASSES[-1])
