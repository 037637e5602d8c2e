"""Priors over named unknowns, and their product."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from priors._arrays import Array
from priors.distributions import Bounds, Distribution

Key = str | tuple[str, ...]


class NamedPrior(Protocol):
    """A prior whose draws and arguments map each name to an array of shape (batch,)."""

    @property
    def support(self) -> Mapping[str, Bounds]: ...

    def sample(self, rng: np.random.Generator, size: int) -> Mapping[str, Array]: ...

    def log_density(self, values: Mapping[str, Array]) -> Array: ...


@dataclass(frozen=True)
class _Named:
    """A distribution under one name, or under one for each entry of its last axis."""

    key: Key
    distribution: Distribution

    @property
    def support(self) -> Mapping[str, Bounds]:
        names = (self.key,) if isinstance(self.key, str) else self.key
        return dict.fromkeys(names, self.distribution.support)

    def sample(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        draws = self.distribution.sample(rng, size).reshape(size, -1)
        return dict(zip(self.support, draws.T, strict=True))

    def log_density(self, values: Mapping[str, Array]) -> Array:
        if isinstance(self.key, str):
            return self.distribution.log_density(values[self.key])
        return self.distribution.log_density(np.stack([values[name] for name in self.key], axis=-1))


class Joint:
    """The product of independent priors.

    Each part is a `Rock`, another `Joint`, or a mapping from a name to its distribution. A tuple of
    names takes a distribution of several quantities.

    >>> from priors import LogUniform, Uniform
    >>> Joint({"depth": Uniform(0, 50), "noise": LogUniform(0.01, 1)}).support
    {'depth': (0, 50), 'noise': (0.01, 1)}
    """

    def __init__(
        self,
        *parts: "NamedPrior | Mapping[str, Distribution] | Mapping[Key, Distribution]",
    ) -> None:
        self.parts: list[NamedPrior] = []
        for part in parts:
            if isinstance(part, Mapping):
                self.parts += [_Named(key, distribution) for key, distribution in part.items()]
            else:
                self.parts += part.parts if isinstance(part, Joint) else [part]
        self.parts = [part for part in self.parts if part.support]
        counts = Counter(name for part in self.parts for name in part.support)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise ValueError(f"{repeated[0]} has more than one prior")
        self.support = {name: ends for part in self.parts for name, ends in part.support.items()}

    def sample(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        """`size` draws of every unknown."""
        return {name: x for part in self.parts for name, x in part.sample(rng, size).items()}

    def log_density(self, values: Mapping[str, Array]) -> Array:
        """Logarithm of the normalised density, of shape (batch,)."""
        return np.asarray(sum(part.log_density(values) for part in self.parts))
