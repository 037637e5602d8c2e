"""Expansions of the prior and of the likelihood, each in the variables that suit it.

Attenuation is linear in 1/Q, say, while its prior is normal in log Q. The posterior is then normal
in neither, yet two quadratics describe it. They are fitted across the posterior, since a Hessian at
one point would mislead on a curved ridge. Arrays of values are (unknown, model).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from invq.arrays import Array, Mask
from invq.inference.differences import gradients
from invq.inference.quadratic import Quadratic, fit_quadratic
from invq.inference.ridge import Ridge, coefficients, fit_ridge
from invq.inference.target import Target

_Fit = TypeVar("_Fit", Quadratic, Ridge)
_MOST_FOR_RESIDUALS = 40
"""Unknowns. A quadratic in more has too many coefficients to fit to each residual."""
_STEP = 1e-5
"""Of the differences, in posterior standard deviations."""
_JITTER = 0.12
"""In posterior standard deviations. It parts the draws that are repeats."""
_COUPLED = 1e-7
"""Nats that are more than rounding."""
_CLOSE = 0.7
"""Nats of error, under which no other variables are tried."""


@dataclass(frozen=True, eq=False)
class Expansion:
    """About the values `centre`. The `prior` leaves out its `independent` unknowns."""

    centre: Array
    independent: Mask
    prior: Quadratic | None
    likelihood: Quadratic | Ridge


def _models(size: int) -> int:
    """At which the likelihood is fitted."""
    return max(512, 3 * coefficients(size)) if size <= _MOST_FOR_RESIDUALS else max(128, 2 * size)


def expansion_cost(size: int) -> int:
    """The evaluations that `expand` takes, for so many unknowns."""
    return _models(size) * (1 if size <= _MOST_FOR_RESIDUALS else size + 1)


def expand(target: Target, rng: np.random.Generator, draws: Array) -> Expansion | None:
    """From some posterior draws; None if too few models near them have a density."""
    count = _models(target.size)
    draws = np.unique(draws, axis=0)
    own = draws[np.resize(rng.permutation(len(draws)), count)]
    one, other = draws[rng.integers(len(draws), size=(2, count))]
    moved = own + _JITTER * (one - other) / np.sqrt(2)
    inside = ((moved > target.low) & (moved < target.high)).all(axis=1)
    values = target.columns(np.where(inside[:, None], moved, own + _JITTER * (one - own)))
    few = target.size <= _MOST_FOR_RESIDUALS
    everything = np.ones(target.size, bool)
    likelihood = (
        _by_residuals(target, values)
        if few
        else _by_gradients(target, partial(_log_likelihood, target), values, everything)
    )
    if likelihood is None:
        return None
    centre, coupled = np.median(values, axis=1), _coupled(target, values)
    if not coupled.any():
        return Expansion(centre, ~coupled, None, likelihood)
    near = np.where(coupled[:, None], values, centre[:, None])[:, : 4 * target.size]
    prior = _by_gradients(target, partial(_log_prior, target), near, coupled)
    return Expansion(centre, ~coupled, prior, likelihood) if prior else None


def _by_residuals(target: Target, values: Array) -> Ridge | None:
    actual = _log_likelihood(target, values)
    values, actual = values[:, np.isfinite(actual)], actual[np.isfinite(actual)]
    if len(actual) < 2 * coefficients(target.size):
        return None
    residuals = np.nan_to_num(target.residuals(_named(target, values)), nan=0, posinf=0, neginf=0)
    return _best(target, lambda x: fit_ridge(x, values, actual, residuals), values, actual)


def _by_gradients(
    target: Target, log_density: Callable[[Array], Array], values: Array, rows: Mask
) -> Quadratic | None:
    steps = _STEP * np.where(rows, values.std(axis=1), 1.0)
    actual, slopes = gradients(lambda x: log_density(x.T), values.T, steps)
    sound = np.isfinite(slopes[rows]).all(axis=0)
    if sound.sum() < target.size + 2:
        return None
    values, slopes = values[:, sound], np.where(rows[:, None], slopes[:, sound], 0.0)
    return _best(target, lambda x: fit_quadratic(x, values, slopes, rows), values, actual[sound])


def _best(target: Target, fit: Callable[[Array], _Fit], values: Array, actual: Array) -> _Fit:
    """The closest fit: in the problem's own coordinates, or in one power of all the unknowns."""
    others: list[Array] = [np.where(target.bounds[0] >= 0, power, 1.0) for power in (1, 0, -1)]
    found: list[tuple[float, _Fit]] = []
    for powers in dict.fromkeys(map(tuple, (target.powers, *others))):
        fitted = fit(np.array(powers))
        found.append((float(np.std(actual - fitted(values))), fitted))
        if isinstance(fitted, Ridge) and found[0][0] < _CLOSE:
            break
    return min(found, key=lambda pair: pair[0])[1]


def _named(target: Target, values: Array) -> dict[str, Array]:
    return dict(zip(target.names, values, strict=True))


def _log_prior(target: Target, values: Array) -> Array:
    return target.problem.prior.log_density(_named(target, values))


def _log_likelihood(target: Target, values: Array) -> Array:
    return target.densities(target.points(_named(target, values)))[1]


def _coupled(target: Target, values: Array) -> Mask:
    """Those whose prior depends on others: swapping one between two draws changes the sum."""
    own, pair = np.eye(target.size, dtype=bool), values[:, [0, -1], None]
    swapped = [np.where(own, pair[:, i], pair[:, 1 - i]) for i in (0, 1)]
    change = sum(_log_prior(target, x) for x in swapped) - _log_prior(target, pair[..., 0]).sum()
    return ~(np.abs(change) < _COUPLED)
