"""What the sampled layerings say: facies' probabilities, thicknesses, and elastic properties."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from invq.arrays import Array, Single
from invq.models.elastic.posterior import Model, Posterior
from invq.models.facies.rocks import Rocks
from invq.models.facies.scheme import Scheme
from invq.models.facies.traces import DRAWS, Sampled, Trace

LEVELS = (0.1, 0.5, 0.9)
VELOCITY_ERROR = 0.03
"""Our choice of the relative error of the velocity that turns a bed's time into its thickness."""
_DEVIATES = (
    np.random.default_rng(0)
    .permuted(np.tile(ndtri((np.arange(DRAWS) + 0.5) / DRAWS), (4, 1)), axis=1)
    .astype(np.float32)
)
"""Rows of evenly spread standard normal numbers, one for each draw, in unrelated orders."""


@dataclass(frozen=True, eq=False)
class Layerings:
    """The draws of a `trace`, with the `residual` model and its whitened `operator`."""

    trace: Trace
    sampled: Sampled
    residual: Model
    operator: Single

    def shares(self) -> Single:
        """(draw, state, sample): how much of each sample is of each state."""
        cells, count = self.sampled.draws.cells, self.residual.window.count
        states, split = len(self.trace.speeds), cells.shape[1] // count
        bins = np.arange(DRAWS)[:, None] * states * count + np.arange(count).repeat(split)
        found = np.bincount(
            (bins + count * cells.astype(np.intp)).ravel(), None, DRAWS * states * count
        )
        return (found / split).astype(np.float32).reshape(DRAWS, states, count)

    def series(self, shares: Single) -> tuple[Single, Single]:
        """(draw, unknown, sample): the offsets of each draw's rock; and those as the gain makes
        them seem, on the samples that the operator takes."""
        column, multiples = self.trace.column, self.sampled.draws.multiples
        own = column.mean + np.tensordot(multiples[:, 1:], column.directions[1:], 1)
        seeming = own + multiples[:, :1, None] * column.directions[0]
        reach = [(0, 0), (0, 0), (self.residual.operator.reach,) * 2]
        return own.swapaxes(1, 2) @ shares, np.pad(seeming.swapaxes(1, 2) @ shares, reach, "edge")

    def elastic(self, shares: Single) -> tuple[Single, Single]:
        """(draw, property, sample): the mean departure from the trend, given each draw's beds; and
        (draw, mode), what those leave of the data."""
        own, seeming = self.series(shares)
        left = self.trace.modes - seeming.reshape(DRAWS, -1) @ self.operator.T
        update = (left @ self.residual.gain(self.trace.live).update).reshape(
            DRAWS, -1, own.shape[2]
        )
        return self.residual.mixing.astype(np.float32) @ own + update, left

    def thickness(self, shares: Single) -> Array:
        """(draw, facies) in m, with the errors of the velocity and of the cells' grid."""
        cells, dt = self.sampled.draws.cells, self.residual.window.dt
        times, cell = dt * shares[:, :-2].sum(axis=2), dt * shares.shape[2] / cells.shape[1]
        times = np.maximum(times + (times > 0) * cell / 6**0.5 * _DEVIATES[1, :, None], 0)
        return times * self.trace.speeds[:-2] / 2 * (1 + VELOCITY_ERROR * _DEVIATES[2, :, None])


@dataclass(frozen=True, eq=False)
class FaciesPosterior(Posterior):
    """`bands` (P10 P50 P90, place, property, sample) are logarithms, and `mean` is the P50.

    `probability` is (place, facies, sample), and `quantities` (place, quantity, draw) has those
    that the model names.
    """

    bands: Single
    probability: Single
    quantities: Single
    layerings: Sequence[Layerings]

    def percentiles(self, outside: float = 0.0) -> Single:
        inside = np.where(self.inside, np.float32(1), np.float32(outside))[:, None]
        return np.asarray(np.exp(self.bands) * inside)


def summarised(
    layerings: Sequence[Layerings], base: Posterior, scheme: Scheme, rocks: Rocks, names: list[str]
) -> FaciesPosterior:
    """The posterior at some places, whose residual model gave `base`, with the sums of `names`."""
    rows = []
    for own, trend, trend_variance in zip(layerings, base.trend, base.trend_variance, strict=True):
        shares, gain = own.shares(), own.residual.gain(own.trace.live)
        means, left = own.elastic(shares)
        drawn = means + np.sqrt(gain.variance + trend_variance) * _DEVIATES[0, :, None, None]
        drawn = np.sort(np.moveaxis(drawn, 0, -1).copy())
        bands = trend + np.moveaxis(drawn[..., (DRAWS * np.array(LEVELS)).astype(int)], -1, 0)
        met = shares[:, :-2].mean(axis=0) + 1e-6 * rocks.present[:, None]
        sums = _sums(own.thickness(shares), scheme, rocks)
        whole = own.trace.modes**2 @ (1 + gain.signal)
        unexplained = left.mean(axis=0) ** 2 @ (1 / (1 + gain.signal))
        misfit = np.sqrt(unexplained / whole) if whole else np.nan
        strength = 1 / own.sampled.draws.precision.mean()
        chances = met / met.sum(axis=0)
        rows.append((bands, drawn.var(axis=2), chances, [sums[x] for x in names], misfit, strength))
    bands, variance, chances, quantities, misfit, strength = (
        np.array(x, np.float32) for x in zip(*rows, strict=True)
    )
    base = replace(base, mean=bands[:, 1], variance=variance, misfit=misfit, strength=strength)
    return FaciesPosterior(
        **vars(base),
        bands=bands.swapaxes(0, 1),
        probability=chances * base.inside[:, None],
        quantities=quantities,
        layerings=layerings,
    )


def _sums(thickness: Array, scheme: Scheme, rocks: Rocks) -> dict[str, Array]:
    net = thickness * scheme.among(scheme.net)
    porosity = (rocks.porosity + rocks.porosity_error * _DEVIATES[3, :, None]).clip(0)
    return {name: thickness @ members for name, members in scheme.groups.items()} | {
        "net_to_gross": net.sum(axis=1) / thickness.sum(axis=1).clip(1e-9),
        "porosity_thickness": np.nansum(net * porosity, axis=1),
    }
