"""Follow the direct arrival down the well, and pick its peak or its onset."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Complex, Index, Mask
from invq.processing.vsp.survey import Vsp, neighbours

_LEAST_MATCH = 0.7
"""Correlation with its neighbours above which a level joins the pilot that follows the arrival."""


@dataclass(frozen=True)
class FirstBreaks:
    """The direct arrival at each level; every array is ``(level,)``.

    Attributes:
        peak, onset: Times in s of the main peak, and of the start of the first lobe.
        error: Standard error that noise gives to the time of the peak, in s.
        period: Dominant period of the arrival, in s.
        reversed: Whether the level's polarity is opposite to that of most levels.
        correlation: Correlation of the arrival with those of the levels beside it.
        signal_to_noise: Height of the peak over the root mean square of the noise.
    """

    peak: Array
    onset: Array
    error: Array
    period: Array
    reversed: Mask
    correlation: Array
    signal_to_noise: Array


def first_breaks(survey: Vsp, guide: Array | None = None) -> FirstBreaks:
    """Pick the direct arrival on a survey sorted by depth.

    The first strong crest of each envelope gives a rough time, unless `guide` (s) does. The
    arrival is then followed from level to level by correlation, so that picks keep to one lobe
    through noise, later and larger events, and reversed receivers.
    """
    from scipy.signal import hilbert

    data = _denoised(survey)
    analytic = hilbert(data)
    crests = _first_crests(np.abs(analytic))
    period = _periods(analytic, crests)
    if guide is None:
        start = _without_outliers(crests, survey.depth, period)
    else:
        start = np.rint((guide - survey.t0) / survey.dt).astype(int)
    start = np.clip(start, 0, data.shape[1] - 1)
    crest, sign = _follow(data, survey.depth, start, period)
    data = data * sign[:, None]
    return _describe(survey, data, _refined(data, crest), period, sign != np.sign(sign.sum() + 0.5))


def _denoised(survey: Vsp) -> Array:
    """Zero-phase low-pass of each trace at four times the frequency typical of its arrival."""
    data = survey.data - np.median(survey.data, axis=1, keepdims=True)
    size = 2 * data.shape[1]
    spectra, cycles = np.fft.rfft(data, size), np.fft.rfftfreq(size)
    power = np.abs(spectra) ** 2
    power /= power.sum(axis=1, keepdims=True) + np.finfo(float).tiny
    power = np.median(power[neighbours(len(data), 3)], axis=1)
    power = np.maximum(power - 4 * np.median(power, axis=1, keepdims=True), 1e-30)
    typical = np.sqrt(power @ cycles**2 / power.sum(axis=1))
    passed = spectra / (1 + (cycles / (4 * typical[:, None])) ** 8)
    return np.fft.irfft(passed, size)[:, : data.shape[1]]


def _first_crests(envelope: Array) -> Index:
    """The highest point of the first stretch that rises above 60% of each envelope's maximum."""
    high = envelope >= 0.6 * envelope.max(axis=1, keepdims=True)
    begun = np.cumsum(high, axis=1) > 0
    ended = np.cumsum(begun & ~high, axis=1) > 0
    return np.argmax(envelope * (begun & ~ended), axis=1)


def _periods(analytic: Complex, crests: Index) -> Index:
    """Dominant period in samples, from the mean rate of phase where the arrival is strong."""
    steps = analytic[:, 1:] * analytic[:, :-1].conj()
    crest = np.abs(analytic[np.arange(len(crests)), crests])[:, None] ** 2
    rate = np.angle(np.sum(steps * (np.abs(steps) > 0.2 * crest), axis=1))
    rate = np.median(rate[neighbours(len(rate), 4)], axis=1)
    return np.rint(2 * np.pi / np.clip(rate, 8 * np.pi / steps.shape[1], np.pi / 2)).astype(int)


def _without_outliers(crests: Index, depth: Array, period: Index) -> Index:
    """Replace crests that lie far from a robust line through the nearby levels."""
    near = neighbours(len(crests), 5)
    a, b = np.triu_indices(near.shape[1], 1)
    z, t = depth[near], crests[near]
    slope = np.median((t[:, b] - t[:, a]) / np.maximum(z[:, b] - z[:, a], 1e-3), axis=1)
    carried = t + slope[:, None] * (depth[:, None] - z)
    expected = np.median(carried, axis=1)
    scatter = np.median(np.abs(carried - expected[:, None]), axis=1)
    outlier = np.abs(crests - expected) > np.maximum(0.75 * period, 6 * scatter)
    return np.rint(np.where(outlier, expected, crests)).astype(int)


def _cut(trace: Array, centre: int, half: int) -> Array:
    index = np.arange(centre - half, centre + half + 1)
    return trace.take(index, mode="clip") * ((index >= 0) & (index < trace.size))


def _unit(samples: Array) -> Array:
    return samples / (np.linalg.norm(samples) + np.finfo(float).tiny)


