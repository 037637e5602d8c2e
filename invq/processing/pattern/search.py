"""From the scores of windows to the probability of a body, and of its top and base.

The reflections are first tracked away from the well for as long as they last. Those gathers show
what the body scores, and, with the body hidden, what the rest of the geology scores. Every gather
is then weighed against both, and against its neighbours. The constants below are our choice, as
those of the scoring are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from invq.arrays import Array, Mask
from invq.processing.angle_gathers import AngleGathers
from invq.processing.pattern.learning import Pattern
from invq.processing.pattern.scoring import Scorer

_HIDDEN = 0.05
"""The chance that a surface of the body shows nothing of its pattern."""
_EDGE = 0.01
"""The chance that a body starts or ends, or that a surface jumps, from one gather to the next."""
_MOST_EVIDENCE = 4.0
"""No one gather counts for more log odds than this."""
_TRACKED = 1.5
"""The log odds for a gather that each surface tracked from the well adds."""
_SHARED_ERROR = 0.15 * ndtri((np.arange(15) + 0.5) / 15)
"""Neighbours share their geology, and so an error that no number of them averages away.

These are equally likely values of it, as shares of the gap between the body's score and the rest's.
"""
_BEYOND = 8
"""The gathers past each end of the tracks that show what lies beside the body."""


@dataclass(frozen=True, eq=False)
class Body:
    """Where a body is thought to be.

    Attributes:
        probability: That each gather holds it, ``(gather,)``.
        surfaces: ``(surface, gather, sample)``. Given that it does, the probability that its top,
            and then its base if one was learned, lies at each sample.
        scores: The log odds that each window gives for each pattern, in the same shape.
        tracked: The gathers to which every surface could be followed from the well.
        margin: How much more the body scores than what else was seen, in log odds for a gather.
        strengths: Of each pattern, in standard deviations of one gather's noise.
    """

    probability: Array
    surfaces: Array
    scores: Array
    tracked: Mask
    margin: float
    strengths: tuple[float, ...]


def search(
    line: AngleGathers, patterns: Sequence[Pattern], well: int, absent: Sequence[int] = ()
) -> Body:
    """Look along a line for the pattern of a top, and perhaps of a base.

    ``well`` is the index of the gather where they were learned, and ``absent`` are those of any
    gathers known not to hold the body.
    """
    scorers = [Scorer.build(pattern, line.data) for pattern in patterns]
    width = patterns[0].waveform.size
    starts = [int(np.abs(line.times - pattern.time).argmin()) for pattern in patterns]
    tracks = np.array(
        [_track(s.share, well, at, width // 3 + 1) for s, at in zip(scorers, starts, strict=True)]
    )
    distance = np.abs(np.arange(line.times.size) - tracks[..., None])
    near_body = np.any(distance <= width, axis=0)
    ratios = _HIDDEN + (1 - _HIDDEN) * np.array([s.ratio(~near_body) for s in scorers])
    places = _places(ratios, width // 2)
    evidence = np.log(places[0].sum(axis=-1))

    tracked = np.isfinite(tracks).all(axis=0)
    own = np.median(evidence[tracked])
    without = _places(np.where(near_body, _HIDDEN, ratios)[:, tracked], width // 2)
    rest = np.median(np.log(without[0].sum(axis=-1)))
    rival = max(rest, _rival(evidence, np.isfinite(tracks).any(axis=0), absent))
    errors = _SHARED_ERROR[:, None] * max(own - rest, 1)
    # The body scores best where it was learned, so the even odds lie short of halfway.
    even = max(rival + 0.4 * (own - rival), 0)
    odds = (evidence - even + errors).clip(-_MOST_EVIDENCE, _MOST_EVIDENCE)
    probability = _presence(odds + _TRACKED * np.isfinite(tracks).sum(axis=0), well, absent)

    surfaces = [_surface(*each, probability) for each in zip(places, distance, strict=True)]
    strengths = tuple(scorer.strength for scorer in scorers)
    return Body(probability, np.array(surfaces), np.log(ratios), tracked, own - rival, strengths)


def _track(share: Array, well: int, start: int, dip: int) -> Array:
    """The sample of the reflection in each gather, while it keeps near its strength; then NaN."""
    share = np.where(share < 1.6, share, 0)
    track = np.full(len(share), np.nan)
    track[well] = start
    for side in (range(well + 1, len(share)), range(well - 1, -1, -1)):
        sample = start
        for gather in side:
            if not share[gather].any():
                continue  # A dead gather does not end the reflection.
            first = max(sample - dip, 0)
            sample = first + int(share[gather, first : sample + dip + 1].argmax())
            if share[gather, sample] < 0.55:
                break
            track[gather] = sample
    return track


def _places(ratios: Array, gap: int) -> Array:
    """Odds times prior for each place of each surface; a base lies ``gap`` or more below a top."""
    samples = ratios.shape[-1]
    if len(ratios) == 1:
        return ratios / samples
    below, above = np.zeros_like(ratios)
    below[:, :-gap] = np.cumsum(ratios[1, :, ::-1], axis=1)[:, ::-1][:, gap:]
    above[:, gap:] = np.cumsum(ratios[0], axis=1)[:, :-gap]
    return ratios * [below, above] / ((samples - gap) * (samples - gap + 1) / 2)


def _rival(evidence: Array, followed: Mask, absent: Sequence[int]) -> float:
    """The score where the body is known to be missing, or else where its tracks give out."""
    if len(absent):
        return float(max(np.median(evidence[max(at - 2, 0) : at + 3]) for at in absent))
    first, last = np.flatnonzero(followed)[[0, -1]]
    sides = (evidence[:first][-_BEYOND:], evidence[last + 1 :][:_BEYOND])
    return float(min((np.median(side) for side in sides if side.size), default=-np.inf))


def _presence(odds: Array, well: int, absent: Sequence[int]) -> Array:
    """Average the probability of the body over rows of log odds ``(error, gather)``."""
    likelihood = np.stack([np.ones_like(odds), np.exp(odds)], axis=-1).swapaxes(0, 1)
    likelihood[well, :, 0] = 0
    likelihood[list(absent), :, 1] = 0
    steps = np.array([[1 - _EDGE, _EDGE], [_EDGE, 1 - _EDGE]])
    return _smooth(likelihood, steps)[..., 1].mean(axis=1)


def _surface(places: Array, from_track: Array, probability: Array) -> Array:
    """Where a surface lies: continuous, on its track, and on no event that outruns the body."""
    odds = places / places.mean(axis=1, keepdims=True) + 1e-9
    odds = probability[:, None] * odds + (1 - probability[:, None]) / (1 + odds)
    odds = np.where(from_track > 1, _EDGE * odds, odds)
    samples = np.arange(places.shape[1])
    steps = np.exp(-np.abs(samples[:, None] - samples) / 1.5)
    steps = (1 - _EDGE) * steps / steps.sum(axis=1, keepdims=True) + _EDGE / samples.size
    return _smooth(odds, steps)


def _smooth(likelihood: Array, steps: Array) -> Array:
    """The posterior of a Markov chain, with its steps on the first axis and states on the last."""
    forward, backward = likelihood.copy(), np.ones_like(likelihood)
    for i in range(1, len(likelihood)):
        forward[i] *= _normalised(forward[i - 1]) @ steps
        backward[-1 - i] = _normalised(backward[-i] * likelihood[-i]) @ steps.T
    return _normalised(forward * backward)


def _normalised(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)
