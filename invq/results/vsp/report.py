"""The plan of a VSP's fit, and its answer, tables and files."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property, partial
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from invq.data.csv_text import write_csv
from invq.models.vsp import checks
from invq.models.vsp.analysis import Analysis
from invq.processing.vsp.drift import drift_q
from invq.results.attenuation import frequency_dependence
from invq.results.drift import drift_in_words
from invq.results.findings import Findings, Section, Writer
from invq.results.fit import Fit
from invq.results.review import DATA_FIT
from invq.results.vsp.classical import Classical, classical_estimates
from invq.results.vsp.q_figures import histograms, misfit, q_log
from invq.results.vsp.trace_figures import fields, section
from invq.wording import listing, number

_METHODS = {
    "spectral_ratio": "Spectral ratio",
    "drift": "Sonic drift",
    "centroid_shift": "Centroid shift",
    "waters": "Waters' rule",
}


def plan(analysis: Analysis) -> list[str]:
    """The data and the model, in sentences."""
    survey, data, (low, high) = analysis.survey, analysis.data, analysis.options.band
    first, last = survey.measured_depth[[0, -1]]
    offsets = " to ".join(dict.fromkeys(f"{x:.0f}" for x in np.sort(survey.offset)[[0, -1]]))
    lines = [
        f"{survey.depth.size} of {data.survey.depth.size} levels, from {first:g} to {last:g} m, in "
        f"{len(analysis.zones.names)} zones; the source is {offsets} m to the side.",
        f"Depths are from a kelly bushing at an elevation of {survey.kelly_bushing:g} m, "
        f"and the source is at {survey.source_elevation:g} m.",
        f"Spectra from {low:g} to {high:g} Hz, in a window from {1e3 * analysis.window[0]:.0f} to "
        f"{1e3 * analysis.window[1]:.0f} ms about each peak.",
    ]
    if data.logs is not None:
        layers = analysis.traces.model.layering.tops.size
        lines.append(f"Scattering is modelled through {layers} log samples.")
    return [*lines, *data.notes]


def describe(analysis: Analysis, fit: Fit) -> Findings:
    """The findings of a fit."""
    report, zones = _Report(analysis, fit), analysis.zones
    average = np.ptp(analysis.curve.depth) / np.ptp(analysis.curve.time)
    velocities = np.nan_to_num(analysis.velocities[0], nan=average)
    layers = zip(zones.names, zones.tops, velocities, strict=True)
    details = {
        "levels": int(analysis.survey.depth.size),
        "bad_levels": [asdict(bad) for bad in analysis.screened.bad_levels],
        "excluded": list(analysis.data.excluded),
        "lower_bound_only": report.bounded,
        "layers": [{"name": name, "top": top, "vp": vp} for name, top, vp in layers],
        **report.dependence.details,
    }
    files: dict[str, Writer] = {
        "intervals.csv": report.write_intervals,
        "time-depth.csv": partial(_write_time_depth, analysis),
    }
    poor_fit = {checks.SPECTRA: checks.poor_fit(analysis)}
    warning = (
        f"The data give at most a lower bound on Q in {listing(report.bounded)}: they cannot "
        "tell the loss there from none, so the median and the upper end come from the prior."
    )
    warnings = [warning] if report.bounded else []
    headline = f"{report.headline()} {report.dependence.headline}".strip()
    return Findings(headline, warnings, report, details, files, poor_fit)


class _Report:
    """Sections and tables, which cost nothing until they are asked for."""

    def __init__(self, analysis: Analysis, fit: Fit) -> None:
        self.analysis, self.fit, self.names = analysis, fit, analysis.zones.names
        self.unknown, options = analysis.zones.unknown("qp"), analysis.options
        self.dependence = frequency_dependence(
            fit, options.attenuation, options.errors, options.exponent
        )
        weak = compress(self.names, checks.only_bounded(analysis.regularised_loss))
        self.bounded = [name for name in weak if name in self.unknown]

    @cached_property
    def classical(self) -> Classical:
        return classical_estimates(self.analysis)

    def answer(self, zone: str) -> str:
        """A zone's Q in words."""
        name = f"{zone}.qp"
        if zone not in self.unknown:
            return f"{self.analysis.zones.earth.known[name]:g} (given)"
        if zone not in self.bounded:
            return self.fit.phrase(name)
        if self.fit.estimate.sampled and self.fit.informed(name):
            return f"above {number(self.fit.summary.at[name, 'q05'])} (a lower bound only)"
        return "not resolved"

    def headline(self) -> str:
        options = self.analysis.options
        q_at = f"Q at {options.attenuation.reference_frequency:g} Hz" if options.errors else "Q"
        logged = self.analysis.data.logs is not None
        kind = f"Intrinsic {q_at}" if logged else f"{q_at}, with scattering included,"
        if 0 < len(self.unknown) <= 6:
            answers = listing(f"{self.answer(zone)} in {zone}" for zone in self.unknown)
            return f"{kind} is {answers}."
        q = self.analysis.zones.column("qp", self.fit.draws)
        found = np.median(q, axis=0)[~np.isin(self.names, self.bounded)]
        ranges = f"runs from {number(found.min())} to {number(found.max())}" if found.size else ""
        return (
            f"{kind} {ranges or 'is resolved'} in {found.size} of {len(self.names)} zones. "
            f"Their t* adds up to {self.fit.phrase(f'{self.names[-1]}.t_star')}."
        )

    def __iter__(self) -> Iterator[Section]:
        analysis, fit, classical = self.analysis, self.fit, self.classical
        yield Section(
            "Q with depth",
            "Bands hold 50% and 90% of the posterior. t* is the sum of vertical time over Q, from "
            "the top level to the base of each zone. Velocities are at "
            f"{analysis.options.attenuation.reference_frequency:g} Hz.",
            partial(q_log, analysis, fit, classical, self.bounded),
            self._zone_table(),
        )
        yield from self.dependence.sections
        yield Section(
            "The classical estimates",
            "The table compares the first and last level of each zone, on the downgoing field. The "
            "histograms hold the spectral ratio from a reference level to each level below it, in "
            "1/Q so that wild values stay on the page. These methods include scattering, and "
            "take Q to be constant. Only sonic drift, where there are logs, has an interval. "
            f"{classical.drift.statement if classical.drift else ''}",
            partial(histograms, analysis, fit, classical),
            self._classical_table(),
        )
        exponent = checks.quoted_exponent(analysis)
        power = "" if exponent is None else f" It goes as frequency to the power {exponent:.2f}."
        yield Section(
            "Does Q hold?",
            "The best-fitting Q, free of its bounds: over the whole band, over each half of it, "
            f"and without the level that matters most to each zone.{power}",
            table=_stability_table(analysis),
        )
        yield Section(
            "Levels and picks",
            "Each velocity comes from a line through the picks of seven levels. Its band is one "
            "standard error.",
            partial(section, analysis),
            _bad_level_table(analysis),
        )
        yield Section(
            "Separated fields and spectra",
            "A median over seven levels separates the fields for these figures and the classical "
            "estimates. The posterior does not use it, since it mixes levels.",
            partial(fields, analysis, classical),
        )
        yield Section(
            DATA_FIT,
            "Each level's t* is the slope of its log spectrum, with the source and the gains "
            "integrated out. Beyond the noise, the spectra scatter about the model by "
            f"{analysis.traces.floor:.1%}. The misfit between levels, and any part of it that "
            "persists with depth, is counted as error, and widens the intervals.",
            partial(misfit, analysis),
        )

    def _zone_table(self) -> pd.DataFrame:
        analysis, fit, zones = self.analysis, self.fit, self.analysis.zones
        depths = [f"{a:.0f} to {b:.0f}" for a, b in zip(zones.tops, zones.bases, strict=True)]
        table = {"Zone": list(self.names), "Depths (m)": depths}
        table["Intrinsic Q" if analysis.data.logs else "Q"] = [self.answer(z) for z in self.names]
        if analysis.data.logs is not None:
            table["Scattering Q"] = [
                number(q) if q < 1e4 else "negligible" for q in analysis.as_q(analysis.scattering)
            ]
            table["Total Q"] = [fit.phrase(f"{zone}.qp_total") for zone in self.names]
        table["t*"] = [fit.phrase(f"{zone}.t_star") for zone in self.names]
        table["Vp (m/s)"] = [
            f"{vp:.0f} \N{PLUS-MINUS SIGN} {number(sd, 2)}" if vp > 0 else "not resolved"
            for vp, sd in zip(*analysis.velocities, strict=True)
        ]
        return pd.DataFrame(table).replace("90% interval ", "", regex=True)

    def _classical_table(self) -> pd.DataFrame:
        table = {"Zone": list(self.names), "This study": [self.answer(zone) for zone in self.names]}
        found = self.classical.by_zone
        for method in filter(found.__contains__, _METHODS):
            cells = [number(q) if q > 0 else "no positive Q" for q in found[method]]
            table[_METHODS[method]] = cells
        if drifts := self.classical.zone_drifts:
            table[_METHODS["drift"]] = [drift_in_words(drift) for drift in drifts]
        return pd.DataFrame(table)

    def write_intervals(self, path: Path) -> None:
        """Each zone's extent, Q and velocity, with the classical estimates."""
        analysis, zones = self.analysis, self.analysis.zones
        q = zones.column("qp", self.fit.draws)
        columns = {
            "zone": self.names,
            "top": zones.tops,
            "base": zones.bases,
            "levels": zones.holding(analysis.survey.depth).sum(axis=1),
            **{f"qp_q{p:02}": np.percentile(q, p, axis=0, method="nearest") for p in (5, 50, 95)},
            "lower_bound_only": [zone in self.bounded for zone in self.names],
            **dict(zip(("vp", "vp_sd"), analysis.velocities, strict=True)),
            **{f"qp_{method}": values for method, values in self.classical.by_zone.items()},
        }
        if drifts := self.classical.zone_drifts:
            low, _, high = np.transpose([drift_q(drift) for drift in drifts])
            columns |= {"qp_drift_q05": low, "qp_drift_q95": high}
        write_csv(path, columns, zip(*columns.values(), strict=True))


