"""The Gaussian posterior of a trace, after Buland and Omre (2003).

Every trace has the same operator, layering and noise, so its posterior is a matrix product. The
trend lies below the seismic's band, so the data leave its error as it was.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import linalg
from scipy.interpolate import make_interp_spline

from invq.arrays import Array, Mask, Single
from invq.models.elastic.operator import Operator, fading_filter
from invq.models.elastic.properties import P90, PROPERTIES
from invq.models.elastic.spectra import Layering, Noise, covariance_matrix
from invq.models.elastic.trend import Trend, below
from invq.processing.volume.conditioning import Conditioner
from invq.processing.volume.survey import Patch, Sites, Window

_KNOT_TIME = 0.024
"""Seconds between the times at which the trend is worked out. A spline joins them."""
_LEAST_SIGNAL = 0.003
"""A combination of the data whose signal has under this share of its noise's power is dropped."""
_FAR_GAIN, _GAIN_DISTANCE = 0.3, 5000.0
"""The relative error of the gain far from every well, and the metres over which it grows. Our
choice: scales that are fitted at the wells of one large survey can differ threefold."""
_STEADINESS = 20.0
"""The degrees of freedom with which the strength of the layering is known at a trace, before its
data are seen. Our choice: it lets that strength vary by about a sixth."""
_TREND_LIKENESS = 0.5
"""The errors of the trends are taken to be this share as correlated as the layering is."""


@dataclass(frozen=True, eq=False)
class Gain:
    """The posterior of the layering, given some of the stacks.

    `whiten` (datum, mode) turns data into independent numbers of unit variance, and `update`
    (mode, property by sample) turns those into the mean. `through_trend` gives the numbers that a
    trend's knots predict, and `through_steps` (top and base, sample, mode) those of its jumps.
    `signal` is each mode's ratio of signal to noise, in power. `variance` is (property, sample).
    """

    whiten: Single
    update: Single
    through_trend: Single
    through_steps: Single
    signal: Array
    variance: Single


@dataclass(frozen=True, eq=False)
class Posterior:
    """The logarithms of some properties at some places: arrays of (place, property, sample).

    The samples run from the time `start`, and `inside` marks those of the zone. `trend` is the
    prior's mean. `variance` is the whole; of it, `trend_variance` is the trend's, and `gain_error`
    scales the departure from the trend. `strength` is the variance of the layering at each place,
    as a share of the wells'. `misfit` is the share of the data's rms that the mean leaves, each
    mode weighed by its noise, and `live` is (place, stack).
    """

    start: Array
    inside: Mask
    mean: Single
    variance: Single
    trend: Single
    trend_variance: Single
    gain_error: Single
    strength: Single
    misfit: Single
    live: Mask

    def percentiles(self, outside: float = 0.0) -> Single:
        """(P10 P50 P90, place, property, sample) of the properties; `outside` off the zone."""
        out = np.empty((3, *self.mean.shape), np.float32)
        np.exp(self.mean, out=out[1])
        out[1] *= np.where(self.inside, np.float32(1), np.float32(outside))[:, None]
        np.exp(np.float32(P90) * np.sqrt(self.variance), out=out[2])
        np.divide(out[1], out[2], out=out[0])
        out[2] *= out[1]
        return out


