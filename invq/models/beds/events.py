"""The beds' reflection in a gather: its angles, its moveout, and the samples round it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.models.beds.setup import Record, Setup, Span
from invq.models.earths import typical
from invq.processing.gather import Gather, target_angles
from invq.processing.spectra import window_samples
from invq.processing.wavelets import Wavelet, tuning_time

_TAILS = 6.0
"""Tuning times from a wavelet's peak to where it has died: 78 ms for a 30 Hz Ricker."""
_RIVAL = 0.5
"""An event with this share of the strongest one's amplitude might be the target instead."""


@dataclass(frozen=True, eq=False)
class Event:
    """A gather, with for each trace: the P wave's angle (NaN if no ray arrives), the event's delay
    after its zero-offset time, and the factor by which a correction has lengthened the wavelet."""

    gather: Gather
    angles: Array
    delays: Array
    stretch: Array

    def select(self, rows: Index | Mask) -> "Event":
        per_trace = self.angles, self.delays, self.stretch
        return Event(self.gather.select(rows), *(x[rows] for x in per_trace))

    def segments(self, window: Span, key: str, follow: bool = True) -> Array:
        """Each trace's samples in a window, which by default follows the moveout."""
        samples = window_samples(self.gather, window, key)
        shifts = np.round(follow * self.delays / self.gather.dt).astype(int)
        if samples.stop + shifts.max() > self.gather.data.shape[1]:
            raise InputError(
                f"{key} runs off the far traces of {self.gather.source}, where the event is "
                f"{self.delays.max():.3f} s later. Lower the end of angle_range"
            )
        columns = shifts[:, None] + np.arange(samples.start, samples.stop)
        return np.take_along_axis(self.gather.data, columns, axis=1).astype(float)


def event_at(setup: Setup, record: Record) -> Event:
    """The reflection in the middle of the window, on every trace."""
    mode, gather, time = record.mode, record.gather, float(np.mean(record.window))
    angles, delays = target_angles(gather, record.velocity, time, mode), np.zeros(len(gather.data))
    if record.velocity and gather.angles is None:
        delays = record.velocity.arrivals(gather.offsets, time, mode) - time
    if not gather.corrected:
        return Event(gather, angles, delays, np.ones(len(angles)))
    medians = typical(setup.earth)
    vp, vs = (setup.earth.column(key, medians)[0, 0] for key in ("vp", "vs"))
    return Event(gather, angles, 0 * delays, stretch_at(angles, 1.0 if mode == "pp" else vp / vs))


def stretch_at(angles: Array, vp_vs: float) -> Array:
    """A layer's vertical delay over its delay at these angles. `vp_vs` is 1 for PP."""
    sine = np.sin(np.radians(angles))
    return (1 + vp_vs) / (np.sqrt(1 - sine**2) + np.sqrt(vp_vs**2 - sine**2))


def select_event(setup: Setup, record: Record) -> Event:
    """The traces within the angle range that are live in the window, in order of angle."""
    mode, source = record.mode, record.gather.source
    event = event_at(setup, record)
    angles, (low, high) = event.angles, record.angle_range or (0, 89)
    rows = np.flatnonzero((angles >= low) & (angles <= min(high, 89)))
    if not rows.size:
        raise InputError(
            f"{mode}.angle_range [{low:g}, {high:g}] holds no trace: the angles of {source} run "
            f"from {np.nanmin(angles, initial=90):.3g} to "
            f"{np.nanmax(angles, initial=0):.3g} degrees"
        )
    event = event.select(rows[np.argsort(angles[rows], kind="stable")])
    live = np.ptp(event.segments(record.window, f"{mode}.window"), axis=1) > 0
    if not live.any():
        raise InputError(f"{mode}.window: the traces of {source} are dead there. Move it")
    if mode == "ps" and not event.angles[live].any():
        raise InputError(f"ps: no wave converts at 0 degrees. Give the angles of {source}")
    return event.select(live)


def round_strongest(setup: Setup, record: Record, wavelet: Wavelet) -> Record:
    """The record with a window round its strongest event, and a note if that has a rival.

    The window has room on each side for the wavelet and for the prior's thickest beds. PP takes
    the longer delay of PS too, so that the two share their frequencies and are computed together.
    """
    earth, gather = setup.earth, record.gather
    dt, count = gather.dt, gather.data.shape[1]
    models = earth.sample(np.random.default_rng(0), 1001)
    thickness, vp, vs = (earth.column(x, models, setup.inner) for x in ("thickness", "vp", "vs"))
    delay = np.quantile(np.sum(thickness * (1 / vp + 1 / np.maximum(vs, vp / 3)), axis=1), 0.95)
    tuning = tuning_time(wavelet, 0.5 / dt)
    half = round((_TAILS * tuning + delay) / dt)

    power = gaussian_filter1d(gather.data.astype(float) ** 2, tuning / dt, axis=1)
    nearest = np.argsort(np.abs(gather.offsets))[: max(len(power) // 4, 1)]
    roughly = max(gather.times[power[nearest].sum(axis=0).argmax()], dt)
    event = event_at(setup, replace(record, window=(roughly, roughly)))
    reached = np.isfinite(event.angles)
    shifts = np.round(event.delays[reached] / dt).astype(int)
    usable = max(count - shifts.max(initial=0), 1)
    columns = np.minimum(shifts[:, None] + np.arange(usable), count - 1)
    energy = np.take_along_axis(power[reached], columns, axis=1).sum(axis=0)
    energy, peak = energy - np.median(energy), int(energy.argmax())
    start, end = max(peak - half, 0), min(peak + half, usable)
    window = gather.t0 + dt * start, gather.t0 + dt * end
    if np.delete(energy, slice(start, end)).max(initial=0) > _RIVAL**2 * energy[peak]:
        note = (
            f"The {record.mode} window was put round the strongest event, from {window[0]:.3f} to "
            f"{window[1]:.3f} s, but others are nearly as strong. Give `window`."
        )
        gather = replace(gather, notes=(*gather.notes, note))
    return replace(record, gather=gather, window=window)
