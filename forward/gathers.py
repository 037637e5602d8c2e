"""Synthetic PP and PS gathers of ray-traced primaries through flat, lossy layers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array, Complex
from forward.attenuation import Attenuation
from forward.interface import scattering
from forward.rays import Rays, above_each_base, trace_rays


@dataclass(frozen=True)
class Primaries:
    """The reflection from the base of each layer, at each offset.

    Attributes:
        rays: Their paths, ``(reflector, offset)``.
        legs: Seconds spent as P in each layer, then as S in each; ``(reflector, offset, 2 layer)``.
        reflection: The elastic displacement coefficient; complex past the critical angle.
        transmission: The product of the coefficients at every interface crossed, down and up.
        divergence: What a point source adds: amplitude at the receiver, for 1 at 1 m.
    """

    rays: Rays
    legs: Array
    reflection: Complex
    transmission: Complex
    divergence: Array


def leg_times(
    thickness: ArrayLike, vp: ArrayLike, offsets: ArrayLike, vs: ArrayLike | None = None
) -> Array:
    """Seconds spent as P in each layer, then as S in each; ``(reflector, offset, 2 layer)``.

    The reflectors are the layers' bases. The wave is PP, or PS if `vs` is given; units are SI.
    """
    return _legs(trace_rays(above_each_base(thickness), vp, offsets, vs), vs is not None)


def _legs(rays: Rays, converted: bool) -> Array:
    if converted:
        return np.concatenate([rays.down_times, rays.up_times], axis=-1)
    return np.concatenate([rays.down_times + rays.up_times, 0 * rays.up_times], axis=-1)


def trace_primaries(
    vp: ArrayLike,
    vs: ArrayLike,
    rho: ArrayLike,
    thickness: ArrayLike,
    offsets: ArrayLike,
    converted: bool = False,
) -> Primaries:
    """PP primaries, or PS if `converted`, for a source and receivers at the surface.

    `vp`, `vs` (m/s) and `rho` (kg/m3) are ``(layer + 1,)``, ending with the half-space;
    `thickness` is ``(layer,)`` and `offsets` ``(offset,)``, in m.
    """
    vp, vs, rho, h = (np.asarray(a, dtype=float) for a in (vp, vs, rho, thickness))
    if not vp.shape == vs.shape == rho.shape == (h.size + 1,):
        raise ValueError("vp, vs and rho need a value for each thickness and for the half-space")
    up = vs if converted else vp
    rays = trace_rays(above_each_base(h), vp[:-1], offsets, up[:-1])
    p = rays.ray_parameter
    reflection, transmission = np.zeros(p.shape, complex), np.ones(p.shape, complex)
    for n in range(h.size):
        met = scattering(vp[n], vs[n], rho[n], vp[n + 1], vs[n + 1], rho[n + 1], p[n:])
        reflection[n] = (met.down.rps if converted else met.down.rpp)[0]
        transmission[n + 1 :] *= (met.down.tpp * (met.up.tss if converted else met.up.tpp))[1:]
    # The rays' spreading goes with coefficients normalised to energy flux. For displacement
    # coefficients all that is left over is the obliquity at the two ends.
    obliquity = ((1 - (p * up[0]) ** 2) / (1 - (p * vp[0]) ** 2)) ** 0.25
    legs = _legs(rays, converted)
    return Primaries(rays, legs, reflection, transmission, obliquity / rays.spreading)


def path_filter(
    legs: ArrayLike,
    q: ArrayLike,
    frequencies: ArrayLike,
    attenuation: Attenuation,
    dispersion: bool = True,
) -> Complex:
    """Logarithm of what loss does to a wave, its plain delay aside; ``(..., frequency)``.

    It is ``-2j pi f sum t (v s(f) - 1)`` over legs of time t (s, ``(..., leg)``) and quality `q`
    (``(leg,)``), with the law's complex slowness s. Without `dispersion` only its real part acts.
    """
    f = np.asarray(frequencies, dtype=float)
    rate = -2j * np.pi * f * (attenuation.slowness(1.0, np.asarray(q)[:, None], f) - 1)
    return np.asarray(legs) @ (rate if dispersion else rate.real + 0j)


def synthetic_gather(
    primaries: Primaries,
    qp: ArrayLike,
    qs: ArrayLike,
    source: Callable[[Array], ArrayLike],
    dt: float,
    samples: int,
    attenuation: Attenuation | None = None,
    *,
    dispersion: bool = True,
    spreading: bool = False,
) -> Array:
    """Traces ``(offset, sample)`` from time zero, with no moveout correction.

    `qp` and `qs` are ``(layer,)``. `source` gives the wavelet's spectrum (``dt * rfft``) at any
    frequencies in Hz. Each event is that, times its reflection and transmission coefficients,
    its delay, and its `path_filter`; and times its divergence if `spreading` is asked for.
    """
    times = primaries.rays.time
    padded = 2 * max(samples, int(times.max() / dt) // 2 + samples // 2)
    f = np.asarray(np.fft.rfftfreq(padded, dt), dtype=float)
    wavelet = np.asarray(source(f))
    live = np.abs(wavelet) > 1e-14 * np.abs(wavelet).max()
    q = np.concatenate([np.asarray(qp, dtype=float), np.asarray(qs, dtype=float)])
    amplitudes = primaries.reflection * primaries.transmission
    if spreading:
        amplitudes = amplitudes * primaries.divergence
    spectra = np.zeros((times.shape[1], f.size), complex)
    for legs, time, amplitude in zip(primaries.legs, times, amplitudes, strict=True):
        exponent = path_filter(legs, q, f[live], attenuation or Attenuation(), dispersion)
        delay = -2j * np.pi * f[live] * time[:, None]
        spectra[:, live] += amplitude[:, None] * np.exp(exponent + delay)
    return np.fft.irfft(spectra * wavelet, padded)[:, :samples] / dt
