"""Wavelets, known or estimated, as spectra at any frequencies."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from forward.wavelets import ricker_spectrum
from invq.arrays import Array, Complex
from invq.data.wavelets import SampledWavelet
from invq.errors import InputError
from invq.processing.spectra import taper

POOR_TIE = 0.7
"""The correlation under which logs do not explain the traces."""
_GIVEN_ERROR, _ESTIMATED_ERROR = 0.05, 0.25
"""Relative errors of a wavelet's shape. Both are our choice: one that is given is seldom exact,
and one from the data's spectrum also holds the colour of the reflectivity in its window."""
_LAGS = 0.1
"""Seconds of autocorrelation that are taken to belong to the wavelet, and not to the earth."""
_WATER_LEVEL = 1e-4


@dataclass(frozen=True)
class TieQuality:
    """The times that a well tie matched, and the correlation that it reached there."""

    window: tuple[float, float]
    correlation: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Wavelet(ABC):
    """A wavelet's shape at each angle, and how uncertain that is.

    The errors are standard deviations: `shape_error` and `scale_error` are relative, and
    `phase_error` is in degrees, or None if any constant rotation is possible. An `estimated`
    wavelet has the data's amplitude spectrum, and says nothing of phase or size. One from a `tie`
    is in data units, and holds the data's own gain and moveout stretch.
    """

    shape_error: float = _GIVEN_ERROR
    scale_error: float = 0.0
    phase_error: float | None = None
    estimated: bool = False
    tie: TieQuality | None = None

    @abstractmethod
    def spectrum(self, frequencies: Array) -> Complex:
        """The Fourier transform at the nearest angle, in s, at frequencies in Hz of any shape."""

    def at(self, angle: float) -> "Wavelet":
        """The wavelet at one angle of incidence, in degrees."""
        return self

    @property
    def stretched(self) -> bool:
        """Whether the shape at each angle already holds the stretch of a moveout correction."""
        return self.tie is not None

    def cautions(self, window: tuple[float, float]) -> list[str]:
        """What a study of these times should know about where the wavelet came from."""
        if self.tie is None:
            return []
        (start, end), warnings = self.tie.window, []
        if min(window[1], end) - max(window[0], start) > 2 / 3 * (end - start):
            warnings.append(
                "The tie's window is mostly this study's own, so at the well the wavelet was "
                "fitted to the answer, and agreement with the well proves little. Tie over a "
                "longer window."
            )
        if self.tie.correlation < POOR_TIE:
            warnings.append(
                f"The well tie correlates at only {self.tie.correlation:.2f}, so its wavelet and "
                "scale are in doubt. Mend the tie, or give another wavelet."
            )
        return warnings


@dataclass(frozen=True, eq=False)
class Ricker(Wavelet):
    """A zero-phase Ricker wavelet of unit peak."""

    peak_frequency: float

    def spectrum(self, frequencies: Array) -> Complex:
        return ricker_spectrum(self.peak_frequency, frequencies).astype(complex)


@dataclass(frozen=True, eq=False)
class Sampled(Wavelet):
    """A wavelet given every `dt` seconds from time `t0`. It has nothing past Nyquist.

    With rising `angles`, `amplitude` is (angle, sample). The shape is then linear between those
    angles, and constant beyond them.
    """

    amplitude: Array
    dt: float
    t0: float
    angles: Array | None = None

    @property
    def times(self) -> Array:
        return self.t0 + self.dt * np.arange(self.amplitude.shape[-1])

    def spectrum(self, frequencies: Array) -> Complex:
        waves = np.exp(-2j * np.pi * np.multiply.outer(frequencies, self.times))
        spectrum = np.asarray(waves @ np.atleast_2d(self.amplitude)[0], dtype=complex)
        return np.where(np.abs(frequencies) <= 0.5 / self.dt, self.dt * spectrum, 0)

    def at(self, angle: float) -> "Sampled":
        if self.angles is None:
            return self
        weights = [np.interp(angle, self.angles, row) for row in np.eye(len(self.angles))]
        return replace(self, amplitude=np.array(weights) @ self.amplitude, angles=None)


WaveletLike = float | tuple[ArrayLike, ArrayLike] | SampledWavelet | Wavelet
"""What the public models take as a wavelet: see `as_wavelet`."""


def as_wavelet(given: WaveletLike, key: str = "wavelet") -> Wavelet:
    """A wavelet from a Ricker's peak frequency in Hz, or from ``(times, amplitudes)``.

    The times are in s, evenly spaced, with zero at the reflector. A wavelet that was read from a
    file will do too. `key` names the argument in messages.
    """
    if isinstance(given, Wavelet):
        return given
    if isinstance(given, SampledWavelet):
        return Sampled(np.asarray(given.amplitude, dtype=float), given.dt, given.t0)
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim == 0 and not isinstance(given, bool) and 0 < values < np.inf:
        return Ricker(float(values))
    if values.ndim != 2 or len(values) != 2 or values.shape[1] < 3:
        raise InputError(
            f"{key}: give a Ricker wavelet's peak frequency in Hz, as in {key}=30, or "
            "(times, amplitudes), two arrays of one length"
        )
    times, amplitude = values
    if not np.isfinite(values).all() or not amplitude.any():
        raise InputError(f"{key}: it is all zeros, or has values that are not finite")
    dt = float(times[-1] - times[0]) / (len(times) - 1)
    if not 0 < dt < 0.05 or np.abs(np.diff(times) - dt).max() > 0.01 * dt:
        raise InputError(f"{key}: give (times, amplitudes), with times in s that rise evenly")
    return Sampled(amplitude, dt, float(times[0]))


def angle_spectra(
    wavelet: Wavelet, angles: Array, frequencies: Array, stretch: Array | float = 1.0
) -> Complex:
    """The wavelet at each angle, (angle, frequency), made `stretch` times longer at the same peak.

    One that is stretched already is left so. `frequencies` is one list, or a row for each angle.
    """
    rows = np.broadcast_to(frequencies, (len(angles), frequencies.shape[-1]))
    factor = np.reshape(1.0 if wavelet.stretched else stretch, (-1, 1))
    if wavelet.at(0.0) is wavelet:  # One shape serves every angle.
        return factor * wavelet.spectrum(factor * rows)
    pairs = zip(angles, factor * rows, strict=True)
    return factor * np.array([wavelet.at(angle).spectrum(row) for angle, row in pairs])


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
    amplitude = wavelet[: 4 * reach + 1] / wavelet[2 * reach]
    return Sampled(amplitude, dt, -2 * reach * dt, shape_error=_ESTIMATED_ERROR, estimated=True)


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
