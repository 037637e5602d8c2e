"""The likelihood of a VSP's spectra: of each level's slope, and of its curvature."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from invq.arrays import Array
from invq.inference.noise import Reduced
from invq.inference.noise.levels import LOG_2PI
from invq.inference.noise.regression import Regression, StudentMixture
from invq.inference.observation import Observation
from invq.inference.values import Values
from invq.models.exponent import EXPONENT
from invq.models.vsp.analysis import Analysis
from invq.models.vsp.checks import SPECTRA
from invq.models.vsp.fit import log_amplitude
from invq.models.vsp.paths import EXPONENT_PRECISION
from invq.models.vsp.slopes import Slopes


def spectral_observation(analysis: Analysis) -> Observation:
    """Its data are the windowed log amplitudes, which no law or zone has touched."""
    arrivals = analysis.traces.arrivals
    observed = log_amplitude(arrivals.windowed(arrivals.whole))
    spectra = _Spectra(analysis, analysis.traces.slopes(), observed)
    return Observation(
        SPECTRA,
        operator=spectra.predict,
        data=observed,
        noise=Reduced(spectra.log_likelihood, spectra.residuals),
        log_likelihood=spectra.log_likelihood,
        coords={"depth": analysis.survey.depth, "frequency": arrivals.frequencies},
    )


@dataclass(frozen=True, eq=False)
class _Spectra:
    """The coefficients are each zone's 1/Q, then the exponent's departure if that is unknown."""

    analysis: Analysis
    slopes: Slopes
    observed: Array

    @property
    def free(self) -> bool:
        return self.analysis.options.exponent is not None

    def coefficients(self, values: Values) -> Array:
        loss, traces = self.analysis.loss_of(values), self.analysis.traces
        return traces.expansion.coefficients(loss, values[EXPONENT]) if self.free else loss

    @cached_property
    def t_star(self) -> Regression:
        """Levels that noise confines to another part of the band see another slope."""
        own = self.analysis.t_star
        if not self.free:
            return own
        column = self.analysis.traces.per_exponent.t_star[np.isfinite(self.slopes.errors)]
        return replace(own, design=np.c_[own.design, column])

    @cached_property
    def precision(self) -> Array:
        """What stands in for the prior of the coefficients."""
        of_loss = self.analysis.prior_precision
        return block_diag(of_loss, EXPONENT_PRECISION) if self.free else of_loss

    @cached_property
    def of_t_star(self) -> StudentMixture:
        return self.t_star.likelihood().pruned(self.precision)

    @cached_property
    def of_curvature(self) -> StudentMixture:
        return self.analysis.curvature.likelihood().pruned(EXPONENT_PRECISION)

    @cached_property
    def rest(self) -> float:
        """The log density of what no unknown touches.

        With any errors allowed, the curvatures get errors of their own under a known law too, so
        that its evidence can be set against that of an unknown exponent.
        """
        if not self.analysis.options.errors:
            return self.slopes.log_density
        plain = self.analysis.traces.curvature()
        terms = (plain.values / plain.errors) ** 2 + 2 * np.log(plain.errors) + LOG_2PI
        known = 0.0 if self.free else self.of_curvature(np.zeros((1, 1)))[0]
        return float(self.slopes.log_density + terms.sum() / 2 + known)

    def log_likelihood(self, values: Values) -> Array:
        x = self.coefficients(values)
        return self.of_t_star(x) + self.rest + (self.of_curvature(x[:, -1:]) if self.free else 0)

    def residuals(self, values: Values) -> Array:
        analysis, x = self.analysis, self.coefficients(values)
        if not self.free:
            return self.t_star.residuals(x, analysis.regularised_loss)
        slopes = self.t_star.residuals(x, self.t_star.likelihood().moments(self.precision))
        return np.c_[slopes, analysis.curvature.residuals(x[:, -1:], analysis.departure)]

    def predict(self, values: Values) -> Array:
        """Log amplitudes, with the source and gains that fit best."""
        traces, slopes, x = self.analysis.traces, self.slopes, self.coefficients(values)
        model, fitted = traces.model, self.observed - traces.residual + slopes.fitted
        change = (x[:, : model.loss.size] - model.loss) @ model.paths.zone_times.T - slopes.t_star
        if self.free:
            bent = traces.per_exponent
            left = (model.paths.zone_times @ model.loss)[:, None] * traces.bend - bent.fitted
            change += x[:, -1:] * bent.t_star
            fitted = fitted + x[:, -1, None, None] * left
        change -= np.average(change, axis=1, weights=slopes.errors**-2)[:, None]
        return fitted + change[..., None] * traces.decay
