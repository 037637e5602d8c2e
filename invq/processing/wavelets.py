"""Wavelets, known or estimated, as spectra at any frequencies."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from forward.wavelets import ricker_spectrum
from invq.arrays import Array, Complex
from invq.processing.spectra import taper

_LAGS = 0.1
"""Seconds of autocorrelation that are taken to belong to the wavelet, and not to the earth."""
_WATER_LEVEL = 1e-4


class Wavelet(Protocol):
    def spectrum(self, frequencies: Array) -> Complex:
        """The Fourier transform, in seconds, at frequencies in Hz of any shape."""


@dataclass(frozen=True)
class Ricker:
    """A zero-phase Ricker wavelet of unit peak."""

    peak_frequency: float

    def spectrum(self, frequencies: Array) -> Complex:
        return ricker_spectrum(self.peak_frequency, frequencies).astype(complex)


@dataclass(frozen=True, eq=False)
class Sampled:
    """A wavelet given every `dt` seconds from time `t0`. It has nothing past Nyquist."""

    amplitude: Array
    dt: float
    t0: float

    def spectrum(self, frequencies: Array) -> Complex:
        times = self.t0 + self.dt * np.arange(len(self.amplitude))
        waves = np.exp(-2j * np.pi * np.multiply.outer(frequencies, times))
        spectrum = np.asarray(waves @ self.amplitude, dtype=complex)
        return np.where(np.abs(frequencies) <= 0.5 / self.dt, self.dt * spectrum, 0)


@dataclass(frozen=True, eq=False)
class Tied:
    """The wavelets of a well tie, in data units, at rising `angles` in degrees.

    They hold the data's own gain and stretch. `error` is the relative error of their shape,
    `scale_error` that of their size, and `phase_error` is in degrees. `window` is the times that
    were tied, and `correlation` how well.
    """

    angles: Array
    wavelets: tuple[Sampled, ...]
    error: float
    scale_error: float
    phase_error: float
    window: tuple[float, float]
    correlation: float

    def at(self, angle: float) -> Sampled:
        """The wavelet at one angle: linear between those tied, and constant beyond them."""
        weights = [np.interp(angle, self.angles, row) for row in np.eye(len(self.angles))]
        mixed = np.array(weights) @ np.array([wavelet.amplitude for wavelet in self.wavelets])
        return replace(self.wavelets[0], amplitude=mixed)

    def spectrum(self, frequencies: Array) -> Complex:
        """That of the nearest angles."""
        return self.wavelets[0].spectrum(frequencies)


def angle_spectra(
    wavelet: Wavelet, angles: Array, frequencies: Array, stretch: Array | float = 1.0
) -> Complex:
    """The wavelet at each angle, (angle, frequency), made `stretch` times longer at the same peak.

    Tied wavelets are stretched already. `frequencies` is one list, or a row for each angle.
    """
    rows = np.broadcast_to(frequencies, (len(angles), frequencies.shape[-1]))
    if isinstance(wavelet, Tied):
        return np.array([wavelet.at(a).spectrum(f) for a, f in zip(angles, rows, strict=True)])
    factor = np.reshape(stretch, (-1, 1))
    return factor * wavelet.spectrum(factor * rows)


def estimate_wavelet(segments: Array, dt: float, stretch: Array | None = None) -> Sampled:
    """The zero-phase wavelet of unit peak that has the mean power spectrum of (trace, sample).

    It takes the earth's reflectivity to be white, and smooths the spectrum by tapering the
    autocorrelation. Each trace's `stretch`, if given, is undone first.
    """
    count = segments.shape[1]
    size = 4 * count
    frequencies = np.fft.rfftfreq(size, dt)
    centred = segments - segments.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * taper(count, 0.1), size)) ** 2
    if stretch is not None:
        pairs = zip(stretch, power, strict=True)
        power = np.array([np.interp(frequencies / s, frequencies, p) for s, p in pairs])
    reach = min(round(_LAGS / dt), count // 2)
    lags = np.minimum(np.arange(size), size - np.arange(size)) / reach
    lag_window = np.where(lags < 1, np.cos(np.pi / 2 * lags) ** 2, 0)
    smooth = np.fft.rfft(np.fft.irfft(power.mean(axis=0), size) * lag_window).real
    wavelet = np.roll(np.fft.irfft(np.sqrt(np.maximum(smooth, 0)), size), 2 * reach)
    return Sampled(wavelet[: 4 * reach + 1] / wavelet[2 * reach], dt, -2 * reach * dt)


def tuning_time(wavelet: Wavelet, highest: float) -> float:
    """The two-way time at which opposite reflections add most: from the peak to the first trough.

    The wavelet is taken at zero phase, up to the frequency `highest`. For a Ricker the time is
    ``sqrt(6) / (2 pi f0)``.
    """
    size = 2**15
    amplitude = np.abs(wavelet.spectrum(np.linspace(0, highest, 513)))
    shape = np.fft.irfft(amplitude, size)[: size // 2]
    return float(shape.argmin()) * 512 / (highest * size)


def equalise(data: Array, dt: float, angles: Array, wavelet: Wavelet) -> Array:
    """Traces (trace, sample) with each one's wavelet replaced by one of zero phase and unit peak.

    A lone reflection then peaks at its coefficient. The new wavelet has the frequencies that all
    the angles share, so that no trace's noise is raised.
    """
    size = 2 * data.shape[1]
    own = angle_spectra(wavelet, angles, np.fft.rfftfreq(size, dt).astype(float))
    power = np.abs(own) ** 2
    shared = np.sqrt(np.min(power / power.max(axis=1, keepdims=True), axis=0))
    shaping = shared * own.conj() / (power + _WATER_LEVEL * power.max(axis=1, keepdims=True))
    peaks = np.fft.irfft(shaping * own, size)[:, :1] / dt
    return np.fft.irfft(np.fft.rfft(data, size) * shaping, size)[:, : data.shape[1]] / peaks
