"""Priors for one quantity."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from priors import _truncated
from priors._arrays import Array

Bounds = tuple[float, float]


class Distribution(Protocol):
    """What a prior supplies. One over several quantities puts them on a last axis."""

    @property
    def support(self) -> Bounds:
        """The least and greatest value with any probability."""

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Draw `size` values."""

    def log_density(self, x: ArrayLike) -> Array:
        """Natural logarithm of the normalised density; ``-inf`` outside the support."""


def check_bounds(low: float, high: float) -> None:
    """Refuse a range that is reversed or empty."""
    if not low < high:
        raise ValueError(f"the bounds [{low:g}, {high:g}] must run from low to high")


@dataclass(frozen=True)
class Uniform:
    """Equal density from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        check_bounds(self.low, self.high)
        if not math.isfinite(self.high - self.low):
            raise ValueError("a uniform prior needs finite bounds")

    @property
    def support(self) -> Bounds:
        return self.low, self.high

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return rng.uniform(self.low, self.high, size)

    def log_density(self, x: ArrayLike) -> Array:
        x = np.asarray(x)
        inside = (x >= self.low) & (x <= self.high)
        return np.where(inside, -math.log(self.high - self.low), -np.inf)


@dataclass(frozen=True)
class LogUniform:
    """Equal probability for each factor of ten: the density is ``1 / (x ln(high / low))``."""

    low: float
    high: float

    def __post_init__(self) -> None:
        check_bounds(self.low, self.high)
        if self.low <= 0 or not math.isfinite(self.high):
            raise ValueError("a log-uniform prior needs finite bounds above zero")

    @property
    def support(self) -> Bounds:
        return self.low, self.high

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.low * (self.high / self.low) ** rng.random(size)

    def log_density(self, x: ArrayLike) -> Array:
        x = np.asarray(x)
        inside = (x >= self.low) & (x <= self.high)
        span = math.log(self.high / self.low)
        return np.where(inside, -np.log(np.maximum(x, self.low) * span), -np.inf)


@dataclass(frozen=True)
class Normal:
    """A normal distribution, cut to `bounds` and normalised."""

    mean: float
    sd: float
    bounds: Bounds = (-math.inf, math.inf)

    def __post_init__(self) -> None:
        check_bounds(*self.bounds)
        if not 0 < self.sd < math.inf:
            raise ValueError(f"the standard deviation must be above zero, not {self.sd:g}")
        if not _truncated.mass(self.mean, self.sd, *self.bounds) > 0:
            raise ValueError(f"the bounds leave no probability round a mean of {self.mean:g}")

    @property
    def support(self) -> Bounds:
        return self.bounds

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return _truncated.sample(rng, np.full(size, float(self.mean)), self.sd, *self.bounds)

    def log_density(self, x: ArrayLike) -> Array:
        return _truncated.log_density(x, self.mean, self.sd, *self.bounds)
