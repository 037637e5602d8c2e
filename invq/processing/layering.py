"""The statistics of a well's fine layering, and simulated logs that share them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from invq.arrays import Array
from invq.processing.logs import Logs

_STEP = 1.0
"""Metres between the samples of a simulated log."""
_REACH = 60
"""Samples over which layering is correlated. Slower change is a trend, which reflects nothing."""


@dataclass(frozen=True, eq=False)
class LayeringCovariance:
    """The covariance of ln Vp, ln Vs and ln density about their trends: (lag in m, log, log)."""

    covariance: Array

    @classmethod
    def of(cls, intervals: Sequence[tuple[Logs, float, float]]) -> "LayeringCovariance":
        """From intervals of vertical depth. The contrasts between them do not count."""
        total, count = np.zeros((_REACH + 1, 3, 3)), 0
        for logs, top, base in intervals:
            edges = np.arange(max(top, logs.depth[0]), min(base, logs.depth[-1]), _STEP)
            if len(edges) < 3:
                continue
            rough = detrended(np.log(logs.blocks(edges)), _REACH)
            for lag in range(min(_REACH, rough.shape[1])):
                total[lag] += rough[:, lag:] @ rough[:, : rough.shape[1] - lag].T
            count += rough.shape[1]
        if not count or total[0, 0, 0] < 1e-8 * count:
            return cls.typical()
        lags = np.linspace(0, 1, _REACH + 1)[:, None, None]
        bohman = (1 - lags) * np.cos(np.pi * lags) + np.sin(np.pi * lags) / np.pi
        return cls(bohman * (total + total.transpose(0, 2, 1)) / (2 * count))

    @classmethod
    def typical(cls) -> "LayeringCovariance":
        """For want of a well: our choice of beds some 5 m thick, which differ by 5% in Vp."""
        spread = np.array([0.05, 0.08, 0.02])
        alike = np.array([[1, 0.8, 0.4], [0.8, 1, 0.3], [0.4, 0.3, 1]])
        decay = np.exp(-_STEP * np.arange(_REACH + 1) / 5)
        return cls(decay[:, None, None] * alike * np.outer(spread, spread))

    def simulate(self, edges: Array, rng: np.random.Generator, count: int) -> Array:
        """(log, realisation, block): random departures, averaged between rising depths in m."""
        size = 2 ** int(np.ceil(np.log2(np.ptp(edges) / _STEP + 2 * _REACH + 2)))
        padded = np.zeros((size, 3, 3))
        padded[: _REACH + 1], padded[-_REACH:] = self.covariance, self.covariance[:0:-1]
        spectrum = fft.rfft(padded, axis=0).real
        if count > len(edges):  # It is then quicker to draw the blocks than the samples.
            root = _root_of_blocks(spectrum, (edges - edges[0]) / _STEP)
            return (root @ rng.standard_normal((len(root), count))).reshape(3, -1, count).mT.copy()
        power, axes = np.linalg.eigh(spectrum)
        root = axes * np.sqrt(np.maximum(power, 0))[:, None]
        white = fft.rfft(rng.standard_normal((size, 3, count)), axis=0)
        coloured = (root @ white.view(float)).view(complex)
        running = np.cumsum(fft.irfft(coloured, axis=0), axis=0)
        whole, part = np.divmod((edges - edges[0]) / _STEP, 1)
        before, after = running[whole.astype(int)], running[whole.astype(int) + 1]
        sums = np.diff(before + part[:, None, None] * (after - before), axis=0)
        return sums.transpose(1, 2, 0) * (_STEP / np.maximum(np.diff(edges), 1e-9))


def _root_of_blocks(spectrum: Array, edges: Array) -> Array:
    """Of the covariance of each log's means between these samples, from the logs' cross-spectra."""
    size = 2 * len(spectrum) - 2
    shares = np.diff((edges[:, None] + 1 - np.arange(size)).clip(0, 1), axis=0)
    shares /= np.maximum(np.diff(edges), 1e-9)[:, None]
    crossed = fft.irfft(fft.rfft(shares) * spectrum.transpose(1, 2, 0)[:, :, None]) @ shares.T
    sizes, axes = np.linalg.eigh(crossed.swapaxes(1, 2).reshape(3 * len(shares), -1))
    return axes * np.sqrt(sizes.clip(0))


def detrended(logs: Array, reach: int) -> Array:
    """Logs less their running mean along the last axis, over `reach` samples on each side."""
    count, index = logs.shape[-1], np.arange(logs.shape[-1])
    first, last = np.maximum(index - reach, 0), np.minimum(index + reach + 1, count)
    running = np.insert(np.cumsum(logs, axis=-1), 0, 0.0, axis=-1)
    return logs - (running[..., last] - running[..., first]) / (last - first)
