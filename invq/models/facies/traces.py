"""One trace's draws: a short first run, and two ladders that run until they agree."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from invq.arrays import Array, Mask, Single
from invq.inference.diagnostics import array_stats
from invq.models.facies.sampler import Column, Draws, climb

DRAWS = 200
"""Half come from each ladder."""
R_HAT_LIMIT, LEAST_ESS = 1.05, 80.0
"""A trace has converged if every thickness meets both. P10 and P90 are then good to about a fifth
of a standard deviation."""
_THINNINGS = (3, 9, 27, 81)
_WARM_UP = 60
_RUNG, _HOTTEST = 0.5, 30.0
"""The ratio of neighbouring powers, and the signal to noise that the hottest rung is left with."""
_MOVES = 1.0
"""Moves in a sweep, for each cell of the zone."""


class Sampled(NamedTuple):
    """The draws of one trace, with the worst R-hat and effective size among its thicknesses."""

    draws: Draws
    r_hat: float
    ess: float

    @property
    def converged(self) -> bool:
        return self.r_hat <= R_HAT_LIMIT and self.ess >= LEAST_ESS


@dataclass(frozen=True, eq=False)
class Trace:
    """One place's `column`, and the `modes` of its `live` stacks less the trend's.

    `signal` is the ratio of signal to noise that the facies are expected to have, summed over the
    modes. The ladders `start` in two facies, with random numbers from a `seed`. `speeds` (state) and
    `depths` (edge) are in SI, and `depth_error` is a standard deviation. `along` and `past` are what
    `Chain.fluids` took.
    """

    column: Column
    live: tuple[bool, ...]
    modes: Single
    signal: float
    start: tuple[int, int]
    seed: list[int]
    speeds: Array
    depths: Array
    depth_error: float
    along: Array
    past: Array | None

    @property
    def zone(self) -> int:
        """The cells between the picked horizons."""
        return max(int(self.column.ends[1].argmax() - self.column.ends[0].argmax()), 1)

    def _run(self, thinning: int, rng: np.random.Generator) -> tuple[Draws, Array]:
        """The draws, and (facies, ladder, draw), how many cells each has."""
        column, shape = self.column, (2, DRAWS // 2)
        hottest = min(_HOTTEST / max(self.signal, 1e-9), 1)
        powers = _RUNG ** np.arange(1 + np.ceil(np.log(hottest) / np.log(_RUNG)))
        sizes = [(len(column.directions),), (len(column.rock),), (), (len(column.data),)]
        out = Draws(
            np.empty((*shape, len(column.steps) - 1), np.int8),
            *(np.empty((*shape, *size), np.float32) for size in sizes),
        )
        moves, warm_up = max(int(_MOVES * self.zone), 30), int(_WARM_UP * thinning**0.7)
        for n, start in enumerate(self.start):
            own = Draws(*(x[n] for x in out))
            climb(column, powers, start, moves, warm_up, thinning, rng.integers(2**32), own)
        counts = np.array([(out.cells == k).sum(axis=2) for k in range(len(column.rock))], float)
        return Draws(*(x.reshape(DRAWS, *x.shape[2:]) for x in out)), counts

    def first_run(self) -> Array:
        """(mean and variance, facies): roughly, each one's share of the zone."""
        shares = self._run(1, np.random.default_rng([0, *self.seed]))[1] / self.zone
        return np.array([shares.mean(axis=(1, 2)), shares.var(axis=(1, 2))])

    def sample(self, groups: Mask) -> Sampled:
        """Each row of `groups` marks the facies of a thickness that must converge."""
        rng, stats = np.random.default_rng(self.seed), array_stats()
        for thinning in _THINNINGS:
            draws, counts = self._run(thinning, rng)
            # The blur is the grid's own error. Without it, an absent facies would seem stuck.
            cells = np.tensordot(1.0 * groups, counts, 1)
            cells += rng.uniform(-0.5, 0.5, cells.shape)
            ess = float(np.min(stats.ess(cells, method="bulk")))
            found = Sampled(draws, float(np.max(stats.rhat(cells))), ess)
            if found.converged:
                break
        return found
