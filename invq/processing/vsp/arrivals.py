"""Spectra of the direct arrival and of the noise, windowed alike for data and for models."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Complex, Index
from invq.errors import InputError
from invq.processing.spectra import check_band, ramp
from invq.processing.vsp.survey import Vsp, neighbours

_LOUDER = 2.5
"""A ratio of powers that chance seldom gives to two stretches of the same noise."""


@dataclass(frozen=True)
class Arrivals:
    """A survey flattened on its picks and cut down to the frequencies that matter.

    Attributes:
        grid: Frequencies in Hz, from zero, of `whole` and of any model of it.
        whole: Spectrum of each trace about its pick, with no window; ``(level, grid)``.
        lags: Times after the pick of the samples under the window, in s.
        taper: The window, with zeros where nothing was recorded; ``(level, lag)``.
        frequencies: Where in the band the windowed spectra are taken, in Hz.
        noise: Expected power of the noise in those spectra, ``(level, frequency)``.
        oversampling: How many of those frequencies lie within the window's resolution.
    """

    grid: Array
    whole: Complex
    lags: Array
    taper: Array
    frequencies: Array
    noise: Array
    oversampling: float

    def select(self, levels: Index) -> "Arrivals":
        """Some of the levels."""
        return replace(
            self, whole=self.whole[levels], taper=self.taper[levels], noise=self.noise[levels]
        )

    def section(self, spectra: Complex) -> Array:
        """Spectra on `grid` as samples at `lags`, under the window."""
        size = _samples(self.grid)
        step = 1 / (size * self.grid[1])
        traces = np.fft.irfft(spectra * _roll_off(self.grid), size) / step
        return traces[:, np.rint(self.lags / step).astype(int)] * self.taper

    def windowed(self, spectra: Complex) -> Complex:
        """Spectra on `grid`, windowed in time and taken at `frequencies`."""
        transform = np.exp(-2j * np.pi * np.outer(self.lags, self.frequencies))
        return self.section(spectra) @ transform * (self.lags[1] - self.lags[0])


def default_window(band: tuple[float, float], period: float) -> tuple[float, float]:
    """Start and end about the pick, in s, for arrivals of a dominant `period` in s."""
    cycle = max(period, 1 / np.sqrt(max(band[0], band[1] / 10) * band[1]))
    return -2.0 * cycle, 3.0 * cycle


def check_window(window: tuple[float, float] | None) -> None:
    """Refuse a window that does not hold the peak."""
    if window is not None and not (np.shape(window) == (2,) and window[0] < 0 < window[1]):
        raise InputError("window is timed from each level's peak: write it as in [-0.06, 0.1]")


def cut_arrivals(
    survey: Vsp,
    picks: Array,
    band: tuple[float, float],
    window: tuple[float, float],
    reverberation: float = 0.0,
) -> Arrivals:
    """Window each level about its pick (s): flat in the middle, with a cosine over each outer half.

    `reverberation` is how many seconds of multiples a model must hold without wrapping round.
    """
    from scipy.fft import next_fast_len

    check_band(band, survey.dt)
    length = window[1] - window[0]
    size = next_fast_len(int(max(6 * length, reverberation + length) / survey.dt), real=True)
    grid = np.fft.rfftfreq(size, survey.dt).astype(float)
    grid = grid[grid <= 1.25 * band[1] + 6 / length]
    step = 1 / (_samples(grid) * grid[1])
    lags = step * np.arange(np.ceil(window[0] / step), window[1] / step)
    shape = taper(lags, window)
    recorded = np.minimum(
        picks[:, None] + lags - survey.t0, survey.times[-1] - picks[:, None] - lags
    )
    tapers = shape * ramp(recorded / (0.1 * length))

    resolution = 1 / (np.sum(shape**2) * step)
    edges = np.linspace(*band, max(int(np.ceil(1.5 * (band[1] - band[0]) / resolution)), 8) + 1)
    frequencies = (edges[:-1] + edges[1:]) / 2
    noise = noise_density(survey, picks, window, frequencies) / resolution
    whole = _flattened(survey, picks, size, grid, 1.5 * length)
    return Arrivals(
        grid, whole, lags, tapers, frequencies, noise, resolution / (edges[1] - edges[0])
    )


def _samples(grid: Array) -> int:
    return 1 << int(np.ceil(np.log2(3 * grid.size)))


def taper(lags: Array, window: tuple[float, float]) -> Array:
    """One about lag zero, falling as a cosine over the outer half of each side of the window."""
    return ramp(2 * (1 - lags / window[0])) * ramp(2 * (1 - lags / window[1]))


def _roll_off(grid: Array) -> Array:
    return ramp((1 - grid / grid[-1]) / 0.15)


def _flattened(survey: Vsp, picks: Array, size: int, grid: Array, lead: float) -> Complex:
    """Spectra of `size` samples that begin `lead` seconds before each pick, timed from the pick."""
    first = np.floor((picks - lead - survey.t0) / survey.dt).astype(int)
    index = first[:, None] + np.arange(size)
    inside = (index >= 0) & (index < survey.data.shape[1])
    data = survey.data - survey.data.mean(axis=1, keepdims=True)
    cut = np.take_along_axis(data, index * inside, axis=1) * inside
    late = survey.t0 + first * survey.dt - picks
    return survey.dt * np.fft.rfft(cut)[:, : grid.size] * np.exp(-2j * np.pi * np.outer(late, grid))


def noise_density(
    survey: Vsp, picks: Array, window: tuple[float, float], frequencies: Array
) -> Array:
    """Two-sided power density of the noise, from before the window and from the end of the trace.

    Nearby levels lend their shape, since one trace is too short.
    """
    size = max(int(0.5 * (window[1] - window[0]) / survey.dt), 4)
    hann = np.hanning(size)
    transform = hann * np.exp(-2j * np.pi * survey.dt * np.outer(frequencies, np.arange(size)))
    found = np.full((2, len(picks), frequencies.size), np.inf)
    segments = np.ones((2, len(picks), 1))
    for level, trace in enumerate(survey.data):
        start, end = np.searchsorted(survey.times, picks[level] + np.array(window))
        for side, part in enumerate([trace[:start][: 8 * size], trace[end:][-8 * size :]]):
            if part.size >= size:
                found[side, level] = _welch(part, transform) * survey.dt / np.sum(hann**2)
                segments[side, level] = 2 * part.size // size - 1
    if not np.isfinite(found).any():
        raise InputError("window: it leaves no samples in which to measure the noise. Shorten it.")
    density = _pooled(np.array([_from_neighbours(side) for side in found]), segments)
    scale = np.exp(np.log(density).mean(axis=1, keepdims=True))
    shape = (density / scale)[neighbours(len(picks), 4)].mean(axis=1)
    return shape * np.mean(density / shape, axis=1, keepdims=True)


def _pooled(sides: Array, segments: Array) -> Array:
    """The mean of two estimates from so many `segments`, unless one is loud enough to hold signal.

    Always taking the quieter would read low wherever one of them rests on few samples.
    """
    from scipy.special import digamma

    loudness = np.log(sides * segments).mean(axis=-1, keepdims=True) - digamma(segments)
    weights = segments * (loudness < loudness.min(axis=0) + np.log(_LOUDER))
    return np.sum(np.where(weights > 0, sides, 0) * weights, axis=0) / weights.sum(axis=0)


def _from_neighbours(density: Array) -> Array:
    """Give levels with no room to measure the noise the median of the nearest that have room."""
    known = np.isfinite(density[:, 0])
    have, lack = np.flatnonzero(known), np.flatnonzero(~known)
    if have.size:
        first = (np.searchsorted(have, lack) - 2).clip(0, max(have.size - 5, 0))
        near = density[have[first[:, None] + np.arange(min(5, have.size))]]
        # The median at each frequency would read low, since a short spectrum is skewed.
        power = near.mean(axis=-1, keepdims=True)
        density[lack] = np.mean(near / power, axis=1) * np.median(power, axis=1)
    return density


def _welch(samples: Array, transform: Complex | Array) -> Array:
    size = transform.shape[1]
    segments = np.lib.stride_tricks.sliding_window_view(samples - samples.mean(), size)[
        :: size // 2
    ]
    return np.mean(np.abs(segments @ transform.T) ** 2, axis=0) + 1e-200