def _stability_table(analysis: Analysis) -> pd.DataFrame:
    """Each zone's Q from parts of the data."""
    shifts, depths = checks.shifts_of_one_level(analysis)
    losses = {"Whole band": analysis.regularised_loss.mean}
    losses |= {f"{a:g}-{b:g} Hz": loss.mean for (a, b), loss in analysis.half_band_loss.items()}
    losses["Without one level"] = analysis.regularised_loss.mean + shifts
    words = {key: [checks.q_in_words(analysis, x) for x in loss] for key, loss in losses.items()}
    words["That level (m)"] = [f"{z:g}" for z in depths]
    return pd.DataFrame({"Zone": analysis.zones.names, **words})


def _bad_level_table(analysis: Analysis) -> pd.DataFrame | None:
    """The levels that were left out or mended, if any."""
    rows = [
        (bad.measured_depth, bad.kind, bad.detail, "mended" if bad.mended else "left out")
        for bad in analysis.screened.bad_levels
    ]
    rows += [(z, "excluded", "the study names it", "left out") for z in analysis.data.excluded]
    text = [(f"{depth:g}", *rest) for depth, *rest in sorted(rows)]
    columns = ["Level (m)", "Fault", "Evidence", "Action"]
    return pd.DataFrame(text, columns=columns) if rows else None


def _write_time_depth(analysis: Analysis, path: Path) -> None:
    """Each good level's pick and vertical one-way time, and the velocity about it."""
    curve = analysis.curve
    columns = {
        "md": analysis.screened.survey.measured_depth,
        "tvd": curve.depth,
        "pick": analysis.picks,
        "owt": curve.time,
        "owt_sd": curve.error,
        **dict(zip(("vp", "vp_sd"), curve.running_velocity(), strict=True)),
    }
    write_csv(path, columns, zip(*columns.values(), strict=True))
