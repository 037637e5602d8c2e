"""Two-point PP and PS rays through flat, isotropic layers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forward._arrays import Array


@dataclass(frozen=True)
class Rays:
    """Primary reflections between a source and receivers at the surface.

    Attributes:
        ray_parameter: Horizontal slowness in s/m, never negative; ``(..., offset)``.
        down_times: Seconds spent going down in each layer; ``(..., offset, layer)``.
        up_times: The same, coming up.
        angle: Incidence of the P wave on the reflector, in degrees; ``(..., offset)``.
        conversion_point: Horizontal distance in m from the source to where the ray turns.
        spreading: The length L, in m, for which a point source's amplitude falls as 1/L.
    """

    ray_parameter: Array
    down_times: Array
    up_times: Array
    angle: Array
    conversion_point: Array
    spreading: Array

    @property
    def time(self) -> Array:
        """Travel time from source to receiver, in s; ``(..., offset)``."""
        return (self.down_times + self.up_times).sum(axis=-1)


def trace_rays(
    thickness: ArrayLike, vp: ArrayLike, offsets: ArrayLike, vs: ArrayLike | None = None
) -> Rays:
    """Rays that go down as P to the base of the layers and return as P, or as S if `vs` is given.

    Solves ``x = sum h p v / sqrt(1 - p^2 v^2)``, over both legs, for the ray parameter p. The
    spreading is ``L = sqrt(cos(source) cos(receiver) (x/p) dx/dp) / vp[0]``, which goes with
    transmission coefficients normalised to energy flux.

    Args:
        thickness: Metres, ``(..., layer)``, from the surface to the reflector. Layers of zero
            thickness are not entered; see `above_each_base` for every reflector at once.
        vp, vs: Velocities in m/s, ``(..., layer)``.
        offsets: Metres, ``(offset,)``; the sign is ignored.
    """
    h, down, up = _checked(thickness, vp, vp if vs is None else vs)
    layers = h.shape[-1]
    top = np.argmax(h > 0, axis=-1)[..., None, None]
    base = layers - 1 - np.argmax(h[..., ::-1] > 0, axis=-1)[..., None, None]
    h = np.concatenate([h, h], axis=-1)[..., None, :]
    v = np.where(h > 0, np.concatenate([down, up], axis=-1)[..., None, :], 0.0)

    p, cosine = _shoot(h, v, np.abs(np.atleast_1d(np.asarray(offsets, dtype=float))))
    times = h / (np.where(h > 0, v, 1.0) * cosine)
    x_over_p = h * v / cosine

    def at(values: Array, leg: NDArray[np.intp]) -> Array:
        return np.take_along_axis(values, leg, axis=-1)[..., 0]

    area = x_over_p.sum(axis=-1) * (x_over_p / cosine**2).sum(axis=-1)
    return Rays(
        ray_parameter=p,
        down_times=times[..., :layers],
        up_times=times[..., layers:],
        angle=np.degrees(np.arctan2(p * at(v, base), at(cosine, base))),
        conversion_point=p * x_over_p[..., :layers].sum(axis=-1),
        spreading=np.sqrt(at(cosine, top) * at(cosine, top + layers) * area) / at(v, top),
    )


def above_each_base(thickness: ArrayLike) -> Array:
    """Thicknesses ``(layer,)`` as ``(reflector, layer)``, with zeros below each reflector.

    ``trace_rays(above_each_base(h), vp, offsets)`` traces to the base of every layer.
    """
    h = np.asarray(thickness, dtype=float)
    return np.tril(np.broadcast_to(h, (h.size, h.size)))


def _checked(thickness: ArrayLike, down: ArrayLike, up: ArrayLike) -> tuple[Array, Array, Array]:
    h, down, up = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(a, dtype=float)) for a in (thickness, down, up))
    )
    if not (np.all(np.isfinite(h) & (h >= 0)) and np.all(h.sum(axis=-1) > 0)):
        raise ValueError("thicknesses must be finite and not negative, with a positive sum")
    if not np.all((h == 0) | (np.isfinite(down + up) & (down > 0) & (up > 0))):
        raise ValueError("velocities along a ray must be positive; an S wave cannot cross a fluid")
    return h, down, up


def _shoot(h: Array, v: Array, offsets: Array) -> tuple[Array, Array]:
    """Ray parameter and each leg's cosine, by Newton's method.

    The unknown is the tangent of the angle in the fastest leg. Offset is concave in it and has no
    pole, so the iteration climbs from zero to the root without overshooting.
    """
    if offsets.ndim != 1 or not np.all(np.isfinite(offsets)):
        raise ValueError("offsets must be a list of finite distances")
    fastest = v.max(axis=-1, keepdims=True)
    ratio = v / fastest
    tangent = np.zeros((*h.shape[:-2], offsets.size))
    for _ in range(100):
        root = np.sqrt(1 + (1 - ratio**2) * tangent[..., None] ** 2)
        miss = offsets - tangent * (h * ratio / root).sum(axis=-1)
        if np.all(np.abs(miss) <= 1e-13 * (offsets + 1)):
            break
        tangent = tangent + miss / (h * ratio / root**3).sum(axis=-1)
    secant = np.hypot(1, tangent)
    return tangent / (secant * fastest[..., 0]), root / secant[..., None]
