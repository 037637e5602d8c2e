"""Match a modelled wave to the data: solve for the source, and each level's gain and lag."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Complex
from invq.models.vsp.layering import Echo
from invq.processing.vsp.arrivals import Arrivals

_TINY = np.finfo(float).tiny
_TYPICAL_REFLECTION = 0.1


@dataclass(frozen=True)
class MatchedWave:
    """`spectra` is the matched model on the arrivals' grid; the rest is ``(level,)``.

    `delays` are the seconds added to the model, with their `errors`. They are phase delays, at
    about the `frequency` given in Hz.
    """

    spectra: Complex
    delays: Array
    errors: Array
    frequency: Array


def match_source(arrivals: Arrivals, transfer: Complex, delays: Array) -> MatchedWave:
    """Alternate least squares for ``data(level, f) = source(f) gain(level) transfer(level, f)``.

    `delays` (s) is where the search for the lags starts.
    """
    data = arrivals.windowed(arrivals.whole)
    size = np.linalg.norm(data, axis=1, keepdims=True)
    whole, data, omega = arrivals.whole / size, data / size, 2 * np.pi * arrivals.frequencies
    lowest = np.searchsorted(arrivals.grid, arrivals.frequencies[:1])
    gains = 1 / (np.abs(transfer[:, lowest]) + _TINY)

    def with_best_source() -> Complex:
        shaped = gains * transfer * np.exp(-2j * np.pi * np.outer(delays, arrivals.grid))
        power = np.sum(np.abs(shaped) ** 2, axis=0) + _TINY
        return shaped * np.sum(shaped.conj() * whole, axis=0) / power

    for _ in range(3):
        model = arrivals.windowed(with_best_source())
        scale = np.linalg.norm(model, axis=1, keepdims=True) + _TINY
        power = np.abs(model / scale) ** 2 + _TINY
        delays = delays + _lags(np.angle(data * model.conj()), power, omega)
        gains = gains / scale
    share = power * omega**2 / (power @ omega**2)[:, None]
    variance = np.minimum(arrivals.noise / (2 * size**2), 3 * power) / (power * omega**2)
    errors = np.sqrt(arrivals.oversampling * np.sum(share**2 * variance, axis=1))
    return MatchedWave(
        with_best_source() * size, delays, errors, np.exp(share @ np.log(arrivals.frequencies))
    )


def _lags(phase: Array, weights: Array, omega: Array) -> Array:
    """The least-squares lags in ``phase(level, f) = source phase(f) - omega lag(level)``."""
    moment = weights * omega
    slope = moment / (moment @ omega)[:, None]
    precision = np.diag(weights.sum(axis=0)) - moment.T @ slope
    rest = phase - np.outer(np.sum(slope * phase, axis=1), omega)
    source = np.linalg.lstsq(precision, np.sum(weights * rest, axis=0), rcond=1e-3)[0]
    return np.sum(slope * (source - phase), axis=1)


def match_echoes(
    arrivals: Arrivals, model: Complex, echoes: Iterable[Echo], weights: Array
) -> Array:
    """How much more of each echo the data hold than the matched `model` does."""
    misfit = _change_of_shape(arrivals, model, arrivals.whole - model, weights)
    columns = []
    for levels, echo in echoes:
        column, near = np.zeros_like(misfit), model[levels]
        column[levels] = _change_of_shape(
            arrivals.select(levels), near, near * echo, weights[levels]
        )
        columns.append(column.ravel())
    design = np.reshape(columns, (len(columns), misfit.size))
    normal = design @ design.T + np.eye(len(columns)) / _TYPICAL_REFLECTION**2
    return np.linalg.solve(normal, design @ misfit.ravel()).astype(float)


def _change_of_shape(arrivals: Arrivals, model: Complex, change: Complex, weights: Array) -> Array:
    """The weighted change of log amplitude and of phase, less what a gain and a lag can make."""
    ratio, f = arrivals.windowed(change) / arrivals.windowed(model), arrivals.frequencies
    share = weights / (weights.sum(axis=1, keepdims=True) + _TINY)
    size = ratio.real - np.sum(share * ratio.real, axis=1, keepdims=True)
    phase = ratio.imag - np.outer(
        np.sum(share * f * ratio.imag, axis=1) / (share @ f**2 + _TINY), f
    )
    return np.hstack([np.sqrt(weights) * size, np.sqrt(weights) * phase])
