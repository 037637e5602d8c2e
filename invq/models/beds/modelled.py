"""One gather under a likelihood that holds the errors of its model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.noise import AboveFloor, VarianceComponents, resolve, rice_mean
from invq.inference.observation import Observation
from invq.inference.values import Noise, Values
from invq.models.beds.gather_noise import GatherNoise, gather_noise
from invq.models.beds.linear_errors import LinearErrors, linearise
from invq.models.beds.matching import GOOD_MATCH, TrialMatch, faded
from invq.models.beds.missing_layering import ErrorMoments, MissingLayering
from invq.models.beds.model_errors import SIMULATED, simulate_errors
from invq.models.beds.operator import Detuning, GatherOperator, ShiftSearch
from invq.models.beds.setup import Setup
from invq.models.beds.spectra import FittedGather
from priors import Normal, Uniform
from priors.distributions import Distribution

_ALONE = 0.5
"""Our choice of the signal at a window's edges, over that of the whole, up to which uniform layers
are fitted to its waveforms. A stray event gives less, and layered rock about one."""
_LEAST_SIGNAL = 0.3
"""However noisy the data, a match is judged as if this share of their power were signal."""
_FARTHEST = 4.5
"""Standard deviations at which the prior of the wavelet's frequency ends."""
_USUAL_NOISE = 0.1
"""An unknown noise level, as a share of the data, where one is needed before sampling."""
_LEAST_NOISE = 0.01
"""The level at which a shared error must still be negligible, to be left out."""


@dataclass(frozen=True, eq=False)
class ModelledGather(FittedGather):
    """`weights` are the standard deviations of the flattened data, for a noise level of one.

    `apart` is its noise without the errors that it shares. `sampled` gives the key of `Errors` and
    the size of each unknown that is an error. `matched` says whether trial models explain it,
    and `alone` whether the layers are all that reflects, so that a model must be as strong as it.
    """

    match: TrialMatch
    operator: GatherOperator
    moments: ErrorMoments
    missing: MissingLayering
    weights: Array
    noise: GatherNoise
    linear: LinearErrors
    apart: VarianceComponents
    sampled: dict[str, tuple[str, float]]
    matched: bool
    alone: bool

    def misfit(self, values: Values, response: Complex | None = None) -> Array:
        """(model, datum): the flattened data, less what each model expects of them.

        What is left includes the linear errors, as changes of the reflection in the data.
        """
        expected = self.operator.fitted(self.operator.spectra(values, response))
        gains = self.linear.log_gains(expected) if self.alone else np.zeros(len(expected))
        expected = (expected.T * np.exp(gains)).T
        if not self.operator.waveform:
            expected = rice_mean(expected, self.floor(values))
        misfit = (np.asarray(self.observation.data) - expected).reshape(len(expected), -1)
        return misfit + np.outer(gains, self.linear.reflection)

    def whitened(self, changes: Array) -> Array:
        """Changes of the flattened data, in units of the errors that it does not share."""
        levels = {self.noise.level: _LEAST_NOISE * self.measured.rms, self.missing.level: 0.0}
        quiet = {name: np.array([x]) for name, x in levels.items() if isinstance(name, str)}
        rotated, variance = self.apart.rotated(changes, quiet)
        return rotated / np.sqrt(variance)

    def budget(self, values: Values) -> dict[str, float]:
        """What each cause adds to the data, as a share of their size, at the median levels."""
        assert self.observation.data is not None
        levels = self.measured.level, self.missing.level
        level, difference = (np.median(resolve(x, values, 1)) for x in levels)
        variances = {
            "noise": (level * self.weights) ** 2,
            "layering": difference**2 * np.diag(self.moments.layering),
            **{cause: np.diag(x) for cause, x in self.moments.others.items()},
            **{cause: np.sum(x**2, axis=0) for cause, x in self.linear.terms.items()},
        }
        power = np.mean(self.observation.data**2)
        return {cause: float(np.sqrt(x.mean() / power)) for cause, x in variances.items()}


