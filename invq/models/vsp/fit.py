"""Reduce the traces to one t* and one travel time for each level, linear in 1/Q and slowness.

A window smooths a spectrum, and fine layering ripples it. So a model of every trace is windowed
just as the data are, and only the difference between the two is read as a change of t*. The model
is rebuilt about the new Q, and any new exponent of Q(f), until it settles.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forward.attenuation import Attenuation
from invq.arrays import Array, Complex
from invq.errors import InputError
from invq.inference.noise.regression import Moments, Regression
from invq.models.exponent import Expansion
from invq.models.vsp.layering import LayerStack, thick_runs, zone_of
from invq.models.vsp.matching import MatchedWave, match_echoes, match_source
from invq.models.vsp.paths import (
    EXPONENT_PRECISION,
    ZoneRays,
    random_walk_precision,
    weak_precision,
)
from invq.models.vsp.slopes import Slopes, enough_signal, fit_slopes, misfit_floor, noise_variance
from invq.processing.vsp.arrivals import Arrivals
from invq.processing.vsp.survey import Vsp

_MOST_ROUNDS = 10
_ROUNDS_FOR_LAW = 5
"""After these the law stays, and the expansion about it covers what is left."""
_LOSSES = (1e-5, 0.4)
"""The least and greatest 1/Q that a model is built with."""
_LOSS_CHANGE = 0.015
"""Keeps wild values of thin zones out of the model. It is no part of the posterior."""
_TRIALS, _TRIAL_ERROR = 8, 0.01
"""Trial errors of the logs. Their size only keeps them linear: the misfit scales the result."""
_STRAY_LOSS = 0.015
"""The 1/Q that a stray event as strong as the direct wave gives a zone one cycle thick. It was set
on seeds 0 to 69 of ``experiments/accuracy/rough_vsp.py``."""
_OVERBURDEN_TIME_ERROR = 0.2
"""Relative standard deviation of the rays' extra time in the overburden; our choice, and wide."""


@dataclass(frozen=True)
class WaveModel:
    """Zones with their `tops` (m) and `loss`, which is 1/Q; and the rays and layers within them."""

    tops: Array
    loss: Array
    law: Attenuation
    paths: ZoneRays
    layering: LayerStack

    def filters(self, frequencies: Array) -> tuple[Complex, Complex]:
        """Downgoing and upgoing fields over the direct wave; ``(level, frequency)``."""
        depths = self.paths.rays.depth
        return self.layering.filters(self.tops, 1 / self.loss, depths, frequencies, self.law)


