"""What a batch of models reflects, and the attributes of that reflection."""

from dataclasses import dataclass

import numpy as np

from forward.approximations import contrast
from forward.interface import zoeppritz
from invq.arrays import Array, Complex
from invq.inference.noise import Level, resolve
from invq.inference.values import Values
from invq.models.earths import ELASTIC
from priors import Earth

_NEAR = np.array([0.0, 0.5])


def complex_coefficients(earth: Earth, key: str, angles: Array, values: Values) -> Complex:
    """Exact coefficients of the wave ``key``, ``(batch, angle)``."""
    vp, vs, rho = (earth.column(name, values).T for name in ELASTIC)
    return zoeppritz(vp[0], vs[0], rho[0], vp[1], vs[1], rho[1], angles)[key == "ps"]


def coefficients(earth: Earth, key: str, angles: Array, values: Values) -> Array:
    """Their real part: past the critical angle, what a zero-phase wavelet shows at its own time."""
    return complex_coefficients(earth, key, angles, values).real


def rms(amplitudes: Array) -> Array:
    """The root mean square over angle."""
    return np.sqrt(np.einsum("...i,...i", amplitudes, amplitudes) / amplitudes.shape[-1])


@dataclass(frozen=True, eq=False)
class Response:
    """The operator of one wave.

    Without a ``scale``, the unknown is the RMS amplitude of the data, ``KEY.rms``. Unlike the
    scale, it does not trade off against the contrasts. A log-uniform prior is the same for both.
    """

    earth: Earth
    key: str
    angles: Array
    scale: Level | None

    def __call__(self, values: Values) -> Array:
        found = coefficients(self.earth, self.key, self.angles, values)
        if self.scale is None:
            return found * self._scale(found, values)[:, None]
        return found * resolve(self.scale, values, 1)

    def implied_scale(self, values: Values) -> Array:
        """Data over reflectivity, for each model, where that is unknown."""
        return self._scale(coefficients(self.earth, self.key, self.angles, values), values)

    def _scale(self, found: Array, values: Values) -> Array:
        return values[f"{self.key}.rms"] / np.maximum(rms(found), 1e-12)


def attributes(earth: Earth, values: Values) -> dict[str, Array]:
    """Impedances, Vp/Vs, contrasts, and the exact PP intercept and slope against sine squared."""
    vp, vs, rho = (earth.column(name, values) for name in ELASTIC)
    found = {}
    for side, name in enumerate(earth.names):
        found[f"{name}.ip"] = vp[:, side] * rho[:, side]
        if earth.known.get(f"{name}.vs") != 0:
            found[f"{name}.vp_vs"] = vp[:, side] / vs[:, side]
    for name, both in {"vp": vp, "vs": vs, "rho": rho, "ip": vp * rho}.items():
        found[f"interface.{name}_contrast"] = contrast(*both.T)
    normal, near = coefficients(earth, "pp", _NEAR, values).T
    gradient = (near - normal) / np.sin(np.radians(_NEAR[1])) ** 2
    return found | {"interface.intercept": normal, "interface.gradient": gradient}
