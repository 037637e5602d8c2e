"""The plane-wave response of a stack of layers, with every multiple and conversion."""

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array, Complex
from forward._checks import sin_cos
from forward._stacks import pack
from forward.attenuation import Attenuation

_KJARTANSSON = Attenuation()


def layered_response(
    vp: ArrayLike,
    vs: ArrayLike,
    rho: ArrayLike,
    thickness: ArrayLike,
    angles: ArrayLike,
    frequencies: ArrayLike,
    qp: ArrayLike | None = None,
    qs: ArrayLike | None = None,
    reference_frequency: float = 30.0,
    *,
    attenuation: Attenuation | str = "kjartansson",
    epsilon: ArrayLike | None = None,
    delta: ArrayLike | None = None,
) -> tuple[Complex, Complex]:
    """PP and PS reflection of a plane P wave from layers between two half-spaces.

    Displacement and traction are continuous at every interface, and nothing comes up from the
    lower half-space. The results are displacement ratios at the first interface, where time is
    zero. Polarities are those of Aki and Richards, and a delay is ``exp(-2j pi f t)``.

    Parameters
    ----------
    vp, vs, rho : (..., layer)
        In m/s and kg/m3, from the top down, both half-spaces included. ``vs = 0`` is a fluid.
    thickness : (..., layer - 2)
        In m.
    angles : (angle,)
        Of incidence, in degrees. The ray parameter is ``sin(angle) / vp[..., 0]``.
    frequencies : (frequency,)
        In Hz. Evenly rising ones are the fastest.
    qp, qs : (..., layer), optional
        Quality factors. None or ``inf`` is no loss.
    reference_frequency
        Where `vp` and `vs` are the phase velocities and Q holds, in Hz.
    attenuation
        The name of a law, or an `Attenuation`, which brings its own reference frequency.
    epsilon, delta : (..., layer), optional
        Thomsen's parameters of layers that are transversely isotropic about the vertical (VTI).
        Velocities and Q are then the vertical ones. `angles` are phase angles in the top layer,
        and the ray parameter is their sine over its phase velocity at that angle.

    Returns
    -------
    pp, ps : complex, (..., angle, frequency)
    """
    if isinstance(attenuation, str):
        attenuation = Attenuation(attenuation, reference_frequency)
    elif reference_frequency not in (30.0, attenuation.reference_frequency):
        raise ValueError(
            f"reference_frequency is {reference_frequency:g} Hz, but that of attenuation is "
            f"{attenuation.reference_frequency:g} Hz. Give it in the Attenuation alone."
        )
    stacks = pack(vp, vs, rho, thickness, qp, qs, attenuation, epsilon, delta)
    hertz = _frequencies(frequencies)
    out = stacks.respond(_incidence(angles, None), np.abs(hertz), complex)
    if (hertz < 0).any():
        np.conjugate(out, out=out, where=hertz < 0)
    return out[0], out[1]


def layered_amplitudes(
    vp: ArrayLike,
    vs: ArrayLike,
    rho: ArrayLike,
    thickness: ArrayLike,
    angles: ArrayLike,
    frequencies: ArrayLike,
    *,
    stretch: ArrayLike | None = None,
    qp: ArrayLike | None = None,
    qs: ArrayLike | None = None,
    attenuation: Attenuation | None = None,
    epsilon: ArrayLike | None = None,
    delta: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """The moduli of `layered_response`, each (..., angle, frequency).

    `stretch`, of shape (angle,), multiplies the frequencies at each angle.
    """
    stacks = pack(vp, vs, rho, thickness, qp, qs, attenuation or _KJARTANSSON, epsilon, delta)
    out = stacks.respond(_incidence(angles, stretch), np.abs(_frequencies(frequencies)), float)
    return out[0], out[1]


def _incidence(angles: ArrayLike, stretch: ArrayLike | None) -> Array:
    """(angle, sin cos stretch)."""
    sin, cos = sin_cos(angles)
    if sin.ndim > 1:
        raise ValueError(f"angles has shape {sin.shape}. Give one list for all the models.")
    incidence = np.empty((len(sin), 3))
    incidence[:, 0], incidence[:, 1] = sin, cos
    incidence[:, 2] = 1.0 if stretch is None else np.abs(stretch)
    return incidence


def _frequencies(frequencies: ArrayLike) -> Array:
    hertz = np.array(frequencies, ndmin=1)
    if hertz.ndim > 1 or np.iscomplexobj(hertz) or not np.isfinite(hertz).all():
        raise ValueError("frequencies must be one list of finite, real numbers, in Hz.")
    return hertz.astype(float)
