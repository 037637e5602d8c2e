"""Find an event near the times that a velocity model gives it."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.processing.gather import Gather
from invq.processing.reflections.windows import Windows


@dataclass(frozen=True)
class Pick:
    """The time of an event's envelope on each trace, and its dominant period; both in s."""

    centres: Array
    period: float


def pick_event(gather: Gather, arrivals: Array, room: float, reach: float) -> Pick | None:
    """The peak of the stacked envelope within `reach` seconds of the `arrivals`, if there is one.

    The scan is over a shift and a residual moveout. Envelopes are used so that a change of phase
    or polarity along the event does no harm. `room` is the distance in s to the nearest event.
    """
    half = float(np.clip(0.6 * room, reach + 8 * gather.dt, reach + 0.3))
    windows = Windows.around(gather, arrivals, half, half)
    power = _coherent_power(gather, windows)
    if not power.any():
        return None
    size = windows.index.shape[1]
    analytic = np.fft.ifft(windows.spectra(gather.data) * np.sqrt(power / power.max()), size)
    envelope = np.abs(np.fft.fftshift(analytic, axes=1))
    envelope /= np.maximum(envelope.max(axis=1, keepdims=True), 1e-300)
    lags = (np.arange(size) - size // 2) * gather.dt

    moveout = (arrivals - arrivals.min()) / max(np.ptp(arrivals), reach)
    tilt = moveout - np.median(moveout)
    shifts = np.arange(-int(reach / gather.dt), int(reach / gather.dt) + 1) * gather.dt
    tilts = np.linspace(-1, 1, 21) * min(reach, 0.25 * np.ptp(arrivals) + gather.dt)
    trials = shifts + tilts[:, None] * tilt[:, None, None]
    stack = np.mean([np.interp(t, lags, e) for t, e in zip(trials, envelope, strict=True)], axis=0)
    best = stack.max(axis=0)
    peaks = 1 + np.flatnonzero((best[1:-1] >= best[:-2]) & (best[1:-1] > best[2:]))
    if not peaks.size:
        return None
    peak = peaks[np.argmax(best[peaks] * (1 - 0.3 * (shifts[peaks] / reach) ** 2))]
    centres = arrivals + trials[:, np.argmax(stack[:, peak]), peak]

    period = _period(windows.frequencies, power)
    half = min(2 * period, max(0.5 * room, period))
    windows = Windows.around(gather, centres, half, half)
    power = _coherent_power(gather, windows)
    if not power.any() or _only_a_tail(gather, windows):
        return None
    return Pick(centres, _period(windows.frequencies, power))


def _coherent_power(gather: Gather, windows: Windows) -> Array:
    """The power that neighbouring traces share, at each frequency."""
    spectra = windows.spectra(gather.data)
    spectra /= np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-300)
    products = spectra[1:] * spectra[:-1].conj()
    power = np.abs(products.sum(axis=0))
    by_chance = np.sqrt((np.abs(products) ** 2).sum(axis=0))
    above = np.maximum(power - min(2.0, 0.5 * np.sqrt(len(products))) * by_chance, 0)
    if above[1:].max() < 0.3 * power[1:].max():  # Statics spoil the phase: use plain power.
        total = (np.abs(spectra) ** 2).sum(axis=0)
        above = np.maximum(total - 1.5 * np.median(total), 0)
    above[0] = 0
    return above


def _period(frequencies: Array, power: Array) -> float:
    return float(1 / np.average(frequencies, weights=(power / power.max()) ** 2))


def _only_a_tail(gather: Gather, windows: Windows) -> bool:
    """Whether the windows hold just the flank of an event elsewhere.

    A flank falls steeply from one side, or lingers without crossing zero.
    """
    samples = windows.samples(gather.data)
    energy = samples**2 / np.maximum((samples**2).sum(axis=1, keepdims=True), 1e-300)
    early, middle, late = (part.mean() for part in np.array_split(energy, 3, axis=1))
    crossings = np.median(np.count_nonzero(np.diff(np.sign(samples)), axis=1))
    return bool(middle < (0.1 if crossings >= 4 else 0.5) * (early + late))
