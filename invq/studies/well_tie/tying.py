"""The bulk shift from the whole stack, then a wavelet for each range of angles."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Mask
from invq.errors import InputError
from invq.processing.spectra import window_samples
from invq.processing.tie import Reflectivity, WaveletFit, correlation, fit_wavelet
from invq.processing.wavelets import estimate_wavelet
from invq.studies.well_tie.loading import TieData
from invq.studies.well_tie.settings import WellTieStudy

_RANGE_WIDTH = 10.0
_SHIFT_STEP = 0.001
_MOST_SHIFTS = 100
_SPECTRUM_MARGIN = 0.2
"""Seconds on each side of the window that help to guess the wavelet's amplitude spectrum."""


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
    def shape_error(self) -> float:
        """The draws' scatter as a share of the wavelet, with that of their size taken out."""
        unit = self.fit.draws / np.linalg.norm(self.fit.draws, axis=1, keepdims=True)
        return float(np.sqrt(unit.var(axis=0).sum()))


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


def angle_groups(study: WellTieStudy, angles: Array) -> list[Mask]:
    """Which traces fall in each range. One on a shared end goes to the farther range."""
    if study.tie.angle_ranges is None:
        distinct = np.unique(angles)
        count = min(max(round(np.ptp(angles) / _RANGE_WIDTH), 1), len(distinct))
        return [np.isin(angles, own) for own in np.array_split(distinct, count)]
    starts, groups = [low for low, _ in study.tie.angle_ranges], []
    for low, high in study.tie.angle_ranges:
        groups.append((angles >= low) & (angles < high if high in starts else angles <= high))
        if not groups[-1].any():
            raise InputError(
                f"tie.angle_ranges: [{low:g}, {high:g}] holds no trace. The angles in use run from "
                f"{angles[0]:.3g} to {angles[-1]:.3g} degrees"
            )
    return groups


def tie_well(study: WellTieStudy, data: TieData) -> Tie:
    rng, dt, length = (
        np.random.default_rng(study.seed),
        data.traces.interval,
        study.tie.wavelet_length,
    )
    window = window_samples(data.traces, study.pp.window)
    margin, times = round(_SPECTRUM_MARGIN / dt), data.traces.times[window]

    def tie_stack(rows: Mask, shifts: Array) -> list[RangeTie]:
        stack = data.traces.data[rows].mean(axis=0, dtype=float)
        shape = estimate_wavelet(
            stack[None, max(window.start - margin, 0) : window.stop + margin], dt
        )
        found = Reflectivity.of(data.logs, data.time_depth.time, data.angles[rows])
        return [
            RangeTie(
                data.angles[rows],
                stack[window],
                moved,
                fit_wavelet(stack[window], times, moved, shape, length, rng),
            )
            for moved in map(found.delayed, shifts)
        ]

    steps = min(round(study.tie.max_shift / _SHIFT_STEP), _MOST_SHIFTS)
    shifts = study.tie.max_shift * np.arange(-steps, steps + 1) / max(steps, 1)
    groups = angle_groups(study, data.angles)
    trials = tie_stack(np.logical_or.reduce(groups), shifts)
    evidence = np.array([trial.fit.log_evidence for trial in trials])
    probabilities = np.exp(evidence - np.logaddexp.reduce(evidence))
    best = int(evidence.argmax())
    phases = np.array([trial.fit.phases for trial in trials]) - trials[best].fit.phases.mean()
    phase_error = np.sqrt(probabilities @ np.mean(((phases + 180) % 360 - 180) ** 2, axis=1))
    ranges = [tie_stack(rows, shifts[[best]])[0] for rows in groups]
    return Tie(times, shifts, probabilities, shifts[best], phase_error, trials[best], ranges)
