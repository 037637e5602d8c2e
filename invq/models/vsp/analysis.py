"""All that is done to a VSP before any sampling: screening, picks, and the fit of the traces."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from forward.attenuation import Attenuation
from forward.converted import q_from_loss
from invq.arrays import Array
from invq.errors import InputError
from invq.inference.noise.regression import Moments, Regression, StudentMixture
from invq.inference.values import Values
from invq.models.errors import NO_ERRORS, Errors
from invq.models.exponent import ExponentPrior, own_exponents
from invq.models.vsp.fit import TraceFit, estimate_loss, fit_traces
from invq.models.vsp.layering import LayerStack
from invq.models.vsp.paths import EXPONENT_PRECISION, random_walk_precision, weak_precision
from invq.models.vsp.slopes import enough_signal
from invq.models.vsp.zones import Zones
from invq.processing.logs import Logs
from invq.processing.vsp.arrivals import cut_arrivals, default_window
from invq.processing.vsp.quality import FEWEST_LEVELS, Screened, screen_levels
from invq.processing.vsp.survey import Vsp
from invq.processing.vsp.velocities import VerticalTimes, require_forward, time_depth

Band = tuple[float, float]
Formations = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class VspData:
    """One stacked trace for each level, sorted by depth, and what goes with them.

    `picks` are the user's, in s. `tops` are names and vertical depths. `excluded` are the measured
    depths of the levels that the user left out, and `notes` say what the readers assumed.
    """

    survey: Vsp
    logs: Logs | None = None
    tops: Formations = ()
    picks: Array | None = None
    excluded: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class VspOptions:
    """How the traces are treated. The first four are as in `vsp_q`.

    `pick` makes the time-depth curve, to which `static` (s) is added. `ratio_bands` (Hz) and
    `ratio_references` (measured depths) replace the defaults of the classical spectral ratios.
    `exponent` is the prior of the exponent of Q(f), if that is unknown.
    """

    band: Band
    window: tuple[float, float] | None
    attenuation: Attenuation
    sonic_frequency: float
    pick: Literal["peak", "onset"] = "peak"
    static: float = 0.0
    ratio_bands: tuple[Band, ...] = ()
    ratio_references: tuple[float, ...] = ()
    errors: Errors = NO_ERRORS
    exponent: ExponentPrior | None = None

    @property
    def half_bands(self) -> tuple[Band, Band]:
        """The lower and upper halves of the band."""
        low, high = self.band
        return (low, (low + high) / 2), ((low + high) / 2, high)


@dataclass(frozen=True, eq=False)
class Analysis:
    """A VSP, reduced. Its `loss` is 1/Q, by the usual definition and the law that `traces` hold.

    `curve` and `picks` (s) cover every good level. `survey` and `peaks` (s) cover those of them
    that lie in the zones, which are the ones in `traces`.
    """

    options: VspOptions
    data: VspData
    zones: Zones
    screened: Screened
    picks: Array
    curve: VerticalTimes
    survey: Vsp
    peaks: Array
    window: tuple[float, float]
    traces: TraceFit

    @cached_property
    def t_star(self) -> Regression:
        """Each level's t* against the zones' 1/Q."""
        return self.traces.t_star(stray=self.options.errors["stray"], exponents=self.own_exponents)

    @cached_property
    def own_exponents(self) -> Array:
        """How far each zone's exponent may lie from the shared one."""
        if not self.options.exponent:
            return np.zeros(self.zones.tops.size)
        found = self.traces.zone_exponents()
        return own_exponents(found.mean, found.covariance, self.traces.expansion.exponent)

    @cached_property
    def loss(self) -> Moments:
        """1/Q of each zone, from the data alone."""
        return estimate_loss(self.t_star)

    @cached_property
    def curvature(self) -> Regression:
        """Each level's curvature against the exponent's departure from that of the traces' law."""
        return self.traces.curvature().without_outliers(EXPONENT_PRECISION)

    @cached_property
    def departure(self) -> Moments:
        """That departure, from the data alone."""
        return self.curvature.likelihood().moments(EXPONENT_PRECISION)

    @cached_property
    def prior_precision(self) -> Array:
        """A precision for 1/Q that stands in for the smoothness prior, if any, in the checks."""
        if self.zones.smoothness is None:
            return weak_precision(self.zones.tops.size)
        typical = max(float(np.mean(self.traces.model.loss)), 0.002)
        change = np.log(2) * typical * (100 / self.zones.smoothness) ** 0.5
        return random_walk_precision(self.zones.tops, change)

    @cached_property
    def regularised_loss(self) -> Moments:
        """1/Q of each zone under that `prior_precision`."""
        return self.t_star.likelihood().moments(self.prior_precision)

    @cached_property
    def half_band_loss(self) -> dict[Band, Moments]:
        """The same from each half of the band that has signal, with uncorrelated errors."""
        frequencies, found = self.traces.arrivals.frequencies, {}
        for band in self.options.half_bands:
            within = (frequencies >= band[0]) & (frequencies < band[1])
            if enough_signal(self.traces.weights[:, within]):
                plain = self.traces.t_star(within.astype(float)).likelihood().uncorrelated()
                found[band] = plain.moments(self.prior_precision)
        return found

    @property
    def slowness_precision(self) -> Array:
        """A precision for slowness that allows far more than any rock's."""
        return np.eye(self.zones.tops.size) / 0.01**2

    @cached_property
    def travel_times(self) -> StudentMixture:
        """The likelihood of the zones' slownesses."""
        loss = self.regularised_loss
        if self.options.exponent:
            spread = np.hypot(self.departure.mean, self.departure.sd)
            moved = loss.mean * self.traces.expansion.leverage * spread
            loss = replace(loss, covariance=loss.covariance + np.outer(moved, moved))
        return self.traces.travel_times(loss).likelihood()

    @cached_property
    def slowness(self) -> Moments:
        """Slowness of each zone in s/m at the reference frequency, from the data alone."""
        return self.travel_times.moments(self.slowness_precision)

    @property
    def velocities(self) -> tuple[Array, Array]:
        """Each zone's velocity and its standard deviation in m/s; NaN where not resolved."""
        slowness = np.where(self.slowness.mean > 3 * self.slowness.sd, self.slowness.mean, np.nan)
        return 1 / slowness, self.slowness.sd / slowness**2

    def loss_of(self, values: Values) -> Array:
        """1/Q of a batch of models, ``(batch, zone)``."""
        return 1 / self.options.attenuation.modulus_q(self.zones.column("qp", values))

    def as_q(self, loss: ArrayLike) -> Array:
        """The Q, by the chosen definition, of a usual 1/Q that is not negative."""
        return q_from_loss(loss, self.options.attenuation.definition)

    @cached_property
    def scattering(self) -> Array:
        """The 1/Q that the logged layering adds in each zone; never below zero."""
        return self.traces.scattering().clip(0)