def modelled_gather(
    setup: Setup, found: TrialMatch, missing: MissingLayering, source: str
) -> ModelledGather:
    """Choose between waveform and amplitude, and find the errors of that.

    `source` is the mode whose wavelet this gather has, and whose error of frequency it shares.
    """
    found, mode = faded(setup, found), found.operator.mode
    window, errors = found.operator.recording.window, found.errors
    own = gather_noise(window, errors.get("colour"))
    measured = replace(window.measured, level=own.level)
    deviations = np.sqrt(own.colour / window.independent[:, None])
    operator, matched = _operator(setup, found, own, deviations, source)
    waveform = operator.waveform

    level = _USUAL_NOISE * measured.rms if isinstance(own.level, str) else own.level
    but = SIMULATED if errors.preset == "none" else ()
    linear = linearise(operator, found, level * deviations, setup.band[1], but)
    alone = errors.preset == "field" and not setup.layering and measured.clutter < _ALONE
    moments = simulate_errors(operator, found, replace(missing, rounds=1) if alone else missing)
    weights = np.repeat(deviations, 2 if waveform else 1)

    def components(terms: Mapping[str, Array]) -> VarianceComponents:
        effects = np.vstack([linear.free, *terms.values()])
        fixed = sum(moments.others.values(), effects.T @ effects)
        return VarianceComponents(
            own.level, weights, missing.level, missing.usual, moments.layering, fixed
        )

    def floor(values: Values) -> Array:
        level, difference = (resolve(x, values, 2) for x in (own.level, missing.level))
        return np.sqrt(level**2 * own.colour + difference**2 * moments.clutter)

    whole = components(linear.terms)
    apart = components(linear.own) if linear.shared else whole
    data = operator.fitted(window.grouped(window.spectra if waveform else np.abs(window.spectra)))
    coords = {"angle": window.angles, "frequency": window.frequencies}
    coords |= {"part": np.arange(2.0)} if waveform else {}
    noise: Noise = whole if waveform else AboveFloor(whole, floor)
    observation = Observation(mode, operator, data, noise, coords=coords)
    priors, sampled = _unknowns(operator, found)
    name = "waveform" if waveform else "amplitude"
    common = measured, name, observation, priors | measured.priors, operator.scales, floor
    rest = own, linear, apart, sampled, matched, alone
    return ModelledGather(*common, found, operator, moments, missing, weights, *rest)


def _operator(
    setup: Setup, found: TrialMatch, noise: GatherNoise, deviations: Array, source: str
) -> tuple[GatherOperator, bool]:
    """The operator of what is fitted, and whether the trial models match the traces."""
    operator, errors, field = found.operator, found.errors, found.errors.preset == "field"
    recording, window, signal = operator.recording, operator.recording.window, 1.0
    if field and not isinstance(noise.level, str):  # No model can match the noise.
        power = np.mean(np.abs(window.grouped(window.spectra)) ** 2) / 2
        signal = max(1 - noise.level**2 * np.mean(deviations**2) / power, _LEAST_SIGNAL)
    matched = bool(found.correlation >= GOOD_MATCH * np.sqrt(signal))
    modelled = setup.background is not None or (field and window.measured.clutter < _ALONE)
    suits = modelled and matched and not window.measured.wavelet.estimated
    waveform = setup.likelihood == "waveform" or (setup.likelihood == "auto" and suits)
    recording = recording if waveform else replace(recording, stacked=False)
    operator = replace(operator, recording=recording, waveform=waveform, phase=found.phase)
    if size := errors["frequency"]:
        detuning = Detuning.of(f"{source}.frequency_error", recording, _FARTHEST * size)
        operator = replace(operator, detuning=detuning)
    anywhere = isinstance(found.placing.prior, Uniform) and not errors["phase"]
    if waveform and anywhere and setup.likelihood == "auto" and not setup.background:
        operator = replace(operator, phase=0.0, search=ShiftSearch(recording, found.placing.slack))
    return operator, matched


def _unknowns(
    operator: GatherOperator, found: TrialMatch
) -> tuple[dict[str, Distribution], dict[str, tuple[str, float]]]:
    """The priors of the gather's time and of its sampled errors, and the kinds of those errors."""
    mode, errors, timing = operator.mode, found.errors, found.placing.prior
    priors: dict[str, Distribution] = {} if operator.search else {f"{mode}.shift": timing}
    keys = {f"{mode}.shift": "time"} if isinstance(timing, Normal) else {}
    if operator.waveform and errors["phase"]:
        priors[f"{mode}.phase"], keys[f"{mode}.phase"] = Normal(0.0, errors["phase"]), "phase"
    elif operator.waveform and not operator.search:
        priors[f"{mode}.phase"] = Uniform(found.phase - 180, found.phase + 180)
    if operator.waveform and errors["moveout"] and len(operator.recording.window.groups) > 1:
        name = f"{mode}.moveout"
        priors[name], keys[name] = Normal(0.0, errors["moveout"]), "moveout"
    if (detuning := operator.detuning) and detuning.name.startswith(mode):
        ends = float(detuning.errors[0]), float(detuning.errors[-1])
        priors[detuning.name] = Normal(0.0, errors["frequency"], ends)
        keys[detuning.name] = "frequency"
    return priors, {name: (key, errors[key]) for name, key in keys.items()}
