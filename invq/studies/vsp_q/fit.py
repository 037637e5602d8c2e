"""Reduce the traces to one t* and one travel time for each level, linear in 1/Q and slowness.

A window smooths a spectrum, and fine layering ripples it. So a model of every trace is windowed
just as the data are, and only the difference between the two is read as a change of t*. The model
is rebuilt about the new Q until it settles.
"""

from dataclasses import dataclass, replace

import numpy as np

from forward.attenuation import Attenuation
from invq.arrays import Array, Complex
from invq.errors import InputError
from invq.processing.vsp.arrivals import Arrivals
from invq.processing.vsp.survey import Survey
from invq.studies.vsp_q.matching import Match, match_echoes, match_source
from invq.studies.vsp_q.paths import Paths, loose, neighbourly
from invq.studies.vsp_q.regression import Moments, Regression
from invq.studies.vsp_q.scattering import Layering, Logs
from invq.studies.vsp_q.slopes import Slopes, fit_slopes, misfit_floor, noise_variance

_MOST_ROUNDS = 10
_LOSS_CHANGE = 0.015
"""Keeps wild values of thin zones out of the model. It is no part of the posterior."""


@dataclass(frozen=True)
class Model:
    """Zones with their `tops` (m) and `loss`, which is 1/Q; and the rays and layers within them."""

    tops: Array
    loss: Array
    law: Attenuation
    paths: Paths
    layering: Layering

    def filters(self, frequencies: Array) -> tuple[Complex, Complex]:
        """Downgoing and upgoing fields over the direct wave; ``(level, frequency)``."""
        depths = self.paths.rays.depth
        return self.layering.filters(self.tops, 1 / self.loss, depths, frequencies, self.law)


@dataclass(frozen=True)
class TraceFit:
    """The data reduced about one `model`.

    `residual` is the log amplitude of the data over the model, `decay` its derivative with t*, and
    `variance` what noise gives it; all are ``(level, frequency)``. `floor` is the scatter that
    noise does not explain. `settled` says whether the model has stopped changing. `doubt` is what
    errors in the logs add to the standard deviation of each zone's 1/Q.
    """

    arrivals: Arrivals
    model: Model
    match: Match
    residual: Array
    decay: Array
    variance: Array
    floor: float
    settled: bool = False
    doubt: Array | float = 0.0

    @property
    def weights(self) -> Array:
        """The inverse of the whole variance of each residual."""
        return 1 / (self.variance + self.floor**2)

    @property
    def times(self) -> Array:
        """Travel time to each level at the reference frequency, in s, up to one common lag."""
        return self.model.paths.times + self.match.delays

    def slopes(self, within: Array | float = 1.0) -> Slopes:
        """The change of t* that each level asks for, from the frequencies `within` a mask."""
        return fit_slopes(self.residual, self.decay, self.weights * within)

    def t_star(self, within: Array | float = 1.0) -> Regression:
        """Each level's t* against the time that its ray spends in each zone."""
        return self.model.paths.t_star_regression(self.slopes(within), self.model.loss, self.doubt)

    def travel_times(self, loss: Moments) -> Regression:
        """Each level's time against its ray's length in each zone, allowing for the doubt in Q."""
        paths = self.model.paths
        dispersion = 100 * (self.model.law.slowness(1.0, 100.0, self.match.frequency).real - 1)
        unsure_q = dispersion[:, None] * paths.zone_times @ np.linalg.cholesky(loss.covariance)
        over = paths.overburden_times
        inexact = paths.zone_times * paths.time_error
        return Regression(
            depth=paths.rays.depth,
            values=self.times - over,
            errors=np.hypot(self.match.errors, 1e-7),
            design=paths.rays.paths @ paths.member,
            nuisance=np.c_[np.ones(over.size), 0.2 * (over - over.mean()), unsure_q, inexact],
            witnesses=np.empty((over.size, 0)),
        )

    def floor_without_layering(self) -> float:
        """What `floor` would be if the model held the direct wave alone."""
        direct = self.match.spectra / np.add(*self.model.filters(self.arrivals.grid))
        ratio = self.arrivals.windowed(self.arrivals.whole) / self.arrivals.windowed(direct)
        return misfit_floor(_log_amplitude(ratio), self.decay, self.variance)

    def scattering(self) -> Array:
        """The 1/Q that the layering alone seems to add to the downgoing wave in each zone."""
        down, up = self.model.filters(self.arrivals.grid)
        direct = self.match.spectra / (down + up)
        ratio = self.arrivals.windowed(direct * down) / self.arrivals.windowed(direct)
        slopes = fit_slopes(_log_amplitude(ratio), self.decay, self.weights)
        return estimate_loss(self.model.paths.t_star_regression(slopes, 0 * self.model.loss)).mean


