"""From a gather to the amplitude spectra that are fitted, and what is known of their errors."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.observation import Observation
from invq.inference.values import Operator
from invq.models.beds.events import Event, select_event
from invq.models.beds.setup import Record, Setup, Span
from invq.processing.coherence import edge_signal, shared_span
from invq.processing.spectra import band_spectra, spectral_noise, taper
from invq.processing.wavelets import Wavelet, angle_spectra, estimate_wavelet
from priors import LogUniform
from priors.distributions import Distribution

TAPER = 0.25
"""The share of a window that is tapered, where other reflections reach its edges."""
_QUIET_EDGES = 0.15
"""Our choice of the signal at a window's edges, over that of the whole, that a lone event has."""
_FEWEST_TRACES = 3
"""Fewer traces cannot show that their noise is white, or that their event stands alone."""
_DOMINANT = 1 / 3
_FEW_FREQUENCIES = 8


@dataclass(frozen=True, eq=False)
class EventSpectra:
    """Amplitude spectra of shape (angle, frequency), one row for each independent angle.

    They are in units in which white noise of standard deviation s on the traces gives a Rice
    `level` of s; if s is unknown, `level` is its name. `gain` turns the modulus of a response into
    those units, for a scale of one. `span` traces share their noise, and make one row. `clutter` is
    the signal at the window's edges, relative to that of the whole.
    """

    record: Record
    event: Event
    wavelet: Wavelet
    angles: Array
    stretch: Array
    frequencies: Array
    amplitude: Array
    gain: Array
    level: float | str
    span: int
    clutter: float
    warnings: list[str]

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.amplitude**2)))

    @property
    def is_simple(self) -> bool:
        """Whether this can be seen to be one event in independent noise."""
        return self.span == 1 and self.clutter < _QUIET_EDGES and len(self.angles) >= _FEWEST_TRACES

    @property
    def priors(self) -> dict[str, Distribution]:
        """Those of the noise and the signal, if unknown: any size that the data leave possible.

        With no known scale the unknown is the spectra's root mean square, ``MODE.signal``. The data
        fix that directly, where the scale would trade against every contrast along a curved ridge.
        """
        priors: dict[str, Distribution] = {}
        if isinstance(self.level, str):
            priors[self.level] = LogUniform(self.rms / 1000, 2 * self.rms)
        if self.record.scale is None:
            priors[f"{self.record.mode}.signal"] = LogUniform(self.rms / 30, 3 * self.rms)
        return priors


@dataclass(frozen=True, eq=False)
class FittedGather:
    """One gather's part of the problem, under the `likelihood` that was chosen for it.

    `priors` are those of its own unknowns. `scales` gives the scale that each model implies, and
    `floor` the level that lifts the amplitude spectra that are fitted.
    """

    measured: EventSpectra
    likelihood: str
    observation: Observation
    priors: dict[str, Distribution]
    scales: Operator
    floor: Operator


def measure(setup: Setup, record: Record, stretched: bool = True) -> EventSpectra:
    """Unless `stretched`, a corrected gather has had the stretch of its wavelet undone."""
    mode, dt, event = record.mode, record.gather.dt, select_event(setup, record)
    if not stretched:
        event = replace(event, stretch=np.ones(len(event.angles)))
    segments = event.segments(record.window, f"{mode}.window")
    clutter = edge_signal(segments)
    weights = taper(segments.shape[1], TAPER if clutter >= _QUIET_EDGES else 0.0)
    unit = spectral_noise(weights, dt)
    frequencies, spectra = band_spectra(segments * weights, dt, setup.band)
    amplitude = np.abs(spectra) / unit

    span = shared_span(amplitude)
    groups = np.array_split(np.arange(len(amplitude)), len(amplitude) // span)
    angles, stretch, amplitude = (
        np.array([x[rows].mean(axis=0) for rows in groups])
        for x in (event.angles, event.stretch, amplitude)
    )
    wavelet, warnings = record.wavelet, list(record.gather.notes)
    if not isinstance(wavelet, Wavelet):
        wavelet = _estimated_wavelet(record, event, wavelet, warnings)
    warnings += wavelet.cautions(record.window)
    gain = np.abs(angle_spectra(wavelet, angles, frequencies, stretch)) / unit
    if gain.max() <= 1e-3 * np.abs(wavelet.spectrum(np.linspace(0, 0.5 / dt, 257))).max() / unit:
        raise InputError("band: the wavelet has no energy there. Change the band or the wavelet")
    if len(frequencies) < _FEW_FREQUENCIES:
        warnings.append(
            f"The {mode} window holds only {len(frequencies)} independent frequencies in the band, "
            "so the data can say little about thickness."
        )
    if not record.gather.corrected and span > 1:
        warnings += _stretch_warning(mode, angles, frequencies, amplitude)
    level = f"{mode}.noise" if record.noise is None else record.noise
    if isinstance(level, tuple):
        level = _measured_noise(event, level, setup.band, f"{mode}.noise.window")
    rows = angles, stretch, frequencies, amplitude, gain
    return EventSpectra(record, event, wavelet, *rows, level, span, clutter, warnings)


def _estimated_wavelet(record: Record, event: Event, window: Span, warnings: list[str]) -> Wavelet:
    mode, (start, end) = record.mode, record.window
    segments = event.segments(window, "wavelet.estimate")
    if not np.ptp(segments, axis=1).any():
        raise InputError(f"wavelet.estimate: the {mode} traces are dead there. Move the window")
    times = window[0] + event.gather.dt * np.arange(segments.shape[1])
    energy = (segments**2).sum(axis=0)
    share = energy[(times >= start) & (times < end)].sum() / energy.sum()
    if share > _DOMINANT:
        warnings.append(
            f"The target dominates the wavelet's window, with {share:.0%} of its {mode} energy, so "
            "the estimated wavelet is partly the answer. Lengthen wavelet.estimate, or give a "
            "wavelet from a well tie."
        )
    return estimate_wavelet(segments, event.gather.dt, event.stretch)


def _measured_noise(event: Event, window: Span, band: Span, key: str) -> float:
    """The standard deviation of white noise that has the same power within the band."""
    dt, segments = event.gather.dt, event.segments(window, key, follow=False)
    power = np.mean(np.abs(band_spectra(segments, dt, band, key)[1]) ** 2)
    if power == 0:
        raise InputError(f"{key}: the traces are dead there. Move the window")
    return float(np.sqrt(power / 2)) / spectral_noise(np.ones(segments.shape[1]), dt)


def _stretch_warning(mode: str, angles: Array, frequencies: Array, amplitude: Array) -> list[str]:
    near, far = (row**2 @ frequencies / (row @ row) for row in amplitude[[0, -1]])
    expected = np.cos(np.radians(angles[-1])) / np.cos(np.radians(angles[0]))
    if expected > 0.95 or far / near > (1 + expected) / 2:
        return []
    return [
        f"The {mode} spectrum falls by {1 - far / near:.0%} in frequency from near to far angles, "
        "as after a moveout correction. If the gather is corrected or migrated, "
        f"set {mode}.corrected = true."
    ]