@dataclass(frozen=True, eq=False)
class Model:
    """All that the wells and the survey say, ready to invert any patch for some `properties`.

    `together` is the chance that two samples of a window are both in the zone. The wavelets hold
    `tied_lag` seconds into the window. `stack_error` is each stack's relative error in wavelet and
    gain beyond what the `noise` holds, and `gain_error` that of all together near the `wells`,
    (well, 2).
    """

    deep: ClassVar[bool] = False
    """Whether it needs patches with two rings of neighbours."""
    properties: Sequence[str]
    window: Window
    conditioner: Conditioner
    operator: Operator
    trend: Trend
    layering: Layering
    together: Array
    noise: Noise
    tied_lag: float
    stack_error: Array
    gain_error: float
    wells: Array
    _gains: dict[tuple[bool, ...], Gain] = field(default_factory=dict)

    @property
    def mixing(self) -> Array:
        """(property, unknown): the logarithm of each property, as a sum of the unknowns."""
        return np.array([PROPERTIES[name] for name in self.properties])

    @property
    def _padded(self) -> int:
        return self.window.count + 2 * self.operator.reach

    @property
    def _kept(self) -> slice:
        return slice(self.operator.reach, self.operator.reach + self.window.count)

    @cached_property
    def knots(self) -> Array:
        """The times, since a window's start, at which the trend is worked out."""
        margin, last = self.operator.reach * self.window.dt, self.window.lags[-1]
        count = max(int((last + 2 * margin) / _KNOT_TIME) + 2, 4)
        return np.linspace(-margin, last + margin, count)

    def _spline(self, degree: int) -> Array:
        """(knot, sample): from the knots to the window and the operator's reach beyond it."""
        lags = self.knots[0] + self.window.dt * np.arange(self._padded)
        return np.asarray(make_interp_spline(self.knots, np.eye(len(self.knots)), degree)(lags).T)

    @cached_property
    def _splines(self) -> tuple[Single, Single]:
        smooth, straight = (self._spline(k)[:, self._kept].astype(np.float32) for k in (3, 1))
        return smooth, straight

    @cached_property
    def trend_correlation(self) -> Array:
        """(unknown, unknown): the correlation of the trends' errors."""
        covariance = self.layering.zone.mean(axis=0)
        scale = np.sqrt(np.diag(covariance))
        likeness = covariance / np.outer(scale, scale)
        return np.asarray(_TREND_LIKENESS * likeness + (1 - _TREND_LIKENESS) * np.eye(3))

    def linear_system(self, live: Sequence[bool]) -> tuple[Array, Array]:
        """The operator (datum, unknown by sample) and noise covariance of some stacks' window.

        The unknowns run `operator.reach` samples beyond each end. The noise holds the errors of
        each stack's wavelet and gain.
        """
        count, balance, chosen = self.window.count, self.conditioner.balance, np.flatnonzero(live)
        frequencies = np.linspace(0, np.pi, len(self.layering.zone))
        lags = np.arange(self.operator.kernels.shape[1])
        power = np.abs(self.operator.kernels @ np.exp(1j * np.outer(lags, frequencies))) ** 2
        weights = self.operator.sensitivities
        signal = power.T * np.einsum("sa,fab,sb->fs", weights, self.layering.zone, weights)
        own = (signal * self.stack_error**2)[:, :, None] * np.eye(len(weights))
        noise = covariance_matrix((self.noise.spectra + own)[:, chosen][:, :, chosen], count)
        matrix = self.operator.matrix(count)[chosen].reshape(len(chosen), count, -1)
        if fading := self.conditioner.fading:
            since = self.window.lags - self.tied_lag
            fade = fading_filter(since, fading, float(balance.centre.mean()), balance.highest)
            matrix = fade @ matrix
            noise = (fade @ noise.reshape(len(chosen), count, -1)).reshape(-1, count) @ fade.T
        size = len(chosen) * count
        white = np.diag(np.repeat(self.noise.white[chosen], count))
        return matrix.reshape(size, -1), noise.reshape(size, size) + white

    def gain(self, live: Sequence[bool]) -> Gain:
        """The posterior for traces at which these stacks are live. It is worked out once."""
        key = tuple(map(bool, live))
        if key not in self._gains:
            self._gains[key] = self._gain(key)
        return self._gains[key]

    def _gain(self, live: Sequence[bool]) -> Gain:
        mixing, single = self.mixing, np.float32
        covariance = self.layering.covariance(np.pad(self.together, self.operator.reach))
        prior = np.einsum("pa,asbs,pb->ps", mixing, covariance, mixing)[:, self._kept]
        if not any(live):
            shapes = (
                (0, 0),
                (0, prior.size),
                (3 * len(self.knots), 0),
                (2, self.window.count + 1, 0),
            )
            whiten, update, through, steps = (np.zeros(shape, single) for shape in shapes)
            return Gain(whiten, update, through, steps, np.zeros(0), prior.astype(single))
        matrix, noise = self.linear_system(live)
        cross = matrix @ covariance.reshape(3 * self._padded, -1)
        signal, modes = linalg.eigh(cross @ matrix.T, noise)
        useful = signal > _LEAST_SIGNAL
        whiten = modes[:, useful] / np.sqrt(1 + signal[useful])
        update = mixing @ (whiten.T @ cross).reshape(-1, 3, self._padded)[:, :, self._kept]
        through = matrix.reshape(-1, self._padded) @ self._spline(3).T
        impulses = self.trend.steps @ (whiten.T @ matrix).reshape(-1, 3, self._padded)
        steps = np.cumsum(impulses[..., ::-1], axis=2)[..., ::-1].transpose(1, 2, 0)
        return Gain(
            whiten.astype(single),
            update.reshape(-1, prior.size).astype(single),
            (through.reshape(len(matrix), -1).T @ whiten).astype(single),
            steps[:, self.operator.reach :][:, : self.window.count + 1].astype(single),
            signal[useful],
            (prior - np.sum(update**2, axis=0)).astype(single),
        )

    def invert(self, patch: Patch) -> Posterior:
        """The posterior at a patch's own places."""
        start = self.window.start(patch.sites.top)
        data, live = self.conditioner.traces(patch, start, self.window.count)
        return self.given(patch.sites[patch.own], data, live)

    def prior(self, sites: Sites) -> Posterior:
        """What the wells alone say of some places."""
        shape = len(sites), len(self.stack_error)
        data = np.zeros((*shape, self.window.count), np.float32)
        return self.given(sites, data, np.zeros(shape, bool))

    def prior_mean(self, sites: Sites) -> Array:
        """(place, unknown, sample): the trend, on the samples that `linear_system` takes."""
        start, dt = self.window.start(sites.top)[:, None], self.window.dt
        edges = np.column_stack([sites.top, sites.base]) - start
        jumps = self.trend.steps.T @ below(self.knots[0] + dt * np.arange(self._padded), edges, dt)
        return np.asarray(self.trend.at(sites, start + self.knots)[0] @ self._spline(3) + jumps)

    def synthetic(self, sites: Sites, data: Single, live: Mask) -> Single:
        """The traces that the posterior's mean predicts, in the form of `data`; zero where dead."""
        trend = self.prior_mean(sites)
        trend = (trend - trend[:, :, :1]).reshape(len(sites), -1)
        predicted = np.zeros_like(data)
        for pattern in (own for own in np.unique(live, axis=0) if own.any()):
            rows, gain = np.flatnonzero((live == pattern).all(axis=1)), self.gain(pattern)
            matrix, noise = self.linear_system(pattern)
            at = np.ix_(rows, np.flatnonzero(pattern))
            smooth = trend[rows] @ matrix.T
            modes = (data[at].reshape(len(rows), -1) - smooth) @ gain.whiten
            fitted = smooth + (modes * gain.signal) @ (noise @ gain.whiten).T
            predicted[at] = fitted.reshape(len(rows), -1, self.window.count)
        return predicted

    def given(self, sites: Sites, data: Single, live: Mask) -> Posterior:
        """The posterior, given conditioned traces (place, stack, sample) and which are live."""
        window, single, places = self.window, np.float32, len(sites)
        start, mixing, (smooth, straight) = window.start(sites.top), self.mixing, self._splines
        knots, spread = self.trend.at(sites, start[:, None] + self.knots)
        level = knots[:, :, :1]  # Taken out, so that single precision is enough for the rest.
        varying = (knots - level).astype(single)
        trend = _along(mixing.astype(single) @ varying, smooth) + (mixing @ level).astype(single)
        # The zone's own slow changes are part of the layering, and must not count twice.
        spread = np.maximum(spread - np.diag(self.layering.slow.mean(axis=0))[:, None], spread / 4)
        scatter = np.sqrt(spread).astype(single)
        mixed = [_quadratic(scatter, np.outer(x, x) * self.trend_correlation) for x in mixing]
        trend_variance = _along(np.stack(mixed, axis=1), straight)
        edges = (np.column_stack([sites.top, sites.base]) - start[:, None]) / window.dt
        if stepped := self.trend.steps.any():
            under = below(np.arange(window.count, dtype=single), edges.astype(single), 1)
            trend += (mixing @ self.trend.steps.T).astype(single) @ under
        update, variance = np.empty((2, *trend.shape), single)
        strength, misfit = np.ones((2, places), single)
        codes = live @ (1 << np.arange(live.shape[1]))
        for code in (patterns := np.unique(codes)):
            rows = slice(None) if len(patterns) == 1 else np.flatnonzero(codes == code)
            pattern = live[rows][0]
            gain, used = self.gain(pattern), data[rows] if pattern.all() else data[rows][:, pattern]
            modes = used.reshape(len(used), len(gain.whiten)) @ gain.whiten
            modes -= varying[rows].reshape(len(used), -1) @ gain.through_trend
            for table, edge in (
                zip(gain.through_steps, edges[rows].T, strict=True) if stepped else ()
            ):
                at = np.clip(edge + 0.5, 0, window.count - 1e-6)
                above, past = table[at.astype(np.intp)], (at % 1).astype(single)[:, None]
                modes -= above + past * (table[at.astype(np.intp) + 1] - above)
            update[rows] = (modes @ gain.update).reshape(-1, *trend.shape[1:])
            share = gain.signal / (1 + gain.signal)
            sums = modes**2 @ np.column_stack([share, 1 - share, 1 / (1 - share)]).astype(single)
            strength[rows] = (_STEADINESS + sums[:, 0]) / (_STEADINESS + share.sum())
            misfit[rows] = np.sqrt(sums[:, 1] / np.maximum(sums[:, 2], 1e-30)) if code else np.nan
            variance[rows] = gain.variance * strength[rows, None, None]
        distance = np.min([np.hypot(*(sites.xy - well).T) for well in self.wells], axis=0)
        far = _FAR_GAIN * np.sqrt(1 - np.exp(-distance / _GAIN_DISTANCE))
        gain_error = np.hypot(self.gain_error, far).astype(single)
        variance += trend_variance
        variance += (gain_error[:, None, None] * update) ** 2
        update += trend
        columns = np.arange(window.count)
        inside = (columns >= edges[:, :1] - 1e-4) & (columns <= edges[:, 1:] + 1e-4)
        return Posterior(
            start,
            inside,
            update,
            variance,
            trend,
            trend_variance,
            gain_error,
            strength,
            misfit,
            live,
        )


def _along(values: Single, matrix: Single) -> Single:
    """``values @ matrix`` as one product of matrices, which is much faster than many."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], -1)


def _quadratic(values: Single, form: Array) -> Single:
    """A quadratic form over the middle axis."""
    terms = [float(form[a, b]) * values[:, a] * values[:, b] for a, b in np.argwhere(form)]
    return np.asarray(sum(terms[1:], terms[0]))
