"""What a batch of models reflects, and the attributes of that reflection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forward.approximations import contrast
from forward.interface import vti_coefficients, zoeppritz
from invq.arrays import Array, Complex
from invq.errors import InputError
from invq.inference.noise import Level, resolve
from invq.inference.values import Values
from invq.models.earths import ELASTIC, require, thomsen, where_stable
from priors import Earth
from priors.rock import THOMSEN

ANGLE_ERROR = "error.angle"
"""The unknown share by which the true angles exceed the stated ones."""
_NEAR, _WIDEST = np.array([0.0, 0.5]), 89.0
_SIDES = ("above", "below")
_DELTA_OF_EPSILON, _DELTA_SCATTER = 0.35, 0.3


def unstated_anisotropy(size: float, first: Array, second: Array) -> Array:
    """Epsilon and delta of a rock that states none, from two unit normal numbers.

    Half of such rocks are nearly isotropic, and in the rest epsilon is half-normal, of this `size`.
    The form is our choice: at 0.15 it has the means and spreads of an even mixture of isotropic
    rocks and the built-in shale.
    """
    epsilon = size * np.logaddexp(0, 2 * first) / 2
    return np.array([epsilon, _DELTA_OF_EPSILON * epsilon + _DELTA_SCATTER * size * second])


@dataclass(frozen=True, eq=False)
class Interface:
    """The reflector between two of an earth's layers, which `sides` picks.

    `anisotropy` is the size of that of a solid side that states none.
    """

    earth: Earth
    sides: slice
    anisotropy: float = 0.0

    @classmethod
    def above(cls, earth: Earth, layer: str | None = None, converted: bool = False) -> "Interface":
        """The top of a layer; by default, of the second of two. It may have to return S waves."""
        if not isinstance(earth, Earth) or len(earth.names) < 2:
            raise InputError("earth: give a priors.Earth with a rock on each side of the reflector")
        choices = earth.names[1:]
        if layer is None and len(choices) == 1:
            layer = choices[0]
        if layer not in choices:
            raise InputError(
                f"layer: name the layer whose top reflects, one of {', '.join(choices)}; "
                f"not {layer!r}"
            )
        upper = choices.index(layer)
        interface = cls(earth, slice(upper, upper + 2))
        require(earth, ELASTIC, interface.sides)
        if converted and earth.known.get(f"{earth.names[upper]}.vs") == 0:
            raise InputError(
                f"ps: no S wave can come back through {earth.names[upper]}, which is a fluid"
            )
        return interface

    def rocks(self, values: Values) -> list[Array]:
        """Vp, Vs and density, each ``(side, batch)``."""
        return [self.earth.column(name, values, self.sides).T for name in ELASTIC]

    @cached_property
    def unstated(self) -> dict[int, list[str]]:
        """For each side that has one, the unit normal unknowns of `unstated_anisotropy`."""
        return {
            side: [f"error.{key}_{_SIDES[side]}" for key in THOMSEN]
            for side, name in enumerate(self.earth.names[self.sides])
            if self.anisotropy
            and self.earth.known.get(f"{name}.vs") != 0
            and not any(self.earth.has(name, key) for key in THOMSEN)
        }

    def _thomsen(self, values: Values) -> Array | None:
        """(epsilon or delta, batch, side), unless both sides are isotropic."""
        found = thomsen(self.earth, values, self.sides)
        for side, (first, second) in self.unstated.items():
            if first in values:
                found = np.zeros((2, len(values[first]), 2)) if found is None else found
                found[..., side] = unstated_anisotropy(
                    self.anisotropy, values[first], values[second]
                )
        return found

    def coefficients(self, wave: str, angles: Array, values: Values) -> Complex:
        """Exact coefficients, ``(batch, angle)``, at one list of phase angles or a row for each.

        Past the critical angle, their real part is what a zero-phase wavelet shows at its own time.
        """
        vp, vs, rho = self.rocks(values)
        if (parameters := self._thomsen(values)) is None:
            return zoeppritz(vp[0], vs[0], rho[0], vp[1], vs[1], rho[1], angles)[wave == "ps"]
        media = np.stack([vp.T, vs.T, rho.T, *where_stable(vp.T, vs.T, parameters, 0.0)], axis=-1)
        return vti_coefficients(media, angles)[int(wave == "ps")]

    def attributes(self, values: Values) -> dict[str, Array]:
        """Impedances, Vp/Vs, contrasts, and the PP intercept and slope against sine squared."""
        vp, vs, rho = self.rocks(values)
        found = {}
        for side, name in enumerate(self.earth.names[self.sides]):
            found[f"{name}.ip"] = vp[side] * rho[side]
            if self.earth.known.get(f"{name}.vs") != 0:
                found[f"{name}.vp_vs"] = vp[side] / vs[side]
        for name, both in {"vp": vp, "vs": vs, "rho": rho, "ip": vp * rho}.items():
            found[f"interface.{name}_contrast"] = contrast(*both)
        normal, near = self.coefficients("pp", _NEAR, values).real.T
        gradient = (near - normal) / np.sin(np.radians(_NEAR[1])) ** 2
        return found | {"interface.intercept": normal, "interface.gradient": gradient}


def true_angles(stated: Array, error: Array | float) -> Array:
    """Angles that exceed the stated ones by a share, short of grazing."""
    return np.minimum(stated * (1 + error), np.maximum(stated, _WIDEST))


def rms(amplitudes: Array) -> Array:
    """The root mean square over angle."""
    return np.sqrt(np.einsum("...i,...i", amplitudes, amplitudes) / amplitudes.shape[-1])


@dataclass(frozen=True, eq=False)
class Response:
    """The operator of one wave.

    Without a ``scale``, the unknown is the RMS amplitude of the data, ``WAVE.rms``. Unlike the
    scale, it does not trade off against the contrasts. A log-uniform prior is the same for both.
    """

    interface: Interface
    wave: str
    angles: Array
    scale: Level | None

    def __call__(self, values: Values) -> Array:
        found = self._coefficients(values)
        if self.scale is None:
            return found * self._scale(found, values)[:, None]
        return found * resolve(self.scale, values, 1)

    def implied_scale(self, values: Values) -> Array:
        """Data over reflectivity, for each model, where that is unknown."""
        return self._scale(self._coefficients(values), values)

    def _coefficients(self, values: Values) -> Array:
        angles = self.angles
        if ANGLE_ERROR in values:
            angles = true_angles(angles, values[ANGLE_ERROR][:, None])
        return self.interface.coefficients(self.wave, angles, values).real

    def _scale(self, found: Array, values: Values) -> Array:
        return values[f"{self.wave}.rms"] / np.maximum(rms(found), 1e-12)
