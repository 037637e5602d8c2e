"""The wavelet that turns a well's reflectivity into a seismic trace, with its uncertainty.

A short window cannot fix every sample of a wavelet. So the wavelet is one of constant phase with
the data's own spectrum, plus a departure from it in the same band. The size of the departure and of
the noise are weighed by their evidence: the data get as much freedom as they can pay for.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from forward.interface import zoeppritz
from invq.arrays import Array, Complex
from invq.processing.logs import Logs
from invq.processing.spectra import taper
from invq.processing.wavelets import Sampled

_BLOCK_TIME = 0.001
_DEPARTURES = np.geomspace(0.03, 2, 8)
"""Sizes of the departure from constant phase, as shares of the wavelet. This grid and the next are
our choice of log-uniform priors, wide enough that the evidence sets the wavelet's errors."""
_NOISES = np.geomspace(0.02, 1.2, 24)
"""Sizes of what the logs do not explain, as shares of the trace."""
_TAPER = 0.15


@dataclass(frozen=True, eq=False)
class Reflectivity:
    """Reflection coefficients `size` at two-way `times`."""

    times: Array
    size: Array

    @classmethod
    def of(cls, logs: Logs, angles: Array) -> "Reflectivity":
        """Zoeppritz's PP coefficients, averaged over angles that hold at every interface."""
        edges = logs.edges(logs.depth[0], logs.depth[-1], _BLOCK_TIME)
        vp, vs, rho = logs.blocks(edges)
        some = np.quantile(angles, (np.arange(5) + 0.5) / 5)
        size = zoeppritz(vp[:-1], vs[:-1], rho[:-1], vp[1:], vs[1:], rho[1:], some)[0].real
        return cls(np.interp(edges[1:-1], logs.depth, logs.time_depth.time), size.mean(axis=-1))

    def delayed(self, shift: float) -> "Reflectivity":
        return Reflectivity(self.times + shift, self.size)

    def series(self, times: Array) -> Array:
        """As samples at evenly spaced times, with nothing past their Nyquist frequency."""
        near = (self.times > times[0] - 0.1) & (self.times < times[-1] + 0.1)
        return (
            np.sinc((times[:, None] - self.times[near]) / (times[1] - times[0])) @ self.size[near]
        )

    def convolver(self, times: Array, reach: int) -> Array:
        """(time, lag): the matrix that turns a wavelet of ``2 reach + 1`` samples into a trace."""
        series = self.series(
            times[0] + (times[1] - times[0]) * np.arange(-reach, len(times) + reach)
        )
        return np.lib.stride_tricks.sliding_window_view(series, 2 * reach + 1)[:, ::-1]


@dataclass(frozen=True, eq=False)
class Segment:
    """A `trace` at evenly spaced `times`, and the reflectivity that is to explain it."""

    trace: Array
    times: Array
    reflectivity: Reflectivity
    _convolvers: dict[int, Array] = field(default_factory=dict)

    def convolver(self, reach: int) -> Array:
        """That of the reflectivity, at these times. It is made once."""
        if reach not in self._convolvers:
            self._convolvers[reach] = self.reflectivity.convolver(self.times, reach)
        return self._convolvers[reach]


@dataclass(frozen=True, eq=False)
class WaveletFit:
    """Wavelets drawn from the posterior, (draw, lag), and the traces that their mean predicts.

    `plain` is the trace of the best wavelet of constant phase, which has only two free numbers.
    """

    draws: Array
    wavelet: Sampled
    synthetic: Array
    plain: Array
    log_evidence: float

    @property
    def scales(self) -> Array:
        """The peak of each draw at zero phase."""
        size = 4 * self.draws.shape[1]
        return np.abs(np.fft.fft(self.draws, size)).mean(axis=1)

    @property
    def shape_error(self) -> float:
        """The draws' scatter as a share of the wavelet, with that of their size taken out."""
        unit = self.draws / np.linalg.norm(self.draws, axis=1, keepdims=True)
        return float(np.sqrt(unit.var(axis=0).sum()))

    @property
    def phases(self) -> Array:
        """The constant phase of each draw, in degrees, unwrapped about that of their mean."""
        reach = self.draws.shape[1] // 2
        frequencies = np.fft.rfftfreq(8 * reach)
        spectra = np.fft.rfft(self.draws, 8 * reach) * np.exp(2j * np.pi * frequencies * reach)
        turns = np.sum(spectra * np.abs(spectra), axis=1)
        return np.degrees(np.angle(turns.mean()) + np.angle(turns / turns.mean()))


def fit_wavelet(
    trace: Array,
    times: Array,
    reflectivity: Reflectivity,
    shape: Sampled,
    length: float,
    rng: np.random.Generator,
) -> WaveletFit:
    """Fit a wavelet `length` seconds long. `shape` is a zero-phase guess at its spectrum."""
    segment = Segment(trace, times, reflectivity)
    return fit_shared_wavelet([segment], np.ones(1), shape, length, rng)


