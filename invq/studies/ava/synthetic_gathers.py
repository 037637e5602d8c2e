"""Gathers made from true values, and picked as the study's own are."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from invq.arrays import Array, Complex
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.amplitudes import agreement, flatten
from invq.processing.angle_noise import AngleNoise
from invq.processing.gather_line import GatherLine
from invq.processing.recording import paths, record_event
from invq.processing.wavelets import Ricker, Wavelet
from invq.studies.ava.picking import equalised, pick_gathers, window_lags
from invq.studies.ava.picks import Picks, Recording
from invq.studies.ava.settings import GATHER_KEYS, AmplitudeSource, AvaStudy
from invq.studies.gathers.lines import open_line
from invq.studies.settings import holding

_DT, _SAMPLES, _TIME, _PEAK = 0.004, 128, 1.0, 30.0
_LOWEST = 5.0


def blank_recording(settings: AmplitudeSource, angles: Array) -> Recording:
    """One flat gather at these angles, for a study that has no gathers to imitate."""
    if np.any(angles % 1):
        raise InputError("synthetic.angles: SEG-Y holds whole degrees, so give whole ones")
    time = settings.time or _TIME
    t0 = max(round(time / _DT) - _SAMPLES // 2, 0) * _DT
    plain = {name: AmplitudeSource.model_fields[name].default for name in GATHER_KEYS - {"snap"}}
    keys = plain | {"angle_header": "offset", "time": time}
    live = np.tile(np.arange(1.0, _SAMPLES + 1), (angles.size, 1))
    traces = Traces(live, _DT, t0, {"offset": angles, "cdp": np.ones(angles.size, int)})
    return Recording(traces, np.array([time]), settings.model_copy(update=keys))


def made_picks(
    study: AvaStudy,
    key: str,
    like: Picks,
    reflect: Callable[[Array], Complex],
    level: float,
    rng: np.random.Generator,
) -> Picks:
    """Picks on traces with the headers and mutes of those of ``like``.

    They hold one event, whose size at any angles ``reflect`` gives, and noise in the same band that
    comes through the processing with a deviation of ``level``.
    """
    assert like.recording is not None
    own, settings = like.recording.traces, like.recording.settings
    file, wavelet = _opened(study, key, settings, own), _wavelet(study, key, like, own.interval)
    signal, noise = np.zeros((2, *own.data.shape))
    for cdp, rows, time in zip(
        file.rows, file.reader.places.rows, like.recording.times, strict=True
    ):
        rays = paths(file, cdp, own.select(rows), time)
        angles = np.nan_to_num(rays.angle, nan=89).clip(max=89)
        strength = reflect(angles) * np.isfinite(rays.angle)
        signal[rows] = record_event(file, own.times, time, rays, strength, wavelet)
        white = rng.standard_normal((len(rows), own.data.shape[1]))
        noise[rows] = _shared(white, _correlation(settings, like.noise, angles))
    live = (own.data != 0) & ~own.dead[:, None]
    noise = _in_band(noise, own.interval, wavelet) * live
    noise *= level / _picked_level(study, key, like.recording, replace(own, data=noise))
    made = replace(own, data=(signal + noise) * live, notes=())
    return pick_gathers(study, key, holding(settings, made))


def _opened(study: AvaStudy, key: str, settings: AmplitudeSource, traces: Traces) -> GatherLine:
    return open_line(key, holding(settings, traces), study.velocity)


def _wavelet(study: AvaStudy, key: str, like: Picks, dt: float) -> Wavelet:
    """The study's own, or else a Ricker wavelet of the gathers' frequency."""
    if key == "pp" and study.wavelet and (stated := study.wavelet.load(dt)):
        return stated
    if like.window is None:
        return Ricker(_PEAK)
    return Ricker(_peak_frequency(np.nan_to_num(like.window.data), dt))


def _peak_frequency(window: Array, dt: float) -> float:
    """Of what the angles have in common at the event, and low enough for a Ricker not to alias."""
    tapered = window * np.hanning(window.shape[1]) ** 2
    common = np.linalg.svd(tapered, full_matrices=False)[2][0]
    size = 8 * common.size
    peak = np.fft.rfftfreq(size, dt)[np.abs(np.fft.rfft(common, size)).argmax()]
    return float(np.clip(peak, _LOWEST, 1 / (6 * dt)))


def _correlation(settings: AmplitudeSource, measured: AngleNoise | None, angles: Array) -> Array:
    if settings.correlation:
        return np.exp(-np.abs(angles[:, None] - angles) / settings.correlation)
    if measured is None or settings.correlation == 0:
        return np.eye(angles.size)
    return measured.correlation(angles)


def _shared(white: Array, correlation: Array) -> Array:
    return np.linalg.cholesky(correlation + 1e-9 * np.eye(len(white))) @ white


def _in_band(noise: Array, dt: float, wavelet: Wavelet) -> Array:
    band = np.abs(wavelet.spectrum(np.fft.rfftfreq(noise.shape[1], dt).astype(float)))
    return np.fft.irfft(np.fft.rfft(noise) * band, noise.shape[1])


def _picked_level(study: AvaStudy, key: str, recording: Recording, noise: Traces) -> float:
    """The RMS of traces round the reflection, once they are corrected, binned and averaged."""
    file = _opened(study, key, recording.settings, noise)
    gathers, _ = equalised(study, key, file.read(list(file.rows), recording.times.tolist()))
    mean = agreement(flatten(gathers, recording.times, window_lags(gathers.dt))).mean
    return float(np.sqrt(np.nanmean(mean**2)))
