"""Several wells tied together: one phase and polarity, a shift and a stretch for each well, and
one wavelet for each stack."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from invq.arrays import Array, Complex, Index, Mask
from invq.errors import InputError
from invq.processing.logs import Logs
from invq.processing.tie import Reflectivity, Segment, WaveletFit, correlation, fit_shared_wavelet
from invq.processing.volume.conditioning import Conditioner
from invq.processing.volume.survey import Survey
from invq.processing.wavelets import Sampled

_MARGIN, _WANTED = 0.15, 0.6
"""Seconds: a tie reaches this far beyond the zone, and farther until it is this long."""
_SHORTEST = 0.1
_FINE = 0.001
_PHASES = np.radians(np.arange(-180, 180, 5))
_PHASE_SPREAD = np.radians(40)
"""Our choice of how far processed data usually are from zero phase, of either polarity."""
_DATUM_ERROR = 0.003
"""Seconds. Our choice of the scale of a well's bulk shift, beyond its check shots' own error. Its
prior is Cauchy's, since a wrong datum can make it many times larger."""
_KNOT_TIME = 0.15
"""Seconds between the knots of a stretch: several periods, so that it cannot make a tie."""
_MOST_STRETCH = 0.004


@dataclass(frozen=True, eq=False)
class PlacedWell:
    """A well's `logs`, and the place of the survey that is nearest to each of their samples."""

    name: str
    logs: Logs
    places: Index

    def places_at(self, times: Array) -> Index:
        """The place of the well at some two-way times."""
        samples = np.searchsorted(self.logs.time_depth.time, times)
        return self.places[np.minimum(samples, len(self.places) - 1)]

    def place(self, survey: Survey) -> int:
        """The place at which the well passes the middle of the zone."""
        middle = (survey.sites.top[self.places] + survey.sites.base[self.places]) / 2
        if np.isnan(middle).all():
            raise InputError(
                f"wells.{self.name}: it lies beyond the zone's horizons. Extend them, or leave "
                "the well out"
            )
        return int(self.places[np.nanargmin(np.abs(self.logs.time_depth.time - middle))])

    def path(self, survey: Survey, times: Array) -> Index:
        """The places along the well at some times, of those that have a zone."""
        places = self.places_at(times)
        return np.where(survey.zoned[places], places, self.place(survey))

    def tie_times(self, survey: Survey) -> Array:
        """The times of the samples at which to tie: in and round the zone, within the logs."""
        place, logged = self.place(survey), self.logs.time_depth.time
        top, base = survey.sites.top[place], survey.sites.base[place]
        times = survey.t0 + survey.dt * np.arange(survey.samples)
        inside = times[(times >= logged[0] + 0.01) & (times <= logged[-1] - 0.01)]
        beyond = np.maximum(top - inside, inside - base)
        if len(inside) * survey.dt < _SHORTEST or beyond.min() > 2 * _MARGIN:
            raise InputError(
                f"wells.{self.name}: its logs span {logged[0]:.3f} to {logged[-1]:.3f} s, and the "
                f"zone there is {top:.3f} to {base:.3f} s. A tie needs {_SHORTEST:g} s of logs in "
                "or near it. Check the well's times, or leave it out"
            )
        enough = np.sort(beyond)[: round(_WANTED / survey.dt)][-1]
        return inside[beyond <= max(_MARGIN, enough)]


