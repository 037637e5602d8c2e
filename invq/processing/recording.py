"""One reflection as a file would have recorded it: the way back through its corrections."""

from dataclasses import dataclass

import numpy as np

from forward.attenuation import Attenuation
from invq.arrays import Array, Complex
from invq.data.traces import Traces
from invq.processing import corrections
from invq.processing.gather_line import GatherLine
from invq.processing.moveout import arrival_times, stretch
from invq.processing.velocity import incidence, velocity_ratio
from invq.processing.wavelets import Wavelet, angle_spectra

_REACH = 0.4
"""A wavelet is taken to end this many seconds either side of its time."""
_LONGEST = 10.0
"""The most stretch that is modelled. Such samples are muted long before."""


@dataclass(frozen=True, eq=False)
class Paths:
    """How the reflection of one zero-offset time reaches each trace.

    ``angle`` is in degrees, and NaN where no ray arrives. ``arrival`` is in s. Moveout correction
    makes the wavelet ``stretch`` times longer, and the other corrections multiply it by ``gain``.
    """

    angle: Array
    arrival: Array
    stretch: Array
    gain: Array


def paths(file: GatherLine, cdp: int, traces: Traces, time: float) -> Paths:
    """The paths to some traces of the gather ``cdp``, as the study's velocities give them."""
    across, ones = np.abs(file.reader.across(traces)), np.ones(len(traces))
    if file.reader.has_angles:
        return Paths(across, time * ones, ones, ones)
    velocity = file.velocity(cdp)
    vp_vs = velocity_ratio(velocity, file.key)
    times = time + traces.interval * np.arange(-1.0, 2.0)
    v_rms = velocity.rms(times, file.key)
    arrivals = arrival_times(times, across, v_rms, vp_vs)
    gain = corrections.decay_gain(arrivals, file.decay)
    if file.settings.spreading:
        gain *= corrections.spreading_gain(times, across, v_rms, float(velocity.rms(0.0)), vp_vs)
    angles = incidence(velocity, across, times, file.key, time)
    longer = np.minimum(1 + stretch(times, arrivals), _LONGEST)
    return Paths(angles[:, 1], arrivals[:, 1], longer[:, 1], gain[:, 1])


def record_event(
    file: GatherLine,
    times: Array,
    time: float,
    rays: Paths,
    strength: Complex,
    wavelet: Wavelet,
    delays: Array | float = 0.0,
) -> Array:
    """Traces ``(trace, sample)`` at ``times``, which the file's corrections turn into a flat event.

    That event lies at ``time`` plus ``delays``. It is each trace's ``strength`` times the wavelet.
    """
    settings, dt = file.settings, float(times[1] - times[0])
    half = round(_REACH / dt)
    hertz = np.fft.rfftfreq(2 * half, dt)
    squeeze = (np.ones_like(rays.stretch) if settings.corrected else rays.stretch)[:, None]
    spectra = angle_spectra(wavelet, np.nan_to_num(rays.angle), hertz / squeeze, rays.stretch)
    spectra *= np.divide(strength, rays.gain, out=0 * strength, where=rays.gain > 0)[:, None]
    if settings.q:
        raw = (hertz * rays.stretch[:, None] / squeeze).clip(1e-3)
        lag = (Attenuation().slowness(1.0, settings.q, raw) - 1) * rays.arrival[:, None]
        spectra *= np.exp(-2j * np.pi * raw * lag)
    place = (np.where(settings.corrected, time, rays.arrival) - times[0]) / dt
    place = place + delays / squeeze[:, 0] / dt
    first = np.floor(place).astype(int) - half
    delay = np.exp(-2j * np.pi * hertz * dt * (place - first)[:, None])
    pulses = np.fft.irfft(spectra * delay / squeeze, 2 * half) / dt
    columns = np.arange(times.size) - first[:, None]
    inside = (columns >= 0) & (columns < 2 * half)
    return np.take_along_axis(pulses, columns * inside, axis=1) * inside
