"""Angles and reflection coefficients in media that are transversely isotropic about the vertical.

Angles are in degrees from the vertical, ``(angle,)``, and results are ``(..., angle)``. A phase
angle is that of the wavefront's normal. Energy travels at the ray angle, which offsets give.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forward._arrays import Array, Complex
from forward.approximations import contrast


@dataclass(frozen=True)
class VTI:
    """A medium: vertical velocities (m/s), density (kg/m3) and Thomsen's parameters, ``(...)``.

    A fluid has ``vs = 0`` and no anisotropy.
    """

    vp: ArrayLike
    vs: ArrayLike
    rho: ArrayLike
    epsilon: ArrayLike = 0.0
    delta: ArrayLike = 0.0

    def __post_init__(self) -> None:
        vp, vs, rho, epsilon, delta = self._columns()
        if not np.all((vp > vs) & (vs >= 0) & (rho > 0)):
            raise ValueError("a medium needs vp > vs >= 0 and a positive density")
        if np.any((vs == 0) & ((epsilon != 0) | (delta != 0))):
            raise ValueError("a fluid (vs = 0) cannot be anisotropic: set epsilon and delta to 0")
        if not np.all(1 + 2 * np.minimum(epsilon, delta) > (vs / vp) ** 2):
            raise ValueError("epsilon and delta must exceed -(1 - vs^2/vp^2) / 2")

    def phase_velocity(self, phase_angles: ArrayLike) -> Array:
        """The P wave's exact phase velocity in m/s, the larger root of Christoffel's equation."""
        return self._velocity_and_slope(np.radians(phase_angles))[0]

    def ray_velocity(self, phase_angles: ArrayLike) -> Array:
        """The speed of the P wave's energy in m/s: ``sqrt(V^2 + (dV/dphase)^2)``."""
        return np.hypot(*self._velocity_and_slope(np.radians(phase_angles)))

    def ray_angle(self, phase_angles: ArrayLike) -> Array:
        """The P wave's ray angle: ``phase + arctan((dV/dphase) / V)``."""
        velocity, slope = self._velocity_and_slope(np.radians(phase_angles))
        return np.asarray(phase_angles) + np.degrees(np.arctan(slope / velocity))

    def phase_angle(self, ray_angles: ArrayLike) -> Array:
        """The inverse of `ray_angle`, for rays from 0 to 90 degrees."""
        phase = np.zeros(np.shape(self.ray_angle(ray_angles)))
        for step in 90 / 2.0 ** np.arange(1, 45):
            phase = np.where(
                self.ray_angle(phase + step) < np.asarray(ray_angles), phase + step, phase
            )
        return phase

    def _columns(self) -> list[Array]:
        fields = (self.vp, self.vs, self.rho, self.epsilon, self.delta)
        return list(np.broadcast_arrays(*(np.asarray(x, dtype=float)[..., None] for x in fields)))

    def _stiffness(self) -> tuple[Array, Array, Array, Array, Array]:
        """c11, c13, c33 and c55 over density, and the density."""
        vp, vs, rho, epsilon, delta = self._columns()
        c33, c55 = vp**2, vs**2
        c13 = np.sqrt((c33 - c55) * (c33 * (1 + 2 * delta) - c55)) - c55
        return c33 * (1 + 2 * epsilon), c13, c33, c55, rho

    def _velocity_and_slope(self, phase: Array) -> tuple[Array, Array]:
        c11, c13, c33, c55, _ = self._stiffness()
        s, ds = np.sin(phase) ** 2, np.sin(2 * phase)
        split = (c11 - c55) * s - (c33 - c55) * (1 - s)
        root = np.hypot(split, (c13 + c55) * ds)
        d_root = (split * (c11 + c33 - 2 * c55) + 2 * (c13 + c55) ** 2 * (1 - 2 * s)) / root
        velocity = np.sqrt((c11 * s + c33 * (1 - s) + c55 + root) / 2)
        return velocity, (c11 - c33 + d_root) * ds / (4 * velocity)


def is_stable(
    vp: ArrayLike, vs: ArrayLike, epsilon: ArrayLike, delta: ArrayLike
) -> NDArray[np.bool_]:
    """Whether a medium can have these Thomsen's parameters. Any can have both at zero.

    P must be faster than S along both axes, c13 real, and ``c13^2 < c11 c33``.
    """
    shear = np.square(np.divide(vs, vp))
    c11, normal = 1 + 2 * np.asarray(epsilon), 1 + 2 * np.asarray(delta)
    c13 = np.sqrt(np.abs((1 - shear) * (normal - shear))) - shear
    solid = (shear > 0) & (shear < np.minimum(1, np.minimum(c11, normal)))
    return (solid & (c13**2 < c11) & (c11 < np.inf)) | (np.equal(epsilon, 0) & np.equal(delta, 0))


