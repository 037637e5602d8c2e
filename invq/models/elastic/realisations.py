"""Laterally coherent draws from the posterior, which are the same however the survey is cut up."""

from dataclasses import dataclass, field

import numpy as np

from invq.arrays import Array, Single
from invq.models.elastic.posterior import Model, Posterior
from invq.models.elastic.spectra import covariance_matrix
from invq.models.elastic.trend import REGIONAL, low_pass

_WAVES = 96


@dataclass(frozen=True, eq=False)
class RandomFields:
    """Independent standard normal fields over the map, each a sum of the same plane waves.

    Their value at a place depends on nothing but its coordinates. `wavenumbers` is (2, wave), and
    `amplitudes` (cosines then sines, field).
    """

    wavenumbers: Array
    amplitudes: Single

    @classmethod
    def draw(cls, rng: np.random.Generator, count: int, length: float | Array) -> "RandomFields":
        """`count` fields whose correlation is ``exp(-distance / length)``, over many draws.

        With several lengths, it is the mean of theirs.
        """
        scale = rng.choice(np.atleast_1d(length), _WAVES) * np.abs(rng.standard_normal(_WAVES))
        amplitudes = rng.standard_normal((2 * _WAVES, count)) / np.sqrt(_WAVES)
        return cls(rng.standard_normal((2, _WAVES)) / scale, amplitudes.astype(np.float32))

    def at(self, xy: Array) -> Single:
        """(place, field)."""
        phase = (xy @ self.wavenumbers % (2 * np.pi)).astype(np.float32)
        return np.hstack([np.cos(phase), np.sin(phase)]) @ self.amplitudes


def _root(covariance: Array) -> Single:
    """A matrix that gives rows of standard normal numbers this covariance."""
    power, axes = np.linalg.eigh(covariance)
    return np.asarray((axes * np.sqrt(power.clip(0))) @ axes.T, np.float32)


@dataclass(frozen=True, eq=False)
class Realiser:
    """Draws realisations of a `model`'s posterior, each fixed by the `seed` and its number.

    The layering's error is alike over the distance that the traces are, the trend's over its own
    lengths, and the gain's over the regional one. So none averages away in a sum over the map.
    """

    model: Model
    seed: int
    _roots: dict[tuple[bool, ...], Single] = field(default_factory=dict)

    def root(self, live: tuple[bool, ...]) -> Single:
        """The root of the layering's posterior covariance, given these stacks."""
        if live not in self._roots:
            model, update = self.model, self.model.gain(live).update.astype(float)
            unknowns = model.layering.covariance(model.together)
            prior = np.einsum(
                "pa,asbt,qb->psqt", model.mixing, unknowns, model.mixing, optimize=True
            )
            self._roots[live] = _root(prior.reshape(update.shape[1], -1) - update.T @ update)
        return self._roots[live]

    def draw(self, number: int, xy: Array, posterior: Posterior) -> Single:
        """(place, property, sample): the logarithms of one realisation at some places."""
        model, shape = self.model, posterior.mean.shape
        rng, count = np.random.default_rng([self.seed, number]), model.window.count
        layering = RandomFields.draw(rng, shape[1] * count, model.conditioner.length).at(xy)
        for live in np.unique(posterior.live, axis=0):
            rows = (posterior.live == live).all(axis=1)
            layering[rows] = layering[rows] @ self.root(tuple(live.tolist()))
        gain = RandomFields.draw(rng, 1, REGIONAL).at(xy) * posterior.gain_error[:, None]
        return np.asarray(
            posterior.mean
            + np.sqrt(posterior.strength)[:, None, None] * layering.reshape(shape)
            + gain[:, None] * (posterior.mean - posterior.trend)
            + self._trend_error(rng, xy, posterior)
        )

    def _trend_error(self, rng: np.random.Generator, xy: Array, posterior: Posterior) -> Single:
        model, count = self.model, self.model.window.count
        lengths = np.array([model.trend.fields[0].local_length, REGIONAL])
        spectrum = low_pass(np.linspace(0, 0.5 / model.window.dt, len(model.layering.zone)))
        vertical = covariance_matrix(spectrum[:, None, None], count)[0, :, 0]
        fields = RandomFields.draw(rng, 3 * count, lengths).at(xy).reshape(-1, 3, count)
        unit = _root(model.trend_correlation) @ fields @ _root(vertical / vertical[0, 0])
        # S impedance follows from the others, so that a realisation's properties agree.
        own = [n for n, name in enumerate(model.properties) if name != "is"]
        errors = unit[:, : len(own)] * np.sqrt(posterior.trend_variance[:, own])
        return np.asarray(model.mixing[:, : len(own)].astype(np.float32) @ errors)
