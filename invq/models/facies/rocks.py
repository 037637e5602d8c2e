"""What the wells show of each facies' rock: its contrast, its trend with depth, and its scatter.

A facies is an offset of the unknowns from a trend that all share. The offsets are fitted to
the contrasts between neighbouring beds, since it is those that reflect. Two more states stand for
the rocks above and below the zone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from invq.arrays import Array, Index, Mask, Single
from invq.errors import InputError
from invq.models.elastic.properties import logged_unknowns
from invq.models.facies.scheme import FEWEST_SAMPLES, FaciesLog, Scheme, Substitution
from invq.processing.conditioning import condition
from invq.processing.volume.ties import WellTie

_CELL = 0.001
_BAND = (0.0015, 0.025)
"""Seconds: the standard deviations of the two smoothings whose difference is the seismic band."""
_SHARP = 0.0003
"""The same for the offsets' fit. In the seismic band alone, a thin bed would be credited with the
contrast of its shoulders too. Half the difference between the two fits counts as an error."""
_AROUND, _NEAR = 0.1, 0.02
"""Seconds of logs beyond the zone that are filtered with it, and that count in the fit."""
_INDEPENDENT = 0.008
"""Seconds of a log that count as one independent sample."""
_SLOPE = np.array([0.15, 0.1, 0.04])
"""Our choice of how far a facies' trend may differ from the others', in 1/s: it is the usual
difference between the compaction of sands and of shales."""
_LATERAL = 0.25
"""The share of a facies' variance that all its beds at one place have in common. Our choice."""
_CONTRAST_ERROR, _GASSMANN_ERROR = 0.08, 0.3
"""Our choices of the relative error of a contrast away from the wells, and of a fluid's effect."""
_UNLOGGED = np.array([0.0, 0.06, 0.03])
"""The error of a contrast that no well logged: about the difference of sand from shale."""
_TO_ROCKS = np.array([[1, 0, -1], [1, -1, -1], [0, 0, 1.0]])
"""From the unknowns to the logarithms of Vp, Vs and density."""


@dataclass(frozen=True, eq=False)
class Column:
    """A tied well's facies, of which there are `count`, in a zone from `top` to `base`."""

    tie: WellTie
    log: FaciesLog
    count: int
    top: float
    base: float

    @cached_property
    def states(self) -> Index:
        """The state at each sample of the logs, or -1."""
        times, above = self.tie.log_times, self.count
        return np.select([times < self.top, times > self.base], [above, above + 1], self.log.facies)

    @cached_property
    def times(self) -> Array:
        """The middles of the cells, in and round the zone."""
        first, last = np.round(np.array([self.top - _AROUND, self.base + _AROUND]) / _CELL)
        return _CELL * np.arange(first, last)

    @cached_property
    def shares(self) -> Array:
        """(state, cell): how much of each cell is of each state."""
        each = [
            self.tie.averaged(1.0 * (self.states == k), self.times) for k in range(self.count + 2)
        ]
        return np.nan_to_num(np.array(each))

    @cached_property
    def cells(self) -> Index:
        """The commonest state of each cell, or -1."""
        return np.where(self.shares.sum(axis=0) > 0.5, self.shares.argmax(axis=0), -1)

    @cached_property
    def unknowns(self) -> tuple[Array, Array]:
        """(unknown, cell), and the weight of each in a fit."""
        values, measured = logged_unknowns(self.tie, self.times)
        near = (self.times > self.top - _NEAR) & (self.times < self.base + _NEAR)
        return values, (measured + 0.01) * measured[0] * (near & self._known)

    @cached_property
    def _known(self) -> Mask:
        return np.asarray(self.shares.sum(axis=0) > 0.99)

    def banded(self, curves: Array, finest: float = _BAND[0]) -> Array:
        """(curve, cell) in the seismic band, or up to a higher one; bridged where the facies is not
        known."""
        if not self._known.any():
            return np.zeros(curves.shape)
        whole = [np.interp(self.times, self.times[self._known], x[self._known]) for x in curves]
        fine, coarse = (
            ndimage.gaussian_filter1d(whole, x / _CELL, mode="nearest") for x in (finest, _BAND[1])
        )
        return np.asarray(fine - coarse)

    def residual(self, offsets: Array) -> Array:
        """(unknown, cell): what some offsets leave of the logs, in the seismic band."""
        return self.banded(self.unknowns[0] - offsets.T @ self.shares)

    def repicked(self, rocks: "Rocks", error: float) -> "Column":
        """With the top and base at which the logs best show them, within the horizons' `error`."""
        found, variance = self, np.average(rocks.scatter[:, 0, 0], weights=rocks.samples + 1)
        for key in ("top", "base"):
            moves = error * np.linspace(-2, 2, 9)
            tried = [replace(found, **{key: getattr(found, key) + move}) for move in moves]
            costs = [
                np.sum(x.residual(rocks.offsets)[0] ** 2 * (x.unknowns[1][0] > 0))
                if x.top < x.base and np.sum(x.states < 0) <= np.sum(self.states < 0)
                else np.inf
                for x in tried
            ]
            weighed = np.array(costs) * _CELL / _INDEPENDENT / variance + (moves / error) ** 2
            found = tried[int(weighed.argmin())] if np.isfinite(weighed).any() else found
        return found

    def stripped(self, rocks: "Rocks") -> WellTie:
        """The tie, with logs from which the states' offsets are taken out."""
        offsets, at = rocks.at(np.array([(self.top + self.base) / 2]))[0], self.tie.at
        usual = (
            rocks.samples[: self.count] @ offsets[: self.count] / rocks.samples[: self.count].sum()
        )
        taken = _TO_ROCKS @ np.vstack([offsets, usual])[self.states].T
        logs = replace(at.well.logs, rocks=at.well.logs.rocks * np.exp(-taken))
        logs.__dict__["time_depth"] = at.well.logs.time_depth  # The beds keep their times.
        return replace(self.tie, at=replace(at, well=replace(at.well, logs=logs)))