def vti_reflection(upper: VTI, lower: VTI, phase_angles: ArrayLike) -> tuple[Complex, Complex]:
    """Exact PP and PS displacement coefficients for a P wave that comes from above.

    Solves for continuity of displacement and traction; a fluid may slip. Signs are those of
    `forward.zoeppritz`, which this equals without anisotropy.
    """
    p = np.sin(np.radians(phase_angles)) / upper.phase_velocity(phase_angles)
    *waves, fluid1, fluid2 = np.broadcast_arrays(
        *_downgoing(upper, p),
        *_downgoing(lower, p),
        *(medium._columns()[1][..., None] == 0 for medium in (upper, lower)),
    )
    p1, s1, p2, s2 = waves
    upward, slip, shear = np.array([[1, -1, -1, 1], [1, 0, 0, 0], [0, 0, 1, 0]])
    # A fluid's S wave gives way to a free slip. Two fluids need only one, so the other unknown
    # takes up the equation of shear traction, which then says 0 = 0.
    s1 = np.where(fluid1, slip, s1 * upward)
    s2 = np.where(fluid2, np.where(fluid1, shear, slip), s2)
    system = np.stack([-p1 * upward, -s1, p2, s2], axis=-1)
    solution = np.linalg.solve(system, p1[..., None])[..., 0]
    return solution[..., 0], np.where(fluid1[..., 0], 0, solution[..., 1])


def rueger(upper: VTI, lower: VTI, phase_angles: ArrayLike) -> Array:
    """Rueger's PP coefficient for weak contrasts and weak anisotropy.

    With d the contrast, D the difference, Z the P impedance, G the rigidity and g = Vs/Vp::

        2 R = d(Z) + (d(vp) - 4 g^2 d(G) + D(delta)) sin^2 + (d(vp) + D(epsilon)) sin^2 tan^2
    """
    vp1, vs1, rho1, epsilon1, delta1 = upper._columns()
    vp2, vs2, rho2, epsilon2, delta2 = lower._columns()
    d_vp, g = contrast(vp1, vp2), (vs1 + vs2) / (vp1 + vp2)
    gradient = d_vp - 4 * g**2 * contrast(rho1 * vs1**2, rho2 * vs2**2) + delta2 - delta1
    phase = np.radians(phase_angles)
    far = (d_vp + epsilon2 - epsilon1) * np.tan(phase) ** 2
    return (contrast(rho1 * vp1, rho2 * vp2) + (gradient + far) * np.sin(phase) ** 2) / 2


def squared_vertical_slownesses(medium: VTI, p: Array) -> tuple[Complex, Complex]:
    """The roots of Christoffel's equation for P and S, at ray parameters `p` ``(..., angle)``.

    That of a fluid's S wave is a stand-in with no meaning.
    """
    c11, c13, c33, c55, _ = medium._stiffness()
    along, across = 1 - c11 * p**2, 1 - c55 * p**2
    middle = c33 * along + c55 * across + ((c13 + c55) * p) ** 2
    root = np.sqrt(middle**2 - 4 * c33 * c55 * along * across + 0j)
    twice = 2 * c33 * np.where(c55 > 0, c55, 1)
    fast = np.asarray(np.where(c55 > 0, middle - root, 2 * along) / twice, complex)
    return fast, (middle + root) / twice


def _downgoing(medium: VTI, p: Array) -> list[Complex]:
    """(ux, uz, shear traction, normal traction) of the P and the S wave: ``(..., angle, 4)``."""
    c11, c13, c33, c55, rho = medium._stiffness()
    along, across, coupling = 1 - c11 * p**2, 1 - c55 * p**2, (c13 + c55) * p
    waves = []
    for square, sign in zip(squared_vertical_slownesses(medium, p), (1, -1), strict=True):
        q = np.sqrt(square)
        q = np.where(q.imag > 0, -q, q)  # an evanescent wave must die away from the interface
        # Each row of Christoffel's matrix gives the polarisation; their sum is never null.
        ux = coupling * q + sign * (across - c33 * square)
        uz = along - c55 * square + sign * coupling * q
        tractions = (c55 * (q * ux + p * uz), c13 * p * ux + c33 * q * uz)
        wave = np.stack([ux, uz, *(rho * t * 1e-7 for t in tractions)], axis=-1)
        waves.append(wave / np.hypot(np.abs(ux), np.abs(uz))[..., None])
    return waves
