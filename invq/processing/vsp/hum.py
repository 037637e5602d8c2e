"""Find and subtract mains hum, without the notch that would bias a spectral slope."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Mask
from invq.processing.vsp.survey import Vsp

_CERTAIN, _LIKELY = 25.0, 8.0
"""Power of a line over the median power beside it. Noise passes n once in 2^n trials."""


@dataclass(frozen=True)
class Hum:
    """The mains frequency in Hz, and a mask of the levels it was subtracted from."""

    frequency: float
    levels: Mask


def remove_hum(survey: Vsp) -> tuple[Vsp, Hum | None]:
    """Subtract steady sinusoids near 50 or 60 Hz and their harmonics, where they stand out.

    They are fitted to the quiet parts of each trace, so the arrival keeps its own energy there.
    """
    weights = _quiet_weights(survey.data, survey.dt)
    size = 4 * survey.data.shape[1]
    power = np.abs(np.fft.rfft(survey.data * weights, size)) ** 2
    frequencies = np.fft.rfftfreq(size, survey.dt).astype(float)
    lines = {mains: _line_strengths(power, frequencies, mains) for mains in (50.0, 60.0)}
    mains = max(lines, key=lambda f: np.sum(lines[f][:, :4] > _CERTAIN))
    certain = lines[mains][:, :4] > _CERTAIN
    if not certain.any():
        return survey, None

    present = (lines[mains] > _LIKELY) & (lines[mains] > _CERTAIN).any(axis=0)
    harmonic = int(certain.sum(axis=0).argmax())
    strongest = np.argsort(-lines[mains][:, harmonic])[: min(8, certain[:, harmonic].sum())]
    exact = _exact_frequency((survey.data * weights)[strongest], survey.times, mains, harmonic + 1)
    data = survey.data.copy()
    for level in np.flatnonzero(present.any(axis=1)):
        tones = exact * (1 + np.flatnonzero(present[level]))
        data[level] = _without_tones(data[level], survey.times, np.asarray(tones, float))
    return replace(survey, data=data), Hum(exact, present.sum(axis=1) > 0)


def _quiet_weights(data: Array, dt: float) -> Array:
    """One where a trace is quiet, falling as the inverse of its power where it is loud."""
    from scipy.ndimage import gaussian_filter1d

    power = gaussian_filter1d(data**2, 0.015 / dt, axis=-1, truncate=3.0)
    quiet = np.quantile(power, 0.4, axis=-1, keepdims=True) + 1e-12 * power.max(-1, keepdims=True)
    return np.divide(quiet, power + quiet, out=np.zeros_like(power), where=quiet > 0)


def _line_strengths(power: Array, frequencies: Array, mains: float) -> Array:
    """Power at each harmonic over the median on its louder side; ``(level, harmonic)``."""
    strengths = [np.zeros(len(power))] * 12
    for harmonic in range(min(12, int((frequencies[-1] - 25) / mains))):
        away = frequencies - (harmonic + 1) * mains
        line = power[:, np.abs(away) <= max(0.2 * (harmonic + 1), frequencies[1] / 2)].max(axis=1)
        sides = [np.median(power[:, np.abs(away - side) < 12], axis=1) for side in (-13, 13)]
        strengths[harmonic] = line / (np.maximum(*sides) + np.finfo(float).tiny)
    return np.transpose(strengths)


def _exact_frequency(traces: Array, times: Array, mains: float, harmonic: int) -> float:
    trials = mains + np.linspace(-0.5, 0.5, 201)
    power = np.abs(traces @ np.exp(2j * np.pi * harmonic * np.outer(times, trials))) ** 2
    return float(np.median(trials[power.argmax(axis=1)]))


def _without_tones(trace: Array, times: Array, tones: Array) -> Array:
    phase = 2 * np.pi * np.outer(times, tones)
    basis = np.hstack([np.cos(phase), np.sin(phase)])
    rest = trace
    for _ in range(3):
        weighted = basis.T * _quiet_weights(rest, times[1] - times[0])
        rest = trace - basis @ np.linalg.lstsq(weighted @ basis, weighted @ trace)[0]
    return rest
