"""Uniform beds and an exact wavelet: the amplitude spectra of each gather, and their noise."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from forward.layered import layered_amplitudes
from invq.arrays import Array, Index
from invq.inference.noise import AboveFloor, Correlated, Gaussian, Rice, StudentT, resolve
from invq.inference.observation import Observation
from invq.inference.values import Noise, Operator, Values
from invq.models.beds.cells import uniform_profiles
from invq.models.beds.setup import MODES, Setup
from invq.models.beds.spectra import EventSpectra, FittedGather
from priors import LogUniform

_ERROR_REACH = 20.0
"""Degrees over which the reflections of layers that the model leaves out stay alike. Our choice:
it is about the range over which a reflection coefficient changes."""
_LEAST_ERROR = (0.05, 0.3)
"""The least error of the model, as a share of the signal: for quiet window edges, and busy ones.
Our choice: a few spectra can fit a wrong model closely, so cannot show that the error is nil."""


class Moduli:
    """The modulus of the response for each gather. They share their frequencies, and one pass."""

    def __init__(self, setup: Setup, gathers: Sequence[EventSpectra]) -> None:
        self.setup, self.frequencies = setup, gathers[0].frequencies
        rays = np.vstack([np.column_stack([own.angles, own.stretch]) for own in gathers])
        rays, index = np.unique(rays, axis=0, return_inverse=True)
        self.angles = rays[:, 0].copy()
        self.stretch = None if np.all(rays[:, 1] == 1) else rays[:, 1].copy()
        self.parts: list[tuple[int, slice | Index]] = []
        ends = np.cumsum([len(own.angles) for own in gathers])
        for own, rows in zip(gathers, np.split(index.ravel(), ends[:-1]), strict=True):
            in_order = slice(rows[0], rows[-1] + 1) if np.all(np.diff(rows) == 1) else rows
            self.parts.append((MODES.index(own.record.mode), in_order))

    def __call__(self, values: Values) -> list[Array]:
        both = layered_amplitudes(
            **uniform_profiles(self.setup.earth, values).sliced()[0].layers(),
            angles=self.angles,
            frequencies=self.frequencies,
            stretch=self.stretch,
            attenuation=self.setup.law,
        )
        return [both[mode][:, rows] for mode, rows in self.parts]


def _scales(measured: EventSpectra, moduli: Array, values: Values) -> Array:
    power = np.einsum("baf,baf,af->b", moduli, moduli, measured.gain**2) / measured.gain.size
    return values[f"{measured.record.mode}.signal"] / np.sqrt(power + 1e-300)


def _strength(measured: EventSpectra, moduli: Array, values: Values) -> Array | float:
    known = measured.record.scale
    return _scales(measured, moduli, values) if known is None else abs(known)


def _amplitudes(measured: EventSpectra, moduli: Array, values: Values) -> Array:
    """Noise-free amplitude spectra, of shape (batch, angle, frequency)."""
    predicted = moduli * measured.gain
    predicted *= np.reshape(_strength(measured, moduli, values), (-1, 1, 1))
    return predicted


def plain_gather(setup: Setup, measured: EventSpectra, likelihood: str) -> FittedGather:
    """A gather under one of the noise models of amplitude spectra."""
    mode, level, priors = measured.record.mode, measured.level, measured.priors
    noise: Noise
    if likelihood == "correlated":
        error = f"{mode}.model_error"
        priors[error] = LogUniform(float(np.clip(measured.clutter / 2, *_LEAST_ERROR)), 2.0)
        noise = AboveFloor(_with_model_error(measured, error), level)
    elif likelihood == "student-t":
        noise = AboveFloor(StudentT(level), level)
    else:
        noise = Rice(level) if likelihood == "rice" else Gaussian(level)
    moduli = Moduli(setup, [measured])

    def predict(values: Values) -> Array:
        return _amplitudes(measured, moduli(values)[0], values)

    def scales(values: Values) -> Array:
        return _scales(measured, moduli(values)[0], values)

    coords = {"angle": measured.angles, "frequency": measured.frequencies}
    observation = Observation(mode, predict, measured.amplitude, noise, coords=coords)
    floor = partial(resolve, level, ndim=2)
    return FittedGather(measured, likelihood, observation, priors, scales, floor)


def _with_model_error(measured: EventSpectra, error: str) -> Correlated:
    """Layering that the model lacks adds a white reflectivity that is smooth in angle."""
    apart = np.subtract.outer(measured.angles, measured.angles) / _ERROR_REACH
    shape, shared = measured.gain.mean(axis=0), np.exp(-(apart**2) / 2)
    weights = measured.rms * shape / np.sqrt(np.mean(shape**2))
    return Correlated(
        measured.level, np.eye(len(apart)), error=error, shared=shared, weights=weights
    )


def fused(setup: Setup, gathers: Sequence[FittedGather]) -> Operator | None:
    """The log-likelihood of PP and PS from one response, if they share their frequencies."""
    spectra = [own.measured for own in gathers]
    if len(spectra) < 2 or not np.array_equal(spectra[0].frequencies, spectra[1].frequencies):
        return None
    both = Moduli(setup, spectra)

    def term(own: FittedGather, moduli: Array, values: Values) -> Array:
        assert own.observation.noise is not None
        measured, noise = own.measured, own.observation.noise
        if isinstance(noise, Rice):
            factors = measured.gain, _strength(measured, moduli, values)
            return noise._scaled_log_likelihood(measured.amplitude, moduli, *factors, values)
        return noise.log_likelihood(
            measured.amplitude, _amplitudes(measured, moduli, values), values
        )

    def log_likelihood(values: Values) -> Array:
        pp, ps = both(values)
        return term(gathers[0], pp, values) + term(gathers[1], ps, values)

    return log_likelihood
