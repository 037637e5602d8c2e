"""The low-frequency prior: the wells' trends, kriged along the horizons, with their uncertainty.

A trend is the sum of four parts. It jumps at the horizons as the wells agree that it does. The
drift follows the seismic velocities, or else the usual compaction. A straight line through all the
logs corrects it. Each well's anomaly, what is left of its logs under `CUT`, is kriged, and so fades
with distance. Anomalies have a regional and a local part, whose sizes are weighed by how much the
wells differ.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from invq.arrays import Array, Mask
from invq.models.elastic.properties import logged_unknowns
from invq.processing.velocity import VelocityField
from invq.processing.volume.survey import Sites
from invq.processing.volume.ties import WellTie

CUT = 6.0
"""Hz. Below this the wells speak, and above it the seismic: few surveys hold less."""
REGIONAL = 20_000.0
"""Metres over which regional anomalies stay alike. Our choice: about the size of a sub-basin."""
_LOCAL = 1000.0
"""The same for local ones, at most. Our choice: about the size of a sand body."""
_STEP, _REACH = 0.004, 1.2
_PER_VELOCITY = np.array([1.25, -0.5, 0.25])
"""The change of each unknown with the logarithm of Vp, by Gardner's law and the mudrock line."""
_COMPACTION = 2.5
"""Seconds of two-way time in which the logarithm of Vp makes 63% of its usual rise of 1. Our
choice, in the form of Athy's law: from 1700 m/s at the top to 4600 m/s with no porosity left."""
_SLOPE_ERROR = np.array([0.25, 0.15, 0.07])
"""Our choice of how far a basin's slopes may be from the usual ones, in 1/s."""
_LEAST_ANOMALY = np.array([0.08, 0.05, 0.025])
"""Our choice of the least regional standard deviation to expect, however smooth the logs are."""
_UNLOGGED = np.array([0.0, 0.10, 0.04])
"""The error of the mudrock line and of Gardner's law, where no well has the log. Our choice, from
the spread of sands, shales and carbonates about them."""
_UNDRILLED = np.array([0.24, 0.08, 0.03])
"""How far a formation that no well logged may differ, beyond the anomalies of those that were. Our
choice, after Torosa-1, where shales under carbonates lie 0.25 to 0.35 from the logs' line."""
_MEMORY = 0.1
"""Seconds beyond the end of a log over which its anomaly is forgotten."""
_STEP_REACH = 0.08
"""Seconds on each side of a horizon over which its jump is measured: half a period at `CUT`."""
_LINE_REACH = 0.6
"""Seconds from the zone over which logs cease to count towards the line, and its slope to hold."""
_FACTORS = np.geomspace(1 / 300, 30, 25)
_FACTOR_SPREAD = 1.5
"""The prior standard deviation of the logarithm of each part's variance. Our choice."""


def low_pass(frequencies: Array) -> Array:
    """The response of the filter that leaves a log's trend."""
    return np.asarray(0.5 ** np.minimum((frequencies / CUT) ** 4, 200))


def smoothed(values: Array, dt: float) -> Array:
    """What `low_pass` leaves of some curves, along their last axis."""
    mirrored = np.concatenate([values, values[..., ::-1]], axis=-1)
    response = low_pass(np.fft.rfftfreq(mirrored.shape[-1], dt).astype(float))
    return np.fft.irfft(np.fft.rfft(mirrored) * response)[..., : values.shape[-1]]


def zone_time(times: Array, top: Array, base: Array, thickness: float) -> Array:
    """Time below the zone's top, with the zone itself stretched to one `thickness`."""
    own = np.maximum(base - top, 1e-6)
    return times - top + np.clip((times - top) / own, 0, 1) * (thickness - own)


