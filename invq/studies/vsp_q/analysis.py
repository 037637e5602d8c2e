"""All that is done to a VSP before any sampling: screening, picks, and the fit of the traces."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from forward.attenuation import q_to_energy_loss
from invq.arrays import Array
from invq.errors import InputError
from invq.processing.vsp.arrivals import cut_arrivals, default_window
from invq.processing.vsp.quality import FEWEST_LEVELS, Screened, screen_levels
from invq.processing.vsp.survey import Survey
from invq.processing.vsp.velocities import TimeDepth, require_forward, time_depth
from invq.studies.vsp_q.fit import TraceFit, estimate_loss, fit_traces
from invq.studies.vsp_q.loading import VspData
from invq.studies.vsp_q.log_errors import doubt_from_logs
from invq.studies.vsp_q.paths import loose, neighbourly
from invq.studies.vsp_q.regression import Mixture, Moments, Regression
from invq.studies.vsp_q.settings import VspStudy
from invq.studies.vsp_q.zones import Zones, build_zones


@dataclass(frozen=True, eq=False)
class Analysis:
    """A study's data, reduced.

    `curve` and `picks` (s) cover every good level. `survey` and `peaks` (s) cover those of them
    that lie in the zones, which are the ones in `traces`.
    """

    study: VspStudy
    data: VspData
    zones: Zones
    screened: Screened
    picks: Array
    curve: TimeDepth
    survey: Survey
    peaks: Array
    window: tuple[float, float]
    traces: TraceFit

    @cached_property
    def t_star(self) -> Regression:
        """Each level's t* against the zones' 1/Q."""
        return self.traces.t_star()

    @cached_property
    def loss(self) -> Moments:
        """1/Q of each zone, from the data alone."""
        return estimate_loss(self.t_star)

    @cached_property
    def restraint(self) -> Array:
        """A precision for 1/Q that stands in for the smoothness prior, if any, in the checks."""
        if self.zones.smoothness is None:
            return loose(self.zones.tops.size)
        typical = max(float(np.mean(self.traces.model.loss)), 0.002)
        return neighbourly(
            self.zones.tops, np.log(2) * typical * (100 / self.zones.smoothness) ** 0.5
        )

    @cached_property
    def restrained_loss(self) -> Moments:
        """1/Q of each zone under that `restraint`."""
        return self.t_star.likelihood().moments(self.restraint)

    @property
    def slowness_restraint(self) -> Array:
        """A precision for slowness that allows far more than any rock's."""
        return np.eye(self.zones.tops.size) / 0.01**2

    @cached_property
    def travel_times(self) -> Mixture:
        """The likelihood of the zones' slownesses."""
        return self.traces.travel_times(self.restrained_loss).likelihood()

    @cached_property
    def slowness(self) -> Moments:
        """Slowness of each zone in s/m at the reference frequency, from the data alone."""
        return self.travel_times.moments(self.slowness_restraint)

    @property
    def velocities(self) -> tuple[Array, Array]:
        """Each zone's velocity and its standard deviation in m/s; NaN where not resolved."""
        slowness = np.where(self.slowness.mean > 3 * self.slowness.sd, self.slowness.mean, np.nan)
        return 1 / slowness, self.slowness.sd / slowness**2

    def as_q(self, loss: ArrayLike) -> Array:
        """The Q, by the study's definition, of a usual 1/Q that is not negative."""
        with np.errstate(divide="ignore"):
            q = 1 / np.asarray(loss, dtype=float)
        return q_to_energy_loss(q) if self.study.attenuation.definition == "energy-loss" else q

    @cached_property
    def scattering(self) -> Array:
        """The 1/Q that the logged layering adds in each zone; never below zero."""
        return self.traces.scattering().clip(0)


def analyse(study: VspStudy, data: VspData) -> Analysis:
    """Screen, pick and fit the traces of a study."""
    zones = build_zones(study, data.survey.depth, data.tops)
    screened = screen_levels(data.survey, data.picks)
    picks, peaks = _picks(study, data, screened)
    static = 0.0
    if study.vsp.datum is not None and study.vsp.correction_velocity:
        static = (study.vsp.datum - data.elevations.source) / study.vsp.correction_velocity
    curve = time_depth(screened.survey, picks, screened.breaks.error, static)

    inside = zones.holding(screened.survey.depth).any(axis=0)
    if inside.sum() < FEWEST_LEVELS:
        raise InputError(
            f"layers: only {inside.sum()} good levels lie in the zones, and {FEWEST_LEVELS} are "
            "needed. Extend the zones, or vsp.depth_range."
        )
    survey, peaks = screened.survey.select(inside), peaks[inside]
    window = study.window or default_window(
        study.band, float(np.median(screened.breaks.period[inside]))
    )
    memory = 2 * float(np.ptp(peaks))  # The echo from the last zone, heard at the first level.
    if data.logs is not None:
        memory = data.logs.layering(survey.depth[0], survey.depth[-1]).memory
    arrivals = cut_arrivals(survey, peaks, study.band, window, memory)
    traces = fit_traces(survey, peaks, arrivals, zones.tops, study.attenuation.build(), data.logs)
    if data.logs is not None:
        traces = replace(traces, doubt=doubt_from_logs(traces))
    return Analysis(study, data, zones, screened, picks, curve, survey, peaks, window, traces)


def _picks(study: VspStudy, data: VspData, screened: Screened) -> tuple[Array, Array]:
    """The times for the time-depth curve, and those on which the windows are centred."""
    breaks = screened.breaks
    if data.picks is not None:
        picks = data.picks[screened.kept]
        return picks, picks + np.median(breaks.peak - picks)
    mend = "Check the sign and order of the depths, exclude that level, or give vsp.picks."
    require_forward(screened.survey, breaks.peak, float(breaks.period.max()), "vsp.file", mend)
    return breaks.onset if study.vsp.pick == "onset" else breaks.peak, breaks.peak
