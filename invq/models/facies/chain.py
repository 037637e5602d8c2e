"""The prior over layerings: a Markov chain down the cells, learned from the wells.

Facies that differ only in their fluid are one *rock*. Each rock ends at a rate of its own, which
sets its beds' thickness and its share of the zone, and which varies from place to place. Within a
rock the fluid may only become heavier downwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln, log_ndtr, logit

from invq.arrays import Array, Index, Mask
from invq.models.facies.rocks import Column, Rocks
from invq.models.facies.scheme import Scheme

_SHAPES = np.geomspace(0.4, 20, 15)
_SHAPE, _SHAPE_SPREAD = 1.5, 0.6
"""The prior of the shape of a rate's gamma distribution over the survey, and of the standard
deviation of its logarithm. Our choice: beds are a third or twice as common here and there."""
_BAND = 0.25
"""The share of the zone over which the wells' chance of pay is smoothed."""
_TRUSTED = 0.98
"""The chance that a reservoir above a given contact holds pay."""


@dataclass(frozen=True, eq=False)
class Chain:
    """The `rock` of each facies, and what the wells at `xy` showed of each rock.

    `ended` and `lasted` are (well, rock): how often it ended, and its time in s. `shape` is that of
    its rate's distribution over the survey. `follows` (state above, facies) is the chance of the
    next bed's rock, and `heavier` marks the changes of fluid that may happen within one. Pay ends
    on a heavier fluid at the rate `wetting`, in 1/s. The net beds that were met start at `starts`,
    as shares of the zone, and were `charged` or not.
    """

    rock: Index
    xy: Array
    ended: Array
    lasted: Array
    shape: Array
    follows: Array
    heavier: Mask
    pay: Mask
    portions: Array
    wetting: float
    starts: Array
    charged: Mask

    @property
    def mean_rates(self) -> Array:
        """Each rock's rate in 1/s, as if one more bed had had the usual thickness."""
        usual = (self.lasted.sum() + 1e-3) / (self.ended.sum() + len(self.xy))
        return np.asarray((self.ended.sum(axis=0) + 0.5) / (self.lasted.sum(axis=0) + usual / 2))

    @property
    def rate_error(self) -> Array:
        """The relative error of those, which is the same at every place."""
        return np.sqrt(1 / (self.ended.sum(axis=0) + 0.5) + 1 / (self.shape * len(self.xy)))

    @property
    def strength(self) -> Array:
        """How many beds the prior of each rate counts for, far from the wells."""
        return np.asarray(1 / (1 / self.shape + self.rate_error**2 / 2))

    def rates(self, xy: Array, length: float, cell: float) -> Array:
        """(place, rock, 2): the beta distribution of the chance that a rock ends in a cell.

        A well's own beds count as far as the traces are alike, over some `length`.
        """
        near = np.exp(-np.linalg.norm(xy[:, None] - self.xy, axis=2) / length)
        ended = self.strength + near @ self.ended
        lasted = (self.strength / self.mean_rates + near @ self.lasted) / cell
        return np.stack([ended, np.maximum(lasted - ended, ended)], axis=-1)

    def fluids(
        self, along: Array, cell: float, past: Array | None, shift: float = 0.0
    ) -> tuple[Array, Array]:
        """The chance that a reservoir which starts at each edge holds pay, and that pay ends there.

        `along` is each edge's share of the way through the zone, and `past` how many standard
        deviations it lies below a given contact. `shift` adds pay, by so many of its errors.
        """
        if past is not None:
            above = log_ndtr(shift - past)
            hazard = -np.expm1(np.diff(above, prepend=above[:1]))
            return np.maximum(_TRUSTED * np.exp(above), 1e-5), hazard.clip(1e-5, 0.9)
        weights = np.exp(-0.5 * ((along.clip(0, 1)[:, None] - self.starts) / _BAND) ** 2)
        chance = (weights @ self.charged + 0.5) / (weights.sum(axis=1) + 1.5)
        error = np.sqrt(1 / (self.charged.sum() + 0.5) + 1 / (np.sum(~self.charged) + 1))
        return expit(logit(chance) + shift * error), np.full(len(along), self.wetting * cell)

    def tables(self, charged: Array, hazard: Array) -> tuple[Array, Array]:
        """The sampler's `jumps` and `stays`, from what `fluids` gives."""
        same, count = self.rock[:, None] == self.rock, len(self.rock)
        fluid = self.portions * np.where(self.pay, charged[:, None], 1 - charged[:, None])
        jumps = self.follows * (fluid / np.maximum(fluid @ same, 1e-300))[:, None]
        jumps /= np.maximum(jumps.sum(axis=2, keepdims=True), 1e-300)
        onto = self.heavier * self.portions
        wetted = hazard[:, None] * onto.any(axis=1)
        jumps[:, :count] *= 1 - wetted[..., None]
        jumps[:, :count] += wetted[..., None] * onto / np.maximum(onto.sum(axis=1), 1e-300)[:, None]
        with np.errstate(divide="ignore"):
            return np.log(jumps), np.cumsum(np.log1p(-wetted), axis=0)