@dataclass(frozen=True, eq=False)
class Drift:
    """The logarithm of smooth interval velocities, (function, time), at rising `cdps`."""

    cdps: Array
    times: Array
    table: Array

    @classmethod
    def of(cls, field: VelocityField, last: float) -> "Drift":
        """Dix's velocities down to the time `last`, smoothed as far as picks can be trusted."""
        edges, cdps = np.arange(0, last + 0.1, 0.02), sorted(field.functions)
        sums = [np.append(0, edges[1:] * field.functions[k].rms(edges[1:]) ** 2) for k in cdps]
        squares = ndimage.gaussian_filter1d(np.diff(sums) / 0.02, 5, mode="nearest")
        return cls(np.array(cdps, float), edges[1:] - 0.01, np.log(squares.clip(1e6)) / 2)

    def at(self, cdp: Array, times: Array) -> Array:
        """At (place, time), between the functions."""
        rows = np.interp(cdp, self.cdps, np.arange(len(self.cdps)))[:, None] + 0 * times
        columns = (times - self.times[0]) / (self.times[1] - self.times[0])
        return np.asarray(
            ndimage.map_coordinates(self.table, [rows, columns], order=1, mode="nearest")
        )


def _drift(drift: Drift | None, cdp: Array, times: Array) -> Array:
    return -np.exp(-times / _COMPACTION) if drift is None else drift.at(cdp, times)


@dataclass(frozen=True, eq=False)
class Field:
    """The trend of one unknown, at the zone times of its `Trend`.

    `line` has the variance `line_variance`. The wells at `xy` have `anomalies`, (well, time), and
    `cover` says how far each is known. `regional` and `local` are the variances of their parts.
    `comparisons` counts the independent differences between wells that measured those.
    """

    line: Array
    line_variance: Array
    xy: Array
    anomalies: Array
    cover: Array
    regional: float
    local: float
    local_length: float
    comparisons: float

    def covariance(self, distance: Array) -> Array:
        """That of the anomalies at two places."""
        return _covariance(distance, self.regional, self.local, self.local_length)

    def kriging(self, xy: Array) -> tuple[Array, Array]:
        """(place, well): each well's weight, and the variance that it explains."""
        between = self.covariance(cdist(self.xy, self.xy)) + _nugget(self.local, len(self.xy))
        towards = self.covariance(cdist(xy, self.xy))
        weights = towards @ np.linalg.inv(between)
        return weights, weights * towards


def _covariance(
    distance: Array, regional: float | Array, local: float | Array, length: float
) -> Array:
    return np.asarray(regional * np.exp(-distance / REGIONAL) + local * np.exp(-distance / length))


def _nugget(local: float | Array, count: int) -> Array:
    """Logs have errors of their own, and two wells may lie at one trace."""
    return np.asarray((0.03 * local + 0.002**2) * np.eye(count))


@dataclass(frozen=True, eq=False)
class Trend:
    """A `Field` for each unknown, at zone `times` for a zone of this `thickness`.

    `steps` (top and base, unknown) are the jumps at the horizons. `at` gives the smooth rest.
    """

    times: Array
    thickness: float
    fields: Sequence[Field]
    drift: Drift | None
    steps: Array

    @property
    def measured(self) -> bool:
        """Whether there were wells enough to measure how the trend of impedance varies."""
        return self.fields[0].comparisons > 0

    def at(self, sites: Sites, times: Array) -> tuple[Array, Array]:
        """The mean and variance, each (place, unknown, time), at times (place, time)."""
        own = zone_time(times, sites.top[:, None], sites.base[:, None], self.thickness)
        at = np.clip((own - self.times[0]) / _STEP, 0, len(self.times) - 1.001)
        # Only the stretch of the tables that these times touch is kriged.
        first, last = int(at.min()), int(at.max()) + 2
        above = at.astype(np.intp) - first + (last - first) * np.arange(len(at))[:, None]
        share, drift = (at % 1).astype(np.float32), _drift(self.drift, sites.cdp, times)
        mean, variance = np.empty((2, len(times), len(self.fields), times.shape[1]))
        for k, field in enumerate(self.fields):
            weights, explained = (np.c_[x, np.ones(len(x))] for x in field.kriging(sites.xy))
            sill = field.line_variance + field.regional + field.local
            tables = (
                weights @ np.vstack([field.anomalies, field.line])[:, first:last],
                explained @ np.vstack([-(field.cover**2), sill])[:, first:last],
            )
            for out, table in zip((mean, variance), tables, strict=True):
                low = table.take(above)
                out[:, k] = low + share * (table.take(above + 1) - low)
            mean[:, k] += _PER_VELOCITY[k] * drift
        return mean, np.maximum(variance, 1e-8)


