"""Layering that the model lacks, and what it does to a gather, from simulated logs."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.noise import rice_mean
from invq.inference.values import Values, batch_size, take
from invq.models.beds.cells import THICKENING, Cells
from invq.models.beds.likeness import likeness
from invq.models.beds.matching import TrialMatch
from invq.models.beds.operator import GatherOperator
from invq.models.beds.setup import Likeness, Setup
from invq.processing.layering import LayeringCovariance
from priors import JointLogNormal
from priors.distributions import Distribution
from priors.joint import Key

DIFFERENCE = "background.difference"
# The sizes below are our choice, made on gathers from the Volve well and wells 2 and 5.
_IN_LOGS, _UNIFORM, _NO_WELL = (0.4, 0.8), (1.0, 0.4), (0.1, 1.5)
"""The median of the difference, and the standard deviation of its logarithm."""
_ROUNDS, _PER_ROUND = 4, 256
"""Simulated earths: several times as many as the data have independent errors."""
_SHOULDERS, _WARP = 3.5, 2.0
"""Changes that can pass for a bed's own, as multiples of the unchecked difference: of the rock in
and beside it, and of the thicknesses of the rest."""
_UNRELATED = 2**0.5
"""The difference between two layerings of one strength that have nothing in common."""
_NO_GUIDE = 10.0
"""Where no candidate fits, the error is so many times all that any of them predicts."""


@dataclass(frozen=True, eq=False)
class MissingLayering:
    """Layering that the model lacks: its statistics, and how strong it is beside them.

    `level` is that difference or the name of an unknown that has this `prior`, and `usual` the
    value to expect. `unchecked` is the difference that is assumed where no fit could show it.
    `likeness` is that of logs that were compared with the gather. Its effect is simulated in so
    many `rounds`.
    """

    layering: LayeringCovariance
    level: float | str
    usual: float
    unchecked: float
    prior: dict[Key, Distribution]
    likeness: Likeness | None = None
    rounds: int = _ROUNDS


def with_likeness(setup: Setup, pp: TrialMatch) -> Setup:
    """Under the preset "field", the setup with its logs compared with the PP gather."""
    if not (setup.background and setup.errors.preset == "field"):
        return setup
    stated = setup.errors.get("layering")
    thickening = None if stated is None else _WARP * THICKENING * stated
    found = likeness(setup, pp, thickening)
    return replace(setup, background=replace(setup.background, likeness=found))


def missing_layering(setup: Setup) -> MissingLayering:
    """Logs lack some of a well's layering, and uniform layers all. With no well, it is any size."""
    median, spread = _IN_LOGS if setup.background else _UNIFORM if setup.layering else _NO_WELL
    stated = setup.errors.get("layering")
    usual = median if stated is None else stated
    unchecked = usual * _IN_LOGS[0] / median if setup.layering else 0.0
    found = setup.background.likeness if setup.background else None
    if found and stated is None:
        usual = median = float(median * np.sqrt(found.thickening / (_WARP * THICKENING * median)))
    layering = setup.layering or LayeringCovariance.typical()
    if stated is not None:
        return MissingLayering(layering, stated, usual, unchecked, {}, found)
    prior: dict[Key, Distribution] = {(DIFFERENCE,): JointLogNormal([median], [[spread**2]])}
    return MissingLayering(layering, DIFFERENCE, usual, unchecked, prior, found)


@dataclass(frozen=True, eq=False)
class ErrorMoments:
    """Second moments of the errors of the flattened data.

    `layering` and `clutter` are for a difference of one. `clutter` (group, frequency) is the power
    that unmodelled layering adds to each part of a spectrum. `others` has the remaining causes,
    such as the "unchecked" layering that is there whatever the difference.
    """

    layering: Array
    clutter: Array
    others: dict[str, Array]


def simulate_layering(
    operator: GatherOperator,
    fine: Cells,
    models: Values,
    missing: MissingLayering,
    rng: np.random.Generator,
) -> ErrorMoments:
    """Perturb these aligned and scaled `models`, in the `fine` cells of the operator's earth."""
    recording, difference = operator.recording, missing.usual
    rows = np.arange(_PER_ROUND) % batch_size(models)
    gain = operator.alignment(models) * operator.scales(models)[:, None, None]
    base = recording(operator.response(operator.cells.profiles(models)) * gain)
    exact, found = operator.fitted(base), missing.likeness
    # The operator's logs may be faded, but those that are perturbed are whole.
    whole = recording(operator.response(fine.profiles(models), fine) * gain) if found else base

    def disturbed(strength: Array, rounds: int, least_warp: float = 0.0) -> Complex:
        earths = (
            fine.perturbed(take(models, rows), missing.layering, strength, rng, least_warp)
            for _ in range(rounds)
        )
        return np.concatenate([recording(operator.response(x, fine) * gain[rows]) for x in earths])

    # A good fit elsewhere says nothing of unlogged rock, nor of rock that could pass for a bed's.
    unchecked = None
    if found and not found.fits:
        spectra = disturbed(np.full(len(fine.owner), _UNRELATED), _ROUNDS // 2, 1 / THICKENING)
        unchecked = _NO_GUIDE**2 * operator.moment(
            np.concatenate([spectra, base[rows]]), 0 * exact[rows]
        )
    elif missing.unchecked:
        shoulders = _SHOULDERS * missing.unchecked * fine.near_beds(models)
        strength = np.maximum(fine.unlogged, shoulders)
        warp = found.thickening / THICKENING if found else _WARP * missing.unchecked
        unchecked = operator.moment(disturbed(strength, _ROUNDS // 2, warp), exact[rows])
    others = {} if unchecked is None else {"unchecked": unchecked}
    if not difference:
        return ErrorMoments(np.zeros((exact[0].size,) * 2), np.zeros(base.shape[1:]), others)
    spectra = disturbed(np.where(fine.unlogged, 0.0, difference), missing.rounds)
    added = np.mean(np.abs(spectra) ** 2, axis=0) - np.mean(np.abs(whole[rows]) ** 2, axis=0)
    clutter = np.maximum(added, 0) / 2
    expected = operator.fitted(whole)
    expected = expected if operator.waveform else rice_mean(expected, np.sqrt(clutter))
    layering = operator.moment(spectra, expected[rows])
    return ErrorMoments(layering / difference**2, clutter / difference**2, others)
