"""A fitted change of coordinates that takes the curve out of a thin, bent posterior."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array

_MOST_BROAD = 10
_DRAWS_PER_TERM = 4


@dataclass(frozen=True, eq=False)
class Bend:
    """A shift along a posterior's thin directions, quadratic in its broad ones.

    The shift leaves the broad coordinates as they were. So it is undone by adding it back, and it
    keeps volumes, and with them densities.
    """

    centre: Array
    broad: Array
    pull: Array

    def shift(self, points: Array) -> Array:
        """How far each of the points (n, d) is displaced by the curve."""
        along = self.broad @ (points - self.centre).T
        return (along[:, None] * along).reshape(-1, len(points)).T @ self.pull


def fit_bend(points: Array, weights: Array) -> Bend | None:
    """The bend of weighted points, or None if they show none beyond chance."""
    weights = weights / weights.sum()
    count, size = 1 / (weights @ weights), points.shape[1]
    broad = min(2 * size // 3, _MOST_BROAD, int(np.sqrt(2 * count / _DRAWS_PER_TERM)) - 2)
    if broad < 1:
        return None
    centre = weights @ points
    deviation = np.sqrt(weights @ (points - centre) ** 2) + 1e-300
    scaled = (points - centre) / deviation
    variances, axes = np.linalg.eigh((scaled.T * weights) @ scaled)
    widths, axes = np.sqrt(np.maximum(variances[::-1], 1e-14)), axes[:, ::-1]
    white = scaled @ axes / widths

    first, second = np.triu_indices(broad)
    terms = np.column_stack(
        [white[:, first] * white[:, second], white[:, :broad], np.ones(len(white))]
    )
    weighted = terms.T * weights
    moments = weighted @ white[:, broad:]
    fitted = np.linalg.solve(weighted @ terms + np.eye(len(moments)) / count, moments)
    explained = np.clip((fitted * moments).sum(axis=0), 1e-12, 1)
    by_chance = 2 * len(first) / count * (1 - explained)
    trust = np.maximum(1 - by_chance / explained, 0)
    if (trust * explained).max() < 0.05:
        return None
    pull = np.zeros((broad * broad, size))
    thin = (axes * widths).T[broad:] * deviation
    pull[first * broad + second] = fitted[: len(first)] * trust @ thin
    return Bend(centre, (axes / widths).T[:broad] / deviation, pull)
