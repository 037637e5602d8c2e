"""A problem as the methods move through it: in straightened coordinates, counting evaluations."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.problem import Problem, data_sets, with_marginalised
from invq.inference.values import Values, batch_size, take

Progress = Callable[[str, float], None]
"""Takes the name of a stage, and the share of it that is done."""
_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


class Mapper(Protocol):
    """The built-in `map` of one iterable, or one that spreads the work and keeps its order."""

    def __call__(
        self, function: Callable[[_Item], _Outcome], items: Iterable[_Item], /
    ) -> Iterable[_Outcome]: ...


_CHUNK_VALUES = 2**17
"""Predicted values in one call of an operator: few enough to stay in cache, and to bound memory."""
_CHUNK_MODELS = (16, 2048)
_MOST_RESIDUALS = 8192


def no_progress(stage: str, share: float) -> None:
    """Report nothing."""


class Target:
    """The densities of a `Problem` at points of shape (batch, unknown)."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.names = problem.names
        if not self.names:
            raise InputError("nothing is unknown: give at least one property a prior")
        support = problem.prior.support
        kinds = np.array(
            [problem.coordinates.get(n, "log" if support[n][0] >= 0 else "linear") for n in support]
        )
        self._log = np.flatnonzero(kinds == "log")
        self._reciprocal = np.flatnonzero(kinds == "reciprocal")
        self.powers = 1.0 - (kinds == "log") - 2 * (kinds == "reciprocal")
        self.bounds = np.array([support[name] for name in self.names], dtype=float).T
        ends = self.points({name: np.array(support[name], dtype=float) for name in self.names})
        self.low, self.high = ends.min(axis=0), ends.max(axis=0)
        largest = max((o.data.size for o in data_sets(problem) if o.data is not None), default=1)
        self._chunk = int(np.clip(_CHUNK_VALUES // max(largest, 1), *_CHUNK_MODELS))
        if all(o.log_likelihood is not None for o in data_sets(problem)):
            self._chunk = max(self._chunk, 256)
        self.evaluations = 0

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.names)

    def points(self, values: Values) -> Array:
        """Coordinates of a batch of models."""
        x = np.stack([values[name] for name in self.names], axis=-1).astype(float)
        with np.errstate(divide="ignore"):
            x[..., self._log] = np.log(x[..., self._log])
            x[..., self._reciprocal] = 1 / x[..., self._reciprocal]
        return x

    def values(self, points: Array) -> dict[str, Array]:
        """The models at some points."""
        return dict(zip(self.names, self.columns(points), strict=True))

    def columns(self, points: Array) -> Array:
        """The models at some points, as (unknown, batch)."""
        columns = np.moveaxis(points, -1, 0).copy()
        with np.errstate(over="ignore", divide="ignore"):
            columns[self._log] = np.exp(columns[self._log])
            columns[self._reciprocal] = 1 / columns[self._reciprocal]
        return columns

    def log_jacobian(self, points: Array) -> Array:
        """What a density of the coordinates has over one of the unknowns themselves."""
        jacobian = points[..., self._log].sum(axis=-1)
        if self._reciprocal.size:
            jacobian -= 2 * np.log(np.abs(points[..., self._reciprocal])).sum(axis=-1)
        return jacobian

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Points drawn from the prior."""
        return self.points(self.problem.prior.sample(rng, size))

    def densities(self, points: Array) -> tuple[Array, Array]:
        """Log prior of the coordinates, and log-likelihood; both ``-inf`` outside the prior."""
        columns = self.columns(points)
        with np.errstate(all="ignore"):
            prior = self.problem.prior.log_density(dict(zip(self.names, columns, strict=True)))
            prior = prior + self.log_jacobian(points)
        allowed = np.isfinite(prior)
        prior[~allowed] = -np.inf
        likelihood = np.full(len(points), -np.inf)
        inside = np.flatnonzero(allowed)
        for start in range(0, inside.size, self._chunk):
            rows = inside[start : start + self._chunk]
            values = dict(zip(self.names, columns.take(rows, axis=1), strict=True))
            likelihood[rows] = self.problem.log_likelihood(values)
        self.evaluations += inside.size
        if likelihood.max(initial=0.0) == np.inf:
            raise InputError("the likelihood is infinite for some models: give the data some noise")
        return prior, likelihood

    def log_posterior(self, points: Array) -> Array:
        """Logarithm of prior times likelihood, in the coordinates."""
        prior, likelihood = self.densities(points)
        return prior + likelihood

    def residuals(self, values: Values) -> Array:
        """(model, datum): the scaled misfits of each data set that has any, unless it is large."""
        found = [np.zeros((batch_size(values), 0))]
        values = with_marginalised(self.problem, values, None)
        for own in data_sets(self.problem):
            data, noise, rows = own.data, own.noise, []
            if not (own.operator and noise) or data is None or not 0 < data.size <= _MOST_RESIDUALS:
                continue
            for start in range(0, len(found[0]), step := _CHUNK_VALUES // data.size):
                part = take(values, slice(start, start + step))
                misfit = noise.residuals(data, own.predict(part), part)
                rows.append(misfit.reshape(len(misfit), -1).real)
            found.append(np.vstack(rows))
        return np.hstack(found)