@dataclass(frozen=True, eq=False)
class WellTraces:
    """The conditioned `traces` (stack, sample) along a well at `times`, and which are `live`.

    `shapes` are zero-phase guesses at the stacks' wavelets, and `shifts` the bulk shifts to try.
    """

    well: PlacedWell
    place: int
    times: Array
    traces: Array
    live: Mask
    angles: Array
    shapes: Sequence[Sampled]
    shifts: Array
    _ties: dict[int, "WellTie"] = field(default_factory=dict)

    @cached_property
    def reflectivity(self) -> list[Reflectivity]:
        """The exact coefficients of each stack, at the check shots' times."""
        return [Reflectivity.of(self.well.logs, np.array([angle])) for angle in self.angles]

    @cached_property
    def _analytic(self) -> tuple[Array, Complex]:
        """Finely spaced times, and there each live stack's analytic zero-phase synthetic."""
        margin = np.abs(self.shifts).max() + 0.2
        fine = np.arange(self.times[0] - margin, self.times[-1] + margin, _FINE)
        frequencies, signals = np.fft.fftfreq(len(fine), _FINE).astype(float), []
        for stack in np.flatnonzero(self.live).tolist():
            own, spikes = self.reflectivity[stack], np.zeros(len(fine))
            at = (own.times - fine[0]) / _FINE
            inside = (at >= 0) & (at < len(fine) - 1)
            for step, share in enumerate((1 - at % 1, at % 1)):
                np.add.at(spikes, at[inside].astype(int) + step, (share * own.size)[inside])
            band, gain = (frequencies > 0) & (frequencies < 0.5 / self.dt), 0 * frequencies
            gain[band] = np.abs(self.shapes[stack].spectrum(frequencies[band]))
            signals.append(np.fft.ifft(np.fft.fft(spikes) * gain))
        return fine, np.array(signals)

    @property
    def dt(self) -> float:
        return float(self.times[1] - self.times[0])

    @cached_property
    def freedom(self) -> float:
        """The number of independent samples in a trace."""
        power = np.abs(np.fft.rfft(self.shapes[0].amplitude, 512)) ** 2
        return float(len(self.times) * power.mean() ** 2 / np.mean(power**2))

    def _synthetic(self, delay: Array) -> Complex:
        """(live stack, ..., sample): analytic traces of unit size, for delays of the logs."""
        fine, signals = self._analytic
        moved = np.array([np.interp(self.times - delay, fine, own) for own in signals])
        return np.asarray(moved * 2**0.5 / (np.linalg.norm(moved, axis=-1, keepdims=True) + 1e-300))

    @cached_property
    def _unit(self) -> Array:
        live = self.traces[self.live]
        return np.asarray(live / np.linalg.norm(live, axis=1, keepdims=True))

    @cached_property
    def _shift_scale(self) -> float:
        return float(np.hypot(_DATUM_ERROR, self._time_error))

    @cached_property
    def _time_error(self) -> float:
        curve = self.well.logs.time_depth
        return float(np.interp(self.times, curve.time, curve.error).mean())

    @cached_property
    def log_posterior(self) -> Array:
        """(phase, shift), for a wavelet of constant phase, up to a constant."""
        match = np.einsum("sht,st->h", self._synthetic(self.shifts[:, None]), self._unit)
        likeness = np.outer(np.exp(1j * _PHASES), match / len(self._unit)).real.clip(0, 0.995)
        prior = -np.log1p((self.shifts / self._shift_scale) ** 2)
        return np.asarray(prior - self.freedom / 2 * np.log1p(-(likeness**2)))

    def tied(self, phase: int) -> "WellTie":
        """The best shift and stretch at one of the phases, by Gauss and Newton's method."""
        if phase in self._ties:
            return self._ties[phase]
        shift = float(self.shifts[self.log_posterior[phase].argmax()])
        span, turn = self.times[[0, -1]], np.exp(1j * _PHASES[phase])
        knots = np.linspace(span[0], span[1], max(round(np.ptp(span) / _KNOT_TIME), 1) + 1)
        hats = np.array([np.interp(self.times, knots, row) for row in np.eye(len(knots))]).T
        centred = np.eye(len(knots)) - 1 / len(knots)
        error = min(self._time_error, _MOST_STRETCH)
        precision = centred / error**2 + 1 / (len(knots) * self._shift_scale) ** 2
        delays = np.full(len(knots), shift)
        for _ in range(5 if len(self.shifts) > 1 else 0):
            early, now, late = (
                (turn * self._synthetic(hats @ delays + step)).real for step in (-_FINE, 0, _FINE)
            )
            size = max(float(np.sum(now * self._unit)) / len(now), 0.0)
            slope = size * ((late - early) / (2 * _FINE))[..., None] * hats
            design, misfit = slope.reshape(-1, len(knots)), (self._unit - size * now).ravel()
            weight = self.freedom / max(misfit @ misfit, 1e-4)
            gradient = weight * design.T @ misfit - precision @ (delays - shift)
            delays = delays + np.linalg.solve(weight * design.T @ design + precision, gradient)
            delays = delays.clip(shift - 2 * error - _FINE, shift + 2 * error + _FINE)
        likeness = np.sum((turn * self._synthetic(hats @ delays)).real * self._unit) / len(
            self._unit
        )
        self._ties[phase] = WellTie(self, knots, delays, float(likeness))
        return self._ties[phase]


