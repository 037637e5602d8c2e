"""What the wells show of the layering within the seismic band, and of the noise.

Each is a stationary process of several series, held as a matrix of spectra (frequency, k, k) at
even steps from zero to the Nyquist frequency. Its mean over frequency is their covariance.
"""

from dataclasses import dataclass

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
_BEYOND_ZONE = 0.3
"""The weight of logs outside the zone, on their amplitude. They count where the zone has few."""
_OCTAVES = 0.8
"""The standard deviation of the smoothing of the logs' spectra."""
_NOISE_SMOOTHING = 5.0
"""The same for the noise's, in Hz."""
_UNLOGGED = np.array([0.0, 0.7, 0.3])
"""The layering that a filled log lacks, as a share of that of impedance. Our choice, from clastic
rocks: Vp/Vs varies nearly as much as impedance, and density a third as much."""
_SHRINK = 0.95
"""Correlations from a few wells are drawn towards zero, so that none is taken as exact."""
_FITTED = 8
"""About how many numbers a tie fits to each stack, which its residual therefore lacks."""
_WHITE = 1e-3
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


def layering_spectra(ties: Ties, sites: Sites) -> tuple[Array, float]:
    """The spectra of the unknowns about their trend, and the usual Vp/Vs."""
    dt = ties.wells[0].at.dt
    frequencies = np.fft.rfftfreq(_SIZE, dt).astype(float)
    powers, weights, shares, ratios = [], [], [], []
    for tie, top, base in zip(ties.wells, sites.top, sites.base, strict=True):
        (values, measured), times = _held(tie, 0), tie.at.times
        inside = ndimage.gaussian_filter1d(1.0 * ((times >= top) & (times <= base)), 0.008 / dt)
        weight = (_BEYOND_ZONE + (1 - _BEYOND_ZONE) * inside) * taper(len(times), 0.1)
        weight *= np.maximum(measured[0], 0.01)
        powers.append(_periodogram(weight * (values - smoothed(values, dt))))
        weights.append(weight @ weight)
        shares.append(np.average(measured, axis=1, weights=weight**2))
        ratios.append(np.average(values[1], weights=weight**2))
    power, weight, share = np.array(powers), np.array(weights), np.array(shares)
    # The wells with most logs give the shape. All give the size, by their impedance.
    full = (share[:, 1] + 0.01) * (share[:, 2] + 0.1)
    pooled = np.tensordot(full, power, 1) / (full @ weight)
    pooled *= power[:, :, 0, 0].sum() / weight.sum() / max(pooled[:, 0, 0].sum(), 1e-300)
    # Logs fall about as one over frequency. That is taken out for the smoothing, and put back.
    usual, nodes = 1 / (frequencies + CUT), np.geomspace(CUT, frequencies[-1], 12)
    octaves = np.log2(frequencies.clip(1e-3) / nodes[:, None]) / _OCTAVES
    kernel = np.exp(-0.5 * octaves**2) * usual
    seen = kernel @ (usual * (1 - low_pass(frequencies)) ** 2)
    levels = np.tensordot(kernel, pooled, 1) / seen[:, None, None]
    hats = np.array([np.interp(np.log(frequencies.clip(1)), np.log(nodes), x) for x in np.eye(12)])
    spectra = _shrunk(np.tensordot(hats.T, levels, 1)) * usual[:, None, None]
    lacking = 1 - np.average(share, axis=0, weights=full * weight)
    spectra += spectra[:, :1, :1] * np.diag(lacking * _UNLOGGED**2) + 1e-9 * np.eye(3)
    vp_vs = float(np.exp(np.average(ratios, weights=full * weight)))
    return spectra * (1 - low_pass(frequencies))[:, None, None], vp_vs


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
