"""The prior of one layer: its properties, their trends, and the bar on impossible rock."""

import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from priors._arrays import Array
from priors.distributions import Bounds, Distribution
from priors.joint import Joint, Key
from priors.trends import MAX_VS_OVER_VP, Trend

Property = float | Distribution | Trend
THOMSEN = ("epsilon", "delta")
_TRIALS = 2**16
_ANISOTROPIC = (
    ". Epsilon and delta must make a stable medium: both 0 in a fluid, neither under about -0.35, "
    "and delta not far above epsilon"
)


class Rock:
    """The joint prior of a layer's properties, whose unknowns are called ``NAME.PROPERTY``.

    Each property is a known number, a distribution, or a trend on other properties. A tuple of
    properties takes a joint distribution. A negative bulk modulus (Vs above 0.866 Vp) has zero
    probability, and so have Thomsen's ``epsilon`` and ``delta`` where they make no stable medium.
    Where that removes part of the prior, the rest is normalised by a fixed Monte Carlo estimate,
    good to a few parts in a thousand.

    >>> from priors import Uniform, mudrock
    >>> list(Rock("bed", {"vp": Uniform(2500, 4000), "vs": mudrock(100), "rho": 2300}).support)
    ['bed.vp', 'bed.vs']
    """

    def __init__(
        self, name: str, properties: Mapping[str, Property] | Mapping[Key, Property]
    ) -> None:
        self.name = name
        self.known: dict[str, float] = {}
        self._trends: dict[str, Trend] = {}
        free: dict[Key, Distribution] = {}
        for key, prior in properties.items():
            if isinstance(prior, Real | float):
                self.known[f"{name}.{key}"] = float(prior)
            elif isinstance(prior, Trend):
                self._trends[f"{name}.{key}"] = prior
            else:
                free[f"{name}.{key}" if isinstance(key, str) else self._named(key)] = prior
        self._free = Joint(free)
        self.support: dict[str, Bounds] = dict(self._free.support)
        for unknown, trend in self._trends.items():
            for needed in self._named(trend.given):
                if needed not in self.support and needed not in self.known:
                    raise ValueError(f"the trend for {unknown} needs {needed}")
            self.support[unknown] = trend.support
        if self._share_possible == 0:
            raise ValueError(
                f"{name} is an impossible rock: Vs must stay under 0.866 Vp, "
                "or the bulk modulus is negative, and each trend must reach its bounds"
                + _ANISOTROPIC
                * any(n in {*self.known, *self.support} for n in self._named(THOMSEN))
            )

    def _named(self, properties: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{self.name}.{key}" for key in properties)

    def _given(self, trend: Trend, values: Mapping[str, Array]) -> list[Array | float]:
        return [self.known[n] if n in self.known else values[n] for n in self._named(trend.given)]

    def _uncut_draws(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        draws = self._free.sample(rng, size)
        for name, trend in self._trends.items():
            draws[name] = trend.sample(rng, *(np.full(size, x) for x in self._given(trend, draws)))
        return draws

    def _unscaled_log_density(self, values: Mapping[str, Array]) -> Array:
        density = self._free.log_density(values)
        for name, trend in self._trends.items():
            density = density + trend.log_density(values[name], *self._given(trend, values))
        vp, vs = (self.known.get(name, values.get(name)) for name in self._named(("vp", "vs")))
        if vp is None or vs is None:
            return density
        possible = vs <= MAX_VS_OVER_VP * vp
        epsilon, delta = (self.known.get(n, values.get(n, 0.0)) for n in self._named(THOMSEN))
        if np.any(epsilon) or np.any(delta):
            possible = possible & _has_positive_energy(vs / vp, epsilon, delta)
        return np.where(possible, density, -np.inf)

    @cached_property
    def _share_possible(self) -> float:
        """The part of the uncut prior that is possible rock. Most priors show at once it is all."""
        rng = np.random.default_rng(0)
        for size in (_TRIALS // 16, _TRIALS):
            share = np.isfinite(self._unscaled_log_density(self._uncut_draws(rng, size))).mean()
            if share == 1:
                break
        return float(share)

    def sample(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        """`size` draws of each unknown property."""
        kept = {name: np.empty(0) for name in self.support}
        while any(len(x) < size for x in kept.values()):
            draws = self._uncut_draws(rng, min(math.ceil(size / self._share_possible), 2**20))
            possible = np.isfinite(self._unscaled_log_density(draws))
            kept = {name: np.append(x, draws[name][possible]) for name, x in kept.items()}
        return {name: x[:size] for name, x in kept.items()}

    def log_density(self, values: Mapping[str, Array]) -> Array:
        """Logarithm of the normalised density, of shape (batch,)."""
        return self._unscaled_log_density(values) - math.log(self._share_possible)


def _has_positive_energy(
    vs_vp: Array | float, epsilon: Array | float, delta: Array | float
) -> NDArray[np.bool_]:
    """Whether a solid has a real c13, under the root of c11 c33, and P faster than S sideways."""
    c55 = np.square(vs_vp)
    with np.errstate(invalid="ignore"):
        c13 = np.sqrt((1 - c55) * (1 + 2 * delta - c55)) - c55
    return (c55 > 0) & (np.maximum(c13**2, c55) < 1 + 2 * epsilon)