@dataclass(frozen=True, eq=False)
class Rocks:
    """Each state's `offsets` (state, unknown) at the two-way `time`, and their `slopes` in 1/s.

    `scatter` (state, unknown, unknown) is the covariance of its logs about them in the seismic
    band, and `error` that of its offset at one place; a share `shared` of that is the same at all.
    It was met in so many log `samples`. Each facies has a mean `porosity` with its
    `porosity_error`, NaN if that is unknown, and is `present` if it could be learned.
    """

    offsets: Array
    slopes: Array
    time: float
    scatter: Array
    error: Array
    shared: Array
    samples: Array
    porosity: Array
    porosity_error: Array
    present: Mask

    @cached_property
    def directions(self) -> Single:
        """(direction, state, unknown): three independent parts of each state's error."""
        power, axes = np.linalg.eigh(self.error)
        roots = (axes * np.sqrt(power.clip(0))[:, None]) @ axes.swapaxes(1, 2)
        each = np.einsum("kdu,kj->kdju", roots, np.eye(len(roots)))
        return np.asarray(each.reshape(-1, *self.offsets.shape), np.float32)

    def at(self, times: Array) -> Array:
        """(place, state, unknown): the offsets in a zone whose middle is at some times."""
        return np.asarray(self.offsets + self.slopes * (times - self.time)[:, None, None])


def learn_rocks(
    scheme: Scheme, columns: Sequence[Column], horizon_error: float
) -> tuple[Rocks, list[Column]]:
    """The rocks of some wells, and the wells with the zone where their logs show it."""
    rocks = _fitted(scheme, columns)
    if horizon_error:
        columns = [x.repicked(rocks, horizon_error) for x in columns]
        rocks = _fitted(scheme, columns)
    for name, own in scheme.substitutions.items():
        source = scheme.names.index(own.source)
        if rocks.present[source]:
            _substitute(
                rocks, scheme.names.index(name), source, _change(name, own, source, columns)
            )
    return rocks, list(columns)


def _regressed(columns: Sequence[Column], since: Array, weights: Array, finest: float) -> Array:
    """(offsets and slopes, state, unknown), from logs that are smoothed over `finest` seconds."""
    values = np.hstack([x.banded(x.unknowns[0], finest) for x in columns])
    each = [x.banded(x.shares, finest) for x in columns]
    design, fits = np.vstack([np.hstack(each), np.hstack(list(map(np.multiply, each, since)))]), []
    for own, weight, slope in zip(values, weights, _SLOPE, strict=True):
        normal, variance = design * weight @ design.T, np.average(own**2, weights=weight + 1e-12)
        for _ in range(2):
            ridge = (
                (variance + 1e-8) * _INDEPENDENT / _CELL / np.repeat([1, slope**2], len(each[0]))
            )
            found = np.linalg.solve(normal + np.diag(ridge), design * weight @ own)
            variance = np.average((own - found @ design) ** 2, weights=weight + 1e-12)
        fits.append(found)
    return np.array(fits).T.reshape(2, -1, 3)


