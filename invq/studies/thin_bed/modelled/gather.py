"""One gather's part of the problem: its operator, its likelihood, and the priors they need."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from invq.inference.noise import Level
from invq.inference.observation import Observation
from invq.inference.values import Values
from invq.models.earths import typical
from invq.processing.wavelets import Wavelet
from invq.studies.thin_bed.column import Column, build_column
from invq.studies.thin_bed.gathers import Gather, stretch_at
from invq.studies.thin_bed.modelled.errors import Missing, simulate_errors
from invq.studies.thin_bed.modelled.layout import (
    Placing,
    cell_time,
    highest_frequency,
    place,
    response_frequencies,
)
from invq.studies.thin_bed.modelled.matching import Match, far_unexplained, match
from invq.studies.thin_bed.modelled.misfit import SimulatedErrors
from invq.studies.thin_bed.modelled.operator import GatherOperator
from invq.studies.thin_bed.modelled.recording import Recording, Window
from invq.studies.thin_bed.settings import Errors, ThinBedStudy
from invq.studies.thin_bed.spectra import Spectra, measure
from priors import Earth, LogUniform, Normal, Uniform

GOOD_MATCH = 0.75
"""The correlation from which an earth is taken to explain the waveforms."""
_TRIALS = 768
_CLEARLY_FLAT, _CLEARLY_BETTER = 0.7, 0.9
_LEAST_PHASE_ERROR = 10.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """One reading of how the gather was processed, and how well the earth then matches it."""

    measured: Spectra
    placing: Placing
    fine: Column
    match: Match

    @property
    def doubt(self) -> float:
        """What the earth leaves unexplained, times what the near traces leave of the far."""
        return self.match.unexplained * (far_unexplained(self.match.operator.recording) + 1e-3)


@dataclass(frozen=True, eq=False)
class ModelledGather:
    chosen: Candidate
    operator: GatherOperator
    noise: SimulatedErrors
    observation: Observation
    priors: dict[str, Any]
    phase_known: bool


def best_candidate(study: ThinBedStudy, key: str, gather: Gather, earth: Earth) -> Candidate:
    """As the study says; but logs can show that events are flat, or that a stretch was undone."""
    settings, trials = study.gathers[key], earth.sample(np.random.default_rng(0), _TRIALS)
    trials = trials or {f"{key}.shift": np.zeros(_TRIALS)}
    read = partial(_candidate, study, key, gather, earth, trials)
    corrected = study.is_corrected(key)
    chosen = read(corrected, corrected)
    open_question = settings.corrected is None and not corrected
    if study.in_logs and open_question and settings.angle_header is not None:
        flat = read(True, True)
        chosen = flat if flat.doubt < _CLEARLY_FLAT * chosen.doubt else chosen
    if (
        study.in_logs
        and chosen.match.operator.recording.flat
        and not chosen.measured.wavelet.stretched
    ):
        undone = read(True, False)
        chosen = undone if undone.doubt < _CLEARLY_BETTER * chosen.doubt else chosen
    return chosen


def _candidate(
    study: ThinBedStudy,
    key: str,
    gather: Gather,
    earth: Earth,
    trials: Values,
    flat: bool,
    stretched: bool,
) -> Candidate:
    settings = study.gathers[key].model_copy(update={"corrected": flat})
    measured = measure(study.model_copy(update={key: settings}), key, gather, earth, stretched)
    widest = measured.event.geometry.angles.max()
    placing = place(study, key, 0.0 if flat else widest)
    window = Window.cut(measured, settings.window, study.band, placing.time)
    leak = study.band[1] + 3 / np.ptp(window.times)
    step = cell_time(highest_frequency(measured.wavelet, study.band[1]))
    column = build_column(study, earth, placing.above, placing.below, step)
    fine = column.refined(typical(earth), placing.above, placing.below, step)
    vp, vs, _ = column.stack(typical(earth)).rocks[:, 0, column.first - 1]
    vp_vs = 1.0 if key == "pp" else vp / max(vs, 0.1 * vp)
    stretch = stretch_at(window.angles, vp_vs).max() if flat else 1.0
    highest = highest_frequency(measured.wavelet, leak * stretch)
    if not stretched or measured.wavelet.stretched:
        highest = stretch * highest_frequency(measured.wavelet, leak)
    hertz = response_frequencies(fine, trials, key, window.times, placing.slack, highest)
    recording = Recording(window, measured.wavelet, hertz, vp_vs, flat, float(stretched))
    operator = GatherOperator(key, column, recording, study.attenuation.build(), settings.scale)
    phase = _resolved(study, key, measured.wavelet).phase
    found = match(operator, trials, placing.slack, min(2 * (phase or 90), 180))
    return Candidate(measured, placing, fine, found)


def _resolved(study: ThinBedStudy, key: str, wavelet: Wavelet) -> Errors:
    """The study's errors, with those that it leaves out taken from the wavelet's source."""
    errors = study.errors or Errors()
    defaults = {"wavelet": wavelet.shape_error}
    if wavelet.phase_error is not None:
        defaults["phase"] = max(wavelet.phase_error, _LEAST_PHASE_ERROR)
        errors = errors.model_copy(update={"gain": np.hypot(errors.gain, wavelet.scale_error)})
    unstated = {name: x for name, x in defaults.items() if getattr(errors, name) is None}
    return errors.model_copy(update=unstated)


def model_gather(study: ThinBedStudy, chosen: Candidate, missing: Missing) -> ModelledGather:
    """Choose the likelihood, and simulate its errors."""
    found, key = chosen.match, chosen.match.operator.key
    errors = _resolved(study, key, chosen.measured.wavelet)
    phase_known = study.wavelet_of(key).estimate is None
    suits = study.in_logs and phase_known and found.correlation >= GOOD_MATCH
    waveform = study.likelihood == "waveform" or (study.likelihood == "auto" and suits)
    recording = found.operator.recording
    recording = recording if waveform else replace(recording, stacked=False)
    operator = replace(found.operator, recording=recording, waveform=waveform, phase=found.phase)
    window = recording.window
    stacks = window.grouped(window.spectra if waveform else np.abs(window.spectra))
    rms = chosen.measured.rms

    priors: dict[str, Any] = {f"{key}.shift": chosen.placing.prior}
    if waveform:
        any_phase = Uniform(found.phase - 180, found.phase + 180)
        priors[f"{key}.phase"] = Normal(0.0, errors.phase) if errors.phase else any_phase
        if errors.moveout and len(window.groups) > 1:
            priors[f"{key}.moveout"] = Normal(0.0, errors.moveout)
    level: Level = f"{key}.noise" if chosen.measured.noise is None else chosen.measured.noise
    if isinstance(level, str):
        priors[level] = LogUniform(rms / 1000, 2 * rms)
    if operator.scale is None:
        priors[f"{key}.signal"] = LogUniform(rms / 30, 3 * rms)

    simulated = simulate_errors(operator, found.models, chosen.fine, missing, errors)
    noise = SimulatedErrors(window, simulated, level, missing.level, missing.usual, waveform)
    coords = {"angle": window.angles, "frequency": window.frequencies}
    coords |= {"part": np.arange(2.0)} if waveform else {}
    observation = Observation(key, operator, operator.fitted(stacks), noise, coords=coords)
    return ModelledGather(chosen, operator, noise, observation, priors, phase_known)