def estimate_loss(regression: Regression) -> Moments:
    """1/Q of each zone from the data alone. It may be negative."""
    return regression.likelihood().moments(loose(regression.design.shape[1]))


def fit_traces(
    survey: Survey,
    picks: Array,
    arrivals: Arrivals,
    tops: Array,
    law: Attenuation,
    logs: Logs | None = None,
) -> TraceFit:
    """Linearise about the best 1/Q of the zones with these `tops`, by the usual definition of Q."""
    law = replace(law, definition="modulus")
    observed = _log_amplitude(arrivals.windowed(arrivals.whole))
    plain = np.broadcast_to(-np.pi * arrivals.frequencies, observed.shape)
    variance = noise_variance(observed, arrivals.noise, plain)
    _require_signal(variance)
    paths = Paths.fit(survey, picks, tops)
    rough = fit_slopes(observed, plain, 1 / (variance + 0.05**2))
    steady = neighbourly(tops, _LOSS_CHANGE)
    first = paths.t_star_regression(rough, np.zeros(tops.size))
    loss = _physical(first.likelihood().moments(steady), law)
    log_impedance = np.zeros(tops.size)
    if logs is None:
        layering = Layering.blocky(paths.rays, tops, log_impedance)
    else:
        logged = logs.layering(survey.depth[0], survey.depth[-1])
        layering = logged.dispersed(tops, 1 / loss, law, logs.sonic_frequency)

    times = None
    for round_ in range(_MOST_ROUNDS):
        fit = _linearise(Model(tops, loss, law, paths, layering), arrivals, picks, times, variance)
        estimate = fit.t_star().likelihood().moments(steady)
        loss = _physical(estimate, law)
        if round_ >= 2 and np.all(np.abs(loss - fit.model.loss) < 0.3 * estimate.sd):
            return replace(fit, settled=True)
        times = fit.times - np.mean(fit.times - picks)
        paths = Paths.fit(survey, times, tops)
        if logs is None:
            echoes = layering.echoes(tops, 1 / loss, survey.depth, arrivals, law)
            steps = match_echoes(arrivals, fit.match.spectra, echoes, fit.weights)
            log_impedance[1:] = np.cumsum((np.diff(log_impedance) + steps).clip(-1, 1))
            layering = Layering.blocky(paths.rays, tops, log_impedance)
        else:
            layering = logged.dispersed(tops, 1 / loss, law, logs.sonic_frequency).tied(
                paths.rays, tops
            )
    return fit


def _linearise(
    model: Model, arrivals: Arrivals, picks: Array, times: Array | None, variance: Array
) -> TraceFit:
    grid = arrivals.grid
    transfer = model.paths.direct(model.loss, grid, model.law) * np.add(*model.filters(grid))
    transfer *= np.exp(2j * np.pi * np.outer(picks, grid))
    delays = _rough_delays(transfer, arrivals) if times is None else times - model.paths.times
    match = match_source(arrivals, transfer, delays)
    modelled = arrivals.windowed(match.spectra)
    residual = _log_amplitude(arrivals.windowed(arrivals.whole) / modelled)
    per_t_star = 200 * np.pi * grid * model.law.slowness(1.0, 100.0, grid).imag
    decay = np.real(arrivals.windowed(match.spectra * per_t_star) / modelled)
    variance = variance * arrivals.repeats
    floor = misfit_floor(residual, decay, variance)
    return TraceFit(arrivals, model, match, residual, decay, variance, floor)


def _log_amplitude(spectra: Complex) -> Array:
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
    return estimate.mean.clip(1e-5, min(most, 0.4))


def _require_signal(variance: Array) -> None:
    heard = np.isfinite(variance)
    if np.sum(heard.sum(axis=1) >= 3) >= 4:
        return
    raise InputError(
        "band: it holds no signal above the noise at enough levels. Move it to where the "
        "arrivals have energy; `invq inspect` shows the spectrum of the file."
    )