def fit_trend(
    ties: Sequence[WellTie], sites: Sites, thickness: float, drift: Drift | None, bounded: bool
) -> Trend:
    """The trend through some tied wells, which lie at `sites`, in a zone perhaps `bounded` by
    horizons."""
    times = np.arange(-_REACH, thickness + _REACH, _STEP)
    values, measured = np.empty((2, 3, len(ties), len(times)))
    for n, tie in enumerate(ties):
        top, base = sites.top[n : n + 1], sites.base[n : n + 1]
        own = np.arange(top[0] - _REACH - _STEP, base[0] + _REACH + _STEP, _STEP)
        logs, shares = logged_unknowns(tie, own)
        logs -= _PER_VELOCITY[:, None] * _drift(drift, sites.cdp[n : n + 1], own[None])
        along = zone_time(own, top, base, thickness)
        values[:, n], measured[:, n] = (
            [np.interp(times, along, y) for y in x] for x in (logs, shares)
        )
    steps = bounded * np.array(
        [_step(times - x, values, measured, thickness) for x in (0, thickness)]
    )
    values -= (steps.T @ below(times, np.array([0, thickness]), _STEP))[:, None]
    beyond = np.maximum(np.maximum(-times, times - thickness), 0)
    fields = [
        _field(k, times, beyond, values[k], measured[k], measured[0], sites.xy) for k in range(3)
    ]
    return Trend(times, thickness, fields, drift, steps)


def below(times: Array, edges: Array, dt: float) -> Array:
    """(..., edge, sample): the share of each sample that lies below each of some edges."""
    return np.clip((times - edges[..., None]) / dt + 0.5, 0, 1)


def _step(lags: Array, values: Array, measured: Array, thickness: float) -> Array:
    """The jump of each unknown at a horizon, as far as the wells agree on it."""
    reach, steps = min(_STEP_REACH, max(thickness, 2 * _STEP)), np.zeros(len(values))
    sides = [(side * lags > 0) & (side * lags <= reach) for side in (-1, 1)]
    for k, (own, share) in enumerate(zip(values, measured, strict=True)):
        jumps = own[:, sides[1]].mean(axis=1) - own[:, sides[0]].mean(axis=1)
        jumps = jumps[np.isfinite(jumps) & (share[:, sides[0] | sides[1]].mean(axis=1) > 0.5)]
        if jumps.size and (mean := jumps.mean()):
            # As if one more well had shown half the jump's square as scatter.
            scatter = (np.sum((jumps - mean) ** 2) + mean**2 / 2) / len(jumps)
            steps[k] = mean**3 / (mean**2 + scatter / len(jumps))
    return steps


def _field(
    unknown: int,
    times: Array,
    beyond: Array,
    values: Array,
    measured: Array,
    sonic: Array,
    xy: Array,
) -> Field:
    """`values`, the share `measured` and that with a `sonic` are (well, time)."""
    near = np.exp(-0.5 * (beyond / _LINE_REACH) ** 2)
    # A well that has some of a log fills the rest from its own trend on Vp, which is of some use.
    has = measured @ near * _STEP > 0.05
    filled_error = 0.0 if has.any() else _UNLOGGED[unknown]
    has = has if has.any() else np.ones(len(xy), bool)
    values, measured, xy = values[has], measured[has], xy[has]
    known = np.isfinite(values) & (sonic[has] > 0.5)
    known[~known.any(axis=1)] = np.isfinite(values)[~known.any(axis=1)]
    values, weights = np.where(known, values, 0), np.where(known, near, 0)
    line = _line(unknown, times, values, weights)
    anomalies, cover = np.zeros((2, *values.shape))
    for n, (own, logged) in enumerate(zip(values - line, known, strict=True)):
        distance, [nearest] = ndimage.distance_transform_edt(~logged, _STEP, return_indices=True)
        local, count = ndimage.gaussian_filter1d([own * logged, 1.0 * logged], 0.03 / _STEP)
        cover[n] = np.exp(-distance / _MEMORY)
        carried = cover[n] * local[nearest] / count[nearest]
        anomalies[n] = smoothed(np.where(logged, own, carried), _STEP)
    outside = ndimage.distance_transform_edt(~known.any(axis=0), _STEP)
    guessed = (1 - ndimage.gaussian_filter1d(measured.max(axis=0), 0.03 / _STEP)) * (outside == 0)
    line_variance = (
        (_SLOPE_ERROR[unknown] * outside) ** 2
        + _UNDRILLED[unknown] ** 2 * (1 - np.exp(-outside / _MEMORY))
        + np.maximum(filled_error**2, guessed * (_UNLOGGED[unknown] / 2) ** 2)
    )
    spread = max(np.average(anomalies**2, weights=weights), _LEAST_ANOMALY[unknown] ** 2)
    used = beyond <= _MEMORY / 2
    distances = cdist(xy, xy)
    closest = np.where(np.eye(len(xy)), np.inf, distances).min(axis=1)
    length = float(np.clip(np.median(closest) / 2, _LOCAL / 5, _LOCAL))
    *parts, count = _variances(anomalies[:, used], known[:, used], distances, spread, length)
    return Field(line, line_variance, xy, anomalies, cover, parts[0], parts[1], length, count)


