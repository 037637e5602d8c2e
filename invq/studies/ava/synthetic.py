"""Amplitudes made from true values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.values import as_batch
from invq.studies.ava.inversion import interface_earth
from invq.studies.ava.noise import angle_steps, measured_level, roughness
from invq.studies.ava.picks import Picks, require_angles
from invq.studies.ava.response import complex_coefficients, rms
from invq.studies.ava.settings import AmplitudeSource, AvaStudy, SyntheticAmplitudes
from invq.studies.ava.synthetic_gathers import blank_recording, made_picks
from invq.studies.kind import Truth


def synthesize(
    study: AvaStudy, truth: Truth, rng: np.random.Generator, like: Mapping[str, Picks] | None
) -> dict[str, Picks]:
    """Exact coefficients with normal noise, as a table or on gathers, as the study has them."""
    return {key: _made(study, key, truth, rng, like[key] if like else None) for key in study.waves}


def _made(
    study: AvaStudy, key: str, truth: Truth, rng: np.random.Generator, like: Picks | None
) -> Picks:
    settings, synthetic = study.waves[key], study.synthetic or SyntheticAmplitudes()
    picks = like or _blank(key, settings, synthetic)
    exact = partial(complex_coefficients, interface_earth(study), key, values=as_batch(truth))
    signal = exact(picks.angles)[0].real
    scale = _scale(settings, like, signal, rng) * (1 if settings.polarity == "normal" else -1)
    level = settings.noise or picks.sigma
    if level is None:
        seen = (measured_level(like) or roughness(like)) if like else None
        level = seen or synthetic.noise * np.abs(scale * signal).max()
    if picks.recording is not None:
        return made_picks(study, key, picks, lambda x: scale * exact(x)[0], float(level), rng)
    amplitudes = scale * signal + level * _unit_noise(settings, picks.angles, rng)
    return replace(picks, amplitudes=amplitudes, description="made up", notes=())


def _scale(
    settings: AmplitudeSource, like: Picks | None, signal: Array, rng: np.random.Generator
) -> float:
    """As stated, or within a tie's error, or that which gives the size of the study's own data."""
    if settings.scale is not None or like is None:
        return settings.scale or 1.0
    if like.scale_error:
        return abs(rng.normal(1, like.scale_error))
    return float(rms(like.amplitudes) / rms(signal))


def _blank(key: str, settings: AmplitudeSource, synthetic: SyntheticAmplitudes) -> Picks:
    first, last, step = (key == "ps" and synthetic.ps_angles) or synthetic.angles
    if first < 0 or last >= 90:
        raise InputError("synthetic.angles go as [first, last, step], from 0 to under 90 degrees")
    angles, (low, high) = np.arange(first, last + step / 1e6, step), settings.angle_range or (0, 90)
    angles = angles[(angles >= low) & (angles <= high)].astype(float)
    require_angles(key, angles, "synthetic.angles")
    recording = blank_recording(settings, angles) if settings.picked else None
    return Picks(angles, np.zeros(angles.size), "", recording=recording)


def _unit_noise(settings: AmplitudeSource, angles: Array, rng: np.random.Generator) -> Array:
    noise = rng.standard_normal(angles.size)
    if settings.correlation:
        memory = np.exp(-angle_steps(angles) / settings.correlation)
        for i in range(1, noise.size):
            noise[i] = memory[i] * noise[i - 1] + np.sqrt(1 - memory[i] ** 2) * noise[i]
    return noise
