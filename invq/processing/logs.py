"""Logs as a layered earth: vertical, without gaps, and averaged into blocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Mask
from invq.data.deviation import Deviation
from invq.data.wells import Well
from invq.errors import InputError
from priors import Gardner, mudrock
from priors.fitting import fit_gardner, fit_vs

_FEWEST_SAMPLES = 10
_LONGEST_BRIDGE = 2.0
"""Metres. A shorter gap in a log is bridged by a straight line, and not worth a mention."""


@dataclass(frozen=True, eq=False)
class Logs:
    """Samples at measured depths `md` and vertical depths `depth`, both rising.

    `rocks` is (Vp Vs density, sample), complete. `filled`, of the same shape, marks the values
    that were not logged. `curves` are all the file's curves at these samples.
    """

    md: Array
    depth: Array
    rocks: Array
    filled: Mask
    curves: Mapping[str, Array]
    source: str
    notes: tuple[str, ...] = ()

    def vertical(self, md: ArrayLike) -> Array:
        """The vertical depth of measured depths within the logs."""
        return np.interp(np.asarray(md, dtype=float), self.md, self.depth)

    def _integral(self, values: Array) -> Array:
        return np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(self.depth)))

    @cached_property
    def time(self) -> Array:
        """The sonic's two-way vertical time from the first sample to each."""
        return self._integral(2 / self.rocks[0])

    def mean(self, values: Array, edges: Array) -> Array:
        """The mean of a log between each pair of neighbouring vertical depths."""
        return np.diff(np.interp(edges, self.depth, self._integral(values))) / np.diff(edges)

    def blocks(self, edges: Array) -> Array:
        """(Vp Vs density, block): Backus's average between neighbouring vertical depths."""
        vp, vs, rho = self.rocks
        density = self.mean(rho, edges)
        speeds = [1 / np.sqrt(density * self.mean(1 / (rho * v**2), edges)) for v in (vp, vs)]
        return np.array([*speeds, density])

    def edges(self, top: float, base: float, step: float) -> Array:
        """Depths that cut an interval into blocks of equal two-way time, at most `step`."""
        start, end = np.interp([top, base], self.depth, self.time)
        times = np.linspace(start, end, int(np.ceil((end - start) / step - 1e-6)) + 1)
        return np.interp(times, self.time, self.depth)


def vertical_logs(well: Well, deviation: Deviation | None = None) -> Logs:
    """The part of a well that has a sonic and goes down. Trends on Vp fill the other logs' gaps."""
    depth = well.depth
    if deviation is not None and well.reference == "md":
        depth = deviation.vertical_depth(well.depth)
    descending = np.append(True, depth[1:] > np.maximum.accumulate(depth)[:-1] + 1e-6)
    sonic = np.flatnonzero(np.isfinite(well.vp) & descending)
    if len(sonic) < _FEWEST_SAMPLES:
        raise InputError(
            f"{well.source} has no sonic log to speak of. Name its curve beside `file`, "
            'as in curves = { vp = "DT" }'
        )
    rows = sonic[0] + np.flatnonzero(descending[sonic[0] : sonic[-1] + 1])
    depth, raw_vp = depth[rows], well.vp[rows]
    vp = _bridged(depth, raw_vp, np.inf)
    vs, rho = (_bridged(depth, log[rows], _LONGEST_BRIDGE) for log in (well.vs, well.rho))
    rocks = np.array([vp, _filled_vs(vp, vs), _filled_density(vp, rho)])
    curves = {name: curve[rows] for name, curve in well.curves.items()}
    filled = np.isnan([_bridged(depth, raw_vp, _LONGEST_BRIDGE), vs, rho])
    return Logs(well.depth[rows], depth, rocks, filled, curves, well.source, well.notes)


def gaps(logs: Logs, top: float, base: float) -> list[str]:
    """A sentence for each log of which much was filled in between two vertical depths."""
    inside = (logs.depth >= top) & (logs.depth <= base)
    shares = logs.filled[:, inside].sum(axis=1) / max(inside.sum(), 1)
    return [
        f"{logs.source} has no {name} over {share:.0%} of the depths that are used, so "
        f"{'a straight line' if name == 'sonic' else 'a trend on Vp'} fills in."
        for name, share in zip(("sonic", "shear log", "density log"), shares, strict=True)
        if share > 0.05
    ]


def _bridged(depth: Array, log: Array, longest: float) -> Array:
    known = np.isfinite(log)
    if known.sum() < 2:
        return log
    after = np.clip(np.searchsorted(depth[known], depth), 1, known.sum() - 1)
    short = np.diff(depth[known])[after - 1] <= longest
    line = np.interp(depth, depth[known], log[known], np.nan, np.nan)
    return np.where(known | short, line, np.nan)


def _filled_vs(vp: Array, vs: Array) -> Array:
    if np.isnan(vs).any():
        try:
            trend = fit_vs(vp, vs).trend
        except ValueError:
            trend = mudrock(1.0)
        vs = np.where(np.isnan(vs), np.clip(trend.mean(vp), 0.2 * vp, 0.7 * vp), vs)
    return np.minimum(vs, 0.8 * vp)


def _filled_density(vp: Array, rho: Array) -> Array:
    if not np.isnan(rho).any():
        return rho
    try:
        trend = fit_gardner(vp, rho).trend
    except ValueError:
        trend = Gardner(310, 0.25, 1.0)
    return np.where(np.isnan(rho), trend.mean(vp), rho)