def analyse(zones: Zones, data: VspData, options: VspOptions) -> Analysis:
    """Screen, pick and fit the traces."""
    screened = screen_levels(data.survey, data.picks)
    picks, peaks = _picks(data, screened, options)
    curve = time_depth(screened.survey, picks, screened.breaks.error, options.static)

    inside = zones.inside(screened.survey.depth)
    if inside.sum() < FEWEST_LEVELS:
        raise InputError(
            f"layers: only {inside.sum()} good levels lie in the zones, and {FEWEST_LEVELS} are "
            "needed. Extend the zones, or vsp.depth_range."
        )
    survey, peaks = screened.survey.select(inside), peaks[inside]
    period = float(np.median(screened.breaks.period[inside]))
    window = options.window or default_window(options.band, period)
    logged = LayerStack.logged(data.logs, survey.depth[0], survey.depth[-1]) if data.logs else None
    # Without logs, the longest is the echo from the last zone, heard at the first level.
    reverberation = logged.reverberation if logged else 2 * float(np.ptp(peaks))
    arrivals = cut_arrivals(survey, peaks, options.band, window, reverberation)
    law, sonic, free = options.attenuation, options.sonic_frequency, bool(options.exponent)
    traces = fit_traces(survey, peaks, arrivals, zones.tops, law, logged, sonic, free)
    return Analysis(options, data, zones, screened, picks, curve, survey, peaks, window, traces)


def _picks(data: VspData, screened: Screened, options: VspOptions) -> tuple[Array, Array]:
    """The times for the time-depth curve, and those on which the windows are centred."""
    breaks = screened.breaks
    if data.picks is not None:
        picks = data.picks[screened.kept]
        return picks, picks + np.median(breaks.peak - picks)
    mend = "Check the sign and order of the depths, exclude that level, or give vsp.picks."
    require_forward(screened.survey, breaks.peak, float(breaks.period.max()), "vsp.file", mend)
    return breaks.onset if options.pick == "onset" else breaks.peak, breaks.peak
