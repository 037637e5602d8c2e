"""The reference media between which a laterally varying depth step is interpolated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

REFERENCE_SPACING = 0.1  # in log velocity, for PSPI


@dataclass(frozen=True)
class References:
    """For each row, its (slowness, loss) ``media``, and each column's fractional index in them."""

    media: list[NDArray[np.float32]]
    position: NDArray[np.float32]


def choose_references(
    slowness: NDArray[np.float32], loss: NDArray[np.float32], spacing: float | None
) -> References:
    """References for (row, column) media: a ladder across each row, or else the row's mean.

    The rungs are at most ``spacing`` apart in log slowness. Those that no column leans on are
    dropped, and each takes the mean loss of the columns that do.
    """
    least = slowness.min(axis=1, keepdims=True)
    span = np.log(slowness.max(axis=1, keepdims=True) / least)
    gaps = np.zeros_like(span) if spacing is None else np.ceil(span / spacing - 0.05).clip(0)
    step = np.where(gaps > 0, span / np.maximum(gaps, 1), np.inf)
    rung = np.log(slowness / least) / step
    rung = np.where(np.abs(rung - np.rint(rung)) < 1e-3, np.rint(rung), rung)
    lower = rung.astype(np.intp)
    share = rung - lower

    rows, width = len(slowness), int(gaps.max()) + 2
    cell = (np.arange(rows)[:, None] * width + lower).ravel()

    def on_rungs(values: NDArray | float) -> NDArray:
        below = np.bincount(cell, (values * (1 - share)).ravel(), rows * width)
        above = np.bincount(cell + 1, (values * share).ravel(), rows * width)
        return (below + above).reshape(rows, width)

    weight = on_rungs(1.0)
    used = weight > 0
    ladder = least * np.exp(np.arange(width) * np.where(gaps > 0, step, 0))
    ladder = np.where(gaps > 0, ladder, slowness.mean(axis=1, keepdims=True))
    media = np.stack([ladder[used], on_rungs(loss)[used] / weight[used]], 1).astype(np.float32)
    position = np.take_along_axis(used.cumsum(axis=1) - 1, lower, axis=1) + share
    return References(np.split(media, used.sum(axis=1).cumsum()[:-1]), position.astype(np.float32))
