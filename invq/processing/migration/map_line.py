"""Where a 2-D model lies on the map."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array


@dataclass(frozen=True)
class MapLine:
    """A straight line from the map point ``origin``, along the unit vector ``direction``.

    Points are (point, 2) arrays of x and y, in metres.
    """

    origin: tuple[float, float]
    direction: tuple[float, float] = (1.0, 0.0)

    @classmethod
    def joining(cls, first: Array, last: Array) -> "MapLine":
        """The line from one point towards another."""
        return cls(tuple(first), tuple((last - first) / np.hypot(*(last - first))))

    @classmethod
    def through(cls, points: Array) -> "MapLine":
        """The line that fits points best, from the first of them, heading east or north."""
        centre = points.mean(axis=0)
        direction = np.linalg.eigh((points - centre).T @ (points - centre))[1][:, -1]
        direction *= np.sign(direction[np.abs(direction).argmax()])
        return cls(tuple(centre + ((points - centre) @ direction).min() * direction), (*direction,))

    def along(self, points: Array) -> Array:
        """How far along the line each point is."""
        return (points - self.origin) @ self.direction

    def across(self, points: Array) -> Array:
        """How far from the line each point is."""
        return np.abs((points - self.origin) @ (-self.direction[1], self.direction[0]))

    def at(self, distances: Array) -> Array:
        """The points at these distances along the line."""
        return self.origin + np.outer(distances, self.direction)
