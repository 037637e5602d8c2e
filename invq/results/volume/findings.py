"""What a volume study found: the blind wells first, then all that bears on trusting it."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from invq.models.elastic.properties import NAMES, P90
from invq.models.elastic.reliability import BLIND_COLUMNS, LITTLE_GAIN, assess, blind_rows
from invq.models.elastic.training import Training, predict
from invq.models.facies.reliability import THICKNESS_COLUMNS
from invq.models.facies.reliability import blind_rows as facies_rows
from invq.models.facies.reliability import informed as facies_informed
from invq.models.facies.training import FaciesTraining
from invq.processing.logs import gaps
from invq.processing.volume.survey import Survey
from invq.processing.volume.ties import PlacedWell
from invq.results.findings import Findings, Section
from invq.results.result import write_table
from invq.results.verdict import cautioned, judge
from invq.results.volume import facies, sections, wells
from invq.results.volume import maps as map_figures
from invq.results.volume.facies_tables import Mapped
from invq.results.volume.maps import Maps
from invq.wording import listing

BLIND_WELLS, TIES, WAVELETS = "blind-wells.csv", "ties.csv", "wavelets.csv"


def plan(survey: Survey, placed: Sequence[PlacedWell]) -> list[str]:
    """What would run, in sentences."""
    angles, sites = listing(f"{angle:.3g}" for angle in survey.angles), survey.sites
    return [
        f"{survey.zoned.sum():,} traces of a {'cube' if survey.geometry.width else 'line'}, "
        f"stacked at {angles} degrees, every {1000 * survey.dt:g} ms.",
        f"The zone lies between {np.nanmin(sites.top):.3f} and {np.nanmax(sites.base):.3f} s, and "
        f"is usually {1000 * survey.thickness:.0f} ms thick.",
        f"Ties {listing(well.name for well in placed)}"
        + (
            ", and leaves each out in turn."
            if len(placed) > 1
            else ". One well allows no blind test."
        ),
    ]


def cautions(survey: Survey, placed: Sequence[PlacedWell]) -> list[str]:
    """The gaps in the logs that are tied. A stack at 0 degrees needs no shear log."""
    found = []
    for well in placed:
        depths = np.interp(
            well.tie_times(survey)[[0, -1]], well.logs.time_depth.time, well.logs.depth
        )
        found += [x for x in gaps(well.logs, *depths) if survey.angles.any() or "no shear" not in x]
    return found


def _tie_table(training: Training) -> pd.DataFrame:
    ties, angles = training.ties, training.survey.angles
    return pd.DataFrame(
        {"well": tie.name, "shift": tie.shift, "stretch": tie.stretch, "weight": weight}
        | {f"correlation {a:.3g}": r for a, r in zip(angles, ties.correlations(tie), strict=True)}
        for tie, weight in zip(ties.wells, ties.weights, strict=True)
    )


def _stack_table(training: Training) -> pd.DataFrame:
    model, fits = training.model, training.ties.fits
    delays = model.conditioner.balance.at(training.survey.sites.xy[training.survey.spread(2000)])[2]
    return pd.DataFrame(
        {
            "angle": training.survey.angles,
            "delay (ms)": 1000.0 * np.median(delays, axis=0).astype(float),
            "scale": [fit.scales.mean() for fit in fits],
            "phase (degrees)": [fit.phases.mean() for fit in fits],
            "wavelet error (%)": [100 * fit.shape_error for fit in fits],
            "noise (%)": 100 * model.noise.level,
            "linearisation error (%)": 100 * model.noise.linearisation,
        }
    )


def _wavelet_table(training: Training) -> pd.DataFrame:
    columns = {"time (s)": training.ties.wavelets[0].times}
    for angle, fit in zip(training.survey.angles, training.ties.fits, strict=True):
        columns[f"amplitude {angle:.3g}"] = fit.wavelet.amplitude
        columns[f"standard deviation {angle:.3g}"] = fit.draws.std(axis=0)
    return pd.DataFrame(columns)


def describe(training: Training, maps: Maps | None, mapped: Mapped | None) -> Findings:
    """The findings of a run; with no `maps`, of its work at the wells alone."""
    model, reliability = training.model, assess(training)
    blind, ties = pd.DataFrame(blind_rows(training), columns=BLIND_COLUMNS), _tie_table(training)
    warnings, count = list(reliability.warnings), int(training.survey.zoned.sum())
    names = listing(NAMES[name] for name in model.properties)
    doubt, headline = "", f"{names} at {count:,} traces. " if maps else ""
    if reliability.blind is None:
        tied = np.nanmean(ties.filter(like="correlation").to_numpy())
        headline += f"The tie correlates at {tied:.2f}, and no blind well tests the result."
    else:
        seen, unseen = reliability.blind
        if not reliability.informed:
            gain = "nothing" if seen.error >= unseen.error else "almost nothing"
            doubt = f"The seismic adds {gain} to the wells' trend. "
        headline += (
            f"At {reliability.blind_wells} blind well{'s' * (reliability.blind_wells > 1)}, P "
            f"impedance correlates at {seen.correlation:.2f} and is {seen.error:.1%} off "
            f"({unseen.correlation:.2f} and {unseen.error:.1%} without the seismic), and P10 to "
            f"P90 holds {seen.coverage:.0%} of the logs."
        )
    if maps is not None:
        warnings += _map_warnings(maps)
    through, first, rows = sections.Traverse(training), Findings(""), blind
    informed = reliability.informed
    if isinstance(training, FaciesTraining):
        first = facies.describe(training, maps, mapped, through)
        informed &= facies_informed(training)
        listed = [*blind_rows(training), *facies_rows(training)]
        rows = pd.DataFrame(listed, columns=[*BLIND_COLUMNS, *THICKNESS_COLUMNS])
    converged = facies.failed(mapped) < 0.5  # As in a survey, the median trace decides.
    verdict = judge(converged, reliability.poor_fit, reliability.too_narrow, informed)
    files = {BLIND_WELLS: rows, TIES: ties, WAVELETS: _wavelet_table(training)}
    details = {
        "traces": count,
        "phase": training.ties.degrees,
        "ties": ties.to_dict("records"),
        "stacks": _stack_table(training).to_dict("records"),
        "blind_wells": rows.to_dict("records"),
        "variance_removed": reliability.removed,
        "only_prior": reliability.only_prior,
    }
    return Findings(
        cautioned(verdict, (doubt + (first.headline or headline)).strip()),
        [*first.warnings, *warnings],
        [*first.sections, *_sections(through, maps, blind, ties, reliability.removed)],
        details | dict(first.details),
        {name: partial(write_table, table) for name, table in files.items()} | dict(first.files),
        verdict=verdict,
    )


def _map_warnings(maps: Maps) -> Iterator[str]:
    live, strength = maps.values["live"], maps.values["strength"]
    if (dead := np.mean(live == 0)) > 0:
        yield (
            f"{max(dead, 0.001):.1%} of the traces are dead in the zone, and hold the prior alone."
        )
    if (some := np.mean((live > 0) & (live < 1))) > 0:
        yield (
            f"At {max(some, 0.001):.1%} of the traces a stack is dead or muted; the "
            "others are used."
        )
    if (strong := np.mean(strength > 3)) > 0.05:
        yield (
            f"At {strong:.0%} of the traces the reflections are far stronger than the wells lead "
            "one to expect. The intervals are widened there, but the rocks may be "
            "unlike any logged."
        )


def _sections(
    through: sections.Traverse,
    maps: Maps | None,
    blind: pd.DataFrame,
    ties: pd.DataFrame,
    removed: dict[str, float],
) -> Iterator[Section]:
    training = through.training
    model, conditioner = training.model, training.model.conditioner
    if training.blind:
        yield Section(
            "Blind wells",
            "Each well in turn was left out of the wavelets, the noise and the prior, and then "
            "predicted. The error is the rms of the logarithm of log over P50, and the coverage "
            "the share of the log from P10 to P90, which should be near 0.8. The seismic adds "
            f"something if it lowers the error by over {LITTLE_GAIN:.0%}.\n\n"
            "A well that ties well is compared at its tied times. Any other is compared at its "
            "check shots' times, moved by the other wells' mean shift.",
            partial(wells.prediction_figure, training.blind, model.properties),
            blind.round(3).assign(property=blind["property"].map(NAMES).str.replace(" ", "\xa0")),
        )
    else:
        own = [predict(training.survey, model, tie) for tie in training.ties.wells]
        yield Section(
            "At the well",
            "This is no test: the wavelets and the trend were fitted to these logs.",
            partial(wells.prediction_figure, own, model.properties),
        )
    yield Section(
        "Through the wells",
        "The strips are the logs, in the section's colours. Under 6 Hz the section is the wells' "
        "trend, and above it the seismic's: the wells are not pasted in.",
        partial(sections.section_figure, through),
    )
    if maps is not None:
        yield Section(
            "Over the zone",
            "The mean of the P50 over the zone, and the usual half-width from P10 to P90 of one "
            "sample. Over a thick zone the mean is mostly the trend's.",
            partial(map_figures.property_maps, training, maps),
        )
    field = model.trend.fields[0]
    yield Section(
        "What the seismic resolves",
        "The share of the layering's variance, from 6 Hz up, that the data remove. They remove "
        f"none of the trend's. For P impedance, the trend's own half-width grows to "
        f"{P90 * np.sqrt(field.local):.1%} within {2 * field.local_length:,.0f} m of a well, and "
        f"to {P90 * np.sqrt(field.local + field.regional):.1%} some tens of km away. "
        + (
            "Those come from how the wells differ."
            if model.trend.measured
            else "Those are assumed."
        ),
        table=pd.DataFrame(
            {
                "property": map(NAMES.get, removed),
                "variance removed (%)": [100 * x for x in removed.values()],
            }
        ),
    )
    degrees = training.ties.degrees
    shown = ties.assign(shift=1000 * ties["shift"], stretch=1000 * ties["stretch"])
    yield Section(
        "Ties",
        f"The wells agree on a phase near {degrees:.0f} degrees, so a rise in impedance is a "
        f"{'trough' if abs(degrees) > 90 else 'peak'}. The shift is added to a well's times, and "
        "the stretch is the most that any time moves beyond it. The weight is how much a well "
        "counts for in the wavelets. Each stack's correlation is under its trace; "
        "the zone is grey.",
        partial(wells.tie_figure, training),
        shown.rename(columns={"shift": "shift (ms)", "stretch": "stretch (ms)"}),
    )
    fading = (
        f" The band falls with time as a Q of {-np.pi / conditioner.fading:.0f} would make it."
        if conditioner.fading < -np.pi / 1000
        else ""
    )
    yield Section(
        "Wavelets and noise",
        "One wavelet for each stack, from all the ties, with its 90% band. The delay is the "
        "stack's behind the nearest one, and was taken out. The noise is all that the linear "
        "physics leaves unexplained at the wells, as a share of the data. It includes the error "
        f"of that physics, which is measured against Zoeppritz's coefficients.{fading}",
        partial(wells.wavelet_figure, training),
        _stack_table(training),
    )
    if maps is not None:
        yield Section(
            "Residuals, gain and alignment",
            "The residual is what the P50 leaves of the data. Gain and delay are measured from the "
            "traces over a long window, and taken out before the inversion.",
            partial(map_figures.data_maps, training, maps),
        )
