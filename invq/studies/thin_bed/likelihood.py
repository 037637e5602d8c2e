"""The noise model of each gather's spectra, with the priors of its unknown levels."""

import numpy as np

from invq.inference.noise import AboveFloor, Correlated, Gaussian, Level, Rice, StudentT
from invq.inference.observation import Observation
from invq.inference.values import Noise
from invq.studies.thin_bed.response import SpectrumOperator
from invq.studies.thin_bed.spectra import Spectra
from priors import LogUniform

_ERROR_REACH = 20.0
"""Degrees over which the reflections of layers that the model leaves out stay alike."""
_LEAST_ERROR = (0.05, 0.3)
"""The least error of the model, as a share of the signal: for quiet window edges, and busy ones."""


def observe(
    spectra: Spectra, operator: SpectrumOperator, likelihood: str
) -> tuple[Observation, dict[str, LogUniform]]:
    """A gather's observation, and the priors of whichever of its levels are unknown."""
    key, rms = operator.key, spectra.rms
    priors = {}
    level: Level = f"{key}.noise" if spectra.noise is None else spectra.noise
    if isinstance(level, str):
        priors[level] = LogUniform(rms / 1000, 2 * rms)
    if operator.scale is None:
        priors[f"{key}.signal"] = LogUniform(rms / 30, 3 * rms)
    noise: Noise
    if likelihood == "correlated":
        error = f"{key}.model_error"
        priors[error] = LogUniform(float(np.clip(spectra.clutter / 2, *_LEAST_ERROR)), 2.0)
        noise = AboveFloor(_with_model_error(spectra, level, error), level)
    elif likelihood == "student-t":
        noise = AboveFloor(StudentT(level), level)
    else:
        noise = Rice(level) if likelihood == "rice" else Gaussian(level)
    coords = {"angle": spectra.angles, "frequency": spectra.frequencies}
    return Observation(key, operator, spectra.amplitude, noise, coords=coords), priors


def _with_model_error(spectra: Spectra, level: Level, error: str) -> Correlated:
    """Layering that the model lacks adds a white reflectivity that is smooth in angle."""
    apart = np.subtract.outer(spectra.angles, spectra.angles) / _ERROR_REACH
    shape = spectra.gain.mean(axis=0)
    weights = spectra.rms * shape / np.sqrt(np.mean(shape**2))
    shared = np.exp(-(apart**2) / 2)
    return Correlated(level, np.eye(len(apart)), error=error, shared=shared, weights=weights)
