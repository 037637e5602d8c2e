"""One trace's draws: a short first run, and two chains that run until they agree."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from invq.arrays import Array, Mask, Single
from invq.inference.diagnostics import array_stats
from invq.models.facies.sampler import Column, Draws, climb

DRAWS = 200
"""Half come from each chain."""
R_HAT_LIMIT, LEAST_ESS = 1.05, 80.0
"""A trace has converged if every thickness meets both. P10 and P90 are then good to about a fifth
of a standard deviation."""
_WARM_UP = 50
_HOTTEST = 10.0
"""The ratio of signal to noise that is left at the highest temperature."""
_RUNG = 0.4
"""The ratio of the powers of neighbouring rungs."""
_DOUBLINGS, _TEMPERED = 6, (16, 64)
"""Two plain chains double their length so many times. If they still disagree, they are in separate
modes, and ladders are run with these sweeps between draws. Where plain chains do mix, they cost
under half as much."""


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
    modes. The chains `start` in two facies, with random numbers from a `seed`. `speeds` (state) and
    `depths` (edge) are in SI, and `depth_error` is a standard deviation. `along` and `past` are
    what `Chain.fluids` took.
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

    def _run(
        self,
        after: Draws | None,
        count: int,
        thinning: int,
        warm_up: int,
        rng: np.random.Generator,
        tempered: bool = False,
    ) -> Draws:
        """(chain, draw): `count` more of each chain, which start afresh unless `after` others."""
        column, facies, cells = self.column, len(self.column.rock), len(self.column.steps) - 1
        hottest = min(_HOTTEST / max(self.signal, 1e-9), 1.0)
        powers = _RUNG ** np.arange(1 + tempered * np.ceil(np.log(hottest) / np.log(_RUNG)))
        sizes = [(len(column.directions),), (facies,), (), (len(column.data),)]
        out = Draws(
            np.empty((2, count, cells), np.int8),
            *(np.empty((2, count, *size), np.float32) for size in sizes),
        )
        top, moves = min(int(column.ends[0].argmax()), cells - 1), max(self.zone, 30)
        for n, own in enumerate(self.start):
            if after is None:
                one_bed = np.repeat([facies, own, facies + 1], [top, self.zone, cells])[:cells]
                start = one_bed.astype(np.int8), np.zeros(sizes[0], np.float32)
            else:
                start = after.cells[n, -1], after.multiples[n, -1]
            heat, seed = hottest if after is None else 1.0, rng.integers(2**32)
            chain = out.each(itemgetter(n))
            climb(column, powers, start, heat, moves, warm_up, thinning, seed, chain)
        return out

    def _counts(self, draws: Draws) -> Array:
        """(facies, chain, draw): how many cells each has."""
        return np.array(
            [(draws.cells == k).sum(axis=2) for k in range(len(self.column.rock))], float
        )

    def first_run(self) -> tuple[Draws, Array]:
        """A few draws, and (mean and variance, facies): roughly, each one's share of the zone."""
        draws = self._run(None, DRAWS // 4, 6, _WARM_UP, np.random.default_rng([0, *self.seed]))
        shares = self._counts(draws) / self.zone
        last = draws.each(lambda x: x[:, -1:].copy())
        return last, np.array([shares.mean(axis=(1, 2)), shares.var(axis=(1, 2))])

    def sample(self, groups: Mask, after: Draws | None = None) -> Sampled:
        """Each row of `groups` marks the facies of a thickness that must converge."""
        rng = np.random.default_rng(self.seed)
        for draws in self._longer_runs(after or self.first_run()[0], rng):
            # The blur is the grid's own error. Without it, an absent facies would seem stuck.
            cells = np.tensordot(1.0 * groups, self._counts(draws), 1)
            cells += rng.uniform(-0.5, 0.5, cells.shape)
            found = Sampled(draws.each(np.concatenate), *mixing(cells))
            if found.converged:
                break
        return found

    def _longer_runs(self, after: Draws, rng: np.random.Generator) -> Iterator[Draws]:
        yield (draws := self._run(after, DRAWS // 2, 3, _WARM_UP // 2, rng))
        for doubling in range(1, _DOUBLINGS + 1):
            more = self._run(draws, DRAWS // 4, 3 << doubling, 2, rng)
            yield (draws := draws.each(lambda old, new: np.hstack([old[:, 1::2], new]), more))
        for thinning in _TEMPERED:
            yield (draws := self._run(draws, DRAWS // 2, thinning, thinning * _WARM_UP, rng, True))


def mixing(values: Array) -> tuple[float, float]:
    """The worst R-hat and the least effective size of some (quantity, chain, draw)."""
    stats = array_stats()
    return float(np.max(stats.rhat(values, method="split"))), float(
        np.min(stats.ess(values, method="mean"))
    )
