"""Gradients and Hessians of batched functions, by finite differences."""

from collections.abc import Callable

import numpy as np

from invq.arrays import Array

Batched = Callable[[Array], Array]
"""From points (n, d) to a value at each."""
_BATCH = 2048


def stencil_size(unknowns: int) -> int:
    """The evaluations that `derivatives` takes: as many as a quadratic has coefficients."""
    return (unknowns + 1) * (unknowns + 2) // 2


def derivatives(function: Batched, centre: Array, steps: Array) -> tuple[Array, Array] | None:
    """The gradient and the Hessian at `centre`; None if any value is not finite.

    They are those of the quadratic through the centre and every point one or two `steps` ahead of
    it, so they are exact for a quadratic whatever the steps.
    """
    moves = np.vstack([np.zeros(len(centre)), np.diag(steps)])
    first, second = np.triu_indices(len(moves))
    batches = [slice(start, start + _BATCH) for start in range(0, len(first), _BATCH)]
    found = np.hstack([function(centre + moves[first[b]] + moves[second[b]]) for b in batches])
    if not np.isfinite(found).all():
        return None
    table = np.empty((len(moves), len(moves)))
    table[first, second] = table[second, first] = found - found[0]
    single = table[0, 1:]
    mixed = table[1:, 1:] - single[:, None] - single
    return (single - np.diag(mixed) / 2) / steps, mixed / np.outer(steps, steps)


def gradients(function: Batched, points: Array, steps: Array) -> tuple[Array, Array]:
    """The values at the points, and the gradients (d, n) by forward differences."""
    moves = np.vstack([np.zeros(len(steps)), np.diag(steps)])
    groups = np.array_split(points, min(len(points) * len(moves) // _BATCH + 1, len(points)))
    found = np.hstack([function((x[:, None] + moves).reshape(-1, len(steps))) for x in groups])
    found = found.reshape(len(points), len(moves)).T
    return found[0], (found[1:] - found[0]) / steps[:, None]
