"""The errors of `Errors` that are filters on a reflection, for inversion and simulation alike.

Each function gives terms of shape (term, angle, frequency), or ones that broadcast to it. With
independent unit normal coefficients, their sum is the logarithm of a filter of size one.
"""

import numpy as np
from numpy.typing import NDArray

from invq.arrays import Array, Complex
from invq.models.errors import Errors
from invq.processing.wavelets import Wavelet, angle_spectra

# The forms below are our choice. ``experiments/accuracy/rough_thin_bed.py`` judges them on others.
STRAY_REACH = 0.07
"""Seconds from an event within which a stray one may lie."""
ANGLE_REACH = 20.0
"""Degrees over which errors of the gain and of the wavelet stay alike."""
_RIPPLE = 0.6
"""The frequencies over which a wavelet's error stays alike, as a share of its mean frequency."""
_FINE_RIPPLE = 0.35
"""The same where waveforms are fitted, which show finer ripples than the slope of a spectrum does.
We chose it on seeds 0 to 47 of that experiment, where broader ones gave too narrow intervals."""
_OF_PHASE = 0.6
"""The error of a wavelet's phase spectrum in radians, over the relative error of its amplitude."""
_UNEVEN = 0.25
"""The part of an error that follows no simple trend with angle, over the part that does."""
_IN_COMMON = 0.7
"""The share of the variance of the scale and of the angles that PP and PS have in common."""
_WATER_LEVEL = 0.002


def bumps(x: Array, knots: Array, reach: float) -> Array:
    """(knot, *x.shape): the terms of a random function of unit variance, alike over `reach`."""
    shapes = np.exp(-((np.subtract.outer(knots, x) / reach) ** 2))
    return shapes / (np.linalg.norm(shapes, axis=0) + 1e-300)


def across_angles(angles: Array) -> Array:
    """(term, angle, 1): a smooth random function of angle."""
    knots = np.arange(angles.min() - ANGLE_REACH / 2, angles.max() + ANGLE_REACH, ANGLE_REACH)
    return bumps(angles, knots, ANGLE_REACH)[..., None]


def shape_terms(wavelet: Wavelet, hertz: Array, highest: float, ripple: float = _RIPPLE) -> Complex:
    """Smooth ripples of amplitude and phase, at `hertz` (angle, frequency).

    They depend only on the wavelet and the `highest` frequency, so gathers can share them.
    """
    band = np.linspace(0, highest, 129)
    power = np.abs(wavelet.spectrum(band)) ** 2
    reach = ripple * float(band @ power / power.sum())
    knots = np.arange(-reach / 2, highest + reach, 0.8 * reach)
    ripples = bumps(np.minimum(hertz, highest), knots, reach)
    return np.concatenate([ripples, 1j * _OF_PHASE * ripples])


def uneven(terms: Complex, angles: Array, share: float = _UNEVEN) -> Complex:
    """The same errors at a `share` of their size, but changing smoothly with angle."""
    products = share * across_angles(angles)[:, None] * terms
    return products.reshape(-1, *products.shape[2:])


def gain_terms(angles: Array, widest: float) -> Complex:
    """A change of gain that grows from nothing at zero degrees to one at the `widest` angle."""
    trend = (angles / (widest or 1.0))[None, :, None] ** 1.5 + 0j
    return np.concatenate([trend, uneven(np.ones((1, 1, 1), dtype=complex), angles)])


def loss_term(hertz: Array, reference: float) -> Complex:
    """One second of t*, with the dispersion that leaves the `reference` frequency on time."""
    return -np.pi * hertz + 2j * hertz * np.log(np.maximum(hertz, 1e-9) / reference)


def split(terms: NDArray) -> tuple[NDArray, NDArray]:
    """One gather's own part of an error, and the part that it shares with the other mode."""
    return np.sqrt(1 - _IN_COMMON) * terms, np.sqrt(_IN_COMMON) * terms


def smooth_filters(
    errors: Errors,
    wavelet: Wavelet,
    mode: str,
    angles: Array,
    widest: float,
    hertz: Array,
    highest: float,
    reference: float,
) -> tuple[dict[str, Complex], dict[str, Complex]]:
    """The errors of shape, gain and loss at their sizes: a gather's own, and those that it shares.

    `hertz` is (angle, frequency). Loss leaves the `reference` frequency on time.
    """
    whole = np.ones((1, *hertz.shape), dtype=complex)
    shape = errors["wavelet"] * shape_terms(wavelet, hertz, highest, _FINE_RIPPLE)
    loss, path = whole * loss_term(hertz, reference), 1 / np.cos(np.radians(angles))[:, None]
    own = {
        "gain": errors["gain"] * gain_terms(angles, widest),
        "ps_t_star": errors["ps_t_star"] * (mode == "ps") * loss,
    }
    shared = {"t_star": errors["t_star"] * path * (loss + np.pi * reference)}
    own["scale"], shared["scale"] = split(errors["scale"] * whole)
    if wavelet.tie or wavelet.estimated:  # It was measured on some angles, and errs on each apart.
        own["wavelet"] = uneven(shape, angles, 1.0)
    else:
        own["wavelet"], shared["wavelet"] = uneven(shape, angles), shape
    return own, shared


def stray_terms(hertz: Array, angles: Array) -> Complex:
    """A copy of the event, at any delay within reach, whose strength may change with angle."""
    delays = np.linspace(-STRAY_REACH, STRAY_REACH, int(4 * STRAY_REACH * hertz.max()) + 3)
    copies = np.exp(-2j * np.pi * np.multiply.outer(delays, hertz)) / np.sqrt(len(delays))
    copies = np.broadcast_to(copies, (len(delays), len(angles), hertz.shape[-1]))
    return np.concatenate([copies, uneven(copies, angles)])


def frequency_filters(wavelet: Wavelet, angles: Array, hertz: Array, errors: Array) -> Array:
    """(error, angle, frequency): these multiply the wavelet's frequencies by ``exp(error)``.

    Its peak in time is kept, and so is its phase spectrum.
    """
    factors = np.exp(errors)[:, None]
    grid = np.linspace(0, hertz.max() / min(factors.min(), 1.0), 513)
    filters = []
    for own, amplitude in zip(hertz, np.abs(angle_spectra(wavelet, angles, grid)), strict=True):
        floor = _WATER_LEVEL * amplitude.max()
        changed = np.interp(own / factors, grid, amplitude) / factors
        filters.append((changed + floor) / (np.interp(own, grid, amplitude) + floor))
    return np.stack(filters, axis=1)
