"""Net-to-gross and porosity as trends on the elastic properties, fitted at a well."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.data.columns import plain_name
from invq.errors import InputError
from invq.processing.logs import Logs
from priors.fluids import FLUIDS, MINERALS

_WINDOWS = 200
_RIDGE = 1e-3
"""Keeps a slope near zero along a direction in which the logs vary by under its square root."""


def attributes(rocks: Array) -> Array:
    """(..., 2): the logarithms of P impedance and Vs/Vp, from (Vp Vs density, ...)."""
    vp, vs, rho = rocks
    return np.log(np.stack([vp * rho, np.maximum(vs / vp, 0.05)], axis=-1))


@dataclass(frozen=True, eq=False)
class PayTrend:
    """A plane through the bed's own `value` at its own attributes, `centre`.

    `scatter` is that of the well's windows about it, and `covariance` that of the `slopes`.
    `points` (window, attribute) and `values` are those windows.
    """

    centre: Array
    value: float
    slopes: Array
    covariance: Array
    scatter: float
    points: Array
    values: Array

    def predict(self, rocks: Array, deviate: Array | float) -> Array:
        """The share for each rock, `deviate` standard deviations off the trend; from 0 to 1."""
        away = attributes(rocks) - self.centre
        variance = self.scatter**2 + np.sum(away @ self.covariance * away, axis=-1)
        return np.clip(self.value + away @ self.slopes + deviate * np.sqrt(variance), 0, 1)


def net_rock(
    logs: Logs, curve: str | None, least: float, cutoffs: Mapping[str, tuple[float, float]]
) -> tuple[Array, Array]:
    """At each sample: 1 if net, 0 if not, NaN if unknown; and the porosity.

    Net rock has the `least` porosity, by its `curve` or from density, and passes the `cutoffs`.
    """
    porosity = porosity_log(logs, curve, "pay.porosity")
    return np.where(np.isfinite(porosity), porosity >= least, np.nan) * passing(
        logs, cutoffs, "pay.cutoffs"
    ), porosity


def porosity_log(logs: Logs, curve: str | None, key: str) -> Array:
    """A `curve` as a fraction; with none, the porosity of quartz and brine of the logged
    density."""
    if curve is None:
        grain, brine = MINERALS["quartz"].rho, FLUIDS["brine"].rho
        return np.asarray((grain - logs.logged[2]) / (grain - brine))
    porosity = named_curve(logs, curve, key)
    return porosity / 100 if np.mean(porosity[np.isfinite(porosity)] > 1.5) > 0.5 else porosity


def passing(logs: Logs, cutoffs: Mapping[str, tuple[float, float]], key: str) -> Array:
    """At each sample: 1 if every curve is within its range, 0 if not, NaN if one is missing."""
    passed = np.ones(len(logs.md))
    for name, (low, high) in cutoffs.items():
        log = named_curve(logs, name, f"{key}.{name}")
        passed *= np.where(np.isfinite(log), (log >= low) & (log <= high), np.nan)
    return passed


def find_curve(logs: Logs, name: str) -> Array | None:
    """The curve of this name, in any case, unless it is empty."""
    own = (x for key, x in logs.curves.items() if plain_name(key) == plain_name(name))
    return next((curve for curve in own if np.isfinite(curve).any()), None)


def named_curve(logs: Logs, name: str, key: str) -> Array:
    """The same, where the study's `key` needs it."""
    if (curve := find_curve(logs, name)) is None:
        has = ", ".join(logs.curves)
        raise InputError(f"{key}: {logs.source} has no curve {name!r}. It has {has}")
    return curve


def pay_trends(
    logs: Logs, net: Array, porosity: Array, bed: tuple[float, float], span: tuple[float, float]
) -> tuple[PayTrend, PayTrend]:
    """Trends of net-to-gross and of the net rock's porosity, for a bed between vertical depths.

    `net` is 1 or 0 at each sample, and NaN where unknown. Both are averaged over running windows
    within `span`, half as thick as the bed, and so are the elastic logs, by Backus's method.
    """
    length = min((bed[1] - bed[0]) / 2, (span[1] - span[0]) / 6)
    tops = np.linspace(span[0], span[1] - length, _WINDOWS)
    windows = np.vstack([np.column_stack([tops, tops + length]), bed])
    edges, ends = np.unique(windows, return_inverse=True)
    first, last = ends.reshape(-1, 2).T

    def total(log: Array) -> Array:
        running = np.append(0, np.cumsum(logs.mean(np.nan_to_num(log), edges) * np.diff(edges)))
        return running[last] - running[first]

    points = attributes(np.hstack([logs.blocks(window) for window in windows]))
    known, counted, pores = total(1.0 * np.isfinite(net)), total(net), total(net * porosity)
    independent = (span[1] - span[0]) / length
    return _fit(points, counted, known, independent), _fit(points, pores, counted, independent)


def _fit(points: Array, part: Array, whole: Array, independent: float) -> PayTrend:
    """Regress part / whole, weighted by the whole. The last row is the bed."""
    shares, x = part / np.maximum(whole, 1e-9), points[:-1]
    weights = whole[:-1] / max(whole[:-1].sum(), 1e-9)
    count = max(independent * whole[:-1].mean() / max(whole[:-1].max(), 1e-9), 4.0)
    away, level = x - weights @ x, weights @ shares[:-1]
    inverse = np.linalg.inv(away.T * weights @ away + _RIDGE / count * np.eye(2))
    slopes = inverse @ (away.T * weights) @ (shares[:-1] - level)
    variance = weights @ (shares[:-1] - level - away @ slopes) ** 2 * count / (count - 3)
    value = shares[-1] if whole[-1] > 1e-6 else level + (points[-1] - weights @ x) @ slopes
    used = whole[:-1] > 1e-6
    covariance = variance * inverse / count
    return PayTrend(
        points[-1], value, slopes, covariance, float(np.sqrt(variance)), x[used], shares[:-1][used]
    )
