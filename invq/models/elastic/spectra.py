"""What the wells show of the layering within the seismic band, and of the noise.

Each is a stationary process of several series, held as a matrix of spectra (frequency, k, k) at
even steps from zero to the Nyquist frequency. Its mean over frequency is their covariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from invq.arrays import Array
from invq.models.elastic.operator import Operator
from invq.models.elastic.properties import logged_unknowns
from invq.models.elastic.trend import CUT, low_pass, smoothed
from invq.processing.spectra import taper
from invq.processing.volume.survey import Sites
from invq.processing.volume.ties import Ties, WellTie

_SIZE = 4096
_BEYOND_ZONE = 0.1
"""The weight of logs outside the zone, on their amplitude. They count where the zone has few."""
_LEAST_BEYOND = 0.08
"""Seconds of logs outside the zone that a well needs, to show what the rocks there are like."""
_ALIKE, _MOST_EXCESS = 0.9, 0.95
"""Rocks outside the zone are taken to be quieter only if they have under the first share of its
power, and the zone's own part is at most the second. Both allow for short logs."""
_FLAT = 2.0
"""Hz. Logs are taken to have no more power below this than at it."""
_OCTAVES = 0.8
"""The standard deviation of the smoothing of the logs' spectra."""
_NOISE_SMOOTHING = 5.0
"""The same for the noise's, in Hz."""
_UNLOGGED = np.array([0.0, 0.7, 0.3])
"""The layering that a filled log lacks, as a share of that of impedance. Our choice, from clastic
rocks: Vp/Vs varies nearly as much as impedance, and density a third as much."""
_SHRINK = 0.85
"""Correlations from a few wells are drawn towards zero, so that none is taken as exact."""
_FITTED = 8
"""About how many numbers a tie fits to each stack, which its residual therefore lacks."""
_WHITE = 3e-4
"""White noise, as a share of the data's highest power, so that no frequency is taken as exact."""


def covariance_matrix(spectra: Array, count: int) -> Array:
    """(series, sample, series, sample): the covariance of `count` samples of a process."""
    lags = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.fft.irfft(spectra, axis=0)[lags].transpose(2, 0, 3, 1)


def _periodogram(series: Array) -> Array:
    spectra = np.fft.rfft(series, _SIZE)
    return np.asarray(np.einsum("af,bf->fab", spectra, spectra.conj()).real)


def _shrunk(spectra: Array) -> Array:
    return np.asarray(spectra * (_SHRINK + (1 - _SHRINK) * np.eye(spectra.shape[1])))


def _held(tie: WellTie, reach: int) -> tuple[Array, Array]:
    """A well's unknowns at its tie and `reach` samples beyond, held past the logs; how measured."""
    times = tie.at.times[0] + tie.at.dt * np.arange(-reach, len(tie.at.times) + reach)
    values, measured = logged_unknowns(tie, times)
    known = np.isfinite(values[0])
    return np.array([np.interp(times, times[known], x[known]) for x in values]), measured


@dataclass(frozen=True, eq=False)
class Layering:
    """The spectra of the unknowns about their trend, and the usual `vp_vs`.

    `background` holds everywhere, above the trend's band. A zone between horizons may have an
    `excess` of its own, such as that of its sands. That holds at every frequency, since against
    quieter rocks above and below, the seismic can see the mean of a thin zone. `slow` is the part
    of the excess that lies in the trend's band. `outer` is an excess of the rocks outside the zone.
    """

    background: Array
    excess: Array
    slow: Array
    outer: Array
    vp_vs: float

    @property
    def zone(self) -> Array:
        """The spectra within the zone, above the trend's band."""
        return self.background + self.excess - self.slow

    def covariance(self, together: Array) -> Array:
        """(unknown, sample, unknown, sample), given the chance that two samples are in the zone."""
        inside, count = np.diag(together), len(together)
        total = covariance_matrix(self.background, count)
        total += covariance_matrix(self.excess, count) * together[:, None]
        if self.outer.any():
            apart = 1 - inside[:, None] - inside + together
            total += covariance_matrix(self.outer, count) * apart[:, None]
        return total


def measure_layering(
    ties: Sequence[WellTie], sites: Sites, bounded: bool, stripped: bool = False
) -> Layering:
    """The layering of some wells at `sites`, in a zone that may be `bounded` by horizons.

    Where the zone's logs are `stripped` of their facies, the rocks outside it may be the louder.
    """
    dt = ties[0].at.dt
    zone, beyond = [], []
    for tie, top, base in zip(ties, sites.top, sites.base, strict=True):
        (values, measured), times = _held(tie, 0), tie.at.times
        inside = ndimage.gaussian_filter1d(1.0 * ((times >= top) & (times <= base)), 0.006 / dt)
        usable = taper(len(times), 0.1) * np.maximum(measured[0], 0.01)
        weight = usable * (_BEYOND_ZONE + (1 - _BEYOND_ZONE) * inside)
        zone.append(_Logged(values, measured, weight))
        if (outside := inside < 0.02).sum() * dt > _LEAST_BEYOND:
            bridged = np.array([np.interp(times, times[outside], x[outside]) for x in values])
            beyond.append(_Logged(bridged, measured, usable * outside))
    spectra, vp_vs = _pooled(zone, dt)
    outside = _pooled(beyond, dt)[0] if beyond else spectra
    excess = _surplus(spectra, outside) if bounded and beyond else 0 * spectra
    outer = _surplus(outside, spectra) if stripped and beyond else 0 * spectra
    slow = low_pass(np.fft.rfftfreq(_SIZE, dt).astype(float))[:, None, None]
    return Layering((spectra - excess) * (1 - slow), excess, excess * slow, outer, vp_vs)


