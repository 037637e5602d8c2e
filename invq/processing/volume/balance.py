"""How gain, bandwidth and the stacks' alignment change across a survey, measured from its traces.

Each is measured over a long window, where the geology averages out, and smoothed over the map.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from invq.arrays import Array, Index, Mask, Single
from invq.errors import InputError
from invq.processing.spectra import taper
from invq.processing.volume.survey import Survey

_MARGIN = 0.4
"""Seconds on each side of the zone that help to measure the traces."""
_NODES, _TRACES = 48, 3000
_SMOOTHING = 400.0
"""Metres. Our choice: changes over less than a few Fresnel zones are taken for geology."""
_GEOLOGY = 0.2
"""Our choice of how much the logarithm of a long window's amplitude may owe to the rocks. A change
within this is put down half to gain and half to geology, and the rest of a larger one to gain."""
_BAND_DISTANCE = 3000.0
"""Metres from the wells over which a change of bandwidth comes to be taken for the wavelet's."""
_MOST_TILT = 0.5
"""The most by which the logarithm of a spectrum is changed, one bandwidth from its centre."""
_LAGS = np.linspace(-0.012, 0.012, 97)
_ALIKE = 0.4
"""Stacks that correlate less than this cannot be aligned with each other."""


@dataclass(frozen=True, eq=False)
class Balance:
    """Smooth maps, (map, stack, x, y), at nodes `step` metres apart from `origin`.

    They are the logarithm of the gain, the tilt of the log spectrum in 1/Hz about each stack's
    `centre` frequency, and the delay in s. Gain and tilt count from those at the wells, and delay
    from the nearest stack. The tilt is held beyond the `highest` frequency.
    """

    origin: Array
    step: float
    maps: Array
    centre: Array
    highest: float

    def at(self, xy: Array) -> Single:
        """(map, place, stack), between the nodes."""
        shape = np.array(self.maps.shape[2:])
        at = np.clip((xy - self.origin) / self.step, 0, shape - 1.000001)
        (i, j), (a, b) = at.astype(np.intp).T, (at % 1).T.astype(np.float32)[:, :, None, None]
        nodes = np.ascontiguousarray(self.maps.transpose(2, 3, 0, 1), np.float32)
        low = (1 - b) * nodes[i, j] + b * nodes[i, j + 1]
        high = (1 - b) * nodes[i + 1, j] + b * nodes[i + 1, j + 1]
        return np.asarray((1 - a) * low + a * high).transpose(1, 0, 2)


def moments(power: Array, frequencies: Array) -> tuple[Array, Array]:
    """The centroid and the variance in frequency of power spectra, along their last axis."""
    weights = power / (power.sum(axis=-1, keepdims=True, dtype=float) + 1e-300)
    centroid = weights @ frequencies
    return centroid, np.maximum(weights @ frequencies**2 - centroid**2, 1.0)


