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
from invq.models.beds.gather_noise import smoothed
from invq.models.beds.matching import TrialMatch, search_range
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
_CONVINCING, _EXPLAINS = 10.0, (0.6, 0.8)
"""Under these odds, and as the share of the traces that is explained falls through this range, the
change tends to the greatest that the distance allows. We chose them on the same three wells."""
_EARTHS, _BATCH = 1536, 256
_BEST = 24
"""No fewer earths than these decide the change, so that one lucky match does not."""
_AT_BEST = 0.95
"""The most of the traces' power that a right earth explains, given the errors of processing."""
_FLOOR = 0.15
"""The share of the greatest power under which a frequency is no longer whitened."""
_MOST_FREEDOM = 400
"""With more degrees of freedom, the evidence would overflow."""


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
    traces, related, unrelated = _Whitened(match), [], []
    for size in sizes.reshape(-1, _BATCH):
        earths = fine.profiles(setup.earth.sample(rng, _BATCH) or {"": size})
        related.append(traces.explained(fine.thickened(earths, size, rng)))
        unrelated.append(traces.explained(scrambled(earths, rng)))
    explained = np.concatenate(related)
    weights, best = traces.evidence(explained), np.argsort(explained)[-_BEST:]
    odds = float(weights.mean() / traces.evidence(np.concatenate(unrelated)).mean())
    measured = np.average(sizes**2, weights=np.minimum(weights, weights[best[0]]))
    # Where a poor match barely wins, the best earths are lucky ones, and understate the change.
    doubt = np.interp(explained[best].mean(), _EXPLAINS, (1, 0)) / (1 + odds / _CONVINCING)
    thickening = float(np.sqrt((1 - doubt) * measured + doubt * sizes.max() ** 2))
    return Likeness(thickening, odds, _LEAST_ODDS + _ODDS_PER_KM * (distance or 0.0) / 1000)


class _Whitened:
    """A gather's window with its spectrum flattened, so that each frequency has a like say."""

    def __init__(self, match: TrialMatch) -> None:
        self.operator, slack = replace(match.operator, cells=match.fine), match.placing.slack
        recording = self.operator.recording
        self.data = recording.window.grouped(recording.window.spectra)
        index = np.arange(self.data.shape[1])
        power = smoothed(np.mean(np.abs(self.data) ** 2, axis=0), (index[:, None] - index) / 2)
        self.weights = 1 / (power + _FLOOR * power.max())
        level = power * self.weights
        self.freedom = float(np.clip(2 * level.sum() ** 2 / np.sum(level**2) - 1, 1, _MOST_FREEDOM))
        shifts, self.most_turn = search_range(slack, match.errors)
        keys = {"shift": shifts, "moveout": np.full(len(shifts), recording.moveout)}
        self.delays = self.operator.alignment({f"{self.operator.mode}.{k}": keys[k] for k in keys})

    def explained(self, earths: Profiles) -> Array:
        """The share of the power that each earth explains, at its best shift, phase and scale."""
        recording, guide = self.operator.recording, self.weights * self.data
        response = self.operator.response(earths) * np.sign(self.operator.scale or 1.0)
        products = response * recording.adjoint(guide).conj()
        products = np.tensordot(products, self.delays, ([1, 2], [1, 2]))
        turns = np.exp(1j * np.clip(-np.angle(products), -self.most_turn, self.most_turn))
        shared = np.maximum((products * turns).real, 0)
        best = shared.argmax(axis=1)
        turn = turns[np.arange(len(best)), best, None, None]
        spectra = recording(response * self.delays[best] * turn)
        power = (np.abs(spectra) ** 2 @ self.weights).sum(axis=1) * np.vdot(guide, self.data).real
        return np.nan_to_num(shared.max(axis=1) ** 2 / (power + 1e-300))

    def evidence(self, explained: Array) -> Array:
        """The likelihood of earths that explain so much, over that of noise of unknown level."""
        return (1 - _AT_BEST * explained) ** (-self.freedom / 2)
