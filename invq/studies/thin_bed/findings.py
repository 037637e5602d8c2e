"""What a thin-bed study says, before it runs and after."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from invq.results.findings import Findings, Section
from invq.results.fit import Fit
from invq.results.review import DATA_FIT
from invq.results.wording import number
from invq.studies.thin_bed import figures
from invq.studies.thin_bed.settings import ThinBedStudy
from invq.studies.thin_bed.spectra import Spectra
from priors import Earth

_LIKELIHOODS = {
    "rice": "Rice noise, independent between angles and frequencies",
    "correlated": "noise, plus an error of the model that neighbouring angles share",
    "student-t": "Student-t errors, independent between angles and frequencies",
    "least-squares": "least squares",
}
_LARGE_ERROR = 0.6
LIKELIHOOD = "Which likelihood suits these data"


def plan(spectra: Mapping[str, Spectra], likelihoods: Mapping[str, str]) -> list[str]:
    lines = []
    for key, own in spectra.items():
        angles, frequencies = own.event.geometry.angles, own.frequencies
        line = (
            f"{key.upper()}: {len(angles)} traces at {angles[0]:.3g} to {angles[-1]:.3g} degrees, "
            f"with {len(frequencies)} independent frequencies from {frequencies[0]:.3g} to "
            f"{frequencies[-1]:.3g} Hz."
        )
        if own.span > 1:
            line += f" Neighbours share their noise, so they count as {len(own.angles)} angles."
        if own.clutter:
            line += f" The window's edges hold {own.clutter:.0%} of its signal amplitude."
        if own.noise is not None:
            line += f" The noise level is {own.noise:.3g}."
        lines.append(f"{line} The likelihood is {_LIKELIHOODS[likelihoods[key]]}.")
    return lines


def describe(
    study: ThinBedStudy,
    earth: Earth,
    spectra: Mapping[str, Spectra],
    likelihoods: Mapping[str, str],
    fit: Fit,
) -> Findings:
    sections = [
        Section(
            "The layers",
            about_tuning(study, earth, fit)
            + " Each line is one model that fits, with depth measured from the first interface.",
            partial(figures.layers, earth, fit),
        ),
        Section(
            LIKELIHOOD,
            _which_suits(spectra),
        ),
        Section(
            DATA_FIT,
            "The dashed lines on each gather mark the window. The predictions include the floor "
            "that noise adds to an amplitude spectrum.",
            partial(figures.spectra_fit, study, spectra, likelihoods, fit),
        ),
    ]
    details = {
        key: {
            "likelihood": likelihoods[key],
            "independent_angles": len(own.angles),
            "independent_frequencies": len(own.frequencies),
            "noise": own.noise,
        }
        for key, own in spectra.items()
    }
    warnings = [*only_ratios(study, earth), *_large_errors(fit, spectra)]
    return Findings(headline(study, earth, fit), warnings, sections, details)


def headline(study: ThinBedStudy, earth: Earth, fit: Fit) -> str:
    sentences = [_about_bed(earth, fit, bed) for bed in earth.names[study.beds]]
    return " ".join(sentences) or _about_interface(earth, fit)


def about_tuning(study: ThinBedStudy, earth: Earth, fit: Fit) -> str:
    sentences = [_about_tuning(earth, fit, bed) for bed in earth.names[study.beds]]
    return " ".join(filter(None, sentences))


def _which_suits(spectra: Mapping[str, Spectra]) -> str:
    text = "Amplitude spectra were fitted, which need neither the wavelet's phase nor flat events."
    if all(own.is_simple for own in spectra.values()):
        return (
            f"{text} The event stands alone in independent noise, so the waveform suits it too: "
            'likelihood = "waveform" adds the phase, which tells a bed from its mirror image.'
        )
    return (
        f"{text} That suits these data, where other reflections or shared noise reach the event. "
        "Waveforms would need the layering round the beds: give [well] and `replaces`."
    )


def _about_bed(earth: Earth, fit: Fit, bed: str) -> str:
    thickness, time = f"{bed}.thickness", f"{bed}.twt"
    known = thickness in earth.known
    value = f"{number(earth.known[thickness])} m, as given" if known else fit.phrase(thickness)
    sentence = f"The thickness of {bed} is {value}"
    if time in fit.draws:
        sentence += f", and its two-way time is {fit.phrase(time)}"
    if not known and not fit.informed(thickness):
        sentence += "; the data added little to the prior"
    return f"{sentence}."


def _about_interface(earth: Earth, fit: Fit) -> str:
    name = f"{earth.names[1]}.reflectivity"
    if name not in fit.draws:
        name = fit.reported[0]
    return f"With no bed, {name} is {fit.phrase(name)}."


def _about_tuning(earth: Earth, fit: Fit, bed: str) -> str:
    tuning = fit.draws.get(f"{bed}.tuning_thickness")
    if tuning is None or not fit.estimate.sampled:
        return ""
    thickness = earth.column("thickness", fit.draws)[:, earth.names.index(bed)]
    return (
        f"The tuning thickness of {bed} is {fit.phrase(f'{bed}.tuning_thickness')}, and the "
        f"probability that it is thinner than that is {np.mean(thickness < tuning):.0%}."
    )


def only_ratios(study: ThinBedStudy, earth: Earth) -> list[str]:
    if any(name.rpartition(".")[2] in ("vp", "vs", "thickness") for name in earth.known):
        return []
    fixed = "two-way times and contrasts"
    if any(gather.scale is None for gather in study.gathers.values()):
        fixed = "two-way times and, as the scale is unknown, little more than ratios of contrasts"
    return [f"Reflections fix only ratios: {fixed}. Metres, m/s and kg/m3 come from the priors."]


def _large_errors(fit: Fit, spectra: Mapping[str, Spectra]) -> list[str]:
    errors = {key: fit.draws.get(f"{key}.model_error") for key in spectra}
    return [
        f"The layers explain {key} poorly: the error of the model is {np.median(error):.0%} of the "
        "signal. The intervals allow for that."
        for key, error in errors.items()
        if error is not None and np.median(error) > _LARGE_ERROR
    ]