@dataclass(frozen=True, eq=False)
class WellTie:
    """A well whose times are later by `delays` at `knots`, and linearly between.

    `likeness` is its correlation under a wavelet of constant phase.
    """

    at: WellTraces
    knots: Array
    delays: Array
    likeness: float

    @property
    def name(self) -> str:
        return self.at.well.name

    @property
    def shift(self) -> float:
        return float(self.delays.mean())

    @property
    def stretch(self) -> float:
        """The farthest that any time moves beyond the shift, in s."""
        return float(np.abs(self.delays - self.shift).max())

    def moved(self, times: Array) -> Array:
        """The seismic times of some times of the check shots."""
        return times + np.interp(times, self.knots - self.delays, self.delays)

    @cached_property
    def log_times(self) -> Array:
        """The seismic time of each sample of the logs."""
        return self.moved(self.at.well.logs.time_depth.time)

    def averaged(self, curve: Array, times: Array) -> Array:
        """A curve of the logs, averaged over the samples at evenly spaced times; NaN beyond it."""
        step, own = times[1] - times[0], self.log_times
        total = np.append(0, np.cumsum((curve[1:] + curve[:-1]) / 2 * np.diff(own)))
        edges = np.append(times - step / 2, times[-1] + step / 2)
        return np.diff(np.interp(edges, own, total, np.nan, np.nan)) / step

    @cached_property
    def segments(self) -> list[Segment]:
        """Each stack's trace with its reflectivity."""
        return [
            Segment(trace, self.at.times, Reflectivity(self.moved(own.times), own.size))
            for trace, own in zip(self.at.traces, self.at.reflectivity, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Ties:
    """Tied `wells`, how much each counts for beside the best, and the fit of each stack's wavelet.

    `phase` is the one that `WellTraces.tied` takes.
    """

    wells: list[WellTie]
    weights: Array
    fits: list[WaveletFit]
    phase: int

    @property
    def wavelets(self) -> list[Sampled]:
        return [fit.wavelet for fit in self.fits]

    @property
    def degrees(self) -> float:
        """The constant phase that suits all the wells and stacks."""
        return float(np.degrees(_PHASES[self.phase]))

    def synthetic(self, tie: WellTie) -> Array:
        """(stack, sample): the traces that a well's logs predict by the exact coefficients."""
        pairs = zip(tie.segments, self.wavelets, strict=True)
        return np.array([own.convolver(len(w.amplitude) // 2) @ w.amplitude for own, w in pairs])

    def correlations(self, tie: WellTie) -> Array:
        """A well's correlation with each stack; NaN where that is dead."""
        found = list(map(correlation, tie.at.traces, self.synthetic(tie)))
        return np.where(tie.at.live, found, np.nan)


def traces_along(
    well: PlacedWell,
    survey: Survey,
    conditioner: Conditioner,
    shapes: Sequence[Sampled],
    max_shift: float,
) -> WellTraces:
    """The traces that a well passes through, each sample from the place that is nearest there."""
    times = well.tie_times(survey)
    places, along = np.unique(well.path(survey, times), return_inverse=True)
    patch = survey.patch(places)
    data, live = conditioner.traces(patch, np.full(len(patch.sites), times[0]), len(times))
    if not (usable := live[along].mean(axis=0) > 0.7).any():
        raise InputError(
            f"wells.{well.name}: the traces there are dead in the zone. Place the well at a live "
            "trace nearby, or leave it out"
        )
    traces = data[along, :, np.arange(len(times))].T.astype(float) * usable[:, None]
    shifts = _FINE * np.arange(-round(max_shift / _FINE), round(max_shift / _FINE) + 1, dtype=float)
    return WellTraces(
        well, well.place(survey), times, traces, usable, survey.angles, shapes, shifts
    )


def tie_wells(wells: Sequence[WellTraces], length: float, rng: np.random.Generator) -> Ties:
    """Tie some wells at the phase that suits them all, and fit wavelets `length` seconds long."""
    prior = (np.cos(2 * _PHASES) - 1) / (2 * _PHASE_SPREAD) ** 2
    phase = int(np.argmax(prior + sum(logsumexp(own.log_posterior, axis=1) for own in wells)))
    ties = [own.tied(phase) for own in wells]
    # Each counts by its ratio of signal to noise, which no well may claim to be above 10.
    explained = np.clip([tie.likeness for tie in ties], 0.1, 0.95) ** 2
    weights = explained / (1 - explained) / np.max(explained / (1 - explained))
    fits = []
    for stack, shape in enumerate(wells[0].shapes):
        live = [n for n, tie in enumerate(ties) if tie.at.live[stack]]
        if not live:
            raise InputError(
                f"pp: the traces at {wells[0].angles[stack]:g} degrees are dead or muted at every "
                "well, so they have no wavelet. Leave those angles out"
            )
        segments = [ties[n].segments[stack] for n in live]
        fits.append(fit_shared_wavelet(segments, weights[live], shape, length, rng, draws=100))
    return Ties(ties, weights, fits, phase)
