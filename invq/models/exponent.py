"""Q that changes with frequency as ``Q (f / reference) ** exponent``, with the exponent unknown.

Absorption then grows as ``f ** (1 - exponent)``. Over a seismic band that is the absorption of a
nearby law, times a factor, plus one bend. So data that were reduced about that law need a single
further coefficient, and the likelihood stays as cheap as it is for a known law.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, ndtri

from forward.attenuation import Attenuation
from invq.arrays import Array
from invq.inference.values import Values
from invq.models.errors import Errors
from priors import Joint

EXPONENT = "attenuation.exponent"
"""The name of the unknown, which all observations of one earth share."""
CONSTANT_SHARE = 0.25
"""The prior probability of constant Q; our choice."""
_MOST_POWER = 0.9
"""The greatest exponent that waves are modelled with. At 1 their spectra would have no slope."""
EXPONENT_STEP = 0.25
"""A standard deviation that holds a search for the exponent still. It is not in the posterior."""

_CONSTANT_WIDTH = 0.015
"""The standard deviation of what counts as constant: the constant-Q laws differ by about this."""
_EDGE = 0.03
"""The scale of the logistic tails beyond the usual exponents; our choice."""
_GRID = np.linspace(-0.3, 0.95, 1251)
_JOINED = 0.1
"""The exponent at which Kjartansson's law, which is constant Q, has given way to the power law."""
_SPREAD, _ALIKE, _CLEAR_ODDS = 0.15, 0.02, 5.0
"""The standard deviation of layers' exponents where they differ, which is that of the usual range;
where they do not; and the odds that decide it."""
_LEAST_POWER, _LEAST_STEP = 0.02, 0.003


@dataclass(frozen=True)
class ExponentPrior:
    """A narrow peak at constant Q, on a plateau with soft edges from zero to the `usual` most."""

    usual: float

    @property
    def support(self) -> tuple[float, float]:
        return float(_GRID[0]), float(_GRID[-1])

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """The densities of the peak and the plateau on the grid, each times its probability."""
        peak = np.exp(-((_GRID / _CONSTANT_WIDTH) ** 2) / 2)
        plateau = expit(_GRID / _EDGE) * expit((self.usual - _GRID) / _EDGE)
        peak, plateau = (x / np.trapezoid(x, _GRID) for x in (peak, plateau))
        return CONSTANT_SHARE * peak, (1 - CONSTANT_SHARE) * plateau

    @cached_property
    def _cumulative(self) -> Array:
        density = np.add(*self._parts)
        return np.append(0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(_GRID)))

    @cached_property
    def _log_density(self) -> Array:
        return np.log(np.add(*self._parts))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return np.interp(rng.random(size), self._cumulative, _GRID)

    def log_density(self, x: ArrayLike) -> Array:
        return np.interp(np.asarray(x, dtype=float), _GRID, self._log_density, -np.inf, -np.inf)

    @property
    def named(self) -> Joint:
        """The prior of the unknown."""
        return Joint({EXPONENT: self})

    def scores(self, values: Values) -> dict[str, Array]:
        """The exponent as a standard normal error, in the form that `Composite.errors` gives."""
        share = np.interp(values[EXPONENT], _GRID, self._cumulative)
        return {"exponent": ndtri(share.clip(1e-12, 1 - 1e-12))[:, None]}

    def chance_of_constant(self, draws: Array) -> float:
        """The probability of constant Q, from posterior draws of the exponent."""
        return float(np.interp(draws, _GRID, self._parts[0] / np.add(*self._parts)).mean())


def exponent_prior(errors: Errors, law_named: bool) -> ExponentPrior | None:
    """The prior of the exponent, unless a law is named or the errors leave Q constant."""
    return None if law_named or not errors["exponent"] else ExponentPrior(errors["exponent"])


