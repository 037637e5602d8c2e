"""A record of where the walkers have been, which thins itself to stay small."""

from dataclasses import dataclass, field

import numpy as np

from invq.arrays import Array
from invq.parsed import Parsed


@dataclass
class Trail:
    """Every `thinning`-th of `steps` steps. On reaching twice `kept`, it drops every other one."""

    kept: int
    thinning: int = 1
    steps: int = 0
    points: list[Array] = field(default_factory=list)
    log_prob: list[Array] = field(default_factory=list)

    def add(self, points: Array, log_prob: Array) -> None:
        """Count one step of all the walkers."""
        self.steps += 1
        if self.steps % self.thinning == 0:
            self.points.append(points.copy())
            self.log_prob.append(log_prob.copy())
        if len(self.points) == 2 * self.kept:
            self.points, self.log_prob = self.points[1::2], self.log_prob[1::2]
            self.thinning *= 2

    def draws(self, part: slice = slice(None)) -> tuple[Array, Array]:
        """The points (n, d) and log densities of these recorded steps, end to end."""
        return np.vstack(self.points[part]), np.concatenate(self.log_prob[part])

    def saved(self) -> dict[str, Parsed]:
        """All that `restore` needs."""
        arrays = {"points": np.array(self.points), "log_prob": np.array(self.log_prob)}
        return {"steps": self.steps, "thinning": self.thinning, **arrays}

    def restore(self, saved: dict[str, Parsed]) -> None:
        self.steps, self.thinning = saved["steps"], saved["thinning"]
        self.points, self.log_prob = list(saved["points"]), list(saved["log_prob"])