def _surplus(spectra: Array, others: Array) -> Array:
    """The part of some spectra that lies above the others, along each principal axis."""
    root = np.linalg.cholesky(spectra)
    inverse = np.linalg.inv(root)
    ratios, axes = np.linalg.eigh(inverse @ others @ inverse.swapaxes(1, 2))
    above = root @ axes * np.sqrt(np.clip(1 - ratios / _ALIKE, 0, _MOST_EXCESS))[:, None]
    return np.asarray(above @ above.swapaxes(1, 2))


class _Logged(NamedTuple):
    """A well's unknowns, the share of each that was measured, and the weight of each sample."""

    values: Array
    measured: Array
    weight: Array


def _pooled(wells: Sequence[_Logged], dt: float) -> tuple[Array, float]:
    """Smooth spectra of some wells, carried down through the trend's band; and their Vp/Vs."""
    frequencies = np.fft.rfftfreq(_SIZE, dt).astype(float)
    power = np.array([_periodogram(w * (x - smoothed(x, dt))) for x, _, w in wells])
    weight = np.array([w @ w for _, _, w in wells])
    share = np.array([np.average(measured, axis=1, weights=w**2) for _, measured, w in wells])
    ratios = [np.average(x[1], weights=w**2) for x, _, w in wells]
    # The wells with most logs give the shape. All give the size, by their impedance.
    full = (share[:, 1] + 0.01) * (share[:, 2] + 0.1)
    pooled = np.tensordot(full, power, 1) / (full @ weight)
    pooled *= power[:, :, 0, 0].sum() / weight.sum() / max(pooled[:, 0, 0].sum(), 1e-300)
    # Logs fall about as one over frequency. That is taken out for the smoothing, and put back.
    usual, nodes = 1 / (frequencies + _FLAT), np.geomspace(CUT, frequencies[-1], 12)
    octaves = np.log2(frequencies.clip(1e-3) / nodes[:, None]) / _OCTAVES
    kernel = np.exp(-0.5 * octaves**2) * usual
    seen = kernel @ (usual * (1 - low_pass(frequencies)) ** 2)
    levels = np.tensordot(kernel, pooled, 1) / seen[:, None, None]
    hats = np.array([np.interp(np.log(frequencies.clip(1)), np.log(nodes), x) for x in np.eye(12)])
    spectra = _shrunk(np.tensordot(hats.T, levels, 1)) * usual[:, None, None]
    lacking = 1 - np.average(share, axis=0, weights=full * weight)
    spectra += spectra[:, :1, :1] * np.diag(lacking * _UNLOGGED**2) + 1e-9 * np.eye(3)
    return spectra, float(np.exp(np.average(ratios, weights=full * weight)))


@dataclass(frozen=True, eq=False)
class Noise:
    """The `spectra` of all that the linear operator leaves unexplained at the wells.

    For each stack, `level` is its rms as a share of the data's. `linearisation` is the part of it
    by which the operator departs from the exact coefficients, as a share of the synthetic's rms.
    `white` is the variance of a floor that is added to it.
    """

    spectra: Array
    white: Array
    level: Array
    linearisation: Array


def measure_noise(ties: Ties, operator: Operator) -> Noise:
    """The noise that the ties leave: with a colour for each stack, and shared between them."""
    stacks, dt = len(ties.fits), ties.wells[0].at.dt
    power, total = np.zeros((2, _SIZE // 2 + 1, stacks))
    cross, (count, error, signal) = np.zeros((stacks, stacks)), np.zeros((3, stacks))
    for tie, weight in zip(ties.wells, np.sqrt(ties.weights), strict=True):
        linear, exact = operator(_held(tie, operator.reach)[0]), ties.synthetic(tie)
        fade = np.sqrt(weight) * taper(len(tie.at.times), 0.2) * tie.at.live[:, None]
        residual = fade * (tie.at.traces - linear)
        power += np.abs(np.fft.rfft(residual, _SIZE).T) ** 2
        total += np.abs(np.fft.rfft(fade * tie.at.traces, _SIZE).T) ** 2
        cross += residual @ residual.T
        count += np.sum(fade**2, axis=1)
        error += np.sum((fade * (exact - linear)) ** 2, axis=1)
        signal += np.sum((fade * exact) ** 2, axis=1)
    freedom = sum(tie.at.freedom for tie in ties.wells)
    fitted = min(_FITTED + sum(len(tie.knots) for tie in ties.wells), freedom / 2)
    width = _NOISE_SMOOTHING * dt * _SIZE
    power, total = ndimage.gaussian_filter1d([power, total], width, axis=1) / count
    # What the fit took from the residual, it adds to the error of a prediction.
    size = np.sqrt(power * (freedom + fitted) / (freedom - fitted))
    scale = np.sqrt(np.diag(cross))
    spectra = _shrunk(size[:, :, None] * size[:, None] * cross / np.outer(scale, scale))
    level = np.sqrt(np.sum(size**2, axis=0) / total.sum(axis=0))
    return Noise(spectra, _WHITE * total.max(axis=0), level, np.sqrt(error / signal))
