"""The angle at which a P wave meets a flat reflector, from the offset.

Offsets are in m and their sign is ignored; angles are in degrees, and NaN where no ray arrives.
Arguments broadcast. ``vp_vs`` is the velocity of the down leg over that of the up leg: 1 for PP,
and the overburden's average Vp/Vs for PS. For rays through layers see `forward.rays`.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array
from forward.anisotropy import VTI, squared_vertical_slownesses

_FAN = np.linspace(0, 89.9, 900)
"""The phase angles of the rays that `vti_angle` interpolates between."""


def straight_ray_angle(offsets: ArrayLike, depth: ArrayLike, vp_vs: ArrayLike = 1.0) -> Array:
    """Angle under a uniform overburden of this depth (m); for PP, ``tan(angle) = x / 2z``."""
    x, z, g = _arrays(offsets, depth, vp_vs)
    return np.degrees(np.arcsin(_uniform_sine(x, z, g)))


def gradient_angle(
    offsets: ArrayLike,
    depth: ArrayLike,
    surface_velocity: ArrayLike,
    gradient: ArrayLike,
    vp_vs: ArrayLike = 1.0,
) -> Array:
    """Angle under ``Vp = v0 + k z`` (m/s and 1/s), where rays are arcs of circles.

    A leg of ray parameter p covers ``p z (v0 + v) / (cos(takeoff) + cos(angle))``. The result is
    NaN beyond the offset at which the ray turns above the reflector.
    """
    x, z, g, top, k = _arrays(offsets, depth, vp_vs, surface_velocity, gradient)
    base = top + k * z
    if np.any(top <= 0) or np.any(base <= 0):
        raise ValueError("the velocity v0 + k z must be positive down to the reflector")

    def leg(p: Array) -> Array:
        return p * z * (top + base) / (_cosine(p * top) + _cosine(p * base))

    limit = 1 / np.maximum(top, base)
    with np.errstate(divide="ignore", invalid="ignore"):
        p = _bisect(lambda p: leg(p) + leg(p / g), x, limit)
        return _degrees(np.where(x > leg(limit) + leg(limit / g), np.nan, p * base))


def rms_angle(
    offsets: ArrayLike,
    time: ArrayLike,
    v_rms: ArrayLike,
    v_interval: ArrayLike,
    vp_vs: ArrayLike = 1.0,
) -> Array:
    """Angle from the P wave's RMS velocity and its interval velocity above the reflector (m/s).

    ``time`` is the event's own zero-offset time in s: PS time for a PS event. For PP,
    ``sin(angle) = x v_interval / (t v_rms^2)`` with ``t^2 = time^2 + (x / v_rms)^2``. For PS each
    leg has such a hyperbola, and they meet at the conversion point that Snell's law gives.
    """
    x, t, g, rms, interval = _arrays(offsets, time, vp_vs, v_rms, v_interval)
    return _degrees(_uniform_sine(x, t * rms / (1 + g), g) * interval / rms)


def vti_angle(
    offsets: Array, thickness: Array, vp: Array, local: Array, rock: VTI, converted: bool
) -> Array:
    """The phase angle, ``(offset, reflector)``, under layers that share the anisotropy of `rock`.

    `thickness` and `vp` are ``(reflector, layer)``, and `local` is the Vp just above each
    reflector. Only their ratios matter, and `rock` has a Vp of 1. A leg of ray parameter p covers
    ``-dq/dp`` for each metre of depth, where q is its vertical slowness. The leg up is SV if
    `converted`.
    """
    fan = np.sin(np.radians(_FAN)) / rock.phase_velocity(_FAN)
    shear = np.sqrt(squared_vertical_slownesses(rock, fan)[1].real)
    down = np.tan(np.radians(rock.ray_angle(_FAN)))
    up = -np.gradient(shear, fan, edge_order=2) if converted else down
    spread = np.arctan(np.r_[0, (down + up)[1:]])
    angles = np.zeros((len(offsets), len(thickness)))
    for column, (h, v, own) in enumerate(zip(thickness, vp, local, strict=True)):
        h, v = h[h > 0], v[h > 0]
        p = fan / max(v.max(), own)
        reach = np.maximum.accumulate(np.tan(np.interp(np.outer(p, v), fan, spread)) @ h)
        phase = np.interp(p * own, fan, _FAN)
        angles[:, column] = np.interp(np.abs(offsets), reach, phase, right=np.nan)
    return angles


def reflection_time(
    offsets: ArrayLike, time: ArrayLike, v_rms: ArrayLike, vp_vs: ArrayLike = 1.0
) -> Array:
    """Arrival time in s of the event of `rms_angle`; for PP, ``sqrt(time^2 + (x / v_rms)^2)``."""
    x, t, g, rms = _arrays(offsets, time, vp_vs, v_rms)
    z = t * rms / (1 + g)
    sine = _uniform_sine(x, z, g)
    return (x * sine + z * (_cosine(sine) + g * _cosine(sine / g))) / rms


def interval_velocity(times: ArrayLike, v_rms: ArrayLike) -> Array:
    """Dix's velocity above each of the increasing times: ``v^2 = d(t v_rms^2) / dt``; s and m/s."""
    t, rms = np.broadcast_arrays(np.asarray(times, dtype=float), np.asarray(v_rms, dtype=float))
    if np.any(np.diff(t) <= 0):
        raise ValueError("the times of RMS velocities must increase")
    squared = np.concatenate([rms[:1] ** 2, np.diff(t * rms**2) / np.diff(t)])
    if np.any(squared <= 0):
        where = t[np.argmax(squared <= 0)]
        raise ValueError(f"the RMS velocity falls too fast above {where:g} s for any real layer")
    return np.sqrt(squared)


def _arrays(offsets: ArrayLike, span: ArrayLike, vp_vs: ArrayLike, *rest: ArrayLike) -> list[Array]:
    x, z, g, *others = (np.asarray(a, dtype=float) for a in (offsets, span, vp_vs, *rest))
    if np.any(z < 0):
        raise ValueError("a reflector's depth or time cannot be negative")
    if np.any(g < 1):
        raise ValueError("vp_vs must be 1 for PP, or the Vp/Vs ratio (over 1) for PS")
    return list(np.broadcast_arrays(np.abs(x), z, g, *others))


def _uniform_sine(x: Array, z: Array, g: Array) -> Array:
    if np.all(g == 1):
        return np.sin(np.arctan2(x, 2 * z))
    return _bisect(
        lambda s: z * s * (1 / _cosine(s) + 1 / (g * _cosine(s / g))), x, np.ones_like(x)
    )


def _bisect(rising: Callable[[Array], Array], target: Array, limit: Array) -> Array:
    root, step = np.zeros_like(target), limit
    for _ in range(48):
        step = step / 2
        root = np.where(rising(root + step) < target, root + step, root)
    return root


def _cosine(sine: Array) -> Array:
    return np.sqrt(np.maximum(1 - sine**2, 0))


def _degrees(sine: Array) -> Array:
    return np.degrees(np.arcsin(np.where(sine <= 1, sine, np.nan)))