def _rocks_of(scheme: Scheme, rocks: Rocks) -> Index:
    """A pay facies is the rock of the wet net one whose rigidity, which no fluid changes, is
    nearest."""
    pay, rock = scheme.among(scheme.pay), np.arange(len(scheme.names))
    wet = np.flatnonzero(scheme.among(scheme.net) & ~pay & rocks.present)
    rigidity = rocks.offsets @ [2, -2, -1]
    for k in np.flatnonzero(pay).tolist():
        if given := scheme.substitutions.get(scheme.names[k]):
            rock[k] = scheme.names.index(given.source)
        elif wet.size:
            rock[k] = wet[np.abs(rigidity[wet] - rigidity[k]).argmin()]
    return np.unique(rock, return_inverse=True)[1]


def learn_chain(scheme: Scheme, rocks: Rocks, columns: Sequence[Column], xy: Array) -> Chain:
    """The chain that some wells at `xy` show."""
    rock, count = _rocks_of(scheme, rocks), len(scheme.names)
    net, pay, kinds = scheme.among(scheme.net), scheme.among(scheme.pay), rock.max() + 1
    ended, lasted = np.zeros((2, len(columns), kinds))
    changes, time = np.zeros((count + 1, count)), np.zeros(count)
    starts, charged = [], []
    for n, column in enumerate(columns):
        cells, step = column.cells, column.times[1] - column.times[0]
        cells = np.where(np.append(rocks.present, [True] * 3)[cells], cells, -1)
        inside = (cells >= 0) & (cells < count)
        time += (own := step * np.bincount(cells[inside], minlength=count))
        lasted[n] = np.bincount(rock, own, kinds)
        for at in 1 + np.flatnonzero((cells[1:] != cells[:-1]) & inside[1:] & (cells[:-1] >= 0)):
            above, below = cells[at - 1 : at + 1]
            changes[above, below] += 1
            if above < count and rock[above] == rock[below]:
                continue
            ended[n, rock[above % count]] += above < count
            if net[below]:
                starts.append((column.times[at] - column.top) / (column.base - column.top))
                charged.append(pay[below])
    same, usual = rock[:, None] == rock, (time + time.sum() / 20) * rocks.present
    # Each row is drawn towards the rocks' shares of the zone, as by two more beds.
    others = np.vstack([~same, np.ones(count)]) * usual
    counted = changes * (others > 0) + 2 * others / others.sum(axis=1, keepdims=True).clip(1e-300)
    density = np.where(pay, rocks.offsets[:count, 2], np.inf)
    heavier = density[:, None] < density
    follows = counted @ same
    follows[:count][heavier.T & net[:, None]] = 0
    alike = same & (pay[:, None] == pay)
    return Chain(
        rock,
        xy,
        ended,
        lasted,
        np.array([_shape(*own) for own in zip(ended.T, lasted.T, strict=True)]),
        follows,
        heavier & same,
        pay,
        usual / np.maximum(usual @ alike, 1e-300),
        (changes[:count][heavier & same].sum() + 0.5) / (time[pay].sum() + 0.02),
        np.array(starts),
        np.array(charged, bool),
    )


def _shape(ended: Array, lasted: Array) -> float:
    """The posterior mean, in its logarithm, of the shape that the wells' differences imply."""
    expected, shapes = lasted * (ended.sum() + 0.5) / (lasted.sum() + 1e-9), _SHAPES[:, None]
    fits = gammaln(shapes + ended) - gammaln(shapes) + shapes * np.log(shapes)
    fits -= (shapes + ended) * np.log(shapes + expected)
    # The mean was fitted to these same wells, so one of them tells nothing of the spread.
    logs = fits.sum(axis=1) * (1 - 1 / len(ended))
    logs -= 0.5 * (np.log(_SHAPES / _SHAPE) / _SHAPE_SPREAD) ** 2
    return float(np.exp(np.average(np.log(_SHAPES), weights=np.exp(logs - logs.max()))))
