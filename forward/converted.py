"""Closed-form relations for a wave that goes down as P and returns as S.

Arguments broadcast. Units are SI, and ``vp_vs`` is the average Vp/Vs above the reflector, g.
"""

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array
from forward.attenuation import Attenuation


def asymptotic_conversion_point(offsets: ArrayLike, vp_vs: ArrayLike) -> Array:
    """Distance from the source at which a deep reflector converts the wave: ``x g / (1 + g)``."""
    g = np.asarray(vp_vs, dtype=float)
    return np.asarray(offsets) * g / (1 + g)


def pp_time(ps_time: ArrayLike, vp_vs: ArrayLike) -> Array:
    """Zero-offset PP time of the reflector seen at this PS time: ``2 t_PS / (1 + g)``."""
    return 2 * np.asarray(ps_time, dtype=float) / (1 + np.asarray(vp_vs))


def ps_velocity(vp: ArrayLike, vs: ArrayLike) -> Array:
    """V_PS, twice the depth over the vertical PS time: ``2 Vp Vs / (Vp + Vs)``."""
    vp, vs = np.asarray(vp, dtype=float), np.asarray(vs, dtype=float)
    return 2 * vp * vs / (vp + vs)


def ps_moveout_velocity(vp: ArrayLike, vs: ArrayLike) -> Array:
    """Velocity of the hyperbola that PS times follow at short offsets: ``sqrt(Vp Vs)``."""
    return np.sqrt(np.asarray(vp, dtype=float) * np.asarray(vs))


def leg_time_ratio(
    offsets: ArrayLike, ps_time: ArrayLike, v_ps: ArrayLike, vp_vs: ArrayLike
) -> Array:
    """Time on the P leg over time on the S leg, without tracing rays.

    ``t_P/t_S = sqrt((u + 4 x^2 g^2) / (u + 4 x^2)) / g`` with ``u = (t_PS V_PS (1 + g))^2``, for
    the zero-offset time t_PS and the average V_PS. It puts the conversion at its asymptotic
    point, and is about 15% low where the offset is twice the depth.
    """
    g, x = np.asarray(vp_vs, dtype=float), np.asarray(offsets, dtype=float)
    u = (np.asarray(ps_time) * np.asarray(v_ps) * (1 + g)) ** 2
    return np.sqrt((u + 4 * (x * g) ** 2) / (u + 4 * x**2)) / g


def loss_from_q(q: ArrayLike, definition: str = "modulus") -> Array:
    """The loss u in ``exp(-pi f t u)``: ``1/Q``, or ``-ln(1 - 2 pi/Q) / 2 pi`` by "energy-loss".

    Losses average over travel time, under either definition.
    """
    return 1 / Attenuation(definition=definition).modulus_q(q)


def q_from_loss(loss: ArrayLike, definition: str = "modulus") -> Array:
    """The inverse of `loss_from_q`. A measured loss can be negative, and then so is Q."""
    loss = np.asarray(loss, dtype=float)
    with np.errstate(divide="ignore"):
        if Attenuation(definition=definition).definition == "energy-loss":
            return -2 * np.pi / np.expm1(-2 * np.pi * loss)
        return 1 / loss


def converted_q(
    qp: ArrayLike, qs: ArrayLike, time_ratio: ArrayLike, definition: str = "modulus"
) -> Array:
    """Qps from ``t_PS u(Qps) = t_P u(Qp) + t_S u(Qs)``, with u of `loss_from_q`.

    `time_ratio` is ``t_P/t_S``, which at zero offset is Vs/Vp.
    """
    ratio = np.asarray(time_ratio, dtype=float)
    loss = (ratio * loss_from_q(qp, definition) + loss_from_q(qs, definition)) / (1 + ratio)
    return q_from_loss(loss, definition)


def effective_q(times: ArrayLike, q: ArrayLike, definition: str = "modulus") -> Array:
    """Q from the surface to the base of each layer, given the time in each; ``(..., layer)``."""
    times = np.asarray(times, dtype=float)
    total = np.cumsum(times * loss_from_q(q, definition), axis=-1)
    return q_from_loss(total / np.cumsum(times, axis=-1), definition)
