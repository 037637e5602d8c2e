"""The classical estimates of each zone's Q, to set beside the posterior."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Index
from invq.models.vsp.analysis import Analysis
from invq.processing.vsp.drift import Drift, drift_q, formation_drift
from invq.processing.vsp.ratios import LevelSpectra, level_spectra
from invq.processing.vsp.separation import separate
from priors.attenuation import waters_qp


@dataclass(frozen=True)
class RatioLog:
    """Q in one `band` from a reference level to each level at `depth` below it, up to the next."""

    band: tuple[float, float]
    depth: Array
    q: Array

    @property
    def label(self) -> str:
        """The band, for a legend."""
        return "{:g}-{:g} Hz".format(*self.band)


@dataclass(frozen=True)
class Classical:
    """The separated fields, and what the classical methods make of the downgoing one.

    `by_zone` maps a method to the usual Q of each zone, NaN where it has none. With logs,
    `drift` is that of the whole well, and `zone_drifts` that of each zone.
    """

    down: Array
    up: Array
    spectra: LevelSpectra
    ratio_logs: list[RatioLog]
    by_zone: dict[str, Array]
    drift: Drift | None
    zone_drifts: list[Drift | None]


def classical_estimates(analysis: Analysis) -> Classical:
    """Spectral ratios, centroid shift, Waters' rule and, with logs, sonic drift."""
    survey, band = analysis.survey, analysis.options.band
    down, up = separate(survey, analysis.peaks)
    spectra = level_spectra(replace(survey, data=down), analysis.peaks, analysis.window)
    levels = [np.flatnonzero(inside) for inside in analysis.zones.holding(survey.depth)]
    methods = {"spectral_ratio": spectra.spectral_ratio, "centroid_shift": spectra.centroid_shift}
    by_zone = {
        name: np.array([method(at[0], at[-1], band) if at.size > 1 else np.nan for at in levels])
        for name, method in methods.items()
    }
    by_zone["waters"] = waters_qp(analysis.velocities[0])
    if drifts := [_drift(analysis, at) for at in levels if analysis.data.logs is not None]:
        by_zone["drift"] = np.array([drift_q(drift)[1] for drift in drifts])
    whole = _drift(analysis, np.arange(survey.depth.size))
    ratio_logs = _ratio_logs(analysis, spectra, levels)
    return Classical(down, up, spectra, ratio_logs, by_zone, whole, drifts)


def _ratio_logs(analysis: Analysis, spectra: LevelSpectra, zones: list[Index]) -> list[RatioLog]:
    survey, options = analysis.survey, analysis.options
    asked = [np.abs(survey.measured_depth - z).argmin() for z in options.ratio_references]
    references = np.unique(asked or [at[0] for at in zones if at.size])
    ends = [*references[1:], survey.depth.size - 1]
    runs = [(top, np.arange(top + 1, end + 1)) for top, end in zip(references, ends, strict=True)]
    depth = np.concatenate([survey.depth[below] for _, below in runs])
    return [
        RatioLog(band, depth, np.concatenate([spectra.spectral_ratio(*run, band) for run in runs]))
        for band in options.ratio_bands or (options.band, *options.half_bands)
    ]


def _drift(analysis: Analysis, levels: Index) -> Drift | None:
    """Drift with these levels for check shots, if the logs reach them."""
    if (logs := analysis.data.logs) is None:
        return None
    depth, sonic = analysis.survey.depth[levels], analysis.options.sonic_frequency
    seismic = 1 / float(np.median(analysis.screened.breaks.period))
    times = np.interp(depth, analysis.curve.depth, analysis.curve.time)
    return formation_drift(logs.depth, logs.logged[0], depth, times, sonic, seismic)
