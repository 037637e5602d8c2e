"""One observation's inversion, under the names that it has in a joint study."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from invq.arrays import Array
from invq.inference.observation import Observation
from invq.inference.problem import Problem
from invq.inference.values import Noise, Values
from invq.studies.kind import Inversion
from priors import Joint
from priors.distributions import Bounds
from priors.joint import NamedPrior


class Renaming:
    """Turns a joint study's values into one member's. The last batch is kept, as caches expect."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names
        self._last: tuple[Values, Values] | None = None

    def __call__(self, values: Values) -> Values:
        last = self._last
        if last is None or last[0] is not values:
            last = self._last = values, {own: values[name] for own, name in self.names.items()}
        return last[1]


@dataclass(frozen=True, eq=False)
class _RenamedPrior:
    prior: NamedPrior
    names: Mapping[str, str]

    @property
    def support(self) -> Mapping[str, Bounds]:
        return {self.names[own]: ends for own, ends in self.prior.support.items()}

    def sample(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        return {self.names[own]: x for own, x in self.prior.sample(rng, size).items()}

    def log_density(self, values: Values) -> Array:
        return self.prior.log_density({own: values[self.names[own]] for own in self.prior.support})


@dataclass(frozen=True, eq=False)
class _RenamedNoise:
    noise: Noise
    rename: Renaming

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.noise.log_likelihood(data, predicted, self.rename(values))

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.noise.residuals(data, predicted, self.rename(values))


@dataclass(frozen=True, eq=False)
class Member:
    """`problem` is what it solves alone. Unknowns that are not `shared` get its name in front."""

    name: str
    inversion: Inversion
    problem: Problem
    shared: Collection[str]

    def joint_name(self, own: str) -> str:
        layers = {name.rpartition(".")[0] for name in self.shared}
        of_layer = own in self.shared or own.rpartition(".")[0] in layers
        private = own in self.problem.names and own not in self.shared
        return own if of_layer and not private else f"{self.name}.{own}"

    @property
    def names(self) -> dict[str, str]:
        """Each of its unknowns, with the name that it has in the joint problem."""
        return {own: self.joint_name(own) for own in self.problem.names}

    def own_priors(self) -> list[NamedPrior]:
        prior: Any = self.problem.prior
        parts = [
            p for p in Joint(prior).parts if not any(name in self.shared for name in p.support)
        ]
        return [_RenamedPrior(part, self.names) for part in parts]

    def mirrors(self) -> list[Callable[[Values], Values]]:
        names = self.names

        def through(mirror: Callable[[Values], Values], values: Values) -> Values:
            image = mirror({own: values[name] for own, name in names.items()})
            return {**values, **{name: image[own] for own, name in names.items()}}

        return [partial(through, mirror) for mirror in self.problem.mirrors]

    def observations(self) -> list[Observation]:
        rename = Renaming(self.names)

        def through(function: Callable[[Values], Array] | None) -> Callable[[Values], Array] | None:
            return function and (lambda values: function(rename(values)))

        return [
            replace(
                own,
                name=f"{self.name} {own.name}",
                operator=through(own.operator),
                noise=own.noise and _RenamedNoise(own.noise, rename),
                log_likelihood=through(own.log_likelihood),
            )
            for own in self.problem.observations
        ]
