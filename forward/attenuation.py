"""Causal attenuation laws: complex slowness from a phase velocity and Q at one frequency.

Each law is a function of ``z = i f / f_ref`` and of the loss ``1/Q``. It returns the slowness
in units of that at the reference frequency, so its real part is 1 at ``z = i``.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array, Complex

DEFINITIONS = ("modulus", "energy-loss")


def q_from_energy_loss(q: ArrayLike) -> Array:
    """The usual Q, ``-2 pi / ln(1 - 2 pi / q)``, of a rock that loses ``2 pi / q`` per cycle."""
    q = np.asarray(q, dtype=float)
    if not np.all(q > 2 * np.pi):
        raise ValueError(
            f"An energy-loss Q must exceed 2 pi (6.28), but one is {np.min(q):g}. "
            "Raise it, or use the 'modulus' definition."
        )
    with np.errstate(divide="ignore"):
        return 2 * np.pi / np.abs(np.log1p(-2 * np.pi / q))


def _positive(q: ArrayLike) -> Array:
    q = np.asarray(q, dtype=float)
    if not np.all(q > 0):
        raise ValueError(f"Q must be positive, but one is {np.min(q):g}. Use inf for no loss.")
    return q


def _half_tangent(loss: Array) -> Array:
    """``-Im(s) / Re(s)`` of the slowness whose modulus has ``Im(M) / Re(M) = loss``."""
    return loss / (1 + np.hypot(1, loss))


def _from_compliance(compliance: Callable[[Complex], Complex], z: Complex) -> Complex:
    return np.sqrt(compliance(z)) / np.sqrt(compliance(np.array(1j))).real


def _kjartansson(z: Complex, loss: Array, exponent: float) -> Complex:
    g = np.arctan(loss) / np.pi
    if not z.real.any() and np.all(z.imag > 0):  # The phase is constant: no complex powers.
        slowness = np.exp(-g * np.log(z.imag)) * (1 - 1j * _half_tangent(loss))
    else:
        slowness = np.exp(-g * np.log(z)) / np.cos(np.pi * g / 2)
    return np.asarray(slowness, dtype=np.complex128)


def _kolsky_futterman(z: Complex, loss: Array, exponent: float) -> Complex:
    return np.asarray(1 - loss / np.pi * np.log(z), dtype=np.complex128)


def _power_law(z: Complex, loss: Array, exponent: float) -> Complex:
    angle = np.pi * exponent / 2
    return 1 + _half_tangent(loss) * ((z**-exponent - np.cos(angle)) / np.sin(angle))


def _cole_cole(z: Complex, loss: Array, exponent: float) -> Complex:
    """The relaxation peak lies at the reference frequency."""
    strength = _half_tangent(loss) / np.tan(np.pi * exponent / 4)
    if np.any(strength >= 1):
        raise ValueError(
            f"A Cole-Cole law of exponent {exponent:g} cannot reach a Q below "
            f"{1 / np.tan(np.pi * exponent / 2):.3g}. Raise Q or the exponent."
        )
    ratio = (1 + strength) / (1 - strength)
    return _from_compliance(lambda z: (1 + z**exponent / ratio) / (1 + z**exponent * ratio), z)


def _zener(z: Complex, loss: Array, exponent: float) -> Complex:
    return _cole_cole(z, loss, 1.0)


def _maxwell(z: Complex, loss: Array, exponent: float) -> Complex:
    return _from_compliance(lambda z: 1 + loss / z, z)


def _kelvin_voigt(z: Complex, loss: Array, exponent: float) -> Complex:
    return _from_compliance(lambda z: 1 / (1 + loss * z), z)


def _lossless(z: Complex, loss: Array, exponent: float) -> Complex:
    return np.ones(np.broadcast_shapes(z.shape, loss.shape), dtype=complex)


LAWS: dict[str, Callable[[Complex, Array, float], Complex]] = {
    "kjartansson": _kjartansson,
    "kolsky-futterman": _kolsky_futterman,
    "power-law": _power_law,
    "cole-cole": _cole_cole,
    "zener": _zener,
    "maxwell": _maxwell,
    "kelvin-voigt": _kelvin_voigt,
    "none": _lossless,
}


@dataclass(frozen=True)
class Attenuation:
    """How velocity and Q, both given at `reference_frequency` (Hz), vary with frequency.

    `law` is "kjartansson", "kolsky-futterman", "power-law", "cole-cole", "zener", "maxwell",
    "kelvin-voigt" or "none". `exponent`, in (0, 1], is the ``b`` of the power law
    ``Q (f / f_ref)^b`` and of Cole-Cole; the other laws ignore it.

    By the "modulus" `definition`, Q is ``Re(M) / Im(M)`` and amplitude falls as
    ``exp(-pi f t / Q)``. By "energy-loss" it falls as ``exp(f t ln(1 - 2 pi / Q) / 2)``.
    """

    law: str = "kjartansson"
    reference_frequency: float = 30.0
    definition: str = "modulus"
    exponent: float = 0.5

    def __post_init__(self) -> None:
        if self.law not in LAWS:
            raise ValueError(f"Unknown attenuation law {self.law!r}. Use one of {', '.join(LAWS)}.")
        if self.definition not in DEFINITIONS:
            raise ValueError(
                f"Unknown definition of Q {self.definition!r}. Use {' or '.join(DEFINITIONS)}."
            )
        if not 0 < self.reference_frequency < np.inf:
            raise ValueError(
                f"reference_frequency is {self.reference_frequency:g}. Give a positive one, in Hz."
            )
        if not 0 < self.exponent <= 1:
            raise ValueError(f"exponent is {self.exponent:g}. Give one above 0 and at most 1.")

    def modulus_q(self, q: ArrayLike) -> Array:
        """`q`, given by this `definition`, as the Q of ``exp(-pi f t / Q)``."""
        return q_from_energy_loss(q) if self.definition == "energy-loss" else _positive(q)

    def slowness(self, velocity: ArrayLike, q: ArrayLike, frequencies: ArrayLike) -> Complex:
        """Complex slowness s in s/m; a wave travels as ``exp(-2j pi f s distance)``.

        `velocity` (m/s), `q` and `frequencies` (Hz) broadcast together. ``q = inf`` is lossless.
        Several laws have no limit at 0 Hz, so there every law gives ``1 / velocity``. A frequency
        may be negative, or complex with a negative imaginary part (a damped transform).
        """
        z = 1j * np.asarray(frequencies) / self.reference_frequency
        static = z == 0
        loss = np.asarray(1 / self.modulus_q(q))
        relative = LAWS[self.law](np.where(static, 1j, z), loss, self.exponent)
        if np.any(static):
            relative = np.where(static, 1, relative)
        return relative * (1 / np.asarray(velocity, dtype=float))
