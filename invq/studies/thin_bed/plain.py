"""Uniform beds and an exact wavelet: the problem in amplitude spectra, and its noise model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from invq.inference.estimate import Estimate
from invq.inference.problem import Problem
from invq.processing.wavelets import tuning_time
from invq.results.fit import Fit
from invq.results.predictive import check_fit
from invq.studies.kind import Inversion
from invq.studies.methods import Solver
from invq.studies.thin_bed import figures
from invq.studies.thin_bed.derived import quantities
from invq.studies.thin_bed.findings import describe, plan
from invq.studies.thin_bed.gathers import Gathers
from invq.studies.thin_bed.likelihood import observe
from invq.studies.thin_bed.mirrors import mirrors
from invq.studies.thin_bed.response import BEDS, SpectrumOperator, operators
from invq.studies.thin_bed.settings import ThinBedStudy
from invq.studies.thin_bed.spectra import Spectra, measure
from priors import Earth, Joint


@dataclass(frozen=True, eq=False)
class _Setup:
    study: ThinBedStudy
    earth: Earth
    spectra: Mapping[str, Spectra]
    operators: Mapping[str, SpectrumOperator]

    def inversion(self, likelihoods: Mapping[str, str], *warnings: str) -> Inversion:
        study, earth, spectra = self.study, self.earth, self.spectra
        observed = [observe(spectra[key], self.operators[key], likelihoods[key]) for key in spectra]
        levels = Joint(*(priors for _, priors in observed))
        observations = [observation for observation, _ in observed]
        problem = Problem(Joint(earth, levels), observations, mirrors=mirrors(earth))
        tuning = tuning_time(spectra["pp"].wavelet, 0.5 / spectra["pp"].event.traces.interval)
        return Inversion(
            problem,
            partial(describe, study, earth, spectra, likelihoods),
            quantities(earth, BEDS, self.operators, tuning, list(levels.support)),
            plan(spectra, likelihoods),
            [*(text for own in spectra.values() for text in own.warnings), *warnings],
            partial(figures.preview, study, spectra, problem),
        )

    def solve(self, likelihoods: Mapping[str, str], solver: Solver) -> tuple[Inversion, Estimate]:
        """Solve, and again with model error for any gather that Rice noise cannot explain."""
        inversion = self.inversion(likelihoods)
        estimate = solver(inversion.problem)
        checks = check_fit(Fit(inversion.problem, estimate))
        poor = [c.name for c in checks if c.poor and likelihoods[c.name] == "rice"]
        if not poor:
            return inversion, estimate
        inversion = self.inversion(
            {**likelihoods, **dict.fromkeys(poor, "correlated")},
            f"These layers give a poor fit to {' and '.join(poor)} within the noise, so the misfit "
            "was treated as error of the model, which widens the intervals. Check the wavelet, the "
            "scale and the priors, or add a bed.",
        )
        return inversion, solver(inversion.problem)


def plain_inversion(study: ThinBedStudy, gathers: Gathers, earth: Earth) -> Inversion:
    spectra = {key: measure(study, key, gather, earth) for key, gather in gathers.items()}
    scales = {key: settings.scale for key, settings in study.gathers.items()}
    setup = _Setup(
        study, earth, spectra, operators(earth, study.attenuation.build(), spectra, scales)
    )
    if study.likelihood in ("auto", "amplitude"):
        chosen = {key: "rice" if own.is_simple else "correlated" for key, own in spectra.items()}
        return replace(setup.inversion(chosen), solve=partial(setup.solve, chosen))
    warnings = []
    if study.likelihood == "least-squares":
        warnings.append(
            "Least squares on amplitude spectra fits the noise floor as if it were signal, so "
            "these values are biased. Use it only to compare."
        )
    elif study.likelihood != "correlated" and not all(s.is_simple for s in spectra.values()):
        warnings.append(
            f"The {study.likelihood} likelihood takes the layers to be exact, but the event is not "
            "alone in independent noise. The intervals are likely too narrow."
        )
    return setup.inversion(dict.fromkeys(spectra, study.likelihood), *warnings)