@dataclass(frozen=True)
class TraceFit:
    """The data reduced about one `model`.

    `residual` is the log amplitude of the data over the model, `decay` its derivative with t*, and
    `variance` what noise gives it; all are ``(level, frequency)``. `floor` is the scatter that
    noise does not explain. `converged` says whether the model has stopped changing. `log_sd` is
    what errors in the logs add to the standard deviation of each zone's 1/Q.
    """

    arrivals: Arrivals
    model: WaveModel
    match: MatchedWave
    residual: Array
    decay: Array
    variance: Array
    floor: float
    converged: bool = False
    log_sd: Array | float = 0.0

    @property
    def weights(self) -> Array:
        """The inverse of the whole variance of each residual."""
        return 1 / (self.variance + self.floor**2)

    @property
    def times(self) -> Array:
        """Travel time to each level at the reference frequency, in s, up to one common lag."""
        return self.model.paths.times + self.match.delays

    @cached_property
    def direct(self) -> Complex:
        """The matched model's direct wave alone, on the arrivals' grid."""
        return self.match.spectra / np.add(*self.model.filters(self.arrivals.grid))

    def slopes(self, within: Array | float = 1.0) -> Slopes:
        """The change of t* that each level asks for, from the frequencies `within` a mask."""
        return fit_slopes(self.residual, self.decay, self.weights * within)

    def t_star(
        self, within: Array | float = 1.0, stray: float = 0.0, exponents: Array | float = 0.0
    ) -> Regression:
        """Each level's t* against the time that its ray spends in each zone.

        Events of relative size `stray`, which the model lacks, tilt the spectra of the levels near
        them. Part of that passes for absorption, and it averages out over a thick zone. A zone's
        own exponent may be off the shared one by `exponents`.
        """
        paths = self.model.paths
        cycles = np.ptp(self.arrivals.frequencies) * paths.vertical_times
        unseen = np.hypot(self.log_sd, _STRAY_LOSS * stray / np.sqrt(cycles.clip(1)))
        unseen = np.hypot(unseen, self.model.loss * self.expansion.leverage * exponents)
        return paths.t_star_regression(self.slopes(within), self.model.loss, unseen)

    @cached_property
    def expansion(self) -> Expansion:
        """How the spectra follow the exponent of Q(f), about the model."""
        model, logs = self.model, np.log(self.arrivals.frequencies)
        centre = float(np.exp(np.average(logs, weights=self.weights.sum(axis=0))))
        return Expansion(model.law, model.loss, model.paths.zone_times.mean(axis=0), centre)

    @cached_property
    def bend(self) -> Array:
        """The residual's derivative with that exponent, for each second of t*."""
        arrivals, spectra = self.arrivals, self.match.spectra
        change = _per_t_star(self.model.law, arrivals.grid) * self.expansion.bend(arrivals.grid)
        return np.real(arrivals.windowed(spectra * change) / arrivals.windowed(spectra))

    @cached_property
    def per_exponent(self) -> Slopes:
        """What a unit change of the exponent does to each level's t* and curvature."""
        t_star = self.model.paths.zone_times @ self.model.loss
        return fit_slopes(t_star[:, None] * self.bend, self.decay, self.weights)

    def curvature(self) -> Regression:
        """Each level's curvature against the change of the exponent."""
        return self.model.paths.curvature_regression(self.slopes(), self.bend, self.per_exponent)

    def zone_exponents(self) -> Moments:
        """The change of the exponent that each zone asks for by itself."""
        whole, paths = self.curvature(), self.model.paths
        rows = np.searchsorted(paths.rays.depth, whole.positions)
        each = replace(whole, design=(paths.zone_times * self.model.loss)[rows])
        return each.likelihood().moments(np.eye(len(self.model.loss)))

    def travel_times(self, loss: Moments) -> Regression:
        """Each level's time against its ray's length in each zone, allowing for Q's error."""
        paths = self.model.paths
        dispersion = 100 * (self.model.law.slowness(1.0, 100.0, self.match.frequency).real - 1)
        from_q = dispersion[:, None] * paths.zone_times @ np.linalg.cholesky(loss.covariance)
        over = paths.overburden_times
        from_above = _OVERBURDEN_TIME_ERROR * (over - over.mean())
        inexact = paths.zone_times * paths.time_error
        return Regression(
            positions=paths.rays.depth,
            values=self.times - over,
            errors=np.hypot(self.match.errors, 1e-7),
            design=paths.rays.paths @ paths.member,
            nuisance=np.c_[np.ones(over.size), from_above, from_q, inexact],
            auxiliary=np.empty((over.size, 0)),
        )

    def floor_without_layering(self) -> float:
        """What `floor` would be if the model held the direct wave alone."""
        ratio = self.arrivals.windowed(self.arrivals.whole) / self.arrivals.windowed(self.direct)
        return misfit_floor(log_amplitude(ratio), self.decay, self.variance)

    def scattering(self) -> Array:
        """The 1/Q that the layering alone seems to add to the downgoing wave in each zone."""
        direct, down = self.direct, self.model.filters(self.arrivals.grid)[0]
        ratio = self.arrivals.windowed(direct * down) / self.arrivals.windowed(direct)
        slopes = fit_slopes(log_amplitude(ratio), self.decay, self.weights)
        return estimate_loss(self.model.paths.t_star_regression(slopes, 0 * self.model.loss)).mean


def estimate_loss(regression: Regression) -> Moments:
    """1/Q of each zone from the data alone. It may be negative."""
    return regression.likelihood().moments(weak_precision(regression.design.shape[1]))


def fit_traces(
    survey: Vsp,
    picks: Array,
    arrivals: Arrivals,
    tops: Array,
    law: Attenuation,
    logged: LayerStack | None,
    sonic_frequency: float,
    free_exponent: bool = False,
) -> TraceFit:
    """Linearise about the best 1/Q of the zones with these `tops`, by the usual definition of Q.

    With a `free_exponent`, the `law` is only where the search for the best power law starts.
    """
    law = replace(law, definition="modulus")
    observed = log_amplitude(arrivals.windowed(arrivals.whole))
    plain = np.broadcast_to(-np.pi * arrivals.frequencies, observed.shape)
    variance = noise_variance(observed, arrivals.noise, plain)
    if not enough_signal(np.isfinite(variance)):
        raise InputError(
            "band: it holds no signal above the noise at enough levels. Move it to where the "
            "arrivals have energy; `invq inspect` shows the spectrum of the file."
        )
    paths = ZoneRays.fit(survey, picks, tops)
    rough = fit_slopes(observed, plain, 1 / (variance + 0.05**2))
    smooth = random_walk_precision(tops, _LOSS_CHANGE)
    first = paths.t_star_regression(rough, np.zeros(tops.size))
    loss = _physical(first.likelihood().moments(smooth), law)
    log_impedance = np.zeros(tops.size)
    if logged is None:
        layering = LayerStack.blocky(paths.rays, tops, log_impedance)
    else:
        layering = logged.dispersed(tops, 1 / loss, law, sonic_frequency)

    times = None
    for round_ in range(_MOST_ROUNDS):
        model = WaveModel(tops, loss, law, paths, layering)
        fit = _linearise(model, arrivals, picks, times, variance)
        estimate = fit.t_star().likelihood().moments(smooth)
        loss = _physical(estimate, law)
        if free_exponent and round_ < _ROUNDS_FOR_LAW:
            step = fit.curvature().likelihood().moments(EXPONENT_PRECISION)
            law, loss = fit.expansion.moved(loss, step.mean[0], step.sd[0])
            loss = loss.clip(*_LOSSES)
        still = law == model.law and np.all(np.abs(loss - model.loss) < 0.3 * estimate.sd)
        if round_ >= 2 and still:
            fit = replace(fit, converged=True)
            break
        times = fit.times - np.mean(fit.times - picks)
        paths = ZoneRays.fit(survey, times, tops)
        if logged is None:
            echoes = layering.echoes(tops, 1 / loss, survey.depth, arrivals, law)
            steps = match_echoes(arrivals, fit.match.spectra, echoes, fit.weights)
            log_impedance[1:] = np.cumsum((np.diff(log_impedance) + steps).clip(-1, 1))
            layering = LayerStack.blocky(paths.rays, tops, log_impedance)
        else:
            layering = logged.dispersed(tops, 1 / loss, law, sonic_frequency).tied(paths.rays, tops)
    return fit if logged is None else replace(fit, log_sd=_sd_from_log_errors(fit))


