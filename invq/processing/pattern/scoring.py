"""How much better a pattern explains a window than the line's ordinary reflections do.

Only windows centred on an event compete, so that a side lobe cannot pass for a reflection. The
ordinary events, noise and strong reflections alike, follow a mixture of normal distributions that
is fitted to the line itself. The constants below are our choice, from no published source;
``experiments/accuracy/salt_search.py`` measures how well the probabilities hold with them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, logsumexp, softmax

from invq.arrays import Array, Mask
from invq.processing.pattern.learning import Pattern

_MOST_FITTED = 10_000
_VARIATION = 0.2
"""The relative standard deviation of a reflection's strength away from the well."""
_SCATTER = 1.5
"""The variance of a window about its pattern, in that of the noise: other beds interfere."""
_SURPRISES = 0.01
"""The share of ordinary events taken to be as strong as the body's, and unlike any seen."""


@dataclass(frozen=True, eq=False)
class Scorer:
    """A pattern and the windows of a line, in a few coordinates where the noise is 1.

    ``windows`` is ``(gather, sample, coordinate)``, NaN where muted. ``events`` marks those that
    are nearly the strongest within a window's length.
    """

    windows: Array
    events: Mask
    pattern: Array
    covariance: Array

    @classmethod
    def build(cls, pattern: Pattern, data: Array) -> "Scorer":
        """Measure every window of ``(gather, angle, sample)`` data."""
        from scipy.ndimage import maximum_filter1d

        amplitudes = np.moveaxis(pattern.measure(data), 1, -1)
        basis = _coordinates(amplitudes, pattern)
        windows, centre = amplitudes @ basis, pattern.mean @ basis
        size = np.linalg.norm(windows, axis=-1)
        events = size >= 0.8 * maximum_filter1d(np.nan_to_num(size), pattern.waveform.size + 2)
        scatter = (_SCATTER + 1 / len(pattern.amplitudes)) * np.eye(centre.size)
        return cls(windows, events, centre, scatter + _VARIATION**2 * np.outer(centre, centre))

    @property
    def strength(self) -> float:
        """The pattern's size, in standard deviations of the noise in one gather."""
        return float(np.linalg.norm(self.pattern))

    @property
    def share(self) -> Array:
        """How much of the pattern each window holds: 1 for the pattern itself, 0 where muted."""
        return np.nan_to_num(self.windows @ self.pattern / self.strength**2)

    def ratio(self, ordinary: Mask) -> Array:
        """The odds that each window gives for the pattern, ``(gather, sample)``; 1 where muted.

        The windows marked ``ordinary`` are those that may stand for the rest of the line.
        """
        known = self.windows[self.events & ordinary]
        shares, spreads = _fit_background(known[:: 1 + len(known) // _MOST_FITTED])
        x = self.windows[self.events]
        strong = np.eye(x.shape[1]) + x.T @ x * self.strength**2 / np.sum(x**2)
        shares = np.append(shares * (1 - _SURPRISES), _SURPRISES)
        usual = logsumexp(_log_terms(x, shares, np.concatenate([spreads, [strong]])), axis=0)
        tails = np.array([0.8, 0.2]), np.multiply.outer([1, 4], self.covariance)
        body = logsumexp(_log_terms(x - self.pattern, *tails), axis=0)
        muted = np.isnan(self.windows[..., 0])
        ratio = muted.astype(float)
        ratio[self.events] = np.exp(np.minimum(body - usual, 50)) * (~muted).sum() / len(x)
        return ratio


def _coordinates(amplitudes: Array, pattern: Pattern) -> Array:
    """Combinations of angles that rise above the noise, along the line or in the pattern."""
    noise, axes = np.linalg.eigh(_noise_covariance(amplitudes))
    whiten = axes / np.sqrt(np.maximum(noise, 1e-3 * noise.max()))
    white = _live_rows(amplitudes) @ whiten
    power, axes = np.linalg.eigh(white.T @ white / len(white))
    kept = axes[:, -int(np.clip(np.sum(power > 1.3), 2, 4)) :]
    centre = pattern.mean @ whiten
    rest = centre - kept @ (kept.T @ centre)
    if rest @ rest * len(pattern.amplitudes) > chdtri(centre.size, 0.001):
        kept = np.column_stack([kept, rest / np.linalg.norm(rest)])
    return whiten @ kept


def _noise_covariance(amplitudes: Array) -> Array:
    """From second differences along the line, which cancel both flat and gently dipping events."""
    rough = _live_rows(np.diff(amplitudes, 2, axis=0)) / np.sqrt(6)
    size = np.sum(rough**2, axis=1)
    quiet = rough[size <= 4 * np.median(size)]
    level = np.mean(_live_rows(amplitudes) ** 2)
    return quiet.T @ quiet / len(quiet) + 1e-4 * level * np.eye(rough.shape[1])


def _live_rows(amplitudes: Array) -> Array:
    return amplitudes[np.isfinite(amplitudes).all(axis=-1)]


def _fit_background(x: Array) -> tuple[Array, Array]:
    """Shares and covariances of three normals about zero, by expectation-maximisation."""
    identity = np.eye(x.shape[1])
    excess = x.T @ x / max(len(x), 1)
    shares, spreads = np.array([0.5, 0.4, 0.1]), identity + np.multiply.outer([0.1, 0.5, 3], excess)
    for _ in range(25):
        member = softmax(_log_terms(x, shares, spreads), axis=0)
        counts = member.sum(axis=1) + 1
        spreads = ((member[:, None] * x.T) @ x + identity) / counts[:, None, None]
        shares = counts / counts.sum()
    return shares, spreads


def _log_terms(x: Array, shares: Array, spreads: Array) -> Array:
    roots = np.linalg.cholesky(spreads)
    distance = np.sum((np.linalg.inv(roots) @ x.T) ** 2, axis=1)
    volume = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
    return (np.log(shares) - volume)[:, None] - distance / 2
