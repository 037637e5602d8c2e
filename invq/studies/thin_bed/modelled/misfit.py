"""The normal likelihood of noise and simulated errors together."""

import math

import numpy as np

from invq.arrays import Array
from invq.inference.noise import Level, resolve, rice_mean
from invq.inference.values import Values
from invq.studies.thin_bed.modelled.errors import ModelErrors
from invq.studies.thin_bed.modelled.recording import Window

_FEWEST_TRACES = 8
_QUIETEST = 0.02
"""The least noise power at any frequency, as a share of the mean."""


def noise_colour(window: Window) -> Array:
    """The noise's power at each frequency, with a mean of one, from what traces do not share."""
    spectra = window.spectra
    if len(spectra) < _FEWEST_TRACES or window.span > 1:
        return np.ones(len(window.frequencies))
    bend = np.diff(spectra, 2, axis=0)
    index = np.arange(len(window.frequencies))
    nearby = np.exp(-((np.subtract.outer(index, index) / 3.0) ** 2))
    power = nearby @ np.mean(np.abs(bend) ** 2, axis=0) / nearby.sum(axis=1) + 1e-300
    return np.maximum(power / power.mean(), _QUIETEST)


class SimulatedErrors:
    """Errors of covariance ``level^2 noise + difference^2 layering + others``.

    One change of basis makes the sum diagonal at the `usual` difference, whatever the noise level.
    At other differences the basis is kept, and each term's variances in it are scaled. For
    amplitude spectra, the mean includes the floor that noise and unmodelled layering add.
    """

    def __init__(
        self,
        window: Window,
        errors: ModelErrors,
        level: Level,
        difference: Level,
        usual: float,
        waveform: bool,
    ) -> None:
        self.level, self.difference, self.errors = level, difference, errors
        self._waveform, self._colour = waveform, noise_colour(window)
        noise = np.sqrt(self._colour / window.independent[:, None])
        self._noise = np.repeat(noise.ravel(), 2 if waveform else 1)
        others = sum(errors.others.values())
        whole = (usual**2 * errors.layering + others) / np.outer(self._noise, self._noise)
        self._basis = np.linalg.eigh(whole)[1] / self._noise[:, None]
        self._layering, self._others = (
            np.maximum(np.sum(self._basis * (x @ self._basis), axis=0), 0)
            for x in (errors.layering, others)
        )
        self._norm = np.log(self._noise).sum() + self._noise.size * math.log(2 * math.pi) / 2

    def mean(self, predicted: Array, values: Values) -> Array:
        """What the data should be, on average."""
        if self._waveform:
            return predicted
        level, difference = (resolve(x, values, 2) for x in (self.level, self.difference))
        floor = level**2 * self._colour + difference**2 * self.errors.clutter
        return rice_mean(predicted, np.sqrt(floor))

    def _variance(self, values: Values) -> Array:
        level, difference = (resolve(x, values, 1) for x in (self.level, self.difference))
        return level**2 + difference**2 * self._layering + self._others

    def _rotated(self, data: Array, predicted: Array, values: Values) -> Array:
        return (data - self.mean(predicted, values)).reshape(len(predicted), -1) @ self._basis

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        misfit = self._rotated(data, predicted, values) / np.sqrt(self._variance(values))
        return misfit.reshape(predicted.shape)

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        variance = self._variance(values)
        terms = self._rotated(data, predicted, values) ** 2 / variance + np.log(variance)
        return -0.5 * terms.sum(axis=1) - self._norm

    def budget(self, values: Values) -> dict[str, float]:
        """The root mean square that each cause adds to a datum, at the median levels."""
        level, difference = (
            float(np.median(resolve(x, values, 1))) for x in (self.level, self.difference)
        )
        moments = {"layering": difference**2 * self.errors.layering, **self.errors.others}
        sizes = {name: float(np.sqrt(np.mean(np.diag(x)))) for name, x in moments.items()}
        return {"noise": level * float(np.sqrt(np.mean(self._noise**2))), **sizes}
