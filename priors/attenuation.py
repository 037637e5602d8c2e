"""Empirical rules for Q, the priors built on them, and a prior for Q that varies smoothly."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from priors import _truncated
from priors._arrays import Array
from priors.distributions import Bounds, LogUniform, check_bounds
from priors.trends import Trend

_FOOT = 0.3048


def waters_qp(vp: ArrayLike) -> Array:
    """Waters' rule of thumb, ``Qp = (Vp in ft/s / 1000)^2``, for `vp` in m/s."""
    return (np.asarray(vp, dtype=float) / _FOOT / 1000) ** 2


def qs_from_qp(qp: ArrayLike, vp: ArrayLike, vs: ArrayLike) -> Array:
    """``Qs = 4/3 Qp (Vs/Vp)^2``, true if compression loses no energy. Qp/Qs always exceeds 1."""
    return 4 / 3 * np.asarray(qp, dtype=float) * (np.asarray(vs) / np.asarray(vp)) ** 2


@dataclass(frozen=True)
class _LogNormalAboutRule(Trend):
    factor: float = 2.0
    """The rules come with no scatter. Two is our choice: they are rules of thumb."""
    bounds: Bounds = (0.0, math.inf)

    def __post_init__(self) -> None:
        check_bounds(*self.bounds)
        if not 1 < self.factor < math.inf:
            raise ValueError(f"the scatter is a factor, and must be above 1, not {self.factor:g}")

    @abstractmethod
    def median(self, *given: ArrayLike) -> Array:
        """What the rule gives."""

    @property
    def support(self) -> Bounds:
        return max(self.bounds[0], 0.0), self.bounds[1]

    def _in_logarithms(self, given: tuple[ArrayLike, ...]) -> tuple[Array, float, float, float]:
        low, high = (math.log(end) if end > 0 else -math.inf for end in self.support)
        return np.log(np.maximum(self.median(*given), 1e-300)), math.log(self.factor), low, high

    def sample(self, rng: np.random.Generator, *given: ArrayLike) -> Array:
        return np.exp(_truncated.sample(rng, *self._in_logarithms(given)))

    def log_density(self, x: ArrayLike, *given: ArrayLike) -> Array:
        log_x = np.log(np.maximum(x, 1e-300))
        density = _truncated.log_density(log_x, *self._in_logarithms(given)) - log_x
        return np.where(np.asarray(x) > 0, density, -np.inf)


class WatersQp(_LogNormalAboutRule):
    """Qp log-normal about `waters_qp`: one standard deviation multiplies it by `factor`."""

    def median(self, *given: ArrayLike) -> Array:
        return waters_qp(*given)


class QsFromQp(_LogNormalAboutRule):
    """Qs log-normal about `qs_from_qp`: one standard deviation multiplies it by `factor`."""

    given: ClassVar[tuple[str, ...]] = ("qp", "vp", "vs")

    def median(self, *given: ArrayLike) -> Array:
        return qs_from_qp(*given)


@dataclass(frozen=True)
class SmoothLogUniform:
    """`count` values in a row, each log-uniform from `low` to `high`, and close to its neighbours.

    The logarithm takes a random walk with steps of standard deviation `step`, and is reflected at
    the bounds. So the prior is the same read from either end, and favours no value.
    """

    low: float
    high: float
    count: int
    step: float

    def __post_init__(self) -> None:
        LogUniform(self.low, self.high)
        if not 0 < self.step < math.inf:
            raise ValueError(f"the step must be above zero, not {self.step:g}")

    @property
    def support(self) -> Bounds:
        return self.low, self.high

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        span = math.log(self.high / self.low)
        steps = rng.normal(0, self.step, (size, self.count))
        steps[:, 0] = rng.uniform(0, span, size)
        return self.low * np.exp(span - np.abs(steps.cumsum(axis=1) % (2 * span) - span))

    def log_density(self, x: ArrayLike) -> Array:
        x, span = np.asarray(x, dtype=float), math.log(self.high / self.low)
        inside = np.all((x >= self.low) & (x <= self.high), axis=-1)
        u = np.log(x.clip(self.low, self.high) / self.low)
        straight, mirrored = u[..., 1:] - u[..., :-1], u[..., 1:] + u[..., :-1]
        reach = int(4 * self.step / span)
        images = [mirrored - 2 * span * k for k in range(-reach, reach + 2)]
        images += [straight - 2 * span * k for k in range(-reach, reach + 1) if k]
        others = sum(np.exp((straight**2 - image**2) / (2 * self.step**2)) for image in images)
        moves = np.log1p(others) - (straight / self.step) ** 2 / 2
        moves -= math.log(self.step * math.sqrt(2 * math.pi))
        jacobian = u.sum(axis=-1) + self.count * math.log(self.low)
        return np.where(inside, moves.sum(axis=-1) - math.log(span) - jacobian, -np.inf)
