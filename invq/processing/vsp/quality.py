"""Find the levels that cannot be trusted, and mend those that can be mended."""

from dataclasses import dataclass, fields, replace

import numpy as np

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.processing.vsp.hum import Hum, remove_hum
from invq.processing.vsp.picks import FirstBreaks, first_breaks
from invq.processing.vsp.survey import Vsp, neighbours

FEWEST_LEVELS = 4


@dataclass(frozen=True)
class BadLevel:
    """What is wrong with the level at a measured depth in m, and whether it was mended."""

    measured_depth: float
    kind: str
    detail: str
    mended: bool = False


@dataclass(frozen=True)
class Screened:
    """The good levels with their picks; `kept` indexes them in the survey that was given."""

    survey: Vsp
    breaks: FirstBreaks
    kept: Index
    bad_levels: tuple[BadLevel, ...]
    hum: Hum | None


def screen_levels(survey: Vsp, guide: Array | None = None) -> Screened:
    """Subtract hum, pick, flip reversed levels, and drop dead, noisy, clipped and ringing ones.

    The survey must be sorted by depth. `guide` holds rough arrival times in s, if any are known.
    """
    dead = ~np.isfinite(survey.data).all(axis=1) | (np.ptp(survey.data, axis=1) == 0)
    bad_levels = [BadLevel(z, "dead", "the trace is blank") for z in survey.measured_depth[dead]]
    live = np.flatnonzero(~dead)
    _require_enough(live.size, bad_levels)
    clipped = _clipped(survey.data[live])
    survey, hum = remove_hum(survey.select(live))
    breaks = first_breaks(survey, None if guide is None else guide[live])
    ringing = _ringing(survey, breaks)

    good = np.zeros(live.size, dtype=bool)
    for level, depth in enumerate(survey.measured_depth):
        bad = _diagnose(breaks, level, clipped[level], ringing[level])
        good[level] = bad is None
        if bad:
            bad_levels.append(BadLevel(depth, *bad))
        elif breaks.reversed[level]:
            detail = "its polarity was flipped back"
            bad_levels.append(BadLevel(depth, "reversed", detail, mended=True))
    _require_enough(int(good.sum()), bad_levels)
    survey = replace(survey, data=survey.data * np.where(breaks.reversed, -1, 1)[:, None])
    return Screened(
        survey.select(good),
        FirstBreaks(*(getattr(breaks, field.name)[good] for field in fields(breaks))),
        live[good],
        tuple(sorted(bad_levels, key=lambda bad: bad.measured_depth)),
        hum,
    )


def _require_enough(count: int, bad_levels: list[BadLevel]) -> None:
    if count < FEWEST_LEVELS:
        listed = ", ".join(f"{f.measured_depth:g} m is {f.kind}" for f in bad_levels[:5])
        raise InputError(
            f"vsp.file: only {count} usable levels, and {FEWEST_LEVELS} are needed"
            f"{f' ({listed})' if listed else ''}. Check vsp.component and vsp.depth_range."
        )


def _diagnose(
    breaks: FirstBreaks, level: int, clipped: bool, ringing: float
) -> tuple[str, str] | None:
    if breaks.signal_to_noise[level] < 5:
        return "noisy", "no arrival stands clear of the noise"
    if ringing:
        return "ringing", f"it rings at {ringing:.0f} Hz"
    if breaks.correlation[level] < 0.7:
        return "noisy", "the arrival is unlike those beside it"
    if clipped:
        return "clipped", "the arrival has a flat top"
    return None


def _clipped(data: Array) -> Mask:
    """Three samples in a row at the extreme value, reached by a step that rounding cannot make."""
    size = np.abs(data)
    top = size == size.max(axis=1, keepdims=True)
    flat = top[:, 1:-2] & top[:, 2:-1] & top[:, 3:]
    return np.any(flat & (size[:, :-3] < 0.98 * size[:, 1:-2]), axis=1)


def _ringing(survey: Vsp, breaks: FirstBreaks) -> Array:
    """The frequency in Hz at which each level resonates, or zero.

    A resonance is one narrow peak that follows the arrival, rivals it, and is absent next door.
    """
    period = float(np.median(breaks.period))
    lags = np.arange(-1, 8, 1 / 16) * period
    section = survey.aligned(breaks.peak, lags)
    size = 4 * lags.size
    frequencies = np.fft.rfftfreq(size, period / 16)
    direct = np.abs(np.fft.rfft(section * (lags < period), size)).max(axis=1, keepdims=True)
    coda = np.abs(np.fft.rfft(section * (lags >= 0.5 * period), size)) / (direct + 1e-300)
    usual = np.median(coda[neighbours(len(coda), 3)], axis=1)
    top = np.argmax(coda - usual, axis=1)[:, None]
    height, beside = (np.take_along_axis(a, top, axis=1)[:, 0] for a in (coda, usual))
    excess = np.maximum(coda**2 - usual**2, 0)
    narrow = np.sum(excess * (np.abs(frequencies - frequencies[top]) < 0.2 / period), axis=1)
    rings = (height > 1) & (height > 4 * beside) & (narrow > 0.6 * excess.sum(axis=1))
    return np.where(rings, frequencies[top[:, 0]], 0.0)
