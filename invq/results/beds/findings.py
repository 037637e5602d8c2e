"""What is said of thin beds, before they are fitted and after."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from invq.models.beds.missing_layering import DIFFERENCE
from invq.models.beds.modelled import ModelledGather
from invq.models.beds.observation import ThinBeds
from invq.models.beds.setup import Setup
from invq.models.beds.spectra import FittedGather
from invq.results.beds import figures
from invq.results.beds.likeness import about_likeness, with_objection
from invq.results.beds.seismic import seismic_section
from invq.results.findings import Findings, Section
from invq.results.fit import Fit
from invq.results.review import DATA_FIT
from invq.wording import file_name, number

_LIKELIHOODS = {
    "rice": "Rice noise, independent between angles and frequencies",
    "correlated": "noise, plus an error of the model that neighbouring angles share",
    "student-t": "Student-t errors, independent between angles and frequencies",
    "least-squares": "least squares",
    "waveform": "of the waveform, with simulated errors of the model",
    "amplitude": "of the amplitude, with simulated errors of the model",
}
_CAUSES = {
    "noise": "Noise",
    "layering": "Layering that the model lacks",
    "unchecked": "Unlogged rock, and changes that could pass for the beds'",
    "wavelet": "The wavelet's shape",
    "gain": "Gain with angle",
    "stretch": "Stretch with angle",
    "velocity": "Offset-to-angle velocities",
    "t_star": "Q of the overburden",
    "moveout": "Uneven moveout",
    "scale": "The stated scale",
    "angle": "The angles",
    "ps_t_star": "Extra loss of PS",
    "stray": "Stray events",
}
_LARGE_ERROR = 0.6


def plan(beds: ThinBeds) -> list[str]:
    lines = []
    if background := beds.setup.background:
        pp = beds.modelled["pp"]
        top, base = background.reach(pp.match.placing.above, pp.match.placing.below)
        lines.append(
            f"The background is {file_name(background.logs.source)} from {top:.0f} to {base:.0f} m "
            f"vertical depth, in {len(pp.operator.cells.owner)} cells."
        )
        lines += [
            f"In the well, {bed} is {base - top:.3g} m thick vertically."
            for bed, (top, base) in zip(beds.setup.beds, background.depths, strict=True)
        ]
        lines += about_likeness(background)
    return lines + [_about_gather(mode, own) for mode, own in beds.gathers.items()]


def _about_gather(mode: str, own: FittedGather) -> str:
    measured = own.measured
    angles, hertz = measured.event.angles, measured.frequencies
    line = f"{len(angles)} traces at {angles[0]:.3g} to {angles[-1]:.3g} degrees"
    if len(angles) == 1:
        line = f"one trace at {angles[0]:.3g} degrees"
    elif isinstance(own, ModelledGather):
        line += f", in {len(own.operator.recording.window.groups)} groups"
    line += (
        f", with {len(hertz)} independent frequencies from {hertz[0]:.3g} to {hertz[-1]:.3g} Hz."
    )
    if measured.span > 1:
        line += f" Neighbours share their noise, so they count as {len(measured.angles)} angles."
    if measured.clutter:
        line += f" The window's edges hold {measured.clutter:.0%} of its signal amplitude."
    if not isinstance(measured.level, str):
        line += f" The noise level is {measured.level:.3g}."
    return f"{mode.upper()}: {line} The likelihood is {_LIKELIHOODS[own.likelihood]}."


def describe(beds: ThinBeds, fit: Fit) -> Findings:
    setup, budgets = beds.setup, {m: own.budget(fit.typical) for m, own in beds.modelled.items()}
    sentences = [_about_bed(setup, fit, bed) for bed in setup.beds]
    if not sentences:
        name = figures.key_quantity(setup, fit)
        sentences = [f"With no bed, {name} is {fit.phrase(name)}."]
    layers = [
        *_about_tuning(setup, fit),
        "Each blue line is one model that fits, with depth measured from the first interface.",
        f"Black is the {'well' if setup.background else 'median'}.",
    ]
    sections = [Section("The layers", " ".join(layers), partial(figures.layers, beds, fit))]
    sections.append(seismic_section(beds, fit))
    if beds.pay and fit.estimate.sampled:
        sections.append(Section("Pay", _about_pay(beds, fit), partial(figures.pay, beds, fit)))
        sentences += [
            f"The net thickness of {bed.name} is {fit.phrase(f'{bed.name}.net_thickness')}."
            for bed in beds.pay
        ]
    sections.append(Section("Which likelihood suits these data", _which_suits(beds)))
    shown = "The predictions include the floor that noise adds to an amplitude spectrum."
    if budgets:
        sections.append(_errors(budgets, fit))
        shown = (
            "These are each group of angles' traces within the band, and their amplitude "
            "spectra. The bands hold 90% of the models' predictions, without their errors."
        )
    sections.append(Section(DATA_FIT, shown, partial(figures.data_fit, beds, fit)))
    details = {mode: _details(own) for mode, own in beds.gathers.items()}
    details |= {mode: details[mode] | {"errors": budget} for mode, budget in budgets.items()}
    findings = Findings(" ".join(sentences), list(_warnings(beds, fit)), sections, details)
    return with_objection(findings, setup.background)


def _details(own: FittedGather) -> dict[str, object]:
    level = own.measured.level
    details: dict[str, object] = {
        "likelihood": own.likelihood,
        "window": own.measured.record.window,
        "independent_angles": len(own.observation.coords["angle"]),
        "independent_frequencies": len(own.measured.frequencies),
        "noise": None if isinstance(level, str) else level,
    }
    if isinstance(own, ModelledGather):
        details["correlation"] = own.match.correlation
        details["corrected"] = own.operator.recording.flat
        details["stretched"] = bool(own.operator.recording.stretched)
    return details


def _about_bed(setup: Setup, fit: Fit, bed: str) -> str:
    thickness, time = f"{bed}.thickness", f"{bed}.twt"
    known = setup.earth.known.get(thickness)
    value = fit.phrase(thickness) if known is None else f"{number(known)} m, as given"
    sentence = f"The thickness of {bed} is {value}"
    if time in fit.draws:
        sentence += f", and its two-way time is {fit.phrase(time)}"
    if known is None and not fit.informed(thickness):
        sentence += "; the data added little to the prior"
    return f"{sentence}."


def _about_tuning(setup: Setup, fit: Fit) -> Iterator[str]:
    columns = setup.earth.column("thickness", fit.draws, setup.inner).T
    for bed, thickness in zip(setup.beds, columns, strict=True):
        if (name := f"{bed}.tuning_thickness") in fit.draws and fit.estimate.sampled:
            yield (
                f"The tuning thickness of {bed} is {fit.phrase(name)}, and the probability that it "
                f"is thinner than that is {np.mean(thickness < fit.draws[name]):.0%}."
            )


def _about_pay(beds: ThinBeds, fit: Fit) -> str:
    text = " ".join(
        f"In the well, {bed.name} has a net-to-gross of {bed.net.value:.2f}, and its net rock a "
        f"porosity of {bed.porosity.value:.2f}. Here its net-to-gross is "
        f"{fit.phrase(f'{bed.name}.net_to_gross')}, and its porosity-thickness "
        f"{fit.phrase(f'{bed.name}.porosity_thickness')}."
        for bed in beds.pay
    )
    return (
        f"{text} Both follow trends on impedance and Vp/Vs that were fitted at the well, with "
        "their scatter. The trends take the pore fluid to be the well's."
    )


def _errors(budgets: dict[str, dict[str, float]], fit: Fit) -> Section:
    text = (
        "Each is a share of the data's amplitude. Those of the rock come from simulated logs; the "
        "others are assumptions, which [errors] can change."
    )
    if DIFFERENCE in fit.draws:
        strength = fit.phrase(DIFFERENCE)
        text += f" The missing layering is {strength} times as strong as the well's own."
    causes = [x for x in _CAUSES if any(x in own for own in budgets.values())]
    shares = {m.upper(): [f"{own.get(x, 0):.0%}" for x in causes] for m, own in budgets.items()}
    table = pd.DataFrame({"Cause": [_CAUSES[x] for x in causes], **shares})
    return Section("Errors that the intervals allow for", text, table=table)


def _which_suits(beds: ThinBeds) -> str:
    if beds.modelled:
        return "\n\n".join(_about_match(beds.setup, *each) for each in beds.modelled.items())
    text = "Amplitude spectra were fitted, which need neither the wavelet's phase nor flat events."
    if all(own.measured.is_simple for own in beds.gathers.values()):
        return (
            f"{text} The event stands alone in independent noise, so the waveform suits it too: "
            'likelihood = "waveform" adds the phase, which tells a bed from its mirror image.'
        )
    return (
        f"{text} That suits these data, where other reflections or shared noise may reach the "
        "event. Waveforms would need the layering round the beds: give [well] and `replaces`."
    )


def _about_match(setup: Setup, mode: str, own: ModelledGather) -> str:
    text = (
        f"{mode.upper()} was fitted by its {own.likelihood}. Slid and rotated, the best trial "
        f"models match its traces at a correlation of {own.match.correlation:.2f}"
    )
    if not own.matched:
        return f"{text}. That is too poor to trust the phase, so amplitude spectra suit it."
    if own.measured.wavelet.estimated:
        return (
            f"{text}. But the wavelet is estimated from amplitudes alone, and its phase may not be "
            "constant, so amplitude spectra suit it. A well tie would let the waveform be used."
        )
    if not setup.background:
        return (
            f"{text}. The waveform suits it if the beds' event stands alone. In layered rock, "
            "uniform beds can match the wrong reflections, and amplitude spectra are safer."
        )
    return f"{text}, and the wavelet is given, so the waveform suits it: the phase adds to the fit."


def _warnings(beds: ThinBeds, fit: Fit) -> Iterator[str]:
    setup, known = beds.setup, {name.rpartition(".")[2] for name in beds.setup.earth.known}
    if not setup.background and not known & {"vp", "vs", "thickness"}:
        fixed = "two-way times and contrasts"
        if any(own.measured.record.scale is None for own in beds.gathers.values()):
            fixed = (
                "two-way times and, as the scale is unknown, little more than ratios of contrasts"
            )
        yield f"Reflections fix only ratios: {fixed}. Metres, m/s and kg/m3 come from the priors."
    if setup.background and np.median(fit.draws.get(DIFFERENCE, 0.0)) > 1:
        yield (
            "The earth here differs from the logs by more than their own layering, so they are a "
            "poor guide to it. The intervals allow for that."
        )
    for mode in beds.gathers:
        if (error := np.median(fit.draws.get(f"{mode}.model_error", 0.0))) > _LARGE_ERROR:
            yield (
                f"The layers explain {mode} poorly: the error of the model is {error:.0%} of the "
                "signal. The intervals allow for that."
            )
    if beds.pay and not fit.estimate.sampled:
        yield "Pay scatters about its trends, so a best fit's is one random draw. Sample instead."
