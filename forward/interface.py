"""Exact plane-wave coefficients of one interface between solids or fluids.

All are ratios of displacement, with the polarities of Aki and Richards. A delay is
``exp(-2j pi f t)``, so past a critical angle they are the conjugates of that book's.
"""

from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array, Complex
from forward._checks import check_rocks, common_shape, sin_cos
from forward._kernels import vti_interface
from forward._kernels.interface import all_waves, incident_p
from forward._kernels.lanes import aligned
from forward._threads import share

Shape = tuple[int, ...]

_NAMES = ("vp1", "vp2", "vs1", "vs2", "rho1", "rho2", "ray_parameter")


class Coefficients(NamedTuple):
    """Displacement coefficients for waves that arrive from one side.

    ``r`` is reflected and ``t`` transmitted; then come the incident and the outgoing wave.
    """

    rpp: Complex
    rps: Complex
    tpp: Complex
    tps: Complex
    rsp: Complex
    rss: Complex
    tsp: Complex
    tss: Complex


class Scattering(NamedTuple):
    """The coefficients for waves that arrive going `down` (from medium 1) and going `up`."""

    down: Coefficients
    up: Coefficients


def zoeppritz(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
) -> tuple[Complex, Complex]:
    """Exact PP and PS reflection coefficients of a P wave that goes from medium 1 to medium 2.

    They keep displacement and traction continuous. At normal incidence
    ``rpp = (Z2 - Z1) / (Z2 + Z1)``, with ``Z = rho vp``.

    Parameters
    ----------
    vp1, vs1, rho1, vp2, vs2, rho2 : (...)
        In m/s and kg/m3; they broadcast together. ``vs = 0`` is a fluid. NaN gives NaN.
    angles : (angle,) or (..., angle)
        Of incidence, in degrees.

    Returns
    -------
    rpp, rps : complex, (..., angle)
    """
    shape, media = _pack(np.shape(angles)[:-1], vp1, vp2, vs1, vs2, rho1, rho2)
    return _incident_p(shape, media, angles, transmitted=False)


def transmission(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
) -> tuple[Complex, Complex]:
    """Exact transmission coefficients ``tpp, tps``; arguments and shapes are as in `zoeppritz`.

    At normal incidence ``tpp = 2 Z1 / (Z2 + Z1)``, with ``Z = rho vp``.
    """
    shape, media = _pack(np.shape(angles)[:-1], vp1, vp2, vs1, vs2, rho1, rho2)
    return _incident_p(shape, media, angles, transmitted=True)


def scattering(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    ray_parameter: ArrayLike,
) -> Scattering:
    """All 16 P-SV coefficients at a `ray_parameter` ``sin(angle) / velocity``, in s/m.

    Medium 1 is on top. All seven arguments broadcast together, to the shape of each coefficient.
    Those of an S wave in a fluid are zero.
    """
    shape, media = _pack((), vp1, vp2, vs1, vs2, rho1, rho2, ray_parameter)
    out = np.empty((16, *shape), complex)
    all_waves(media, out.reshape(16, -1))
    return Scattering(Coefficients(*out[:8]), Coefficients(*out[8:]))


def _pack(angle_rows: Shape, *columns: ArrayLike) -> tuple[Shape, Array]:
    """The shape of the batch, and a flat row for each of `columns`, which `_NAMES` names."""
    shapes = dict(zip(_NAMES, map(np.shape, columns), strict=False))
    shape = common_shape(**shapes, **({"angles": angle_rows} if angle_rows else {}))
    media = np.empty((len(columns), *shape))
    for row, values in enumerate(columns):
        media[row] = values
    check_rocks(media[:6].reshape(3, -1))
    return shape, media.reshape(len(columns), -1)


def _incident_p(
    shape: Shape, media: Array, angles: ArrayLike, transmitted: bool
) -> tuple[Complex, Complex]:
    sin, cos = sin_cos(angles)
    count, width = prod(shape), sin.shape[-1]
    out = aligned((2, count, width), complex)
    if out.size:
        if sin.ndim > 1:
            sin, cos = (np.broadcast_to(x, (*shape, width)).copy() for x in (sin, cos))
        tables = media, sin.reshape(-1, width), cos.reshape(-1, width)
        share(partial(incident_p, *tables, transmitted, out), count, nanoseconds_each=2 * width)
    p_wave, s_wave = out.reshape(2, *shape, width)
    return p_wave, s_wave


def vti_coefficients(media: Array, angles: Array) -> Complex:
    """`vti_reflection` on the compiled path, as (PP or PS, interface, angle).

    `media` is (interface, side, vp vs rho epsilon delta), and must be stable. The phase `angles`
    are one list, or have a row for each interface.
    """
    sin = np.empty((len(media), angles.shape[-1]))
    sin[:] = np.sin(np.radians(angles))
    out = np.empty((2, *sin.shape), dtype=complex)
    vti_interface.reflect(np.ascontiguousarray(media, dtype=float), sin, out)
    return out
