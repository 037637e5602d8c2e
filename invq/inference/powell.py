"""Powell's method of conjugate directions, in batches.

SciPy's version asks for one point at a time, and a batch of a hundred models costs little more
than one. So here a line search is one batch, and another batch measures the curvature that makes
the directions conjugate, which Powell's own rule would take many sweeps to learn.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array

Cost = Callable[[Array], Array]

_REACH = 2.0 ** np.arange(-6.0, 3.0)
_STEPS = np.concatenate([-_REACH[::-1], _REACH])[:, None]
"""Where a line is tried, in lengths of its direction."""
_PROBE = 0.02
"""The step that measures curvature, in the same lengths."""
_DAMPING = np.append(0, 4.0 ** np.arange(-4, 4))[:, None]
_MOST_CONJUGATED = 200
"""Unknowns beyond which measuring every pair of directions takes too much memory."""
_MOST_LEAPS, _MOST_SWEEPS = 40, 20


@dataclass(frozen=True)
class _Fold:
    """Maps all space into the bounds, so that an optimum on a bound is a smooth minimum.

    It is the identity, but for a parabola that starts one `margin` inside each bound.
    """

    low: Array
    high: Array
    margin: Array

    def __call__(self, z: Array) -> Array:
        m = self.margin
        under, over = np.maximum(self.low + m - z, 0), np.maximum(z - self.high + m, 0)
        return np.clip(z + (under**2 - over**2) / (4 * m), self.low, self.high)

    def inverse(self, x: Array) -> Array:
        m = self.margin
        under, over = (np.sqrt(np.clip(gap / m, 0, 1)) for gap in (x - self.low, self.high - x))
        return x - m * ((1 - under) ** 2 - (1 - over) ** 2)


@dataclass
class _LineSearches:
    """The best point seen, and the directions, as rows."""

    cost: Cost
    point: Array
    least: float
    directions: Array

    def attempt(self, moves: Array) -> Array:
        """Take the best of some moves, if it gains; give their costs."""
        costs = self.cost(self.point + moves)
        if costs.min() < self.least:
            self.point, self.least = self.point + moves[costs.argmin()], float(costs.min())
        return costs

    def sweep(self) -> float:
        """Search each direction, then the net move, which replaces the one that gained most."""
        origin, levels = self.point, [self.least]
        for direction in self.directions:
            self.attempt(_STEPS * direction)
            levels.append(self.least)
        move = self.point - origin
        if move.any():
            self.attempt(_STEPS * move)
            kept = np.delete(self.directions, np.diff(levels).argmin(), axis=0)
            self.directions = np.vstack([kept, move])
        return levels[0] - self.least

    def leap(self) -> float:
        """Make the directions conjugate. They then do not interact, so all move at once."""
        before, (slopes, curvature) = self.least, self._measure()
        if not np.isfinite(curvature).all():
            return 0.0
        curvatures, turn = np.linalg.eigh(curvature)
        curvatures = np.maximum(np.abs(curvatures), 1e-3)
        slopes, directions = slopes @ turn, turn.T @ self.directions
        # Damped and stretched moves follow a valley that is not quite a bowl.
        moves = -(slopes / (curvatures + _DAMPING)) @ directions
        self.attempt(np.vstack([0.5 * moves, moves, 1.7 * moves]))
        self.directions = directions / np.sqrt(np.maximum(curvatures, 0.5))[:, None]
        return before - self.least

    def _measure(self) -> tuple[Array, Array]:
        """First and second derivatives of the cost along the directions."""
        size, steps = len(self.directions), _PROBE * self.directions
        i, j = np.triu_indices(size, 1)
        rises = self.cost(self.point + np.vstack([steps, -steps, steps[i] + steps[j]])) - self.least
        ahead, behind, pairs = np.split(rises, [size, 2 * size])
        with np.errstate(invalid="ignore"):
            curvature = np.diag(ahead + behind)
            curvature[i, j] = curvature[j, i] = pairs - ahead[i] - ahead[j]
            return (ahead - behind) / (2 * _PROBE), curvature / _PROBE**2


def powell(
    cost: Cost, start: Array, directions: Array, low: Array, high: Array, tolerance: float = 3e-3
) -> tuple[Array, float, bool]:
    """Minimise `cost`, which maps points (batch, unknown) to (batch,) and may be infinite.

    `directions` are rows, each about as long as raises the cost by one. Gives the best point seen,
    its cost, and whether the last sweep gained less than `tolerance`.
    """
    margin = np.minimum(np.linalg.norm(directions, axis=0), (high - low) / 8)
    fold = _Fold(low + 1e-9 * margin, high - 1e-9 * margin, margin)
    point = fold.inverse(start)
    search = _LineSearches(lambda z: cost(fold(z)), point, np.inf, directions)
    search.attempt(np.zeros((1, len(start))))
    for _ in range(_MOST_SWEEPS):
        for _ in range(_MOST_LEAPS if len(start) <= _MOST_CONJUGATED else 0):
            if search.leap() < tolerance:
                break
        if search.sweep() < tolerance:
            return fold(search.point), search.least, True
    return fold(search.point), search.least, False
