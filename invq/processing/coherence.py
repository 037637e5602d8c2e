"""What neighbouring traces have in common: how far their noise is shared, and what is signal."""

import math

import numpy as np

from invq.arrays import Array

_FEWEST_GROUPS = 3


def _roughness(rows: Array, lag: int) -> float:
    """The typical squared second difference between rows `lag` apart. Smooth signal cancels."""
    bend = (rows[: -2 * lag] - 2 * rows[lag:-lag] + rows[2 * lag :]) ** 2
    return float(np.minimum(bend, np.quantile(bend, 0.9)).mean())


def shared_span(rows: Array) -> int:
    """How many neighbouring rows make one independent observation.

    Independent noise is as rough from one row to the next as from one to the next but one. Noise
    that processing has mixed grows rougher with the lag, up to the width of the mixing.
    """
    count = len(rows)
    if count < 6:
        return 1
    level = 1 - max(0.25, 4 / math.sqrt(rows[4:].size))
    if _roughness(rows, 1) >= max(level, 0.3) * _roughness(rows, 2):
        return 1
    widest = count // _FEWEST_GROUPS
    for lag in range(2, widest):
        if 2 * lag + 2 < count and _roughness(rows, lag) >= 0.85 * _roughness(rows, lag + 1):
            return min(math.ceil(1.5 * lag), widest)
    return widest


def white_noise(data: Array) -> float:
    """The standard deviation of what differs between neighbours in (trace, sample), robustly."""
    differences = np.diff(data, axis=0 if len(data) > 1 else 1)
    return float(np.median(np.abs(differences))) / (0.6745 * math.sqrt(2))


def edge_signal(segments: Array) -> float:
    """Coherent amplitude in the outer eighths of windows (trace, sample), over that of the whole.

    It is zero if noise could explain it. Otherwise the event is not alone in its window.
    """
    lone = len(segments) == 1  # Then only its neighbouring samples can show what is coherent.
    products = segments[:, 1:] * segments[:, :-1] if lone else segments[1:] * segments[:-1]
    reach = max(segments.shape[1] // 8, 1)
    edges = np.hstack([products[:, :reach], products[:, -reach:]]).mean(axis=1)
    error = edges.std(ddof=1) / math.sqrt(len(edges)) if len(edges) > 3 else 0.1 * products.mean()
    if edges.mean() <= 4 * error or products.mean() <= 0:
        return 0.0
    return math.sqrt(edges.mean() / products.mean())
