"""A quick search of the prior for models whose traces look like the data.

It says how well the earth can match the waveforms and at what phase, and gives the models about
which errors are simulated. The answer comes from the sampler, never from here.
"""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.values import Values, batch_size, take
from invq.models.beds.cells import Cells, build_cells
from invq.models.beds.events import stretch_at
from invq.models.beds.layout import (
    Placing,
    cell_time,
    event_frequencies,
    highest_frequency,
    place,
    response_frequencies,
)
from invq.models.beds.operator import GatherOperator
from invq.models.beds.recording import GroupedWindow, RecordingMatrix
from invq.models.beds.setup import Record, Setup
from invq.models.beds.spectra import measure
from invq.models.earths import typical
from invq.models.errors import Errors
from invq.processing.tie import correlation

GOOD_MATCH = 0.75
"""The correlation from which an earth is taken to explain the waveforms."""
_TRIALS = 768
_CLEARLY_FLAT, _CLEARLY_BETTER = 0.7, 0.9
_BEST = 8
_RANKS = np.unique(np.geomspace(1, 256, 96).astype(int)) - 1
"""The trials that are kept: all the best, and ever fewer of the rest. Errors that were simulated
about the best alone would count against every other model."""
_SHIFT_STEP = 0.002
_MOST_MOVEOUT = 0.012


@dataclass(frozen=True, eq=False)
class TrialMatch:
    """One reading of how a gather was processed, and how well the earth then matches it.

    `fine` is the operator's earth in thin cells. `models` run from the best down, aligned and
    scaled, and `correlation` is that of the best few.
    """

    operator: GatherOperator
    placing: Placing
    fine: Cells
    errors: Errors
    models: Values
    correlation: float

    @property
    def best(self) -> Values:
        return take(self.models, slice(2 * _BEST))

    @property
    def spectra(self) -> Complex:
        """Those of the best models."""
        return self.operator.spectra(self.best)

    @property
    def phase(self) -> float:
        """The best models' mean rotation, in degrees."""
        turns = np.exp(1j * np.radians(self.best[f"{self.operator.mode}.phase"]))
        return float(np.degrees(np.angle(turns.sum())))

    @property
    def misfit(self) -> float:
        """What the earth leaves unexplained, times what the near traces leave of the far."""
        return (1 - self.correlation**2) * (_far_unexplained(self.operator.recording) + 1e-3)


def best_match(setup: Setup, record: Record) -> TrialMatch:
    """As the record says; but logs can show that events are flat, or that a stretch was undone."""
    trials = setup.earth.sample(np.random.default_rng(0), _TRIALS)
    trials = trials or {f"{record.mode}.shift": np.zeros(_TRIALS)}
    chosen = _match(setup, record, trials, record.gather.corrected)
    if setup.background:
        chosen = _likeliest_reading(setup, record, trials, chosen)
    return _with_moveout(chosen, trials) if setup.errors.preset == "field" else chosen


def _likeliest_reading(
    setup: Setup, record: Record, trials: Values, chosen: TrialMatch
) -> TrialMatch:
    flat = replace(record, gather=replace(record.gather, corrected=True))
    if record.maybe_corrected and record.gather.angles is not None:
        other = _match(setup, flat, trials, True)
        chosen = other if other.misfit < _CLEARLY_FLAT * chosen.misfit else chosen
    recording = chosen.operator.recording
    if recording.flat and not recording.window.measured.wavelet.stretched:
        other = _match(setup, flat, trials, False)
        chosen = other if other.misfit < _CLEARLY_BETTER * chosen.misfit else chosen
    return chosen


def faded(setup: Setup, match: TrialMatch) -> TrialMatch:
    """With the earth that is expected away from any well. The models keep their scales."""
    if not (setup.background and (found := setup.background.likeness)):
        return match
    operator = replace(match.operator, cells=match.operator.cells.faded(found.thickening))
    models, name = match.models, f"{operator.mode}.signal"
    signal = models[name] * match.operator.scales(models) / operator.scales(models)
    return replace(match, operator=operator, models={**models, name: signal})


