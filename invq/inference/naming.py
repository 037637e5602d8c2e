"""An observation under a name, so that its own unknowns cannot clash with another's."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from invq.arrays import Array
from invq.inference.observation import Composite, Marginalised, Observation
from invq.inference.values import Mirror, Noise, Prior, Values

_T = TypeVar("_T")


@dataclass(frozen=True)
class Scope:
    """Puts `name` in front of every quantity but those of the `shared` owners, such as layers."""

    name: str
    shared: Collection[str]

    def outer(self, own: str) -> str:
        """The name that a quantity has in the whole problem."""
        return own if own.rpartition(".")[0] in self.shared else f"{self.name}.{own}"

    def outward(self, values: Mapping[str, _T]) -> dict[str, _T]:
        """A mapping under the whole problem's names."""
        return {self.outer(own): x for own, x in values.items()}

    def inward(self, values: Values) -> Values:
        """Values of the whole problem, with the observation's own under their short names too."""
        prefix = f"{self.name}."
        own = {n.removeprefix(prefix): x for n, x in values.items() if n.startswith(prefix)}
        return {**values, **own}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Named(Composite):
    """The `original` observation, seen through a `scope`."""

    original: Composite
    scope: Scope


def named(observation: Composite, name: str, shared: Collection[str]) -> Composite:
    """The observation with `name` in front of its data sets and own quantities, if one is given."""
    if not name:
        return observation
    common = observation.common.support if observation.common else ()
    shared = {*shared, *(own.rpartition(".")[0] for own in common)}
    scope, derived, errors = Scope(name, frozenset(shared)), observation.derived, observation.errors

    def part(own: Observation) -> Observation:
        return replace(
            own,
            name=f"{name} {own.name}",
            operator=own.operator and _Within(scope, own.operator),
            noise=own.noise and _NamedNoise(scope, own.noise),
            log_likelihood=own.log_likelihood and _Within(scope, own.log_likelihood),
        )

    return Named(
        name,
        log_likelihood=_Within(scope, observation.evaluate),
        prior=observation.prior and _NamedPrior(scope, observation.prior),
        derived=derived and (lambda values: scope.outward(derived(scope.inward(values)))),
        parts=[part(own) for own in observation.parts],
        common=observation.common,
        key=[scope.outer(own) for own in observation.key],
        nuisance=[scope.outer(own) for own in observation.nuisance],
        particular=observation.particular,
        units=scope.outward(observation.units),
        coordinates=scope.outward(observation.coordinates),
        mirrors=[_mirror(scope, mirror) for mirror in observation.mirrors],
        marginalised=[_marginalised(scope, own) for own in observation.marginalised],
        errors=errors and (lambda values: errors(scope.inward(values))),
        error_unknowns=[scope.outer(own) for own in observation.error_unknowns],
        warnings=[f"{name}: {line}" for line in observation.warnings],
        original=observation,
        scope=scope,
    )


@dataclass(frozen=True, eq=False)
class _Within:
    scope: Scope
    function: Callable[[Values], Array]

    def __call__(self, values: Values) -> Array:
        return self.function(self.scope.inward(values))


def _mirror(scope: Scope, mirror: Mirror) -> Mirror:
    def image(values: Values) -> Values:
        found = scope.outward(mirror(scope.inward(values)))
        return {name: found.get(name, x) for name, x in values.items()}

    return image


def _marginalised(scope: Scope, own: Marginalised) -> Marginalised:
    return Marginalised(
        _NamedPrior(scope, own.prior),
        lambda values, rng: scope.outward(own.draw(scope.inward(values), rng)),
    )


@dataclass(frozen=True, eq=False)
class _NamedPrior:
    scope: Scope
    prior: Prior

    @property
    def support(self) -> Mapping[str, tuple[float, float]]:
        return self.scope.outward(self.prior.support)

    def sample(self, rng: np.random.Generator, size: int) -> Values:
        return self.scope.outward(self.prior.sample(rng, size))

    def log_density(self, values: Values) -> Array:
        return self.prior.log_density(self.scope.inward(values))


@dataclass(frozen=True, eq=False)
class _NamedNoise:
    scope: Scope
    noise: Noise

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.noise.log_likelihood(data, predicted, self.scope.inward(values))

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.noise.residuals(data, predicted, self.scope.inward(values))
