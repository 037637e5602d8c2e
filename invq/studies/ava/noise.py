"""The noise of amplitudes against angle: what is stated, what was measured, and what is sampled."""

import numpy as np

from invq.arrays import Array
from invq.inference.noise import Autoregressive, Correlated, Gaussian, Level
from invq.inference.values import Noise
from invq.studies.ava.picks import Picks
from invq.studies.ava.settings import AmplitudeSource
from invq.studies.ava.unknown_level import UnknownLevel
from priors import LogUniform
from priors.distributions import Distribution

_QUIETEST = 0.003
"""The least sampled noise, as a share of the largest amplitude."""


def angle_steps(angles: Array) -> Array:
    """The steps of AR(1) noise. A repeated angle is another measurement, with its own error."""
    steps = np.diff(angles, prepend=-np.inf)
    return np.where(steps > 0, steps, np.inf)


def measured_level(picks: Picks) -> float | None:
    """The RMS of the noise that was measured on gathers."""
    return None if picks.covariance is None else float(np.sqrt(np.diag(picks.covariance).mean()))


def roughness(picks: Picks) -> float | None:
    """The scatter of the amplitudes about a smooth curve, if there are enough of them to tell."""
    if np.unique(picks.angles).size < 10:
        return None
    curve = np.polynomial.Polynomial.fit(picks.angles, picks.amplitudes, 3)
    left = np.sum((picks.amplitudes - curve(picks.angles)) ** 2) / (picks.angles.size - 4)
    return float(max(np.sqrt(left), 0.01 * np.abs(picks.amplitudes).max()))


def noise_model(
    key: str, settings: AmplitudeSource, picks: Picks
) -> tuple[Noise, dict[str, Distribution]]:
    """The noise of one wave, and the priors of whatever about it is sampled."""
    stated = settings.noise or picks.sigma
    noise, priors = _correlated(key, settings, picks, 1.0 if stated is None else stated)
    if stated is not None:
        return noise, priors
    peak, measured = float(np.abs(picks.amplitudes).max()), measured_level(picks)
    # A misfit can add to the noise that was measured, but a lucky fit cannot take from it.
    least = 0.9 * measured if measured else _QUIETEST * peak
    return UnknownLevel(noise, LogUniform(least, 3 * max(peak, least))), priors


def _correlated(
    key: str, settings: AmplitudeSource, picks: Picks, level: Level
) -> tuple[Noise, dict[str, Distribution]]:
    steps = angle_steps(picks.angles)
    if settings.correlation == 0:
        return Gaussian(level), {}
    if settings.correlation is not None:
        return Autoregressive(level, settings.correlation, steps), {}
    if picks.covariance is not None:
        return Correlated(level, picks.covariance / np.diag(picks.covariance).mean()), {}
    name, spacing = f"{key}.correlation", float(np.median(steps[np.isfinite(steps)]))
    return Autoregressive(level, name, steps), {
        name: LogUniform(spacing / 20, np.ptp(picks.angles) / 2)
    }
