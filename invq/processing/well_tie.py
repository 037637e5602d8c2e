"""A well tie: the bulk shift from the whole stack, then a wavelet for each range of angles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.processing.gather import Gather
from invq.processing.logs import Logs
from invq.processing.spectra import window_samples
from invq.processing.tie import Reflectivity, WaveletFit, correlation, fit_wavelet
from invq.processing.wavelets import estimate_wavelet

_RANGE_WIDTH = 10.0
_SHIFT_STEP = 0.001
_MOST_SHIFTS = 100
_SPECTRUM_MARGIN = 0.2
"""Seconds on each side of the window that help to guess the wavelet's amplitude spectrum."""


@dataclass(frozen=True, eq=False)
class TieData:
    """The live traces of a `gather` in order of their `angles`, and the well that is to tie them.

    `window` has the times to tie, and `groups` the traces of each range of angles. The wavelets are
    `wavelet_length` long, and the well may move by `max_shift` either way; both are in s.
    """

    gather: Gather
    angles: Array
    groups: list[Mask]
    logs: Logs
    window: tuple[float, float]
    wavelet_length: float
    max_shift: float

    def __post_init__(self) -> None:
        (start, end), (first, last) = self.window, self.logs.time_depth.time[[0, -1]]
        if self.logged < (end - start) / 2:
            raise InputError(
                f"pp.window: the logs miss most of [{start:g}, {end:g}] s. They span {first:.3f} "
                f"to {last:.3f} s. Move the window inside them, or check the well's times"
            )
        if self.logged < self.wavelet_length or end - start < 12 * self.gather.dt:
            raise InputError(
                f"pp.window holds {self.logged:.3g} s of logs, too short to estimate a wavelet of "
                f"{self.wavelet_length:g} s. Lengthen it, or lower tie.wavelet_length"
            )

    @property
    def logged(self) -> float:
        """The seconds of the window that the logs span."""
        time = self.logs.time_depth.time
        return float(min(self.window[1], time[-1]) - max(self.window[0], time[0]))


@dataclass(frozen=True, eq=False)
class RangeTie:
    """The stack of the traces at `angles`, and the wavelet that ties it."""

    angles: Array
    trace: Array
    reflectivity: Reflectivity
    fit: WaveletFit

    @property
    def label(self) -> str:
        return " to ".join(dict.fromkeys(f"{angle:.3g}" for angle in self.angles[[0, -1]]))

    @property
    def correlation(self) -> float:
        return correlation(self.trace, self.fit.synthetic)

    @property
    def plain_correlation(self) -> float:
        return correlation(self.trace, self.fit.plain)

    @property
    def scale(self) -> float:
        return float(self.fit.scales.mean())

    @property
    def scale_error(self) -> float:
        return float(self.fit.scales.std())

    @property
    def phase(self) -> float:
        return float(self.fit.phases.mean())

    @property
    def phase_error(self) -> float:
        return float(self.fit.phases.std())

    @property
    def shape_error(self) -> float:
        return self.fit.shape_error


@dataclass(frozen=True, eq=False)
class Tie:
    """`shift` is added to the well's times. `probabilities` are those of each of the `shifts`.

    A shift and a rotation can stand in for each other. `phase_error` allows for that, where the
    wavelets' own draws hold the shift at its best value.
    """

    times: Array
    shifts: Array
    probabilities: Array
    shift: float
    phase_error: float
    whole: RangeTie
    ranges: list[RangeTie]

    @property
    def shift_error(self) -> float:
        return float(np.sqrt(self.probabilities @ (self.shifts - self.shift) ** 2))


def traces_to_tie(
    gather: Gather, angles: Array, window: tuple[float, float], limits: tuple[float, float]
) -> Index:
    """The traces that are live in the window and within the `limits` of angle, nearest first."""
    alive = np.ptp(gather.data[:, window_samples(gather, window, "pp.window")], axis=1) > 0
    if not alive.any():
        raise InputError(f"pp.window: the traces of {gather.source} are dead there. Move it")
    rows = np.flatnonzero(alive & (angles >= limits[0]) & (angles <= limits[1]))
    if not rows.size:
        raise InputError(
            f"pp.angle_range [{limits[0]:g}, {limits[1]:g}] holds no live trace of "
            f"{gather.source}. Widen it"
        )
    return rows[np.argsort(angles[rows], kind="stable")]


def angle_groups(
    angles: Array, ranges: Sequence[tuple[float, float]] | None, stacks: bool = False
) -> list[Mask]:
    """Which traces fall in each range. One on a shared end goes to the farther range.

    With no `ranges`, each of some angle `stacks` is a range of its own.
    """
    if ranges is None:
        distinct = np.unique(angles)
        count = min(max(round(np.ptp(angles) / _RANGE_WIDTH), 1), len(distinct))
        return [
            np.isin(angles, own)
            for own in np.array_split(distinct, len(distinct) if stacks else count)
        ]
    starts, groups = [low for low, _ in ranges], []
    for low, high in ranges:
        groups.append((angles >= low) & (angles < high if high in starts else angles <= high))
        if not groups[-1].any():
            raise InputError(
                f"tie.angle_ranges: [{low:g}, {high:g}] holds no trace. The angles in use run from "
                f"{angles[0]:.3g} to {angles[-1]:.3g} degrees"
            )
    return groups


def tie_well(data: TieData, rng: np.random.Generator) -> Tie:
    """Weigh each bulk shift by its evidence, and fit the wavelets at the best."""
    gather, dt, length = data.gather, data.gather.dt, data.wavelet_length
    window = window_samples(gather, data.window)
    margin, times = round(_SPECTRUM_MARGIN / dt), gather.times[window]

    def tie_stack(rows: Mask, shifts: Array) -> list[RangeTie]:
        stack = gather.data[rows].mean(axis=0, dtype=float)
        shape = estimate_wavelet(
            stack[None, max(window.start - margin, 0) : window.stop + margin], dt
        )
        found = Reflectivity.of(data.logs, data.angles[rows])
        return [
            RangeTie(
                data.angles[rows],
                stack[window],
                moved,
                fit_wavelet(stack[window], times, moved, shape, length, rng),
            )
            for moved in map(found.delayed, shifts)
        ]

    steps = min(round(data.max_shift / _SHIFT_STEP), _MOST_SHIFTS)
    shifts = data.max_shift * np.arange(-steps, steps + 1) / max(steps, 1)
    trials = tie_stack(np.logical_or.reduce(data.groups), shifts)
    evidence = np.array([trial.fit.log_evidence for trial in trials])
    probabilities = np.exp(evidence - np.logaddexp.reduce(evidence))
    best = int(evidence.argmax())
    phases = np.array([trial.fit.phases for trial in trials]) - trials[best].fit.phases.mean()
    phase_error = np.sqrt(probabilities @ np.mean(((phases + 180) % 360 - 180) ** 2, axis=1))
    ranges = [tie_stack(rows, shifts[[best]])[0] for rows in data.groups]
    return Tie(times, shifts, probabilities, shifts[best], phase_error, trials[best], ranges)
