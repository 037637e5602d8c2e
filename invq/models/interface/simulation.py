"""Amplitudes, and gathers to pick them on, made from true values."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.values import Values
from invq.models.distortions import STRAY_REACH
from invq.models.errors import Errors
from invq.models.interface.amplitude_errors import amplitude_errors, phase_error
from invq.models.interface.observation import Wave
from invq.models.interface.response import Interface, rms, true_angles
from invq.processing.amplitudes import moveout_curve
from invq.processing.gather_line import GatherLine
from invq.processing.recording import paths, record_event
from invq.processing.wavelets import Ricker, Wavelet

_PEAK, _LOWEST = 30.0, 5.0


@dataclass(frozen=True, eq=False)
class Distortion:
    """One draw of a wave's errors.

    The true angles exceed the stated ones by the share `angle`. At each picked angle the amplitude
    has a `gain`, and an `addition` that is a share of the RMS. Traces also have a residual
    `moveout` in s, and a copy of their event `stray` times as strong and `lag` seconds later.
    """

    angle: float
    gain: Complex
    addition: Array
    moveout: float = 0.0
    stray: float = 0.0
    lag: float = 0.0


def draw_distortion(
    errors: Errors, key: str, like: Wave, angle: float, on_traces: bool, rng: np.random.Generator
) -> Distortion:
    """On traces, moveout, phase and stray events are drawn as they are, not as picks see them."""
    terms, count = amplitude_errors(errors, key, like.picks, True), like.picks.angles.size
    real = ("moveout", "phase", "stray") if on_traces else ()

    def drawn(kinds: dict[str, Array]) -> Array:
        each = (rng.standard_normal(len(x)) @ x for name, x in kinds.items() if name not in real)
        return sum(each, np.zeros(count))

    found = Distortion(angle, np.maximum(1 + drawn(terms.gains), 0) + 0j, drawn(terms.additions))
    if not on_traces:
        return found
    phase, moveout, stray = rng.normal(0, [phase_error(errors), errors["moveout"], errors["stray"]])
    lag = rng.uniform(-STRAY_REACH, STRAY_REACH)
    return replace(
        found, gain=found.gain * np.exp(1j * phase), moveout=moveout, stray=stray, lag=lag
    )


@dataclass(frozen=True, eq=False)
class TrueWave:
    """The wave `key` of a true model, at a `scale` and a `level` of noise, recorded `like` one."""

    interface: Interface
    truth: Values
    key: str
    like: Wave
    scale: float
    level: float | Array
    distortion: Distortion | None = None

    def signal(self, angles: Array) -> Complex:
        """The noise-free amplitude at each angle."""
        own, picked = self.distortion, self.like.picks.angles
        true = true_angles(angles, own.angle) if own else angles
        exact = self.scale * self.interface.coefficients(self.key, true, self.truth)[0]
        if own is None:
            return exact
        gain, addition = (np.interp(angles, picked, x) for x in (own.gain, own.addition))
        return exact * gain + rms(exact.real) * addition


def imitating(
    interface: Interface,
    truth: Values,
    key: str,
    like: Wave,
    noise: float,
    rng: np.random.Generator,
) -> TrueWave:
    """A wave with the scale and noise that are stated of another, or that its amplitudes show.

    Failing both, the scale is 1, and the noise is that share of the largest amplitude.
    """
    picks, scale, level = like.picks, like.scale, like.picks.sigma
    signal, seen = interface.coefficients(key, picks.angles, truth)[0].real, picks.amplitudes.any()
    if scale is None and picks.scale_error:
        scale = abs(rng.normal(1, picks.scale_error))
    elif scale is None:
        scale = float(rms(picks.amplitudes) / rms(signal)) if seen else 1.0
    if level is None:
        level = (seen and picks.visible_level) or noise * np.abs(scale * signal).max()
    return TrueWave(interface, truth, key, like, scale, level)


def amplitudes(wave: TrueWave, rng: np.random.Generator) -> Array:
    """Exact coefficients with normal noise, which is AR(1) in angle if a correlation is stated."""
    picks, length = wave.like.picks, wave.like.correlation
    noise = rng.standard_normal(picks.angles.size)
    if length:
        memory = np.exp(-picks.steps / length)
        for i in range(1, noise.size):
            noise[i] = memory[i] * noise[i - 1] + np.sqrt(1 - memory[i] ** 2) * noise[i]
    return wave.signal(picks.angles).real + wave.level * noise


def traces(
    wave: TrueWave,
    line: GatherLine,
    times: Array,
    wavelet: Wavelet | None,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """One event at a time in each gather, and noise in its band, with the mutes of a line's traces.

    The noise has no particular size. By default the wavelet is a Ricker of the data's frequency.
    """
    own, window = line.reader.files[0].read(), wave.like.picks.window
    if wavelet is None:
        wavelet = Ricker(_PEAK if window is None else _peak_frequency(window.data, own.interval))
    signal, noise = np.zeros((2, *own.data.shape))
    for cdp, rows, time in zip(line.rows, line.reader.places.rows, times, strict=True):
        rays = paths(line, cdp, own.select(rows), time)
        angles = np.nan_to_num(rays.angle, nan=89).clip(max=89)
        strength = wave.signal(angles) * np.isfinite(rays.angle)
        record = partial(record_event, line, own.times, time, rays)
        if (drawn := wave.distortion) is None:
            signal[rows] = record(strength, wavelet)
        else:
            delays = drawn.moveout * moveout_curve(angles, wave.like.picks.angles.max()).clip(max=4)
            signal[rows] = record(strength, wavelet, delays)
            signal[rows] += record(drawn.stray * strength, wavelet, delays + drawn.lag)
        root = np.linalg.cholesky(_correlation(wave.like, angles) + 1e-9 * np.eye(len(rows)))
        noise[rows] = root @ rng.standard_normal((len(rows), own.times.size))
    band = np.abs(wavelet.spectrum(np.fft.rfftfreq(own.times.size, own.interval).astype(float)))
    live = (own.data != 0) & ~own.dead[:, None]
    return signal * live, np.fft.irfft(np.fft.rfft(noise) * band, own.times.size) * live


def _peak_frequency(window: Array, dt: float) -> float:
    """Of what the angles have in common at the event, and low enough for a Ricker not to alias."""
    tapered = np.nan_to_num(window) * np.hanning(window.shape[1]) ** 2
    common = np.linalg.svd(tapered, full_matrices=False)[2][0]
    size = 8 * common.size
    peak = np.fft.rfftfreq(size, dt)[np.abs(np.fft.rfft(common, size)).argmax()]
    return float(np.clip(peak, _LOWEST, 1 / (6 * dt)))


def _correlation(like: Wave, angles: Array) -> Array:
    if like.correlation:
        return np.exp(-np.abs(angles[:, None] - angles) / like.correlation)
    if like.picks.noise is None or like.correlation == 0:
        return np.eye(angles.size)
    return like.picks.noise.correlation(angles)
