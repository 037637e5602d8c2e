"""From first breaks to a time-depth curve, interval velocities, and the path of each ray."""

from dataclasses import dataclass

import numpy as np

from forward.vsp import direct_paths
from invq.arrays import Array
from invq.errors import InputError
from invq.processing.vsp.survey import Vsp


@dataclass(frozen=True)
class VerticalTimes:
    """Vertical one-way `time` (s) from the datum to each `depth` (m), with its standard `error`."""

    depth: Array
    time: Array
    error: Array

    def interval_velocity(self, top: float, base: float) -> tuple[float, float]:
        """Velocity and its standard error in m/s, from a line through the levels in an interval.

        The error comes from the picks' errors or their scatter, whichever gives more. Both are
        NaN if there are fewer than two levels, or time does not grow.
        """
        inside = (self.depth >= top) & (self.depth <= base)
        depth, time, error = self.depth[inside], self.time[inside], self.error[inside]
        if depth.size < 2 or np.ptp(depth) == 0:
            return np.nan, np.nan
        line, covariance = np.polyfit(depth, time, 1, w=1 / error, cov="unscaled")
        scatter = np.sum(((time - np.polyval(line, depth)) / error) ** 2) / max(depth.size - 2, 1)
        if line[0] <= 0:
            return np.nan, np.nan
        return 1 / line[0], np.sqrt(covariance[0, 0] * max(scatter, 1)) / line[0] ** 2

    def running_velocity(self, levels: int = 7) -> tuple[Array, Array]:
        """`interval_velocity` and its error over the `levels` nearest to each level."""
        levels = min(levels, self.depth.size)
        first = (np.arange(self.depth.size) - levels // 2).clip(0, self.depth.size - levels)
        spans = zip(self.depth[first], self.depth[first + levels - 1], strict=True)
        velocity, error = np.transpose([self.interval_velocity(*span) for span in spans])
        return velocity, error


def time_depth(survey: Vsp, picks: Array, errors: Array, static: float = 0.0) -> VerticalTimes:
    """Make picks (s) vertical by the cosine of the straight ray, and add the datum's `static`."""
    time = picks * survey.cosine + static
    return VerticalTimes(survey.depth, time, np.maximum(errors, _roughness(survey.depth, time)))


def _roughness(depth: Array, time: Array) -> float:
    """A robust standard deviation of each time about the line through its two neighbours."""
    if depth.size < 5:
        return 0.0
    share = (depth[1:-1] - depth[:-2]) / np.maximum(depth[2:] - depth[:-2], 1e-6)
    miss = time[1:-1] - (1 - share) * time[:-2] - share * time[2:]
    return float(1.48 * np.median(np.abs(miss) / np.sqrt(1 + share**2 + (1 - share) ** 2)))


def require_forward(survey: Vsp, picks: Array, tolerance: float, key: str, mend: str) -> None:
    """Refuse picks whose vertical time falls with depth by more than `tolerance` seconds."""
    time = picks * survey.cosine
    rise = np.maximum.accumulate(time) - time
    if rise.max() > tolerance or time[-1] <= time[0]:
        level = int(np.argmax(rise > tolerance)) or time.size - 1
        above = int(time[:level].argmax())
        raise InputError(
            f"{key}: the picks run backwards: {picks[level]:.4f} s at "
            f"{survey.measured_depth[level]:g} m, after {picks[above]:.4f} s at "
            f"{survey.measured_depth[above]:g} m. {mend}"
        )


@dataclass(frozen=True)
class DirectRays:
    """Flat cells that explain the picks. The first reaches from the source to the top level.

    `tops` (m) and `vp` (m/s) are ``(cell,)``; `paths` (m) is ``(level, cell)``, for levels at
    the increasing `depth`.
    """

    tops: Array
    vp: Array
    paths: Array
    depth: Array

    @property
    def cosine(self) -> Array:
        """Depth below the source over the length of the ray, at each level."""
        return (self.depth - self.tops[0]) / self.paths.sum(axis=1)

    @property
    def vertical_vp(self) -> Array:
        """Speed of the wavefront down the well at each cell's base: vp over the ray's cosine."""
        crossed = direct_paths(self.vp, self.tops, self.depth)
        cell = np.arange(self.tops.size)
        level = np.append(np.searchsorted(self.depth, self.tops[1:]), -1)
        return self.vp * self.paths[level, cell] / crossed[level, cell]


def fit_rays(survey: Vsp, picks: Array, boundaries: Array) -> DirectRays:
    """Fit cell velocities to the picks along bent rays. No cell straddles one of `boundaries`.

    Velocity is held smooth except at the boundaries, so that a poor pick cannot make it wild.
    """
    from scipy.optimize import least_squares

    tops = _cell_tops(survey, boundaries)
    steps = np.diff(np.eye(tops.size), axis=0)
    steps *= np.where(np.isin(tops[1:], boundaries) | (tops[1:] == tops[1]), 1.0, 10.0)[:, None]
    error = max(_roughness(survey.depth, picks * survey.cosine), 5e-5)
    # The last unknown is the lag of the picked lobe behind the true arrival, in units of 10 ms.
    penalty = np.block([[steps, np.zeros((len(steps), 1))], [np.zeros(tops.size), 1.0]])

    def times(x: Array) -> Array:
        vp = np.exp(-x[:-1])
        return direct_paths(vp, tops, survey.depth, survey.offset) / vp

    def misfit(x: Array) -> Array:
        return np.append((times(x).sum(axis=1) + 0.01 * x[-1] - picks) / error, penalty @ x)

    def slope(x: Array) -> Array:
        return np.vstack([np.c_[times(x), np.full(picks.size, 0.01)] / error, penalty])

    vertical = picks * survey.cosine
    slowness = np.clip(np.ptp(vertical) / np.ptp(survey.depth), 1 / 7000, 1 / 300)
    start = np.append(np.full(tops.size, np.log(slowness)), 0.0)
    bounds = np.array([[-np.log(12e3), -np.log(100.0)]] * tops.size + [[-np.inf, np.inf]]).T
    vp = np.exp(-least_squares(misfit, start, slope, bounds, ftol=1e-5, max_nfev=40).x[:-1])
    return DirectRays(tops, vp, direct_paths(vp, tops, survey.depth, survey.offset), survey.depth)


def _cell_tops(survey: Vsp, boundaries: Array) -> Array:
    """The source, the boundaries, and every few levels that are not hard by a boundary."""
    depth = np.sort(survey.depth)
    fixed = boundaries[(boundaries > survey.source_depth) & (boundaries < depth[-1])]
    extra = depth[: -2 : max(4, depth.size // 40)]
    gap = np.abs(extra[:, None] - fixed).min(axis=1, initial=np.inf)
    keep = (gap > np.median(np.diff(depth))) | (extra == depth[0])
    return np.unique(np.concatenate([[survey.source_depth], fixed, extra[keep]]))
