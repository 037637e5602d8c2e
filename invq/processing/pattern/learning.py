"""The amplitude-against-angle pattern of one reflection, learned from the gathers at a well."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.amplitudes import flatten, snap
from invq.processing.angle_gathers import AngleGathers
from invq.processing.corrections import dominant_frequency

_LEAST_ANGLES, _LEAST_WINDOWS = 3, 5


@dataclass(frozen=True, eq=False)
class Pattern:
    """A reflection, as one waveform times an amplitude for each angle.

    Attributes:
        waveform: ``(lag,)``, centred on the reflection, with a largest value of 1.
        amplitudes: ``(gather, angle)``, in each gather that it was learned from.
        time: Where the reflection was found in the well's own gather, in s.
    """

    waveform: Array
    amplitudes: Array
    time: float

    @property
    def mean(self) -> Array:
        """The pattern itself: ``(angle,)``."""
        return self.amplitudes.mean(axis=0)

    def measure(self, data: Array) -> Array:
        """How much of the waveform lies in the window at each sample; NaN where that is muted."""
        from scipy.ndimage import correlate1d

        weights = self.waveform / (self.waveform @ self.waveform)
        return np.where(data == 0, np.nan, correlate1d(data, weights, axis=-1, mode="constant"))


def learn_body(
    line: AngleGathers, cdp: int, times: Mapping[str, float], length: float | None, neighbours: int
) -> tuple[AngleGathers, dict[str, Pattern], float]:
    """The line at the angles that can be used, the pattern of each surface, and a window's length.

    `times` are those of the surfaces at gather `cdp`. By default a window is one dominant period.
    """
    well = int(np.searchsorted(line.cdp, cdp))
    line = _usable_angles(line, well, times)
    length = length or 1 / dominant_frequency(line.data[well], line.dt)
    if np.ptp(line.times) < _LEAST_WINDOWS * length:
        raise InputError(
            f"pp.window holds under {_LEAST_WINDOWS} windows of {1000 * length:.0f} ms, too few to "
            "show what is ordinary. Lengthen it, or shorten body.length"
        )
    patterns = {name: learn_pattern(line, well, t, length, neighbours) for name, t in times.items()}
    return line, patterns, length


def _usable_angles(line: AngleGathers, well: int, times: Mapping[str, float]) -> AngleGathers:
    """The angles that are live at the body, and over most of the line."""
    samples = []
    for surface, time in times.items():
        if not line.times[0] <= time <= line.times[-1]:
            raise InputError(
                f"body.{surface}_time: {time:g} s is off the data, which run from "
                f"{line.times[0]:g} to {line.times[-1]:g} s. Change it, or pp.window"
            )
        samples.append(np.abs(line.times - time).argmin())
    live = line.data != 0
    share = live.mean(axis=(0, 2))
    kept = live[well][:, samples].all(axis=1) & (share >= 0.8 * share.max())
    if kept.sum() < _LEAST_ANGLES:
        raise InputError(
            f"body: too few angles. Only {kept.sum()} are live both at the well and over most of "
            f"the line, and a pattern needs {_LEAST_ANGLES}. Check the times, narrow pp.window, or "
            "widen pp.angle_range"
        )
    return replace(line, data=line.data[:, kept], angles=line.angles[kept])


def learn_pattern(
    line: AngleGathers, well: int, time: float, length: float, neighbours: int = 2
) -> Pattern:
    """Learn from a window of ``length`` seconds round ``time``, in the gather of index ``well``.

    The time is first moved to the nearest strong peak or trough. From there the reflection is
    followed into ``neighbours`` gathers on each side, so it may dip.
    """
    near, well = line.around(well, neighbours), min(well, neighbours)
    half = max(round(length / 2 / near.dt), 1)
    lags = near.dt * np.arange(-half, half + 1, dtype=float)
    picks = np.full(len(near.data), np.nan)
    picks[well] = snap(near.around(well), np.array([time]), length / 4)[0]
    for side in (range(well + 1, len(picks)), range(well - 1, -1, -1)):
        previous = well
        for index in side:
            picks[index] = _follow(near.around(previous), near.around(index), picks[previous], lags)
            previous = index
    windows = np.nan_to_num(flatten(near, picks, lags))
    waveform = np.linalg.svd(windows.mean(axis=0), full_matrices=False)[2][0]
    waveform = waveform / waveform[np.abs(waveform).argmax()]
    return Pattern(waveform, windows @ waveform / (waveform @ waveform), float(picks[well]))


def _follow(known: AngleGathers, neighbour: AngleGathers, pick: float, lags: Array) -> float:
    """The time in the neighbour whose window best matches that at ``pick``."""
    trials = pick + np.linspace(lags[0], lags[-1], 2 * lags.size + 1) / 2
    wanted = np.nan_to_num(flatten(known, np.array([pick]), lags))[0]
    found = flatten(neighbour, np.zeros(1), (trials[:, None] + lags).ravel())[0]
    match = np.einsum("al,atl->t", wanted, np.nan_to_num(found).reshape(len(wanted), -1, lags.size))
    return float(trials[match.argmax()])
