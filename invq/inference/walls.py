"""Free coordinates, in which a trajectory meets no bound of the prior."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array


@dataclass(frozen=True, eq=False)
class Walls:
    """Bounds `low` and `high`, each (unknown, 1). Arrays of points are (unknown, model).

    A free coordinate is the logarithm of the distance to a wall within about `softness` of it, and
    the coordinate itself further off. A logit would curve every straight ridge of the posterior.
    """

    low: Array
    high: Array
    softness: Array

    def free(self, points: Array) -> Array:
        """The free coordinates of points inside the walls."""
        above, below = ((x / self.softness) for x in (self.low - points, points - self.high))
        return points + self.softness * np.log(np.expm1(above) / np.expm1(below))

    def points(self, free: Array) -> tuple[Array, Array]:
        """The inverse of `free`, and the logarithm of its derivative, but for a constant."""
        up, down = (_softplus(x / self.softness) for x in (self.low - free, free - self.high))
        return free + self.softness * (up - down), -up - down


def _softplus(x: Array) -> Array:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.minimum(np.abs(x), 100)))