def _follow(data: Array, depth: Array, start: Index, period: Index) -> tuple[Index, Array]:
    """Sample and sign of the lobe at which each level best matches the last few good ones."""
    centre, sign = start.copy(), np.ones(len(data))
    seed = _most_typical(data, start, period)
    around = _cut(data[seed], start[seed], period[seed] // 2)
    centre[seed] += np.abs(around).argmax() - period[seed] // 2
    sign[seed] = np.sign(around[np.abs(around).argmax()]) or 1
    for walk in (range(seed + 1, len(data)), range(seed - 1, -1, -1)):
        recent = [seed]
        for level in walk:
            half, reach = period[level], period[level] * 3 // 4
            pilot = _unit(
                np.sum([sign[i] * _unit(_cut(data[i], centre[i], half)) for i in recent], 0)
            )
            match = np.correlate(_cut(data[level], start[level], half + reach), pilot)
            first, last = recent[0], recent[-1]
            slope = (centre[last] - centre[first]) / ((depth[last] - depth[first]) or np.inf)
            due = centre[last] + slope * (depth[level] - depth[last]) - start[level] + reach
            sign[level] = sign[seed] * _polarity(
                sign[seed] * match, due if first != last else reach
            )
            best = start[level] + np.argmax(sign[level] * match) - reach
            lobe = sign[level] * _cut(data[level], best, max(half // 5, 1))
            centre[level] = best + lobe.argmax() - lobe.size // 2
            if sign[level] * pilot @ _unit(_cut(data[level], centre[level], half)) > _LEAST_MATCH:
                recent = [*recent[-3:], level]
    return centre.clip(1, data.shape[1] - 2), sign


def _polarity(match: Array, due: float) -> int:
    """Half a cycle's slip looks like a reversal, so a close call goes to the more punctual."""
    upright, flipped = abs(match.argmax() - due), abs(match.argmin() - due)
    margin = 1.0 if flipped < upright else 1.6 if flipped > 4 * upright else 1.2
    return -1 if -match.min() > margin * match.max() else 1


def _most_typical(data: Array, start: Index, period: Index) -> int:
    """Of the clearer half of the levels, the one most like the rest of that half."""
    clarity = np.abs(data).max(axis=1) / _noise(data, start, period)
    clear = np.flatnonzero(clarity >= np.median(clarity))
    shapes = np.array([_unit(_cut(data[i], start[i], int(np.median(period)))) for i in clear])
    return int(clear[np.argmax(np.abs(shapes @ np.linalg.svd(shapes, full_matrices=False)[2][0]))])


def _refined(data: Array, crest: Index) -> Array:
    """The fractional sample of each crest, from a parabola through three samples."""
    left, middle, right = np.take_along_axis(data, crest[:, None] + np.arange(-1, 2), axis=1).T
    bend = np.minimum(left - 2 * middle + right, -np.finfo(float).tiny)
    return crest + np.clip(left - right, bend, -bend) / (2 * bend)


def _noise(data: Array, centre: Index, period: Index) -> Array:
    """Root mean square of the quieter of the stretches before and well after each arrival."""
    noise = np.empty(len(data))
    for level, (trace, at, cycle) in enumerate(zip(data, centre, period, strict=True)):
        stretches = [trace[: max(at - 2 * cycle, 0)], trace[at + 4 * cycle :]]
        levels = [np.std(part) for part in stretches if part.size >= cycle]
        noise[level] = min(levels, default=1.48 * np.median(np.abs(trace)))
    return np.maximum(noise, 1e-9 * np.abs(data).max(axis=1) + np.finfo(float).tiny)


def _onset(trace: Array, peak: int, period: int, noise: float) -> float:
    """Where the steepest tangent to the first clear lobe crosses zero, in samples."""
    first = max(peak - 3 * period // 2, 0)
    lead = trace[first : peak + 1]
    height = abs(trace[peak])
    rise = int(np.argmax(np.abs(lead) >= min(max(0.15 * height, 4 * noise), height)))
    lead = lead * np.sign(lead[rise])
    slope = np.diff(lead, append=-np.inf)
    crest = rise + int(np.argmax(slope[rise:] <= 0))
    foot = max(rise - period // 4, 0)
    steepest = foot + int(slope[foot : crest + 1].argmax())
    if slope[steepest] <= 0:
        return float(first + rise)
    return first + max(steepest - lead[steepest] / slope[steepest], foot - period / 4)


def _describe(survey: Vsp, data: Array, peak: Array, period: Index, flipped: Mask) -> FirstBreaks:
    at = np.rint(peak).astype(int)
    noise = _noise(data, at, period)
    ratio = np.abs(data[np.arange(len(data)), at]) / noise
    onset, correlation = np.empty((2, len(data)))
    for level, near in enumerate(neighbours(len(data), 3)):
        pilot = np.median([_unit(_cut(data[i], at[i], period[level])) for i in near], axis=0)
        correlation[level] = _unit(pilot) @ _unit(_cut(data[level], at[level], period[level]))
        onset[level] = _onset(data[level], at[level], period[level], noise[level])
    return FirstBreaks(
        peak=survey.t0 + survey.dt * peak,
        onset=survey.t0 + survey.dt * onset,
        error=survey.dt * np.hypot(period / (2 * np.pi * np.maximum(ratio, 1.0)), 0.02),
        period=survey.dt * period.astype(float),
        reversed=flipped,
        correlation=correlation,
        signal_to_noise=ratio,
    )