def _linearise(
    model: WaveModel, arrivals: Arrivals, picks: Array, times: Array | None, variance: Array
) -> TraceFit:
    grid = arrivals.grid
    transfer = model.paths.direct(model.loss, grid, model.law) * np.add(*model.filters(grid))
    transfer *= np.exp(2j * np.pi * np.outer(picks, grid))
    delays = _rough_delays(transfer, arrivals) if times is None else times - model.paths.times
    match = match_source(arrivals, transfer, delays)
    modelled = arrivals.windowed(match.spectra)
    residual = log_amplitude(arrivals.windowed(arrivals.whole) / modelled)
    decay = np.real(arrivals.windowed(match.spectra * _per_t_star(model.law, grid)) / modelled)
    variance = variance * arrivals.oversampling
    floor = misfit_floor(residual, decay, variance)
    return TraceFit(arrivals, model, match, residual, decay, variance, floor)


def _per_t_star(law: Attenuation, frequencies: Array) -> Array:
    """The change of log amplitude for each second of t*."""
    return 200 * np.pi * frequencies * law.slowness(1.0, 100.0, frequencies).imag


def log_amplitude(spectra: Complex) -> Array:
    """The natural logarithm of the modulus, kept finite."""
    return np.log(np.abs(spectra) + 1e-300)


def _rough_delays(transfer: Complex, arrivals: Arrivals) -> Array:
    """Delays that put each level's modelled pulse on its pick, for a source of zero phase."""
    size = 16 * arrivals.grid.size
    pulses = np.fft.irfft(np.abs(arrivals.whole) * np.exp(1j * np.angle(transfer)), size)
    lags = np.fft.fftfreq(size, arrivals.grid[1])
    return -lags[pulses.argmax(axis=1)]


def _physical(estimate: Moments, law: Attenuation) -> Array:
    """The estimate of 1/Q, cut to what the law can model."""
    most = 0.95 * np.tan(np.pi * law.exponent / 2) if law.law == "cole-cole" else np.inf
    return estimate.mean.clip(_LOSSES[0], min(most, _LOSSES[1]))


def _sd_from_log_errors(fit: TraceFit) -> Array:
    """Standard deviation of 1/Q in each zone, by trial errors scaled to give the misfit seen.

    A wrong log gives the wrong scattering, and part of that is a smooth slope that passes for
    absorption and leaves no misfit. The rest does leave a misfit, which tells how wrong the log is.
    """
    model, arrivals, rng = fit.model, fit.arrivals, np.random.default_rng(0)
    direct, modelled = fit.direct, arrivals.windowed(fit.match.spectra)
    changes, scatter = [], []
    for wrong in rng.normal(0, _TRIAL_ERROR, (_TRIALS, model.layering.rho.size)):
        layering = replace(model.layering, rho=model.layering.rho * np.exp(wrong))
        field = np.add(*replace(model, layering=layering).filters(arrivals.grid))
        ratio = log_amplitude(arrivals.windowed(direct * field) / modelled)
        slopes = fit_slopes(ratio, fit.decay, fit.weights)
        changes.append(slopes.t_star)
        scatter.append(np.average((ratio - slopes.fitted) ** 2, weights=fit.weights))
    return _per_zone(fit, np.transpose(changes)) * fit.floor / np.sqrt(np.mean(scatter))


def _per_zone(fit: TraceFit, t_star: Array) -> Array:
    """The spread of 1/Q that fits these ``(level, trial)`` changes, as a random walk shares it."""
    paths, weights = fit.model.paths, 1 / fit.slopes().errors[:, None]
    starts = thick_runs(fit.model.tops, paths.rays.depth)
    run = zone_of(fit.model.tops, starts)
    member = np.eye(starts.size)[run]
    design = np.column_stack([paths.zone_times @ member, np.ones(len(t_star))])
    losses = np.linalg.lstsq(design * weights, t_star * weights)[0][:-1]
    times = np.maximum(paths.vertical_times, 1e-4)
    return np.sqrt((np.mean(losses**2, axis=1) * (times @ member))[run] / times)
