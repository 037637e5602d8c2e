"""What a study with modelled errors says, before it runs and after."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from invq.processing.logs import gaps
from invq.results.findings import Findings, Section
from invq.results.fit import Fit
from invq.results.review import DATA_FIT
from invq.studies.thin_bed.column import logged_span
from invq.studies.thin_bed.earths import replaced
from invq.studies.thin_bed.findings import LIKELIHOOD, about_tuning, headline, only_ratios
from invq.studies.thin_bed.modelled import figures
from invq.studies.thin_bed.modelled.gather import GOOD_MATCH, ModelledGather
from invq.studies.thin_bed.settings import ThinBedStudy
from priors import Earth

Modelled = Mapping[str, ModelledGather]
DIFFERENCE = "background.difference"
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
}
_UNLOGGED = 0.25
"""The share of a window that the logs may miss without a warning."""


def _name(own: ModelledGather) -> str:
    return "waveform" if own.operator.waveform else "amplitude"


def plan(study: ThinBedStudy, modelled: Modelled) -> list[str]:
    lines = []
    if study.in_logs:
        own, intervals = modelled["pp"], replaced(study)
        top, base = logged_span(intervals, own.chosen.placing.above, own.chosen.placing.below)
        lines.append(
            f"The background is {intervals[0][0].source} from {top:.0f} to {base:.0f} m vertical "
            f"depth, in {len(own.operator.column.owner)} cells."
        )
        lines += [
            f"In the well, {layer.name} is {base - top:.3g} m thick vertically."
            for layer, (_, top, base) in zip(study.layers, intervals, strict=True)
        ]
    for key, own in modelled.items():
        window = own.operator.recording.window
        angles, hertz = window.event.geometry.angles, window.frequencies
        lines.append(
            f"{key.upper()}: {len(angles)} traces at {angles[0]:.3g} to {angles[-1]:.3g} degrees, "
            f"in {len(window.groups)} groups, with {len(hertz)} independent frequencies from "
            f"{hertz[0]:.3g} to {hertz[-1]:.3g} Hz. The likelihood is of the {_name(own)}, with "
            "simulated errors of the model."
        )
    return lines


def cautions(study: ThinBedStudy, modelled: Modelled) -> list[str]:
    """What is already known to be wrong."""
    warnings = list(study.well.logs().notes) if study.well else []
    for key, own in modelled.items():
        warnings += own.chosen.measured.warnings
        recording, correlation = own.operator.recording, own.chosen.match.correlation
        if recording.flat and not study.is_corrected(key):
            warnings.append(
                f"The events of {key} are flat across its angles, so it was taken as corrected for "
                f"moveout. Set {key}.corrected to true or false to decide that yourself."
            )
        if correlation < GOOD_MATCH and (study.in_logs or own.operator.waveform):
            warnings.append(
                f"The {'logs' if study.in_logs else 'layers'} match the {key} traces poorly, at a "
                f"correlation of {correlation:.2f}. Check the time, the depths, the wavelet and "
                "the scale before relying on the answer."
            )
    if not study.in_logs and (study.well or any(layer.well for layer in study.layers)):
        warnings.append(
            "Uniform layers can read gradual boundaries as part of a bed. The intervals allow for "
            "the well's layering, but may still be too narrow. For the logs as background, give "
            "[well] and the bed's `replaces`."
        )
    return [*warnings, *(_about_logs(study, modelled["pp"]) if study.in_logs else ())]


def _about_logs(study: ThinBedStudy, own: ModelledGather) -> Iterator[str]:
    intervals, time, (start, end) = replaced(study), own.chosen.placing.time, study.pp.window
    logs = intervals[0][0]
    yield from gaps(logs, *logged_span(intervals, time - start, end - time))
    first, last = time + logs.time[[0, -1]] - np.interp(intervals[0][1], logs.depth, logs.time)
    missed = (max(first - start, 0) + max(end - last, 0)) / (end - start)
    if missed > _UNLOGGED:
        yield (
            f"The logs span {first:.3f} to {last:.3f} s, and miss {missed:.0%} of pp.window. The "
            "rest is taken as unknown layering like the well's."
        )


def describe(study: ThinBedStudy, earth: Earth, modelled: Modelled, fit: Fit) -> Findings:
    budgets = {key: _budget(own, fit) for key, own in modelled.items()}
    table = {key.upper(): [f"{own.get(x, 0):.0%}" for x in _CAUSES] for key, own in budgets.items()}
    sections = [
        Section(
            "The layers",
            f"{about_tuning(study, earth, fit)} Each blue line is one model that fits, with depth "
            "measured from the top of the first bed."
            + (" Black is the well." if study.in_logs else ""),
            partial(figures.layers, study, modelled["pp"].operator.column, fit),
        ),
        Section(LIKELIHOOD, "\n\n".join(_which_suits(study, *x) for x in modelled.items())),
        Section(
            "Errors that the intervals allow for",
            "Each is a share of the data's amplitude. Those of the rock come from simulated logs; "
            "the others are assumptions, which [errors] can change." + _about_difference(fit),
            table=pd.DataFrame({"Cause": list(_CAUSES.values()), **table}),
        ),
        Section(
            DATA_FIT,
            "The dashed lines on each gather mark the window. Beside it are each group of angles' "
            "traces within the band, and their amplitude spectra. The bands hold 90% of the "
            "models' predictions, without their errors.",
            partial(figures.data_fit, study, modelled, fit),
        ),
    ]
    details = {
        key: {
            "likelihood": _name(own),
            "independent_angles": len(own.operator.recording.window.groups),
            "independent_frequencies": len(own.operator.recording.window.frequencies),
            "noise": own.chosen.measured.noise,
            "correlation": own.chosen.match.correlation,
            "corrected": own.operator.recording.flat,
            "stretched": bool(own.operator.recording.stretched),
            "errors": budgets[key],
        }
        for key, own in modelled.items()
    }
    warnings = [] if study.in_logs else only_ratios(study, earth)
    if study.in_logs and DIFFERENCE in fit.draws and np.median(fit.draws[DIFFERENCE]) > 1:
        warnings.append(
            "The earth here differs from the logs by more than their own layering, so they are a "
            "poor guide to it. The intervals allow for that."
        )
    return Findings(headline(study, earth, fit), warnings, sections, details)


def _budget(own: ModelledGather, fit: Fit) -> dict[str, float]:
    assert own.observation.data is not None
    size = np.sqrt(np.mean(own.observation.data**2))
    return {cause: x / size for cause, x in own.noise.budget(fit.typical).items()}


def _about_difference(fit: Fit) -> str:
    if DIFFERENCE not in fit.draws:
        return ""
    return f" The missing layering is {fit.phrase(DIFFERENCE)} times as strong as the well's own."


def _which_suits(study: ThinBedStudy, key: str, own: ModelledGather) -> str:
    correlation = own.chosen.match.correlation
    text = (
        f"{key.upper()} was fitted by its {_name(own)}. Slid and rotated, the best trial models "
        f"match its traces at a correlation of {correlation:.2f}"
    )
    if correlation < GOOD_MATCH:
        return f"{text}. That is too poor to trust the phase, so amplitude spectra suit it."
    if not own.phase_known:
        return (
            f"{text}. But the wavelet is estimated from amplitudes alone, and its phase may not be "
            "constant, so amplitude spectra suit it. A well tie would let the waveform be used."
        )
    if not study.in_logs:
        return (
            f"{text}. The waveform suits it if the beds' event stands alone. In layered rock, "
            "uniform beds can match the wrong reflections, and amplitude spectra are safer."
        )
    return f"{text}, and the wavelet is given, so the waveform suits it: the phase adds to the fit."
