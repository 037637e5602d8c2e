"""How like the well the earth at a gather is, judged by the traces before any bed is fitted.

Two sets of earths are slid and rotated against the traces. One is the logs, with any beds of the
prior and with the other intervals thickened or thinned. The other is the same earths cut up and put
together at random. A long search finds a good match in anything, so only the contrast between the
two sets says that the logs belong here.
"""

from dataclasses import replace

import numpy as np

from invq.arrays import Array
from invq.models.beds.cells import Profiles, scrambled
from invq.models.beds.matching import TrialMatch
from invq.models.beds.setup import Likeness, Setup

_NEAR = 0.13
"""The least change of an interval's thickness, as a standard deviation of its logarithm. We
chose it on gathers from the Volve well and wells 2 and 5."""
_PER_ROOT_KM = 0.18
"""Its growth with distance, from the tops of four F3 wells, 3 to 17 km apart."""
_KNOWN_SPREAD = 0.35
"""The scatter of those pairs of wells about that growth, in the logarithm."""
_UNKNOWN, _UNKNOWN_SPREAD = 0.2, 0.8
"""The same where the distance is unknown. Our choice: anywhere from the well to 20 km from it."""
_MOST = 0.8
"""Beyond this change, nothing is left of the logs but the beds' own boundaries."""
_LEAST_ODDS, _ODDS_PER_KM = 3.0, 1.0
"""The evidence that the logs need. Unrelated rock reaches odds of k less than once in k times."""
_CONVINCING = 10.0
"""The odds at which the greatest change that the distance allows counts as much as the one that is
measured. We chose it on the same wells as the least change."""
_EARTHS, _BATCH = 1536, 256
_BEST = 24
"""No fewer earths than these decide the change, so that one lucky match does not."""
_EXPLAINED = 0.95
"""The most of the traces' power that a right earth explains, given the errors of processing."""
_FLOOR = 0.15
"""The share of the greatest power under which a frequency is no longer whitened."""
_SHIFT_STEP = 0.002


def expected_thickening(distance: float | None) -> tuple[float, float]:
    """The median change of thickness at so many metres from a well, and the spread of its log."""
    if distance is None:
        return _UNKNOWN, _UNKNOWN_SPREAD
    return float(np.hypot(_NEAR, _PER_ROOT_KM * np.sqrt(distance / 1000))), _KNOWN_SPREAD


def likeness(setup: Setup, match: TrialMatch, stated: float | None = None) -> Likeness:
    """Of the background to the gather of this `match`. `stated` is a thickening that is known."""
    assert setup.background
    rng, fine, distance = np.random.default_rng(0), match.fine, setup.background.distance
    median, spread = expected_thickening(distance)
    sizes = np.clip(median * np.exp(spread * rng.standard_normal(_EARTHS)), _NEAR, _MOST)
    sizes = sizes if stated is None else np.full(_EARTHS, stated)
    related, unrelated = [], []
    for size in sizes.reshape(-1, _BATCH):
        beds = setup.earth.sample(rng, _BATCH) or {"": size}
        earths = fine.profiles(beds)
        related.append(_evidence(match, fine.thickened(earths, size, rng)))
        unrelated.append(_evidence(match, scrambled(earths, rng)))
    weights = np.concatenate(related)
    odds = weights.mean() / np.mean(unrelated)
    weights = np.minimum(weights, np.sort(weights)[-_BEST])
    needed = _LEAST_ODDS + _ODDS_PER_KM * (distance or 0.0) / 1000
    # Where the logs barely win, the earths that match best are lucky, and understate the change.
    variances = np.average(sizes**2, weights=weights), sizes.max() ** 2
    thickening = np.sqrt(np.average(variances, weights=(odds, _CONVINCING)))
    return Likeness(float(thickening), float(odds), needed)


def _evidence(match: TrialMatch, earths: Profiles) -> Array:
    """For each earth, the likelihood of the whitened traces at its best shift, phase and scale,
    over that of noise with their spectrum."""
    operator = replace(match.operator, cells=match.fine)
    recording, slack = operator.recording, match.placing.slack
    data = recording.window.grouped(recording.window.spectra)
    index = np.arange(data.shape[1])
    nearby = np.exp(-((np.subtract.outer(index, index) / 2.0) ** 2))
    power = nearby @ np.mean(np.abs(data) ** 2, axis=0) / nearby.sum(axis=1)
    weights = 1 / (power + _FLOOR * power.max())
    freedom = 2 * np.sum(power * weights) ** 2 / np.sum((power * weights) ** 2)

    curved = operator.alignment({f"{operator.mode}.moveout": np.array([recording.moveout])})
    response = operator.response(earths) * curved * np.sign(operator.scale or 1.0)
    shifts = np.linspace(-slack, slack, 2 * int(slack / _SHIFT_STEP) + 3)
    delays = np.exp(-2j * np.pi * recording.recorded[..., None] * shifts)
    products = np.tensordot(response * recording.adjoint(weights * data).conj(), delays, 2)
    most = np.radians(min(2 * (match.errors["phase"] or 90), 180))
    turns = np.exp(1j * np.clip(-np.angle(products), -most, most))
    best = (products * turns).real.argmax(axis=1)
    turn = turns[np.arange(len(best)), best, None, None]
    spectra = recording(response * np.moveaxis(delays, 2, 0)[best] * turn)
    shared = np.maximum(np.tensordot(spectra, weights * data.conj(), 2).real, 0)
    sizes = (np.abs(spectra) ** 2 @ weights).sum(axis=1) * np.sum(np.abs(data) ** 2 @ weights)
    explained = np.nan_to_num(shared**2 / (sizes + 1e-300))
    return (1 - _EXPLAINED * explained) ** (-min(max(freedom - 1, 1), 400) / 2)
