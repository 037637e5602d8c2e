"""Telling traces whose peaks were cut off from those whose peaks merely look flat."""

import numpy as np

CLIPPED = (
    "some traces are clipped: their strongest peaks are cut flat. Amplitudes and spectra there are "
    "wrong, and so is whatever is inverted from them. `invq inspect` lists the traces. Export them "
    "again as floats, without clipping."
)
_CHECKED = 256
_QUANTA = 8
"""Rounding flattens a smooth peak only where it bends by a few steps of the number format."""


def any_clipped(data: np.ndarray) -> bool:
    """Whether an even sample of these traces (trace, sample) shows clipping."""
    return bool(clipped(data[:: len(data) // _CHECKED + 1]).any())


def clipped(data: np.ndarray) -> np.ndarray:
    """Which traces have a plateau at their highest or lowest value, with a sharp shoulder.

    Three samples make a plateau. Two may straddle a true peak, so they count only at the extreme
    of all the traces, with unequal shoulders, and in more than two places.
    """
    found, pairs = np.zeros(len(data), bool), np.zeros(len(data), int)
    if data.size == 0:
        return found
    low, high = data.min(axis=1), data.max(axis=1)
    signed = (low < 0) & (high > 0) & np.isfinite(low) & np.isfinite(high)
    for levels in (low, high):
        flat = data == levels[:, None]
        extreme = np.abs(levels[signed]).max(initial=0)
        for row in np.flatnonzero(signed & (flat[:, 1:] & flat[:, :-1]).any(axis=1)):
            long, short = _plateaus(data[row].astype(float), flat[row])
            found[row] |= long > 0
            pairs[row] += short * (abs(levels[row]) == extreme)
    return found | ((pairs > 0) & (pairs.sum() > 2))


def _plateaus(trace: np.ndarray, flat: np.ndarray) -> tuple[int, int]:
    """How many sharp plateaus have three samples or more, and how many lopsided ones have two."""
    starts, ends = np.flatnonzero(np.diff(flat, prepend=False, append=False)).reshape(-1, 2).T
    inner = (starts > 0) & (ends < len(trace))
    starts, ends, level = starts[inner], ends[inner], trace[flat.argmax()]
    before, after = np.abs(level - trace[starts - 1]), np.abs(level - trace[ends])
    steps = np.diff(np.unique(trace))
    least = max(_QUANTA * steps.min(), 1e-3 * abs(level))
    long = (ends - starts > 2) & (np.maximum(before, after) > least)
    short = (ends - starts == 2) & (np.abs(before - after) > least)
    # A blocky model has plateaus too, but few values.
    return (int(long.sum()), int(short.sum())) if len(steps) ** 2 > len(trace) else (0, 0)