def own_exponents(mean: Array, covariance: Array, about: float) -> Array:
    """How far each layer's exponent may lie from the shared one, given an estimate of each as a
    change from the exponent `about`.

    It is zero unless the estimates clearly differ by more than their errors. Q is not expected to
    fall with frequency, so an estimate below zero is layering that the model lacks, and counts as
    constant Q.
    """
    mean = np.maximum(mean, -about)
    count, shared = len(mean), EXPONENT_STEP**2

    def log_evidence(spread: float) -> float:
        total = covariance + shared + spread**2 * np.eye(count)
        return float(-(mean @ np.linalg.solve(total, mean) + np.linalg.slogdet(total)[1]) / 2)

    if log_evidence(_SPREAD) - log_evidence(_ALIKE) < np.log(_CLEAR_ODDS):
        return np.zeros(count)
    gain = _SPREAD**2 * np.linalg.inv(covariance + shared + _SPREAD**2 * np.eye(count))
    return np.asarray(np.sqrt((gain @ mean) ** 2 + _SPREAD**2 * (1 - np.diag(gain))))


def law_of(exponent: float, like: Attenuation) -> Attenuation:
    """The law that is nearest to an exponent, with the definition and reference of another."""
    if exponent < _LEAST_POWER:
        return Attenuation("kjartansson", like.reference_frequency, like.definition)
    return replace(like, law="power-law", exponent=min(exponent, _MOST_POWER))


@dataclass(frozen=True)
class Expansion:
    """Absorption of any exponent, about a `law` with this `loss` (1/Q) in each layer.

    `times` are the seconds that the waves spend in each layer, and `centre` is the frequency in Hz
    at which the slopes of their spectra are measured.
    """

    law: Attenuation
    loss: Array
    times: Array
    centre: float

    @cached_property
    def _exponents(self) -> Array:
        if self.law.law == "power-law":
            return np.full(self.loss.size, self.law.exponent)
        return _kjartansson_exponent(self.loss)

    @cached_property
    def _shares(self) -> Array:
        t_star = self.times * self.loss.clip(1e-6)
        return t_star / t_star.sum()

    @cached_property
    def exponent(self) -> float:
        """That of the law's absorption, averaged over the layers."""
        return float(self._shares @ self._exponents)

    @property
    def leverage(self) -> float:
        """How fast log Q falls with the exponent, if the slope of a spectrum is to stay."""
        return float(np.log(self.centre / self.law.reference_frequency) + 1 / (1 - self.exponent))

    def bend(self, frequencies: Array) -> Array:
        """The change of absorption with the exponent at a fixed slope, over the absorption."""
        ratio = np.maximum(frequencies / self.law.reference_frequency, 1e-6)
        return self.leverage - np.log(ratio)

    def coefficients(self, loss: Array, exponent: Array) -> Array:
        """For ``(batch, layer)`` losses: those that give the law the same slope, then the bend."""
        joining = (1 - exponent / _JOINED).clip(0, 1)[:, None]
        own = exponent[:, None] + joining * _kjartansson_exponent(loss)
        return np.c_[loss * self._slope(own), (own - self._exponents) @ self._shares]

    def moved(self, loss: Array, step: float, sd: float) -> tuple[Attenuation, Array]:
        """The law a `step` in exponent away, and its losses for the same slope as `loss` gives.

        A step that is small beside its standard deviation leaves both as they are.
        """
        law = law_of(self.exponent + step, self.law)
        if abs(step) < max(sd / 2, _LEAST_STEP) or law == self.law:
            return self.law, loss
        return law, loss / self._slope(replace(self, law=law)._exponents)

    def same_slope(self, exponent: float) -> float:
        """The factor on 1/Q that keeps the spectra's slope at another exponent."""
        return float(1 / (self._shares @ self._slope(self._exponents + exponent - self.exponent)))

    def _slope(self, exponents: Array) -> Array:
        """The slope of absorption at the centre, over that of the law with the same Q."""
        distance = np.log(self.centre / self.law.reference_frequency)
        ratio = (1 - exponents) / (1 - self._exponents)
        return ratio * np.exp((self._exponents - exponents) * distance)


def _kjartansson_exponent(loss: Array) -> Array:
    """Even at constant Q, dispersion makes absorption grow a little less fast than frequency."""
    return np.arctan(loss) / np.pi
