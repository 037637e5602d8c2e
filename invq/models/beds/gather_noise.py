"""The level and the colour of a gather's noise, from wherever the data show them."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.models.beds.recording import GroupedWindow
from invq.models.beds.spectra import TAPER
from invq.processing.spectra import spectral_noise, taper, window_samples

_FEWEST_TRACES, _MANY_TRACES = 8, 12
"""Second differences need the first number, and from the second on little signal stays in them."""
_QUIET = 0.3
"""Our choice of the most power that quiet samples have, as a share of that in the window."""
_QUIETEST = 0.02
"""The least noise power at any frequency, as a share of the mean. Our choice: it keeps one quiet
frequency from ruling the fit."""


@dataclass(frozen=True, eq=False)
class GatherNoise:
    """`colour` is the power at each frequency of a window, with a mean of one, and `source` says
    where it was measured. `level` is a number, with a relative `error` if it was measured and not
    stated, or else the name of an unknown."""

    level: float | str
    colour: Array
    source: str
    error: float = 0.0


def gather_noise(window: GroupedWindow, allowed: float | None) -> GatherNoise:
    """The noise, whose colour may depart from white by the `allowed` share of what is measured.

    With no such allowance the level is left as the study has it, and the colour is a broad one.
    """
    measured, hertz = window.measured, window.frequencies
    event, stated, level = measured.event, measured.record.noise, measured.level
    dt, segments = event.gather.dt, event.segments(measured.record.window, "window")
    unshared = len(segments) >= _FEWEST_TRACES and measured.span == 1
    if allowed is None:
        colour = _broad_colour(window) if unshared else np.ones(len(hertz))
        return GatherNoise(level, colour, "between angles" if unshared else "")

    def coloured(power: Array) -> Array:
        return np.maximum(1 + min(allowed, 1.0) * (power / power.mean() - 1), _QUIETEST)

    if isinstance(stated, tuple):
        quiet = event.segments(stated, "noise.window", follow=False)
        return GatherNoise(level, coloured(_power(quiet, dt, hertz)), "in its own window")
    quiet = _quiet_samples(window, segments)
    if unshared and (len(segments) >= _MANY_TRACES or not len(quiet)):
        quiet, source = _bends(segments, event.delays, dt), "between angles"
    elif len(quiet):
        source = "outside the window"
    else:
        pulse = np.mean(measured.gain**2, axis=0)
        return GatherNoise(level, coloured(pulse + pulse.mean()), "")
    power = _power(quiet, dt, hertz)
    if not isinstance(level, str):  # It is that of all frequencies, and not only of the band's.
        gathered = power.mean() / (np.mean(quiet**2) + 1e-300)
        return GatherNoise(level * gathered ** (min(allowed, 1.0) / 2), coloured(power), source)
    if source != "between angles":  # Elsewhere on the traces the noise may have another level.
        return GatherNoise(level, coloured(power), source)
    found = max(float(np.sqrt(power.mean())), measured.rms / 1000)
    return GatherNoise(found, coloured(power), source, (len(quiet) * len(hertz)) ** -0.5)


def smoothed(power: Array, apart: Array) -> Array:
    """A power spectrum under a Gaussian window. `apart` (new, old) is in units of its width."""
    nearby = np.exp(-(apart**2))
    return nearby @ power / nearby.sum(axis=1) + 1e-300


def _broad_colour(window: GroupedWindow) -> Array:
    bend, index = np.diff(window.spectra, 2, axis=0), np.arange(len(window.frequencies))
    power = smoothed(np.mean(np.abs(bend) ** 2, axis=0), np.subtract.outer(index, index) / 3.0)
    return np.maximum(power / power.mean(), _QUIETEST)


def _power(segments: Array, dt: float, hertz: Array) -> Array:
    """At each frequency, the variance of the white noise that would have these segments' power."""
    count = segments.shape[1]
    weights, own = taper(count, TAPER), np.fft.rfftfreq(count, dt)
    spectra = dt * np.fft.rfft(segments * weights) / spectral_noise(weights, dt)
    width = own[1] * (1.5 if len(segments) >= _FEWEST_TRACES else 3.0)
    apart = np.subtract.outer(hertz, own) / width
    return smoothed(np.mean(np.abs(spectra) ** 2, axis=0) / 2, apart)


def _bends(segments: Array, delays: Array, dt: float) -> Array:
    """Second differences between traces, which keep the variance of noise and cancel the signal."""
    count, late = segments.shape[1], delays - dt * np.round(delays / dt)
    advance = np.exp(2j * np.pi * np.outer(late, np.fft.rfftfreq(count, dt)))
    return np.diff(np.fft.irfft(np.fft.rfft(segments) * advance, count), 2, axis=0) / np.sqrt(6)


def _quiet_samples(window: GroupedWindow, segments: Array) -> Array:
    """Rows from the quietest of the stretches beside the window, each as long as it is."""
    event, count = window.measured.event, segments.shape[1]
    data, inside = event.gather.data, window_samples(event.gather, window.measured.record.window)
    after = inside.stop + int(np.ceil(event.delays.max() / event.gather.dt))
    starts = (inside.start - 2 * count, inside.start - count, after, after + count)
    pieces = [
        data[:, i : i + count].astype(float) for i in starts if 0 <= i <= data.shape[1] - count
    ]
    pieces = [x for x in pieces if np.mean(x == 0) < 0.1]  # A mute is no measure of the noise.
    powers = [np.mean(np.abs(x @ window.transform) ** 2) for x in pieces]
    most = min(2 * min(powers, default=0), _QUIET * np.mean(np.abs(window.spectra) ** 2))
    kept = [x for x, power in zip(pieces, powers, strict=True) if power <= most]
    return np.concatenate([segments[:0], *kept])
