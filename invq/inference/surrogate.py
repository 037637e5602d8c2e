"""A stand-in for the log posterior, whose gradient costs a few look-ups and products of matrices.

It is an `Expansion`, with the exact prior of each independent unknown, tabulated in free
coordinates. Arrays of points are (unknown, model).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Index
from invq.inference.expansion import Expansion
from invq.inference.quadratic import Quadratic
from invq.inference.ridge import Ridge
from invq.inference.target import Target
from invq.inference.walls import Walls

_BINS = 128
_MARGIN = 3.0
"""Standard deviations by which the tables pass the draws. Beyond that they go on straight."""
_LEAST_CURVATURE = 0.1
"""Where nothing curves, this share of the draws' own precision sets the scale."""


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Tables (unknown, bin), for bins of `width` from `start`.

    `pulls` is the rise over each bin of all that depends on one unknown alone. Each part has
    its `variables` at the start of the bins, and their `rises`.
    """

    start: Array
    width: Array
    pulls: Array
    variables: Array
    rises: Array
    likelihood: Quadratic | Ridge
    prior: Quadratic | None

    @property
    def span(self) -> Array:
        """The length of each unknown's table."""
        return _BINS * self.width

    def with_springs(self, low: Array, high: Array, give: Array) -> "Surrogate":
        """The same, with a normal tail of deviation `give` beyond each unknown's bounds."""
        edges = (self.start + self.width * np.arange(_BINS + 1)).T
        beyond = (edges - edges.clip(low, high)) / give
        return replace(self, pulls=self.pulls - np.diff(beyond.T**2) / 2)

    def _locate(self, free: Array) -> tuple[Index, Array]:
        place = (free - self.start) / self.width
        bins = place.clip(0, _BINS - 1).astype(np.intp)
        return bins + _BINS * np.arange(len(free))[:, None], place - bins

    def _parts(
        self, bins: Index, within: Array
    ) -> Iterator[tuple[Quadratic | Ridge, Array, Array]]:
        """Each part, its variables, and their rises."""
        for index, part in enumerate((self.likelihood, self.prior)):
            if part:
                rises = self.rises[index].take(bins, mode="clip")
                yield part, self.variables[index].take(bins, mode="clip") + within * rises, rises

    def gradient(self, free: Array) -> Array:
        """With respect to the free coordinates."""
        bins, within = self._locate(free)
        total = self.pulls.take(bins, mode="clip")
        for part, variables, rises in self._parts(bins, within):
            total += rises * part.gradient(variables)
        return total / self.width

    def precision(self, free: Array) -> Array:
        """The Gauss-Newton Hessian, averaged over some draws."""
        (bins, within), centred = self._locate(free), free - free.mean(axis=1, keepdims=True)
        curvature = -np.mean(self.pulls.take(bins) / self.width * centred, axis=1)
        total = np.diag((curvature.clip(0) + _LEAST_CURVATURE) / free.var(axis=1))
        for part, variables, rises in self._parts(bins, within):
            total += part.curvature(variables, rises / self.width)
        return total


def tabulate(target: Target, expansion: Expansion, walls: Walls, free: Array) -> Surrogate:
    """The surrogate round some draws."""
    margin = _MARGIN * free.std(axis=1)
    edges = np.linspace(free.min(axis=1) - margin, free.max(axis=1) + margin, _BINS + 1, axis=1)
    points, alone = walls.points(edges)
    values = target.columns(points.T)
    curved = target.powers != 1
    alone[curved] += (1 - target.powers[curved, None]) * np.log(np.abs(values[curved]))
    rows = np.flatnonzero(expansion.independent)
    if rows.size:
        models = np.tile(expansion.centre[:, None, None], (rows.size, _BINS + 1))
        models[rows, np.arange(rows.size)] = values[rows]
        named = dict(zip(target.names, models.reshape(target.size, -1), strict=True))
        alone[rows] += target.problem.prior.log_density(named).reshape(rows.size, -1)
    parts = [expansion.likelihood, *([expansion.prior] if expansion.prior else [])]
    variables = np.array([part.variables(values) for part in parts])
    return Surrogate(
        edges[:, :1],
        edges[:, 1:2] - edges[:, :1],
        np.nan_to_num(np.diff(alone), nan=0.0, posinf=0.0, neginf=0.0),
        variables[..., :-1].copy(),
        np.diff(variables),
        expansion.likelihood,
        expansion.prior,
    )