def measure_balance(survey: Survey, wells: Array) -> Balance:
    """The balance of a survey whose wells lie at some points, (well, 2)."""
    xy = survey.sites.xy
    origin = xy.min(axis=0)
    step = max(float(np.ptp(xy, axis=0).max()) / _NODES, _SMOOTHING / 2)
    shape = tuple((np.ptp(xy, axis=0) / step).astype(int) + 2)
    places, nodes = _sample(survey, origin, step, shape[1])
    window = survey.window(_MARGIN)
    data = survey.stacks.select(places).read(window.start(survey.sites.top[places]), window.count)
    data = np.where(np.isfinite(data).all(axis=2, keepdims=True), data, 0)
    live = np.mean(data != 0, axis=2) * (np.ptp(data, axis=2) > 0)
    for angle in survey.angles[~live.any(axis=0)]:
        raise InputError(
            f"pp: the traces at {angle:g} degrees are dead or muted in the zone. Move the zone, "
            "or leave those angles out"
        )

    def mapped(values: Array, weights: Array) -> Array:
        """(stack, x, y, ...): the local mean of values, (place, stack, ...)."""
        weights = weights.reshape(*weights.shape, *[1] * (values.ndim - 2))
        total, count = (_smoothed(x, nodes, shape, step) for x in (values * weights, weights))
        local = total / np.maximum(count, 1e-300)
        for stack in range(weights.shape[1]):
            empty = count[:, :, stack].reshape(shape) <= 0
            source = ndimage.distance_transform_edt(
                empty, return_distances=False, return_indices=True
            )
            local[:, :, stack] = local[source[0], source[1], stack]
        return np.moveaxis(local, 2, 0)

    # The mean root of the amplitudes heeds a bright spot far less than their mean square does.
    size = (np.sqrt(np.abs(data)).mean(axis=2, dtype=float) / live.clip(1e-9)) ** 2
    size[live == 0] = 1.0
    unit = (data / size[..., None].astype(np.float32)) * taper(window.count, 0.2).astype(np.float32)
    spectra, frequencies = fft.rfft(unit), fft.rfftfreq(window.count, survey.dt)
    power = np.abs(spectra) ** 2
    centre, variance = moments(power.mean(axis=0, dtype=float), frequencies)
    gain, band = mapped(np.log(size), live), mapped(moments(power, frequencies)[0], live)
    i, j = np.clip(np.round((wells - origin) / step), 0, np.array(shape) - 1).astype(int).T
    gain, band = (x - x[:, i, j].mean(axis=1)[:, None, None] for x in (gain, band))
    gain -= _GEOLOGY / 2 * np.tanh(gain / _GEOLOGY)
    points = origin + step * np.moveaxis(np.indices(shape), 0, -1)
    far = np.linalg.norm(points[:, :, None] - wells, axis=-1).min(axis=-1) / _BAND_DISTANCE
    width = np.sqrt(variance)[:, None, None]
    tilt = (1 - np.exp(-(far**2))) * np.clip(band / width / 2, -_MOST_TILT, _MOST_TILT) / width
    delay = np.zeros_like(gain)
    waves = np.exp(2j * np.pi * np.outer(frequencies, _LAGS)).astype(np.complex64)
    for stack in range(1, len(survey.angles)):
        pair = slice(stack - 1, stack + 1)
        if not (both := live[:, pair].min(axis=1, keepdims=True)).any():
            continue
        scale = np.sqrt(power[:, pair].sum(axis=2).prod(axis=1, keepdims=True)) + 1e-30
        likeness = ((spectra[:, stack] * spectra[:, stack - 1].conj()) @ waves).real / scale
        usual = _peak(np.average(likeness, axis=0, weights=both[:, 0]), 0.0)
        delay[stack] = delay[stack - 1] + _peak(mapped(likeness[:, None], both)[0], float(usual))
    highest = float(np.max(centre + 2 * np.sqrt(variance)))
    return Balance(origin, step, np.array([gain, tilt, delay]), centre, highest)


def _sample(survey: Survey, origin: Array, step: float, width: int) -> tuple[Index, Index]:
    """A few places near every node that has any, however small its island, and their nodes."""
    places = np.flatnonzero(survey.zoned)
    across, along = (np.round((survey.sites.xy[places, k] - origin[k]) / step) for k in (0, 1))
    nodes = (across * width + along).astype(np.int16)
    order, counts = np.argsort(nodes, kind="stable"), np.bincount(nodes)
    counts = counts[counts > 0]
    shares = (np.arange(max(_TRACES // len(counts), 2)) * (5**0.5 - 1) / 2 + 0.5) % 1
    picks = (np.cumsum(counts) - counts)[:, None] + (counts[:, None] * shares).astype(np.intp)
    chosen = np.unique(order[picks])
    return places[chosen], nodes[chosen].astype(np.intp)


def _smoothed(values: Array, nodes: Index, shape: tuple[int, ...], step: float) -> Array:
    total = np.zeros((shape[0] * shape[1], *values.shape[1:]))
    np.add.at(total, nodes, values)
    sigma = max(_SMOOTHING / step, 0.8)
    gridded = total.reshape(*shape, *values.shape[1:])
    return np.asarray(ndimage.gaussian_filter(gridded, sigma, mode="constant", axes=(0, 1)))


def _peak(likeness: Array, otherwise: float) -> Array:
    """The lag at which each correlation peaks, if it has a clear peak among the lags."""
    best = likeness.argmax(axis=-1)
    clear: Mask = (likeness.max(axis=-1) > _ALIKE) & (best > 0) & (best < len(_LAGS) - 1)
    return np.where(clear, _LAGS[best], otherwise)
