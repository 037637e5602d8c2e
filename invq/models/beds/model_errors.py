"""Errors of the model, simulated about trial models, as the preset "none" has them."""

from dataclasses import replace

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.values import batch_size
from invq.models.beds.matching import TrialMatch
from invq.models.beds.missing_layering import ErrorMoments, MissingLayering, simulate_layering
from invq.models.beds.operator import GatherOperator
from invq.models.distortions import ANGLE_REACH, bumps
from invq.models.errors import Errors

SIMULATED = ("wavelet", "gain", "t_star", "moveout", "velocity", "stretch")
"""The keys of `Errors` that are simulated here. The preset "field" linearises them instead."""
_PER_ROUND = 256
"""Simulated filters: several times as many as the data have independent errors."""
_RIPPLE = 12.0
"""Hz over which the error of a wavelet stays alike."""


def simulate_errors(
    operator: GatherOperator, match: TrialMatch, missing: MissingLayering
) -> ErrorMoments:
    """Simulate the missing layering about the trial models, and under "none" the other errors."""
    rng = np.random.default_rng(0)
    others = _of_processing(operator, match, rng) if match.errors.preset == "none" else {}
    lacking = simulate_layering(operator, match.fine, match.models, missing, rng)
    return replace(lacking, others=others | lacking.others)


def _of_processing(
    operator: GatherOperator, match: TrialMatch, rng: np.random.Generator
) -> dict[str, Array]:
    models, errors, recording = match.models, match.errors, operator.recording
    profiles = operator.cells.profiles(models)
    gain = operator.alignment(models) * operator.scales(models)[:, None, None]
    response = operator.response(profiles) * gain
    base = recording(response)
    rows = np.arange(_PER_ROUND) % batch_size(models)

    exact = operator.fitted(base)
    others = {
        name: operator.moment(recording(response[rows] * filters), exact[rows])
        for name, filters in _filters(operator, errors, rng).items()
    }
    signs = (-1, 1)
    steeper = (
        operator.response(profiles, velocity=1 + s * errors["velocity"]) * gain for s in signs
    )
    others["velocity"] = operator.moment(np.concatenate([recording(x) for x in steeper]), exact)
    longer = (
        replace(recording, stretched=recording.stretched + s * errors["stretch"]) for s in signs
    )
    others["stretch"] = operator.moment(np.concatenate([own(response) for own in longer]), exact)
    return others


def _filters(
    operator: GatherOperator, errors: Errors, rng: np.random.Generator
) -> dict[str, Complex]:
    """Random filters near one, (realisation, group, frequency), for each error that is a filter."""
    hertz, angles = operator.recording.frequencies, operator.recording.window.angles
    across, along = _smooth(angles, ANGLE_REACH), _smooth(hertz, _RIPPLE)

    def normal(*shape: int) -> Array:
        return rng.standard_normal((_PER_ROUND, *shape))

    size = across.shape[1], along.shape[1]
    ripple = across @ (normal(*size) + 1j * normal(*size)) @ along.T / np.sqrt(2)
    path = errors["t_star"] * normal(1, 1) / np.cos(np.radians(angles))[:, None]
    centre = operator.law.reference_frequency
    loss = -np.pi * (hertz - centre) + 2j * hertz * np.log(hertz / centre)
    statics = errors["moveout"] / 8 * normal(len(angles), 1)
    return {
        "wavelet": 1 + errors["wavelet"] * ripple,
        "gain": np.exp(errors["gain"] * across @ normal(size[0], 1)) + 0j,
        "t_star": np.exp(path * loss),
        "moveout": np.exp(-2j * np.pi * statics * hertz),
    }


def _smooth(x: Array, reach: float) -> Array:
    """(x, k): turns independent unit normals into a smooth random function of unit variance."""
    knots = np.arange(x.min() - reach, x.max() + 1.5 * reach, reach / 2)
    return bumps(x, knots, reach).T
