"""What a gather-Q fit means."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from forward.compensation import NEPERS_PER_DB
from invq.models.reflections.measurement import Measurement
from invq.models.reflections.observation import SPECTRA
from invq.processing.reflections.published import Estimates, published_estimates
from invq.results.attenuation import frequency_dependence
from invq.results.findings import Findings, Section
from invq.results.fit import Fit
from invq.results.reflections import figures
from invq.results.result import write_table
from invq.results.review import DATA_FIT
from invq.wording import listing, number

_RESOLVED = 4.0  # The greatest ratio of the ends of a 90% interval that is worth quoting.


def plan(measured: Measurement) -> list[str]:
    """The gathers and their events, in sentences."""
    lines = [note for gather in measured.gathers.values() for note in gather.notes]
    for wave, gather in measured.gathers.items():
        events = [event for event in measured.events if event.wave == wave]
        lines.append(
            f"{wave.upper()}: {gather.offsets.size} traces from {gather.offsets[0]:.0f} to "
            f"{gather.offsets[-1]:.0f} m; {sum(e.traces.size for e in events)} windows on "
            f"{len(events)} of {len(measured.model.names)} events, between "
            f"{min(e.frequencies[0] for e in events):.0f} and "
            f"{max(e.frequencies[-1] for e in events):.0f} Hz."
        )
    return lines + [measured.left_out(o) for o in measured.omissions if measured.routine(o)]


def describe(measured: Measurement, fit: Fit) -> Findings:
    """Interval and effective Q, with the published estimators and the fit of each event."""
    published, conflict = _published(measured), _conflict(measured, fit)
    intervals = _intervals(measured, fit)
    law, allowance = measured.model.attenuation, measured.allowance
    dependence = frequency_dependence(fit, law, allowance.errors, allowance.exponent)
    sections = list(_sections(measured, fit, published))
    details = {
        "layers": intervals.rename(columns=lambda title: title.split()[0])
        .filter(["name", "top", "vp", "vs"])
        .to_dict("records"),
        "left_out": [
            {"event": measured.label(o), "reason": str(o.reason), "offsets": o.offsets.tolist()}
            for o in measured.omissions
        ],
        "published": {f"{key}, {how}": x.tolist() for (key, how), x in published.items()},
        **dependence.details,
    }
    return Findings(
        f"{_headline(measured, fit)} {dependence.headline}".strip(),
        conflict + _limits(measured, fit),
        [*sections[:2], *dependence.sections, *sections[2:]],
        details,
        {"intervals.csv": partial(write_table, intervals)},
        {SPECTRA: conflict},
    )


def _resolved(measured: Measurement, fit: Fit, name: str) -> bool:
    """Whether the data, and not the prior, close the interval on both sides."""
    index = measured.model.q_names.index(name)
    loss, sd = measured.spectra.losses[index], np.sqrt(measured.spectra.covariance[index, index])
    measured_well = loss + 1.645 * sd < _RESOLVED * (loss - 1.645 * sd)
    if not fit.estimate.sampled:
        return bool(measured_well)
    # The bounds on other layers can pin down a Q that the spectra alone leave free.
    low, high = fit.summary.loc[name, ["q05", "q95"]]
    widest = _RESOLVED if measured_well else 1.5 if fit.informed(name) and loss > 2 * sd else 0
    return bool(high < widest * low)


def _headline(measured: Measurement, fit: Fit) -> str:
    names = [name for name in measured.model.q_names if name in fit.draws]
    resolved = [name for name in names if _resolved(measured, fit, name)]
    if not resolved:
        return "These gathers do not resolve Q in any layer."
    apparent = "Apparent " * any(not event.single for event in measured.spectra.events)
    reference = measured.model.attenuation.reference_frequency
    at, sentences = f" at {reference:g} Hz" * bool(measured.allowance.errors), []
    for key in measured.model.q_keys:
        if own := [name for name in resolved if name.endswith(f".{key}")]:
            values = (f"{_cell(fit, name)} in {name.rpartition('.')[0]}" for name in own)
            sentences.append(f"{apparent}{key.title()}{at} is {listing(values, 6)}.")
    if rest := [name for name in names if name not in resolved]:
        sentences.append(f"The data do not resolve {listing(rest)}.")
    scope = "Ranges are 90% intervals." if fit.estimate.sampled else "These are best fits."
    return " ".join([*sentences, scope])


def _limits(measured: Measurement, fit: Fit) -> list[str]:
    """The common checks speak for a Q that only repeats its prior, but not for half of one."""
    names = [name for name in measured.model.q_names if name in fit.draws]
    open_ended = [n for n in names if fit.informed(n) and not _resolved(measured, fit, n)]
    if not open_ended:
        return []
    return [
        f"For {listing(open_ended)} the data set one limit at best, most often the lower. The "
        "median and the other end of the interval depend on the prior."
    ]


def _conflict(measured: Measurement, fit: Fit) -> list[str]:
    """A warning if the spectra were not fitted, or no model that the prior allows comes near."""
    spectra = measured.spectra
    if not spectra.settled:
        return [
            "The fit of the spectra did not settle, so the values and intervals may be far off. "
            "Events probably overlap: narrow offset_range or band, or merge thin layers."
        ]
    best = spectra.log_likelihood(measured.coefficients(fit.best))[0]
    excess = 2 * (spectra.log_likelihood(spectra.best)[0] - best)
    count = len(measured.model.q_names)
    if excess < count + 5 * np.sqrt(2 * count):
        return []
    return [
        f"No Q that the layers allow fits the spectra: the best misses by {np.sqrt(excess):.0f} "
        "standard deviations. Widen the priors or free the known values; if Q would have to be "
        "negative, the events are shaped by more than loss."
    ]


def _published(measured: Measurement) -> Estimates:
    centre, source = measured.model.centre, measured.source
    return published_estimates(
        measured.events,
        centre.thickness,
        centre.vertical,
        None if source.origin == "unknown" else source.spectrum,
        measured.model.attenuation.definition,
        float(np.sum(source.legs)),
    )


def _intervals(measured: Measurement, fit: Fit) -> pd.DataFrame:
    """A row for each layer, as ``invq crossplot`` reads it."""
    model, centre = measured.model, measured.model.centre
    bases = np.cumsum(centre.thickness)
    table = {"name": model.names, "top (m)": bases - centre.thickness, "base (m)": bases}
    table |= {"vp (m/s)": centre.vp} | ({"vs (m/s)": centre.vs} if model.converted else {})
    for key in figures.q_titles(model):
        draws = figures.layer_draws(model, fit, key)
        table[key] = np.median(draws, axis=0)
        if fit.estimate.sampled:
            table[f"{key}_sd"] = draws.std(axis=0)
    return pd.DataFrame(table)


def _cell(fit: Fit, name: str, known: float | None = None) -> str:
    if name not in fit.draws:
        return "" if known is None else f"{number(known)} (given)"
    return fit.phrase(name).replace("90% interval ", "").replace(" (best fit)", "")


def _q_table(measured: Measurement, fit: Fit, suffix: str) -> pd.DataFrame:
    model = measured.model
    table = {"To the base of" if suffix else "Layer": list(model.names)}
    for key, title in figures.q_titles(model).items():
        names = [f"{layer}.{key}{suffix}" for layer in model.names]
        table[title] = [_cell(fit, name, model.earth.known.get(name)) for name in names]
    if model.converted and fit.estimate.sampled and not suffix:
        under = (figures.layer_draws(model, fit, "qp_qs") < 1).mean(axis=0)
        table["Chance that Qp/Qs < 1"] = [f"{chance:.0%}" for chance in under]
    return pd.DataFrame(table)


def _published_table(measured: Measurement, fit: Fit, published: Estimates) -> pd.DataFrame:
    rows, layers = [], measured.model.names
    for key in dict.fromkeys(key for key, _ in published):
        short = key.removesuffix("_effective")
        title = f"{'Interval' if key == short else 'Effective'} {short.title()}"
        draws = figures.layer_draws(measured.model, fit, key)
        rows.append([title, "this study", *map(number, np.median(draws, axis=0))])
        rows += [["", how, *map(number, x)] for (k, how), x in published.items() if k == key]
    return pd.DataFrame(rows, columns=["Quantity", "Method", *layers])


def _events_table(measured: Measurement) -> pd.DataFrame:
    fits = {measured.label(fit.event): fit for fit in measured.spectra.events}
    rows = []
    for label in dict.fromkeys([*fits, *map(measured.label, measured.omissions)]):
        left_out = (
            f"{o.offsets.size} ({o.offsets.min():.0f}-{o.offsets.max():.0f} m): {o.reason}"
            for o in measured.omissions
            if measured.label(o) == label
        )
        row = {"Event": label, "Windows": "0", "Band (Hz)": "", "Colour (dB)": ""}
        if fit := fits.get(label):
            row["Windows"] = str(fit.event.traces.size)
            row["Band (Hz)"] = "{:.0f}-{:.0f}".format(*fit.event.frequencies[[0, -1]])
            row["Colour (dB)"] = f"{fit.colour / NEPERS_PER_DB:.2f}"
        rows.append(row | {"Left out": "; ".join(left_out)})
    return pd.DataFrame(rows)


def _sections(measured: Measurement, fit: Fit, published: Estimates) -> Iterator[Section]:
    model = measured.model
    spread = "medians, with 90% intervals" if fit.estimate.sampled else "the best fit"
    yield Section(
        "Interval Q",
        f"Values are {spread}, by the {model.attenuation.definition} definition of Q."
        + " Qps is for zero offset. Qp/Qs under 1 can point to gas." * model.converted,
        partial(figures.profiles, measured, fit, published),
        _q_table(measured, fit, ""),
    )
    yield Section(
        "Effective Q",
        "The one Q that causes the same loss from the surface to each base, at zero offset.",
        table=_q_table(measured, fit, "_effective"),
    )
    if published:
        yield Section(
            "The published estimators",
            "Spectral ratios after Ortiz Osornio (2004), on the same windows. They have no error "
            "bars, and a negative value is a slope of the wrong sign. A plain regression on offset "
            "gives fast layers more weight than effective Q does. The field recipe averages over "
            "its offsets, and drops slopes of the wrong sign, so in noise it reads low.",
            table=_published_table(measured, fit, published),
        )
    yield Section(
        "Events",
        "Each window follows its event, so nothing is stretched. Traces are balanced for display "
        "only. Colour is the part of an event's spectrum that neither Q nor noise explains.",
        partial(figures.windows, measured),
        _events_table(measured),
    )
    yield Section(
        DATA_FIT,
        "Above: each window's t*, the loss in exp(-pi f t*), with the error that noise alone gives "
        "it, against the predictions. Below: each event's mean spectrum, and the best fit's. An "
        "event with a colour may stand off its prediction as a whole.",
        partial(figures.data_fit, measured, fit),
    )