def fit_shared_wavelet(
    segments: Sequence[Segment],
    precisions: Array,
    shape: Sampled,
    length: float,
    rng: np.random.Generator,
    draws: int = 400,
) -> WaveletFit:
    """Fit one wavelet to several wells, whose noises have these relative `precisions`.

    The fit's traces are those of the segments, end to end.
    """
    dt = shape.dt
    reach = max(round(length / 2 / dt), 2)
    steady, departure = _bases(shape, reach)
    pairs = [np.column_stack([own.trace, own.convolver(reach)]) for own in segments]
    whitened = np.vstack(
        [
            np.sqrt(precision * len(pairs[0]) / len(pair)) * _whitener(shape, len(pair)) @ pair
            for precision, pair in zip(precisions, pairs, strict=True)
        ]
    )
    data, design = whitened[:, 0], whitened[:, 1:]
    trace, convolver = np.vstack(pairs)[:, 0], np.vstack(pairs)[:, 1:]
    unit = np.sqrt(data @ data / max(np.sum((design @ steady) ** 2) / 2, 1e-300))
    steady, departure = unit * steady, unit * departure
    departure *= np.linalg.norm(steady) / np.linalg.norm(departure) / np.sqrt(2)
    variances = np.mean(data**2) * _NOISES**2

    evidence, means, roots = [], [], []
    for size in _DEPARTURES:
        basis = np.hstack([steady, size * departure])
        left, gains, right = np.linalg.svd(design @ basis, len(data) < basis.shape[1])
        rank, along = len(gains), left.T @ data
        spread = gains**2 + variances[:, None]
        rest = (data @ data - along @ along) / variances + (len(data) - rank) * np.log(variances)
        evidence.append(-0.5 * (np.sum(along**2 / spread + np.log(spread), axis=1) + rest))
        means.append((gains * along / spread) @ right[:rank] @ basis.T)
        kept = np.ones((len(variances), len(right)))
        kept[:, :rank] = variances[:, None] / spread
        roots.append(np.sqrt(kept)[:, :, None] * (right @ basis.T))
    log_weights, mean, root = (np.concatenate(x) for x in (evidence, means, roots))
    weights = np.exp(log_weights - log_weights.max())
    chosen = rng.choice(len(weights), draws, p=weights / weights.sum())
    scatter = np.einsum("dk,dkl->dl", rng.standard_normal((draws, root.shape[1])), root[chosen])
    best, pair = weights @ mean / weights.sum(), convolver @ steady
    return WaveletFit(
        mean[chosen] + scatter,
        Sampled(best, dt, -reach * dt),
        convolver @ best,
        pair @ np.linalg.lstsq(pair, trace)[0],
        float(log_weights.max() + np.log(weights.sum())),
    )


def correlation(first: Array, second: Array) -> float:
    """Pearson's correlation of two traces, or zero if one is flat."""
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))


def _bases(shape: Sampled, reach: int) -> tuple[Array, Array]:
    """(lag, k): wavelets at 0 and 90 degrees, and any in the same band; all fade at the ends."""
    frequencies = np.linspace(0, 0.5 / shape.dt, 4 * reach + 1)[1:-1]
    lags = shape.dt * np.arange(-reach, reach + 1)
    power = np.abs(shape.spectrum(frequencies)) ** 2
    floor = min(2 * np.median(power[-reach:]), 0.1 * power.max())  # White noise is no wavelet's.
    waves: Complex = np.exp(2j * np.pi * np.outer(lags, frequencies))
    waves *= np.sqrt(np.maximum(power - floor, 0))
    fade = taper(len(lags), 0.5)[:, None]
    steady = np.column_stack([waves.real.sum(axis=1), waves.imag.sum(axis=1)])
    power, axes = np.linalg.eigh((waves @ waves.conj().T).real)
    return fade * steady, taper(len(lags), 1.0)[:, None] * axes * np.sqrt(np.maximum(power, 0))


def _whitener(shape: Sampled, count: int) -> Array:
    """(datum, sample): independent numbers of one size, for noise with the wavelet's spectrum.

    Frequencies outside the wavelet's band say nothing, and are left out.
    """
    frequencies = np.fft.rfftfreq(count, shape.dt)[1:-1].astype(float)
    amplitude = np.abs(shape.spectrum(frequencies))
    inside = amplitude >= min(0.15 * amplitude.max(), np.sort(amplitude)[-3:].min())
    waves = np.exp(-2j * np.pi * np.outer(frequencies, shape.dt * np.arange(count)))
    waves = (waves * taper(count, _TAPER) / amplitude[:, None])[inside]
    return np.vstack([waves.real, waves.imag])
