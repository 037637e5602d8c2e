"""Joint realisations over the map, and the volumes of rock that they sum to.

A realisation takes one of each trace's draws, by its rank. The rank follows a smooth field, and
the errors that all traces share: of the gain, the wavelets, each rock, its proportion and the
fluids. A trace's response to each is the covariance of its thickness with that error's score, over
its draws. So no shared error averages away in a sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from invq.arrays import Array, Index, Single
from invq.data.polygons import Polygon
from invq.models.elastic.operator import Operator
from invq.models.elastic.realisations import RandomFields
from invq.models.facies.depths import DEPTH_LENGTH
from invq.models.facies.model import FaciesModel
from invq.models.facies.posterior import VELOCITY_ERROR, Layerings
from invq.models.facies.traces import DRAWS
from invq.processing.volume.ties import Ties

REALISATIONS = 500
_WAVELETS = 16
_UNMODELLED, _ALIKE = 0.1, 0.5
"""Beyond the errors that are modelled, all traces have in common one cell of each thickness, and
the first share of its standard deviation. The rest stays alike over the second share of the
distance that the traces do. Both were set on seeds under 200 of
``experiments/accuracy/facies.py``."""
_SHIFT = 0.2


@dataclass(frozen=True, eq=False)
class Total:
    """The rock within a `polygon`, and `above` a depth with its standard deviation, in m."""

    name: str
    polygon: Polygon | None = None
    above: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Joint:
    """Draws the realisations of a `model`. `operators` have wavelets from the ties' posterior."""

    model: FaciesModel
    operators: Sequence[Operator]
    _changes: dict[tuple[bool, ...], Single] = field(default_factory=dict)

    @classmethod
    def of(cls, model: FaciesModel, ties: Ties, angles: Array) -> "Joint":
        drawn = [
            [replace(x.wavelet, amplitude=x.draws[n]) for x in ties.fits] for n in range(_WAVELETS)
        ]
        return cls(model, [Operator.of(own, angles, model.layering.vp_vs) for own in drawn])

    @cached_property
    def volumes(self) -> dict[str, Array]:
        """How much a cubic metre of each state adds to each volume that is summed."""
        model, scheme = self.model, self.model.scheme
        weights = {
            key.replace("_thickness", "_volume"): 1.0 * x for key, x in scheme.groups.items()
        }
        for key in ("net", "pay") if "porosity_thickness" in model.quantities else ():
            if f"{key}_volume" in weights:
                weights[f"{key}_pore_volume"] = weights[f"{key}_volume"] * np.nan_to_num(
                    model.rocks.porosity
                )
        weights["gross_volume"] = np.ones(len(scheme.names))
        return {key: np.append(own, [0, 0]) for key, own in weights.items()}

    def _normal(self, stream: int, *shape: int) -> Array:
        """(..., realisation): numbers that are the same in every block."""
        return np.random.default_rng([self.model.seed, stream]).standard_normal(
            (*shape, REALISATIONS)
        )

    def _field(self, stream: int, length: float, xy: Array) -> Single:
        rng = np.random.default_rng([self.model.seed, stream])
        # Each few realisations have their own waves, since a sum feels only the longest of them.
        return np.hstack(
            [RandomFields.draw(rng, REALISATIONS // 20, length).at(xy) for _ in range(20)]
        )

    def _wavelet_changes(self, live: tuple[bool, ...]) -> Single:
        """(wavelet, mode, unknown by sample): how each differs from the mean, in the reduced
        modes."""
        if live not in self._changes:
            residual, reduced = self.model.residual, self.model.reduced(live)
            onto = (residual.gain(live).whiten @ reduced.basis).T
            each = [
                onto @ replace(residual, operator=x).linear_system(live)[0] for x in self.operators
            ]
            changes = (np.array(each) - reduced.basis.T @ reduced.operator) / _WAVELETS**0.5
            self._changes[live] = changes.astype(np.float32)
        return self._changes[live]

    def scores(self, own: Layerings) -> Array:
        """(draw, error): the change of a draw's log density, for a standard deviation of each."""
        model, trace, draws = self.model, own.trace, own.sampled.draws
        chain, wavelets = model.chain, np.zeros((DRAWS, _WAVELETS))
        if any(trace.live):
            changes, series = self._wavelet_changes(trace.live), own.series(own.shares())[1]
            moved = series.reshape(DRAWS, -1) @ changes.reshape(-1, changes.shape[2]).T
            wavelets = np.einsum("djm,dm->dj", moved.reshape(DRAWS, _WAVELETS, -1), draws.residual)
        rocks = draws.multiples * np.sqrt(np.append(1, model.rocks.shared.repeat(3)))
        drawn = draws.rates[:, np.unique(chain.rock, return_index=True)[1]]
        rates = drawn * chain.strength / (chain.mean_rates * model.cell) * chain.rate_error
        return np.column_stack(
            [wavelets * draws.precision[:, None], rocks, rates, self._fluids(own)]
        )

    def _fluids(self, own: Layerings) -> Array:
        """The score of the chance of pay, or of a given contact."""
        chain, trace, cells = self.model.chain, own.trace, own.sampled.draws.cells
        jumps, stays = chain.tables(*chain.fluids(trace.along, self.model.cell, trace.past, _SHIFT))
        count, change = len(chain.rock), np.zeros((len(jumps), *[len(trace.speeds)] * 2))
        possible = np.isfinite(jumps) & np.isfinite(trace.column.jumps)
        np.subtract(jumps, trace.column.jumps, change[:, : count + 1, :count], where=possible)
        change[1:, range(count), range(count)] = np.diff(stays - trace.column.stays, axis=0)
        edges = np.arange(1, cells.shape[1])
        return np.asarray(change[edges, cells[:, :-1], cells[:, 1:]].sum(axis=1) / _SHIFT)

    def _chosen(self, values: Array, cell: Array, scores: Array, local: Single) -> Index:
        """(quantity, realisation): the draw that each takes, by its `values` (quantity, draw), to
        which one `cell` adds so much."""
        centred, spread = values - values.mean(axis=1, keepdims=True), values.std(axis=1) + 1e-9
        response = centred @ scores / (DRAWS * spread[:, None])
        unmodelled = np.hypot(_UNMODELLED, cell * np.mean(values > 0, axis=1) / spread)
        response = np.column_stack([response, unmodelled])
        deviates = response @ self._normal(1, response.shape[1]) + local
        deviates /= np.sqrt(1 + np.sum(response**2, axis=1, keepdims=True))
        ranks = np.minimum(DRAWS * ndtr(deviates), DRAWS - 1).astype(np.intp)
        return np.take_along_axis(np.argsort(values, axis=1), ranks, axis=1)

    def realise(
        self, layerings: Sequence[Layerings], xy: Array, totals: Sequence[Total]
    ) -> tuple[Array, Array]:
        """(place, realisation), the thickness of the first volume's rock; and (total, volume,
        realisation), the sum over these places of the thickness of each, in m."""
        model, weights = self.model, np.array(list(self.volumes.values()))
        local, deep = (
            self._field(2, _ALIKE * model.conditioner.length, xy),
            self._field(3, DEPTH_LENGTH, xy),
        )
        within = [
            np.ones(len(xy), bool) if x.polygon is None else x.polygon.contains(xy) for x in totals
        ]
        first, sums = [], np.zeros((len(totals), len(weights), REALISATIONS))
        rows, moved = np.arange(len(weights))[:, None], self._normal(4)
        for n, own in enumerate(layerings):
            trace, scores = own.trace, self.scores(own)
            metres = (weights * trace.speeds * model.cell / 2).astype(np.float32)
            down = np.pad(
                metres[:, own.sampled.draws.cells].cumsum(axis=2), [(0, 0), (0, 0), (1, 0)]
            )
            whole = down[
                rows, self._chosen(down[..., -1], metres.max(axis=1), scores, local[n]), -1
            ]
            first.append(whole[0])
            for total, inside, out in zip(totals, within, sums, strict=True):
                if inside[n] and total.above is None:
                    out += whole
                elif inside[n] and total.above:
                    levels = total.above[0] + total.above[1] * moved - trace.depth_error * deep[n]
                    edges = np.interp(
                        levels, trace.depths, np.arange(len(trace.depths)) + 0.5
                    ).astype(np.intp)
                    chosen = self._chosen(
                        down[..., edges].mean(axis=2), metres.max(axis=1), scores, local[n]
                    )
                    out += down[rows, chosen, edges]
        return np.array(first), sums * self._scales()

    def _scales(self) -> Array:
        """(volume, realisation): the errors of the velocity and the porosity."""
        rocks, net = self.model.rocks, self.model.scheme.among(self.model.scheme.net)
        error = np.nansum(rocks.porosity_error[net]) / max(np.nansum(rocks.porosity[net]), 1e-9)
        pores = np.array([key.endswith("_pore_volume") for key in self.volumes])[:, None]
        return np.exp(
            VELOCITY_ERROR / 2 * self._normal(5) + pores * min(error, 1) * self._normal(6)
        )