def _line(unknown: int, times: Array, values: Array, weights: Array) -> Array:
    """A straight line through the logs that returns to their mean beyond them."""
    total = weights.sum(axis=0)
    centre, level = np.average(times, weights=total), np.average(values, weights=weights)
    # Wells share their anomalies, so more wells do not pin the slope down: only longer logs do.
    independent = weights.max(axis=0).sum() * _STEP / (2 * _MEMORY)
    scatter = np.average((values - level) ** 2, weights=weights) + _LEAST_ANOMALY[unknown] ** 2
    moment = np.average((values - level) * (times - centre), weights=weights)
    inertia = np.average((times - centre) ** 2, weights=total)
    slope = moment / (inertia + scatter / independent / _SLOPE_ERROR[unknown] ** 2)
    inside = np.clip(times, *times[total > 0][[0, -1]])
    return np.asarray(
        level + slope * (inside - centre) * np.exp(-abs(times - inside) / _LINE_REACH)
    )


def _variances(
    anomalies: Array, known: Mask, distances: Array, spread: float, length: float
) -> tuple[float, float, float]:
    """The posterior means of the regional and local variance, and how many differences gave them.

    The likelihood is that of the differences between the wells. With none, the local variance is a
    quarter of the logs' own `spread` about the line. The regional one is half as much again as that
    spread, since the line was fitted to these logs and so has part of their anomaly in it.
    """
    regional, local = (x.reshape(-1, 1, 1) for x in np.meshgrid(_FACTORS, _FACTORS))
    log_weights = -0.5 * (np.log(regional) ** 2 + np.log(local) ** 2).ravel() / _FACTOR_SPREAD**2
    regional, local, comparisons = spread * regional, spread / 4 * local, 0.0
    patterns, members = np.unique(known.T, axis=0, return_inverse=True)
    for n, pattern in enumerate(patterns):
        if (count := int(pattern.sum())) < 2:
            continue
        contrast = np.diff(np.eye(count), axis=0)
        differences = contrast @ anomalies[pattern][:, members.ravel() == n]
        between = _covariance(distances[np.ix_(pattern, pattern)], regional, local, length)
        between = contrast @ (between + _nugget(local, count)) @ contrast.T
        misfit = np.sum(np.linalg.inv(between) * (differences @ differences.T), axis=(1, 2))
        size = differences.shape[1] * np.linalg.slogdet(between)[1]
        log_weights -= CUT * _STEP * (misfit + size)
        comparisons += 2 * CUT * _STEP * differences.size
    if comparisons < 1:
        return 1.5 * spread, spread / 4, 0.0
    weights = np.exp(log_weights - log_weights.max())
    means = [
        float(np.exp(np.average(np.log(x.ravel()), weights=weights))) for x in (regional, local)
    ]
    # The geometric means are raised as Student's t would widen a variance from so few numbers.
    widening = 1 + 2 / (comparisons + 2)
    return widening * means[0], widening * means[1], comparisons
