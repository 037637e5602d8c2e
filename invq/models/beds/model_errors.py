"""Errors of the model, simulated: how the spectra change with what the model may have wrong."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.noise import rice_mean
from invq.inference.values import batch_size, take
from invq.models.beds.matching import TrialMatch
from invq.models.beds.operator import GatherOperator
from invq.models.beds.released_errors import Errors
from invq.models.beds.setup import Setup
from invq.processing.layering import LayeringCovariance
from priors import JointLogNormal
from priors.distributions import Distribution
from priors.joint import Key

DIFFERENCE = "background.difference"
# The sizes below are our choice, made on gathers from the wells of experiments/real_earth.py.
_IN_LOGS, _UNIFORM, _NO_WELL = (0.4, 0.8), (1.0, 0.4), (0.1, 1.5)
"""The median of the difference, and the standard deviation of its logarithm."""
_ROUNDS, _PER_ROUND = 4, 256
"""Simulated earths: several times as many as the data have independent errors."""
_SHOULDERS, _WARP = 3.5, 2.0
"""Changes that can pass for a bed's own, as multiples of the unchecked difference: of the rock in
and beside it, and of the thicknesses of the rest."""
_RIPPLE = 12.0
"""Hz over which the error of a wavelet stays alike."""
_GAIN_REACH = 20.0
"""Degrees over which errors of the gain and of the wavelet stay alike."""


@dataclass(frozen=True, eq=False)
class MissingLayering:
    """LayeringCovariance that the model lacks: its statistics, and how strong it is beside them.

    `level` is that difference or the name of an unknown that has this `prior`, and `usual` the
    value to expect. `unchecked` is the difference that is assumed where no fit could show it.
    """

    layering: LayeringCovariance
    level: float | str
    usual: float
    unchecked: float
    prior: dict[Key, Distribution]


def missing_layering(setup: Setup) -> MissingLayering:
    """Logs lack some of a well's layering, and uniform layers all. With no well, it is any size."""
    median, spread = _IN_LOGS if setup.background else _UNIFORM if setup.layering else _NO_WELL
    stated = setup.errors.layering if setup.errors else None
    usual = median if stated is None else stated
    unchecked = usual * _IN_LOGS[0] / median if setup.layering else 0.0
    layering = setup.layering or LayeringCovariance.typical()
    if stated is not None:
        return MissingLayering(layering, stated, usual, unchecked, {})
    prior: dict[Key, Distribution] = {(DIFFERENCE,): JointLogNormal([median], [[spread**2]])}
    return MissingLayering(layering, DIFFERENCE, usual, unchecked, prior)


@dataclass(frozen=True, eq=False)
class ErrorMoments:
    """Second moments of the errors of the flattened data.

    `layering` and `clutter` are for a difference of one. `clutter` (group, frequency) is the power
    that unmodelled layering adds to each part of a spectrum. `others` has the remaining causes.
    """

    layering: Array
    clutter: Array
    others: dict[str, Array]


def simulate_errors(
    operator: GatherOperator, match: TrialMatch, missing: MissingLayering
) -> ErrorMoments:
    """Simulate each error about the trial models."""
    models, fine, errors = match.models, match.fine, match.errors
    rng, recording, difference = np.random.default_rng(0), operator.recording, missing.usual
    profiles = operator.cells.profiles(models)
    gain = operator.alignment(models) * operator.scales(models)[:, None, None]
    response = operator.response(profiles) * gain
    base = recording(response)
    rows = np.arange(_PER_ROUND) % batch_size(models)

    def moment(spectra: Complex, expected: Array) -> Array:
        change = operator.fitted(spectra).reshape(-1, *expected.shape) - expected
        change = change.reshape(-1, expected[0].size)
        return change.T @ change / len(change)

    exact = operator.fitted(base)
    others = {
        name: moment(recording(response[rows] * filters), exact[rows])
        for name, filters in _filters(operator, errors, rng).items()
    }
    signs = (-1, 1)
    steeper = (operator.response(profiles, velocity=1 + s * errors.velocity) * gain for s in signs)
    others["velocity"] = moment(np.concatenate([recording(x) for x in steeper]), exact)
    longer = (replace(recording, stretched=recording.stretched + s * errors.stretch) for s in signs)
    others["stretch"] = moment(np.concatenate([own(response) for own in longer]), exact)

    def disturbed(strength: Array, rounds: int, least_warp: float = 0.0) -> Complex:
        earths = (
            fine.perturbed(take(models, rows), missing.layering, strength, rng, least_warp)
            for _ in range(rounds)
        )
        return np.concatenate([recording(operator.response(x, fine) * gain[rows]) for x in earths])

    if not difference:
        return ErrorMoments(0 * others["gain"], np.zeros(base.shape[1:]), others)
    # A good fit elsewhere says nothing of unlogged rock, nor of rock that could pass for a bed's.
    if missing.unchecked:
        shoulders = _SHOULDERS * missing.unchecked * fine.near_beds(models)
        unchecked = np.maximum(fine.unlogged, shoulders)
        spectra = disturbed(unchecked, _ROUNDS // 2, _WARP * missing.unchecked)
        others["unchecked"] = moment(spectra, exact[rows])
    spectra = disturbed(np.where(fine.unlogged, 0.0, difference), _ROUNDS)
    added = np.mean(np.abs(spectra) ** 2, axis=0) - np.mean(np.abs(base[rows]) ** 2, axis=0)
    clutter = np.maximum(added, 0) / 2
    expected = exact if operator.waveform else rice_mean(exact, np.sqrt(clutter))
    return ErrorMoments(
        moment(spectra, expected[rows]) / difference**2, clutter / difference**2, others
    )


def _filters(
    operator: GatherOperator, errors: Errors, rng: np.random.Generator
) -> dict[str, Complex]:
    """Random filters near one, (realisation, group, frequency), for each error that is a filter."""
    hertz, angles = operator.recording.frequencies, operator.recording.window.angles
    across, along = _smooth(angles, _GAIN_REACH), _smooth(hertz, _RIPPLE)

    def normal(*shape: int) -> Array:
        return rng.standard_normal((_PER_ROUND, *shape))

    size = across.shape[1], along.shape[1]
    ripple = across @ (normal(*size) + 1j * normal(*size)) @ along.T / np.sqrt(2)
    path = errors.t_star * normal(1, 1) / np.cos(np.radians(angles))[:, None]
    centre = operator.law.reference_frequency
    loss = -np.pi * (hertz - centre) + 2j * hertz * np.log(hertz / centre)
    statics = errors.moveout / 8 * normal(len(angles), 1)
    return {
        "wavelet": 1 + (errors.wavelet or 0.0) * ripple,
        "gain": np.exp(errors.gain * across @ normal(size[0], 1)) + 0j,
        "t_star": np.exp(path * loss),
        "moveout": np.exp(-2j * np.pi * statics * hertz),
    }


def _smooth(x: Array, reach: float) -> Array:
    """(x, k): turns independent unit normals into a smooth random function of unit variance."""
    knots = np.arange(x.min() - reach, x.max() + 1.5 * reach, reach / 2)
    bumps = np.exp(-((np.subtract.outer(x, knots) / reach) ** 2))
    return bumps / np.linalg.norm(bumps, axis=1, keepdims=True)
