"""What every optimiser and sampler sees: a prior and a list of observations."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.observation import Composite, Observation
from invq.inference.values import Coordinate, Mirror, Prior, Values, batch_size


@dataclass(frozen=True, eq=False)
class Problem:
    """A prior and the observations that update it. Observations share unknowns by name.

    The priors that observations bring for their own unknowns are joined to `prior`.

    Methods move in the logarithm of each unknown that cannot be negative, where products and ratios
    that the data fix become straight ridges. `coordinates` chooses otherwise for any unknown, such
    as ``"reciprocal"`` for Q. It changes the speed of a method, never its answer.

    `mirrors` are functions that turn a batch of models into others that the data can hardly tell
    from them. The sampler tries each, so that finding one narrow mode finds its twins too.
    """

    prior: Prior
    observations: Sequence[Observation]
    coordinates: Mapping[str, Coordinate] = field(default_factory=dict)
    mirrors: Sequence[Mirror] = ()

    def __post_init__(self) -> None:
        prior, coordinates, mirrors = self.prior, dict(self.coordinates), list(self.mirrors)
        for observation in self.observations:
            prior = _joined(prior, observation.prior, observation.name)
        if built_in := composites(self):
            for own in built_in:
                prior = _joined(prior, own.common, own.name)
                coordinates = {**own.coordinates, **coordinates}
                mirrors += [mirror for mirror in own.mirrors if mirror not in mirrors]
            object.__setattr__(self, "coordinates", coordinates)
            object.__setattr__(self, "mirrors", mirrors)
            name, count = Counter(each.name for each in data_sets(self)).most_common(1)[0]
            if count > 1:
                raise InputError(f"two observations are called {name!r}: give each its own name")
        object.__setattr__(self, "prior", prior)

    @property
    def names(self) -> tuple[str, ...]:
        """The unknowns."""
        return tuple(self.prior.support)

    def log_likelihood(self, values: Values) -> Array:
        """Sum over the observations, for models that the prior allows; shape (batch,)."""
        total = np.zeros(batch_size(values))
        for observation in self.observations:
            total += observation.evaluate(values)
        total[np.isnan(total)] = -np.inf
        return total


def composites(problem: Problem) -> list[Composite]:
    """The observations that built-in models made."""
    return [each for each in problem.observations if isinstance(each, Composite)]


def data_sets(problem: Problem) -> list[Observation]:
    """The observations, with each composite one in its parts."""
    groups = (x.parts if isinstance(x, Composite) else [x] for x in problem.observations)
    return [part for parts in groups for part in parts]


def with_marginalised(problem: Problem, models: Values, rng: np.random.Generator | None) -> Values:
    """Models with the unknowns that likelihoods integrated out: drawn, or else at their centre."""
    models = dict(models)
    for part in (part for each in composites(problem) for part in each.marginalised):
        models |= {name: x for name, x in part.draw(models, rng).items() if name not in models}
    return models


def shared_prior(problem: Problem) -> Prior:
    """The prior that the problem was given, without those that its observations brought."""
    prior = problem.prior
    while isinstance(prior, _Product):
        prior = prior.first
    return prior


def _joined(prior: Prior, own: Prior | None, name: str) -> Prior:
    """A prior with an observation's own, unless it already has all of those unknowns."""
    if own is None or not (new := own.support.keys() - prior.support.keys()):
        return prior
    if repeated := own.support.keys() - new:
        raise InputError(
            f"{min(repeated)} has a prior already, and observation {name!r} brings "
            f"another. Rename one, or give the problem a prior for {min(new)} too"
        )
    return _Product(prior, own)


@dataclass(frozen=True, eq=False)
class _Product:
    first: Prior
    second: Prior

    @property
    def support(self) -> Mapping[str, tuple[float, float]]:
        return {**self.first.support, **self.second.support}

    def sample(self, rng: np.random.Generator, size: int) -> Values:
        return {**self.first.sample(rng, size), **self.second.sample(rng, size)}

    def log_density(self, values: Values) -> Array:
        return self.first.log_density(values) + self.second.log_density(values)