def _fitted(scheme: Scheme, columns: Sequence[Column]) -> Rocks:
    count = len(scheme.names)
    samples = sum(np.bincount(x.states + 1, minlength=count + 3)[1:] for x in columns) * np.ones(1)
    middles, usual = np.array([(x.top + x.base) / 2 for x in columns]), samples[:count].argmax()
    weights, since = np.hstack([x.unknowns[1] for x in columns]), middles - middles.mean()
    fits = [_regressed(columns, since, weights, finest) for finest in (_SHARP, _BAND[0])]
    (offsets, slopes), (seeming, _) = (x - x[:, usual, None] for x in fits)
    residual = np.hstack(
        [x.residual(offsets + slopes * t) for x, t in zip(columns, since, strict=True)]
    )
    shares = np.hstack([x.shares for x in columns]) * weights[0]
    sums = np.einsum("kn,an,bn->kab", shares, residual, residual)
    pooled = sums[:count].sum(axis=0) / max(shares[:count].sum(), 1) + 1e-6 * np.eye(3)
    lent = 2 * _INDEPENDENT / _CELL  # A facies that was hardly met scatters as the others do.
    scatter = (sums + lent * pooled) / (shares.sum(axis=1) + lent)[:, None, None]
    seen = 1 + shares.sum(axis=1) * _CELL / _INDEPENDENT
    unlogged = 1 - np.clip(shares @ (weights / weights[0].clip(1e-9)).T / lent, 0, 1)
    common = scatter / seen[:, None, None] + (unlogged * _UNLOGGED)[:, None] ** 2 * np.eye(3)
    common += (seeming - offsets)[:, None] * (seeming - offsets)[..., None] / 4
    error = common + _LATERAL * scatter + (_CONTRAST_ERROR * offsets)[:, None] ** 2 * np.eye(3)
    shared = np.trace(common, axis1=1, axis2=2) / np.trace(error, axis1=1, axis2=2)
    porosity, porosity_error = _porosities(scheme, columns, seen)
    return Rocks(
        offsets,
        slopes,
        float(middles.mean()),
        scatter,
        error,
        shared,
        samples,
        porosity,
        porosity_error,
        samples[:count] >= FEWEST_SAMPLES,
    )


def _porosities(scheme: Scheme, columns: Sequence[Column], seen: Array) -> Array:
    """(mean and error, facies). Hydrocarbon makes a density read too porous, so pay that has no
    porosity log takes that of the wet net rock."""
    states, porosity = (
        np.concatenate([x.states for x in columns]),
        np.concatenate([x.log.porosity for x in columns]),
    )
    guessed = np.concatenate([np.full(len(x.states), x.log.from_density) for x in columns])
    pay, net = (np.flatnonzero(scheme.among(x)) for x in (scheme.pay, scheme.net))
    known = np.isfinite(porosity) & ~(guessed & np.isin(states, pay))
    found = np.full((2, len(scheme.names)), np.nan)
    for k in range(len(scheme.names)):
        own = known & (states == k)
        own = known & np.isin(states, net) if k in pay and not own.any() else own
        if own.any():
            # A porosity log is good to about a hundredth, and one from density to two.
            error = porosity[own].std() / np.sqrt(seen[k]), 0.01 + 0.01 * guessed[own].mean()
            found[:, k] = max(porosity[own].mean(), 0), np.hypot(*error)
    return found


def _change(name: str, given: Substitution, source: int, columns: Sequence[Column]) -> Array:
    """The change of each unknown when the fluid of a facies' samples is replaced."""
    wet = np.hstack([x.tie.at.well.logs.rocks[:, x.states == source] for x in columns])
    try:
        new = condition(wet[0], wet, None, given.fluid, given.saturation, given.mineral)
    except ValueError as error:
        raise InputError(f"facies.substitute.{name}: {error}") from None
    return np.linalg.solve(_TO_ROCKS, np.nanmean(np.log(new / wet), axis=1))


def _substitute(rocks: Rocks, facies: int, source: int, change: Array) -> None:
    for table in (rocks.slopes, rocks.scatter, rocks.porosity, rocks.porosity_error, rocks.present):
        table[facies] = table[source]
    rocks.offsets[facies] = rocks.offsets[source] + change
    rocks.error[facies] = rocks.error[source] + _GASSMANN_ERROR**2 * np.outer(change, change)
    rocks.shared[facies] = 1 - (1 - rocks.shared[source]) * (
        np.trace(rocks.error[source]) / np.trace(rocks.error[facies])
    )
