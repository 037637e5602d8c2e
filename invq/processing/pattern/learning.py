"""The amplitude-against-angle pattern of one reflection, learned from the gathers at a well."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.processing.amplitudes import flatten, snap
from invq.processing.angle_gathers import AngleGathers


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
