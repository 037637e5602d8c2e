"""Priors for one property of a rock, given others."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from priors import _truncated
from priors._arrays import Array
from priors.distributions import Bounds, check_bounds

MAX_VS_OVER_VP = math.sqrt(3) / 2
"""Above this ratio the bulk modulus is negative."""


class Trend(ABC):
    """A distribution that depends on the properties named in `given`, passed in that order."""

    given: ClassVar[tuple[str, ...]] = ("vp",)

    @property
    @abstractmethod
    def support(self) -> Bounds:
        """The least and greatest value with any probability."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, *given: ArrayLike) -> Array:
        """One draw for each value given."""

    @abstractmethod
    def log_density(self, x: ArrayLike, *given: ArrayLike) -> Array:
        """Logarithm of the density, normalised for each value given."""


class _NormalAboutVp(Trend):
    """Normal scatter about a function of Vp, cut to its bounds and normalised."""

    sigma: float
    bounds: Bounds

    def __post_init__(self) -> None:
        check_bounds(*self.bounds)
        if not 0 < self.sigma < math.inf:
            raise ValueError(f"sigma must be above zero, not {self.sigma:g}")

    @abstractmethod
    def mean(self, vp: ArrayLike) -> Array:
        """The trend's value at `vp`, in m/s."""

    def _range(self, vp: Array) -> tuple[float, float | Array]:
        return self.support

    @property
    def support(self) -> Bounds:
        return max(self.bounds[0], 0.0), self.bounds[1]

    def sample(self, rng: np.random.Generator, *given: ArrayLike) -> Array:
        vp = np.asarray(given[0], dtype=float)
        return _truncated.sample(rng, self.mean(vp), self.sigma, *self._range(vp))

    def log_density(self, x: ArrayLike, *given: ArrayLike) -> Array:
        vp = np.asarray(given[0], dtype=float)
        return _truncated.log_density(x, self.mean(vp), self.sigma, *self._range(vp))


@dataclass(frozen=True)
class LinearVs(_NormalAboutVp):
    """``Vs ~ N(slope Vp + intercept, sigma)``, in m/s, cut where the bulk modulus is negative."""

    slope: float
    intercept: float
    sigma: float
    bounds: Bounds = (0.0, math.inf)

    def mean(self, vp: ArrayLike) -> Array:
        return self.slope * np.asarray(vp, dtype=float) + self.intercept

    def _range(self, vp: Array) -> tuple[float, Array]:
        low, high = self.support
        return low, np.minimum(high, MAX_VS_OVER_VP * vp)


@dataclass(frozen=True)
class Gardner(_NormalAboutVp):
    """``density ~ N(factor Vp^exponent, sigma)``, in kg/m3 with Vp in m/s.

    Gardner's own values are 310 and 0.25.
    """

    factor: float
    exponent: float
    sigma: float
    bounds: Bounds = (0.0, math.inf)

    def mean(self, vp: ArrayLike) -> Array:
        return self.factor * np.abs(np.asarray(vp, dtype=float)) ** self.exponent


def mudrock(sigma: float, bounds: Bounds = (0.0, math.inf)) -> LinearVs:
    """The mudrock line, ``Vs = 0.862 Vp - 1172``, with a scatter of `sigma` m/s."""
    return LinearVs(0.862, -1172.0, sigma, bounds)


GARDNER = Gardner(310, 0.25, 1.0)
"""The usual rule, for where only a mean is needed."""
