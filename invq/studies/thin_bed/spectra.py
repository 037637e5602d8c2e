"""From a gather to the amplitude spectra that are fitted, and what is known of their errors."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.coherence import edge_signal, shared_span
from invq.processing.spectra import band_spectra, spectral_noise, taper
from invq.processing.wavelets import Wavelet, angle_spectra, estimate_wavelet
from invq.studies.thin_bed.gathers import Event, Gather, select_event
from invq.studies.thin_bed.settings import QuietWindow, ThinBedStudy
from priors import Earth

_QUIET_EDGES = 0.15
_TAPER = 0.25
_DOMINANT = 1 / 3
_FEW_FREQUENCIES = 8


@dataclass(frozen=True, eq=False)
class Spectra:
    """Amplitude spectra of shape (angle, frequency), one row for each independent angle.

    They are in units in which white noise of deviation s on the traces gives a Rice level of s.
    `gain` turns the modulus of a reflection response into those units, for a scale of one. `noise`
    is s, if known. `span` traces share their noise, and make one row. `clutter` is the signal at
    the window's edges, relative to that of the whole.
    """

    event: Event
    wavelet: Wavelet
    angles: Array
    stretch: Array
    frequencies: Array
    amplitude: Array
    gain: Array
    noise: float | None
    span: int
    clutter: float
    warnings: tuple[str, ...]

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.amplitude**2)))

    @property
    def is_simple(self) -> bool:
        """Whether this looks like one event in independent noise."""
        return self.span == 1 and self.clutter < _QUIET_EDGES


def measure(
    study: ThinBedStudy, key: str, gather: Gather, earth: Earth, stretched: bool = True
) -> Spectra:
    """Unless `stretched`, a corrected gather has had the stretch of its wavelet undone."""
    settings, event = study.gathers[key], select_event(study, key, gather.traces, earth)
    if not stretched:
        event = replace(event, geometry=replace(event.geometry, stretch=np.ones(len(event.traces))))
    dt, segments = event.traces.interval, event.segments(settings.window, f"{key}.window")
    clutter = edge_signal(segments)
    weights = taper(segments.shape[1], _TAPER if clutter >= _QUIET_EDGES else 0.0)
    unit = spectral_noise(weights, dt)
    frequencies, spectra = band_spectra(segments * weights, dt, study.band)
    amplitude = np.abs(spectra) / unit

    span = shared_span(amplitude)
    groups = np.array_split(np.arange(len(amplitude)), len(amplitude) // span)
    angles, stretch, amplitude = (
        np.array([x[rows].mean(axis=0) for rows in groups])
        for x in (event.geometry.angles, event.geometry.stretch, amplitude)
    )
    wavelet, warnings = gather.wavelet, list(event.traces.notes)
    if wavelet is None:
        wavelet = _estimated_wavelet(study, key, event, warnings)
    warnings += wavelet.cautions(settings.window)
    gain = np.abs(angle_spectra(wavelet, angles, frequencies, stretch)) / unit
    if gain.max() <= 1e-3 * np.abs(wavelet.spectrum(np.linspace(0, 0.5 / dt, 257))).max() / unit:
        raise InputError("band: the wavelet has no energy there. Change the band or the wavelet")
    if len(frequencies) < _FEW_FREQUENCIES:
        warnings.append(
            f"The {key} window holds only {len(frequencies)} independent frequencies in the band, "
            "so the data can say little about thickness."
        )
    if not study.is_corrected(key) and span > 1:
        warnings += _stretch_warning(key, angles, frequencies, amplitude)
    noise = settings.noise
    if isinstance(noise, QuietWindow):
        noise = _measured_noise(event, noise.window, study.band, f"{key}.noise.window")
    return Spectra(
        event,
        wavelet,
        angles,
        stretch,
        frequencies,
        amplitude,
        gain,
        noise,
        span,
        clutter,
        tuple(warnings),
    )


def _estimated_wavelet(study: ThinBedStudy, key: str, event: Event, warnings: list[str]) -> Wavelet:
    settings = study.gathers[key]
    window = study.wavelet_of(key).estimate
    assert window is not None
    segments = event.segments(window, "wavelet.estimate")
    if not np.ptp(segments, axis=1).any():
        raise InputError(f"wavelet.estimate: the {key} traces are dead there. Move the window")
    times = window[0] + event.traces.interval * np.arange(segments.shape[1])
    energy = (segments**2).sum(axis=0)
    share = (
        energy[(times >= settings.window[0]) & (times < settings.window[1])].sum() / energy.sum()
    )
    if share > _DOMINANT:
        warnings.append(
            f"The target dominates the wavelet's window, with {share:.0%} of its {key} energy, so "
            "the estimated wavelet is partly the answer. Lengthen wavelet.estimate, or give a "
            "wavelet from a well tie."
        )
    return estimate_wavelet(segments, event.traces.interval, event.geometry.stretch)


def _measured_noise(
    event: Event, window: tuple[float, float], band: tuple[float, float], key: str
) -> float:
    """The deviation of white noise that has the same power within the band."""
    dt, segments = event.traces.interval, event.segments(window, key, follow=False)
    power = np.mean(np.abs(band_spectra(segments, dt, band, key)[1]) ** 2)
    if power == 0:
        raise InputError(f"{key}: the traces are dead there. Move the window")
    return float(np.sqrt(power / 2)) / spectral_noise(np.ones(segments.shape[1]), dt)


def _stretch_warning(key: str, angles: Array, frequencies: Array, amplitude: Array) -> list[str]:
    near, far = (row**2 @ frequencies / (row @ row) for row in amplitude[[0, -1]])
    expected = np.cos(np.radians(angles[-1])) / np.cos(np.radians(angles[0]))
    if expected > 0.95 or far / near > (1 + expected) / 2:
        return []
    return [
        f"The {key} spectrum falls by {1 - far / near:.0%} in frequency from near to far angles, "
        "as after a moveout correction. If the gather is corrected or migrated, "
        f"set {key}.corrected = true."
    ]