def _with_moveout(match: TrialMatch, trials: Values) -> TrialMatch:
    """The match again, under the residual moveout with which its best models fit best."""
    operator, size, best = match.operator, match.errors["moveout"], match.best
    recording, mode = operator.recording, operator.mode
    if not size or len(recording.window.groups) == 1:
        return match
    guide = recording.adjoint(recording.window.grouped(recording.window.spectra)).conj()
    products = operator.response_of(best) * operator.alignment(best) * guide
    products /= np.abs(products).sum(axis=(1, 2), keepdims=True) + 1e-300
    tried = size * np.linspace(-4, 4, 33)
    shifts, moveouts = (x.ravel() for x in np.meshgrid(tried / 2, tried))
    filters = operator.alignment({f"{mode}.shift": shifts, f"{mode}.moveout": moveouts})
    fits = np.abs(np.tensordot(products, filters, ([1, 2], [1, 2])))
    if not (moveout := float(np.median(moveouts[fits.argmax(axis=1)]))):
        return match
    operator = replace(operator, recording=replace(recording, moveout=moveout))
    models, correlation = _aligned(operator, trials, match.placing.slack, match.errors)
    return replace(match, operator=operator, models=models, correlation=correlation)


def _match(setup: Setup, record: Record, trials: Values, stretched: bool) -> TrialMatch:
    measured, mode, flat = measure(setup, record, stretched), record.mode, record.gather.corrected
    wavelet, medians = measured.wavelet, typical(setup.earth)
    placing = place(setup, record, 0.0 if flat else measured.event.angles.max())
    window = GroupedWindow.cut(measured, setup.band, placing.time)
    step = cell_time(highest_frequency(wavelet, setup.band[1]))
    cells = build_cells(setup, placing.above, placing.below, step)
    fine = cells.refined(medians, placing.above, placing.below, step)
    vp, vs, _ = cells.profiles(medians).rocks[:, 0, cells.first - 1]
    vp_vs = 1.0 if mode == "pp" else vp / max(vs, 0.1 * vp)
    stretch = stretch_at(window.angles, vp_vs).max() if flat else 1.0
    leak = setup.band[1] + 3 / np.ptp(window.times)
    highest = highest_frequency(wavelet, leak * stretch)
    if not stretched or wavelet.stretched:
        highest = stretch * highest_frequency(wavelet, leak)
    if setup.errors.preset == "field" and not (setup.background or setup.layering):
        half = max(placing.time - record.window[0], record.window[1] - placing.time)
        hertz = event_frequencies(cells, trials, half, placing.slack, highest)
    else:
        hertz = response_frequencies(fine, trials, mode, window.times, placing.slack, highest)
    recording = RecordingMatrix(window, hertz, vp_vs, flat, float(stretched))
    operator = GatherOperator(mode, cells, recording, setup.law, record.scale)
    errors = setup.errors_with(wavelet)
    found = _aligned(operator, trials, placing.slack, errors)
    return TrialMatch(operator, placing, fine, errors, *found)


def search_range(slack: float, errors: Errors) -> tuple[Array, float]:
    """The shifts to try, of up to `slack` seconds, and the greatest turn of phase in radians."""
    shifts = np.linspace(-slack, slack, 2 * int(slack / _SHIFT_STEP) + 3)
    return shifts, np.radians(min(2 * (errors["phase"] or 90), 180))


def _aligned(
    operator: GatherOperator, trials: Values, shift: float, errors: Errors
) -> tuple[Values, float]:
    """Slide each trial by up to `shift` seconds and rotate it as far as `errors` allow."""
    mode, recording = operator.mode, operator.recording
    shifts, most_turn = search_range(shift, errors)
    if recording.moveout:
        trials = {**trials, f"{mode}.moveout": np.full(batch_size(trials), recording.moveout)}
    data = recording.window.grouped(recording.window.spectra)
    response = operator.response_of(trials) * np.sign(operator.scale or 1.0)
    delays = np.exp(-2j * np.pi * recording.recorded[..., None] * shifts)
    guide = recording.adjoint(data).conj() * operator.alignment(trials)
    products = np.tensordot(response * guide, delays, 2)
    turns = np.clip(-np.angle(products), -most_turn, most_turn)
    best = (products * np.exp(1j * turns)).real.argmax(axis=1)
    aligned: dict[str, Array] = {
        **trials,
        f"{mode}.shift": shifts[best],
        f"{mode}.phase": np.degrees(turns[np.arange(len(best)), best]),
    }
    spectra = recording(response * operator.alignment(aligned))
    shared = np.tensordot(spectra, data.conj(), 2).real
    power, energy = np.sum(np.abs(spectra) ** 2, axis=(1, 2)) + 1e-300, np.sum(np.abs(data) ** 2)
    alike = shared / np.sqrt(power * energy)
    score = alike if operator.scale is None else 2 * shared - abs(operator.scale) * power
    kept = np.argsort(-np.nan_to_num(score, nan=-np.inf))[_RANKS]
    aligned[f"{mode}.signal"] = np.maximum(alike, 0.5) * np.sqrt(energy / data.size)
    return take(aligned, kept), float(alike[kept[:_BEST]].mean())


def _far_unexplained(recording: RecordingMatrix) -> float:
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
