"""A quick search of the prior for models whose traces look like the data.

It says how well the earth can match the waveforms and at what phase, and gives the models about
which errors are simulated. The answer comes from the sampler, never from here.
"""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.inference.values import Values, take
from invq.processing.tie import correlation
from invq.studies.thin_bed.modelled.operator import GatherOperator
from invq.studies.thin_bed.modelled.recording import Recording

_BEST = 8
_RANKS = np.unique(np.geomspace(1, 256, 96).astype(int)) - 1
"""The trials that are kept: all the best, and ever fewer of the rest. Errors that were simulated
about the best alone would count against every other model."""
_SHIFT_STEP = 0.002
_MOST_MOVEOUT = 0.012


@dataclass(frozen=True, eq=False)
class Match:
    """`models` from the best down, aligned and scaled, and the `correlation` of the best few."""

    operator: GatherOperator
    models: Values
    correlation: float

    @property
    def best(self) -> Values:
        return take(self.models, slice(2 * _BEST))

    @property
    def phase(self) -> float:
        """The best models' mean rotation, in degrees."""
        turns = np.exp(1j * np.radians(self.best[f"{self.operator.key}.phase"]))
        return float(np.degrees(np.angle(turns.sum())))

    @property
    def unexplained(self) -> float:
        return 1 - self.correlation**2


def match(operator: GatherOperator, trials: Values, shift: float, phase: float) -> Match:
    """Slide each trial by up to `shift` seconds and rotate it by up to `phase` degrees."""
    key, recording = operator.key, operator.recording
    data = recording.window.grouped(recording.window.spectra)
    response = operator.response(operator.column.stack(trials)) * np.sign(operator.scale or 1.0)
    shifts = np.linspace(-shift, shift, 2 * int(shift / _SHIFT_STEP) + 3)
    delays = np.exp(-2j * np.pi * recording.recorded[..., None] * shifts)
    products = np.tensordot(response * recording.adjoint(data).conj(), delays, 2)
    turns = np.clip(-np.angle(products), -np.radians(phase), np.radians(phase))
    best = (products * np.exp(1j * turns)).real.argmax(axis=1)
    aligned: dict[str, Array] = {
        **trials,
        f"{key}.shift": shifts[best],
        f"{key}.phase": np.degrees(turns[np.arange(len(best)), best]),
    }
    spectra = recording(response * operator.alignment(aligned))
    shared = np.tensordot(spectra, data.conj(), 2).real
    power, energy = np.sum(np.abs(spectra) ** 2, axis=(1, 2)) + 1e-300, np.sum(np.abs(data) ** 2)
    alike = shared / np.sqrt(power * energy)
    score = alike if operator.scale is None else 2 * shared - abs(operator.scale) * power
    kept = np.argsort(-np.nan_to_num(score, nan=-np.inf))[_RANKS]
    aligned[f"{key}.signal"] = np.maximum(alike, 0.5) * np.sqrt(energy / data.size)
    return Match(operator, take(aligned, kept), float(alike[kept[:_BEST]].mean()))


def far_unexplained(recording: Recording) -> float:
    """The share of the farthest traces that the nearest do not explain, with no model of the earth.

    Unless the gather is flat, the nearest are first squeezed in time, as delays shrink with angle.
    """
    window = recording.window
    stacks = window.grouped(window.spectra)[[0, -1]]
    times = np.linspace(window.times[0], window.times[-1], 4 * len(window.times))
    near, far = window.traces(stacks, times)
    squeeze = 1.0 if recording.flat else recording.stretch[-1] / recording.stretch[0]
    shifts = np.linspace(-_MOST_MOVEOUT, _MOST_MOVEOUT, 25)
    moved = (np.interp(squeeze * times + shift, times, near, 0, 0) for shift in shifts)
    return 1 - max(correlation(trace, far) ** 2 for trace in moved)
