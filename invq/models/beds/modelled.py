"""One gather under a likelihood that holds the simulated errors of its model."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.inference.noise import AboveFloor, VarianceComponents, resolve
from invq.inference.observation import Observation
from invq.inference.values import Noise, Values
from invq.models.beds.matching import GOOD_MATCH, TrialMatch, best_match
from invq.models.beds.missing_layering import MissingLayering
from invq.models.beds.model_errors import ErrorMoments, simulate_errors
from invq.models.beds.operator import GatherOperator
from invq.models.beds.setup import Record, Setup
from invq.models.beds.spectra import FittedGather
from priors import Normal, Uniform
from priors.distributions import Distribution


@dataclass(frozen=True, eq=False)
class ModelledGather(FittedGather):
    """`weights` are the standard deviations of the flattened data, for a noise level of one."""

    match: TrialMatch
    operator: GatherOperator
    moments: ErrorMoments
    difference: float | str
    weights: Array

    def budget(self, values: Values) -> dict[str, float]:
        """What each cause adds to the data, as a share of their size, at the median levels."""
        assert self.observation.data is not None
        levels = self.measured.level, self.difference
        level, difference = (np.median(resolve(x, values, 1)) for x in levels)
        variances = {
            "noise": (level * self.weights) ** 2,
            "layering": difference**2 * np.diag(self.moments.layering),
            **{cause: np.diag(x) for cause, x in self.moments.others.items()},
        }
        power = np.mean(self.observation.data**2)
        return {cause: float(np.sqrt(x.mean() / power)) for cause, x in variances.items()}


def modelled_gather(setup: Setup, record: Record, missing: MissingLayering) -> ModelledGather:
    """Choose between waveform and amplitude, and simulate the errors of that."""
    found, mode = best_match(setup, record), record.mode
    recording, window = found.operator.recording, found.operator.recording.window
    measured, errors = window.measured, found.errors
    suits = setup.background and not measured.wavelet.estimated and found.correlation >= GOOD_MATCH
    waveform = setup.likelihood == "waveform" or (setup.likelihood == "auto" and bool(suits))
    recording = recording if waveform else replace(recording, stacked=False)
    operator = replace(found.operator, recording=recording, waveform=waveform, phase=found.phase)

    priors: dict[str, Distribution] = {f"{mode}.shift": found.placing.prior}
    if waveform:
        any_phase = Uniform(found.phase - 180, found.phase + 180)
        priors[f"{mode}.phase"] = Normal(0.0, errors.phase) if errors.phase else any_phase
        if errors.moveout and len(window.groups) > 1:
            priors[f"{mode}.moveout"] = Normal(0.0, errors.moveout)

    moments, colour = simulate_errors(operator, found, missing), window.noise_colour()
    weights = np.repeat(np.sqrt(colour / window.independent[:, None]), 2 if waveform else 1)
    others = np.sum(list(moments.others.values()), axis=0)
    noise: Noise = VarianceComponents(
        measured.level, weights, missing.level, missing.usual, moments.layering, others
    )

    def floor(values: Values) -> Array:
        level, difference = (resolve(x, values, 2) for x in (measured.level, missing.level))
        return np.sqrt(level**2 * colour + difference**2 * moments.clutter)

    data = operator.fitted(window.grouped(window.spectra if waveform else np.abs(window.spectra)))
    coords = {"angle": window.angles, "frequency": window.frequencies}
    coords |= {"part": np.arange(2.0)} if waveform else {}
    noise = noise if waveform else AboveFloor(noise, floor)
    observation = Observation(mode, operator, data, noise, coords=coords)
    name = "waveform" if waveform else "amplitude"
    common = measured, name, observation, priors | measured.priors, operator.scales, floor
    return ModelledGather(*common, found, operator, moments, missing.level, weights)
